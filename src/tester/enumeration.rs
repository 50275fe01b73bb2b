//! All the cases of one level, depth first. Tokens are chosen from left to right, and a subterm is built when its last
//! one is, so all the cases that start alike share their finished subterms. They come out with their names normalised.

use smallvec::SmallVec;

use super::budget::Shard;
use super::cases::outline::{Outline, Part, Top};
use super::cases::{Case, LENGTH_LIMIT, Name, Space, Token, hash_with};
use super::judge::Values;
use super::pruning::Checks;
use super::worker::Worker;
use crate::engine::Term;
use crate::verifier::core_table::{FormId, KindId};

/// The work of choosing a token, and of starting on a search.
const TOKEN_WORK: u64 = 2;
const SEARCH_WORK: u64 = 6;

/// Stands for the cases of a level that begin with certain choices, each given by its position among those of its hole.
/// Tokens would not do: the kind of a binder is chosen with its form, and may show only after its scope.
pub type Start = Vec<u32>;

/// A form whose slots are being filled. The first is the list of inputs, and has no form.
#[derive(Clone, Copy)]
struct Parent<'p> {
    form: Option<FormId>,
    parts: &'p [Part],
    binds: &'p [(usize, usize)],
    /// Where its children start in `Enumeration::children`, and where it stands itself.
    children: usize,
    slot: Slot,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    parent: usize,
    position: usize,
}

/// The next hole, and the sums over the case so far. Each hole counts as the smallest term of its sort.
#[derive(Clone, Copy, Default)]
struct Cursor {
    slot: Slot,
    input: usize,
    holes: usize,
    names: u32,
    hash: u64,
    /// The sizes of all the lists, of the largest other input, and of this input.
    lists: usize,
    largest: usize,
    own: usize,
}

#[derive(Clone, Copy)]
struct Choice<'p> {
    token: Token,
    parts: &'p [Part],
    /// What it adds to the size.
    growth: usize,
    /// For a name that the case has already.
    known: Option<Term>,
}

/// Backtracking only cuts these lists back. What a branch writes over is not read before it is written again.
pub struct Enumeration<'w, 'p> {
    worker: &'w mut Worker<'p>,
    checks: &'w mut Checks,
    space: &'p Space<'p>,
    outline: &'p Outline,
    level: usize,
    shard: Shard,
    tokens: Case,
    path: Start,
    parents: Vec<Parent<'p>>,
    /// A binder has its name from the start.
    children: Vec<(Term, Option<Name>)>,
    free: Vec<(Name, Term)>,
    choices: Vec<Choice<'p>>,
    /// The starts of the cases that it has had no time for.
    pub postponed: Vec<Start>,
    pub left_out: LeftOut,
}

/// Which cases an enumeration has passed over.
#[derive(Clone, Copy, Default)]
pub struct LeftOut {
    /// A higher level would give more.
    pub larger: bool,
    /// Some of this level are beyond `LENGTH_LIMIT`.
    pub longer: bool,
}

impl<'w, 'p> Enumeration<'w, 'p> {
    pub fn new(worker: &'w mut Worker<'p>, checks: &'w mut Checks, level: usize, shard: Shard) -> Self {
        let (space, outline) = (&worker.judge.subject.space, &worker.judge.subject.outline);
        worker.judge.session.clear();
        Enumeration {
            worker,
            checks,
            space,
            outline,
            level,
            shard,
            tokens: Vec::new(),
            path: Vec::new(),
            parents: vec![Parent {
                form: None,
                parts: &outline.inputs,
                binds: &[],
                children: 0,
                slot: Slot::default(),
            }],
            children: vec![(Term::NONE, None); space.inputs.len()],
            free: Vec::new(),
            choices: Vec::new(),
            postponed: Vec::new(),
            left_out: LeftOut::default(),
        }
    }

    /// Goes through the cases with each of these starts, the last first.
    pub fn run(&mut self, mut starts: Vec<Start>) {
        let (lists, largest) = self.space.sizes(&self.space.holes(), None);
        let first = Cursor { holes: self.space.inputs.len(), lists, largest, ..Cursor::default() };
        let first = self.at_input(first, 0);
        while let Some(start) = starts.pop_if(|_| self.worker.has_time()) {
            self.visit(first, &start);
        }
        self.postponed.append(&mut starts);
    }

    fn visit(&mut self, cursor: Cursor, start: &[u32]) {
        if self.shard.1 > 1 && self.shard.owns(&self.tokens, cursor.holes == 0) == Some(false) {
            return;
        }
        if cursor.holes > 0 {
            self.branch(cursor, start);
        } else {
            let values = self.worker.judge.values(self.children.iter().map(|child| child.0));
            self.worker.judge.session.work += SEARCH_WORK;
            self.worker.offer_built(&self.tokens, cursor.hash, &values, self.level);
        }
    }

