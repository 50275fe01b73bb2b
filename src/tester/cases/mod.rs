//! Cases as data: how they are stored, measured, made from the grammar, and changed. Nothing here judges a case.

mod generate;
pub mod outline;
mod parts;
mod space;
mod templates;
mod variation;

pub use generate::unused_number;
pub use parts::Parts;
pub use space::{Case, LENGTH_LIMIT, Name, Place, Space, Spellings, Token, hash, hash_with, replaced};
pub use templates::{Definition, Template};
