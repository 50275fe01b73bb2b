//! Functions that the loader writes: the rest of a homomorphic function, the two ends of a list, and the predicate
//! that decides a judgment.

use rustc_hash::FxHashMap;

use super::build::Loader;
use super::elaborate::Elaborator;
use super::notation::{Meaning, reach};
use super::patterns::{bound_in, metas_of, parts_of, patterns_in};
use super::rules::orient;
use super::source::Checked;
use crate::syntax::{self, Grammar, ListForms};
use crate::verifier::core_table::*;

/// A metavariable for any term of each family.
pub fn any_of(families: impl IntoIterator<Item = FamilyId>) -> Vec<Metavariable> {
    let any = |(number, family): (usize, _)| Metavariable { name: format!("#{number}"), family, sort: None };
    (1..).zip(families).map(any).collect()
}

pub fn meta(position: usize) -> Pattern {
    Pattern::Meta(MetaId(position as u32))
}

impl Loader {
    /// Gives a function a clause for every form, which applies to each part the function that is written the same
    /// and takes that part. Where a part has none but can hold a term that has, one is made for it.
    pub fn extend_to_parts(&mut self, index: usize, call: FormId, function: FunctionId) -> Checked<()> {
        let grammar = &self.categories.grammar;
        let own = grammar.form(call);
        let Some(mapped) = own.slots.iter().position(|slot| slot.family == own.family) else {
            let name = &self.definitions.judgments[index].name;
            return Err(name.fault("a homomorphic function has an argument of the sort of its result"));
        };
        let is_alike = |form: &syntax::Form| {
            let family = |(at, slot): (usize, &syntax::Slot)| (at != mapped).then_some(slot.family);
            form.items.iter().map(|item| item.part).eq(own.items.iter().map(|item| item.part))
                && form.slots.iter().enumerate().map(family).eq(own.slots.iter().enumerate().map(family))
                && form.slots[mapped].family == form.family
        };
        let mut on: FxHashMap<FamilyId, FunctionId> = FxHashMap::default();
        for (form, meaning) in grammar.forms.iter().zip(&self.definitions.meanings) {
            if let (&Meaning::Operation(Operation::Call(function)), true) = (meaning, is_alike(form)) {
                on.insert(form.family, function);
            }
        }
        let (reaches, declared): (_, Vec<FamilyId>) = (reach(grammar), on.keys().copied().collect());
        let slots: Vec<FamilyId> = own.slots.iter().map(|slot| slot.family).collect();
        let (functions, mut pending) = (&mut self.definitions.functions, vec![(own.family, function)]);
        while let Some((family, function)) = pending.pop() {
            let forms = (0..).map(FormId).zip(&grammar.forms[..self.definitions.core_forms]);
            for (id, form) in forms.filter(|(_, form)| form.family == family) {
                for part in form.slots.iter().map(|slot| slot.family) {
                    if !on.contains_key(&part) && declared.iter().any(|inner| reaches[part.index()][inner.index()]) {
                        on.insert(part, FunctionId(functions.len() as u32));
                        pending.push((part, on[&part]));
                        let name = format!("{} of {}", own.name, grammar.family(part).name);
                        functions.push(Function { name, clauses: Vec::new() });
                    }
                }
                functions[function.index()].clauses.push(clause_for_parts(&slots, mapped, (id, form), &on));
            }
        }
        Ok(())
    }

    /// Replaces each negated judgment that needs no search by a predicate with a clause for each of its rules. The
    /// verifier then sees for itself why each rule fails.
    pub fn decide_negations(&mut self) {
        for rule in 0..self.rules.len() {
            for premise in 0..self.rules[rule].premises.len() {
                if let Premise::Underivable(Pattern::Node(form, parts)) = self.rules[rule].premises[premise].clone()
                    && let Some(predicate) = self.predicate_for(form)
                {
                    self.rules[rule].premises[premise] = Premise::Condition(Condition::Fails(predicate, parts));
                }
            }
        }
    }

