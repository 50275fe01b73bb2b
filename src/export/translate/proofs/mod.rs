//! A proof that the verifier has checked, as proof terms.
//!
//! Each case of the proof becomes a lemma. What the verifier does in one step by its laws is found again here, by a
//! small search that writes down each inference. So a proof that cannot be translated is noticed here, and not by the
//! assistant.
//!
//! | read | for |
//! | --- | --- |
//! | `term`, `facts` | terms, formulas and proofs |
//! | `workshop`, `code` | the lemmas of one file, and the way from expressions and back |
//! | `evaluation` | what both kernels compute by themselves |
//! | `branch`, `matching`, `search` | the search |
//! | `data`, `laws` | the lemmas about each type, and about the operations on binders |
//! | `judgments` | heights of derivations, and that renaming keeps them |
//! | `named`, `ways` | the verifier's formulas and rules, whose binders have names |
//! | `replay` | its steps and inductions |
//!
//! The verifier's proofs are by contradiction. With the claim in the place of absurdity they need no axiom.

mod branch;
mod code;
mod data;
mod evaluation;
mod facts;
mod judgments;
mod laws;
mod matching;
mod named;
mod replay;
mod search;
mod term;
mod ways;
mod workshop;

pub use workshop::Workshop;
