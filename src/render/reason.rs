//! In words: why a goal is underivable or unknown, and whether a list of answers is whole.

use super::derivation::{fill, instantiate};
use super::notes::note_of;
use super::outline::outline_lines;
use super::report::Report;
use crate::engine::{Account, Assumption, Culprit, Detail, End, Explanation, FailedGoal, FailedRule, Limit};
use crate::suggest::counted;
use crate::syntax::{Namer, NodeId, Notation, Printer, Tree};
use crate::table::{Solver, Table, Written};
use crate::verifier::core_table::RuleId;

const JUDGMENT_LIMIT: usize = 300;
/// Of a long path, this many levels are shown at its start and at its end.
pub const LEVELS_SHOWN: (usize, usize) = (3, 6);

pub fn reason(report: Report<'_>, notation: Notation) -> String {
    let (table, Some(goal)) = (report.table, report.goal) else { return report.text.to_owned() };
    let printer = table.printer(notation).cut_at(JUDGMENT_LIMIT);
    let mut lines = vec![printer.print(&goal.tree, goal.root)];
    match (report.outcome.end, report.explanation) {
        (End::Limited(limit), _) => lines.push(format!("  {}", limit_reached(report, limit))),
        (End::IllSorted(slot), _) => {
            let (judgment, part) =
                (table.judgment(goal.form), printer.print(&goal.tree, goal.tree.children(goal.root)[slot]));
            let sort = &table.core().sorts[judgment.slot_sorts[slot].index()].name;
            lines.push(format!(
                "  {part} is not of the sort \"{sort}\", which the {} of {} has",
                judgment.slot_names[slot], judgment.name
            ));
        }
        (_, Some(explanation)) => lines.extend(explanation_lines(table, explanation, notation)),
        (_, None) => lines.extend(report.outline.into_iter().flat_map(|outline| outline_lines(outline, printer))),
    }
    lines.extend(
        assumptions(report).filter(|_| report.outcome.end == End::Exhausted).map(|assumed| format!("  {assumed}")),
    );
    if report.is_underivable() && !report.is_verified && report.outcome.assumed.is_empty() && report.outline.is_none() {
        lines.push("  This rests on an exhausted search.".into());
    }
    lines.join("\n")
}

pub fn explanation_lines(table: &Table, explanation: &Explanation, notation: Notation) -> Vec<String> {
    let mut writer = Writer::new(table, &explanation.tree, notation);
    writer.explain(explanation);
    writer.lines
}

pub fn completeness(report: Report<'_>) -> String {
    let is_open = report.outcome.solutions.iter().any(|solution| solution.is_open);
    let (no_others, but) =
        ("there are no others", if is_open { ", except by filling in the parts that are left open" } else { "" });
    let ending = match report.outcome.end {
        End::Enough => return "there may be more, which a higher --limit would show".into(),
        End::Limited(Limit::Uses(bound)) => format!("{no_others} with {}{but}", bound_text(report, bound)),
        End::Limited(limit) => return format!("there may be more: {}", limit_reached(report, limit)),
        End::Exhausted | End::IllSorted(_) => format!("{no_others}{but}"),
    };
    assumptions(report).into_iter().fold(ending, |ending, assumed| format!("{ending}\n  {assumed}"))
}

pub fn rule_name(table: &Table, rule: RuleId) -> &str {
    &table.core().rules[rule.index()].name
}

fn bound_text(report: Report<'_>, bound: usize) -> String {
    let bound = &report.options.bounds[bound];
    format!("at most {} of {}", counted(bound.uses, "use"), rule_name(report.table, bound.rules[0]))
}

fn culprit(table: &Table, culprit: Culprit) -> Option<String> {
    let bound = |name: &str| format!("(--max-uses {name}=N bounds it)");
    Some(match culprit {
        Culprit::HeldBack(rule) => {
            let name = rule_name(table, rule);
            format!("{name} can be used without end {}", bound(name))
        }
        Culprit::Chain(Account::Rule(rule), count) => {
            let name = rule_name(table, rule);
            format!("{name} was used {count} times on one branch, and may never end {}", bound(name))
        }
        Culprit::Chain(Account::Function(function), count) => {
            format!("{} was {count} calls deep, and may never end", table.core().functions[function.index()].name)
        }
        Culprit::Chain(Account::Search, _) => return None,
        Culprit::Guessing(rule) => {
            format!("it was trying values for an unknown that {} waits for", rule_name(table, rule))
        }
    })
}

