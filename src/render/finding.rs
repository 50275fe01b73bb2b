//! The report on a property: how hard it was tried, and its counterexample.

use super::boxes::{indented, wrap};
use super::derivation::fill;
use super::disagreements::{self, Disagreements};
use super::reason::{assumption_text, explanation_lines};
use super::text::{write_derivation, write_pair};
use crate::engine::{Assumption, Detail, End, Limit};
use crate::suggest::counted;
use crate::syntax::{Namer, NodeId, Notation, Tree};
use crate::table::Table;
use crate::table::property::{Expected, Formula, Property};
use crate::tester::{Counterexample, Disproof, Exhibit, Refutation, Summary, TestResult, Undecided};
use crate::verifier::core_table::RuleId;

const JUDGMENT_LIMIT: usize = 2_000;
/// Of the answers that were tried in vain for a claim, this many searches are shown.
const EXHIBITS_SHOWN: usize = 6;
const RANGES_SHOWN: usize = 6;
const RULES_SHOWN: usize = 4;

/// A counterexample with its property.
#[derive(Clone, Copy)]
pub struct Refuted<'a> {
    pub table: &'a Table,
    pub property: &'a Property,
    pub found: &'a Counterexample,
}

impl<'a> Refuted<'a> {
    /// The names and values of some variables.
    pub fn values(&self, variables: impl Iterator<Item = usize>, notation: Notation) -> Vec<(String, String)> {
        let printer = self.table.printer(notation).cut_at(1 << 20);
        let value = |variable: usize| {
            Some((
                self.property.variables[variable].name.clone(),
                printer.print(&self.found.tree, self.found.values[variable]?),
            ))
        };
        variables.filter_map(value).collect()
    }

    /// The judgments and conditions of an exhibit, with their values in them.
    pub(super) fn phrase_trees(&self, exhibit: &Exhibit) -> (Tree, Vec<NodeId>) {
        let mut tree = exhibit.tree.clone();
        let premises = self.table.written(exhibit.rule).into_iter().flat_map(|written| &written.premises);
        let places = &self.table.provenance[exhibit.rule.index()].values;
        let roots =
            premises.zip(places).map(|(phrase, places)| fill(&mut tree, phrase, places, &exhibit.values)).collect();
        (tree, roots)
    }

    fn phrases(&self, exhibit: &Exhibit, notation: Notation) -> Vec<String> {
        let ((tree, roots), mut namer) = (self.phrase_trees(exhibit), Namer::default());
        let printer = self.table.printer(notation).cut_at(JUDGMENT_LIMIT);
        roots.into_iter().map(|root| printer.print_with(&mut namer, &tree, root)).collect()
    }

    pub(super) fn exhibits(&self, hypotheses: bool) -> impl Iterator<Item = &'a Exhibit> + use<'a> {
        self.found.exhibits.iter().filter(move |exhibit| exhibit.is_hypothesis == hypotheses)
    }

    /// The first few searches of the claim, the last, and the number of those between them.
    pub(super) fn claim_exhibits(&self) -> (Vec<&'a Exhibit>, usize) {
        let mut exhibits: Vec<&Exhibit> = self.exhibits(false).collect();
        let omitted = exhibits
            .drain(
                EXHIBITS_SHOWN.min(exhibits.len())
                    ..exhibits.len().saturating_sub(1).max(EXHIBITS_SHOWN.min(exhibits.len())),
            )
            .count();
        (exhibits, omitted)
    }

    /// The bound that cut its search.
    fn bound(&self, exhibit: &Exhibit) -> Option<String> {
        let bounds = if exhibit.is_hypothesis { &self.property.bounds } else { &self.property.claim_bounds };
        Some(bound_text(self.table, &bounds[exhibit.bound()?]))
    }

    /// The bounds without which it may be no counterexample.
    pub fn up_to(&self) -> Vec<String> {
        let mut bounds: Vec<String> = self.found.exhibits.iter().filter_map(|exhibit| self.bound(exhibit)).collect();
        bounds.sort();
        bounds.dedup();
        bounds
    }

    /// Those that the proofs of its failures rest on.
    pub fn lemmas(&self) -> Vec<String> {
        let mut lemmas: Vec<String> = Vec::new();
        for name in self.found.disproofs().flat_map(Disproof::lemmas) {
            lemmas.extend(lemmas.iter().all(|own| own != name).then(|| name.to_owned()));
        }
        lemmas
    }

