//! Where a rule of a table would say more or less than the same text does in Ott, this adds what makes up for that.
//! If nothing can, it adds a blocked rule, so that a goal which depends on the difference is unknown.

use std::collections::BTreeSet;

use super::builder::Builder;
use crate::import::draft::{Class, Draft, FormId, Kind, Phrase, Rule, SortId, Term, variables};
use crate::import::messages::Gap;

pub fn add_all(builder: &mut Builder<'_>) {
    let mut open: BTreeSet<(FormId, SortId)> = BTreeSet::new();
    for id in 0..builder.draft.rules.len() {
        let mut rule = builder.draft.rules[id].clone();
        if !matches!(builder.draft.forms[rule.owner].kind, Kind::Judgment(_)) {
            continue;
        }
        shorten_look_ups(builder, &mut rule);
        block_equated_names(builder, &mut rule);
        keep_existential(builder, &mut rule);
        keep_natural(builder, &mut rule);
        guard_differences(builder, &mut rule);
        open.extend(compared(builder, &rule).into_iter().map(|sort| (rule.owner, sort)));
        if let Some(twin) = escaping(builder, &rule) {
            builder.add_rule(twin, &format!("{}_escaping", rule.name));
        }
        builder.draft.rules[id] = rule;
    }
    for (owner, sort) in open {
        let slots = builder.draft.forms[owner].variables();
        let rule = Rule::new(owner, vec![builder.distinctness(sort).negated()], Term::Form(owner, slots));
        let name = format!("{}_other_{}", builder.draft.forms[owner].name, builder.var(sort));
        builder.add_rule(Rule { is_guard: true, ..rule }, &name);
    }
}

fn shorten_look_ups(builder: &Builder<'_>, rule: &mut Rule) {
    let mut premises: Vec<Term> = rule.premises.iter().map(|premise| premise.term.clone()).collect();
    builder.shorten_look_ups(&mut premises, &|name| !rule.conclusion.term.has(name));
    rule.premises = premises.into_iter().map(Phrase::new).collect();
}

fn block(builder: &Builder<'_>, rule: &mut Rule, gap: Gap) {
    let place =
        rule.source.map_or(builder.draft.forms[rule.owner].place, |own| builder.analysis.parsed.rules[own].place);
    rule.gaps.push((place, gap));
    rule.premises.insert(0, Phrase::new(Term::Form(builder.draft.untranslated, Vec::new())));
}

/// The premises go, since they would fail before the rule is found to be blocked.
fn block_equated_names(builder: &Builder<'_>, rule: &mut Rule) {
    if rule.premises.iter().any(|own| builder.equates_bound_name(&own.term, &rule.conclusion.term)) {
        rule.premises.clear();
        block(builder, rule, Gap::BoundName);
    }
}

/// In Ott, a metavariable that stands only under a negation has some value. In a table it would have any.
fn keep_existential(builder: &Builder<'_>, rule: &mut Rule) {
    let (negative, positive): (Vec<&Term>, Vec<&Term>) =
        rule.phrases().map(|own| &own.term).partition(|own| own.has_negation());
    let only: BTreeSet<&str> = negative
        .into_iter()
        .flat_map(Term::variables)
        .filter(|name| !positive.iter().any(|own| own.has(name)))
        .collect();
    let is_alone = |name: &&str| rule.premises.iter().filter(|own| own.term.has(name)).count() == 1;
    let names: Vec<String> = only.iter().map(|name| (*name).to_owned()).collect();
    rule.existentials = only.into_iter().filter(is_alone).map(str::to_owned).collect();
    add_for_each(builder, rule, names, Gap::NegatedList, |own| Term::equation(own.clone(), own));
}

/// Adds a premise about each metavariable. If one stands in an ellipsis, the rule is blocked instead.
fn add_for_each(builder: &Builder<'_>, rule: &mut Rule, names: Vec<String>, gap: Gap, premise: fn(Term) -> Term) {
    if rule.in_ellipses().iter().any(|own| names.iter().any(|name| name == own)) {
        return block(builder, rule, gap);
    }
    rule.premises.extend(names.into_iter().map(|name| Phrase::new(premise(Term::Variable(name)))));
}

/// A table has one sort of numbers. If that has the negative ones, a natural number has to say that it is none.
fn keep_natural(builder: &Builder<'_>, rule: &mut Rule) {
    let analysis = builder.analysis;
    let is_natural = |name: &&str| {
        let sort = builder.draft.sort_of(name).filter(|&sort| sort < analysis.code.types.len());
        sort.is_some_and(|sort| analysis.roles.is_number(sort) && analysis.code.signedness(sort) == Some(false))
    };
    if analysis.roles.is_signed(&analysis.code) {
        let names: BTreeSet<&str> = rule.terms().filter_map(Term::variable).filter(is_natural).collect();
        let names = names.into_iter().map(str::to_owned).collect();
        let is_natural = |own| Term::BuiltIn("_ < _", vec![own, Term::Number("0".into())]).negated();
        add_for_each(builder, rule, names, Gap::NaturalList, is_natural);
    }
}

/// The opaque sorts with forms that a term has, or that its metavariables can hold.
fn opaque_in(builder: &Builder<'_>, term: &Term) -> Vec<SortId> {
    let inside = |own: &Term| match own {
        Term::Variable(name) => builder.draft.sort_of(name).map(|sort| builder.opaque_inside(sort)).unwrap_or_default(),
        _ => builder.opaque_form(own).into_iter().collect(),
    };
    term.subterms().flat_map(inside).collect()
}

