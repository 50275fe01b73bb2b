//! The hidden judgments of collections, each with the guide by which a search takes it lazily.
//!
//! Each is blind to order in all its slots, but for the rest of a selection and the list of an ellipsis. Nothing else
//! sees those two until they are found. That is why a guide may give an unknown just one order.

use super::{Pass, add_meta, empty, extended};
use crate::syntax::Collection;
use crate::table::lower::collected::Helper;
use crate::table::lower::relations::rule_of;
use crate::table::model::Clue::{Closed, Empty, Findable, Forced, Ground, Identical, Known, SameStart, Unknown};
use crate::table::model::patterns::{any_of, meta};
use crate::table::model::{Clue, Guide};
use crate::verifier::core_table::*;

/// A helper while it is written.
struct Draft {
    form: FormId,
    name: &'static str,
    /// Each rule keeps those that it uses.
    metavariables: Vec<Metavariable>,
    rules: Vec<Rule>,
    courses: Vec<(Vec<Clue>, Vec<usize>)>,
}

impl Draft {
    fn rule(&mut self, conclusion: impl Into<Vec<Pattern>>, premises: impl Into<Vec<Premise>>) -> usize {
        let conclusion = Pattern::Node(self.form, conclusion.into());
        self.rules.push(rule_of(self.name, &self.metavariables, premises.into(), conclusion));
        self.rules.len() - 1
    }

    fn again(&self, parts: impl Into<Vec<Pattern>>) -> Premise {
        Premise::Judgment(Pattern::Node(self.form, parts.into()))
    }

    fn when(&mut self, clues: &[Clue], rules: &[usize]) {
        self.courses.push((clues.to_vec(), rules.to_vec()));
    }
}

/// The metavariables with which a helper of lists starts: four lists, and two entries.
fn palette() -> [impl Fn() -> Pattern; 6] {
    std::array::from_fn(|position| move || meta(position))
}

/// Taking a later entry that is the very same term gives the same, so this cuts only repeats.
fn differ(one: Pattern, other: Pattern) -> Premise {
    Premise::Condition(Condition::Fails(Test::Equal, vec![one, other]))
}

/// As a guide has them. Endless lists stand for one set, so each set has to be given.
fn directions(helper: &Helper, collection: Option<Collection>, slots: usize) -> (Vec<Vec<usize>>, Option<usize>) {
    let directions = match helper {
        Helper::Computation(..) => vec![(0..slots - 1).collect()],
        Helper::Membership(_) | Helper::LookUp(_) => vec![vec![1]],
        _ if collection == Some(Collection::Set) => vec![(0..slots).collect()],
        Helper::Union(_) => return (vec![vec![0, 1], vec![0, 2], vec![1, 2]], Some(2)),
        Helper::Append(_) => vec![vec![0, 1], vec![2]],
        Helper::Selection { .. } => vec![vec![1], vec![2]],
        _ => (0..slots).map(|slot| vec![slot]).collect(),
    };
    (directions, None)
}

