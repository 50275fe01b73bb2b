//! A finished search, as each format is given it.

use super::derivation::Derivation;
use crate::engine::{End, Explanation, Options, Outcome, Solution};
use crate::refuter::Outline;
use crate::syntax::Notation;
use crate::table::{Goal, Table};

/// An answer is cut after this many bytes. Sharing lets a small search find a term that no disk could hold.
const ANSWER_LIMIT: usize = 1 << 26;

/// A finished search.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub table: &'a Table,
    pub text: &'a str,
    /// It is there if a reason is to be given.
    pub goal: Option<&'a Goal>,
    pub options: &'a Options,
    pub outcome: &'a Outcome,
    pub is_verified: bool,
    pub explanation: Option<&'a Explanation>,
    /// It takes the place of an explanation where there is none.
    pub outline: Option<&'a Outline>,
}

impl Report<'_> {
    pub fn is_underivable(&self) -> bool {
        self.outcome.solutions.is_empty() && !matches!(self.outcome.end, End::Limited(_))
    }

    pub fn verdict(&self) -> &'static str {
        match (self.outcome.solutions.is_empty(), self.outcome.end) {
            (false, _) => "derivable",
            (true, End::Limited(_)) => "unknown",
            (true, _) => "underivable",
        }
    }
}

/// Each unknown of the goal, with its value.
pub fn answer(table: &Table, solution: &Solution, notation: Notation) -> Vec<(String, String)> {
    let (mut derivation, printer) = (Derivation::new(table, &solution.certificate), table.printer(notation));
    let printed = |(name, value): &(String, _)| {
        let node = derivation.term(*value);
        (name.clone(), printer.cut_at(ANSWER_LIMIT).print(&derivation.tree, node))
    };
    solution.answer.iter().map(printed).collect()
}
