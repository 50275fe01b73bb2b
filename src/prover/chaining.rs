//! Backward chaining in one case: Prolog over its facts, the rules and the lemmas. It splits no case itself, but notes
//! the splits that would have let it go on.

use std::sync::Arc;

use super::script::Script;
use crate::verifier::core_table::{
    Class, Clause, FamilyId, FormId, Member, Metavariable, Operation, Role, SortId, Test,
};
use crate::verifier::induction::calls::function_of;
use crate::verifier::induction::logic::{Atom, Formula, Height, Relation, Term};
use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::steps::{Action, Source};

/// The variables from this number on are unknowns, which the search may choose.
const FIRST_UNKNOWN: u32 = 1 << 30;
/// The goals that one question may try. This also bounds the depth of the recursion.
const FUEL: u32 = 1_500;
const NEW_NAMES: usize = 3;
const OFFERS: usize = 4;
const NESTING_LIMIT: u32 = 150;
/// Of the depth: a rule that takes a known term apart costs 1, and any other rule or a lemma costs this.
pub const BLIND: u32 = 3;

/// A general statement, read as premises and a conclusion.
#[derive(Clone)]
pub struct Implication {
    pub source: Source,
    pub variables: Arc<[Metavariable]>,
    pub premises: Vec<Formula>,
    pub conclusion: Formula,
}

#[derive(Clone)]
pub enum Move {
    Use(Source, Vec<Term>),
    /// A formula, and the proof that its denial is absurd.
    Have(Formula, Option<Script>),
    /// A fact of this age was used.
    Age(u32),
}

#[derive(Clone)]
struct Goal {
    formula: Formula,
    depth: u32,
}

/// Proves a formula by cases of its own.
pub type Subproof<'a> = &'a dyn Fn(&Formula) -> Option<Option<Script>>;
/// Is given each solution, and tells whether that is enough.
type Then<'a, 's> = &'a mut dyn FnMut(&mut Chaining<'s>) -> bool;

pub struct Chaining<'s> {
    case: &'s Sequent<'s>,
    ways: &'s [Implication],
    pub lemmas: &'s [Implication],
    pub subproof: Option<Subproof<'s>>,
    /// Whether an unknown that nothing decides is tried with the terms at hand.
    pub guesses: bool,
    /// The steps that would have helped.
    pub wishes: Vec<Action>,
    /// For each witness that a goal has asked for, what a lemma says of it, and the moves that use the lemma.
    pub offers: Vec<(Formula, Vec<Move>)>,
    unknowns: Vec<(FamilyId, Option<SortId>, Option<Term>)>,
    trail: Vec<usize>,
    /// Each comes before the moves for its premises.
    moves: Vec<Move>,
    /// Goals without unknowns, each with the depth that it was tried at, and its moves if it has been shown.
    tried: Vec<(Formula, u32, Option<Vec<Move>>)>,
    fuel: u32,
    nesting: u32,
}

impl Implication {
    pub fn new(source: Source, statement: &Formula) -> Option<Implication> {
        let (variables, [premises @ .., Formula::Not(conclusion)]) = statement.as_denial()? else { return None };
        let (mut premises, mut conclusion) = (premises.to_vec(), (**conclusion).clone());
        // A comparison is seldom a fact, so its denial is concluded and left to arithmetic.
        let is_comparison = |own: &Formula| own.as_literal().is_some_and(|own| own.0.0 == Relation::Test(Test::Less));
        if let Some(at) = premises.iter().rposition(is_comparison).filter(|_| conclusion == Formula::FALSE) {
            conclusion = premises.remove(at).opposite();
        }
        Some(Implication { source, variables: variables.clone(), premises, conclusion })
    }

    /// Whether backward chaining can get all that it concludes.
    pub fn is_horn(&self) -> bool {
        self.conclusion.conjuncts().iter().all(|own| matches!(own, Formula::Atom(_)))
    }
}

fn is_unknown(term: &Term) -> bool {
    matches!(*term, Term::Variable(number) if number >= FIRST_UNKNOWN)
}

fn unknown_at(term: &Term) -> usize {
    if let Term::Variable(number) = *term {
        (number - FIRST_UNKNOWN) as usize
    } else {
        unreachable!("it is an unknown")
    }
}

