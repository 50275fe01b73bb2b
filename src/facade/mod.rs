//! All that the library exports. Whatever is public here has to keep working.

mod advice;
mod attempt;
mod batch;
mod disproofs;
pub mod editor;
mod export;
mod finding;
mod hints;
mod import;
mod mutation;
mod query;
mod statistics;
mod stepping;
mod style;
mod suite;
mod system;

pub use crate::export::Assistant;
pub use crate::render::figure::{Figure, Node};
pub use crate::render::latex::Package;
pub use crate::tester::TestResult;
pub use attempt::{Attempt, Effort};
pub use batch::Batch;
pub use finding::Finding;
pub use import::Import;
pub use mutation::{Fate, Mutant};
pub use query::{Answer, Query, Reply, Verdict};
pub use statistics::Statistics;
pub use stepping::{Choices, State, Step};
pub use style::{Format, Style};
pub use suite::{Budget, Property, Suite};
pub use system::{Judgment, System, VerifyError};
