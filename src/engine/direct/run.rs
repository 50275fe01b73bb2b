//! Runs code, on a stack of its own.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{Code, Conclusion, Op, REGISTERS, Register, Routine, Routines, Source};
use crate::engine::culprit::commonest;
use crate::engine::gauges::READING_INTERVAL;
use crate::engine::lists::LookUp;
use crate::engine::profile::Account;
use crate::engine::terms::{Origin, Spelling, Store, Term};
use crate::verifier::core_table::{FormId, FunctionId, KindId};

/// In the register of a call: it has not been made, it has no answer, or it is a function's and so has no step.
const UNASKED: Term = Term::NONE;
const FAILED: Term = Term(u32::MAX - 1);
const NO_STEP: Term = Term(u32::MAX - 2);
/// A short evaluation is not worth remembering. A long one may be walking a term with much sharing.
const SHORT_EVALUATION: usize = 10_000;
const FUEL_PER_CALL: i64 = 4;

type Window = [Term; REGISTERS];
type Key = (u32, SmallVec<[Term; 4]>);

#[derive(Default)]
pub struct Direct<'p> {
    registers: Vec<Term>,
    callers: Vec<Activation<'p>>,
    /// What the evaluation that ended a search had most of on its stack, and how many.
    pub runaway: Option<(Account, usize)>,
    /// The calls of functions that are running and will be remembered, each with the height of the stack.
    remembering: Vec<(usize, Key)>,
    remembered: FxHashMap<Key, [Term; 2]>,
    /// Names that rules have bound. Taking one again keeps the names few, and so the summaries of terms exact.
    names: Vec<(&'p str, Term)>,
    /// One bit for the mark of each clause that has given a value since the last `clear`.
    pub used_clauses: [u64; 4],
}

#[derive(Clone, Copy)]
struct Activation<'p> {
    code: &'p Code,
    next: u32,
    /// Where its registers start, and where its result goes.
    base: u32,
    result: u32,
}

pub enum Found {
    /// The step of its derivation.
    One(u32),
    None,
    /// It needs the value of an unknown in its inputs.
    Blocked,
    GaveUp,
}

/// How an operation ends.
enum Flow {
    Passes,
    Fails,
    IsBlocked,
}

#[inline(always)]
fn window(registers: &mut Vec<Term>, base: usize) -> &mut Window {
    #[cold]
    fn lengthen(registers: &mut Vec<Term>, length: usize) {
        registers.resize(length.max(registers.len() + registers.len() / 8), Term::NONE);
    }
    if registers.len() < base + REGISTERS {
        lengthen(registers, base + REGISTERS);
    }
    registers[base..].first_chunk_mut().expect("it has been made long enough")
}

fn gather(own: &Window, registers: &[Register]) -> SmallVec<[Term; 4]> {
    registers.iter().map(|&register| own[usize::from(register)]).collect()
}

impl<'p> Store<'p> {
    /// A judgment. Its inputs may hold unknowns, and it gives up when it needs one. `size` is about their nodes.
    pub fn derive(&mut self, form: FormId, inputs: &[Term], size: usize) -> Found {
        let routine = self.program.routine(self.table, self.table.judgment_index(form) as u32);
        self.evaluate(Entry::Routine(routine), inputs, routine.outputs, size)
    }

    pub fn answer(&mut self, question: &'p Code, inputs: &[Term], outputs: usize, size: usize) -> Found {
        self.evaluate(Entry::Code(question), inputs, outputs, size)
    }

    /// Those of the last goal that had an answer.
    pub fn output(&self, position: usize) -> Term {
        self.direct.registers[1 + position]
    }

    /// The value of a function on ground terms, or any term if a predicate holds.
    pub fn call(&mut self, function: FunctionId, arguments: &[Term]) -> Option<Term> {
        let routine = self.program.routine(self.table, Routines::of_function(self.table, function));
        match self.evaluate(Entry::Routine(routine), arguments, 1, 0) {
            Found::One(_) => Some(self.output(0)),
            Found::None => None,
            // Only a clause of hundreds of patterns gives up with fuel left. No verdict may rest on that.
            Found::Blocked | Found::GaveUp => {
                self.fuel = -1;
                None
            }
        }
    }

