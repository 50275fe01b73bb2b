//! The connectives and quantifiers of a statement.

use super::compiler::{Compiler, Part, Place, Sentence, binder_list, mentions};
use crate::syntax::{Label, NodeId, stem_of};
use crate::table::declare::{Connective, Meaning, plain_metavariable};
use crate::table::error::{Blame, Checked, PropertyError};
use crate::table::lower::negation::{is_negated, valued_in};
use crate::table::model::inhabited;
use crate::table::model::property::{Conjunction, Formula};
use crate::verifier::core_table::*;

/// `or` inside `there is` multiplies out.
const ALTERNATIVE_LIMIT: usize = 64;

impl Compiler<'_> {
    pub fn conjuncts<'s>(&self, part: Part<'s>) -> Vec<Part<'s>> {
        match self.meaning(part) {
            Some(Meaning::Connective(Connective::And | Connective::Group)) => {
                Self::parts(part).into_iter().flat_map(|part| self.conjuncts(part)).collect()
            }
            _ => vec![part],
        }
    }

    /// A judgment or a side condition. A negated judgment is not one: it takes a search that fails.
    pub fn is_atom(&self, part: Part<'_>) -> bool {
        match self.meaning(part) {
            _ if self.denies_wildcard(part) => false,
            Some(Meaning::Not) => matches!(self.meaning(Self::parts(part)[0]), Some(Meaning::Predicate(_))),
            Some(Meaning::Connective(_) | Meaning::Or) => false,
            _ => true,
        }
    }

    fn denies_wildcard(&self, (sentence, node): Part<'_>) -> bool {
        let (meanings, phrase) = (&self.lowering.declared.definitions.meanings, &sentence.phrase);
        let is_wildcard = |&node: &NodeId| phrase.tree.text(node).ends_with('_');
        is_negated(meanings, phrase, node) && valued_in(meanings, phrase, node).iter().any(is_wildcard)
    }

    pub fn formula(&mut self, part: Part<'_>) -> Checked<Formula> {
        let (parts, not) = (Self::parts(part), |formula| Formula::Not(Box::new(formula)));
        let each = |this: &mut Self| parts.iter().map(|&part| this.formula(part)).collect::<Checked<Vec<_>>>();
        Ok(match self.meaning(part).cloned() {
            _ if self.is_atom(part) => Formula::Answer(self.conjunction(&[part], Some(&[]))?, None),
            Some(Meaning::Not) => not(Formula::All(vec![self.denied(parts[0])?])),
            Some(Meaning::Relation(_, false)) => {
                let (mut phrase, text) = (part.0.phrase.clone(), part.0.text.clone());
                // The form that affirms a relation comes just before the one that denies it.
                let affirmed = phrase.tree.form(part.1).map(|form| Label::Form(FormId(form.0 - 1)));
                affirmed.into_iter().for_each(|label| phrase.tree.relabel(part.1, label));
                not(Formula::All(vec![self.denied((&Sentence { phrase, text }, part.1))?]))
            }
            Some(Meaning::Or) => Formula::Any(each(self)?),
            Some(Meaning::Connective(Connective::Implies)) => {
                Formula::Any(vec![not(self.denied(parts[0])?), self.formula(parts[1])?])
            }
            Some(Meaning::Connective(Connective::Iff)) => {
                let outer = self.place;
                self.place = if outer == Place::Hypothesis { outer } else { Place::Compared };
                let sides = each(self)?;
                self.place = outer;
                Formula::All(
                    [[0, 1], [1, 0]].map(|[a, b]| Formula::Any(vec![not(sides[a].clone()), sides[b].clone()])).into(),
                )
            }
            Some(Meaning::Connective(Connective::ThereIs)) => {
                let mut bound = Vec::new();
                let alternatives = self.alternatives(part, &mut bound)?;
                let each = alternatives.iter().map(|parts| self.exists(parts, &bound, part));
                Formula::Any(each.collect::<Checked<_>>()?)
            }
            Some(Meaning::Connective(connective @ (Connective::EveryAnswer | Connective::SomeAnswer))) => {
                let atoms = self.conjuncts(parts[0]);
                if let Some(&(sentence, node)) = atoms.iter().find(|&&atom| !self.is_atom(atom)) {
                    return Err(sentence.phrase.fault(node, PropertyError::NoAnswers));
                }
                let (outer, inputs) = (self.known.clone(), self.inputs.len());
                let first = Conjunction { is_listed: true, ..self.conjunction(&atoms, None)? };
                self.check_inputs_of_answers(part, connective, &self.inputs[inputs..])?;
                let rest = self.formula(parts[1])?;
                self.leave(&outer);
                match connective {
                    Connective::SomeAnswer => Formula::Answer(first, Some(Box::new(rest))),
                    _ => not(Formula::Answer(first, Some(Box::new(not(rest))))),
                }
            }
            _ => Formula::All(each(self)?),
        })
    }

    /// A formula under `not`, or before `implies`.
    fn denied(&mut self, part: Part<'_>) -> Checked<Formula> {
        let outer = self.place;
        self.place = match outer {
            Place::Claimed => Place::Denied,
            Place::Denied => Place::Claimed,
            Place::Hypothesis | Place::Compared => outer,
        };
        let formula = self.formula(part);
        self.place = outer;
        formula
    }

    /// The claim is about all values of an input. Where one answer would do, a variable that nothing else mentions
    /// looks like a part of that answer, so it has to be made one or the other.
    fn check_inputs_of_answers(&self, (sentence, node): Part<'_>, each: Connective, inputs: &[usize]) -> Checked<()> {
        let one_will_do = match self.place {
            Place::Hypothesis => false,
            Place::Claimed => each == Connective::SomeAnswer,
            Place::Denied => each == Connective::EveryAnswer,
            Place::Compared => true,
        };
        let phrase = &sentence.phrase;
        for name in inputs.iter().filter(|_| one_will_do).map(|&input| &self.variables[input].name) {
            let inside: Vec<NodeId> = mentions(phrase, node, name).collect();
            if let Some(&first) = inside.first()
                && inside.len() == mentions(phrase, phrase.root, name).count()
            {
                return Err(phrase.fault(first, PropertyError::NoAnswerValue));
            }
        }
        Ok(())
    }

    /// Forgets the variables of a quantifier. Inputs that it met stay known.
    fn leave(&mut self, outer: &[usize]) {
        self.known.retain(|variable| outer.contains(variable) || self.inputs.contains(variable));
    }

    /// The formula as alternatives, each of which is a list of parts that all have to hold.
    fn alternatives<'s>(&mut self, part: Part<'s>, bound: &mut Vec<usize>) -> Checked<Vec<Vec<Part<'s>>>> {
        let mut alternatives = vec![Vec::new()];
        match self.meaning(part) {
            Some(Meaning::Or) => {
                let sides = Self::parts(part).into_iter().map(|side| self.alternatives(side, bound));
                alternatives = sides.collect::<Checked<Vec<_>>>()?.concat();
            }
            Some(&Meaning::Connective(connective @ (Connective::And | Connective::Group | Connective::ThereIs))) => {
                if connective == Connective::ThereIs {
                    let own = self.bound_by(part)?;
                    // An alternative that does not mention a variable still needs a value for it.
                    let has_terms = inhabited(&self.lowering.declared.categories.sorts.all);
                    if own.iter().any(|&variable| !has_terms[self.variables[variable].sort.index()]) {
                        return Ok(Vec::new());
                    }
                    bound.extend(own);
                }
                for side in Self::parts(part) {
                    let more = self.alternatives(side, bound)?;
                    alternatives = alternatives
                        .iter()
                        .flat_map(|before| more.iter().map(move |after| [&before[..], after].concat()))
                        .collect();
                }
            }
            _ => alternatives[0].push(part),
        }
        if alternatives.len() > ALTERNATIVE_LIMIT {
            return Err(part.0.phrase.fault(part.1, PropertyError::TooManyAlternatives(ALTERNATIVE_LIMIT)));
        }
        Ok(alternatives)
    }

    fn bound_by(&mut self, (sentence, node): Part<'_>) -> Checked<Vec<usize>> {
        let start = sentence.phrase.tree.span(node).start;
        let list = binder_list(&sentence.text[start..]).unwrap_or_default();
        let (mut at, mut bound) = (start + list.start, Vec::new());
        for piece in sentence.text[start + list.start..start + list.end].split(',') {
            let name = sentence.text.slice(
                at + piece.len() - piece.trim_start().len()
                    ..at + piece.trim_end().len().max(piece.len() - piece.trim_start().len()),
            );
            let name = plain_metavariable(&name, self.scope);
            at += piece.len() + 1;
            let Some(&(_, sort)) = stem_of(&name, self.scope) else {
                return Err(name.fault(PropertyError::BadQuantifier));
            };
            let variable = self.variable(&name, sort);
            if self.known.contains(&variable) {
                return Err(name.fault(PropertyError::BoundAlready));
            }
            bound.push(variable);
        }
        Ok(bound)
    }

    /// The judgments and conditions are searched together, so that each can decide what another leaves open.
    fn exists(&mut self, parts: &[Part<'_>], bound: &[usize], whole: Part<'_>) -> Checked<Formula> {
        let (atoms, others): (Vec<Part<'_>>, Vec<Part<'_>>) = parts.iter().partition(|&&part| self.is_atom(part));
        let outer = self.known.clone();
        let first = self.conjunction(&atoms, Some(bound))?;
        let rest = others.into_iter().map(|part| self.formula(part)).collect::<Checked<Vec<_>>>()?;
        if let Some(&unfound) = bound.iter().find(|variable| self.inputs.contains(variable)) {
            return Err(whole.0.phrase.fault(whole.1, PropertyError::NeverFound(self.variables[unfound].name.clone())));
        }
        self.leave(&outer);
        Ok(Formula::Answer(first, (!rest.is_empty()).then(|| Box::new(Formula::All(rest)))))
    }
}
