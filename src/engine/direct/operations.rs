//! The operations that neither call nor return.

use smallvec::SmallVec;

use super::code::{FIRST, Op, REGISTERS, Register, Registers};
use crate::engine::terms::{Origin, Spelling, Store, Term};
use crate::verifier::core_table::KindId;

/// Names that rules have bound, each with its stem. Taking one again keeps the names few, and so the summaries of terms
/// exact.
pub type BoundNames<'p> = Vec<(&'p str, Term)>;

/// The registers of one call.
pub type Window = [Term; REGISTERS];

/// How an operation ends.
pub enum Flow {
    Passes,
    Fails,
    /// It needs the value of an unknown.
    IsBlocked,
}

impl From<bool> for Flow {
    #[inline(always)]
    fn from(holds: bool) -> Flow {
        if holds { Flow::Passes } else { Flow::Fails }
    }
}

#[inline(always)]
pub fn read<const N: usize>(own: &Window, registers: &[Register; N]) -> [Term; N] {
    std::array::from_fn(|at| own[usize::from(registers[at])])
}

#[inline(always)]
pub fn write<const N: usize>(own: &mut Window, registers: &[Register; N], terms: [Term; N]) {
    (0..N).for_each(|at| own[usize::from(registers[at])] = terms[at]);
}

pub fn gather(own: &Window, registers: &[Register]) -> SmallVec<[Term; 4]> {
    let mut terms = SmallVec::new();
    registers.iter().for_each(|&register| terms.push(own[usize::from(register)]));
    terms
}

/// Passes if there is a value.
#[inline(always)]
pub fn put(own: &mut Window, to: Register, value: Option<Term>) -> Flow {
    value.map(|value| own[usize::from(to)] = value).is_some().into()
}

/// For a term whose top is not the one that is needed.
#[inline(always)]
pub fn mismatch(store: &Store<'_>, term: Term) -> Flow {
    if store.is_unknown(term) { Flow::IsBlocked } else { Flow::Fails }
}

/// What fails for a term with an unknown may hold for an instance.
#[inline(always)]
pub fn unless(store: &Store<'_>, holds: bool, term: Term) -> Flow {
    if holds || store.is_ground(term) { holds.into() } else { Flow::IsBlocked }
}

#[inline(always)]
pub fn unpack(store: &Store<'_>, term: Term, to: &Registers, own: &mut Window) -> Flow {
    if to.len() <= FIRST {
        write(own, &to.first, store.node(term).children);
    } else {
        to.iter().zip(store.children(term)).for_each(|(&register, &child)| own[usize::from(register)] = child);
    }
    Flow::Passes
}

/// Whether the name is free in one of the registers, or with `later` may come to be.
#[inline(always)]
pub fn may_be_free_in(store: &mut Store<'_>, name: Term, terms: &[Register], own: &Window, later: bool) -> bool {
    let (bit, mut terms) = (store.node(name).free.bits, terms.iter().map(|&term| own[usize::from(term)]));
    terms.any(|term| {
        let is_suspect = store.node(term).free.bits & bit != 0 || !store.is_ground(term);
        is_suspect && look_closer(store, name, term, later)
    })
}

#[inline(never)]
fn look_closer(store: &mut Store<'_>, name: Term, term: Term, later: bool) -> bool {
    if later { store.may_be_free(name, term) } else { store.is_free(name, term) }
}

/// The term, with a name at this binder that is free in none of the registers.
#[inline(always)]
pub fn open_apart(store: &mut Store<'_>, term: Term, binder: usize, apart: &[Register], own: &Window) -> Option<Term> {
    let name = store.child(term, binder);
    if !store.is_unknown(name) && !may_be_free_in(store, name, apart, own, true) {
        return Some(term);
    }
    with_fresh_binder(store, term, binder)
}

#[inline(never)]
fn with_fresh_binder(store: &mut Store<'_>, term: Term, binder: usize) -> Option<Term> {
    let fresh = store.is_ground(term).then(|| store.fresh_like(store.child(term, binder)))?;
    store.rebind(term, binder, fresh)
}

/// Those that are rare, or slow anyway. Keeping them out of the main loop keeps that small.
#[inline(never)]
pub fn perform_other<'p>(store: &mut Store<'p>, names: &mut BoundNames<'p>, op: &'p Op, own: &mut Window) -> Flow {
    let at = |register: Register| own[usize::from(register)];
    let (to, value) = match *op {
        Op::IsKnown(term) if store.is_unknown(at(term)) => return Flow::IsBlocked,
        Op::IsKnown(_) => return Flow::Passes,
        Op::Rebind { term, form, .. } | Op::Hide { term, form, .. } if !store.has_form(at(term), form) => {
            return mismatch(store, at(term));
        }
        Op::Rebind { term, .. } | Op::Hide { term, .. } if !store.is_ground(at(term)) => return Flow::IsBlocked,
        Op::Hide { term, binder, to, .. } => (to, with_fresh_binder(store, at(term), binder.into())),
        Op::Rebind { name, .. } if store.is_unknown(at(name)) => return Flow::IsBlocked,
        Op::Rebind { term, binder, name, to, .. } => (to, store.rebind(at(term), binder.into(), at(name))),
        Op::Fresh { to, ref name } => (to, Some(name_apart_from(store, names, name.0, &name.1, &gather(own, &name.2)))),
        Op::New { like: Some(like), .. } if store.is_unknown(at(like)) => return Flow::IsBlocked,
        Op::New { to, like, ref name } => {
            let suits = |kind: &&KindId| {
                like.is_none_or(|like| store.as_name(at(like)).is_some_and(|like| like.kind == **kind))
            };
            (to, name.0.iter().find(suits).map(|&kind| store.name(kind, Spelling::Table(&name.1), Origin::Fresh)))
        }
        Op::Make { to, form, ref parts } => (to, Some(store.make(form, &gather(own, parts)))),
        Op::Number { to, ref value } => (to, Some(store.integer((**value).clone()))),
        Op::Operate { to, ref operation } => match gather(own, &operation.1) {
            arguments if arguments.iter().all(|&term| store.is_ground(term)) => {
                (to, store.operate(&operation.0, &arguments))
            }
            _ => return Flow::IsBlocked,
        },
        Op::Test { holds, ref test } => {
            let arguments = read(own, &test.1.first);
            return store
                .test(&test.0, &arguments[..test.1.len()])
                .map_or(Flow::IsBlocked, |found| (found == holds).into());
        }
        _ => unreachable!("the main loop performs it"),
    };
    put(own, to, value)
}

fn name_apart_from<'p>(
    store: &mut Store<'p>,
    names: &mut BoundNames<'p>,
    kind: KindId,
    stem: &'p str,
    terms: &[Term],
) -> Term {
    // Backtracking may have dropped a name, or put another term in its place.
    let suits = |&&(own, name): &&(&str, Term)| {
        std::ptr::eq(own, stem)
            && name.index() < store.node_count()
            && store.as_name(name).is_some_and(|name| {
                name.kind == kind && name.origin == Origin::Fresh && store.names.spelling(name) == stem
            })
            && terms.iter().all(|&term| !store.may_hold(term, name))
    };
    if let Some(&(_, name)) = names.iter().find(suits) {
        return name;
    }
    let name = store.name(kind, Spelling::Table(stem), Origin::Fresh);
    names.retain(|(own, _)| !std::ptr::eq(*own, stem));
    names.push((stem, name));
    name
}
