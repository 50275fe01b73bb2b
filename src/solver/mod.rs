//! Decision procedures for side conditions. Each gives evidence that the verifier replays.

pub mod arithmetic;
pub mod equations;
