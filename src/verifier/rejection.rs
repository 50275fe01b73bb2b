//! Why a core table or a certificate is refused, as data and as text.

use std::fmt;

/// Why a computation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The work or the memory that a certificate may ask for is used up.
    Exhausted,
    /// The table has no such term.
    IllFormed,
    /// The result depends on what an unknown stands for.
    Undecided,
}

pub type Work<T> = Result<T, Stop>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub place: Place,
    pub flaw: Flaw,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    Whole,
    Name(usize),
    Term(usize),
    /// With the name of its rule.
    Step(usize, String),
    Entry(usize),
    /// With its name, and the position of a step of its proof.
    Theorem(String, Option<usize>),
}

/// A premise is given by its position, and a metavariable by its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Stopped(Stop),
    MalformedTable(String),
    Version(u32),
    OtherSystem { theirs: String, ours: String },
    OtherRules { system: String, release: String },
    Missing(&'static str, usize),
    NoIdentifier(String),
    ValueCount { given: usize, expected: usize },
    OutsideSort(String),
    SlotOutsideSort(usize),
    KeyTwice,
    BoundTwice(String),
    NotFresh(String),
    SpellingSeen(String),
    NotNew(String),
    WrongKind(String),
    Uncited(usize),
    WrongStep { premise: usize, step: usize },
    Superfluous,
    ConditionFails(usize),
    NoFormula(usize),
    NotValid(usize, String),
    NotStratified,
    NoJudgment,
    UseIsNoInstance,
    AnswerMissing,
    NotExcluded,
    NotInductive,
    ValueOutsideModel,
    NamesToldApart,
    RuleFailsInModel,
    GoalHoldsInModel,
    NotConcluded(usize),
    NoClaim,
    NotTheGoal,
    NotWellFounded,
    NotKnown,
    NoCases,
    MayBeUndefined,
    NoAbsurdSum,
    HintNotProved(usize),
    CircularInversion,
    CaseMissing,
    NoCaseLeft,
}

/// Fails with the flaw unless the condition holds.
#[inline]
pub fn require(holds: bool, flaw: impl FnOnce() -> Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw()) }
}

impl Flaw {
    pub fn at(self, place: Place) -> Rejection {
        Rejection { place, flaw: self }
    }
}

impl Rejection {
    /// The check was given up, and found no flaw so far.
    pub fn is_for_size(&self) -> bool {
        self.flaw == Flaw::Stopped(Stop::Exhausted)
    }
}

impl From<Stop> for Flaw {
    fn from(stop: Stop) -> Self {
        Flaw::Stopped(stop)
    }
}

