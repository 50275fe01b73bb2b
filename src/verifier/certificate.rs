//! The certificate: a claim and its evidence as flat lists. A term refers only to terms before it, and so does a
//! step to steps, but for a premise that is coinductive.

use serde::{Deserialize, Serialize};

use super::core_table::{FamilyId, FormId, KindId, RuleId, SortId, index_types};
use super::formula::Inference;
use super::hints::HintProof;
use super::induction::theorems::Theorem;
use super::terms::Role;

/// The version of the certificate format that this release writes.
pub const CERTIFICATE_VERSION: u32 = 2;

index_types! {
    /// A position in [`Certificate::names`].
    NameId,
    /// A position in [`Certificate::terms`].
    TermId,
    /// A position in [`Certificate::steps`].
    StepId,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub version: u32,
    pub system: String,
    /// The digest of the core table whose positions the rest refers to.
    pub digest: String,
    /// The release that wrote it, and so can print that core table. No check rests on it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub release: String,
    /// Any order is valid. Checking is fastest when a name comes after the names that are in scope where it is bound.
    pub names: Vec<Name>,
    pub terms: Vec<Term>,
    pub steps: Vec<Step>,
    /// The judgment that the last step concludes, or else that has no derivable instance.
    pub claim: TermId,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_underivable: bool,
    /// It has to exclude each negated premise of the steps, and a claim that is underivable.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub entries: Vec<Entry>,
    /// Judgments that the entries need to be derivable, each with the step that concludes it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<(TermId, StepId)>,
    /// Formulas that the entries need to fail, each with an integer for each application in it, from the left.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub models: Vec<(TermId, Vec<String>)>,
    /// If there is one, it excludes all that in place of the entries.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub finite_model: Option<FiniteModel>,
    /// Hints with their proofs. Each is used for every entry that it fits.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hints: Vec<HintProof>,
    /// If it has any, the last of them is its claim, and it has no terms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub theorems: Vec<Theorem>,
}

/// A line of an answer table. Each derivable instance of the call is an instance of one of the answers. In an answer,
/// the names with a higher serial than any in the call stand for any distinct names that the call does not have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub call: TermId,
    pub answers: Vec<TermId>,
    /// The premises and goals that it answers, each an instance of the call up to its names with serials. Their
    /// unknowns are numbered from the left, and each has a rank. Of the premises of a rule, the first of least rank is
    /// taken next. One that no entry answers is left out.
    pub uses: Vec<(TermId, u32)>,
}

/// Gives each term a value, by its form and the values of its children. What it does not list has the value 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FiniteModel {
    /// The values in these families are the numbers below `size`, at most 64. No rule may choose names of theirs that stay free.
    pub families: Vec<FamilyId>,
    pub size: u32,
    /// Terms without children, each with its value. That is 0 for a name that is bound, or has a serial.
    pub leaves: Vec<(TermId, u32)>,
    /// A form, the values of its children, and its value.
    pub forms: Vec<(FormId, Vec<u32>, u32)>,
    /// Calls, each with all the values that its unknowns have in derivable instances. The call of a premise has an
    /// unknown for each largest part that is one or is in those families, outside the ground terms of other families.
    /// They are numbered from the left. A premise whose call is not listed is left out.
    pub relations: Vec<(TermId, Vec<Vec<u32>>)>,
}

/// Two names are the same if all three fields are.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Name {
    pub kind: KindId,
    /// A letter, then letters, digits, `_`, `'` and the accents U+0300 to U+036F.
    pub spelling: String,
    /// Tells apart names with one spelling. It is 0 for a name that is free in the goal.
    pub serial: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Term {
    Name(NameId),
    /// Decimal digits, after `-` if it is negative.
    Integer(String),
    Node(FormId, Vec<TermId>),
    /// Any term of the family that is in these sorts. Its terms are its shape, if it is a scheme, and then names that
    /// are not free in it. The number tells it from others that are alike. No step has one.
    Unknown(FamilyId, u32, Vec<SortId>, Role, Vec<TermId>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub rule: RuleId,
    /// One term for each metavariable of the rule.
    pub values: Vec<TermId>,
    /// One step for each `Judgment` premise of the rule.
    pub premises: Vec<StepId>,
    /// One proof for each `Valid` premise of the rule.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<Vec<Inference>>,
}