fn is_open(term: &Term) -> bool {
    term.has(&mut is_unknown)
}

impl<'s> Chaining<'s> {
    pub fn new(case: &'s Sequent<'s>, ways: &'s [Implication]) -> Self {
        let (wishes, offers, unknowns, trail, moves, tried) = Default::default();
        Chaining {
            case,
            ways,
            lemmas: &[],
            subproof: None,
            guesses: true,
            wishes,
            offers,
            unknowns,
            trail,
            moves,
            tried,
            fuel: FUEL,
            nesting: 0,
        }
    }

    /// Some values of the variables for which the formulas hold, each with its moves in the order of their use.
    pub fn solutions(
        &mut self,
        variables: &[Metavariable],
        parts: &[Formula],
        depth: u32,
        limit: usize,
    ) -> Vec<(Vec<Term>, Vec<Move>)> {
        let (mut goals, mut found) = (Vec::new(), Vec::<(Vec<Term>, Vec<Move>)>::new());
        self.fuel = FUEL;
        let values = self.instantiate(variables, parts, depth, &mut goals);
        self.solve(goals, &mut |this| {
            let values: Vec<Term> = values.iter().map(|value| this.resolve(value)).collect();
            if !values.iter().any(is_open) && found.iter().all(|own| own.0 != values) {
                found.push((values, this.moves_since(0).into_iter().rev().collect()));
            }
            found.len() >= limit
        });
        found
    }

    /// The moves that derive an atom which the case denies.
    pub fn derive(&mut self, atom: &Atom, depth: u32) -> Option<Vec<Move>> {
        let mut found = None;
        self.fuel = FUEL;
        self.atom(atom, depth, &[], &mut |this| {
            found.replace(this.moves_since(0).into_iter().rev().collect()).is_none()
        });
        found
    }

    fn moves_since(&self, start: usize) -> Vec<Move> {
        let resolved = |own: &Move| match own {
            Move::Use(source, values) => {
                Move::Use(source.clone(), values.iter().map(|value| self.resolve(value)).collect())
            }
            _ => own.clone(),
        };
        self.moves[start..].iter().map(resolved).collect()
    }

    fn unknowns_for(&mut self, variables: &[Metavariable]) -> Vec<Term> {
        let first = self.unknowns.len();
        self.unknowns.extend(variables.iter().map(|own| (own.family, own.sort, None)));
        (first..self.unknowns.len()).map(|at| Term::Variable(FIRST_UNKNOWN + at as u32)).collect()
    }

    fn instantiate(
        &mut self,
        variables: &[Metavariable],
        parts: &[Formula],
        depth: u32,
        goals: &mut Vec<Goal>,
    ) -> Vec<Term> {
        let values = self.unknowns_for(variables);
        self.add_goals(variables, &values, parts, depth, goals);
        values
    }

    fn add_goals(
        &self,
        variables: &[Metavariable],
        values: &[Term],
        parts: &[Formula],
        depth: u32,
        goals: &mut Vec<Goal>,
    ) {
        let sorts = values.iter().zip(variables).map(|(value, variable)| Formula::in_sort(value, variable.sort));
        let formulas = sorts.chain(parts.iter().map(|part| part.open(values))).filter(|own| *own != Formula::TRUE);
        goals.splice(..0, formulas.map(|formula| Goal { formula, depth }));
    }

    fn resolve(&self, term: &Term) -> Term {
        let value = |leaf: &Term| match *leaf {
            Term::Variable(number) if is_unknown(leaf) => {
                self.unknowns[(number - FIRST_UNKNOWN) as usize].2.as_ref().map(|own| self.resolve(own))
            }
            _ => None,
        };
        if is_open(term) { term.replace(&value) } else { term.clone() }
    }

