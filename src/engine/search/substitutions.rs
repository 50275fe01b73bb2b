//! What a waiting constraint does when one of its unknowns changes. A substitution then runs forwards if it can, and
//! backwards where only one way is left.

use smallvec::SmallVec;

use super::machine::Machine;
use super::observer::Notice;
use super::task::{Task, Way};
use crate::engine::limits::Limit;
use crate::engine::terms::{Constraint, Substitution, Term, Waiting};

impl Machine<'_> {
    pub(super) fn wake(&mut self, id: u32) -> bool {
        let Waiting { constraint, generation, .. } = self.store.constraints[id];
        match constraint {
            Constraint::Goal(goal, site) => {
                self.notify(Notice::Woken(site, Some(goal)));
                self.solve(goal, site)
            }
            Constraint::Condition(site) => self.condition_again(site),
            Constraint::InSorts(term, sorts) => self.store.constrain(term, sorts),
            Constraint::Swap { names, terms } => self.in_generation(generation, |this| this.swap_again(names, terms)),
            Constraint::Substitute { substitution, body, result } => {
                self.in_generation(generation, |this| this.substitute_again(substitution, body, result))
            }
        }
    }

    fn in_generation(&mut self, generation: u32, act: impl FnOnce(&mut Self) -> bool) -> bool {
        if generation > self.allowance.generations() {
            return self.too_deep();
        }
        self.store.constraints.generation = generation;
        let holds = act(self);
        self.store.constraints.generation = 0;
        holds
    }

    fn swap_again(&mut self, names: [Term; 2], terms: [Term; 2]) -> bool {
        let [a, b] = terms.map(|term| self.store.value(term));
        let (known, other) = if self.store.is_unknown(a) { (b, a) } else { (a, b) };
        if a == b {
            return names.into_iter().all(|name| self.store.avoid(name, a));
        }
        if self.store.is_unknown(known) {
            let sorts = self.store.sorts_of(a) | self.store.sorts_of(b);
            let agree = self.store.constrain(a, sorts) && self.store.constrain(b, sorts);
            self.store.suspend_on_all(Constraint::Swap { names, terms: [a, b] }, &[a, b]);
            return agree;
        }
        self.store.constraints.generation += 1;
        let swapped = self.store.swap(names, known);
        self.store.unify(other, swapped)
    }

    /// Goes on into the body if it can. Else it works back from the result, where only one way is left.
    fn substitute_again(&mut self, substitution: Substitution, body: Term, result: Term) -> bool {
        let (body, result) = (self.store.value(body), self.store.value(result));
        if !self.store.blocks(substitution, body) {
            self.store.constraints.generation += 1;
            return self.store.substitute(substitution, body).is_some_and(|found| self.store.unify(result, found));
        }
        if !self.store.is_unknown(result) {
            let variable = self.replaced_term(substitution);
            if self.store.clash(body, variable) || self.store.clash(substitution.replacement, result) {
                return self.keep(substitution, body, result);
            }
            if self.is_leaf(substitution, result) && self.store.clash(body, result) {
                return self.replace(substitution, body, result);
            }
        }
        self.store.await_substitution(substitution, body, result);
        true
    }

    fn replaced_term(&mut self, Substitution { within, name, .. }: Substitution) -> Term {
        within.map_or(name, |form| self.store.make(form, &[name]))
    }

    /// Whether nothing inside the term could have come from the replacement.
    fn is_leaf(&self, substitution: Substitution, term: Term) -> bool {
        let name = self.store.as_name(substitution.name).map_or(0, |name| name.family_bit);
        let Some(form) = self.store.form(term).filter(|&form| Some(form) != substitution.within) else { return true };
        let slots = &self.store.core.forms[form.index()].slots;
        slots.iter().all(|family| self.store.signature.names_in[family.index()] & name == 0)
    }

    fn replace(&mut self, substitution: Substitution, body: Term, result: Term) -> bool {
        let variable = self.replaced_term(substitution);
        // A type variable is no term, though a term may hold it.
        self.store.family_of(body) == self.store.family_of(variable)
            && self.store.unify(body, variable)
            && self.store.unify(substitution.replacement, result)
    }

    fn keep(&mut self, substitution: Substitution, body: Term, result: Term) -> bool {
        let Some(form) = self.store.form(result).filter(|_| !self.is_leaf(substitution, result)) else {
            return self.store.avoid(substitution.name, body) && self.store.unify(body, result);
        };
        let slots = self.store.core.forms[form.index()].slots.iter();
        let mut children: SmallVec<[Term; 4]> = slots.map(|&family| self.store.unknown(family, 0)).collect();
        for &(binder, _) in &self.store.info(result).binds {
            children[binder] = self.store.fresh_like(self.store.child(result, binder));
        }
        let imitation = self.store.make(form, &children);
        self.store.constraints.generation += u32::from(!self.store.is_ground(result));
        self.store.unify(body, imitation)
            && self.store.substitute(substitution, imitation).is_some_and(|found| self.store.unify(result, found))
    }

    /// Decides a swap or a substitution that nothing else will. Where the result is unknown too there are endless
    /// solutions, of which this tries two: the body does not mention the name, or it is the name.
    pub(super) fn unsubstitute(&mut self, id: u32, way: Way) -> bool {
        let Waiting { constraint, generation, .. } = self.store.constraints[id];
        match (constraint, way) {
            (_, Way::GiveUp) => self.give_up(Limit::Substitution),
            (Constraint::Swap { names, terms }, Way::Keep) => {
                self.or_else(Task::Unsubstitute(id, Way::Replace));
                self.store.unify(terms[0], terms[1]) && names.into_iter().all(|name| self.store.avoid(name, terms[0]))
            }
            (Constraint::Swap { names, terms }, _) => {
                self.or_else(Task::Unsubstitute(id, Way::GiveUp));
                let options = self.store.variables_for(terms[0], &names);
                self.choose(terms[0], options, 0)
            }
            (Constraint::Substitute { substitution, body, result }, _) => {
                let (body, result) = (self.store.value(body), self.store.value(result));
                if way == Way::Keep {
                    self.or_else(Task::Unsubstitute(id, Way::Replace));
                } else if self.store.is_unknown(result) && self.store.is_unknown(body) && substitution.within.is_some()
                {
                    self.or_else(Task::Unsubstitute(id, Way::GiveUp));
                }
                self.store.constraints.retire(id);
                let solve = if way == Way::Keep { Self::keep } else { Self::replace };
                self.in_generation(generation, |this| solve(this, substitution, body, result))
            }
            _ => false,
        }
    }
}
