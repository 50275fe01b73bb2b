//! What a table lacks, and which of the author's rules need it. A rule runs only if it can reach nothing that is missing.

use std::collections::BTreeSet;

use super::contents::Contents;
use crate::import::draft::{Draft, FormId, Rule};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Missing {
    /// It has no rules.
    Judgment(FormId),
    /// It has the premise `untranslated`. This is its position in the draft.
    Rule(usize),
}

pub struct Need {
    pub missing: Missing,
    /// The author's rules that can reach it, and those that can reach nothing else that is missing.
    pub needed_by: usize,
    pub frees: usize,
    /// The rules that have it as a premise.
    pub users: Vec<String>,
}

pub struct Needs {
    pub rules: usize,
    pub running: usize,
    /// That which would free most is first.
    pub ranked: Vec<Need>,
}

impl Needs {
    pub fn of(draft: &Draft) -> Needs {
        let (undefined, shown) = (draft.undefined(), Contents::of(draft).forms);
        let asked: Vec<BTreeSet<FormId>> = draft.rules.iter().map(Rule::callees).collect();
        let reached = |first: usize| {
            let (mut missing, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![first]);
            while let Some(rule) = pending.pop() {
                for &form in &asked[rule] {
                    if form == draft.untranslated {
                        missing.insert(Missing::Rule(rule));
                    } else if undefined[form] {
                        missing.insert(Missing::Judgment(form));
                    } else if draft.forms[form].sort().is_none() && seen.insert(form) {
                        pending.extend((0..draft.rules.len()).filter(|&own| draft.rules[own].owner == form));
                    }
                }
            }
            missing
        };
        let all = || 0..draft.rules.len();
        let own: Vec<_> = all().filter(|&rule| draft.rules[rule].is_counted()).map(reached).collect();
        let guards =
            all().filter(|&rule| draft.rules[rule].is_guard && shown[draft.rules[rule].owner]).flat_map(reached);
        let need = |missing: Missing| {
            let uses = |&rule: &usize| matches!(missing, Missing::Judgment(form) if asked[rule].contains(&form));
            let users = all()
                .filter(uses)
                .filter(|&rule| !draft.rules[rule].is_guard)
                .map(|rule| draft.rules[rule].name.clone());
            let needing = || own.iter().filter(|own| own.contains(&missing));
            // A rule that needs several things counts for a part of each.
            let share: usize = needing().map(|own| 1_000_000 / own.len()).sum();
            let frees = needing().filter(|own| own.len() == 1).count();
            (share, Need { missing, needed_by: needing().count(), frees, users: users.collect() })
        };
        let missing: BTreeSet<Missing> = own.iter().flatten().copied().chain(guards).collect();
        let mut ranked: Vec<(usize, Need)> = missing.into_iter().map(need).collect();
        ranked.sort_by_key(|(share, need)| std::cmp::Reverse((need.frees, *share)));
        let running = own.iter().filter(|missing| missing.is_empty()).count();
        Needs { rules: own.len(), running, ranked: ranked.into_iter().map(|(_, need)| need).collect() }
    }
}
