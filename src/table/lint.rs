//! What `derive check` finds in a table that loads: likely slips, and rules that can never apply.

use super::patterns::{as_meta, bound_in, judgments_above, metas_of, parts_of, patterns_in, subpatterns};
use super::sorts::overlaps;
use super::source::Fault;
use super::{Judgment, Table, Written};
use crate::diagnostic::Diagnostic;
use crate::suggest::with_article;
use crate::syntax::NodeId;
use crate::verifier::core_table::*;

/// Compares patterns without solving anything: a metavariable meets whatever is of its sort.
struct Overlap<'a> {
    core: &'a CoreTable,
    sorts: Vec<Vec<bool>>,
}

impl<'a> Overlap<'a> {
    fn new(core: &'a CoreTable) -> Self {
        Overlap { core, sorts: overlaps(&core.sorts) }
    }

    fn in_sort(&self, rule: &Rule, pattern: &Pattern, sort: SortId) -> bool {
        let mut members = self.core.sorts[sort.index()].members.iter();
        match pattern {
            Pattern::Meta(meta) => rule.metavariables[meta.index()].sort.is_none_or(|own| self.sorts[own.index()][sort.index()]),
            Pattern::Integer(_) => members.any(|member| *member == Member::Integer),
            Pattern::Node(form, parts) => members.any(|member| {
                matches!(member, Member::Node(f, sorts) if f == form && parts.iter().zip(sorts).all(|(part, &sort)| self.in_sort(rule, part, sort)))
            }),
        }
    }

    /// False only if no term is an instance of both.
    fn may_meet(&self, (rule, pattern): (&Rule, &Pattern), (other_rule, other): (&Rule, &Pattern)) -> bool {
        match (pattern, other) {
            (Pattern::Meta(meta), _) => {
                rule.metavariables[meta.index()].sort.is_none_or(|sort| self.in_sort(other_rule, other, sort))
            }
            (_, Pattern::Meta(_)) => self.may_meet((other_rule, other), (rule, pattern)),
            (Pattern::Node(f, xs), Pattern::Node(g, ys)) => {
                f == g && xs.iter().zip(ys).all(|(x, y)| self.may_meet((rule, x), (other_rule, y)))
            }
            (Pattern::Integer(a), Pattern::Integer(b)) => a.trim_start_matches('0') == b.trim_start_matches('0'),
            _ => false,
        }
    }
}

impl Table {
    pub fn lint(&self) -> Vec<Diagnostic> {
        let overlap = Overlap::new(self.core());
        let mut faults = Vec::new();
        for named in self.sorts.iter().filter(|named| !overlap.sorts[named.sort.index()][named.sort.index()]) {
            faults.push(named.name.warning(format!("the sort `{}` has no finite term", named.name)));
        }
        faults.extend(self.rival_names());
        let usable = self.usable_rules(&overlap);
        for judgment in self.own_judgments() {
            if let Some((example, Err(error))) =
                judgment.example.as_ref().map(|text| (text, self.parse_goal(Some(judgment), text)))
            {
                faults.push(example.syntax_fault(error).within(format_args!("the example of {}", judgment.name)));
            }
            if !judgment.is_defined {
                faults.push(
                    judgment
                        .name
                        .warning(format!("`{}` has no rules, so a search that reaches it is unknown", judgment.name)),
                );
            }
            for (index, written) in judgment.written.iter().enumerate().filter(|_| judgment.function.is_none()) {
                let cases = judgment.rules.iter().filter(|rule| self.provenance[rule.index()].written == Some(index));
                let cases: Vec<RuleId> = cases.copied().collect();
                let Some(&first) = cases.first() else { continue };
                let never = (!cases.iter().any(|rule| usable[rule.index()]))
                    .then(|| self.why_unusable(&overlap, first, written, &usable));
                let found = never.into_iter().chain(self.used_once(judgment, written, first));
                let found = found.chain(self.negations_without_evidence(written, first));
                let found = found.chain(self.unmarked_wildcards(first));
                let found = found.chain(self.forgotten_binder(written, first));
                let found = found.chain(self.forgotten_declaration(written, first));
                faults.extend(found.map(|fault| fault.within(format_args!("rule {}", written.name))));
            }
            faults.extend(judgment.function.into_iter().flat_map(|function| self.hidden_clauses(judgment, function)));
        }
        super::source::locate_all(faults, &self.sources).into_iter().chain(self.import_warnings.clone()).collect()
    }

