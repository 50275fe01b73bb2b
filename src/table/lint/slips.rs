//! Likely slips: what a table can mean, but seldom does.

use crate::suggest::with_article;
use crate::syntax::NodeId;
use crate::table::error::{Blame, Fault, Warning};
use crate::table::model::patterns::{as_meta, bound_in, judgments_above, metas_of, parts_of, patterns_in, subpatterns};
use crate::table::model::{Judgment, Phrase, Table, Written};
use crate::verifier::core_table::*;

impl Table {
    /// `id` is the first core rule of the written one.
    pub(super) fn slips(&self, judgment: &Judgment, written: &Written, id: RuleId) -> impl Iterator<Item = Fault> {
        let found = self.used_once(judgment, written, id).into_iter();
        let found = found.chain(self.unmarked_wildcards(written, id)).chain(self.forgotten_binder(written, id));
        found.chain(self.forgotten_declaration(written, id))
    }

    /// Two sorts of names that are spelled alike and are both terms of one sort, as variables and locations may be.
    pub(super) fn rival_names(&self) -> Vec<Fault> {
        let (grammar, mut faults) = (&self.grammar, Vec::new());
        let prefixes = |form: &Form| {
            let names = form.slots[0];
            grammar.kinds.iter().filter(move |kind| kind.family == names).map(|kind| &kind.prefix)
        };
        let forms = self.core().forms.iter().zip(&grammar.forms);
        let alone: Vec<&Form> = forms.filter(|(_, form)| form.is_injection()).map(|(form, _)| form).collect();
        for (index, form) in alone.iter().enumerate() {
            let is_rival = |other: &&&Form| {
                other.family == form.family && prefixes(other).any(|prefix| prefixes(form).any(|own| own == prefix))
            };
            let Some(rival) = alone[..index].iter().find(is_rival) else { continue };
            let sorts = self.sorts.iter().filter(|named| self.core().sorts[named.sort.index()].family == form.family);
            let place = sorts.flat_map(|named| &named.forms).find(|(text, _)| **text == form.name);
            let [one, other] = [rival, form].map(|form| with_article(&grammar.family(form.slots[0]).name));
            faults.extend(place.map(|(text, _)| text.fault(Warning::RivalNames(one, other, form.name.clone()))));
        }
        faults
    }

    /// A rule treats `x` as bound in `e` if it substitutes for `x` there, or declares `x` in a premise about `e`.
    fn forgotten_binder(&self, written: &Written, id: RuleId) -> Option<Fault> {
        let rule = &self.core().rules[id.index()];
        let declares = |within: &Pattern, name: &Pattern| {
            subpatterns(within).any(|entry| {
                let Pattern::Node(form, parts) = entry else { return false };
                matches!(self.grammar.form(*form).role, Role::Declares(slot) if parts[slot] == *name)
            })
        };
        let is_scope = |name: &Pattern, body: &Pattern| {
            rule.premises.iter().any(|premise| match premise {
                Premise::Condition(Condition::Compute(Operation::Substitute(_), arguments, _)) => {
                    arguments[0] == *body && arguments[1] == *name
                }
                Premise::Judgment(judgment) => {
                    let slots = parts_of(judgment).iter().zip(&self.judgment_of(judgment).is_output);
                    let is_declared = slots.into_iter().any(|(slot, is_output)| !is_output && declares(slot, name));
                    parts_of(judgment).contains(body) && is_declared && !declares(&rule.conclusion, name)
                }
                _ => false,
            })
        };
        parts_of(&rule.conclusion).iter().flat_map(subpatterns).find_map(|term| {
            let Pattern::Node(form, parts) = term else { return None };
            let form = Some(self.grammar.form(*form)).filter(|form| form.role == Role::Plain && !form.has_binders())?;
            let mut pairs = parts.iter().flat_map(|name| parts.iter().map(move |body| (name, body)));
            let (name, body) = pairs.find(|(name, body)| name != body && is_scope(name, body))?;
            let [name, body] = [as_meta(name)?, as_meta(body)?].map(|meta| &rule.metavariables[meta.index()].name);
            Some(written.conclusion.text.fault(Warning::LacksBinds(name.clone(), body.clone(), form.name.clone())))
        })
    }

