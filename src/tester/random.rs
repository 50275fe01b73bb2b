//! The random sources of cases: new ones, and changes to cases that met the hypotheses.

use super::cases::{Case, Token, replaced};
use super::corpus::Corpus;
use super::eliminators::{Eliminators, Trial};
use super::judge::given;
use super::programs::Builder;
use super::worker::Worker;
use crate::engine::Question;
use crate::tester::dice::Dice;
use crate::tester::steering::Chance;

const DERIVATION_FUEL: u64 = 3_000;
/// A term that is grown may run into so many dead ends, and one more for each node.
const GROWTH_FAILURES: usize = 8;

/// How the holes of a case are filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Filling {
    /// By a random derivation of the hypotheses, where there is one.
    Derived,
    /// From the grammar, going back where the hypothesis fails.
    Grown,
    /// From the grammar alone. Few of these meet the hypotheses, but each costs next to nothing.
    Blind,
}

pub struct Generator<'w, 'p> {
    worker: &'w mut Worker<'p>,
    /// For each rule, how often it has been used so far.
    uses: &'p [u64],
    filling: Filling,
    /// How many random derivations it has tried, and how many it found.
    derivations: (usize, usize),
}

impl<'w, 'p> Generator<'w, 'p> {
    pub fn new(worker: &'w mut Worker<'p>, uses: &'p [u64], filling: Filling) -> Self {
        Generator { worker, uses, filling, derivations: (0, 0) }
    }

    /// `growth` rises as the test goes on, and lets cases get larger.
    pub fn sample(&mut self, dice: &mut Dice, growth: usize) {
        while self.worker.has_time() {
            let (holes, growth) = (self.worker.judge.subject.space.holes(), dice.below(growth + 1));
            self.worker.judge.session.work += 50;
            if let Some(case) = self.complete(holes, dice, growth) {
                self.worker.offer(case);
            }
        }
    }

    pub fn vary(&mut self, dice: &mut Dice, corpus: &Corpus) {
        while let Some((case, other)) = corpus.pick(dice).zip(corpus.pick(dice)).filter(|_| self.worker.has_time()) {
            self.worker.judge.session.work += 50 + 5 * case.len() as u64;
            let Some(variant) = self.variant(case, other, corpus, dice) else { continue };
            let retried = self.with_last_input_open(case, &variant);
            if self.worker.offer(variant)
                && let Some(open) = retried
            {
                let space = &self.worker.judge.subject.space;
                space
                    .fill(open, space.inputs.len() - 1, 0, dice)
                    .into_iter()
                    .for_each(|own| _ = self.worker.offer(own));
            }
        }
    }

    /// A change to a term may let it pass with a type that it should not have, and the old type does not show that.
    /// So where the last input is of a sort of its own, a changed term is also tried with a smallest value for it.
    fn with_last_input_open(&self, case: &[Token], variant: &[Token]) -> Option<Case> {
        let space = &self.worker.judge.subject.space;
        let (last, earlier) = space.inputs.split_last()?;
        let has_term = (0..earlier.len()).any(|input| !space.is_list(input));
        let is_changed = || !case.starts_with(&variant[..space.values(variant)[earlier.len()].start]);
        (has_term && !earlier.contains(last) && is_changed()).then(|| self.emptied_from(variant, earlier.len()))
    }

    /// Long programs for this input, with the earlier inputs of cases that met the hypotheses. Gives what it has tried in
    /// the holes of templates.
    pub fn build(&mut self, dice: &mut Dice, corpus: &Corpus, input: usize, eliminators: &Eliminators) -> Vec<Trial> {
        let mut trials = Vec::new();
        while let Some(base) = corpus.pick(dice).filter(|_| self.worker.has_time()) {
            self.worker.judge.session.work += 200;
            let (whole, slices) =
                Builder::new(&mut self.worker.judge, dice, eliminators, base, input).build(&mut trials);
            // One line is enough to make a later hypothesis fail, such as that the program gives a value.
            if !whole.is_some_and(|program| self.offer_completed(program, dice)) {
                slices.into_iter().for_each(|slice| _ = self.offer_completed(slice, dice));
            }
        }
        trials
    }

