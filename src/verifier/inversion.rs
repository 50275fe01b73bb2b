//! Inversion: every way in which an instance of a call can follow from a rule, given the answers of other calls.

use std::mem::take;
use std::rc::Rc;

use smallvec::SmallVec;

use super::cases::Case;
use super::core_table::{
    Condition, MetaId, Metavariable, Operation, Pattern, Premise, Reading, Role, Rule, RuleId, SortId, Test,
};
use super::functions::{Evaluator, Outcome};
use super::instance::renaming;
use super::rejection::{Stop, Work};
use super::terms::{Head, Id, Ids, Map, Terms, Unknown};

/// What is known of the premises. Each call that it is asked is a `variant`.
pub trait Oracle {
    /// `None` if nothing is known of the call. Of the premises that are left, the first of least rank is taken next.
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>>;
    /// A call of which this one is an instance, up to its names with serials, and answers that cover all its derivable instances.
    fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<(Id, Rc<[Id]>)>;
    /// True only if the ground judgment has a derivation.
    fn is_derivable(&mut self, terms: &mut Terms<'_>, judgment: Id) -> Work<bool>;
    /// True only if the ground formula is not valid.
    fn is_falsified(&mut self, terms: &mut Terms<'_>, formula: Id, readings: &[(Pattern, Reading)]) -> Work<bool>;
    fn evaluator(&mut self) -> &mut Evaluator;
}

/// A use of a rule, some of whose premises have been assumed.
#[derive(Clone)]
struct Branch<'t> {
    case: Case,
    call: Id,
    rule: &'t Rule,
    /// For each metavariable. The default stands for no value yet.
    values: Ids,
    /// The premises that have not been assumed.
    left: SmallVec<[u32; 6]>,
    /// A bit for each slot of the call that is made to fit the conclusion only after the premises.
    last: u64,
}

/// Terms that cover every instance of the call which follows from a rule.
pub fn conclusions(terms: &mut Terms<'_>, call: Id, oracle: &mut impl Oracle) -> Work<Vec<Id>> {
    let (table, mut branches, mut found) = (terms.table, Vec::new(), Vec::new());
    let Some(judgment) = terms.judgment(call).filter(|judgment| !judgment.is_open) else { return Ok(vec![call]) };
    let (mut case, call) = Case::of(terms, call)?;
    let last = open_slots(terms, call, &judgment.sorts);
    for (slot, &sort) in judgment.sorts.iter().enumerate() {
        if !case.constrain(terms, terms.children(call)[slot], table.bit(sort))? {
            return Ok(found);
        }
    }
    for &id in table.rules_of(judgment.form) {
        let rule = &table.core.rules[id.index()];
        if may_fit(terms, &rule.conclusion, call) {
            let values = Ids::from_elem(Id::default(), rule.metavariables.len());
            let left = (0..rule.premises.len() as u32).collect();
            Branch { case: case.clone(), call, rule, values, left, last }.start(terms, id, &mut branches)?;
        }
        while let Some(branch) = branches.pop() {
            found.extend(branch.advance(terms, oracle, &mut branches)?);
        }
    }
    Ok(found)
}

/// Whether no answer that the oracle has for the goal is an instance of it.
pub fn excludes(terms: &mut Terms<'_>, goal: Id, oracle: &mut impl Oracle) -> Work<bool> {
    let (case, goal) = Case::of(terms, goal)?;
    let call = variant(terms, goal)?;
    if oracle.rank(terms, call)?.is_none() {
        return Ok(false);
    }
    let answers = oracle.answers(terms, call)?;
    let mut cases = assume_answers(terms, case, [goal, call, goal], answers)?;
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
    (general, answers): (Id, Rc<[Id]>),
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

/// False only if the forms of the pattern and of the term clash.
fn may_fit(terms: &Terms<'_>, pattern: &Pattern, term: Id) -> bool {
    match (pattern, terms.head(term)) {
        (Pattern::Node(form, parts), Head::Form(own)) => {
            *form == own && parts.iter().zip(terms.children(term)).all(|(part, &child)| may_fit(terms, part, child))
        }
        _ => true,
    }
}

impl<'t> Branch<'t> {
    /// Chooses the bound names by the variable convention, and assumes that the conclusion is the call.
    fn start(mut self, terms: &mut Terms<'_>, id: RuleId, branches: &mut Vec<Self>) -> Work<()> {
        let (rule, call, bound) = (self.rule, self.call, terms.table.bound_in_rule(id));
        let Some(&meta) = bound.iter().find(|meta| self.values[meta.index()] == Id::default()) else {
            let mut holds = true;
            for (index, &meta) in bound.iter().enumerate() {
                let name = self.values[meta.index()];
                holds &= bound[..index].iter().all(|other| self.values[other.index()] != name);
                for slot in (0..terms.children(call).len()).filter(|&slot| !rule.escapes.contains(&(meta, slot))) {
                    holds = holds && self.case.avoid(terms, name, terms.children(call)[slot])?;
                }
            }
            if holds && self.fit_slots(terms, &rule.conclusion, call, !self.last)? {
                branches.push(self);
            }
            return Ok(());
        };
        let may_be_old = rule.escapes.iter().any(|escape| escape.0 == meta);
        self.choose_name(terms, meta, may_be_old)?.into_iter().try_for_each(|branch| branch.start(terms, id, branches))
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
            values: self.values.clone(),
            left: self.left.clone(),
            last: self.last,
        }
    }

    /// Assumes one more premise, and puts the branches that follow in `next`. When it can assume no more, it gives the
    /// conclusion. To leave a premise out only adds instances.
    fn advance(mut self, terms: &mut Terms<'_>, oracle: &mut impl Oracle, next: &mut Vec<Self>) -> Work<Option<Id>> {
        terms.spend(self.case.size() as u64)?;
        let (mut others, rule, mut best) = (Vec::new(), self.rule, None);
        let holds = self.case.settle(terms, &mut others)?;
        next.extend(others.into_iter().map(|case| self.with(case)));
        if !holds {
            return Ok(None);
        }
        for position in 0..self.left.len() {
            let index = self.left.remove(position);
            let outcome = match &rule.premises[index as usize] {
                Premise::Judgment(pattern) => {
                    let call = self.call_for(terms, pattern)?;
                    let rank =
                        oracle.rank(terms, call)?.filter(|&rank| best.is_none_or(|(least, _, _, _)| rank < least));
                    best = rank.map(|rank| (rank, position, pattern, call)).or(best);
                    Err(Stop::Undecided)
                }
                Premise::Underivable(pattern) => {
                    self.ground(terms, pattern).and_then(|judgment| oracle.is_derivable(terms, judgment)).map(|is| !is)
                }
                Premise::Valid(pattern, readings) => self
                    .ground(terms, pattern)
                    .and_then(|term| oracle.is_falsified(terms, term, readings))
                    .map(|is| !is),
                Premise::Condition(condition) => self.assume(terms, oracle.evaluator(), condition, next),
                Premise::New { name, like, apart_from } => {
                    self.assume_new(terms, index, (*name, *like), apart_from, next)
                }
            };
            match outcome {
                Err(Stop::Undecided) => self.left.insert(position, index),
                outcome => return outcome.map(|holds| next.extend(holds.then_some(self))).map(|()| None),
            }
            if let Some((0, ..)) = best {
                break;
            }
        }
        let Some((_, position, pattern, call)) = best else {
            let last = take(&mut self.last);
            if last == 0 {
                return self.case.resolve(terms, self.call).map(Some);
            }
            let holds = self.fit_slots(terms, &rule.conclusion, self.call, last)?;
            next.extend(holds.then_some(self));
            return Ok(None);
        };
        self.left.remove(position);
        let answers = oracle.answers(terms, call)?;
        self.assume_judgment(terms, pattern, call, answers, next).map(|()| None)
    }

    /// The `variant` of a premise. Unless it shares an unknown with the case, the case needs none for it.
    fn call_for(&mut self, terms: &mut Terms<'_>, premise: &Pattern) -> Work<Id> {
        match self.apart(terms, premise, &mut SmallVec::new()) {
            Err(Stop::Undecided) => self.resolved(terms, premise).and_then(|premise| variant(terms, premise)),
            call => call,
        }
    }

    /// The pattern, with an unknown for each of the `open` metavariables, which have no value. The others are ground.
    fn apart(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, open: &mut SmallVec<[MetaId; 4]>) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] == Id::default() => {
                let number = open.iter().position(|own| own == meta).unwrap_or(open.len());
                open.extend((number == open.len()).then_some(*meta));
                let Metavariable { family, sort, .. } = self.rule.metavariables[meta.index()];
                let sorts = sort.map_or(0, |sort| terms.table.bit(sort));
                terms.unknown(Unknown { family, number: number as u32, sorts, role: Default::default() }, &[])
            }
            Pattern::Node(form, parts) => {
                let mut children = Ids::new();
                for part in parts {
                    children.push(self.apart(terms, part, open)?);
                }
                terms.make(*form, &children)
            }
            _ => self.ground(terms, pattern),
        }
    }

    /// Puts a branch in `next` for each way in which the premise is an instance of an answer.
    fn assume_judgment(
        mut self,
        terms: &mut Terms<'_>,
        premise: &Pattern,
        call: Id,
        (general, answers): (Id, Rc<[Id]>),
        next: &mut Vec<Self>,
    ) -> Work<()> {
        let is_literal = |&answer: &Id| terms.is_ground(answer) && terms.newest_free(answer) <= terms.serial(call);
        if general != call || !answers.iter().all(is_literal) {
            let premise = self.resolved(terms, premise)?;
            let cases = assume_answers(terms, take(&mut self.case), [premise, call, self.call], (general, answers))?;
            next.extend(cases.into_iter().rev().map(|case| self.with(case)));
            return Ok(());
        }
        for (mut branch, &answer) in std::iter::repeat_n(self, answers.len()).zip(answers.iter().rev()) {
            branch.case.include(terms, answer);
            if branch.fit(terms, premise, answer)? {
                next.push(branch);
            }
        }
        Ok(())
    }

    // Each of the next three gives whether this branch goes on, and may put others in `next`.

    fn assume_new(
        &mut self,
        terms: &mut Terms<'_>,
        index: u32,
        (meta, like): (MetaId, Option<MetaId>),
        apart_from: &[Pattern],
        next: &mut Vec<Self>,
    ) -> Work<bool> {
        let name = self.resolved(terms, &Pattern::Meta(meta))?;
        if !terms.is_ground(name) {
            self.left.insert(0, index);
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
        next: &mut Vec<Self>,
    ) -> Work<bool> {
        let arguments =
            condition.arguments().iter().map(|pattern| self.resolved(terms, pattern)).collect::<Work<Ids>>()?;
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
        self.case.include(terms, value);
        self.fit(terms, result, value)
    }

    /// Splits on where an entry is in a known list, or on where a known list is parted in two.
    fn search_list(
        &mut self,
        terms: &mut Terms<'_>,
        condition: &Condition,
        arguments: &[Id],
        next: &mut Vec<Self>,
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

    /// Assumes that the slots of the pattern that have a bit are those of the judgment.
    fn fit_slots(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, judgment: Id, bits: u64) -> Work<bool> {
        let Pattern::Node(_, parts) = pattern else { return Err(Stop::IllFormed) };
        for (slot, part) in parts.iter().enumerate().filter(|(slot, _)| bits >> slot.min(&63) & 1 == 1) {
            if !self.fit(terms, part, terms.children(judgment)[slot])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Assumes that the pattern is the term.
    fn fit(&mut self, terms: &mut Terms<'_>, pattern: &Pattern, term: Id) -> Work<bool> {
        let term = self.case.top(terms, term);
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] == Id::default() => {
                let declared = &self.rule.metavariables[meta.index()];
                self.values[meta.index()] = term;
                let sorts = declared.sort.map_or(0, |sort| terms.table.bit(sort));
                Ok(terms.family(term) == declared.family && self.case.constrain(terms, term, sorts)?)
            }
            Pattern::Node(form, parts) if terms.head(term) == Head::Form(*form) => {
                let (declared, mut term) = (terms.table.form(*form), term);
                for binder in declared.binders() {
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
            _ => self.build(terms, pattern).and_then(|built| self.case.unify(terms, built, term)),
        }
    }

    /// The pattern as a term. A metavariable that has no value gets an unknown.
    fn build(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        match pattern {
            Pattern::Meta(meta) if self.values[meta.index()] == Id::default() => {
                let declared = &self.rule.metavariables[meta.index()];
                let sorts = declared.sort.map_or(0, |sort| terms.table.bit(sort));
                self.values[meta.index()] = self.case.unknown(terms, declared.family, sorts)?;
                Ok(self.values[meta.index()])
            }
            Pattern::Node(form, parts) => {
                let children = parts.iter().map(|part| self.resolved(terms, part)).collect::<Work<Ids>>()?;
                terms.make(*form, &children)
            }
            _ => terms.build(pattern, &self.values),
        }
    }

    fn resolved(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        let term = self.build(terms, pattern)?;
        if matches!(pattern, Pattern::Meta(_)) { self.case.resolve(terms, term) } else { Ok(term) }
    }

    fn ground(&mut self, terms: &mut Terms<'_>, pattern: &Pattern) -> Work<Id> {
        self.resolved(terms, pattern)
            .and_then(|term| if terms.is_ground(term) { Ok(term) } else { Err(Stop::Undecided) })
    }
}