    fn predicate_for(&mut self, form: FormId) -> Option<Test> {
        let (first, mut needed, mut made) = (self.definitions.functions.len(), vec![form], Vec::new());
        let sorts = &self.categories.sorts.all;
        let inclusions = super::sorts::inclusions(sorts);
        while let Some(&next) = needed.get(made.len()) {
            let judgment = self.definitions.judgments.iter().find(|judgment| judgment.form == next)?;
            (judgment.is_defined && judgment.solver.is_none() && !judgment.most_general).then_some(())?;
            let mut predicate = |form| {
                needed.extend((!needed.contains(&form)).then_some(form));
                let position = needed.iter().position(|&known| known == form).unwrap_or_default();
                Some(Test::Predicate(FunctionId((first + position) as u32)))
            };
            let rules = judgment.rules.iter().map(|rule| &self.rules[rule.index()]);
            let clauses = rules.map(|rule| {
                let mut clause = as_clause(&self.categories.grammar, rule, &mut predicate)?;
                let slots = parts_of(&rule.conclusion).iter().zip(&judgment.slot_sorts);
                let unsure = slots.filter(|&(part, &sort)| !is_within(sorts, &inclusions, rule, part, sort));
                let tests = unsure.map(|(part, &sort)| Condition::Holds(Test::InSort(sort), vec![part.clone()]));
                clause.guards.splice(0..0, tests);
                Some(clause)
            });
            made.push(Function { name: judgment.name.to_string(), clauses: clauses.collect::<Option<_>>()? });
        }
        self.definitions.functions.extend(made);
        Some(Test::Predicate(FunctionId(first as u32)))
    }
}

/// True only if each instance of the pattern is of the sort.
fn is_within(sorts: &[Sort], inclusions: &[Vec<bool>], rule: &Rule, pattern: &Pattern, sort: SortId) -> bool {
    let mut members = sorts[sort.index()].members.iter();
    match pattern {
        Pattern::Meta(meta) => match rule.metavariables[meta.index()].sort {
            Some(own) => inclusions[own.index()][sort.index()],
            None => (0..sorts.len())
                .all(|own| sorts[own].family != sorts[sort.index()].family || inclusions[own][sort.index()]),
        },
        Pattern::Integer(_) => members.any(|member| *member == Member::Integer),
        Pattern::Node(form, parts) => members.any(|member| {
            let Member::Node(own, children) = member else { return false };
            own == form
                && parts.iter().zip(children).all(|(part, &sort)| is_within(sorts, inclusions, rule, part, sort))
        }),
    }
}

/// `call` has the families of the arguments, of which the one at `mapped` is taken apart.
pub fn clause_for_parts(
    call: &[FamilyId],
    mapped: usize,
    (id, form): (FormId, &syntax::Form),
    on: &FxHashMap<FamilyId, FunctionId>,
) -> Clause {
    let mut families: Vec<FamilyId> = call.iter().copied().chain(form.slots.iter().map(|slot| slot.family)).collect();
    let with = |part: &Pattern| (0..call.len()).map(|at| if at == mapped { part.clone() } else { meta(at) }).collect();
    let mut parts: Vec<Pattern> = (call.len()..families.len()).map(meta).collect();
    let (parameters, mut body) = (with(&Pattern::Node(id, parts.clone())), Vec::new());
    for (slot, part) in parts.iter_mut().enumerate().filter(|&(slot, _)| !form.is_binder(slot)) {
        if let Some(&function) = on.get(&form.slots[slot].family) {
            body.push(Condition::Compute(Operation::Call(function), with(part), meta(families.len())));
            *part = meta(families.len());
            families.push(form.slots[slot].family);
        }
    }
    Clause {
        metavariables: any_of(families),
        parameters,
        guards: Vec::new(),
        body,
        result: Some(Pattern::Node(id, parts)),
    }
}

