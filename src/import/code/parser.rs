//! Parses the plain part of Coq's terms, and of those of Isabelle, HOL, Lem and OCaml. Each method gives `None` for
//! text outside that part. Names stay as they are written.

use super::expression::{Branch, Expr, Head, Op, Parameter};
use super::tokens::Token;
use crate::import::ott::Dialect;

/// Expressions are walked by recursion. Each operator of a chain is a level too.
const DEPTH_LIMIT: usize = 100;
const LOOSEST: u8 = 200;
const PATTERN: u8 = 60;
const KEYWORDS: [&str; 16] = [
    "match", "with", "end", "if", "then", "else", "let", "in", "fun", "forall", "exists", "as", "return", "fix", "IN",
    "NOTIN",
];

type Build = fn(Expr, Expr) -> Expr;

pub struct Parser<'a> {
    tokens: &'a [Token<'a>],
    dialect: Dialect,
    /// What a `[[...]]` stands for.
    mention: &'a dyn Fn(&str) -> Option<Expr>,
    depth: usize,
}

/// Coq's level, which is lower for a tighter operator, and whether it groups to the right.
fn infix(sign: &str, dialect: Dialect) -> Option<(u8, bool, Build)> {
    let (is_coq, is_isabelle) = (dialect == Dialect::Coq, dialect == Dialect::Isabelle);
    let sign = match sign {
        "&" if is_isabelle => "/\\",
        "|" if is_isabelle => "\\/",
        "#" if is_isabelle => "::",
        ":" if is_isabelle => "∈",
        "@" if !is_coq => "++",
        "&&" if !is_coq => "/\\",
        "||" if !is_coq => "\\/",
        "~=" | "!=" if !is_coq => "<>",
        "==>" | "-->" if !is_coq => "->",
        sign => sign,
    };
    Some(match sign {
        "->" | "→" => (99, true, |a, b| Op::Implies.of([a, b])),
        "<->" | "↔" => (95, false, |a, b| Op::Iff.of([a, b])),
        "\\/" | "∨" | r"\<or>" => (85, true, |a, b| Op::Or.of([a, b])),
        "/\\" | "∧" | r"\<and>" => (80, true, |a, b| Op::And.of([a, b])),
        "=" | "==" | "=?" => (70, false, |a, b| Op::Equal.of([a, b])),
        "<>" | "≠" | r"\<noteq>" => (70, false, |a, b| Op::Not.of([Op::Equal.of([a, b])])),
        "<" | "<?" => (70, false, |a, b| Op::Less.of([a, b])),
        ">" => (70, false, |a, b| Op::Less.of([b, a])),
        "<=" | "<=?" | "≤" | r"\<le>" => (70, false, |a, b| Op::Not.of([Op::Less.of([b, a])])),
        ">=" | "≥" | r"\<ge>" => (70, false, |a, b| Op::Not.of([Op::Less.of([a, b])])),
        "`in`" | r"\in" | r"\<in>" | "∈" | "IN" => (70, false, |a, b| Op::In.of([a, b])),
        "`notin`" | r"\notin" | r"\<notin>" | "∉" | "NOTIN" => (70, false, |a, b| Op::Not.of([Op::In.of([a, b])])),
        "`union`" | r"\u" | r"\<union>" | "∪" => (65, true, |a, b| Op::Union.of([a, b])),
        "::" => (60, true, |a, b| Op::Cons.of([a, b])),
        "++" => (60, true, |a, b| Op::Append.of([a, b])),
        "~" if is_coq => (50, false, |a, b| Op::Cons.of([Op::Pair.of([a, b]), Op::Nil.of([])])),
        "+" => (50, false, |a, b| Op::Plus.of([a, b])),
        "-" => (50, false, |a, b| Op::Minus.of([a, b])),
        "||" => (50, false, |a, b| Op::Or.of([a, b])),
        "*" | r"\<times>" => (40, false, |a, b| Op::Times.of([a, b])),
        "&&" => (40, false, |a, b| Op::And.of([a, b])),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token<'a>], dialect: Dialect, mention: &'a dyn Fn(&str) -> Option<Expr>) -> Self {
        Parser { tokens, dialect, mention, depth: 0 }
    }

    /// An expression that is all of the text.
    pub fn whole(mut self) -> Option<Expr> {
        self.expression().filter(|_| self.is_done())
    }

    pub fn is_done(&self) -> bool {
        self.tokens.is_empty()
    }

    fn peek(&self) -> &'a str {
        if let Some(Token::Text(text)) = self.tokens.first() { text } else { "" }
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.peek() == text;
        self.tokens = &self.tokens[usize::from(is_there)..];
        is_there
    }

    pub fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let next = self.peek();
        let is_name = next.starts_with(|c: char| c.is_alphabetic() || c == '_') && !KEYWORDS.contains(&next);
        (is_name && self.eat(next)).then_some(next)
    }

    pub fn expression(&mut self) -> Option<Expr> {
        self.up_to(LOOSEST)
    }

    /// `: type`, if that comes next.
    pub fn annotation(&mut self) -> Option<Option<Expr>> {
        if self.eat(":") { self.expression().map(Some) } else { Some(None) }
    }

    /// As `x (y z : T)`, with any `{struct x}` among them.
    pub fn parameters(&mut self) -> Option<Vec<Parameter>> {
        let mut parameters = Vec::new();
        loop {
            if let Some(name) = self.name() {
                parameters.push((name.to_owned(), None));
            } else if self.eat("(") {
                let names: Vec<&str> = std::iter::from_fn(|| self.name()).collect();
                let annotation = self.annotation()?;
                self.expect(")")?;
                parameters.extend(names.into_iter().map(|name| (name.to_owned(), annotation.clone())));
            } else if self.eat("{") {
                self.expect("struct")?;
                self.name()?;
                self.expect("}")?;
            } else {
                return Some(parameters);
            }
        }
    }

    fn deeper(&mut self) -> Option<()> {
        self.depth += 1;
        (self.depth <= DEPTH_LIMIT).then_some(())
    }

    fn up_to(&mut self, loosest: u8) -> Option<Expr> {
        let depth = self.depth;
        self.deeper()?;
        let mut left = self.operand()?;
        while let Some((level, goes_right, build)) = infix(self.peek(), self.dialect).filter(|own| own.0 <= loosest) {
            self.eat(self.peek());
            self.deeper()?;
            left = build(left, self.up_to(level - u8::from(!goes_right))?);
        }
        self.depth = depth;
        Some(left)
    }

    fn operand(&mut self) -> Option<Expr> {
        if self.eat("~") || self.eat("¬") || self.eat(r"\<not>") {
            Some(Op::Not.of([self.up_to(75)?]))
        } else if self.eat("exists") || self.eat("∃") {
            self.quantified(Op::Exists, Expr::Exists)
        } else if self.eat("forall") || self.eat("∀") {
            self.quantified(Op::Forall, Expr::Forall)
        } else if self.eat("if") {
            let condition = self.expression()?;
            let mut branch = |word: &str, truth: Op| {
                self.expect(word)?;
                Some(Branch { patterns: vec![truth.of([])], body: self.expression()? })
            };
            Some(Expr::Match(vec![condition], vec![branch("then", Op::True)?, branch("else", Op::False)?]))
        } else if self.eat("let") {
            let is_only = matches!(self.tokens, [Token::Text("("), _, Token::Text(")"), ..]);
            self.eat("'");
            let patterns = vec![if is_only { Op::Only.of([self.atom()?]) } else { self.atom()? }];
            self.annotation()?;
            self.expect(":=")?;
            let subject = self.expression()?;
            self.expect("in")?;
            Some(Expr::Match(vec![subject], vec![Branch { patterns, body: self.expression()? }]))
        } else if self.eat("fun") {
            let mut patterns = Vec::new();
            loop {
                patterns.extend(self.parameters()?.iter().map(|own| Expr::named(&own.0, Vec::new())));
                if !self.eat("'") {
                    break;
                }
                patterns.push(self.atom()?);
            }
            self.annotation()?;
            self.expect("=>")?;
            Some(Expr::lambda(patterns, self.expression()?))
        } else {
            self.application()
        }
    }

    fn quantified(&mut self, of_slot: Op, of_names: fn(Vec<Parameter>, Box<Expr>) -> Expr) -> Option<Expr> {
        if let Some(Token::Mention(_)) = self.tokens.first() {
            let slot = self.atom()?;
            self.expect(",")?;
            return Some(of_slot.of([slot, self.expression()?]));
        }
        let mut parameters = self.parameters()?;
        if let Some(shared) = self.annotation()? {
            parameters.iter_mut().for_each(|parameter| parameter.1 = Some(shared.clone()));
        }
        self.expect(",")?;
        Some(of_names(parameters, Box::new(self.expression()?)))
    }

    fn application(&mut self) -> Option<Expr> {
        let is_explicit = self.eat("@");
        let (head, mut more) = (self.atom()?, Vec::new());
        while self.starts_atom() {
            more.push(self.atom()?);
        }
        // After `@`, types come first.
        let types = match head.call().map(|call| call.0.trim_start_matches("List.")) {
            _ if !is_explicit => 0,
            Some("nil" | "cons" | "Some" | "None" | "app" | "length" | "rev" | "In" | "filter") => 1,
            Some("fst" | "snd" | "pair" | "flat_map") => 2,
            _ => return None,
        };
        match (head, more.get(types..)?) {
            (head, []) => Some(head),
            (Expr::Apply(head @ Head::Name(_), first), more) => Some(Expr::Apply(head, [&first, more].concat())),
            _ => None,
        }
    }

    fn starts_atom(&self) -> bool {
        let next = self.peek();
        let is_word = next.starts_with(|c: char| c.is_alphanumeric() || c == '_') && !KEYWORDS.contains(&next);
        is_word || ["(", "[", "match"].contains(&next) || matches!(self.tokens.first(), Some(Token::Mention(_)))
    }

    fn atom(&mut self) -> Option<Expr> {
        if let [Token::Mention(text), rest @ ..] = self.tokens {
            self.tokens = rest;
            (self.mention)(text)
        } else if let Some(name) = self.name() {
            Some(match (self.dialect, name) {
                (Dialect::Hol, "T") => Op::True.of([]),
                (Dialect::Hol, "F") => Op::False.of([]),
                _ => Expr::named(name, Vec::new()),
            })
        } else if self.eat("(") {
            let parts = self.row(",", LOOSEST)?;
            self.annotation()?;
            self.expect(")").and(Expr::tuple(parts))
        } else if self.eat("[") {
            let separator = if self.dialect == Dialect::Isabelle { "," } else { ";" };
            let entries = if self.peek() == "]" { Vec::new() } else { self.row(separator, LOOSEST)? };
            self.expect("]")?;
            Some(entries.into_iter().rfold(Op::Nil.of([]), |rest, entry| Op::Cons.of([entry, rest])))
        } else if self.eat("match") {
            self.cases()
        } else {
            let number: u64 = self.peek().parse().ok()?;
            self.eat(self.peek());
            Some(Expr::Number(number.to_string()))
        }
    }

    fn row(&mut self, separator: &str, loosest: u8) -> Option<Vec<Expr>> {
        let (depth, mut parts) = (self.depth, vec![self.up_to(loosest)?]);
        while self.eat(separator) {
            self.deeper()?;
            parts.push(self.up_to(loosest)?);
        }
        self.depth = depth;
        Some(parts)
    }

    /// What follows `match`. Each of the patterns in `| a | b => c` gets a branch.
    fn cases(&mut self) -> Option<Expr> {
        let (subjects, mut branches) = (self.row(",", LOOSEST)?, Vec::new());
        self.expect("with")?;
        while !self.eat("end") {
            self.eat("|");
            let mut rows = vec![self.row(",", PATTERN)?];
            while self.eat("|") {
                rows.push(self.row(",", PATTERN)?);
            }
            self.expect(if self.dialect == Dialect::Coq { "=>" } else { "->" })
                .filter(|()| rows.iter().all(|row| row.len() == subjects.len()))?;
            let body = self.expression()?;
            // A copy of a body that has copies in it could grow without bound.
            if rows.len() > 1 && body.parts().count() > DEPTH_LIMIT {
                return None;
            }
            branches.extend(rows.into_iter().map(|patterns| Branch { patterns, body: body.clone() }));
        }
        Some(Expr::Match(subjects, branches))
    }
}
