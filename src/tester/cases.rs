//! The inputs of a property as a flat list of tokens, parents first. A list with holes stands for many cases.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::engine::{Session, Term, View};
use crate::syntax::{Label, NodeId, Tree};
use crate::verifier::core_table::{CoreTable, FormId, KindId, Member, Role, SortId};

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

/// Where a subterm stands.
pub struct Place {
    pub tokens: Range<usize>,
    pub input: usize,
    pub sort: SortId,
    pub is_binder: bool,
    /// The names that are bound around it.
    pub scope: SmallVec<[Name; 6]>,
}

/// The terms that the inputs of one property range over.
pub struct Space<'a> {
    pub core: &'a CoreTable,
    pub inputs: Vec<SortId>,
    /// For each sort, the size of its smallest term.
    pub least: Vec<usize>,
    lists: Vec<bool>,
}

pub fn hash(tokens: &[Token]) -> u64 {
    FxBuildHasher.hash_one(tokens)
}

impl<'a> Space<'a> {
    pub fn new(core: &'a CoreTable, inputs: Vec<SortId>) -> Self {
        let is_list = |sort: &SortId| {
            core.forms.iter().any(|form| form.role == Role::Empty && form.family == core.sorts[sort.index()].family)
        };
        let mut space = Space {
            core,
            lists: inputs.iter().map(is_list).collect(),
            inputs,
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

    /// A form counts 1, but for those of a list. A name counts nothing, and an integer its magnitude.
    fn cost(&self, token: Token) -> usize {
        match token {
            Token::Form(form) => usize::from(!matches!(self.core.forms[form.index()].role, Role::Empty | Role::Extend)),
            Token::Name(_) => 0,
            Token::Integer(value) => value.unsigned_abs() as usize,
            Token::Hole(sort) => self.least[sort.index()],
        }
    }

    pub fn size(&self, tokens: &[Token]) -> usize {
        tokens.iter().map(|&token| self.cost(token)).sum()
    }

    fn arity(&self, token: Token) -> usize {
        if let Token::Form(form) = token { self.core.forms[form.index()].slots.len() } else { 0 }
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
        let mut next = || {
            let end = self.end(tokens, start);
            std::mem::replace(&mut start, end)..end
        };
        (0..count).map(|_| next()).collect()
    }

    pub fn values(&self, case: &[Token]) -> SmallVec<[Range<usize>; 4]> {
        self.split(case, 0, self.inputs.len())
    }

    pub fn is_list(&self, input: usize) -> bool {
        self.lists[input]
    }

    /// The size of all the inputs that are lists, and that of the largest other one. Cases are enumerated by the sum
    /// of the two: terms that a hypothesis relates are mostly of one size, and a context only adds to them.
    pub fn sizes(&self, case: &[Token]) -> (usize, usize) {
        let sizes = self.values(case).into_iter().map(|value| self.size(&case[value])).zip(&self.lists);
        sizes.fold(
            (0, 0),
            |(lists, other), (size, &is_list)| if is_list { (lists + size, other) } else { (lists, other.max(size)) },
        )
    }

    pub fn level(&self, case: &[Token]) -> usize {
        let (lists, other) = self.sizes(case);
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

    /// The free names, each once.
    pub fn free_names(&self, case: &[Token], places: &[Place]) -> Vec<Name> {
        let mut names = Vec::new();
        for place in places.iter().filter(|place| !place.is_binder) {
            names.extend(
                case[place.tokens.start].name().filter(|name| !place.scope.contains(name) && !names.contains(name)),
            );
        }
        names
    }

    /// The same case with its names numbered in the order in which they come, and no two binders alike.
    pub fn normalise(&self, case: &[Token]) -> Case {
        let (mut renamed, mut count) = (case.to_vec(), 0);
        let mut fresh = |Name(kind, _): Name| {
            count += 1;
            Name(kind, count - 1)
        };
        let (mut free, mut at) = (Vec::new(), 0);
        while at < case.len() {
            at = self.rename(&mut renamed, at, &mut Vec::new(), &mut free, &mut fresh);
        }
        renamed
    }

    fn rename(
        &self,
        case: &mut [Token],
        at: usize,
        bound: &mut Vec<(Name, Name)>,
        free: &mut Vec<(Name, Name)>,
        fresh: &mut impl FnMut(Name) -> Name,
    ) -> usize {
        match case[at] {
            Token::Name(name) => {
                let known = bound.iter().rev().chain(free.iter()).find(|pair| pair.0 == name).map(|pair| pair.1);
                let new = known.unwrap_or_else(|| fresh(name));
                free.extend(known.is_none().then_some((name, new)));
                case[at] = Token::Name(new);
                at + 1
            }
            Token::Form(form) if !self.core.forms[form.index()].binds.is_empty() => {
                let (binds, children) =
                    (&self.core.forms[form.index()].binds, self.split(case, at + 1, self.arity(case[at])));
                let is_binder = |slot: usize| binds.iter().any(|bind| bind.0 == slot);
                let old = |slot: usize| case[children[slot].start].name().filter(|_| is_binder(slot));
                let pairs: SmallVec<[_; 4]> =
                    (0..children.len()).map(|slot| old(slot).map(|old| (old, fresh(old)))).collect();
                for (slot, child) in children.iter().enumerate() {
                    let outer = bound.len();
                    bound.extend(binds.iter().filter(|bind| bind.1 == slot).filter_map(|bind| pairs[bind.0]));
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
    pub fn build(&self, session: &mut Session<'_>, case: &[Token]) -> SmallVec<[Term; 4]> {
        let mut names: SmallVec<[(Name, Term); 8]> = SmallVec::new();
        for name in case.iter().filter_map(|token| token.name()) {
            if names.iter().all(|known| known.0 != name) {
                names.push((name, session.name(name.0)));
            }
        }
        let mut built: SmallVec<[Term; 16]> = SmallVec::new();
        for &token in case.iter().rev() {
            let term = match token {
                Token::Form(form) => {
                    let children: SmallVec<[Term; 4]> = built.drain(built.len() - self.arity(token)..).rev().collect();
                    Some(session.make(form, &children))
                }
                Token::Name(name) => names.iter().find(|known| known.0 == name).map(|known| known.1),
                Token::Integer(value) => Some(session.integer(value.into())),
                Token::Hole(sort) => Some(session.unknown(sort)),
            };
            built.extend(term);
        }
        built.into_iter().rev().collect()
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
    pub fn read_trees(&self, values: &[(Tree, NodeId)]) -> Option<Case> {
        let (mut case, mut names) = (Vec::new(), FxHashMap::default());
        for (tree, node) in values.iter().flat_map(|(tree, root)| tree.descendants(*root).map(move |node| (tree, node)))
        {
            let count = names.len() as u32;
            case.push(match tree.label(node) {
                Label::Form(form) => Token::Form(form),
                Label::Name(kind, serial) => {
                    Token::Name(Name(kind, *names.entry((serial, tree.text(node))).or_insert(count)))
                }
                _ => Token::Integer(tree.text(node).parse().ok()?),
            });
        }
        (case.len() <= LENGTH_LIMIT).then(|| self.normalise(&case))
    }
}

impl Token {
    pub fn name(self) -> Option<Name> {
        if let Token::Name(name) = self { Some(name) } else { None }
    }

    pub fn is_hole(&self) -> bool {
        matches!(self, Token::Hole(_))
    }
}

/// The case with other tokens in one place.
pub fn replaced(case: &[Token], tokens: Range<usize>, with: &[Token]) -> Case {
    [&case[..tokens.start], with, &case[tokens.end..]].concat()
}
