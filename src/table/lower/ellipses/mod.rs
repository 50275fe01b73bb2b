//! Ellipses, as in `f(e1, ..., e_k)`. All those with one index walk their lists in step. In a rule that is a hidden
//! judgment with a rule for the empty lists and one for their last entries; in a clause it is a hidden function.

mod in_clauses;
mod in_rules;
mod in_substitutions;
mod sweeps;

pub use sweeps::{Sweep, indexed};
