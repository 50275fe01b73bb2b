//! What cannot be exported.

use crate::source::messages;

messages! {
    /// Each names the part of the table or the derivation that it is about.
    ExportError(_it) {
        BindsSeveralKinds(sort: String) => "cannot export the sort `{sort}`: binders take names of several of its kinds";
            "give each kind that is bound a `Names` of its own",
        OverlappingStems(one: String, other: String) =>
            "cannot export `unused`: the names that it makes of `{one}` and of `{other}` overlap",
        NegatesItself(judgment: String) => "cannot export `{judgment}`: it depends on its own negation",
        MixedRecursion(judgment: String) => "cannot export `{judgment}`: it is both inductive and coinductive",
        NestedMeaning(judgment: String) =>
            "cannot export `{judgment}`: a pattern of its `meanings` holds a numeral, or a formula in an uninterpreted form",
        NegatedPremise(rule: String) => "cannot export this derivation: its step by {rule} rests on a refutation";
            "`derive rules` exports the rule, in which that premise is a negation",
        Circular(rule: String) => "cannot export this derivation: its step by {rule} closes a cycle";
            "`derive rules` exports the judgment as a coinductive one",
        TooLarge => "the derivation is too large for a proof assistant"; "a certificate can hold it",
    }
}
