//! Inversion: every way in which an instance of a call can follow from a rule, given the answers of other calls.

use std::mem::take;

use smallvec::{SmallVec, smallvec};

use super::cases::Case;
use super::core_table::{
    Condition, FamilyId, FormId, MetaId, Operation, Pattern, Premise, Reading, Role, Rule, RuleId, SortId, Test,
};
use super::functions::{Evaluator, Outcome};
use super::instance::renaming;
use super::rejection::{Stop, Work};
use super::terms::{Head, Id, Ids, Map, Terms, Unknown};

/// A call, and answers that cover all its derivable instances.
pub type Listed = (Id, Ids);

/// What each unknown of a call stands for, if that is a metavariable.
type Open = SmallVec<[Option<MetaId>; 4]>;
type Branches<'t> = SmallVec<[Branch<'t>; 2]>;

/// What is known of the premises. Each call that it is asked is a `variant`.
pub trait Oracle {
    /// `None` if nothing is known of the call. Of the premises that are left, the first of least rank is taken next.
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>>;
    /// For a call of which this one is an instance, up to its names with serials.
    fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Listed>;
    /// True only if the ground judgment has a derivation.
    fn is_derivable(&mut self, terms: &mut Terms<'_>, judgment: Id) -> Work<bool>;
    /// True only if the ground formula is not valid.
    fn is_falsified(&mut self, terms: &mut Terms<'_>, formula: Id, readings: &[(Pattern, Reading)]) -> Work<bool>;
    fn evaluator(&mut self) -> &mut Evaluator;
    /// The slots of a judgment that it would rather find than be told. A form that a premise has there is left open.
    fn outputs(&self, _: FormId) -> &[bool] {
        &[]
    }
}

/// A use of a rule, some of whose premises have been assumed.
#[derive(Clone)]
struct Branch<'t> {
    case: Case,
    call: Id,
    rule: &'t Rule,
    bound: &'t [MetaId],
    /// For each metavariable. The default stands for no value yet.
    values: Ids,
    /// A bit for each premise that has not been assumed. Those that have no bit are left out.
    left: u128,
    /// A bit for each slot of the call that tells the premises nothing, and is filled in after them.
    last: u64,
}

/// Terms that cover every instance of the call which follows from a rule.
pub fn conclusions(terms: &mut Terms<'_>, call: Id, oracle: &mut impl Oracle) -> Work<Ids> {
    conclusions_by(terms, call, None, oracle)
}

/// The same, or for the `only` rule.
pub fn conclusions_by(terms: &mut Terms<'_>, call: Id, only: Option<RuleId>, oracle: &mut impl Oracle) -> Work<Ids> {
    let (table, mut branches, mut found) = (terms.table, Branches::new(), Ids::new());
    let Some(judgment) = terms.judgment(call).filter(|judgment| !judgment.is_open) else { return Ok(smallvec![call]) };
    let (mut case, call) = Case::of(terms, call)?;
    let last = open_slots(terms, call, &judgment.sorts);
    for (slot, &sort) in judgment.sorts.iter().enumerate().filter(|&(slot, _)| !has_bit(last, slot)) {
        if !case.constrain(terms, terms.children(call)[slot], table.bit(sort))? {
            return Ok(found);
        }
    }
    let rules = only.map_or_else(|| rules_that_may_fit(terms, judgment.form, call), |id| smallvec![id]);
    for (&id, case) in rules.iter().zip(std::iter::repeat_n(case, rules.len())) {
        let (rule, bound, mut values) = (&table.core.rules[id.index()], table.bound_in_rule(id), Ids::new());
        rule.metavariables.iter().for_each(|_| values.push(Id::default()));
        let left = u128::MAX.unbounded_shr(u128::BITS.saturating_sub(rule.premises.len() as u32));
        let mut branch = Branch { case, call, rule, bound, values, left, last };
        let mut goes_on = branch.start(terms, &mut branches)?;
        loop {
            if goes_on && let Some(conclusion) = branch.follow(terms, oracle, &mut branches)? {
                found.push(conclusion);
            }
            let Some(next) = branches.pop() else { break };
            (branch, goes_on) = (next, true);
        }
    }
    Ok(found)
}

/// Whether no answer that the oracle has for the goal is an instance of it.
pub fn excludes(terms: &mut Terms<'_>, goal: Id, oracle: &mut impl Oracle) -> Work<bool> {
    let call = variant(terms, goal)?;
    if oracle.rank(terms, call)?.is_none() {
        return Ok(false);
    }
    let listed = oracle.answers(terms, call)?;
    fits_no_answer(terms, goal, listed)
}

/// The `variant` of the goal has to be an instance of the listed call.
pub fn fits_no_answer(terms: &mut Terms<'_>, goal: Id, listed: Listed) -> Work<bool> {
    let (case, goal) = Case::of(terms, goal)?;
    let call = variant(terms, goal)?;
    let (general, answers) = listed;
    // Two ground terms with no name of a rule in them are either equal or not.
    let is_plain = |term: Id| terms.is_ground(term) && terms.serial(term) == 0;
    if is_plain(goal) && answers.iter().all(|&answer| is_plain(answer)) {
        return answers.iter().try_fold(true, |none, &answer| Ok(none && !terms.equal(goal, answer)?));
    }
    let mut cases = assume_answers(terms, case, [goal, call, goal], (general, answers))?;
    while let Some(mut case) = cases.pop() {
        if case.settle(terms, &mut cases)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The term with its unknowns numbered from the left. Of the names that they avoid, it keeps those that it binds.
pub fn variant(terms: &mut Terms<'_>, term: Id) -> Work<Id> {
    if terms.is_ground(term) {
        return Ok(term);
    }
    let parts = if terms.binds_around_unknown(term) { terms.skeleton(term)? } else { Vec::new() };
    let open = parts.into_iter().filter(|&part| !terms.is_ground(part));
    let bound: Vec<Id> = open.flat_map(|part| terms.binders(part).unwrap_or_default()).collect();
    terms.renumber(term, &bound)
}

/// The cases in which the premise is an instance of an answer for its variant, the `call`.
///
/// The oracle's call may have other names with serials than the premise has. Any further such name of an answer stands
/// for any name but those of the call, and so may be one that matters to `whole`.
fn assume_answers(
    terms: &mut Terms<'_>,
    mut case: Case,
    [premise, call, whole]: [Id; 3],
    (general, answers): Listed,
) -> Work<Vec<Case>> {
    let is_renamed = general != call && terms.serial(general) > 0;
    let names = if is_renamed { renaming(terms, call, general, 0)?.ok_or(Stop::IllFormed)? } else { Map::default() };
    let (fixed, mut cases) = (if is_renamed { 0 } else { terms.serial(general) }, Vec::new());
    case.include(terms, general);
    for (case, &answer) in std::iter::repeat_n(case, answers.len()).zip(&*answers) {
        let mut choices = SmallVec::<[_; 1]>::from_buf([(case, names.clone())]);
        let support = if terms.serial(answer) > fixed { terms.support(answer)? } else { Vec::new() };
        for name in support {
            if terms.serial(name) <= fixed || names.contains_key(&name) {
                continue;
            }
            let (kind, is_only_bound) = (terms.kind(name).ok_or(Stop::IllFormed)?, terms.is_fresh(name, answer)?);
            let mut taken = if is_only_bound { Vec::new() } else { terms.support(general)? };
            taken.retain(|&name| terms.serial(name) <= fixed);
            for (case, chosen) in take(&mut choices) {
                for (case, value) in case.any_name(terms, kind, Some(whole).filter(|_| !is_only_bound))? {
                    if !taken.contains(&value) && !chosen.values().any(|&other| other == value) {
                        choices.push((case, chosen.clone().into_iter().chain([(name, value)]).collect()));
                    }
                }
            }
        }
        for (mut case, names) in choices {
            let answer = case.copy(terms, answer, &names)?;
            if case.unify(terms, premise, answer)? {
                cases.push(case);
            }
        }
    }
    Ok(cases)
}

/// A bit for each slot that can tell the premises nothing: an unknown with only the slot's sort, that stands nowhere else.
fn open_slots(terms: &Terms<'_>, call: Id, sorts: &[SortId]) -> u64 {
    let (slots, mut open) = (terms.children(call), 0);
    for (at, &slot) in slots.iter().enumerate().filter(|&(_, &slot)| !terms.is_ground(slot)) {
        let is_bare = terms.known(slot).is_err() && terms.children(slot).is_empty();
        let is_any = terms.sorts(slot) & !sorts.get(at).map_or(0, |&sort| terms.table.bit(sort)) == 0;
        if at >= 63 || !is_bare || !is_any || slots[..at].contains(&slot) {
            return 0;
        }
        open |= 1 << at;
    }
    open
}

fn numbered(terms: &mut Terms<'_>, family: FamilyId, sorts: u64, number: usize) -> Work<Id> {
    terms.unknown(Unknown { family, number: number as u32, sorts, role: Default::default() }, &[])
}

fn has_bit(bits: u64, slot: usize) -> bool {
    bits >> slot.min(63) & 1 == 1
}

/// In their order. It leaves out only those whose conclusion clashes with the call.
fn rules_that_may_fit(terms: &Terms<'_>, judgment: FormId, call: Id) -> SmallVec<[RuleId; 8]> {
    let (table, mut found) = (terms.table, SmallVec::<[RuleId; 8]>::new());
    let (index, mut lists) = (table.index(judgment), [table.rules_of(judgment), &[]]);
    for (slot, &term) in terms.children(call).iter().enumerate() {
        let Head::Form(form) = terms.head(term) else { continue };
        lists = std::cmp::min_by_key(lists, index.rules_with(slot, form), |lists| lists[0].len() + lists[1].len());
    }
    for list in lists {
        for &id in list {
            let rule = &table.core.rules[id.index()];
            if may_fit(terms, rule, rule.conclusion.parts(), call) {
                found.push(id);
            }
        }
    }
    found.sort_unstable();
    found
}

/// False only if a pattern has another form than its term, or a sort that its ground term is not in.
fn may_fit(terms: &Terms<'_>, rule: &Rule, patterns: &[Pattern], term: Id) -> bool {
    for (pattern, &child) in patterns.iter().zip(terms.children(term)) {
        let clashes = match (pattern, terms.head(child)) {
            (Pattern::Node(form, parts), Head::Form(own)) => {
                *form != own || (!parts.is_empty() && !may_fit(terms, rule, parts, child))
            }
            (Pattern::Meta(meta), _) if terms.is_ground(child) => {
                terms.table.sorts_of(&rule.metavariables[meta.index()]) & !terms.sorts(child) != 0
            }
            _ => false,
        };
        if clashes {
            return false;
        }
    }
    true
}

// Each method that gives a `bool` tells whether this branch goes on. It may put others in `next`.
impl<'t> Branch<'t> {
    /// Chooses the bound names by the variable convention, and assumes that the conclusion is the call.
    fn start(&mut self, terms: &mut Terms<'_>, next: &mut Branches<'t>) -> Work<bool> {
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
    fn choose_name(&self, terms: &mut Terms<'_>, meta: MetaId, may_be_old: bool) -> Work<Vec<Self>> {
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
    fn follow(&mut self, terms: &mut Terms<'_>, oracle: &mut impl Oracle, next: &mut Branches<'t>) -> Work<Option<Id>> {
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

    fn assume_side_condition(
        &mut self,
        terms: &mut Terms<'_>,
        oracle: &mut impl Oracle,
        index: u32,
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        match &self.rule.premises[index as usize] {
            Premise::Judgment(_) => Err(Stop::Undecided),
            Premise::Underivable(pattern) => {
                self.ground(terms, pattern).and_then(|judgment| Ok(!oracle.is_derivable(terms, judgment)?))
            }
            Premise::Valid(pattern, readings) => {
                self.ground(terms, pattern).and_then(|formula| Ok(!oracle.is_falsified(terms, formula, readings)?))
            }
            Premise::Condition(condition) => self.assume(terms, oracle.evaluator(), condition, next),
            Premise::New { name, like, apart_from } => self.assume_new(terms, index, (*name, *like), apart_from, next),
        }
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

    fn assume_value(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, value: Id) -> Work<bool> {
        self.case.include(terms, value);
        self.fit(terms, pattern, value)
    }

    fn assume_new(
        &mut self,
        terms: &mut Terms<'_>,
        index: u32,
        (meta, like): (MetaId, Option<MetaId>),
        apart_from: &[Pattern],
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let name = self.resolved(terms, &Pattern::Meta(meta))?;
        if !terms.is_ground(name) {
            self.left |= 1 << index;
            next.extend(self.choose_name(terms, meta, true)?);
            return Ok(false);
        }
        let like = self.resolved(terms, &Pattern::Meta(like.unwrap_or(meta)))?;
        let mut holds = terms.kind(like).is_none_or(|kind| terms.kind(name) == Some(kind));
        let earlier: Vec<Pattern> = self.rule.new_names(index as usize).map(Pattern::Meta).collect();
        for pattern in apart_from.iter().chain(&earlier) {
            let term = self.build(terms, pattern)?;
            holds = holds && self.case.avoid(terms, name, term)?;
        }
        Ok(holds)
    }

    fn assume(
        &mut self,
        terms: &mut Terms<'_>,
        evaluator: &mut Evaluator,
        condition: &Condition,
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let arguments = terms.map(condition.arguments(), |terms, pattern| self.resolved(terms, pattern))?;
        let value = match (condition, &arguments[..]) {
            (Condition::Holds(Test::Equal, _), &[a, b]) => return self.case.unify(terms, a, b),
            (Condition::Holds(Test::InSort(sort), _), &[term])
                if terms.family(term) == terms.table.sort(*sort).family =>
            {
                return self.case.constrain(terms, term, terms.table.bit(*sort));
            }
            (Condition::Fails(Test::Free, _), &[name, term]) => {
                return self.case.avoid(terms, terms.known(name)?, term);
            }
            (Condition::Compute(Operation::Substitute(form), ..), &[term, name, value]) => {
                self.case.substitute(terms, term, terms.known(name)?, Some(*form), value)?
            }
            (Condition::Compute(Operation::Rename, ..), &[term, name, other]) => {
                self.case.substitute(terms, term, terms.known(name)?, None, other)?
            }
            _ => match evaluator.evaluate(terms, condition, &arguments) {
                Ok(Outcome::Value(value)) => Some(value),
                Ok(outcome) => return Ok(outcome.passes(condition)),
                Err(Stop::Undecided) => return self.search_list(terms, condition, &arguments, next),
                Err(stop) => return Err(stop),
            },
        };
        let (Condition::Compute(_, _, result), Some(value)) = (condition, value) else { return Ok(false) };
        self.assume_value(terms, result, value)
    }

    /// Splits on where an entry is in a known list, or on where a known list is parted in two.
    fn search_list(
        &mut self,
        terms: &mut Terms<'_>,
        condition: &Condition,
        arguments: &[Id],
        next: &mut Branches<'t>,
    ) -> Work<bool> {
        let mut choices = Vec::new();
        match (condition, arguments) {
            (Condition::Holds(Test::Member, _), &[entry, list]) => {
                match terms.declared_by(entry).and_then(|name| name.map(|name| terms.look_up(list, name)).transpose()) {
                    Ok(Some(part)) => choices.extend(part.map(|part| vec![(entry, terms.children(part)[1])])),
                    _ => choices.extend(terms.entries(list)?.1.into_iter().map(|(_, own)| vec![(entry, own)])),
                }
            }
            (Condition::Compute(Operation::Concatenate, _, whole), &[front, back]) => {
                let whole = self.resolved(terms, whole)?;
                let (empty, entries) = terms.entries(whole)?;
                if terms.form(empty).is_none_or(|form| form.role != Role::Empty) {
                    return Err(Stop::Undecided);
                }
                for split in 0..=entries.len() {
                    let start = split.checked_sub(1).map_or(empty, |last| entries[last].0);
                    choices.push(vec![(front, start), (back, terms.append(empty, &entries[split..])?)]);
                }
            }
            _ => return Err(Stop::Undecided),
        }
        for equations in choices {
            let mut branch = self.clone();
            if equations.into_iter().try_fold(true, |holds, (a, b)| Ok(holds && branch.case.unify(terms, a, b)?))? {
                next.push(branch);
            }
        }
        Ok(false)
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
    fn build(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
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
    fn resolved(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] != Id::default() => {
                self.case.resolve(terms, self.values[meta.index()])
            }
            _ => self.build(terms, pattern),
        }
    }

    #[inline]
    fn ground(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        self.resolved(terms, pattern)
            .and_then(|term| if terms.is_ground(term) { Ok(term) } else { Err(Stop::Undecided) })
    }
}
