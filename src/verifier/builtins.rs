//! The operations and tests that every table has. The core format says what each means.

use num_bigint::BigInt;

use super::core_table::{KindId, Operation, Test};
use super::rejection::Work;
use super::terms::{Id, Set, Terms};

/// `None` where the operation is undefined. Calls and `unused` are the evaluator's.
pub fn operate(terms: &mut Terms<'_>, operation: &Operation, arguments: &[Id]) -> Work<Option<Id>> {
    match (operation, arguments) {
        (Operation::Identity, &[term]) => Ok(Some(term)),
        (&Operation::Substitute(form), &[term, name, value]) => terms.substitute(term, name, Some(form), value),
        (Operation::Rename, &[term, name, other]) => terms.substitute(term, name, None, other),
        (Operation::Concatenate, &[front, back]) => {
            let entries = terms.entries(back)?.1;
            terms.append(front, &entries).map(Some)
        }
        (Operation::UpTo, &[name, list]) => terms.look_up(list, name),
        (&Operation::Count(sort), &[term]) => {
            let count = terms.free_names(term)?.into_iter().filter(|&name| terms.is_in(name, sort) == Ok(true)).count();
            terms.integer(count.into())
        }
        (&Operation::First(sort), &[term]) => {
            Ok(terms.free_names(term)?.into_iter().find(|&name| terms.is_in(name, sort) == Ok(true)))
        }
        (_, &[a, b]) => arithmetic(terms, operation, terms.known(a)?, terms.known(b)?),
        _ => Ok(None),
    }
}

pub fn test(terms: &mut Terms<'_>, test: &Test, arguments: &[Id]) -> Work<bool> {
    match (test, arguments) {
        (Test::Equal, &[a, b]) => terms.equal(a, b),
        (&Test::InSort(sort), &[term]) => terms.is_in(term, sort),
        (Test::Member, &[entry, list]) => is_member(terms, entry, list),
        (Test::Free, &[name, term]) => terms.is_free(name, term),
        (Test::Declared, &[name, list]) => Ok(terms.look_up(list, name)?.is_some()),
        (Test::Scoped(families), &[term, list]) => {
            for name in terms.free_names(term)? {
                if families.contains(&terms.family(name)) && terms.look_up(list, name)?.is_none() {
                    return Ok(false);
                }
            }
            Ok(true)
        }
        (Test::Less, &[a, b]) => Ok(terms.as_integer(terms.known(a)?) < terms.as_integer(terms.known(b)?)),
        _ => Ok(false),
    }
}

/// The first of `stem`, `stem1`, ... that is not free in the term. Each name that it tries is added to `tried`.
pub fn unused(terms: &mut Terms<'_>, kind: KindId, stem: &str, term: Id, tried: &mut Set<Id>) -> Work<Id> {
    let (free, mut spelling) = (terms.free_names(term)?.into_iter().collect::<Set<Id>>(), stem.to_owned());
    for number in 1.. {
        let name = terms.name(kind, &spelling, 0)?;
        tried.insert(name);
        if !free.contains(&name) {
            return Ok(name);
        }
        spelling = format!("{stem}{number}");
    }
    unreachable!("a term has finitely many names")
}

fn arithmetic(terms: &mut Terms<'_>, operation: &Operation, a: Id, b: Id) -> Work<Option<Id>> {
    let words = |term| terms.as_integer(term).map_or(1, |value| value.bits() / 64 + 1);
    terms.spend(words(a).saturating_mul(words(b)))?;
    let value = match (operation, terms.as_integer(a), terms.as_integer(b)) {
        (Operation::Add, Some(a), Some(b)) => a + b,
        (Operation::Multiply, Some(a), Some(b)) => a * b,
        (Operation::Subtract, Some(a), Some(b)) => a - b,
        (Operation::Remainder, Some(a), Some(b)) if *b > BigInt::ZERO => (a % b + b) % b,
        _ => return Ok(None),
    };
    terms.integer(value)
}

fn is_member(terms: &mut Terms<'_>, entry: Id, mut list: Id) -> Work<bool> {
    if let Some(name) = terms.declared_by(entry)? {
        return terms.look_up(list, name)?.map_or(Ok(false), |part| terms.equal(terms.children(part)[1], entry));
    }
    while let Some((rest, last)) = terms.split_last(list)? {
        if terms.equal(last, entry)? {
            return Ok(true);
        }
        list = rest;
    }
    Ok(false)
}
