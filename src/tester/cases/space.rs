//! The inputs of a property as a flat list of tokens, parents first. A list with holes stands for many cases.

use std::ops::Range;
use std::slice::Iter;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::{Session, Term, View};
use crate::syntax::{Label, NodeId, Tree};
use crate::verifier::core_table::{Class, CoreTable, FamilyId, Form, FormId, KindId, Member, Role, SortId};

/// No case is longer, so functions on cases may recurse.
pub const LENGTH_LIMIT: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Token {
    Form(FormId),
    Name(Name),
    Integer(i32),
    Hole(SortId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub KindId, pub u32);

/// The values of all the inputs, one after the other.
pub type Case = Vec<Token>;

/// How a user wrote the free names of a case. `unused` can tell.
pub type Spellings = Vec<(Name, String)>;

/// Where a subterm stands.
pub struct Place {
    pub tokens: Range<usize>,
    pub input: usize,
    pub sort: SortId,
    pub is_binder: bool,
    pub scope: Scope,
}

/// The terms that the inputs of one property range over.
pub struct Space<'a> {
    pub core: &'a CoreTable,
    pub inputs: Vec<SortId>,
    /// For each sort, the size of its smallest term.
    pub least: Vec<usize>,
    /// For each sort, the members that random terms are made of.
    pub(super) usable: Vec<Vec<&'a Member>>,
    lists: Vec<bool>,
    /// For each form, the number of its children and what it adds to a size.
    shapes: Vec<(usize, usize)>,
}

/// The names that are bound around a place, from the outside in.
pub type Scope = SmallVec<[Name; 6]>;
/// What each name has become.
type Renaming = SmallVec<[(Name, Name); 8]>;

pub fn hash(tokens: &[Token]) -> u64 {
    tokens.iter().copied().fold(0, hash_with)
}

/// The hash of some tokens and one more.
pub fn hash_with(hash: u64, token: Token) -> u64 {
    let word = match token {
        Token::Form(form) => u64::from(form.0) << 3 | 1,
        Token::Name(Name(kind, number)) => (u64::from(kind.0) << 32 | u64::from(number)) << 3 | 2,
        Token::Integer(value) => u64::from(value as u32) << 3 | 3,
        Token::Hole(sort) => u64::from(sort.0) << 3 | 4,
    };
    let mixed = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}

/// The forms of a list add nothing to a size, and nor does one that only lets a term of another sort stand in.
fn counts(core: &CoreTable, form: &Form) -> bool {
    let wraps = matches!(form.slots[..], [only] if form.notation.len() == 1 && core.families[only.index()].class == Class::Forms);
    !wraps && !matches!(form.role, Role::Empty | Role::Extend)
}

