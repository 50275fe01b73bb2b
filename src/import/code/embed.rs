//! The definitions in `embed` blocks for Coq and Lem. One that is not plain is kept as unreadable, so that its name is never taken
//! for a library's.

use rustc_hash::FxHashMap;

use super::expression::{Expr, Op, Parameter};
use super::parser::Parser;
use super::tokens::{Token, tokens};
use crate::import::ott::Dialect;

const UNREAD: [&str; 17] = [
    "Parameter",
    "Parameters",
    "Axiom",
    "Variable",
    "Variables",
    "Hypothesis",
    "CoInductive",
    "CoFixpoint",
    "Function",
    "Equations",
    "Record",
    "Class",
    "Instance",
    "Let",
    "Lemma",
    "Theorem",
    "Program",
];

#[derive(Clone, Debug)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    pub result: Option<Expr>,
    pub body: Expr,
    /// It is a `Fixpoint`. Any other is unfolded where it is used.
    pub is_recursive: bool,
}

impl Function {
    /// Whether its result has the type of this name.
    pub fn gives(&self, name: &str) -> bool {
        self.result.as_ref().and_then(Expr::call).is_some_and(|call| call.0 == name)
    }

    pub fn scope(&self, arguments: &[Expr]) -> Vec<(String, Expr)> {
        self.parameters.iter().map(|own| own.0.clone()).zip(arguments.iter().cloned()).collect()
    }
}

/// An `Inductive` in `Prop`.
#[derive(Clone, Debug)]
pub struct Relation {
    pub slots: Vec<Option<Expr>>,
    /// The name and the type of each constructor.
    pub rules: Vec<(String, Expr)>,
}

#[derive(Clone, Debug)]
pub enum Definition {
    Function(Function),
    Relation(Relation),
    /// Any other `Inductive`: its constructors, with the types of their arguments.
    Data(Vec<(String, Vec<Expr>)>),
    Constructor,
    /// With the names of a function and of two types.
    Coercion {
        function: String,
        from: String,
        to: String,
    },
    Unreadable,
}

pub type Definitions = FxHashMap<String, Definition>;

/// A name that is defined twice, as it can be in two modules, is unreadable.
pub fn read(text: &str, dialect: Dialect) -> Definitions {
    let mut definitions = Definitions::default();
    let mut define = |name: &str, definition| {
        definitions.entry(name.to_owned()).and_modify(|own| *own = Definition::Unreadable).or_insert(definition);
    };
    match dialect {
        Dialect::Coq => read_coq(text, &mut define),
        Dialect::Lem => read_lem(text, &mut define),
        _ => {
            for pair in tokens(text).windows(2) {
                if let [Token::Text(keyword), Token::Text(name)] = pair
                    && ["fun", "primrec", "definition", "consts", "constdefs", "inductive", "let", "rec"]
                        .contains(keyword)
                {
                    define(name, Definition::Unreadable);
                }
            }
        }
    }
    definitions
}

/// A definition starts a line with `let`.
fn read_lem(text: &str, define: &mut impl FnMut(&str, Definition)) {
    for text in format!("\n{text}").split("\nlet ").skip(1) {
        let tokens = tokens(text);
        let mut parser = Parser::new(&tokens, Dialect::Lem, &|_| None);
        let is_recursive = parser.eat("rec");
        let Some(name) = parser.name() else { continue };
        let definition = parser.parameters().filter(|_| parser.eat("=")).and_then(|parameters| {
            Some(Definition::Function(Function { parameters, result: None, body: parser.whole()?, is_recursive }))
        });
        define(name, definition.unwrap_or(Definition::Unreadable));
    }
}

