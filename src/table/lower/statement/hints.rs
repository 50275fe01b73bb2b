//! States each hint as a property, so that a false one is noticed before it hides a derivation.

use super::compiler::{Compiler, QUESTION};
use crate::source::Text;
use crate::table::error::{Checked, Within};
use crate::table::lower::context::{Context, Hidden};
use crate::table::lower::lowering::Lowering;
use crate::table::model::patterns::{any_of, as_meta, bound_in, meta, metas_of, parts_of};
use crate::table::model::property::{Conjunction, Formula, Hinted, Input, Property, Variable};
use crate::table::model::{Provenance, Solver, Written};
use crate::table::read::Files;
use crate::table::read::file::{self, Definition};
use crate::verifier::core_table::*;

/// These words stand before the form of equations, for one rewrite from left to right and for any number of them.
const REWRITING: [&str; 2] = ["rewriting", "reaching"];

pub fn has_hints(files: &Files) -> bool {
    let is_hinted = |definition: &Definition| match definition {
        Definition::Judgment(own) => own.most_general || !own.invertible.is_empty() || !own.lemmas.is_empty(),
        Definition::Amend(own) => own.confluent || own.invertible.is_some() || own.lemmas.is_some(),
        Definition::Equations(own) => own.confluent,
        _ => false,
    };
    files.files.iter().flat_map(|file| &file.judgments).any(is_hinted)
}

/// The judgments in which confluence is stated. Their rules are made from the core rules of the equations.
pub fn judgments_of_rewriting(files: &Files) -> Vec<Definition> {
    let (definitions, mut made) = (|| files.files.iter().flat_map(|file| &file.judgments), Vec::new());
    for definition in definitions() {
        let Definition::Equations(equations) = definition else { continue };
        let is_amended =
            |other: &Definition| matches!(other, Definition::Amend(own) if own.name == equations.name && own.confluent);
        for word in REWRITING.into_iter().filter(|_| equations.confluent || definitions().any(is_amended)) {
            let [name, form] =
                [format!("{word}-{}", equations.name), format!("{word} {}", equations.form)].map(Text::made);
            made.push(Definition::Judgment(file::Judgment {
                name,
                form,
                rules: Some(Text::default()),
                ..Default::default()
            }));
        }
    }
    made
}

impl Lowering {
    /// `file` is that of the questions.
    pub(super) fn add_properties_of_hints(&mut self, files: &Files, file: usize) {
        let is_home = |name: &Text, definition: &Definition| match definition {
            Definition::Judgment(own) => own.name == *name,
            Definition::Equations(own) => own.name == *name,
            _ => false,
        };
        for index in 0..self.judgments().len() {
            let judgment = &self.judgments()[index];
            let (name, form) = (judgment.name.clone(), judgment.form);
            let Some(home) = files.files.iter().position(|own| own.judgments.iter().any(|own| is_home(&name, own)))
            else {
                continue;
            };
            let mut hints: Vec<Hinted> =
                judgment.invertible.iter().map(|&rule| Hinted::Invertible(form, rule)).collect();
            hints.extend((0..judgment.lemmas.len()).map(|lemma| Hinted::Lemma(form, lemma)));
            hints.extend(judgment.most_general.then_some(Hinted::MostGeneral(form)));
            let is_confluent = matches!(&judgment.solver, Some(Solver::Equations(theory)) if theory.is_confluent);
            hints.extend(is_confluent.then_some(Hinted::Confluent(form)));
            for hint in hints {
                let made = self
                    .property_of(hint, index, [home, file])
                    .map_err(|fault| fault.within(Within::Property(name.clone())));
                let Some(mut property) = self.faults.ok(made).flatten() else { continue };
                let stem = property.name.replace(|c: char| !c.is_alphanumeric() && c != '.', "-");
                let mut names = (1..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}.{number}") });
                property.name =
                    names.find(|name| self.properties.iter().all(|own| own.name != *name)).unwrap_or_default();
                self.properties.push(Property { hint: Some(hint), ..property });
            }
        }
    }

