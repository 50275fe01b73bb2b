//! Reads a goal by the table's grammar.

use rustc_hash::FxHashMap;

use super::judgment::Judgment;
use super::table::Table;
use crate::source::{Diagnostic, Text};
use crate::suggest::hint;
use crate::syntax::error::{Cause, Noun};
use crate::syntax::{Label, Metavariables, NodeId, Part, Reader, Start, SyntaxError, Tree};
use crate::table::error::{Blame, Checked, CollectionError, Fault, GoalError, Hint};
use crate::verifier::core_table::{Class, FormId, Role, SortId};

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
        self.parse_goal(judgment, &Text::made(text)).map_err(|fault| fault.in_text("goal"))
    }

    /// A term of the sort, with no unknowns.
    pub fn parse_term(&self, sort: SortId, text: &Text) -> Checked<(Tree, NodeId)> {
        let start = Start::Family(self.core().sorts[sort.index()].family);
        let parsed = self.goal_parser().parse(&self.grammar, text, start, &Metavariables::default());
        let (mut tree, root) = parsed.map_err(|error| text.syntax_fault(error))?;
        if let Some(unknown) = tree.descendants(root).find(|&node| matches!(tree.label(node), Label::Unknown(_))) {
            return Err(text.slice(tree.span(unknown)).fault(GoalError::UnknownInCase));
        }
        self.expand(text, &mut tree, root).map(|()| (tree, root))
    }

    pub fn parse_goal(&self, judgment: Option<&Judgment>, text: &Text) -> Checked<Goal> {
        let parsed = self.goal_parser().parse(&self.grammar, text, self.start(judgment), &Metavariables::default());
        let (mut tree, root) = match parsed {
            Ok(parsed) => parsed,
            Err(error) => {
                self.shadowed(judgment, text, &error).ok_or_else(|| self.unreadable(judgment, text, error))?
            }
        };
        if text.contains('_') {
            self.check_unknowns(text, &tree, root)?;
        }
        self.expand(text, &mut tree, root)?;
        let form = tree.form(root).expect("a judgment has no leaves of its own");
        Ok(Goal { tree, root, form })
    }

    fn shadowed(&self, judgment: Option<&Judgment>, text: &Text, error: &SyntaxError) -> Option<(Tree, NodeId)> {
        let (mut tree, root, words) = self.parse_with_shadows(text, self.start(judgment), error.span.start)?;
        self.expand(text, &mut tree, root).ok()?;
        self.lift_shadows(&mut tree, root, &words).then_some((tree, root))
    }

    fn unreadable(&self, judgment: Option<&Judgment>, text: &Text, error: SyntaxError) -> Fault {
        let name = |form| self.own_judgments().find(|own| own.form == form).map(|own| own.name.to_string());
        if let Cause::Ambiguous(_, _, Some((one, other))) = *error.cause
            && let Some((one, other)) = name(one).zip(name(other))
        {
            return text.slice(error.span).fault(GoalError::FitsTwo(one, other));
        }
        let forms = match judgment {
            Some(judgment) => vec![judgment.form_as_hint(&self.grammar)],
            None if error.advice.is_empty() && !matches!(*error.cause, Cause::Ambiguous(..)) => self.likely_forms(text),
            None => Vec::new(),
        };
        let digits = text.get(error.span.start..).and_then(|rest| rest.strip_prefix('-'));
        let is_negative =
            self.core().signed && digits.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        text.syntax_fault(error).hints(is_negative.then_some(Hint::NegativeNumber)).hints(forms)
    }

    /// The error of a goal comes from the judgment that reads furthest, which may not be the one that is meant. The
    /// signs in the text tell that better.
    fn likely_forms(&self, text: &str) -> Vec<Hint> {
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
        likely.map(|(_, own)| own.form_as_hint(&self.grammar)).collect()
    }

    fn expand(&self, text: &Text, tree: &mut Tree, root: NodeId) -> Checked<()> {
        self.check_binders(text, tree, root)?;
        if self.grammar.has_collections() {
            self.check_keys(text, tree, root)?;
        }
        let span = tree.span(root);
        self.grammar.expand(tree, root).then_some(()).ok_or_else(|| text.slice(span).fault(GoalError::TooLarge))?;
        let unknown = self.grammar.add_chains(tree, root);
        unknown.map_or(Ok(()), |unknown| Err(text.slice(tree.span(unknown)).fault(GoalError::UnknownPattern)))
    }

    fn check_keys(&self, text: &Text, tree: &Tree, root: NodeId) -> Checked<()> {
        // For each part of a map that has been met, the node of the whole map.
        let (mut maps, mut keys) = (FxHashMap::default(), FxHashMap::default());
        for node in
            tree.descendants(root).filter(|&node| tree.form(node).is_some_and(|own| self.grammar.extends_map(own)))
        {
            let (map, &[rest, entry]) = (maps.remove(&node).unwrap_or(node), tree.children(node)) else { continue };
            maps.insert(rest, map);
            let Some(Role::Declares(slot)) = tree.form(entry).map(|form| self.grammar.form(form).role) else {
                continue;
            };
            let key = tree.children(entry)[slot];
            let (label, spelling) = (tree.label(key), tree.text(key));
            if spelling != "_" && *keys.entry((map, label, spelling)).or_insert(node) != node {
                return Err(text.slice(tree.span(key)).fault(CollectionError::KeyTwice));
            }
        }
        Ok(())
    }

    fn check_binders(&self, text: &Text, tree: &Tree, root: NodeId) -> Checked<()> {
        if self.grammar.forms.iter().all(|form| form.binders().nth(1).is_none()) {
            return Ok(());
        }
        for (node, form) in tree.descendants(root).filter_map(|node| Some((node, self.grammar.form(tree.form(node)?))))
        {
            let names: Vec<NodeId> = form.binders().map(|binder| tree.children(node)[binder]).collect();
            let is_twin = |a: NodeId, b: NodeId| {
                a < b && tree.label(a) == tree.label(b) && tree.text(a) == tree.text(b) && tree.text(a) != "_"
            };
            if let Some(&second) = names.iter().find(|&&second| names.iter().any(|&first| is_twin(first, second))) {
                return Err(text.slice(tree.span(second)).fault(GoalError::BoundTwice(tree.text(second).to_owned())));
            }
        }
        Ok(())
    }

    fn check_unknowns(&self, text: &Text, tree: &Tree, root: NodeId) -> Checked<()> {
        let mut families = FxHashMap::default();
        for node in tree.descendants(root) {
            let Label::Unknown(family) = tree.label(node) else { continue };
            let name = tree.text(node);
            let first = *families.entry(name).or_insert(family);
            if first != family && name != "_" {
                let [here, before] = [family, first].map(|family| Noun(self.grammar.family(family).name.clone()));
                return Err(text.slice(tree.span(node)).fault(GoalError::TwoSorts(here, before)));
            }
        }
        Ok(())
    }
}