    fn offer_completed(&mut self, case: Case, dice: &mut Dice) -> bool {
        self.complete(case, dice, 1).is_some_and(|case| self.worker.offer(case))
    }

    fn variant(&mut self, case: &[Token], other: &[Token], corpus: &Corpus, dice: &mut Dice) -> Option<Case> {
        // A rare rule may go wrong only under a common one, whose cases are seldom picked.
        let plugs = dice.chance(15);
        let (case, other) =
            if plugs && dice.chance(30) { (&corpus.pick_small(dice)?[..], case) } else { (case, other) };
        let space = &self.worker.judge.subject.space;
        let is_blind = self.filling == Filling::Blind;
        if space.inputs.len() > 1 && !is_blind && dice.chance(15) {
            return self.complete(self.emptied_from(case, 1 + dice.below(space.inputs.len() - 1)), dice, 1);
        }
        let templates = &self.worker.judge.subject.templates;
        let mut changed = match () {
            _ if plugs => space.plugged(case, other, dice),
            _ if !is_blind && dice.chance(10) => self.derive_again(case, dice),
            _ if dice.chance(45) => space.with_part(case, &corpus.parts, dice),
            _ if dice.chance(8) => space.plant(case, templates, self.uses, dice),
            _ => space.mutate(case, other, templates, dice),
        }?;
        if changed.iter().any(Token::is_hole) {
            changed = self.complete(changed, dice, 0)?;
        }
        // The later inputs may have to follow the change.
        let first_change = changed.iter().zip(case).position(|(new, old)| new != old)?;
        let input = space.values(&changed).iter().position(|value| value.contains(&first_change))?;
        if is_blind || dice.chance(40) && input + 1 < space.inputs.len() && self.worker.judge.may_hold(&changed) {
            return Some(changed);
        }
        self.complete(self.emptied_from(&changed, input + 1), dice, 1)
    }

    /// The case with a hole for each input from this one on.
    fn emptied_from(&self, case: &[Token], input: usize) -> Case {
        let space = &self.worker.judge.subject.space;
        space
            .values(case)
            .get(input)
            .map_or_else(|| case.to_vec(), |value| [&case[..value.start], &space.holes()[input..]].concat())
    }

    /// Takes one or two subterms out, and lets a random derivation find others that fit.
    fn derive_again(&mut self, case: &[Token], dice: &mut Dice) -> Option<Case> {
        let (space, mut case) = (&self.worker.judge.subject.space, case.to_vec());
        for _ in 0..=dice.below(2) {
            let places = space.places(&case);
            let place = dice.pick(&places).filter(|place| !place.is_binder)?;
            case = replaced(&case, place.tokens.clone(), &[Token::Hole(place.sort)]);
        }
        self.complete(case, dice, 0)
    }

    /// Fills the holes of one input at random from left to right, up to about this size. Where the hypothesis can no
    /// longer hold it tries again, and the more often that fails the further back it goes.
    fn grow(&mut self, case: Case, input: usize, size: usize, dice: &mut Dice) -> Option<Case> {
        let space = &self.worker.judge.subject.space;
        if self.worker.judge.subject.property.inputs[input].guard.is_none() || self.filling == Filling::Blind {
            self.worker.judge.session.work += 30 * case.len() as u64;
            return space.fill(case, input, size, dice);
        }
        let (mut trail, mut failures, mut tries_left) = (vec![case], 0, GROWTH_FAILURES + size);
        loop {
            let case = trail.last()?;
            let value = space.values(case)[input].clone();
            let mut holes = value.clone().filter(|&at| case[at].is_hole());
            let Some(first) = holes.next() else { return trail.pop() };
            // Each hole gets a share of the room, so that the first does not take it all.
            let (room, others) = (size.saturating_sub(space.size(&case[value])), holes.count());
            let share = (0..others).fold(room, |share, _| share.min(dice.below(room + 2)));
            let next = space.refined(case, first, share, dice)?;
            self.worker.judge.session.work += 30 + 2 * next.len() as u64;
            let is_leaf = !next[first..space.end(&next, first)].iter().any(Token::is_hole);
            if !is_leaf || self.worker.judge.may_hold(&next) {
                failures -= failures.min(usize::from(is_leaf));
                trail.push(next);
            } else {
                (failures, tries_left) = (failures + 2, tries_left.checked_sub(1)?);
                trail.truncate(trail.len().saturating_sub(dice.below(failures + 1)).max(1));
            }
        }
    }

