//! A judgment as an inductive relation.
//!
//! A rule has the table's premises first. Then come those that the table leaves unsaid: the sorts of its terms, their
//! local closure, that they are well formed, and the variable convention. Each is left out where a judgment among the
//! premises implies it.

use super::binding::sort_holds;
use super::conditions::{self, Computation};
use super::formation::{is_checked, is_well_formed};
use super::hidden;
use super::signature::{Helper, Item, Logic, Signature, Traversal};
use super::spelling::metavariable_name;
use super::terms::{Occurrence, Terms, Value, occurrences};
use super::traversals::{free_names, mapped};
use crate::export::code::{self, Binder, Body, Expr};
use crate::export::names::Scope;
use crate::export::primitives::Primitive::{self, *};
use crate::table::patterns::{as_meta, bound_in, metas_of, parts_of, patterns_in, subpatterns};
use crate::verifier::core_table::{
    Condition, FamilyId, FormId, Judgment, Member, MetaId, Metavariable, Operation, Pattern, Premise, Rule, RuleId,
    SortId, Test,
};

/// What proves a premise in a step of a derivation.
#[derive(Clone, Copy)]
pub enum Evidence {
    /// The next of the steps that it cites.
    Step,
    By(Primitive),

    Valid,
    Refutation,
}

/// A metavariable that the relation's rule has.
pub struct Variable {
    pub meta: MetaId,
    pub binder: Binder,
    /// The binders of which it is the body.
    pub binders: Vec<MetaId>,
}

pub struct Translated {
    pub variables: Vec<Variable>,
    pub premises: Vec<(Expr, Evidence)>,
    pub conclusion: Expr,
}

pub struct Translator<'a> {
    pub terms: Terms<'a>,
    id: RuleId,
    rule: &'a Rule,
    scope: &'a Scope<'a>,
    pub variables: Vec<Variable>,
    pub premises: Vec<(Expr, Evidence)>,
    /// For each metavariable that stands for a computed term, the premise that says so.
    definitions: Vec<Option<usize>>,
}

pub fn relation(signature: &Signature<'_>, form: FormId) -> (String, Body) {
    let (judgment, own) = (signature.table.judgment(form), signature.form(form));
    let slots: Vec<Expr> = own.slots.iter().map(|&family| signature.type_of(family)).collect();
    let function = hidden::function_behind(signature.table, judgment);
    let source = function.unwrap_or(judgment);
    let comment = if source.is_hidden {
        hidden::judgment(signature.table, source).comment
    } else {
        signature.paper.judgment(source)
    };
    if !judgment.is_defined {
        return (comment, Body::Parameter(Implies.chain(slots.into_iter().chain([Prop.constant()]), Prop)));
    }
    let mut shown = None;
    let rules = judgment.rules.iter().enumerate().map(|(at, &id)| {
        let Translated { variables, premises, conclusion } = rule(signature, id);
        let written = function.map_or_else(|| signature.table.written(id), |own| own.written.get(at));
        // The cases of a rule with a frame share their comment.
        let written = written.filter(|&own| shown.replace(own as *const _) != Some(own as *const _));
        code::Rule {
            constructor: signature.rule(id),
            comment: written.map(|written| signature.paper.rule(source, written)).unwrap_or_default(),
            metavariables: variables.into_iter().map(|own| own.binder).collect(),
            premises: premises.into_iter().map(|(premise, _)| premise).collect(),
            conclusion,
        }
    });
    (
        comment,
        Body::Relation { slots, rules: rules.collect(), is_coinductive: declaration(signature, form).is_coinductive },
    )
}

fn declaration<'t>(signature: &Signature<'t>, form: FormId) -> &'t Judgment {
    signature.core.judgments.iter().find(|own| own.form == form).expect("each judgment has one")
}

pub fn rule(signature: &Signature<'_>, id: RuleId) -> Translated {
    let (rule, scope) = (&signature.core.rules[id.index()], signature.names.scope());
    let mut translator = Translator::new(signature, id, &scope);
    translator.terms.bound = bound_in(&signature.table.grammar, patterns_in(rule));
    translator.note_convention();
    translator.declare(|_| None);
    translator.premises();
    let conclusion = translator.terms.term(&rule.conclusion);
    translator.slot_sorts();
    translator.slot_formation();
    translator.drop_unused_names(&conclusion);
    for meta in translator.variables.iter().map(|own| own.meta).collect::<Vec<_>>() {
        translator.well_formed(meta);
    }
    translator.convention();
    Translated { variables: translator.variables, premises: translator.premises, conclusion }
}

