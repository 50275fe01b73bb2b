//! Reads a draft back with the table's own loader, and mends it until it says what it was meant to.

mod marks;
mod mend;
mod reader;
mod wildcards;

pub use mend::{Setback, proofread};
