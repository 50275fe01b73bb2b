//! A refutation in its stored form.

use std::collections::BTreeSet;

use super::Refutation;
use crate::verifier::certificate::{self, CERTIFICATE_VERSION, Certificate, Entry, NameId, StepId, Term, TermId};
use crate::verifier::core_table::SortId;
use crate::verifier::finite_model::FiniteModel;
use crate::verifier::terms::{Head, Id, Map, Terms};

impl Refutation {
    /// The certificate that the goal is underivable. Its digest is empty.
    pub fn denying(&self, terms: &Terms<'_>, goal: Id) -> Certificate {
        let mut writer = self.written(terms);
        let claim = writer.term(goal);
        Certificate { claim, is_underivable: true, ..writer.certificate }
    }

    /// The certificate of a derivation, with the evidence for its negated premises. `None` if it has none.
    pub fn supporting(&self, terms: &Terms<'_>, derivation: &Certificate) -> Option<Certificate> {
        (!self.table.entries.is_empty() || self.table.finite_model.is_some()).then(|| {
            let mut writer = self.written(terms);
            let claim = writer.append(derivation);
            Certificate { claim, ..writer.certificate }
        })
    }

    fn written<'a, 't>(&self, terms: &'a Terms<'t>) -> Writer<'a, 't> {
        let certificate = Certificate {
            version: CERTIFICATE_VERSION,
            system: terms.table.core.system.clone(),
            ..Certificate::default()
        };
        let mut writer = Writer { terms, certificate, ids: Map::default() };
        for (judgment, derivation) in &self.facts {
            writer.append(derivation);
            let fact = (writer.term(*judgment), StepId(writer.certificate.steps.len() as u32 - 1));
            writer.certificate.facts.push(fact);
        }
        for entry in &self.table.entries {
            let (call, answers) =
                (writer.term(entry.call), entry.answers.iter().map(|&answer| writer.term(answer)).collect());
            let uses = entry.uses.iter().map(|&(premise, rank)| (writer.term(premise), rank)).collect();
            writer.certificate.entries.push(Entry { call, answers, uses });
        }
        for (formula, values) in &self.table.models {
            let model = (writer.term(*formula), values.iter().map(ToString::to_string).collect());
            writer.certificate.models.push(model);
        }
        writer.certificate.finite_model = self.table.finite_model.as_ref().map(|model| writer.model(model));
        writer
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    BTreeSet::from_iter(items).into_iter().collect()
}

struct Writer<'a, 't> {
    terms: &'a Terms<'t>,
    certificate: Certificate,
    ids: Map<Id, TermId>,
}

impl Writer<'_, '_> {
    fn model(&mut self, model: &FiniteModel) -> certificate::FiniteModel {
        let leaves = sorted(&model.leaves).into_iter().map(|(&leaf, &value)| (self.term(leaf), value)).collect();
        let forms = sorted(model.forms.iter().map(|((form, children), &value)| (*form, children.to_vec(), value)));
        let listed =
            model.relations.iter().map(|(&call, listed)| (call, sorted(listed.iter().map(|own| own.to_vec()))));
        let relations = sorted(listed).into_iter().map(|(call, listed)| (self.term(call), listed)).collect();
        certificate::FiniteModel { families: model.families.clone(), size: model.size, leaves, forms, relations }
    }

    fn term(&mut self, root: Id) -> TermId {
        let (terms, mut pending) = (self.terms, vec![root]);
        while let Some(&term) = pending.last() {
            let before = pending.len();
            pending.extend(terms.children(term).iter().rev().filter(|child| !self.ids.contains_key(child)));
            if pending.len() == before && pending.pop().is_some() && !self.ids.contains_key(&term) {
                let stored = self.node(term);
                self.ids.insert(term, TermId(self.certificate.terms.len() as u32));
                self.certificate.terms.push(stored);
            }
        }
        self.ids[&root]
    }

    /// Its children have been written.
    fn node(&mut self, term: Id) -> Term {
        let (terms, names) = (self.terms, &mut self.certificate.names);
        let children = terms.children(term).iter().map(|child| self.ids[child]).collect();
        if let Head::Form(form) = terms.head(term) {
            Term::Node(form, children)
        } else if let Some(name) = terms.as_name(term) {
            names.push(certificate::Name { kind: name.kind, spelling: name.spelling.to_string(), serial: name.serial });
            Term::Name(NameId(names.len() as u32 - 1))
        } else if let Some(unknown) = terms.as_unknown(term) {
            let is_required = |&sort: &SortId| {
                terms.table.sort(sort).family == unknown.family && terms.table.bit(sort) & unknown.sorts != 0
            };
            let sorts = (0..terms.table.core.sorts.len() as u32).map(SortId).filter(is_required).collect();
            Term::Unknown(unknown.family, unknown.number, sorts, unknown.role, children)
        } else {
            Term::Integer(terms.as_integer(term).map(ToString::to_string).unwrap_or_default())
        }
    }

    /// Adds the steps of a derivation, and gives its claim.
    fn append(&mut self, other: &Certificate) -> TermId {
        let Certificate { names, terms, steps, .. } = &mut self.certificate;
        let [first_name, first_term, first_step] = [names.len(), terms.len(), steps.len()].map(|count| count as u32);
        let moved = |ids: &[TermId]| ids.iter().map(|id| TermId(id.0 + first_term)).collect();
        names.extend(other.names.iter().cloned());
        terms.extend(other.terms.iter().map(|term| match term {
            Term::Name(name) => Term::Name(NameId(name.0 + first_name)),
            Term::Node(form, children) => Term::Node(*form, moved(children)),
            _ => term.clone(),
        }));
        steps.extend(other.steps.iter().map(|step| certificate::Step {
            values: moved(&step.values),
            premises: step.premises.iter().map(|cited| StepId(cited.0 + first_step)).collect(),
            ..step.clone()
        }));
        TermId(other.claim.0 + first_term)
    }
}
