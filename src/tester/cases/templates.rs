//! The shapes that rules ask of their inputs, such as `set r v`. Chance seldom puts their forms together.

use super::generate::unused_number;
use super::space::{Case, LENGTH_LIMIT, Space, Token, replaced};
use crate::table::Table;
use crate::table::patterns::{parts_of, subpatterns};
use crate::tester::dice::Dice;
use crate::verifier::core_table::{Member, Pattern, RuleId, SortId};

/// A part of the conclusion of a rule, with one form right under another.
pub struct Template<'p> {
    rule: RuleId,
    pattern: &'p Pattern,
}

impl<'p> Template<'p> {
    /// The largest such parts of each family, in the inputs of the rule.
    pub fn all_of(table: &'p Table, rule: RuleId) -> Vec<Self> {
        let (core, mut templates) = (table.core(), Vec::new());
        let family = |pattern: &Pattern| match pattern {
            Pattern::Node(form, _) => Some(core.forms[form.index()].family),
            _ => None,
        };
        let conclusion = &core.rules[rule.index()].conclusion;
        let slots = parts_of(conclusion).iter().zip(&table.judgment_of(conclusion).is_output);
        for (input, _) in slots.filter(|(_, is_output)| !**is_output) {
            let mut families = Vec::new();
            for pattern in subpatterns(input) {
                if parts_of(pattern).iter().any(|part| family(part).is_some()) && !families.contains(&family(pattern)) {
                    families.push(family(pattern));
                    templates.push(Template { rule, pattern });
                }
            }
        }
        templates
    }
}

impl Space<'_> {
    /// The case with a template in place of a subterm, which may move into one of its holes. Rules that have had few
    /// `uses` are favoured.
    pub fn plant(&self, case: &[Token], templates: &[Template<'_>], uses: &[u64], dice: &mut Dice) -> Option<Case> {
        let draws = dice.below(4);
        let template = (0..=draws).filter_map(|_| dice.pick(templates)).min_by_key(|own| uses[own.rule.index()])?;
        let mut places = self.places(case);
        places.retain(|place| self.member_for(template.pattern, place.sort).is_some());
        let (place, mut planted) = (dice.pick(&places)?, Case::new());
        self.add_template(template.pattern, place.sort, &mut unused_number(case), &mut planted, dice);
        let family = |sort: SortId| self.core.sorts[sort.index()].family;
        let fits = |&at: &usize| matches!(planted[at], Token::Hole(sort) if family(sort) == family(place.sort));
        let holes: Vec<usize> = (0..planted.len()).filter(fits).collect();
        if let Some(&at) = dice.pick(&holes).filter(|_| dice.chance(50)) {
            planted = replaced(&planted, at..at + 1, &case[place.tokens.clone()]);
        }
        Some(replaced(case, place.tokens.clone(), &planted)).filter(|case| case.len() <= LENGTH_LIMIT)
    }

    fn member_for(&self, pattern: &Pattern, sort: SortId) -> Option<&Member> {
        let Pattern::Node(form, _) = pattern else { return None };
        self.members(sort).iter().find(|member| matches!(member, Member::Node(own, _) if own == form))
    }

    /// A metavariable becomes a hole. So does a variable, since it may stand for one that only a run makes.
    fn add_template(&self, pattern: &Pattern, sort: SortId, number: &mut u32, tokens: &mut Case, dice: &mut Dice) {
        let is_variable = |sorts: &[SortId]| matches!(*sorts, [only] if self.kinds(only).next().is_some());
        match self.member_for(pattern, sort) {
            Some(Member::Node(form, sorts)) if !is_variable(sorts) => {
                let opened = self.opened(*form, sorts, *number, dice);
                *number += sorts.len() as u32;
                tokens.push(Token::Form(*form));
                for (&token, part) in opened[1..].iter().zip(parts_of(pattern)) {
                    match token {
                        Token::Hole(sort) => self.add_template(part, sort, number, tokens, dice),
                        binder => tokens.push(binder),
                    }
                }
            }
            _ => tokens.push(Token::Hole(sort)),
        }
    }
}
