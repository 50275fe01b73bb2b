//! The general form of an answer, with the conditions on its open parts.

use serde::Serialize;

use super::reason::Writer;
use super::report::Report;
use crate::engine::{Proviso, Solution};
use crate::syntax::Notation;

/// Every way to fill the open parts that meets the conditions is an answer.
#[derive(Serialize)]
pub struct GeneralText {
    #[serde(serialize_with = "as_map")]
    answer: Vec<(String, String)>,
    /// Each open part, with its sort.
    #[serde(serialize_with = "as_map")]
    open: Vec<(String, String)>,
    conditions: Vec<String>,
}

pub fn as_map<S: serde::Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

pub fn general_text(report: Report<'_>, solution: &Solution, notation: Notation) -> Option<GeneralText> {
    let general = solution.general.as_ref()?;
    let (mut writer, sorts) = (Writer::new(report.table, &general.tree, notation), &report.table.core().sorts);
    let values = solution.answer.iter().zip(&general.values);
    let answer = values.map(|((name, _), &node)| (name.clone(), writer.print(node))).collect();
    let open = general.parts.iter().map(|part| (writer.print(part.node), sorts[part.sort.index()].name.clone()));
    let (open, mut conditions) = (open.collect(), Vec::new());
    for proviso in &general.provisos {
        let text = match *proviso {
            Proviso::Fresh { name, part } => format!("{} is not free in {}", writer.print(name), writer.print(part)),
            Proviso::InSort(term, sort) => {
                format!("{} is of the sort {}", writer.print(term), sorts[sort.index()].name)
            }
            Proviso::Goal(goal) => writer.print(goal),
            Proviso::Condition(ref rule) => writer.stopping_point(rule).unwrap_or_else(|| {
                format!("the side condition of {} holds", report.table.core().rules[rule.rule.index()].name)
            }),
        };
        conditions.extend((!conditions.contains(&text)).then_some(text));
    }
    Some(GeneralText { answer, open, conditions })
}

/// `None` where the generic names of the answer say it all.
pub fn general_answer(report: Report<'_>, solution: &Solution, notation: Notation) -> Option<String> {
    let general = solution.general.as_ref()?;
    let waits = general.provisos.iter().any(|proviso| !matches!(proviso, Proviso::Fresh { .. }));
    (waits || general.parts.iter().any(|part| !part.is_generic)).then_some(())?;
    let GeneralText { answer, open, conditions } = general_text(report, solution, notation)?;
    let values: Vec<String> = answer.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let quantifier = if conditions.is_empty() { "any" } else { "each" };
    let open: Vec<String> = open.iter().map(|(part, sort)| format!("{quantifier} {sort} {part}")).collect();
    let proviso = if conditions.is_empty() { String::new() } else { format!(" such that {}", conditions.join(",  ")) };
    Some(format!("{},  for {}{proviso}", values.join(",  "), open.join(" and ")))
}
