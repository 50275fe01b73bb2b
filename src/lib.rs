//! A workbench for type systems. Load a [`System`] from a rule table, ask it a goal through a [`Query`], and read or
//! render the [`Reply`]. An independent verifier checks each derivation before you see it.
//!
//! ```
//! use derive::{System, Verdict};
//!
//! let system = System::load("gtlc").unwrap();
//! let reply = system.query().ask(r"|- \x:?. x : _T").unwrap();
//! assert_eq!(reply.verdict(), Verdict::Derivable);
//! assert_eq!(reply.answers()[0].get("_T"), Some("? -> ?"));
//!
//! let certificate = reply.certificate().unwrap();
//! assert!(system.verify(&certificate).is_ok());
//! ```
//!
//! A [`Suite`] is a system with its conjectures.
//!
//! ```
//! use derive::{Budget, Suite, TestResult};
//!
//! let suite = Suite::load("gtlc", &[]).unwrap();
//! let finding = suite.property("consistency-transitive").unwrap().test(&Budget::default());
//! assert_eq!(finding.result(), TestResult::Refuted);
//! assert_eq!(finding.counterexample("S"), Some("?"));
//! ```

#![warn(missing_docs)]

mod engine;
mod export;
mod facade;
mod import;
mod prover;
#[cfg(test)]
mod random_tests;
mod refuter;
mod render;
mod solver;
mod source;
mod suggest;
mod syntax;
mod table;
mod tester;
// Only `derive-verify` reads a core table from text.
#[allow(dead_code, unused_imports)]
mod verifier;

pub use facade::{
    Answer, Assistant, Attempt, Batch, Budget, Effort, Fate, Finding, Format, Import, Judgment, Mutant, Package,
    Property, Query, Reply, Statistics, Style, Suite, System, TestResult, Verdict, VerifyError,
};
pub use facade::{Choices, Figure, Node, State, Step, editor};
use source as diagnostic;
pub use source::Diagnostic;
