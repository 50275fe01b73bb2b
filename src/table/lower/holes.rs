//! `E[e]` for evaluation contexts. A hidden judgment relates a context, what fills its hole, and the whole term. It has a
//! rule for each form of the context, as in `fills(E e2; e; e1 e2) if fills(E; e; e1)`. A name that a form binds around
//! the hole may occur in the context and in the filling, so it captures.

use super::context::Context;
use super::elaborate::Elaborator;
use super::lowering::{Filling, Lowering};
use super::relations::rule_of;
use super::searches::Schedule;
use crate::source::Text;
use crate::syntax::{Label, Metavariables, NodeId, Start};
use crate::table::declare::Search;
use crate::table::error::{Blame, Checked, RuleError};
use crate::table::model::Phrase;
use crate::table::model::patterns::{any_of, bound_in, judgments_above, meta, metas_of, parts_of, patterns_in};
use crate::verifier::core_table::*;

impl Elaborator<'_, '_> {
    pub fn filled(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let children = phrase.tree.children(node);
        let (search, parts) = (Search::Hole(self.family_of(phrase, children[0])), self.patterns(phrase, children)?);
        Ok(self.searched(search, parts, self.family_of(phrase, node)))
    }
}

impl Lowering {
    /// Reads each form of each sort of contexts twice: as a context, and as the term that it makes.
    pub(super) fn read_contexts(&mut self) {
        for position in 0..self.declared.categories.contexts.len() {
            let own = self.declared.categories.contexts[position].clone();
            for (text, file) in &own.forms {
                let filling = self.filling(own.family, text, *file);
                let filling = self.faults.ok_in(text, filling);
                self.made.fillings.entry(own.family).or_default().extend(filling);
            }
        }
    }

