//! Runs code, on a stack of its own.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::*;
use super::ledger::Ledger;
use super::operations::*;
use super::routines::Routines;
use crate::engine::plan::{Account, Plan};
use crate::engine::terms::{CHECK_INTERVAL, LookUp, Store, Term};
use crate::table::Table;
use crate::verifier::core_table::{FormId, FunctionId, Operation, Test};

/// In the register of a step: the call has not been made, it has no answer, or it is a function's and so has no step.
const UNASKED: Term = Term::NONE;
const FAILED: Term = Term(u32::MAX - 1);
const NO_STEP: Term = Term(u32::MAX - 2);

/// A short evaluation is not worth remembering. A long one may be walking a term with much sharing.
const SHORT_EVALUATION: usize = 10_000;
const FUEL_PER_CALL: i64 = 4;

type Key = (u32, SmallVec<[Term; 4]>);

/// The code that is left to run. Every jump goes forward.
type Rest<'p> = &'p [Instruction];

pub struct Evaluator<'p> {
    table: &'p Table,
    plan: &'p Plan,
    routines: &'p Routines,
    registers: Vec<Term>,
    /// Each call that is running, and the code from that call on.
    callers: Vec<(&'p Call, Rest<'p>)>,
    outputs: Vec<Term>,
    /// Trying every rule can take exponential time where a search would not, so calls of judgments are rationed.
    calls_left: usize,
    /// The fuel at which to read time and memory.
    next_check: i64,
    height_checked: usize,
    memo: Memo,
    names: BoundNames<'p>,
    /// What the evaluation that ended a search had most of on its stack, and how many.
    pub runaway: Option<(Account, usize)>,
    /// One bit for the mark of each clause that has given a value since the last `clear`.
    pub used_clauses: [u64; 4],
    /// While it is there, each operation is counted.
    pub ledger: Option<Box<Ledger>>,
}

/// The values of the functions in one long evaluation.
#[derive(Default)]
struct Memo {
    calls: usize,
    /// The calls that are running and will be remembered, each with the height of the stack.
    running: Vec<(usize, Key)>,
    values: FxHashMap<Key, [Term; 2]>,
}

pub enum Found {
    /// The step of its derivation.
    One(u32),
    None,
    /// It needs the value of an unknown in its inputs.
    Blocked,
    GaveUp,
}

