//! The lemmas that a textbook would try for any table, and the generalisation of a statement.

use std::sync::Arc;

use crate::table::{Judgment, Table};
use crate::verifier::core_table::*;
use crate::verifier::induction::logic::{Atom, Formula, Height, Relation, Term};
use crate::verifier::induction::theory::Theory;

pub struct Conjecture {
    pub name: String,
    pub statement: Formula,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Guesses {
    All,
    /// Scoping, weakening and substitution, which are seldom false.
    OfContexts,
}

/// A statement while it is made.
#[derive(Clone)]
struct Draft<'a> {
    core: &'a CoreTable,
    variables: Vec<(u32, Metavariable)>,
}

impl Draft<'_> {
    fn variable(&mut self, name: &str, sort: SortId) -> Term {
        let (number, family) = (self.variables.len() as u32, self.core.sorts[sort.index()].family);
        self.variables.push((number, Metavariable { name: name.to_owned(), family, sort: Some(sort) }));
        Term::Variable(number)
    }

    fn slots(&mut self, judgment: &Judgment) -> Vec<Term> {
        judgment.slot_names.iter().zip(&judgment.slot_sorts).map(|(name, &sort)| self.variable(name, sort)).collect()
    }

    fn conjecture(&self, name: String, mut parts: Vec<Formula>, claim: Formula) -> Conjecture {
        parts.push(claim.denied());
        let body = Formula::All(parts);
        let used = self.variables.iter().filter(|own| body.mentions(own.0)).cloned().collect();
        Conjecture { name: name.replace(' ', "-"), statement: Formula::quantified(used, &body).denied() }
    }
}

fn holds(judgment: &Judgment, slots: &[Term], changes: &[(usize, &Term)]) -> Formula {
    let mut slots = slots.to_vec();
    changes.iter().for_each(|&(at, term)| slots[at] = term.clone());
    Formula::atom(relation(judgment), slots)
}

fn relation(judgment: &Judgment) -> Relation {
    judgment.function.map_or(Relation::Judgment(judgment.form), |function| Relation::Compute(Operation::Call(function)))
}

/// The form that extends a list of this sort, and the sort of its entries.
fn extension(core: &CoreTable, sort: SortId) -> Option<(FormId, SortId)> {
    core.sorts[sort.index()].members.iter().find_map(|member| match member {
        Member::Node(form, parts) if core.forms[form.index()].role == Role::Extend => Some((*form, parts[1])),
        _ => None,
    })
}

/// Those about these relations, the more basic ones first.
pub fn conjectures(table: &Table, theory: &Theory<'_>, relations: &[Relation], which: Guesses) -> Vec<Conjecture> {
    let core = table.core();
    let is_about = |own: &&Judgment| relations.contains(&relation(own)) && own.slot_sorts.len() == own.is_output.len();
    let (functions, judgments): (Vec<&Judgment>, Vec<_>) =
        table.own_judgments().filter(is_about).partition(|own| own.function.is_some());
    if which == Guesses::OfContexts {
        let scopes = judgments.iter().filter_map(|judgment| scoping(core, judgment));
        return scopes.chain(judgments.iter().flat_map(|judgment| of_contexts(theory, judgment, &judgments))).collect();
    }
    let mut found: Vec<Conjecture> = functions.iter().filter_map(|function| totality(core, function)).collect();
    for family in [of_subsorts, of_exclusion, of_outputs, of_contexts] {
        found.extend(judgments.iter().flat_map(|judgment| family(theory, judgment, &judgments)));
    }
    found
}

/// The first slot that is given, and is no list.
fn subject(core: &CoreTable, judgment: &Judgment) -> Option<usize> {
    (0..judgment.slot_sorts.len())
        .find(|&at| !judgment.is_output[at] && extension(core, judgment.slot_sorts[at]).is_none())
}

/// Only of a function that calls another: the rest are unfolded where they are used.
fn totality(core: &CoreTable, function: &Judgment) -> Option<Conjecture> {
    core.functions[function.function?.index()].clauses.iter().find(|clause| !clause.body.is_empty())?;
    let mut draft = Draft { core, variables: Vec::new() };
    let slots = draft.slots(function);
    let result = draft.variables.pop()?;
    Some(draft.conjecture(
        format!("{}-total", function.name),
        Vec::new(),
        Formula::exists(vec![result], holds(function, &slots, &[])),
    ))
}

