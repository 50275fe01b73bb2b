//! What leaves the engine: finished steps as a `certificate` or as a `handover` to the verifier, and terms as a
//! `snapshot` that can be printed.
//!
//! What stays true: it reads only the store, so it does not matter how a derivation was found. Nothing here is trusted.

mod certificate;
mod handover;
mod selection;
mod snapshot;

pub use certificate::certificate;
pub use handover::Handover;
pub use snapshot::Snapshot;
