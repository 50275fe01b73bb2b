//! The LR(0) automaton of a grammar, with SLR look-ahead. A state is built when a text first reaches it.
//!
//! A nonterminal is a family with the least level that it asks for, so precedence needs no unit productions.
//!
//! In a *lenient* state, a prefix form can also be the last operand of a tighter form, as in `f \x. x`. The whole then
//! *overhangs*: it is as tight as its own form on the left, and as loose as the prefix on the right. What can follow
//! it could follow the prefix, so the look-ahead is the same for both kinds of state. A prefix form can also be all of
//! a term of another sort there, as `S n` is in `e + S n`.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::grammar::{ATOM, Grammar, Item, ListForms, Mode, Part, Slot, SymbolId};
use crate::verifier::core_table::{Class, FamilyId, FormId};

/// Each list that a form may leave out doubles its productions.
const OMISSION_LIMIT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Token(SymbolId),
    Slot(Slot),
}

/// What has been read: a token, or a term of a family at a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Read {
    Token(SymbolId),
    Term(FamilyId, u32),
    /// A term at one level on its left, and at a lower one on its right.
    Overhanging(FamilyId, u32, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// With one bit for each slot that was left out, and is the empty list.
    Build(FormId, u32),
    Group,
    Accept,
}

#[derive(Debug)]
pub struct Production {
    pub family: FamilyId,
    pub level: u32,
    pub body: Vec<Expected>,
    pub action: Action,
    follow: Terminals,
}

/// A set of symbols and of families, where a family stands for its leaves.
#[derive(Clone, Debug, Default)]
struct Terminals(SmallVec<[u64; 2]>);

impl Terminals {
    #[inline]
    fn make_room(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }

    fn insert(&mut self, terminal: usize) {
        self.make_room(terminal / 64 + 1);
        self.0[terminal / 64] |= 1 << (terminal % 64);
    }

    #[inline]
    fn contains(&self, terminal: usize) -> bool {
        self.0.get(terminal / 64).is_some_and(|word| word >> (terminal % 64) & 1 == 1)
    }

    /// Whether the set grew.
    fn absorb(&mut self, other: &Terminals) -> bool {
        self.make_room(other.0.len());
        let merge = |grew, (mine, theirs): (&mut u64, &u64)| {
            let before = std::mem::replace(mine, *mine | theirs);
            grew || before != *mine
        };
        self.0.iter_mut().zip(&other.0[..]).fold(false, merge)
    }
}

pub type StateId = usize;
/// The target of a move that is not possible.
const NOWHERE: u32 = u32::MAX;
/// A production, and how much of its body has been read.
type Position = (u32, u32);

/// What tells one state from another.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Kernel {
    positions: SmallVec<[Position; 4]>,
    /// The one judgment form that can start here, if the others are ruled out.
    only: Option<FormId>,
    is_lenient: bool,
    /// The level on the right of the term that has just been read, if it overhangs.
    overhang: Option<u32>,
}

#[derive(Debug)]
struct State {
    kernel: Arc<Kernel>,
    /// For each family, the least level at which a term of it can start here. It is empty if none can.
    asks: Box<[Option<u32>]>,
    /// The families whose prefix forms can start here, whatever their levels.
    open: Box<[FamilyId]>,
    complete: SmallVec<[usize; 2]>,
}

#[derive(Debug)]
pub struct Automaton {
    pub productions: Vec<Production>,
    symbols: usize,
    judgments: Option<FamilyId>,
    /// By terminal: the productions that start with that token, or with a slot of that family, and their families.
    starting_with: Vec<Vec<(u32, FamilyId)>>,
    /// By family: the level of a production that starts with a slot, and that slot.
    corners: Vec<Vec<(u32, Slot)>>,
    states: Vec<State>,
    by_kernel: FxHashMap<Arc<Kernel>, StateId>,
    moves: FxHashMap<(u32, Read), u32>,
}

impl Automaton {
    pub fn new(grammar: &Grammar, mode: Mode) -> Automaton {
        let symbols = grammar.symbols.len();
        let mut automaton = Automaton {
            productions: productions(grammar, mode),
            symbols,
            judgments: grammar.of_class(Class::Judgments),
            starting_with: vec![Vec::new(); symbols + grammar.families.len()],
            corners: vec![Vec::new(); grammar.families.len()],
            states: Vec::new(),
            by_kernel: FxHashMap::default(),
            moves: FxHashMap::default(),
        };
        for (index, production) in automaton.productions.iter().enumerate().skip(grammar.families.len()) {
            let terminal = automaton.terminal(read_for(production.body[0]));
            automaton.starting_with[terminal].push((index as u32, production.family));
            let corners = &mut automaton.corners[production.family.index()];
            if let Expected::Slot(slot) = production.body[0]
                && !corners.contains(&(production.level, slot))
            {
                corners.push((production.level, slot));
            }
        }
        automaton.compute_follow();
        if mode == Mode::Rule {
            // Rules use most forms, and growing to that size would cost more than the room does.
            let count = automaton.productions.len();
            automaton.states.reserve(2 * count);
            automaton.by_kernel.reserve(2 * count);
            automaton.moves.reserve(4 * count);
        }
        automaton
    }

