//! From the frames of a finished branch to steps with ground values, and from those to a certificate.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::machine::Machine;
use super::matching::Instance;
use super::terms::{Head, Origin, Store, Term};
use super::walk::Walk;
use crate::table::patterns::judgments_above;
use crate::verifier::certificate::{self, CERTIFICATE_VERSION, Certificate, NameId, StepId, TermId};
use crate::verifier::core_table::{MetaId, Premise, RuleId};
use crate::verifier::formula::Inference;

/// The derivation of a premise.
#[derive(Clone, Copy)]
pub enum Link {
    None,
    Frame(u32),
    Step(u32),
}

/// Derivations that backtracking leaves alone.
#[derive(Default)]
pub struct Steps {
    steps: Vec<Step>,
    values: Vec<Term>,
    premises: Vec<u32>,
}

struct Step {
    rule: RuleId,
    values: Range<usize>,
    premises: Range<usize>,
}

impl Steps {
    pub fn clear(&mut self) {
        self.steps.clear();
        self.values.clear();
        self.premises.clear();
    }

    pub fn add(&mut self, rule: RuleId, values: &[Term], premises: &[u32]) -> u32 {
        let (first_value, first_premise) = (self.values.len(), self.premises.len());
        self.values.extend(values);
        self.premises.extend(premises);
        let (values, premises) = (first_value..self.values.len(), first_premise..self.premises.len());
        self.steps.push(Step { rule, values, premises });
        self.steps.len() as u32 - 1
    }

    pub fn above(&self, step: u32) -> (RuleId, &[u32]) {
        let step = &self.steps[step as usize];
        (step.rule, &self.premises[step.premises.clone()])
    }

    pub fn parts(&self, step: u32) -> (RuleId, Vec<Term>, Vec<u32>) {
        let (rule, premises) = self.above(step);
        (rule, self.values[self.steps[step as usize].values.clone()].to_vec(), premises.to_vec())
    }
}

impl<'p> Machine<'p> {
    /// Gives a value to each unknown that is left in the derivation of the goal, and makes steps of it.
    pub fn close_and_freeze(&mut self) -> Option<u32> {
        let open = self.open_values();
        self.close(open).then(|| self.freeze(self.links[0]))?
    }

    fn frozen(&self, link: Link) -> Link {
        if let Link::Frame(id) = link { self.frames[id as usize].step.map_or(link, Link::Step) } else { link }
    }

    /// The values of every metavariable in the derivation, as a tuple. One that has none gets an unknown.
    fn open_values(&mut self) -> Term {
        let (mut pending, mut values) = (vec![self.links[0]], Vec::new());
        while let Some(link) = pending.pop() {
            let Link::Frame(id) = self.frozen(link) else { continue };
            let frame = self.frames[id as usize];
            for meta in (0..frame.rule.metavariables.len() as u32).map(MetaId) {
                let value = self.store.meta_value(frame.instance, meta);
                values.extend((!self.store.is_ground(value)).then_some(value));
            }
            pending.extend(judgments_above(frame.rule).map(|(premise, _)| self.links[frame.links as usize + premise]));
        }
        self.store.tuple(&values)
    }

    /// The last step of the derivation. `None` if a value in it is not ground.
    pub fn freeze(&mut self, link: Link) -> Option<u32> {
        let (mut pending, mut done, walk) = (vec![(link, false)], Vec::new(), self.store.new_walk());
        while let Some((link, premises_are_done)) = pending.pop() {
            let frame = match self.frozen(link) {
                Link::None => return None,
                Link::Step(step) => {
                    done.push(step);
                    continue;
                }
                Link::Frame(id) => self.frames[id as usize],
            };
            let above = judgments_above(frame.rule).map(|(premise, _)| self.links[frame.links as usize + premise]);
            if !premises_are_done {
                pending.push((link, true));
                let start = pending.len();
                pending.extend(above.map(|link| (link, false)));
                pending[start..].reverse();
                continue;
            }
            let premises = self.steps.premises.len()..self.steps.premises.len() + above.count();
            self.steps.premises.extend(done.drain(done.len() - premises.len()..));
            let start = self.steps.values.len();
            self.store.ground_values(frame.instance, walk, &mut self.steps.values)?;
            let values = start..self.steps.values.len();
            done.push(self.steps.steps.len() as u32);
            self.steps.steps.push(Step { rule: frame.compiled.id, values, premises });
            self.store.spend(1);
        }
        done.pop()
    }

    /// One proof for each premise of the step that a formula is valid.
    fn evidence(&mut self, step: usize) -> Vec<Vec<Inference>> {
        let (Step { rule: id, values, .. }, mut evidence) = (&self.steps.steps[step], Vec::new());
        for premise in &self.store.table.core().rules[id.index()].premises {
            let Premise::Valid(pattern, readings) = premise else { continue };
            let (metas, slots) = (&self.compiled(*id).metas, self.store.add_slots(0));
            self.store.unknowns.slots.extend(&self.steps.values[values.clone()]);
            let formula = self.store.build(pattern, Instance { metas, slots, arguments: Term::NONE, postponed: 0 });
            evidence.push(self.store.evidence(formula, readings));
        }
        evidence
    }

