//! From rules and clauses to code.

use rustc_hash::FxHashMap;

use super::assemble::assemble;
use super::code::*;
use super::draft::{Draft, Owner};
use crate::engine::plan::Metas;
use crate::engine::plan::{Account, Plan};
use crate::engine::terms::SortSet;
use crate::table::Table;
use crate::table::patterns::{arguments_of, as_meta, metas_of, parts_of};
use crate::verifier::core_table::{
    Clause, Condition, FormId, FunctionId, KindId, MetaId, Operation, Pattern, Premise, Role, Rule, RuleId, Test,
};

/// A rule or a clause, with its patterns in the order of the registers.
struct Case<'a> {
    metas: &'a Metas,
    inputs: Vec<&'a Pattern>,
    outputs: Vec<&'a Pattern>,
    /// The sorts that have to be checked: of inputs and of outputs, each by its position.
    checks: [Vec<(usize, SortSet)>; 2],
    body: Body<'a>,
}

#[derive(Clone, Copy)]
enum Body<'a> {
    Rule(RuleId, &'a Rule),
    Clause(ClauseMark, &'a Clause),
    /// If its inputs match, the general search has to take over.
    Beyond,
}

/// The code cannot go on: a term needs an unknown, or the registers are used up.
struct Stuck;

pub struct Compiler<'a> {
    table: &'a Table,
    plan: &'a Plan,
    code: Draft,
    /// How many registers are inputs.
    inputs: usize,
    /// The calls that take only common registers, each with the register of its result. No rule reuses those.
    calls: Vec<(u32, Registers, Register)>,
    /// The registers from `next` on are free. A case starts at `floor`, which is above all shared results.
    next: usize,
    floor: usize,
    /// For the present case, the register of each metavariable that has a value.
    values: Vec<Option<Register>>,
    /// The same for the patterns that it has matched or built.
    terms: Vec<(Pattern, Register)>,
}

impl<'a> Compiler<'a> {
    fn new(table: &'a Table, plan: &'a Plan, inputs: usize, common: usize) -> Self {
        let code = Draft { common, registers: common, ..Draft::default() };
        Compiler {
            table,
            plan,
            code,
            inputs,
            calls: Vec::new(),
            next: common,
            floor: common,
            values: Vec::new(),
            terms: Vec::new(),
        }
    }

    pub fn routine(table: &'a Table, plan: &'a Plan, id: usize) -> Routine {
        let (judgment, core) = (table.judgments.get(id), table.core());
        let cases = match judgment {
            Some(judgment) => rules_of(table, plan, judgment),
            None => clauses_of(table, plan, id - table.judgments.len()),
        };
        let constructors =
            |&slot: &usize| cases.iter().filter(|case| matches!(case.inputs[slot], Pattern::Node(..))).count();
        let inputs = cases.first().map_or(0, |case| case.inputs.len());
        let key = (0..inputs).rev().max_by_key(constructors).filter(|slot| constructors(slot) > 0);
        let is_beyond = judgment.is_some_and(|judgment| !judgment.is_defined || judgment.needs_ground_inputs());
        let outputs = judgment.and(cases.first()).map_or(0, |case| case.outputs.len());
        let keyed = |case: &Case<'_>| if let Pattern::Node(form, _) = case.inputs[key?] { Some(*form) } else { None };
        let mut groups = FxHashMap::<_, Vec<usize>>::default();
        cases.iter().enumerate().for_each(|(position, case)| groups.entry(keyed(case)).or_default().push(position));
        let code_for = |form: Option<FormId>| {
            let children = form.map_or(0, |form| core.forms[form.index()].slots.len());
            let mut compiler = Compiler::new(table, plan, inputs, inputs + children.max(FIRST));
            compiler.code.cleared = (key.is_some() && children <= FIRST).then_some(inputs + FIRST);
            let first = key.map(|key| key as Register).and_then(|term| match form {
                Some(form) => (children > FIRST).then(|| Op::Unpack { term, form, to: from(inputs, children) }),
                None => Some(Op::IsKnown(term)),
            });
            if is_beyond || compiler.make_room_for_offer(outputs).is_err() {
                return vec![Instruction { op: Op::GiveUp, skip: 1, account: None, starts_try: false }];
            }
            let own = form.and_then(|_| groups.get(&form)).into_iter().chain(groups.get(&None));
            let mut positions: Vec<usize> = own.flatten().copied().collect();
            positions.sort_unstable();
            positions.into_iter().for_each(|position| compiler.case(&cases[position], key.zip(form)));
            if judgment.is_none() {
                let account = Account::Function(FunctionId((id - table.judgments.len()) as u32));
                compiler.code.owners.push(Owner { account, start: 0, body: 0 });
            }
            assemble(compiler.code, plan, first)
        };
        let family = cases.iter().find_map(keyed).map(|form| core.forms[form.index()].family);
        let (mut by_form, mut code) = (vec![0; core.forms.len()], code_for(None));
        for (id, _) in (0..).map(FormId).zip(&core.forms).filter(|(_, form)| Some(form.family) == family) {
            by_form[id.index()] = code.len() as u32;
            code.extend(code_for(Some(id)));
        }
        let kind = judgment.map_or(Kind::Function, |own| if own.trace { Kind::Trace } else { Kind::Judgment });
        let key = key.filter(|_| inputs < REGISTERS).map(|key| (key as Register, padded(&from(inputs, FIRST + 1))));
        Routine { key, by_form, code, kind }
    }

