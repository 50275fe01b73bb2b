//! Everything that can be wrong with a table, as data. The words for it stand in this folder and nowhere else.

mod collections;
mod cycles;
mod declarations;
mod fault;
mod faults;
mod files;
mod rules;
mod warnings;

pub use collections::CollectionError;
pub use cycles::CycleError;
pub use declarations::{DefinitionError, GrammarError};
pub use fault::{Blame, Checked, Fault, Hint, Problem, Within};
pub use faults::{Faults, diagnostics};
pub use files::{FileError, LayoutError};
pub use rules::{GoalError, PropertyError, RuleError};
pub use warnings::Warning;
