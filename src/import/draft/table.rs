//! The table that an import makes, before it is text.

use std::collections::BTreeSet;

use super::spelling::Spelling;
use super::term::{FormId, Part, SortId, Term};
use crate::import::analysis::Precedence;
use crate::import::messages::Gap;
use crate::import::ott::ProductionId;
use crate::import::sources::Place;
use crate::syntax::stem_of;

pub struct Draft {
    pub sorts: Vec<Sort>,
    pub forms: Vec<Form>,
    pub rules: Vec<Rule>,
    pub spelling: Spelling,
    /// The productions that the rules use as built-in notation, with what each is read as.
    pub idioms: Vec<(ProductionId, &'static str)>,
    /// Sentences for the summary.
    pub notes: Vec<String>,
    /// Why a definition has no translation, where that is more than unread code.
    pub causes: Vec<(Origin, Gap)>,
    /// The judgment that stands for whatever could not be translated.
    pub untranslated: FormId,
}

pub struct Sort {
    pub name: String,
    pub vars: Vec<String>,
    pub family: SortId,
    pub class: Class,
    /// It is left out unless a form has it.
    pub is_optional: bool,
}

pub enum Class {
    Names,
    /// Whether they are signed.
    Integers(bool),
    /// Its metavariables go to its family.
    Alias,
    Forms,
    Subsort(Vec<Phrase>),
    List(List),
}

pub struct List {
    pub separator: String,
    /// A form leaves it out when it is empty.
    pub is_optional: bool,
    /// The author's word for the empty list.
    pub empty: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Token(String),
    Slot(SortId, String),
}

/// What a form or its definition comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Production(ProductionId),
    /// A definition in code, by its name.
    Embedded(String),
}

pub struct Form {
    pub kind: Kind,
    pub name: String,
    pub pieces: Vec<Piece>,
    /// A keyword before it, where it could not be told from another form.
    pub mark: Option<String>,
    pub precedence: Option<Precedence>,
    pub binds: Vec<(usize, usize)>,
    /// If it is a pattern, the slots that hold its names.
    pub declares: Option<Vec<usize>>,
    pub latex: Option<String>,
    /// How Ott sets it without a hom.
    pub plain_latex: Option<String>,
    pub about: String,
    pub origin: Option<Origin>,
    /// It is left out unless a rule has it.
    pub is_optional: bool,
    pub place: Place,
}

pub enum Kind {
    Term(SortId),
    Sugar(SortId, Phrase),
    /// With the slot that it declares.
    Entry(SortId, Option<usize>),
    /// With the slots that are outputs. It is not defined unless the draft has a rule for it.
    Judgment(Vec<bool>),
    /// Its pieces are the call. This is the slot of its result.
    Function(SortId, String),
    Predicate,
}

/// A term, and its text once that has been read back.
#[derive(Clone)]
pub struct Phrase {
    pub term: Term,
    pub text: String,
}

/// A rule of a judgment, or a clause of a function or a predicate.
#[derive(Clone)]
pub struct Rule {
    pub owner: FormId,
    pub name: String,
    pub premises: Vec<Phrase>,
    pub conclusion: Phrase,
    /// Its position among the author's rules.
    pub source: Option<usize>,
    /// The import has added it, to make unknown what the other rules cannot decide.
    pub is_guard: bool,
    /// The metavariables that the author has only under one negation.
    pub existentials: Vec<String>,
    /// What was not translated, and why.
    pub gaps: Vec<(Place, Gap)>,
}

impl Piece {
    pub fn is_slot_named(&self, name: &str) -> bool {
        matches!(self, Piece::Slot(_, own) if own == name)
    }
}

impl Phrase {
    pub fn new(term: Term) -> Phrase {
        Phrase { term, text: String::new() }
    }
}

impl Form {
    pub fn new(kind: Kind, name: &str, pieces: Vec<Piece>) -> Form {
        let (name, binds, about, place) = (name.to_owned(), Vec::new(), String::new(), Place::default());
        Form {
            kind,
            name,
            pieces,
            mark: None,
            precedence: None,
            binds,
            declares: None,
            latex: None,
            plain_latex: None,
            about,
            origin: None,
            is_optional: false,
            place,
        }
    }

    pub fn slots(&self) -> impl Iterator<Item = (SortId, &str)> {
        self.pieces
            .iter()
            .filter_map(|piece| if let Piece::Slot(sort, name) = piece { Some((*sort, name.as_str())) } else { None })
    }

    pub fn sorts(&self) -> Vec<SortId> {
        self.slots().map(|(sort, _)| sort).collect()
    }

    /// A metavariable for each slot.
    pub fn variables(&self) -> Vec<Term> {
        self.slots().map(|(_, name)| Term::Variable(name.to_owned())).collect()
    }

