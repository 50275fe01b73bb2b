//! One use of a rule: its conclusion against the call, and its judgments against their answers.

use std::mem::take;

use smallvec::SmallVec;

use super::super::cases::Case;
use super::super::core_table::{FamilyId, FormId, MetaId, Pattern, Premise, Rule};
use super::super::rejection::{Stop, Work};
use super::super::terms::{Head, Id, Ids, Terms, Unknown};
use super::answers::assume_answers;
use super::oracle::{Listed, Oracle, variant};

/// What each unknown of a call stands for, if that is a metavariable.
type Open = SmallVec<[Option<MetaId>; 4]>;
pub type Branches<'t> = SmallVec<[Branch<'t>; 2]>;

/// A use of a rule, some of whose premises have been assumed.
#[derive(Clone)]
pub struct Branch<'t> {
    pub case: Case,
    pub call: Id,
    pub rule: &'t Rule,
    pub bound: &'t [MetaId],
    /// For each metavariable. The default stands for no value yet.
    pub values: Ids,
    /// A bit for each premise that has not been assumed. Those that have no bit are left out.
    pub left: u128,
    /// A bit for each slot of the call that tells the premises nothing, and is filled in after them.
    pub last: u64,
}

fn numbered(terms: &mut Terms<'_>, family: FamilyId, sorts: u64, number: usize) -> Work<Id> {
    terms.unknown(Unknown { family, number: number as u32, sorts, role: Default::default() }, &[])
}

pub fn has_bit(bits: u64, slot: usize) -> bool {
    bits >> slot.min(63) & 1 == 1
}

// Each method that gives a `bool` tells whether this branch goes on. It may put others in `next`.
impl<'t> Branch<'t> {
    /// Chooses the bound names by the variable convention, and assumes that the conclusion is the call.
    pub fn start(&mut self, terms: &mut Terms<'_>, next: &mut Branches<'t>) -> Work<bool> {
        let (rule, call, last) = (self.rule, self.call, self.last);
        if let Some(&meta) = self.bound.iter().find(|meta| self.values[meta.index()] == Id::default()) {
            let may_be_old = rule.escapes.iter().any(|escape| escape.0 == meta);
            for mut branch in self.choose_name(terms, meta, may_be_old)? {
                if branch.start(terms, next)? {
                    next.push(branch);
                }
            }
            return Ok(false);
        }
        let name = |index: usize| self.values[self.bound[index].index()];
        let mut holds = (0..self.bound.len()).all(|index| (0..index).all(|other| name(other) != name(index)));
        let slots = || rule.conclusion.parts().iter().enumerate().filter(|&(slot, _)| !has_bit(last, slot));
        for (slot, _) in slots() {
            holds = holds && self.avoid_bound_names(terms, slot, terms.children(call)[slot])?;
        }
        for (slot, part) in slots() {
            holds = holds && self.fit(terms, part, terms.children(call)[slot])?;
        }
        Ok(holds)
    }

