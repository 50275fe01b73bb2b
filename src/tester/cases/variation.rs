//! Small changes to a case.

use std::ops::Range;

use super::generate::unused_number;
use super::parts::Parts;
use super::space::{Case, LENGTH_LIMIT, Name, Place, Space, Token, replaced};
use super::templates::{Definition, Template};
use crate::tester::dice::Dice;
use crate::verifier::core_table::{FormId, Member, SortId};

/// What can become of a subterm.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    /// It is made anew.
    Renew,
    /// A smallest term becomes another one. Any other gets a new top form over the same parts.
    Leaf,
    Top,
    /// It becomes a copy of another, from the same case or from the other one.
    Copy,
    Graft,
    /// It goes under a new form, under a new binder, or into a part of the other case.
    Wrap,
    Abstract,
    Surround,
    /// It goes under a new form, beside variables that are bound around it.
    Reuse,
    /// It goes under a new form, beside parts of the other case.
    Combine,
    /// One of its parts gets a name, by a template that defines one.
    Define,
    /// It becomes one of its parts.
    Lift,
    /// It becomes a smallest term.
    Cut,
}

/// Each with how likely it is.
const CHANGES: [(Change, usize); 13] = [
    (Change::Renew, 20),
    (Change::Leaf, 50),
    (Change::Top, 15),
    (Change::Copy, 15),
    (Change::Graft, 20),
    (Change::Wrap, 20),
    (Change::Abstract, 15),
    (Change::Surround, 15),
    (Change::Reuse, 20),
    (Change::Combine, 20),
    (Change::Define, 15),
    (Change::Lift, 15),
    (Change::Cut, 15),
];

