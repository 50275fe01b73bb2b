//! All the code of a definition: that of each production, the type of each sort, and what is embedded.

use rustc_hash::FxHashSet;

use super::embed::{self, Definition, Definitions, Function};
use super::expression::{Expr, Head, Op};
use super::names::Resolver;
use super::parser::Parser;
use super::substitutions;
use super::tokens::tokens;
use crate::import::ott::{CategoryId, CategoryKind, Dialect, Element, Language, Production};

/// How often a name is replaced by what it is defined as, and how large the result may grow.
const UNFOLDING_LIMIT: usize = 20;
const SIZE_LIMIT: usize = 500;

pub struct Code {
    /// The prover that the files say most to. Where its code and another's differ, this one decides.
    pub(super) dialect: Dialect,
    pub definitions: Definitions,
    /// For each production, what its code says. [`Expr::unknown`] stands for code that is not read.
    pub bodies: Vec<Option<Expr>>,
    /// For each sort, the type that a hom gives it.
    pub types: Vec<Option<Expr>>,
    pub(super) constructors: FxHashSet<String>,
    pub(super) relations: FxHashSet<String>,
}

impl Code {
    pub fn new(language: &Language) -> Code {
        let dialect = language.dialect();
        let library = embed::read(include_str!("library.v"), Dialect::Coq);
        let mut embedded = embed::read(&substitutions::as_coq(language, dialect), Dialect::Coq);
        embedded.extend(embed::read(&language.embeds.code(dialect).collect::<Vec<_>>().join("\n"), dialect));
        let functions = language.functions.iter().map(|own| own.0);
        let relations = language.judgments.iter().map(|own| own.production).chain(functions);
        let relations = relations.flat_map(|id| [&language.productions[id].name, &language.productions[id].short_name]);
        let mut this = Code {
            dialect,
            definitions: Definitions::default(),
            bodies: Vec::new(),
            types: Vec::new(),
            constructors: FxHashSet::default(),
            relations: FxHashSet::default(),
        };
        // Nothing of the files' own hides a name inside the library.
        let library = this.resolved_all(language, library, false);
        (this.relations, this.definitions) = (relations.cloned().collect(), embedded.clone());
        this.types = (0..language.categories.len()).map(|sort| this.type_of(language, sort)).collect();
        for sort in 0..this.types.len() {
            let other = this.type_name(sort).filter(|own| own.1.is_empty()).and_then(|own| language.sort_named(own.0));
            if let Some(other) = other.filter(|&other| this.signedness(other).is_some()) {
                this.types[sort] = this.types[other].clone();
            }
        }
        for production in language.productions.iter().filter(|own| !own.is_meta && this.types[own.category].is_none()) {
            if language.categories[production.category].kind == CategoryKind::Nonterminal {
                let suffixes = if is_nameless_variable(language, production) { &["_f", "_b"][..] } else { &[""] };
                this.constructors.extend(suffixes.iter().map(|suffix| format!("{}{suffix}", production.name)));
            }
        }
        this.definitions = this.resolved_all(language, embedded, true);
        this.definitions.extend(library);
        this.read_productions(language);
        this
    }

    /// Reads the code of the productions that the language has gained.
    pub fn read_productions(&mut self, language: &Language) {
        let bodies: Vec<_> =
            language.productions[self.bodies.len()..].iter().map(|own| self.body(language, own)).collect();
        self.bodies.extend(bodies);
    }

    pub(super) fn resolver<'a>(&'a self, language: &'a Language) -> Resolver<'a> {
        let (definitions, constructors, relations) = (&self.definitions, &self.constructors, &self.relations);
        Resolver { language, definitions, constructors, relations }
    }

    fn resolved_all(&self, language: &Language, mut definitions: Definitions, is_embedded: bool) -> Definitions {
        let bare = Language::default();
        let resolver = self.resolver(if is_embedded { language } else { &bare });
        for definition in definitions.values_mut() {
            match definition {
                Definition::Function(own) => {
                    let scope: Vec<String> = own.parameters.iter().map(|own| own.0.clone()).collect();
                    own.body = resolver.resolved(&own.body, &scope);
                }
                Definition::Relation(own) => {
                    own.rules.iter_mut().for_each(|rule| rule.1 = resolver.resolved(&rule.1, &[]))
                }
                _ => {}
            }
        }
        definitions
    }

    fn type_of(&self, language: &Language, sort: CategoryId) -> Option<Expr> {
        let own = &language.categories[sort];
        let text = own.homs.code(self.dialect).next()?.trim_matches('"');
        if matches!(own.kind, CategoryKind::Formula | CategoryKind::Terminals) {
            return None;
        }
        // Elsewhere than in Coq, the name of a type follows its argument.
        if let Some(name @ ("list" | "option")) = text.trim_end_matches([')', ' ']).rsplit([' ', ')']).next()
            && self.dialect != Dialect::Coq
        {
            return Some(Expr::named(name, vec![Expr::unknown()]));
        }
        let mention = |text: &str| Some(Expr::named(text.trim(), Vec::new()));
        let written = Parser::new(&tokens(text), self.dialect, &mention).whole();
        Some(written.map_or_else(Expr::unknown, |written| self.unfolded(&written)))
    }

