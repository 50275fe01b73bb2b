//! Judgments that a solver decides. They get ordinary rules too, so that its answers are derivations like any other.

use super::clauses::orient;
use super::context::{Context, is_search};
use super::elaborate::Elaborator;
use super::lowering::{Entry, Lowering};
use crate::source::Text;
use crate::suggest::counted;
use crate::syntax::{self, Grammar, Metavariables, Start};
use crate::table::declare::{Meaning, Relation};
use crate::table::error::{Blame, Checked, DefinitionError, RuleError};
use crate::table::model::patterns::{any_of, metas_of, parts_of};
use crate::table::model::{Phrase, Solver, Written};
use crate::table::read::file::Sense;
use crate::verifier::core_table::*;
use crate::verifier::formula::Operator;

/// A rule over any terms of these families. Its judgments are given by the positions of their metavariables.
fn law(name: &str, families: &[FamilyId], premises: &[(FormId, [u32; 2])], conclusion: Pattern) -> Rule {
    Rule {
        name: name.to_owned(),
        metavariables: any_of(families.iter().copied()),
        premises: premises.iter().map(|&(form, sides)| Premise::Judgment(relates(form, sides))).collect(),
        conclusion,
        escapes: Vec::new(),
    }
}

fn relates(form: FormId, sides: [u32; 2]) -> Pattern {
    Pattern::Node(form, sides.map(|side| Pattern::Meta(MetaId(side))).into())
}

impl Lowering {
    /// The equations of this judgment are written with the `=` of its family.
    pub(super) fn start_of_equations(&self, form: FormId) -> Start {
        let grammar = &self.declared.categories.grammar;
        let is_equation = |(own, meaning): (&syntax::Form, &Meaning)| {
            *meaning == Meaning::Relation(Relation::Equal, true) && own.slots == grammar.form(form).slots
        };
        let equation = grammar.forms.iter().zip(&self.declared.definitions.meanings).position(is_equation);
        Start::Judgment(FormId(equation.expect("every family has its `=`") as u32))
    }

    pub(super) fn add_equation(&mut self, entry: Entry<'_>, written: &Written) -> Checked<()> {
        let form = self.judgments()[entry.judgment].form;
        let work = |context: &mut Context<'_>, _: &[_]| {
            let (mut rule, source) = Elaborator::new(context, entry.scope, &[]).rule(written, form, &[false, true])?;
            direct(context.grammar, &mut rule, written).map(|()| (rule, source))
        };
        self.elaborate(entry.file, work, |this, rule| _ = this.install_written(entry.judgment, rule))
    }

    /// The rules that make the equations a congruence.
    pub fn close_theory(&mut self, index: usize) {
        let Some(Solver::Equations(mut theory)) = self.declared.definitions.judgments[index].solver.take() else {
            return;
        };
        let (family, own) = theory.judgments[0];
        let laws = [
            law("Refl", &[family], &[], relates(own, [0, 0])),
            law("Sym", &[family; 2], &[(own, [1, 0])], relates(own, [0, 1])),
            law("Trans", &[family; 3], &[(own, [0, 1]), (own, [1, 2])], relates(own, [0, 2])),
        ];
        theory.laws = laws.map(|rule| self.install_unwritten(own, rule)).into();
        let judgment_for = |family| theory.judgments.iter().find(|known| known.0 == family).map(|known| known.1);
        for id in (0..self.declared.definitions.core_forms as u32).map(FormId) {
            let form = self.declared.categories.grammar.form(id);
            let (Some(outer), arity) = (judgment_for(form.family), form.slots.len() as u32) else { continue };
            let families: Vec<FamilyId> = form.slots.iter().map(|slot| slot.family).collect();
            for (slot, &family) in (0..).zip(&families) {
                let Some(inner) = judgment_for(family) else { continue };
                let part = |at, with| Pattern::Meta(MetaId(if at == slot { with } else { at }));
                let sides = [slot, arity].map(|with| Pattern::Node(id, (0..arity).map(|at| part(at, with)).collect()));
                let families = [&families[..], &[family]].concat();
                let rule = law("Cong", &families, &[(inner, [slot, arity])], Pattern::Node(outer, sides.into()));
                theory.congruences.push(((id, slot as usize), self.install_unwritten(outer, rule)));
            }
        }
        self.declared.definitions.judgments[index].solver = Some(Solver::Equations(theory));
    }

    pub fn add_smallest(&mut self, index: usize, under: &Text) -> Checked<()> {
        let (judgments, grammar) = (&self.declared.definitions.judgments, &self.declared.categories.grammar);
        let theories = || judgments.iter().filter(|judgment| matches!(judgment.solver, Some(Solver::Equations(_))));
        let Some(theory) = theories().find(|judgment| *judgment.name == **under).map(|judgment| judgment.form) else {
            return Err(under.fault(DefinitionError::NoEquations).among(theories().map(|judgment| &*judgment.name)));
        };
        let (own, family) = (judgments[index].form, grammar.form(theory).slots[0].family);
        if grammar.form(own).slots[0].family != family {
            return Err(under.fault(DefinitionError::EquationsOfOtherSort));
        }
        let rule = law(&judgments[index].name, &[family; 2], &[(theory, [0, 1])], relates(own, [0, 1]));
        self.install_unwritten(own, rule);
        self.declared.definitions.judgments[index].solver = Some(Solver::Smallest(theory));
        Ok(())
    }

    pub fn add_validity(&mut self, index: usize, meanings: &[(Text, Sense)], file: usize) {
        let (own, scope) =
            (self.declared.definitions.judgments[index].form, self.declared.categories.scopes[file].clone());
        let family = self.declared.categories.grammar.form(own).slots[0].family;
        let mut readings = Vec::new();
        for &(ref text, sense) in meanings {
            let read = self.declared.phrase(text, Start::Family(family), &scope).and_then(|phrase| {
                self.elaborate(file, |context, _| reading(context, &phrase, sense, &scope), |_, reading| reading)
                    .map(|reading| (phrase, reading))
            });
            let Some((phrase, reading)) = self.faults.ok_in(text, read) else { continue };
            readings.push(reading);
            let name = ron::to_string(&sense).expect("a sense is a plain word");
            self.declared.definitions.judgments[index].meanings.push((phrase, name));
        }
        let premise = Premise::Valid(Pattern::Meta(MetaId(0)), readings);
        let conclusion = Pattern::Node(own, vec![Pattern::Meta(MetaId(0))]);
        let rule = law(&self.declared.definitions.judgments[index].name, &[family], &[], conclusion);
        self.install_unwritten(own, Rule { premises: vec![premise], ..rule });
    }
}

