//! The description of a grammar. The table loader makes one; the parser and the printer follow it.

use super::tree::{NodeId, Tree};
use crate::verifier::core_table::{Class, FamilyId, FormId, KindId, Role};

/// The level of a form that never needs parentheses.
pub const ATOM: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub families: Vec<Family>,
    pub kinds: Vec<Kind>,
    /// The forms of the core table come first, at the positions that they have there.
    pub forms: Vec<Form>,
    pub symbols: Vec<Symbol>,
    /// In the order of their forms.
    pub sugar: Vec<Sugar>,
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

    pub fn kind(&self, kind: KindId) -> &Kind {
        &self.kinds[kind.index()]
    }

    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[symbol.0 as usize]
    }

    pub fn find_symbol(&self, ascii: &str) -> Option<SymbolId> {
        let first = ascii.as_bytes().first();
        let is_it = |symbol: &Symbol| symbol.ascii.as_bytes().first() == first && symbol.ascii == ascii;
        self.symbols.iter().position(is_it).map(|index| SymbolId(index as u32))
    }

    pub fn intern(&mut self, ascii: &str) -> SymbolId {
        self.find_symbol(ascii).unwrap_or_else(|| {
            self.symbols.push(Symbol { ascii: ascii.to_owned(), unicode: Vec::new(), latex: None });
            SymbolId(self.symbols.len() as u32 - 1)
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
    /// or an optional one inside a term.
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
        is_before_turnstile || (list.is_optional && is_term)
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