    #[inline]
    fn terminal(&self, read: Read) -> usize {
        match read {
            Read::Token(symbol) => symbol.0 as usize,
            Read::Term(family, _) | Read::Overhanging(family, ..) => self.symbols + family.index(),
        }
    }

    fn compute_follow(&mut self) {
        let mut first = vec![Terminals::default(); self.corners.len()];
        first.iter_mut().enumerate().for_each(|(family, set)| set.insert(self.symbols + family));
        let first_of = |first: &[Terminals], expected, into: &mut Terminals| match expected {
            Expected::Slot(slot) => into.absorb(&first[slot.family.index()]),
            Expected::Token(symbol) => {
                let grew = !into.contains(symbol.0 as usize);
                into.insert(symbol.0 as usize);
                grew
            }
        };
        until_stable(&self.productions, |production| {
            let mut set = std::mem::take(&mut first[production.family.index()]);
            let grew = first_of(&first, production.body[0], &mut set);
            first[production.family.index()] = set;
            grew
        });
        // By family: each level that some slot asks for, and what can follow such a slot.
        let mut follow: Vec<Vec<(u32, Terminals)>> = vec![Vec::new(); first.len()];
        let entry = |follow: &mut Vec<Vec<(u32, Terminals)>>, slot: Slot| {
            let levels = &mut follow[slot.family.index()];
            levels.iter().position(|(asks, _)| *asks == slot.asks).unwrap_or_else(|| {
                levels.push((slot.asks, Terminals::default()));
                levels.len() - 1
            })
        };
        for pair in self.productions.iter().flat_map(|production| production.body.windows(2)) {
            if let Expected::Slot(slot) = pair[0] {
                let at = entry(&mut follow, slot);
                first_of(&first, pair[1], &mut follow[slot.family.index()][at].1);
            }
        }
        let after = |follow: &[Vec<(u32, Terminals)>], production: &Production, into: &mut Terminals| {
            let slots = follow[production.family.index()].iter().filter(|(asks, _)| *asks <= production.level);
            slots.for_each(|(_, set)| _ = into.absorb(set));
        };
        let mut scratch = Terminals::default();
        let with_prefix: Vec<FamilyId> =
            self.productions.iter().filter(|own| own.is_prefix()).map(|own| own.family).collect();
        until_stable(&self.productions, |production| {
            let Some(&Expected::Slot(mut slot)) = production.body.last() else { return false };
            if production.injected().is_some_and(|family| with_prefix.contains(&family)) {
                slot.asks = 0;
            }
            scratch.0.clear();
            after(&follow, production, &mut scratch);
            let at = entry(&mut follow, slot);
            production.action != Action::Accept && follow[slot.family.index()][at].1.absorb(&scratch)
        });
        for production in self.productions.iter_mut().filter(|production| production.action != Action::Accept) {
            let mut set = Terminals::default();
            after(&follow, production, &mut set);
            production.follow = set;
        }
    }

    #[inline]
    pub fn can_precede(&self, production: usize, next: Read) -> bool {
        self.productions[production].follow.contains(self.terminal(next))
    }

    pub fn start(&mut self, family: FamilyId, only: Option<FormId>, is_lenient: bool) -> StateId {
        self.state(Kernel { positions: smallvec![(family.0, 0)], only, is_lenient, overhang: None })
    }

    #[inline]
    pub fn complete(&self, state: StateId) -> &[usize] {
        &self.states[state].complete
    }

    pub fn expected(&self, state: StateId) -> impl Iterator<Item = Expected> {
        self.states[state].kernel.positions.iter().filter_map(|&position| self.next(position))
    }

    /// What has been read when the production is complete in the state.
    #[inline]
    pub fn result(&self, state: StateId, production: usize) -> Read {
        let (kernel, production) = (&self.states[state].kernel, &self.productions[production]);
        let (mut left, mut right) = (production.level, production.level);
        if kernel.is_lenient && production.is_prefix() {
            left = ATOM;
        }
        if let (Some(overhang), Some(last)) = (kernel.overhang, production.last_operand())
            && overhang < last.asks
        {
            right = right.min(overhang);
        }
        if left == right {
            Read::Term(production.family, left)
        } else {
            Read::Overhanging(production.family, left, right)
        }
    }

