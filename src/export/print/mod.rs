//! Spells a file for one assistant.

mod expression;
mod file;
mod lean;
mod rocq;

pub use expression::Assistant;
pub use file::{File, Group};

impl File {
    pub fn print(&self, assistant: Assistant) -> String {
        match assistant {
            Assistant::Lean => lean::print(self),
            Assistant::Rocq => rocq::print(self),
        }
    }
}
