//! The errors of the pass that reads files.

use crate::source::{Text, messages};

messages! {
    /// What is wrong with a file as a whole.
    FileError(it) {
        NoBuiltIn => "there is no built-in system `{it}`",
        NotBuiltIn => "`{it}` is not built in",
        Unreadable(path: String, cause: String) => "cannot read {path}: {cause}",
        TooMany(limit: usize) => "with {it}, the system has over {limit} files",
        Cycle => "`{it}` extends itself by way of this file",
        NoImporter => "this table cannot extend an Ott file",
        Version(stated: u32, supported: u32) =>
            "this file is in version {stated} of the format; this release reads version {supported}",
        Refused(cause: String) => "{cause}",
        Ron(error: ron::Error) => "{error}",
        Undecoded => "this character is neither UTF-8 nor UTF-16"; "save the file as UTF-8",
        ControlEscape => "`{it}` is read as a character that cannot be seen";
            "write a string that holds a backslash as r\"...\"",
        ChangesSystem => "a file of properties can add subsorts, judgments and functions, but cannot change the system",
    }
}

messages! {
    /// What is wrong with the way that rules stand on the page.
    LayoutError(it) {
        Invisible(code: u32) =>
            "this is U+{code:04X}, which cannot be seen; lay rules out with plain spaces and line feeds",
        Crowded(place: &'static str, limit: usize) =>
            "{place} can hold at most {limit} names, premises and conclusions",
        TabWidth => "what these rules mean depends on the width of a tab; lay them out with spaces",
        NoBlankLine => "a blank line must stand between this rule and the one above it",
        BarNotAlone => "the bar of a property stands alone on its line",
        NoClaim => "a property needs a claim, under its bar if it has one",
        StrayOnBarLine => "only bars and their names stand on this line",
        UnclearOwner(how_many: &'static str) => "this is in line with {how_many}, so its rule is unclear";
            "make the bar of its rule longer",
        StrayNote => "this note has no premise of its own"; "one note can stand right after each premise",
        EmptyNote => "this note says nothing"; "one space parts `else:` from its words",
        NoteInEllipsis => "the note of an ellipsis stands after its last premise",
        NoteInClause => "only the premise of a rule can have a note",
        NoName => "this rule needs a name after its bar",
        SpacedName => "a rule's name has no spaces"; "two spaces part a rule from the next one",
        NoConclusion(name: Text) => "rule {name} has no conclusion under its bar",
        NoRule =>
            "this belongs to no rule: there is no bar, and no name before it";
            "write premises, a bar `--- Name` and a conclusion; or `Name  conclusion  if premise` on a line",
    }
}
