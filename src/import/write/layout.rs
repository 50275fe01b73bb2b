//! Sets rules side by side, as on a page.

use unicode_width::UnicodeWidthStr;

use crate::import::draft::Rule;

/// With the indentation of rules, a line has 120 columns.
const WIDTH: usize = 104;
const GAP: &str = "    ";

/// The lines of one rule, from its first premises to its conclusion.
fn figure(rule: &Rule) -> Vec<String> {
    let (mut lines, limit) =
        (Vec::<String>::new(), rule.conclusion.text.width().max(WIDTH.saturating_sub(rule.name.width() + 1)));
    for premise in &rule.premises {
        match lines.last_mut().filter(|line| line.width() + GAP.len() + premise.text.width() <= limit) {
            Some(line) => *line = format!("{line}{GAP}{}", premise.text),
            None => lines.push(premise.text.clone()),
        }
    }
    let bar = lines.iter().chain([&rule.conclusion.text]).map(|line| line.width()).max().unwrap_or(0).max(3);
    lines.extend([format!("{} {}", "-".repeat(bar), rule.name), rule.conclusion.text.clone()]);
    lines
}

fn width(lines: &[String]) -> usize {
    lines.iter().map(|line| line.width()).max().unwrap_or(0)
}

/// Rows with a blank line between them. A rule with comments has a row to itself.
pub fn rules(rules: Vec<(&Rule, Vec<String>)>) -> Vec<String> {
    let mut rows: Vec<(Vec<String>, Vec<String>)> = Vec::new();
    for (rule, comments) in rules {
        let own = figure(rule);
        let fits = |(above, row): &&mut (Vec<String>, Vec<String>)| {
            above.is_empty() && comments.is_empty() && width(row) + GAP.len() + width(&own) <= WIDTH
        };
        let Some((_, row)) = rows.last_mut().filter(fits) else {
            rows.push((comments, own));
            continue;
        };
        let column = width(row) + GAP.len();
        row.splice(0..0, vec![String::new(); own.len().saturating_sub(row.len())]);
        for (line, text) in row.iter_mut().rev().zip(own.iter().rev()) {
            *line = format!("{line}{}{text}", " ".repeat(column - line.width()));
        }
    }
    let commented = |(comments, row): (Vec<String>, Vec<String>)| {
        comments.iter().map(|text| format!("// {text}")).chain(row).collect::<Vec<_>>()
    };
    rows.into_iter().map(commented).collect::<Vec<_>>().join(&String::new())
}

pub fn clauses(clauses: &[&Rule]) -> Vec<String> {
    let column =
        clauses.iter().filter(|own| !own.premises.is_empty()).map(|own| own.conclusion.text.width()).max().unwrap_or(0);
    let line = |clause: &&Rule| {
        let (text, conditions) =
            (&clause.conclusion.text, clause.premises.iter().map(|own| own.text.as_str()).collect::<Vec<_>>());
        if conditions.is_empty() {
            text.clone()
        } else {
            format!("{text}{}{GAP}if {}", " ".repeat(column - text.width()), conditions.join(",  "))
        }
    };
    clauses.iter().map(line).collect()
}