    #[inline]
    fn next(&self, (production, dot): Position) -> Option<Expected> {
        self.productions[production as usize].body.get(dot as usize).copied()
    }

    fn last_operand_at(&self, (production, dot): Position) -> Option<Slot> {
        let production = &self.productions[production as usize];
        production.last_operand().filter(|_| dot as usize + 1 == production.body.len())
    }

    fn state(&mut self, kernel: Kernel) -> StateId {
        if let Some(&known) = self.by_kernel.get(&kernel) {
            return known;
        }
        let (mut open, only) = (Vec::new(), kernel.only);
        let slot_of = |expected| if let Expected::Slot(slot) = expected { Some(slot) } else { None };
        let positions = || kernel.positions.iter().copied();
        let (mut pending, mut complete) = (SmallVec::<[Slot; 32]>::new(), SmallVec::new());
        for position in positions() {
            match self.next(position) {
                Some(Expected::Slot(slot)) => pending.push(slot),
                Some(Expected::Token(_)) => {}
                None => complete.push(position.0 as usize),
            }
        }
        if kernel.is_lenient {
            open.extend(positions().filter_map(|position| self.last_operand_at(position)).map(|slot| slot.family));
            let prefixes = self.productions.iter().filter(|own| own.is_prefix() && open.contains(&own.family));
            pending.extend(prefixes.filter_map(|production| slot_of(production.body[0])));
        }
        let mut asks = vec![None; if pending.is_empty() { 0 } else { self.corners.len() }];
        while let Some(slot) = pending.pop() {
            if asks[slot.family.index()].is_some_and(|least| least <= slot.asks) {
                continue;
            }
            asks[slot.family.index()] = Some(slot.asks);
            if only.is_some() && Some(slot.family) == self.judgments {
                let allowed = self.productions.iter().filter(|production| production.builds() == only);
                allowed.filter_map(|production| slot_of(production.body[0])).for_each(|slot| pending.push(slot));
            } else {
                for &(level, corner) in &self.corners[slot.family.index()] {
                    if level >= slot.asks && asks[corner.family.index()].is_none_or(|least| least > corner.asks) {
                        pending.push(corner);
                    }
                }
            }
        }
        if kernel.is_lenient && !asks.is_empty() {
            let can_start = |own: &&Production| asks[own.family.index()].is_some();
            open.extend(self.productions.iter().filter(can_start).filter_map(Production::injected));
        }
        let kernel = Arc::new(kernel);
        self.states.push(State { kernel: kernel.clone(), asks: asks.into(), open: open.into(), complete });
        self.by_kernel.insert(kernel, self.states.len() - 1);
        self.states.len() - 1
    }

    #[inline]
    pub fn advance(&mut self, from: StateId, read: Read) -> Option<StateId> {
        match self.moves.get(&(from as u32, read)) {
            Some(&target) => (target != NOWHERE).then_some(target as StateId),
            None => self.add_move(from, read),
        }
    }

    fn add_move(&mut self, from: StateId, read: Read) -> Option<StateId> {
        let State { kernel, asks, open, .. } = &self.states[from];
        let can_start = |index: u32, family: FamilyId| {
            let least = asks.get(family.index()).copied().flatten();
            (least.is_some() || !open.is_empty()) && {
                let production = &self.productions[index as usize];
                (least.is_some_and(|least| least <= production.level)
                    || (open.contains(&family) && production.is_prefix()))
                    && (kernel.only.is_none() || Some(family) != self.judgments || production.builds() == kernel.only)
            }
        };
        let accepts = |&position: &Position| match (self.next(position), read) {
            (Some(Expected::Token(wanted)), Read::Token(symbol)) => wanted == symbol,
            (Some(Expected::Slot(slot)), Read::Term(family, level)) => slot.family == family && slot.asks <= level,
            (Some(Expected::Slot(slot)), Read::Overhanging(family, left, right)) => {
                let level = if self.last_operand_at(position).is_some()
                    || self.productions[position.0 as usize].injected().is_some()
                {
                    left
                } else {
                    right
                };
                slot.family == family && slot.asks <= level
            }
            _ => false,
        };
        let mut positions = SmallVec::new();
        for position in &kernel.positions {
            if accepts(position) {
                positions.push(*position);
            }
        }
        if !asks.is_empty() {
            for &(index, family) in &self.starting_with[self.terminal(read)] {
                if can_start(index, family) && accepts(&(index, 0)) {
                    positions.push((index, 0));
                }
            }
        }
        let overhang = match read {
            Read::Overhanging(_, _, right) => {
                let needs_it =
                    |&position: &Position| self.last_operand_at(position).is_some_and(|slot| slot.asks > right);
                positions.iter().any(needs_it).then_some(right)
            }
            _ => None,
        };
        positions.iter_mut().for_each(|(_, dot)| *dot += 1);
        positions.sort_unstable();
        let next = Kernel { positions, only: None, is_lenient: kernel.is_lenient, overhang };
        let target = (!next.positions.is_empty()).then(|| self.state(next));
        self.moves.insert((from as u32, read), target.map_or(NOWHERE, |target| target as u32));
        target
    }
}

