//! Those that watch a search, and tell the user what it did: why a goal failed (`explain`), each step (`trace`), and
//! where the work went (`profile`). `coverage` is what the derivations of a session have used.
//!
//! What stays true: each is an `Observer` of the search, which knows none of them.

mod coverage;
mod explain;
mod helpers;
mod profile;
mod recorder;
mod trace;

pub use coverage::Coverage;
pub use explain::{Detail, Explanation, FailedGoal, FailedRule};
pub use profile::{Profile, Profiler};
pub use recorder::Recorder;
pub use trace::{Event, Trace, Tracer};
