//! Names and comments for the sorts, judgments and functions that the loader adds, in the words of the table.

use super::spelling::{family_name, form_name};
use crate::syntax::Collection;
use crate::table::{Judgment, Table};
use crate::verifier::core_table::{FamilyId, FormId, FunctionId, Pattern};

/// By the loader's names for them.
const OF_COLLECTIONS: [(&str, &str); 11] = [
    ("equality", "The two are equal, up to the order of the collections in them."),
    ("selection", "The entry is in the first collection, and the second is the rest."),
    ("membership", "The entry is in the set."),
    ("inclusion", "Each entry of the first set is in the second."),
    ("union", "The last collection is the union of the first two."),
    ("cover", "Each entry of the last set is in one of the first two."),
    ("distinctness", "No key comes twice."),
    ("listing", "The first has the entries of the second, in the order in which an ellipsis takes them."),
    ("concatenation", "The last list is the first and then the second, up to the order of the collections in them."),
    ("look-up", "The entry is in the list, up to the order of the collections in it."),
    ("computation", "The last is the value of an operation on the others, up to the order of the collections in it."),
];
const FUNCTIONS: [(&str, &str, &str); 12] = [
    ("bound names", "names of", "The names that a pattern declares, the last first, before those that are given."),
    ("scope", "well scoped", "The terms in a pattern use none of these names."),
    ("equality", "equal", "The two are equal, up to the order of the collections in them."),
    ("membership", "member", "The entry is in the collection."),
    ("removal", "remove from", "The collection without the entry. A multiset loses one copy."),
    ("minus", "minus", "The entries of the first collection that are not in the second."),
    ("inter", "inter", "The entries of both collections."),
    ("within", "within", "Each entry of the first collection is in the second."),
    ("disjoint", "disjoint", "No entry, or no key of a map, is in both."),
    ("update", "update", "The second map, and the entries of the first for other keys."),
    ("substitution", "subst all", "A substitution for several names at once."),
    ("replacement", "replacement for", "What a substitution for several names puts for this one."),
];

pub struct Description {
    pub name: String,
    pub comment: String,
}

/// The relation that is exported for a judgment of the table. A function has one only if its clauses need a search.
pub fn relation_for<'t>(table: &'t Table, own: &'t Judgment) -> Option<&'t Judgment> {
    own.function.map_or(Some(own), |_| table.judgments.iter().find(|relation| relation.stands_for == own.function))
}

/// The function or predicate of the table whose clauses are the rules of this relation.
pub fn function_behind<'t>(table: &'t Table, relation: &Judgment) -> Option<&'t Judgment> {
    let function = relation.stands_for?;
    table.own_judgments().find(|own| own.function == Some(function))
}

pub fn judgment(table: &Table, judgment: &Judgment) -> Description {
    let (name, slots) = (&*judgment.name, &table.core().forms[judgment.form.index()].slots);
    let of = |family, noun, comment: &str| Description {
        name: format!("{} {noun}", family_name(table, family)),
        comment: comment.into(),
    };
    let of_collections = OF_COLLECTIONS.iter().find(|own| own.0 == name && judgment.guide.is_some());
    match (&slots[..], of_collections) {
        (&[.., last], Some((_, comment))) => of(last, name, comment),
        (&[.., _, chain, last], _) if chain == last && table.grammar.groups().any(|own| own.family == chain) => of(
            chain,
            "opening",
            "The last slot is the one before it, with its binders opened by the list of names.\n\
             Any slots before that list are what the names have to be fresh for, or may be taken from.",
        ),
        (&[first, ..], _) if table.contexts.contains(&first) && table.grammar.family(first).name == name => {
            of(first, "filling", "The context, with the second slot in its hole, is the third.")
        }
        _ => Description {
            name: format!("{name} premises"),
            comment: format!("A part of {name} that needs a relation of its own, as an ellipsis does."),
        },
    }
}

pub fn function(table: &Table, id: FunctionId) -> Description {
    let function = &table.core().functions[id.index()];
    let subject = function.clauses.first().and_then(|clause| match clause.parameters.first()? {
        Pattern::Meta(meta) => Some(clause.metavariables[meta.index()].family),
        Pattern::Node(form, _) => Some(table.core().forms[form.index()].family),
        Pattern::Integer(_) => None,
    });
    match FUNCTIONS.iter().find(|own| own.0 == function.name).zip(subject) {
        Some((&(_, verb, comment), family)) => {
            Description { name: format!("{verb} {}", family_name(table, family)), comment: comment.into() }
        }
        None => {
            let is_plain = function.name.chars().all(|c| c.is_alphanumeric() || " -_'".contains(c));
            let name = if is_plain { &function.name } else { "auxiliary" };
            Description { name: name.into(), comment: function.name.clone() }
        }
    }
}

/// What a reader has to know of the type. Empty for most.
pub fn type_comment(table: &Table, family: FamilyId) -> String {
    let grammar = &table.grammar;
    if let Some(own) = grammar.abstractions.iter().find(|own| own.groups.iter().any(|group| group.family == family)) {
        return format!(
            "In {}: a binder for each name of the pattern, around the pattern and its scope.\n\
             The first name has the innermost binder.",
            grammar.form(own.core).name
        );
    }
    match grammar.collection(family) {
        Some(Collection::Set) => "A set, as a list. No rule sees the order of its entries, or that one comes twice.",
        Some(Collection::Multiset) => "A multiset, as a list. No rule sees the order of its entries.",
        Some(Collection::Map) => "A map, as a list with no key twice. No rule sees the order of its entries.",
        None if grammar.name_list.as_ref().is_some_and(|own| own.family == family) => "The names of a pattern.",
        None => "",
    }
    .into()
}

/// The name of any constructor. Those of a chain and of a list of names have no notation in the table.
pub fn constructor_name(table: &Table, id: FormId) -> String {
    let grammar = &table.grammar;
    let for_names = |verb: &str, forms: &[(FamilyId, FormId)]| {
        let &(names, _) = forms.iter().find(|own| own.1 == id)?;
        Some(if forms.len() > 1 { format!("{verb} {}", family_name(table, names)) } else { verb.to_owned() })
    };
    let in_chain =
        grammar.groups().find_map(|own| for_names("bind", &own.links).or((own.body == id).then(|| "body".into())));
    let in_list = grammar
        .name_list
        .as_ref()
        .and_then(|own| for_names("add", &own.more).or((own.empty == id).then(|| "empty".into())));
    let written = grammar.abstractions.iter().find(|own| own.core == id).map_or(id, |own| own.written);
    in_chain.or(in_list).unwrap_or_else(|| form_name(table, written))
}
