//! LaTeX for a paper. A fragment defines the macros that it uses, and is laid out for a line of a given width.

mod derivation;
mod finding;
mod macros;
mod measure;
mod page;
mod proof;
mod rules;
mod shorten;
mod tree;
mod typesetter;

pub use derivation::reply_latex;
pub use finding::finding_latex;
pub use page::{Package, Page, comment, document};
pub use proof::proof_latex;
pub use rules::rules_latex;
