//! A derivation as the data that `page.js` draws. The text of its judgments can be quadratic in the goal, so they
//! share their large parts.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::render::printed_rule::PrintedRule;
use crate::render::spelling::as_text;
use crate::render::steps::{Premise, Step, Steps};
use crate::render::terms::settled;
use crate::render::texts::{Piece, Texts};
use crate::syntax::{Notation, Printer};
use crate::table::Table;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::RuleId;

#[derive(Serialize)]
struct Data<'a> {
    /// Each refers only to earlier ones.
    texts: Vec<Vec<Piece>>,
    rules: Vec<Rule<'a>>,
    /// The rule, the text of the conclusion, the premises, and the text of each value. The last step is the root.
    steps: Vec<(usize, usize, Vec<Above>, Vec<usize>)>,
    /// The steps that stand side by side at the top, if this is a trace, each with the rule that leads to it.
    trace: &'a [(usize, &'a str)],
}

#[derive(Serialize)]
#[serde(untagged)]
enum Above {
    Step(usize),
    Condition { text: usize },
}

#[derive(Serialize)]
struct Rule<'a> {
    name: String,
    judgment: &'a str,
    premises: Vec<String>,
    /// `None` for the call of a function.
    conclusion: Option<String>,
    metavariables: Vec<String>,
}

/// What the reader calls a metavariable of a core rule. `#1` is only the value of a computation, `G.2` is a part of
/// `G[...]`, `F.v.0` is a part of the frame `F`, and `...e_k (terms)` is the list that ends in `e_k`.
fn shown_name(name: &str) -> Option<String> {
    match name.split('.').collect::<Vec<_>>()[..] {
        _ if !name.contains(char::is_alphabetic) => None,
        ["", "", "", list] => Some(format!("..., {}", list.split(' ').next()?)),
        [frame, part, _] => Some(format!("{part} of {frame}")),
        [list, part] => Some(format!("part {part} of {list}")),
        _ => Some(name.to_owned()),
    }
}

fn rule<'a>(table: &'a Table, printer: Printer<'_>, step: &Step<'a>) -> Rule<'a> {
    let judgment = table.judgment_of(&table.core().rules[step.rule.index()].conclusion);
    let printed = table.written(step.rule).map(|written| PrintedRule::new(table, judgment, written, &as_text));
    let (premises, conclusion) = printed.as_ref().map(|printed| printed.print(printer)).unzip();
    let name = |&(name, _): &(&str, _)| shown_name(printed.as_ref().map_or(name, |rule| rule.spellings.of(name)));
    Rule {
        name: step.name.to_string(),
        judgment: &judgment.name,
        premises: premises.unwrap_or_default(),
        conclusion,
        metavariables: step.values.iter().filter_map(name).collect(),
    }
}

pub fn derivation(table: &Table, certificate: &Certificate, notation: Notation, trees: bool) -> String {
    let (derivation, printer) = (Steps::new(table, certificate, trees), table.printer(notation));
    let mut texts = Texts::new(table, &derivation.terms, settled(printer));
    let (mut rules, mut positions, mut steps) = (Vec::new(), FxHashMap::<(RuleId, &str), usize>::default(), Vec::new());
    for step in &derivation.steps {
        let rule = *positions.entry((step.rule, &step.name)).or_insert_with(|| {
            rules.push(rule(table, printer, step));
            rules.len() - 1
        });
        let above = step.premises.iter().map(|premise| match *premise {
            Premise::Step(step) => Above::Step(step),
            Premise::Condition(node) => Above::Condition { text: texts.position(node) },
        });
        let above = above.collect();
        let shown = step.values.iter().filter(|(name, _)| shown_name(name).is_some());
        let values = shown.map(|&(_, value)| texts.position(value)).collect();
        steps.push((rule, texts.position(step.conclusion), above, values));
    }
    serde_json::to_string(&Data { texts: texts.all, rules, steps, trace: &derivation.trace }).expect("JSON can hold it")
}
