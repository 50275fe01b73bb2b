//! The two ways to ask: a `Searcher` takes a user's goals one after the other, and a `Session` takes the many small
//! questions of the tester. Each sets a search up, gives it its limits and observers, and collects its `answers`.

mod answers;
mod general;
mod goal;
mod outcome;
mod searcher;
mod session;

pub use general::Proviso;
pub use outcome::{Options, Outcome, Solution};
pub use searcher::Searcher;
pub use session::{Answer, Answers, Prepared, Question, Session, View};
