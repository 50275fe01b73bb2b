//! A sort with a type hom has no constructors of its own: each of its productions is code. This finds the productions
//! that build all the values of such a type, each value in one way, so that they can be the forms of a table.

use super::lists::{ListShape, SEPARATORS, Segment, alike, entry_of};
use crate::import::code::{Code, Definition, Expr, Head, Op};
use crate::import::ott::{CategoryId, CategoryKind, Element, Language, Production, ProductionId};

/// An enumeration, an option, a pair, or an `Inductive` of an `embed`.
pub struct Data {
    pub constructors: Vec<ProductionId>,
    /// The constants of the type that no production writes.
    pub missing: Vec<Head>,
}

/// Whether it is only constructors, around each of these slots once.
fn is_pattern(code: &Code, expr: &Expr, slots: std::ops::Range<usize>) -> bool {
    let mut found: Vec<usize> = expr.parts().filter_map(Expr::slot).collect();
    found.sort_unstable();
    let is_data = |part: &Expr| {
        matches!(part, Expr::Slot(_)) || matches!(part, Expr::Apply(head, _) if code.is_constructor(head))
    };
    found.into_iter().eq(slots) && expr.parts().all(is_data)
}

/// Each constructor of a type, and whether it is a constant.
fn constructors_of(code: &Code, whole: &Expr) -> Option<Vec<(Head, bool)>> {
    let ops = |ops: &[(Op, bool)]| Some(ops.iter().map(|&(op, is_constant)| (Head::Op(op), is_constant)).collect());
    match (whole.call(), whole.op()) {
        (Some(("bool", [])), _) => ops(&[(Op::True, true), (Op::False, true)]),
        (Some(("option", [_])), _) => ops(&[(Op::None, true), (Op::Some, false)]),
        (_, Some((Op::Times, _))) => ops(&[(Op::Pair, false)]),
        (Some((name, [])), _) => match code.definitions.get(name)? {
            Definition::Data(all) => {
                Some(all.iter().map(|own| (Head::Name(own.0.clone()), own.1.is_empty())).collect())
            }
            _ => None,
        },
        _ => None,
    }
}

pub fn data(language: &Language, code: &Code, sort: CategoryId) -> Option<Data> {
    let mut data = Data { constructors: Vec::new(), missing: Vec::new() };
    for (head, is_constant) in constructors_of(code, code.types[sort].as_ref()?)? {
        let builds_it = |&&id: &&ProductionId| {
            let Some(body @ Expr::Apply(own, arguments)) = &code.bodies[id] else { return false };
            let is_general = |part: &Expr| matches!(part, Expr::Slot(_) | Expr::Apply(Head::Op(Op::Pair), _));
            *own == head
                && is_pattern(code, body, 0..language.productions[id].slots().count())
                && arguments.iter().flat_map(Expr::parts).all(is_general)
        };
        match language.categories[sort].productions.iter().find(builds_it) {
            Some(&id) => data.constructors.push(id),
            None if is_constant => data.missing.push(head),
            None => return None,
        }
    }
    Some(data)
}

/// The production that only puts tokens around a value of the sort's own type, as `[ e1 , .. , en ]` does for a list.
pub fn wrapper(language: &Language, code: &Code, sort: CategoryId, own: &[ProductionId]) -> Option<ProductionId> {
    let whole = code.types[sort].as_ref()?;
    let is_whole = |sort: CategoryId| language.categories[sort].uppers.is_empty();
    let has_type = |slot: &Element| match slot.category() {
        None => matches!(whole.call(), Some(("list", _))),
        Some(inner) => {
            let named = whole.call().filter(|call| call.1.is_empty()).and_then(|call| language.sort_named(call.0));
            let is_read = whole.parts().all(|part| *part != Expr::unknown());
            named == Some(inner) || (is_read && code.types[inner].as_ref() == Some(whole))
        }
    };
    let wraps = |&id: &ProductionId| {
        let slots: Vec<&Element> = language.productions[id].slots().collect();
        code.bodies[id] == Some(Expr::Slot(0))
            && matches!(slots[..], [only] if has_type(only) && only.categories().into_iter().all(is_whole))
    };
    let is_coded = |&id: &ProductionId| code.bodies[id].is_some() || language.productions[id].is_meta;
    own.iter().copied().find(wraps).filter(|_| own.iter().all(is_coded))
}

