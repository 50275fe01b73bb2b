//! Runs code, on a stack of its own.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{
    Answer, Call, Code, Conclusion, FIRST, Instruction, Kind, Op, REGISTERS, Registers, Routine, Routines, Source,
};
use super::operations::{Flow, Window, gather, put, read, write};
use crate::engine::culprit::commonest;
use crate::engine::gauges::READING_INTERVAL;
use crate::engine::lists::LookUp;
use crate::engine::profile::Account;
use crate::engine::terms::{Store, Term};
use crate::verifier::core_table::{FormId, FunctionId};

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

#[derive(Default)]
pub struct Direct<'p> {
    registers: Vec<Term>,
    /// Each call that is running, and the code from that call on.
    callers: Vec<(&'p Call, Rest<'p>)>,
    outputs: Vec<Term>,
    /// Trying every rule can take exponential time where a search would not, so calls of judgments are rationed.
    calls_left: usize,
    function_calls: usize,
    /// The fuel at which to read the gauges.
    next_reading: i64,
    /// What the evaluation that ended a search had most of on its stack, and how many.
    pub runaway: Option<(Account, usize)>,
    /// The calls of functions that are running and will be remembered, each with the height of the stack.
    remembering: Vec<(usize, Key)>,
    remembered: FxHashMap<Key, [Term; 2]>,
    /// Names that rules have bound. Taking one again keeps the names few, and so the summaries of terms exact.
    pub(super) names: Vec<(&'p str, Term)>,
    /// One bit for the mark of each clause that has given a value since the last `clear`.
    pub used_clauses: [u64; 4],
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

impl<'p> Store<'p> {
    /// A judgment. Its inputs may hold unknowns, and it gives up when it needs one. `size` is about their nodes.
    pub fn derive(&mut self, form: FormId, inputs: &[Term], size: usize) -> Found {
        let routine = self.program.routine(self.table, self.table.judgment_index(form) as u32);
        self.evaluate(Entry::Routine(routine), inputs, size)
    }

    pub fn answer(&mut self, question: &'p Code, inputs: &[Term], size: usize) -> Found {
        self.evaluate(Entry::Code(question), inputs, size)
    }

    /// Those of the last goal that had an answer.
    pub fn output(&self, position: usize) -> Term {
        self.direct.outputs[position]
    }

    /// The value of a function on ground terms, or any term if a predicate holds.
    pub fn call(&mut self, function: FunctionId, arguments: &[Term]) -> Option<Term> {
        let routine = self.program.routine(self.table, Routines::of_function(self.table, function));
        match self.evaluate(Entry::Routine(routine), arguments, 0) {
            Found::One(_) => Some(self.direct.outputs.first().copied().unwrap_or_default()),
            Found::None => None,
            // Only a clause of hundreds of patterns gives up with fuel left. No verdict may rest on that.
            Found::Blocked | Found::GaveUp => {
                self.fuel = -1;
                None
            }
        }
    }

    fn evaluate(&mut self, entry: Entry<'p>, inputs: &[Term], size: usize) -> Found {
        let mut registers = std::mem::take(&mut self.direct.registers);
        make_room(&mut registers, 0);
        let own = window(&mut registers, 0);
        own.iter_mut().zip(inputs).for_each(|(register, &input)| *register = input);
        let code = match entry {
            Entry::Routine(routine) => self.enter(routine, own),
            Entry::Code(code) => code,
        };
        (self.direct.calls_left, self.direct.function_calls) = (1_000 + 64 * size, 0);
        self.direct.next_reading = (self.fuel - READING_INTERVAL).max(0);
        let found = match self.profile {
            None => self.execute::<false>(&mut registers, code),
            Some(_) => self.execute_counted(&mut registers, code),
        };
        let is_function = matches!(entry, Entry::Routine(own) if own.kind == Kind::Function);
        if self.fuel < 0 && (self.gauges.reached.is_some() || is_function) {
            self.note_runaway();
        }
        let Direct { callers, remembering, remembered, .. } = &mut self.direct;
        callers.clear();
        if !remembering.is_empty() || !remembered.is_empty() {
            (*remembering, *remembered) = Default::default();
        }
        (self.direct.registers, self.gauges.of_calls) = (registers, 0);
        if self.fuel < 0 { Found::GaveUp } else { found }
    }

    /// The code for the inputs in the first registers. The children of the key go after them.
    #[inline(always)]
    fn enter(&self, routine: &'p Routine, own: &mut Window) -> Rest<'p> {
        let Some((key, ref children)) = routine.key else { return &routine.code };
        let key = self.node(own[usize::from(key)]);
        write(own, children, [key.children[0], key.children[1], key.children[2], UNASKED]);
        &routine.code[routine.by_form.get(key.form_index()).map_or(0, |&start| start as usize)..]
    }

    #[cold]
    fn note_runaway(&mut self) {
        self.direct.runaway = commonest(self.direct.callers.iter().filter_map(|(_, rest)| rest[0].account));
    }

    #[cold]
    fn execute_counted(&mut self, registers: &mut Vec<Term>, code: Rest<'p>) -> Found {
        let paused = self.profile.as_mut().map(|profile| profile.pause(self.fuel));
        let found = self.execute::<true>(registers, code);
        self.profile.iter_mut().zip(paused).for_each(|(profile, paused)| profile.resume(paused, self.fuel));
        found
    }

    fn count(&mut self, instruction: &Instruction) {
        let Some(profile) = &mut self.profile else { return };
        // The start and the end of a judgment are not the work of a rule.
        if instruction.account.is_some() {
            profile.operation(instruction.account, instruction.starts_try, self.fuel);
        }
        if let Op::Conclude(_) | Op::Offer(_) | Op::LastOffer(_) = instruction.op {
            profile.succeed();
        }
    }

    #[inline(never)]
    fn execute<const COUNTS: bool>(&mut self, registers: &mut Vec<Term>, mut rest: Rest<'p>) -> Found {
        let (mut base, mut own) = (0, window(registers, 0));
        // Gives a step and the outputs in these registers to the caller, and is how the call ends there.
        macro_rules! give {
            ($step:expr, $outputs:expr) => {{
                let (step, outputs): (Term, &Registers) = ($step, $outputs);
                let Some((call, after)) = self.direct.callers.pop() else { return self.direct.end(step, outputs, own) };
                let first = read(own, &outputs.first);
                if outputs.len() > FIRST {
                    transfer(registers, (base, outputs), (base - call.frame, call.answer.outputs.iter().copied()));
                }
                (base, rest) = (base - call.frame, after);
                own = window(registers, base);
                write(own, &call.answer.outputs.first, first);
                own[usize::from(call.answer.step)] = step;
                if !self.direct.remembering.is_empty() {
                    self.direct.remember([step, first[0]]);
                }
                Flow::from((step != FAILED) == call.holds)
            }};
        }
        'run: loop {
            let instruction = &rest[0];
            if COUNTS {
                self.count(instruction);
            }
            let at = |register: u8| own[usize::from(register)];
            let flow = match instruction.op {
                Op::Unpack { term, form, ref to } if self.has_form(at(term), form) => self.unpack(at(term), to, own),
                Op::Is { term, form } if self.has_form(at(term), form) => Flow::Passes,
                Op::Open { term, form, binder, to, ref apart } if self.has_form(at(term), form) => {
                    let Some(opened) = self.open_apart(at(term), binder.into(), apart, own) else {
                        return Found::Blocked;
                    };
                    put(own, to, Some(opened))
                }
                Op::Unpack { term, .. } | Op::Is { term, .. } | Op::Open { term, .. } => self.mismatch(at(term)),
                Op::IsNot { term, .. } if self.is_unknown(at(term)) => Flow::IsBlocked,
                Op::IsNot { term, form } => (!self.has_form(at(term), form)).into(),
                Op::InSorts { term, sorts } => self.unless(self.node(at(term)).sorts & sorts == sorts, at(term)),
                Op::Same(a, b) => {
                    let holds = self.equal(at(a), at(b));
                    self.unless(holds, if holds || !self.is_ground(at(a)) { at(a) } else { at(b) })
                }
                Op::NotFree { name, ref terms } => (!self.may_be_free_in(at(name), terms, own, false)).into(),
                Op::Constant { to, form } => put(own, to, Some(Term::constant(form))),
                Op::Pair { to, form, ref parts } => put(own, to, Some(self.make_pair(form, read(own, parts)))),
                Op::Triple { to, form, ref parts } => put(own, to, Some(self.make_of(form, read(own, parts)))),
                Op::LookUp { list, name, to } => match self.look_up(at(list), at(name)) {
                    LookUp::Found(part) => put(own, to, Some(self.child(part, 1))),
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
                    let routine = self.program.routine(self.table, call.routine);
                    if !self.may_call(routine.kind, base) {
                        return Found::GaveUp;
                    }
                    if routine.kind == Kind::Function
                        && let Some(flow) = self.direct.recall(call, own)
                    {
                        break 'call flow;
                    }
                    let first = read(own, &call.inputs.first);
                    self.direct.callers.push((call, rest));
                    base += call.frame;
                    make_room(registers, base);
                    if call.inputs.len() > FIRST {
                        transfer(registers, (base - call.frame, &call.inputs), (base, 0..=u8::MAX));
                    }
                    own = window(registers, base);
                    write(own, &[0, 1, 2], first);
                    rest = self.enter(routine, own);
                    continue 'run;
                }
                Op::Conclude(ref conclusion) => give!(self.record(conclusion, own), &conclusion.outputs),
                Op::LastOffer(ref offer) if at(offer.1.step) == UNASKED => {
                    give!(self.record(&offer.0, own), &offer.0.outputs)
                }
                Op::Offer(ref offer) | Op::LastOffer(ref offer) => match self.offer(&offer.0, &offer.1, own) {
                    true => Flow::Fails,
                    false => return Found::GaveUp,
                },
                Op::Return(ref offer) => {
                    give!(if at(offer.step) == UNASKED { FAILED } else { at(offer.step) }, &offer.outputs)
                }
                Op::Fail(ref nothing) => give!(FAILED, nothing),
                Op::GiveUp => return Found::GaveUp,
                ref other => self.perform_other(other, own),
            };
            rest = match flow {
                Flow::Passes => &rest[1..],
                Flow::Fails => &rest[rest[0].skip as usize..],
                Flow::IsBlocked => return Found::Blocked,
            };
        }
    }

    /// Pays for a call. False if that reaches a limit.
    #[inline(always)]
    fn may_call(&mut self, kind: Kind, base: u32) -> bool {
        self.fuel -= FUEL_PER_CALL;
        match kind {
            Kind::Judgment if self.direct.calls_left == 0 => return false,
            Kind::Judgment => self.direct.calls_left -= 1,
            Kind::Trace => self.direct.calls_left = 1_000 + 64 * self.node_count(),
            Kind::Function => self.direct.function_calls += 1,
        }
        self.fuel >= self.direct.next_reading || self.may_go_on(base)
    }

    #[cold]
    fn may_go_on(&mut self, base: u32) -> bool {
        self.gauges.of_calls = base as usize * size_of::<Term>() + self.direct.bytes();
        self.direct.next_reading = (self.fuel - READING_INTERVAL).max(0);
        self.read_gauges()
    }

    #[inline(always)]
    fn record(&mut self, conclusion: &Conclusion, own: &Window) -> Term {
        match conclusion.source {
            Source::Rule(heading) => {
                Term(self.steps.record(heading, conclusion.record.iter().map(|four| read(own, four))))
            }
            Source::Clause(mark) => {
                self.direct.used_clauses[usize::from(mark / 64)] |= 1 << (mark % 64);
                NO_STEP
            }
        }
    }

    /// Keeps the first answer. False if this is a second one.
    #[inline(always)]
    fn offer(&mut self, conclusion: &Conclusion, kept: &Answer, own: &mut Window) -> bool {
        let pairs =
            || conclusion.outputs.iter().zip(kept.outputs.iter()).map(|(&new, &old)| [new, old].map(usize::from));
        if own[usize::from(kept.step)] != UNASKED {
            return pairs().all(|[new, old]| self.equal(own[new], own[old]));
        }
        own[usize::from(kept.step)] = self.record(conclusion, own);
        write(own, &kept.outputs.first, read(own, &conclusion.outputs.first));
        if kept.outputs.len() > FIRST {
            pairs().for_each(|[new, old]| own[old] = own[new]);
        }
        true
    }
}

impl Direct<'_> {
    pub fn clear(&mut self) {
        self.names.clear();
        self.used_clauses = [0; 4];
    }

    fn bytes(&self) -> usize {
        let remembered = 2 * self.remembered.len() * size_of::<(Key, [Term; 2])>();
        size_of_val(&self.callers[..]) + size_of_val(&self.remembering[..]) + remembered
    }

    #[inline(never)]
    fn end(&mut self, step: Term, outputs: &Registers, own: &Window) -> Found {
        self.outputs.clear();
        self.outputs.extend(outputs.iter().map(|&output| own[usize::from(output)]));
        if step == FAILED { Found::None } else { Found::One(step.0) }
    }

    /// How the call of a function ends, if it has been made before. Else it is made, and will be remembered.
    #[inline(never)]
    fn recall(&mut self, call: &Call, own: &mut Window) -> Option<Flow> {
        let key = (self.function_calls > SHORT_EVALUATION).then(|| (call.routine, gather(own, &call.inputs)))?;
        let Some(&[step, value]) = self.remembered.get(&key) else {
            self.remembering.push((self.callers.len(), key));
            return None;
        };
        write(own, &[call.answer.step, call.answer.outputs.first[0]], [step, value]);
        Some(((step != FAILED) == call.holds).into())
    }

    #[cold]
    fn remember(&mut self, result: [Term; 2]) {
        if let Some((_, key)) = self.remembering.pop_if(|(height, _)| *height == self.callers.len()) {
            self.remembered.insert(key, result);
        }
    }
}
