//! The description of a grammar. The table loader makes one; the parser and the printer follow it.

use rustc_hash::FxHashMap;

use super::tree::{NodeId, Tree};
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId, Role, SortId};

/// The level of a form that never needs parentheses.
pub const ATOM: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub families: Vec<Family>,
    pub kinds: Vec<Kind>,
    /// The forms of the core table come first, at the positions that they have there.
    pub forms: Vec<Form>,
    pub symbols: Vec<Symbol>,
    by_ascii: FxHashMap<String, SymbolId>,
    /// The few symbols that a table gives other spellings.
    pub aliased: Vec<SymbolId>,
    /// In the order of their forms.
    pub sugar: Vec<Sugar>,
    pub abstractions: Vec<Abstraction>,
    /// Only a grammar with abstractions has it.
    pub name_list: Option<NameList>,
    /// Whether its integers can be negative.
    pub is_signed: bool,
}

/// A form, and the term of core forms that it stands for. Each name in that term is bound there, or is of a
/// sort that no form binds.
#[derive(Clone, Debug)]
pub struct Sugar {
    pub form: FormId,
    pub tree: Tree,
    pub root: NodeId,
    /// The one leaf of the term where each slot of the form goes.
    pub slots: Vec<NodeId>,
    pub size: usize,
}

/// A form that binds the names of a pattern or a list, and the core form that it stands for.
#[derive(Clone, Debug)]
pub struct Abstraction {
    pub written: FormId,
    pub core: FormId,
    /// What each slot of the core form holds.
    pub places: Vec<Place>,
    pub groups: Vec<Group>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// A slot of the written form.
    Slot(usize),
    /// The chain of one of the groups.
    Group(usize),
}

/// Patterns, and the slots in which their names are bound.
#[derive(Clone, Debug)]
pub struct Group {
    /// That of its chains.
    pub family: FamilyId,
    pub body: FormId,
    /// For each family of names, the form that binds one around a chain.
    pub links: Vec<(FamilyId, FormId)>,
    /// The slots of the written form that the body holds, and those of them that are patterns.
    pub slots: Vec<usize>,
    pub patterns: Vec<usize>,
    /// The names are also bound in all terms inside the patterns; or else in those of the later entries.
    pub is_recursive: bool,
    pub is_telescope: bool,
    pub declares: FxHashMap<FormId, Vec<usize>>,
}

/// A hidden list of names of any family.
#[derive(Clone, Debug)]
pub struct NameList {
    pub family: FamilyId,
    pub sort: SortId,
    pub empty: FormId,
    /// For each family of names, the form that puts one before a list.
    pub more: Vec<(FamilyId, FormId)>,
}

impl NameList {
    pub fn more_for(&self, names: FamilyId) -> Option<FormId> {
        self.more.iter().find(|more| more.0 == names).map(|more| more.1)
    }
}

#[derive(Clone, Debug)]
pub struct Family {
    pub name: String,
    pub class: Class,
    pub list: Option<ListForms>,
    /// Whether parentheses may stand around its terms.
    pub groups: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct ListForms {
    pub empty: FormId,
    pub extend: FormId,
    pub entries: FamilyId,
    /// Inside a term, the empty list may be left out.
    pub is_optional: bool,
    /// What its lists stand for, if their order does not count.
    pub collection: Option<Collection>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    Set,
    Multiset,
    /// A multiset in which no two entries declare one name.
    Map,
}

#[derive(Clone, Debug)]
pub struct Kind {
    pub family: FamilyId,
    pub prefix: String,
    /// A template in which `#1` is the name's spelling.
    pub latex: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(pub u32);

/// A fixed token: a word or a run of other characters.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub ascii: String,
    /// All are read, and the first is printed.
    pub unicode: Vec<String>,
    pub latex: Option<String>,
}

/// Goals hold names and unknowns; rules hold metavariables, calls and side conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Goal,
    Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visible {
    Everywhere,
    Only(Mode),
    /// It is never read.
    Nowhere,
}

#[derive(Clone, Debug)]
pub struct Form {
    pub name: String,
    pub family: FamilyId,
    pub slots: Vec<Slot>,
    pub binds: Vec<(usize, usize)>,
    pub role: Role,
    /// `None` if the form starts or ends with a term of its own family and has no declared precedence. It is then
    /// read in every way, which shows the ambiguity, and is printed in parentheses.
    pub level: Option<u32>,
    pub items: Vec<Item>,
    /// Other spellings, with the slots in the same order. All are read, and the first is printed.
    pub unicode: Vec<Vec<Item>>,
    /// A template in which `#1` is the first slot.
    pub latex: Option<String>,
    pub visible: Visible,
    /// Built in for every family alike. Of two readings, the one with the fewest nodes is meant.
    pub generic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub family: FamilyId,
    /// The least level that needs no parentheses here.
    pub asks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item {
    pub part: Part,
    pub space_before: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Token(SymbolId),
    Slot(usize),
}

impl Grammar {
    pub fn form(&self, form: FormId) -> &Form {
        &self.forms[form.index()]
    }

