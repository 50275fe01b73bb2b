//! A judgment or a function of a loaded system, with its rules as they were written.

use super::guide::Guide;
use super::phrase::Phrase;
use crate::source::Text;
use crate::syntax::{Grammar, Item, NodeId, Part};
use crate::table::error::Hint;
use crate::verifier::core_table::*;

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
    /// It is the greatest fixed point of its rules.
    pub coinductive: bool,
    pub most_general: bool,
    /// A hint: its rules give no term two normal forms.
    pub is_confluent: bool,
    pub solver: Option<Solver>,
    /// Its function rebuilds a term that no clause takes from its parts.
    pub is_homomorphic: bool,
    /// If it is one of validity: the forms of its formulas, each with the name of what it means.
    pub meanings: Vec<(Phrase, String)>,
    /// The loader made it, for an ellipsis or for equations. No goal can ask it.
    pub is_hidden: bool,
    /// If it is a helper that has the clauses of this function, one in each rule. The core function then has none.
    pub stands_for: Option<FunctionId>,
    /// If it is a helper for collections.
    pub guide: Option<Guide>,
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
#[derive(Clone, Debug, Default)]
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

#[derive(Debug)]
pub enum Solver {
    /// Its written rules are the equations.
    Equations(Theory),
    /// The smallest term that this judgment relates to the input.
    Smallest(FormId),
}

#[derive(Debug, Default)]
pub struct Theory {
    /// A hint: read from left to right, the equations give no term two normal forms.
    pub is_confluent: bool,
    /// Reflexivity, symmetry and transitivity.
    pub laws: Vec<RuleId>,
    /// For a form and a slot, the rule that rewrites there.
    pub congruences: Vec<((FormId, usize), RuleId)>,
    /// The judgment for each family through which a rewrite can lie inside a term, its own first.
    pub judgments: Vec<(FamilyId, FormId)>,
}

impl Provenance {
    pub fn unwritten(rule: &Rule) -> Provenance {
        Provenance { premise_of: vec![None; rule.premises.len()], ..Provenance::default() }
    }
}

impl Judgment {
    pub fn new(name: Text, form: FormId, slots: usize) -> Judgment {
        Judgment {
            name,
            about: String::new(),
            example: None,
            form,
            slot_names: vec![Text::made("_"); slots],
            slot_sorts: Vec::new(),
            is_output: vec![false; slots],
            function: None,
            is_defined: true,
            written: Vec::new(),
            rules: Vec::new(),
            invertible: Vec::new(),
            lemmas: Vec::new(),
            trace: false,
            coinductive: false,
            most_general: false,
            is_confluent: false,
            solver: None,
            is_homomorphic: false,
            meanings: Vec::new(),
            is_hidden: false,
            stands_for: None,
            guide: None,
        }
    }

    /// A hidden judgment that stands for a part of a pattern or for a call. Nothing shows its steps.
    pub fn is_helper(&self) -> bool {
        self.is_hidden && self.written.is_empty()
    }

    /// Whether its rules can be tried on a goal that has waited in vain for its inputs.
    pub fn can_be_forced(&self) -> bool {
        !self.needs_ground_inputs() && self.guide.as_ref().is_none_or(Guide::can_be_forced)
    }

    pub fn needs_ground_inputs(&self) -> bool {
        self.most_general || self.solver.is_some()
    }

    /// The form as the table writes it.
    pub fn written_form(&self, grammar: &Grammar) -> String {
        let piece = |item: &Item| {
            let text: &str = match item.part {
                Part::Token(symbol) => &grammar.symbol(symbol).ascii,
                Part::Slot(slot) => &self.slot_names[slot],
            };
            format!("{}{text}", if item.space_before { " " } else { "" })
        };
        grammar.form(self.form).items.iter().map(piece).collect()
    }

    pub fn form_as_hint(&self, grammar: &Grammar) -> Hint {
        Hint::HasForm(self.name.clone(), self.written_form(grammar))
    }
}

impl Written {
    pub fn phrases(&self) -> impl Iterator<Item = &Phrase> {
        self.premises.iter().chain([&self.conclusion])
    }

    /// Each place where a metavariable is written.
    pub fn metavariables(&self) -> impl Iterator<Item = (&Phrase, NodeId)> {
        self.phrases().flat_map(|phrase| phrase.metavariables_in(phrase.root).map(move |node| (phrase, node)))
    }

    /// The first place where this metavariable is written.
    pub fn occurrence(&self, name: &str) -> Text {
        let found = self.metavariables().find(|(phrase, node)| phrase.tree.text(*node) == name);
        found.map_or_else(|| self.conclusion.text.clone(), |(phrase, node)| phrase.place(node))
    }
}
