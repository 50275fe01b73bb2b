//! Decides what each sort and each production of an Ott definition is in a table. Code decides wherever there is
//! some. Notation decides only for a meta production or a formula without code, and that is a guess.

mod binders;
mod coded;
mod conventions;
mod definition;
mod idioms;
mod lists;
mod patterns;
mod roles;

pub use binders::LostBinder;
pub use conventions::{Grouping, Precedence, outputs};
pub use definition::Analysis;
pub use idioms::Idiom;
pub use lists::{Segment, alike, entry_of};
pub use roles::{Role, SortKind};
