//! Functions whose clauses need a search, and those that call them. Each becomes a hidden judgment with a rule for each
//! clause. The rule also says that no earlier clause applies.

use super::context::{Hidden, search_in};
use super::lowering::Lowering;
use crate::table::model::patterns::{any_of, patterns_of};
use crate::verifier::core_table::*;

pub fn callee(condition: &Condition) -> Option<FunctionId> {
    match condition {
        Condition::Compute(Operation::Call(function), ..)
        | Condition::Holds(Test::Predicate(function), _)
        | Condition::Fails(Test::Predicate(function), _) => Some(*function),
        _ => None,
    }
}

/// False only if no term is an instance of both.
fn may_meet(one: &Pattern, other: &Pattern) -> bool {
    match (one, other) {
        (Pattern::Node(f, xs), Pattern::Node(g, ys)) => f == g && xs.iter().zip(ys).all(|(x, y)| may_meet(x, y)),
        _ => true,
    }
}

/// A rule with only the metavariables that it uses. A clause may have others.
pub fn rule_of(name: &str, metavariables: &[Metavariable], premises: Vec<Premise>, conclusion: Pattern) -> Rule {
    let mut rule = Rule { name: name.to_owned(), metavariables: Vec::new(), premises, conclusion, escapes: Vec::new() };
    let mut used: Vec<MetaId> = Vec::new();
    let mut pending = vec![&mut rule.conclusion];
    for premise in &mut rule.premises {
        match premise {
            Premise::Judgment(pattern) | Premise::Underivable(pattern) => pending.push(pattern),
            Premise::Condition(Condition::Compute(_, arguments, result)) => {
                pending.extend(arguments.iter_mut().chain([result]))
            }
            Premise::Condition(Condition::Holds(_, arguments) | Condition::Fails(_, arguments)) => {
                pending.extend(arguments)
            }
            Premise::Valid(..) | Premise::New { .. } => unreachable!("no clause has these"),
        }
    }
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Node(_, parts) => pending.extend(parts),
            Pattern::Meta(meta) => {
                used.extend((!used.contains(meta)).then_some(*meta));
                *meta = MetaId(used.iter().position(|own| own == meta).unwrap_or_default() as u32);
            }
            Pattern::Integer(_) => {}
        }
    }
    Rule { metavariables: used.iter().map(|meta| metavariables[meta.index()].clone()).collect(), ..rule }
}

impl Lowering {
    pub(super) fn needs_search(&self, condition: &Condition) -> bool {
        search_in(&self.declared.definitions.searches, condition).is_some()
            || callee(condition).is_some_and(|function| self.made.relations.contains_key(&function))
    }

    /// Takes the clauses of these functions out of the core table.
    pub(super) fn find_relations(&mut self) {
        let unseen =
            std::mem::replace(&mut self.made.examined, self.declared.definitions.functions.len())..self.made.examined;
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for function in unseen.clone() {
                let clauses = &self.declared.definitions.functions[function].clauses;
                if clauses.iter().flat_map(|own| own.guards.iter().chain(&own.body)).any(|own| self.needs_search(own)) {
                    let clauses = std::mem::take(&mut self.declared.definitions.functions[function].clauses);
                    self.made.relations.insert(FunctionId(function as u32), (clauses, None));
                    grew = true;
                }
            }
        }
    }

    pub(super) fn families_in(&self, condition: &Condition, metavariables: &[Metavariable]) -> Vec<FamilyId> {
        patterns_of(condition).map(|pattern| self.family_of(pattern, metavariables)).collect()
    }

    pub(super) fn family_of(&self, pattern: &Pattern, metavariables: &[Metavariable]) -> FamilyId {
        let grammar = &self.declared.categories.grammar;
        match pattern {
            Pattern::Meta(meta) => metavariables[meta.index()].family,
            Pattern::Node(form, _) => grammar.form(*form).family,
            Pattern::Integer(_) => grammar.of_class(Class::Integers).expect("the parser has read an integer"),
        }
    }

    /// The judgment that stands for the function which the condition calls, if there is one.
    pub(super) fn relation_for(
        &mut self,
        call: &Condition,
        metavariables: &[Metavariable],
        file: usize,
    ) -> Option<FormId> {
        let function = callee(call)?;
        let (clauses, None) = self.made.relations.get_mut(&function)? else { return self.made.relations[&function].1 };
        let (clauses, slots) = (clauses.clone(), self.families_in(call, metavariables));
        let name = self.declared.definitions.functions[function.index()].name.clone();
        let arity = clauses[0].parameters.len();
        let form = self.add_helper(file, &name, &slots, |slot| slot >= arity);
        self.made.relations.entry(function).and_modify(|relation| relation.1 = Some(form));
        self.judgment_mut(self.position_of(form)).stands_for = Some(function);
        let mut tests = vec![None; clauses.len()];
        for (position, clause) in clauses.iter().enumerate() {
            let mut conditions = Vec::new();
            // Any clause that applies makes a predicate hold.
            for (earlier, test) in clauses[..position].iter().zip(&mut tests).filter(|_| clause.result.is_some()) {
                if earlier.parameters.iter().zip(&clause.parameters).all(|(one, other)| may_meet(one, other)) {
                    let applies = *test.get_or_insert_with(|| {
                        let clauses = vec![Clause { body: Vec::new(), result: None, ..earlier.clone() }];
                        self.declared.definitions.add_function(&name, clauses)
                    });
                    conditions.push(Condition::Fails(Test::Predicate(applies), clause.parameters.clone()));
                }
            }
            conditions.extend(clause.guards.iter().chain(&clause.body).cloned());
            let conclusion = Pattern::Node(form, clause.parameters.iter().chain(&clause.result).cloned().collect());
            let premises = conditions.into_iter().map(Premise::Condition).collect();
            self.install_unwritten(form, rule_of(&name, &clause.metavariables, premises, conclusion));
        }
        Some(form)
    }

    /// A hidden judgment with no rules yet, which no derivation shows.
    pub(super) fn add_helper(
        &mut self,
        file: usize,
        name: &str,
        slots: &[FamilyId],
        is_output: impl Fn(usize) -> bool,
    ) -> FormId {
        let form = self.context(file).hidden_form();
        let (is_output, slots) = ((0..slots.len()).map(is_output).collect(), any_of(slots.iter().copied()));
        self.install_hidden(Hidden::new(form, name, slots, is_output));
        form
    }
}