impl<F: Into<Flaw>> From<F> for Rejection {
    fn from(flaw: F) -> Self {
        flaw.into().at(Place::Whole)
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Place::Whole => Ok(()),
            Place::Name(index) => write!(f, "name {index}: "),
            Place::Term(index) => write!(f, "term {index}: "),
            Place::Step(index, rule) => write!(f, "step {index} ({rule}): "),
            Place::Entry(index) => write!(f, "entry {index} of the answer table: "),
            Place::Theorem(name, None) => write!(f, "theorem {name:?}: "),
            Place::Theorem(name, Some(step)) => write!(f, "theorem {name:?}, step {step}: "),
        }?;
        f.write_str(&match &self.flaw {
            Flaw::Stopped(Stop::Exhausted) => {
                "checking it takes more work or memory than is allowed; a metafunction may not end".into()
            }
            Flaw::Stopped(Stop::IllFormed) => "it is, or leads to, a term that the table does not have".into(),
            Flaw::Stopped(Stop::Undecided) => "it depends on what an unknown stands for".into(),
            Flaw::MalformedTable(fault) => format!("the core table is malformed: {fault}"),
            Flaw::Version(version) => format!("this release does not read version {version}"),
            Flaw::OtherSystem { theirs, ours } => format!("it is for the system {theirs:?}, not for {ours:?}"),
            Flaw::OtherRules { system, release } => format!(
                "it was made from other rules than {system:?} has: the digests differ. Give `derive-verify` the core \
                 table that it was made from, which `derive rules --format core` prints for those rules in release {}",
                if release.is_empty() { "unknown" } else { release }.escape_debug()
            ),
            Flaw::Missing(what, index) => format!("there is no {what} {index}"),
            Flaw::NoIdentifier(text) => format!("{text:?} is not an identifier"),
            Flaw::ValueCount { given, expected } => format!("it gives {given} values for {expected} metavariables"),
            Flaw::OutsideSort(meta) => format!("the value of {meta} is not of its sort"),
            Flaw::KeyTwice => "a map in it has one key twice".into(),
            Flaw::SlotOutsideSort(slot) => format!("slot {} of its conclusion is not of its sort", slot + 1),
            Flaw::BoundTwice(meta) => format!("the bound name {meta} is the same as another bound name"),
            Flaw::NotFresh(meta) => format!("the bound name {meta} is not fresh: it is also free in the conclusion"),
            Flaw::SpellingSeen(meta) => format!("the bound name {meta} is not fresh: `unused` has seen its spelling"),
            Flaw::NotNew(meta) => format!("the name {meta} is not new"),
            Flaw::WrongKind(meta) => format!("the new name {meta} is of the wrong kind"),
            Flaw::Uncited(premise) => format!("premise {} has no step", premise + 1),
            Flaw::WrongStep { premise, step } => format!("premise {} is not what step {step} concludes", premise + 1),
            Flaw::Superfluous => "it proves more premises than the rule has".into(),
            Flaw::ConditionFails(premise) => format!("side condition {} does not hold", premise + 1),
            Flaw::NoFormula(premise) => format!("premise {} is no formula that can be checked", premise + 1),
            Flaw::NotValid(premise, flaw) => format!("premise {} is not shown to be valid: {flaw}", premise + 1),
            Flaw::NotStratified => "a judgment depends on its own negation, or mixes induction and coinduction".into(),
            Flaw::NoJudgment => "its call is no judgment that the core table lists".into(),
            Flaw::UseIsNoInstance => "one of its uses is no instance of its call".into(),
            Flaw::AnswerMissing => "a rule concludes what none of its answers covers".into(),
            Flaw::NotExcluded => "the answer table does not exclude a judgment that has to be underivable".into(),
            Flaw::NotInductive => "its model has a relation for what is no inductive judgment".into(),
            Flaw::ValueOutsideModel => "its model has too many values, or gives a term one that it lacks".into(),
            Flaw::NamesToldApart => "its model has values for names that a rule may choose".into(),
            Flaw::RuleFailsInModel => "a rule is false in its model".into(),
            Flaw::GoalHoldsInModel => "its model does not exclude a judgment that has to be underivable".into(),
            Flaw::NotConcluded(step) => format!("step {step} does not conclude what is claimed of it"),
            Flaw::NoClaim => "it has no steps".into(),
            Flaw::NotTheGoal => "it shows something else than the goal".into(),
            Flaw::NotWellFounded => "its induction is not on a term, nor on a hypothesis that is inductive".into(),
            Flaw::NotKnown => "it uses what is not known in its case".into(),
            Flaw::NoCases => "it inverts what may hold in ways that the table does not list".into(),
            Flaw::MayBeUndefined => "it names the value of an operation that may be undefined".into(),
            Flaw::HintNotProved(hint) => format!("the theorems of hint {hint} do not end in its statement"),
            Flaw::CircularInversion => "it uses an invertible rule whose premises lead back to it".into(),
            Flaw::NoAbsurdSum => "its sum of facts about integers is not absurd".into(),
            Flaw::CaseMissing => "a case is left without a proof".into(),
            Flaw::NoCaseLeft => "no case is left for it".into(),
        })
    }
}

impl std::error::Error for Rejection {}
