//! What the metavariables of one rule or figure are called in print. Two of them never look alike.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::{Label, NodeId, Tree};
use crate::verifier::core_table::FamilyId;

/// A metavariable as it is written.
pub type Metavariable<'a> = (FamilyId, &'a str);

/// How a name appears on the page. In LaTeX, `T1` and `T_1` have one appearance.
pub type Appearance<'a> = &'a dyn Fn(FamilyId, &str) -> String;

/// The appearance of a name in plain text.
pub fn as_text(_: FamilyId, name: &str) -> String {
    name.to_owned()
}

/// The printed name for each written one.
pub struct Spellings(FxHashMap<String, String>);

impl Spellings {
    /// A wildcard such as `R_` loses its mark. A name that would then look like another one gets primes.
    pub fn new<'a>(written: impl IntoIterator<Item = Metavariable<'a>>, appearance: Appearance<'_>) -> Spellings {
        let mut written: Vec<Metavariable<'a>> = written.into_iter().collect();
        written.sort_by_key(|(_, name)| name.ends_with('_'));
        let (mut printed, mut taken) = (FxHashMap::<String, String>::default(), FxHashSet::default());
        // All that can keep their names do so before any other is chosen.
        for may_change in [false, true] {
            for &(family, name) in &written {
                if printed.contains_key(name) {
                    continue;
                }
                let mut candidate = name.trim_end_matches('_').to_owned();
                while may_change && taken.contains(&appearance(family, &candidate)) {
                    candidate.push('\'');
                }
                if taken.insert(appearance(family, &candidate)) {
                    printed.insert(name.to_owned(), candidate);
                }
            }
        }
        Spellings(printed)
    }

    pub fn of<'a>(&'a self, written: &'a str) -> &'a str {
        self.0.get(written).map_or(written, String::as_str)
    }
}

pub fn metavariable_at(tree: &Tree, node: NodeId) -> Option<Metavariable<'_>> {
    if let Label::Meta(family) = tree.label(node) { Some((family, tree.text(node))) } else { None }
}

/// Each occurrence, from left to right.
pub fn metavariables_in(tree: &Tree, root: NodeId) -> impl Iterator<Item = Metavariable<'_>> {
    tree.descendants(root).filter_map(|node| metavariable_at(tree, node))
}
