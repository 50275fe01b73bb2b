//! Prints trees by their grammar, with the fewest parentheses.

use smallvec::SmallVec;

use super::grammar::{ATOM, Form, Grammar, Item, Part, SymbolId};
use super::latex;
use super::lexer::{Lexer, is_word_part};
use super::names::Namer;
use super::sugar::Folder;
use super::tree::{Label, NodeId, Tree};
use crate::verifier::core_table::{Class, FormId, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Ascii,
    Unicode,
    /// For math mode.
    Latex,
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    grammar: &'a Grammar,
    lexer: &'a Lexer,
    notation: Notation,
    all_parentheses: bool,
    limit: usize,
    first_unfolded: FormId,
}

enum Task<'a> {
    Term(NodeId, u32),
    Text(&'a str),
    /// A token of a form, and whether spaces stand before and after it.
    Token(SymbolId, bool, bool),
    Space,
    Leave(NodeId),
}

struct Output {
    text: String,
    last_token: usize,
}

impl<'a> Printer<'a> {
    /// What is printed keeps apart the tokens that this lexer would read as one.
    pub fn new(grammar: &'a Grammar, lexer: &'a Lexer, notation: Notation) -> Self {
        Printer {
            grammar,
            lexer,
            notation,
            all_parentheses: false,
            limit: usize::MAX,
            first_unfolded: FormId(u32::MAX),
        }
    }

    pub fn with_all_parentheses(self) -> Self {
        Printer { all_parentheses: true, ..self }
    }

    /// Stops after about this many bytes, and ends with an ellipsis.
    pub fn cut_at(self, limit: usize) -> Self {
        Printer { limit, ..self }
    }

    /// As `cut_at`, if that cuts sooner.
    pub fn within(self, limit: usize) -> Self {
        self.cut_at(self.limit.min(limit))
    }

    /// Folds only the sugar that is declared before this form.
    pub fn unfolding(self, sugar: FormId) -> Self {
        Printer { first_unfolded: sugar, ..self }
    }

    pub fn print(&self, tree: &Tree, root: NodeId) -> String {
        self.print_with(&mut Namer::default(), tree, root)
    }

    pub fn print_with(&self, namer: &mut Namer, tree: &Tree, root: NodeId) -> String {
        let lexer = self.lexer;
        namer.begin(self.grammar, lexer, tree, root, self.limit.saturating_mul(4));
        let mut folder = Folder::new(self.grammar, tree, root, self.limit.saturating_mul(4));
        let (mut out, mut tasks) = (Output { text: String::new(), last_token: 0 }, vec![Task::Term(root, 0)]);
        while let Some(task) = tasks.pop() {
            if out.text.len() > self.limit {
                out.text.push_str(" ...");
                break;
            }
            match task {
                Task::Space => out.text.push_str(if self.notation == Notation::Latex { r"\;" } else { " " }),
                Task::Text(text) => self.emit(&mut out, text),
                Task::Token(symbol, before, after) => self.token(&mut out, symbol, before, after),
                Task::Leave(name) => namer.leave(tree, name),
                Task::Term(node, asked) => {
                    let Some(form) = tree.form(node) else {
                        self.emit(&mut out, &self.leaf(namer, tree, node));
                        continue;
                    };
                    let folded = folder.fold(node, self.first_unfolded);
                    let (form, children) = match &folded {
                        Some((sugar, children)) => (self.grammar.form(*sugar), &children[..]),
                        None => (self.grammar.form(form), tree.children(node)),
                    };
                    if self.needs_parentheses(form, asked, node == root) {
                        tasks.push(Task::Text(")"));
                        self.emit(&mut out, "(");
                    }
                    let binders = (0..form.slots.len()).filter(|&slot| form.is_binder(slot)).map(|slot| children[slot]);
                    for name in binders.chain(folder.bound.drain(..)) {
                        namer.enter(lexer, tree, name);
                        tasks.push(Task::Leave(name));
                    }
                    let start = tasks.len();
                    self.lay_out(form, tree, children, &mut tasks);
                    tasks[start..].reverse();
                }
            }
        }
        out.text.truncate(out.text.trim_end().len());
        out.text
    }

    fn needs_parentheses(&self, form: &Form, asked: u32, is_root: bool) -> bool {
        let is_open = (0..form.slots.len()).any(|slot| form.is_own_edge(slot));
        let family = self.grammar.family(form.family);
        form.level.unwrap_or(0) < asked
            || (self.all_parentheses
                && is_open
                && !is_root
                && family.list.is_none()
                && family.class != Class::Judgments)
    }

    fn leaf(&self, namer: &Namer, tree: &Tree, node: NodeId) -> String {
        let text = match tree.label(node) {
            Label::Integer if tree.text(node).starts_with('-') => return format!("({})", tree.text(node)),
            _ => namer.text(tree, node),
        };
        let kind = match tree.label(node) {
            Label::Name(kind, _) => Some(self.grammar.kind(kind)),
            Label::Meta(_) if self.notation == Notation::Latex => {
                let kinds = self.grammar.kinds.iter().filter(|kind| text.starts_with(&kind.prefix));
                kinds.filter(|kind| !kind.prefix.is_empty()).max_by_key(|kind| kind.prefix.len())
            }
            _ => None,
        };
        let prefix = kind.map_or("", |kind| &kind.prefix);
        if self.notation != Notation::Latex {
            return format!("{prefix}{text}");
        }
        let spelling = latex::latex_name(text.strip_prefix(prefix).unwrap_or(text));
        match kind.and_then(|kind| kind.latex.as_ref()) {
            Some(template) => format!("{{{}}}", template.replace("#1", &spelling)),
            None => latex::symbol(prefix) + &spelling,
        }
    }

