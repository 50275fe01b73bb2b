//! Judgments and side conditions that are searched together, and which variables they need and find.

use super::compiler::{Compiler, Part, QUESTION, mentions};
use crate::source::Text;
use crate::syntax::Label;
use crate::table::declare::{Meaning, Relation};
use crate::table::error::{Blame, Checked, PropertyError};
use crate::table::lower::context::Context;
use crate::table::lower::elaborate::Elaborator;
use crate::table::model::patterns::{arguments_of, bound_in, meta, metas_of, parts_of, patterns_in};
use crate::table::model::property::{Conjunction, Variable};
use crate::table::model::{Phrase, Provenance, Written};
use crate::verifier::core_table::*;

/// Which variables a conjunction needs and which it finds, by their metavariables.
struct Modes {
    needed: Vec<usize>,
    found: Vec<usize>,
}

impl Compiler<'_> {
    /// With `bound`, it may find only those variables. Without, it finds all that stand in its outputs.
    pub fn conjunction(&mut self, atoms: &[Part<'_>], bound: Option<&[usize]>) -> Checked<Conjunction> {
        let mut conjunction = self.rule_of(atoms)?;
        let Modes { needed, found } = self.modes(&conjunction, bound);
        let is_bound = |variable: &usize| bound.is_some_and(|bound| bound.contains(variable));
        let variable_of = |meta: &usize| conjunction.variables[*meta];
        if let Some(stray) =
            found.iter().filter_map(variable_of).find(|variable| bound.is_some() && !is_bound(variable))
        {
            let name = &self.variables[stray].name;
            let mut places = atoms.iter().flat_map(|&(sentence, node)| {
                mentions(&sentence.phrase, node, name).map(move |node| (&sentence.phrase, node))
            });
            let place = places.next().map_or_else(|| atoms[0].0.text.clone(), |(phrase, node)| phrase.place(node));
            return Err(place.fault(PropertyError::NoValue(name.clone())));
        }
        let (guessed, inputs): (Vec<usize>, Vec<usize>) =
            needed.iter().partition(|meta| variable_of(meta).is_some_and(|variable| is_bound(&variable)));
        self.inputs.extend(inputs.iter().filter_map(variable_of));
        self.known.extend(needed.iter().chain(&found).filter_map(variable_of));
        conjunction.found = [guessed, found].concat();
        Ok(conjunction)
    }

    fn modes(&self, conjunction: &Conjunction, bound: Option<&[usize]>) -> Modes {
        let (rule, mut modes) =
            (&self.lowering.rules[conjunction.rule.index()], Modes { needed: Vec::new(), found: Vec::new() });
        let is_new = |modes: &Modes, meta: usize| {
            conjunction.variables[meta].is_some_and(|variable| !self.known.contains(&variable))
                && !modes.needed.contains(&meta)
                && !modes.found.contains(&meta)
        };
        for premise in &rule.premises {
            let (inputs, outputs): (Vec<&Pattern>, Vec<&Pattern>) = match premise {
                Premise::Judgment(pattern) | Premise::Underivable(pattern) => {
                    let judgment = self
                        .lowering
                        .declared
                        .definitions
                        .judgments
                        .iter()
                        .find(|judgment| matches!(pattern, Pattern::Node(form, _) if *form == judgment.form));
                    let side = |outputs: bool| {
                        parts_of(pattern).iter().enumerate().filter(move |(slot, _)| {
                            judgment.is_some_and(|judgment| judgment.is_output[*slot] == outputs)
                        })
                    };
                    (side(false).map(|(_, part)| part).collect(), side(true).map(|(_, part)| part).collect())
                }
                // In a claim, `A = B` compares two terms. It finds one only if the other is computed, or by `there is`.
                Premise::Condition(Condition::Compute(Operation::Identity, sides, result))
                    if bound.is_some()
                        && [&sides[0], result]
                            .into_iter()
                            .flat_map(metas_of)
                            .all(|meta| rule.metavariables[meta.index()].sort.is_some()) =>
                {
                    (vec![&sides[0], result], Vec::new())
                }
                Premise::Condition(Condition::Compute(Operation::Identity, sides, result))
                    if metas_of(result).all(|meta| !is_new(&modes, meta.index())) =>
                {
                    (vec![result], sides.iter().collect())
                }
                Premise::Condition(Condition::Compute(_, arguments, result)) => {
                    (arguments.iter().collect(), vec![result])
                }
                // A hypothesis that looks a name up finds the rest of its entry.
                Premise::Condition(Condition::Holds(Test::Member, sides)) if bound.is_none() => {
                    let key = match &sides[0] {
                        Pattern::Node(form, parts) => {
                            match self.lowering.declared.categories.grammar.form(*form).role {
                                Role::Declares(slot) => Some(&parts[slot]),
                                _ => None,
                            }
                        }
                        _ => None,
                    };
                    (key.into_iter().chain([&sides[1]]).collect(), vec![&sides[0]])
                }
                // That a hidden name is not free in a part of its sugar neither needs that part nor finds it.
                Premise::Condition(Condition::Fails(Test::Free, sides))
                    if metas_of(&sides[0]).all(|meta| conjunction.variables[meta.index()].is_none()) =>
                {
                    continue;
                }
                Premise::Condition(condition) => (arguments_of(condition).iter().collect(), Vec::new()),
                Premise::New { .. } | Premise::Valid(..) => (Vec::new(), Vec::new()),
            };
            for (patterns, are_found) in [(inputs, false), (outputs, true)] {
                for meta in patterns.into_iter().flat_map(metas_of).map(MetaId::index) {
                    if is_new(&modes, meta) {
                        if are_found { &mut modes.found } else { &mut modes.needed }.push(meta);
                    }
                }
            }
        }
        modes
    }

    /// For the inputs that can hold a binder over a pattern: the question whether each can be written at all.
    pub fn well_formed_inputs(&mut self) -> Checked<Vec<Conjunction>> {
        let mut conjunctions = Vec::new();
        for &input in &self.inputs {
            let Variable { name, sort } = &self.variables[input];
            let family = self.lowering.declared.categories.family_of(*sort);
            let Some(predicate) = self.lowering.well_formed(family) else { continue };
            let conclusion = self.lowering.declared.premise(&Text::made(QUESTION), self.scope)?;
            let form = conclusion.tree.form(conclusion.root).expect("it is a judgment");
            let rule = Rule {
                name: "it".into(),
                metavariables: vec![Metavariable { name: name.clone(), family, sort: Some(*sort) }],
                premises: vec![Premise::Condition(Condition::Holds(Test::Predicate(predicate), vec![meta(0)]))],
                conclusion: Pattern::Node(form, Vec::new()),
                escapes: Vec::new(),
            };
            let (question, source) = (self.lowering.position_of(form), Provenance::unwritten(&rule));
            let rule = self.lowering.install_written(question, (rule, source));
            self.lowering.judgment_mut(question).written.push(Written {
                name: Text::made("it"),
                premises: Vec::new(),
                conclusion,
            });
            conjunctions.push(Conjunction { rule, variables: vec![Some(input)], found: Vec::new(), is_listed: false });
        }
        Ok(conjunctions)
    }

    fn equates_names(&self, atom @ (sentence, node): Part<'_>) -> bool {
        let (tree, grammar) = (&sentence.phrase.tree, &self.lowering.declared.categories.grammar);
        let is_name = |part| matches!(tree.label(part), Label::Meta(family) if grammar.is_name(family));
        let mut leaves = tree.descendants(node).filter(|&part| tree.children(part).is_empty());
        self.meaning(atom) == Some(&Meaning::Relation(Relation::Equal, true)) && leaves.all(is_name)
    }

    pub fn rule_of(&mut self, atoms: &[Part<'_>]) -> Checked<Conjunction> {
        let is_for_rules =
            |&&atom: &&Part<'_>| matches!(self.meaning(atom), Some(Meaning::New | Meaning::Escapes | Meaning::Gives));
        if let Some(&(sentence, node)) = atoms.iter().find(is_for_rules) {
            return Err(sentence.phrase.fault(node, PropertyError::OnlyInRules));
        }
        // A rule that makes a name has to know which one is wanted.
        let mut ordered = atoms.to_vec();
        ordered.sort_by_key(|&atom| !self.equates_names(atom));
        let premises = ordered.iter().map(|&(sentence, root)| Phrase { root, ..sentence.phrase.clone() }).collect();
        let written = Written {
            name: Text::made("it"),
            premises,
            conclusion: self.lowering.declared.premise(&Text::made(QUESTION), self.scope)?,
        };
        let (scope, form) =
            (self.scope, written.conclusion.tree.form(written.conclusion.root).expect("it is a judgment"));
        let question = self.lowering.position_of(form);
        let work = |context: &mut Context<'_>, _: &[_]| {
            Elaborator { is_question: true, ..Elaborator::new(context, scope, &[]) }.rule(&written, form, &[])
        };
        let own =
            self.lowering.elaborate(self.file, work, |lowering, rule| lowering.install_written(question, rule))?;
        self.lowering.judgment_mut(question).written.push(written);
        let is_given = |name: &str| self.known.iter().any(|&variable| self.variables[variable].name == name);
        self.lowering.resolve_searches(self.file, Some((own, &is_given)));
        let rule = &self.lowering.rules[own.index()];
        let (mut bound, metavariables) =
            (bound_in(&self.lowering.declared.categories.grammar, patterns_in(rule)), rule.metavariables.clone());
        // The names that sugar hides are no variables of the property.
        let is_hidden = |meta: &Metavariable| meta.name.starts_with("hidden.");
        bound.retain(|meta| !is_hidden(&metavariables[meta.index()]));
        let variable = |meta: &Metavariable| {
            meta.sort
                .filter(|_| !meta.name.ends_with('_') && !is_hidden(meta))
                .map(|sort| self.variable(&meta.name, sort))
        };
        let variables: Vec<Option<usize>> = metavariables.iter().map(variable).collect();
        let Some(bound) = bound.iter().map(|meta| variables[meta.index()]).collect::<Option<Vec<usize>>>() else {
            return Err(atoms[0].0.phrase.fault(atoms[0].1, PropertyError::WildcardAtBinder));
        };
        self.distinct.extend(
            bound.iter().enumerate().flat_map(|(at, &name)| bound[..at].iter().map(move |&other| (other, name))),
        );
        Ok(Conjunction { rule: own, variables, found: Vec::new(), is_listed: false })
    }
}
