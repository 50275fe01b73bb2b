//! How much work one case is worth. A hunt has millions, and a user who gives a case has one.

/// What a plain query has.
pub const QUERY_FUEL: u64 = 20_000_000;

#[derive(Clone, Copy)]
pub struct Effort {
    /// How many most general answers are asked of a hypothesis.
    pub answers: usize,
    /// One bit for each hypothesis that mostly has no end of answers. It is asked for a few.
    pub endless: u32,
    /// Whether it goes on through very many ways to meet the hypotheses, as long as it has left none out.
    pub is_exhaustive: bool,
    /// The least number of random answers, where the others leave some out.
    pub instances: usize,
    /// Whether later hypotheses may rule a case out before the first is searched. It is then not known to come close.
    pub screens: bool,
    pub hypothesis_fuel: u64,
    /// For a second attempt at a claim that is unknown. With 0 there is none.
    pub fuel_if_unknown: u64,
    /// For a second attempt, without the bounds, at what they have cut.
    pub fuel_if_cut: u64,
    /// No search is started once the case has had this much.
    pub work: u64,
    pub bounds_hypotheses: bool,
    /// Whether the refuter is asked about a hypothesis whose search was cut. That finds no counterexample, but it lets a
    /// size count as exhausted.
    pub refutes_hypotheses: bool,
    /// Whether the lemmas of the property are tried on a search that was cut.
    pub tries_proofs: bool,
    /// Whether what has no answer within a bound may make a counterexample.
    pub trusts_bounds: bool,
}

impl Effort {
    pub const USUAL: Effort = Effort {
        answers: 150,
        endless: 0,
        is_exhaustive: false,
        screens: false,
        instances: 0,
        hypothesis_fuel: 60_000,
        fuel_if_unknown: 0,
        fuel_if_cut: 150_000,
        work: QUERY_FUEL,
        bounds_hypotheses: true,
        refutes_hypotheses: true,
        tries_proofs: false,
        trusts_bounds: true,
    };

    /// For a case that a user gives.
    pub const THOROUGH: Effort =
        Effort { answers: 2_000, instances: 32, hypothesis_fuel: QUERY_FUEL, ..Effort::USUAL.confirming() };

    /// It meets the hypotheses in the same ways, and tries the claim as hard as a query would.
    pub const fn confirming(self) -> Effort {
        Effort {
            fuel_if_unknown: QUERY_FUEL,
            fuel_if_cut: QUERY_FUEL,
            work: 5 * QUERY_FUEL,
            tries_proofs: true,
            ..self
        }
    }

    /// How many answers of this hypothesis are asked for.
    pub fn answers_of(self, hypothesis: usize, level: usize) -> usize {
        if self.endless & bit(hypothesis) == 0 { self.answers } else { few_answers(level) }
    }

    pub fn guesses_at(self, level: usize) -> usize {
        self.instances.max(if level <= 5 { 3 } else { 0 })
    }

    pub fn instances_at(self, level: usize) -> usize {
        self.instances.max(match level {
            0..=4 => 16,
            5..=6 => 3,
            _ => 1,
        })
    }
}

/// Small inputs are few, and get more.
pub fn few_answers(level: usize) -> usize {
    if level <= 6 { 12 } else { 3 }
}

pub fn bit(hypothesis: usize) -> u32 {
    1 << (hypothesis % 32)
}
