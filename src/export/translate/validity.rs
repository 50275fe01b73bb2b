//! `Validity`: a formula is valid if it is true for each interpretation `u` of what is uninterpreted.
//!
//! `u` takes the uninterpreted term with its inner formulas blanked out, which says what function is meant, and the
//! values of those formulas. It also stands for a form without a meaning, and for a remainder by a divisor below 1.

use super::binding::fields;
use super::coverage::{ANYTHING, is_reachable};
use super::signature::{Item, Logic, Signature, Traversal};
use super::spelling::stem;
use super::traversals::mapped;
use super::types::{Field, by_form, parameter};
use crate::export::code::{Body, Expr, Function, Integers};
use crate::export::error::ExportError;
use crate::export::names::Scope;
use crate::export::primitives::Primitive::{self, *};
use crate::table::patterns::subpatterns;
use crate::verifier::core_table::{Class, FamilyId, Operator, Pattern, Premise, Reading, RuleId};

struct Interpretation<'a> {
    signature: &'a Signature<'a>,
    rule: RuleId,
    formulas: FamilyId,
    u: Expr,
}

/// The family of the rule's formulas, and what their forms mean.
fn readings<'t>(signature: &Signature<'t>, rule: RuleId) -> (FamilyId, &'t [(Pattern, Reading)]) {
    let rule = &signature.core.rules[rule.index()];
    let own = rule.premises.iter().find_map(|premise| match premise {
        Premise::Valid(Pattern::Meta(meta), readings) => Some((rule.metavariables[meta.index()].family, &readings[..])),
        _ => None,
    });
    own.expect("a rule of validity has one formula")
}

/// The functions that the meaning of a formula unfolds to.
pub fn definitions(signature: &Signature<'_>, rule: RuleId) -> Vec<Item> {
    let formulas = readings(signature, rule).0;
    let is_between =
        |&own: &FamilyId| signature.binding.reaches(formulas, own) && signature.binding.reaches(own, formulas);
    let between = super::binding::family_ids(signature.core).filter(is_between);
    let each = between
        .flat_map(|own| [Item::Logic(rule, Logic::Operands(own)), Item::Traversal(Traversal::Blank(formulas), own)]);
    each.chain([Item::Logic(rule, Logic::Meaning)]).filter(|&item| signature.is_asked_for(item)).collect()
}

pub fn logic(signature: &Signature<'_>, rule: RuleId, logic: Logic) -> Result<(String, Body), ExportError> {
    let ((formulas, readings), scope) = (readings(signature, rule), signature.names.scope_with_patterns());
    let (integers, family) = (List.of([Int.constant()]), if let Logic::Operands(own) = logic { own } else { formulas });
    let (model, u) =
        parameter(&scope, "u", Implies.chain([signature.type_of(formulas), integers.clone(), Int.constant()], Int));
    let ((term, it), this) =
        (parameter(&scope, "it", signature.type_of(family)), Interpretation { signature, rule, formulas, u });
    let function = |parameters, result, body| Body::Function(Function { parameters, result, decreasing: 1, body });
    Ok(match logic {
        Logic::Valid => {
            let holds = Equal.of([AsTruth.of([this.value(formulas, it)]), True.constant()]);
            (
                "The formula holds for all integers and functions.".into(),
                function(vec![term], Prop.constant(), Expr::Forall(vec![model], Box::new(holds))),
            )
        }
        Logic::Operands(_) => {
            let body =
                by_form(signature, &scope, (&it, family), Nil.constant(), |_, _, fields| Some(this.operands(fields)));
            ("The values of the largest formulas inside it.".into(), function(vec![model, term], integers, body))
        }
        Logic::Meaning => {
            let comment = "The value of a formula, where u gives that of each uninterpreted function.";
            (comment.into(), function(vec![model, term], Int.constant(), this.meaning(&scope, &it, readings)?))
        }
    })
}

