//! A core table read as logic: the ways in which each judgment, function, predicate and sort can hold.

use std::cell::Cell;
use std::sync::Arc;

use super::super::core_table::*;
use super::super::rejection::{Flaw, Stop, Work, require};
use super::super::table::Table;
use super::calls::{Signature, ending, function_of, relation_of, respects_renaming, totals};
use super::logic::{Atom, Formula, Height, Relation, Term};
use super::sorts::Sorts;

const WORK_ALLOWED: u64 = 50_000_000;

/// A rule, a clause or a member of a sort. Its terms are under the quantifier of its variables.
pub struct Way {
    pub name: String,
    pub variables: Arc<[Metavariable]>,
    /// The bound names that can be any that are distinct and fresh for the conclusion.
    pub renamable: Vec<usize>,
    pub premises: Vec<Formula>,
    pub conclusion: Atom,
    /// Whether the premises are enough for the conclusion. They are always necessary.
    pub is_exact: bool,
}

pub struct Definition {
    pub relation: Relation,
    pub ways: Vec<Way>,
    /// It holds in no other way.
    pub is_closed: bool,
    /// It is closed, and holds only by a finite derivation or computation.
    pub is_inductive: bool,
    pub respects_renaming: bool,
}

pub struct Theory<'t> {
    pub table: &'t Table,
    pub sorts: Sorts,
    pub definitions: Vec<Definition>,
    ends: Vec<bool>,
    /// For each function that is known to be total, the families of its arguments and of its value.
    pub(super) totals: Vec<Option<Signature>>,
    pub work_left: Cell<u64>,
}

/// Conditions whose variables are the metavariables of a rule or a clause.
pub struct Premises {
    pub formulas: Vec<Formula>,
    /// False if they say less than the table does.
    pub is_exact: bool,
}

