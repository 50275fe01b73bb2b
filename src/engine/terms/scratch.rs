//! The stacks and marks of walks, which keep their room from one walk to the next.

use super::node::Term;

/// Walks that share one of these share what they have visited.
#[derive(Clone, Copy)]
pub struct Walk(u64);

#[derive(Default)]
pub struct Scratch {
    walks: u64,
    /// For each node, the last walk that passed it, and what that made of it.
    marks: Vec<(u64, Term)>,
    /// A walk may start inside another, so each uses only the top of these.
    pub(super) terms: Vec<Term>,
    pub(super) copying: Vec<Copying>,
}

pub enum Copying {
    Visit(Term),
    Keep(Term),
    /// The node as it was met, and the one whose children were copied.
    Rebuild(Term, Term),
}

impl Scratch {
    pub fn new_walk(&mut self) -> Walk {
        self.walks += 1;
        Walk(self.walks)
    }

    #[inline(always)]
    pub(super) fn image(&self, term: Term, Walk(walk): Walk) -> Option<Term> {
        self.marks.get(term.index()).filter(|mark| mark.0 == walk).map(|mark| mark.1)
    }

    #[inline(always)]
    pub(super) fn set_image(&mut self, term: Term, Walk(walk): Walk, image: Term) {
        if self.marks.len() <= term.index() {
            self.marks.resize(term.index() + 256, (0, Term::NONE));
        }
        self.marks[term.index()] = (walk, image);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.terms[..]) + size_of_val(&self.copying[..])
    }
}
