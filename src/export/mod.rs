//! A table, its derivations and its properties as one file for a proof assistant.
//!
//! `translate` turns the core table into `code`: declarations in the small language that Lean and Rocq share. `print`
//! spells them for either. Terms are locally nameless. Every side condition is a computation, so the assistant's
//! kernel checks a step of a derivation by evaluating it, and nothing here has to be trusted.

mod code;
mod error;
mod names;
mod order;
mod primitives;
mod print;
mod translate;

pub use print::Assistant;
pub use translate::{Export, Paper, Standing};
