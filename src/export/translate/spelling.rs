//! Words for what a table writes in signs: its forms, and the metavariables that the loader adds.

use rustc_hash::FxHashMap;

use crate::syntax::latex::{command_of, sole_command};
use crate::syntax::{NodeId, Part, Place, Symbol};
use crate::table::{Phrase, Table};
use crate::verifier::core_table::{FamilyId, FormId, Metavariable, Role};

const SIGNS: &str = "!bang \"quote #hash $dollar %percent &and 'prime (parens *star +plus ,comma -minus .dot /slash :colon \
    ;semicolon <less =equal >greater ?query @at [brackets \\backslash ^hat `tick {braces |bar ~tilde";
/// A form is named after these only if it has no other token.
const PUNCTUATION: &str = "()[]{}⟨⟩.,:;";
/// What people call these signs, where TeX calls them otherwise.
const SPOKEN: [(&str, &str); 3] = [("->", "arrow"), ("=", "equal"), ("?", "query")];

/// The words of a form, or else the names of its signs.
pub fn form_name(table: &Table, id: FormId) -> String {
    let (grammar, form) = (&table.grammar, table.grammar.form(id));
    let symbol = |part| if let Part::Token(symbol) = part { Some(grammar.symbol(symbol)) } else { None };
    let tokens: Vec<&Symbol> = form.items.iter().filter_map(|item| symbol(item.part)).collect();
    let words: Vec<&Symbol> =
        tokens.iter().copied().filter(|own| own.ascii.starts_with(char::is_alphanumeric)).collect();
    let has_angles = ["<", ">"].iter().all(|sign| tokens.iter().any(|own| own.ascii == *sign));
    let is_punctuation = |own: &Symbol| PUNCTUATION.contains(&own.ascii) || (has_angles && "<>".contains(&own.ascii));
    let signs: Vec<&Symbol> = tokens.iter().copied().filter(|own| !is_punctuation(own)).collect();
    let tokens_are_punctuation = words.is_empty() && signs.is_empty();
    let chosen = [words, signs, tokens].into_iter().find(|own| !own.is_empty()).unwrap_or_default();
    let mut names: Vec<String> = chosen.into_iter().map(symbol_name).filter(|name| !name.is_empty()).collect();
    if has_angles && tokens_are_punctuation {
        names = vec!["angles".into()];
    }
    names.dedup();
    match (form.role, &form.slots[..]) {
        (Role::Empty, _) => "empty".into(),
        (Role::Extend, _) => "extend".into(),
        _ if !names.is_empty() => names.join("_"),
        (_, [only]) => grammar.family(only.family).name.clone(),
        _ => "apply".into(),
    }
}

/// A chain is called after the form that has it.
pub fn family_name(table: &Table, family: FamilyId) -> String {
    match table.grammar.abstractions.iter().find(|own| own.groups.iter().any(|group| group.family == family)) {
        Some(own) => format!("{} scope", form_name(table, own.written)),
        None => table.core().families[family.index()].name.clone(),
    }
}

fn symbol_name(symbol: &Symbol) -> String {
    let spoken = SPOKEN.iter().find(|(sign, _)| *sign == symbol.ascii).map(|(_, name)| *name);
    let command = symbol.latex.as_deref().and_then(|code| sole_command(code.trim_matches(['{', '}'])));
    let sign = |c: char| SIGNS.split(' ').find_map(|entry| entry.strip_prefix(c)).or(command_of(c));
    match spoken.or(command) {
        _ if symbol.ascii.starts_with(char::is_alphanumeric) => symbol.ascii.clone(),
        Some(name) => name.to_owned(),
        None => symbol.ascii.chars().filter_map(sign).collect::<Vec<_>>().join("_"),
    }
}

/// For each form of a sort, the metavariables that the table writes in its slots.
pub fn slot_names(table: &Table) -> FxHashMap<FormId, Vec<String>> {
    let forms = table.sorts.iter().filter(|named| named.part_of.is_none()).flat_map(|named| table.forms_of(named));
    let names = |Phrase { tree, root, .. }: Phrase| {
        let name = |&child: &NodeId| tree.form(child).is_none().then(|| tree.text(child).to_owned());
        Some((tree.form(root)?, tree.children(root).iter().map(name).collect::<Option<_>>()?))
    };
    let mut found: FxHashMap<FormId, Vec<String>> = forms.filter_map(names).collect();
    for own in &table.grammar.abstractions {
        let Some(written) = found.remove(&own.written) else { continue };
        let name = |place: &Place| match *place {
            Place::Slot(slot) => written[slot].clone(),
            Place::Group(group) => stem(table, own.groups[group].family).to_owned(),
        };
        found.insert(own.core, own.places.iter().map(name).collect());
        for group in &own.groups {
            found.insert(group.body, group.slots.iter().map(|&slot| written[slot].clone()).collect());
        }
    }
    found
}

/// The first metavariable that the table declares for the family, or a word for one that the loader made.
pub fn stem(table: &Table, family: FamilyId) -> &str {
    let sorts = table.sorts.iter().filter(|named| table.core().sorts[named.sort.index()].family == family);
    match sorts.flat_map(|named| &named.vars).next() {
        Some(var) => var,
        None if table.grammar.groups().any(|group| group.family == family) => "scope",
        None if table.grammar.name_list.as_ref().is_some_and(|list| list.family == family) => "names",
        None => "entry",
    }
}

/// `#1` holds a computed term, `G.2` is a part of `G[...]`, `F.v.0` one of a frame, `hidden.x.3` a name that sugar
/// hides, and `...e_k (terms)` the list that ends in `e_k`.
pub fn metavariable_name(table: &Table, Metavariable { name, family, .. }: &Metavariable) -> String {
    match name.split('.').collect::<Vec<_>>()[..] {
        _ if name.starts_with('#') => format!("{}'", stem(table, *family)),
        ["", "", "", ..] => stem(table, *family).to_owned(),
        [_, part, _] => part.to_owned(),
        [list, part] => format!("{list}{part}"),
        _ => name.clone(),
    }
}
