//! What inversion is told of the premises, and the form in which it asks.

use super::super::core_table::{FormId, Pattern, Reading};
use super::super::functions::Evaluator;
use super::super::rejection::Work;
use super::super::terms::{Id, Ids, Terms};

/// A call, and answers that cover all its derivable instances.
pub type Listed = (Id, Ids);

/// What is known of the premises. Each call that it is asked is a `variant`.
pub trait Oracle {
    /// `None` if nothing is known of the call. Of the premises that are left, the first of least rank is taken next.
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>>;
    /// For a call of which this one is an instance, up to its names with serials.
    fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Listed>;
    /// True only if the ground judgment has a derivation.
    fn is_derivable(&mut self, _: &mut Terms<'_>, _judgment: Id) -> Work<bool> {
        Ok(false)
    }
    /// True only if the ground formula is not valid.
    fn is_falsified(&mut self, _: &mut Terms<'_>, _formula: Id, _: &[(Pattern, Reading)]) -> Work<bool> {
        Ok(false)
    }
    fn evaluator(&mut self) -> &mut Evaluator;
    /// The slots of a judgment that it would rather find than be told. A form that a premise has there is left open.
    fn outputs(&self, _: FormId) -> &[bool] {
        &[]
    }
}

/// It knows nothing of any call.
#[derive(Default)]
pub struct Ignorant(Evaluator);

impl Oracle for Ignorant {
    fn rank(&mut self, _: &mut Terms<'_>, _: Id) -> Work<Option<u32>> {
        Ok(None)
    }

    fn answers(&mut self, _: &mut Terms<'_>, call: Id) -> Work<Listed> {
        Ok((call, Ids::from_slice(&[call])))
    }

    fn evaluator(&mut self) -> &mut Evaluator {
        &mut self.0
    }
}

/// The term with its unknowns numbered from the left. Of the names that they avoid, it keeps those that it binds.
pub fn variant(terms: &mut Terms<'_>, term: Id) -> Work<Id> {
    if terms.is_ground(term) {
        return Ok(term);
    }
    let parts = if terms.binds_around_unknown(term) { terms.skeleton(term)? } else { Vec::new() };
    let open = parts.into_iter().filter(|&part| !terms.is_ground(part));
    let bound: Vec<Id> = open.flat_map(|part| terms.binders(part).unwrap_or_default()).collect();
    terms.renumber(term, &bound)
}
