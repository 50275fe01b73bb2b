//! One look at the arguments of a goal, and the choice of a rule for it.

use crate::engine::limits::{Assumption, Assumptions, Bound};
use crate::engine::plan::{Candidates, Fit, Plan, Procedure, RulePlan, Top};
use crate::engine::terms::{Store, Term};
use crate::table::{Judgment, Table};

/// A goal, with what one look at its arguments tells. It is out of date once an unknown changes.
pub struct Call<'p> {
    pub goal: Term,
    pub judgment: &'p Judgment,
    pub procedure: &'p Procedure,
    pub candidates: &'p Candidates,
    pub has_ground_inputs: bool,
    pub has_unknown_input: bool,
    /// One bit for each of the first 64 slots that is an unknown output, and can be filled in last.
    pub unknown_outputs: u64,
}

/// Whether an invertible rule makes its rivals needless.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inversion {
    Trusted,
    /// The premises of one have led back to a call under way. They may hold only because that call does, by a rival.
    Circular,
    Distrusted,
}

/// A rule, and the position of the candidate to try after it.
type Selection<'p> = Option<(&'p RulePlan, Option<u32>)>;

impl<'p> Call<'p> {
    #[inline(always)]
    pub fn new(table: &'p Table, plan: &'p Plan, store: &Store<'p>, goal: Term) -> Self {
        let judgment = table.judgment(store.form(goal).expect("a goal is a judgment"));
        let procedure = plan.procedure(table, judgment.form);
        let (mut has_ground_inputs, mut has_unknown_input, mut unknown_outputs) = (true, false, 0);
        let mut combination = 0;
        for (position, (&argument, slot)) in store.children(goal).iter().zip(&procedure.index.slots).enumerate() {
            let mut argument = argument;
            if !store.is_ground(argument) {
                argument = store.value(argument);
                if !slot.is_output {
                    has_ground_inputs &= store.is_ground(argument);
                    has_unknown_input |= store.is_unknown(argument);
                } else if position < 64 {
                    unknown_outputs |= u64::from(store.is_unknown(argument)) << position;
                }
            }
            combination += slot.offset(store.form(argument));
        }
        unknown_outputs &= procedure.postponable;
        let candidates =
            procedure.index.candidates(&procedure.rules, combination, |slot| store.form(store.child(goal, slot)));
        Call { goal, judgment, procedure, candidates, has_ground_inputs, has_unknown_input, unknown_outputs }
    }

    #[inline(always)]
    pub fn suits_direct_evaluation(&self) -> bool {
        self.has_ground_inputs && !self.candidates.lead_to_guess
    }

    /// The first candidate from a position on that fits.
    #[inline(always)]
    pub fn next_rule(
        &self,
        store: &Store<'p>,
        (bounds, inversion): (&[Bound], Inversion),
        assumed: &mut Assumptions,
        from: u32,
    ) -> Selection<'p> {
        if let &[only] = &self.candidates.positions[..] {
            // Matching will tell whether it fits.
            let rule = &self.procedure.rules[only as usize];
            if !rule.is_invertible {
                return Some((rule, None));
            }
        }
        self.best_fitting(store, (bounds, inversion), assumed, from)
    }

    fn best_fitting(
        &self,
        store: &Store<'p>,
        (bounds, inversion): (&[Bound], Inversion),
        assumed: &mut Assumptions,
        from: u32,
    ) -> Selection<'p> {
        let Call { goal, procedure, candidates, .. } = *self;
        let (mut first, mut next, mut tops) = (None, None, [Top::default(); 4]);
        for (top, &argument) in tops.iter_mut().zip(store.children(goal)) {
            *top = Top::of(store, argument);
        }
        for (at, &position) in (from..).zip(&candidates.positions[from as usize..]) {
            let rule = &procedure.rules[position as usize];
            if next.is_some() && at >= candidates.decisive_end {
                break;
            } else if next.is_some() && !rule.is_decisive {
                continue;
            }
            let top_at = |slot| tops.get(slot).copied().unwrap_or_else(|| Top::of(store, store.child(goal, slot)));
            match self.fit_tops(store, rule, top_at) {
                Fit::Never => {}
                Fit::AsItIs
                    if rule.is_decisive
                        && !(rule.is_invertible && inversion == Inversion::Distrusted)
                        && bounds.iter().all(|bound| !bound.rules.contains(&rule.id)) =>
                {
                    if rule.is_invertible {
                        assumed.add(Assumption::Invertible(rule.id));
                    }
                    return Some((rule, None));
                }
                _ if first.is_none() => first = Some(rule),
                _ => next = next.or(Some(at)),
            }
        }
        first.map(|rule| (rule, next))
    }

    pub fn may_fit(&self, store: &Store<'p>, rule: &RulePlan) -> bool {
        self.fit_tops(store, rule, |slot| Top::of(store, store.child(self.goal, slot))) != Fit::Never
    }

    #[inline(always)]
    fn fit_tops(&self, store: &Store<'p>, rule: &RulePlan, top_at: impl Fn(usize) -> Top) -> Fit {
        let is_open_output = |slot| store.is_unknown(store.child(self.goal, slot)) && self.judgment.is_output[slot];
        let mut worst = Fit::AsItIs;
        for (slot, probe) in &rule.probes {
            match probe.fit(store, top_at(*slot)) {
                Fit::Never => return Fit::Never,
                Fit::Maybe if !(rule.is_invertible && is_open_output(*slot)) => worst = Fit::Maybe,
                _ => {}
            }
        }
        worst
    }
}