    /// The certificate that ends in this step, and where each of `answers` is in it. Its digest is empty.
    pub fn certificate(&mut self, last: u32, goal: Term, answers: &[Term]) -> (Certificate, Vec<TermId>) {
        let (last, goal) = (last as usize, self.store.resolve(goal));
        let answers: Vec<Term> = answers.iter().map(|&answer| self.store.resolve(answer)).collect();
        let in_claim = self.store.free_names(goal);
        let mut is_used = vec![false; last + 1];
        is_used[last] = true;
        for step in (0..=last).rev() {
            if is_used[step] {
                self.steps.premises[self.steps.steps[step].premises.clone()]
                    .iter()
                    .for_each(|&used| is_used[used as usize] = true);
            }
        }
        let evidence = (0..=last).filter(|&step| is_used[step]).map(|step| self.evidence(step));
        let mut evidence = evidence.collect::<Vec<_>>().into_iter();
        let mut export =
            Export { store: &self.store, ids: Vec::new(), terms: Vec::new(), names: Vec::new(), pending: Vec::new() };
        let (mut steps, mut positions) = (Vec::new(), vec![StepId(0); last + 1]);
        for (index, step) in self.steps.steps[..=last].iter().enumerate().filter(|&(index, _)| is_used[index]) {
            positions[index] = StepId(steps.len() as u32);
            steps.push(certificate::Step {
                rule: step.rule,
                values: self.steps.values[step.values.clone()].iter().map(|&value| export.term(value)).collect(),
                premises: self.steps.premises[step.premises.clone()]
                    .iter()
                    .map(|&used| positions[used as usize])
                    .collect(),
                evidence: evidence.next().unwrap_or_default(),
            });
        }
        let (claim, answers) = (export.term(goal), answers.into_iter().map(|answer| export.term(answer)).collect());
        let (names, system) = (export.names(&in_claim), self.store.table.core().system.clone());
        let certificate = Certificate {
            version: CERTIFICATE_VERSION,
            system,
            digest: String::new(),
            names,
            terms: export.terms,
            steps,
            claim,
        };
        (certificate, answers)
    }
}

impl<'p> Store<'p> {
    /// Appends the value of each metavariable. `None` if one is not ground.
    pub fn ground_values(&mut self, instance: Instance<'p>, walk: Walk, values: &mut Vec<Term>) -> Option<()> {
        let start = values.len();
        for meta in (0..instance.metas.each.len() as u32).map(MetaId) {
            let value = self.resolve_in(walk, self.slot(instance, meta)?);
            self.is_ground(value).then(|| values.push(value))?;
        }
        for meta in &instance.metas.bound {
            let Some(scope) = &instance.metas.each[meta.index()].substituted_in else { continue };
            let (name, goal) = (values[start + meta.index()], self.resolve_in(walk, instance.arguments));
            if self.is_free(name, goal) {
                let fresh = self.fresh_like(name);
                values[start + meta.index()] = fresh;
                for body in scope.iter().map(|body| start + body.index()) {
                    values[body] = self.swap([name, fresh], values[body]);
                }
            }
        }
        Some(())
    }
}

struct Export<'s, 'p> {
    store: &'s Store<'p>,
    ids: Vec<Option<TermId>>,
    terms: Vec<certificate::Term>,
    names: Vec<Term>,
    pending: Vec<Term>,
}

impl Export<'_, '_> {
    fn id(&self, term: Term) -> Option<TermId> {
        self.ids.get(term.index()).copied().flatten()
    }

    fn term(&mut self, root: Term) -> TermId {
        // A child is older than its parent.
        self.ids.resize(self.ids.len().max(root.index() + 1), None);
        self.pending.push(root);
        while let Some(&term) = self.pending.last() {
            let (children, before) = (self.store.children(term), self.pending.len());
            if self.id(term).is_none() {
                let ids = &self.ids;
                self.pending.extend(children.iter().rev().filter(|child| ids[child.index()].is_none()));
                if self.pending.len() > before {
                    continue;
                }
                self.ids[term.index()] = Some(TermId(self.terms.len() as u32));
                self.terms.push(match self.store.head(term) {
                    Head::Form(form) => {
                        certificate::Term::Node(form, children.iter().filter_map(|&child| self.id(child)).collect())
                    }
                    Head::Name(_) => {
                        self.names.push(term);
                        certificate::Term::Name(NameId(0))
                    }
                    _ => certificate::Term::Integer(
                        self.store.as_integer(term).map(ToString::to_string).unwrap_or_default(),
                    ),
                });
            }
            self.pending.pop();
        }
        self.id(root).expect("the loop has exported it")
    }

    /// Numbers the names in the order in which they were made. One that the search made and that is free in the claim
    /// gets a spelling of its own, so that the answer can be read back.
    fn names(&mut self, in_claim: &[Term]) -> Vec<certificate::Name> {
        let store = self.store;
        let entry = |term: Term| {
            let name = store.as_name(term).expect("only names are listed");
            certificate::Name { kind: name.kind, spelling: store.spelling(name).to_owned(), serial: 0 }
        };
        self.names.sort_unstable();
        let mut names: Vec<certificate::Name> = Vec::with_capacity(self.names.len());
        for (position, &term) in (0..).zip(&self.names) {
            let is_written = store.as_name(term).is_some_and(|name| name.origin == Origin::Written);
            names.push(certificate::Name { serial: if is_written { 0 } else { position + 1 }, ..entry(term) });
            if let Some(id) = self.ids[term.index()] {
                self.terms[id.index()] = certificate::Term::Name(NameId(position));
            }
        }
        let made = in_claim.iter().filter_map(|name| self.names.binary_search(name).ok());
        let made: Vec<usize> = made.filter(|&position| names[position].serial != 0).collect();
        if made.is_empty() {
            return names;
        }
        let (mut taken, mut number): (FxHashSet<_>, _) = (store.written_names().into_iter().map(entry).collect(), 0);
        for position in made {
            let name = &mut names[position];
            let stem = name.spelling.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
            name.serial = 0;
            while taken.contains(name) || store.table.is_keyword(&name.spelling) {
                number += 1;
                name.spelling = format!("{stem}{number}");
            }
            taken.insert(name.clone());
        }
        names
    }
}
