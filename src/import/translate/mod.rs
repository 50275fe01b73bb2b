//! Drafts a table from an analysed definition.
//!
//! `builder` declares the grammar, `terms` and `premises` translate the author's rules, and `evaluate` runs code on
//! unknowns to learn its cases. Whatever has no translation becomes a judgment without rules, so a search that needs
//! it is unknown.

mod bound;
mod builder;
mod calls;
mod connectives;
mod definitions;
mod entries;
mod evaluate;
mod guards;
mod helpers;
mod idioms;
mod judgments;
mod lists;
mod positions;
mod premises;
mod scopes;
mod sugar;
mod terms;
mod types;

pub use builder::GivenUp;
pub use judgments::draft;
