//! The general search: depth first, with unknowns, and in rounds so that no endless branch hides an answer.
//!
//! The [`Machine`] is made of parts that own their fields: the `agenda` of tasks and choice points, the `branch` of rules
//! in use, the `allowance` of the round, and the `memo`. Its methods are the files `run`, `goals`, `rules`, `premises`,
//! `conditions`, `settle`, `substitutions` and `freeze`, in the order in which a goal meets them. A caller may give it
//! one [`Steering`], which makes its choices, and one [`Observer`], which is told what it does.
//!
//! What stays true: whenever a branch is left out for lack of something, the allowance records a cutoff. Only a search
//! with no cutoff is exhausted. An observer changes no choice.

mod agenda;
mod allowance;
mod branch;
mod call;
mod conditions;
mod freeze;
mod goals;
mod machine;
mod memo;
mod observer;
mod premises;
mod remember;
mod rules;
mod run;
mod settle;
mod steering;
mod substitutions;
mod task;

pub use allowance::{Allowance, Culprit};
pub use branch::Frame;
pub use machine::Machine;
pub use observer::{Cut, Notice, Observer, Scene, Turn};
pub use steering::{Candidate, Detour, Fork, Steering};
pub use task::Task;