impl Interpretation<'_> {
    fn value(&self, family: FamilyId, term: Expr) -> Expr {
        match self.signature.class(family) {
            Class::Integers if self.signature.core.signed => term,
            Class::Integers if self.signature.integers == Integers::Binary => IntOfBin.of([term]),
            Class::Integers => IntOfNat.of([term]),
            _ => self.signature.call(Item::Logic(self.rule, Logic::Meaning), [self.u.clone(), term]),
        }
    }

    fn operands(&self, fields: &[Field]) -> Expr {
        let inside = |Field { family, variable, .. }: &Field| match *family {
            own if own == self.formulas => Some(Singleton.of([self.value(own, variable.clone())])),
            own => (self.signature.binding.reaches(own, self.formulas)).then(|| {
                self.signature.call(Item::Logic(self.rule, Logic::Operands(own)), [self.u.clone(), variable.clone()])
            }),
        };
        Append.chain(fields.iter().filter_map(inside), Nil)
    }

    fn meaning(&self, scope: &Scope<'_>, it: &Expr, readings: &[(Pattern, Reading)]) -> Result<Expr, ExportError> {
        let (signature, mut earlier, mut arms) = (self.signature, Vec::new(), Vec::new());
        for (pattern, reading) in readings {
            let is_operand =
                |field: &Field| field.family == self.formulas || signature.class(field.family) == Class::Integers;
            let is_formula = |part: &Pattern| matches!(part, Pattern::Node(form, _) if signature.form(*form).family == self.formulas);
            let mut fields = Vec::new();
            let code = self.pattern(&scope.clone(), pattern, self.formulas, &mut fields).filter(|_| match reading {
                Reading::Uninterpreted => !subpatterns(pattern).skip(1).any(is_formula),
                _ => fields.iter().all(is_operand),
            });
            let code = code.filter(|_| matches!(pattern, Pattern::Node(..))).ok_or_else(|| {
                ExportError::NestedMeaning(
                    signature.table.judgment_of(&signature.core.rules[self.rule.index()].conclusion).name.to_string(),
                )
            })?;
            if !is_reachable(signature, &earlier, pattern) {
                continue;
            }
            earlier.push(pattern);
            let values: Vec<Expr> = fields
                .iter()
                .filter(|own| is_operand(own))
                .map(|own| self.value(own.family, own.variable.clone()))
                .collect();
            let applied = |operands| {
                self.u.clone().of([
                    mapped(signature, Traversal::Blank(self.formulas), &[], code.clone(), self.formulas),
                    operands,
                ])
            };
            let value = match *reading {
                Reading::Operand => values[0].clone(),
                Reading::Uninterpreted => applied(self.operands(&fields)),
                Reading::Operator(Operator::Remainder) => {
                    let otherwise = applied(Append.chain(values.iter().map(|own| Singleton.of([own.clone()])), Nil));
                    IntLess.of([number("0"), values[1].clone()]).then_else(IntRemainder.of(values), otherwise)
                }
                Reading::Operator(operator) => operated(operator, values),
            };
            arms.push((code, value));
        }
        let otherwise = || (Wildcard.constant(), self.u.clone().of([it.clone(), Nil.constant()]));
        arms.extend(is_reachable(signature, &earlier, ANYTHING).then(otherwise));
        Ok(it.clone().cases(arms))
    }

    /// `None` if it holds a numeral.
    fn pattern(&self, scope: &Scope<'_>, pattern: &Pattern, family: FamilyId, found: &mut Vec<Field>) -> Option<Expr> {
        match pattern {
            Pattern::Integer(_) => None,
            Pattern::Meta(_) => {
                let variable = Expr::Local(scope.fresh(stem(self.signature.table, family)));
                found.push(Field { slot: found.len(), family, variable: variable.clone() });
                Some(variable)
            }
            Pattern::Node(form, parts) => {
                let inside =
                    fields(self.signature.form(*form)).map(|(slot, own)| self.pattern(scope, &parts[slot], own, found));
                Some(self.signature.node(*form, inside.collect::<Option<Vec<_>>>()?))
            }
        }
    }
}

fn number(digits: &str) -> Expr {
    Expr::Numeral(digits.into(), Integers::Signed)
}

fn operated(operator: Operator, values: Vec<Expr>) -> Expr {
    let at = |at: usize| values[at].clone();
    let (holds, not) = (|own: usize| AsTruth.of([at(own)]), |test| Negate.of([test]));
    let equal = || Equals.of([IntEquality.constant(), at(0), at(1)]);
    AsNumber.of([match operator {
        Operator::Plus => return IntAdd.of(values),
        Operator::Minus => return IntSubtract.of(values),
        Operator::Times => return IntMultiply.of(values),
        Operator::Remainder => return IntRemainder.of(values),
        Operator::Negative => return IntSubtract.of([number("0"), at(0)]),
        Operator::True => True.constant(),
        Operator::False => False.constant(),
        Operator::Equal => equal(),
        Operator::Unequal => not(equal()),
        Operator::Less => IntLess.of([at(0), at(1)]),
        Operator::AtMost => IntAtMost.of([at(0), at(1)]),
        Operator::Greater => IntLess.of([at(1), at(0)]),
        Operator::AtLeast => IntAtMost.of([at(1), at(0)]),
        Operator::Not => not(holds(0)),
        Operator::And => Primitive::Both.of([holds(0), holds(1)]),
        Operator::Or => Either.of([holds(0), holds(1)]),
        Operator::Implies => Either.of([not(holds(0)), holds(1)]),
        Operator::Iff => Equals.of([BoolEquality.constant(), holds(0), holds(1)]),
    }])
}
