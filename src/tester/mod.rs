//! Hunts for counterexamples to properties, with cases that it derives from the grammar and the rules.
//!
//! A `Subject` is a property with its system. A `campaign` runs rounds of jobs on it. Each job is a `worker` that takes
//! `cases` from the `enumeration` or from a `random` source, as the `schedule` says, and hands them to the `judge`. The
//! `verdict` shrinks what was found and gathers its `evidence`, and a `summary` is what is stored of all that.

mod budget;
mod campaign;
mod cases;
mod corpus;
mod dice;
mod disprover;
mod eliminators;
mod enumeration;
mod evidence;
mod judge;
mod merge;
pub mod mutants;
mod niche;
mod orthogonality;
mod programs;
mod pruning;
mod random;
mod samples;
mod schedule;
mod shrink;
mod steering;
mod subject;
mod summary;
mod tally;
mod verdict;
mod worker;

pub use budget::{Budget, Shard};
pub use disprover::{Disproof, Disprover};
pub use evidence::{Counterexample, Exhibit};
pub use merge::merge;
pub use orthogonality::assume_normal_forms;
pub use subject::Subject;
pub use summary::{REPORT_VERSION, Refutation, Summary, TestResult, Undecided, as_object};
pub use tally::Tally;
pub use verdict::{Hunt, Tested, confirm, fits, hunt, replay, test};