impl Production {
    pub fn builds(&self) -> Option<FormId> {
        if let Action::Build(form, _) = self.action { Some(form) } else { None }
    }

    /// The family whose term is all of it, if that needs parentheses unless it is closed.
    fn injected(&self) -> Option<FamilyId> {
        match self.body[..] {
            [Expected::Slot(Slot { family, asks: ATOM })] if self.builds().is_some() => Some(family),
            _ => None,
        }
    }

    /// The slot that ends it, if that is of its own family.
    fn last_operand(&self) -> Option<Slot> {
        match self.body[..] {
            [_, .., Expected::Slot(slot)] if slot.family == self.family => Some(slot),
            _ => None,
        }
    }

    /// Whether it is closed on the left, and on the right takes all that its level allows.
    fn is_prefix(&self) -> bool {
        let is_open_on_left = matches!(self.body[0], Expected::Slot(slot) if slot.family == self.family);
        !is_open_on_left && self.last_operand().is_some_and(|slot| slot.asks <= self.level)
    }
}

fn read_for(expected: Expected) -> Read {
    match expected {
        Expected::Token(symbol) => Read::Token(symbol),
        Expected::Slot(slot) => Read::Term(slot.family, ATOM),
    }
}

fn until_stable(productions: &[Production], mut grows: impl FnMut(&Production) -> bool) {
    while productions.iter().fold(false, |grew, production| grows(production) | grew) {}
}

/// The production that accepts each family comes first, at the family's position.
fn productions(grammar: &Grammar, mode: Mode) -> Vec<Production> {
    let mut all = Vec::with_capacity(2 * grammar.families.len() + grammar.forms.len());
    let mut add = |family, level, body, action| {
        all.push(Production { family, level, body, action, follow: Terminals::default() });
    };
    let whole = |family| Expected::Slot(Slot { family, asks: 0 });
    grammar.family_ids().for_each(|family| add(family, ATOM, vec![whole(family)], Action::Accept));
    for family in grammar.family_ids() {
        let declared = grammar.family(family);
        if let (Some(open), Some(close)) = (grammar.find_symbol("("), grammar.find_symbol(")"))
            && (declared.groups || (mode == Mode::Rule && declared.class == Class::Integers))
        {
            add(family, ATOM, vec![Expected::Token(open), whole(family), Expected::Token(close)], Action::Group);
        }
        if let Some(ListForms { extend, entries, .. }) = declared.list {
            let level = grammar.form(extend).level.unwrap_or(ATOM);
            add(family, level, vec![whole(entries)], Action::Build(extend, 1));
        }
    }
    for (index, form) in grammar.forms.iter().enumerate().filter(|(_, form)| form.is_visible(mode)) {
        let (id, level) = (FormId(index as u32), form.level.unwrap_or(ATOM));
        let expected = |item: &Item| match item.part {
            Part::Token(symbol) => Expected::Token(symbol),
            Part::Slot(slot) => Expected::Slot(form.slots[slot]),
        };
        let mut omissions: SmallVec<[u32; 4]> = smallvec![0];
        for slot in (0..form.slots.len().min(32)).filter(|&slot| grammar.may_omit(form, slot)).take(OMISSION_LIMIT) {
            omissions.extend(omissions.clone().into_iter().map(|omitted| omitted | 1 << slot));
        }
        for items in form.unicode.iter().chain([&form.items]) {
            for &omitted in &omissions {
                let is_kept = |item: &&Item| !matches!(item.part, Part::Slot(slot @ ..32) if omitted >> slot & 1 == 1);
                let mut body = Vec::with_capacity(items.len());
                items.iter().filter(is_kept).for_each(|item| body.push(expected(item)));
                let is_itself = matches!(body[..], [Expected::Slot(only)] if only.family == form.family);
                if !body.is_empty() && !is_itself {
                    add(form.family, level, body, Action::Build(id, omitted));
                }
            }
        }
    }
    all
}