    /// Where a variable of the case meets a form, it goes on, and puts in `blocks` the step that could make them meet.
    fn unify(&mut self, a: &Term, b: &Term, blocks: &mut Vec<Action>) -> bool {
        let top = |term: &Term| if is_unknown(term) { self.resolve(term) } else { term.clone() };
        match (top(a), top(b)) {
            (a, b) if a == b => true,
            (unknown @ Term::Variable(number), value) | (value, unknown @ Term::Variable(number))
                if number >= FIRST_UNKNOWN =>
            {
                let at = (number - FIRST_UNKNOWN) as usize;
                let fits = !self.resolve(&value).has_inside(&unknown)
                    && (is_unknown(&value) || self.case.family(&value) == Some(self.unknowns[at].0));
                self.trail.push(at);
                self.unknowns[at].2 = fits.then_some(value);
                fits
            }
            (Term::Node(f, ours), Term::Node(g, theirs)) => {
                f == g && ours.iter().zip(theirs.iter()).all(|(a, b)| self.unify(a, b, blocks))
            }
            (variable @ Term::Variable(_), Term::Node(form, _))
            | (Term::Node(form, _), variable @ Term::Variable(_)) => shape(self.case, &variable)
                .filter(|_| self.case.may_have_form(&variable, form))
                .map(|own| blocks.push(own))
                .is_some(),
            (a, b) => {
                let is_leaf = self
                    .case
                    .family(&a)
                    .is_some_and(|own| self.case.theory.table.core.families[own.index()].class != Class::Forms);
                is_leaf.then(|| blocks.push(Action::Decide(Formula::equal(&a, &b)))).is_some()
            }
        }
    }

    /// Goes on with the goals if the terms unify, and then undoes all that it did.
    fn with(
        &mut self,
        pairs: (&[Term], &[Term]),
        made: Option<Move>,
        goals: impl FnOnce(&Self) -> Vec<Goal>,
        then: Then<'_, 's>,
    ) -> bool {
        let (trail, moves, mut blocks) = (self.trail.len(), self.moves.len(), Vec::new());
        let unifies = pairs.0.iter().zip(pairs.1).all(|(a, b)| self.unify(a, b, &mut blocks));
        let is_enough = unifies && blocks.is_empty() && {
            self.moves.extend(made.clone());
            self.solve(goals(self), then)
        };
        if unifies && matches!(made, None | Some(Move::Use(Source::Way(..), _))) {
            blocks.into_iter().for_each(|wish| self.wish(wish));
        }
        self.moves.truncate(moves);
        for at in self.trail.split_off(trail) {
            self.unknowns[at].2 = None;
        }
        is_enough
    }

    fn wish(&mut self, wish: Action) {
        if !self.wishes.contains(&wish) {
            self.wishes.push(wish);
        }
    }

    fn solve(&mut self, goals: Vec<Goal>, then: Then<'_, 's>) -> bool {
        if self.fuel == 0 || self.nesting > NESTING_LIMIT || self.case.theory.spend(2 * goals.len()).is_err() {
            return false;
        }
        self.fuel -= 1;
        let mut left = Vec::new();
        for Goal { formula, depth } in goals {
            let mut formula = formula.map(&|term| self.resolve(term));
            if !formula.has(&mut is_unknown) {
                formula = self.case.simplify(&formula);
            }
            if formula == Formula::FALSE {
                return false;
            }
            left.extend(formula.conjuncts().iter().map(|own| Goal { formula: own.clone(), depth }));
        }
        let Some((rank, next)) = left.iter().map(|goal| self.rank(&goal.formula)).zip(0..).min() else {
            return then(self);
        };
        self.nesting += 1;
        let is_enough = if rank == Rank::Waiting {
            self.guess(&left, then)
        } else {
            let goal = left.remove(next);
            if goal.formula.has(&mut is_unknown) {
                self.open_goal(&goal, &left, then)
            } else {
                self.closed_goal(&goal, left, then)
            }
        };
        self.nesting -= 1;
        is_enough
    }