    fn filling(&mut self, family: FamilyId, text: &Text, file: usize) -> Checked<Filling> {
        let categories = &self.declared.categories;
        let own = categories.contexts_of(family).expect("it is a sort of contexts");
        let (of, hole, scope) = (categories.family_of(own.of), own.hole, categories.scopes[file].clone());
        let as_term = |(stem, &(family, sort)): (&String, &(FamilyId, SortId))| {
            let term = categories.contexts_of(family).map(|own| (categories.family_of(own.of), own.of));
            (stem.clone(), term.unwrap_or((family, sort)))
        };
        let term_scope: Metavariables = scope.iter().map(as_term).collect();
        let context = self.declared.phrase(text, Start::Family(family), &scope)?;
        let is_context = |label| matches!(label, Label::Meta(own) if categories.contexts_of(own).is_some());
        let Some(inner) = context.metavariables_in(context.root).find(|&node| is_context(context.tree.label(node)))
        else {
            let hole = Pattern::Node(context.tree.form(context.root).expect("it has no slots"), Vec::new());
            let slots = [hole, meta(0), meta(0)];
            return Ok(Filling { metavariables: any_of([of]), slots, inner: None, conditions: Default::default() });
        };
        let term = self.declared.phrase(text, Start::Family(of), &term_scope)?;
        let work = |elaboration: &mut Context<'_>, _: &[_]| {
            let mut each = Elaborator::new(elaboration, &scope, &[]);
            // Each metavariable is one of its own, as in a frame.
            each.filling = Some(("form".into(), meta(0)));
            let filling = Pattern::Meta(each.meta("#filling", hole, None));
            let (outer, of_context) = (each.pattern(&context, context.root)?, std::mem::take(&mut each.pending));
            let smaller = each.named(&context, inner)?;
            let (name, inner_family) =
                (each.metavariables[smaller.index()].name.clone(), each.family_of(&context, inner));
            each.metavariables[smaller.index()].name.push('\'');
            each.scope = &term_scope;
            let whole = each.pattern(&term, term.root)?;
            let part = each.metavariables.iter().position(|own| own.name == name);
            let part = part.ok_or_else(|| text.fault(RuleError::NoTerm))?;
            each.metavariables[part].sort = None;
            let inner = Some((inner_family, [Pattern::Meta(smaller), filling.clone(), meta(part)]));
            Ok(Filling {
                metavariables: each.metavariables,
                slots: [outer, filling, whole],
                inner,
                conditions: [of_context, each.pending],
            })
        };
        self.elaborate(file, work, |_, filling| filling)
    }

    pub(super) fn plug_or_decompose(
        &mut self,
        schedule: &mut Schedule,
        family: FamilyId,
        slots: [&Pattern; 3],
        builds: bool,
        file: usize,
    ) {
        let test = if builds { None } else { self.test_at_the_hole(schedule, slots[1]) };
        let given = test.iter().flat_map(|test| test.given.iter().copied().map(Pattern::Meta));
        let slots = slots.into_iter().cloned().chain(given).collect();
        let form = match &test {
            Some(test) => self.fills(family, builds, Some(test), &mut Vec::new(), file),
            None => {
                let mut made = std::mem::take(&mut self.made.holes[usize::from(builds)]);
                let form = self.fills(family, builds, None, &mut made, file);
                self.made.holes[usize::from(builds)] = made;
                form
            }
        };
        schedule.push(Premise::Judgment(Pattern::Node(form, slots)));
    }

    /// In `E[e] --> E[e'] if e ~> e'`, each place would be handed up through the whole context before the premise could
    /// refuse it. That is quadratic, so the rule for the hole asks the premise too.
    fn test_at_the_hole(&self, schedule: &Schedule, filling: &Pattern) -> Option<HoleTest> {
        let (&Pattern::Meta(filling), Premise::Judgment(premise @ Pattern::Node(asked, parts))) =
            (filling, schedule.later.last()?)
        else {
            return None;
        };
        let mut given: Vec<MetaId> = self.inputs_of(premise).flat_map(metas_of).collect();
        (given.contains(&filling) && bound_in(&self.declared.categories.grammar, parts).is_empty()).then_some(())?;
        given.retain(|&meta| meta != filling);
        given.iter().all(|&meta| schedule.knows(&Pattern::Meta(meta))).then_some(())?;
        // Asking a judgment twice at each level of its own recursion would be exponential.
        let (mut reached, mut next) = (vec![*asked], 0);
        while let Some(&form) = reached.get(next) {
            next += 1;
            let rules = self.judgments()[self.position_of(form)].rules.iter().map(|rule| &self.rules[rule.index()]);
            for (_, above) in rules.flat_map(judgments_above) {
                if let Pattern::Node(form, _) = above {
                    reached.extend((!reached.contains(form)).then_some(*form));
                }
            }
        }
        let is_recursive = matches!(&schedule.rule.conclusion, Pattern::Node(own, _) if reached.contains(own));
        let metavariables = schedule.rule.metavariables.clone();
        (!is_recursive).then(|| HoleTest { metavariables, premise: premise.clone(), filling, given })
    }

    /// `made` has the judgments of this kind that there are, by their sort of contexts.
    fn fills(
        &mut self,
        family: FamilyId,
        builds: bool,
        test: Option<&HoleTest>,
        made: &mut Vec<(FamilyId, FormId)>,
        file: usize,
    ) -> FormId {
        if let Some(&(_, form)) = made.iter().find(|own| own.0 == family) {
            return form;
        }
        let categories = &self.declared.categories;
        let own = categories.contexts_of(family).expect("it is a sort of contexts");
        let given = test.iter().flat_map(|test| test.given.iter().map(|meta| test.metavariables[meta.index()].family));
        let slots: Vec<FamilyId> = [family, own.hole, categories.family_of(own.of)].into_iter().chain(given).collect();
        let name = categories.grammar.family(family).name.clone();
        let form = self.add_helper(file, &name, &slots, |slot| if builds { slot == 2 } else { slot < 2 });
        made.push((family, form));
        self.made.open_slots.insert(form, vec![0, 1]);
        let mut fillings = self.made.fillings.get(&family).cloned().unwrap_or_default();
        // The redex is mostly the innermost place, so the hole is tried last.
        fillings.sort_by_key(|filling| filling.inner.is_none());
        for Filling { mut metavariables, slots: own, inner, conditions: [mut of_context, mut of_term] } in fillings {
            let rule = match (inner, test) {
                (None, Some(HoleTest { metavariables, premise, filling, given })) => {
                    let parts = [*filling, *filling].into_iter().chain(given.iter().copied()).map(Pattern::Meta);
                    let conclusion = Pattern::Node(form, [own[0].clone()].into_iter().chain(parts).collect());
                    rule_of(&name, metavariables, vec![Premise::Judgment(premise.clone())], conclusion)
                }
                (None, None) => rule_of(&name, &metavariables, Vec::new(), Pattern::Node(form, own.into())),
                (Some((inner, parts)), _) => {
                    let given: Vec<Pattern> = (metavariables.len()..).take(slots.len() - 3).map(meta).collect();
                    metavariables.extend(
                        any_of(slots[3..].iter().copied())
                            .into_iter()
                            .map(|own| Metavariable { name: own.name + "'", ..own }),
                    );
                    let again =
                        Pattern::Node(self.fills(inner, builds, test, made, file), [&parts[..], &given].concat());
                    let (before, after) =
                        if builds { (&mut of_context, &mut of_term) } else { (&mut of_term, &mut of_context) };
                    let before = before.drain(..).rev().map(Premise::Condition);
                    let premises =
                        before.chain([Premise::Judgment(again)]).chain(after.drain(..).map(Premise::Condition));
                    capturing(
                        self,
                        rule_of(
                            &name,
                            &metavariables,
                            premises.collect(),
                            Pattern::Node(form, [&own[..], &given].concat()),
                        ),
                    )
                }
            };
            self.install_unwritten(form, rule);
        }
        form
    }
}

/// The premise that follows a decomposition, with the metavariables of its rule.
struct HoleTest {
    metavariables: Vec<Metavariable>,
    premise: Pattern,
    filling: MetaId,
    /// Its other inputs.
    given: Vec<MetaId>,
}

/// Lets the names that the term binds, and the context does not, occur in the context and the filling.
fn capturing(lowering: &Lowering, rule: Rule) -> Rule {
    let (grammar, slots) = (&lowering.declared.categories.grammar, parts_of(&rule.conclusion));
    let kept = bound_in(grammar, &slots[..1]);
    let names = bound_in(grammar, patterns_in(&rule)).into_iter().filter(|name| !kept.contains(name));
    Rule { escapes: names.flat_map(|name| [(name, 0), (name, 1)]).collect(), ..rule.clone() }
}