/// A clause that applies just where the rule does. `None` unless the conclusion decides every metavariable.
pub fn as_clause(grammar: &Grammar, rule: &Rule, predicate: &mut impl FnMut(FormId) -> Option<Test>) -> Option<Clause> {
    // A clause gives a bound name that its arguments do not hold the first of its kinds.
    let has_one_kind = |meta: &MetaId| {
        let family = rule.metavariables[meta.index()].family;
        metas_of(&rule.conclusion).any(|own| own == *meta)
            || grammar.kinds.iter().filter(|kind| kind.family == family).count() == 1
    };
    (rule.escapes.is_empty() && bound_in(grammar, patterns_in(rule).split_off(1)).iter().all(has_one_kind))
        .then_some(())?;
    let guard = |premise: &Premise| match premise {
        Premise::Judgment(Pattern::Node(form, parts)) => Some(Condition::Holds(predicate(*form)?, parts.clone())),
        Premise::Underivable(Pattern::Node(form, parts)) => Some(Condition::Fails(predicate(*form)?, parts.clone())),
        Premise::Condition(condition) => Some(condition.clone()),
        _ => None,
    };
    let mut clause = Clause {
        metavariables: rule.metavariables.clone(),
        parameters: parts_of(&rule.conclusion).to_vec(),
        guards: rule.premises.iter().map(guard).collect::<Option<_>>()?,
        body: Vec::new(),
        result: None,
    };
    orient(grammar, &mut clause).ok().map(|()| clause)
}

impl Elaborator<'_, '_> {
    /// The call of a function that has no clause.
    pub fn undefined(&mut self, family: FamilyId) -> Pattern {
        let function = FunctionId(self.context.functions.len() as u32);
        self.context.functions.push(Function { name: "undefined".into(), clauses: Vec::new() });
        self.compute(Operation::Call(function), Vec::new(), family)
    }

    /// An argument of a clause that starts with some entries and goes on with a list.
    pub fn taken_from_front(
        &mut self,
        entries: Vec<Pattern>,
        back: Pattern,
        family: FamilyId,
        list: ListForms,
    ) -> Pattern {
        let name = format!("#list{}", self.metavariables.len());
        let whole = Pattern::Meta(self.meta(name, family, None));
        let ([first, others], mut rest) = (self.ends_of(family, list), whole.clone());
        for entry in entries {
            self.pending.push(Condition::Compute(first.clone(), vec![rest.clone()], entry));
            rest = self.compute(others.clone(), vec![rest], family);
        }
        self.pending.push(Condition::Compute(Operation::Identity, vec![rest], back));
        whole
    }

    /// The first entry of a list, and the list without it.
    fn ends_of(&mut self, family: FamilyId, list: ListForms) -> [Operation; 2] {
        let functions = &mut *self.context.functions;
        let name = |end: &str| format!("{end} of {}", self.context.grammar.family(family).name);
        let known = functions.iter().position(|function| function.name == name("first"));
        let calls = [0, 1].map(|end| Operation::Call(FunctionId((known.unwrap_or(functions.len()) + end) as u32)));
        let (empty, extended) =
            (Pattern::Node(list.empty, Vec::new()), |rest| Pattern::Node(list.extend, vec![rest, meta(1)]));
        let clause = |rest, body, result, of| Clause {
            metavariables: any_of([family, list.entries, of]),
            parameters: vec![extended(rest)],
            guards: Vec::new(),
            body,
            result: Some(result),
        };
        let ends = [("first", meta(1), meta(2), list.entries), ("rest", empty.clone(), extended(meta(2)), family)];
        for ((end, of_one, of_more, of), call) in ends.into_iter().zip(&calls).filter(|_| known.is_none()) {
            let again = vec![Condition::Compute(call.clone(), vec![meta(0)], meta(2))];
            let clauses = vec![clause(empty.clone(), Vec::new(), of_one, of), clause(meta(0), again, of_more, of)];
            functions.push(Function { name: name(end), clauses });
        }
        calls
    }
}
