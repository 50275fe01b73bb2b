//! The check of a proof by induction and cases.
//!
//! | read | for |
//! | --- | --- |
//! | `logic` | terms and formulas |
//! | `theorems` | the order of lemmas, the induction, and that no case is left |
//! | `steps` | the six kinds of step |
//! | `sequent` | a case, and what assuming a formula does to it |
//! | `laws` | what is known of equality, free names, look-up and substitution |
//! | `unfolding`, `sums` | the laws that a proof has to ask for, and linear arithmetic |
//! | `theory`, `sorts`, `calls` | what the table says, as logic |
//! | `formation` | that what a proof brings is well formed |

pub mod calls;
mod formation;
mod laws;
pub mod logic;
pub mod sequent;
mod sorts;
pub mod steps;
mod sums;
#[cfg(test)]
mod tests;
pub mod theorems;
pub mod theory;
mod unfolding;
pub mod wording;
