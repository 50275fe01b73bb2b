//! Many small searches over shared terms, as the tester needs them. Each asks for the premises of one rule, with
//! some of its metavariables given.

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::answers::Distinct;
use crate::engine::direct::{Code, Found, Routines};
use crate::engine::evidence::{Snapshot, certificate};
use crate::engine::limits::{Assumption, Bound, End};
use crate::engine::observers::{Coverage, Explanation, Recorder};
use crate::engine::plan::Instance;
use crate::engine::program::Program;
use crate::engine::search::{Machine, Steering, Task};
use crate::engine::terms::{Head, Origin, Spelling, Store, Term, TermMark};
use crate::syntax::{NodeId, Tree};
use crate::table::Table;
use crate::table::patterns::{judgments_above, metas_of, parts_of};
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::{FormId, KindId, MetaId, RuleId, SortId};

/// Questions are about small terms, and a round with too little depth only costs another round.
const ASSUMED_SIZE: usize = 30;
/// A unit of fuel takes less time in direct evaluation, and work is meant to be in step with time.
const DIRECT_DISCOUNT: u64 = 2;
/// Searches go on after blocked evaluations if one in ten of them shows that a question cannot hold.
const CREDIT_PER_SEARCH: i64 = 100;
const CREDIT_PER_REFUSAL: i64 = 1_000;

pub struct Session<'p> {
    machine: Machine<'p>,
    /// The fuel that its searches have used.
    pub work: u64,
    /// One bit for each rule that has been used since the last `clear`.
    used: Vec<u64>,
    second_opinions: Rationing,
    /// Room for those of a direct evaluation.
    inputs: Vec<Term>,
    empty: Checkpoint,
    /// Since the last `clear` it has done nothing but make ground terms.
    is_clean: bool,
    /// Of the last direct evaluation.
    first_step: u32,
}

/// The terms that a session has at some time.
#[derive(Clone, Copy)]
pub struct Checkpoint(TermMark);

/// Each request earns 1, and each one that is granted costs `CREDIT_PER_SEARCH`.
#[derive(Default)]
struct Rationing {
    credit: i64,
}

impl Rationing {
    fn is_due(&mut self) -> bool {
        let is_due = self.credit >= 0;
        self.credit += if is_due { -CREDIT_PER_SEARCH } else { 1 };
        is_due
    }
}

#[derive(Clone, Copy)]
pub struct Question<'p, 'q> {
    pub rule: RuleId,
    pub prepared: Option<&'p Prepared>,
    /// For each metavariable of the rule. A value may hold unknowns.
    pub given: &'q [Option<Term>],
    /// The metavariables that make up an answer.
    pub asked: &'q [usize],
    pub bounds: &'p [Bound],
    pub fuel: u64,
}

/// The code of a question, for the case that just these metavariables are given.
pub struct Prepared {
    code: Code,
    is_given: Vec<bool>,
}

impl Prepared {
    pub fn new(table: &Table, program: &Program, rule: RuleId, is_given: Vec<bool>) -> Prepared {
        Prepared { code: Routines::question(table, &program.plan, rule, &is_given), is_given }
    }
}

pub type Answers = SmallVec<[Answer; 1]>;

pub struct Answer {
    /// Ground values for the metavariables that were asked.
    pub values: SmallVec<[Term; 4]>,
    /// Any term of their sorts would have done for some of their parts.
    pub is_open: bool,
    /// Some such part has no generic name, so the values are just one instance.
    pub is_instance: bool,
    /// The derivation, if it was to be kept.
    pub step: Option<u32>,
}