pub fn limit_reached(report: Report<'_>, limit: Limit) -> String {
    let table = report.table;
    let cause = report.outcome.culprit.and_then(|own| culprit(table, own));
    let cause = cause.map(|cause| format!("; {cause}")).unwrap_or_default();
    match limit {
        Limit::Fuel(fuel) => format!("the search used all {fuel} units of its fuel (--fuel gives more){cause}"),
        Limit::Time(time) => format!("the search used all of its {} s (--time gives more){cause}", time.as_secs_f64()),
        Limit::Memory(megabytes) => {
            format!("the search used all {megabytes} MB of its memory (--memory gives more){cause}")
        }
        Limit::Digits => "a product of integers would have over 200,000 digits".into(),
        Limit::Check => "a derivation was found, but it is too large to write out and verify".into(),
        Limit::Interrupted => format!("the search was interrupted{cause}"),
        Limit::Uses(bound) => {
            format!("there is no derivation with {}; a higher --max-uses may find one", bound_text(report, bound))
        }
        Limit::Undefined(form, rule) => {
            let asker = rule.map_or("the goal", |rule| rule_name(table, rule));
            format!("{asker} needs {}, which is declared and has no rules; no option helps", table.judgment(form).name)
        }
        Limit::Negation(rule) => {
            format!(
                "{} negates a judgment that seems underivable, but no refutation of it was found",
                rule_name(table, rule)
            )
        }
        Limit::Saturation(form) => {
            let (name, advice) = (
                &table.judgment(form).name,
                "--fuel gives more; only `confluent` equations, or reversible ones, can show two terms to differ",
            );
            format!("rewriting with {name} came to no verdict ({advice})")
        }
        Limit::Arithmetic => "a formula was too hard to decide (--fuel gives more)".into(),
        Limit::Fragment => "a formula is outside linear arithmetic with uninterpreted functions".into(),
        Limit::Substitution => {
            "where a substitution met an unknown, the unknown was taken to be the variable or to be free of it".into()
        }
        Limit::Sorts => "no term was found for the sorts of an unknown".into(),
    }
}

pub(super) fn assumption_text(table: &Table, assumption: Assumption) -> String {
    match assumption {
        Assumption::Invertible(rule) => format!("{} is invertible", rule_name(table, rule)),
        Assumption::Lemma(form, lemma) => table.judgment(form).lemmas[lemma].text.clone(),
        Assumption::Confluent(form) => format!("the equations of {} are confluent", table.judgment(form).name),
        Assumption::MostGeneral(form) => format!("{} has only its most general answer", table.judgment(form).name),
    }
}

fn assumptions(report: Report<'_>) -> Option<String> {
    let sentences: Vec<String> = report.outcome.assumed.iter().map(|&own| assumption_text(report.table, own)).collect();
    (!sentences.is_empty()).then(|| format!("This takes the table's word that {}.", sentences.join(", and that ")))
}

