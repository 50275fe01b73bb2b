//! Judgments that a solver decides. They get ordinary rules too, so that its answers are derivations like any other.

use super::build::Loader;
use super::elaborate::{Elaborator, Phrase};
use super::file::Sense;
use super::layout::LaidOut;
use super::notation::{Meaning, Relation};
use super::patterns::{metas_of, parts_of};
use super::rules::orient;
use super::source::{Checked, Text};
use super::{Provenance, Written};
use crate::suggest::{counted, hint};
use crate::syntax::{self, Metavariables, Start};
use crate::verifier::core_table::*;
use crate::verifier::formula::Operator;

#[derive(Debug)]
pub enum Solver {
    /// Its written rules are the equations.
    Equations(Theory),
    /// The smallest term that this judgment relates to the input.
    Smallest(FormId),
}

#[derive(Debug, Default)]
pub struct Theory {
    /// A hint: read from left to right, the equations give no term two normal forms.
    pub is_confluent: bool,
    /// Reflexivity, symmetry and transitivity.
    pub laws: Vec<RuleId>,
    /// For a form and a slot, the rule that rewrites there.
    pub congruences: Vec<((FormId, usize), RuleId)>,
    /// The judgment for each family through which a rewrite can lie inside a term, its own first.
    pub judgments: Vec<(FamilyId, FormId)>,
}

/// A rule over any terms of these families. Its judgments are given by the positions of their metavariables.
fn law(name: &str, families: &[FamilyId], premises: &[(FormId, [u32; 2])], conclusion: Pattern) -> Rule {
    let any = |(number, &family): (usize, _)| Metavariable { name: format!("#{number}"), family, sort: None };
    Rule {
        name: name.to_owned(),
        metavariables: (1..).zip(families).map(any).collect(),
        premises: premises.iter().map(|&(form, sides)| Premise::Judgment(relates(form, sides))).collect(),
        conclusion,
        escapes: Vec::new(),
    }
}

fn relates(form: FormId, sides: [u32; 2]) -> Pattern {
    Pattern::Node(form, sides.map(|side| Pattern::Meta(MetaId(side))).into())
}

impl Loader {
    /// Adds a rule that the table does not write.
    pub fn add_unwritten(&mut self, form: FormId, rule: Rule) -> RuleId {
        let source = Provenance::unwritten(&rule);
        self.install(form, rule, source)
    }

    pub fn add_equation(&mut self, index: usize, entry: &LaidOut, scope: &Metavariables) -> Checked<()> {
        let (form, grammar) = (self.definitions.judgments[index].form, &self.categories.grammar);
        let is_equation = |(own, meaning): (&syntax::Form, &Meaning)| {
            *meaning == Meaning::Relation(Relation::Equal, true) && own.slots == grammar.form(form).slots
        };
        let equation = grammar.forms.iter().zip(&self.definitions.meanings).position(is_equation);
        let equation = FormId(equation.expect("every family has its `=`") as u32);
        let written = self.written(entry, Start::Judgment(equation), scope)?;
        let (mut context, judgments) = self.context(None);
        let (mut rule, source) =
            Elaborator::new(&mut context, scope, &[]).rule(&written, form, &[false, true], judgments)?;
        self.direct(&mut rule, &written)?;
        let position = Some(self.definitions.judgments[index].written.len());
        self.install(form, rule, Provenance { written: position, ..source });
        self.definitions.judgments[index].written.push(written);
        Ok(())
    }

    /// Checks that the left side decides all the rest, and turns the conditions so that they compute it.
    fn direct(&self, rule: &mut Rule, written: &Written) -> Checked<()> {
        let condition =
            |premise: &Premise| if let Premise::Condition(own) = premise { Some(own.clone()) } else { None };
        let Some(guards) = rule.premises.iter().map(condition).collect() else {
            return Err(written.conclusion.text.fault("an equation can have side conditions, but no other premise"));
        };
        let (left, right) = (parts_of(&rule.conclusion)[0].clone(), parts_of(&rule.conclusion)[1].clone());
        let metavariables = rule.metavariables.clone();
        let mut clause =
            Clause { metavariables, parameters: vec![left], guards, body: Vec::new(), result: Some(right) };
        orient(&self.categories.grammar, &mut clause).map_err(|meta| {
            let name = &clause.metavariables[meta.index()].name;
            written.occurrence(name).fault(format!("the left side of this equation does not give `{name}` a value"))
        })?;
        rule.premises = clause.guards.into_iter().map(Premise::Condition).collect();
        Ok(())
    }

