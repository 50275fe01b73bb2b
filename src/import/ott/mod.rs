//! Reads Ott as Ott does: the sections of its files, the grammar that they declare, and the rules in that grammar.

mod chart;
mod declarations;
mod document;
mod earley;
mod embedded;
mod homs;
mod language;
mod productions;
mod rules;
mod scanner;
mod suffix;
mod tree;

pub use document::Document;
pub use earley::Preference;
pub use homs::{Dialect, Homs};
pub use language::{
    Binder, CategoryId, CategoryKind, Collected, Element, Generated, Language, Priority, Production, ProductionId,
    Repeated, Variable,
};
pub use rules::{Equation, Filling, Parsed, ParsedRule, Premise};
pub use suffix::{Bound, Suffix};
pub use tree::{Item, Tree};