    fn evaluate(&mut self, entry: Entry<'p>, inputs: &[Term], outputs: usize, size: usize) -> Found {
        let (mut registers, base) = (std::mem::take(&mut self.direct.registers), 1 + outputs);
        let own = window(&mut registers, base);
        let code = own.get_mut(..inputs.len()).map(|first| first.copy_from_slice(inputs)).and_then(|()| match entry {
            Entry::Routine(routine) => self.enter(routine, inputs.len(), own),
            Entry::Code(code) => Some(prepared(code, own)),
        });
        registers[0] = FAILED;
        let first = code.map(|code| Activation { code, next: 0, base: base as u32, result: 0 });
        let end = first.map_or(Err(Found::Blocked), |first| match self.profile {
            None => self.execute::<false>(&mut registers, first, size),
            Some(_) => self.execute_counted(&mut registers, first, size),
        });
        if self.fuel < 0 && (self.gauges.reached.is_some() || matches!(entry, Entry::Routine(own) if own.is_function)) {
            self.note_runaway();
        }
        let Direct { callers, remembering, remembered, .. } = &mut self.direct;
        callers.clear();
        self.gauges.of_calls = 0;
        if !remembering.is_empty() || !remembered.is_empty() {
            (*remembering, *remembered) = Default::default();
        }
        let result = registers[0];
        self.direct.registers = registers;
        match (end, result) {
            _ if self.fuel < 0 => Found::GaveUp,
            (Err(stop), _) => stop,
            (Ok(()), FAILED) => Found::None,
            (Ok(()), step) => Found::One(step.0),
        }
    }