    /// Only rules with outputs can disagree. Of other rules, and of clauses, the first that holds decides.
    fn make_room_for_offer(&mut self, outputs: usize) -> Result<(), Stuck> {
        let step = self.registers(if outputs == 0 { 0 } else { 1 + outputs })?;
        self.code.offer = (outputs > 0).then(|| answer_at(step, outputs));
        self.floor = self.next;
        Ok(())
    }

    pub fn question(table: &'a Table, plan: &'a Plan, id: RuleId, is_given: &[bool]) -> Code {
        let (rule, metas) = (&table.core().rules[id.index()], &plan.rule(table, id).metas);
        let given = || (0..is_given.len()).filter(|&meta| is_given[meta]);
        let mut compiler = Compiler::new(table, plan, given().count(), given().count());
        compiler.values = vec![None; is_given.len()];
        let mut compile = || {
            (compiler.inputs < REGISTERS).then_some(()).ok_or(Stuck)?;
            (0..SPARE).zip(given()).for_each(|(register, meta)| compiler.assign(metas, MetaId(meta as u32), register));
            let (premises, values) = (compiler.premises(rule, metas)?, compiler.all_values(metas)?);
            Ok(Conclusion::of_rule(id, values.clone(), &values, &premises))
        };
        let last = compile().map_or_else(|Stuck| Op::GiveUp, |conclusion| Op::Conclude(Box::new(conclusion)));
        compiler.emit(last);
        compiler.close_case(0);
        assemble(compiler.code, plan, None)
    }

    fn emit(&mut self, op: Op) {
        self.code.ops.push((op, 0));
    }

    /// What has been emitted since `start` goes on from here if it fails.
    fn close_case(&mut self, start: usize) {
        let end = self.code.ops.len() as u32;
        self.code.ops[start..].iter_mut().for_each(|(_, otherwise)| *otherwise = end.max(*otherwise));
        self.code.cases.push(start as u32..end);
    }

    fn registers(&mut self, count: usize) -> Result<Register, Stuck> {
        (self.next + count < REGISTERS).then_some(()).ok_or(Stuck)?;
        self.next += count;
        self.code.registers = self.code.registers.max(self.next);
        Ok((self.next - count) as Register)
    }

    /// `key` is an input that is known to have a form.
    fn case(&mut self, case: &Case<'_>, key: Option<(usize, FormId)>) {
        let can_fit = key.is_none_or(|(slot, form)| match case.inputs[slot] {
            Pattern::Node(own, _) => *own == form,
            Pattern::Meta(meta) => {
                case.metas.each[meta.index()].sorts & !self.plan.signature.forms[form.index()].possible == 0
            }
            Pattern::Integer(_) => false,
        });
        if can_fit {
            let start = self.code.ops.len();
            self.terms.clear();
            self.next = self.floor;
            self.values = vec![None; case.metas.each.len()];
            let last = self.body(case, key).map_or_else(|Stuck| Op::GiveUp, |done| Op::Conclude(Box::new(done)));
            self.emit(last);
            self.close_case(start);
        }
    }