    fn rank(&self, goal: &Formula) -> Rank {
        let is_closed = !goal.has(&mut is_unknown);
        let Formula::Atom(Atom(relation, terms, height)) = goal else {
            return match goal {
                _ if is_closed => Rank::Closed,
                Formula::Not(_) => Rank::Waiting,
                _ => Rank::Compound,
            };
        };
        match relation {
            Relation::Test(Test::Equal) => Rank::Equation,
            _ if *height != Height::Any => Rank::Fact,
            _ if is_closed => Rank::Closed,
            Relation::Compute(_) if !terms[..terms.len() - 1].iter().any(is_open) => Rank::Fact,
            Relation::Compute(Operation::Substitute(_) | Operation::Rename) if matches!(&terms[0], Term::Node(_, parts) if parts.is_empty()) => {
                Rank::Waiting
            }
            // A sum says little of what was added.
            Relation::Compute(Operation::Add | Operation::Multiply) => Rank::Unguided,
            Relation::Compute(_) if !terms.last().is_some_and(is_open) => Rank::Fact,
            Relation::Test(Test::Member) if !is_open(&terms[1]) => Rank::Fact,
            Relation::Test(Test::InSort(_) | Test::Free | Test::Declared | Test::Less | Test::Scoped(_)) => {
                Rank::Waiting
            }
            Relation::Smaller => Rank::Blind,
            _ => match terms.iter().filter(|term| is_open(term)).count() {
                open if open < terms.len() => Rank::Guided(open),
                _ if self.case.atoms().any(|fact| fact.0 == *relation) => Rank::Unguided,
                _ => Rank::Blind,
            },
        }
    }

    /// One proof of it is as good as another.
    fn closed_goal(&mut self, goal: &Goal, rest: Vec<Goal>, then: Then<'_, 's>) -> bool {
        let known = self.tried.iter().rfind(|own| own.0 == goal.formula && (own.2.is_some() || own.1 >= goal.depth));
        let found = known.map(|own| own.2.clone()).unwrap_or_else(|| {
            let (at, start, mut found) = (self.tried.len(), self.moves.len(), None);
            self.tried.push((goal.formula.clone(), goal.depth, None));
            self.open_goal(goal, &[], &mut |this| found.replace(this.moves_since(start)).is_none());
            self.tried[at].2.clone_from(&found);
            found
        });
        let (Some(moves), start) = (found, self.moves.len()) else { return false };
        self.moves.extend(moves);
        let is_enough = self.solve(rest, then);
        self.moves.truncate(start);
        is_enough
    }

    fn open_goal(&mut self, Goal { formula, depth }: &Goal, rest: &[Goal], then: Then<'_, 's>) -> bool {
        let before = |formula: &Formula| [&[Goal { formula: formula.clone(), depth: *depth }], rest].concat();
        match formula {
            Formula::Atom(atom) => self.atom(atom, *depth, rest, then),
            Formula::All(_) => self.solve(before(formula), then),
            Formula::Any(parts) => parts.iter().any(|part| self.solve(before(part), then)),
            Formula::Exists(variables, body) => {
                let mut goals = rest.to_vec();
                self.instantiate(variables, body.conjuncts(), *depth, &mut goals);
                self.solve(goals, then)
            }
            Formula::Not(inner) => {
                let has_cases = |atom: &Atom| {
                    matches!(
                        atom.0,
                        Relation::Judgment(_) | Relation::Test(Test::Member | Test::Declared | Test::Predicate(_))
                    )
                };
                if inner.as_literal().is_some_and(|(atom, _)| self.denied_by_lemma(atom, *depth, rest, then)) {
                    return true;
                }
                if inner.has_atom(&mut |atom| has_cases(atom))
                    && self.subproof.and_then(|prove| prove(formula)).is_some()
                {
                    return self.by_cases(formula, rest, then);
                }
                if !inner.has_atom(&mut |atom| matches!(atom.0, Relation::Test(Test::Free | Test::Member))) {
                    self.wish(Action::Decide((**inner).clone()));
                }
                false
            }
        }
    }

