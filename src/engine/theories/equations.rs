//! Judgments that hold under equations. `egg` takes the plain ones. Those with binders, subsorts or conditions are
//! applied to whole terms, from left to right, between its runs. The result is a chain of single rewrites.

use super::coding::Coding;
use super::rewriting::{Rewriter, Rewriting};
use crate::engine::terms::Term;
use crate::solver::equations::{Graph, Reach, Rewrite};
use crate::table::patterns::{bound_in, parts_of};
use crate::table::{Judgment, Solver, Table, Theory};
use crate::verifier::core_table::{FormId, KindId, Member, Metavariable, RuleId};

/// How often `egg` and the other equations take turns.
const ROUND_LIMIT: usize = 16;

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

/// Why a goal has no step.
pub enum Refusal {
    Differ,
    /// That they differ rests on the hint that the equations are confluent.
    NormalFormsDiffer,
    /// A limit was reached.
    Undecided,
}

impl Rewriter<'_, '_> {
    /// The last step of a derivation of a goal with ground inputs. Its judgment is `under`, or else asks for the
    /// smallest form under that.
    pub fn solve(
        &mut self,
        goal: Term,
        judgment: &Judgment,
        under: &Judgment,
        equations: &Equations,
    ) -> Result<u32, Refusal> {
        let Some(Solver::Equations(theory)) = &under.solver else { return Err(Refusal::Differ) };
        let terms = [0, 1].map(|slot| self.store.resolve(self.store.child(goal, slot)));
        let mut sorts = terms.into_iter().zip(&judgment.slot_sorts);
        if !sorts.all(|(term, &sort)| self.store.constrain(term, self.store.signature.sorts.bit(sort))) {
            return Err(Refusal::Differ);
        }
        if judgment.form == under.form {
            let chain = self.join(theory, equations, terms)?;
            return self.steps_of(theory, &chain).ok_or(Refusal::Undecided);
        }
        let (chain, goal) = (self.reach_smallest(theory, equations, terms)?, self.store.resolve(goal));
        let step = self.steps_of(theory, &chain);
        step.and_then(|step| self.step_by(*judgment.rules.first()?, goal, step)).ok_or(Refusal::Undecided)
    }

    /// The rewrites from one term to the other.
    fn join(&mut self, theory: &Theory, equations: &Equations, terms: [Term; 2]) -> Result<Rewriting, Refusal> {
        let (mut chains, mut by_normal_forms) = (terms.map(Rewriting::from), None);
        if theory.is_confluent && !self.store.equal(terms[0], terms[1]) {
            let mut normal = terms.map(Rewriting::from);
            if normal.iter_mut().all(|chain| self.normalise(theory, &equations.all, chain)) {
                if !self.store.equal(normal[0].last, normal[1].last) {
                    return Err(Refusal::NormalFormsDiffer);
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
                return Ok(Rewriting::meeting(chains));
            } else if round > 0 && before == chains.each_ref().map(Rewriting::len) {
                break;
            }
            match self.saturate(equations, &mut chains, reaches) {
                _ if self.store.equal(chains[0].last, chains[1].last) => return Ok(Rewriting::meeting(chains)),
                // Saturation from left to right alone would miss `b = c` where `a = b` and `a = c`.
                Some(true) if !theory.is_confluent && equations.are_reversible() => return Err(Refusal::Differ),
                _ => {}
            }
        }
        by_normal_forms.ok_or(Refusal::Undecided)
    }

    /// Takes the first term to the second if there are two and they meet, and else each to its smallest form. Tells
    /// whether nothing was left to find.
    fn saturate(&mut self, equations: &Equations, chains: &mut [Rewriting], reaches: &[Reach]) -> Option<bool> {
        let mut coding = Coding::default();
        let terms = chains.iter().map(|chain| coding.encode(self.store, chain.last)).collect::<Option<Vec<_>>>()?;
        let mut graph = Graph::new(self.store.core, &equations.rewrites, &terms);
        let mut is_whole = false;
        for &reach in reaches {
            is_whole = self.store.meter.with_share(|fuel| graph.saturate(reach, fuel));
        }
        if graph.has_joined_them() {
            let steps = self.store.meter.with_share(|fuel| graph.proof(fuel))?;
            coding.follow(self.store, &mut chains[0], &terms[0], steps);
            return Some(true);
        }
        for (at, chain) in chains.iter_mut().enumerate() {
            let steps = self.store.meter.with_share(|fuel| graph.way_down(at, fuel))?;
            coding.follow(self.store, chain, &terms[at], steps);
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
    ) -> Result<Rewriting, Refusal> {
        let mut chain = [Rewriting::from(term)];
        let reach = if theory.is_confluent { Reach::Downward } else { Reach::Forward };
        for round in 0.. {
            let before = chain[0].len();
            if round == ROUND_LIMIT || !self.normalise(theory, &equations.others, &mut chain[0]) {
                return Err(Refusal::Undecided);
            } else if round > 0 && chain[0].len() == before {
                break;
            }
            self.saturate(equations, &mut chain, &[reach]).filter(|&is_whole| is_whole).ok_or(Refusal::Undecided)?;
        }
        let [chain] = chain;
        if !self.store.is_ground(given) || self.store.equal(given, chain.last) {
            return self.store.unify(given, chain.last).then_some(chain).ok_or(Refusal::Differ);
        }
        let is_as_small = self.store.fingerprint(given).1 <= self.store.fingerprint(chain.last).1;
        if is_as_small { self.join(theory, equations, [term, given]) } else { Err(Refusal::Differ) }
    }
}
