//! Terms that outlive the branch on which they were found: the calls and the answers of tables.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::names::Origin;
use super::node::{Head, Term};
use super::scratch::Walk;
use super::store::Store;
use super::walk::{Look, Rewrite};

/// A pinned copy of a term.
pub struct Template {
    pub term: Term,
    open: Option<Box<Open>>,
}

/// What each instance of a template gets anew.
#[derive(Default)]
struct Open {
    /// Unknowns that never get a value, and stand for those of the term from left to right.
    holes: SmallVec<[Term; 2]>,
    /// The names that the search for an answer has made. The term shows the first so many.
    names: Vec<Term>,
    shown: usize,
    /// Each hole, with a name that it may not hold.
    avoided: Vec<(Term, Term)>,
}

impl Template {
    /// It has one instance.
    pub fn is_closed(&self) -> bool {
        self.open.is_none()
    }

    pub fn has_conditions(&self) -> bool {
        self.conditions().next().is_some()
    }

    pub fn without_conditions(mut self) -> Template {
        self.open.iter_mut().for_each(|open| open.avoided.clear());
        self
    }

    /// Each hole with a name that it may not hold, but for the names that no caller can know.
    pub(super) fn conditions(&self) -> impl Iterator<Item = (Term, Term)> {
        self.open
            .iter()
            .flat_map(|open| open.avoided.iter().copied().filter(|(_, name)| !open.names[open.shown..].contains(name)))
    }
}