impl<'a> Space<'a> {
    pub fn new(core: &'a CoreTable, inputs: Vec<SortId>) -> Self {
        let is_list = |sort: &SortId| {
            core.forms.iter().any(|form| form.role == Role::Empty && form.family == core.sorts[sort.index()].family)
        };
        let mut space = Space {
            core,
            usable: core.sorts.iter().map(|sort| sort.members.iter().collect()).collect(),
            lists: inputs.iter().map(is_list).collect(),
            inputs,
            shapes: core.forms.iter().map(|form| (form.slots.len(), usize::from(counts(core, form)))).collect(),
            least: vec![LENGTH_LIMIT; core.sorts.len()],
        };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, sort) in core.sorts.iter().enumerate() {
                let least = sort.members.iter().map(|member| space.least_of(member)).fold(LENGTH_LIMIT, usize::min);
                changed |= std::mem::replace(&mut space.least[index], least) != least;
            }
        }
        space
    }

    pub fn least_of(&self, member: &Member) -> usize {
        let Member::Node(form, sorts) = member else { return 0 };
        self.cost(Token::Form(*form)) + sorts.iter().map(|sort| self.least[sort.index()]).sum::<usize>()
    }

    /// A name counts nothing, and an integer its magnitude.
    fn cost(&self, token: Token) -> usize {
        match token {
            Token::Form(form) => self.shapes[form.index()].1,
            Token::Name(_) => 0,
            Token::Integer(value) => value.unsigned_abs() as usize,
            Token::Hole(sort) => self.least[sort.index()],
        }
    }

    pub fn size(&self, tokens: &[Token]) -> usize {
        tokens.iter().map(|&token| self.cost(token)).sum()
    }

    fn arity(&self, token: Token) -> usize {
        if let Token::Form(form) = token { self.shapes[form.index()].0 } else { 0 }
    }

    /// Where the subterm that starts here ends.
    pub fn end(&self, tokens: &[Token], mut at: usize) -> usize {
        let mut open = 1;
        while open > 0 {
            open = open + self.arity(tokens[at]) - 1;
            at += 1;
        }
        at
    }

    fn split(&self, tokens: &[Token], mut start: usize, count: usize) -> SmallVec<[Range<usize>; 4]> {
        let mut parts = SmallVec::new();
        for _ in 0..count {
            let end = self.end(tokens, start);
            parts.push(std::mem::replace(&mut start, end)..end);
        }
        parts
    }

    pub fn values(&self, case: &[Token]) -> SmallVec<[Range<usize>; 4]> {
        self.split(case, 0, self.inputs.len())
    }

    pub fn family(&self, sort: SortId) -> FamilyId {
        self.core.sorts[sort.index()].family
    }

    pub fn extends_a_list(&self, token: Token) -> bool {
        matches!(token, Token::Form(form) if self.core.forms[form.index()].role == Role::Extend)
    }

    pub fn is_list(&self, input: usize) -> bool {
        self.lists[input]
    }

    /// The size of all the inputs that are lists, and that of the largest other one. Cases are enumerated by the sum
    /// of the two: terms that a hypothesis relates are mostly of one size, and a context only adds to them.
    /// With `at`, the other one is the input that holds this token, unless that is a list.
    pub fn sizes(&self, case: &[Token], at: Option<usize>) -> (usize, usize) {
        let (mut lists, mut largest, mut own, mut next) = (0, 0, None, 0);
        for &is_list in &self.lists {
            let (start, mut open, mut size) = (next, 1, 0);
            while open > 0 {
                (open, size, next) = (open + self.arity(case[next]) - 1, size + self.cost(case[next]), next + 1);
            }
            if is_list {
                lists += size;
            } else {
                (largest, own) = (largest.max(size), own.or(at.filter(|at| (start..next).contains(at)).map(|_| size)));
            }
        }
        (lists, own.unwrap_or(largest))
    }

    pub fn level(&self, case: &[Token]) -> usize {
        let (lists, other) = self.sizes(case, None);
        lists + other
    }

    pub fn holes(&self) -> Case {
        self.inputs.iter().map(|&sort| Token::Hole(sort)).collect()
    }

    /// One for each token.
    pub fn places(&self, case: &[Token]) -> Vec<Place> {
        let mut places = Vec::with_capacity(case.len());
        for (input, tokens) in self.values(case).into_iter().enumerate() {
            self.add_places(
                case,
                Place { tokens, input, sort: self.inputs[input], is_binder: false, scope: SmallVec::new() },
                &mut places,
            );
        }
        places
    }

    /// The same for one term.
    pub fn places_in(&self, term: &[Token], sort: SortId) -> Vec<Place> {
        let mut places = Vec::with_capacity(term.len());
        self.add_places(
            term,
            Place { tokens: 0..term.len(), input: 0, sort, is_binder: false, scope: Scope::new() },
            &mut places,
        );
        places
    }

    fn add_places(&self, case: &[Token], place: Place, places: &mut Vec<Place>) {
        let (start, input, sort, scope) = (place.tokens.start, place.input, place.sort, place.scope.clone());
        places.push(place);
        let Token::Form(id) = case[start] else { return };
        // A change may have put a form where its sort has none. Any sort that has the form then tells what is under it.
        let sorts = std::iter::once(&self.core.sorts[sort.index()]).chain(&self.core.sorts);
        let own = |member: &'a Member| {
            if let Member::Node(form, sorts) = member { (*form == id).then_some(sorts) } else { None }
        };
        let Some(sorts) = sorts.flat_map(|sort| &sort.members).find_map(own) else { return };
        let (binds, children) = (&self.core.forms[id.index()].binds, self.split(case, start + 1, sorts.len()));
        for (slot, tokens) in children.iter().cloned().enumerate() {
            let binders = binds.iter().filter(|bind| bind.1 == slot).map(|bind| case[children[bind.0].start]);
            let scope = scope.iter().copied().chain(binders.filter_map(Token::name)).collect();
            self.add_places(
                case,
                Place { tokens, input, sort: sorts[slot], is_binder: binds.iter().any(|bind| bind.0 == slot), scope },
                places,
            );
        }
    }

    /// The names that are bound around a place, and then the free ones of the case, each once.
    pub fn names_around(&self, case: &[Token], place: usize) -> Scope {
        let (mut around, mut free, mut at) = (Scope::new(), Scope::new(), 0);
        while at < case.len() {
            at = self.visit_leaves(case, at, &mut Scope::new(), &mut |at, scope| match case[at] {
                _ if at == place => around = scope.clone(),
                Token::Name(name) if !scope.contains(&name) && !free.contains(&name) => free.push(name),
                _ => {}
            });
        }
        around.extend_from_slice(&free);
        around
    }

    /// Those of the subterm that are neither forms nor binders. Gives its end.
    fn visit_leaves(
        &self,
        case: &[Token],
        at: usize,
        scope: &mut Scope,
        visit: &mut impl FnMut(usize, &Scope),
    ) -> usize {
        let Token::Form(form) = case[at] else {
            visit(at, scope);
            return at + 1;
        };
        let binds = &self.core.forms[form.index()].binds;
        if binds.is_empty() {
            return (0..self.arity(case[at])).fold(at + 1, |next, _| self.visit_leaves(case, next, scope, visit));
        }
        let (children, outer) = (self.split(case, at + 1, self.arity(case[at])), scope.len());
        for (slot, child) in children.iter().enumerate().filter(|(slot, _)| binds.iter().all(|bind| bind.0 != *slot)) {
            let binders =
                binds.iter().filter(|bind| bind.1 == slot).filter_map(|bind| case[children[bind.0].start].name());
            binders.for_each(|name| scope.push(name));
            self.visit_leaves(case, child.start, scope, visit);
            scope.truncate(outer);
        }
        children.last().map_or(at + 1, |last| last.end)
    }

    /// The same case with its names numbered in the order in which they come, and no two binders alike.
    pub fn normalise(&self, mut case: Case) -> Case {
        let mut count = 0;
        let mut fresh = |Name(kind, _): Name| {
            count += 1;
            Name(kind, count - 1)
        };
        let (mut free, mut at) = (Renaming::new(), 0);
        while at < case.len() {
            at = self.rename(&mut case, at, &mut Renaming::new(), &mut free, &mut fresh);
        }
        case
    }

    fn rename(
        &self,
        case: &mut [Token],
        at: usize,
        bound: &mut Renaming,
        free: &mut Renaming,
        fresh: &mut impl FnMut(Name) -> Name,
    ) -> usize {
        match case[at] {
            Token::Name(name) => {
                let known = bound.iter().rev().chain(free.iter()).find(|pair| pair.0 == name).map(|pair| pair.1);
                case[at] = Token::Name(known.unwrap_or_else(|| {
                    free.push((name, fresh(name)));
                    free[free.len() - 1].1
                }));
                at + 1
            }
            Token::Form(form) if !self.core.forms[form.index()].binds.is_empty() => {
                let (binds, children) =
                    (&self.core.forms[form.index()].binds, self.split(case, at + 1, self.arity(case[at])));
                let is_binder = |slot: usize| binds.iter().any(|bind| bind.0 == slot);
                let old = |slot: usize| case[children[slot].start].name().filter(|_| is_binder(slot));
                let mut pairs = SmallVec::<[_; 4]>::new();
                (0..children.len()).for_each(|slot| pairs.push(old(slot).map(|old| (old, fresh(old)))));
                for (slot, child) in children.iter().enumerate() {
                    let outer = bound.len();
                    binds
                        .iter()
                        .filter(|bind| bind.1 == slot)
                        .filter_map(|bind| pairs[bind.0])
                        .for_each(|pair| bound.push(pair));
                    match pairs[slot] {
                        Some((_, new)) => case[child.start] = Token::Name(new),
                        None => _ = self.rename(case, child.start, bound, free, fresh),
                    }
                    bound.truncate(outer);
                }
                children.last().map_or(at + 1, |last| last.end)
            }
            token => (0..self.arity(token)).fold(at + 1, |next, _| self.rename(case, next, bound, free, fresh)),
        }
    }

    /// The value of each input as a term of the session. A hole becomes an unknown.
    pub fn build(&self, session: &mut Session<'_>, case: &[Token], spellings: &Spellings) -> SmallVec<[Term; 8]> {
        let mut tokens = case.iter();
        let mut names = spellings.iter().map(|(name, text)| (*name, session.spelled_name(name.0, text))).collect();
        self.inputs.iter().map(|_| self.build_next(session, &mut tokens, &mut names)).collect()
    }

    /// One term, whose names are all new.
    pub fn build_term(&self, session: &mut Session<'_>, term: &[Token]) -> Term {
        self.build_next(session, &mut term.iter(), &mut SmallVec::new())
    }

    fn build_next(
        &self,
        session: &mut Session<'_>,
        tokens: &mut Iter<'_, Token>,
        names: &mut SmallVec<[(Name, Term); 8]>,
    ) -> Term {
        match *tokens.next().expect("a case has every child") {
            Token::Form(form) if self.shapes[form.index()].0 == 0 => Term::constant(form),
            Token::Form(form) => {
                let mut children = SmallVec::<[Term; 4]>::new();
                (0..self.shapes[form.index()].0).for_each(|_| children.push(self.build_next(session, tokens, names)));
                session.make(form, &children)
            }
            Token::Name(name) => names.iter().find(|known| known.0 == name).map(|known| known.1).unwrap_or_else(|| {
                names.push((name, session.name(name.0)));
                names[names.len() - 1].1
            }),
            Token::Integer(value) => session.integer(value.into()),
            Token::Hole(sort) => session.unknown(sort),
        }
    }

    /// Terms of the session as tokens, where they were built from the case `before`. An unknown among them is one of
    /// its last holes. `None` if they are too long.
    pub fn read(&self, session: &Session<'_>, terms: &[Term], before: &[Token]) -> Option<Case> {
        let (mut pending, mut case, mut names): (Vec<Term>, _, Vec<Term>) =
            (terms.iter().rev().copied().collect(), Vec::new(), Vec::new());
        let mut holes = Vec::new();
        while let Some(term) = pending.pop() {
            (case.len() < LENGTH_LIMIT).then_some(())?;
            let Some(view) = session.view(term) else {
                holes.push(case.len());
                case.push(Token::Integer(0));
                continue;
            };
            case.push(match view {
                View::Form(form, children) => {
                    pending.extend(children.iter().rev());
                    Token::Form(form)
                }
                View::Name(kind) => {
                    names.extend((!names.contains(&term)).then_some(term));
                    Token::Name(Name(kind, names.iter().position(|&known| known == term)? as u32))
                }
                View::Integer(value) => Token::Integer(value.try_into().ok()?),
            });
        }
        holes
            .into_iter()
            .rev()
            .zip(before.iter().rev().filter(|token| token.is_hole()))
            .for_each(|(at, &hole)| case[at] = hole);
        Some(case)
    }

    /// Terms that a user wrote, as tokens. `None` if they are too long.
    pub fn read_trees(&self, values: &[(Tree, NodeId)]) -> Option<(Case, Spellings)> {
        let (mut case, mut names, mut texts) = (Vec::new(), FxHashMap::default(), Vec::new());
        for (tree, node) in values.iter().flat_map(|(tree, root)| tree.descendants(*root).map(move |node| (tree, node)))
        {
            let count = names.len() as u32;
            texts.push((tree, node));
            case.push(match tree.label(node) {
                Label::Form(form) => Token::Form(form),
                Label::Name(kind, serial) => {
                    Token::Name(Name(kind, *names.entry((serial, tree.text(node))).or_insert(count)))
                }
                _ => Token::Integer(tree.text(node).parse().ok()?),
            });
        }
        let case = (case.len() <= LENGTH_LIMIT).then(|| self.normalise(case))?;
        let spelling = |name: Name| {
            let (tree, node) = texts[case.iter().position(|&token| token == Token::Name(name))?];
            Some((name, tree.text(node).to_owned()))
        };
        let spellings = self.names_around(&case, case.len()).into_iter().filter_map(spelling).collect();
        Some((case, spellings))
    }
}

impl Name {
    pub fn plus(self, number: u32) -> Name {
        Name(self.0, self.1 + number)
    }
}

impl Token {
    pub fn name(self) -> Option<Name> {
        if let Token::Name(name) = self { Some(name) } else { None }
    }

    pub fn form(self) -> Option<FormId> {
        if let Token::Form(form) = self { Some(form) } else { None }
    }

    pub fn is_hole(&self) -> bool {
        matches!(self, Token::Hole(_))
    }
}

/// The case with other tokens in one place.
pub fn replaced(case: &[Token], tokens: Range<usize>, with: &[Token]) -> Case {
    [&case[..tokens.start], with, &case[tokens.end..]].concat()
}
