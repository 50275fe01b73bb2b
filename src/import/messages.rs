//! All that can be wrong with an Ott file, or keep a rule of it from being translated, with the words for each.

use crate::source::messages;

messages! {
    /// An error or a warning.
    Problem(it) {
        Expected(wanted: String, found: String) => "expected {wanted}, but found `{found}`",
        EndsEarly(wanted: String) => "expected {wanted}, but there is no more",
        Undecoded => "this character is neither UTF-8 nor UTF-16",
        Unclosed(what: &'static str, closing: &'static str) => "{what} has no `{closing}` to close it",
        EmptyName => "this name cannot be empty",
        UnendedElements => "this has no `::`, with spaces around it, after its elements",
        UnendedProduction => "this production has no `::`, with spaces around it",
        LongRule(limit: usize) => "a rule can have at most {limit} lines; is a blank one missing?",
        SecondBar => "a blank line must stand between this rule and the one above it",
        NoConclusion => "this rule has no conclusion under its bar",
        SecondConclusion => "a rule has one line under its bar, and then a blank one",
        UnequalEnds => "the two sides of these dots must differ only in an index; is it an `indexvar`?",
        BadComprehension => "a list is written `</ entry // i />` or `</ entry // separator // i />`",
        BadBinding => "a binding specification is written `bind x in e`",
        TooManySorts(limit: usize) => "an import can have at most {limit} sorts",
        TooManyProductions(limit: usize, elements: usize) =>
            "an import can have at most {limit} productions, each of at most {elements} elements",
        SubruleOfNames => "a subrule relates two nonterminals",
        CircularSubrules => "the subrules go round in a circle",
        NotInUpperRule(lower: String, upper: String) =>
            "`{lower}` is a subrule of `{upper}`, which has no production like this",
        Undeclared(what: &'static str, name: String) => "no {what} is named `{name}`",
        Misspelled(what: &'static str, name: String, meant: String) => "no {what} is named `{name}`; did you mean `{meant}`?",
        Unparsed(what: String, word: String) => "this does not parse as {what}: no production goes on with `{word}`",
        Unfinished(what: String) => "this does not parse as {what}: it ends too soon",
        NoBar(form: String) =>
            "this does not parse as the judgment `{form}`; nor has it a bar, which is four dashes or more, `::` and a name",
        NoResult => "a clause has `===` between the call and its result",
        LargeClause => "this clause is too large to parse",
        UnfitProduction => "a table cannot hold this production",
        UnfitGrammar(message: String) => "a table cannot hold this grammar: {message}",
        UnfitSubsort(message: String) => "a table cannot hold this in a subsort: {message}",

        AmbiguousRule(name: String) => "rule {name} can be read in several ways; the table shows which was taken",
        AmbiguousClause => "this clause can be read in several ways; the table shows which was taken",
        Existential(name: String) =>
            "`{name}` stands only under a negation, which Ott reads as \"for some value\", not as \"for no value\"",
        DistinctNames => "as in Ott's own output, `names` and `distinctnames` have no effect",
        SeemingMeta(form: String) => "`{form}` IS A CONSTRUCTOR, as in Ott. If it is only notation, flag it `M` or `S`",
        LostBinder(form: String) =>
            "`{form}` BINDS NOTHING here, since a table cannot bind in this way. As in Ott's own output, its \
             names are not renamed. The rules that could substitute inside it are blocked",
        SeemingBinder(form: String, specification: String) =>
            "`{form}` looks like a binder, but declares none, so ITS RULES MAY RUN WRONGLY: no name is renamed or kept \
             fresh. If it binds, add `(+ {specification} +)`",
        SeemingOnlyBinder(form: String, specification: String) =>
            "`{form}` looks like a binder, but declares none, so ITS RULES MAY RUN WRONGLY: no name is renamed or kept \
             fresh, and the rules that could substitute inside it are blocked. If it binds, add `(+ {specification} +)`",
    }
}

messages! {
    /// Why a part of a rule has no translation.
    Gap(it) {
        ProverText => "it is text for a proof assistant",
        OtherJudgment => "it has no bar, and is not of this judgment",
        TooLarge => "it is too large to parse",
        Unspelled => "a metavariable of it has no spelling",
        ParticularName => "it has a particular name, and rules have only metavariables",
        FormulaInTerm => "it has a formula inside a term",
        FormulaVariable => "it has a metavariable for a formula",
        Connective => "it has a connective or a quantifier that rules do not",
        NotFresh => "it says that a name is not fresh",
        NegatedRun => "it negates a run of premises",
        DotsInConnective => "it has dots inside a disjunction or a quantifier",
        ForeignEntry => "it has an entry that its list does not",
        NumberedDots => "its dots end in a number",
        NestedDots => "a metavariable changes with its inner dots and not with the outer ones",
        SharedIndex => "two of its lists have different ranges with an index in common",
        IndexAsTerm => "it has an index of a list as a term",
        IndexOfTwoLists => "one index picks from lists of different ranges",
        EndOutsideList => "it names an end of a list outside that list",
        NoIndex => "a premise between its dots has no index",
        JoinedLists => "it joins any number of lists",
        PickedBinder => "it takes a bound name or its scope out of the entries of a list",
        NameSlot => "a name that is replaced can stand where only a name can",
        NegatedList => "a list of it stands only under a negation",
        NaturalList => "it has a list of natural numbers among integers",
        EscapingName => "a bound name can escape its scope",
        BoundName => "it can tell a bound name from a fresh one",
        LooseHom(form: String) => "the hom of `{form}` needs parentheses: Ott pastes its text, which then parses otherwise",
        CapturingHom(form: String, name: String) =>
            "the hom of `{form}` binds `{name}`, which captures the `{name}` that Ott pastes into it",
        UnboundSlot(form: String) => "`{form}` has a name that no `bind` covers, where a substitution can meet it",
        UnboundContext(context: String, form: String) => "`{context}` lacks the `bind` that `{form}` has",
        Refused(message: String) => "a table refuses it ({message})",
    }
}