/// The top of a ground term.
pub enum View<'a> {
    Form(FormId, &'a [Term]),
    Name(KindId),
    Integer(&'a BigInt),
}

impl<'p> Session<'p> {
    pub fn new(table: &'p Table, program: &'p Program) -> Self {
        let machine = Machine::new(table, program);
        Session {
            empty: Checkpoint(machine.store.term_mark()),
            is_clean: true,
            first_step: 0,
            inputs: Vec::new(),
            machine,
            work: 0,
            second_opinions: Rationing::default(),
            used: vec![0; table.core().rules.len().div_ceil(64)],
        }
    }

    /// Forgets every term.
    pub fn clear(&mut self) {
        self.back_to(self.empty);
    }

    /// All its terms have to be ground, and no question may have been asked since it was last cleared or went back.
    #[inline]
    pub fn mark(&self) -> Checkpoint {
        Checkpoint(self.machine.store.term_mark())
    }

    /// Forgets all that has happened since, as `clear` does.
    pub fn back_to(&mut self, Checkpoint(mark): Checkpoint) {
        if std::mem::replace(&mut self.is_clean, true) {
            self.machine.store.keep_only(mark);
        } else {
            self.machine.clear(mark);
            self.used.fill(0);
        }
    }

    /// What the derivations have used that have been found since the last `clear`.
    pub fn coverage(&self) -> Coverage {
        Coverage::new(self.machine.evaluator.used_clauses, &self.used)
    }

    #[inline]
    pub fn make(&mut self, form: FormId, children: &[Term]) -> Term {
        self.machine.store.make(form, children)
    }

    /// A name that differs from all others. `spell` gives it a spelling of its own.
    pub fn name(&mut self, kind: KindId) -> Term {
        let store = &mut self.machine.store;
        // `unused` reads spellings, so it has to meet names that it could have chosen.
        if let Some(stem) = &store.signature.unused_stems[kind.index()] {
            let spelling = store.names.vacant_spellings(kind, stem).next().unwrap_or_default();
            return self.spelled_name(kind, &spelling);
        }
        store.name(kind, Spelling::Table(&store.signature.stems[kind.index()]), Origin::Rigid)
    }

    /// The one name with this spelling.
    pub fn spelled_name(&mut self, kind: KindId, spelling: &str) -> Term {
        self.machine.store.written(kind, spelling)
    }

    pub fn integer(&mut self, value: i64) -> Term {
        self.machine.store.integer(value.into())
    }

    pub fn unknown(&mut self, sort: SortId) -> Term {
        self.is_clean = false;
        let store = &mut self.machine.store;
        let (family, bit) = (store.core.sorts[sort.index()].family, store.signature.sorts.bit(sort));
        store.unknown(family, store.signature.sorts.implied(family, bit).unwrap_or(bit))
    }

    pub fn view(&self, term: Term) -> Option<View<'_>> {
        let store = &self.machine.store;
        match store.head(term) {
            Head::Form(form) => Some(View::Form(form, store.children(term))),
            Head::Name(_) => store.as_name(term).map(|name| View::Name(name.kind)),
            _ => store.as_integer(term).map(View::Integer),
        }
    }

    #[inline]
    pub fn is_in_sort(&self, term: Term, sort: SortId) -> bool {
        self.machine.store.may_be(term, self.machine.store.signature.sorts.bit(sort))
    }

    pub fn equal(&mut self, a: Term, b: Term) -> bool {
        self.machine.store.meter.fuel = i64::MAX;
        self.machine.store.equal(a, b)
    }

    /// The same for two lists of terms that differ only by a renaming.
    pub fn fingerprint(&mut self, terms: &[Term]) -> u64 {
        // A longer term is told by its start.
        self.machine.store.meter.fuel = 10_000;
        let tuple = self.machine.store.tuple(terms);
        self.machine.store.fingerprint(tuple).0
    }

    /// False only if no values for the unknowns make the premises hold within the bounds. It leaves what waits unsolved.
    /// Unless it is `thorough`, it may say true rather than search.
    pub fn may_hold(&mut self, question: Question<'p, '_>, thorough: bool) -> bool {
        let is_blocked = match self.directly(question) {
            Found::GaveUp => false,
            // A search looks past the unknown that stopped the evaluation. It is tried for as long as that pays.
            Found::Blocked if thorough || self.second_opinions.is_due() => true,
            found => return !matches!(found, Found::None),
        };
        // The engine cannot look under a binder whose name is unknown.
        let (bound, store) = (&self.machine.plan_of(question.rule).metas.bound, &self.machine.store);
        if bound.iter().any(|meta| question.given[meta.index()].is_some_and(|name| store.is_unknown(name))) {
            return true;
        }
        let may_hold = !self.within(question, |machine| machine.fails_at_once(|machine| start(machine, question)));
        if is_blocked && !may_hold {
            self.second_opinions.credit += CREDIT_PER_REFUSAL;
        }
        may_hold
    }

    /// Up to `wanted` most general answers, or those that `steering` leads to. With `keeps_steps`, each has its derivation.
    pub fn answers(
        &mut self,
        question: Question<'p, '_>,
        wanted: usize,
        steering: Option<Box<dyn Steering + 'p>>,
        keeps_steps: bool,
    ) -> (Answers, End) {
        match steering.is_none().then(|| self.directly(question)) {
            Some(Found::One(step)) => {
                self.accept(step, question.asked);
                let values = question.asked.iter().map(|&meta| self.value_of(meta)).collect();
                let answer = Answer { values, is_open: false, is_instance: false, step: keeps_steps.then_some(step) };
                return (smallvec::smallvec![answer], End::Exhausted);
            }
            Some(Found::None) => return (Answers::new(), End::Exhausted),
            _ => {}
        }
        let (mut found, mut rules) = (Distinct::new(wanted), SmallVec::<[RuleId; 64]>::new());
        let end = self.within(question, |machine| {
            // A steered search makes terms up, and a search for one answer does best to try few looping rules first.
            machine.allowance.round.guesses = match (&steering, wanted) {
                (Some(_), _) => 40,
                (None, 1) => 0,
                (None, _) => machine.allowance.round.guesses,
            };
            machine.steering = steering;
            let start = |machine: &mut Machine<'p>| {
                machine.push(Task::Settle { from: 0, keep_choices: wanted > 1 }) && start(machine, question)
            };
            machine.deepen(start, |machine| {
                let asked = machine.store.resolve(machine.request.asked);
                if let Some(novel) = found.novel(&mut machine.store, asked)
                    && let Some(answer) = answer(machine, asked, question.given, keeps_steps)
                {
                    machine.for_each_rule(|rule| rules.push(rule));
                    found.add(&mut machine.store, novel, answer);
                }
                found.are_enough()
            })
        });
        for rule in rules.into_iter().map(RuleId::index) {
            self.used[rule / 64] |= 1 << (rule % 64);
        }
        self.machine.store.meter.fuel = i64::MAX;
        let answers: Answers = found.into_answers();
        answers.iter().flat_map(|answer| &answer.values).for_each(|&value| make_rigid(&mut self.machine.store, value));
        (answers, end)
    }

    /// The names in an answer that the search has chosen, and that the question does not fix. Any other name that is
    /// not free in the question may do as well.
    pub fn chosen_names(&mut self, given: &[Option<Term>], answer: impl Iterator<Item = Term>) -> SmallVec<[Term; 4]> {
        let (store, mut names) = (&mut self.machine.store, SmallVec::<[Term; 4]>::new());
        if self.machine.program.plan.makes_names {
            store.meter.fuel = i64::MAX;
            answer.for_each(|term| store.add_free_names(term, &mut names));
            names.retain(|name| !given.iter().flatten().any(|&term| store.is_free(*name, term)));
            names.sort_unstable();
            names.dedup();
        }
        names
    }

    /// The names that a chosen one could be instead: those of its kind that are free in the `others` and not in what
    /// is `given`. One that a binder there has could also be a new one.
    pub fn rivals(&mut self, name: Term, given: &[Option<Term>], others: &[Option<Term>]) -> SmallVec<[Term; 4]> {
        let mut rivals = self.chosen_names(given, others.iter().flatten().copied());
        let (store, Some(kind)) = (&self.machine.store, self.machine.store.as_name(name).map(|own| own.kind)) else {
            return SmallVec::new();
        };
        rivals.retain(|own| *own != name && store.as_name(*own).is_some_and(|own| own.kind == kind));
        // A term is made after its parts.
        if given.iter().flatten().any(|&term| name < term) {
            rivals.push(self.name(kind));
        }
        rivals
    }

    /// Those that are free in the terms, and of this sort.
    pub fn names_in(&mut self, terms: &[Option<Term>], sort: SortId) -> SmallVec<[Term; 4]> {
        let (store, mut names) = (&mut self.machine.store, SmallVec::<[Term; 4]>::new());
        store.meter.fuel = i64::MAX;
        terms.iter().flatten().for_each(|&term| store.add_free_names(term, &mut names));
        let (family, bit) = (store.core.sorts[sort.index()].family, store.signature.sorts.bit(sort));
        names.retain(|name| store.family_of(*name) == Some(family) && store.may_be(*name, bit));
        names.sort_unstable();
        names.dedup();
        names
    }

    pub fn swap(&mut self, names: [Term; 2], term: Term) -> Term {
        self.is_clean = false;
        self.machine.store.swap(names, term)
    }

    pub fn assume(&mut self, assumption: Assumption) {
        self.machine.assumed.add(assumption);
    }

    /// What its searches have taken on the table's word since it was last cleared.
    pub fn assumed(&self) -> &[Assumption] {
        &self.machine.assumed.0
    }

    /// Whether the question has an answer, if direct evaluation can tell. Then it has no other, and `value_of` reads it.
    pub fn evaluate(&mut self, question: Question<'p, '_>) -> Option<bool> {
        match self.directly(question) {
            Found::One(step) => self.accept(step, question.asked),
            Found::None => return Some(false),
            Found::Blocked | Found::GaveUp => return None,
        }
        Some(true)
    }

    #[inline]
    pub fn value_of(&self, meta: usize) -> Term {
        self.machine.evaluator.output(meta)
    }

    fn accept(&mut self, step: u32, asked: &[usize]) {
        let (store, used) = (&mut self.machine.store, &mut self.used[..]);
        store
            .steps
            .for_each_rule_since(self.first_step, step, |rule| used[rule.index() / 64] |= 1 << (rule.index() % 64));
        store.meter.fuel = i64::MAX;
        if self.machine.program.plan.makes_names {
            asked.iter().for_each(|&meta| make_rigid(store, self.machine.evaluator.output(meta)));
        }
    }

    fn directly(&mut self, question: Question<'p, '_>) -> Found {
        self.is_clean = false;
        let Some(prepared) = question.prepared.filter(|_| may_evaluate_within(&self.machine, question.bounds)) else {
            return Found::GaveUp;
        };
        self.inputs.clear();
        for (&given, &is_given) in question.given.iter().zip(&prepared.is_given) {
            match (given, is_given) {
                (Some(input), true) => self.inputs.push(input),
                (None, false) => {}
                _ => return Found::GaveUp,
            }
        }
        let store = &mut self.machine.store;
        let (mark, fuel) = (store.term_mark(), question.fuel as i64 / 2);
        (store.meter.fuel, self.first_step) = (fuel, store.steps.count());
        let found = self.machine.evaluator.answer(store, &prepared.code, &self.inputs, ASSUMED_SIZE);
        self.work += (fuel - store.meter.fuel.max(0)) as u64 / DIRECT_DISCOUNT;
        if !matches!(found, Found::One(_)) {
            store.forget_terms(mark);
        }
        found
    }

    /// For a question whose search was exhausted.
    pub fn explain(&mut self, question: Question<'p, '_>) -> Option<Explanation> {
        self.within(Question { fuel: 4 * question.fuel, ..question }, |machine| {
            machine.observer = Some(Box::new(Recorder::default()));
            machine.request.direct_credit = None;
            let start = |machine: &mut Machine<'p>| {
                machine.push(Task::Settle { from: 0, keep_choices: false }) && start(machine, question)
            };
            machine.deepen(start, |_| true);
            machine
                .take_observer::<Recorder>()?
                .explanation(&machine.store, Snapshot::new(&[]))
                .map(|own| own.without_helpers(machine.table))
        })
    }

    fn within<T>(&mut self, question: Question<'p, '_>, search: impl FnOnce(&mut Machine<'p>) -> T) -> T {
        self.is_clean = false;
        let machine = &mut self.machine;
        let mark = machine.store.mark();
        machine.request.bounds = question.bounds;
        machine.allow(question.fuel as i64, ASSUMED_SIZE);
        machine.allowance.round.guesses =
            question.bounds.iter().map(|bound| bound.uses as u32).fold(0, u32::saturating_add);

        machine.request.direct_credit = may_evaluate_within(machine, question.bounds).then_some(0);
        let result = search(machine);
        self.work += question.fuel.saturating_sub(machine.store.meter.fuel.max(0) as u64);
        machine.rewind(mark);
        result
    }

    /// Gives the free names of the terms spellings of their own, which certificates and snapshots then use.
    pub fn spell(&mut self, terms: &[Term]) {
        (self.is_clean, self.machine.store.meter.fuel) = (false, i64::MAX);
        terms.iter().for_each(|&term| self.machine.store.spell_names(term, |word| self.machine.table.is_keyword(word)));
    }

    pub fn snapshot(&self, terms: &[Option<Term>]) -> (Tree, Vec<Option<NodeId>>) {
        let mut snapshot = Snapshot::new(&[]);
        let nodes = terms.iter().map(|term| term.map(|term| snapshot.add(&self.machine.store, term))).collect();
        (snapshot.tree, nodes)
    }

    /// The values of all the metavariables of a kept answer, its certificate, and one for each judgment that it needed.
    pub fn certificates(&mut self, step: u32) -> (Vec<Term>, Certificate, Vec<Certificate>) {
        let machine = &mut self.machine;
        machine.store.meter.fuel = i64::MAX;
        let (id, values, premises) = machine.store.steps.get(step);
        let (values, premises) = (values.to_vec(), premises.collect::<Vec<_>>());
        let (rule, metas) = (&machine.store.core.rules[id.index()], &machine.plan_of(id).metas);
        let instance = Instance::of_step(&mut machine.store, metas, step);
        let mut export = |step, pattern| {
            let claim = instance.build(&mut machine.store, pattern);
            certificate(machine.table, &machine.program.plan, &mut machine.store, step, claim, &[]).0
        };
        let whole = export(step, &rule.conclusion);
        (values, whole, judgments_above(rule).zip(premises).map(|((_, pattern), step)| export(step, pattern)).collect())
    }
}