/// A stretch of the list that some code builds.
#[derive(Clone, Copy)]
enum Stretch<'a> {
    Slot(usize),
    /// All the lists in this slot.
    Joined(usize),
    Entry(&'a Expr),
}

fn stretches(body: &Expr) -> Option<Vec<Stretch<'_>>> {
    match (body.slot(), body.op()) {
        (Some(slot), _) => Some(vec![Stretch::Slot(slot)]),
        (_, Some((Op::Nil, []))) => Some(Vec::new()),
        (_, Some((Op::Cons, [entry, rest]))) => Some([vec![Stretch::Entry(entry)], stretches(rest)?].concat()),
        (_, Some((Op::Append, [first, last]))) => Some([stretches(first)?, stretches(last)?].concat()),
        (_, Some((Op::Concat, [lists]))) => Some(vec![Stretch::Joined(lists.slot()?)]),
        _ => None,
    }
}

/// A production whose notation shows what its code does.
struct Way<'a> {
    id: ProductionId,
    segments: Vec<Segment>,
    separator: Option<&'a str>,
    /// Whether its code has the parts in the other order, if it has several.
    is_reversed: Option<bool>,
    /// Its entry in the code, with the slots of that entry counted from zero.
    pattern: Option<Expr>,
}

fn way<'a>(code: &Code, id: ProductionId, production: &'a Production) -> Option<Way<'a>> {
    let (elements, slots) = (&production.elements[..], production.slots().count());
    let is_own = |at: usize| elements.get(at).and_then(Element::category) == Some(production.category);
    let is_separator = |sign: &&str| {
        SEPARATORS.contains(sign) || !sign.contains(|c: char| c.is_alphanumeric() || "()[]{}<>".contains(c))
    };
    let sign = |at: usize| elements.get(at)?.terminal().filter(is_separator);
    let (last, way) = (elements.len().saturating_sub(1), |segments, separator, is_reversed, pattern| {
        Some(Way { id, segments, separator, is_reversed, pattern })
    });
    // `rev [[e1 .. en]]` and `concat (rev [[l1 .. ln]])` have first what is written last.
    let (body, reversed) = (code.bodies[id].as_ref()?, Expr::named("Library.rev", vec![Expr::Slot(0)]));
    let (all, is_reversed) = match elements {
        [Element::List(_)] if *body == reversed => (vec![Stretch::Slot(0)], Some(true)),
        [Element::List(_)] if *body == Op::Concat.of([reversed]) => (vec![Stretch::Joined(0)], Some(true)),
        _ => (stretches(body)?, Some(false)),
    };
    let (entry, list) = match (&all[..], elements) {
        ([], _) if slots == 0 => return way(Vec::new(), None, None, None),
        ([Stretch::Slot(0)], [Element::List(list)]) => {
            let pattern =
                Expr::tuple((0..list.entry.iter().filter(|own| own.terminal().is_none()).count()).map(Expr::Slot));
            return way(vec![Segment::Entries(0)], Some(list.separator.as_deref().unwrap_or("")), is_reversed, pattern);
        }
        ([Stretch::Joined(0)], [Element::List(list)])
            if elements[0].categories() == [production.category] && list.entry.len() == 1 =>
        {
            return way(vec![Segment::Lists(0)], Some(list.separator.as_deref().unwrap_or("")), is_reversed, None);
        }
        (&[Stretch::Slot(first), Stretch::Slot(second)], _)
            if first != second && slots == 2 && is_own(0) && is_own(last) =>
        {
            let separator = if last == 1 { "" } else { sign(1).filter(|_| last == 2)? };
            return way(vec![Segment::List(0), Segment::List(last)], Some(separator), Some(first == 1), None);
        }
        (&[Stretch::Entry(entry)], _) => (entry, None),
        (&[Stretch::Entry(entry), Stretch::Slot(list)], _) => (entry, Some((list, true))),
        (&[Stretch::Slot(list), Stretch::Entry(entry)], _) => (entry, Some((list, false))),
        _ => return None,
    };
    let (segments, separator, is_reversed, own) = match list {
        None => (vec![Segment::Entry(0..elements.len())], None, None, 0..slots),
        Some((0, leads)) if is_own(0) => {
            let entry = Segment::Entry(1 + usize::from(sign(1).is_some())..elements.len());
            (vec![Segment::List(0), entry], Some(sign(1).unwrap_or("")), Some(leads), 1..slots)
        }
        Some((slot, leads)) if slot + 1 == slots && is_own(last) => {
            let separator = sign(last.checked_sub(1)?);
            let entry = Segment::Entry(0..last - usize::from(separator.is_some()));
            (vec![entry, Segment::List(last)], Some(separator.unwrap_or("")), Some(!leads), 0..slot)
        }
        Some(_) => return None,
    };
    let pattern =
        is_pattern(code, entry, own.clone()).then(|| entry.with_slots(&|slot| Expr::Slot(slot - own.start)))?;
    way(segments, separator, is_reversed, Some(pattern))
}