/// No term of a subsort is its subject, as no value steps. Or the judgment says the same as a subsort.
fn of_subsorts(theory: &Theory<'_>, judgment: &Judgment, _: &[&Judgment]) -> Vec<Conjecture> {
    let (core, mut found) = (&theory.table.core, Vec::new());
    let Some(at) = subject(core, judgment) else { return found };
    let whole = judgment.slot_sorts[at];
    for (sort, declared) in (0..).map(SortId).zip(&core.sorts) {
        if !theory.sorts.is_within(sort, whole) || theory.sorts.is_within(whole, sort) || declared.members.len() < 2 {
            continue;
        }
        let mut draft = Draft { core, variables: Vec::new() };
        let (slots, member, (name, own)) =
            (draft.slots(judgment), draft.variable("", sort), (&judgment.name, &declared.name));
        let of_member = holds(judgment, &slots, &[(at, &member)]);
        if slots.len() == 1 {
            found.push(draft.conjecture(
                format!("{name}-is-{own}"),
                vec![holds(judgment, &slots, &[])],
                Formula::in_sort(&slots[0], Some(sort)),
            ));
            found.push(draft.conjecture(format!("{own}-has-{name}"), Vec::new(), of_member));
        } else {
            found.push(draft.conjecture(format!("{own}-has-no-{name}"), vec![of_member], Formula::FALSE));
        }
    }
    found
}

/// The same, for values that a judgment defines.
fn of_exclusion(theory: &Theory<'_>, judgment: &Judgment, all: &[&Judgment]) -> Vec<Conjecture> {
    let core = &theory.table.core;
    let excluded = |other: &&Judgment| {
        let at = subject(core, other)
            .filter(|&at| other.slot_sorts.len() > 1 && judgment.slot_sorts == [other.slot_sorts[at]])?;
        let mut draft = Draft { core, variables: Vec::new() };
        let slots = draft.slots(other);
        let parts = vec![holds(judgment, &slots[at..=at], &[]), holds(other, &slots, &[])];
        Some(draft.conjecture(format!("{}-has-no-{}", judgment.name, other.name), parts, Formula::FALSE))
    };
    all.iter().filter_map(excluded).collect()
}

/// Its outputs are unique, or else it is reflexive.
fn of_outputs(theory: &Theory<'_>, judgment: &Judgment, _: &[&Judgment]) -> Vec<Conjecture> {
    let mut draft = Draft { core: &theory.table.core, variables: Vec::new() };
    let (slots, others) = (draft.slots(judgment), draft.slots(judgment));
    let outputs: Vec<(usize, &Term)> = others.iter().enumerate().filter(|own| judgment.is_output[own.0]).collect();
    match judgment.slot_sorts[..] {
        _ if !outputs.is_empty() => {
            let same = Formula::All(outputs.iter().map(|&(at, other)| Formula::equal(&slots[at], other)).collect());
            let parts = vec![holds(judgment, &slots, &[]), holds(judgment, &slots, &outputs)];
            vec![draft.conjecture(format!("{}-unique", judgment.name), parts, same)]
        }
        [a, b] if a == b => vec![draft.conjecture(
            format!("{}-reflexive", judgment.name),
            Vec::new(),
            holds(judgment, &slots, &[(1, &slots[0])]),
        )],
        _ => Vec::new(),
    }
}

/// If it says that a term is well formed in a context, that context declares the names of the term.
fn scoping(core: &CoreTable, judgment: &Judgment) -> Option<Conjecture> {
    let &[context, _] = &judgment.slot_sorts[..] else { return None };
    let declared = |member: &Member| {
        let Member::Node(form, _) = member else { return None };
        let form = &core.forms[form.index()];
        if let Role::Declares(slot) = form.role { Some(form.slots[slot]) } else { None }
    };
    let families = core.sorts[extension(core, context)?.1.index()].members.iter().filter_map(declared).collect();
    let mut draft = Draft { core, variables: Vec::new() };
    let slots = draft.slots(judgment);
    let claim = Formula::test(Test::Scoped(families), &slots[1], &slots[0]);
    Some(draft.conjecture(format!("{}-scoping", judgment.name), vec![holds(judgment, &slots, &[])], claim))
}

