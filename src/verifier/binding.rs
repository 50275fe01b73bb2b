//! Free names, equality up to renaming, and substitution. Each walks a term on a stack of its own.

use super::core_table::FormId;
use super::terms::{Head, Id, Map, Terms, Work, binders, is_binder};

/// The stacks of the walks, which are kept from one to the next.
#[derive(Default)]
pub struct Scratch {
    comparing: Vec<Comparing>,
    /// Counts the binders that comparisons have entered, and the replacements.
    clock: u64,
    replacing: Vec<Replacing>,
    results: Vec<Id>,
    /// For each term, the last replacement that met it, and what that made of it. The second list is for the
    /// renamings within a replacement, which would else make it forget, and so walk a shared term again and again.
    images: [Vec<(u64, Id)>; 2],
}

impl Scratch {
    /// A walk that was given up has left its tasks.
    pub fn restart(&mut self) {
        self.replacing.clear();
        self.results.clear();
    }
}

enum Comparing {
    /// With the bits of the names that are bound around one of the two and are called otherwise around the other.
    Terms([Id; 2], u64),
    /// Sets the binder of a name on each side.
    Scope([Id; 2], [u64; 2]),
}

enum Replacing {
    Visit(Id),
    Keep(Id),
    /// The term as it was met, and with its binders out of the replacement's way.
    Rebuild(Id, Id),
}

