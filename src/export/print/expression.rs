//! Expressions and comments, in which the two assistants differ only by their words.

use pretty::RcDoc;

use crate::export::code::{Binder, Constructor, Expr, Integers};
use crate::export::primitives::{Level, Primitive, Spelling};

const WIDTH: usize = 110;

pub type Doc = RcDoc<'static>;

/// A proof assistant that a system can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assistant {
    /// Lean 4.
    Lean,
    /// Rocq, or Coq from version 8.16.
    Rocq,
}

pub fn text(text: impl Into<String>) -> Doc {
    RcDoc::text(text.into())
}

/// The first, and the rest after it or else indented under it.
pub fn hanging(first: Doc, rest: impl IntoIterator<Item = Doc>) -> Doc {
    first.append(RcDoc::concat(rest.into_iter().map(|own| RcDoc::line().append(own))).nest(2)).group()
}

/// The first, and each of the rest on a line of its own.
pub fn block(first: Doc, rest: impl IntoIterator<Item = Doc>) -> Doc {
    first.append(RcDoc::concat(rest.into_iter().map(|own| RcDoc::hardline().append(own))).nest(2))
}

pub fn render(doc: &Doc) -> String {
    doc.pretty(WIDTH).to_string().lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

impl Assistant {
    fn choose<T>(self, lean: T, rocq: T) -> T {
        if self == Assistant::Lean { lean } else { rocq }
    }

    fn spelling(self, primitive: Primitive) -> Spelling {
        primitive.spellings()[self as usize]
    }

    /// Whole lines before the document. Whatever the text holds, it cannot end the comment.
    pub(super) fn commented(self, comment: &str, doc: Doc) -> Doc {
        let plain =
            comment.replace(|c: char| c != '\n' && (c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')), " ");
        let lines: Vec<&str> = plain.lines().collect();
        let line = |(at, line): (usize, &&str)| match self {
            Assistant::Lean => format!("-- {line}"),
            Assistant::Rocq => {
                let line = line.replace("(*", "( *").replace("*)", "* )").replace('"', "''");
                format!(
                    "{} {line}{}",
                    if at == 0 { "(*" } else { "  " },
                    if at + 1 == lines.len() { " *)" } else { "" }
                )
            }
        };
        RcDoc::concat(lines.iter().enumerate().map(|own| text(line(own)).append(RcDoc::hardline()))).append(doc)
    }

    fn constructor(self, Constructor { owner, own, flat }: &Constructor) -> String {
        self.choose(format!("{owner}.{own}"), flat.clone())
    }

    /// Neighbours of one type share their brackets.
    pub(super) fn binders(self, binders: &[Binder], [open, close]: [&str; 2]) -> Vec<Doc> {
        let group = |same: &[Binder]| {
            let names: Vec<&str> = same.iter().map(|(name, _)| name.as_str()).collect();
            text(format!("{open}{} : ", names.join(" "))).append(self.expression(&same[0].1)).append(text(close))
        };
        binders.chunk_by(|one, other| one.1 == other.1).map(group).collect()
    }

    pub(super) fn expression(self, expr: &Expr) -> Doc {
        self.at(Level::Binder, expr)
    }

    fn at(self, allowed: Level, expr: &Expr) -> Doc {
        if let Expr::Commented(comment, inner) = expr {
            return self.commented(comment, self.at(allowed, inner));
        }
        let (level, doc) = self.bare(expr);
        if level <= allowed { doc } else { text("(").append(doc.nest(1)).append(")") }
    }

    fn bare(self, expr: &Expr) -> (Level, Doc) {
        match expr {
            Expr::Local(name) | Expr::Global(name) => (Level::Atom, text(name)),
            Expr::Constructor(own) => (Level::Atom, text(self.constructor(own))),
            Expr::Rule(own) => (Level::Atom, text(format!("{}{}", self.choose("@", ""), self.constructor(own)))),
            Expr::Numeral(digits, Integers::Unary) => (Level::Atom, text(digits)),
            Expr::Numeral(digits, Integers::Binary) => {
                (Level::Atom, text(format!("{digits}{}", self.choose("", "%N"))))
            }
            Expr::Numeral(digits, Integers::Signed) => {
                (Level::Atom, text(self.choose(format!("({digits} : Int)"), format!("({digits})%Z"))))
            }
            Expr::Apply(head, arguments) => {
                let arguments = arguments.iter().map(|own| RcDoc::line().append(self.at(Level::Atom, own)).group());
                (Level::Application, self.at(Level::Application, head).append(RcDoc::concat(arguments).nest(2)))
            }
            Expr::Primitive(primitive, operands) => self.primitive(*primitive, operands),
            Expr::Chain(primitive, operands) => {
                let (level, template) = self.spelling(*primitive);
                let sign = text(template.trim_matches(['#', '0', '1']).trim_end()).append(RcDoc::line());
                let operands = operands.iter().map(|own| self.at(operand_level(level, template), own));
                (level, RcDoc::intersperse(operands, sign).group())
            }
            Expr::Match(subject, arms) => self.cases(subject, arms),
            Expr::If(parts) => {
                let [test, yes, no] = &**parts;
                let start = text("if ").append(self.at(Level::Relation, test).nest(3)).append(" then");
                let yes = hanging(start, [self.at(Level::Relation, yes)]);
                (Level::Binder, yes.append(RcDoc::line()).append("else ").append(self.expression(no)).group())
            }
            Expr::Let(name, parts) => {
                let start = hanging(text(format!("let {name} :=")), [self.at(Level::Relation, &parts[0])]);
                let start = start.append(self.choose(";", " in")).append(RcDoc::hardline());
                (Level::Binder, start.append(self.expression(&parts[1])))
            }
            Expr::Lambda(name, body) => {
                (Level::Binder, hanging(text(format!("fun {name} =>")), [self.expression(body)]))
            }
            Expr::Forall(binders, body) => self.quantified(self.choose("∀", "forall"), binders, body),
            Expr::Exists(binders, body) => self.quantified(self.choose("∃", "exists"), binders, body),
            Expr::Commented(..) => (Level::Binder, self.expression(expr)),
        }
    }

    fn primitive(self, primitive: Primitive, operands: &[Expr]) -> (Level, Doc) {
        let (level, template) = self.spelling(primitive);
        let mut pieces = template.split('#');
        let mut doc = text(pieces.next().unwrap_or_default());
        for piece in pieces {
            let operand = &operands[usize::from(piece.as_bytes()[0] - b'0')];
            doc = doc.append(self.at(operand_level(level, template), operand)).append(text(&piece[1..]));
        }
        (level, doc)
    }

    fn cases(self, subject: &Expr, arms: &[(Expr, Expr)]) -> (Level, Doc) {
        if arms.is_empty() && self == Assistant::Lean {
            return (Level::Binder, text("nomatch ").append(self.at(Level::Atom, subject)));
        }
        // Lean's arms would take those of an outer match for their own.
        let arm = |(pattern, body): &(Expr, Expr)| {
            let has_arms = body.parts().any(|part| matches!(part, Expr::Match(..)));
            let allowed = if has_arms && self == Assistant::Lean { Level::Implication } else { Level::Binder };
            let start = text("| ").append(self.expression(pattern).nest(2)).append(" =>");
            RcDoc::line().append(hanging(start, [self.at(allowed, body)]))
        };
        let start = text("match ").append(self.at(Level::Relation, subject).nest(6)).append(" with");
        let end = self.choose(RcDoc::nil(), RcDoc::line().append("end"));
        let doc = start.append(RcDoc::concat(arms.iter().map(arm))).append(end);
        (self.choose(Level::Binder, Level::Application), if arms.len() > 2 { doc } else { doc.group() })
    }

    fn quantified(self, sign: &str, binders: &[Binder], body: &Expr) -> (Level, Doc) {
        if binders.is_empty() {
            return self.bare(body);
        }
        let start = hanging(text(sign), self.binders(binders, ["(", ")"])).append(",");
        (Level::Binder, hanging(start, [self.expression(body)]))
    }
}

/// The loosest operand that a primitive takes without parentheses.
fn operand_level(level: Level, template: &str) -> Level {
    match level {
        Level::Relation if !template.starts_with('#') => Level::Atom,
        Level::Application => Level::Atom,
        Level::Atom | Level::Operator | Level::Relation | Level::Negation => Level::Application,
        Level::Connective => Level::Negation,
        Level::Implication | Level::Binder => Level::Connective,
    }
}