    fn branch(&mut self, cursor: Cursor, start: &[u32]) {
        let (first, forced) = (self.choices.len(), start.get(self.path.len()).copied());
        let is_too_long = self.tokens.len() + cursor.holes > LENGTH_LIMIT;
        let is_cut = is_too_long || self.add_choices(cursor);
        // Only a check can keep a dead end from passing for the start of a larger case.
        let must_check = is_cut && !self.left_out.larger;
        // A case that can go on in one way only is checked after that step.
        let has_one_way = self.choices.len() - first <= 1 && !must_check;
        if forced.is_some() || has_one_way || self.may_hold(cursor, must_check) {
            self.left_out.larger |= is_cut && forced.is_none();
            self.left_out.longer |= is_too_long;
            let lengths = (self.tokens.len(), self.parents.len(), self.children.len(), self.free.len());
            let mark = self.worker.judge.session.mark();
            for at in forced.map_or(0..(self.choices.len() - first) as u32, |at| at..at + 1) {
                if forced.is_none() && !self.worker.has_time() {
                    self.postponed.push([&self.path[..], &[at]].concat());
                    continue;
                }
                self.path.push(at);
                let next = self.choose(cursor, self.choices[first + at as usize]);
                self.visit(next, start);
                self.path.pop();
                self.tokens.truncate(lengths.0);
                self.parents.truncate(lengths.1);
                self.children.truncate(lengths.2);
                self.free.truncate(lengths.3);
                self.worker.judge.session.back_to(mark);
            }
        }
        self.choices.truncate(first);
    }

    fn room(&self, cursor: Cursor) -> usize {
        let other = if self.space.is_list(cursor.input) { cursor.largest } else { cursor.own };
        self.level.saturating_sub(cursor.lists + other)
    }

    /// The top forms that the next hole can have. True if the level leaves one out.
    fn add_choices(&mut self, cursor: Cursor) -> bool {
        let (room, mut is_cut) = (self.room(cursor), false);
        let Part::Hole(shape) = self.parents[cursor.slot.parent].parts[cursor.slot.position] else {
            unreachable!("the cursor passes over binders")
        };
        // What would end a case below the level has been tried at a lower one.
        let must_fill = cursor.holes == 1 && cursor.lists + cursor.largest < self.level;
        let leaf = |token, growth| Choice { token, parts: &[], growth, known: None };
        for &(ref top, growth) in &self.outline.shapes[shape].tops {
            match top {
                _ if growth > room => is_cut = true,
                Top::Form(_, parts) if must_fill && parts.is_empty() && growth < room => {}
                Top::Form(form, parts) => self.choices.push(Choice { parts, ..leaf(Token::Form(*form), growth) }),
                Top::Name { .. } if must_fill && room > 0 => {}
                &Top::Name { kind, may_be_new } => self.add_names(cursor, kind, may_be_new),
                Top::Integer => {
                    for size in if must_fill { room } else { 0 }..=room {
                        self.choices.push(leaf(Token::Integer(size as i32), size));
                        if self.space.core.signed && size > 0 {
                            self.choices.push(leaf(Token::Integer(-(size as i32)), size));
                        }
                    }
                    is_cut = true;
                }
            }
        }
        is_cut
    }

    /// Those that are bound around the hole, the free ones, and perhaps a new one.
    fn add_names(&mut self, cursor: Cursor, kind: KindId, may_be_new: bool) {
        let mut add = |name: Name, known| {
            if name.0 == kind {
                self.choices.push(Choice { token: Token::Name(name), parts: &[], growth: 0, known });
            }
        };
        let mut slot = cursor.slot;
        while slot.parent > 0 {
            let parent = &self.parents[slot.parent];
            for &(binder, _) in parent.binds.iter().filter(|bind| bind.1 == slot.position) {
                let (term, name) = self.children[parent.children + binder];
                name.into_iter().for_each(|name| add(name, Some(term)));
            }
            slot = parent.slot;
        }
        self.free.iter().for_each(|&(name, term)| add(name, Some(term)));
        if may_be_new {
            add(Name(kind, cursor.names), None);
        }
    }

    fn choose(&mut self, mut cursor: Cursor, choice: Choice<'p>) -> Cursor {
        self.push(&mut cursor, choice.token);
        if self.space.is_list(cursor.input) {
            cursor.lists += choice.growth;
        } else {
            cursor.own += choice.growth;
            cursor.largest = cursor.largest.max(cursor.own);
        }
        cursor.holes -= 1;
        let session = &mut self.worker.judge.session;
        session.work += TOKEN_WORK;
        let term = match (choice.token, choice.known) {
            (_, Some(term)) => term,
            (Token::Form(form), _) if choice.parts.is_empty() => Term::constant(form),
            (Token::Form(form), _) => return self.open(cursor, form, choice.parts),
            (Token::Name(name), _) => {
                let term = session.name(name.0);
                self.free.push((name, term));
                cursor.names += 1;
                term
            }
            (Token::Integer(value), _) => session.integer(value.into()),
            (Token::Hole(_), _) => unreachable!("a hole is no choice"),
        };
        self.fill(&mut cursor.slot, term);
        self.advance(cursor)
    }

