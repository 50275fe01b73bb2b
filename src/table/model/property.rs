//! A conjecture, compiled to questions that the engine can answer.

use crate::source::Text;
use crate::verifier::core_table::{FormId, Pattern, RuleId, SortId};

#[derive(Debug)]
pub struct Property {
    pub name: String,
    pub about: String,
    /// The hypotheses and the claim, as they are written.
    pub written: (Vec<String>, String),
    pub expected: Expected,
    pub seconds: Option<u32>,
    /// Those that its file lists, each with where a fault in it is shown, and the name and the value of each input.
    pub cases: Vec<(Text, Vec<(Text, Text)>)>,
    /// What its proof is to be an induction on.
    pub by: Option<By>,
    /// The properties that its proof is to use.
    pub using: Vec<String>,
    /// The hint that it states, if the loader made it. It has to be tested with that hint turned off.
    pub hint: Option<Hinted>,
    /// For the rule of a conjunction that may have to be refuted, and that is more than one judgment: a judgment over
    /// its metavariables that holds if it does.
    pub joint_goals: Vec<(RuleId, Pattern)>,
    pub variables: Vec<Variable>,
    /// The variables that no hypothesis finds, so that the tester has to make them up.
    pub inputs: Vec<Input>,
    /// The inputs, and the variables that hypotheses find.
    pub universal: Vec<usize>,
    pub hypotheses: Vec<Formula>,
    /// The positions of the hypotheses that only test inputs. They are cheap, so they are tried first.
    pub filters: Vec<usize>,
    pub claim: Formula,
    pub bounds: Vec<(Vec<RuleId>, usize)>,
    pub claim_bounds: Vec<(Vec<RuleId>, usize)>,
    /// Pairs of names that one judgment binds. As in a rule, they are distinct.
    pub distinct: Vec<(usize, usize)>,
    /// Pairs of variables that two hypotheses find in the same slot of one judgment, from the same inputs.
    pub twins: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Expected {
    #[default]
    Passed,
    Refuted,
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum By {
    /// A position in `hypotheses`.
    Hypothesis(usize),
    Variable(usize),
}

/// A hint of a judgment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hinted {
    Invertible(FormId, RuleId),
    /// With its position.
    Lemma(FormId, usize),
    MostGeneral(FormId),
    Confluent(FormId),
}

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub sort: SortId,
}

#[derive(Debug)]
pub struct Input {
    pub variable: usize,
    /// The first hypothesis that mentions it, with the earlier ones if it needs what they find. A value for which
    /// this cannot hold is of no use.
    pub guard: Option<Conjunction>,
    /// If no hypothesis mentions it, the parts of the claim that do. Their derivations hold telling values.
    pub hints: Vec<Conjunction>,
}

/// Judgments and side conditions, as the premises of a rule of their own.
#[derive(Clone, Debug)]
pub struct Conjunction {
    pub rule: RuleId,
    /// For each metavariable of the rule, the variable that it is.
    pub variables: Vec<Option<usize>>,
    /// The metavariables that have no value until it is asked.
    pub found: Vec<usize>,
    /// Only the answers that a search lists count, and not all that there are.
    pub is_listed: bool,
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// The conjunction has an answer, and the rest holds of it.
    Answer(Conjunction, Option<Box<Formula>>),
    /// Every answer of the conjunction is an instance of the first that a search finds.
    MostGeneral(Conjunction),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Property {
    pub fn conjunctions_mut(&mut self) -> Vec<&mut Conjunction> {
        let of_inputs = self.inputs.iter_mut().flat_map(|input| input.guard.iter_mut().chain(&mut input.hints));
        let (mut all, mut pending): (Vec<_>, Vec<_>) =
            (of_inputs.collect(), self.hypotheses.iter_mut().chain([&mut self.claim]).collect());
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Answer(first, rest) => {
                    all.push(first);
                    pending.extend(rest.as_deref_mut());
                }
                Formula::MostGeneral(only) => all.push(only),
                Formula::Not(inner) => pending.push(inner),
                Formula::All(parts) | Formula::Any(parts) => pending.extend(parts),
            }
        }
        all
    }
}

impl Formula {
    /// It only asks for derivations. If it holds, enough fuel shows that.
    pub fn is_plain(&self) -> bool {
        match self {
            Formula::Answer(_, rest) => rest.as_deref().is_none_or(Formula::is_plain),
            Formula::Not(_) | Formula::MostGeneral(_) => false,
            Formula::All(parts) | Formula::Any(parts) => parts.iter().all(Formula::is_plain),
        }
    }

    pub fn conjunctions(&self) -> Vec<&Conjunction> {
        match self {
            Formula::Answer(first, rest) => {
                std::iter::once(first).chain(rest.iter().flat_map(|rest| rest.conjunctions())).collect()
            }
            Formula::MostGeneral(only) => vec![only],
            Formula::Not(inner) => inner.conjunctions(),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(Formula::conjunctions).collect(),
        }
    }
}
