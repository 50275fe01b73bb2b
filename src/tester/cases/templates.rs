//! Terms with holes that the grammar and the rules suggest: each form, and each pattern that a rule asks of its inputs,
//! such as `(\x:A. e) v`. Chance seldom puts the forms of such a pattern together.

use std::ops::Range;

use super::generate::unused_number;
use super::space::{Case, LENGTH_LIMIT, Name, Place, Space, Token, replaced};
use crate::table::Table;
use crate::table::patterns::{parts_of, subpatterns};
use crate::tester::dice::Dice;
use crate::verifier::core_table::{Member, Pattern, RuleId, SortId};

pub struct Template {
    /// The rule whose conclusion has it. A single form has none.
    pub rule: Option<RuleId>,
    /// Its binders are numbered from 0.
    pub tokens: Case,
    /// One for each token.
    pub places: Vec<Place>,
    pub definition: Option<Definition>,
}

/// How a template gives a name to a term, as `let x = [] in []` and `(\x:A. []) []` do.
#[derive(Clone, Copy)]
pub struct Definition {
    pub name: Name,
    /// The positions of the hole for the term that is named, and of the one in the scope of the name.
    pub value: usize,
    pub body: usize,
}

impl Template {
    pub fn sort(&self) -> SortId {
        self.places[0].sort
    }

    /// Its tokens with this much added to the numbers of its binders, and with what `fill` gives for each hole.
    pub fn instance<'c>(&self, first: u32, fill: impl Fn(usize) -> Option<&'c [Token]>) -> Case {
        let mut tokens = Case::new();
        for (at, &token) in self.tokens.iter().enumerate() {
            match (token, fill(at)) {
                (Token::Name(name), _) => tokens.push(Token::Name(name.plus(first))),
                (Token::Hole(_), Some(term)) => tokens.extend_from_slice(term),
                _ => tokens.push(token),
            }
        }
        tokens
    }
}

