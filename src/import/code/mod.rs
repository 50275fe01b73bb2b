//! Reads the code in which Ott files keep their meanings: the homs for provers, and the `embed` blocks for Coq.
//!
//! Only a first-order part is read. Whatever is outside it is a name that nothing defines, so no later step can give
//! it a meaning.

mod embed;
mod expression;
pub mod folds;
mod homs;
mod nameless;
mod names;
mod parser;
mod pasting;
mod substitutions;
mod tokens;

pub use embed::{Definition, Function, Relation};
pub use expression::{Branch, Expr, Head, Op, Parameter, are_slots};
pub use homs::{Code, is_nameless_variable};
pub use pasting::Paster;