impl Terms<'_> {
    #[inline(always)]
    pub fn is_free(&mut self, name: Id, term: Id) -> Work<bool> {
        Ok(self.may_hold(term, name) && (self.has_few_names() || self.search_for(name, term)?))
    }

    fn search_for(&mut self, name: Id, term: Id) -> Work<bool> {
        let (mut pending, mut seen) = (vec![term], Map::default());
        while let Some(term) = pending.pop() {
            self.spend(1)?;
            if term == name {
                return Ok(true);
            }
            for (slot, &child) in self.children(term).iter().enumerate() {
                if self.may_hold(child, name) && self.reaches(name, term, slot) && seen.insert(child, ()).is_none() {
                    pending.push(child);
                }
            }
        }
        Ok(false)
    }

    /// Whether the name, if it is free in this child of the term, is free in the term.
    fn reaches(&self, name: Id, term: Id, slot: usize) -> bool {
        let binds = self.binds(term);
        !is_binder(binds, slot) && binders(binds, slot).all(|binder| self.children(term)[binder] != name)
    }

    /// In the order of their first free occurrences.
    pub fn free_names(&mut self, term: Id) -> Work<Vec<Id>> {
        enum Task {
            Visit(Id),
            Bind(Id, i32),
        }
        let (mut tasks, mut bound, mut names) = (vec![Task::Visit(term)], Map::<Id, i32>::default(), Vec::new());
        while let Some(task) = tasks.pop() {
            self.spend(1)?;
            match task {
                Task::Bind(name, change) => *bound.entry(name).or_default() += change,
                Task::Visit(term) if self.is_closed(term) => {}
                Task::Visit(name) if self.as_name(name).is_some() => {
                    let binders = bound.entry(name).or_default();
                    if *binders == 0 {
                        // Counting it as bound from here on lists it once.
                        *binders = 1;
                        names.push(name);
                    }
                }
                Task::Visit(term) => {
                    let (binds, children) = (self.binds(term), self.children(term));
                    for slot in (0..children.len()).rev().filter(|&slot| !is_binder(binds, slot)) {
                        tasks.extend(binders(binds, slot).map(|binder| Task::Bind(children[binder], -1)));
                        tasks.push(Task::Visit(children[slot]));
                        tasks.extend(binders(binds, slot).map(|binder| Task::Bind(children[binder], 1)));
                    }
                }
            }
        }
        Ok(names)
    }

    /// Equality up to the renaming of bound names to others of their kind.
    #[inline(always)]
    pub fn equal(&mut self, left: Id, right: Id) -> Work<bool> {
        Ok(left == right || self.compare([left, right])?)
    }

    fn compare(&mut self, pair: [Id; 2]) -> Work<bool> {
        // A binder that is no later than this is left over from another comparison.
        let start = self.scratch.clock;
        self.scratch.comparing.clear();
        self.scratch.comparing.push(Comparing::Terms(pair, 0));
        while let Some(task) = self.scratch.comparing.pop() {
            self.spend(1)?;
            let ([a, b], renamed) = match task {
                Comparing::Terms(pair, renamed) => (pair, renamed),
                Comparing::Scope(names, binders) => {
                    (0..2).for_each(|side| {
                        self.as_name_mut(names[side]).into_iter().for_each(|name| name.binders[side] = binders[side])
                    });
                    continue;
                }
            };
            let binders_of = |terms: &Self, names: [Id; 2]| {
                [0, 1].map(|side| terms.as_name(names[side]).map_or(start, |name| name.binders[side].max(start)))
            };
            match (self.head(a), self.head(b)) {
                _ if a == b && self.free_bits(a) & renamed == 0 => {}
                (Head::Name(_), Head::Name(_)) => {
                    let [left, right] = binders_of(self, [a, b]);
                    if left != right || (left == start && a != b) {
                        return Ok(false);
                    }
                }
                (Head::Node(f), Head::Node(g)) if f == g => {
                    let (binds, at) =
                        (self.binds(a), |terms: &Self, slot: usize| [a, b].map(|side| terms.children(side)[slot]));
                    for slot in (0..self.children(a).len()).filter(|&slot| !is_binder(binds, slot)) {
                        let mut renamed = renamed;
                        for binder in binders(binds, slot) {
                            let names @ [x, y] = at(self, binder);
                            if self.kind(x) != self.kind(y) {
                                return Ok(false);
                            }
                            renamed |= if x == y { 0 } else { self.free_bits(x) | self.free_bits(y) };
                            self.scratch.comparing.push(Comparing::Scope(names, binders_of(self, names)));
                        }
                        self.scratch.comparing.push(Comparing::Terms(at(self, slot), renamed));
                        for binder in binders(binds, slot) {
                            self.scratch.clock += 1;
                            self.scratch.comparing.push(Comparing::Scope(at(self, binder), [self.scratch.clock; 2]));
                        }
                    }
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Replaces the free `name` without capture: where it stands in the form `within`, or else the bare name.
    /// `None` if a form is given and the name is also free outside that form.
    pub fn replace(&mut self, term: Id, name: Id, within: Option<FormId>, replacement: Id) -> Work<Option<Id>> {
        let target = within.map_or(Ok(name), |form| self.make(form, &[name]))?;
        // One replacement may start inside another, so each uses only the top of the stacks.
        let (tasks, results) = (self.scratch.replacing.len(), self.scratch.results.len());
        self.scratch.clock += 1;
        let (now, depth) = (self.scratch.clock, tasks.min(1));
        self.scratch.replacing.push(Replacing::Visit(term));
        while self.scratch.replacing.len() > tasks {
            self.spend(1)?;
            let image = |terms: &Self, term: Id| {
                terms.scratch.images[depth].get(term.0 as usize).copied().filter(|own| own.0 == now)
            };
            let result = match self.scratch.replacing.pop().expect("the stack is not empty") {
                Replacing::Keep(term) => term,
                Replacing::Visit(term) if term == target => replacement,
                Replacing::Visit(term) if term == name => {
                    self.scratch.replacing.truncate(tasks);
                    self.scratch.results.truncate(results);
                    return Ok(None);
                }
                Replacing::Visit(term) if !self.may_hold(term, name) || self.children(term).is_empty() => term,
                Replacing::Visit(term) if image(self, term).is_some() => self.scratch.images[depth][term.0 as usize].1,
                Replacing::Visit(term) => {
                    let safe = self.with_binders_apart_from(term, replacement)?;
                    self.scratch.replacing.push(Replacing::Rebuild(term, safe));
                    for slot in (0..self.children(safe).len()).rev() {
                        let (child, is_reached) = (self.children(safe)[slot], self.reaches(name, safe, slot));
                        self.scratch.replacing.push(if is_reached {
                            Replacing::Visit(child)
                        } else {
                            Replacing::Keep(child)
                        });
                    }
                    continue;
                }
                Replacing::Rebuild(term, safe) => {
                    let mut done = std::mem::take(&mut self.scratch.results);
                    let start = done.len() - self.children(safe).len();
                    let rebuilt = self.with_children(safe, &done[start..])?;
                    done.truncate(start);
                    self.scratch.results = done;
                    let images = &mut self.scratch.images[depth];
                    images.resize(images.len().max(term.0 as usize + 1), (0, term));
                    images[term.0 as usize] = (now, rebuilt);
                    rebuilt
                }
            };
            self.scratch.results.push(result);
        }
        Ok(self.scratch.results.pop())
    }

    fn with_binders_apart_from(&mut self, mut term: Id, other: Id) -> Work<Id> {
        for &(binder, _) in self.binds(term) {
            let name = self.children(term)[binder];
            if let (Some(kind), true) = (self.kind(name), self.is_free(name, other)?) {
                let fresh = self.fresh(kind)?;
                term = self.with_binder(term, binder, fresh)?;
            }
        }
        Ok(term)
    }

    /// The same term with another name at this binder. That name must not be free in it, or bound by its top node.
    pub fn with_binder(&mut self, term: Id, binder: usize, name: Id) -> Work<Id> {
        let mut children = self.children(term).to_vec();
        let old = std::mem::replace(&mut children[binder], name);
        for &(_, scope) in self.binds(term).iter().filter(|&&(slot, _)| slot == binder) {
            children[scope] = self.replace(children[scope], old, None, name)?.unwrap_or(children[scope]);
        }
        self.with_children(term, &children)
    }

    fn with_children(&mut self, term: Id, children: &[Id]) -> Work<Id> {
        if let Head::Node(form) = self.head(term) { self.make(form, children) } else { Ok(term) }
    }
}
