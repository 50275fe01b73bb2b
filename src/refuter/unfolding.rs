//! The answer table of a search that does not come back to a call. It is made depth first, and the verifier closes
//! each entry as it comes, so the rules are gone through once. No certificate is kept.

use super::ranks::Ranks;
use crate::table::Table;
use crate::verifier::closed::{Chooser, ClosedEntries};
use crate::verifier::core_table::FormId;
use crate::verifier::refutation::is_coinductive;
use crate::verifier::rejection::{Stop, Work};
use crate::verifier::terms::{Id, Set, Terms};

/// So many calls are unfolded one inside the other. Then each is begun anew, the innermost first.
const NESTING: usize = 64;
/// A call with more needs widening.
const ANSWERS: usize = 24;

pub struct Unfolding<'a> {
    ranks: Ranks<'a>,
    /// The outputs of each call follow from its inputs. One entry then serves all the rules that ask it.
    is_direct: bool,
    under_way: Vec<Id>,
}

impl<'a> Unfolding<'a> {
    pub fn new(table: &'a Table, is_direct: bool) -> Self {
        Unfolding { ranks: Ranks { table, is_wary: true }, is_direct, under_way: Vec::with_capacity(NESTING + 1) }
    }

    /// After a failure, those that were under way are still listed.
    fn unfold(&mut self, entries: &mut ClosedEntries, terms: &mut Terms<'_>, call: Id) -> Work<()> {
        if self.under_way.iter().fold(false, |any, &own| any | (own == call)) {
            return Err(Stop::Undecided);
        }
        self.under_way.push(call);
        terms.spend(20)?;
        if self.under_way.len() > NESTING || entries.close(terms, call, self)? > ANSWERS {
            return Err(Stop::Undecided);
        }
        self.under_way.pop();
        Ok(())
    }

    /// A long chain of calls that lack an input is most likely endless.
    fn has_its_inputs(&self, terms: &Terms<'_>, call: Id) -> bool {
        let outputs = self.ranks.judgment(terms, call).map_or(&[][..], |judgment| &judgment.is_output);
        terms.children(call).iter().zip(outputs).all(|(&slot, &is_output)| is_output || terms.is_ground(slot))
    }
}

impl Chooser for Unfolding<'_> {
    fn rank(&mut self, terms: &Terms<'_>, call: Id) -> Option<u32> {
        self.ranks.if_taken(terms, call).filter(|_| !is_coinductive(terms, call))
    }

    fn outputs(&self, judgment: FormId) -> &[bool] {
        if self.is_direct { &self.ranks.table.judgment(judgment).is_output } else { &[] }
    }

    fn provide(&mut self, entries: &mut ClosedEntries, terms: &mut Terms<'_>, call: Id) -> Work<()> {
        if !self.under_way.is_empty() {
            return self.unfold(entries, terms, call);
        }
        let (mut next, mut pending, mut postponed) = (Some(call), Vec::new(), Set::default());
        while let Some(call) = next {
            if let Err(stop) = self.unfold(entries, terms, call) {
                let innermost = self.under_way.get(NESTING).copied().ok_or(stop)?;
                if !self.has_its_inputs(terms, innermost) || !postponed.insert(innermost) {
                    return Err(stop);
                }
                pending.append(&mut self.under_way);
            }
            next = std::iter::from_fn(|| pending.pop()).find(|&call| entries.answers(call).is_none());
        }
        Ok(())
    }
}
