//! Reads a rule table, checks it, and compiles it to the core table that the engine and the verifier share.

mod build;
mod categories;
mod definitions;
mod derived;
mod elaborate;
mod ellipses;
mod emit;
mod file;
mod forms;
mod goal;
mod hints;
mod layout;
mod lint;
mod negation;
mod notation;
pub mod patterns;
pub mod property;
mod read;
mod rules;
mod simultaneous;
mod solvers;
mod sorts;
mod source;
mod statement;
mod subterms;
mod sugar;

use std::sync::OnceLock;

pub use elaborate::Phrase;
pub use goal::Goal;
pub use read::built_in_names;
pub use solvers::{Solver, Theory};
pub use source::SOURCE_MEGABYTES;
use source::{Checked, Source, Text};

use crate::syntax::{Grammar, Label, Metavariables, Mode, NodeId, Notation, Parser, Printer, Start, Tree};
use crate::verifier::Checker;
use crate::verifier::core_table::{CoreTable, FamilyId, FormId, FunctionId, KindId, Pattern, Rule, RuleId, SortId};

/// Patterns are walked by recursion. Holes and frames deepen one, and the verifier takes up to 64 levels.
const PATTERN_DEPTH_LIMIT: usize = 30;

#[derive(Debug)]
pub struct Table {
    pub about: String,
    pub grammar: Grammar,
    pub checker: Checker,
    pub sorts: Vec<NamedSort>,
    pub frames: Vec<Frames>,
    pub spellings: Vec<Spelling>,
    /// In the order of their forms, which are consecutive.
    pub judgments: Vec<Judgment>,
    /// One for each core rule.
    pub provenance: Vec<Provenance>,
    /// Empty unless they were asked for.
    pub properties: Vec<property::Property>,
    /// About the Ott files that it was made of.
    pub import_warnings: Vec<crate::diagnostic::Diagnostic>,
    rule_parser: Parser,
    goal_parser: OnceLock<Parser>,
    scopes: Vec<Metavariables>,
    sources: Vec<Source>,
}

#[derive(Debug)]
pub struct NamedSort {
    pub name: Text,
    pub sort: SortId,
    pub vars: Vec<Text>,
    /// As written, each with its file.
    forms: Vec<(Text, usize)>,
    pub generic: Vec<Generic>,
    /// The list, if this is the sort of its entries.
    pub entry_of: Option<SortId>,
    /// It also has the forms of another sort.
    pub widens: bool,
    /// The sort that it is a subsort of.
    pub part_of: Option<SortId>,
}

/// A metavariable. A later file can declare its stem again, for another family.
#[derive(Debug)]
pub struct Spelling {
    pub stem: Text,
    pub family: FamilyId,
    pub latex: Option<Text>,
}

/// A kind of name that can stand for an unknown which nothing constrains, and the form that makes it a term.
#[derive(Clone, Debug)]
pub struct Generic {
    pub form: FormId,
    pub kind: KindId,
    pub stem: String,
}

#[derive(Debug)]
pub struct Frames {
    pub family: FamilyId,
    pub name: Text,
    pub vars: Vec<Text>,
    pub forms: Vec<Phrase>,
}

/// What a goal can ask: a judgment, or a function or predicate, which has one rule that calls it.
#[derive(Debug)]
pub struct Judgment {
    pub name: Text,
    pub about: String,
    pub example: Option<Text>,
    pub form: FormId,
    pub slot_names: Vec<Text>,
    pub slot_sorts: Vec<SortId>,
    pub is_output: Vec<bool>,
    pub function: Option<FunctionId>,
    /// False if the table declares the judgment and leaves its rules open.
    pub is_defined: bool,
    /// Its rules, or the clauses of its function.
    pub written: Vec<Written>,
    pub rules: Vec<RuleId>,
    pub invertible: Vec<RuleId>,
    pub lemmas: Vec<Lemma>,
    pub trace: bool,
    pub most_general: bool,
    pub solver: Option<Solver>,
    /// Its function rebuilds a term that no clause takes from its parts.
    pub is_homomorphic: bool,
    /// If it is one of validity: the forms of its formulas, each with the name of what it means.
    pub meanings: Vec<(Phrase, String)>,
    /// The loader made it, for an ellipsis or for equations. No goal can ask it.
    pub is_hidden: bool,
}

/// Where each slot is of its sort here, the judgment holds only if the two slots are equal.
#[derive(Debug)]
pub struct Lemma {
    pub text: String,
    pub sorts: Vec<SortId>,
    pub equal: (usize, usize),
}

#[derive(Debug)]
pub struct Written {
    pub name: Text,
    pub premises: Vec<Phrase>,
    pub conclusion: Phrase,
}