fn is_true(test: Expr) -> (Expr, Evidence) {
    (Equal.of([test, True.constant()]), Evidence::By(ByComputing))
}

impl<'a> Translator<'a> {
    pub fn new(signature: &'a Signature<'a>, id: RuleId, scope: &'a Scope<'a>) -> Self {
        let rule = &signature.core.rules[id.index()];
        let is_computed = |meta: MetaId| rule.metavariables[meta.index()].sort.is_none();
        let mut definitions = vec![None; rule.metavariables.len()];
        for (at, premise) in rule.premises.iter().enumerate().rev() {
            if let Premise::Condition(Condition::Compute(operation, arguments, Pattern::Meta(result))) = premise
                && !matches!(operation, Operation::Call(_) | Operation::UpTo | Operation::First(_))
                && is_computed(*result)
                && arguments.iter().flat_map(metas_of).all(|meta| !is_computed(meta) || meta < *result)
            {
                definitions[result.index()] = Some(at);
            }
        }
        let terms = Terms::new(signature, &rule.metavariables, Vec::new());
        Translator { terms, id, rule, scope, variables: Vec::new(), premises: Vec::new(), definitions }
    }

    fn metas(&self) -> impl Iterator<Item = MetaId> + use<> {
        (0..self.rule.metavariables.len() as u32).map(MetaId)
    }

    /// The slots of the conclusion in which the name must not be free.
    fn fresh_slots(&self, name: MetaId) -> impl Iterator<Item = &'a Pattern> + use<'a> {
        let (rule, slots) = (self.rule, parts_of(&self.rule.conclusion).iter().enumerate());
        slots.filter(move |&(slot, _)| !rule.escapes.contains(&(name, slot))).map(|(_, pattern)| pattern)
    }

    fn note_convention(&mut self) {
        for name in self.terms.bound.clone() {
            let inside = self.fresh_slots(name).flat_map(|slot| occurrences(self.terms.signature, slot, &[]));
            let outside: Vec<_> = inside.filter(|own| !own.binders.contains(&name) && own.meta != name).collect();
            self.terms.apart.extend(outside.into_iter().map(|own| (name, own.meta)));
        }
    }

    /// The binders around its first place in the conclusion, or else around the first that has some.
    fn binders_of(&self, meta: MetaId) -> Vec<MetaId> {
        let places = |pattern| {
            let own = occurrences(self.terms.signature, pattern, &[]).into_iter().filter(move |own| own.meta == meta);
            own.map(move |own| self.terms.relevant(&own.binders, self.terms.family(meta)))
        };
        let in_conclusion = places(&self.rule.conclusion).min_by_key(Vec::len);
        let found =
            in_conclusion.or_else(|| patterns_in(self.rule).into_iter().flat_map(places).find(|own| !own.is_empty()));
        let are_distinct = |own: &Vec<MetaId>| {
            own.iter().enumerate().all(|(at, name)| self.terms.bound.contains(name) && !own[..at].contains(name))
        };
        found.filter(are_distinct).unwrap_or_default()
    }

    /// Gives each metavariable a value: the one that `given` has, a variable, or the term that is computed for it.
    pub fn declare(&mut self, given: impl Fn(MetaId) -> Option<Expr>) {
        let signature = self.terms.signature;
        let mut metas: Vec<MetaId> = self.metas().filter(|meta| self.definitions[meta.index()].is_none()).collect();
        // Those that the table names choose first.
        metas.sort_by_key(|meta| {
            !self.rule.metavariables[meta.index()].name.chars().all(|c| c.is_alphanumeric() || c == '\'')
        });
        for meta in metas {
            if let Some(expr) = given(meta) {
                self.terms.define(meta, expr);
                continue;
            }
            let name = self.scope.fresh(&metavariable_name(signature.table, &self.rule.metavariables[meta.index()]));
            let binders = self.binders_of(meta);
            self.terms.values[meta.index()] = Some(Value { expr: Expr::local(&name), binders: binders.clone() });
            self.variables.push(Variable { meta, binder: (name, signature.type_of(self.terms.family(meta))), binders });
        }
        self.variables.sort_by_key(|own| own.meta);
        for meta in self.metas() {
            if let Some(Premise::Condition(Condition::Compute(operation, arguments, _))) =
                self.definitions[meta.index()].map(|at| &self.rule.premises[at])
                && let Computation::Total(value, _) = conditions::operation(&self.terms, operation, arguments)
            {
                self.terms.define(meta, value);
            }
        }
    }

