//! Wildcards under a negation: `not e --> e_` and `x:A_ not in G` hold if no value of the wildcard makes the negated
//! premise true. That premise becomes a hidden predicate or judgment of its other metavariables, so every negation of
//! the core table is ground once its rule has values.

use super::clauses::as_clause;
use super::context::Hidden;
use super::elaborate::Elaborator;
use super::ellipses::{Sweep, indexed};
use crate::source::Text;
use crate::syntax::{Label, NodeId};
use crate::table::declare::{Meaning, Relation, Search};
use crate::table::error::{Checked, RuleError};
use crate::table::model::patterns::{as_meta, bound_in, metas, metas_of, parts_of, patterns_in};
use crate::table::model::{Phrase, Provenance, Written};
use crate::verifier::core_table::*;

/// What a negated premise denies, as a rule whose conclusion has the metavariables that it shares.
struct Denied {
    rule: Rule,
    shared: Vec<Metavariable>,
    arguments: Vec<Pattern>,
}

fn meaning_of<'m>(meanings: &'m [Meaning], phrase: &Phrase, node: NodeId) -> Option<&'m Meaning> {
    phrase.tree.form(node).map(|form| &meanings[form.index()])
}

/// Whether the premise says that something does not hold.
pub fn is_negated(meanings: &[Meaning], phrase: &Phrase, node: NodeId) -> bool {
    match meaning_of(meanings, phrase, node) {
        Some(Meaning::Not) => !is_negated(meanings, phrase, phrase.tree.children(node)[0]),
        Some(Meaning::Relation(_, holds)) => !holds,
        _ => false,
    }
}

/// The metavariables that stand for values. One after `is`, or first in `count(a, A)`, only names a sort.
pub fn valued_in(meanings: &[Meaning], phrase: &Phrase, root: NodeId) -> Vec<NodeId> {
    let (mut pending, mut found) = (vec![root], Vec::new());
    while let Some(node) = pending.pop() {
        let children = phrase.tree.children(node);
        found.extend(matches!(phrase.tree.label(node), Label::Meta(_)).then_some(node));
        let children = match meaning_of(meanings, phrase, node) {
            Some(Meaning::Relation(Relation::Is, _)) => &children[..1],
            Some(Meaning::Count | Meaning::First | Meaning::Unused | Meaning::Subterms) => &children[1..],
            _ => children,
        };
        pending.extend(children.iter().rev());
    }
    found
}

impl Elaborator<'_, '_> {
    /// Finds the metavariables that stand only under negations.
    pub fn find_wildcards(&mut self, written: &Written, sweeps: &[Sweep<'_>]) -> Checked<()> {
        let meanings = self.context.meanings;
        let mut parts: Vec<(&Phrase, NodeId)> = written.phrases().map(|phrase| (phrase, phrase.root)).collect();
        while let Some(at) = parts.iter().position(|&(phrase, node)| self.meaning(phrase, node) == Some(&Meaning::Or)) {
            let (phrase, node) = parts[at];
            parts.splice(at..=at, phrase.tree.children(node).iter().map(|&side| (phrase, side)));
        }
        let (negated, plain): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|&(phrase, node)| is_negated(meanings, phrase, node));
        if negated.is_empty() {
            return Ok(());
        }
        let names = |&(phrase, root): &(&Phrase, NodeId)| -> Vec<String> {
            valued_in(meanings, phrase, root).into_iter().map(|node| phrase.tree.text(node).to_owned()).collect()
        };
        let mut given: Vec<String> = plain.iter().flat_map(names).collect();
        // The variable convention gives a value to a name that one negation binds and another uses.
        for (at, part @ &(phrase, root)) in negated.iter().enumerate() {
            let others = || negated[..at].iter().chain(&negated[at + 1..]).flat_map(names);
            let is_shared = |name: &String| {
                self.is_bound_in(phrase, root, name) && !name.ends_with('_') && others().any(|own| own == *name)
            };
            given.extend(names(part).into_iter().filter(is_shared));
        }
        let position = |name: &str| sweeps.iter().find_map(|sweep| Some(sweep.picked(name)?.1.to_owned()));
        for (at, &(phrase, root)) in negated.iter().enumerate() {
            for node in valued_in(meanings, phrase, root) {
                let name = phrase.tree.text(node);
                let is_given = |own: &String| own == name || position(name).is_some_and(|j| position(own) == Some(j));
                if given.iter().any(is_given) {
                    continue;
                }
                let holds_it = |&outer: &NodeId| {
                    matches!(self.meaning(phrase, outer), Some(Meaning::Ellipsis))
                        && phrase.tree.descendants(phrase.tree.children(outer)[1]).any(|inner| inner == node)
                };
                let is_frame = self.frames.iter().any(|(frame, _)| frame == name);
                let is_entry = indexed(name).is_some() && phrase.tree.descendants(root).any(|outer| holds_it(&outer));
                if position(name).is_some() || is_entry || is_frame {
                    return Err(phrase.fault(node, RuleError::NoWildcard));
                }
                if !name.ends_with('_') && negated[..at].iter().flat_map(names).any(|own| own == name) {
                    return Err(phrase.fault(node, RuleError::SharedWildcard));
                }
                self.wildcards.push(name.to_owned());
            }
        }
        Ok(())
    }