impl Space<'_> {
    /// Those of each sort that can occur in a case: its forms, and the patterns in the inputs of these rules.
    pub fn templates(&self, table: &Table, rules: impl Iterator<Item = RuleId>) -> Vec<Template> {
        let (sorts, mut templates) = (self.sorts_within(), Vec::<Template>::new());
        let mut add = |rule, sort, tokens: Case| {
            let places = self.places_in(&tokens, sort);
            let is_usable = |place: &Place| match tokens[place.tokens.start] {
                Token::Form(form) => {
                    self.usable(place.sort).iter().any(|own| matches!(own, Member::Node(own, _) if *own == form))
                }
                _ => true,
            };
            if places.iter().all(is_usable)
                && templates.iter().all(|known| (known.sort(), &known.tokens) != (sort, &tokens))
            {
                templates.push(Template { rule, definition: self.definition(&tokens, &places), tokens, places });
            }
        };
        for &sort in &sorts {
            for member in self.members(sort) {
                let Member::Node(form, slots) = member else { continue };
                self.openings(*form, slots, 0).into_iter().for_each(|opening| add(None, sort, opening.to_vec()));
            }
        }
        for rule in rules {
            let conclusion = &self.core.rules[rule.index()].conclusion;
            let slots = parts_of(conclusion).iter().zip(&table.judgment_of(conclusion).is_output);
            for (input, _) in slots.filter(|(_, is_output)| !**is_output) {
                // Of each sort, the largest part with one form right under another.
                for &sort in &sorts {
                    let is_nested = |own: &&Pattern| parts_of(own).iter().any(|part| matches!(part, Pattern::Node(..)));
                    let largest = subpatterns(input).filter(is_nested).find(|own| self.member_for(own, sort).is_some());
                    let Some(pattern) = largest else { continue };
                    let mut tokens = Case::new();
                    self.add_pattern(pattern, sort, &mut tokens);
                    let annotated = self.with_other_binders(&tokens, sort);
                    let opened = self.with_an_operand_open(&tokens, sort);
                    std::iter::once(tokens)
                        .chain(annotated)
                        .chain(opened)
                        .for_each(|tokens| add(Some(rule), sort, tokens));
                }
            }
        }
        templates
    }

    /// A program may compute the operand that a rule looks into. So `hd (cons [] [])` also suggests `hd []`.
    fn with_an_operand_open(&self, tokens: &[Token], sort: SortId) -> Vec<Case> {
        let places = self.places_in(tokens, sort);
        let is_last = |place: &&Place| place.tokens.start > 0 && place.tokens.end == tokens.len();
        let last = places.iter().find(is_last).filter(|place| !place.is_binder);
        last.map(|place| replaced(tokens, place.tokens.clone(), &[Token::Hole(place.sort)])).into_iter().collect()
    }

    /// Rules often run a program that has lost its annotations. So `(\x. []) []` also suggests `(\x:[]. []) []`.
    fn with_other_binders(&self, tokens: &[Token], sort: SortId) -> Vec<Case> {
        let (places, mut variants) = (self.places_in(tokens, sort), Vec::new());
        for place in &places[1..] {
            let [Token::Form(_), name @ Token::Name(_), Token::Hole(_)] = tokens[place.tokens.clone()] else {
                continue;
            };
            for member in self.members(place.sort) {
                let Member::Node(form, sorts) = member else { continue };
                let [(binder, body)] = self.core.forms[form.index()].binds[..] else { continue };
                let is_own = |slot: usize| self.family(sorts[slot]) == self.family(place.sort);
                let has_kind = self.kinds(sorts[binder]).any(|kind| name.name().is_some_and(|name| name.0 == kind));
                if has_kind && (0..sorts.len()).all(|slot| is_own(slot) == (slot == body)) {
                    let mut opening = self.openings(*form, sorts, 0).swap_remove(0);
                    opening[1 + binder] = name;
                    variants.push(replaced(tokens, place.tokens.clone(), &opening));
                }
            }
        }
        variants
    }

    /// The sorts of the inputs, and of all their parts.
    fn sorts_within(&self) -> Vec<SortId> {
        let (mut sorts, mut pending) = (Vec::new(), self.inputs.clone());
        while let Some(sort) = pending.pop() {
            if !sorts.contains(&sort) {
                sorts.push(sort);
                for member in self.members(sort) {
                    pending.extend(if let Member::Node(_, slots) = member { &slots[..] } else { &[] });
                }
            }
        }
        sorts
    }

    fn member_for(&self, pattern: &Pattern, sort: SortId) -> Option<&Member> {
        let Pattern::Node(form, _) = pattern else { return None };
        self.members(sort).iter().find(|member| matches!(member, Member::Node(own, _) if own == form))
    }

    /// A metavariable becomes a hole. So does a variable, since it may stand for one that only a run makes.
    fn add_pattern(&self, pattern: &Pattern, sort: SortId, tokens: &mut Case) {
        let is_variable = |sorts: &[SortId]| matches!(*sorts, [only] if self.kinds(only).next().is_some());
        match self.member_for(pattern, sort) {
            Some(Member::Node(form, sorts)) if !is_variable(sorts) => {
                tokens.push(Token::Form(*form));
                for (&token, part) in self.openings(*form, sorts, 0)[0][1..].iter().zip(parts_of(pattern)) {
                    match token {
                        Token::Name(Name(kind, _)) => tokens.push(Token::Name(Name(kind, unused_number(tokens)))),
                        Token::Hole(sort) => self.add_pattern(part, sort, tokens),
                        _ => {}
                    }
                }
            }
            _ => tokens.push(Token::Hole(sort)),
        }
    }

    /// A template defines a name if it has a hole in its scope that stands for the whole, and one outside its scope
    /// where the name could stand as a variable.
    fn definition(&self, tokens: &[Token], places: &[Place]) -> Option<Definition> {
        let holes = || (0..tokens.len()).filter(|&at| tokens[at].is_hole());
        let is_whole = |at: usize| self.family(places[at].sort) == self.family(places[0].sort);
        let body = holes().find(|&at| places[at].scope.len() == 1 && is_whole(at))?;
        let name = places[body].scope[0];
        let can_be_named = |&at: &usize| places[at].scope.is_empty() && self.variable(places[at].sort, name).is_some();
        let value = holes().find(can_be_named)?;
        // Any other part of that family would have to be made to fit.
        let is_plain = holes().all(|at| at == body || at == value || !is_whole(at));
        is_plain.then_some(Definition { name, value, body })
    }

    /// The size of the values that the case gives a name and never uses, or uses only in such values.
    pub fn dead_size(&self, case: &[Token], templates: &[Template]) -> usize {
        let definers: Vec<&Template> = templates.iter().filter(|own| own.definition.is_some()).collect();
        let (mut is_dead, mut size) = (vec![false; case.len()], 0);
        for start in (0..case.len()).rev() {
            let Some((binder, [value, body])) = definers.iter().find_map(|own| self.definition_at(case, start, own))
            else {
                continue;
            };
            if body.into_iter().all(|at| case[at] != binder || is_dead[at]) {
                size += self.size(&case[value.clone()]);
                is_dead[value].fill(true);
            }
        }
        size
    }

    /// The name, the value and the body, if the subterm that starts here is an instance of the template.
    fn definition_at(&self, case: &[Token], mut at: usize, definer: &Template) -> Option<(Token, [Range<usize>; 2])> {
        let (definition, mut binder, mut parts) = (definer.definition?, None, [0..0, 0..0]);
        for (position, &token) in definer.tokens.iter().enumerate() {
            let end = if token.is_hole() { self.end(case, at) } else { at + 1 };
            match token {
                Token::Form(_) if token != case[at] => return None,
                Token::Name(name) if name == definition.name => binder = Some(case[at]),
                _ if position == definition.value => parts[0] = at..end,
                _ if position == definition.body => parts[1] = at..end,
                _ => {}
            }
            at = end;
        }
        Some((binder?, parts))
    }

    /// The case with a pattern of a rule in place of a subterm, which may move into one of its holes. Rules that have had
    /// few `uses` are favoured.
    pub fn plant(&self, case: &[Token], templates: &[Template], uses: &[u64], dice: &mut Dice) -> Option<Case> {
        let patterns = &templates[templates.partition_point(|own| own.rule.is_none())..];
        let draws = (0..=dice.below(4)).filter_map(|_| dice.pick(patterns));
        let template = draws.min_by_key(|own| own.rule.map(|rule| uses[rule.index()]))?;
        let mut places = self.places(case);
        places.retain(|place| place.sort == template.sort());
        let (place, mut planted) = (dice.pick(&places)?, template.instance(unused_number(case), |_| None));
        let fits =
            |&at: &usize| matches!(planted[at], Token::Hole(sort) if self.family(sort) == self.family(place.sort));
        let holes: Vec<usize> = (0..planted.len()).filter(fits).collect();
        if let Some(&at) = dice.pick(&holes).filter(|_| dice.chance(50)) {
            planted = replaced(&planted, at..at + 1, &case[place.tokens.clone()]);
        }
        Some(replaced(case, place.tokens.clone(), &planted)).filter(|case| case.len() <= LENGTH_LIMIT)
    }
}
