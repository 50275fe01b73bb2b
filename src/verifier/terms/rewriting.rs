//! The walk that rebuilds a term.

use smallvec::SmallVec;

use super::{Form, Id, Map, Terms, Work};

/// A walk that is shorter loses little if it passes a shared subterm twice.
const SHORT_WALK: u64 = 48;

/// What `rewrite` makes of a subterm.
#[derive(Clone, Copy)]
pub enum Visit {
    /// This term.
    Done(Id),
    /// This term, with each of its children rewritten.
    Descend(Id),
    /// The same, but this binder and its scopes stay as they are.
    Outside(Id, usize),
}

/// A term whose children are being rewritten.
#[derive(Clone, Copy)]
struct Open {
    met: Id,
    /// As `visit` gave it, with its binder if it had one.
    term: Id,
    binder: Option<usize>,
    /// Where the images of its children start.
    start: usize,
}

impl Terms<'_> {
    /// Rebuilds a term from the top down and from left to right.
    pub fn rewrite(&mut self, root: Id, mut visit: impl FnMut(&mut Self, Id) -> Work<Visit>) -> Work<Id> {
        let (mut images, long_from) = (Map::<Id, Id>::default(), self.work_left.saturating_sub(SHORT_WALK));
        let (mut built, mut above) = (SmallVec::<[Id; 24]>::new(), SmallVec::<[Open; 12]>::new());
        let mut met = root;
        loop {
            self.spend(1)?;
            let open = |term, binder| Open { met, term, binder, start: built.len() };
            match images.get(&met).map_or_else(|| visit(self, met), |&image| Ok(Visit::Done(image)))? {
                Visit::Done(image) => built.push(image),
                Visit::Descend(term) => above.push(open(term, None)),
                Visit::Outside(term, binder) => above.push(open(term, Some(binder))),
            }
            met = loop {
                let Some(&Open { met, term, binder, start }) = above.last() else { return Ok(built[0]) };
                let slot = built.len() - start;
                let stays = |binder| {
                    slot == binder || self.form(term).is_some_and(|form: &Form| form.binds.contains(&(binder, slot)))
                };
                match self.children(term).get(slot) {
                    Some(&child) if binder.is_some_and(stays) => built.push(child),
                    Some(&child) => break child,
                    None => {
                        let image = self.with_children(term, &built[start..])?;
                        built.truncate(start);
                        built.push(image);
                        above.pop();
                        if self.work_left < long_from {
                            images.insert(met, image);
                        }
                    }
                }
            };
        }
    }
}