    fn atom(&mut self, atom: &Atom, depth: u32, rest: &[Goal], then: Then<'_, 's>) -> bool {
        let (Atom(relation, terms, height), case) = (atom, self.case);
        let (is_closed, go_on) = (!terms.iter().any(is_open), |_: &Self| rest.to_vec());
        for fact in case.facts().iter().filter(|_| !is_closed) {
            if let Formula::Atom(own) = &fact.formula
                && own.0 == *relation
                && own.2 <= *height
                && self.with((terms, &own.1), Some(Move::Age(fact.age)), go_on, then)
            {
                return true;
            }
        }
        if *height != Height::Any {
            return false;
        }
        if self.built_in(atom, depth, rest, then) {
            return true;
        }
        let is_guided = terms.iter().any(|term| !is_open(term)) || terms.is_empty();
        let mut candidates = Vec::new();
        for implication in self.ways.iter().chain(self.lemmas).filter(|_| is_guided) {
            let heads =
                if let Formula::Exists(_, body) = &implication.conclusion { body } else { &implication.conclusion };
            for head in heads.conjuncts() {
                let Formula::Atom(Atom(own, patterns, _)) = head else { continue };
                let pairs = || patterns.iter().zip(terms);
                if own != relation || !pairs().all(|(pattern, term)| is_open(term) || case.may_fit(pattern, term)) {
                    continue;
                }
                let takes_apart = pairs().any(|(pattern, term)| matches!(pattern, Term::Node(..)) && !is_unknown(term));
                let is_axiom = !implication
                    .premises
                    .iter()
                    .any(|own| own.has_atom(&mut |atom| matches!(atom.0, Relation::Judgment(_))));
                let is_way = matches!(implication.source, Source::Way(..));
                let is_cheap = is_way && (takes_apart || is_axiom || function_of(relation).is_some());
                candidates.push((if is_cheap { 1 } else { BLIND }, is_way, implication, patterns));
            }
        }
        candidates.sort_by_key(|own| (own.0, own.1));
        for (cost, _, implication, patterns) in candidates {
            let Some(depth) = depth.checked_sub(cost) else { break };
            if matches!(implication.conclusion, Formula::Exists(..)) {
                self.offer(implication, (patterns, terms), depth);
            } else if self.apply(implication, &implication.premises, (patterns, terms), depth, rest, then) {
                return true;
            }
        }
        if matches!(relation, Relation::Test(Test::Scoped(_))) && is_closed {
            return self.by_cases(&Formula::Atom(atom.clone()), rest, then);
        }
        self.renamings(atom).iter().any(|renamed| self.atom(renamed, depth, rest, then))
    }

    /// Goes on with these premises of the implication, if its patterns are the terms.
    fn apply(
        &mut self,
        Implication { source, variables, .. }: &Implication,
        premises: &[Formula],
        (patterns, terms): (&[Term], &[Term]),
        depth: u32,
        rest: &[Goal],
        then: Then<'_, 's>,
    ) -> bool {
        let values = self.unknowns_for(variables);
        let patterns: Vec<Term> = patterns.iter().map(|pattern| pattern.open(&values)).collect();
        let goals = |this: &Self| {
            let mut goals = rest.to_vec();
            this.add_goals(variables, &values, premises, depth, &mut goals);
            goals
        };
        self.with((&patterns, terms), Some(Move::Use(source.clone(), values.clone())), goals, then)
    }

    /// The witness of a lemma has no name until the lemma is used, so the goal has to wait for the next round.
    fn offer(&mut self, lemma: &Implication, (patterns, terms): (&[Term], &[Term]), depth: u32) {
        let is_given = |pattern: &Term| {
            !pattern.has(&mut |own| matches!(*own, Term::Bound(at) if at as usize >= lemma.variables.len()))
        };
        let (given, witnesses): (Vec<_>, Vec<_>) =
            patterns.iter().cloned().zip(terms.iter().cloned()).partition(|own| is_given(&own.0));
        if self.offers.len() >= OFFERS
            || !witnesses.iter().any(|own| is_open(&own.1))
            || given.iter().any(|own| is_open(&own.1))
        {
            return;
        }
        let ((patterns, terms), start): ((Vec<Term>, Vec<Term>), _) = (given.into_iter().unzip(), self.moves.len());
        self.apply(lemma, &lemma.premises, (&patterns, &terms), depth, &[], &mut |this| {
            let moves = this.moves_since(start);
            let Move::Use(_, values) = &moves[0] else { return false };
            let conclusion = lemma.conclusion.open(values);
            if !values.iter().any(is_open) && this.offers.iter().all(|own| own.0 != conclusion) {
                this.offers.push((conclusion, moves.into_iter().rev().collect()));
            }
            true
        });
    }

