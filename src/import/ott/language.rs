//! The grammar that a document declares, with its names resolved and the parts of several files merged.

use rustc_hash::FxHashMap;

use super::document::{Declaration, Document, RuleText, Written};
use super::homs::{Dialect, Homs};
use super::scanner::Word;
use super::tree::{Variable, suffixes};
use crate::import::sources::{Checked, Place};
use crate::suggest::nearest;

/// Far above any written language. They keep the work on a generated one in bounds.
const CATEGORY_LIMIT: usize = 1_000;
const PRODUCTION_LIMIT: usize = 5_000;
const ELEMENT_LIMIT: usize = 200;

pub type CategoryId = usize;
pub type ProductionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CategoryKind {
    Metavariable,
    Index,
    Nonterminal,
    /// `formula`, `judgement`, and each class of `defns`.
    Formula,
    Terminals,
}

pub struct Category {
    pub roots: Vec<String>,
    /// Those of the roots that have some.
    pub root_homs: Vec<(String, Homs)>,
    pub kind: CategoryKind,
    pub homs: Homs,
    pub productions: Vec<ProductionId>,
    /// What `subrules` puts it directly under.
    pub uppers: Vec<CategoryId>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    Terminal(String),
    Slot(Variable),
    List(Repeated),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Repeated {
    pub entry: Vec<Element>,
    pub separator: Option<String>,
    /// The fewest entries that parse.
    pub least: usize,
}

#[derive(Default)]
pub struct Production {
    pub category: CategoryId,
    /// With the prefix of its nonterminal, and without.
    pub name: String,
    pub short_name: String,
    pub elements: Vec<Element>,
    /// The elements as they are written.
    pub words: Vec<String>,
    /// Flagged `M` or `S`.
    pub is_meta: bool,
    pub binders: Vec<Binder>,
    /// The metavariables that its auxiliary functions collect.
    pub collects: Vec<CategoryId>,
    /// It has `names` or `distinctnames`.
    pub constrains_names: bool,
    pub homs: Homs,
    pub place: Place,
}

pub enum Binder {
    /// The slot of a metavariable, and that of its scope.
    Simple(usize, usize),
    /// It binds a list, a nonterminal or what an auxiliary function collects, or names what the production lacks.
    /// These are the sorts that it mentions.
    Other(Vec<CategoryId>, Place),
}

/// Where the first production cannot stand directly inside the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Priority {
    Anywhere,
    Last,
    First,
    AtAnEdge,
}

pub struct Judgment {
    pub production: ProductionId,
    /// Each with the prefix of its name.
    pub(super) rules: Vec<(String, RuleText)>,
}

/// A function that Ott makes for substitution, or for free names.
pub struct Generated {
    pub name: String,
    /// The sort that has these names as terms.
    pub terms: CategoryId,
    pub names: CategoryId,
    pub is_multiple: bool,
}

/// What `contextrules` declares.
pub struct Context {
    pub sort: CategoryId,
    pub hole: CategoryId,
    pub result: CategoryId,
}

#[derive(Default)]
pub struct Language {
    pub categories: Vec<Category>,
    pub productions: Vec<Production>,
    pub judgments: Vec<Judgment>,
    /// Each with the lines of its clauses.
    pub functions: Vec<(ProductionId, Vec<Place>)>,
    pub priorities: Vec<(ProductionId, Priority, ProductionId)>,
    pub substitutions: Vec<Generated>,
    pub free_names: Vec<Generated>,
    pub contexts: Vec<Context>,
    pub embeds: Homs,
    pub formula: CategoryId,
    /// The terms of any sort.
    pub user_syntax: CategoryId,
    pub indices: Vec<String>,
    /// Ott lets sorts share a root. The one that it is most likely to mean is first.
    by_root: FxHashMap<String, Vec<CategoryId>>,
    by_name: FxHashMap<String, ProductionId>,
}

impl Element {
    pub fn category(&self) -> Option<CategoryId> {
        if let Element::Slot(slot) = self { Some(slot.category) } else { None }
    }

    pub fn terminal(&self) -> Option<&str> {
        if let Element::Terminal(text) = self { Some(text) } else { None }
    }

    /// The sorts of its slots, also inside lists.
    pub fn categories(&self) -> Vec<CategoryId> {
        match self {
            Element::List(list) => list.entry.iter().flat_map(Element::categories).collect(),
            _ => self.category().into_iter().collect(),
        }
    }
}