impl Space<'_> {
    /// The places whose term could stand in this one.
    pub fn alike<'p>(&self, places: &'p [Place], place: &Place) -> Vec<&'p Place> {
        places.iter().filter(|other| !other.is_binder && self.family(other.sort) == self.family(place.sort)).collect()
    }

    /// The case with one small change, which may leave holes. If it does not, it is often made wherever the same
    /// subterm stands, so that inputs which were alike stay so.
    pub fn mutate(&self, case: &[Token], other: &[Token], templates: &[Template], dice: &mut Dice) -> Option<Case> {
        let (places, change) = (self.places(case), CHANGES[dice.weighted(&CHANGES.map(|change| change.1))?].0);
        // Later inputs can follow an earlier one, and a change to a name or a number seldom tells anything new.
        let weights: Vec<usize> = places
            .iter()
            .map(|place| match case[place.tokens.start] {
                _ if place.is_binder => 0,
                Token::Form(_) if change == Change::Leaf => usize::from(self.size(&case[place.tokens.clone()]) <= 1),
                _ if change == Change::Leaf => 0,
                _ if matches!(change, Change::Lift | Change::Cut) => {
                    usize::from(self.size(&case[place.tokens.clone()]) > 1)
                }
                Token::Form(_) if change == Change::Define => place.tokens.len(),
                Token::Form(_) => {
                    (place.tokens.len().min(3) + 1) * if place.input == 0 && !self.is_list(0) { 4 } else { 2 }
                }
                _ => 1,
            })
            .collect();
        let place = &places[dice.weighted(&weights)?];
        let old = &case[place.tokens.clone()];
        let copy = |places: &[Place], dice: &mut Dice| {
            Some(case[dice.pick(&self.alike(places, place))?.tokens.clone()].to_vec())
        };
        let (with, growth) = match change {
            Change::Renew => (vec![Token::Hole(place.sort)], dice.below(5)),
            Change::Leaf | Change::Cut => (vec![Token::Hole(place.sort)], 0),
            Change::Top => (self.with_other_top(old, place.sort, dice)?, 0),
            Change::Copy => (copy(&places, dice)?, 0),
            Change::Lift => (copy(&places[place.tokens.clone()][1..], dice)?, 0),
            Change::Graft => (self.borrowed(case, place, other, dice)?.0, 0),
            Change::Surround => {
                let (outer, inner) = self.borrowed(case, place, other, dice)?;
                (replaced(&outer, inner?, old), 0)
            }
            Change::Abstract => (self.abstracted(case, &places, place, dice)?, 0),
            Change::Wrap => (self.wrapped(case, place, dice)?, dice.below(4)),
            Change::Reuse => (self.beside_variables(case, place, &place.scope, dice)?, 0),
            Change::Combine => (self.beside_parts(case, place, other, dice)?, 0),
            Change::Define => (self.defined(case, &places, place, templates, dice)?, 0),
        };
        let changed = replaced(case, place.tokens.clone(), &with);
        if !matches!(change, Change::Leaf | Change::Cut) && with.iter().any(Token::is_hole) && dice.chance(60) {
            return Some(changed);
        }
        let size = self.size(&changed[self.values(&changed)[place.input].clone()]) + growth;
        let changed = self.fill(changed, place.input, size, dice)?;
        let new = &changed[place.tokens.start..self.end(&changed, place.tokens.start)];
        let is_everywhere = dice.chance(if change == Change::Leaf { 15 } else { 50 });
        let changed = if is_everywhere { self.everywhere(case, &places, old, new) } else { changed.clone() };
        (changed.len() <= LENGTH_LIMIT).then_some(changed)
    }

    /// The case with a known part in place of a subterm, or beside it under a new form. Small subterms are favoured, so
    /// that what the case has made happen mostly still does.
    pub fn with_part(&self, case: &[Token], parts: &Parts, dice: &mut Dice) -> Option<Case> {
        let (places, wraps) = (self.places(case), dice.chance(40));
        let weight = |place: &Place| match case[place.tokens.start] {
            Token::Form(_) if wraps => 1,
            Token::Form(_) => 12 / self.size(&case[place.tokens.clone()]).clamp(1, 12),
            _ => 0,
        };
        let place = &places[dice.weighted(&places.iter().map(weight).collect::<Vec<_>>())?];
        let with = if wraps { self.wrapped(case, place, dice)? } else { vec![Token::Hole(place.sort)] };
        let mut changed = parts.fill(self, replaced(case, place.tokens.clone(), &with), place.input, dice)?;
        if dice.chance(30) {
            let new = &changed[place.tokens.start..self.end(&changed, place.tokens.start)];
            changed = self.everywhere(case, &places, &case[place.tokens.clone()], new);
        }
        (changed.len() <= LENGTH_LIMIT).then_some(changed)
    }

    /// A subterm of the other case that could stand in the place, with its free names changed to names that are known
    /// there; and a part of it, if it has one, where the present subterm could stand.
    fn borrowed(
        &self,
        case: &[Token],
        place: &Place,
        other: &[Token],
        dice: &mut Dice,
    ) -> Option<(Case, Option<Range<usize>>)> {
        let theirs = self.places(other);
        let tokens = dice.pick(&self.alike(&theirs, place))?.tokens.clone();
        let inner = dice
            .pick(&self.alike(&theirs[tokens.clone()][1..], place))
            .map(|own| own.tokens.start - tokens.start..own.tokens.end - tokens.start);
        Some((self.adapted(case, place, other, &theirs[tokens], dice), inner))
    }

    /// The case with a whole term of the other in place of a leaf, so that the rules of each meet those of the other.
    pub fn plugged(&self, case: &[Token], other: &[Token], dice: &mut Dice) -> Option<Case> {
        let (places, theirs) = (self.places(case), self.places(other));
        // Of a list, such as a context, it takes what the entries hold.
        let is_of_an_input = |own: &Place| {
            (0..self.inputs.len()).any(|at| !self.is_list(at) && self.family(self.inputs[at]) == self.family(own.sort))
        };
        let mut whole: Vec<&Place> = theirs.iter().filter(|own| is_of_an_input(own)).collect();
        whole.dedup_by(|inner, outer| inner.tokens.end <= outer.tokens.end);
        let weights: Vec<usize> = whole.iter().map(|own| own.tokens.len() - 1).collect();
        let donor = whole[dice.weighted(&weights)?];
        let mut leaves = self.alike(&places, donor);
        leaves.retain(|own| self.size(&case[own.tokens.clone()]) <= self.least[own.sort.index()]);
        let place = dice.pick(&leaves)?;
        let new = self.adapted(case, place, other, &theirs[donor.tokens.clone()], dice);
        let changed = if dice.chance(30) {
            self.everywhere(case, &places, &case[place.tokens.clone()], &new)
        } else {
            replaced(case, place.tokens.clone(), &new)
        };
        (changed.len() <= LENGTH_LIMIT).then_some(changed)
    }

    /// The subterm of the other case that has the places `inside`, with names that suit this place.
    fn adapted(&self, case: &[Token], place: &Place, other: &[Token], inside: &[Place], dice: &mut Dice) -> Case {
        let is_bound = |token: Token| inside.iter().any(|own| own.is_binder && other[own.tokens.start] == token);
        let emptied = replaced(case, place.tokens.clone(), &[Token::Hole(place.sort)]);
        let (known, turn, unused) =
            (self.names_around(&emptied, place.tokens.start), dice.below(12), unused_number(case));
        let adapted = other[inside[0].tokens.clone()].iter().map(|&token| {
            let Token::Name(Name(kind, number)) = token else { return token };
            let choices: Vec<Name> = known.iter().copied().filter(|name| name.0 == kind && !is_bound(token)).collect();
            let choice = (number as usize + turn).checked_rem(choices.len());
            Token::Name(choice.map_or(Name(kind, unused + number), |at| choices[at]))
        });
        adapted.collect()
    }

    fn with_other_top(&self, term: &[Token], sort: SortId, dice: &mut Dice) -> Option<Case> {
        let top = term[0].form()?;
        let shape = |form: FormId| (&self.core.forms[form.index()].slots, &self.core.forms[form.index()].binds);
        let forms = self
            .usable(sort)
            .iter()
            .filter_map(|member| if let Member::Node(form, _) = member { Some(*form) } else { None });
        let others: Vec<FormId> = forms.filter(|&form| form != top && shape(form) == shape(top)).collect();
        Some(replaced(term, 0..1, &[Token::Form(*dice.pick(&others)?)]))
    }

    /// The subterm in one slot of a random form, with holes in the others.
    fn wrapped(&self, case: &[Token], place: &Place, dice: &mut Dice) -> Option<Case> {
        let fits = |sort: SortId| self.family(sort) == self.family(place.sort);
        let has_room = |member: &&Member| matches!(member, Member::Node(_, sorts) if sorts.iter().copied().any(fits));
        let members: Vec<&Member> = self.usable(place.sort).iter().copied().filter(has_room).collect();
        let Member::Node(form, sorts) = dice.pick(&members)? else { return None };
        let wrapper = self.opened(*form, sorts, unused_number(case), dice);
        let is_free = |&at: &usize| matches!(wrapper[at], Token::Hole(sort) if fits(sort));
        let &at = dice.pick(&(0..wrapper.len()).filter(is_free).collect::<Vec<_>>())?;
        Some(replaced(&wrapper, at..at + 1, &case[place.tokens.clone()]))
    }

    /// As `wrapped`, with one of the names in each hole that can take it. `None` if no hole can.
    fn beside_variables(&self, case: &[Token], place: &Place, names: &[Name], dice: &mut Dice) -> Option<Case> {
        let (wrapped, mut filled) = (self.wrapped(case, place, dice)?, Case::new());
        for &token in &wrapped {
            let variable = if let Token::Hole(sort) = token { self.variable(sort, *dice.pick(names)?) } else { None };
            filled.extend(variable.as_ref().map_or(&[token][..], |variable| variable));
        }
        (filled != wrapped).then_some(filled)
    }

    /// As `wrapped`, with a part of the other case in its first hole. `None` if that case has none.
    fn beside_parts(&self, case: &[Token], place: &Place, other: &[Token], dice: &mut Dice) -> Option<Case> {
        let wrapped = self.wrapped(case, place, dice)?;
        let at = wrapped.iter().position(Token::is_hole)?;
        let Token::Hole(sort) = wrapped[at] else { return None };
        let (changed, start) = (replaced(case, place.tokens.clone(), &wrapped), place.tokens.start + at);
        let hole = Place { tokens: start..start + 1, sort, scope: place.scope.clone(), ..*place };
        Some(replaced(&wrapped, at..at + 1, &self.borrowed(&changed, &hole, other, dice)?.0))
    }

    /// The subterm as the body of a definition, whose name stands wherever one of its parts stood. This undoes a substitution.
    fn defined(
        &self,
        case: &[Token],
        places: &[Place],
        place: &Place,
        templates: &[Template],
        dice: &mut Dice,
    ) -> Option<Case> {
        let definers = templates.iter().filter(|own| own.sort() == place.sort && own.definition.is_some());
        let template = *dice.pick(&definers.collect::<Vec<_>>())?;
        let (Definition { name, value, body }, first) = (template.definition?, unused_number(case));
        let inside = &places[place.tokens.clone()];
        let mut parts = self.alike(inside, &template.places[value]);
        parts.retain(|part| part.scope == place.scope);
        let part = dice.pick(&parts)?;
        let named = &case[part.tokens.clone()];
        let changed = self.everywhere(case, inside, named, &self.variable(part.sort, name.plus(first))?);
        let rest = &changed[place.tokens.start..self.end(&changed, place.tokens.start)];
        Some(template.instance(first, |at| (at == value).then_some(named).or((at == body).then_some(rest))))
    }

    /// The subterm under a new binder, with the bound variable wherever one of its parts stood.
    fn abstracted(&self, case: &[Token], places: &[Place], place: &Place, dice: &mut Dice) -> Option<Case> {
        let binds = |member: &&Member| matches!(member, Member::Node(form, _) if !self.core.forms[form.index()].binds.is_empty());
        let Member::Node(form, sorts) =
            dice.pick(&self.usable(place.sort).iter().copied().filter(binds).collect::<Vec<_>>())?
        else {
            return None;
        };
        let (&(binder, scope), wrapper) =
            (dice.pick(&self.core.forms[form.index()].binds)?, self.opened(*form, sorts, unused_number(case), dice));
        let inside = &places[place.tokens.clone()];
        let part = dice.pick(inside).filter(|_| self.family(sorts[scope]) == self.family(place.sort))?;
        let is_variable = |member: &&Member| matches!(member, Member::Node(_, own) if own[..] == [sorts[binder]]);
        let Member::Node(variable, _) = self.members(part.sort).iter().find(is_variable)? else { return None };
        let changed =
            self.everywhere(case, inside, &case[part.tokens.clone()], &[Token::Form(*variable), wrapper[1 + binder]]);
        Some(replaced(
            &wrapper,
            1 + scope..2 + scope,
            &changed[place.tokens.start..self.end(&changed, place.tokens.start)],
        ))
    }

    /// The case with `new` wherever `old` stands.
    pub fn everywhere(&self, case: &[Token], places: &[Place], old: &[Token], new: &[Token]) -> Case {
        let same = places.iter().rev().filter(|place| !place.is_binder && case[place.tokens.clone()] == *old);
        same.fold(case.to_vec(), |case, place| replaced(&case, place.tokens.clone(), new))
    }
}
