//! The sorts of a system as it declares them, and how sorts relate.

use super::phrase::Phrase;
use crate::source::Text;
use crate::verifier::core_table::*;

#[derive(Debug)]
pub struct NamedSort {
    pub name: Text,
    pub sort: SortId,
    pub vars: Vec<Text>,
    /// As written, each with its file.
    pub forms: Vec<(Text, usize)>,
    pub generic: Vec<Generic>,
    /// The list, if this is the sort of its entries.
    pub entry_of: Option<SortId>,
    /// It also has the forms of another sort.
    pub widens: bool,
    /// The sort that it is a subsort of.
    pub part_of: Option<SortId>,
}

/// A metavariable. A later file can declare its stem again, for another family.
#[derive(Debug)]
pub struct Spelling {
    pub stem: Text,
    pub family: FamilyId,
    pub latex: Option<Text>,
}

/// A kind of name that can stand for an unknown which nothing constrains, and the form that makes it a term.
#[derive(Clone, Debug)]
pub struct Generic {
    pub form: FormId,
    pub kind: KindId,
    pub stem: String,
}

#[derive(Debug)]
pub struct Frames {
    /// The sort of the terms that they make.
    pub of: SortId,
    pub family: FamilyId,
    pub name: Text,
    pub vars: Vec<Text>,
    pub forms: Vec<Phrase>,
}

/// `[a][b]` is true if some term is in both.
pub fn overlaps(sorts: &[Sort]) -> Vec<Vec<bool>> {
    let (mut known, mut grew) = (vec![vec![false; sorts.len()]; sorts.len()], true);
    while std::mem::take(&mut grew) {
        for (i, a) in sorts.iter().enumerate() {
            for (j, b) in sorts.iter().enumerate().filter(|(_, b)| a.family == b.family) {
                let meet = |x: &Member, y: &Member| match (x, y) {
                    (Member::Node(f, xs), Member::Node(g, ys)) => {
                        f == g && xs.iter().zip(ys).all(|(x, y)| known[x.index()][y.index()])
                    }
                    _ => x == y,
                };
                if !known[i][j] && a.members.iter().any(|x| b.members.iter().any(|y| meet(x, y))) {
                    (known[i][j], grew) = (true, true);
                }
            }
        }
    }
    known
}

/// `[a][b]` is true only if each term of `a` is in `b`.
pub fn inclusions(sorts: &[Sort]) -> Vec<Vec<bool>> {
    let mut known: Vec<Vec<bool>> =
        sorts.iter().map(|a| sorts.iter().map(|b| a.family == b.family).collect()).collect();
    let mut shrank = true;
    while std::mem::take(&mut shrank) {
        for (i, a) in sorts.iter().enumerate() {
            for (j, b) in sorts.iter().enumerate() {
                let is_within = |x: &Member, y: &Member| match (x, y) {
                    (Member::Node(f, xs), Member::Node(g, ys)) => {
                        f == g && xs.iter().zip(ys).all(|(x, y)| known[x.index()][y.index()])
                    }
                    _ => x == y,
                };
                if i != j && known[i][j] && !a.members.iter().all(|x| b.members.iter().any(|y| is_within(x, y))) {
                    (known[i][j], shrank) = (false, true);
                }
            }
        }
    }
    known
}

/// Whether each sort has a term.
pub fn inhabited(sorts: &[Sort]) -> Vec<bool> {
    let mut known = vec![false; sorts.len()];
    loop {
        let is_met = |member: &Member| match member {
            Member::Node(_, parts) => parts.iter().all(|part| known[part.index()]),
            _ => true,
        };
        let next: Vec<bool> = sorts.iter().map(|sort| sort.members.iter().any(is_met)).collect();
        if next == known {
            return known;
        }
        known = next;
    }
}