    /// What the tester has assumed, with no hint of the table to say so.
    pub fn assumes(&self) -> Vec<String> {
        self.assumptions().filter_map(|own| self.unhinted(own)).collect()
    }

    fn assumptions(&self) -> impl Iterator<Item = Assumption> {
        self.found.assumed.iter().copied().filter(|_| self.found.exhibits.iter().any(|own| !own.is_certified))
    }

    fn unhinted(&self, assumption: Assumption) -> Option<String> {
        let Assumption::Confluent(form) = assumption else { return None };
        let judgment = self.table.judgment(form);
        judgment.is_confluence_assumed.then(|| format!("normal forms decide {}", judgment.name))
    }

    /// For a case that is not refuted.
    pub fn undecided_search(&self) -> String {
        self.found
            .exhibits
            .iter()
            .map(|exhibit| self.sentence(exhibit, Notation::Ascii))
            .collect::<String>()
            .trim_end()
            .into()
    }

    /// What is said of an exhibit after its text.
    pub(super) fn verdict(&self, exhibit: &Exhibit) -> String {
        let Err((ending, _)) = &exhibit.result else { return "holds".into() };
        let within = self.bound(exhibit).map(|bound| format!(" with {bound}")).unwrap_or_default();
        match ending.answers {
            0 if !ending.is_decided => "is neither derived nor refuted".into(),
            _ if !ending.is_decided => "has answers that were not tried".into(),
            0 if exhibit.disproof.is_some() => "does not hold, by a proof".into(),
            0 if within.is_empty() => "does not hold".into(),
            0 => format!("has no derivation{within}"),
            count => format!(
                "has {}{within}, and no other",
                counted(count, if ending.had_open_answer { "most general answer" } else { "answer" })
            ),
        }
    }

    pub(super) fn sentence(&self, exhibit: &Exhibit, notation: Notation) -> String {
        let mut text = format!("{}  {}\n", self.phrases(exhibit, notation).join("  and  "), self.verdict(exhibit));
        if let Err((_, Some(explanation))) = &exhibit.result {
            // Of a single premise, the first line would only repeat that it is needed.
            let first = explanation.path.first().and_then(|goal| goal.rules.first());
            let is_repeated = self.table.written(exhibit.rule).is_some_and(|written| written.premises.len() == 1)
                && first.is_some_and(|rule| {
                    matches!(rule.detail, Detail::None | Detail::Underivable(_) | Detail::Computed(Some(_)))
                });
            let lines = explanation_lines(self.table, explanation, notation).into_iter().skip(is_repeated.into());
            text.extend(lines.map(|line| {
                format!("{}\n", line.strip_prefix("    ").filter(|_| is_repeated).map_or(&line[..], |_| &line[2..]))
            }));
        }
        text
    }

    pub fn hypotheses(&self) -> Vec<String> {
        self.exhibits(true)
            .map(|exhibit| self.sentence(exhibit, Notation::Ascii).trim_end().trim_end_matches("  holds").to_owned())
            .collect()
    }

    pub fn reason(&self) -> String {
        self.claim_exhibits()
            .0
            .iter()
            .map(|exhibit| self.sentence(exhibit, Notation::Ascii))
            .collect::<String>()
            .trim_end()
            .to_owned()
    }

    /// What no certificate shows.
    pub fn rests_on(&self) -> Vec<String> {
        let mut grounds: Vec<String> = Vec::new();
        if let Formula::MostGeneral(_) = self.property.claim {
            grounds.push("the order in which a search finds its answers".into());
        }
        for exhibit in self.found.exhibits.iter().filter(|exhibit| !exhibit.is_certified) {
            let ending = exhibit.result.as_ref().err().map(|(ending, _)| ending);
            let is_general =
                ending.is_some_and(|own| own.had_open_answer || own.end == End::Limited(Limit::Substitution));
            let own = [
                Some("an exhausted search".to_owned()),
                self.bound(exhibit).map(|bound| format!("the bound of {bound}")),
                is_general.then(|| "trying only the most general answers".to_owned()),
            ];
            own.into_iter().flatten().for_each(|ground| grounds.extend((!grounds.contains(&ground)).then_some(ground)));
        }
        grounds.extend(self.assumptions().map(|own| match self.unhinted(own) {
            Some(text) => format!("the assumption that {text}"),
            None => format!("the hint that {}", assumption_text(self.table, own)),
        }));
        grounds
    }

