//! The second pass: the sorts and forms of the grammar, the forms of the judgments, the notation that rules have
//! beside these, and a parser for it all. No rule is parsed yet.

mod abstractions;
mod categories;
mod collections;
mod contexts;
mod declared;
mod definitions;
mod families;
mod forms;
mod meaning;
mod notation;
mod sorts;
mod subsorts;
mod sugar;
mod terms;

pub use categories::Categories;
pub use collections::SetOperation;
pub use declared::Declared;
pub use definitions::{Body, Definitions, Pool};
pub use families::{holds_bare_name, reach};
pub use forms::{hidden_form, pieces, plain_metavariable};
pub use meaning::{Connective, Meaning, Relation, Search};
pub use sorts::{SortPattern, Sorts};
