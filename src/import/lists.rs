//! Recognises the nonterminals that are lists, such as contexts, however their productions build them.

use std::ops::Range;

use super::ott::{CategoryId, Element, Language, Production, ProductionId};

const SEPARATORS: [&str; 6] = [",", ";", "++", "::", ",,", "@"];
const EMPTY: [&str; 18] =
    ["", "nil", "Nil", "null", "none", "emp", "eps", "epsilon", "cdot", ".", "[]", "{}", "<>", "*", "·", "•", "∅", "ε"];

/// A stretch of a production, by the positions of its elements.
#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    /// The list itself.
    List(usize),
    Entry(Range<usize>),
    /// Dots between lists.
    Lists(usize),
    /// Dots between entries.
    Entries(usize),
}

pub struct ListShape {
    pub separator: String,
    /// The productions that build it. The empty list has no segment.
    pub productions: Vec<(ProductionId, Vec<Segment>)>,
}

/// The same terminals, and slots of the same sorts.
pub fn alike(a: &[Element], b: &[Element], sort: &impl Fn(CategoryId) -> CategoryId) -> bool {
    let agree = |pair: (&Element, &Element)| match pair {
        (Element::Slot(a), Element::Slot(b)) => sort(a.category) == sort(b.category),
        (Element::List(a), Element::List(b)) => a.separator == b.separator && alike(&a.entry, &b.entry, sort),
        (a, b) => a == b,
    };
    a.len() == b.len() && a.iter().zip(b).all(agree)
}

/// One way to build a list: its segments, and the sign between them.
struct Way<'a> {
    id: ProductionId,
    production: &'a Production,
    segments: Vec<Segment>,
    separator: Option<&'a str>,
}

impl<'a> Way<'a> {
    fn of(id: ProductionId, production: &'a Production) -> Option<Way<'a>> {
        let elements = &production.elements;
        let is_own = |at: usize| elements[at].category() == Some(production.category);
        let sign = |at: usize| elements[at].terminal().filter(|sign| SEPARATORS.contains(sign));
        let (mut middle, mut signs, mut segments, mut back) = (0..elements.len(), Vec::new(), Vec::new(), None);
        if middle.len() > 2 && is_own(0) {
            signs.push(sign(1)?);
            segments.push(Segment::List(0));
            middle.start = 2;
        }
        if middle.len() > 2 && is_own(middle.end - 1) {
            signs.push(sign(middle.end - 2)?);
            back = Some(Segment::List(middle.end - 1));
            middle.end -= 2;
        }
        let is_free =
            |elements: &[Element]| elements.iter().all(|own| !own.categories().contains(&production.category));
        segments.push(match &elements[middle.clone()] {
            [_] if is_own(middle.start) && !signs.is_empty() => Segment::List(middle.start),
            [Element::List(list)] if is_free(&list.entry) => {
                signs.push(list.separator.as_deref().unwrap_or_default());
                Segment::Entries(middle.start)
            }
            [Element::List(list)] if list.entry.len() == 1 => {
                signs.push(list.separator.as_deref().filter(|sign| SEPARATORS.contains(sign))?);
                Segment::Lists(middle.start)
            }
            entry if is_free(entry) => Segment::Entry(middle),
            _ => return None,
        });
        segments.extend(back);
        Some(Way { id, production, segments, separator: signs.first().copied() })
    }

    fn entry(&self) -> Option<&'a [Element]> {
        self.segments.iter().find_map(|segment| entry_of(self.production, segment))
    }

    fn is_single(&self) -> bool {
        matches!(self.segments[..], [Segment::Entry(_)])
    }

    fn is_constant(&self) -> bool {
        self.production.slots().next().is_none()
    }

    fn joins_lists(&self) -> bool {
        self.entry().is_none()
    }

    /// It puts entries at the end of a list, or gives any number of them.
    fn extends(&self) -> bool {
        matches!(self.segments[..], [Segment::List(_), Segment::Entry(_) | Segment::Entries(_)] | [Segment::Entries(_)])
    }

