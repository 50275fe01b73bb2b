//! In words: what an answer table says of the calls that are nearest to its goal, or a finite model of the goal's parts.

use indexmap::IndexSet;

use crate::refuter::{Outline, Restriction};
use crate::suggest::counted;
use crate::syntax::Printer;

const LINES: usize = 4;

pub fn outline_lines(outline: &Outline, printer: Printer<'_>) -> Vec<String> {
    if !outline.values.is_empty() {
        return model_lines(outline, printer);
    }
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

fn model_lines(Outline { tree, values, .. }: &Outline, printer: Printer<'_>) -> Vec<String> {
    let first = format!("  In a model with {} values, each rule is true and the goal is false.", values.len());
    let lines = values.iter().enumerate().filter(|(_, parts)| !parts.is_empty()).map(|(value, parts)| {
        let parts: Vec<String> = parts.iter().map(|&part| printer.print(tree, part)).collect();
        format!("  Value {value} stands for {}", parts.join(", and "))
    });
    std::iter::once(first).chain(lines).collect()
}
