//! The errors of rules that have no meaning as a whole.

use crate::source::messages;

messages! {
    /// What is wrong with a cycle of judgments, whose steps are listed.
    CycleError(it) {
        Negation(judgment: String, steps: String) =>
            "{judgment} depends on its own negation";
            "the cycle: {steps}";
            "negate a judgment that does not lead back here, or a `Predicate`",
        Clauses => "`{it}` asks a judgment, and calls itself in the condition of a clause that a later one overlaps";
            "the later clause would depend on that call failing; move the call to the result, or write rules",
        Mixed(coinductive: String, inductive: String, steps: String) =>
            "{coinductive} is coinductive and {inductive} is not, but each depends on the other";
            "the cycle: {steps}";
            "give all judgments of the cycle `coinductive: true`, or none",
    }
}