    pub fn premises(&mut self) {
        for (at, premise) in self.rule.premises.iter().enumerate() {
            let (signature, term) = (self.terms.signature, |pattern| self.terms.term(pattern));
            match premise {
                Premise::Judgment(pattern) => self.premises.push((term(pattern), Evidence::Step)),
                Premise::Underivable(pattern) => self.premises.push((Not.of([term(pattern)]), Evidence::Refutation)),
                Premise::Valid(pattern, _) => {
                    self.premises
                        .push((signature.call(Item::Logic(self.id, Logic::Valid), [term(pattern)]), Evidence::Valid));
                }
                Premise::Condition(condition) => self.condition(condition, self.definitions.contains(&Some(at))),
                Premise::New { name, like, apart_from } => {
                    let earlier = self.rule.new_names(at).map(Pattern::Meta);
                    self.is_fresh(
                        *name,
                        apart_from
                            .iter()
                            .cloned()
                            .chain(earlier)
                            .map(|own| (self.terms.term(&own), self.terms.family_of(&own)))
                            .collect(),
                    );
                    let same_kind = Item::Helper(Helper::SameKind, self.terms.family(*name));
                    self.premises.extend(
                        like.map(|like| {
                            is_true(signature.call(same_kind, [*name, like].map(|own| self.terms.name(own))))
                        }),
                    );
                }
            }
        }
    }

    fn condition(&mut self, condition: &Condition, is_definition: bool) {
        let (terms, arguments) = (&self.terms, condition.arguments());
        let (computation, value) = match condition {
            Condition::Holds(Test::Equal, _) => {
                (Computation::Total(terms.term(&arguments[0]), None), terms.term(&arguments[1]))
            }
            Condition::Fails(Test::Equal, _) => {
                return self
                    .premises
                    .push((Unequal.of(arguments.iter().map(|own| terms.term(own))), Evidence::By(ByComparing)));
            }
            Condition::Fails(Test::Free, _) if let Some(name) = as_meta(&arguments[0]) => {
                return self.is_fresh(name, vec![(terms.term(&arguments[1]), terms.family_of(&arguments[1]))]);
            }
            Condition::Compute(operation, _, result) => {
                (conditions::operation(terms, operation, arguments), terms.term(result))
            }
            Condition::Holds(test, _) => (conditions::test(terms, self.scope, test, arguments), True.constant()),
            Condition::Fails(test, _) => (conditions::test(terms, self.scope, test, arguments), False.constant()),
        };
        let computed = Evidence::By(ByComputing);
        match computation {
            Computation::Total(own, is_defined) => {
                self.premises.extend(is_defined.map(is_true));
                self.premises.extend((!is_definition).then(|| (Equal.of([own, value]), computed)));
            }
            Computation::Partial(outcome) => self.premises.push((Equal.of([outcome, Defined.of([value])]), computed)),
            Computation::Fueled(function) => {
                self.premises.push((Returns.of([function, value]), Evidence::By(ByRunning)))
            }
        }
    }

    fn is_fresh(&mut self, name: MetaId, terms: Vec<(Expr, FamilyId)>) {
        let (signature, names) = (self.terms.signature, self.terms.family(name));
        let mut lists: Vec<Expr> = Vec::new();
        for list in terms.into_iter().filter_map(|(term, family)| free_names(signature, names, term, family)) {
            lists.extend((!lists.contains(&list)).then_some(list));
        }
        if !lists.is_empty() {
            let premise = NotIn.of([signature.equality(names), self.terms.name(name), Append.chain(lists, Nil)]);
            self.premises.push((premise, Evidence::By(ByLooking)));
        }
    }

