//! A loaded system.

use std::panic::UnwindSafe;
use std::sync::{LazyLock, OnceLock};

use super::judgment::{Judgment, Provenance, Written};
use super::phrase::Phrase;
use super::property::Property;
use super::sorts::{Frames, NamedSort, Spelling};
use crate::source::{Diagnostic, FileId, Sources, Text};
use crate::syntax::{Grammar, Label, Metavariables, Mode, Notation, Parser, Printer, Start};
use crate::verifier::Checker;
use crate::verifier::core_table::*;

type Later<T> = LazyLock<T, Box<dyn FnOnce() -> T + Send + UnwindSafe>>;

#[derive(Debug)]
pub struct Table {
    pub about: String,
    /// The LaTeX that the `latex` fields need.
    pub preamble: String,
    pub grammar: Grammar,
    pub checker: Checker,
    /// The core table that certificates of version 1 refer to.
    pub first_checker: Option<Later<Option<Checker>>>,
    /// For each family that can hold a map or a binder over a pattern, the predicate that a term of it can be written.
    pub well_formed: Vec<(FamilyId, FunctionId)>,
    pub sorts: Vec<NamedSort>,
    pub frames: Vec<Frames>,
    /// The families of evaluation contexts.
    pub contexts: Vec<FamilyId>,
    pub spellings: Vec<Spelling>,
    /// In the order of their forms, which are consecutive.
    pub judgments: Vec<Judgment>,
    /// One for each core rule.
    pub provenance: Vec<Provenance>,
    /// Empty unless they were asked for.
    pub properties: Vec<Property>,
    /// About the Ott files that it was made of.
    pub import_warnings: Vec<Diagnostic>,
    pub rule_parser: Parser,
    pub(in crate::table) goal_parser: OnceLock<Parser>,
    /// For each file, the metavariables that it can use.
    pub scopes: Vec<Metavariables>,
    /// For each of the scopes, its file.
    pub file_ids: Vec<Option<FileId>>,
    pub sources: Sources,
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
        Printer::new(&self.grammar, &self.goal_parser().lexer, notation)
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

    /// A printer for a copy of the grammar that differs only in its LaTeX.
    pub fn latex_printer<'a>(&'a self, grammar: &'a Grammar) -> Printer<'a> {
        Printer::new(grammar, &self.goal_parser().lexer, Notation::Latex)
    }

    /// Whether the rule only hands a part of its term on, as `E[e] --> E[e'] if e ~> e'` does.
    pub fn has_context(&self, Written { conclusion, .. }: &Written) -> bool {
        let tree = &conclusion.tree;
        tree.children(conclusion.root).iter().any(|&slot| match *tree.children(slot) {
            [context, filling] => {
                tree.form(filling).is_none()
                    && tree.form(slot).is_some_and(|form| self.grammar.form(form).generic)
                    && self.contexts.iter().any(|&own| tree.label(context) == Label::Meta(own))
            }
            _ => false,
        })
    }

    /// The forms that the table gives for a sort.
    pub fn forms_of(&self, named: &NamedSort) -> Vec<Phrase> {
        let start = Start::Family(self.core().sorts[named.sort.index()].family);
        let phrase = |(text, file): &(Text, usize)| {
            Phrase::parse(&self.rule_parser, &self.grammar, text, start, &self.scopes[*file])
        };
        named.forms.iter().flat_map(phrase).collect()
    }

    /// The paths of the files that are not built in.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.sources.ids().filter(|&file| !self.sources.is_built_in(file)).map(|file| self.sources.path(file))
    }
}