    /// A look-up of `x:A` by its name, in a list where a later entry for `x` does not hide an earlier one.
    fn forgotten_declaration(&self, written: &Written, id: RuleId) -> Option<Fault> {
        let mut premises = self.core().rules[id.index()].premises.iter().zip(&self.provenance[id.index()].premise_of);
        premises.find_map(|(premise, place)| {
            let Premise::Condition(Condition::Holds(Test::Member, arguments)) = premise else { return None };
            let Pattern::Node(form, _) = &arguments[0] else { return None };
            let (form, is_name) =
                (self.grammar.form(*form), |family| self.grammar.family(family).class == Class::Names);
            let pairs =
                matches!(form.slots[..], [ref name, ref value] if is_name(name.family) && !is_name(value.family));
            let warning = written.premises[(*place)?].text.fault(Warning::LacksDeclares(form.name.clone()));
            (pairs && form.role == Role::Plain).then_some(warning)
        })
    }

    /// The name with a `_` at its end. If the rule has that already, a number comes before the `_`.
    fn marked(&self, written: &Written, name: &str) -> String {
        let is_used = |name: &str| written.metavariables().any(|(phrase, node)| phrase.tree.text(node) == name);
        let (mut stem, mut count) = (name.to_owned(), 0);
        // `A1` may be told to become `A1_` too, or be of another sort.
        let is_other = |stem: &str| is_used(stem) || self.scopes.iter().any(|scope| scope.contains_key(stem));
        while is_used(&format!("{stem}_")) || (count > 0 && is_other(&stem)) {
            count += 1;
            stem = format!("{name}{count}");
        }
        stem + "_"
    }

    fn unmarked_wildcards(&self, written: &Written, id: RuleId) -> impl Iterator<Item = Fault> {
        self.provenance[id.index()]
            .wildcards
            .iter()
            .filter(|name| !name.ends_with('_'))
            .map(|name| name.fault(Warning::UnmarkedWildcard(self.marked(written, name))))
    }

    /// An axiom may leave parts of its inputs unused, as `? ~ A` does. Elsewhere `A_` says that it is meant.
    fn used_once(&self, judgment: &Judgment, written: &Written, id: RuleId) -> Vec<Fault> {
        let rule = &self.core().rules[id.index()];
        let patterns = patterns_in(rule);
        let mut excused = bound_in(&self.grammar, patterns.iter().copied());
        if judgments_above(rule).all(|(_, premise)| self.judgment_of(premise).guide.is_some()) {
            let slots = parts_of(&rule.conclusion).iter().zip(&judgment.is_output);
            excused.extend(slots.filter(|(_, is_output)| !**is_output).flat_map(|(part, _)| metas_of(part)));
            let splits = rule.premises.iter().filter_map(|premise| match premise {
                Premise::Condition(Condition::Compute(Operation::Concatenate, parts, _)) => Some(parts),
                _ => None,
            });
            excused.extend(splits.flatten().flat_map(metas_of));
        }
        let swept = judgments_above(rule).filter(|(_, premise)| self.judgment_of(premise).is_hidden);
        excused.extend(swept.flat_map(|(_, premise)| metas_of(premise)));
        let is_lone = |&(phrase, node): &(&Phrase, NodeId)| {
            let name = phrase.tree.text(node);
            let meta = rule.metavariables.iter().position(|meta| meta.name == name).map(|meta| MetaId(meta as u32));
            meta.is_some_and(|meta| !excused.contains(&meta))
                && !name.ends_with('_')
                && written.metavariables().filter(|(phrase, node)| phrase.tree.text(*node) == name).count() == 1
        };
        let warning = |(phrase, node): (&Phrase, NodeId)| {
            let name = phrase.place(node);
            name.fault(Warning::UsedOnce(self.marked(written, &name)))
        };
        written.metavariables().filter(is_lone).map(warning).collect()
    }

    /// Clauses that come after one which takes every argument.
    pub(super) fn hidden_clauses(&self, judgment: &Judgment, function: FunctionId) -> Vec<Fault> {
        let takes_all = |clause: &Clause| {
            let whole = |(at, (parameter, sort)): (usize, (&Pattern, &SortId))| {
                as_meta(parameter)
                    .is_some_and(|meta| meta.index() == at && clause.metavariables[at].sort == Some(*sort))
            };
            clause.guards.is_empty() && clause.parameters.iter().zip(&judgment.slot_sorts).enumerate().all(whole)
        };
        let clauses = &self.core().functions[function.index()].clauses;
        let hidden = judgment.written.iter().skip(clauses.iter().position(takes_all).map_or(usize::MAX, |at| at + 1));
        hidden.map(|written| written.conclusion.text.fault(Warning::HiddenClause)).collect()
    }
}
