//! Ways to make cases from the grammar: every way to fill a hole, and random terms.

use smallvec::{SmallVec, smallvec};

use super::space::{Case, LENGTH_LIMIT, Name, Place, Scope, Space, Token, replaced};
use crate::tester::dice::Dice;
use crate::verifier::core_table::{FormId, KindId, Member, Role, SortId};

/// A form and a token for each of its slots.
pub type Opening = SmallVec<[Token; 6]>;

/// A number that no name of the case has.
pub fn unused_number(case: &[Token]) -> u32 {
    case.iter().filter_map(|token| token.name()).map(|name| name.1 + 1).max().unwrap_or(0)
}

impl Space<'_> {
    pub fn members(&self, sort: SortId) -> &[Member] {
        &self.core.sorts[sort.index()].members
    }

    pub fn usable(&self, sort: SortId) -> &[&Member] {
        &self.usable[sort.index()]
    }

    /// Keeps the other forms out of random terms.
    pub fn use_only(&mut self, is_usable: impl Fn(FormId) -> bool) {
        for members in &mut self.usable {
            members.retain(|member| !matches!(member, Member::Node(form, _) if !is_usable(*form)));
        }
    }

    pub fn kinds(&self, sort: SortId) -> impl Iterator<Item = KindId> {
        self.members(sort).iter().filter_map(|member| if let Member::Name(kind) = member { Some(*kind) } else { None })
    }

    pub fn is_of_names(&self, sort: SortId) -> bool {
        self.kinds(sort).next().is_some()
    }

    /// The form that lets the name stand as a term of the sort.
    pub fn variable(&self, sort: SortId, name: Name) -> Option<[Token; 2]> {
        self.members(sort).iter().find_map(|member| match member {
            Member::Node(form, sorts) if sorts.len() == 1 && self.kinds(sorts[0]).any(|kind| kind == name.0) => {
                Some([Token::Form(*form), Token::Name(name)])
            }
            _ => None,
        })
    }

    /// The form with a new name at each binder, and a hole in every other slot, for each choice of their kinds.
    pub fn openings(&self, form: FormId, sorts: &[SortId], number: u32) -> SmallVec<[Opening; 1]> {
        let binds = &self.core.forms[form.index()].binds;
        let mut openings: SmallVec<[Opening; 1]> = smallvec![smallvec![Token::Form(form)]];
        for (slot, &sort) in sorts.iter().enumerate() {
            let kinds = self.kinds(sort).filter(|_| binds.iter().any(|bind| bind.0 == slot));
            let mut names = kinds.map(|kind| Token::Name(Name(kind, number + slot as u32)));
            let (first, count) = (names.next().unwrap_or(Token::Hole(sort)), openings.len());
            for (name, earlier) in names.flat_map(|name| (0..count).map(move |earlier| (name, earlier))) {
                openings.push(openings[earlier].iter().copied().chain([name]).collect());
            }
            openings[..count].iter_mut().for_each(|opening| opening.push(first));
        }
        openings
    }

    pub fn opened(&self, form: FormId, sorts: &[SortId], number: u32, dice: &mut Dice) -> Opening {
        let mut openings = self.openings(form, sorts, number);
        openings.swap_remove(if openings.len() > 1 { dice.below(openings.len()) } else { 0 })
    }

    /// The names of a kind that can stand in a place: those bound around it and the free ones, and then a new one.
    fn names_for(&self, case: &[Token], at: usize, kind: KindId) -> Scope {
        let mut names = self.names_around(case, at);
        names.retain(|name| name.0 == kind);
        names.push(Name(kind, unused_number(case)));
        names
    }

    /// The level that the case has on account of the input that holds this token.
    fn level_at(&self, case: &[Token], at: usize) -> usize {
        let (lists, own) = self.sizes(case, Some(at));
        lists + own
    }

    /// Each way to give the first hole a top form, up to the level `limit`.
    pub fn refinements(&self, case: &[Token], limit: usize) -> Vec<Case> {
        let Some((at, sort)) = case
            .iter()
            .enumerate()
            .find_map(|(at, token)| if let Token::Hole(sort) = token { Some((at, *sort)) } else { None })
        else {
            return Vec::new();
        };
        let room = self.least[sort.index()] + limit.saturating_sub(self.level_at(case, at));
        let (mut cases, number) = (Vec::with_capacity(self.members(sort).len()), unused_number(case));
        for member in self.members(sort) {
            let mut add = |tokens: &[Token]| cases.push(replaced(case, at..at + 1, tokens));
            match member {
                _ if self.least_of(member) > room || case.len() > LENGTH_LIMIT => {}
                Member::Node(form, sorts) => self.openings(*form, sorts, number).iter().for_each(|own| add(own)),
                Member::Name(kind) => {
                    self.names_for(case, at, *kind).into_iter().for_each(|name| add(&[Token::Name(name)]))
                }
                Member::Integer => {
                    add(&[Token::Integer(0)]);
                    for value in 1..=room as i32 {
                        add(&[Token::Integer(value)]);
                        self.core.signed.then(|| add(&[Token::Integer(-value)]));
                    }
                }
            }
        }
        cases
    }

    /// Fills the holes of one input at random, so that it gets about this size.
    pub fn fill(&self, mut case: Case, input: usize, size: usize, dice: &mut Dice) -> Option<Case> {
        loop {
            let value = self.values(&case)[input].clone();
            let holes: Vec<usize> = value.clone().filter(|&at| case[at].is_hole()).collect();
            // Names come last, when what they could refer to is there. Else any hole may be next, which keeps terms even.
            let is_name = |&at: &usize| matches!(case[at], Token::Hole(sort) if self.kinds(sort).next().is_some());
            let terms: Vec<usize> = holes.iter().copied().filter(|at| !is_name(at)).collect();
            let Some(&at) = dice.pick(&terms).or(holes.first()) else { return Some(case) };
            case = self.refined(&case, at, size.saturating_sub(self.size(&case[value])), dice)?;
        }
    }

    /// The case with a random top form in a hole, which may add up to `room` to its size.
    pub fn refined(&self, case: &[Token], at: usize, room: usize, dice: &mut Dice) -> Option<Case> {
        let Token::Hole(sort) = case[at] else { return None };
        let around = self.names_around(case, at);
        let weights: SmallVec<[usize; 32]> =
            self.usable(sort).iter().map(|member| self.weight(member, sort, &around, room)).collect();
        let tokens = match self.usable(sort)[dice.weighted(&weights).filter(|_| case.len() < LENGTH_LIMIT)?] {
            Member::Node(form, sorts) => self.opened(*form, sorts, unused_number(case), dice),
            Member::Integer => {
                let weights = [usize::from(self.core.signed), 6, 2, 2];
                smallvec![Token::Integer(dice.weighted(&weights)? as i32 - 1)]
            }
            &Member::Name(kind) => {
                let declares = at > 0
                    && matches!(case[at - 1], Token::Form(form) if matches!(self.core.forms[form.index()].role, Role::Declares(_)));
                let known: Scope = around.into_iter().filter(|name| name.0 == kind).collect();
                let old = dice.pick(&known).copied().filter(|_| !dice.chance(if declares { 85 } else { 8 }));
                smallvec![Token::Name(old.unwrap_or(Name(kind, unused_number(case))))]
            }
        };
        Some(replaced(case, at..at + 1, &tokens))
    }

    /// Larger forms are likely while there is room, and a variable is unlikely if there is no name for it.
    fn weight(&self, member: &Member, sort: SortId, around: &[Name], room: usize) -> usize {
        let is_around = |kind: KindId| around.iter().any(|name| name.0 == kind);
        let has_name = match member {
            Member::Node(form, sorts) if sorts.len() == 1 && self.core.forms[form.index()].role == Role::Plain => {
                self.kinds(sorts[0]).map(is_around).reduce(|a, b| a || b)
            }
            Member::Name(kind) => Some(is_around(*kind)),
            _ => None,
        };
        match (self.least_of(member).saturating_sub(self.least[sort.index()]), has_name) {
            (growth, _) if growth > room => 0,
            (0, Some(false)) => 2,
            (0, Some(true)) => 25,
            (0, None) => 10,
            _ => 8 * room.min(8),
        }
    }

    /// About so many of the smallest cases.
    pub fn smallest(&self, count: usize) -> Vec<Case> {
        let (holes, mut cases) = (self.holes(), Vec::new());
        let (places, least) = (self.places(&holes), self.size(&holes));
        for size in (least..least + 3).take_while(|_| least < LENGTH_LIMIT) {
            cases.extend(self.small_terms(&holes, &places[0], size).into_iter().filter(|own| self.size(own) == size));
            if cases.len() >= count {
                break;
            }
        }
        cases.truncate(count);
        cases
    }

    /// The terms of a place that are at most this large.
    pub fn small_terms(&self, case: &[Token], place: &Place, size: usize) -> Vec<Case> {
        let emptied = replaced(case, place.tokens.clone(), &[Token::Hole(place.sort)]);
        let limit = self.level_at(&emptied, place.tokens.start) + size.saturating_sub(self.least[place.sort.index()]);
        let (mut pending, mut terms) = (vec![emptied], Vec::new());
        while let Some(partial) = pending.pop().filter(|_| terms.len() < 64) {
            if partial.iter().any(Token::is_hole) {
                pending.extend(self.refinements(&partial, limit).into_iter().rev());
            } else {
                terms.push(partial[place.tokens.start..self.end(&partial, place.tokens.start)].to_vec());
            }
        }
        terms
    }
}