/// Two terms of an opaque sort differ only if it is known that they are distinct, and there may be no new one.
fn guard_differences(builder: &mut Builder<'_>, rule: &mut Rule) {
    let mut sorts = BTreeSet::new();
    for premise in rule.premises.iter().map(|own| &own.term).filter(|own| own.has_negation()) {
        if premise.subterms().any(|own| builder.compares(own)) {
            sorts.extend(opaque_in(builder, premise));
        }
        let chosen = premise.variables().filter(|name| !rule.conclusion.term.has(name));
        sorts.extend(
            chosen
                .filter_map(|name| builder.draft.sort_of(name))
                .filter(|sort| builder.analysis.roles.opaque.contains(sort)),
        );
    }
    rule.premises.extend(sorts.into_iter().map(|sort| Phrase::new(builder.distinctness(sort))));
}

/// The opaque sorts for which the rule may fail only because a value is written in two ways, or in none.
fn compared(builder: &Builder<'_>, rule: &Rule) -> Vec<SortId> {
    let in_conclusion = |name: &str| rule.conclusion.term.variables().filter(|own| *own == name).count();
    let inside = |term: &Term| match term.variable() {
        Some(name) if in_conclusion(name) == 1 => Vec::new(),
        Some(_) => opaque_in(builder, term),
        None if builder.compares(term) => opaque_in(builder, term),
        None => builder.opaque_form(term).into_iter().collect(),
    };
    rule.terms().flat_map(inside).collect()
}

/// The parts of a term in which it binds this name, or substitutes for it.
fn scopes<'t>(draft: &Draft, term: &'t Term, name: &str) -> Vec<&'t Term> {
    match term {
        Term::Form(form, slots) => {
            let binds = draft.forms[*form].binds.iter().filter(|bind| slots[bind.0].has(name));
            binds.map(|bind| &slots[bind.1]).collect()
        }
        Term::Substitution(parts, _) if parts[1].variable() == Some(name) => vec![&parts[0]],
        _ => Vec::new(),
    }
}

/// The term with another name for a metavariable wherever that is outside the scope of a name.
fn renamed_outside(draft: &Draft, term: &Term, bound: &str, [from, to]: [&str; 2]) -> Term {
    let scopes = scopes(draft, term, bound);
    match term.variable() {
        Some(name) if name == from => Term::Variable(to.to_owned()),
        _ => term.mapped(&|part| match scopes.iter().any(|scope| std::ptr::eq(*scope, part)) {
            true => part.clone(),
            false => renamed_outside(draft, part, bound, [from, to]),
        }),
    }
}

/// In Ott, `\x. e --> e` lets `x` escape, which has no meaning up to renaming. The variable convention keeps the rule
/// from applying then, so this blocked rule stands for those cases.
fn escaping(builder: &Builder<'_>, rule: &Rule) -> Option<Rule> {
    let (draft, analysis, conclusion) = (&builder.draft, builder.analysis, &rule.conclusion.term);
    let (Kind::Judgment(outputs), Some(_)) = (&draft.forms[rule.owner].kind, rule.source) else { return None };
    let is_input =
        |name: &str| conclusion.children().iter().zip(outputs).any(|(slot, is_output)| !is_output && slot.has(name));
    let in_ellipses = rule.in_ellipses();
    let escapes = |bound: &str, name: &str| {
        let (names, sort) =
            draft.sort_of(bound).zip(draft.sort_of(name)).filter(|own| own.1 < analysis.code.types.len())?;
        let inside: Vec<&str> =
            rule.terms().flat_map(|term| scopes(draft, term, bound)).flat_map(Term::variables).collect();
        let meets = |own: &Phrase| {
            own.term.has(name) && own.term.variables().any(|other| other == bound || inside.contains(&other))
        };
        let is_free = Term::BuiltIn("_ in fv(_)", [bound, name].map(|own| Term::Variable(own.to_owned())).into());
        let other = variables::unused(name.to_owned(), |own| rule.phrases().any(|phrase| phrase.term.has(own)));
        let general = renamed_outside(draft, conclusion, bound, [name, &other]);
        let is_pattern = analysis.patterns.functions.iter().any(|own| own.0 == draft.family(names));
        let holds = |names: &SortId| analysis.roles.reach(&analysis.language, sort)[*names];
        let may_escape = analysis.code.types.len() > names
            && !analysis.language.is_nameless(names)
            && ![bound, name].iter().any(|own| in_ellipses.contains(own))
            && sort != names
            && draft.list(sort).is_none()
            && if is_pattern {
                inside.contains(&name) && analysis.patterns.names.iter().any(holds)
            } else {
                matches!(draft.sorts[names].class, Class::Names) && holds(&names)
            }
            && general != *conclusion
            && (inside.contains(&name) || (!is_input(name) && rule.premises.iter().any(meets)))
            && rule.premises.iter().all(|own| own.term != is_free.negated());
        may_escape.then_some((Some(is_free).filter(|_| !is_pattern), general))
    };
    let bound = conclusion
        .variables()
        .filter(|name| conclusion.subterms().any(|own| own.form().is_some() && !scopes(draft, own, name).is_empty()));
    let mut found = bound.flat_map(|bound| conclusion.variables().filter_map(move |name| escapes(bound, name)));
    let (is_free, general) = found.next()?;
    let mut premises: Vec<Term> = rule.premises.iter().map(|own| own.term.clone()).collect();
    // With several ways to escape, the rule stands for all of them by saying nothing.
    let conclusion = if found.all(|other| other.0 == is_free) {
        premises.extend(is_free);
        general
    } else {
        premises.clear();
        Term::Form(rule.owner, draft.forms[rule.owner].variables())
    };
    premises.push(Term::Form(draft.untranslated, Vec::new()));
    let gaps = vec![(analysis.parsed.rules[rule.source?].place, Gap::EscapingName)];
    Some(Rule { source: rule.source, is_guard: true, gaps, ..Rule::new(rule.owner, premises, conclusion) })
}