    fn body(&mut self, case: &Case<'_>, key: Option<(usize, FormId)>) -> Result<Conclusion, Stuck> {
        let metas = case.metas;
        // A name that may escape need not be fresh for the inputs, so even they cannot be matched.
        if matches!(case.body, Body::Rule(_, rule) if !rule.escapes.is_empty()) {
            return Err(Stuck);
        }
        for (slot, pattern) in case.inputs.iter().enumerate() {
            match (pattern, key) {
                (Pattern::Node(form, parts), Some((own, _))) if own == slot && self.binds(*form).is_empty() => {
                    self.take_all(metas, parts, self.inputs as Register)?;
                    self.terms.push(((*pattern).clone(), slot as Register));
                }
                _ => self.take(metas, pattern, slot as Register)?,
            }
        }
        case.checks[0].iter().for_each(|&(at, sorts)| self.emit(Op::InSorts { term: at as Register, sorts }));
        let (premises, committed) = match case.body {
            Body::Beyond => return Err(Stuck),
            Body::Rule(id, rule) => {
                let (start, body) = (self.code.cases.last().map_or(0, |case| case.end), self.code.ops.len() as u32);
                self.code.owners.push(Owner { account: Account::Rule(id), start, body });
                (self.premises(rule, metas)?, None)
            }
            Body::Clause(_, clause) => {
                clause.guards.iter().try_for_each(|guard| self.condition(metas, guard))?;
                let committed = self.code.ops.len();
                clause.body.iter().try_for_each(|part| self.condition(metas, part))?;
                (Registers::default(), Some(committed))
            }
        };
        let outputs = self.build_all(metas, case.outputs.iter().copied())?;
        case.checks[1].iter().for_each(|&(at, sorts)| self.emit(Op::InSorts { term: outputs[at], sorts }));
        for name in metas.bound.iter().filter_map(|meta| self.values[meta.index()]).collect::<Vec<_>>() {
            self.code.ops.extend((!outputs.is_empty()).then(|| (Op::NotFree { name, terms: outputs.clone() }, 0)));
        }
        // Once its guards hold, no later clause is tried.
        if let Some(from) = committed {
            self.code.ops[from..].iter_mut().for_each(|(_, otherwise)| *otherwise = u32::MAX);
        }
        Ok(match case.body {
            Body::Rule(id, _) => Conclusion::of_rule(id, outputs, &self.all_values(metas)?, &premises),
            Body::Clause(mark, _) => Conclusion { source: Source::Clause(mark), outputs, record: Box::default() },
            Body::Beyond => return Err(Stuck),
        })
    }

    fn all_values(&mut self, metas: &Metas) -> Result<Registers, Stuck> {
        (0..metas.each.len() as u32).map(|meta| self.value(metas, MetaId(meta))).collect()
    }

