//! Hints that have been proved, and how they shorten the check of an entry of an answer table.
//!
//! The verifier makes the statement of a hint itself, and the certificate has to prove just that.

use serde::{Deserialize, Serialize};
use smallvec::smallvec;

use super::cases::Case;
use super::core_table::{FormId, MetaId, Metavariable, Pattern, RuleId, SortId};
use super::induction::logic::{Formula, Relation, Term};
use super::induction::theorems::{self, Theorem};
use super::induction::theory::Theory;
use super::inversion::{Oracle, conclusions_by};
use super::rejection::{Flaw, Place, Rejection, Work, require};
use super::table::Table;
use super::terms::{Head, Id, Ids, Map, Set, Terms};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Hint {
    /// What has the form of the rule's conclusion, and holds, has premises by that rule.
    Invertible(RuleId),
    /// Where its slots are of these sorts, the judgment holds only if the two slots at these positions are equal.
    Equal(FormId, Vec<SortId>, usize, usize),
}

/// A hint, and theorems of which the last is its statement.
pub type HintProof = (Hint, Vec<Theorem>);

/// Only a check of their proofs makes any.
#[derive(Clone, Default)]
pub struct Hints(Vec<Hint>);

impl Hint {
    /// `None` if it is not about an inductive judgment, or if a proof cannot say exactly what its rule asks.
    pub fn statement(&self, theory: &Theory<'_>) -> Option<Formula> {
        let table = theory.table;
        let (form, slots, variables, mut parts, claim) = match self {
            &Hint::Invertible(id) => {
                let (rule, mut parts) = (table.core.rules.get(id.index())?, Vec::new());
                let (conclusion, bound) = (Term::of(&rule.conclusion, 0), table.bound_in_rule(id));
                let Term::Node(form, slots) = &conclusion else { return None };
                let way = table.rules_of(*form).iter().position(|&own| own == id)?;
                let is_given = |number: u32| conclusion.has(&mut |own| *own == Term::Variable(number));
                let is_exact = theory.definition(&Relation::Judgment(*form))?.ways[way].is_exact;
                (is_exact && rule.escapes.is_empty() && bound.iter().all(|name| is_given(name.0))).then_some(())?;
                for (at, name) in bound.iter().map(|name| Term::Variable(name.0)).enumerate() {
                    parts.extend(slots.iter().map(|slot| Formula::fresh(&name, slot)));
                    parts.extend(bound[..at].iter().map(|own| Formula::equal(&Term::Variable(own.0), &name).denied()));
                }
                let (given, others) = (0..).zip(rule.metavariables.iter().cloned()).partition(|own| is_given(own.0));
                let claim = Formula::exists(others, Formula::All(theory.premises(id, 0).formulas));
                (*form, slots.to_vec(), given, parts, claim)
            }
            Hint::Equal(form, sorts, a, b) => {
                let variable = |&sort: &SortId| {
                    let family = table.core.sorts.get(sort.index())?.family;
                    Some(Metavariable { name: String::new(), family, sort: Some(sort) })
                };
                let variables = (0..).zip(sorts.iter().map(variable).collect::<Option<Vec<_>>>()?).collect();
                let slots: Vec<Term> = (0..sorts.len() as u32).map(Term::Variable).collect();
                let claim = Formula::equal(slots.get(*a)?, slots.get(*b)?);
                (*form, slots, variables, Vec::new(), claim)
            }
        };
        parts.insert(0, Formula::atom(Relation::Judgment(form), slots));
        parts.push(claim.denied());
        theory
            .is_inductive(&Relation::Judgment(form))
            .then(|| Formula::quantified(variables, &Formula::All(parts)).denied())
    }
}

impl Hints {
    pub const NONE: &Hints = &Hints(Vec::new());

    pub(super) fn new(table: &Table, proofs: &[HintProof]) -> Result<Hints, Rejection> {
        if !proofs.is_empty() {
            let theory = Theory::new(table)?;
            for (position, (hint, theorems)) in proofs.iter().enumerate() {
                let is_stated = |own: Formula| theorems.last().is_some_and(|last| last.statement == own);
                require(hint.statement(&theory).is_some_and(is_stated), || Flaw::HintNotProved(position))?;
                theorems::check(&theory, theorems)?;
            }
        }
        Ok(Hints(proofs.iter().map(|own| own.0.clone()).collect()))
    }