impl Production {
    /// The elements that have a child in a tree.
    pub fn slots(&self) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(|element| element.terminal().is_none())
    }

    pub fn binds(&self, slot: usize) -> bool {
        self.binders.iter().any(|binder| matches!(binder, &Binder::Simple(name, _) if name == slot))
    }

    pub fn written(&self) -> String {
        self.words.join(" ")
    }
}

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
                return Err(declared.roots[0]
                    .place
                    .remark(format!("an import can have at most {CATEGORY_LIMIT} sorts")));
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

    /// The sort that a root most likely stands for.
    pub fn sort_of(&self, root: &str) -> Option<CategoryId> {
        self.by_root.get(root)?.first().copied()
    }

    /// The sort that code means by this name of a type.
    pub fn sort_named(&self, name: &str) -> Option<CategoryId> {
        let is_renamed =
            |own: &Category| own.root_homs.iter().any(|own| own.1.code(Dialect::Coq).any(|text| text == name));
        self.categories.iter().position(is_renamed).or_else(|| self.sort_of(name))
    }

    /// Whether code has these names only where they are free.
    pub fn is_nameless(&self, sort: CategoryId) -> bool {
        self.categories[sort].homs.get("repr-locally-nameless").is_some()
    }

    /// The language that most declarations have code in. OCaml has no rules, so it counts only if it is alone.
    pub fn dialect(&self) -> Dialect {
        let all = || {
            self.categories
                .iter()
                .map(|own| &own.homs)
                .chain(self.productions.iter().map(|own| &own.homs))
                .chain([&self.embeds])
        };
        let count = |dialect| all().filter(|homs| homs.code(dialect).next().is_some()).count();
        let weight =
            |&dialect: &Dialect| if dialect == Dialect::Ocaml { count(dialect).min(1) } else { count(dialect) };
        Dialect::ALL.into_iter().rev().max_by_key(weight).unwrap_or(Dialect::Coq)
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
            let limits = format!("at most {PRODUCTION_LIMIT} productions, each of at most {ELEMENT_LIMIT} elements");
            return Err(written.place.remark(format!("an import can have {limits}")));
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
                return Err(words[0].place.remark("a subrule relates two nonterminals"));
            } else if self.above(upper).contains(&lower) {
                return Err(words[0].place.remark("the subrules go round in a circle"));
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

    /// The sort itself, and all that it is a subrule of.
    pub fn above(&self, category: CategoryId) -> Vec<CategoryId> {
        let (mut all, mut next) = (vec![category], 0);
        while let Some(&lower) = all.get(next) {
            for upper in &self.categories[lower].uppers {
                all.extend(Some(upper).filter(|upper| !all.contains(upper)));
            }
            next += 1;
        }
        all
    }

    /// Each variable that starts the text, with its length. Those with longer roots come first.
    pub fn variables_at(&self, text: &str) -> Vec<(usize, Variable)> {
        let word = text.bytes().take(100).take_while(|&b| b.is_ascii_alphanumeric() || b == b'_' || b == b'\'');
        let mut found = Vec::new();
        for length in (1..=word.count()).rev() {
            let (root, rest) = text.split_at(length);
            for &category in self.by_root.get(root).into_iter().flatten() {
                let ways = if self.categories[category].kind == CategoryKind::Index { 1 } else { usize::MAX };
                for (more, suffix) in suffixes(rest, &self.indices).into_iter().take(ways) {
                    if !rest[more..].starts_with(|c: char| c.is_ascii_alphanumeric()) {
                        found.push((length + more, Variable { category, root: root.to_owned(), suffix }));
                    }
                }
            }
        }
        found
    }

    pub fn variable(&self, word: &str) -> Option<Variable> {
        self.variables_at(word).into_iter().find(|(length, _)| *length == word.len()).map(|(_, variable)| variable)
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

fn look_up<T: Clone>(known: &FxHashMap<String, T>, name: &Word, what: &str) -> Checked<T> {
    known.get(&name.text).cloned().ok_or_else(|| {
        let near = nearest(&name.text, known.keys().map(String::as_str));
        let hint = near.map_or_else(String::new, |near| format!("; did you mean `{near}`?"));
        name.place.remark(format!("no {what} is named `{}`{hint}", name.text))
    })
}
