//! Makes a language of a document: it resolves the names, and merges the parts of several files.

use rustc_hash::FxHashMap;

use super::document::{Declaration, Document, Written};
use super::language::{
    Category, CategoryId, CategoryKind, Context, Element, Generated, Judgment, Language, Priority, Production,
    ProductionId, Variable,
};
use super::scanner::Word;
use crate::import::messages::Problem;
use crate::import::sources::Checked;
use crate::suggest::nearest;

/// Far above any written language. They keep the work on a generated one in bounds.
const CATEGORY_LIMIT: usize = 1_000;
const PRODUCTION_LIMIT: usize = 5_000;
const ELEMENT_LIMIT: usize = 200;

impl Language {
    pub fn new(document: &Document) -> Checked<Language> {
        let mut this = Language { embeds: document.embeds.clone(), ..Language::default() };
        let (quotients, own): (Vec<_>, Vec<_>) =
            document.categories.iter().partition(|declared| declared.homs.get("quotient-with").is_some());
        own.into_iter().chain(quotients).try_for_each(|declared| this.declare(declared))?;
        let judgement = this.built_in("judgement");
        this.user_syntax = this.built_in("user_syntax");
        for category in 0..judgement {
            this.include(this.user_syntax, category, "user_syntax__");
        }
        this.formula = this.built_in("formula");
        for class in &document.classes {
            let category = this.built_in(&class.name.text);
            this.include(judgement, category, "judgement_");
        }
        for declared in &document.categories {
            let category = this.declared(declared).map_or_else(|| this.find(&declared.roots[0]), Ok)?;
            for written in declared.productions.iter().filter(|written| written.homs.get("quotient-remove").is_none()) {
                this.add(category, &declared.prefix, written)?;
            }
        }
        this.include(this.formula, judgement, "formula_");
        this.add_definitions(document)?;
        this.add_relations(document)?;
        Ok(this)
    }

    /// The sort that an earlier declaration has made, to which this one adds.
    fn declared(&self, declared: &Declaration) -> Option<CategoryId> {
        let root = declared.homs.get("quotient-with").unwrap_or(&declared.roots[0].text);
        let mut known = self.by_root.get(root)?.iter().copied();
        known.find(|&id| self.categories[id].kind == kind_of(declared) && self.categories[id].roots[0] == root)
    }

    fn declare(&mut self, declared: &Declaration) -> Checked<()> {
        let id = match self.declared(declared) {
            Some(id) => id,
            None if self.categories.len() < CATEGORY_LIMIT => self.new_category(kind_of(declared)),
            None => {
                return Err(declared.roots[0].place.remark(Problem::TooManySorts(CATEGORY_LIMIT)));
            }
        };
        if self.categories[id].roots.is_empty() {
            self.categories[id].place = declared.roots[0].place;
        }
        self.categories[id].homs.0.extend(declared.homs.0.iter().cloned());
        for (root, homs) in declared.roots.iter().zip(&declared.root_homs) {
            self.add_root(id, &root.text);
            self.categories[id].root_homs.extend((!homs.0.is_empty()).then(|| (root.text.clone(), homs.clone())));
        }
        Ok(())
    }

    fn add_root(&mut self, id: CategoryId, root: &str) {
        let sorts = self.by_root.entry(root.to_owned()).or_default();
        if !sorts.contains(&id) {
            sorts.push(id);
            self.categories[id].roots.push(root.to_owned());
            self.indices.extend((self.categories[id].kind == CategoryKind::Index).then(|| root.to_owned()));
            sorts.sort_by_key(|&sort| {
                let own = &self.categories[sort];
                (matches!(own.kind, CategoryKind::Index | CategoryKind::Formula), own.roots[0] != root)
            });
        }
    }

    fn new_category(&mut self, kind: CategoryKind) -> CategoryId {
        let (roots, root_homs, homs, productions, uppers, place) = Default::default();
        self.categories.push(Category { roots, root_homs, kind, homs, productions, uppers, place });
        self.categories.len() - 1
    }

    fn built_in(&mut self, root: &str) -> CategoryId {
        let mut known = self.by_root.get(root).into_iter().flatten().copied();
        known.find(|&id| self.categories[id].kind == CategoryKind::Formula).unwrap_or_else(|| {
            let id = self.new_category(CategoryKind::Formula);
            self.add_root(id, root);
            id
        })
    }

    /// Gives one sort a production that is just the other, as Ott does for its own sorts.
    fn include(&mut self, whole: CategoryId, part: CategoryId, prefix: &str) {
        let is_it =
            |&id: &ProductionId| matches!(&self.productions[id].elements[..], [only] if only.category() == Some(part));
        if !self.categories[whole].productions.iter().any(is_it) {
            let slot = Variable { category: part, root: self.categories[part].roots[0].clone(), suffix: Vec::new() };
            let name = format!("{prefix}{}", slot.root);
            self.push(Production {
                category: whole,
                name,
                elements: vec![Element::Slot(slot)],
                ..Production::default()
            });
        }
    }

    pub(super) fn push(&mut self, production: Production) -> ProductionId {
        self.categories[production.category].productions.push(self.productions.len());
        self.by_name.entry(production.name.clone()).or_insert(self.productions.len());
        self.productions.push(production);
        self.productions.len() - 1
    }

    fn find(&self, root: &Word) -> Checked<CategoryId> {
        look_up(&self.by_root, root, "nonterminal or metavariable").map(|sorts| sorts[0])
    }

