//! All the properties of a system: those of its files, and those that state its hints.

use std::collections::BTreeMap;

use super::compiler::{Compiler, QUESTION};
use super::hints::{has_hints, judgments_of_rewriting};
use crate::source::Text;
use crate::syntax::is_word_part;
use crate::table::error::{Blame, PropertyError, Within};
use crate::table::lower::context::{Context, Hidden};
use crate::table::lower::lowering::Lowering;
use crate::table::model::Provenance;
use crate::table::model::patterns::{bound_in, meta, patterns_in};
use crate::table::model::property::{Conjunction, Formula, Property};
use crate::table::read::Files;
use crate::table::read::file::{self, Definition, File};
use crate::verifier::core_table::{Pattern, Premise, Rule};

/// The name of the judgment whose rules are the questions.
const QUESTIONS: &str = "(property)";

/// It comes after all other files. `None` if there is nothing to test.
pub fn file_of_questions(files: &Files) -> Option<File> {
    let (name, form, rules) = (Text::made(QUESTIONS), Text::made(QUESTION), Some(Text::default()));
    let mut judgments = judgments_of_rewriting(files);
    judgments.push(Definition::Judgment(file::Judgment { name, form, rules, ..Default::default() }));
    (!files.properties.is_empty() || has_hints(files)).then(|| File { judgments, ..File::default() })
}

impl Lowering {
    pub(in crate::table::lower) fn add_properties(&mut self, all: &Files) {
        let Files { files, properties: declared, revised, cases, .. } = all;
        for (position, (property, file)) in declared.iter().enumerate() {
            let (name, scope) = (&property.name, self.declared.categories.scopes[*file].clone());
            let compiled = if name.is_empty() || !name.chars().all(|c| is_word_part(c) || "-.".contains(c)) {
                Err(name.fault(PropertyError::BadName))
            } else if declared[..position].iter().any(|(earlier, _)| earlier.name == *name) {
                Err(name.fault(PropertyError::Twice))
            } else {
                let compiler = Compiler::new(self, &scope, files.len() - 1);
                compiler.property(property).map_err(|fault| fault.within(Within::Property(name.clone())))
            };
            self.properties.extend(self.faults.ok_in(&property.statement, compiled));
        }
        let listed = declared.iter().map(|(property, _)| (&property.name, &property.cases));
        for (name, cases) in listed.chain(cases.iter().map(|(name, cases)| (name, cases))) {
            let case = |case: &BTreeMap<Text, Text>| {
                (case.keys().next().unwrap_or(name).clone(), case.clone().into_iter().collect())
            };
            if let Some(property) = self.properties.iter_mut().find(|property| property.name == **name) {
                property.cases.extend(cases.iter().map(case));
            } else if declared.iter().all(|(property, _)| property.name != *name) {
                let names = declared.iter().map(|(property, _)| &*property.name);
                self.faults.add(name.fault(PropertyError::NoSuchProperty).among(names));
            }
        }
        if self.judgments().iter().any(|judgment| *judgment.name == *QUESTIONS) {
            self.add_properties_of_hints(all, files.len() - 1);
            (0..self.properties.len()).for_each(|position| self.add_joint_goals(position, files.len() - 1));
        }
        for (property, _) in declared {
            let hints = self.properties.iter().filter(|own| own.hint.is_some()).map(|own| &*own.name);
            let names = declared.iter().map(|(own, _)| &*own.name).chain(hints);
            for lemma in &property.using {
                if *lemma == property.name {
                    self.faults.add(lemma.fault(PropertyError::UsesItself));
                } else if names.clone().all(|name| name != &**lemma) {
                    self.faults.add(lemma.fault(PropertyError::NoSuchProperty).among(names.clone()));
                }
            }
        }
        for (name, expected) in revised {
            let named = self.properties.iter_mut().filter(|property| property.name == **name);
            named.for_each(|property| property.expected = *expected);
            let is_hint = self.properties.iter().any(|property| property.name == **name);
            if !is_hint && declared.iter().all(|(property, _)| property.name != *name) {
                let names = declared.iter().map(|(property, _)| &*property.name);
                self.faults.add(name.fault(PropertyError::NothingToRevise).among(names));
            }
        }
    }

    /// Collections add metavariables to a question after its variables have been listed.
    pub(in crate::table::lower) fn cover_metavariables_of_questions(&mut self) {
        for conjunction in self.properties.iter_mut().flat_map(Property::conjunctions_mut) {
            conjunction.variables.resize(self.rules[conjunction.rule.index()].metavariables.len(), None);
        }
    }

    /// A refutation is of one judgment, so each conjunction that needs one gets a hidden judgment of what it is given.
    fn add_joint_goals(&mut self, position: usize, file: usize) {
        let property = &self.properties[position];
        let denied = property.hypotheses.iter().filter(|own| !own.is_plain()).chain([&property.claim]);
        let conjunctions: Vec<Conjunction> = denied.flat_map(Formula::conjunctions).cloned().collect();
        for Conjunction { rule: id, variables, found, .. } in conjunctions {
            let rule = self.rules[id.index()].clone();
            let bound = bound_in(&self.declared.categories.grammar, patterns_in(&rule));
            let is_known = self.properties[position].joint_goals.iter().any(|known| known.0 == id);
            if is_known || matches!(rule.premises[..], [Premise::Judgment(_)]) && bound.is_empty() {
                continue;
            }
            let given: Vec<usize> =
                (0..variables.len()).filter(|at| variables[*at].is_some() && !found.contains(at)).collect();
            // A name that is given is the same name at its binder and in each of the other values.
            let names = bound.iter().filter(|name| given.contains(&name.index()));
            let escapes = names.flat_map(|&name| (0..given.len()).map(move |slot| (name, slot))).collect();
            let work = |context: &mut Context<'_>, _: &[_]| {
                let (form, name, is_output) = (context.hidden_form(), rule.name.clone(), vec![false; given.len()]);
                let slots = given.iter().map(|&at| rule.metavariables[at].clone()).collect();
                let goal = Pattern::Node(form, given.iter().copied().map(meta).collect());
                let source = Provenance::unwritten(&rule);
                let rules = vec![(Rule { conclusion: goal.clone(), escapes, ..rule }, source)];
                context.hidden.push(Hidden {
                    form,
                    name,
                    slots,
                    is_output,
                    rules,
                    written: None,
                    open_slots: Default::default(),
                });
                Ok(goal)
            };
            let goal = self.elaborate(file, work, |_, goal| goal);
            self.properties[position].joint_goals.extend(self.faults.ok(goal).map(|goal| (id, goal)));
        }
    }
}
