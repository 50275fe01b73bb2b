//! α-equivalence: equality up to the renaming of bound names.

use smallvec::SmallVec;

use super::node::{Head, Term};
use super::store::Store;

/// Most terms are small and bind the same names, and recursion is the fastest way through those. It stops after this
/// many nodes.
const SMALL: u32 = 200;

impl Store<'_> {
    /// True if the terms are equal up to the renaming of bound names, whatever their unknowns become.
    #[inline(always)]
    pub fn equal(&mut self, left: Term, right: Term) -> bool {
        let (a, b) = (self.node(left), self.node(right));
        left == right || ((a.shape == b.shape || a.open | b.open != 0) && self.compare_any(left, right))
    }

    #[inline(never)]
    fn compare_any(&mut self, left: Term, right: Term) -> bool {
        self.compare_small(left, right, &mut { SMALL })
            .unwrap_or_else(|| self.compare::<true>(left, right, |_, _, _| None))
    }

    /// `None` where that takes a renaming, an unknown, or more nodes than are `left`.
    fn compare_small(&self, a: Term, b: Term, left: &mut u32) -> Option<bool> {
        let (x, y) = (self.node(a), self.node(b));
        (x.is_ground() && y.is_ground()).then_some(())?;
        match (x.head(), y.head()) {
            _ if x.shape != y.shape => Some(false),
            (Head::Form(f), Head::Form(g)) if f == g && self.arity(a) == self.arity(b) => {
                *left = left.checked_sub(1)?;
                let (xs, ys) = (self.children(a), self.children(b));
                self.info(a).binds.iter().all(|&(binder, _)| xs[binder] == ys[binder]).then_some(())?;
                for (&x, &y) in xs.iter().zip(ys) {
                    if x != y && !self.compare_small(x, y, left)? {
                        return Some(false);
                    }
                }
                Some(true)
            }
            (Head::Integer(_), Head::Integer(_)) => Some(self.as_integer(a) == self.as_integer(b)),
            _ => Some(a == b),
        }
    }

    /// `special` may decide a pair of subterms in its own way. It is given the names that are bound around the right one.
    /// With `IS_PLAIN` it never does, and equal summaries can be relied on.
    pub(super) fn compare<const IS_PLAIN: bool>(
        &mut self,
        left: Term,
        right: Term,
        mut special: impl FnMut(&mut Self, [Term; 2], &[Term]) -> Option<bool>,
    ) -> bool {
        enum Task {
            Compare(Term, Term),
            /// Sets the binders of a name of each side, and counts a renaming in or out.
            Scope([Term; 2], [u32; 2], i32),
        }
        let mut tasks: SmallVec<[Task; 16]> = smallvec::smallvec![Task::Compare(self.value(left), self.value(right))];
        let (mut is_equal, mut binders, mut renamings, mut around) = (true, 0, 0, Vec::new());
        while let Some(task) = tasks.pop() {
            let (a, b) = match task {
                Task::Scope(names, marks, change) => {
                    (0..2).for_each(|side| {
                        self.name_binder(names[side], side).into_iter().for_each(|at| *at = marks[side])
                    });
                    renamings += if names[0] == names[1] { 0 } else { change };
                    if !IS_PLAIN {
                        if change > 0 { around.push(names[1]) } else { _ = around.pop() }
                    }
                    continue;
                }
                // The scopes that are still open have to be closed.
                Task::Compare(..) if !is_equal => continue,
                Task::Compare(a, b) => (a, b),
            };
            if let Some(agree) = special(self, [a, b], &around) {
                is_equal = agree;
                continue;
            }
            let (x, y) = (self.node(a), self.node(b));
            if IS_PLAIN && a == b && (renamings == 0 || (x.is_ground() && x.free.is_empty())) {
                continue;
            }
            is_equal = match (x.head(), y.head()) {
                _ if IS_PLAIN && x.is_ground() && y.is_ground() && x.shape != y.shape => false,
                (Head::Name(i), Head::Name(j)) => {
                    let (here, there) = (self.names[i].binders[0], self.names[j].binders[1]);
                    here == there && (here != 0 || i == j)
                }
                (Head::Integer(_), Head::Integer(_)) => self.as_integer(a) == self.as_integer(b),
                (Head::Form(f), Head::Form(g)) if f == g && self.arity(a) == self.arity(b) => {
                    let (binds, mut kinds_agree) = (&self.info(a).binds, true);
                    for slot in (0..self.arity(a)).filter(|&slot| binds.iter().all(|bind| bind.0 != slot)) {
                        let pairs = || {
                            binds
                                .iter()
                                .filter(|bind| bind.1 == slot)
                                .map(|bind| [a, b].map(|side| self.child(side, bind.0)))
                        };
                        for names in pairs() {
                            let [x, y] = names.map(|name| self.as_name(name));
                            kinds_agree &= x.zip(y).is_some_and(|(x, y)| x.kind == y.kind);
                            tasks.push(Task::Scope(
                                names,
                                [x.map_or(0, |x| x.binders[0]), y.map_or(0, |y| y.binders[1])],
                                -1,
                            ));
                        }
                        tasks.push(Task::Compare(self.child(a, slot), self.child(b, slot)));
                        for names in pairs() {
                            binders += 1;
                            tasks.push(Task::Scope(names, [binders; 2], 1));
                        }
                    }
                    kinds_agree && self.spend(1)
                }
                _ => false,
            };
        }
        is_equal
    }
}