    /// A production that a later file repeats is the same one. So is a judgment of the same name, whatever its form.
    fn add(&mut self, category: CategoryId, prefix: &str, written: &Written) -> Checked<ProductionId> {
        if written.elements.len() > ELEMENT_LIMIT || self.productions.len() >= PRODUCTION_LIMIT {
            return Err(written.place.remark(Problem::TooManyProductions(PRODUCTION_LIMIT, ELEMENT_LIMIT)));
        }
        let (name, words) =
            (format!("{prefix}{}", written.name.text), written.elements.iter().map(|word| word.text.clone()));
        let elements = match self.categories[category].kind {
            CategoryKind::Terminals => words.clone().map(Element::Terminal).collect(),
            _ => self.elements(&written.elements)?,
        };
        let earlier = self.by_name.get(&name).copied().filter(|&id| self.productions[id].category == category);
        let is_judgment = |id| self.judgments.iter().any(|judgment| judgment.production == id);
        let shape = |elements: &[Element]| -> Vec<_> {
            elements.iter().map(|element| (element.terminal().map(str::to_owned), element.categories())).collect()
        };
        if let Some(id) =
            earlier.filter(|&id| is_judgment(id) || shape(&self.productions[id].elements) == shape(&elements))
        {
            return Ok(id);
        }
        let id = self.push(Production {
            category,
            name,
            short_name: written.name.text.clone(),
            elements,
            words: words.collect(),
            is_meta: written.flags.iter().any(|flag| flag == "M" || flag == "S"),
            place: written.place,
            ..Production::default()
        });

        self.annotate(id, written).map(|()| id)
    }

    fn add_definitions(&mut self, document: &Document) -> Checked<()> {
        for class in &document.classes {
            let category = self.built_in(&class.name.text);
            for (form, prefix, rules) in &class.judgments {
                let production = self.add(category, &class.prefix, form)?;
                let rules = rules.iter().map(|rule| (format!("{}{prefix}", class.prefix), rule.clone()));
                match self.judgments.iter_mut().find(|known| known.production == production) {
                    Some(known) => known.rules.extend(rules),
                    None => self.judgments.push(Judgment { production, rules: rules.collect() }),
                }
            }
        }
        for function in &document.functions {
            let result = self.variable(&function.result.text).map(|variable| variable.category);
            let result = result.map_or_else(|| self.find(&function.result), Ok)?;
            let declared = document.categories.iter().find(|own| own.roots[0].text == self.categories[result].roots[0]);
            let production = self.add(result, declared.map_or("", |own| &own.prefix), &function.form)?;
            match self.functions.iter_mut().find(|(known, _)| *known == production) {
                Some((_, clauses)) => clauses.extend(&function.clauses),
                None => self.functions.push((production, function.clauses.clone())),
            }
        }
        Ok(())
    }

    fn add_relations(&mut self, document: &Document) -> Checked<()> {
        for [sort, hole, result] in &document.contexts {
            self.contexts.push(Context { sort: self.find(sort)?, hole: self.find(hole)?, result: self.find(result)? });
        }
        for addition in &document.additions {
            self.annotate(look_up(&self.by_name, &addition.name, "production")?, addition)?;
        }
        let generated = |[terms, names, name]: &[Word; 3], is_multiple| {
            Ok(Generated { name: name.text.clone(), terms: self.find(terms)?, names: self.find(names)?, is_multiple })
        };
        (self.substitutions, self.free_names) = (
            document
                .substitutions
                .iter()
                .map(|(words, is_multiple)| generated(words, *is_multiple))
                .collect::<Checked<_>>()?,
            document.free_names.iter().map(|words| generated(words, false)).collect::<Checked<_>>()?,
        );
        for words in &document.subrules {
            let (lower, upper) = (self.find(&words[0])?, self.find(&words[1])?);
            if [lower, upper].iter().any(|&id| self.categories[id].kind != CategoryKind::Nonterminal) {
                return Err(words[0].place.remark(Problem::SubruleOfNames));
            } else if self.above(upper).contains(&lower) {
                return Err(words[0].place.remark(Problem::CircularSubrules));
            }
            self.categories[lower].uppers.push(upper);
        }
        for (inner, relation, outer) in &document.priorities {
            let priority = match *relation {
                "<=" => Priority::Anywhere,
                "left" => Priority::Last,
                "right" => Priority::First,
                _ => Priority::AtAnEdge,
            };
            let find = |name| look_up(&self.by_name, name, "production");
            self.priorities.push((find(inner)?, priority, find(outer)?));
        }
        Ok(())
    }
}

fn kind_of(declared: &Declaration) -> CategoryKind {
    match (declared.section, declared.roots[0].text.as_str()) {
        ("metavar", _) => CategoryKind::Metavariable,
        ("indexvar", _) => CategoryKind::Index,
        (_, "formula") => CategoryKind::Formula,
        (_, "terminals") => CategoryKind::Terminals,
        _ => CategoryKind::Nonterminal,
    }
}

fn look_up<T: Clone>(known: &FxHashMap<String, T>, name: &Word, what: &'static str) -> Checked<T> {
    known.get(&name.text).cloned().ok_or_else(|| {
        let near = nearest(&name.text, known.keys().map(String::as_str));
        name.place.remark(match near {
            Some(near) => Problem::Misspelled(what, name.text.clone(), near.to_string()),
            None => Problem::Undeclared(what, name.text.clone()),
        })
    })
}