    /// Assumes that none of them is free in this slot of the conclusion, unless the rule lets it escape.
    #[inline]
    fn avoid_bound_names(&mut self, terms: &mut Terms<'_>, slot: usize, term: Id) -> Work<bool> {
        for &meta in self.bound.iter().filter(|&&meta| !self.rule.escapes.contains(&(meta, slot))) {
            if !self.case.avoid(terms, self.values[meta.index()], term)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A branch for each name that the metavariable can be.
    pub fn choose_name(&self, terms: &mut Terms<'_>, meta: MetaId, may_be_old: bool) -> Work<Vec<Self>> {
        let (table, mut branches) = (terms.table, Vec::new());
        for kind in table.kinds_of(&self.rule.metavariables[meta.index()]) {
            let cases = self.case.clone().any_name(terms, kind, may_be_old.then_some(self.call))?;
            for (case, name) in cases {
                let mut branch = self.with(case);
                if branch.fit(terms, &Pattern::Meta(meta), name)? {
                    branches.push(branch);
                }
            }
        }
        Ok(branches)
    }

    fn with(&self, case: Case) -> Self {
        Branch {
            case,
            call: self.call,
            rule: self.rule,
            bound: self.bound,
            values: Ids::from_slice(&self.values),
            left: self.left,
            last: self.last,
        }
    }

    /// Assumes all the premises that it can, and gives the conclusion. To leave a premise out only adds instances.
    pub fn follow(
        &mut self,
        terms: &mut Terms<'_>,
        oracle: &mut impl Oracle,
        next: &mut Branches<'t>,
    ) -> Work<Option<Id>> {
        while self.settle(terms, next)? {
            let goes_on = match self.assume_premise(terms, oracle, next)? {
                Some(goes_on) => goes_on,
                None if self.last != 0 => self.fill_open_slots(terms)?,
                None => return self.case.resolve(terms, self.call).map(Some),
            };
            if !goes_on {
                break;
            }
        }
        Ok(None)
    }

    /// Those among its premises, with all that is known of them.
    pub fn judgments(&mut self, terms: &mut Terms<'_>) -> Work<Ids> {
        let patterns = self.rule.premises.iter().filter_map(|premise| match premise {
            Premise::Judgment(pattern) => Some(pattern),
            _ => None,
        });
        patterns.map(|pattern| self.resolved(terms, pattern)).collect()
    }

    #[inline(always)]
    fn settle(&mut self, terms: &mut Terms<'_>, next: &mut Branches<'t>) -> Work<bool> {
        terms.spend(self.case.size() as u64)?;
        if !self.case.has_constraints() {
            return Ok(true);
        }
        let mut others = Vec::new();
        let holds = self.case.settle(terms, &mut others)?;
        others.into_iter().for_each(|case| next.push(self.with(case)));
        Ok(holds)
    }

    /// `None` if nothing is known of those that are left.
    fn assume_premise(
        &mut self,
        terms: &mut Terms<'_>,
        oracle: &mut impl Oracle,
        next: &mut Branches<'t>,
    ) -> Work<Option<bool>> {
        let (rule, mut best) = (self.rule, None);
        let mut untried = self.left;
        while untried != 0 {
            let (index, bit) = (untried.trailing_zeros(), untried & untried.wrapping_neg());
            untried ^= bit;
            if let Premise::Judgment(pattern) = &rule.premises[index as usize] {
                let call = self.call_for(terms, oracle, pattern)?;
                let rank = oracle.rank(terms, call)?.filter(|&rank| best.is_none_or(|(least, _, _, _)| rank < least));
                best = rank.map(|rank| (rank, bit, pattern, call)).or(best);
                if rank == Some(0) {
                    break;
                }
                continue;
            }
            self.left ^= bit;
            match self.assume_side_condition(terms, oracle, index, next) {
                Err(Stop::Undecided) => self.left |= bit,
                goes_on => return goes_on.map(Some),
            }
        }
        let Some((_, bit, pattern, call)) = best else { return Ok(None) };
        self.left ^= bit;
        let listed = oracle.answers(terms, call)?;
        self.assume_judgment(terms, pattern, call, listed, next).map(Some)
    }

    /// Nothing else has the unknowns in those slots, so the conclusion takes their place.
    fn fill_open_slots(&mut self, terms: &mut Terms<'_>) -> Work<bool> {
        let (last, mut slots) = (take(&mut self.last), Ids::from_slice(terms.children(self.call)));
        let sorts = terms.judgment(self.call).map_or(&[][..], |judgment| &judgment.sorts);
        for (slot, part) in self.rule.conclusion.parts().iter().enumerate().filter(|&(slot, _)| has_bit(last, slot)) {
            let (term, bit) = (self.resolved(terms, part)?, sorts.get(slot).map_or(0, |&sort| terms.table.bit(sort)));
            if !self.case.constrain(terms, term, bit)? || !self.avoid_bound_names(terms, slot, term)? {
                return Ok(false);
            }
            slots[slot] = term;
        }
        self.call = terms.with_children(self.call, &slots)?;
        Ok(true)
    }

    /// The `variant` of a premise, or a more general call. Unless it shares an unknown with the case, the case needs none.
    fn call_for(&mut self, terms: &mut Terms<'_>, oracle: &impl Oracle, premise: &Pattern) -> Work<Id> {
        let Pattern::Node(form, parts) = premise else { return Err(Stop::IllFormed) };
        let sorts = terms.table.judgment(*form).map_or(&[][..], |judgment| &judgment.sorts);
        let (mut open, mut slots) = (Open::new(), oracle.outputs(*form).iter().zip(sorts));
        let call = terms.make_from(*form, parts, |terms, part| match (part, slots.next()) {
            (Pattern::Node(..), Some((true, &sort))) => {
                open.push(None);
                numbered(terms, terms.table.sort(sort).family, terms.table.bit(sort), open.len() - 1)
            }
            _ => self.apart(terms, part, &mut open),
        });
        match call {
            Err(Stop::Undecided) => self.resolved(terms, premise).and_then(|premise| variant(terms, premise)),
            call => call,
        }
    }

    /// The pattern, with an unknown for each of the `open` metavariables, which have no value. The others are ground.
    #[inline(always)]
    fn apart(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, open: &mut Open) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] == Id::default() => {
                let number = open.iter().position(|&own| own == Some(*meta)).unwrap_or(open.len());
                if number == open.len() {
                    open.push(Some(*meta));
                }
                let declared = &self.rule.metavariables[meta.index()];
                numbered(terms, declared.family, terms.table.sorts_of(declared), number)
            }
            Pattern::Node(form, parts) => self.node_apart(terms, *form, parts, open),
            _ => self.ground(terms, pattern),
        }
    }

    fn node_apart(&mut self, terms: &mut Terms<'_>, form: FormId, parts: &[Pattern], open: &mut Open) -> Work<Id> {
        terms.make_from(form, parts, |terms, part| self.apart(terms, part, open))
    }

    /// There is a branch for each way in which the premise is an instance of an answer.
    fn assume_judgment(
        &mut self,
        terms: &mut Terms<'_>,
        premise: &Pattern,
        call: Id,
        (general, answers): Listed,
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let is_old =
            |answer| terms.serial(answer) <= terms.serial(call) || terms.newest_free(answer) <= terms.serial(call);
        let Some((&first, others)) = answers.split_first() else { return Ok(false) };
        if general != call || !answers.iter().all(|&answer| terms.is_ground(answer) && is_old(answer)) {
            let premise = self.resolved(terms, premise)?;
            let cases = assume_answers(terms, take(&mut self.case), [premise, call, self.call], (general, answers))?;
            cases.into_iter().rev().for_each(|case| next.push(self.with(case)));
            return Ok(false);
        }
        for &answer in others.iter().rev() {
            let mut branch = self.clone();
            if branch.assume_value(terms, premise, answer)? {
                next.push(branch);
            }
        }
        self.assume_value(terms, premise, first)
    }

    pub fn assume_value(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, value: Id) -> Work<bool> {
        self.case.include(terms, value);
        self.fit(terms, pattern, value)
    }

    /// Assumes that the pattern is the term.
    #[inline(always)]
    fn fit(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, term: Id) -> Work<bool> {
        let term = self.case.top(terms, term);
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] == Id::default() => {
                let declared = &self.rule.metavariables[meta.index()];
                self.values[meta.index()] = term;
                let sorts = terms.table.sorts_of(declared);
                Ok(terms.family(term) == declared.family && self.case.constrain(terms, term, sorts)?)
            }
            Pattern::Meta(meta) => self.case.unify(terms, self.values[meta.index()], term),
            Pattern::Node(form, parts) if terms.head(term) == Head::Form(*form) => {
                self.fit_node(terms, *form, parts, term)
            }
            _ => self.unify(terms, pattern, term),
        }
    }

    fn unify(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, term: Id) -> Work<bool> {
        self.build(terms, pattern).and_then(|built| self.case.unify(terms, built, term))
    }

    fn fit_node(&mut self, terms: &mut Terms<'_>, form: FormId, parts: &[Pattern], mut term: Id) -> Work<bool> {
        for binder in terms.table.form(form).binders() {
            term = self.case.resolve(terms, term)?;
            let name = self.build(terms, &parts[binder])?;
            if terms.binders(term).is_err() {
                return Ok(true);
            }
            let Some(opened) = self.case.rebind(terms, term, binder, name)? else { return Ok(false) };
            term = opened;
        }
        for (slot, part) in parts.iter().enumerate() {
            if !self.fit(terms, part, terms.children(term)[slot])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The pattern as a term. A metavariable that has no value gets an unknown.
    pub fn build(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] == Id::default() => {
                let declared = &self.rule.metavariables[meta.index()];
                self.values[meta.index()] =
                    self.case.unknown(terms, declared.family, terms.table.sorts_of(declared))?;
                Ok(self.values[meta.index()])
            }
            Pattern::Node(form, parts) => terms.make_from(*form, parts, |terms, part| self.resolved(terms, part)),
            _ => terms.build(pattern, &self.values),
        }
    }

    #[inline]
    pub fn resolved(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] != Id::default() => {
                self.case.resolve(terms, self.values[meta.index()])
            }
            _ => self.build(terms, pattern),
        }
    }

    #[inline]
    pub fn ground(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        self.resolved(terms, pattern)
            .and_then(|term| if terms.is_ground(term) { Ok(term) } else { Err(Stop::Undecided) })
    }
}
