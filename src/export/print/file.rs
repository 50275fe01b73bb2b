//! What a printer is given.

use crate::export::code::{Declaration, Expr};
use crate::export::primitives::Primitive;

pub struct File {
    pub name: String,
    /// The comment at its top.
    pub heading: String,
    /// Each uses only itself and those before it.
    pub groups: Vec<Group>,
    /// If it has proofs, the position of the first group that may need their prelude.
    pub first_lemma: Option<usize>,
}

/// One declaration, or several of one kind that use each other.
pub struct Group {
    pub members: Vec<Declaration>,
    pub is_recursive: bool,
}

impl File {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.groups.iter().flat_map(|group| &group.members).flat_map(Declaration::parts)
    }

    pub fn uses(&self, primitive: Primitive) -> bool {
        self.parts().any(|part| matches!(part, Expr::Primitive(own, _) if *own == primitive))
    }
}
