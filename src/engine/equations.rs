//! Judgments that hold under equations. `egg` takes the plain ones. Those with binders, subsorts or conditions are
//! applied to whole terms, from left to right, between its runs. The result is a chain of single rewrites.

use im::HashMap as Scope;
use rustc_hash::FxHashMap;

use super::Assumption;
use super::limits::Limit;
use super::machine::Machine;
use super::proof::Link;
use super::rewriting::Rewriting;
use super::terms::{Head, Store, Term};
use super::unknowns::Site;
use crate::solver::equations::{self as egraph, Expression, Graph, Reach, Rewrite};
use crate::table::patterns::{bound_in, parts_of};
use crate::table::{Judgment, Solver, Table, Theory};
use crate::verifier::core_table::{FormId, KindId, Member, Metavariable, RuleId};

/// How often `egg` and the other equations take turns.
const ROUND_LIMIT: usize = 16;
/// `egg` recurses on the terms that it is given.
const DEPTH_LIMIT: usize = 500;

/// The equations of one judgment.
#[derive(Debug, Default)]
pub struct Equations {
    all: Vec<RuleId>,
    rewrites: Vec<Rewrite>,
    /// Those that `egg` cannot take.
    others: Vec<RuleId>,
}

impl Equations {
    pub fn new(table: &Table, judgment: &Judgment) -> Equations {
        let (mut equations, core) = (Equations::default(), table.core());
        let Some(Solver::Equations(theory)) = &judgment.solver else { return equations };
        let (family, is_whole) = (theory.judgments[0].0, whole_sorts(table));
        for &id in judgment.rules.iter().filter(|&&id| table.written(id).is_some()) {
            let rule = &core.rules[id.index()];
            let is_any = |meta: &Metavariable| meta.sort.is_none_or(|sort| is_whole[sort.index()]);
            let is_plain = rule.premises.is_empty()
                && rule.metavariables.iter().all(is_any)
                && bound_in(&table.grammar, [&rule.conclusion]).is_empty();
            let directed = |is_forward| Rewrite::new(id, family, parts_of(&rule.conclusion), is_forward);
            match directed(true).filter(|_| is_plain) {
                Some(forward) => equations.rewrites.extend([Some(forward), directed(false)].into_iter().flatten()),
                None => equations.others.push(id),
            }
            equations.all.push(id);
        }
        equations
    }

    /// Whether `egg` can use each of them in both directions.
    fn are_reversible(&self) -> bool {
        self.rewrites.len() == 2 * self.all.len()
    }
}

/// For each sort, whether it holds every term of its family.
fn whole_sorts(table: &Table) -> Vec<bool> {
    let core = table.core();
    let (mut is_whole, mut has_changed) = (vec![true; core.sorts.len()], true);
    while std::mem::take(&mut has_changed) {
        for (index, sort) in core.sorts.iter().enumerate() {
            let holds_all = |id: FormId| {
                let is_it = |member: &Member| matches!(member, Member::Node(form, parts) if *form == id && parts.iter().all(|part| is_whole[part.index()]));
                sort.members.iter().any(is_it)
            };
            let forms = (0..).map(FormId).zip(&core.forms).filter(|(_, form)| form.family == sort.family);
            let kinds = (0..).map(KindId).zip(&core.kinds).filter(|(_, kind)| kind.family == sort.family);
            let holds = forms.map(|(id, _)| id).all(holds_all)
                && kinds.map(|(id, _)| Member::Name(id)).all(|name| sort.members.contains(&name));
            has_changed |= is_whole[index] && !holds;
            is_whole[index] &= holds;
        }
    }
    is_whole
}

/// Between terms and the expressions of `egg`. A bound name is called after the depth of its binder, so terms that
/// differ by a renaming become one expression.
#[derive(Default)]
struct Coding {
    names: Vec<Term>,
    by_depth: FxHashMap<(KindId, usize), Term>,
}

impl Coding {
    fn encode(&mut self, store: &mut Store<'_>, term: Term) -> Option<Expression> {
        let mut expression = Expression::default();
        self.add(store, &mut expression, term, &Scope::new(), (0, 0))?;
        Some(expression)
    }