fn read_coq(text: &str, define: &mut impl FnMut(&str, Definition)) {
    for sentence in tokens(text).split(|token| *token == Token::Text(".")) {
        let is_modifier = |token: &&Token<'_>| matches!(token, Token::Text("Local" | "Global" | "Polymorphic"));
        let [Token::Text(keyword), rest @ ..] = &sentence[sentence.iter().take_while(is_modifier).count()..] else {
            continue;
        };
        let words: Vec<&str> = rest.iter().map(|own| if let Token::Text(text) = own { *text } else { "" }).collect();
        if let ("Coercion", &[function, ":", from, ">", "->", to]) = (*keyword, &words[..]) {
            let [function, from, to] = [function, from, to].map(str::to_owned);
            define(&format!("{from} >-> {to}"), Definition::Coercion { function, from, to });
        } else if UNREAD.contains(keyword) {
            for token in rest.iter().take_while(|token| !matches!(token, Token::Text(":" | ":=" | "{"))) {
                if let Token::Text(name) = token {
                    define(name, Definition::Unreadable);
                }
                if !["Parameters", "Variables", "Parameter", "Variable", "Program"].contains(keyword) {
                    break;
                }
            }
        } else if ["Definition", "Notation", "Fixpoint", "Inductive", "Variant"].contains(keyword) {
            for part in mutual_parts(rest) {
                let [Token::Text(name), rest @ ..] = part else { continue };
                let mut parser = Parser::new(rest, Dialect::Coq, &|_| None);
                let definition = match *keyword {
                    "Inductive" | "Variant" => inductive(&mut parser),
                    _ => function(&mut parser, *keyword == "Fixpoint"),
                };
                let definition = definition.filter(|_| parser.is_done()).unwrap_or(Definition::Unreadable);
                if let Definition::Data(constructors) = &definition {
                    constructors.iter().for_each(|(name, _)| define(name, Definition::Constructor));
                }
                define(name, definition);
            }
        }
    }
}

/// Cuts at each `with` that no `match` has.
fn mutual_parts<'a>(tokens: &'a [Token<'a>]) -> impl Iterator<Item = &'a [Token<'a>]> {
    let mut open = 0;
    tokens.split(move |token| {
        match token {
            Token::Text("match") => open += 1,
            Token::Text("end") => open -= 1,
            _ => {}
        }
        open == 0 && *token == Token::Text("with")
    })
}

fn function(parser: &mut Parser<'_>, is_recursive: bool) -> Option<Definition> {
    let (mut parameters, whole) = (parser.parameters()?, parser.annotation()?);
    parser.expect(":=")?;
    let mut body = parser.expression()?;
    // With `f : a -> b := map g`, the type has a parameter too.
    let (more, result) = whole.as_ref().map(arrows).unzip();
    let names: Vec<String> = (0..more.as_ref().map_or(0, Vec::len)).map(|position| format!("#{position}")).collect();
    if !names.is_empty() {
        body = body.applied(names.iter().map(|name| Expr::named(name, Vec::new())).collect());
    }
    parameters.extend(names.into_iter().zip(more.into_iter().flatten().map(Some)));
    Some(Definition::Function(Function { parameters, result: result.cloned(), body, is_recursive }))
}

/// The types before the arrows, and the one after the last.
fn arrows(mut whole: &Expr) -> (Vec<Expr>, &Expr) {
    let mut before = Vec::new();
    while let Some((Op::Implies, [first, rest])) = whole.op() {
        before.push(first.clone());
        whole = rest;
    }
    (before, whole)
}

fn inductive(parser: &mut Parser<'_>) -> Option<Definition> {
    let (parameters, kind) = (parser.parameters()?, parser.annotation()?);
    parser.expect(":=")?;
    let mut constructors = Vec::new();
    while !parser.is_done() {
        parser.eat("|");
        constructors.push((parser.name()?.to_owned(), parser.parameters()?, parser.annotation()?));
    }
    let (indices, universe) = kind.as_ref().map_or((Vec::new(), None), |kind| (arrows(kind).0, arrows(kind).1.call()));
    if matches!(universe, Some(("Prop", _))) {
        let rule = |(name, own, statement): (String, Vec<Parameter>, Option<Expr>)| {
            Some((name, Expr::Forall([parameters.clone(), own].concat(), Box::new(statement?))))
        };
        let slots = parameters.iter().map(|own| own.1.clone()).chain(indices.into_iter().map(Some)).collect();
        return Some(Definition::Relation(Relation {
            slots,
            rules: constructors.into_iter().map(rule).collect::<Option<_>>()?,
        }));
    }
    let constructor = |(name, own, whole): (String, Vec<Parameter>, Option<Expr>)| {
        let (more, result) =
            whole.as_ref().map_or((Vec::new(), None), |whole| (arrows(whole).0, Some(arrows(whole).1)));
        let fields: Vec<Expr> =
            own.into_iter().map(|own| own.1).chain(more.into_iter().map(Some)).collect::<Option<_>>()?;
        result.is_none_or(|result| result.call().is_some()).then_some((name, fields))
    };
    let is_simple = parameters.is_empty() && indices.is_empty();
    constructors.into_iter().map(constructor).collect::<Option<_>>().filter(|_| is_simple).map(Definition::Data)
}