    fn body(&self, language: &Language, production: &Production) -> Option<Expr> {
        let kind = language.categories[production.category].kind;
        let is_constructor = !production.is_meta && kind == CategoryKind::Nonterminal;
        let dialects = [self.dialect].into_iter().chain(Dialect::ALL.into_iter().filter(|_| !is_constructor));
        let mut texts = dialects.flat_map(|dialect| production.homs.code(dialect).map(move |text| (dialect, text)));
        let Some((dialect, text)) = texts.find(|(_, text)| *text != "TODO") else {
            // Ott then prints the name of the production, which an `embed` can define.
            let slots = (0..production.slots().count()).map(Expr::Slot).collect();
            let is_embedded =
                self.definitions.contains_key(&production.name) && !self.constructors.contains(&production.name);
            return is_embedded.then(|| self.unfolded(&Expr::named(&production.name, slots)));
        };
        let mention = |text: &str| mentioned(language, production, text);
        let written = Parser::new(&tokens(text), dialect, &mention).whole();
        Some(written.map_or_else(Expr::unknown, |own| self.unfolded(&self.resolver(language).resolved(&own, &[]))))
    }

    /// The code of a production as it is written.
    pub fn text<'p>(&self, production: &'p Production) -> Option<&'p str> {
        [self.dialect].into_iter().chain(Dialect::ALL).find_map(|dialect| production.homs.code(dialect).next())
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        if let Definition::Function(function) = self.definitions.get(name)? { Some(function) } else { None }
    }

    /// Whether it builds data, so that it differs from each other constructor and keeps its arguments apart.
    pub fn is_constructor(&self, head: &Head) -> bool {
        match head {
            Head::Name(name) => {
                self.constructors.contains(name) || matches!(self.definitions.get(name), Some(Definition::Constructor))
            }
            Head::Op(op) => matches!(op, Op::True | Op::False | Op::Pair | Op::Some | Op::None | Op::Nil | Op::Cons),
        }
    }

    /// With each name that only abbreviates applications replaced by those.
    pub fn unfolded(&self, expr: &Expr) -> Expr {
        self.unfolded_in(expr, &[], &mut UNFOLDING_LIMIT.clone())
    }

    fn unfolded_in(&self, expr: &Expr, scope: &[(&str, Expr)], fuel: &mut usize) -> Expr {
        match expr {
            Expr::Local(name) => scope.iter().rfind(|own| own.0 == name).map_or(expr, |own| &own.1).clone(),
            Expr::Apply(head, arguments) => {
                let arguments: Vec<Expr> = arguments.iter().map(|own| self.unfolded_in(own, scope, fuel)).collect();
                let is_plain = |own: &&Function| {
                    let size = arguments.iter().flat_map(Expr::parts).count() * own.body.parts().count();
                    !own.is_recursive
                        && own.parameters.len() == arguments.len()
                        && size < SIZE_LIMIT
                        && own
                            .body
                            .parts()
                            .all(|part| matches!(part, Expr::Apply(..) | Expr::Local(_) | Expr::Number(_)))
                };
                match expr.call().and_then(|(name, _)| self.function(name)).filter(is_plain).filter(|_| *fuel > 0) {
                    Some(function) => {
                        *fuel -= 1;
                        let scope: Vec<_> =
                            function.parameters.iter().map(|own| own.0.as_str()).zip(arguments).collect();
                        self.unfolded_in(&function.body, &scope, fuel)
                    }
                    None => Expr::Apply(head.clone(), arguments),
                }
            }
            _ => expr.clone(),
        }
    }

    /// The name of the type that a hom gives the sort, and its arguments.
    pub fn type_name(&self, sort: CategoryId) -> Option<(&str, &[Expr])> {
        self.types[sort].as_ref()?.call()
    }

    /// `Some(true)` for the integers, and `Some(false)` for the natural numbers. OCaml has only one type for both.
    pub fn signedness(&self, sort: CategoryId) -> Option<bool> {
        match self.type_name(sort)? {
            ("Z" | "int" | "integer", []) => Some(self.dialect != Dialect::Ocaml),
            ("nat" | "num" | "N" | "natural", []) => Some(false),
            _ => None,
        }
    }
}

/// Whether Ott makes two constructors of it, one for a free variable and one for a bound one.
pub fn is_nameless_variable(language: &Language, production: &Production) -> bool {
    matches!(&production.elements[..], [Element::Slot(only)] if language.is_nameless(only.category))
}

/// What `[[e]]`, `[[x e]]` or `[[e1 .. en]]` stands for.
pub(super) fn mentioned(language: &Language, production: &Production, text: &str) -> Option<Expr> {
    if let Some(list) = language.list_mentioned(production, text) {
        return Some(Expr::Slot(list));
    }
    let slot = |word: &str| {
        let slot = Element::Slot(language.variable(word)?);
        production.slots().position(|own| *own == slot).map(Expr::Slot)
    };
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        [only] => slot(only),
        [name, body] => Some(Op::Abstraction.of([slot(name)?, slot(body)?])),
        _ => None,
    }
}
