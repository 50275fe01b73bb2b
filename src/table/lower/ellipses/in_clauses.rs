//! Ellipses in clauses. The lists of the arguments are given, and the others are computed from them.

use super::sweeps::{List, Sweep};
use crate::table::error::{Checked, RuleError};
use crate::table::lower::clauses::{lacks_value, orient};
use crate::table::lower::elaborate::Elaborator;
use crate::table::model::Written;
use crate::table::model::patterns::{bound_in, metas, patterns_of};
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
    /// The condition that the given lists have their entries' form and one length, and that the ellipses among the
    /// conditions hold. It also prepares the other lists.
    pub fn sweep_arguments(&mut self, written: &Written, sweep: &Sweep<'_>) -> Checked<Condition> {
        let (given, built): (Vec<List<'_>>, _) =
            sweep.lists.iter().cloned().partition(|list| self.is_known(&list.whole));
        if let (None, Some(list)) = (given.first(), built.first()) {
            return Err(list.phrase.fault(list.last, RuleError::NoListArgument(sweep.index.clone())));
        }
        for list in &built {
            let (function, arguments) = self.fold(written, sweep, &given, Some(list))?;
            self.built_lists.push((list.whole.name.clone(), function, arguments));
        }
        let (function, arguments) = self.fold(written, sweep, &given, None)?;
        Ok(Condition::Holds(Test::Predicate(function), arguments))
    }

    /// A function of the given lists that gives the list `built`, or else a predicate; and its arguments.
    fn fold(
        &mut self,
        written: &Written,
        sweep: &Sweep<'_>,
        given: &[List<'_>],
        built: Option<&List<'_>>,
    ) -> Checked<(FunctionId, Vec<Pattern>)> {
        let mut each = self.inner();
        let lasts = given.iter().map(|list| each.pattern(list.phrase, list.last)).collect::<Checked<Vec<_>>>()?;
        let (premises, lists) = (sweep.entry(written), Vec::from_iter(given.iter().chain(built).cloned()));
        let nested = each.nested_sweeps(sweep, &premises, &lists)?;
        each.guards(&premises, &nested)?;
        let entry = built.map(|list| each.pattern(list.phrase, list.last)).transpose()?;
        let patterns = lasts.iter().chain(&entry).chain(each.pending.iter().flat_map(patterns_of));
        let shared = each.shared(sweep, &bound_in(each.context.grammar, patterns));
        let rests: Vec<MetaId> = given.iter().map(|list| each.unnamed(list.whole.family)).collect();
        let (id, shorter) = (each.context.next_function(), metas(&shared).chain(metas(&rests)).collect());
        let earlier = built.map(|list| each.unnamed(list.whole.family));
        each.pending.push(match earlier {
            Some(earlier) => Condition::Compute(Operation::Call(id), shorter, Pattern::Meta(earlier)),
            None => Condition::Holds(Test::Predicate(id), shorter),
        });
        let longer = given.iter().zip(&rests).zip(lasts).map(|((list, &rest), last)| list.extended(rest, last));
        let mut more = Clause {
            metavariables: each.metavariables,
            parameters: metas(&shared).chain(longer).collect(),
            guards: each.pending,
            body: Vec::new(),
            result: built.zip(earlier.zip(entry)).map(|(list, (earlier, entry))| list.extended(earlier, entry)),
        };
        orient(self.context.grammar, &mut more).map_err(|meta| lacks_value(written, &more, meta))?;
        let parameters = metas(&shared).chain(given.iter().map(List::empty)).collect();
        let none = Clause { parameters, guards: Vec::new(), result: built.map(List::empty), ..more.clone() };
        let slots =
            shared.iter().map(|meta| &more.metavariables[meta.index()]).chain(given.iter().map(|list| &list.whole));
        let arguments = slots.map(|slot| Pattern::Meta(self.adopt(slot))).collect();
        self.context.add_function(format!("..._{}", sweep.index), vec![none, more]);
        Ok((id, arguments))
    }
}