    fn add(
        &mut self,
        store: &mut Store<'_>,
        expression: &mut Expression,
        term: Term,
        scope: &Scope<Term, Term>,
        (depth, binders): (usize, usize),
    ) -> Option<egg::Id> {
        (depth < DEPTH_LIMIT && store.spend(50)).then_some(())?;
        let (mut children, binds) = (smallvec::SmallVec::new(), &store.info(term).binds);
        for slot in 0..store.arity(term) {
            let mut inner = scope.clone();
            for &(binder, _) in binds.iter().filter(|bind| bind.0 == slot || bind.1 == slot) {
                let own = store.child(term, binder);
                let key = (store.as_name(own)?.kind, binders + binder);
                inner.insert(own, *self.by_depth.entry(key).or_insert_with(|| store.fresh_like(own)));
            }
            let binders = binders + if binds.iter().any(|bind| bind.1 == slot) { store.arity(term) } else { 0 };
            children.push(self.add(store, expression, store.child(term, slot), &inner, (depth + 1, binders))?);
        }
        let head = match store.head(term) {
            Head::Form(form) => egraph::Head::Form(form),
            Head::Integer(_) => egraph::Head::Integer(store.as_integer(term)?.clone()),
            _ => {
                let name = *scope.get(&term).unwrap_or(&term);
                self.names.extend((!self.names.contains(&name)).then_some(name));
                egraph::Head::Name(self.names.iter().position(|&known| known == name)?)
            }
        };
        Some(expression.add(egraph::Node { head, children }))
    }

    fn decode(&self, store: &mut Store<'_>, expression: &Expression) -> Term {
        let mut terms: Vec<Term> = Vec::new();
        for node in expression {
            let children: Vec<Term> = node.children.iter().map(|&child| terms[usize::from(child)]).collect();
            terms.push(match &node.head {
                egraph::Head::Form(form) => store.make(*form, &children),
                egraph::Head::Name(name) => self.names[*name],
                egraph::Head::Integer(value) => store.integer(value.clone()),
            });
        }
        terms[terms.len() - 1]
    }

    /// Adds the steps, which start at this expression, to a chain that ends in its term.
    fn follow(&self, store: &mut Store<'_>, chain: &mut Rewriting, start: &Expression, steps: Vec<egraph::Step>) {
        chain.last = self.decode(store, start);
        for step in steps {
            let result = self.decode(store, &step.result);
            chain.rewrite(store, step.path, result, (step.equation, step.is_forward));
        }
    }
}

/// A limit was reached.
struct Cut;

impl<'p> Machine<'p> {
    /// The inputs of the goal are ground.
    pub fn solve_by_equations(&mut self, goal: Term, site: Site, solver: &'p Solver) -> bool {
        let (table, form) = (self.store.table, self.judgment_of(goal).form);
        let under = table.judgment(if let Solver::Smallest(under) = solver { *under } else { form });
        let Some(Solver::Equations(theory)) = &under.solver else { return false };
        let equations = &self.store.program.procedure(table, under.form).equations;
        let [left, right] = [0, 1].map(|slot| self.store.resolve(self.store.child(goal, slot)));
        let mut sorts = [left, right].into_iter().zip(&table.judgment(form).slot_sorts);
        if !sorts.all(|(term, &sort)| self.store.constrain(term, self.store.program.sorts.bit(sort))) {
            return false;
        }
        let found = match solver {
            Solver::Equations(_) => self.join(theory, equations, [left, right]),
            Solver::Smallest(_) => self.reach_smallest(theory, equations, [left, right]),
        };
        let step = match found {
            Ok(Some(chain)) => self.steps_of(theory, &chain),
            Ok(None) => return false,
            Err(Cut) => None,
        };
        let step = step.and_then(|step| match solver {
            Solver::Equations(_) => Some(step),
            Solver::Smallest(_) => {
                let goal = self.store.resolve(goal);
                self.step_by(*self.judgment_of(goal).rules.first()?, goal, step)
            }
        });
        let Some(step) = step else { return self.give_up(Limit::Saturation(under.form)) };
        self.store.pin();
        let link = self.link_of(site);
        self.links[link] = Link::Step(step);
        self.record_waiting();
        true
    }

    /// A solver may use half of the fuel, which leaves the rest for other rules.
    pub fn with_share<T>(&mut self, work: impl FnOnce(&mut i64) -> T) -> T {
        const SHARE_LIMIT: i64 = 50_000_000;
        let share = (self.store.fuel / 2).min(SHARE_LIMIT);
        let mut left = share;
        let result = work(&mut left);
        self.store.fuel -= share - left.max(0);
        result
    }

