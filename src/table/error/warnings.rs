//! The warnings of the last pass.

use crate::source::{Text, messages};
use crate::syntax::error::Noun;

messages! {
    /// What `derive check` finds in a table that loads.
    Warning(it) {
        EmptySort => "the sort `{it}` has no finite term",
        Undefined => "`{it}` has no rules, so a search that reaches it is unknown",
        RivalNames(one: String, other: String, form: String) =>
            "a name in a goal could be {one} or {other} here, so no goal can have one";
            "give one of the two forms a token, as in `@{form}`",
        LacksBinds(name: String, body: String, form: String) =>
            "`{name}` is used as if it were bound in `{body}`, but `{form}` binds nothing"; "give that form `binds`",
        LacksDeclares(form: String) =>
            "`{form}` declares nothing, so this also finds entries that a later one hides";
            "give that entry `declares`",
        UnmarkedWildcard(marked: String) =>
            "`{it}` stands only under this negation, which so holds for no value of it";
            "if that is meant, write `{marked}`",
        UsedOnce(marked: String) => "`{it}` is used only once"; "if that is meant, write `{marked}`",
        HiddenClause => "this clause can never apply: an earlier one takes every argument",
        AlwaysFalse => "this rule can never apply: this is always false",
        NeverConcluded => "this rule can never apply: no rule that can apply concludes this premise",
        BoundAndFree(name: String) =>
            "this rule can never apply: `{name}` is bound in this rule, so it cannot also be free in the conclusion",
        WrongSort(slot: Text, judgment: Text, sort: Noun) =>
            "this rule can never apply: the `{slot}` of {judgment} is {sort}, and what stands there is of the wrong sort",
    }
}