    /// The code for the inputs in the first registers. The children of the key go after them.
    #[inline(always)]
    fn enter(&self, routine: &'p Routine, inputs: usize, own: &mut Window) -> Option<&'p Code> {
        let Some(key) = routine.key.map(|key| own[key % REGISTERS]) else {
            return Some(prepared(&routine.codes[0], own));
        };
        let Some(form) = self.form(key) else {
            return (!self.is_unknown(key)).then(|| prepared(&routine.codes[0], own));
        };
        self.unpack(key, own.get_mut(inputs..)?);
        Some(prepared(&routine.codes[usize::from(routine.by_form[form.index()])], own))
    }

    #[cold]
    fn note_runaway(&mut self) {
        let owners = self.direct.callers.iter().filter_map(|caller| caller.code.owner(caller.next));
        self.direct.runaway = commonest(owners.map(|owner| owner.account));
    }

    #[cold]
    fn execute_counted(&mut self, registers: &mut Vec<Term>, first: Activation<'p>, size: usize) -> Result<(), Found> {
        let paused = self.profile.as_mut().map(|profile| profile.pause(self.fuel));
        let end = self.execute::<true>(registers, first, size);
        self.profile.iter_mut().zip(paused).for_each(|(profile, paused)| profile.resume(paused, self.fuel));
        end
    }

    fn count(&mut self, now: Activation<'p>, op: &Op) {
        let (Some(profile), owner) = (&mut self.profile, now.code.owner(now.next)) else { return };
        let is_try = owner.is_some_and(|owner| owner.body == now.next);
        // The end of a judgment is not the work of its last rule.
        if is_try || !matches!(op, Op::Return) {
            profile.operation(owner.map(|owner| owner.account), is_try, self.fuel);
        }
        if let Op::Conclude(_) = op {
            profile.succeed();
        }
    }

    fn execute<const COUNTS: bool>(
        &mut self,
        registers: &mut Vec<Term>,
        mut now: Activation<'p>,
        size: usize,
    ) -> Result<(), Found> {
        // Trying every rule can take exponential time where a search would not, so the calls are rationed.
        let (mut calls_left, mut function_calls) = (1_000 + 64 * size, 0);
        let mut next_reading = (self.fuel - READING_INTERVAL).max(0);
        loop {
            let (ops, own) = (&now.code.ops[..], window(registers, now.base as usize));
            let (op, otherwise) = loop {
                let (op, otherwise) = &ops[now.next as usize];
                if COUNTS {
                    self.count(now, op);
                }
                match self.perform(op, own) {
                    Some(Flow::Passes) => now.next += 1,
                    Some(Flow::Fails) => now.next = *otherwise,
                    Some(Flow::IsBlocked) => return Err(Found::Blocked),
                    None => break (op, *otherwise),
                }
            };
            match op {
                &Op::Call { routine: id, result, ref inputs, .. } => {
                    let (routine, base) =
                        (self.program.routine(self.table, id), now.base as usize + now.code.registers);
                    own[usize::from(result)] = FAILED;
                    window(registers, base);
                    let both = &mut registers[now.base as usize..][..now.code.registers + REGISTERS];
                    for (at, &input) in (now.code.registers..).zip(inputs) {
                        both[at] = both[usize::from(input)];
                    }
                    let result = now.base + u32::from(result);
                    self.fuel -= FUEL_PER_CALL;
                    if routine.is_function {
                        function_calls += 1;
                    } else if routine.is_trace {
                        calls_left = 1_000 + 64 * self.node_count();
                    } else {
                        calls_left = calls_left.checked_sub(1).ok_or(Found::GaveUp)?;
                    }
                    if self.fuel < next_reading {
                        self.gauges.of_calls = size_of_val(&registers[..base]) + self.direct.bytes();
                        self.read_gauges().then_some(()).ok_or(Found::GaveUp)?;
                        next_reading = (self.fuel - READING_INTERVAL).max(0);
                    }
                    let is_known = function_calls > SHORT_EVALUATION
                        && routine.is_function
                        && self.direct.recall(
                            (id, registers[base..base + inputs.len()].into()),
                            &mut registers[result as usize..],
                            routine.outputs,
                        );
                    if !is_known {
                        let code = self.enter(routine, inputs.len(), window(registers, base)).ok_or(Found::Blocked)?;
                        self.direct
                            .callers
                            .push(std::mem::replace(&mut now, Activation { code, next: 0, base: base as u32, result }));
                        continue;
                    }
                    now.next = after_call(now, registers[result as usize]);
                    continue;
                }
                Op::Conclude(conclusion) => {
                    self.conclude(conclusion, registers, now).ok_or(Found::GaveUp)?;
                    if !conclusion.is_final {
                        now.next = otherwise;
                        continue;
                    }
                }
                Op::Return => {}
                _ => return Err(Found::GaveUp),
            }
            let result = now.result as usize;
            if function_calls > SHORT_EVALUATION {
                self.direct.remember([registers[result], registers[result + 1]]);
            }
            let Some(caller) = self.direct.callers.pop() else { return Ok(()) };
            now = Activation { next: after_call(caller, registers[result]), ..caller };
        }
    }

    /// `None` for an operation that calls, returns or gives up.
    #[inline(always)]
    fn perform(&mut self, op: &'p Op, own: &mut Window) -> Option<Flow> {
        let at = |register: Register| own[usize::from(register)];
        // What fails for a term with an unknown may hold for an instance.
        let unless = |store: &Self, holds: bool, term: Term| match holds {
            true => Flow::Passes,
            false if store.is_ground(term) => Flow::Fails,
            false => Flow::IsBlocked,
        };
        let mismatch = |store: &Self, term: Term| if store.is_unknown(term) { Flow::IsBlocked } else { Flow::Fails };
        let (to, value) = match *op {
            Op::Unpack { term, form, to } if self.has_form(at(term), form) => {
                self.unpack(at(term), &mut own[usize::from(to)..]);
                return Some(Flow::Passes);
            }
            Op::Is { term, form } if self.has_form(at(term), form) => return Some(Flow::Passes),
            Op::Unpack { term, .. } | Op::Is { term, .. } => return Some(mismatch(self, at(term))),
            Op::InSorts { term, sorts } => {
                return Some(unless(self, self.node(at(term)).sorts & sorts == sorts, at(term)));
            }
            Op::Same(a, b) => {
                let holds = self.equal(at(a), at(b));
                return Some(unless(self, holds, if self.is_ground(at(a)) { at(b) } else { at(a) }));
            }
            Op::Open { term, form, .. } | Op::Rebind { term, form, .. } if !self.has_form(at(term), form) => {
                return Some(mismatch(self, at(term)));
            }
            Op::Open { term, binder, to, ref apart, .. } => {
                let (term, name) = (at(term), self.child(at(term), binder.into()));
                if self.is_unknown(name) || apart.iter().any(|&other| self.may_be_free(name, at(other))) {
                    let Some(fresh) = self.is_ground(term).then(|| self.fresh_like(name)) else {
                        return Some(Flow::IsBlocked);
                    };
                    (to, self.rebind(term, binder.into(), fresh))
                } else {
                    (to, Some(term))
                }
            }
            Op::Rebind { term, .. } if !self.is_ground(at(term)) => return Some(Flow::IsBlocked),
            Op::Rebind { name, .. } if self.is_unknown(at(name)) => return Some(Flow::IsBlocked),
            Op::Rebind { term, binder, name, to, .. } => (to, self.rebind(at(term), binder.into(), at(name))),
            Op::Fresh { to, ref name } => (to, Some(self.name_apart_from(name.0, &name.1, &gather(own, &name.2)))),
            Op::New { like: Some(like), .. } if self.is_unknown(at(like)) => return Some(Flow::IsBlocked),
            Op::New { to, like, ref name } => {
                let suits = |kind: &&KindId| {
                    like.is_none_or(|like| self.as_name(at(like)).is_some_and(|like| like.kind == **kind))
                };
                (to, name.0.iter().find(suits).map(|&kind| self.name(kind, Spelling::Table(&name.1), Origin::Fresh)))
            }
            Op::NotFree { name, ref terms } => {
                return Some(if terms.iter().any(|&term| self.is_free(at(name), at(term))) {
                    Flow::Fails
                } else {
                    Flow::Passes
                });
            }
            Op::Make { to, form, ref parts } => (
                to,
                Some(match **parts {
                    [] => Term::constant(form),
                    [a] => self.make_of(form, [at(a)]),
                    [a, b] => self.make_of(form, [at(a), at(b)]),
                    [a, b, c] => self.make_of(form, [at(a), at(b), at(c)]),
                    _ => self.make(form, &gather(own, parts)),
                }),
            ),
            Op::Number { to, ref value } => (to, Some(self.integer((**value).clone()))),
            Op::Operate { to, ref operation } => match gather(own, &operation.1) {
                arguments if arguments.iter().all(|&term| self.is_ground(term)) => {
                    (to, self.operate(&operation.0, &arguments))
                }
                _ => return Some(Flow::IsBlocked),
            },
            Op::Test { holds, ref test } => {
                let found = match *test.1 {
                    [a, b] => self.test(&test.0, &[at(a), at(b)]),
                    _ => self.test(&test.0, &gather(own, &test.1)),
                };
                return Some(
                    found.map_or(Flow::IsBlocked, |found| if found == holds { Flow::Passes } else { Flow::Fails }),
                );
            }
            Op::LookUp { list, name, to } => match self.look_up(at(list), at(name)) {
                LookUp::Found(part) => (to, Some(self.child(part, 1))),
                LookUp::Absent => (to, None),
                LookUp::Blocked(_) => return Some(Flow::IsBlocked),
            },
            Op::Call { result, is_shared: true, holds, .. } if at(result) != UNASKED => {
                return Some(if (at(result) != FAILED) == holds { Flow::Passes } else { Flow::Fails });
            }
            Op::Call { .. } | Op::Conclude(_) | Op::Return | Op::GiveUp => return None,
        };
        let Some(value) = value else { return Some(Flow::Fails) };
        own[usize::from(to)] = value;
        Some(Flow::Passes)
    }

    /// Keeps the first answer. `None` if this is a second one.
    #[inline(always)]
    fn conclude(&mut self, conclusion: &Conclusion, registers: &mut [Term], now: Activation<'p>) -> Option<()> {
        let (below, own) = registers.split_at_mut(now.base as usize);
        let own: &Window = own.first_chunk()?;
        let (result, at) = (&mut below[now.result as usize..], |&register: &Register| own[usize::from(register)]);
        if result[0] != FAILED {
            return conclusion
                .outputs
                .iter()
                .zip(&result[1..])
                .all(|(new, &old)| self.equal(at(new), old))
                .then_some(());
        }
        result[0] = match conclusion.source {
            Source::Rule(rule) => Term(self.steps.record(rule, conclusion.record.iter().map(at), conclusion.premises)),
            Source::Clause(mark) => {
                self.direct.used_clauses[usize::from(mark / 64)] |= 1 << (mark % 64);
                NO_STEP
            }
        };
        conclusion.outputs.iter().zip(&mut result[1..]).for_each(|(output, place)| *place = at(output));
        Some(())
    }

    fn name_apart_from(&mut self, kind: KindId, stem: &'p str, terms: &[Term]) -> Term {
        // Backtracking may have dropped a name, or put another term in its place.
        let suits = |&&(own, name): &&(&str, Term)| {
            std::ptr::eq(own, stem)
                && name.index() < self.node_count()
                && self.as_name(name).is_some_and(|name| {
                    name.kind == kind && name.origin == Origin::Fresh && self.spelling(name) == stem
                })
                && terms.iter().all(|&term| !self.may_hold(term, name))
        };
        if let Some(&(_, name)) = self.direct.names.iter().find(suits) {
            return name;
        }
        let name = self.name(kind, Spelling::Table(stem), Origin::Fresh);
        self.direct.names.retain(|(own, _)| !std::ptr::eq(*own, stem));
        self.direct.names.push((stem, name));
        name
    }
}

#[derive(Clone, Copy)]
enum Entry<'p> {
    Routine(&'p Routine),
    Code(&'p Code),
}

#[inline(always)]
fn prepared<'p>(code: &'p Code, own: &mut Window) -> &'p Code {
    code.shared.iter().for_each(|&result| own[usize::from(result)] = UNASKED);
    code
}

/// Where a caller goes on.
#[inline(always)]
fn after_call(caller: Activation<'_>, result: Term) -> u32 {
    match caller.code.ops[caller.next as usize] {
        (Op::Call { holds, .. }, _) if (result != FAILED) == holds => caller.next + 1,
        (_, otherwise) => otherwise,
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

    /// False if the call has to be made, and then it will be remembered.
    fn recall(&mut self, key: Key, result: &mut [Term], outputs: usize) -> bool {
        let Some(known) = self.remembered.get(&key) else {
            self.remembering.push((self.callers.len() + 1, key));
            return false;
        };
        result[..=outputs].copy_from_slice(&known[..=outputs]);
        true
    }

    fn remember(&mut self, result: [Term; 2]) {
        if let Some((_, key)) = self.remembering.pop_if(|(height, _)| *height == self.callers.len()) {
            self.remembered.insert(key, result);
        }
    }
}