    /// The rewrites from one term to the other, or `None` if they are known to differ.
    fn join(&mut self, theory: &Theory, equations: &Equations, terms: [Term; 2]) -> Result<Option<Rewriting>, Cut> {
        let (mut chains, mut by_normal_forms) = (terms.map(Rewriting::from), None);
        if theory.is_confluent && !self.store.equal(terms[0], terms[1]) {
            let mut normal = terms.map(Rewriting::from);
            if normal.iter_mut().all(|chain| self.normalise(theory, &equations.all, chain)) {
                if !self.store.equal(normal[0].last, normal[1].last) {
                    self.assume(Assumption::Confluent(theory.judgments[0].1));
                    return Ok(None);
                }
                by_normal_forms = Some(Rewriting::meeting(normal));
            }
        }
        let reaches: &[Reach] = if theory.is_confluent { &[Reach::Direct] } else { &[Reach::Forward, Reach::Whole] };
        for round in 0..ROUND_LIMIT {
            let before = chains.each_ref().map(Rewriting::len);
            if !self.store.equal(chains[0].last, chains[1].last) {
                chains.iter_mut().for_each(|chain| _ = self.normalise(theory, &equations.others, chain));
            }
            if self.store.equal(chains[0].last, chains[1].last) {
                return Ok(Some(Rewriting::meeting(chains)));
            } else if round > 0 && before == chains.each_ref().map(Rewriting::len) {
                break;
            }
            match self.saturate(equations, &mut chains, reaches) {
                _ if self.store.equal(chains[0].last, chains[1].last) => return Ok(Some(Rewriting::meeting(chains))),
                // Saturation from left to right alone would miss `b = c` where `a = b` and `a = c`.
                Some(true) if !theory.is_confluent && equations.are_reversible() => return Ok(None),
                _ => {}
            }
        }
        by_normal_forms.map(Some).ok_or(Cut)
    }

    /// Takes the first term to the second if there are two and they meet, and else each to its smallest form. Tells
    /// whether nothing was left to find.
    fn saturate(&mut self, equations: &Equations, chains: &mut [Rewriting], reaches: &[Reach]) -> Option<bool> {
        let mut coding = Coding::default();
        let terms =
            chains.iter().map(|chain| coding.encode(&mut self.store, chain.last)).collect::<Option<Vec<_>>>()?;
        let mut graph = Graph::new(self.store.table.core(), &equations.rewrites, &terms);
        let mut is_whole = false;
        for &reach in reaches {
            is_whole = self.with_share(|fuel| graph.saturate(reach, fuel));
        }
        if graph.has_joined_them() {
            let steps = self.with_share(|fuel| graph.proof(fuel))?;
            coding.follow(&mut self.store, &mut chains[0], &terms[0], steps);
            return Some(true);
        }
        for (at, chain) in chains.iter_mut().enumerate() {
            let steps = self.with_share(|fuel| graph.way_down(at, fuel))?;
            coding.follow(&mut self.store, chain, &terms[at], steps);
        }
        Some(is_whole)
    }

    /// The rewrites to the smallest term that saturation finds. A given term that equals it and is no larger will do
    /// too.
    fn reach_smallest(
        &mut self,
        theory: &Theory,
        equations: &Equations,
        [term, given]: [Term; 2],
    ) -> Result<Option<Rewriting>, Cut> {
        let mut chain = [Rewriting::from(term)];
        let reach = if theory.is_confluent { Reach::Downward } else { Reach::Forward };
        for round in 0.. {
            let before = chain[0].len();
            if round == ROUND_LIMIT || !self.normalise(theory, &equations.others, &mut chain[0]) {
                return Err(Cut);
            } else if round > 0 && chain[0].len() == before {
                break;
            }
            self.saturate(equations, &mut chain, &[reach]).filter(|&is_whole| is_whole).ok_or(Cut)?;
        }
        let [chain] = chain;
        if !self.store.is_ground(given) || self.store.equal(given, chain.last) {
            return Ok(self.store.unify(given, chain.last).then_some(chain));
        }
        let is_as_small = self.store.canonical(given).size() <= self.store.canonical(chain.last).size();
        if is_as_small { self.join(theory, equations, [term, given]) } else { Ok(None) }
    }
}
