//! How much work one case is worth. A hunt has millions, and a user who gives a case has one.

/// What a plain query has.
const QUERY_FUEL: u64 = 20_000_000;

#[derive(Clone, Copy)]
pub struct Effort {
    /// Of each hypothesis, the least number of most general answers that are asked for, and of random instances.
    pub answers: usize,
    pub instances: usize,
    pub hypothesis_fuel: u64,
    /// For a second attempt at a claim that is unknown. With 0 there is none.
    pub fuel_if_unknown: u64,
    /// For a second attempt, without the bounds, at what they have cut.
    pub fuel_if_cut: u64,
    /// No search is started once the case has had this much.
    pub work: u64,
    pub bounds_hypotheses: bool,
}

impl Effort {
    pub const USUAL: Effort = Effort {
        answers: 0,
        instances: 0,
        hypothesis_fuel: 60_000,
        fuel_if_unknown: 0,
        fuel_if_cut: 150_000,
        work: QUERY_FUEL,
        bounds_hypotheses: true,
    };

    /// For a case that a user gives.
    pub const THOROUGH: Effort =
        Effort { answers: 2_000, instances: 32, hypothesis_fuel: QUERY_FUEL, ..Effort::USUAL.confirming() };

    /// It meets the hypotheses in the same ways, and tries the claim as hard as a query would.
    pub const fn confirming(self) -> Effort {
        Effort { fuel_if_unknown: QUERY_FUEL, fuel_if_cut: QUERY_FUEL, work: 5 * QUERY_FUEL, ..self }
    }

    /// The answers and the instances for inputs of this level. Small inputs are few, and get more.
    pub fn taken(self, level: usize) -> (usize, usize) {
        let (answers, instances) = match level {
            0..=4 => (12, 16),
            5..=6 => (12, 3),
            _ => (3, 1),
        };
        (self.answers.max(answers), self.instances.max(instances))
    }
}
