//! A plain LR parser on the automaton of the general one. It builds terms as it goes, with no syntax tree.
//!
//! It stops wherever two moves are possible, or none. The general parser then reads the text, or says what is wrong.

mod learning;
mod machine;
mod moves;
mod scanner;

pub use machine::{Build, Reader};