/// How a core rule came from a written one.
#[derive(Debug, Default)]
pub struct Provenance {
    /// A position in [`Judgment::written`], unless the loader made the rule.
    pub written: Option<usize>,
    /// For each core premise, the written premise that it is part of, or `None` for the conclusion.
    pub premise_of: Vec<Option<usize>>,
    /// For each written premise, the places where a value stands.
    pub values: Vec<Vec<(NodeId, Pattern)>>,
    pub conclusion_values: Vec<(NodeId, Pattern)>,
    /// The written premises that make up ellipses.
    pub swept: Vec<usize>,
    /// The metavariables that stand only under a negation.
    pub wildcards: Vec<Text>,
}

impl Provenance {
    fn unwritten(rule: &Rule) -> Provenance {
        Provenance { premise_of: vec![None; rule.premises.len()], ..Provenance::default() }
    }
}

impl Judgment {
    pub fn needs_ground_inputs(&self) -> bool {
        self.most_general || self.solver.is_some()
    }
}

impl Written {
    pub fn phrases(&self) -> impl Iterator<Item = &Phrase> {
        self.premises.iter().chain([&self.conclusion])
    }

    /// Each place where a metavariable is written.
    fn metavariables(&self) -> impl Iterator<Item = (&Phrase, NodeId)> {
        let nodes =
            self.phrases().flat_map(|phrase| phrase.tree.descendants(phrase.root).map(move |node| (phrase, node)));
        nodes.filter(|(phrase, node)| matches!(phrase.tree.label(*node), Label::Meta(_)))
    }

    fn occurrence(&self, name: &str) -> Text {
        let found = self.metavariables().find(|(phrase, node)| phrase.tree.text(*node) == name);
        found.map_or_else(|| self.conclusion.text.clone(), |(phrase, node)| phrase.place(node))
    }
}

impl Table {
    pub fn core(&self) -> &CoreTable {
        self.checker.table()
    }

    pub fn goal_parser(&self) -> &Parser {
        self.goal_parser.get_or_init(|| Parser::new(&self.grammar, Mode::Goal))
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.goal_parser().is_keyword(word)
    }

    pub fn printer(&self, notation: Notation) -> Printer<'_> {
        Printer::new(&self.grammar, self.goal_parser(), notation)
    }

    /// Those that a goal can ask.
    pub fn own_judgments(&self) -> impl Iterator<Item = &Judgment> {
        self.judgments.iter().filter(|judgment| !judgment.is_hidden)
    }

    pub fn judgment_index(&self, form: FormId) -> usize {
        form.index() - self.judgments[0].form.index()
    }

    pub fn judgment(&self, form: FormId) -> &Judgment {
        &self.judgments[self.judgment_index(form)]
    }

    /// The judgment that a premise or a conclusion is an instance of.
    pub fn judgment_of(&self, pattern: &Pattern) -> &Judgment {
        let Pattern::Node(form, _) = pattern else { unreachable!("the checker has validated the table") };
        self.judgment(*form)
    }

    /// `None` for a rule that the loader made.
    pub fn written(&self, rule: RuleId) -> Option<&Written> {
        let judgment = self.judgment_of(&self.core().rules[rule.index()].conclusion);
        self.provenance[rule.index()].written.map(|position| &judgment.written[position])
    }

    /// The forms that the table gives for a sort.
    pub fn forms_of(&self, named: &NamedSort) -> Vec<Phrase> {
        let start = Start::Family(self.core().sorts[named.sort.index()].family);
        let phrase = |(text, file): &(Text, usize)| {
            let (tree, root) =
                parse_pattern(&self.rule_parser, &self.grammar, text, start, &self.scopes[*file]).ok()?;
            Some(Phrase { text: text.clone(), tree, root })
        };
        named.forms.iter().filter_map(phrase).collect()
    }
}

fn parse_pattern(
    parser: &Parser,
    grammar: &Grammar,
    text: &Text,
    start: Start,
    scope: &Metavariables,
) -> Checked<(Tree, NodeId)> {
    let (tree, root) = parser.parse(grammar, text, start, scope).map_err(|error| text.syntax_fault(error))?;
    if tree.node_count() > PATTERN_DEPTH_LIMIT {
        let mut level = vec![root];
        for _ in 0..PATTERN_DEPTH_LIMIT {
            level = level.iter().flat_map(|&node| tree.children(node)).copied().collect();
        }
        if !level.is_empty() {
            return Err(text.fault(format!("a pattern can be at most {PATTERN_DEPTH_LIMIT} levels deep")));
        }
    }
    Ok((tree, root))
}

impl Table {
    /// A printer for a copy of the grammar that differs only in its LaTeX.
    pub fn latex_printer<'a>(&'a self, grammar: &'a Grammar) -> Printer<'a> {
        Printer::new(grammar, self.goal_parser(), Notation::Latex)
    }

    /// The paths of the files that were read from disk.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        let from_disk = self.sources.iter().filter(|source| matches!(source.text, std::borrow::Cow::Owned(_)));
        from_disk.map(|source| source.path.as_str())
    }
}