    fn lay_out(&self, form: &'a Form, tree: &Tree, children: &[NodeId], tasks: &mut Vec<Task<'a>>) {
        let child = |slot: usize| {
            let asked = self.grammar.printed_ask(form, slot);
            // An injection's child has parentheses of its own family, or none at all. Nor has a part of a list.
            Task::Term(
                children[slot],
                if form.generic && (form.is_injection() || self.grammar.family(form.slots[slot].family).list.is_some())
                {
                    0
                } else {
                    asked
                },
            )
        };
        if let (Notation::Latex, Some(template)) = (self.notation, &form.latex) {
            return tasks.extend(latex::template_parts(template).map(|part| part.map_or_else(Task::Text, child)));
        }
        let respelled = form.unicode.first().filter(|_| self.notation != Notation::Ascii);
        let is_empty =
            |slot: usize| tree.form(children[slot]).is_some_and(|list| self.grammar.form(list).role == Role::Empty);
        if form.role == Role::Extend && is_empty(0) {
            return tasks.push(child(1));
        }
        let mut items: SmallVec<[Item; 8]> = respelled.unwrap_or(&form.items)[..].into();
        for slot in (0..children.len()).filter(|&slot| is_empty(slot) && self.grammar.may_omit(form, slot)) {
            // What is left has to be more than one term, or it would read as that term.
            if items.len() > 2 || items.iter().any(|item| matches!(item.part, Part::Token(_))) {
                items.retain(|item| item.part != Part::Slot(slot));
            }
        }
        if self.notation == Notation::Latex {
            self.set_angle_brackets(&mut items);
        }
        let items = &items[..];
        for (index, item) in items.iter().enumerate() {
            let spaced = index > 0 && item.space_before;
            if spaced && self.keeps_space(items, index, form.level == Some(ATOM) || !self.grammar.binds_any(form)) {
                tasks.push(Task::Space);
            }
            tasks.push(match item.part {
                Part::Slot(slot) => child(slot),
                Part::Token(symbol) => {
                    Task::Token(symbol, item.space_before, items.get(index + 1).is_some_and(|next| next.space_before))
                }
            });
        }
    }

    /// A `<` and a `>` that touch what stands between them are brackets, and no comparisons.
    fn set_angle_brackets(&self, items: &mut [Item]) {
        let [less, greater, left, right] =
            ["<", ">", "⟨", "⟩"].map(|sign| self.grammar.find_symbol(sign).map(Part::Token));
        let (Some((left, right)), mut open) = (left.zip(right), None) else { return };
        for at in 0..items.len() {
            let part = Some(items[at].part);
            if part == less && items.get(at + 1).is_some_and(|next| !next.space_before) {
                open = Some(at);
            } else if let Some(start) = open.take_if(|_| part == greater && !items[at].space_before) {
                (items[start].part, items[at].part) = (left, right);
            }
        }
    }

    /// A sign that replaces a binder's keyword needs no space after it, and TeX spaces signs by itself.
    fn keeps_space(&self, items: &[Item], index: usize, binds_nothing: bool) -> bool {
        let symbol = |item: &Item| if let Part::Token(id) = item.part { Some(self.grammar.symbol(id)) } else { None };
        let (before, this) = (symbol(&items[index - 1]), symbol(&items[index]));
        let is_word = |symbol: &super::Symbol| symbol.ascii.starts_with(char::is_alphabetic);
        let becomes_sign = before.is_some_and(|symbol| is_word(symbol) && !symbol.unicode.is_empty());
        match self.notation {
            Notation::Ascii => true,
            _ if index == 1 && becomes_sign && !binds_nothing => false,
            Notation::Unicode => true,
            Notation::Latex => {
                [before, this].into_iter().flatten().all(|symbol| is_word(symbol) && symbol.unicode.is_empty())
            }
        }
    }

    fn token(&self, out: &mut Output, symbol: SymbolId, before: bool, after: bool) {
        let symbol = self.grammar.symbol(symbol);
        match self.notation {
            Notation::Ascii => self.emit(out, &symbol.ascii),
            Notation::Unicode => self.emit(out, symbol.unicode.first().unwrap_or(&symbol.ascii)),
            Notation::Latex => self.emit(out, &latex::token(symbol, before, after)),
        }
    }

    fn emit(&self, out: &mut Output, text: &str) {
        let last = &out.text[out.last_token..];
        let glues = if self.notation == Notation::Latex {
            text.starts_with(|c: char| c.is_ascii_alphabetic()) && latex::ends_in_command(last)
        } else if last.is_empty() || last.ends_with(' ') {
            false
        } else if let Some((length, _)) = self.lexer.symbol_at(last).filter(|&(length, _)| length == last.len()) {
            let joined = || last.chars().chain(text.chars().take(4)).collect::<String>();
            (last.ends_with(|c: char| c.is_ascii_alphabetic()) && text.starts_with(is_word_part))
                || !text.starts_with(char::is_alphanumeric)
                    && self.lexer.symbol_at(&joined()).is_some_and(|(longer, _)| longer > length)
        } else {
            last.ends_with(is_word_part) && text.starts_with(is_word_part)
        };
        if glues {
            out.text.push(' ');
        }
        out.last_token = out.text.len();
        out.text.push_str(text);
    }
}