    fn binds(&self, form: FormId) -> &'a [(usize, usize)] {
        &self.plan.signature.forms[form.index()].binds
    }

    fn is_known(&self, metas: &Metas, pattern: &Pattern) -> bool {
        metas_of(pattern).all(|meta| self.values[meta.index()].is_some() || metas.bound.contains(&meta))
    }

    /// Takes each premise as soon as its inputs are known. Gives the registers with the steps of its judgments.
    fn premises(&mut self, rule: &Rule, metas: &Metas) -> Result<Registers, Stuck> {
        let (mut waiting, mut steps): (Vec<usize>, _) =
            ((0..rule.premises.len()).collect(), vec![None; rule.premises.len()]);
        while let Some(at) = waiting.iter().position(|&premise| self.is_ready(metas, &rule.premises[premise])) {
            let premise = waiting.remove(at);
            match &rule.premises[premise] {
                Premise::Judgment(pattern) => {
                    let (judgment, parts) = (self.table.judgment_of(pattern), parts_of(pattern).iter());
                    let side =
                        |is_output| parts.clone().zip(&judgment.is_output).filter(move |(_, own)| **own == is_output);
                    let inputs = self.build_all(metas, side(false).map(|(part, _)| part))?;
                    let routine = self.table.judgment_index(judgment.form) as u32;
                    let makes_names = self.plan.needs_new_names(self.table, judgment.form);
                    // The search would also try each name of a given output as the new one.
                    let is_given = |(part, _)| metas_of(part).any(|meta| self.values[meta.index()].is_some());
                    (!makes_names || !side(true).any(is_given)).then_some(()).ok_or(Stuck)?;
                    // Two premises of one rule do not share their new names.
                    self.calls.retain(|call| !(makes_names && call.0 == routine && steps.contains(&Some(call.2))));
                    let result = self.call(routine, inputs, side(true).count(), true)?;
                    (result + 1..SPARE)
                        .zip(side(true))
                        .try_for_each(|(output, (part, _))| self.take(metas, part, output))?;
                    steps[premise] = Some(result);
                }
                Premise::Condition(condition) => self.condition(metas, condition)?,
                &Premise::New { name, like, .. } => self.new_name(metas, name, like)?,
                _ => return Err(Stuck),
            }
        }
        if waiting.is_empty() { Ok(steps.into_iter().flatten().collect()) } else { Err(Stuck) }
    }

    fn is_ready(&self, metas: &Metas, premise: &Premise) -> bool {
        let is_known = |pattern: &Pattern| self.is_known(metas, pattern);
        match premise {
            Premise::Judgment(pattern) => {
                let mut slots = parts_of(pattern).iter().zip(&self.table.judgment_of(pattern).is_output);
                slots.all(|(part, &is_output)| is_output || is_known(part))
            }
            Premise::Condition(Condition::Compute(Operation::Identity, left, right)) => {
                is_known(&left[0]) || is_known(right)
            }
            Premise::Condition(Condition::Holds(Test::Member, sides)) => {
                is_known(self.declared(&sides[0]).unwrap_or(&sides[0])) && is_known(&sides[1])
            }
            Premise::Condition(condition) => arguments_of(condition).iter().all(is_known),
            Premise::New { like: Some(like), .. } => is_known(&Pattern::Meta(*like)),
            _ => true,
        }
    }

    fn new_name(&mut self, metas: &Metas, id: MetaId, like: Option<MetaId>) -> Result<(), Stuck> {
        let meta = &metas.each[id.index()];
        (self.values[id.index()].is_none() && (like.is_some() || meta.kinds.len() == 1)).then_some(()).ok_or(Stuck)?;
        let (like, to) = (like.map(|like| self.value(metas, like)).transpose()?, self.registers(1)?);
        self.emit(Op::New { to, like, name: Box::new((meta.kinds.clone(), meta.stem.clone())) });
        self.values[id.index()] = Some(to);
        Ok(())
    }

    fn declared<'p>(&self, entry: &'p Pattern) -> Option<&'p Pattern> {
        let Pattern::Node(form, parts) = entry else { return None };
        if let Role::Declares(slot) = self.plan.signature.forms[form.index()].role { Some(&parts[slot]) } else { None }
    }

    fn call(&mut self, routine: u32, inputs: Registers, outputs: usize, holds: bool) -> Result<Register, Stuck> {
        let is_shared =
            inputs.iter().all(|&input| usize::from(input) < self.code.common) && self.code.registers < REGISTERS / 2;
        let known = self.calls.iter().find(|call| call.0 == routine && call.1 == inputs).map(|call| call.2);
        let step = match known {
            Some(step) => step,
            None if is_shared => {
                // No earlier case may write over it before it is read.
                self.next = self.code.registers;
                let step = self.registers(1 + outputs)?;
                self.calls.push((routine, inputs.clone(), step));
                self.code.shared.push(answer_at(step, outputs));
                self.floor = self.next;
                step
            }
            None => self.registers(1 + outputs)?,
        };
        let answer = answer_at(step, outputs);
        self.emit(Op::Call(Call { routine, inputs, answer, is_repeat: known.is_some(), holds, frame: 0 }));
        Ok(step)
    }

    fn condition(&mut self, metas: &Metas, condition: &Condition) -> Result<(), Stuck> {
        let (holds, routine) = (!matches!(condition, Condition::Fails(..)), |id| function_routine(self.table, id));
        match condition {
            Condition::Compute(Operation::Identity, left, right) => {
                let (known, other) = if self.is_known(metas, &left[0]) { (&left[0], right) } else { (right, &left[0]) };
                let value = self.build(metas, known)?;
                self.take(metas, other, value)
            }
            &Condition::Compute(Operation::Call(function), ref arguments, ref result) => {
                let (routine, inputs) = (routine(function), self.build_all(metas, arguments)?);
                let called = self.call(routine, inputs, 1, true)?;
                self.take(metas, result, called + 1)
            }
            Condition::Compute(operation, arguments, result) => {
                let (arguments, to) = (self.build_all(metas, arguments)?, self.registers(1)?);
                self.emit(Op::Operate { to, operation: Box::new((operation.clone(), arguments)) });
                self.take(metas, result, to)
            }
            Condition::Holds(Test::Member, sides) if self.declared(&sides[0]).is_some() => {
                let name = self.build(metas, self.declared(&sides[0]).ok_or(Stuck)?)?;
                let (list, to) = (self.build(metas, &sides[1])?, self.registers(1)?);
                self.emit(Op::LookUp { list, name, to });
                self.take(metas, &sides[0], to)
            }
            Condition::Fails(Test::Equal, sides) if as_constant(&sides[1]).is_some() => {
                let form = as_constant(&sides[1]).ok_or(Stuck)?;
                let term = self.build(metas, &sides[0])?;
                self.emit(Op::IsNot { term, form });
                Ok(())
            }
            Condition::Holds(test, arguments) | Condition::Fails(test, arguments) => {
                if let &Test::Predicate(function) = test {
                    let (routine, inputs) = (routine(function), self.build_all(metas, arguments)?);
                    return self.call(routine, inputs, 0, holds).map(drop);
                }
                let arguments = self.build_all(metas, arguments)?;
                self.emit(Op::Test { holds, test: Box::new((test.clone(), arguments)) });
                Ok(())
            }
        }
    }

    /// What a bound name has to be fresh for: the inputs, and the other bound names.
    fn apart(&self, metas: &Metas) -> Registers {
        (0..self.inputs as Register).chain(metas.bound.iter().filter_map(|meta| self.values[meta.index()])).collect()
    }

    fn value(&mut self, metas: &Metas, id: MetaId) -> Result<Register, Stuck> {
        if let Some(register) = self.values[id.index()] {
            return Ok(register);
        }
        let meta = &metas.each[id.index()];
        let &kind = meta.kinds.first().filter(|_| metas.bound.contains(&id)).ok_or(Stuck)?;
        let to = self.registers(1)?;
        self.emit(Op::Fresh { to, name: Box::new((kind, meta.stem.clone(), self.apart(metas))) });
        self.values[id.index()] = Some(to);
        Ok(to)
    }

    fn build(&mut self, metas: &Metas, pattern: &Pattern) -> Result<Register, Stuck> {
        let (parts, to) = match (pattern, self.terms.iter().find(|(known, _)| known == pattern)) {
            (Pattern::Meta(meta), _) => return self.value(metas, *meta),
            (_, Some(&(_, register))) => return Ok(register),
            _ => (self.build_all(metas, parts_of(pattern))?, self.registers(1)?),
        };
        self.terms.push((pattern.clone(), to));
        self.emit(match pattern {
            Pattern::Integer(digits) => Op::Number { to, value: Box::new(digits.parse().unwrap_or_default()) },
            &Pattern::Node(form, _) => match *parts {
                [] => Op::Constant { to, form },
                [a, b] => Op::Pair { to, form, parts: [a, b] },
                [a, b, c] => Op::Triple { to, form, parts: [a, b, c] },
                _ => Op::Make { to, form, parts },
            },
            Pattern::Meta(_) => return Err(Stuck),
        });
        Ok(to)
    }

    fn build_all<'p>(
        &mut self,
        metas: &Metas,
        patterns: impl IntoIterator<Item = &'p Pattern>,
    ) -> Result<Registers, Stuck> {
        patterns.into_iter().map(|pattern| self.build(metas, pattern)).collect()
    }

    fn assign(&mut self, metas: &Metas, id: MetaId, term: Register) {
        let sorts = metas.each[id.index()].sorts;
        self.code.ops.extend((sorts != 0).then_some((Op::InSorts { term, sorts }, 0)));
        self.values[id.index()] = Some(term);
    }

    fn take(&mut self, metas: &Metas, pattern: &Pattern, mut term: Register) -> Result<(), Stuck> {
        let (form, parts) = match pattern {
            Pattern::Meta(meta) if self.values[meta.index()].is_none() && !metas.bound.contains(meta) => {
                self.assign(metas, *meta, term);
                return Ok(());
            }
            Pattern::Node(form, parts) => (*form, parts),
            _ => {
                let known = self.build(metas, pattern)?;
                self.code.ops.extend((known != term).then_some((Op::Same(known, term), 0)));
                return Ok(());
            }
        };
        // The children will be in the registers after those of the renamed terms.
        let mut binders: Vec<usize> = self.binds(form).iter().map(|bind| bind.0).collect();
        binders.dedup();
        let (renamed, children) = (self.registers(binders.len())?, self.registers(parts.len())?);
        for (to, &slot) in (renamed..SPARE).zip(&binders) {
            let (meta, binder) = (as_meta(&parts[slot]).ok_or(Stuck)?, slot as u8);
            let is_asked = |kind: &KindId| self.plan.signature.unused_stems[kind.index()].is_some();
            let op = match self.values[meta.index()] {
                Some(name) => Op::Rebind { term, form, binder, name, to },
                None if metas.each[meta.index()].kinds.iter().any(is_asked) => Op::Hide { term, form, binder, to },
                None => Op::Open { term, form, binder, to, apart: self.apart(metas) },
            };
            self.emit(op);
            self.emit(Op::Unpack { term: to, form, to: from(children.into(), parts.len()) });
            if self.values[meta.index()].is_none() {
                self.assign(metas, meta, children + binder);
            }
            term = to;
        }
        if binders.is_empty() {
            let to = from(children.into(), parts.len());
            self.emit(if parts.is_empty() { Op::Is { term, form } } else { Op::Unpack { term, form, to } });
        }
        let mut others = (children..SPARE).zip(parts).enumerate().filter(|(slot, _)| !binders.contains(slot));
        others.try_for_each(|(_, (child, part))| self.take(metas, part, child))?;
        self.terms.push((pattern.clone(), term));
        Ok(())
    }

    fn take_all(&mut self, metas: &Metas, parts: &[Pattern], first: Register) -> Result<(), Stuck> {
        (first..SPARE).zip(parts).try_for_each(|(child, part)| self.take(metas, part, child))
    }
}

