//! Ott pastes the text of each argument into a hom, and the import puts trees together. This finds where the two differ:
//! the pasted text parses in another way, or a variable that the hom binds captures a name in it.

use super::expression::{Expr, Head, Op};
use super::homs::{Code, mentioned};
use super::parser::Parser;
use super::tokens::{Token, tokens};
use crate::import::messages::Gap;
use crate::import::ott::{CategoryKind, Dialect, Language, Production, ProductionId, Suffix, Tree, Variable};

/// A hom that has a slot twice doubles the text at each level.
const TOKEN_LIMIT: usize = 2_000;
/// Stands for any text that no place can take apart.
const ATOM: Token<'static> = Token::Mention("");
const ARGUMENT: [Token<'static>; 2] = [Token::Text("f"), ATOM];
const PREMISE: [Token<'static>; 3] = [ATOM, Token::Text("->"), ATOM];

/// The text of a tree, if it is not as tight as an atom.
type Loose<'a> = Option<Vec<Token<'a>>>;

pub struct Paster<'a> {
    pub language: &'a Language,
    pub code: &'a Code,
}

impl<'a> Paster<'a> {
    /// Only for Coq does Ott put nothing around a premise.
    pub fn check(&self, tree: &Tree, is_premise: bool) -> Result<(), Gap> {
        match self.text(tree)? {
            Some(text) if is_premise && self.code.dialect == Dialect::Coq && !self.fits(&PREMISE, 0, &text) => {
                Err(self.needs_parentheses(tree))
            }
            _ => Ok(()),
        }
    }

    fn parsed(&self, text: &[Token<'_>]) -> Option<Expr> {
        Parser::new(text, self.code.dialect, &|_| Some(Expr::unknown())).whole().map(|own| regrouped(&own))
    }

    /// Whether the text means at this position of its surroundings what it would in parentheses.
    fn fits(&self, around: &[Token<'a>], at: usize, text: &[Token<'a>]) -> bool {
        let with = |text: &[Token<'a>]| self.parsed(&[&around[..at], text, &around[at + 1..]].concat());
        with(text) == with(&[&[Token::Text("(")], text, &[Token::Text(")")]].concat())
    }

    /// The tokens of a hom, and what they say. Code that is not read gives no meaning that pasting could change.
    fn hom(&self, id: ProductionId) -> Option<(Vec<Token<'a>>, Expr)> {
        let production = &self.language.productions[id];
        let text = tokens(production.homs.code(self.code.dialect).next()?);
        let body = Parser::new(&text, self.code.dialect, &|own| mentioned(self.language, production, own)).whole()?;
        Some((text, body))
    }

    /// It names the production whose text is outermost, which is not one that only passes on its argument.
    fn needs_parentheses(&self, tree: &Tree) -> Gap {
        let Tree::Node(id, children) = tree else { return Gap::TooLarge };
        match self.hom(*id) {
            Some((_, Expr::Slot(slot))) => self.needs_parentheses(&children[slot]),
            _ => Gap::LooseHom(self.language.productions[*id].written()),
        }
    }

    fn text(&self, tree: &Tree) -> Result<Loose<'a>, Gap> {
        let (id, children) = match tree {
            Tree::Node(id, children) => (*id, children),
            Tree::List(items) => {
                // For Coq, an entry that stands alone is an argument of `cons`.
                for item in items {
                    let is_argument =
                        self.code.dialect == Dialect::Coq && item.bound.is_none() && item.entry.len() == 1;
                    item.entry
                        .iter()
                        .try_for_each(|part| self.argument(part, is_argument && !self.is_formula(part)))?;
                }
                return Ok(None);
            }
            Tree::Variable(_) | Tree::Literal(..) => return Ok(None),
        };
        let production = &self.language.productions[id];
        let Some((mut text, body)) = self.hom(id) else {
            // For Isabelle, Ott puts parentheses around each argument of a judgment.
            let is_enclosed = self.code.dialect == Dialect::Isabelle
                && self.language.judgments.iter().any(|own| own.production == id);
            let is_applied = self.code.constructors.contains(&production.name)
                || (self.code.relations.contains(&production.name) && !is_enclosed);
            return children.iter().try_for_each(|child| self.argument(child, is_applied)).map(|()| None);
        };
        self.check_capture(production, &body, children)?;
        let texts = children.iter().map(|child| self.text(child)).collect::<Result<Vec<_>, _>>()?;
        for at in (0..text.len()).rev() {
            let Token::Mention(mention) = text[at] else { continue };
            let slot = mentioned(self.language, production, mention).and_then(|own| own.parts().last()?.slot());
            let Some((slot, inner)) = slot.and_then(|slot| Some((slot, texts.get(slot)?.as_ref()?))) else { continue };
            if !self.fits(&text, at, inner) {
                return Err(self.needs_parentheses(&children[slot]));
            }
            text.splice(at..=at, inner.iter().copied());
            if text.len() > TOKEN_LIMIT || self.parsed(&text).is_none() {
                return Err(Gap::TooLarge);
            }
        }
        Ok((!self.fits(&ARGUMENT, 1, &text)).then_some(text))
    }

    fn is_formula(&self, tree: &Tree) -> bool {
        matches!(tree, Tree::Node(id, _)
            if self.language.categories[self.language.productions[*id].category].kind == CategoryKind::Formula)
    }

    fn argument(&self, tree: &Tree, is_applied_to: bool) -> Result<(), Gap> {
        if self.text(tree)?.is_some() && is_applied_to { Err(self.needs_parentheses(tree)) } else { Ok(()) }
    }

    fn check_capture(&self, production: &Production, body: &Expr, children: &[Tree]) -> Result<(), Gap> {
        let mut captured = None;
        self.visit(body, &[], &mut |part, bound| {
            if let Some(child) = part.slot().and_then(|slot| children.get(slot)) {
                captured = captured.take().or_else(|| bound.iter().find(|name| self.has_name(child, name)).cloned());
            }
        });
        captured.map_or(Ok(()), |name| Err(Gap::CapturingHom(production.written(), name)))
    }

    /// Gives each part of some code, with the variables that are bound around it.
    fn visit(&self, expr: &Expr, bound: &[String], see: &mut dyn FnMut(&Expr, &[String])) {
        see(expr, bound);
        match expr {
            Expr::Apply(_, arguments) => arguments.iter().for_each(|own| self.visit(own, bound, see)),
            Expr::Exists(names, body) | Expr::Forall(names, body) => {
                let names = names.iter().map(|own| own.0.clone());
                self.visit(body, &bound.iter().cloned().chain(names).collect::<Vec<_>>(), see);
            }
            Expr::Match(subjects, branches) => {
                subjects.iter().for_each(|own| self.visit(own, bound, see));
                for branch in branches {
                    let (resolver, mut bound) = (self.code.resolver(self.language), bound.to_vec());
                    branch.patterns.iter().for_each(|own| _ = resolver.pattern(own, &mut bound));
                    self.visit(&branch.body, &bound, see);
                }
            }
            Expr::Slot(_) | Expr::Local(_) | Expr::Number(_) => {}
        }
    }

    /// Whether Ott's text for a tree has this name free.
    fn has_name(&self, tree: &Tree, name: &str) -> bool {
        let is_in = |part: &Tree| match part {
            Tree::Variable(variable) => self.is_spelled(variable, name),
            Tree::Literal(_, text) => text == name,
            Tree::List(items) => name.ends_with("_list") && items.iter().any(|item| item.bound.is_some()),
            Tree::Node(id, _) => {
                let Some((_, body)) = self.hom(*id) else { return self.language.productions[*id].name == name };
                let mut is_free = false;
                self.visit(&body, &[], &mut |part, bound| {
                    is_free |= part.call().is_some_and(|call| call.0 == name) && bound.iter().all(|own| own != name);
                });
                is_free
            }
        };
        name != "_" && tree.subtrees().any(is_in)
    }

    /// A variable that has the name of its type gets a number from 5 on, as `e5` or `e_5`.
    fn is_spelled(&self, variable: &Variable, name: &str) -> bool {
        let category = &self.language.categories[variable.category];
        let homs = category.root_homs.iter().find(|own| own.0 == variable.root);
        let root = homs.and_then(|own| own.1.code(self.code.dialect).next()).unwrap_or(&variable.root);
        let Some(rest) = name.strip_prefix(root.trim()) else { return false };
        if variable.suffix.is_empty() && variable.root == category.roots[0] && category.kind != CategoryKind::Index {
            return rest.trim_start_matches('_').parse::<usize>().is_ok_and(|number| number >= 5);
        }
        let written = |part: &Suffix| match part {
            Suffix::Number(text) | Suffix::Index(text, _) => text.clone(),
            Suffix::Sign(sign) => sign.to_string(),
            Suffix::Running(_) | Suffix::Made(_) => "_".to_owned(),
        };
        variable.suffix.iter().map(written).collect::<String>() == rest
    }
}

/// One form for all the groupings that mean the same, as those of `a ++ b ++ c` and of `a + b + c` do.
fn regrouped(expr: &Expr) -> Expr {
    let mut expr = expr.clone();
    match &mut expr {
        Expr::Apply(head, operands) => {
            *operands = operands.iter().map(regrouped).collect();
            if let (Head::Op(Op::Cons), [first, _]) = (&*head, &mut operands[..]) {
                (*head, *first) = (Head::Op(Op::Append), Op::Only.of([first.clone()]));
            }
            if let Head::Op(op @ (Op::And | Op::Or | Op::Plus | Op::Times | Op::Append | Op::Union)) = *head {
                let flat =
                    |own: &Expr| own.op().filter(|own| own.0 == op).map_or(vec![own.clone()], |own| own.1.to_vec());
                *operands = operands.iter().flat_map(flat).collect();
            }
        }
        Expr::Exists(_, body) | Expr::Forall(_, body) => **body = regrouped(body),
        Expr::Match(subjects, branches) => {
            let bodies = branches.iter_mut().map(|own| &mut own.body);
            subjects.iter_mut().chain(bodies).for_each(|own| *own = regrouped(own));
        }
        Expr::Slot(_) | Expr::Local(_) | Expr::Number(_) => {}
    }
    expr
}
