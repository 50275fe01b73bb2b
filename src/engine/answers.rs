//! Tells whether one answer is an instance of another, up to the names that a search makes up.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::sorts::SortSet;
use super::terms::{Head, Origin, Store, Term};
use super::walk::Look;
use crate::verifier::core_table::{FormId, KindId};

/// A term without names for its binders, parents first.
pub struct Canonical(Vec<Item>);

struct Item {
    token: Token,
    sorts: SortSet,
    /// Where the subterm ends.
    end: usize,
    /// For an unknown, the names that it may not hold.
    avoided: Box<[Term]>,
}

#[derive(PartialEq, Eq)]
enum Token {
    Form(FormId),
    Integer(num_bigint::BigInt),
    Written(KindId, Term),
    /// By how many binders lie between it and its own.
    Bound(usize),
    /// A free name that the search made.
    Made(KindId, Term),
    /// An unknown or a generic name, with the sorts of what it stands for.
    Open(Term, SortSet),
}

impl Store<'_> {
    /// If the fuel runs out the result is cut short, and the search stops.
    pub fn canonical(&mut self, term: Term) -> Canonical {
        enum Task {
            Visit(Term),
            End(usize),
            Enter(Term),
            Leave(Term),
        }
        let (mut tasks, mut items) = (vec![Task::Visit(self.value(term))], Vec::<Item>::new());
        let (mut scopes, mut depth) = (FxHashMap::<Term, Vec<usize>>::default(), 0);
        while let Some(task) = tasks.pop() {
            match task {
                Task::End(at) => items[at].end = items.len(),
                Task::Enter(name) => {
                    scopes.entry(name).or_default().push(depth);
                    depth += 1;
                }
                Task::Leave(name) => depth = scopes.entry(name).or_default().pop().unwrap_or(0),
                Task::Visit(_) if !self.spend(1) => {}
                Task::Visit(term) => {
                    let bound = scopes.get(&term).and_then(|depths| depths.last());
                    let token = bound.map_or_else(|| self.token(term), |own| Token::Bound(depth - own));
                    tasks.push(Task::End(items.len()));
                    let (binds, arity) =
                        (&self.info(term).binds, if matches!(token, Token::Form(_)) { self.arity(term) } else { 0 });
                    for slot in (0..arity).rev().filter(|&slot| binds.iter().all(|bind| bind.0 != slot)) {
                        let binders = binds.iter().filter(|bind| bind.1 == slot).map(|bind| self.child(term, bind.0));
                        tasks.extend(binders.clone().map(Task::Leave));
                        tasks.push(Task::Visit(self.child(term, slot)));
                        tasks.extend(binders.rev().map(Task::Enter));
                    }
                    let sorts = if let Token::Open(_, sorts) = token { sorts } else { self.sorts_of(term) };
                    items.push(Item { token, sorts, end: 0, avoided: self.avoided(term).collect() });
                }
            }
        }
        Canonical(items)
    }

    /// Whether the term holds an unknown or a generic name.
    pub fn has_open_part(&mut self, term: Term) -> bool {
        self.look(term, None, |store, term| {
            let is_generic = store.as_name(term).is_some_and(|name| matches!(name.origin, Origin::Generic(_)));
            if is_generic || store.is_unknown(term) { Look::Stop } else { Look::Inside }
        })
    }

    fn token(&self, term: Term) -> Token {
        match self.head(term) {
            Head::Unknown(_) => Token::Open(term, self.sorts_of(term)),
            Head::Integer(_) => Token::Integer(self.as_integer(term).cloned().unwrap_or_default()),
            Head::Name(number) if matches!(self.names[number as usize].origin, Origin::Written | Origin::Rigid) => {
                Token::Written(self.names[number as usize].kind, term)
            }
            Head::Name(number) => Token::Made(self.names[number as usize].kind, term),
            Head::Form(form) => {
                let only = (self.arity(term) == 1 && form != self.program.tuple).then(|| self.child(term, 0));
                match only.and_then(|name| Some((name, self.as_name(name)?.origin))) {
                    Some((name, Origin::Generic(sorts))) => Token::Open(name, sorts),
                    _ => Token::Form(form),
                }
            }
        }
    }
}

/// Free names count by the order of their first occurrences, so a renaming keeps the hash.
impl Hash for Canonical {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut names: SmallVec<[Term; 8]> = SmallVec::new();
        let mut number = |name: Term| {
            names.iter().position(|&known| known == name).unwrap_or_else(|| {
                names.push(name);
                names.len() - 1
            })
        };
        for item in &self.0 {
            match &item.token {
                Token::Form(form) => (0, form).hash(state),
                Token::Integer(value) => (1, value).hash(state),
                Token::Bound(distance) => (2, distance).hash(state),
                Token::Written(kind, name) | Token::Made(kind, name) => (3, kind, number(*name)).hash(state),
                Token::Open(name, sorts) => (4, sorts, number(*name)).hash(state),
            }
        }
    }
}

impl Canonical {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// Whether some values for the open parts of this one, none of which mentions a name bound around it, give `other`.
    pub fn covers(&self, other: &Canonical) -> bool {
        let (mut values, mut names, mut at) = (FxHashMap::<Term, &[Item]>::default(), Vec::<(Term, Term)>::new(), 0);
        self.0.iter().all(|item| {
            let Some(theirs) = other.0.get(at) else { return false };
            let part = &other.0[at..theirs.end];
            at = if matches!(item.token, Token::Open(..)) { theirs.end } else { at + 1 };
            match (&item.token, &theirs.token) {
                (&Token::Open(open, sorts), _) => {
                    let first = *values.entry(open).or_insert(part);
                    theirs.sorts & sorts == sorts
                        && !part.iter().any(|own| match own.token {
                            Token::Written(_, name) => item.avoided.contains(&name),
                            ref token => matches!(token, Token::Bound(_)),
                        })
                        && first.iter().map(|item| &item.token).eq(part.iter().map(|item| &item.token))
                }
                (&Token::Made(kind, ours), &Token::Made(other_kind, name)) => {
                    let known = names.iter().find(|pair| pair.0 == ours || pair.1 == name).copied();
                    names.extend(known.is_none().then_some((ours, name)));
                    kind == other_kind && known.is_none_or(|pair| pair == (ours, name))
                }
                (ours, theirs) => ours == theirs,
            }
        })
    }
}