/// So many registers in a row, as far as there are any.
fn from(first: usize, count: usize) -> Registers {
    (first..first + count).map(|register| register.try_into().unwrap_or(SPARE)).collect()
}

fn answer_at(step: Register, outputs: usize) -> Answer {
    Answer { step, outputs: from(usize::from(step) + 1, outputs) }
}

fn as_constant(pattern: &Pattern) -> Option<FormId> {
    if let Pattern::Node(form, parts) = pattern { parts.is_empty().then_some(*form) } else { None }
}

/// Those that need no premise come first, as in the general search.
fn rules_of<'a>(table: &'a Table, plan: &'a Plan, judgment: &'a crate::table::Judgment) -> Vec<Case<'a>> {
    let mut rules: Vec<_> = plan.procedure(table, judgment.form).rules.iter().collect();
    rules.sort_by_key(|rule| !rule.is_decisive);
    let case = |compiled: &'a crate::engine::plan::RulePlan| {
        let rule = &table.core().rules[compiled.id.index()];
        let slots = || parts_of(&rule.conclusion).iter().zip(&judgment.is_output);
        let side = |is_output| slots().filter(|(_, own)| **own == is_output).map(|(part, _)| part).collect();
        let body = if compiled.needs_search { Body::Beyond } else { Body::Rule(compiled.id, rule) };
        let checks = [false, true].map(|is_output| {
            let position = |slot| judgment.is_output[..slot].iter().filter(|&&own| own == is_output).count();
            let own = compiled.slot_checks.iter().filter(|&&(slot, _)| judgment.is_output[slot] == is_output);
            own.map(|&(slot, sorts)| (position(slot), sorts)).collect()
        });
        Case { metas: &compiled.metas, inputs: side(false), outputs: side(true), checks, body }
    };
    rules.into_iter().map(case).collect()
}

fn clauses_of<'a>(table: &'a Table, plan: &'a Plan, function: usize) -> Vec<Case<'a>> {
    let functions = &table.core().functions;
    let earlier: usize = functions[..function].iter().map(|function| function.clauses.len()).sum();
    let case = |(number, (clause, metas)): (usize, (&'a Clause, &'a Metas))| Case {
        metas,
        inputs: clause.parameters.iter().collect(),
        outputs: clause.result.iter().collect(),
        checks: Default::default(),
        body: Body::Clause(number as ClauseMark, clause),
    };
    (earlier..).zip(functions[function].clauses.iter().zip(plan.clauses(table, function))).map(case).collect()
}
