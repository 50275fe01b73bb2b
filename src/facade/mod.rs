//! All that the library exports. Whatever is public here has to keep working.

mod query;
mod style;
mod system;

pub use query::{Answer, Query, Reply, Verdict};
pub use style::{Format, Style};
pub use system::{Judgment, System, VerifyError};
