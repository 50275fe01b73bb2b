//! Replies and rule tables as text, JSON, LaTeX and HTML.

mod boxes;
mod comments;
mod derivation;
mod disagreements;
pub mod figure;
mod finding;
mod freshness;
mod general;
pub mod html;
mod json;
pub mod latex;
mod notes;
mod outline;
mod partial;
mod printed_rule;
pub mod proof;
mod reason;
mod report;
mod rules;
mod spelling;
mod steps;
mod terms;
mod text;
mod texts;
mod trace;

pub use comments::{Comments, claim_text};
pub use derivation::{Derivation, instantiate};
pub use finding::{Refuted, bound_text, finding_text};
pub use json::{error_json, json_line, reply_json};
pub use report::{Report, answer};
pub use rules::{Selection, rules_text};
pub use text::{reply_line, reply_text};
pub use trace::trace_text;
