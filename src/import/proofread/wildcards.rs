//! A table writes `A_` for a metavariable that is meant to be used once. An import does so where a rule only ignores a
//! part of a term, so that `derive check` warns of the likely slips: a whole input of a premise that nothing else
//! mentions, and an output of the conclusion that nothing gives a value.

use crate::import::draft::variables::{is_entry_of, without_index};
use crate::import::draft::{Draft, Kind, Rule, Term};

pub fn mark_all(draft: &mut Draft) {
    let undefined = draft.undefined();
    for id in 0..draft.rules.len() {
        let ignored = ignored(draft, &draft.rules[id], &undefined);
        let Rule { premises, conclusion, .. } = &mut draft.rules[id];
        for phrase in premises.iter_mut().chain([conclusion]).filter(|_| !ignored.is_empty()) {
            phrase.term = phrase.term.renamed(&|name| {
                if ignored.iter().any(|own| own == name) { format!("{name}_") } else { name.to_owned() }
            });
        }
    }
}

fn ignored(draft: &Draft, rule: &Rule, undefined: &[bool]) -> Vec<String> {
    let outputs = |term: &Term| match &draft.forms[term.form()?].kind {
        Kind::Judgment(outputs) => Some(outputs),
        _ => None,
    };
    let side = |term: &'_ Term, wanted: bool| -> Vec<Term> {
        let slots = term.children().into_iter().zip(outputs(term).into_iter().flatten());
        slots.filter(|(_, is_output)| **is_output == wanted).map(|(slot, _)| slot.clone()).collect()
    };
    if outputs(&rule.conclusion.term).is_none() {
        return Vec::new();
    }
    // A rule without judgments above its bar may ignore its inputs as they are.
    let is_axiom = !rule.premises.iter().any(|premise| outputs(&premise.term).is_some());
    let mut given = if is_axiom { Vec::new() } else { side(&rule.conclusion.term, false) };
    given.extend(rule.premises.iter().map(|premise| premise.term.clone()));
    let asked = rule.premises.iter().filter(|premise| premise.term.form().is_some_and(|form| !undefined[form]));
    let mut suspects: Vec<Term> = asked.flat_map(|premise| side(&premise.term, false)).collect();
    if !rule.gaps.is_empty() {
        given.push(rule.conclusion.term.clone());
        suspects.clear();
    }
    let mut kept = rule.in_ellipses();
    // `l_j` is tied to the list that it is an entry of.
    let columns: Vec<String> = kept.iter().filter(|name| name.contains('_')).map(|name| without_index(name)).collect();
    kept.extend(suspects.iter().filter_map(Term::variable));
    for term in rule.terms() {
        if let Term::Form(form, slots) = term {
            kept.extend(draft.forms[*form].binds.iter().filter_map(|bind| slots[bind.0].variable()));
        }
    }
    let count = |name: &str| {
        rule.terms().filter(|term| term.variable().is_some_and(|own| own.trim_end_matches('_') == name)).count()
    };
    let is_free = |name: &&str| {
        count(name) == 1 && !kept.contains(name) && !columns.iter().any(|column| is_entry_of(name, column))
    };
    given.iter().flat_map(Term::subterms).filter_map(Term::variable).filter(is_free).map(str::to_owned).collect()
}
