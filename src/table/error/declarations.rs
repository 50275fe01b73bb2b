//! The errors of the pass that declares a grammar and its judgments.

use crate::source::{Text, messages};

messages! {
    /// What is wrong with a sort, a form or an abbreviation.
    GrammarError(it) {
        NoSymbol => "a symbol is one word, one run of signs, or signs and then a word, as `-o` is",
        NoSort => "no sort `{it}` is declared before this",
        SortTwice => "the sort `{it}` is declared twice",
        TooManyFamilies(limit: usize) => "a system can have at most {limit} sorts that are no subsorts",
        TooManySubsorts(limit: usize) =>
            "a sort can have at most {limit} subsorts";
            "each subsort, nested form of a subsort, and pattern after `is` counts as one",
        BadMetavariable(start: String) => "a metavariable here is {start}a word that starts with a letter",
        MetavariableTwice => "the metavariable `{it}` is declared twice in this file",
        KeywordAsMetavariable => "`{it}` is a keyword, so it cannot be a metavariable",
        OtherKindOfSort(name: Text) => "`{name}` is a sort of another kind",
        IntegersTwice => "a system has only one sort of integers",
        NumeralIsToken(token: String) => "`{token}` is a token already, so it cannot be an integer",
        BadPrefix => "a prefix is a run of signs, such as `^`",
        PrefixTwice => "two kinds of one sort cannot have the same prefix",
        SeparatorTwice => "this list has its separator already",
        BadSeparator => "a separator is a run of signs, or is empty",
        DeclaresOutsideList => "only an entry of a `List` declares a name, or a form of a pattern that is bound"; "a term binds one with `binds`",
        FormTwice => "this form is declared already, with its precedence and binders",
        SugarBinds => "sugar binds and declares what this does, so it has no `binds` or `declares`",
        Cycle(own: String, other: String) =>
            "the grammar has a cycle: with no token, `{own}` holds `{other}`, which holds `{own}`";
            "put a token around one of them, or use `Subsort`",
        StrayLatex => "`{it}` is not among the `vars` of this entry",
        BadGeneric => "a generic value is a metavariable for one kind of name that the sort holds",
        NothingToCut(text: Text) => "no longer run of signs in `{text}` starts with this",
        TokenIsNumeral =>
            "this would also be an integer"; "a form can have a numeral as a token only in a system without `Integers`",
        BadToken =>
            "this is neither a metavariable nor a token";
            "a token is a word that starts with a letter, a numeral, or a run of signs",
        EmptyForm => "a form cannot be empty",
        SlotTwice(form: Text) => "`{it}` stands twice in `{form}`"; "number them, as in `e1 e2`",
        NoSlot(form: Text) => "`{it}` is not a metavariable of `{form}`",
        TooFewSlots(form: Text, count: usize) => "`{form}` has only {count} slots",
        BadRespelling(form: Text) => "this must have the metavariables of `{form}`, in the same places",
        NoName => "`{it}` is not a name",
        NoScope => "`binds` must say where this name is bound",
        BadScope => "`{it}` cannot be a scope here: it binds, or is listed twice",
        OwnForm => "a sort cannot be one of its own forms"; "declare a part of a sort with `Subsort`",
        TwoPrecedences => "a form takes only one of `left`, `right` and `level`",
        BadAbbreviationName => "the name of an abbreviation is a word of letters and digits",
        AbbreviationTwice => "`{it}` is a form or an abbreviation already",
        SugarInSort => "a sort is made of forms and metavariables only, without sugar",
        SugarTooLarge(limit: usize) => "this stands for a term of {limit} nodes or more",
        StrayInSugar => "only forms, earlier sugar and names can stand here",
        NoSlotOrName => "`{it}` is neither a slot of the form nor a name of one kind",
        FreeInAbbreviation(name: String) =>
            "`{name}` is free here, so a binder around the abbreviation could capture it",
        FreeInSugar(name: String) => "`{name}` is free here, and is not a slot of the form",
        SlotNotOnce => "`{it}` must stand exactly once in `is`",
        BadContext => "a form of contexts is the hole `[]`, or has exactly one context with the same sort of hole",
        TangledScopes => "the scopes of this form overlap in part";
            "two slots bind in the same places or in none alike; a single name may bind around all of another's scope",
        BadTelescope => "a telescope is a list that binds by itself, and is not in its own scope",
        NothingBound => "what this binds can hold no name"; "say with `declares` which parts of a pattern are its names",
        UnclearNames(form: String) => "it is unclear which names this binds";
            "give `{form}` its `declares`, with those of its slots that are names or patterns, or with none",
        BadFrame => "a frame has exactly one hole `[]`, and no other frame inside",
    }
}

messages! {
    /// What is wrong with the heading of a judgment or a function, or with an amendment.
    DefinitionError(it) {
        NotOneSort(slots: String) => "this form needs {slots} of one sort",
        BadName => "the name of a judgment is one word, which may hold hyphens",
        Twice => "`{it}` is declared twice"; "`Amend` changes the rules of a judgment",
        NoToken => "the form of a judgment needs a token",
        SameForm(twin: Text) => "`{twin}` has the same form, so a premise could mean either",
        OnlyForFunctions => "only a function can be homomorphic, or have a level",
        NothingToAmend => "there is no judgment `{it}` to amend",
        HasRules(name: Text) => "`{name}` has rules, not clauses",
        HasClauses(name: Text) => "`{name}` has clauses, not rules",
        Solved(name: Text) => "a solver decides `{name}`, so it takes no rules",
        NothingToDrop(name: Text) => "`{name}` has no rule {it} to drop",
        RuleTwice => "this judgment has two rules named {it}",
        BadFunctionForm => "the form of a function is a call, `=` and a metavariable, as in `f(A) = B`",
        BadRespelling(form: Text) => "this must be a call, `=` and a metavariable, as `{form}` is",
        NothingToMap => "a homomorphic function has an argument of the sort of its result",
        NoRule(judgment: Text) => "`{judgment}` has no rule {it}",
        ShortTrace => "a trace relates a term to its result, so it needs two slots",
        BadLemma =>
            "a lemma is this judgment, `gives`, and an equation between two of its slots";
            "its slots are distinct metavariables, as in `G |- t1 <: t2 gives t1 = t2`",
        NoEquations => "there are no `Equations` named `{it}`",
        EquationsOfOtherSort => "`{it}` relates terms of another sort",
        BadMeaning => "a meaning is given to a form, with distinct metavariables in it",
        OperandCount(needed: String, operands: usize) => "its meaning takes {needed}, and this has {operands}",
    }
}
