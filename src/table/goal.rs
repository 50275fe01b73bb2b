//! Reads a goal by the table's grammar.

use rustc_hash::FxHashMap;

use super::{Judgment, Table};
use crate::diagnostic::Diagnostic;
use crate::suggest::{hint, with_article};
use crate::syntax::{Label, Metavariables, NodeId, Part, Reader, Start, SyntaxError, Tree};
use crate::verifier::core_table::{Class, Form, FormId, SortId};

/// A judgment with names and unknowns in it, and no sugar.
#[derive(Clone, Debug)]
pub struct Goal {
    pub tree: Tree,
    pub root: NodeId,
    pub form: FormId,
}

impl Table {
    pub fn find_judgment(&self, name: &str) -> Result<&Judgment, Diagnostic> {
        self.own_judgments().find(|judgment| *judgment.name == *name).ok_or_else(|| {
            let note = hint(name, self.own_judgments().map(|judgment| &*judgment.name));
            Diagnostic::error(format!("{} has no judgment `{name}`", self.core().system)).with_notes([note])
        })
    }

    pub fn start(&self, judgment: Option<&Judgment>) -> Start {
        let any = || Start::Family(self.grammar.of_class(Class::Judgments).expect("every table has its judgments"));
        judgment.map_or_else(any, |judgment| Start::Judgment(judgment.form))
    }

    pub fn reader<T: Copy + Default>(&self) -> Reader<'_, T> {
        Reader::new(&self.grammar, self.goal_parser())
    }

    /// Without a judgment, the form of the text has to tell which one it is.
    pub fn read_goal(&self, judgment: Option<&Judgment>, text: &str) -> Result<Goal, Diagnostic> {
        self.parse_goal(judgment, text)
            .map_err(|error| Diagnostic::error(error.message).at("goal", text, error.span).with_notes(error.notes))
    }

    /// A term of the sort, with no unknowns. `source` says where the text is from.
    pub fn read_term(&self, sort: SortId, source: &str, text: &str) -> Result<(Tree, NodeId), Diagnostic> {
        let located =
            |error: SyntaxError| Diagnostic::error(error.message).at(source, text, error.span).with_notes(error.notes);
        let start = Start::Family(self.core().sorts[sort.index()].family);
        let (mut tree, root) =
            self.goal_parser().parse(&self.grammar, text, start, &Metavariables::default()).map_err(located)?;
        if let Some(unknown) = tree.descendants(root).find(|&node| matches!(tree.label(node), Label::Unknown(_))) {
            return Err(located(SyntaxError::new(tree.span(unknown), "a case has no unknowns".into())));
        }
        self.expand(&mut tree, root).map_err(located)?;
        Ok((tree, root))
    }

    pub(super) fn parse_goal(&self, judgment: Option<&Judgment>, text: &str) -> Result<Goal, SyntaxError> {
        let parsed = self.goal_parser().parse(&self.grammar, text, self.start(judgment), &Metavariables::default());
        let (mut tree, root) = parsed.map_err(|mut error| {
            if let Some((one, other)) = error.rivals {
                let (one, other) = (&self.judgment(one).name, &self.judgment(other).name);
                error.message = format!("this fits both {one} and {other}");
                error.notes = vec!["choose one with --judgment".into()];
            } else if let Some(judgment) = judgment {
                error.notes.push(format!("{} has the form `{}`", judgment.name, judgment.written_form(&self.grammar)));
            } else if error.notes.is_empty() {
                error.notes.extend(self.likely_forms(text));
            }
            let digits = text.get(error.span.start..).and_then(|rest| rest.strip_prefix('-'));
            if self.core().signed && digits.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
                error.notes.insert(0, "a negative number stands in parentheses, as in `(-1)`".into());
            }
            error
        })?;
        if text.contains('_') {
            self.check_unknowns(&tree, root)?;
        }
        self.expand(&mut tree, root)?;
        let form = tree.form(root).expect("a judgment has no leaves of its own");
        Ok(Goal { tree, root, form })
    }

    /// The error of a goal comes from the judgment that reads furthest, which may not be the one that is meant. The
    /// signs in the text tell that better.
    fn likely_forms(&self, text: &str) -> Vec<String> {
        // Each sign of the form that the text has, in order, counts for it twice, and each other against it.
        let likeness = |judgment: &Judgment| {
            let tokens = self.grammar.form(judgment.form).items.iter().filter_map(|item| match item.part {
                Part::Token(symbol) => Some(self.grammar.symbol(symbol)),
                Part::Slot(_) => None,
            });
            let (mut rest, mut score) = (text, 0);
            for symbol in tokens.filter(|symbol| !matches!(&*symbol.ascii, "(" | ")" | ",")) {
                let after = symbol.unicode.iter().chain([&symbol.ascii]).find_map(|own| Some(rest.split_once(own)?.1));
                score += symbol.ascii.len() as isize * if after.is_some() { 2 } else { -1 };
                rest = after.unwrap_or(rest);
            }
            score
        };
        let scored: Vec<(isize, &Judgment)> = self.own_judgments().map(|own| (likeness(own), own)).collect();
        let most = scored.iter().map(|&(score, _)| score).max().filter(|&most| most > 0);
        let likely = scored.into_iter().filter(|&(score, _)| Some(score) == most).take(3);
        likely.map(|(_, own)| format!("{} has the form `{}`", own.name, own.written_form(&self.grammar))).collect()
    }

    fn expand(&self, tree: &mut Tree, root: NodeId) -> Result<(), SyntaxError> {
        self.check_binders(tree, root)?;
        let span = tree.span(root);
        let too_large = || SyntaxError::new(span, "its abbreviations stand for over ten million nodes".into());
        self.grammar.expand(tree, root).then_some(()).ok_or_else(too_large)
    }

    fn check_binders(&self, tree: &Tree, root: NodeId) -> Result<(), SyntaxError> {
        let binds_two = |form: &Form| form.binds.iter().any(|bind| bind.0 != form.binds[0].0);
        if !self.core().forms.iter().any(binds_two) {
            return Ok(());
        }
        for (node, form) in tree.descendants(root).filter_map(|node| Some((node, self.grammar.form(tree.form(node)?))))
        {
            let names: Vec<NodeId> = form.binds.iter().map(|bind| tree.children(node)[bind.0]).collect();
            let is_twin = |a: NodeId, b: NodeId| {
                a < b && tree.label(a) == tree.label(b) && tree.text(a) == tree.text(b) && tree.text(a) != "_"
            };
            if let Some(&second) = names.iter().find(|&&second| names.iter().any(|&first| is_twin(first, second))) {
                return Err(SyntaxError::new(
                    tree.span(second),
                    format!("`{}` is bound twice by one form", tree.text(second)),
                ));
            }
        }
        Ok(())
    }

    fn check_unknowns(&self, tree: &Tree, root: NodeId) -> Result<(), SyntaxError> {
        let mut families = FxHashMap::default();
        for node in tree.descendants(root) {
            let Label::Unknown(family) = tree.label(node) else { continue };
            let name = tree.text(node);
            let first = *families.entry(name).or_insert(family);
            if first != family && name != "_" {
                let [here, before] = [family, first].map(|family| with_article(&self.grammar.family(family).name));
                return Err(SyntaxError::new(tree.span(node), format!("`{name}` is {here} here, but {before} before")));
            }
        }
        Ok(())
    }
}