    /// By a lemma which says that the atom and some other premises never hold together.
    fn denied_by_lemma(&mut self, atom: &Atom, depth: u32, rest: &[Goal], then: Then<'_, 's>) -> bool {
        let mut denials = self.lemmas.iter().filter(|lemma| lemma.conclusion == Formula::FALSE && depth >= BLIND);
        denials.any(|lemma| {
            (0..lemma.premises.len()).any(|at| {
                let Formula::Atom(own @ Atom(_, _, Height::Any)) = &lemma.premises[at] else { return false };
                own.0 == atom.0 && {
                    let others = [&lemma.premises[..at], &lemma.premises[at + 1..]].concat();
                    self.apply(lemma, &others, (&own.1, &atom.1), depth - BLIND, rest, then)
                }
            })
        })
    }

    fn by_cases(&mut self, formula: &Formula, rest: &[Goal], then: Then<'_, 's>) -> bool {
        let Some(script) = self.subproof.and_then(|prove| prove(formula)) else { return false };
        self.with((&[], &[]), Some(Move::Have(formula.clone(), script)), |_| rest.to_vec(), then)
    }

    /// The judgment with another name for a binder, where a rule needs one that is fresh for the other slots.
    fn renamings(&mut self, atom @ Atom(relation, terms, _): &Atom) -> Vec<Atom> {
        let (case, table) = (self.case, self.case.theory.table);
        let binder = |term: &Term| {
            let Term::Node(form, parts) = term else { return None };
            let &[(binder, body)] = &table.form(*form).binds[..] else { return None };
            (!is_open(term)).then(|| (*form, parts.to_vec(), binder, body))
        };
        let Some(definition) = case.theory.definition(relation).filter(|_| matches!(relation, Relation::Judgment(_)))
        else {
            return Vec::new();
        };
        let mut found = Vec::new();
        for (slot, (form, parts, at, body)) in terms.iter().enumerate().filter_map(|own| Some((own.0, binder(own.1)?)))
        {
            let is_fresh = |name: &Term| terms.iter().all(|own| is_open(own) || case.holds(&Formula::fresh(name, own)));
            let is_shared = |name: &Term| terms[..slot].iter().filter_map(binder).any(|own| own.1[own.2] == *name);
            let needs_two = || case.fitting(atom).iter().any(|&way| definition.ways[way].renamable.len() > 1);
            let Some(declared) =
                case.declared(&parts[at]).filter(|_| !is_fresh(&parts[at]) || is_shared(&parts[at]) && needs_two())
            else {
                continue;
            };
            let is_unused = |name: &Term| terms.iter().all(|own| !own.has(&mut |leaf| leaf == name));
            let names = case.live_variables().filter(|own| own.1.declared.sort == declared.sort).map(|own| own.0);
            let Some(name) = names.filter(|own| is_unused(own) && is_fresh(own)).last() else {
                self.wish(Action::Pick(Metavariable { name: String::new(), ..declared.clone() }));
                continue;
            };
            let arguments = vec![parts[body].clone(), parts[at].clone(), name.clone()];
            let Some(value) = case.value(&Operation::Rename, &arguments) else {
                self.wish(Action::Define(Operation::Rename, arguments));
                continue;
            };
            let (mut renamed, mut parts) = (atom.clone(), parts);
            (parts[at], parts[body]) = (name, value);
            renamed.1[slot] = Term::Node(form, parts.into());
            if case.holds(&Formula::equal(&terms[slot], &renamed.1[slot])) {
                found.push(renamed);
            }
        }
        found
    }