    pub fn production(&self) -> Option<ProductionId> {
        if let Some(Origin::Production(id)) = self.origin { Some(id) } else { None }
    }

    /// The sort that has it, unless it is a judgment, a function or a predicate.
    pub fn sort(&self) -> Option<SortId> {
        if let Kind::Term(sort) | Kind::Sugar(sort, _) | Kind::Entry(sort, _) = self.kind { Some(sort) } else { None }
    }

    /// The sort of its slot, if that is all of it.
    pub fn injected(&self) -> Option<SortId> {
        if let ([Piece::Slot(sort, _)], None) = (&self.pieces[..], &self.mark) { Some(*sort) } else { None }
    }
}

impl Rule {
    pub fn new(owner: FormId, premises: Vec<Term>, conclusion: Term) -> Rule {
        let (premises, conclusion) = (premises.into_iter().map(Phrase::new).collect(), Phrase::new(conclusion));
        Rule {
            owner,
            name: String::new(),
            premises,
            conclusion,
            source: None,
            is_guard: false,
            existentials: Vec::new(),
            gaps: Vec::new(),
        }
    }

    /// Whether it is one of the author's rules.
    pub fn is_counted(&self) -> bool {
        self.source.is_some() && !self.is_guard
    }

    /// The forms that it has, apart from the one that it concludes.
    pub fn callees(&self) -> BTreeSet<FormId> {
        let premises = self.premises.iter().flat_map(|premise| premise.term.subterms());
        premises.chain(self.conclusion.term.subterms().skip(1)).filter_map(Term::form).collect()
    }

    /// The metavariables that stand in an ellipsis, where they are no single terms.
    pub fn in_ellipses(&self) -> Vec<&str> {
        let runs = self.premises.windows(3).filter(|row| row[1].term == Term::dots()).flatten().map(|own| &own.term);
        let parts = self.terms().filter_map(|term| if let Term::List(_, parts) = term { Some(parts) } else { None });
        runs.chain(parts.flatten().flat_map(Part::ends)).flat_map(Term::variables).collect()
    }

    pub fn phrases(&self) -> impl Iterator<Item = &Phrase> {
        self.premises.iter().chain([&self.conclusion])
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.phrases().flat_map(|phrase| phrase.term.subterms())
    }
}

impl Draft {
    pub fn family(&self, sort: SortId) -> SortId {
        self.sorts[sort].family
    }

    pub fn sort_of(&self, metavariable: &str) -> Option<SortId> {
        stem_of(metavariable, &self.spelling.stems).copied()
    }

    pub fn list(&self, sort: SortId) -> Option<&List> {
        if let Class::List(list) = &self.sorts[self.family(sort)].class { Some(list) } else { None }
    }

    /// Whether parentheses can stand around its terms.
    pub fn groups(&self, sort: SortId) -> bool {
        match &self.sorts[self.family(sort)].class {
            Class::List(list) => list.separator == "," && !list.is_optional,
            class => matches!(class, Class::Forms),
        }
    }

    pub fn forms_of(&self, sort: SortId) -> impl Iterator<Item = (FormId, &Form)> {
        self.forms.iter().enumerate().filter(move |(_, form)| form.sort() == Some(sort))
    }

    /// For each family, whether a term of this sort can hold one of it.
    pub fn reach(&self, from: SortId) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.sorts.len()], vec![self.family(from)]);
        while let Some(family) = pending.pop() {
            if !std::mem::replace(&mut reached[family], true) {
                pending.extend(
                    self.forms_of(family).flat_map(|(_, form)| form.slots()).map(|(sort, _)| self.family(sort)),
                );
            }
        }
        reached
    }

    /// For each form, whether it is a judgment that has no rule.
    pub fn undefined(&self) -> Vec<bool> {
        let mut undefined: Vec<bool> = self.forms.iter().map(|form| matches!(form.kind, Kind::Judgment(_))).collect();
        self.rules.iter().for_each(|rule| undefined[rule.owner] = false);
        undefined
    }

    /// Puts a keyword before the form. False if it has one already.
    pub fn mark(&mut self, id: FormId) -> bool {
        let form = &mut self.forms[id];
        let short = form.name.rsplit('_').find(|part| part.starts_with(char::is_alphabetic)).unwrap_or("form");
        let is_new = form.mark.is_none();
        if is_new {
            let long = form.name.replace(|c: char| !c.is_alphanumeric(), "");
            let long = if long.contains(char::is_alphabetic) { &long } else { short };
            let capital = short.chars().take(1).flat_map(char::to_uppercase).chain(short.chars().skip(1));
            form.mark = Some(self.spelling.new_keyword(&[short, &capital.collect::<String>(), long]));
            // On paper it needs no keyword.
            (form.precedence, form.latex) = (None, form.latex.take().or(form.plain_latex.take()));
        }
        is_new
    }
}