    /// `None` if the hint says nothing that could fail.
    fn property_of(&mut self, hint: Hinted, index: usize, [home, file]: [usize; 2]) -> Checked<Option<Property>> {
        let judgment = &self.judgments()[index];
        let (own, slots) = (judgment.name.clone(), judgment.slot_names.clone());
        let form = judgment.written_form(&self.declared.categories.grammar);
        let (name, about, statement) = match hint {
            Hinted::Invertible(_, rule) => return self.invertibility(index, rule, file),
            Hinted::Lemma(_, lemma) => {
                let (instance, claim) = judgment.lemmas[lemma].text.rsplit_once("gives").unwrap_or_default();
                let [instance, claim] = [instance, claim].map(squeezed);
                (format!("lemma.{own}"), format!("A lemma of {own}"), format!("{instance}\n---\n{claim}"))
            }
            Hinted::MostGeneral(_) => {
                let about = format!("The first answer of {own} is its most general one");
                (format!("most-general.{own}"), about, format!("{form}\n---\n{form}"))
            }
            Hinted::Confluent(_) => {
                let Some([step, steps]) = self.add_rewriting(index, file)? else { return Ok(None) };
                let [term, normal, other, any] = [
                    format!("{}", slots[0]),
                    format!("{}", slots[1]),
                    format!("{}''", slots[1]),
                    format!("{}_", slots[0]),
                ];
                let mut related = |judgment: usize, sides: [&str; 2]| {
                    let names =
                        std::mem::replace(&mut self.judgment_mut(judgment).slot_names, sides.map(Text::made).into());
                    let text = self.judgments()[judgment].written_form(&self.declared.categories.grammar);
                    self.judgment_mut(judgment).slot_names = names;
                    text
                };
                let hypotheses = [&normal, &other]
                    .map(|end| format!("{}\nnot {}", related(steps, [&term, end]), related(step, [end, &any])));
                let about = format!("From left to right, the equations of {own} give no term two normal forms");
                (format!("confluent.{own}"), about, format!("{}\n---\n{normal} = {other}", hypotheses.join("\n")))
            }
        };
        let [name, about, statement] = [name, about, statement].map(Text::made);
        let declared = file::Property { name, about, statement, ..Default::default() };
        // A lemma that an amendment gives may use the metavariables of a later file.
        let mut scope = self.declared.categories.scopes[file].clone();
        scope.extend(self.declared.categories.scopes[home].clone());
        let mut property = Compiler::new(self, &scope, file).property(&declared)?;
        if let (Hinted::MostGeneral(_), [Formula::Answer(asked, None)]) = (hint, &property.hypotheses[..]) {
            property.claim = Formula::MostGeneral(asked.clone());
            property.written.1 = "every answer is an instance of the first".into();
        }
        Ok(Some(property))
    }

    /// If the conclusion of the rule holds at all, its premises hold. A rule that lets a bound name escape has no such
    /// statement, since the name would have to be chosen anew for the premises.
    fn invertibility(&mut self, index: usize, id: RuleId, file: usize) -> Checked<Option<Property>> {
        let (rule, source, judgment) =
            (self.rules[id.index()].clone(), &self.provenance[id.index()], &self.judgments()[index]);
        let Some(written) = source.written.map(|at| &judgment.written[at]) else { return Ok(None) };
        if rule.premises.is_empty() || !rule.escapes.is_empty() {
            return Ok(None);
        }
        let (mut variables, mut positions, mut inputs, mut found) =
            (Vec::new(), vec![None; rule.metavariables.len()], Vec::new(), Vec::new());
        let mut slots: Vec<(&Pattern, &bool)> = parts_of(&rule.conclusion).iter().zip(&judgment.is_output).collect();
        slots.sort_by_key(|(_, is_output)| **is_output);
        for (part, &is_output) in slots {
            for meta in metas_of(part).map(MetaId::index) {
                if positions[meta].is_none() {
                    positions[meta] = Some(variables.len());
                    if is_output {
                        found.push(meta)
                    } else {
                        inputs.push(variables.len())
                    }
                    variables.push(self.variable_for(&rule.metavariables[meta], &variables));
                }
            }
        }
        let bound = bound_in(&self.declared.categories.grammar, [&rule.conclusion]);
        let mut premises = vec![Premise::Judgment(rule.conclusion.clone())];
        for &name in &bound {
            let mut outside = Vec::new();
            self.add_outside_scope(&rule.conclusion, name, &mut outside);
            let is_fresh = |other| Condition::Fails(Test::Free, vec![Pattern::Meta(name), Pattern::Meta(other)]);
            premises.extend(
                outside.into_iter().filter(|other| !bound.contains(other)).map(is_fresh).map(Premise::Condition),
            );
        }
        let texts: Vec<String> = written.premises.iter().map(|premise| squeezed(&premise.text)).collect();
        let texts = (vec![squeezed(&written.conclusion.text)], texts.join(" and "));
        let above = Provenance {
            premise_of: vec![Some(0); premises.len()],
            values: vec![source.conclusion_values.clone()],
            ..Provenance::default()
        };
        let below = Provenance { conclusion_values: Vec::new(), ..source.clone() };
        let sides = [
            (premises, above, vec![written.conclusion.clone()]),
            (rule.premises.clone(), below, written.premises.clone()),
        ];
        let question = self.declared.premise(&Text::made(QUESTION), &self.declared.categories.scopes[file])?;
        let form = question.tree.form(question.root).expect("it is a judgment");
        let [holds, by_rule] = sides.map(|(premises, source, phrases)| {
            let (position, conclusion) = (self.position_of(form), Pattern::Node(form, Vec::new()));
            let id = self
                .install_written(position, (Rule { name: "it".into(), premises, conclusion, ..rule.clone() }, source));
            self.judgment_mut(position).written.push(Written {
                name: Text::made("it"),
                premises: phrases,
                conclusion: question.clone(),
            });
            Conjunction { rule: id, variables: positions.clone(), found: Vec::new(), is_listed: false }
        });
        let names: Vec<usize> = bound.iter().filter_map(|name| positions[name.index()]).collect();
        Ok(Some(Property {
            name: format!("invertible.{}", rule.name),
            about: format!("What has the form of the conclusion of {} holds only if its premises do", rule.name),
            written: texts,
            expected: Default::default(),
            seconds: None,
            cases: Vec::new(),
            by: None,
            using: Vec::new(),
            hint: None,
            joint_goals: Vec::new(),
            inputs: inputs
                .into_iter()
                .map(|variable| Input { variable, guard: Some(holds.clone()), hints: Vec::new() })
                .collect(),
            universal: (0..variables.len()).collect(),
            variables,
            hypotheses: vec![Formula::Answer(Conjunction { found, ..holds }, None)],
            filters: Vec::new(),
            claim: Formula::Answer(by_rule, None),
            bounds: Vec::new(),
            claim_bounds: Vec::new(),
            distinct: names.iter().enumerate().flat_map(|(at, &a)| names[..at].iter().map(move |&b| (a, b))).collect(),
            twins: Vec::new(),
        }))
    }