impl<'t> Theory<'t> {
    pub fn new(table: &'t Table) -> Result<Theory<'t>, Flaw> {
        let core = &table.core;
        require(table.is_stratified(), || Flaw::NotStratified)?;
        let (sorts, ends, work_left) = (Sorts::new(core), ending(core), Cell::new(WORK_ALLOWED));
        let totals = totals(table, &sorts, &ends);
        let mut theory = Theory { table, sorts, definitions: Vec::new(), ends, totals, work_left };
        let judgments = core.judgments.iter().map(|judgment| theory.judgment(judgment));
        let functions = (0..core.functions.len()).flat_map(|function| theory.function(FunctionId(function as u32)));
        let sorts = (0..core.sorts.len()).filter_map(|sort| theory.sort(SortId(sort as u32)));
        theory.definitions = judgments.chain(functions).chain(sorts).collect();
        Ok(theory)
    }

    pub fn spend(&self, work: usize) -> Work<()> {
        let left = self.work_left.get().checked_sub(work as u64);
        self.work_left.set(left.unwrap_or(0));
        left.map(drop).ok_or(Stop::Exhausted)
    }

    pub fn definition(&self, relation: &Relation) -> Option<&Definition> {
        self.definitions.iter().find(|definition| definition.relation == *relation)
    }

    pub fn is_inductive(&self, relation: &Relation) -> bool {
        self.definition(relation).is_some_and(|definition| definition.is_inductive)
    }

    /// The kind of all names that the metavariable stands for, if they have one.
    pub fn sole_kind(&self, variable: &Metavariable) -> Option<KindId> {
        let mut kinds = self.table.kinds_of(variable);
        kinds.next().filter(|_| kinds.next().is_none())
    }

    /// What the rule asks, but for the freshness of its bound names. Its metavariables are numbered from `first`.
    pub fn premises(&self, id: RuleId, first: u32) -> Premises {
        let (rule, term) = (&self.table.core.rules[id.index()], |pattern: &Pattern| Term::of(pattern, first));
        let mut premises = Premises { formulas: Vec::new(), is_exact: true };
        for (index, premise) in rule.premises.iter().enumerate() {
            match premise {
                Premise::Judgment(pattern) => premises.formulas.push(Formula::Atom(judgment(pattern, first))),
                Premise::Underivable(pattern) => {
                    premises.formulas.push(Formula::Atom(judgment(pattern, first)).denied())
                }
                Premise::Condition(condition) => self.add(&mut premises, condition, first),
                Premise::Valid(..) => premises.is_exact = false,
                Premise::New { name, like, apart_from } => {
                    let (name, earlier) = (term(&Pattern::Meta(*name)), rule.new_names(index).map(Pattern::Meta));
                    let others = apart_from.iter().cloned().chain(earlier);
                    premises.formulas.extend(others.map(|other| Formula::fresh(&name, &term(&other))));
                    let family = |like: MetaId| rule.metavariables[like.index()].family;
                    let alike = like.and_then(|own| self.same_kind(family(own), &name, &term(&Pattern::Meta(own))));
                    premises.formulas.extend(alike);
                    premises.is_exact &= like.is_none();
                }
            }
        }
        premises.formulas.extend(distinct(self.table.bound_in_rule(id), first));
        premises
    }

    /// A predicate that runs for ever does not hold, and does not fail either.
    fn add(&self, premises: &mut Premises, condition: &Condition, first: u32) {
        let mut terms: Vec<Term> = condition.arguments().iter().map(|pattern| Term::of(pattern, first)).collect();
        premises.formulas.push(match condition {
            Condition::Compute(Operation::Identity, _, result) => Formula::equal(&terms[0], &Term::of(result, first)),
            Condition::Compute(operation, _, result) => {
                // A renaming can give a map one key twice, and no derivation has such a term.
                premises.is_exact &= *operation != Operation::Rename || self.table.core.maps.is_empty();
                terms.push(Term::of(result, first));
                Formula::atom(relation_of(condition), terms)
            }
            Condition::Holds(..) => Formula::atom(relation_of(condition), terms),
            Condition::Fails(..) => {
                premises.is_exact &= self.ends(condition);
                Formula::atom(relation_of(condition), terms).denied()
            }
        });
    }

    fn ends(&self, condition: &Condition) -> bool {
        function_of(&relation_of(condition)).is_none_or(|function| self.ends[function.index()])
    }

    fn judgment(&self, declared: &Judgment) -> Definition {
        let relation = Relation::Judgment(declared.form);
        let respects_renaming = respects_renaming(&self.table.core, &relation);
        let way = |&id: &RuleId| {
            let (rule, bound) = (&self.table.core.rules[id.index()], self.table.bound_in_rule(id));
            let (mut premises, conclusion) = (self.premises(id, 0), judgment(&rule.conclusion, 0));
            for (slot, term) in conclusion.1.iter().enumerate() {
                premises.formulas.push(Formula::in_sort(term, declared.sorts.get(slot).copied()));
                let fresh = bound.iter().filter(|&&name| !rule.escapes.contains(&(name, slot)));
                premises.formulas.extend(fresh.map(|name| Formula::fresh(&Term::Variable(name.0), term)));
            }
            premises.is_exact &= respects_renaming || bound.is_empty();
            let stays = |name: &&MetaId| respects_renaming && rule.escapes.iter().all(|escape| escape.0 != **name);
            Way::new(&rule.name, &rule.metavariables, bound.iter().filter(stays).copied(), premises, conclusion)
        };
        let (ways, is_closed) = (self.table.rules_of(declared.form).iter().map(way).collect(), !declared.is_open);
        Definition { relation, ways, is_closed, is_inductive: is_closed && !declared.is_coinductive, respects_renaming }
    }

    /// A clause decides if it applies and no earlier one does.
    fn function(&self, id: FunctionId) -> Option<Definition> {
        let Function { name, clauses } = &self.table.core.functions[id.index()];
        let is_predicate = clauses.first()?.result.is_none();
        let relation =
            if is_predicate { Relation::Test(Test::Predicate(id)) } else { Relation::Compute(Operation::Call(id)) };
        let respects_renaming = respects_renaming(&self.table.core, &relation);
        let is_regular = clauses.iter().enumerate().all(|(at, clause)| {
            let is_any =
                |name: &MetaId| respects_renaming && self.sole_kind(&clause.metavariables[name.index()]).is_some();
            self.table.bound_in_clause(id, at).iter().all(is_any)
        });
        let is_ordered = !is_predicate || clauses.iter().any(|clause| !clause.body.is_empty());
        let way = |(at, clause): (usize, &Clause)| {
            let (bound, first) = (self.table.bound_in_clause(id, at), clause.metavariables.len() as u32);
            let mut terms: Vec<Term> = clause.parameters.iter().map(|pattern| Term::of(pattern, 0)).collect();
            let mut premises = self.guards(clause, bound, &terms, 0);
            clause.body.iter().for_each(|condition| self.add(&mut premises, condition, 0));
            premises.is_exact &=
                is_regular && clauses[..at].iter().flat_map(|own| &own.guards).all(|own| self.ends(own));
            for (earlier, clause) in clauses[..at].iter().enumerate().filter(|_| is_regular && is_ordered) {
                let fits =
                    terms.iter().zip(&clause.parameters).map(|(term, own)| Formula::equal(term, &Term::of(own, first)));
                let guards = self.guards(clause, self.table.bound_in_clause(id, earlier), &terms, first);
                let applies = Formula::All(fits.chain(guards.formulas).collect());
                let used = (first..).zip(clause.metavariables.iter().cloned()).filter(|own| applies.mentions(own.0));
                premises.formulas.push(Formula::exists(used.collect(), applies).denied());
            }
            if let Some(result) = clause.result.as_ref().map(|pattern| Term::of(pattern, 0)) {
                premises.formulas.extend(bound.iter().map(|name| Formula::fresh(&Term::Variable(name.0), &result)));
                terms.push(result);
            }
            let (renamable, conclusion) =
                (bound.iter().copied().filter(|_| is_regular), Atom(relation.clone(), terms, Height::Any));
            Way::new(&format!("{name}.{}", at + 1), &clause.metavariables, renamable, premises, conclusion)
        };
        let ways = clauses.iter().enumerate().map(way).collect();
        Some(Definition { relation, ways, is_closed: true, is_inductive: true, respects_renaming })
    }

    fn guards(&self, clause: &Clause, bound: &[MetaId], arguments: &[Term], first: u32) -> Premises {
        let mut premises = Premises { formulas: distinct(bound, first), is_exact: true };
        for name in bound {
            premises
                .formulas
                .extend(arguments.iter().map(|term| Formula::fresh(&Term::Variable(first + name.0), term)));
        }
        clause.guards.iter().for_each(|condition| self.add(&mut premises, condition, first));
        premises
    }

    /// `None` for a sort of names or integers, which has no cases.
    fn sort(&self, id: SortId) -> Option<Definition> {
        let relation = Relation::Test(Test::InSort(id));
        let way = |member: &Member| {
            let Member::Node(form, parts) = member else { return None };
            let variable =
                |&sort| Metavariable { name: String::new(), family: self.table.sort(sort).family, sort: Some(sort) };
            let mut bound: Vec<MetaId> = self.table.form(*form).binders().map(|slot| MetaId(slot as u32)).collect();
            bound.sort_unstable();
            bound.dedup();
            let node = Term::Node(*form, (0..parts.len() as u32).map(Term::Variable).collect());
            let (premises, variables) =
                (Premises { formulas: Vec::new(), is_exact: false }, Vec::from_iter(parts.iter().map(variable)));
            Some(Way::new("", &variables, bound.into_iter(), premises, Atom(relation.clone(), vec![node], Height::Any)))
        };
        let ways = self.table.sort(id).members.iter().map(way).collect::<Option<_>>()?;
        Some(Definition { relation, ways, is_closed: true, is_inductive: false, respects_renaming: true })
    }
}

impl Way {
    fn new(
        name: &str,
        variables: &[Metavariable],
        renamable: impl Iterator<Item = MetaId>,
        premises: Premises,
        mut conclusion: Atom,
    ) -> Way {
        let image = |leaf: &Term| match *leaf {
            Term::Variable(number) => Some(Term::Bound(number)),
            Term::Bound(at) => Some(Term::Bound(at + variables.len() as u32)),
            _ => None,
        };
        conclusion.1 = conclusion.1.iter().map(|term| term.replace(&image)).collect();
        Way {
            name: name.to_owned(),
            variables: variables.into(),
            renamable: renamable.map(MetaId::index).collect(),
            premises: premises.formulas.iter().map(|premise| premise.map(&|term| term.replace(&image))).collect(),
            conclusion,
            is_exact: premises.is_exact,
        }
    }

    /// That its premises give its conclusion, if they do.
    pub fn statement(&self) -> Option<Formula> {
        let parts = self.premises.iter().cloned().chain([Formula::Atom(self.conclusion.clone()).denied()]);
        self.is_exact.then(|| Formula::Exists(self.variables.clone(), Box::new(Formula::All(parts.collect()))).denied())
    }
}

fn judgment(pattern: &Pattern, first: u32) -> Atom {
    let Term::Node(form, slots) = Term::of(pattern, first) else { unreachable!("the table has been validated") };
    Atom(Relation::Judgment(form), slots.to_vec(), Height::Any)
}

fn distinct(names: &[MetaId], first: u32) -> Vec<Formula> {
    let differ =
        |a: &MetaId, b: &MetaId| Formula::equal(&Term::Variable(first + a.0), &Term::Variable(first + b.0)).denied();
    (0..names.len()).flat_map(|at| names[..at].iter().map(move |other| differ(other, &names[at]))).collect()
}
