//! Runs code once for each series of choices, and gathers what the runs give.

use super::state::{Choices, Evaluator, Run, Stop, is_unknown};
use crate::import::draft::{SortId, Term};
use crate::import::translate::builder::Builder;

const RUN_LIMIT: usize = 2_000;
const CASE_LIMIT: usize = 200;

pub struct Case {
    /// Those that the run gave.
    pub terms: Vec<Term>,
    pub premises: Vec<Term>,
    /// The unknowns that are left in it, in the order in which they are written.
    pub unknowns: Vec<(String, SortId)>,
    /// Positions among the lost binders.
    pub lost: Vec<usize>,
}

impl Case {
    /// Gives the unknowns these names.
    pub fn rename(&mut self, names: &[String]) {
        let position = |name: &str| self.unknowns.iter().position(|own| own.0 == name);
        let renamed = |terms: &[Term]| -> Vec<Term> {
            terms
                .iter()
                .map(|term| term.renamed(&|name| position(name).map_or(name, |at| &names[at]).to_owned()))
                .collect()
        };
        (self.terms, self.premises) = (renamed(&self.terms), renamed(&self.premises));
    }
}

fn finish(evaluator: Evaluator<'_, '_>, terms: &[Term]) -> Option<Case> {
    let shaped = |terms: &[Term]| terms.iter().map(|term| evaluator.shaped(term)).collect::<Vec<_>>();
    let (terms, mut premises, mut unknowns) =
        (shaped(terms), shaped(&evaluator.premises), Vec::<(String, SortId)>::new());
    evaluator
        .builder
        .shorten_look_ups(&mut premises, &|name| is_unknown(name) && !terms.iter().any(|own| own.has(name)));
    for name in terms.iter().chain(&premises).flat_map(Term::variables) {
        if is_unknown(name) && unknowns.iter().all(|own| own.0 != name) {
            unknowns.push((name.to_owned(), evaluator.terms.iter().find(|own| own.0.variable() == Some(name))?.1?));
        }
    }
    Some(Case { terms, premises, unknowns, lost: evaluator.lost })
}

/// `None` if the code has no translation, or needs a choice.
pub fn only_case(
    builder: &mut Builder<'_>,
    run: impl FnOnce(&mut Evaluator<'_, '_>) -> Run<Vec<Term>>,
) -> Option<Case> {
    let mut evaluator = Evaluator::new(builder, None);
    let terms = run(&mut evaluator).ok()?;
    let is_sugar = evaluator.is_sugar;
    finish(evaluator, &terms).filter(|case| is_sugar || !builder.reads_bound_name(case))
}

/// `None` if the code has no translation, or too many cases.
pub fn all_cases(
    builder: &mut Builder<'_>,
    run: impl Fn(&mut Evaluator<'_, '_>) -> Run<Vec<Term>>,
) -> Option<Vec<Case>> {
    let (mut cases, mut choices) = (Vec::new(), Choices::new());
    for _ in 0..RUN_LIMIT {
        let mut evaluator = Evaluator::new(builder, Some(choices));
        let outcome = run(&mut evaluator);
        choices = evaluator.choices.take()?;
        match outcome {
            Ok(terms) if cases.len() < CASE_LIMIT => cases.push(finish(evaluator, &terms)?),
            Err(Stop::Impossible) => {}
            _ => return None,
        }
        let Some(last) = choices.iter().rposition(|&(way, ways)| way + 1 < ways) else { return Some(cases) };
        choices.truncate(last + 1);
        choices[last].0 += 1;
    }
    None
}
