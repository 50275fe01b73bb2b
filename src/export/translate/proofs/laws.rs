//! The lemmas about free names, opening, closing, substitution and look-up. Each is stated for the functions that a
//! term calls, and is proved by induction, with only the kinds of law that it needs.

use std::rc::Rc;

use super::branch::Branch;
use super::facts::{Fact, Kind, Law};
use super::term::{Term, all, equal, given, implies, lambda, motive, op, tested};
use super::workshop::{Gap, Made, Role, Workshop};
use crate::export::primitives::Primitive::*;
use crate::export::translate::binding::sort_holds;
use crate::export::translate::helpers::entries_of;
use crate::export::translate::signature::{Check, Helper, Item, Traversal};
use crate::verifier::core_table::{FamilyId, SortId};

/// A law before its proof.
struct Draft {
    variables: Vec<Term>,
    /// The one that the induction is on.
    subject: Term,
    premises: Vec<Term>,
    claim: Term,
    triggers: Vec<Term>,
}

impl Workshop<'_> {
    /// Those that may be of use where the term stands.
    pub(super) fn laws_about(&self, term: &Term, closes: bool, rank: Option<Kind>) -> Vec<Rc<Law>> {
        if let (Some(SwapName), [equality, x, ..]) = term.shape() {
            let laws =
                [Kind::SwapTwice, Kind::SwapFresh].into_iter().zip(self.laws_of_names(equality, x).unwrap_or_default());
            return laws.filter(|own| own.0.serves(rank)).map(|own| own.1).collect();
        }
        let call = if term.is(Member) { &term.parts()[2] } else { term };
        let wanted = self.kinds_for(call, closes, rank.is_some()).into_iter().filter(|own| own.0.serves(rank));
        wanted.filter_map(|(kind, outer, inner)| self.law(kind, &outer, &inner).ok()).collect()
    }

    /// Where an equation has binders of different names on its sides, the renaming that would make them agree.
    pub(super) fn renamings(&self, literal: &Term) -> Vec<Term> {
        let atom = if literal.is(Implies) { &literal.parts()[0] } else { literal };
        let (mut pending, mut found) =
            (Vec::from_iter(atom.is(Equal).then(|| (&atom.parts()[0], &atom.parts()[1]))), Vec::new());
        while let Some((a, b)) = pending.pop() {
            match (self.role(a), a.parts(), b.parts()) {
                _ if a.head() != b.head() => {}
                (Some(Role::Item(Item::Traversal(Traversal::Close(names), family))), [_, x, body], [_, y, _])
                    if x != y =>
                {
                    found.extend(self.traversal(Traversal::Rename(names), family, [x, y, body]))
                }
                _ => pending.extend(a.parts().iter().zip(b.parts())),
            }
        }
        found
    }

    fn laws_of_names(&self, equality: &Term, like: &Term) -> Made<Vec<Rc<Law>>> {
        let [x, y, z] = ["x", "y", "z"].map(|stem| self.fresh(stem, self.type_of(like)));
        let once = op(SwapName, [equality, &x, &y, &z]);
        let law = |name, claim: Term| {
            let fact =
                Fact::new(all(&[x.clone(), y.clone(), z.clone()], &claim), self.by_equality(name, equality, [])?);
            Ok(Rc::new(Law { fact, triggers: vec![once.clone()] }))
        };
        let differ = [&x, &y].map(|own| tested(&op(Equals, [equality, own, &z]), false));
        Ok(vec![
            law("swap_twice_", equal(&op(SwapName, [equality, &x, &y, &once]), &z))?,
            law("swap_other_", implies(&differ, &equal(&once, &z)))?,
        ])
    }

    /// Each with the one or two functions that it is about.
    fn kinds_for(&self, call: &Term, closes: bool, is_for_law: bool) -> Vec<(Kind, Term, Term)> {
        use {Kind::*, Traversal::*};
        let (Some(role), Some(subject)) = (self.role(call), call.parts().last()) else { return Vec::new() };
        let traversal = |role| if let Some(Role::Item(Item::Traversal(own, _))) = role { Some(own) } else { None };
        let (outer, inner, inner_role) = (traversal(Some(role)), traversal(self.role(subject)), self.role(subject));
        let mut own = match (role, outer) {
            (Role::Swap, _) => vec![SwapTwice, SwapFresh],
            (Role::Depth, _) if subject.is_built() && !is_for_law => vec![Raised],
            (Role::Height(_), _) => vec![Derivable],
            (Role::Item(Item::Relation(_)), _) => vec![Regular],
            (Role::Item(Item::Sort(_)), _) if closes => vec![SortIsClosed],
            (Role::Item(Item::Function(_)), _) => vec![KeepsClosed, NoNewName, KeepsFormed],
            (Role::Item(Item::Helper(Helper::Member, _)), _) => {
                vec![OneEntry, NamesOfEntry, EntryIsClosed, EntryIsFormed]
            }
            (Role::Item(Item::Helper(Helper::UpTo(_), _)), _) => vec![EntryDeclares, DeclaredIsFree],
            (_, Some(IsClosed(_))) if is_for_law => vec![Raised],
            (_, Some(Open(_))) if closes => vec![CloseOfOpen, OpenIsClosed],
            (_, Some(Close(_))) if closes => vec![OpenOfClose, CloseIsClosed, CloseOfFresh],
            (_, Some(Close(_))) => vec![OpenOfClose, CloseIsClosed],
            (_, Some(Substitute(_))) => vec![SubstituteFresh],
            (_, Some(Rename(_))) => vec![SubstituteFresh, RenameSame, RenameByOpening, CloseOfRenamed],
            _ => Vec::new(),
        };
        let is_test = matches!(
            role,
            Role::Depth
                | Role::Item(Item::Sort(_) | Item::Check(..) | Item::Helper(Helper::Member | Helper::Shadows, _))
        ) || matches!(outer, Some(FreeNames(_) | IsClosed(_)));
        let has_swap = call.parts().iter().any(|part| self.role(part) == Some(Role::Swap));
        own.extend((has_swap && (is_test || matches!(role, Role::Item(Item::Function(_))))).then_some(Equivariant));
        let mut found: Vec<_> = own.into_iter().map(|kind| (kind, call.clone(), call.clone())).collect();
        let appends = matches!(inner_role, Some(Role::Item(Item::Helper(Helper::Append, _))));
        let both = match (outer, inner) {
            (Some(FreeNames(a)), Some(Close(b))) if a == b => Some(FreeInClose),
            (Some(FreeNames(a)), Some(Open(b))) if a == b => None,
            (Some(FreeNames(_)) | None, Some(Close(_) | Open(_))) if is_test && call.parts().len() < 3 => {
                Some(Blind).filter(|_| !matches!(role, Role::Item(Item::Helper(..))))
            }
            (Some(Substitute(_) | Rename(_)), Some(Close(_))) => Some(SubstituteInClose),
            (Some(Substitute(_)), Some(Open(_))) => Some(SubstituteInOpen),
            (Some(Instantiate(_)), Some(Close(_))) => Some(InstantiateClose),
            (Some(FreeNames(_)), _) if appends || matches!(inner, Some(Substitute(_) | Rename(_))) => Some(NoNewName),
            _ => None,
        };
        found.extend(both.map(|kind| (kind, call.clone(), subject.clone())));
        let builds = appends || matches!(inner, Some(Substitute(_) | Rename(_) | Instantiate(_)));
        let keeps = builds && matches!(outer, Some(IsClosed(_)));
        let forms = builds && matches!(role, Role::Item(Item::Check(Check::WellFormed, _)));
        let commutes = role == Role::Swap && (appends || inner.is_some());
        found.extend(
            [(keeps, KeepsClosed), (forms, KeepsFormed), (commutes, Equivariant)]
                .into_iter()
                .filter(|own| own.0)
                .map(|own| (own.1, subject.clone(), subject.clone())),
        );
        let (signature, core) = (self.signature, self.signature.core);
        let sorts_of = |family| {
            let own = (0..).map(SortId).zip(&core.sorts).filter(move |own| own.1.family == family).map(|own| own.0);
            own.filter(|&own| signature.is_asked_for(Item::Sort(own)))
        };
        let with_sort = |kind, sort| (kind, call.clone(), self.item(Item::Sort(sort), []));
        match role {
            Role::Item(Item::Sort(sort)) => {
                let wider = sorts_of(core.sorts[sort.index()].family)
                    .filter(|&own| own != sort && signature.is_within(sort, own));
                found.extend(wider.map(|own| with_sort(Subsort, own)));
            }
            Role::Item(Item::Traversal(FreeNames(names), family)) if subject.as_variable().is_some() => found.extend(
                sorts_of(family).filter(|&own| !sort_holds(core, own, names)).map(|own| with_sort(SortHasNoName, own)),
            ),
            _ => {}
        }
        found
    }

    /// Only the heads of the two terms count.
    pub(super) fn law(&self, kind: Kind, outer: &Term, inner: &Term) -> Made<Rc<Law>> {
        let [ours, theirs] = [outer, inner].map(|own| own.name().cloned().ok_or(Gap::Stuck));
        let key = (kind, ours?, theirs?);
        if let Some(known) = self.laws.borrow().get(&key) {
            return known.clone().ok_or(Gap::Stuck);
        }
        self.laws.borrow_mut().insert(key.clone(), None);
        let law = Rc::new(match kind {
            Kind::Regular => self.regularity(outer)?,
            Kind::Derivable => self.derivability(outer)?,
            _ => {
                let draft = self.draft(kind, outer, inner).ok_or(Gap::Stuck)?;
                let names = if key.1 == key.2 { key.1.to_string() } else { format!("{} {}", key.1, key.2) };
                let title = format!("{names} law {}", kind as u32 + 1);
                Law { fact: self.lemma(&title, || self.by_induction(kind, &key.1, &draft))?, triggers: draft.triggers }
            }
        });
        self.laws.borrow_mut().insert(key, Some(law.clone()));
        Ok(law)
    }

    /// New variables for the parameters of the function, and its call on them. A list of names is asked for one name.
    fn generic(&self, call: &Term) -> Option<(Vec<Term>, Term)> {
        let mut variables: Vec<Term> = self.function(call)?.parameters.iter().map(|own| self.fresh_like(own)).collect();
        let call = call.with_parts(variables.clone());
        let Some(Role::Item(Item::Traversal(Traversal::FreeNames(names), _))) = self.role(&call) else {
            return Some((variables, call));
        };
        variables.insert(0, self.fresh("z", Some(self.kind(names))));
        let test = op(Member, [&self.equality(names), &variables[0], &call]);
        Some((variables, test))
    }

    /// `None` if the law says nothing of these functions.
    fn draft(&self, kind: Kind, outer: &Term, inner: &Term) -> Option<Draft> {
        let ((mut variables, call), function) = (self.generic(outer)?, self.function(outer)?);
        let (e, zero) = (variables.last()?.clone(), Term::natural(0));
        let subject = if function.parameters.len() == variables.len() {
            variables[function.decreasing].clone()
        } else {
            e.clone()
        };
        let (family, names) = (self.family(&e), self.names.get());
        let on = |make: fn(FamilyId) -> Traversal, k: &Term, x: &Term, term: &Term| {
            self.traversal(make(names?), family?, [k, x, term])
        };
        let (next, absent) =
            (|k: &Term| op(Successor, [k]), |x: &Term, term: &Term| self.fresh_for(x, std::slice::from_ref(term)));
        let same =
            |x: &Term, y: &Term, value| Some(tested(&op(Equals, [&self.equality(self.family(x)?), x, y]), value));
        let (mut premises, mut triggers, own) = (Vec::new(), vec![call.clone()], variables.clone());
        let mut more = |stem: &str, kind: Term| {
            variables.push(self.fresh(stem, Some(kind)));
            variables[variables.len() - 1].clone()
        };
        // For a law about one function on the value of another: the depth and the name of the inner one.
        let mut composed = |make: fn(FamilyId) -> Traversal| {
            let (k, y) = (more("k", op(Nat, [])), more("y", self.kind(names?)));
            Some((on(make, &k, &y, &e)?, k, y))
        };
        let claim = match (kind, &own[..]) {
            (Kind::SwapTwice, _) => equal(&call.with(&e, &call), &e),
            (Kind::SwapFresh, [x, y, _]) => {
                premises = [absent(x, &e), absent(y, &e)].concat();
                equal(&call, &e)
            }
            (Kind::Raised, [k, _]) => {
                let raised = call.with(k, &next(k));
                premises.push(tested(&call, true));
                triggers.splice(.., [if subject == e { raised.clone() } else { call }]);
                tested(&raised, true)
            }
            (Kind::SortIsClosed, _) => {
                let Some(Role::Item(Item::Sort(sort))) = self.role(outer) else { return None };
                (!sort_holds(self.signature.core, sort, names?)).then(|| premises.push(tested(&call, true)))?;
                self.closed_below(&zero, &e)?
            }
            (Kind::SortHasNoName, _) => {
                premises.push(tested(&inner.of([e.clone()]), true));
                tested(&call, false)
            }
            (Kind::Subsort, _) => {
                premises.push(tested(&call, true));
                tested(&inner.of([e.clone()]), true)
            }
            (Kind::Blind | Kind::FreeInClose, _) => {
                let opens = matches!(self.role(inner), Some(Role::Item(Item::Traversal(Traversal::Open(_), _))));
                let (changed, _, y) = composed(if opens { Traversal::Open } else { Traversal::Close })?;
                triggers = vec![call.with(&e, &changed)];
                let is_other = || Some(op(Negate, [&same(&own[0], &y, true)?.parts()[0]]));
                equal(&triggers[0], &if kind == Kind::Blind { call } else { op(Both, [&is_other()?, &call]) })
            }
            (Kind::OpenOfClose | Kind::CloseIsClosed, [k, x, _]) => {
                premises.push(self.closed_below(k, &e)?);
                match kind {
                    Kind::OpenOfClose => equal(&on(Traversal::Open, k, x, &call)?, &e),
                    _ => self.closed_below(&next(k), &call)?,
                }
            }
            (Kind::CloseOfOpen | Kind::CloseOfFresh, [k, x, _]) => {
                premises = absent(x, &e);
                equal(&if kind == Kind::CloseOfOpen { on(Traversal::Close, k, x, &call)? } else { call }, &e)
            }
            (Kind::OpenIsClosed, [k, _, _]) => {
                equal(&self.closed_below(k, &call)?.parts()[0], &self.closed_below(&next(k), &e)?.parts()[0])
            }
            (Kind::SubstituteFresh, [x, _, _]) => {
                premises = absent(x, &e);
                equal(&call, &e)
            }
            (Kind::SubstituteInClose, [x, value, _]) => {
                let (closed, k, y) = composed(Traversal::Close)?;
                (premises, triggers) = ([absent(&y, x), absent(&y, value)].concat(), vec![call.with(&e, &closed)]);
                equal(&triggers[0], &on(Traversal::Close, &k, &y, &call)?)
            }
            (Kind::SubstituteInOpen | Kind::InstantiateClose, [first, value, _]) => {
                let Some(Role::Item(Item::Traversal(Traversal::Substitute(form) | Traversal::Instantiate(form), _))) =
                    self.role(outer)
                else {
                    return None;
                };
                if kind == Kind::SubstituteInOpen {
                    let k = more("k", op(Nat, []));
                    (premises, triggers) =
                        (absent(first, &e), vec![call.with(&e, &on(Traversal::Open, &k, first, &e)?)]);
                    equal(&triggers[0], &self.traversal(Traversal::Instantiate(form), family?, [&k, value, &e])?)
                } else {
                    let x = more("x", self.kind(names?));
                    premises.push(self.closed_below(first, &e)?);
                    triggers = vec![call.with(&e, &on(Traversal::Close, first, &x, &e)?)];
                    equal(&triggers[0], &self.traversal(Traversal::Substitute(form), family?, [&x, value, &e])?)
                }
            }
            (Kind::RenameSame, [x, y, _]) => {
                premises.push(same(x, y, true)?);
                equal(&call, &e)
            }
            (Kind::RenameByOpening | Kind::CloseOfRenamed, [x, y, _]) => {
                let k = more("k", op(Nat, []));
                let closed = on(Traversal::Close, &k, x, &e)?;
                let (premise, left, right) = match kind {
                    Kind::RenameByOpening => (self.closed_below(&k, &e)?, on(Traversal::Open, &k, y, &closed)?, &call),
                    _ => (
                        op(Or, [&same(x, y, true)?, absent(y, &e).first()?]),
                        on(Traversal::Close, &k, y, &call)?,
                        &closed,
                    ),
                };
                premises.push(premise);
                triggers.push(left.clone());
                equal(&left, right)
            }
            (Kind::KeepsClosed, _) => {
                let instantiates =
                    matches!(self.role(outer), Some(Role::Item(Item::Traversal(Traversal::Instantiate(_), _))));
                let k = if instantiates { own[0].clone() } else { more("k", op(Nat, [])) };
                let depth = |term: &Term| if instantiates && *term == e { next(&k) } else { k.clone() };
                premises.extend(own.iter().filter_map(|term| self.closed_below(&depth(term), term)));
                let value = self.value_of(&call, &mut premises, &mut more)?;
                let claim = self.closed_below(&k, &value)?;
                triggers.splice(.., [if value == call { claim.parts()[0].clone() } else { call }]);
                claim
            }
            (Kind::KeepsFormed, _) => {
                premises.extend(own.iter().filter_map(|term| self.well_formed(term)));
                let value = self.value_of(&call, &mut premises, &mut more)?;
                let claim = self.well_formed(&value)?;
                triggers.splice(.., [if value == call { claim.parts()[0].clone() } else { call }]);
                claim
            }
            (Kind::NoNewName, _) if outer.name() == inner.name() => {
                let z = more("z", self.kind(names?));
                premises = self.fresh_for(&z, &own);
                absent(&z, &self.value_of(&call, &mut premises, &mut more)?).pop()?
            }
            (Kind::NoNewName, [z, _]) => {
                let (mut parameters, value) = self.generic(inner)?;
                let (mut last, subject) = (absent(z, parameters.last()?), parameters.last()?.clone());
                let mut others = &parameters[..parameters.len() - 1];
                if let [x, _] = others {
                    others = &others[1..];
                    if self.type_of(x) == self.type_of(z) {
                        last = vec![op(Or, [&same(z, x, true)?, last.first()?])];
                    }
                }
                let (premises, test) = ([self.fresh_for(z, others), last].concat(), call.with(&e, &value));
                parameters.insert(0, z.clone());
                return Some(Draft {
                    variables: parameters,
                    subject,
                    premises,
                    claim: tested(&test, false),
                    triggers: vec![test],
                });
            }
            (Kind::OneEntry, [entry, _]) => {
                let other = more("other", self.type_of(entry)?);
                let shadows =
                    self.item(Item::Helper(Helper::Shadows, self.family(entry)?), [entry.clone(), other.clone()]);
                premises.extend([call.clone(), call.with(entry, &other), shadows].map(|own| tested(&own, true)));
                equal(entry, &other)
            }
            (Kind::NamesOfEntry, [entry, _]) => {
                let z = more("z", self.kind(names?));
                premises = [vec![tested(&call, true)], absent(&z, &e)].concat();
                absent(&z, entry).pop()?
            }
            (Kind::EntryIsClosed, [entry, _]) => {
                premises.extend([tested(&call, true), self.closed_below(&zero, &e)?]);
                self.closed_below(&zero, entry)?
            }
            (Kind::EntryIsFormed, [entry, _]) => {
                premises.extend([tested(&call, true), self.well_formed(&e)?]);
                self.well_formed(entry)?
            }
            (Kind::EntryDeclares, [x, _]) => {
                let (entries, names) = (entries_of(self.signature, family?), self.family(x)?);
                let entry = more("entry", self.kind(entries));
                let name = if self.signature.is_ref(entries, names) { op(Free, [x]) } else { x.clone() };
                premises
                    .push(tested(&self.item(Item::Helper(Helper::Member, family?), [entry.clone(), e.clone()]), true));
                premises.push(tested(&self.item(Item::Helper(Helper::Declares(names), entries), [name, entry]), true));
                tested(&op(IsDefined, [&call]), true)
            }
            (Kind::DeclaredIsFree, [x, _]) => {
                premises = absent(x, &e);
                tested(&op(IsDefined, [&call]), false)
            }
            (Kind::Equivariant, _) => {
                let [x, y] = ["x", "y"].map(|stem| Some(more(stem, self.kind(names?))));
                let (x, y) = (x?, y?);
                let images: Vec<Term> =
                    own.iter().map(|term| self.swapped([&x, &y], term)).collect::<Made<_>>().ok()?;
                let image = Some(call.replace(&own, &images)).filter(|image| *image != call)?;
                triggers = vec![image.clone()];
                if function.result.is(Bool) || call.is(Member) {
                    equal(&image, &call)
                } else {
                    let value = self.value_of(&call, &mut premises, &mut more)?;
                    let swapped = self.swapped([&x, &y], &value).ok()?;
                    triggers.extend((value == call).then(|| swapped.clone()));
                    if value == call { equal(&swapped, &image) } else { equal(&image, &op(Defined, [&swapped])) }
                }
            }
            _ => return None,
        };
        Some(Draft { variables, subject, premises, claim, triggers })
    }

    /// The call itself, or else a variable for the value of its `Outcome`, with the premise that it is that.
    fn value_of(
        &self,
        call: &Term,
        premises: &mut Vec<Term>,
        more: &mut impl FnMut(&str, Term) -> Term,
    ) -> Option<Term> {
        let kind = self.type_of(call)?;
        let (Some(Outcome), [inner]) = kind.shape() else { return Some(call.clone()) };
        let value = more("r", inner.clone());
        premises.insert(0, equal(call, &op(Defined, [&value])));
        Some(value)
    }

    fn by_induction(&self, kind: Kind, focus: &Rc<str>, draft: &Draft) -> Made<(Term, Term)> {
        let Draft { variables, subject, premises, claim, triggers } = draft;
        let others: Vec<Term> = variables.iter().filter(|own| *own != subject).cloned().collect();
        let (body, mut start) = (implies(premises, claim), Branch::new(self, true));
        (start.rank, start.focus) = (Some(kind), Some(focus.clone()));
        let general = all(&others, &body);
        let case = |form: &Term, smaller: Vec<(Term, Fact)>| {
            let law = |(part, fact): (Term, Fact)| Law {
                fact,
                triggers: triggers.iter().map(|own| own.with(subject, &part)).collect(),
            };
            let mut branch = start.clone();
            branch.hypotheses = smaller.into_iter().map(law).collect();
            branch.show(&general.with(subject, form))
        };
        let proof = if self.type_of(subject).is_some_and(|own| own.is(Nat)) {
            let n = self.number("n");
            let before = self.hypothesis(&general.with(subject, &n));
            let step = lambda(&[n.clone(), before.proof.clone()], &case(&op(Successor, [&n]), vec![(n, before)])?);
            given("nat_induction_", [&motive(subject, &general), &case(&Term::natural(0), Vec::new())?, &step, subject])
        } else {
            self.by_structure((subject, &general), case)?
        };
        Ok((all(variables, &body), lambda(variables, &proof.of(others))))
    }

    /// What the equivariance of its tests and calls says of a formula.
    pub(super) fn swap_tests(&self, branch: &mut Branch<'_>, [x, y]: [&Term; 2], formula: &Term) {
        let mut calls = Vec::new();
        for term in formula.subterms() {
            match term.shape() {
                (Some(Member | NotIn), [_, name, list]) => {
                    let lists = list.subterms().into_iter().filter(|own| {
                        matches!(self.role(own), Some(Role::Item(Item::Traversal(Traversal::FreeNames(_), _))))
                    });
                    calls.extend(lists.map(|own| (own, vec![name.clone(), own.parts()[0].clone()])));
                }
                _ if self.function(term).is_some_and(|own| own.result.is(Bool) || own.result.is(Outcome)) => {
                    calls.push((term, term.parts().to_vec()))
                }
                _ => {}
            }
        }
        for (call, arguments) in calls {
            if let Ok(law) = self.law(Kind::Equivariant, call, call) {
                branch.assume([law.fact.at(&[&arguments[..], &[x.clone(), y.clone()]].concat())]);
            }
        }
    }
}