/// Whether one value can match both. Names of different sorts are different.
fn overlap(language: &Language, patterns: [&Expr; 2], entries: [&[Element]; 2]) -> bool {
    let name = |side: usize, slot: usize| {
        let sort = entries[side].iter().filter(|own| own.terminal().is_none()).nth(slot)?.category()?;
        (language.categories[sort].kind == CategoryKind::Metavariable).then_some(sort)
    };
    match patterns {
        [Expr::Apply(head, first), Expr::Apply(other, second)] => {
            head == other && first.iter().zip(second).all(|(first, second)| overlap(language, [first, second], entries))
        }
        [&Expr::Slot(first), &Expr::Slot(second)] => name(0, first).zip(name(1, second)).is_none_or(|(a, b)| a == b),
        _ => true,
    }
}

/// The productions that it leaves out are read from their code wherever a rule has them.
pub fn list(language: &Language, code: &Code, own: &[ProductionId]) -> Option<ListShape> {
    let is_read = |&id: &ProductionId| code.bodies[id].as_ref().and_then(stretches).is_some();
    if !own.iter().all(|id| is_read(id) || language.productions[*id].is_meta) {
        return None;
    }
    let ways: Vec<Way<'_>> = own.iter().filter_map(|&id| way(code, id, &language.productions[id])).collect();
    let leading = ways.iter().filter(|way| way.separator.is_some()).min_by_key(|way| way.pattern.is_none());
    let is_reversed = leading.and_then(|way| way.is_reversed).unwrap_or(false);
    let separator = leading.and_then(|way| way.separator).unwrap_or(",").to_owned();
    let mut shape = ListShape { separator, is_reversed, productions: Vec::new(), patterns: Vec::new() };
    let mut entries: Vec<(&[Element], Expr)> = Vec::new();
    for way in ways.into_iter().filter(|way| way.is_reversed.is_none_or(|own| own == is_reversed)) {
        let entry = way.segments.iter().find_map(|segment| entry_of(&language.productions[way.id], segment));
        if let Some((entry, pattern)) = entry.zip(way.pattern) {
            let is_alike = |other: &[Element]| alike(entry, other, &|sort| sort);
            let rival = entries
                .iter()
                .find(|other| is_alike(other.0) || overlap(language, [&pattern, &other.1], [entry, other.0]));
            match rival {
                Some(other) if is_alike(other.0) && other.1 == pattern => {}
                Some(_) => continue,
                None if entry.is_empty() => continue,
                None => entries.push((entry, pattern.clone())),
            }
            shape.patterns.push((way.id, pattern));
        }
        shape.productions.push((way.id, way.segments));
    }
    (!entries.is_empty()).then_some(shape)
}