    fn looks_empty(&self) -> bool {
        let (text, name) = (self.production.words.concat(), self.production.short_name.to_lowercase());
        self.is_constant()
            && (EMPTY.contains(&text.as_str()) || text.starts_with("empty") || name.contains("empty") || name == "nil")
    }
}

pub fn entry_of<'a>(production: &'a Production, segment: &Segment) -> Option<&'a [Element]> {
    match segment {
        Segment::Entry(range) => Some(&production.elements[range.clone()]),
        &Segment::Entries(at) => match &production.elements[at] {
            Element::List(list) => Some(&list.entry),
            _ => None,
        },
        Segment::List(_) | Segment::Lists(_) => None,
    }
}

impl ListShape {
    /// `None` unless each production that is not a meta production builds a list. Any other nonterminal is kept as
    /// it is written, which loses only the look-ups.
    pub fn of(language: &Language, own: &[ProductionId]) -> Option<ListShape> {
        let mut ways = Vec::new();
        for &id in own {
            let production = &language.productions[id];
            match Way::of(id, production).filter(|_| production.binders.is_empty()) {
                Some(way) => ways.push(way),
                None if production.is_meta => {}
                None => return None,
            }
        }
        let is_real = |way: &Way<'_>| !way.production.is_meta;
        let entries = |ways: &[Way<'_>], keep: &dyn Fn(&Way<'_>) -> bool| -> Vec<Vec<Element>> {
            ways.iter().filter(|way| keep(way)).filter_map(Way::entry).map(<[_]>::to_vec).collect()
        };
        let is_among = |way: &Way<'_>, entries: &[Vec<Element>]| {
            way.entry().is_some_and(|own| entries.iter().any(|entry| alike(own, entry, &|sort| sort)))
        };
        // A meta production builds the list if it only joins lists, or has an entry that others have too.
        let real_entries = entries(&ways, &|way| is_real(way) && !way.is_constant());
        let starts_with_name = |way: &Way<'_>| {
            let first = way.entry().and_then(|entry| entry.first()?.category());
            first.is_some_and(|first| language.categories[first].productions.is_empty())
        };
        ways.retain(|way| {
            let is_first_entry = real_entries.is_empty() && starts_with_name(way);
            is_real(way) || way.joins_lists() || way.looks_empty() || is_among(way, &real_entries) || is_first_entry
        });
        let has_comma = ways.iter().any(|way| way.extends() && way.separator == Some(","));
        let constants: Vec<usize> = (0..ways.len()).filter(|&at| ways[at].is_constant()).collect();
        let is_only_constant = |at: usize| has_comma && constants == [at] && ways[at].segments.len() == 1;
        let empty: Vec<usize> = (0..ways.len()).filter(|&at| ways[at].looks_empty() || is_only_constant(at)).collect();
        empty.iter().for_each(|&at| ways[at].segments.clear());
        let builders = || ways.iter().filter(|way| !way.segments.is_empty());
        let extended = entries(&ways, &|way| way.extends());
        let is_list = match builders().any(Way::joins_lists) {
            true => builders().any(|way| way.entry().is_some()) && (!empty.is_empty() || constants.is_empty()),
            false => !extended.is_empty() && builders().all(|way| !way.is_single() || is_among(way, &extended)),
        };
        let separator = builders().find(|way| way.extends()).or(builders().find(|way| way.joins_lists()))?.separator?;
        let is_uniform = builders().all(|way| way.joins_lists() || way.separator.is_none_or(|own| own == separator));
        // Without an empty one, `e ; e` is a sequence of statements sooner than a list.
        let is_sequence = empty.is_empty()
            && builders().any(|way| matches!(way.segments[..], [Segment::List(_), Segment::List(_)]) && is_real(way));
        let productions = ways.iter().map(|way| (way.id, way.segments.clone())).collect();
        (is_list && is_uniform && !is_sequence).then(|| ListShape { separator: separator.to_owned(), productions })
    }
}
