//! The errors of the pass that lowers rules and properties.

use crate::source::messages;
use crate::syntax::error::Noun;

messages! {
    /// What is wrong with a rule, a clause or an equation.
    RuleError(it) {
        TooDeep(limit: usize) => "a pattern can be at most {limit} levels deep",
        TooManyCases(limit: usize) => "the frames of this rule make over {limit} cases",
        TooManyRules(limit: usize) => "with the cases of frames, the system has over {limit} rules",
        NotOfForm(form: String) => "this does not have the form `{form}`",
        EllipsisOutsideRule => "an ellipsis can stand only in a rule or a clause",
        EscapeToPart => "what a name may occur in must be a whole slot of the conclusion",
        NoValue(name: String) =>
            "`{name}` has no value here";
            "a clause cannot guess: take it from an argument, or from an earlier `=` or `in`",
        NoLists => "`dom` has the names that a `List` declares, and this system has no list";
            "declare contexts as in `List(name: \"context\", vars: [\"G\"], entries: [(form: \"x:A\", declares: \"x\")])`",
        NoMetavariable => "a metavariable must stand here",
        HoleCount(name: String) =>
            "`{name}` has another number of holes elsewhere in this rule";
            "write `{name}[...]` with the same holes each time",
        SugarTooEarly => "sugar cannot stand here",
        StrayHole => "`[]` can stand only in the forms of `Frames`",
        NoTerm => "a term must stand here",
        ComputedArgument =>
            "the arguments of a clause are forms and metavariables only";
            "name the argument, and state the rest after `if`",
        ComputedBinder => "a metavariable must stand where this binds a name",
        BoundTwice => "this binds one name twice",
        SeveralKinds => "this must stand for names of one kind",
        StrayFrame => "a frame can stand only in a rule, not in a clause or another frame",
        NoCondition =>
            "this is not a side condition";
            "`new` and `may occur in` stand only among the premises of a rule",
        EndsDiffer(before: String) =>
            "this does not go with `{before}` before the ellipsis";
            "the two ends are alike but for their indices, as in `x1:A1, ..., x_k:A_k`",
        EndsAlike =>
            "the two ends of this ellipsis are the same";
            "the two ends are alike but for their indices, as in `x1:A1, ..., x_k:A_k`",
        StrayDots => "an ellipsis stands between two premises",
        NoListForIndex(index: String) => "no list ends in the index `{index}`, so nothing says how many these are",
        NoFirstEntry => "an entry has to stand before an ellipsis",
        OutsideEllipsis(name: String) =>
            "`{name}` belongs to an ellipsis, and also stands outside it";
            "an entry at some position has an index of its own, as in `e_j`",
        TwoIndices => "another ellipsis has these entries with another index",
        NewBesideEllipsis => "a rule that has new names under an ellipsis can have no others",
        UnusedNewNames(name: String) => "no list holds `{name}`, so these names have no use",
        NestedPick => "`{it}` is an entry of a list inside a list, and only its own ellipsis can have that";
            "to take one inner list, write a premise such as `C(A1, ..., A_m) in cs`",
        NothingToPick(column: String) => "no list holds `{column}`, so none has this entry",
        NoListArgument(index: String) => "no argument is a list that ends in `{index}`",
        NothingToReplace(column: String) =>
            "no list holds `{column}`";
            "a substitution takes its entries from lists of the same rule, and stands outside their ellipses",
        MixedReplacements =>
            "the names that are replaced at once are of one sort";
            "replace one sort after the other, as in `e[a := A][x := v]`",
        NothingReplaced => "this cannot hold the names that are replaced",
        NoFirstReplacement => "each ellipsis has a first replacement of its own",
        NoSubtermEntry => "this list has no entry that is just one term, so no subterm fits in it",
        NoSubterms(list: String) => "this can hold no entry of `{list}`",
        JudgmentInEquation => "an equation can have side conditions, but no other premise",
        LeftSideLacks(name: String) => "the left side of this equation does not give `{name}` a value",
        TooMuchSugar => "the abbreviations in the rules stand for over a million nodes in all",
        SugarTooDeep(limit: usize) => "this stands for over {limit} levels",
        OnlyInGoals(name: String) => "this holds the name `{name}`, so it can stand only in a goal",
        NoWildcard =>
            "`{it}` stands only under a negation, and cannot be a wildcard";
            "say this with a judgment of its own, and negate that",
        SharedWildcard =>
            "`{it}` stands only under negations";
            "write `{it}_` if each is to hold for no value, or give `{it}` a value",
    }
}

messages! {
    /// What is wrong with a property.
    PropertyError(it) {
        BadName => "the name of a property is letters, digits, `-`, `_` and `.`",
        Twice => "there is a property `{it}` already",
        NothingToRevise => "there is no property `{it}` to revise",
        NoRule => "there is no rule `{it}`",
        NoSuchProperty => "there is no property `{it}`",
        UsesItself => "a proof cannot use its own property",
        BadInduction => "write `induction on 2` for the second hypothesis, or `induction on e` for a variable",
        NoHypothesis(count: usize) => "there is no hypothesis {it}"; "they count from 1, and this property has {count}",
        NoVariable => "the property is not about every `{it}`",
        NoDerivation => "hypothesis {it} is not one judgment, so it has no derivation for an induction",
        NoInput(inputs: String) => "`{it}` is not an input"; "the inputs are: {inputs}",
        NotOneValue(name: String, inputs: String) => "`{name}` needs exactly one value"; "the inputs are: {inputs}",
        NoAnswers => "only judgments and side conditions, joined by `and`, have answers",
        NoAnswerValue =>
            "`{it}` has no value here, and an answer gives values only to outputs";
            "to search for it, write `there is {it} with ...`";
            "to make the claim of every `{it}`, add the hypothesis `{it} is {it}`",
        TooManyAlternatives(limit: usize) => "this has over {limit} alternatives",
        BadQuantifier => "metavariables, parted by commas, stand between `there is` and `with`",
        BoundAlready => "`{it}` has a value here already"; "give this one another name",
        NeverFound(name: String) => "`{name}` stands in no judgment here that could find it",
        NoValue(name: String) =>
            "no hypothesis gives `{name}` a value";
            "write `there is {name} with ...`, or `{name}_` if nothing else mentions it",
        OnlyInRules => "this can stand only in a rule",
        WildcardAtBinder => "a name at a binder is a variable of the property, so it cannot end in `_`",
    }
}

messages! {
    /// What is wrong with a goal that parses.
    GoalError(it) {
        FitsTwo(one: String, other: String) => "this fits both {one} and {other}"; "choose one with --judgment",
        UnknownInCase => "a case has no unknowns",
        UnknownPattern => "a pattern that binds cannot be unknown, though its types and its scope can",
        TooLarge => "its abbreviations stand for over ten million nodes",
        BoundTwice(name: String) => "`{name}` is bound twice by one form",
        TwoSorts(here: Noun, before: Noun) => "`{it}` is {here} here, but {before} before",
    }
}