    fn built_in(&mut self, atom: &Atom, depth: u32, rest: &[Goal], then: Then<'_, 's>) -> bool {
        let (case, is_closed, go_on) = (self.case, !atom.1.iter().any(is_open), |_: &Self| rest.to_vec());
        let checked = |_: &Self| [&[Goal { formula: Formula::Atom(atom.clone()), depth }], rest].concat();
        match (&atom.0, &atom.1[..]) {
            (Relation::Test(Test::Equal), [_, _]) if !is_closed => self.with(atom.1.split_at(1), None, go_on, then),
            (Relation::Test(Test::Member), [entry, list]) if !is_closed => {
                let (mut entries, mut list) = (Vec::new(), list);
                while let Term::Node(form, parts) = list
                    && case.theory.table.form(*form).role == Role::Extend
                {
                    entries.push(&parts[1]);
                    list = &parts[0];
                }
                let is_earlier = |own: &&Atom| !entries.is_empty() && own.0 == atom.0 && own.1[1] == *list;
                let earlier: Vec<&Term> = case.atoms().filter(is_earlier).map(|own| &own.1[0]).collect();
                let mut known = entries.into_iter().chain(earlier).filter(|own| !is_open(own) && !is_open(&atom.1[1]));
                known.any(|own| {
                    self.with(
                        (std::slice::from_ref(entry), std::slice::from_ref(own)),
                        Some(Move::Age(0)),
                        checked,
                        then,
                    )
                })
            }
            (Relation::Smaller, _) if !is_closed => {
                let mut smaller = case
                    .live_variables()
                    .map(|own| [own.0])
                    .filter(|own| case.holds(&Formula::atom(Relation::Smaller, own.to_vec())));
                smaller.any(|own| self.with((&atom.1, &own), None, go_on, then))
            }
            (Relation::Compute(Operation::Concatenate), [front, back, whole])
                if is_unknown(back) && (!is_open(whole) || !is_open(front)) =>
            {
                let forms = (0..).map(FormId).zip(&case.theory.table.core.forms);
                let family = self.unknowns[unknown_at(back)].0;
                let mut empty = forms.filter(|own| own.1.family == family && own.1.role == Role::Empty);
                let may_be_front = is_unknown(front) || !matches!(whole, Term::Variable(_)) || is_unknown(whole);
                may_be_front
                    && empty.any(|own| {
                        self.with(
                            (&[back.clone(), front.clone()], &[Term::Node(own.0, Arc::new([])), whole.clone()]),
                            None,
                            go_on,
                            then,
                        )
                    })
                    || self.shorter_concatenation(atom, depth, rest, then)
            }
            (Relation::Compute(operation @ Operation::Call(function)), [arguments @ .., result]) if is_open(result) => {
                // Another function is unfolded, or is total by a lemma, and a proof assistant can follow both.
                let recurs_by_guard = |own: &Clause| !own.guards.is_empty() && !own.body.is_empty();
                if case.theory.table.core.functions[function.index()].clauses.iter().any(recurs_by_guard)
                    && !arguments.iter().any(is_open)
                    && case.is_defined(operation, arguments)
                    && case.value(operation, arguments).is_none()
                {
                    self.wish(Action::Define(operation.clone(), arguments.to_vec()));
                }
                false
            }
            (Relation::Compute(operation), [arguments @ .., result])
                if !arguments.iter().any(is_open) && !matches!(operation, Operation::Call(_)) =>
            {
                match case.value(operation, arguments) {
                    Some(value) => !is_closed && self.with((&[value], std::slice::from_ref(result)), None, go_on, then),
                    None => {
                        if case.is_defined(operation, arguments) {
                            self.wish(Action::Define(operation.clone(), arguments.to_vec()));
                        }
                        false
                    }
                }
            }
            (Relation::Test(Test::InSort(_)), [term]) if is_closed => {
                shape(case, term).into_iter().for_each(|wish| self.wish(wish));
                false
            }
            (Relation::Test(Test::Equal | Test::Less | Test::Declared | Test::Free | Test::Predicate(_)), _)
                if is_closed =>
            {
                self.wish(Action::Decide(Formula::Atom(atom.clone())));
                false
            }
            _ => false,
        }
    }

    /// The unknown end of a list that has a last entry is a shorter end, and that entry.
    fn shorter_concatenation(
        &mut self,
        Atom(relation, terms, _): &Atom,
        depth: u32,
        rest: &[Goal],
        then: Then<'_, 's>,
    ) -> bool {
        let Term::Node(form, parts) = &terms[2] else { return false };
        let (declared, [front, last]) = (self.case.theory.table.form(*form), &parts[..]) else { return false };
        let end =
            self.unknowns_for(&[Metavariable { name: String::new(), family: declared.family, sort: None }]).remove(0);
        let formula = Formula::atom(relation.clone(), vec![terms[0].clone(), end.clone(), front.clone()]);
        let goals = |_: &Self| [&[Goal { formula, depth }], rest].concat();
        self.with((&terms[1..2], &[Term::Node(*form, Arc::new([end, last.clone()]))]), None, goals, then)
    }