pub struct Writer<'a> {
    pub table: &'a Table,
    printer: Printer<'a>,
    pub tree: Tree,
    namer: Namer,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    pub fn new(table: &'a Table, tree: &Tree, notation: Notation) -> Self {
        let printer = table.printer(notation).cut_at(JUDGMENT_LIMIT);
        Writer { table, printer, tree: tree.clone(), namer: Namer::default(), lines: Vec::new() }
    }

    pub fn print(&mut self, node: NodeId) -> String {
        self.printer.print_with(&mut self.namer, &self.tree, node)
    }

    fn line(&mut self, level: usize, text: String) {
        self.lines.extend(text.lines().map(|line| format!("{}{line}", "  ".repeat(level))));
    }

    fn explain(&mut self, explanation: &Explanation) {
        self.path(&explanation.path, 1);
        if let Some((rule, path)) = &explanation.late {
            self.line(1, "and a premise that waited for an unknown fails:".into());
            let sentence = self.noted_sentence(rule, !path.is_empty());
            self.line(2, sentence);
            self.path(path, 3);
        }
    }

    fn path(&mut self, path: &[FailedGoal], mut level: usize) {
        let skipped = LEVELS_SHOWN.0..path.len().saturating_sub(LEVELS_SHOWN.1);
        for (at, failed) in path.iter().enumerate() {
            if skipped.len() > 1 && skipped.contains(&at) {
                if at + 1 == skipped.end {
                    let goal = self.print(path[at + 1].goal);
                    self.line(level, format!("... and so on for {}, to {goal}", counted(skipped.len(), "level")));
                    level += 1;
                }
                continue;
            }
            if failed.repeats {
                self.line(level, "this goal is already being searched, further down the tree".into());
            } else if let Some(sentence) = self.no_rule(failed.goal).filter(|_| failed.rules.is_empty()) {
                self.line(level, sentence);
            }
            let mut sentences: Vec<String> = Vec::new();
            let is_ellipsis_next = path.get(at + 1).is_some_and(|next| self.is_hidden(next.goal));
            for (position, rule) in failed.rules.iter().enumerate() {
                let goes_on = position + 1 == failed.rules.len() && at + 1 < path.len();
                // The next lines say which entry of an ellipsis fails.
                if goes_on && is_ellipsis_next {
                    continue;
                }
                let sentence = self.noted_sentence(rule, goes_on);
                let as_last_line = self.noted_sentence(rule, false);
                sentences.retain(|earlier| *earlier != sentence && *earlier != as_last_line);
                sentences.push(sentence);
            }
            let is_shown = !sentences.is_empty() && !is_ellipsis_next;
            sentences.into_iter().for_each(|sentence| self.line(level, sentence));
            level += usize::from(is_shown);
        }
    }

    /// Why a goal fails for which no rule was tried.
    pub fn no_rule(&self, goal: NodeId) -> Option<String> {
        let judgment = self.table.judgment(self.tree.form(goal)?);
        Some(match &judgment.solver {
            Some(Solver::Equations(_)) => "the equations do not make these equal".into(),
            Some(Solver::Smallest(_)) => "this is not the smallest form".into(),
            None if judgment.is_hidden => format!("the lists of {} differ in length or in form", judgment.name),
            None => format!("no rule of {} matches", judgment.name),
        })
    }

    /// A written premise, with the values that the rule had.
    pub fn premise(&mut self, failed: &FailedRule, written: &Written, premise: usize) -> NodeId {
        let places = &self.table.provenance[failed.rule.index()].values[premise];
        fill(&mut self.tree, &written.premises[premise], places, &failed.values)
    }

    pub fn conclusion(&mut self, failed: &FailedRule) -> Option<NodeId> {
        let places = &self.table.provenance[failed.rule.index()].conclusion_values;
        Some(fill(&mut self.tree, &self.table.written(failed.rule)?.conclusion, places, &failed.values))
    }

    /// The written premise or conclusion that the rule has come to.
    pub fn stopping_point(&mut self, failed: &FailedRule) -> Option<String> {
        let node = match self.table.provenance[failed.rule.index()].premise_of.get(failed.premise)? {
            &Some(premise) => self.premise(failed, self.table.written(failed.rule)?, premise),
            None => self.conclusion(failed)?,
        };
        Some(self.print(node))
    }

    pub fn is_hidden(&self, goal: NodeId) -> bool {
        self.tree.form(goal).is_some_and(|form| self.table.judgment(form).is_hidden)
    }

    fn noted_sentence(&mut self, failed: &FailedRule, goes_on: bool) -> String {
        let sentence = self.sentence(failed, goes_on);
        note_of(self.table, failed, |value| self.print(value))
            .into_iter()
            .fold(sentence, |own, note| format!("{own}\nnote: {note}"))
    }

    /// With `goes_on`, the next lines say why the premise fails.
    pub fn sentence(&mut self, failed: &FailedRule, goes_on: bool) -> String {
        let (rule, provenance) =
            (&self.table.core().rules[failed.rule.index()], &self.table.provenance[failed.rule.index()]);
        let (name, values) = (&rule.name, &failed.values);
        if let Some(model) = &failed.model {
            let values: Vec<String> =
                model.iter().map(|(term, value)| format!("{} = {value}", self.print(*term))).collect();
            return if values.is_empty() {
                "it is false".into()
            } else {
                format!("it fails when {}", values.join(", "))
            };
        }
        let Some(written) = self.table.written(failed.rule) else {
            return match failed.detail {
                Detail::Computed(Some(value)) => format!("{name} gives {}", self.print(value)),
                Detail::Computed(None) => format!("{name} is undefined on these arguments"),
                Detail::Underivable(goal) | Detail::Derived(goal, _) => format!("{name} needs {}", self.print(goal)),
                _ => format!("no clause of {name} applies"),
            };
        };
        match (failed.detail, provenance.premise_of.get(failed.premise).copied().flatten()) {
            (Detail::Underivable(goal), _) => {
                format!("{name} needs {}{}", self.print(goal), if goes_on { "" } else { ", which fails" })
            }
            (Detail::Derived(asked, found), _) => match [asked, found].map(|node| self.print(node)) {
                [asked, found] if asked == found => {
                    format!("{name} needs {asked}, and no way to prove it suits the rest")
                }
                [asked, found] => format!("{name} needs {asked}, but finds {found}"),
            },
            (detail, Some(premise)) => {
                let node = self.premise(failed, written, premise);
                let fault = match detail {
                    Detail::Computed(None) => "in which a function is undefined",
                    _ => "which does not hold",
                };
                format!("{name} needs {}, {fault}", self.print(node))
            }
            _ if failed.premise == usize::MAX => format!("{name} matches"),
            (detail, None) => {
                let mut places = provenance.conclusion_values.clone();
                // A list with holes that does not match is shown as the rule writes it.
                places.retain(|(place, _)| written.conclusion.tree.form(*place).is_none());
                let node = instantiate(&mut self.tree, &rule.conclusion, values)
                    .filter(|_| failed.premise == rule.premises.len());
                let node = node.unwrap_or_else(|| fill(&mut self.tree, &written.conclusion, &places, values));
                let fault = match detail {
                    Detail::Computed(None) => "in which a function is undefined".into(),
                    Detail::Escapes(name) => format!("in which {} would escape from its binder", self.print(name)),
                    _ => "which does not fit the goal".to_owned(),
                };
                format!("{name} concludes {}, {fault}", self.print(node))
            }
        }
    }
}
