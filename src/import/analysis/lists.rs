//! Recognises the nonterminals without a type hom that are lists, such as contexts. A plain production is a
//! constructor, so the plain ones have to build each list in exactly one way.

use std::ops::Range;

use crate::import::code::{Code, Expr, Op};
use crate::import::ott::{CategoryId, Element, Language, Production, ProductionId};

pub const SEPARATORS: [&str; 6] = [",", ";", "++", "::", ",,", "@"];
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
    /// Code has first the entry that is written last.
    pub is_reversed: bool,
    /// What code has for the entry of a production, if the list has a type hom.
    pub patterns: Vec<(ProductionId, Expr)>,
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

    fn is_constant(&self) -> bool {
        self.production.slots().next().is_none()
    }

    fn joins_lists(&self) -> bool {
        self.entry().is_none()
    }

    /// It puts one entry at the end of a list.
    fn extends(&self) -> bool {
        matches!(self.segments[..], [Segment::List(_), Segment::Entry(_)])
    }

    fn is_dots(&self) -> bool {
        matches!(self.segments[..], [Segment::Entries(_)])
    }

    fn has_entry_of(&self, other: &Way<'_>) -> bool {
        self.entry().zip(other.entry()).is_some_and(|(own, other)| alike(own, other, &|sort| sort))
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

/// Whether these constructors build each list once: dots alone, or a constant and a way to add each kind of entry.
fn builds_lists(plain: &[Way<'_>]) -> bool {
    let (constants, others): (Vec<_>, Vec<_>) = plain.iter().partition(|way| way.is_constant());
    let is_new = |at: usize| others[..at].iter().all(|earlier| !earlier.has_entry_of(others[at]));
    match (&constants[..], &others[..]) {
        ([], [only]) => only.is_dots(),
        ([empty], [first, ..]) => {
            (empty.looks_empty() || first.separator == Some(","))
                && others
                    .iter()
                    .enumerate()
                    .all(|(at, way)| way.extends() && way.separator == first.separator && is_new(at))
        }
        _ => false,
    }
}

/// Whether the code only appends the two slots, in either order.
fn only_appends(body: &Expr) -> bool {
    matches!(body.op(), Some((Op::Append, [Expr::Slot(first), Expr::Slot(last)])) if first != last)
}

impl ListShape {
    /// Any other nonterminal is kept as it is written, which loses only the look-ups.
    pub fn of(language: &Language, code: &Code, own: &[ProductionId]) -> Option<ListShape> {
        let way =
            |id: ProductionId| Way::of(id, &language.productions[id]).filter(|way| way.production.binders.is_empty());
        let (meta, plain): (Vec<ProductionId>, Vec<_>) = own.iter().partition(|&&id| language.productions[id].is_meta);
        let mut ways: Vec<Way<'_>> = plain.into_iter().map(way).collect::<Option<_>>()?;
        let agrees =
            |way: &Way<'_>| code.bodies[way.id].as_ref().is_none_or(|body| way.joins_lists() && only_appends(body));
        let mut guessed: Vec<Way<'_>> = meta.into_iter().filter_map(way).filter(agrees).collect();
        if ways.is_empty() {
            let starts_with_name = |way: &Way<'_>| {
                let first = way.entry().and_then(|entry| entry.first()?.category());
                first.is_some_and(|first| language.categories[first].productions.is_empty())
            };
            (ways, guessed) = guessed.into_iter().partition(|way| way.is_dots() || starts_with_name(way));
            ways.first()?;
        } else if !builds_lists(&ways) {
            return None;
        }
        let leading = ways.iter().chain(&guessed).filter(|way| way.entry().is_some()).find_map(|way| way.separator);
        let separator = leading.or_else(|| guessed.iter().find_map(|way| way.separator))?;
        let is_list = |way: &Way<'_>| match way.separator {
            _ if way.is_constant() => way.looks_empty(),
            Some(own) if way.joins_lists() => [separator, "++", "@"].contains(&own),
            own => own.is_none_or(|own| own == separator) && ways.iter().any(|other| other.has_entry_of(way)),
        };
        guessed.retain(is_list);
        let is_reversed = !ways.iter().any(Way::is_dots);
        let segments = |way: Way<'_>| (way.id, if way.is_constant() { Vec::new() } else { way.segments });
        let productions = ways.into_iter().chain(guessed).map(segments).collect();
        Some(ListShape { separator: separator.to_owned(), productions, is_reversed, patterns: Vec::new() })
    }
}