    /// One that holds the result of a computation has no sort, and gets the largest of its family.
    fn variable_for(&self, meta: &Metavariable, earlier: &[Variable]) -> Variable {
        let of_family =
            (0..).map(SortId).zip(&self.declared.categories.sorts.all).filter(|(_, sort)| sort.family == meta.family);
        let largest = of_family.min_by_key(|(_, sort)| std::cmp::Reverse(sort.members.len())).map(|(id, _)| id);
        let mut name = meta.name.clone();
        while earlier.iter().any(|other| other.name == name) {
            name.push('\'');
        }
        Variable { name, sort: meta.sort.or(largest).expect("each family of terms has a sort") }
    }

    /// The metavariables that stand somewhere outside the scope of the name.
    fn add_outside_scope(&self, pattern: &Pattern, name: MetaId, outside: &mut Vec<MetaId>) {
        let Pattern::Node(form, parts) = pattern else { return outside.extend(as_meta(pattern)) };
        let form = self.declared.categories.grammar.form(*form);
        for (slot, part) in parts.iter().enumerate() {
            if !form.binders_of(slot).any(|binder| as_meta(&parts[binder]) == Some(name)) {
                self.add_outside_scope(part, name, outside);
            }
        }
    }

    /// Gives the two judgments of rewriting their rules, and tells their positions. `None` if their declaration has failed.
    fn add_rewriting(&mut self, index: usize, file: usize) -> Checked<Option<[usize; 2]>> {
        let judgment = &self.judgments()[index];
        let Some(Solver::Equations(theory)) = &judgment.solver else { unreachable!("only equations are confluent") };
        let (equalities, laws) = (theory.judgments.clone(), theory.laws.clone());
        let positions = REWRITING.map(|word| {
            let name = format!("{word}-{}", judgment.name);
            self.judgments().iter().position(|own| *own.name == name)
        });
        let [Some(step), Some(steps)] = positions else { return Ok(None) };
        let positions = [step, steps];
        positions.into_iter().for_each(|at| self.judgment_mut(at).is_output[1] = true);
        let [step, steps] = positions.map(|at| self.judgments()[at].form);
        // A rewrite may lie inside a term of another family, and each of those has a judgment of its own.
        let work = |context: &mut Context<'_>, _: &[_]| {
            let hidden = |&(family, _): &(FamilyId, FormId)| {
                let (form, name, slots) = (context.hidden_form(), REWRITING[0].to_owned(), any_of([family; 2]));
                context.hidden.push(Hidden {
                    form,
                    name,
                    slots,
                    is_output: vec![false, true],
                    rules: Vec::new(),
                    written: None,
                    open_slots: Default::default(),
                });
                form
            };
            Ok(std::iter::once(step).chain(equalities[1..].iter().map(hidden)).collect::<Vec<_>>())
        };
        let forms = self.elaborate(file, work, |_, forms| forms)?;
        let directed = |pattern: &Pattern| {
            let at = equalities.iter().position(|own| matches!(pattern, Pattern::Node(form, _) if *form == own.1));
            Pattern::Node(forms[at.unwrap_or(0)], parts_of(pattern).to_vec())
        };
        for (&(_, equality), &form) in equalities.iter().zip(&forms) {
            for id in
                self.judgments()[self.position_of(equality)].rules.clone().into_iter().filter(|id| !laws.contains(id))
            {
                let mut rule = self.rules[id.index()].clone();
                rule.conclusion = directed(&rule.conclusion);
                for premise in &mut rule.premises {
                    if let Premise::Judgment(pattern) = premise {
                        *pattern = directed(pattern);
                    }
                }
                self.install_unwritten(form, rule);
            }
        }
        let related = |form, a, b| Pattern::Node(form, vec![meta(a), meta(b)]);
        for (name, count, above) in
            [("Stay", 1, vec![]), ("Rewrite", 3, vec![related(step, 0, 1), related(steps, 1, 2)])]
        {
            let (metavariables, premises) =
                (any_of(vec![equalities[0].0; count]), above.into_iter().map(Premise::Judgment).collect());
            let conclusion = related(steps, 0, count - 1);
            self.install_unwritten(
                steps,
                Rule { name: name.into(), metavariables, premises, conclusion, escapes: Vec::new() },
            );
        }
        Ok(Some(positions))
    }
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
