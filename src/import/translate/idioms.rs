//! Says which idioms the sorts of the table can carry, and defines the predicates and functions that some need.

use super::builder::Builder;
use crate::import::analysis::Idiom;
use crate::import::draft::{Form, FormId, Kind, Origin, Part, Piece, Rule, SortId, Term};
use crate::import::ott::{Element, ProductionId};

pub fn less(slots: &[Term], small: usize, large: usize, holds: bool) -> Term {
    let less = Term::BuiltIn("_ < _", vec![slots[small].clone(), slots[large].clone()]);
    if holds { less } else { less.negated() }
}

impl Builder<'_> {
    /// A look-up would miss what stands in a list that is itself an entry, so such a list has none.
    pub fn entries_to_look_up(&self, list: SortId) -> Vec<&[Element]> {
        let own = || self.entries.iter().filter(move |entry| entry.0 == list);
        let is_nested =
            own().any(|entry| self.draft.forms[entry.2].injected().is_some_and(|sort| self.draft.list(sort).is_some()));
        own().filter(|_| !is_nested).map(|entry| &entry.1[..]).collect()
    }

    /// Whether the entries of the list show all the names that it declares.
    fn shows_keys(&self, list: SortId) -> bool {
        let shows = |(entry, form): (FormId, &Form)| match form.kind {
            Kind::Entry(_, None) => self.key(entry).is_none() && form.injected().is_none(),
            _ => true,
        };
        self.draft.forms_of(list).all(shows)
    }

    /// Whether the sorts of the table let the idiom mean what it says.
    pub fn supports(&self, id: ProductionId, idiom: &Idiom, elements: &[Element]) -> bool {
        let slots: Vec<&Element> = elements.iter().filter(|element| element.terminal().is_none()).collect();
        let is_whole = elements == self.analysis.language.productions[id].elements
            && !self.given_up.contains_key(&Origin::Production(id));
        let declares = |list: SortId, name: Option<SortId>| {
            let mut keys = self.draft.forms_of(list).filter_map(|(entry, _)| self.key(entry));
            self.shows_keys(list) && keys.any(|(_, sort)| name.is_none_or(|name| name == sort))
        };
        match (idiom, &slots[..]) {
            (Idiom::Declared(_), [name, Element::Slot(list)]) => declares(list.category, name.category()),
            (Idiom::Distinct, [Element::Slot(list)]) => {
                let agrees = self.analysis.code.bodies[id].is_none() || self.declares_as_code_does(list.category, None);
                is_whole && agrees && declares(list.category, None)
            }
            (Idiom::Distinct, [Element::List(list)]) => is_whole && list.entry.len() == 1,
            (Idiom::Comparison(..), [.., Element::Slot(result)]) => {
                is_whole && self.booleans(result.category).is_some()
            }
            (Idiom::AlwaysTrue, _) => is_whole,
            _ => true,
        }
    }

    fn booleans(&self, sort: SortId) -> Option<[Term; 2]> {
        let constant = |word: &str| {
            let is_it = |form: &Form| matches!(&form.pieces[..], [Piece::Token(own)] if own.eq_ignore_ascii_case(word));
            self.draft
                .forms_of(self.draft.family(sort))
                .find(|(_, form)| is_it(form))
                .map(|(id, _)| Term::Form(id, Vec::new()))
        };
        Some([constant("true")?, constant("false")?])
    }

    /// The predicate or the function that gives an idiom its meaning.
    pub fn helper(&mut self, id: ProductionId, idiom: &Idiom) -> FormId {
        if let Some(&known) = self.forms.get(&id) {
            return known;
        }
        let form = self.add_form(id, Kind::Predicate);
        let own = &mut self.draft.forms[form];
        own.is_optional = true;
        let slots = own.variables();
        let clauses = match (idiom, own.slots().last().map(|(sort, name)| (sort, name.to_owned()))) {
            (&Idiom::Comparison(small, large, holds), Some((sort, name))) => {
                own.pieces.truncate(3);
                (own.kind, own.latex) = (Kind::Function(sort, name), None);
                let conditions = [vec![less(&slots, small, large, holds)], Vec::new()];
                let clause = |(result, conditions)| {
                    Rule::new(form, conditions, Term::equation(Term::Form(form, slots[..2].to_vec()), result))
                };
                self.booleans(sort).into_iter().flatten().zip(conditions).map(clause).collect()
            }
            (Idiom::Distinct, Some((list, _))) => {
                if self
                    .draft
                    .forms_of(self.draft.family(list))
                    .all(|(_, entry)| matches!(entry.kind, Kind::Entry(_, Some(_))))
                {
                    self.uniqueness.push(form);
                }
                self.distinct(form, self.draft.family(list), slots[0].clone())
            }
            _ => vec![Rule::new(form, Vec::new(), Term::Form(form, slots))],
        };
        self.draft.rules.extend(clauses);
        form
    }

    fn distinct(&self, form: FormId, list: SortId, rest: Term) -> Vec<Rule> {
        let call = |parts| Term::Form(form, vec![Term::List(list, parts)]);
        let mut clauses = vec![Rule::new(form, Vec::new(), call(Vec::new()))];
        for (id, entry) in self.draft.forms_of(list) {
            let slots = entry.variables();
            let is_new = match entry.kind {
                Kind::Entry(_, Some(key)) => {
                    Some(Term::BuiltIn("_ not in dom(_)", vec![slots[key].clone(), rest.clone()]))
                }
                _ => entry
                    .injected()
                    .map(|_| Term::BuiltIn("_ not in _", vec![Term::Form(id, slots.clone()), rest.clone()])),
            };
            let conditions = is_new.into_iter().chain([Term::Form(form, vec![rest.clone()])]).collect();
            clauses.push(Rule::new(
                form,
                conditions,
                call(vec![Part::Splice(rest.clone()), Part::Entry(Term::Form(id, slots))]),
            ));
        }
        clauses
    }
}
