//! From the core table to declarations.
//!
//! `signature` names all that a file can declare, and notes which of it is asked for. `types`, `traversals`, `helpers`,
//! `formation`, `patterns`, `functions`, `rules` and `validity` each declare one kind of thing, and may ask for more.
//! `terms` and `conditions` translate what rules and clauses have in common. `export` goes on until all that was asked
//! for is declared. `proofs` translates what the prover has found.

mod binding;
mod conditions;
mod coverage;
mod declarations;
mod derivation;
mod export;
mod formation;
mod functions;
mod ground;
mod helpers;
mod hidden;
mod patterns;
mod proofs;
mod properties;
mod recursion;
mod rules;
mod signature;
mod spelling;
mod terms;
mod traversals;
mod types;
mod validity;

pub use export::{Export, Standing};
pub use signature::Paper;
