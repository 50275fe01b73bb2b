//! Searches the rules of a core table for derivations. Nothing here is trusted: the verifier checks what it finds.
//!
//! It is built in layers, and each uses only those before it:
//!
//! | layer | job |
//! | --- | --- |
//! | `limits` | the words for how a search ends |
//! | `terms` | terms with unknowns, and backtracking |
//! | `plan` | what is worked out once about a table |
//! | `direct` | rules compiled to code, for the goals that need no unknown |
//! | `theories` | the bridges to the solvers |
//! | `evidence` | finished derivations, for the verifier |
//! | `program` | the plan, the code and the equations of one table |
//! | `search` | the general search |
//! | `observers` | explanations, traces and profiles |
//! | `query` | the two ways to ask: `Searcher` and `Session` |
//!
//! It reads no file, parses no text and makes no random choice.

mod direct;
mod evidence;
mod limits;
mod observers;
mod plan;
mod program;
mod query;
mod search;
mod terms;
mod theories;

pub use direct::Counts;
pub use limits::{Assumption, Bound, End, Limit};
pub use observers::{Coverage, Detail, Event, Explanation, FailedGoal, FailedRule, Profile, Trace};
pub use plan::Account;
pub use program::Program;
pub use query::{Answer, Answers, Options, Outcome, Prepared, Proviso, Question, Searcher, Session, Solution, View};
pub use search::{Candidate, Culprit, Cut, Detour, Fork, Steering};
pub use terms::Term;
