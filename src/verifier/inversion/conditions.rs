//! The premises of a rule that are no judgments. Each stops as undecided where it can assume nothing yet.

use super::super::core_table::{Condition, MetaId, Operation, Pattern, Premise, Role, Test};
use super::super::functions::{Evaluator, Outcome};
use super::super::rejection::{Stop, Work};
use super::super::terms::{Id, Terms};
use super::branch::{Branch, Branches};
use super::oracle::Oracle;

impl<'t> Branch<'t> {
    pub fn assume_side_condition(
        &mut self,
        terms: &mut Terms<'_>,
        oracle: &mut impl Oracle,
        index: u32,
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        match &self.rule.premises[index as usize] {
            Premise::Judgment(_) => Err(Stop::Undecided),
            Premise::Underivable(pattern) => {
                self.ground(terms, pattern).and_then(|judgment| Ok(!oracle.is_derivable(terms, judgment)?))
            }
            Premise::Valid(pattern, readings) => {
                self.ground(terms, pattern).and_then(|formula| Ok(!oracle.is_falsified(terms, formula, readings)?))
            }
            Premise::Condition(condition) => self.assume(terms, oracle.evaluator(), condition, next),
            Premise::New { name, like, apart_from } => self.assume_new(terms, index, (*name, *like), apart_from, next),
        }
    }

    fn assume_new(
        &mut self,
        terms: &mut Terms<'_>,
        index: u32,
        (meta, like): (MetaId, Option<MetaId>),
        apart_from: &[Pattern],
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let name = self.resolved(terms, &Pattern::Meta(meta))?;
        if !terms.is_ground(name) {
            self.left |= 1 << index;
            next.extend(self.choose_name(terms, meta, true)?);
            return Ok(false);
        }
        let like = self.resolved(terms, &Pattern::Meta(like.unwrap_or(meta)))?;
        let mut holds = terms.kind(like).is_none_or(|kind| terms.kind(name) == Some(kind));
        let earlier: Vec<Pattern> = self.rule.new_names(index as usize).map(Pattern::Meta).collect();
        for pattern in apart_from.iter().chain(&earlier) {
            let term = self.build(terms, pattern)?;
            holds = holds && self.case.avoid(terms, name, term)?;
        }
        Ok(holds)
    }

    fn assume(
        &mut self,
        terms: &mut Terms<'_>,
        evaluator: &mut Evaluator,
        condition: &Condition,
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let arguments = terms.map(condition.arguments(), |terms, pattern| self.resolved(terms, pattern))?;
        let value = match (condition, &arguments[..]) {
            (Condition::Holds(Test::Equal, _), &[a, b]) => return self.case.unify(terms, a, b),
            (Condition::Holds(Test::InSort(sort), _), &[term])
                if terms.family(term) == terms.table.sort(*sort).family =>
            {
                return self.case.constrain(terms, term, terms.table.bit(*sort));
            }
            (Condition::Fails(Test::Free, _), &[name, term]) => {
                return self.case.avoid(terms, terms.known(name)?, term);
            }
            (Condition::Compute(Operation::Substitute(form), ..), &[term, name, value]) => {
                self.case.substitute(terms, term, terms.known(name)?, Some(*form), value)?
            }
            (Condition::Compute(Operation::Rename, ..), &[term, name, other]) => {
                self.case.substitute(terms, term, terms.known(name)?, None, other)?
            }
            _ => match evaluator.evaluate(terms, condition, &arguments) {
                Ok(Outcome::Value(value)) => Some(value),
                Ok(outcome) => return Ok(outcome.passes(condition)),
                Err(Stop::Undecided) => return self.search_list(terms, condition, &arguments, next),
                Err(stop) => return Err(stop),
            },
        };
        let (Condition::Compute(_, _, result), Some(value)) = (condition, value) else { return Ok(false) };
        self.assume_value(terms, result, value)
    }

    /// Splits on where an entry is in a known list, or on where a known list is parted in two.
    fn search_list(
        &mut self,
        terms: &mut Terms<'_>,
        condition: &Condition,
        arguments: &[Id],
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let mut choices = Vec::new();
        match (condition, arguments) {
            (Condition::Holds(Test::Member, _), &[entry, list]) => {
                match terms.declared_by(entry).and_then(|name| name.map(|name| terms.look_up(list, name)).transpose()) {
                    Ok(Some(part)) => choices.extend(part.map(|part| vec![(entry, terms.children(part)[1])])),
                    _ => choices.extend(terms.entries(list)?.1.into_iter().map(|(_, own)| vec![(entry, own)])),
                }
            }
            (Condition::Compute(Operation::Concatenate, _, whole), &[front, back]) => {
                let whole = self.resolved(terms, whole)?;
                let (empty, entries) = terms.entries(whole)?;
                if terms.form(empty).is_none_or(|form| form.role != Role::Empty) {
                    return Err(Stop::Undecided);
                }
                for split in 0..=entries.len() {
                    let start = split.checked_sub(1).map_or(empty, |last| entries[last].0);
                    choices.push(vec![(front, start), (back, terms.append(empty, &entries[split..])?)]);
                }
            }
            _ => return Err(Stop::Undecided),
        }
        for equations in choices {
            let mut branch = self.clone();
            if equations.into_iter().try_fold(true, |holds, (a, b)| Ok(holds && branch.case.unify(terms, a, b)?))? {
                next.push(branch);
            }
        }
        Ok(false)
    }
}
