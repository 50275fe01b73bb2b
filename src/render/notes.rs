//! The note that an author has put on a premise, for when it fails.

use crate::engine::FailedRule;
use crate::syntax::NodeId;
use crate::table::Table;

/// Each metavariable between backticks gives way to its value, if the rule had found one.
pub fn note_of(table: &Table, failed: &FailedRule, mut print: impl FnMut(NodeId) -> String) -> Option<String> {
    let premise = (*table.provenance[failed.rule.index()].premise_of.get(failed.premise)?)?;
    let note = table.written(failed.rule)?.premises[premise].note.as_ref()?;
    let metavariables = &table.core().rules[failed.rule.index()].metavariables;
    let (mut text, mut rest) = (String::new(), &**note);
    while let Some((before, quoted)) = rest.split_once('`')
        && let Some((word, after)) = quoted.split_once('`')
    {
        let value = metavariables.iter().zip(&failed.values).find(|(meta, _)| meta.name == word).and_then(|own| *own.1);
        text += before;
        text += &value.map_or_else(|| format!("`{word}`"), &mut print);
        rest = after;
    }
    Some(text + rest)
}