impl Store<'_> {
    pub fn template(&mut self, term: Term) -> Template {
        let mut template = Template { term, open: None };
        if !self.is_ground(term) {
            let (walk, mut open) = (self.scratch.new_walk(), Open::default());
            let copy = self.copy(walk, term, None, |store, term| match store.as_unknown(term) {
                Some(&unknown) => {
                    let hole = store.unknown(unknown.family, unknown.sorts);
                    open.holes.push(hole);
                    open.avoided.extend(store.avoided(term).map(|name| (hole, name)));
                    store.unknowns.pin();
                    Rewrite::Put(hole)
                }
                None if store.is_ground(term) => Rewrite::Put(term),
                None => Rewrite::Inside(term),
            });
            template = Template { term: copy.unwrap_or(term), open: Some(Box::new(open)) };
        }
        self.pin();
        template
    }

    /// That of a resolved answer to a call. Its unknowns become its holes, so that its derivation can speak of those.
    /// Unless the table `makes_names`, a ground answer has only names of the call.
    pub fn answer_template(&mut self, call: Term, answer: Term, makes_names: bool) -> Template {
        let mut template = self.template(answer);
        if makes_names || !template.is_closed() {
            let mut open = template.open.take().unwrap_or_default();
            let (given, shown) = (self.names_shown(call), self.names_shown(answer));
            let is_made = |name: &Term| {
                let origin = self.as_name(*name).map(|name| name.origin);
                matches!(origin, Some(Origin::Fresh | Origin::Generic(_))) && !given.contains(name)
            };
            for name in shown.iter().chain(open.avoided.iter().map(|(_, name)| name)).filter(|name| is_made(name)) {
                if !open.names.contains(name) {
                    open.names.push(*name);
                    open.shown += usize::from(shown.contains(name));
                }
            }
            self.unknowns_in(answer)
                .into_iter()
                .zip(&open.holes)
                .for_each(|(unknown, &hole)| self.assign(unknown, hole));
            template.open = Some(open).filter(|open| !open.holes.is_empty() || !open.names.is_empty());
        }
        template
    }

    /// Those that are free, or bound around an unknown.
    fn names_shown(&mut self, term: Term) -> Vec<Term> {
        let mut names = Vec::new();
        self.add_free_names(term, &mut names);
        self.look(term, None, |store, term| {
            if store.is_ground(term) {
                return Look::Skip;
            }
            names.extend(store.info(term).binds.iter().map(|&(binder, _)| store.child(term, binder)));
            Look::Inside
        });
        names
    }

    /// A copy with new unknowns and names. Those are its *bindings*, which it gives as a tuple if there are any.
    #[inline]
    pub fn instantiate(&mut self, template: &Template) -> (Term, Option<Term>) {
        let Some(open) = &template.open else { return (template.term, None) };
        let mut bindings = SmallVec::<[Term; 4]>::new();
        for &old in open.holes.iter().chain(&open.names) {
            bindings.push(match self.as_unknown(old) {
                Some(&hole) => self.unknown(hole.family, hole.sorts),
                None => self.fresh_like(old),
            });
        }
        let (bindings, walk) = (self.tuple(&bindings), self.scratch.new_walk());
        for &(hole, name) in &open.avoided {
            let [unknown, name] = [hole, name].map(|old| self.with_bindings(walk, open, bindings, old));
            self.forbid(unknown, name);
        }
        (self.with_bindings(walk, open, bindings, template.term), Some(bindings))
    }

    fn with_bindings(&mut self, walk: Walk, open: &Open, bindings: Term, term: Term) -> Term {
        let copy = self.copy(walk, term, None, |store, term| {
            match open.holes.iter().chain(&open.names).position(|&old| old == term) {
                Some(at) => Rewrite::Put(store.child(bindings, at)),
                None if store.is_ground(term) && !open.names.iter().any(|&name| store.may_hold(term, name)) => {
                    Rewrite::Put(term)
                }
                None => Rewrite::Inside(term),
            }
        });
        copy.unwrap_or(term)
    }

    /// The derivation of an instance, from that of the template. A step whose values stay the same is kept whole.
    pub fn instantiate_steps(&mut self, template: &Template, bindings: Term, last: u32) -> u32 {
        let Some(open) = &template.open else { return last };
        let (walk, mut copies, mut pending) = (self.scratch.new_walk(), FxHashMap::default(), vec![last]);
        while let Some(&step) = pending.last() {
            let (rule, before, premises) = self.steps.get(step);
            let (before, premises): (SmallVec<[Term; 8]>, SmallVec<[u32; 4]>) = (before.into(), premises.collect());
            let values: SmallVec<[Term; 8]> =
                before.iter().map(|&old| self.with_bindings(walk, open, bindings, old)).collect();
            if values == before {
                copies.insert(step, step);
            } else if let Some(&premise) = premises.iter().find(|premise| !copies.contains_key(*premise)) {
                pending.push(premise);
                continue;
            } else {
                let premises: SmallVec<[u32; 4]> = premises.iter().map(|premise| copies[premise]).collect();
                copies.insert(step, self.steps.add(rule, values, &premises));
            }
            pending.pop();
        }
        copies[&last]
    }

    /// Whether a resolved term is the template with other unknowns, which meet its conditions.
    pub fn is_variant(&mut self, template: &Template, term: Term) -> bool {
        let mut pending: SmallVec<[_; 8]> = smallvec![(template.term, term)];
        let mut renaming = SmallVec::<[(Term, Term); 4]>::new();
        while let Some(pair @ (ours, theirs)) = pending.pop() {
            let agree = match (self.as_unknown(ours), self.as_unknown(theirs)) {
                _ if self.is_ground(ours) || self.is_ground(theirs) => self.equal(ours, theirs),
                (Some(hole), Some(unknown)) => {
                    renaming.push(pair);
                    hole.sorts == unknown.sorts && renaming.iter().all(|known| (known.0 == ours) == (known.1 == theirs))
                }
                _ => {
                    pending.extend(self.children(ours).iter().copied().zip(self.children(theirs).iter().copied()));
                    self.form(ours) == self.form(theirs) && self.spend(1)
                }
            };
            if !agree {
                return false;
            }
        }
        template.conditions().all(|(hole, name)| {
            renaming.iter().any(|&(known, unknown)| known == hole && self.avoided(unknown).any(|own| own == name))
        })
    }

    /// The same for variants. A shape leaves names out, so those near the top are added.
    pub fn variant_hash(&self, term: Term) -> u64 {
        self.hash_to_depth(term, 4)
    }

    fn hash_to_depth(&self, term: Term, depth: u32) -> u64 {
        let node = self.node(term);
        match node.head() {
            Head::Name(number) => u64::from(number) << 32,
            _ if depth == 0 || node.free.is_empty() || !self.info(term).binds.is_empty() => node.shape.into(),
            _ => {
                let names = self.children(term).iter().map(|&child| self.hash_to_depth(child, depth - 1) >> 32);
                names.fold(0u64, |hash, name| hash.wrapping_mul(0x9e37_79b9).wrapping_add(name)) << 32
                    | u64::from(node.shape)
            }
        }
    }
}