    /// The rules that make the equations a congruence.
    pub fn close_theory(&mut self, index: usize) {
        let Some(Solver::Equations(mut theory)) = self.definitions.judgments[index].solver.take() else { return };
        let (family, own) = theory.judgments[0];
        let laws = [
            law("Refl", &[family], &[], relates(own, [0, 0])),
            law("Sym", &[family; 2], &[(own, [1, 0])], relates(own, [0, 1])),
            law("Trans", &[family; 3], &[(own, [0, 1]), (own, [1, 2])], relates(own, [0, 2])),
        ];
        theory.laws = laws.map(|rule| self.add_unwritten(own, rule)).into();
        let judgment_for = |family| theory.judgments.iter().find(|known| known.0 == family).map(|known| known.1);
        for id in (0..self.definitions.core_forms as u32).map(FormId) {
            let form = self.categories.grammar.form(id);
            let (Some(outer), arity) = (judgment_for(form.family), form.slots.len() as u32) else { continue };
            let families: Vec<FamilyId> = form.slots.iter().map(|slot| slot.family).collect();
            for (slot, &family) in (0..).zip(&families) {
                let Some(inner) = judgment_for(family) else { continue };
                let part = |at, with| Pattern::Meta(MetaId(if at == slot { with } else { at }));
                let sides = [slot, arity].map(|with| Pattern::Node(id, (0..arity).map(|at| part(at, with)).collect()));
                let families = [&families[..], &[family]].concat();
                let rule = law("Cong", &families, &[(inner, [slot, arity])], Pattern::Node(outer, sides.into()));
                theory.congruences.push(((id, slot as usize), self.add_unwritten(outer, rule)));
            }
        }
        self.definitions.judgments[index].solver = Some(Solver::Equations(theory));
    }

    pub fn add_smallest(&mut self, index: usize, under: &Text) -> Checked<()> {
        let (judgments, grammar) = (&self.definitions.judgments, &self.categories.grammar);
        let theories = || judgments.iter().filter(|judgment| matches!(judgment.solver, Some(Solver::Equations(_))));
        let Some(theory) = theories().find(|judgment| *judgment.name == **under).map(|judgment| judgment.form) else {
            let note = hint(under, theories().map(|judgment| &*judgment.name));
            return Err(under.fault(format!("there are no `Equations` named `{under}`")).note(note));
        };
        let (own, family) = (judgments[index].form, grammar.form(theory).slots[0].family);
        if grammar.form(own).slots[0].family != family {
            return Err(under.fault(format!("`{under}` relates terms of another sort")));
        }
        let rule = law(&judgments[index].name, &[family; 2], &[(theory, [0, 1])], relates(own, [0, 1]));
        self.add_unwritten(own, rule);
        self.definitions.judgments[index].solver = Some(Solver::Smallest(theory));
        Ok(())
    }

    pub fn add_validity(&mut self, index: usize, meanings: &[(Text, Sense)], file: usize) -> Checked<()> {
        let (own, scope) = (self.definitions.judgments[index].form, self.categories.scopes[file].clone());
        let family = self.categories.grammar.form(own).slots[0].family;
        let mut readings = Vec::new();
        for &(ref text, sense) in meanings {
            let phrase = self.phrase(text, Start::Family(family), &scope)?;
            readings.push(self.reading(&phrase, sense, &scope)?);
            let name = ron::to_string(&sense).expect("a sense is a plain word");
            self.definitions.judgments[index].meanings.push((phrase, name));
        }
        let premise = Premise::Valid(Pattern::Meta(MetaId(0)), readings);
        let conclusion = Pattern::Node(own, vec![Pattern::Meta(MetaId(0))]);
        let rule = law(&self.definitions.judgments[index].name, &[family], &[], conclusion);
        self.add_unwritten(own, Rule { premises: vec![premise], ..rule });
        Ok(())
    }

    fn reading(&mut self, phrase: &Phrase, sense: Sense, scope: &Metavariables) -> Checked<(Pattern, Reading)> {
        let ((mut context, _), text) = (self.context(None), &phrase.text);
        let mut elaborator = Elaborator::new(&mut context, scope, &[]);
        let pattern = elaborator.pattern(phrase, phrase.root)?;
        let operands = metas_of(&pattern).count();
        if !elaborator.pending.is_empty()
            || operands != elaborator.metavariables.len()
            || phrase.tree.form(phrase.root).is_none()
        {
            return Err(text.fault("a meaning is given to a form, with distinct metavariables in it"));
        }
        let reading = sense.reading();
        let needed = match reading {
            Reading::Operator(operator) => operator.arity(),
            Reading::Operand => 1,
            Reading::Uninterpreted => operands,
        };
        if operands != needed {
            return Err(
                text.fault(format!("its meaning takes {}, and this has {operands}", counted(needed, "operand")))
            );
        }
        Ok((pattern, reading))
    }
}

impl Sense {
    fn reading(self) -> Reading {
        Reading::Operator(match self {
            Sense::Number => return Reading::Operand,
            Sense::Uninterpreted => return Reading::Uninterpreted,
            Sense::Truth => Operator::True,
            Sense::Falsity => Operator::False,
            Sense::Plus => Operator::Plus,
            Sense::Minus => Operator::Minus,
            Sense::Times => Operator::Times,
            Sense::Remainder => Operator::Remainder,
            Sense::Negative => Operator::Negative,
            Sense::Equal => Operator::Equal,
            Sense::Unequal => Operator::Unequal,
            Sense::Less => Operator::Less,
            Sense::AtMost => Operator::AtMost,
            Sense::Greater => Operator::Greater,
            Sense::AtLeast => Operator::AtLeast,
            Sense::Not => Operator::Not,
            Sense::And => Operator::And,
            Sense::Or => Operator::Or,
            Sense::Implies => Operator::Implies,
            Sense::Iff => Operator::Iff,
        })
    }
}
