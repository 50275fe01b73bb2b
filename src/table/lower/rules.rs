//! Makes core rules and clauses of written ones.

use super::clauses::{lacks_value, orient};
use super::context::Premises;
use super::elaborate::Elaborator;
use super::ellipses::Sweep;
use crate::syntax::NodeId;
use crate::table::declare::Meaning;
use crate::table::error::{Blame, Checked, RuleError};
use crate::table::model::patterns::{parts_of, patterns_in, patterns_of};
use crate::table::model::{Phrase, Provenance, Written};
use crate::verifier::core_table::*;

/// What a clause says of the call that it defines.
pub enum Value {
    /// The call is of a predicate.
    Holds,
    Term(NodeId),
    Undefined,
}

impl<'a> Elaborator<'a, '_> {
    /// Fills the inputs or the outputs of a judgment.
    fn side(
        &mut self,
        phrase: &Phrase,
        node: NodeId,
        slots: impl Fn(usize) -> bool,
        parts: &mut [Pattern],
        taken_apart: bool,
    ) -> Checked<Vec<Premise>> {
        for slot in (0..parts.len()).filter(|&slot| slots(slot)) {
            parts[slot] = self.pattern(phrase, phrase.tree.children(node)[slot])?;
        }
        Ok(self.take_pending(taken_apart))
    }

    /// Terms that are to be taken apart are computed outermost first.
    pub fn take_pending(&mut self, taken_apart: bool) -> Vec<Premise> {
        let mut conditions = std::mem::take(&mut self.pending);
        if taken_apart {
            conditions.reverse();
        }
        conditions.into_iter().map(Premise::Condition).collect()
    }

    pub fn rule(mut self, written: &'a Written, form: FormId, is_output: &[bool]) -> Checked<(Rule, Provenance)> {
        self.written = Some(written);
        let (conclusion, mut premises, sweeps) = (&written.conclusion, Premises::default(), self.sweeps(written)?);
        if !self.is_question {
            self.find_wildcards(written, &sweeps)?;
        } else if let Some(sweep) = sweeps.first() {
            return Err(sweep.place().fault(RuleError::EllipsisOutsideRule));
        }
        let mut parts = vec![Pattern::Meta(MetaId(0)); is_output.len()];
        premises.extend(self.side(conclusion, conclusion.root, |slot| !is_output[slot], &mut parts, true)?, None);
        let computed = premises.core.len();
        let is_new = |phrase: &Phrase| self.meaning(phrase, phrase.root) == Some(&Meaning::New);
        // Only new names are kept apart from the inputs, and an ellipsis may hold one.
        let needs_inputs = !sweeps.is_empty() || written.premises.iter().any(is_new);
        let inputs = parts.iter().zip(is_output).filter(|(_, is_output)| needs_inputs && !**is_output);
        let inputs: Vec<Pattern> = inputs.map(|(part, _)| part.clone()).collect();
        let mut conclusion_values = std::mem::take(&mut self.values);
        let values = self.premises(written, &sweeps, &inputs, &mut premises)?;
        premises.extend(self.side(conclusion, conclusion.root, |slot| is_output[slot], &mut parts, false)?, None);
        let given: Vec<&Pattern> =
            parts.iter().zip(is_output).filter(|(_, is_output)| !**is_output).map(|own| own.0).collect();
        self.context.run_backwards(&mut premises, computed, &given);
        self.check_strays(written, &sweeps)?;
        self.check_nested(written, &sweeps)?;
        conclusion_values.append(&mut self.values);
        let mut escapes = Vec::new();
        for (phrase, name, place) in std::mem::take(&mut self.escaping) {
            let before = escapes.len();
            escapes
                .extend((0..parts.len()).filter(|&slot| parts[slot] == Pattern::Meta(place)).map(|slot| (name, slot)));
            if escapes.len() == before {
                return Err(phrase.fault(RuleError::EscapeToPart));
            }
        }
        let wildcards = written.premises.iter().flat_map(|phrase| self.wildcards_in(phrase, phrase.root)).collect();
        let (name, conclusion) = (written.name.to_string(), Pattern::Node(form, parts));
        let mut rule = Rule { name, metavariables: Vec::new(), premises: premises.core, conclusion, escapes };
        if !self.bound_under_negation.is_empty() {
            let convention =
                self.convention_under_negation(patterns_in(&rule), parts_of(&rule.conclusion), &rule.escapes);
            rule.premises.extend(convention.into_iter().map(Premise::Condition));
            premises.from.resize(rule.premises.len(), None);
        }
        rule.metavariables = self.metavariables;
        let swept = (0..values.len()).filter(|&premise| sweeps.iter().any(|sweep| sweep.covers(premise))).collect();
        Ok((rule, Provenance { written: None, premise_of: premises.from, values, conclusion_values, swept, wildcards }))
    }

    /// Adds the written premises and the ellipses. Gives the values in each premise.
    pub fn premises(
        &mut self,
        written: &Written,
        sweeps: &[Sweep<'_>],
        inputs: &[Pattern],
        premises: &mut Premises,
    ) -> Checked<Vec<Vec<(NodeId, Pattern)>>> {
        let (mut values, mut unswept) = (Vec::with_capacity(written.premises.len()), Vec::from_iter(sweeps));
        for (index, phrase) in written.premises.iter().enumerate() {
            while let Some(at) = unswept.iter().position(|sweep| self.can_start(sweep) || sweep.covers(index)) {
                let sweep = unswept.remove(at);
                premises.extend(self.sweep(written, sweep, inputs)?, sweep.covers(index).then_some(index));
            }
            if let (Some(Meaning::Escapes), &[name, place]) =
                (self.meaning(phrase, phrase.root), phrase.tree.children(phrase.root))
            {
                let escape = (phrase.text.clone(), self.named(phrase, name)?, self.named(phrase, place)?);
                self.escaping.push(escape);
            } else if !sweeps.iter().any(|sweep| sweep.covers(index)) {
                premises.extend(self.premise(phrase, inputs)?, Some(index));
            }
            values.push(std::mem::take(&mut self.values));
        }
        for sweep in unswept {
            premises.extend(self.sweep(written, sweep, inputs)?, None);
        }
        Ok(values)
    }

    /// Adds the written conditions of a clause and its ellipses to those that are pending.
    pub fn guards(&mut self, written: &Written, sweeps: &[Sweep<'_>]) -> Checked<()> {
        let swept = sweeps
            .iter()
            .map(|sweep| Ok((sweep.runs.first().map(|run| run.start), self.sweep_arguments(written, sweep)?)));
        let mut swept = swept.collect::<Checked<Vec<_>>>()?;
        self.pending.extend(swept.extract_if(.., |(at, _)| at.is_none()).map(|(_, condition)| condition));
        for (index, phrase) in written.premises.iter().enumerate() {
            self.pending.extend(swept.extract_if(.., |(at, _)| *at == Some(index)).map(|(_, condition)| condition));
            if !sweeps.iter().any(|sweep| sweep.covers(index)) {
                let condition = self.condition(phrase, phrase.root, true)?;
                self.pending.push(condition);
            }
        }
        Ok(())
    }

    pub fn premise(&mut self, phrase: &Phrase, inputs: &[Pattern]) -> Checked<Vec<Premise>> {
        let (root, children) = (phrase.root, phrase.tree.children(phrase.root));
        if !self.wildcards_in(phrase, root).is_empty() {
            let negation = self.for_no_value(phrase, root)?;
            return Ok(self.pending.drain(..).chain([negation]).map(Premise::Condition).collect());
        }
        let negated = self.meaning(phrase, root) == Some(&Meaning::Not);
        let node = if negated { children[0] } else { root };
        let form = phrase.tree.form(node);
        let asked = form.and_then(|form| self.context.judgment(form));
        if let Some(judgment) = asked.filter(|judgment| judgment.function.is_none()) {
            let mut parts = vec![Pattern::Meta(MetaId(0)); judgment.is_output.len()];
            let is_output = |slot| judgment.is_output[slot];
            let mut premises = self.side(phrase, node, |slot| !is_output(slot), &mut parts, false)?;
            // An output that is computed tells the search what to look for. One that is a split list has to be found first.
            let is_split = |premise: &Premise| {
                matches!(premise, Premise::Condition(Condition::Compute(Operation::Concatenate, ..)))
            };
            let (after, before): (Vec<_>, Vec<_>) =
                self.side(phrase, node, is_output, &mut parts, true)?.into_iter().partition(is_split);
            premises.reserve_exact(before.len() + 1 + after.len());
            premises.extend(before.into_iter().rev());
            let pattern = Pattern::Node(judgment.form, parts);
            premises.push(if negated { Premise::Underivable(pattern) } else { Premise::Judgment(pattern) });
            premises.extend(after);
            return Ok(premises);
        }
        if self.meaning(phrase, root) == Some(&Meaning::New) {
            let like = children.get(1).map(|&like| self.named(phrase, like)).transpose()?;
            return Ok(vec![Premise::New {
                name: self.named(phrase, children[0])?,
                like,
                apart_from: inputs.to_vec(),
            }]);
        }
        let condition = self.condition(phrase, root, true)?;
        Ok(self.pending.drain(..).chain([condition]).map(Premise::Condition).collect())
    }

    /// The call of a function that has no clause.
    fn undefined(&mut self, family: FamilyId) -> Pattern {
        let function = self.context.add_function("undefined", Vec::new());
        self.compute(Operation::Call(function), Vec::new(), family)
    }

    /// `head` is the call that the clause defines.
    pub fn clause(mut self, written: &'a Written, head: NodeId, value: Value) -> Checked<Clause> {
        self.written = Some(written);
        let (conclusion, sweeps) = (&written.conclusion, self.sweeps(written)?);
        self.find_wildcards(written, &sweeps)?;
        self.is_matching = true;
        let parameters = self.patterns(conclusion, conclusion.tree.children(head))?;
        self.is_matching = false;
        self.guards(written, &sweeps)?;
        let mut guards = std::mem::take(&mut self.pending);
        let patterns = parameters.iter().chain(guards.iter().flat_map(patterns_of)).collect();
        guards.extend(self.convention_under_negation(patterns, &parameters, &[]));
        let result = match value {
            Value::Holds => None,
            Value::Term(result) => Some(self.pattern(conclusion, result)?),
            Value::Undefined => Some(self.undefined(self.family_of(conclusion, head))),
        };
        self.check_nested(written, &sweeps)?;
        let mut clause = Clause { metavariables: self.metavariables, parameters, guards, body: self.pending, result };
        orient(self.context.grammar, &mut clause).map_err(|unknown| lacks_value(written, &clause, unknown))?;
        Ok(clause)
    }
}