/// Sets the first tasks of a round. False if a given value is not of its sort.
fn start<'p>(machine: &mut Machine<'p>, question: Question<'p, '_>) -> bool {
    let Some(instance) = machine.start_premises(question.rule, question.given) else { return false };
    // As in a query, a bound name that may escape can be one of those that the outputs are known to hold.
    if machine.program.plan.makes_names {
        let (table, store) = (machine.table, &mut machine.store);
        let slots = judgments_above(&store.core.rules[question.rule.index()])
            .flat_map(|(_, premise)| parts_of(premise).iter().zip(&table.judgment_of(premise).is_output));
        let metas = slots.filter(|(_, is_output)| **is_output).flat_map(|(part, _)| metas_of(part));
        let outputs = store.tuple(&metas.filter_map(|meta| question.given[meta.index()]).collect::<Vec<_>>());
        machine.request.output_names = store.free_names(outputs);
    }
    let asked = question.asked.iter().map(|&meta| instance.value(&mut machine.store, MetaId(meta as u32)));
    let asked: SmallVec<[Term; 8]> = asked.collect();
    machine.request.asked = machine.store.tuple(&asked);
    true
}

/// Direct evaluation would not count the uses of a rule, but it gives up at one that loops.
fn may_evaluate_within(machine: &Machine<'_>, bounds: &[Bound]) -> bool {
    bounds.iter().flat_map(|bound| &bound.rules).all(|&rule| machine.plan_of(rule).needs_search)
}

fn answer(machine: &mut Machine<'_>, asked: Term, given: &[Option<Term>], keeps_step: bool) -> Option<Answer> {
    let (is_open, is_instance) = (machine.store.has_open_part(asked), machine.store.has_plain_unknown(asked));
    (machine.steering.is_none() || machine.refine(asked, given)).then_some(())?;
    machine.close(asked).then_some(())?;
    let step = if keeps_step { Some(machine.close_and_freeze(asked)?) } else { None };
    let asked = machine.store.resolve(asked);
    machine.store.pin();
    (machine.store.is_ground(asked) && machine.store.meter.fuel >= 0).then(|| Answer {
        values: machine.store.children(asked).into(),
        is_open,
        is_instance,
        step,
    })
}

/// The names that a search made stand for themselves in later ones.
fn make_rigid(store: &mut Store<'_>, term: Term) {
    let mut names = SmallVec::<[Term; 8]>::new();
    store.add_free_names(term, &mut names);
    for name in names {
        if let Some(name) = store.as_name_mut(name).filter(|name| name.origin != Origin::Written) {
            name.origin = Origin::Rigid;
        }
    }
}