    fn push(&mut self, cursor: &mut Cursor, token: Token) {
        self.tokens.push(token);
        cursor.hash = hash_with(cursor.hash, token);
    }

    fn fill(&mut self, slot: &mut Slot, term: Term) {
        self.children[self.parents[slot.parent].children + slot.position].0 = term;
        slot.position += 1;
    }

    fn open(&mut self, mut cursor: Cursor, form: FormId, parts: &'p [Part]) -> Cursor {
        let binds = &self.space.core.forms[form.index()].binds;
        self.parents.push(Parent { form: Some(form), parts, binds, children: self.children.len(), slot: cursor.slot });
        for &part in parts {
            match part {
                Part::Binder(kind) => {
                    self.children.push((self.worker.judge.session.name(kind), Some(Name(kind, cursor.names))));
                    cursor.names += 1;
                }
                Part::Hole(_) => {
                    self.children.push((Term::NONE, None));
                    cursor.holes += 1;
                }
            }
        }
        self.advance(Cursor { slot: Slot { parent: self.parents.len() - 1, position: 0 }, ..cursor })
    }

    /// Goes on to the next hole, and builds the subterms that end before it.
    fn advance(&mut self, mut cursor: Cursor) -> Cursor {
        loop {
            let Parent { form, parts, children, slot, .. } = self.parents[cursor.slot.parent];
            let Some(form) = form else { return self.at_input(cursor, cursor.slot.position) };
            let children = &self.children[children..][..parts.len()];
            match children.get(cursor.slot.position) {
                Some((_, None)) => return cursor,
                Some(&(_, Some(binder))) => {
                    self.push(&mut cursor, Token::Name(binder));
                    cursor.slot.position += 1;
                }
                None => {
                    let session = &mut self.worker.judge.session;
                    let term = match *children {
                        [a] => session.make(form, &[a.0]),
                        [a, b] => session.make(form, &[a.0, b.0]),
                        [a, b, c] => session.make(form, &[a.0, b.0, c.0]),
                        _ => session.make(form, &children.iter().map(|child| child.0).collect::<Vec<_>>()),
                    };
                    cursor.slot = slot;
                    self.fill(&mut cursor.slot, term);
                }
            }
        }
    }

    fn at_input(&self, cursor: Cursor, input: usize) -> Cursor {
        let own = self.space.inputs.get(input).map_or(0, |sort| self.space.least[sort.index()]);
        Cursor { input, own, ..cursor }
    }

    /// False only if no way to fill the holes meets the hypotheses. It tries the input that was last added to.
    fn may_hold(&mut self, cursor: Cursor, must_check: bool) -> bool {
        let Some(&last) = self.tokens.last() else { return true };
        let (parent, room) = (&self.parents[cursor.slot.parent], self.room(cursor));
        let input = cursor.input - usize::from(cursor.slot.parent == 0);
        let Some(guard) = &self.worker.judge.subject.property.inputs[input].guard else { return true };
        let situation = Checks::situation(input, last, parent.form, cursor.slot.position, room);
        if !must_check && !self.checks.is_due(situation) {
            return true;
        }
        let mark = self.worker.judge.session.mark();
        let values = self.with_unknowns(cursor.slot);
        let may_hold = self.worker.judge.guard_may_hold(guard, &values, must_check);
        let session = &mut self.worker.judge.session;
        session.work += SEARCH_WORK + 3 * cursor.holes as u64;
        session.back_to(mark);
        self.checks.note(situation, may_hold, room + cursor.holes);
        may_hold
    }

    /// The inputs, with an unknown in this hole and in each later one.
    fn with_unknowns(&mut self, mut slot: Slot) -> Values {
        let (judge, mut inner) = (&mut self.worker.judge, None);
        loop {
            let (parent, mut terms) = (&self.parents[slot.parent], SmallVec::<[Term; 4]>::new());
            for (position, (&part, &(term, _))) in
                parent.parts.iter().zip(&self.children[parent.children..]).enumerate()
            {
                terms.push(match part {
                    Part::Hole(shape) if position >= slot.position => {
                        inner.take().unwrap_or_else(|| judge.session.unknown(self.outline.shapes[shape].sort))
                    }
                    _ => term,
                });
            }
            let Some(form) = parent.form else { return judge.values(terms) };
            (inner, slot) = (Some(judge.session.make(form, &terms)), parent.slot);
        }
    }
}

#[cfg(test)]
mod tests;