    /// The derivations of the hypotheses, and why the claim fails.
    pub fn evidence_text(&self, notation: Notation, width: usize, trees: bool) -> String {
        let (mut out, disagreements, width) =
            (String::new(), Disagreements::among(self.table, &self.found.exhibits), width.saturating_sub(4));
        let write = |exhibit: &Exhibit, out: &mut String| {
            let mut text = self.sentence(exhibit, notation);
            for certificate in disagreements.others(exhibit) {
                text.push('\n');
                write_derivation(self.table, certificate, notation, width, trees, &mut text);
            }
            *out += &(indented(&text, 4) + "\n");
        };
        if self.exhibits(true).next().is_some() {
            out += "  The hypotheses:\n\n";
        }
        self.exhibits(true).for_each(|exhibit| write(exhibit, &mut out));
        for &pair in &disagreements.0 {
            let mut text = String::new();
            write_pair(self.table, pair, notation, width, trees, &mut text);
            out += &format!("  {}:\n\n{}\n", disagreements::HEADING, indented(&text, 4));
        }
        out += &format!("  The claim fails: {}\n\n", self.property.written.1);
        let (exhibits, omitted) = self.claim_exhibits();
        for (position, exhibit) in exhibits.into_iter().enumerate() {
            if position == EXHIBITS_SHOWN && omitted > 0 {
                out += &format!("    ... and {omitted} more like these\n\n");
            }
            write(exhibit, &mut out);
        }
        out
    }
}

pub fn bound_text(table: &Table, (rules, uses): &(Vec<RuleId>, usize)) -> String {
    format!("at most {} of {}", counted(*uses, "use"), table.core().rules[rules[0].index()].name)
}

pub(super) fn headline(summary: &Summary) -> String {
    let result = format!("{:?}", summary.result).to_lowercase();
    let remark = match summary.expected {
        Expected::Open => " (it is listed as open)".into(),
        expected if !summary.is_as_expected() => {
            format!(", BUT IT IS EXPECTED TO BE {}", format!("{expected:?}").to_uppercase())
        }
        Expected::Refuted => ", as expected".into(),
        Expected::Passed => String::new(),
    };
    let up_to = summary.refutation.as_ref().map(|refutation| &refutation.up_to).filter(|bounds| !bounds.is_empty());
    let up_to = up_to.map(|bounds| format!(" up to the bound of {}", bounds.join(" and "))).unwrap_or_default();
    let assumes = summary.refutation.iter().flat_map(|refutation| &refutation.assumes);
    let assumes: String = assumes.map(|assumption| format!(" if {assumption}")).collect();
    format!("{}: {result}{up_to}{assumes}{remark}", summary.property)
}

/// The paragraphs on how hard it was tried, and on a case that stayed undecided.
pub(super) fn effort(summary: &Summary) -> Vec<String> {
    let undecided = summary.undecided.iter().map(|undecided| {
        let values: Vec<String> = undecided.case.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        format!("{} {}; {}", undecided_heading(undecided), values.join(", "), undecided.reason)
    });
    counts(summary).into_iter().chain(undecided).collect()
}

fn undecided_heading(undecided: &Undecided) -> String {
    format!("this case of size {} is undecided, and may be a counterexample:", undecided.size)
}

fn counts(summary: &Summary) -> Vec<String> {
    if summary.replayed {
        return vec![replay_counts(summary)];
    }
    if summary.refutation.as_ref().is_some_and(|refutation| refutation.listed) {
        return vec!["one of the cases that it lists is a counterexample; --fresh hunts without them".into()];
    }
    let mut parts = vec![reach(summary)];
    let has_too_few = summary.result == TestResult::Inconclusive && summary.undecided.is_none();
    parts.extend(has_too_few.then(|| "that is too few to count as passed".into()));
    parts.extend(summary.with_two_answers.map(|count| format!("{count} of them had two different answers")));
    parts.extend((summary.unknown > 0).then(|| format!("{} more unknown", summary.unknown)));
    parts.extend((summary.partial > 0).then(|| {
        format!("for {} a hypothesis had more answers than were tried", counted(summary.partial as usize, "input"))
    }));
    parts.extend((summary.shard.1 > 1).then(|| format!("this is shard {}/{}", summary.shard.0, summary.shard.1)));
    parts.extend(summary.interrupted.then(|| "it was interrupted".into()));
    let mut lines = vec![parts.join("; ")];
    if summary.result == TestResult::Passed {
        lines.extend(spread(summary));
    }
    lines
}

