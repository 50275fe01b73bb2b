//! The check that negation and coinduction have a meaning in a table.

use super::core_table::{CoreTable, Pattern, Premise};

/// No judgment depends on its own negation, and those that depend on each other are all inductive or all coinductive.
pub fn is_stratified(core: &CoreTable) -> bool {
    let form = |pattern: &Pattern| if let Pattern::Node(form, _) = pattern { form.index() } else { 0 };
    let mut is_coinductive = vec![false; core.forms.len()];
    core.judgments.iter().for_each(|judgment| is_coinductive[judgment.form.index()] = judgment.is_coinductive);
    let (mut asks, mut breaks) = (vec![Vec::new(); core.forms.len()], std::collections::BTreeSet::new());
    for rule in &core.rules {
        for premise in &rule.premises {
            let (Premise::Judgment(pattern) | Premise::Underivable(pattern)) = premise else { continue };
            let (from, to) = (form(&rule.conclusion), form(pattern));
            asks[from].push(to);
            if matches!(premise, Premise::Underivable(_)) || is_coinductive[from] != is_coinductive[to] {
                breaks.insert((from, to));
            }
        }
    }
    breaks.into_iter().all(|(from, to)| !reaches(&asks, to, from))
}

fn reaches(asks: &[Vec<usize>], start: usize, end: usize) -> bool {
    let (mut seen, mut pending) = (vec![false; asks.len()], vec![start]);
    while let Some(form) = pending.pop() {
        if !std::mem::replace(&mut seen[form], true) {
            pending.extend(&asks[form]);
        }
    }
    seen[end]
}