    /// Fills every hole: by a random derivation of the hypotheses where there are any, and else from the grammar.
    fn complete(&mut self, mut case: Case, dice: &mut Dice, growth: usize) -> Option<Case> {
        let (space, inputs) = (&self.worker.judge.subject.space, &self.worker.judge.subject.property.inputs);
        let mut is_derived = false;
        for (position, input) in inputs.iter().enumerate() {
            if !case[space.values(&case)[position].clone()].iter().any(Token::is_hole) {
                continue;
            }
            if position > 0 && self.filling != Filling::Blind {
                let judge = &mut self.worker.judge;
                ((is_derived || judge.may_hold(&case)) && judge.passes_screens(&case, position)).then_some(())?;
            }
            is_derived = false;
            // Hypotheses that hold only of equal or similar inputs are seldom met by chance.
            let values = space.values(&case);
            let twin = (0..position).rfind(|&earlier| {
                space.inputs[earlier] == space.inputs[position] && case[values[position].start].is_hole()
            });
            if let Some(earlier) = twin.filter(|_| dice.chance(8)) {
                case = replaced(&case, values[position].clone(), &case[values[earlier].clone()]);
                continue;
            }
            let guide = input.guard.as_ref().or(dice.pick(&input.hints));
            let shares_guide = inputs
                .get(position + 1)
                .is_some_and(|next| next.guard.as_ref().map(|next| next.rule) == guide.map(|own| own.rule));
            // A context is seldom made up well by the judgment that uses it, and some rules are hard to run backwards.
            let from_grammar = match self.derivations {
                _ if self.filling != Filling::Derived => 100,
                (tried, found) if tried > 6 + 5 * found => 90,
                _ if shares_guide && space.is_list(position) => 90,
                _ if shares_guide => 40,
                _ if position > 0 && !space.is_list(position - 1) => 5,
                _ => 20,
            };
            let Some(guide) = guide.filter(|_| !dice.chance(from_grammar)) else {
                let present = space.size(&case[space.values(&case)[position].clone()]);
                let size = match () {
                    _ if space.is_list(position) => dice.below(4 + growth) * dice.below(3),
                    _ if !case[values[position].start].is_hole() => present + dice.below(6),
                    _ => dice.below(self.worker.frontier + 4 + 4 * growth),
                };
                case = self.grow(case, position, size, dice)?;
                continue;
            };
            let mut values = self.worker.judge.load(&case);
            let mentions = |variable: usize| guide.variables.iter().position(|&own| own == Some(variable));
            // The inputs that the guide does not mention are read back too, so that their names stay in step.
            let asked: Vec<usize> = inputs.iter().filter_map(|input| mentions(input.variable)).collect();
            let given = given(guide, &values);
            let question = Question {
                rule: guide.rule,
                prepared: None,
                given: &given,
                asked: &asked,
                bounds: &self.worker.judge.subject.guard_bounds,
                fuel: DERIVATION_FUEL,
            };
            let chance =
                Chance { dice: dice.split(), heights: [1 + dice.below(3 + growth), dice.below(3)], uses: self.uses };
            self.derivations.0 += 1;
            let answer = self.worker.judge.session.answers(question, 1, Some(Box::new(chance)), false).0.pop()?.values;
            (self.derivations.1, is_derived) = (self.derivations.1 + 1, true);
            asked.iter().zip(answer).for_each(|(&meta, value)| {
                guide.variables[meta].into_iter().for_each(|variable| values[variable] = Some(value))
            });
            let terms: Vec<_> = inputs.iter().filter_map(|input| values[input.variable]).collect();
            case = space.read(&self.worker.judge.session, &terms, &case)?;
        }
        Some(case)
    }
}
