mod diagnostic;
mod suggest;
pub mod syntax;
pub mod table;
pub mod verifier;