#[derive(Clone, Copy)]
enum Entry<'p> {
    Routine(&'p Routine),
    Code(&'p Code),
}

#[inline(always)]
fn window(registers: &mut [Term], base: u32) -> &mut Window {
    let own = &mut registers[base as usize..base as usize + REGISTERS];
    own.try_into().expect("it has the length of a window")
}

#[inline(always)]
fn make_room(registers: &mut Vec<Term>, base: u32) {
    #[cold]
    fn lengthen(registers: &mut Vec<Term>, length: usize) {
        registers.resize(length.max(registers.len() + registers.len() / 8), Term::NONE);
    }
    if registers.len() < base as usize + REGISTERS {
        lengthen(registers, base as usize + REGISTERS);
    }
}

/// Copies between the registers of two calls, each given with its base.
#[cold]
fn transfer(registers: &mut [Term], from: (u32, &[u8]), to: (u32, impl Iterator<Item = u8>)) {
    for (&source, target) in from.1.iter().zip(to.1) {
        registers[to.0 as usize + usize::from(target)] = registers[from.0 as usize + usize::from(source)];
    }
}

impl<'p> Evaluator<'p> {
    pub fn new(table: &'p Table, plan: &'p Plan, routines: &'p Routines) -> Self {
        Evaluator {
            table,
            plan,
            routines,
            registers: Vec::new(),
            callers: Vec::new(),
            outputs: Vec::new(),
            calls_left: 0,
            next_check: 0,
            height_checked: 0,
            memo: Memo::default(),
            names: Vec::new(),
            runaway: None,
            used_clauses: [0; 4],
            ledger: None,
        }
    }

    pub fn clear(&mut self) {
        self.names.clear();
        self.used_clauses = [0; 4];
    }

    /// A judgment. Its inputs may hold unknowns, and it gives up when it needs one. `size` is about their nodes.
    pub fn derive(&mut self, store: &mut Store<'p>, form: FormId, inputs: &[Term], size: usize) -> Found {
        let routine = self.routines.get(self.table, self.plan, self.table.judgment_index(form) as u32);
        self.evaluate(store, Entry::Routine(routine), inputs, size)
    }

    pub fn answer(&mut self, store: &mut Store<'p>, question: &'p Code, inputs: &[Term], size: usize) -> Found {
        self.evaluate(store, Entry::Code(question), inputs, size)
    }

    /// Those of the last goal that had an answer.
    pub fn output(&self, position: usize) -> Term {
        self.outputs[position]
    }

    /// As `Store::operate`, and also for a call.
    pub fn operate(&mut self, store: &mut Store<'p>, operation: &Operation, arguments: &[Term]) -> Option<Term> {
        match *operation {
            Operation::Call(function) => self.call(store, function, arguments),
            _ => store.operate(operation, arguments),
        }
    }

    /// As `Store::test`, and also for a predicate.
    pub fn test(&mut self, store: &mut Store<'p>, test: &Test, arguments: &[Term]) -> Option<bool> {
        let Test::Predicate(function) = *test else { return store.test(test, arguments) };
        arguments.iter().all(|&term| store.is_ground(term)).then(|| self.call(store, function, arguments).is_some())
    }

    /// The value of a function on ground terms, or any term if a predicate holds.
    fn call(&mut self, store: &mut Store<'p>, function: FunctionId, arguments: &[Term]) -> Option<Term> {
        let routine = self.routines.get(self.table, self.plan, function_routine(self.table, function));
        match self.evaluate(store, Entry::Routine(routine), arguments, 0) {
            Found::One(_) => Some(self.outputs.first().copied().unwrap_or_default()),
            Found::None => None,
            // Only a clause of hundreds of patterns gives up with fuel left. No verdict may rest on that.
            Found::Blocked | Found::GaveUp => {
                store.meter.fuel = -1;
                None
            }
        }
    }

    fn evaluate(&mut self, store: &mut Store<'p>, entry: Entry<'p>, inputs: &[Term], size: usize) -> Found {
        let mut registers = std::mem::take(&mut self.registers);
        make_room(&mut registers, 0);
        let own = window(&mut registers, 0);
        own.iter_mut().zip(inputs).for_each(|(register, &input)| *register = input);
        let code = match entry {
            Entry::Routine(routine) => self.enter(store, routine, own),
            Entry::Code(code) => code,
        };
        (self.calls_left, self.memo.calls, self.height_checked) = (1_000 + 64 * size, 0, 0);
        self.next_check = (store.meter.fuel - CHECK_INTERVAL).max(0);
        let found = match &mut self.ledger {
            None => self.execute::<false>(store, &mut registers, code),
            Some(ledger) => {
                ledger.open(store.meter.fuel);
                let found = self.execute::<true>(store, &mut registers, code);
                self.ledger.iter_mut().for_each(|ledger| ledger.turn_to(Account::Search, store.meter.fuel));
                found
            }
        };
        let is_function = matches!(entry, Entry::Routine(own) if own.kind == Kind::Function);
        if store.meter.fuel < 0 && (store.meter.reached.is_some() || is_function) {
            self.runaway = Account::commonest(self.callers.iter().filter_map(|(_, rest)| rest[0].account));
        }
        self.callers.clear();
        if self.memo.calls > SHORT_EVALUATION {
            self.memo = Memo::default();
        }
        (self.registers, store.meter.call_bytes) = (registers, 0);
        if store.meter.fuel < 0 { Found::GaveUp } else { found }
    }

    /// The code for the inputs in the first registers. The children of the key go after them.
    #[inline(always)]
    fn enter(&self, store: &Store<'p>, routine: &'p Routine, own: &mut Window) -> Rest<'p> {
        let Some((key, ref children)) = routine.key else { return &routine.code };
        let key = store.node(own[usize::from(key)]);
        write(own, children, [key.children[0], key.children[1], key.children[2], UNASKED]);
        &routine.code[routine.by_form.get(key.form_index()).map_or(0, |&start| start as usize)..]
    }

    /// An operation takes no fuel, but it takes time.
    fn count(&mut self, store: &Store<'p>, instruction: &Instruction) {
        // The start and the end of a judgment are not the work of a rule.
        let Some((ledger, account)) = self.ledger.as_mut().zip(instruction.account) else { return };
        ledger.turn_to(account, store.meter.fuel);
        let counts = ledger.of(account);
        counts.work += 1;
        counts.tries += u64::from(instruction.starts_try);
        counts.successes += u64::from(matches!(instruction.op, Op::Conclude(_) | Op::Offer(_) | Op::LastOffer(_)));
    }

    #[inline(never)]
    fn execute<const COUNTS: bool>(
        &mut self,
        store: &mut Store<'p>,
        registers: &mut Vec<Term>,
        mut rest: Rest<'p>,
    ) -> Found {
        let (mut base, mut own) = (0, window(registers, 0));
        // Gives a step and the outputs in these registers to the caller, and is how the call ends there.
        macro_rules! give {
            ($step:expr, $outputs:expr) => {{
                let (step, outputs): (Term, &Registers) = ($step, $outputs);
                let Some((call, after)) = self.callers.pop() else { return self.end(step, outputs, own) };
                let first = read(own, &outputs.first);
                if outputs.len() > FIRST {
                    transfer(registers, (base, outputs), (base - call.frame, call.answer.outputs.iter().copied()));
                }
                (base, rest) = (base - call.frame, after);
                own = window(registers, base);
                write(own, &call.answer.outputs.first, first);
                own[usize::from(call.answer.step)] = step;
                if !self.memo.running.is_empty() {
                    self.memo.remember(self.callers.len(), [step, first[0]]);
                }
                Flow::from((step != FAILED) == call.holds)
            }};
        }
        'run: loop {
            let instruction = &rest[0];
            if COUNTS {
                self.count(store, instruction);
            }
            let at = |register: u8| own[usize::from(register)];
            let flow = match instruction.op {
                Op::Unpack { term, form, ref to } if store.has_form(at(term), form) => unpack(store, at(term), to, own),
                Op::Is { term, form } if store.has_form(at(term), form) => Flow::Passes,
                Op::Open { term, form, binder, to, ref apart } if store.has_form(at(term), form) => {
                    let Some(opened) = open_apart(store, at(term), binder.into(), apart, own) else {
                        return Found::Blocked;
                    };
                    put(own, to, Some(opened))
                }
                Op::Unpack { term, .. } | Op::Is { term, .. } | Op::Open { term, .. } => mismatch(store, at(term)),
                Op::IsNot { term, .. } if store.is_unknown(at(term)) => Flow::IsBlocked,
                Op::IsNot { term, form } => (!store.has_form(at(term), form)).into(),
                Op::InSorts { term, sorts } => unless(store, store.node(at(term)).sorts & sorts == sorts, at(term)),
                Op::Same(a, b) => {
                    let holds = store.equal(at(a), at(b));
                    unless(store, holds, if holds || !store.is_ground(at(a)) { at(a) } else { at(b) })
                }
                Op::NotFree { name, ref terms } => (!may_be_free_in(store, at(name), terms, own, false)).into(),
                Op::Constant { to, form } => put(own, to, Some(Term::constant(form))),
                Op::Pair { to, form, ref parts } => put(own, to, Some(store.make_pair(form, read(own, parts)))),
                Op::Triple { to, form, ref parts } => put(own, to, Some(store.make_of(form, read(own, parts)))),
                Op::LookUp { list, name, to } => match store.look_up(at(list), at(name)) {
                    LookUp::Found(part) => put(own, to, Some(store.child(part, 1))),
                    LookUp::Absent => Flow::Fails,
                    LookUp::Blocked(_) => Flow::IsBlocked,
                },
                Op::Forget(ref steps) => {
                    write(own, steps, [UNASKED; 3]);
                    Flow::Passes
                }
                Op::Call(ref call) if call.is_repeat && at(call.answer.step) != UNASKED => {
                    ((at(call.answer.step) != FAILED) == call.holds).into()
                }
                Op::Call(ref call) => 'call: {
                    let routine = self.routines.get(self.table, self.plan, call.routine);
                    if !self.may_call(store, routine.kind) {
                        if !self.may_go_on(store, routine.kind, &registers[..base as usize + REGISTERS]) {
                            return Found::GaveUp;
                        }
                        own = window(registers, base);
                    }
                    if routine.kind == Kind::Function
                        && let Some(flow) = self.memo.recall(self.callers.len(), call, own)
                    {
                        break 'call flow;
                    }
                    let first = read(own, &call.inputs.first);
                    self.callers.push((call, rest));
                    base += call.frame;
                    make_room(registers, base);
                    if call.inputs.len() > FIRST {
                        transfer(registers, (base - call.frame, &call.inputs), (base, 0..=u8::MAX));
                    }
                    own = window(registers, base);
                    write(own, &[0, 1, 2], first);
                    rest = self.enter(store, routine, own);
                    continue 'run;
                }
                Op::Conclude(ref conclusion) => give!(self.record(store, conclusion, own), &conclusion.outputs),
                Op::LastOffer(ref offer) if at(offer.1.step) == UNASKED => {
                    give!(self.record(store, &offer.0, own), &offer.0.outputs)
                }
                Op::Offer(ref offer) | Op::LastOffer(ref offer) => match self.offer(store, &offer.0, &offer.1, own) {
                    true => Flow::Fails,
                    false => return Found::GaveUp,
                },
                Op::Return(ref offer) => {
                    give!(if at(offer.step) == UNASKED { FAILED } else { at(offer.step) }, &offer.outputs)
                }
                Op::Fail(ref nothing) => give!(FAILED, nothing),
                Op::GiveUp => return Found::GaveUp,
                ref other => perform_other(store, &mut self.names, other, own),
            };
            rest = match flow {
                Flow::Passes => &rest[1..],
                Flow::Fails => &rest[rest[0].skip as usize..],
                Flow::IsBlocked => return Found::Blocked,
            };
        }
    }

    /// Pays for a call. False if the limits have to be looked at.
    #[inline(always)]
    fn may_call(&mut self, store: &mut Store<'p>, kind: Kind) -> bool {
        store.meter.fuel -= FUEL_PER_CALL;
        match kind {
            Kind::Judgment if self.calls_left == 0 => return false,
            Kind::Judgment => self.calls_left -= 1,
            Kind::Trace => self.calls_left = 1_000 + 64 * store.node_count(),
            Kind::Function => self.memo.calls += 1,
        }
        store.meter.fuel >= self.next_check
    }

    #[cold]
    fn may_go_on(&mut self, store: &mut Store<'p>, kind: Kind, registers: &[Term]) -> bool {
        store.meter.call_bytes = size_of_val(registers) + size_of_val(&self.callers[..]) + self.memo.bytes();
        self.next_check = (store.meter.fuel - CHECK_INTERVAL).max(0);
        store.check_limits() && !(kind == Kind::Judgment && self.calls_left == 0) && !self.goes_round(store, registers)
    }

    /// Whether the call in the middle of the stack, if it is of a trace, has been made again above it. The search
    /// decides such a goal. This looks only when the stack has doubled.
    fn goes_round(&mut self, store: &mut Store<'p>, registers: &[Term]) -> bool {
        if self.callers.len() <= 2 * self.height_checked {
            return false;
        }
        self.height_checked = self.callers.len();
        let mut base = 0;
        let calls = self.callers.iter().map(|(call, _)| {
            base += call.frame as usize;
            (call.routine, &registers[base..][..call.inputs.len()])
        });
        let is_trace = |routine| self.routines.get(self.table, self.plan, routine).kind == Kind::Trace;
        let mut calls = calls.skip(self.callers.len() / 2).filter(|&(routine, _)| is_trace(routine));
        let Some((routine, inputs)) = calls.next() else { return false };
        calls.any(|(own, later)| own == routine && inputs.iter().zip(later).all(|(&a, &b)| store.equal(a, b)))
    }

    #[inline(always)]
    fn record(&mut self, store: &mut Store<'p>, conclusion: &Conclusion, own: &Window) -> Term {
        match conclusion.source {
            Source::Rule(heading) => {
                Term(store.steps.record(heading, conclusion.record.iter().map(|four| read(own, four))))
            }
            Source::Clause(mark) => {
                self.used_clauses[usize::from(mark / 64)] |= 1 << (mark % 64);
                NO_STEP
            }
        }
    }

    /// Keeps the first answer. False if this is a second one.
    #[inline(always)]
    fn offer(&mut self, store: &mut Store<'p>, conclusion: &Conclusion, kept: &Answer, own: &mut Window) -> bool {
        let pairs =
            || conclusion.outputs.iter().zip(kept.outputs.iter()).map(|(&new, &old)| [new, old].map(usize::from));
        if own[usize::from(kept.step)] != UNASKED {
            return pairs().all(|[new, old]| store.equal(own[new], own[old]));
        }
        own[usize::from(kept.step)] = self.record(store, conclusion, own);
        write(own, &kept.outputs.first, read(own, &conclusion.outputs.first));
        if kept.outputs.len() > FIRST {
            pairs().for_each(|[new, old]| own[old] = own[new]);
        }
        true
    }

    #[inline(never)]
    fn end(&mut self, step: Term, outputs: &Registers, own: &Window) -> Found {
        self.outputs.clear();
        self.outputs.extend(outputs.iter().map(|&output| own[usize::from(output)]));
        if step == FAILED { Found::None } else { Found::One(step.0) }
    }
}

impl Memo {
    fn bytes(&self) -> usize {
        size_of_val(&self.running[..]) + 2 * self.values.len() * size_of::<(Key, [Term; 2])>()
    }

    /// How the call of a function ends, if it has been made before. Else it is made, and will be remembered.
    #[inline(never)]
    fn recall(&mut self, height: usize, call: &Call, own: &mut Window) -> Option<Flow> {
        let key = (self.calls > SHORT_EVALUATION).then(|| (call.routine, gather(own, &call.inputs)))?;
        let Some(&[step, value]) = self.values.get(&key) else {
            self.running.push((height, key));
            return None;
        };
        write(own, &[call.answer.step, call.answer.outputs.first[0]], [step, value]);
        Some(((step != FAILED) == call.holds).into())
    }

    #[cold]
    fn remember(&mut self, height: usize, result: [Term; 2]) {
        if let Some((_, key)) = self.running.pop_if(|(own, _)| *own == height) {
            self.values.insert(key, result);
        }
    }
}