impl Pass<'_> {
    pub(super) fn ask(&mut self, helper: Helper, parts: impl Into<Vec<Pattern>>) -> Premise {
        let known = self.lowering.collections.helpers.iter().find(|(own, _)| *own == helper).map(|own| own.1);
        Premise::Judgment(Pattern::Node(known.unwrap_or_else(|| self.add_helper(helper)), parts.into()))
    }

    fn same(&mut self, family: FamilyId, one: Pattern, other: Pattern) -> Premise {
        if self.is_loose(family) {
            return self.ask(Helper::Equal(family), [one, other]);
        }
        Premise::Condition(Condition::Compute(Operation::Identity, vec![one], other))
    }

    fn heading(&self, helper: &Helper) -> (&'static str, Vec<FamilyId>) {
        match *helper {
            Helper::Equal(family) => ("equality", vec![family; 2]),
            Helper::Selection { family, .. } => ("selection", vec![self.list(family).entries, family, family]),
            Helper::Membership(family) => ("membership", vec![self.list(family).entries, family]),
            Helper::Inclusion(family) => ("inclusion", vec![family; 2]),
            Helper::Union(family) => ("union", vec![family; 3]),
            Helper::Cover(family) => ("cover", vec![family; 3]),
            Helper::Distinct(family) => ("distinctness", vec![family]),
            Helper::Listing { family, .. } => ("listing", vec![family; 2]),
            Helper::Append(family) => ("concatenation", vec![family; 3]),
            Helper::LookUp(family) => ("look-up", vec![self.list(family).entries, family]),
            Helper::Computation(_, ref families) => ("computation", families.clone()),
        }
    }

    fn add_helper(&mut self, helper: Helper) -> FormId {
        let (name, slots) = self.heading(&helper);
        let (form, family) = (self.lowering.add_helper(self.file, name, &slots, |_| false), slots[slots.len() - 1]);
        self.lowering.collections.helpers.push((helper.clone(), form));
        let entries = self.grammar().family(family).list.map_or(family, |list| list.entries);
        let metavariables = any_of([family, family, family, family, entries, entries]);
        let mut draft = Draft { form, name, metavariables, rules: Vec::new(), courses: Vec::new() };
        let (directions, whole) = directions(&helper, self.collection(family), slots.len());
        match (helper, self.collection(family)) {
            (Helper::Equal(_), None) => self.equal_terms(&mut draft, family),
            (Helper::Equal(_), Some(Collection::Set)) => self.equal_sets(&mut draft, family),
            (Helper::Equal(_), Some(_)) => self.equal_multisets(&mut draft, family),
            (Helper::Selection { opens, .. }, _) => self.selection(&mut draft, family, opens),
            (Helper::Membership(_), _) => self.membership(&mut draft, family),
            (Helper::Inclusion(_), _) => self.inclusion(&mut draft, family),
            (Helper::Union(_), Some(Collection::Set)) => self.union_of_sets(&mut draft, family),
            (Helper::Union(_), _) => self.union_of_multisets(&mut draft, family),
            (Helper::Cover(_), _) => self.cover(&mut draft, family),
            (Helper::Distinct(_), _) => self.distinct(&mut draft, family),
            (Helper::Listing { leads, .. }, _) => self.listing(&mut draft, family, leads),
            (Helper::Append(_), _) => self.append(&mut draft, family),
            (Helper::LookUp(_), _) => self.look_up(&mut draft, family),
            (Helper::Computation(operation, _), _) => self.computation(&mut draft, operation, &slots),
        }
        let ids: Vec<RuleId> =
            draft.rules.into_iter().map(|rule| self.lowering.install_unwritten(form, rule)).collect();
        let course = |(clues, rules): (_, Vec<usize>)| (clues, rules.into_iter().map(|rule| ids[rule]).collect());
        let guide = Guide { courses: draft.courses.into_iter().map(course).collect(), directions, whole };
        self.lowering.judgment_mut(self.lowering.position_of(form)).guide = Some(guide);
        form
    }

    fn equal_terms(&mut self, draft: &mut Draft, family: FamilyId) {
        let itself = draft.rule([meta(0), meta(0)], []);
        for form in self.forms_of(family) {
            let (nodes, pairs) = self.twins(form, &mut draft.metavariables);
            let same = |[one, other]: [Pattern; 2]| self.same(self.family_of(&one, &draft.metavariables), one, other);
            let premises: Vec<Premise> = pairs.into_iter().map(same).collect();
            draft.rule(nodes, premises);
        }
        for clue in [Unknown(0), Unknown(1), Identical(0, 1)] {
            draft.when(&[clue], &[itself]);
        }
        draft.when(&[], &Vec::from_iter(itself + 1..draft.rules.len()));
    }

    fn equal_multisets(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, u, _, x, _]) = (self.list(family), palette());
        let itself = draft.rule([s(), s()], []);
        let [within, beyond] = [false, true].map(|opens| {
            let selected = self.ask(Helper::Selection { family, opens }, [x(), t(), u()]);
            draft.rule([extended(list, s(), x()), t()], [selected, draft.again([s(), u()])])
        });
        for clue in [Unknown(0), Unknown(1), Empty(0), Identical(0, 1)] {
            draft.when(&[clue], &[itself]);
        }
        // An unknown part that both have cancels out. To look for an entry in it would never end.
        draft.when(&[SameStart(0, 1)], &[within]);
        draft.when(&[], &[beyond]);
    }

    fn selection(&mut self, draft: &mut Draft, family: FamilyId, opens: bool) {
        let (list, [_, t, u, _, x, y]) = (self.list(family), palette());
        let here = draft.rule([x(), extended(list, t(), y()), t()], [self.same(list.entries, x(), y())]);
        let slots = [x(), extended(list, t(), y()), extended(list, u(), y())];
        let earlier = draft.rule(slots, [differ(x(), y()), draft.again([x(), t(), u()])]);
        draft.when(&[Unknown(1)], &[here][..usize::from(opens)]);
        draft.when(&[], &[here, earlier]);
    }

    /// While both parts are unknown it waits. Each entry that one of them gets is then taken out of the whole.
    fn union_of_multisets(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, u, w, x, _]) = (self.list(family), palette());
        let with_x = |rest| extended(list, rest, x());
        let none_left = draft.rule([empty(list), t(), w()], [self.same(family, t(), w())]);
        let none_right = draft.rule([s(), empty(list), w()], [self.same(family, s(), w())]);
        let taken =
            [self.ask(Helper::Selection { family, opens: true }, [x(), w(), u()]), draft.again([s(), t(), u()])];
        let from_left = draft.rule([with_x(s()), t(), w()], taken.clone());
        let from_right = draft.rule([s(), with_x(t()), w()], taken);
        let to_left = draft.rule([with_x(s()), t(), with_x(w())], [draft.again([s(), t(), w()])]);
        let to_right = draft.rule([s(), with_x(t()), with_x(w())], [draft.again([s(), t(), w()])]);
        draft.when(&[Empty(0)], &[none_left]);
        draft.when(&[Empty(1)], &[none_right]);
        draft.when(&[Empty(2)], &[none_left]);
        draft.when(&[Known(1)], &[from_right]);
        draft.when(&[Known(0)], &[from_left]);
        draft.when(&[Forced, Known(2)], &[to_left, to_right]);
        draft.when(&[Forced], &[none_left, from_left]);
    }

    fn equal_sets(&mut self, draft: &mut Draft, family: FamilyId) {
        let [s, t, ..] = palette();
        let itself = draft.rule([s(), s()], []);
        let inclusions = [[s(), t()], [t(), s()]].map(|sides| self.ask(Helper::Inclusion(family), sides));
        let mutual = draft.rule([s(), t()], inclusions);
        draft.when(&[Identical(0, 1)], &[itself]);
        // `R` can be equal to `R, l`.
        draft.when(&[SameStart(0, 1)], &[mutual]);
        for clue in [Unknown(0), Unknown(1), Empty(0), Empty(1)] {
            draft.when(&[clue], &[itself]);
        }
        draft.when(&[], &[mutual]);
    }

    fn membership(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [_, t, _, _, x, y]) = (self.list(family), palette());
        let here = draft.rule([x(), extended(list, t(), y())], [self.same(list.entries, x(), y())]);
        let earlier = draft.rule([x(), extended(list, t(), y())], [differ(x(), y()), draft.again([x(), t()])]);
        draft.when(&[Unknown(1)], &[here]);
        draft.when(&[], &[here, earlier]);
    }

    fn inclusion(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, _, _, x, _]) = (self.list(family), palette());
        let with_x = |rest| extended(list, rest, x());
        let none = draft.rule([empty(list), t()], []);
        let itself = draft.rule([s(), s()], []);
        let member = self.ask(Helper::Membership(family), [x(), t()]);
        let each = draft.rule([with_x(s()), t()], [member, draft.again([s(), t()])]);
        // These two give each subset of a known set, with no entry twice.
        let without = draft.rule([s(), with_x(t())], [draft.again([s(), t()])]);
        let with = draft.rule([with_x(s()), with_x(t())], [draft.again([s(), t()])]);
        draft.when(&[Identical(0, 1)], &[itself]);
        draft.when(&[Known(0)], &[none, each]);
        draft.when(&[Empty(1)], &[none]);
        draft.when(&[Forced, Known(1)], &[none, without, with]);
        draft.when(&[Forced], &[none, each]);
    }

    fn union_of_sets(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, _, w, x, _]) = (self.list(family), palette());
        let with_x = |rest| extended(list, rest, x());
        let none_left = draft.rule([empty(list), t(), w()], [self.same(family, t(), w())]);
        let none_right = draft.rule([s(), empty(list), w()], [self.same(family, s(), w())]);
        // The whole stays as it is, so a refutation can follow each step.
        let from_left = draft.rule([with_x(s()), t(), w()], [draft.again([s(), with_x(t()), w()])]);
        let from_right = draft.rule([s(), with_x(t()), w()], [draft.again([with_x(s()), t(), w()])]);
        let [left, right] = [s(), t()].map(|part| self.ask(Helper::Inclusion(family), [part, w()]));
        let any = draft.rule([s(), t(), w()], [self.ask(Helper::Cover(family), [s(), t(), w()]), left, right]);
        draft.when(&[Empty(0)], &[none_left]);
        draft.when(&[Empty(1)], &[none_right]);
        draft.when(&[Empty(2)], &[none_left]);
        draft.when(&[Closed(1)], &[from_right]);
        draft.when(&[Closed(0)], &[from_left]);
        draft.when(&[Forced], &[any]);
    }

    fn cover(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, _, w, x, _]) = (self.list(family), palette());
        let none = draft.rule([s(), t(), empty(list)], []);
        let [left, right] = [s(), t()].map(|part| {
            let member = self.ask(Helper::Membership(family), [x(), part]);
            draft.rule([s(), t(), extended(list, w(), x())], [member, draft.again([s(), t(), w()])])
        });
        draft.when(&[Known(2)], &[none, left, right]);
        draft.when(&[Forced], &[none, left, right]);
    }

    fn distinct(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, ..]) = (self.list(family), palette());
        draft.rule([empty(list)], []);
        for form in self.forms_of(list.entries) {
            let ([entry, _], _) = self.twins(form, &mut draft.metavariables);
            let Some(key) = self.key_of(&entry) else { continue };
            let is_new = Premise::Condition(Condition::Fails(Test::Declared, vec![key, s()]));
            draft.rule([extended(list, s(), entry)], [is_new, draft.again([s()])]);
        }
        for clue in [Known(0), Forced] {
            draft.when(&[clue], &Vec::from_iter(0..draft.rules.len()));
        }
    }

    fn listing(&mut self, draft: &mut Draft, family: FamilyId, leads: bool) {
        let [s, t, ..] = palette();
        let is_map = self.collection(family) == Some(Collection::Map);
        let mut premises = vec![self.same(family, s(), t())];
        premises.extend(is_map.then(|| self.ask(Helper::Distinct(family), [s()])));
        let only = draft.rule([s(), t()], premises);
        draft.when(&[Closed(0)], &[only]);
        if leads {
            draft.when(&[Unknown(0), Closed(1)], &[only]);
        }
    }

    fn append(&mut self, draft: &mut Draft, family: FamilyId) {
        let (list, [s, t, _, w, x, y]) = (self.list(family), palette());
        let none = draft.rule([s(), empty(list), w()], [self.same(family, s(), w())]);
        let premises = [self.same(list.entries, x(), y()), draft.again([s(), t(), w()])];
        let more = draft.rule([s(), extended(list, t(), x()), extended(list, w(), y())], premises);
        for clue in [Known(1), Known(2), Forced] {
            draft.when(&[clue], &[none, more]);
        }
    }

    fn look_up(&mut self, draft: &mut Draft, family: FamilyId) {
        let entries = self.list(family).entries;
        for form in self.forms_of(entries) {
            let ([wanted, found], _) = self.twins(form, &mut draft.metavariables);
            let member = Premise::Condition(Condition::Holds(Test::Member, vec![found.clone(), meta(0)]));
            draft.rule([wanted.clone(), meta(0)], [member, self.same(entries, found, wanted)]);
        }
        draft.when(&[Findable(0, 1)], &Vec::from_iter(0..draft.rules.len()));
    }

    /// It waits until the value can be computed at once. Until then, nothing may choose an order for that.
    fn computation(&mut self, draft: &mut Draft, operation: Operation, slots: &[FamilyId]) {
        let parts: Vec<Pattern> = slots.iter().map(|&family| add_meta(&mut draft.metavariables, family)).collect();
        let arity = slots.len() - 1;
        // What replaces a name is only put in its place.
        let needed = if let Operation::Substitute(_) = operation { arity - 1 } else { arity };
        let value = Premise::Condition(Condition::Compute(operation, parts[..arity].to_vec(), meta(0)));
        let only = draft.rule(parts.clone(), [value, self.same(slots[arity], meta(0), parts[arity].clone())]);
        draft.when(&Vec::from_iter((0..needed).map(Ground)), &[only]);
    }
}