    pub fn family(&self, family: FamilyId) -> &Family {
        &self.families[family.index()]
    }

    pub fn collection(&self, family: FamilyId) -> Option<Collection> {
        self.family(family).list?.collection
    }

    pub fn has_collections(&self) -> bool {
        self.family_ids().any(|family| self.collection(family).is_some())
    }

    /// Whether the form adds an entry to a map.
    pub fn extends_map(&self, form: FormId) -> bool {
        self.form(form).role == Role::Extend && self.collection(self.form(form).family) == Some(Collection::Map)
    }

    pub fn kind(&self, kind: KindId) -> &Kind {
        &self.kinds[kind.index()]
    }

    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[symbol.0 as usize]
    }

    pub fn find_symbol(&self, ascii: &str) -> Option<SymbolId> {
        self.by_ascii.get(ascii).copied()
    }

    pub fn intern(&mut self, ascii: &str) -> SymbolId {
        self.find_symbol(ascii).unwrap_or_else(|| {
            self.symbols.push(Symbol { ascii: ascii.to_owned(), unicode: Vec::new(), latex: None });
            let id = SymbolId(self.symbols.len() as u32 - 1);
            self.by_ascii.insert(ascii.to_owned(), id);
            id
        })
    }

    pub fn prefixes(&self) -> Vec<&str> {
        self.kinds.iter().map(|kind| kind.prefix.as_str()).collect()
    }

    pub fn family_ids(&self) -> impl Iterator<Item = FamilyId> + use<> {
        (0..self.families.len() as u32).map(FamilyId)
    }

    pub fn of_class(&self, class: Class) -> Option<FamilyId> {
        self.family_ids().find(|&family| self.family(family).class == class)
    }

    /// Whether the slot holds a list that may be left out when it is empty: one that stands first, before a turnstile,
    /// or an optional one inside a term, or in brackets in a judgment.
    pub fn may_omit(&self, form: &Form, slot: usize) -> bool {
        let Some(list) = self.family(form.slots[slot].family).list else { return false };
        let is_before_turnstile = match form.items[..] {
            [first, Item { part: Part::Token(next), .. }, ..] => {
                first.part == Part::Slot(slot) && self.symbol(next).ascii.contains("|-")
            }
            _ => false,
        };
        let family = self.family(form.family);
        let is_term = family.class == Class::Forms && family.list.is_none() && !form.generic && form.items.len() > 1;
        let is_sign = |item: Item, signs: [char; 4]| matches!(item.part, Part::Token(own) if self.symbol(own).ascii.contains(signs));
        let is_enclosed = |own: &[Item]| {
            own[1].part == Part::Slot(slot)
                && is_sign(own[0], ['{', '[', '(', '⟨'])
                && is_sign(own[2], ['}', ']', ')', '⟩'])
        };
        let is_in_judgment =
            || family.class == Class::Judgments && !form.generic && form.items.windows(3).any(is_enclosed);
        is_before_turnstile || (list.is_optional && (is_term || is_in_judgment()))
    }

    /// The level that a slot asks of what is printed in it.
    pub fn printed_ask(&self, form: &Form, slot: usize) -> u32 {
        if form.level.is_none() && form.is_own_edge(slot) { ATOM } else { form.slots[slot].asks }
    }
}

impl Form {
    pub fn is_visible(&self, mode: Mode) -> bool {
        self.visible == Visible::Everywhere || self.visible == Visible::Only(mode)
    }

    /// A form with no token, which makes a term of one family a term of another.
    pub fn is_injection(&self) -> bool {
        self.items.len() == 1 && self.slots.len() == 1
    }

    /// Whether the slot starts or ends the form and is of the form's own family.
    pub fn is_own_edge(&self, slot: usize) -> bool {
        let mut edges = self.items.first().into_iter().chain(self.items.last());
        self.slots[slot].family == self.family && edges.any(|item| item.part == Part::Slot(slot))
    }
}
