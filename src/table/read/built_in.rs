//! The tables and properties that are part of the library.

macro_rules! embed {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../../", $path)))),*]
    };
}

const EMBEDDED: &[(&str, &str)] = embed![
    "rules/notation.ron",
    "rules/gtlc.ron",
    "rules/gpc.ron",
    "rules/gpc/blame.ron",
    "rules/gpc/typing.ron",
    "rules/gpc/measures.ron",
    "rules/gpc/colours.ron",
    "rules/gpc/algorithmic.ron",
    "rules/gpc-draft.ron",
    "rules/poly.ron",
    "rules/poly-draft.ron",
    "rules/inter.ron",
    "rules/inter/coercions.ron",
    "rules/inter/declarative.ron",
    "rules/inter/target.ron",
    "rules/inter/terminating.ron",
    "rules/inter-draft.ron",
    "rules/refine.ron",
    "rules/refine-draft.ron",
    "rules/refine/logic.ron",
    "rules/refine/substitution.ron",
    "rules/refine/well-formed.ron",
    "rules/refine/subtyping.ron",
    "rules/refine/typing.ron",
    "rules/refine/predicate-types.ron",
    "rules/refine/inference.ron",
    "rules/refine/evaluation.ron",
    "properties/gtlc.ron",
    "properties/gpc.ron",
    "properties/gpc/algorithmic.ron",
    "properties/gpc/algorithmic-lemmas.ron",
    "properties/gpc/counterexample-lemmas.ron",
    "properties/gpc/declarative-lemmas.ron",
    "properties/poly/lemmas.ron",
    "properties/gpc-draft.ron",
    "properties/poly.ron",
    "properties/poly-draft.ron",
    "properties/inter.ron",
    "properties/inter-draft.ron",
    "properties/refine.ron",
    "properties/refine/inference.ron",
    "properties/refine-draft.ron",
];

/// The symbols that every system starts with.
pub const NOTATION: &str = "rules/notation.ron";

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    let tables = EMBEDDED.iter().filter(|(path, _)| *path != NOTATION);
    tables.filter_map(|(path, _)| path.strip_prefix("rules/")?.strip_suffix(".ron")).filter(|name| !name.contains('/'))
}

pub fn built_in_text(path: &str) -> Option<&'static str> {
    EMBEDDED.iter().find(|(known, _)| *known == path).map(|(_, text)| *text)
}