    fn is_bound_in(&self, phrase: &Phrase, root: NodeId, name: &str) -> bool {
        let tree = &phrase.tree;
        tree.descendants(root).any(|node| {
            let mut binders = tree.form(node).into_iter().flat_map(|form| self.context.grammar.form(form).binders());
            binders.any(|binder| tree.text(tree.children(node)[binder]) == name)
        })
    }

    /// The wildcards of a premise. Its bound names are not among them: which names they are makes no difference.
    pub fn wildcards_in(&self, phrase: &Phrase, root: NodeId) -> Vec<Text> {
        let is_wildcard = |&node: &NodeId| {
            let name = phrase.tree.text(node);
            self.wildcards.iter().any(|own| own == name) && !self.is_bound_in(phrase, root, name)
        };
        if self.wildcards.is_empty() || !is_negated(self.context.meanings, phrase, root) {
            return Vec::new();
        }
        let nodes = valued_in(self.context.meanings, phrase, root).into_iter().filter(is_wildcard);
        nodes.map(|node| phrase.place(node)).collect()
    }

    /// A negated premise with wildcards.
    pub fn for_no_value(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Condition> {
        let Denied { mut rule, shared, arguments } = self.denied(phrase, node)?;
        // Matching may find the wildcards.
        if let Some(clause) = as_clause(self.context.grammar, &rule, &mut |_| None) {
            let predicate = self.context.add_function(&rule.name, vec![clause]);
            return Ok(Condition::Fails(Test::Predicate(predicate), arguments));
        }
        let (form, count) = (self.context.hidden_form(), shared.len());
        rule.conclusion = Pattern::Node(form, parts_of(&rule.conclusion).to_vec());
        let (hidden, source) =
            (Hidden::new(form, &rule.name, shared, vec![false; count]), Provenance::unwritten(&rule));
        self.context.hidden.push(Hidden { rules: vec![(rule, source)], ..hidden });
        Ok(Condition::Fails(self.context.search(Search::Judgment(form)), arguments))
    }

    /// A term without wildcards is computed before the negation, as it is in one that has none. So the premise fails if
    /// that term is undefined, unless it is all of one side of an equation: `not f(e) = e_` says just that it is.
    /// `outer` has the value of each metavariable outside. Gives those that get one here.
    fn compute_outside(
        &mut self,
        premises: &mut Vec<Premise>,
        metavariables: &[Metavariable],
        outer: &mut [Option<Pattern>],
    ) -> Vec<MetaId> {
        let (mut moved, mut at) = (Vec::new(), 0);
        while let Some(premise) = premises.get(at) {
            at += 1;
            let Premise::Condition(Condition::Compute(operation, arguments, value @ Pattern::Meta(result))) = premise
            else {
                continue;
            };
            let is_side = |own: &Premise| matches!(own, Premise::Condition(Condition::Compute(Operation::Identity, left, right)) if left[0] == *value || right == value);
            if *operation == Operation::Identity || premises.iter().any(is_side) {
                continue;
            }
            let (bound, mut values) = (bound_in(self.context.grammar, arguments), outer.to_vec());
            if arguments.iter().flat_map(metas_of).all(|meta| outer[meta.index()].is_some() || bound.contains(&meta)) {
                bound.iter().for_each(|name| {
                    values[name.index()] = Some(Pattern::Meta(self.adopt(&metavariables[name.index()])))
                });
                let arguments = arguments.iter().filter_map(|argument| filled(argument, &values)).collect();
                outer[result.index()] =
                    Some(self.compute(operation.clone(), arguments, metavariables[result.index()].family));
                moved.push(*result);
                at -= 1;
                premises.remove(at);
            }
        }
        moved
    }

    /// The variable convention for the names whose only binders have gone into hidden judgments. `patterns` are all
    /// those of the rule or the clause, and `slots` those that the names are fresh for.
    pub fn convention_under_negation(
        &self,
        patterns: Vec<&Pattern>,
        slots: &[Pattern],
        escapes: &[(MetaId, usize)],
    ) -> Vec<Condition> {
        let (mut bound, mut conditions) = (bound_in(self.context.grammar, patterns), Vec::new());
        for &name in &self.bound_under_negation {
            if !bound.contains(&name) {
                let slots = slots.iter().enumerate().filter(|&(slot, _)| !escapes.contains(&(name, slot)));
                let others = slots.map(|(_, part)| part.clone()).chain(metas(&bound));
                conditions.extend(others.map(|other| Condition::Fails(Test::Free, vec![Pattern::Meta(name), other])));
                bound.push(name);
            }
        }
        conditions
    }

    fn denied(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Denied> {
        let (frames, holes, wildcards) = (self.frames, self.holes.clone(), self.wildcards.clone());
        let mut inner = Elaborator::new(self.context, self.scope, frames);
        inner.holes = holes;
        let denies = phrase.tree.children(node)[0];
        let asked = phrase.tree.form(denies).and_then(|form| inner.context.judgment(form));
        let mut premises = if asked.is_some_and(|own| own.function.is_none()) {
            inner.premise(&Phrase { root: denies, ..phrase.clone() }, &[])?
        } else {
            let condition = inner.condition(phrase, node, false)?;
            inner.pending.drain(..).chain([condition]).map(Premise::Condition).collect()
        };
        let (metavariables, places, holes) = (inner.metavariables, inner.values, inner.holes);
        self.holes = holes;
        let is_shared = |meta: &Metavariable| {
            let stem = meta.name.split('.').next().unwrap_or_default();
            !stem.starts_with('#') && stem != "hidden" && wildcards.iter().all(|own| own != stem)
        };
        let mut slots: Vec<MetaId> =
            (0..).map(MetaId).zip(&metavariables).filter(|own| is_shared(own.1)).map(|own| own.0).collect();
        let mut outer: Vec<Option<Pattern>> = vec![None; metavariables.len()];
        slots
            .iter()
            .for_each(|slot| outer[slot.index()] = Some(Pattern::Meta(self.adopt(&metavariables[slot.index()]))));
        slots.extend(self.compute_outside(&mut premises, &metavariables, &mut outer));
        let shared: Vec<Metavariable> = slots.iter().map(|slot| metavariables[slot.index()].clone()).collect();
        let arguments: Vec<Pattern> = slots.iter().filter_map(|slot| outer[slot.index()].clone()).collect();
        for (place, pattern) in places {
            let slot = slots.iter().position(|&slot| Some(slot) == as_meta(&pattern));
            self.values.extend(slot.map(|slot| (place, arguments[slot].clone())));
        }
        let conclusion = Pattern::Node(FormId(0), slots.iter().copied().map(Pattern::Meta).collect());
        let name = phrase.tree.text(node).to_owned();
        let mut rule = Rule { name, metavariables, premises, conclusion, escapes: Vec::new() };
        // A name that the outer rule has chosen is given here, so the variable convention does not hold of it.
        let bound = bound_in(self.context.grammar, patterns_in(&rule).split_off(1));
        let given = bound.into_iter().filter(|name| slots.contains(name));
        self.bound_under_negation.extend(given.clone().filter_map(|name| as_meta(outer[name.index()].as_ref()?)));
        rule.escapes = given.flat_map(|name| (0..slots.len()).map(move |slot| (name, slot))).collect();
        Ok(Denied { rule, shared, arguments })
    }
}

fn filled(pattern: &Pattern, values: &[Option<Pattern>]) -> Option<Pattern> {
    match pattern {
        Pattern::Meta(meta) => values[meta.index()].clone(),
        Pattern::Node(form, parts) => {
            Some(Pattern::Node(*form, parts.iter().map(|part| filled(part, values)).collect::<Option<_>>()?))
        }
        Pattern::Integer(_) => Some(pattern.clone()),
    }
}
