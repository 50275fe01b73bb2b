//! A meta production whose code only applies constructors, as `{{ coq (a_App [[a]] Rel [[b]]) }}` does, is sugar.

use super::declare::Builder;
use super::draft::{FormId, Kind, Phrase, Piece, SortId, Term};
use super::ott::{Element, Production};
use super::roles::Role;
use super::variables;

const TOKEN_LIMIT: usize = 100;

pub fn add_all(builder: &mut Builder<'_>) {
    let analysis = builder.analysis;
    for (id, production) in analysis.language.productions.iter().enumerate() {
        let has_lists = production.elements.iter().any(|element| matches!(element, Element::List(_)));
        if analysis.roles.roles[id] != Role::Meta
            || builder.given_up.contains(&id)
            || has_lists
            || production.homs.code().next().is_none()
        {
            continue;
        }
        let (family, pieces) = (analysis.roles.family[production.category], builder.pieces(&production.elements));
        let expansion = |code: &str| {
            let spaced = code.replace('(', " ( ").replace(')', " ) ").replace("[[", " [[").replace("]]", "]] ");
            let tokens: Vec<&str> = spaced.split_whitespace().rev().collect();
            let mut reader = Reader { builder, production, pieces: &pieces, unused: pieces.clone(), tokens };
            let (term, sort) = (reader.tokens.len() < TOKEN_LIMIT).then(|| reader.application())??;
            let is_whole =
                reader.tokens.is_empty() && reader.unused.iter().all(|piece| matches!(piece, Piece::Token(_)));
            (is_whole && sort == family && term.form().is_some()).then_some(term)
        };
        if let Some(term) = production.homs.code().find_map(expansion) {
            builder.add_form(id, Kind::Sugar(family, Phrase::new(term)));
        }
    }
}

struct Reader<'a> {
    builder: &'a Builder<'a>,
    production: &'a Production,
    pieces: &'a [Piece],
    /// Each slot has to stand once in what the sugar stands for.
    unused: Vec<Piece>,
    /// The next is last.
    tokens: Vec<&'a str>,
}

impl Reader<'_> {
    fn application(&mut self) -> Option<(Term, SortId)> {
        let Some(form) = self.constructor() else { return self.atom() };
        let mut arguments = Vec::new();
        while self.tokens.last().is_some_and(|&next| next != ")") {
            arguments.push(self.atom()?);
        }
        self.applied(form, arguments)
    }

    fn constructor(&mut self) -> Option<FormId> {
        let name = self.tokens.last()?;
        let form = self
            .builder
            .draft
            .forms
            .iter()
            .position(|form| form.name == *name && matches!(form.kind, Kind::Term(_)))?;
        self.tokens.pop().map(|_| form)
    }

    fn atom(&mut self) -> Option<(Term, SortId)> {
        if let Some(form) = self.constructor() {
            return self.applied(form, Vec::new());
        }
        let token = self.tokens.pop()?;
        if token == "(" {
            return self.application().filter(|_| self.tokens.pop() == Some(")"));
        }
        let variable = self.builder.analysis.language.variable(token.strip_prefix("[[")?.strip_suffix("]]")?)?;
        let at = self.production.elements.iter().position(|element| *element == Element::Slot(variable.clone()))?;
        self.take(|piece| *piece == self.pieces[at])
    }

    fn take(&mut self, is_it: impl Fn(&Piece) -> bool) -> Option<(Term, SortId)> {
        match self.unused.remove(self.unused.iter().position(is_it)?) {
            Piece::Slot(sort, name) => Some((Term::Variable(name), self.builder.draft.family(sort))),
            Piece::Token(_) => None,
        }
    }

    /// Locally nameless code leaves out the names that a constructor binds. Each is the sugar's own, or a hidden one.
    fn applied(&mut self, id: FormId, mut arguments: Vec<(Term, SortId)>) -> Option<(Term, SortId)> {
        let (draft, pieces) = (&self.builder.draft, self.pieces);
        let form = &draft.forms[id];
        let has_names = arguments.len() == form.slots().count();
        for (slot, (sort, name)) in
            form.slots().enumerate().filter(|&(slot, _)| !has_names && form.binds.iter().any(|bind| bind.0 == slot))
        {
            let hidden = variables::unused(name.to_owned(), |name| {
                pieces.iter().any(|piece| matches!(piece, Piece::Slot(_, own) if own == name))
            });
            let own = self.take(|piece| matches!(piece, Piece::Slot(own, _) if *own == sort));
            arguments.insert(slot.min(arguments.len()), own.unwrap_or((Term::Variable(hidden), sort)));
        }
        let fits = arguments.iter().map(|(_, sort)| *sort).eq(form.slots().map(|(sort, _)| draft.family(sort)));
        fits.then_some((Term::Form(id, arguments.into_iter().map(|(term, _)| term).collect()), form.sort()?))
    }
}
