//! The terms of a search, and all that can be done to them without a rule.
//!
//! A [`Store`] holds the terms, and is made of parts that own their fields: the `arena` of nodes, the `names`, the
//! `unknowns`, the `constraints` that wait on them, the `slots` of metavariables, the finished `steps`, and the `meter`
//! of work. Each part can go back to a mark, which is how the search backtracks. The other files are its algorithms.
//!
//! What stays true:
//! - A node is newer than its children, and never changes. Only an unknown does, and its trail can undo that.
//! - Bound names are ordinary names. `equality` is the one α-equivalence, and `substitution` the one substitution.
//! - No walk recurses without a bound, and each pays fuel. Once the fuel is used up a walk may give any result.

mod arena;
mod builtins;
mod constraints;
mod equality;
mod free;
mod lists;
mod make;
mod meter;
mod names;
mod node;
mod scope;
mod scratch;
mod signature;
mod slots;
mod sorts;
mod steps;
mod store;
mod substitution;
mod subsumption;
mod template;
mod unify;
mod unknowns;
mod values;
mod walk;

pub use constraints::{Constraint, Site, Substitution, Waiting};
pub use lists::{Declares, LookUp};
pub use meter::{CHECK_INTERVAL, Meter};
pub use names::{Origin, Spelling};
pub use node::{Head, Term};
pub use scratch::Walk;
pub use signature::Signature;
pub use sorts::SortSet;
pub use steps::Heading;
pub use store::{Mark, Since, Store, TermMark};
pub use template::Template;
pub use walk::Look;