    /// Terms that cover every derivable instance of the call, if the oracle's answers cover those of the premises.
    pub fn conclusions(&self, terms: &mut Terms<'_>, mut call: Id, oracle: &mut impl Oracle) -> Work<Ids> {
        if self.is_empty() {
            return conclusions_by(terms, call, None, oracle);
        }
        terms.spend(self.0.len() as u64)?;
        let only = self.inverting(terms, call);
        if let Some((a, b)) = self.equal_slots(terms, call) {
            let (mut case, copy) = Case::of(terms, call)?;
            if !case.unify(terms, terms.children(copy)[a], terms.children(copy)[b])? {
                return Ok(Ids::new());
            }
            // A name that unification has made would stand for any name.
            call =
                Some(case.resolve(terms, copy)?).filter(|&own| terms.serial(own) <= terms.serial(call)).unwrap_or(call);
            if terms.known(terms.children(call)[a]).is_err() {
                return Ok(smallvec![call]);
            }
        }
        conclusions_by(terms, call, only, oracle)
    }

    /// The positions of two slots that are equal in each derivable instance of the call, and are not yet alike.
    pub fn equal_slots(&self, terms: &Terms<'_>, call: Id) -> Option<(usize, usize)> {
        self.0.iter().find_map(|hint| {
            let Hint::Equal(form, sorts, a, b) = hint else { return None };
            let fits = terms.head(call) == Head::Form(*form)
                && sorts.iter().enumerate().all(|(slot, &sort)| slot_is_in(terms, call, slot, sort));
            (fits && terms.children(call)[*a] != terms.children(call)[*b]).then_some((*a, *b))
        })
    }

    /// An invertible rule whose conclusion has the form of each derivable instance of the call.
    fn inverting(&self, terms: &Terms<'_>, call: Id) -> Option<RuleId> {
        self.0.iter().find_map(|hint| {
            let &Hint::Invertible(id) = hint else { return None };
            let (rule, mut met) = (&terms.table.core.rules[id.index()], Vec::<MetaId>::new());
            let mut pending = vec![(&rule.conclusion, call, None)];
            while let Some((pattern, term, slot)) = pending.pop() {
                match pattern {
                    Pattern::Meta(meta) if !met.contains(meta) => {
                        let Metavariable { family, sort, .. } = rule.metavariables[meta.index()];
                        let is_in = |sort| {
                            slot.map_or_else(
                                || terms.is_in(term, sort) == Ok(true),
                                |at| slot_is_in(terms, call, at, sort),
                            )
                        };
                        (terms.family(term) == family && sort.is_none_or(is_in)).then(|| met.push(*meta))?;
                    }
                    Pattern::Node(form, parts) if terms.head(term) == Head::Form(*form) => {
                        let children = parts.iter().zip(terms.children(term)).enumerate();
                        pending
                            .extend(children.map(|(at, (part, &child))| (part, child, (term == call).then_some(at))));
                    }
                    _ => return None,
                }
            }
            Some(id)
        })
    }

    /// The premises that an invertible rule gives may have higher derivations than the call had. So the induction of
    /// the table does not reach them, and they must not lead back to the call. `asked` has the call of
    /// each entry that has been checked, and the entries that its check has used.
    pub(super) fn check_cycles(
        &self,
        terms: &mut Terms<'_>,
        asked: &Map<usize, (Id, Vec<usize>)>,
    ) -> Result<(), Rejection> {
        for (&start, &(call, _)) in asked {
            let mut pending = Vec::from_iter(self.inverting(terms, call).map(|_| start));
            let mut reached = Set::default();
            while let Some(position) = pending.pop() {
                let next = asked.get(&position).map_or(&[][..], |own| &own.1);
                terms.spend(next.len() as u64)?;
                pending.extend(next.iter().filter(|&&own| reached.insert(own)));
            }
            require(!reached.contains(&start), || Flaw::CircularInversion)
                .map_err(|flaw| flaw.at(Place::Entry(start)))?;
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Whether the slot is in the sort, in each derivable instance of the call.
fn slot_is_in(terms: &Terms<'_>, call: Id, slot: usize, sort: SortId) -> bool {
    terms.is_in(terms.children(call)[slot], sort) == Ok(true)
        || terms.judgment(call).is_some_and(|judgment| judgment.sorts.get(slot) == Some(&sort))
}
