//! The general search: depth first, with unknowns. Tables end the searches that repeat themselves, and rounds see to it
//! that no endless branch hides an answer.
//!
//! The [`Machine`] is made of parts that own their fields: the `agenda` of tasks and choice points, the `branch` of rules
//! in use, the `allowance` of the round, the answer `tables` and the `trials` that fill them. Its methods are in `run`,
//! `goals`, `tabling`, `coinduction`, `negation`, `rules`, `premises`, `conditions`, `settle`, `substitutions` and `freeze`, in the
//! order in which a goal meets them. A caller may give it one [`Steering`], which makes its choices, and one
//! [`Observer`], which is told what it does.
//!
//! What stays true: whenever a branch is left out for lack of something, the allowance records a cutoff. Only a search
//! with no cutoff is exhausted. An observer changes no choice.

mod agenda;
mod allowance;
mod branch;
mod call;
mod coinduction;
mod conditions;
mod freeze;
mod goals;
mod guides;
mod machine;
mod negation;
mod observer;
mod premises;
mod rules;
mod run;
mod settle;
mod steering;
mod substitutions;
mod tables;
mod tabling;
mod task;
mod trials;

pub use allowance::Culprit;
pub use branch::Frame;
pub use machine::Machine;
pub use observer::{Cut, Notice, Observer, Scene, Turn};
pub use steering::{Candidate, Detour, Fork, Steering};
pub use task::Task;
