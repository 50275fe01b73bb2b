//! Ott's substitution for the terms of a nonterminal, such as `' ident`. A table substitutes only for names, so this
//! writes the functions as Ott does for Coq. It leaves out the case of a binder, so a function that meets one is not read.

use crate::import::ott::{CategoryId, CategoryKind, Dialect, Element, Generated, Language};

struct Writer<'a> {
    language: &'a Language,
    dialect: Dialect,
    own: &'a Generated,
    /// The sorts whose terms can hold one that is replaced.
    holders: Vec<CategoryId>,
}

/// A `Fixpoint` for each such substitution and each sort that it changes.
pub fn as_coq(language: &Language, dialect: Dialect) -> String {
    let mut text = String::new();
    for own in &language.substitutions {
        if language.categories[own.names].kind != CategoryKind::Nonterminal {
            continue;
        }
        let mut writer = Writer { language, dialect, own, holders: vec![own.terms] };
        while let Some(production) = language.productions.iter().find(|production| {
            !production.is_meta
                && language.categories[production.category].kind == CategoryKind::Nonterminal
                && !writer.holders.contains(&production.category)
                && production.slots().any(|slot| writer.changes(slot))
        }) {
            writer.holders.push(production.category);
        }
        text.extend(writer.holders.iter().map(|&sort| writer.function(sort)));
    }
    text
}

impl Writer<'_> {
    fn changes(&self, slot: &Element) -> bool {
        slot.categories()
            .into_iter()
            .flat_map(|sort| self.language.above(sort))
            .any(|sort| self.holders.contains(&sort))
    }

    /// The function for a sort, with all but its last argument. That of a subrule is the one of the whole sort.
    fn call(&self, sort: CategoryId) -> String {
        let categories = &self.language.categories;
        let whole = self.language.above(sort).into_iter().find(|&own| categories[own].uppers.is_empty());
        let arguments = if self.own.is_multiple { "pairs'" } else { "new' old'" };
        format!("{}_{} {arguments}", self.own.name, categories[whole.unwrap_or(sort)].roots[0])
    }

    /// A name for each slot, and what the substitution makes of each.
    fn slots(&self, elements: &[Element]) -> (Vec<String>, Vec<String>) {
        let slot = |(position, element): (usize, &Element)| {
            let name = format!("a'{position}");
            let result = match element {
                Element::Slot(slot) if self.changes(element) => format!("({} {name})", self.call(slot.category)),
                Element::List(list) if self.changes(element) => {
                    let (names, results) = self.slots(&list.entry);
                    format!("(List.map (fun '({}) => ({})) {name})", names.join(", "), results.join(", "))
                }
                _ => name.clone(),
            };
            (name, result)
        };
        elements.iter().filter(|own| own.terminal().is_none()).enumerate().map(slot).unzip()
    }

    fn function(&self, sort: CategoryId) -> String {
        let (category, mut branches) = (&self.language.categories[sort], String::new());
        // A sort with a type hom has no constructors.
        if !category.uppers.is_empty() || category.homs.code(self.dialect).next().is_some() {
            return branches;
        }
        let productions = category.productions.iter().map(|&id| &self.language.productions[id]);
        for production in productions.filter(|own| !own.is_meta && own.binders.is_empty()) {
            let (name, (slots, results)) = (&production.name, self.slots(&production.elements));
            let is_replaced = sort == self.own.terms
                && matches!(&production.elements[..], [only] if only.category() == Some(self.own.names));
            let choice = "if a'0 = old' then new' else";
            let result = match (is_replaced, self.own.is_multiple) {
                (false, _) => format!("{name} {}", results.join(" ")),
                (true, false) => format!("{choice} t'"),
                (true, true) => format!("fold_right (fun '(old', new') rest' => {choice} rest') t' pairs'"),
            };
            branches += &format!("| {name} {} => {result} ", slots.join(" "));
        }
        format!("Fixpoint {} (t' : {1}) : {1} := match t' with {branches}end.\n", self.call(sort), category.roots[0])
    }
}
