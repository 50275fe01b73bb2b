//! Ellipses in substitutions.

use super::sweeps::{Difference, List, compare};
use crate::syntax::NodeId;
use crate::table::declare::Meaning;
use crate::table::error::{Checked, RuleError};
use crate::table::lower::context::Stage;
use crate::table::lower::elaborate::Elaborator;
use crate::table::model::Phrase;
use crate::table::model::patterns::{bound_in, metas, patterns_of};
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
    /// `x1 := v1, ..., x_k := v_k` walks the lists that hold the `x_k` and the `v_k`.
    pub fn run_of_replacements(&mut self, phrase: &Phrase, first: NodeId, last: NodeId) -> Checked<Stage> {
        let Difference { index, columns, .. } = compare(&[[(phrase, first), (phrase, last)]])?;
        let sweeps = self.written.map_or(Ok(Vec::new()), |written| self.sweeps(written))?;
        let lacking = |column: &str| phrase.fault(last, RuleError::NothingToReplace(column.to_owned()));
        let sweep = sweeps.iter().find(|sweep| sweep.index == index).ok_or_else(|| lacking(&columns[0]))?;
        let mut lists: Vec<&List<'_>> = Vec::new();
        for column in &columns {
            let holders = sweep.lists.iter().filter(|list| self.shows(list, column));
            let list = holders.min_by_key(|list| !self.is_known(&list.whole)).ok_or_else(|| lacking(column))?;
            lists.extend(lists.iter().all(|known| known.whole != list.whole).then_some(list));
        }

        let ((replaced, name, term), mut each) = (self.replacement(phrase, last), self.inner());
        let (asked, so_far) = (each.unnamed(replaced.names), each.unnamed(replaced.terms));
        let lasts = lists.iter().map(|list| each.pattern(list.phrase, list.last)).collect::<Checked<Vec<_>>>()?;
        let is_it = Condition::Holds(Test::Equal, vec![Pattern::Meta(asked), each.pattern(phrase, name)?]);
        let guards: Vec<Condition> = each.pending.drain(..).chain([is_it]).collect();
        let term = each.pattern(phrase, term)?;
        let patterns = lasts.iter().chain([&term]).chain(guards.iter().chain(&each.pending).flat_map(patterns_of));
        let shared = each.shared(sweep, &bound_in(each.context.grammar, patterns));
        let rests: Vec<MetaId> = lists.iter().map(|list| each.unnamed(list.whole.family)).collect();
        let (earlier, id) = (each.unnamed(replaced.terms), each.context.next_function());
        let with = |lists: Vec<Pattern>| metas(&[asked, so_far]).chain(metas(&shared)).chain(lists).collect();
        let longer = lists.iter().zip(&rests).zip(lasts).map(|((list, &rest), last)| list.extended(rest, last));
        let (metavariables, body) = (each.metavariables, each.pending);
        let here = Clause { metavariables, parameters: with(longer.collect()), guards, body, result: Some(term) };
        let again = Condition::Compute(Operation::Call(id), with(metas(&rests).collect()), Pattern::Meta(earlier));
        let before =
            Clause { guards: Vec::new(), body: vec![again], result: Some(Pattern::Meta(earlier)), ..here.clone() };
        let parameters = with(lists.iter().map(|list| list.empty()).collect());
        let none = Clause { parameters, body: Vec::new(), result: Some(Pattern::Meta(so_far)), ..before.clone() };

        let slots = shared.iter().map(|meta| &here.metavariables[meta.index()]);
        let slots = slots.chain(lists.iter().map(|list| &list.whole));
        let arguments = slots.map(|slot| (Pattern::Meta(self.adopt(slot)), slot.family)).collect();
        Ok(Stage { function: self.context.add_function("replacement", vec![none, here, before]), arguments })
    }

    /// Whether matching an entry of the list gives the column its value.
    fn shows(&self, List { phrase, last, .. }: &List<'_>, column: &str) -> bool {
        let nodes = || phrase.tree.descendants(*last);
        nodes().any(|node| phrase.tree.text(node) == column)
            && nodes()
                .all(|node| matches!(self.meaning(phrase, node), None | Some(Meaning::Constructor | Meaning::Sugar)))
    }
}