    fn slot_sorts(&mut self) {
        let Pattern::Node(form, slots) = &self.rule.conclusion else { return };
        for (slot, &sort) in slots.iter().zip(&declaration(self.terms.signature, *form).sorts) {
            if !self.is_evident(slot, sort) {
                self.premises.push(is_true(self.terms.signature.call(Item::Sort(sort), [self.terms.term(slot)])));
            }
        }
    }

    /// The slots of the conclusion that may be ill formed though their metavariables are not.
    fn doubtful_slots(&self) -> impl Iterator<Item = &'a Pattern> {
        let is_doubtful = |part: &Pattern| {
            matches!(part, Pattern::Node(form, _) if is_checked(self.terms.signature, *form))
                && !self.regular_premises().any(|(premise, _)| subpatterns(premise).any(|own| own == part))
        };
        parts_of(&self.rule.conclusion).iter().filter(move |&slot| subpatterns(slot).any(is_doubtful))
    }

    fn slot_formation(&mut self) {
        let test = |slot| is_well_formed(self.terms.signature, self.terms.term(slot), self.terms.family_of(slot));
        let tests: Vec<Expr> = self.doubtful_slots().filter_map(test).collect();
        self.premises.extend(tests.into_iter().map(is_true));
    }

    /// Whether the sorts of its metavariables put the pattern in the sort.
    fn is_evident(&self, pattern: &Pattern, sort: SortId) -> bool {
        let signature = self.terms.signature;
        let fits = |member: &Member| {
            let (Member::Node(own, sorts), Pattern::Node(form, parts)) = (member, pattern) else { return false };
            own == form && parts.iter().zip(sorts).all(|(part, &sort)| self.is_evident(part, sort))
        };
        match as_meta(pattern) {
            _ if signature.is_whole(sort) => true,
            Some(meta) => {
                self.rule.metavariables[meta.index()].sort.is_some_and(|own| signature.is_within(own, sort))
                    || self.implies_sort(meta, sort)
            }
            None => signature.core.sorts[sort.index()].members.iter().any(fits),
        }
    }

    /// The premises that hold only of locally closed, well-formed terms in the sorts of their slots.
    fn regular_premises(&self) -> impl Iterator<Item = (&'a Pattern, &'a Judgment)> + use<'a> {
        let signature = self.terms.signature;
        let judgments = self.rule.premises.iter().filter_map(move |premise| match premise {
            Premise::Judgment(pattern @ Pattern::Node(form, _)) => Some((pattern, declaration(signature, *form))),
            _ => None,
        });
        judgments.filter(|(_, judgment)| !judgment.is_open && !judgment.is_coinductive)
    }

    pub fn implies_sort(&self, meta: MetaId, sort: SortId) -> bool {
        let signature = self.terms.signature;
        let mut pending: Vec<(&Pattern, SortId)> = self
            .regular_premises()
            .flat_map(|(pattern, own)| parts_of(pattern).iter().zip(own.sorts.iter().copied()))
            .collect();
        while let Some((pattern, known)) = pending.pop() {
            let Pattern::Node(form, parts) = pattern else {
                if as_meta(pattern) == Some(meta) && signature.is_within(known, sort) {
                    return true;
                }
                continue;
            };
            let members = signature.core.sorts[known.index()].members.iter();
            let ways: Vec<&Member> =
                members.filter(|member| matches!(member, Member::Node(own, _) if own == form)).collect();
            if let [Member::Node(_, sorts)] = ways[..] {
                let unbound = parts
                    .iter()
                    .zip(sorts.iter().copied())
                    .enumerate()
                    .filter(|(slot, _)| !signature.form(*form).is_binder(*slot));
                pending.extend(unbound.map(|(_, part)| part));
            }
        }
        false
    }

    pub fn implies_closure(&self, meta: MetaId) -> bool {
        let is_result = |premise: &Premise| matches!(premise, Premise::Condition(Condition::Compute(operation, _, Pattern::Meta(own))) if *own == meta && *operation != Operation::Identity);
        let is_computed =
            self.rule.metavariables[meta.index()].sort.is_none() && self.rule.premises.iter().any(is_result);
        is_computed || self.regular_premises().any(|(pattern, _)| metas_of(pattern).any(|own| own == meta))
    }

    pub fn implies_formation(&self, meta: MetaId) -> bool {
        self.implies_closure(meta) || self.doubtful_slots().flat_map(metas_of).any(|own| own == meta)
    }

    /// That the metavariable is of its sort, locally closed and well formed, as far as no premise implies it.
    pub fn well_formed(&mut self, meta: MetaId) {
        let Metavariable { family, sort, .. } = self.rule.metavariables[meta.index()];
        let implied = [
            sort.is_some_and(|sort| self.implies_sort(meta, sort)),
            self.implies_closure(meta),
            self.implies_formation(meta),
        ];
        let Value { expr, binders } = self.terms.value(meta);
        let depth = |names| binders.iter().filter(|&&own| self.terms.family(own) == names).count();
        let tests = well_formedness(self.terms.signature, expr, (family, sort), implied, depth);
        self.premises.extend(tests.into_iter().map(is_true));
    }

    /// A name that only stands at binders can be any fresh one, so the rule need not mention it.
    fn drop_unused_names(&mut self, conclusion: &Expr) {
        let parts: Vec<&Expr> =
            self.premises.iter().map(|(own, _)| own).chain([conclusion]).flat_map(Expr::parts).collect();
        let is_used =
            |own: &Variable| parts.iter().any(|part| matches!(part, Expr::Local(name) if *name == own.binder.0));
        self.variables.retain(|own| !self.terms.bound.contains(&own.meta) || is_used(own));
    }

    /// The bound names are distinct, and free neither in the conclusion nor in a body that they open.
    fn convention(&mut self) {
        let signature = self.terms.signature;
        let names: Vec<MetaId> =
            self.variables.iter().map(|own| own.meta).filter(|own| self.terms.bound.contains(own)).collect();
        for (at, &name) in names.iter().enumerate() {
            let inside = |slot| occurrences(signature, slot, &[]);
            let can_hold = |own: &Occurrence| {
                let is_index = own.binders.contains(&own.meta);
                !is_index && signature.binding.reaches(self.terms.family(own.meta), self.terms.family(name))
            };
            let slots: Vec<&Pattern> =
                self.fresh_slots(name).filter(|&slot| inside(slot).iter().any(can_hold)).collect();
            let is_in_slot = |own: &Variable| {
                let is_body = |place: &Occurrence| {
                    place.meta == own.meta
                        && self.terms.relevant(&place.binders, self.terms.family(own.meta)) == own.binders
                };
                slots.iter().any(|&slot| inside(slot).iter().any(is_body))
            };
            let bodies =
                self.variables.iter().filter(|own| own.binders.contains(&name) && !is_in_slot(own)).map(|own| own.meta);
            let others = names[..at]
                .iter()
                .copied()
                .chain(bodies)
                .map(|own| (self.terms.value(own).expr.clone(), self.terms.family(own)));
            let terms =
                slots.iter().map(|slot| (self.terms.term(slot), self.terms.family_of(slot))).chain(others).collect();
            self.is_fresh(name, terms);
            let family = self.terms.family(name);
            if signature.supplies_of(family).count() > 1 && self.rule.escapes.iter().all(|&(own, _)| own != name) {
                self.premises
                    .push(is_true(signature.call(Item::Helper(Helper::IsBindable, family), [self.terms.name(name)])));
            }
        }
    }
}

/// The tests that a term is in its sort, has no index beyond `depth` binders and is well formed, unless they are implied.
pub fn well_formedness(
    signature: &Signature<'_>,
    term: &Expr,
    (family, sort): (FamilyId, Option<SortId>),
    [is_in_sort, is_closed, is_formed]: [bool; 3],
    depth: impl Fn(FamilyId) -> usize,
) -> Vec<Expr> {
    let in_sort = sort.filter(|&sort| !is_in_sort && !signature.is_whole(sort));
    let in_sort = in_sort.map(|sort| signature.call(Item::Sort(sort), [term.clone()]));
    let may_dangle = |&names: &FamilyId| {
        !is_closed
            && signature.has_indices(names, family)
            && sort.is_none_or(|sort| sort_holds(signature.core, sort, names))
    };
    let closed =
        |names| mapped(signature, Traversal::IsClosed(names), &[Expr::natural(depth(names))], term.clone(), family);
    let formed = (!is_formed).then(|| is_well_formed(signature, term.clone(), family)).flatten();
    in_sort.into_iter().chain(signature.names_in(family).filter(may_dangle).map(closed)).chain(formed).collect()
}