    /// Two sorts of names that are spelled alike and are both terms of one sort, as variables and locations may be.
    fn rival_names(&self) -> Vec<Fault> {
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
            let message = format!("a name in a goal could be {one} or {other} here, so no goal can have one");
            let note = format!("give one of the two forms a token, as in `@{}`", form.name);
            faults.extend(place.map(|(text, _)| text.warning(message).note(note)));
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
                    parts_of(judgment).contains(body) && declares(judgment, name) && !declares(&rule.conclusion, name)
                }
                _ => false,
            })
        };
        parts_of(&rule.conclusion).iter().flat_map(subpatterns).find_map(|term| {
            let Pattern::Node(form, parts) = term else { return None };
            let form =
                Some(self.grammar.form(*form)).filter(|form| form.role == Role::Plain && form.binds.is_empty())?;
            let mut pairs = parts.iter().flat_map(|name| parts.iter().map(move |body| (name, body)));
            let (name, body) = pairs.find(|(name, body)| name != body && is_scope(name, body))?;
            let [name, body] = [as_meta(name)?, as_meta(body)?].map(|meta| &rule.metavariables[meta.index()].name);
            let message =
                format!("`{name}` is used as if it were bound in `{body}`, but `{}` binds nothing", form.name);
            Some(written.conclusion.text.warning(message).note("give that form `binds`"))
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
            let message =
                format!("`{}` declares nothing, so this also finds entries that a later one hides", form.name);
            let warning = written.premises[(*place)?].text.warning(message).note("give that entry `declares`");
            (pairs && form.role == Role::Plain).then_some(warning)
        })
    }

    fn unmarked_wildcards(&self, id: RuleId) -> impl Iterator<Item = Fault> {
        self.provenance[id.index()].wildcards.iter().filter(|name| !name.ends_with('_')).map(|name| {
            let message = format!("`{name}` stands only under this negation, which so holds for no value of it");
            name.warning(message).note(format!("if that is meant, write `{name}_`"))
        })
    }

    fn negations_without_evidence(&self, written: &Written, id: RuleId) -> Vec<Fault> {
        let premises = self.core().rules[id.index()].premises.iter().zip(&self.provenance[id.index()].premise_of);
        let warning = |(premise, place): (&Premise, &Option<usize>)| {
            let (Premise::Underivable(pattern), Some(place)) = (premise, place) else { return None };
            let judgment = self.judgment_of(pattern);
            let name = if judgment.is_hidden { "this" } else { &judgment.name };
            let message =
                format!("no certificate can show that {name} fails, so a goal that needs this rule is unknown");
            let note = "`not` needs rules in which the conclusion decides each metavariable, or a `Predicate`";
            Some(written.premises[*place].text.warning(message).note(note))
        };
        premises.filter_map(warning).collect()
    }

    /// The least set of rules in which each premise is met by the conclusion of a rule of the set.
    fn usable_rules(&self, overlap: &Overlap<'_>) -> Vec<bool> {
        let rules = &self.core().rules;
        let (mut usable, mut grew) = (vec![false; rules.len()], true);
        while std::mem::take(&mut grew) {
            for (index, rule) in rules.iter().enumerate() {
                let id = RuleId(index as u32);
                if !usable[index]
                    && self.contradiction(overlap, id).is_none()
                    && self.unmet(overlap, rule, &usable).is_none()
                {
                    (usable[index], grew) = (true, true);
                }
            }
        }
        usable
    }

    fn unmet(&self, overlap: &Overlap<'_>, rule: &Rule, usable: &[bool]) -> Option<usize> {
        let is_unmet = |&(_, premise): &(usize, &Pattern)| {
            let judgment = self.judgment_of(premise);
            let mut rules =
                judgment.rules.iter().filter(|id| usable[id.index()]).map(|id| &self.core().rules[id.index()]);
            judgment.is_defined && !rules.any(|other| overlap.may_meet((rule, premise), (other, &other.conclusion)))
        };
        judgments_above(rule).find(is_unmet).map(|(index, _)| index)
    }

    /// A reason, within the rule itself, why it has no instance: the written premise that it is in, and the cause.
    fn contradiction(&self, overlap: &Overlap<'_>, id: RuleId) -> Option<(Option<usize>, String)> {
        let (rule, premise_of) = (&self.core().rules[id.index()], &self.provenance[id.index()].premise_of);
        let judgments = judgments_above(rule).map(|(index, pattern)| (premise_of[index], pattern));
        for (place, pattern) in judgments.chain([(None, &rule.conclusion)]) {
            let judgment = self.judgment_of(pattern);
            let slots = parts_of(pattern).iter().zip(&judgment.slot_sorts).zip(&judgment.slot_names);
            if let Some(((_, sort), name)) =
                slots.into_iter().find(|&((part, &sort), _)| !overlap.in_sort(rule, part, sort))
            {
                let sort = with_article(&self.core().sorts[sort.index()].name);
                return Some((
                    place,
                    format!("the `{name}` of {} is {sort}, and what stands there is of the wrong sort", judgment.name),
                ));
            }
        }
        for (premise, &place) in rule.premises.iter().zip(premise_of) {
            let is_false = match premise {
                Premise::Condition(Condition::Fails(Test::Equal, sides)) => sides[0] == sides[1],
                Premise::Condition(Condition::Holds(Test::InSort(sort), term)) => {
                    !overlap.in_sort(rule, &term[0], *sort)
                }
                Premise::Condition(Condition::Compute(Operation::Identity, left, right)) => {
                    !overlap.may_meet((rule, &left[0]), (rule, right))
                }
                Premise::New { name, apart_from, .. } => apart_from.iter().any(|input| self.is_free_in(*name, input)),
                _ => false,
            };
            if is_false {
                return Some((place, "this is always false".into()));
            }
        }
        let is_free = |&meta: &MetaId| {
            let mut slots = parts_of(&rule.conclusion).iter().enumerate();
            slots.any(|(slot, part)| !rule.escapes.contains(&(meta, slot)) && self.is_free_in(meta, part))
        };
        let name =
            &rule.metavariables[bound_in(&self.grammar, patterns_in(rule)).into_iter().find(is_free)?.index()].name;
        Some((None, format!("`{name}` is bound in this rule, so it cannot also be free in the conclusion")))
    }

    fn is_free_in(&self, meta: MetaId, pattern: &Pattern) -> bool {
        let Pattern::Node(form, parts) = pattern else { return as_meta(pattern) == Some(meta) };
        let form = self.grammar.form(*form);
        let is_open = |slot: usize| {
            !form.is_binder(slot) && form.binders_of(slot).all(|binder| as_meta(&parts[binder]) != Some(meta))
        };
        parts.iter().enumerate().any(|(slot, part)| is_open(slot) && self.is_free_in(meta, part))
    }

    fn why_unusable(&self, overlap: &Overlap<'_>, id: RuleId, written: &Written, usable: &[bool]) -> Fault {
        let (place, cause) = self.contradiction(overlap, id).unwrap_or_else(|| {
            let premise = self.unmet(overlap, &self.core().rules[id.index()], usable);
            let place = premise.and_then(|premise| self.provenance[id.index()].premise_of[premise]);
            (place, "no rule that can apply concludes this premise".into())
        });
        let phrase = place.map_or(&written.conclusion, |index| &written.premises[index]);
        phrase.text.warning(format!("this rule can never apply: {cause}"))
    }

    /// An axiom may leave parts of its inputs unused, as `? ~ A` does. Elsewhere `A_` says that it is meant.
    fn used_once(&self, judgment: &Judgment, written: &Written, id: RuleId) -> Vec<Fault> {
        let rule = &self.core().rules[id.index()];
        let patterns = patterns_in(rule);
        let mut excused = bound_in(&self.grammar, patterns.iter().copied());
        if judgments_above(rule).next().is_none() {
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
        let is_lone = |&(phrase, node): &(&super::Phrase, NodeId)| {
            let name = phrase.tree.text(node);
            let meta = rule.metavariables.iter().position(|meta| meta.name == name).map(|meta| MetaId(meta as u32));
            meta.is_some_and(|meta| !excused.contains(&meta))
                && !name.ends_with('_')
                && written.metavariables().filter(|(phrase, node)| phrase.tree.text(*node) == name).count() == 1
        };
        let warning = |(phrase, node): (&super::Phrase, NodeId)| {
            let name = phrase.place(node);
            name.warning(format!("`{name}` is used only once")).note(format!("if that is meant, write `{name}_`"))
        };
        written.metavariables().filter(is_lone).map(warning).collect()
    }

    /// Clauses that come after one which takes every argument.
    fn hidden_clauses(&self, judgment: &Judgment, function: FunctionId) -> Vec<Fault> {
        let takes_all = |clause: &Clause| {
            let whole = |(at, (parameter, sort)): (usize, (&Pattern, &SortId))| {
                as_meta(parameter)
                    .is_some_and(|meta| meta.index() == at && clause.metavariables[at].sort == Some(*sort))
            };
            clause.guards.is_empty() && clause.parameters.iter().zip(&judgment.slot_sorts).enumerate().all(whole)
        };
        let clauses = &self.core().functions[function.index()].clauses;
        let hidden =
            judgment.written.iter().skip(clauses.iter().position(takes_all).map_or(clauses.len(), |at| at + 1));
        hidden
            .map(|written| {
                written.conclusion.text.warning("this clause can never apply: an earlier one takes every argument")
            })
            .collect()
    }
}