/// Weakening, which includes exchange, and substitution for the variables that one of its rules looks up.
fn of_contexts(theory: &Theory<'_>, judgment: &Judgment, _: &[&Judgment]) -> Vec<Conjecture> {
    let core = &theory.table.core;
    let list =
        |at: usize| extension(core, judgment.slot_sorts[at]).filter(|_| !judgment.is_output[at]).map(|own| (at, own));
    let Some((at, (extend, entries))) = (0..judgment.slot_sorts.len()).find_map(list) else { return Vec::new() };
    let mut draft = Draft { core, variables: Vec::new() };
    let (slots, larger) = (draft.slots(judgment), draft.variable(&judgment.slot_names[at], judgment.slot_sorts[at]));
    let mut parts = vec![holds(judgment, &slots, &[])];
    for member in &core.sorts[entries.index()].members {
        let Member::Node(form, sorts) = member else { continue };
        let mut inner = draft.clone();
        let entry = Term::Node(*form, sorts.iter().map(|&sort| inner.variable("", sort)).collect());
        let is_lost = vec![
            Formula::test(Test::Member, &entry, &slots[at]),
            Formula::test(Test::Member, &entry, &larger).denied(),
        ];
        parts.push(Formula::exists(inner.variables.split_off(draft.variables.len()), Formula::All(is_lost)).denied());
    }
    let mut found = vec![draft.conjecture(
        format!("{}-weakening", judgment.name),
        parts,
        holds(judgment, &slots, &[(at, &larger)]),
    )];
    found.extend(judgment.rules.iter().filter_map(|&rule| substitution(theory, judgment, rule, at, extend)));
    found
}

/// If the rule derives `G |- x : T` from `x:T in G`, then a term that has `T` can take the place of `x`.
fn substitution(
    theory: &Theory<'_>,
    judgment: &Judgment,
    id: RuleId,
    context: usize,
    extend: FormId,
) -> Option<Conjecture> {
    let (core, rule) = (&theory.table.core, &theory.table.core.rules[id.index()]);
    let at = subject(core, judgment)?;
    let [Formula::Atom(Atom(Relation::Test(Test::Member), sides, _))] = &theory.premises(id, 0).formulas[..] else {
        return None;
    };
    let mut own = Term::of(&rule.conclusion, 0).parts().to_vec();
    let Term::Node(within, name) = own[at].clone() else { return None };
    (name.len() == 1 && own[context] == sides[1] && sides[0].parts().contains(&name[0])).then_some(())?;
    let mut draft = Draft { core, variables: (0..).zip(rule.metavariables.iter().cloned()).collect() };
    let (slots, sort) = (draft.slots(judgment), judgment.slot_sorts[at]);
    let (value, result) = (draft.variable("", sort), draft.variable("", sort));
    own[at] = value.clone();
    let parts = vec![
        holds(judgment, &slots, &[(context, &Term::Node(extend, Arc::new([sides[1].clone(), sides[0].clone()])))]),
        holds(judgment, &own, &[]),
        Formula::atom(
            Relation::Compute(Operation::Substitute(within)),
            vec![slots[at].clone(), name[0].clone(), value, result.clone()],
        ),
    ];
    Some(draft.conjecture(
        format!("{}-substitution", judgment.name),
        parts,
        holds(judgment, &slots, &[(context, &sides[1]), (at, &result)]),
    ))
}

/// The statement with any context where its first judgment has the empty one.
pub fn generalised(table: &Table, statement: &Formula) -> Option<Formula> {
    let (core, (variables, parts)) = (table.core(), statement.as_denial()?);
    let is_empty = |term: &Term| matches!(term, Term::Node(form, _) if core.forms[form.index()].role == Role::Empty);
    let (judgment, at, empty) = parts.iter().find_map(|part| match part {
        Formula::Atom(Atom(Relation::Judgment(form), terms, Height::Any)) => {
            terms.iter().position(is_empty).map(|at| (table.judgment(*form), at, &terms[at]))
        }
        _ => None,
    })?;
    let mut draft = Draft { core, variables: (0..).zip(variables.iter().cloned()).collect() };
    let values: Vec<Term> = (0..variables.len() as u32).map(Term::Variable).collect();
    let context = draft.variable(judgment.slot_names.get(at)?, *judgment.slot_sorts.get(at)?);
    let body = Formula::All(parts.to_vec())
        .open(&values)
        .map(&|term| if term == empty { context.clone() } else { term.clone() });
    Some(Formula::quantified(draft.variables, &body).denied())
}
