//! Makes a rule blind to order.
//!
//! Its conclusion keeps no collection with entries, and no second place for a metavariable that can hold one. A premise
//! says that what stands there is equal to it. Each side condition that would see an order becomes a helper.

use rustc_hash::FxHashSet;

use super::{Pass, add_meta};
use crate::syntax::Collection;
use crate::table::declare::SetOperation;
use crate::table::lower::collected::{Helper, Purpose};
use crate::table::model::patterns::{
    as_meta, judgments_above, metas_of, parts_of, patterns_in, patterns_of, subpatterns,
};
use crate::verifier::core_table::*;

/// A rule whose premises are being written again.
struct Rewriting {
    rule: Rule,
    premise_of: Vec<Option<usize>>,
    /// The written premise that new premises are part of.
    from: Option<usize>,
    /// For each collection that an ellipsis goes through, the list of its entries in the order of that.
    listings: Vec<(Pattern, Pattern)>,
}

impl Rewriting {
    fn push(&mut self, premise: Premise) {
        self.rule.premises.push(premise);
        self.premise_of.push(self.from);
    }
}

impl Pass<'_> {
    pub(super) fn lower_rule(&mut self, position: usize) {
        self.check_rule(position);
        let mut rule = self.lowering.rules[position].clone();
        let premises = std::mem::take(&mut rule.premises);
        let mut this = Rewriting { rule, premise_of: Vec::new(), from: None, listings: Vec::new() };
        self.lower_conclusion(&mut this);
        for (premise, from) in premises.into_iter().zip(self.lowering.provenance[position].premise_of.clone()) {
            this.from = from;
            self.lower_premise(&mut this, premise);
        }
        (self.lowering.rules[position], self.lowering.provenance[position].premise_of) = (this.rule, this.premise_of);
    }

    fn lower_conclusion(&mut self, this: &mut Rewriting) {
        let Rule { conclusion: Pattern::Node(form, parts), metavariables, .. } = &mut this.rule else { return };
        let (walked, mut seen, mut stands) = (self.walked_slots(*form), FxHashSet::default(), Vec::new());
        for (slot, part) in parts.iter_mut().enumerate() {
            match part {
                Pattern::Node(_, parts) if walked.contains(&slot) => {
                    parts.iter_mut().for_each(|part| self.loosen(part, metavariables, &mut seen, &mut stands));
                }
                _ => self.loosen(part, metavariables, &mut seen, &mut stands),
            }
        }
        for [stand, part] in stands {
            let family = self.family_of(&stand, &this.rule.metavariables);
            this.push(self.ask(Helper::Equal(family), [part.clone(), stand]));
            self.keep_keys_apart(this, &part);
        }
    }

    /// The slots with the lists that the judgment goes through, if it is one of an ellipsis.
    fn walked_slots(&self, form: FormId) -> Vec<usize> {
        let judgment = &self.lowering.judgments()[self.lowering.position_of(form)];
        let is_walked = |&slot: &usize| {
            let mut rules = judgment.rules.iter().map(|rule| &self.lowering.rules[rule.index()]);
            judgment.slot_names[slot].starts_with("...")
                && rules.any(|rule| as_meta(&parts_of(&rule.conclusion)[slot]).is_none())
        };
        (0..judgment.slot_names.len()).filter(is_walked).collect()
    }

    /// A map with one more entry is defined only if the key is new.
    fn keep_keys_apart(&mut self, this: &mut Rewriting, pattern: &Pattern) {
        for map in subpatterns(pattern) {
            let Some((Collection::Map, rest, entry)) = self.as_extension(map) else { continue };
            let family = self.family_of(map, &this.rule.metavariables);
            this.push(match self.key_of(entry) {
                Some(key) => Premise::Condition(Condition::Fails(Test::Declared, vec![key, rest.clone()])),
                None => self.ask(Helper::Distinct(family), [map.clone()]),
            });
        }
    }

    fn lower_premise(&mut self, this: &mut Rewriting, premise: Premise) {
        match premise {
            Premise::Judgment(Pattern::Node(form, parts)) => {
                parts.iter().for_each(|part| self.keep_keys_apart(this, part));
                self.lower_judgment(this, form, parts);
            }
            Premise::Underivable(ref pattern) => {
                self.keep_keys_apart(this, pattern);
                this.push(premise);
            }
            Premise::Condition(condition) => {
                patterns_of(&condition).for_each(|pattern| self.keep_keys_apart(this, pattern));
                self.lower_condition(this, condition);
            }
            _ => this.push(premise),
        }
    }

    /// An ellipsis goes through its lists in step, so it gets lists of its own, which are equal to the collections.
    fn lower_judgment(&mut self, this: &mut Rewriting, form: FormId, mut parts: Vec<Pattern>) {
        let is_next_entry = matches!(this.rule.conclusion, Pattern::Node(own, _) if own == form);
        let walked = if is_next_entry { Vec::new() } else { self.walked_slots(form) };
        let (leader, mut links) = (self.leader(this, form, &parts, &walked), Vec::new());
        for slot in walked {
            let family = self.grammar().form(form).slots[slot].family;
            if let Some((_, listing)) = this.listings.iter().find(|(whole, _)| *whole == parts[slot]) {
                parts[slot] = listing.clone();
            } else if self.collection(family).is_some() {
                let listing = add_meta(&mut this.rule.metavariables, family);
                let whole = std::mem::replace(&mut parts[slot], listing.clone());
                this.listings.push((whole.clone(), listing.clone()));
                let leads = leader == Some(slot);
                let link = self.ask(Helper::Listing { family, leads }, [listing, whole]);
                if leads { this.push(link) } else { links.push(link) }
            }
        }
        this.push(Premise::Judgment(Pattern::Node(form, parts)));
        links.into_iter().for_each(|link| this.push(link));
    }

    /// The list that may keep the order in which it is given, since all the others can follow it.
    fn leader(&self, this: &Rewriting, form: FormId, parts: &[Pattern], walked: &[usize]) -> Option<usize> {
        let kind = |slot: usize| self.collection(self.grammar().form(form).slots[slot].family);
        walked.iter().all(|&slot| kind(slot).is_some()).then_some(())?;
        let given = self.lowering.inputs_of(&this.rule.conclusion).chain(patterns_in(&this.rule).split_off(1));
        let given: Vec<MetaId> = given.flat_map(metas_of).collect();
        let is_late = |slot: usize| as_meta(&parts[slot]).is_none_or(|meta| !given.contains(&meta));
        // A part of a union is only found by a search.
        let is_part = |slot: usize| {
            let mut unions = self.lowering.collections.helpers.iter().filter(|own| matches!(own.0, Helper::Union(_)));
            let splits = |union: FormId, own: &Pattern| matches!(own, Pattern::Node(form, sides) if *form == union && sides[..2].contains(&parts[slot]));
            unions.any(|union| judgments_above(&this.rule).any(|(_, own)| splits(union.1, own)))
        };
        // An entry of a set may have to come twice, to go with two entries of another list.
        let can_lead = |&slot: &usize| walked.len() == 1 || kind(slot) != Some(Collection::Set);
        walked.iter().copied().filter(can_lead).min_by_key(|&slot| (is_late(slot), is_part(slot)))
    }

    fn lower_condition(&mut self, this: &mut Rewriting, condition: Condition) {
        let families = self.lowering.families_in(&condition, &this.rule.metavariables);
        let Some(&family) = families.last().filter(|&&family| self.is_loose(family)) else {
            return this.push(Premise::Condition(condition));
        };
        let (collection, mut parts) = (self.collection(family), Vec::from_iter(patterns_of(&condition).cloned()));
        let afterwards = self.keys_stay_apart(&condition, family);
        let helper = match condition {
            Condition::Compute(Operation::Identity, ..) | Condition::Holds(Test::Equal, _) => Helper::Equal(family),
            Condition::Compute(Operation::Concatenate, ..) if collection.is_none() => Helper::Append(family),
            Condition::Compute(Operation::Concatenate, _, whole) => {
                this.push(self.ask(Helper::Union(family), parts));
                let distinct =
                    (collection == Some(Collection::Map)).then(|| self.ask(Helper::Distinct(family), [whole]));
                return distinct.into_iter().for_each(|premise| this.push(premise));
            }
            // A clause that has become a rule looks a key up in this way.
            Condition::Compute(Operation::UpTo, ..) if collection.is_some() => {
                let look_up = Condition::Holds(Test::Member, vec![parts_of(&parts[2])[1].clone(), parts[1].clone()]);
                return self.lower_condition(this, look_up);
            }
            Condition::Compute(operation, ..) => Helper::Computation(operation, families),
            Condition::Holds(Test::Member, _) => match collection {
                None => Helper::LookUp(family),
                Some(Collection::Set) => Helper::Membership(family),
                Some(Collection::Multiset | Collection::Map) => {
                    let rest = add_meta(&mut this.rule.metavariables, family);
                    let whole = super::extended(self.list(family), rest.clone(), parts[0].clone());
                    parts.push(rest);
                    this.push(self.ask(Helper::Selection { family, opens: true }, parts));
                    return self.keep_keys_apart(this, &whole);
                }
            },
            Condition::Holds(Test::Predicate(function), _) if self.is_operation(function, SetOperation::Inclusion) => {
                if collection == Some(Collection::Set) {
                    Helper::Inclusion(family)
                } else {
                    parts.insert(1, add_meta(&mut this.rule.metavariables, family));
                    Helper::Union(family)
                }
            }
            Condition::Fails(test, arguments) => {
                let test = self.blind_test(test, family);
                return this.push(Premise::Condition(Condition::Fails(test, arguments)));
            }
            Condition::Holds(..) => return this.push(Premise::Condition(condition)),
        };
        this.push(self.ask(helper, parts));
        afterwards.into_iter().for_each(|condition| this.push(Premise::Condition(condition)));
    }

    /// For a test whose last argument is of this family, which can hold a collection.
    pub(super) fn blind_test(&mut self, test: Test, family: FamilyId) -> Test {
        let compares_whole_entries = |this: &Self| {
            let entries = this.list(family).entries;
            let declares = |&form: &FormId| this.grammar().form(form).role != Role::Plain;
            !this.is_loose(entries) && !this.forms_of(entries).iter().any(declares)
        };
        match test {
            Test::Equal => Test::Predicate(self.function(Purpose::Equal(family))),
            Test::Member if !compares_whole_entries(self) => Test::Predicate(self.function(Purpose::Member(family))),
            _ => test,
        }
    }
}
