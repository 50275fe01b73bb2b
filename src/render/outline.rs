//! In words: what an answer table says of the calls that are nearest to its goal.

use indexmap::IndexSet;

use crate::refuter::{Outline, Restriction};
use crate::suggest::counted;
use crate::syntax::Printer;

const LINES: usize = 4;

pub fn outline_lines(outline: &Outline, printer: Printer<'_>) -> Vec<String> {
    let sentence = |Restriction { call, unknown, answers, has_schemes }: &Restriction| {
        let print = |node| printer.print(&outline.tree, node);
        let answers = answers.iter().map(|&answer| print(answer)).collect::<Vec<_>>().join(", or ");
        let more = if *has_schemes { ", or a generalisation of that" } else { "" };
        match unknown {
            _ if answers.is_empty() => format!("  {} does not hold", print(*call)),
            Some(unknown) => format!("  {} holds only where {} is {answers}{more}", print(*call), print(*unknown)),
            None => format!("  {} holds only as {answers}{more}", print(*call)),
        }
    };
    let last = format!("  No rule leads to the goal. The answer table has {}.", counted(outline.calls, "call"));
    let sentences: IndexSet<String> = outline.restrictions.iter().map(sentence).collect();
    sentences.into_iter().take(LINES).chain([last]).collect()
}