/// How the cases spread over sizes and rules.
fn spread(summary: &Summary) -> impl Iterator<Item = String> {
    let mut rules: Vec<&(String, u64)> = summary.by_rule.iter().filter(|rule| rule.1 > 0).collect();
    rules.sort_by_key(|rule| rule.1);
    let with_count = |(label, count): &(String, u64)| format!("{label} ({count})");
    let lists = [
        ("sizes", summary.size_ranges(RANGES_SHOWN).iter().map(with_count).collect::<Vec<_>>()),
        ("least used", rules.into_iter().take(RULES_SHOWN).map(with_count).collect()),
        ("never used", summary.unused_rules.clone()),
    ];
    lists
        .into_iter()
        .filter(|(_, items)| !items.is_empty())
        .map(|(heading, items)| format!("{heading}: {}", items.join(", ")))
}

fn with_limits(summary: &Summary) -> String {
    if summary.exhaustive_with.is_empty() {
        String::new()
    } else {
        format!(" with {}", summary.exhaustive_with.join(" and "))
    }
}

fn reach(summary: &Summary) -> String {
    let mut text = format!("{} met the hypotheses", counted(summary.tested as usize, "distinct case"));
    if summary.complete {
        return text + if summary.shard.1 > 1 { ", and this shard has no others" } else { ", and there are no others" };
    }
    text.extend(summary.exhaustive_to.map(|size| format!("; exhaustive to size {size}")));
    text += &with_limits(summary);
    let further =
        summary.enumerated_to.filter(|&size| Some(size) > summary.exhaustive_to && summary.refutation.is_none());
    text.extend(further.map(|size| format!("; all inputs to size {size} were tried")));
    text
}

fn replay_counts(summary: &Summary) -> String {
    let mut text = match (summary.tested, summary.unknown) {
        (0, 0) => "these inputs do not meet the hypotheses".into(),
        (0, _) if summary.undecided.is_none() => "it is unknown whether these inputs meet the hypotheses".into(),
        (tested, unknown) => {
            let unknown = if unknown > 0 { format!("; {unknown} unknown") } else { String::new() };
            format!("these inputs were tried with {} to meet the hypotheses{unknown}", counted(tested as usize, "way"))
        }
    };
    if summary.refutation.is_none() {
        text += &with_limits(summary);
        text += if summary.partial > 0 { "; a hypothesis has more answers than were tried" } else { "" };
    }
    text
}

pub(super) fn grounds(Refutation { rests_on, lemmas, .. }: &Refutation) -> String {
    let mut text = if rests_on.is_empty() {
        "The counterexample is certified: the verifier has checked what holds, and what does not.".into()
    } else {
        let rests_on = rests_on.join(", and on ");
        format!("What holds is verified. What does not hold rests on {rests_on}, and has no certificate.")
    };
    if !lemmas.is_empty() {
        text += &format!(" It uses {}, proved and verified: {}.", counted(lemmas.len(), "lemma"), lemmas.join(", "));
    }
    text
}

/// `evidence` stands between the values of a counterexample and what it rests on.
pub fn finding_text(summary: &Summary, values: &[(String, String)], evidence: &str, width: usize) -> String {
    let paragraph = |text: &str| format!("  {}\n", wrap(text.split(' '), width.saturating_sub(4), "\n    "));
    let mut out = format!("{}\n", headline(summary));
    out.extend(counts(summary).iter().map(|line| paragraph(line)));
    if let Some(undecided) = &summary.undecided {
        out += &format!("  {}\n", undecided_heading(undecided));
        out.extend(undecided.case.iter().map(|(name, value)| format!("    {name} = {value}\n")));
        out += &format!("    {}\n  {}\n", undecided.reason, undecided.replay);
    }
    if let Some(refutation) = &summary.refutation {
        out += &format!("  counterexample of size {}:\n", refutation.size);
        out.extend(values.iter().map(|(name, value)| format!("    {name} = {value}\n")));
        if !evidence.is_empty() {
            out += &format!("\n{evidence}");
        }
        out += &paragraph(&grounds(refutation));
        out.extend(
            refutation.line_to_add.iter().map(|line| format!("  To keep this case, add to the property: {line}\n")),
        );
        out += &format!("  {}\n", refutation.replay);
    }
    out
}
