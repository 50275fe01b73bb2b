//! Free names, equality up to renaming, and substitution. Each walks a term on a stack of its own.

use super::core_table::FormId;
use super::terms::{Head, Id, Map, Terms, Work, binders, is_binder};

impl Terms<'_> {
    #[inline(always)]
    pub fn is_free(&mut self, name: Id, term: Id) -> Work<bool> {
        Ok(self.may_hold(term, name) && self.search_for(name, term)?)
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
    pub fn equal(&mut self, left: Id, right: Id) -> Work<bool> {
        enum Task {
            Compare(Id, Id),
            Enter(Id, Id),
            Leave(Id, Id),
        }
        if left == right {
            return Ok(true);
        }
        let mut tasks = vec![Task::Compare(left, right)];
        // For each side and name, the depths of the open binders of that name.
        let mut scopes: [Map<Id, Vec<usize>>; 2] = Default::default();
        let (mut depth, mut renamings) = (0, 0);
        while let Some(task) = tasks.pop() {
            self.spend(1)?;
            match task {
                Task::Enter(a, b) => {
                    if self.kind(a) != self.kind(b) {
                        return Ok(false);
                    }
                    depth += 1;
                    renamings += usize::from(a != b);
                    scopes.iter_mut().zip([a, b]).for_each(|(scope, name)| scope.entry(name).or_default().push(depth));
                }
                Task::Leave(a, b) => {
                    depth -= 1;
                    renamings -= usize::from(a != b);
                    scopes.iter_mut().zip([a, b]).for_each(|(scope, name)| _ = scope.entry(name).or_default().pop());
                }
                Task::Compare(a, b) if a == b && (renamings == 0 || self.is_closed(a)) => {}
                Task::Compare(a, b) => match (self.head(a), self.head(b)) {
                    (Head::Name(_), Head::Name(_)) => {
                        let binder = |side: usize, name| scopes[side].get(&name).and_then(|depths| depths.last());
                        if binder(0, a) != binder(1, b) || (binder(0, a).is_none() && a != b) {
                            return Ok(false);
                        }
                    }
                    (Head::Node(f), Head::Node(g)) if f == g => {
                        let (binds, xs, ys) = (self.binds(a), self.children(a), self.children(b));
                        for slot in (0..xs.len()).filter(|&slot| !is_binder(binds, slot)) {
                            tasks.extend(binders(binds, slot).map(|at| Task::Leave(xs[at], ys[at])));
                            tasks.push(Task::Compare(xs[slot], ys[slot]));
                            tasks.extend(binders(binds, slot).map(|at| Task::Enter(xs[at], ys[at])));
                        }
                    }
                    _ => return Ok(false),
                },
            }
        }
        Ok(true)
    }

    /// Replaces the free `name` without capture: where it stands in the form `within`, or else the bare name.
    /// `None` if a form is given and the name is also free outside that form.
    pub fn replace(&mut self, term: Id, name: Id, within: Option<FormId>, replacement: Id) -> Work<Option<Id>> {
        enum Task {
            Visit(Id),
            /// The term as it was met, and with its binders out of the replacement's way.
            Rebuild(Id, Id),
        }
        let target = match within {
            Some(form) => self.make(form, &[name])?,
            None => name,
        };
        let mut done = Map::default();
        done.insert(target, replacement);
        let mut tasks = vec![Task::Visit(term)];
        while let Some(task) = tasks.pop() {
            self.spend(1)?;
            match task {
                Task::Visit(term) if done.contains_key(&term) || !self.may_hold(term, name) => {}
                Task::Visit(term) if term == name => return Ok(None),
                Task::Visit(term) if self.children(term).is_empty() => {}
                Task::Visit(term) => {
                    let safe = self.with_binders_apart_from(term, replacement)?;
                    tasks.push(Task::Rebuild(term, safe));
                    let children = self.children(safe).iter().enumerate();
                    let reached = children.filter(|&(slot, _)| self.reaches(name, safe, slot));
                    tasks.extend(reached.map(|(_, &child)| Task::Visit(child)));
                }
                Task::Rebuild(term, safe) => {
                    let mut children = self.children(safe).to_vec();
                    for (_, child) in children.iter_mut().enumerate().filter(|&(at, _)| self.reaches(name, safe, at)) {
                        *child = *done.get(child).unwrap_or(child);
                    }
                    let rebuilt = self.with_children(safe, &children)?;
                    done.insert(term, rebuilt);
                }
            }
        }
        Ok(Some(*done.get(&term).unwrap_or(&term)))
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