/// Checks that the left side decides all the rest, and turns the conditions so that they compute it.
fn direct(grammar: &Grammar, rule: &mut Rule, written: &Written) -> Checked<()> {
    let condition = |premise: &Premise| match premise {
        Premise::Condition(own) if !is_search(own) => Some(own.clone()),
        _ => None,
    };
    let Some(guards) = rule.premises.iter().map(condition).collect() else {
        return Err(written.conclusion.text.fault(RuleError::JudgmentInEquation));
    };
    let (left, right) = (parts_of(&rule.conclusion)[0].clone(), parts_of(&rule.conclusion)[1].clone());
    let metavariables = rule.metavariables.clone();
    let mut clause = Clause { metavariables, parameters: vec![left], guards, body: Vec::new(), result: Some(right) };
    orient(grammar, &mut clause).map_err(|meta| {
        let name = &clause.metavariables[meta.index()].name;
        written.occurrence(name).fault(RuleError::LeftSideLacks(name.clone()))
    })?;
    rule.premises = clause.guards.into_iter().map(Premise::Condition).collect();
    Ok(())
}

fn reading(
    context: &mut Context<'_>,
    phrase: &Phrase,
    sense: Sense,
    scope: &Metavariables,
) -> Checked<(Pattern, Reading)> {
    let text = &phrase.text;
    let mut elaborator = Elaborator::new(context, scope, &[]);
    let pattern = elaborator.pattern(phrase, phrase.root)?;
    let operands = metas_of(&pattern).count();
    if !elaborator.pending.is_empty()
        || operands != elaborator.metavariables.len()
        || phrase.tree.form(phrase.root).is_none()
    {
        return Err(text.fault(DefinitionError::BadMeaning));
    }
    let reading = sense.reading();
    let needed = match reading {
        Reading::Operator(operator) => operator.arity(),
        Reading::Operand => 1,
        Reading::Uninterpreted => operands,
    };
    if operands != needed {
        return Err(text.fault(DefinitionError::OperandCount(counted(needed, "operand"), operands)));
    }
    Ok((pattern, reading))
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