    /// One for each name of the family that the goals have yet to choose, as a rule with several binders does.
    fn wish_for_names(&mut self, goals: &[Goal], family: FamilyId, sort: Option<SortId>) {
        let is_wanted = |&at: &usize| {
            self.unknowns[at].0 == family && goals.iter().any(|goal| goal.formula.mentions(FIRST_UNKNOWN + at as u32))
        };
        for count in 0..(0..self.unknowns.len()).filter(is_wanted).take(NEW_NAMES).count() {
            // No table spells a metavariable so. It only tells the wishes apart.
            self.wish(Action::Pick(Metavariable { name: "#".repeat(count), family, sort }));
        }
    }

    /// Tries the terms at hand for an unknown that no goal can find.
    fn guess(&mut self, goals: &[Goal], then: Then<'_, 's>) -> bool {
        let (case, mut first) = (self.case, None);
        let is_listed = |own: &Goal| match &own.formula {
            Formula::Atom(Atom(Relation::Test(Test::Free | Test::Declared), ..)) => !self.guesses,
            own => scope_of(own).is_some(),
        };
        if let Some(at) = goals.iter().position(is_listed)
            && self.open_goal(&Goal { depth: 0, ..goals[at].clone() }, &[&goals[..at], &goals[at + 1..]].concat(), then)
        {
            return true;
        }
        goals[0].formula.has(&mut |term| is_unknown(term) && first.replace(term.clone()).is_none());
        // That a node is in scope is no fact, but several.
        let list = goals
            .iter()
            .filter_map(|own| scope_of(&own.formula))
            .find(|own| is_unknown(own.1) && !own.0.parts().is_empty());
        let first = list.map(|own| own.1.clone()).or(first.filter(|_| self.guesses));
        let Some(unknown @ Term::Variable(number)) = first else { return false };
        let (family, sort, _) = self.unknowns[(number - FIRST_UNKNOWN) as usize];
        let mut terms: Vec<Term> =
            case.live_variables().filter(|own| own.1.declared.family == family).map(|own| own.0).collect();
        // The newest names are fresh for the most.
        if terms.first().is_some_and(|own| case.is_name(own)) {
            terms.reverse();
        }
        for member in sort.iter().flat_map(|&sort| &case.theory.table.sort(sort).members) {
            match member {
                Member::Node(form, parts) if parts.is_empty() => terms.push(Term::Node(*form, Arc::new([]))),
                Member::Node(..) => {}
                Member::Integer => terms.push(Term::Integer("0".into())),
                Member::Name(_) => self.wish_for_names(goals, family, sort),
            }
        }
        terms
            .into_iter()
            .any(|term| self.with((std::slice::from_ref(&unknown), &[term]), None, |_| goals.to_vec(), then))
    }
}

/// The term and the list, if the formula says that the one is in the scope of the other.
fn scope_of(formula: &Formula) -> Option<(&Term, &Term)> {
    if let Formula::Atom(Atom(Relation::Test(Test::Scoped(_)), terms, _)) = formula {
        Some((&terms[0], &terms[1]))
    } else {
        None
    }
}

/// The order in which goals are taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Equation,
    /// Only a few facts can answer it.
    Fact,
    Closed,
    /// With so many slots that have unknowns.
    Guided(usize),
    Compound,
    Unguided,
    Blind,
    /// It can only be tested, once its unknowns have values.
    Waiting,
}

/// The step that splits on the form of a variable.
pub fn shape(case: &Sequent<'_>, variable: &Term) -> Option<Action> {
    let (table, family) = (case.theory.table, case.declared(variable)?.family);
    let whole = (0..table.core.sorts.len() as u32)
        .map(SortId)
        .filter(|&own| table.sort(own).family == family && table.is_whole(own));
    let sort = case.sorts_of(variable).chain(whole).min_by_key(|&sort| table.sort(sort).members.len())?;
    let atom = Atom(Relation::Test(Test::InSort(sort)), vec![variable.clone()], Height::Any);
    let has_kinds = table.sort(sort).members.len() > 1 && case.unfolding(&atom, true).is_some();
    (has_kinds || case.theory.definition(&atom.0).is_some()).then_some(Action::Invert(atom))
}
