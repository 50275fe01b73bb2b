//! Reads stored reports, and joins those of the shards of one run.

use std::fmt;

use serde::Deserialize;

use super::summary::{REPORT_VERSION, Summary, TestResult};

const MISSING_SHOWN: usize = 50;

#[derive(Debug)]
pub enum MergeError {
    Line { report: String, line: usize, fault: LineFault },
    Empty,
    Differ { reports: [String; 2], in_what: Difference },
    Repeated { report: String, property: String, shard: (u64, u64) },
    Missing { property: String, shards: Vec<u64>, count: u64 },
}

#[derive(Debug)]
pub enum LineFault {
    Version(u32),
    Json(serde_json::Error),
    Contradiction,
    NoSuchShard(u64, u64),
}

#[derive(Debug)]
pub enum Difference {
    Rules,
    Seeds(u64, u64),
    Shards(u64, u64),
}

/// One summary for each property. A report is its name and its text.
pub fn merge(reports: &[(&str, &str)]) -> Result<Vec<Summary>, MergeError> {
    let mut all = Vec::new();
    for &(report, text) in reports {
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines());
        for (line, text) in lines.filter(|(_, text)| !text.trim().is_empty()) {
            all.push((report, read(text).map_err(|fault| MergeError::Line { report: report.into(), line, fault })?));
        }
    }
    let (first_report, first) = all.first().ok_or(MergeError::Empty)?;
    if let Some((report, in_what)) = all.iter().find_map(|(report, other)| Some((report, difference(first, other)?))) {
        return Err(MergeError::Differ { reports: [first_report.to_string(), report.to_string()], in_what });
    }
    let interrupted: Vec<u64> = all.iter().filter(|(_, own)| own.interrupted).map(|(_, own)| own.shard.0).collect();
    let mut groups: Vec<Vec<Summary>> = Vec::new();
    for (report, summary) in all {
        match groups.iter_mut().find(|group| group[0].property == summary.property) {
            Some(group) if group.iter().any(|known| known.shard == summary.shard) => {
                let Summary { property, shard, .. } = summary;
                return Err(MergeError::Repeated { report: report.into(), property, shard });
            }
            Some(group) => group.push(summary),
            None => groups.push(vec![summary]),
        }
    }
    groups.into_iter().map(|shards| join(shards, &interrupted)).collect()
}

fn read(line: &str) -> Result<Summary, LineFault> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
        exhaustive_with: Option<serde::de::IgnoredAny>,
    }
    let header: Header = serde_json::from_str(line).map_err(LineFault::Json)?;
    if header.version != REPORT_VERSION {
        return Err(LineFault::Version(header.version));
    }
    let mut summary: Summary = serde_json::from_str(line).map_err(LineFault::Json)?;
    let (index, count) = summary.shard;
    if (summary.result == TestResult::Refuted) != summary.refutation.is_some() {
        return Err(LineFault::Contradiction);
    }
    if !(1..=count).contains(&index) {
        return Err(LineFault::NoSuchShard(index, count));
    }
    // Release 0.1.0 called a size exhausted, and a replay passed, whatever was left undecided.
    if header.exhaustive_with.is_none() {
        let is_whole = summary.unknown == 0 && summary.partial == 0;
        summary.enumerated_to = summary.exhaustive_to;
        summary.exhaustive_to = summary.exhaustive_to.filter(|_| is_whole);
        summary.complete = is_whole && (summary.complete || summary.replayed && summary.refutation.is_none());
    }
    Ok(summary)
}

fn difference(a: &Summary, b: &Summary) -> Option<Difference> {
    match () {
        _ if (&a.system, &a.digest) != (&b.system, &b.digest) => Some(Difference::Rules),
        _ if a.seed != b.seed => Some(Difference::Seeds(a.seed, b.seed)),
        _ if a.shard.1 != b.shard.1 => Some(Difference::Shards(a.shard.1, b.shard.1)),
        _ => None,
    }
}

/// A shard that was `interrupted` may not have got as far as this property.
fn join(mut shards: Vec<Summary>, interrupted: &[u64]) -> Result<Summary, MergeError> {
    shards.sort_by_key(|summary| summary.shard);
    let (mut whole, count) = (Summary { shard: (1, 1), ..shards[0].clone() }, shards[0].shard.1);
    let is_missing = |index: &u64| {
        shards.binary_search_by_key(index, |summary| summary.shard.0).is_err() && !interrupted.contains(index)
    };
    let missing: Vec<u64> = (1..=count).filter(is_missing).take(MISSING_SHOWN).collect();
    if !missing.is_empty() {
        return Err(MergeError::Missing { property: whole.property, shards: missing, count });
    }
    // A shard that is complete stops, and is exhaustive to any size.
    let reach = |size: fn(&Summary) -> Option<usize>| {
        let unfinished = shards.iter().filter(|shard| !shard.complete).map(size).min();
        unfinished.unwrap_or(shards.iter().filter_map(size).max())
    };
    (whole.exhaustive_to, whole.enumerated_to) = (reach(|own| own.exhaustive_to), reach(|own| own.enumerated_to));
    if (shards.len() as u64) < count {
        (whole.interrupted, whole.complete, whole.exhaustive_to, whole.enumerated_to) = (true, false, None, None);
    }
    shards.into_iter().skip(1).for_each(|other| add(&mut whole, other));
    whole.undecided = whole.undecided.filter(|_| whole.refutation.is_none());
    whole.decide();
    Ok(whole)
}

fn add(whole: &mut Summary, other: Summary) {
    whole.tested = whole.tested.saturating_add(other.tested);
    whole.unknown = whole.unknown.saturating_add(other.unknown);
    whole.partial = whole.partial.saturating_add(other.partial);
    whole.with_two_answers = whole.with_two_answers.zip(other.with_two_answers).map(|(a, b)| a.saturating_add(b));
    whole.complete &= other.complete;
    whole.interrupted |= other.interrupted;
    whole.unused_rules.retain(|rule| other.unused_rules.contains(rule));
    add_counts(&mut whole.by_size, other.by_size);
    whole.by_size.sort_unstable();
    add_counts(&mut whole.by_rule, other.by_rule);
    for limit in other.exhaustive_with {
        whole.exhaustive_with.extend((!whole.exhaustive_with.contains(&limit)).then_some(limit));
    }
    let refutations = whole.refutation.take().into_iter().chain(other.refutation);
    whole.refutation = refutations.min_by_key(|own| (!own.up_to.is_empty(), own.size));
    whole.undecided = whole.undecided.take().into_iter().chain(other.undecided).min_by_key(|own| own.size);
}

fn add_counts<K: PartialEq>(whole: &mut Vec<(K, u64)>, other: Vec<(K, u64)>) {
    for (key, count) in other {
        match whole.iter_mut().find(|known| known.0 == key) {
            Some(known) => known.1 = known.1.saturating_add(count),
            None => whole.push((key, count)),
        }
    }
}

impl fmt::Display for MergeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MergeError::Line { report, line, fault } => write!(f, "{report}:{line}: {fault}"),
            MergeError::Empty => write!(f, "the reports are empty"),
            MergeError::Differ { reports: [first, second], in_what } => {
                write!(f, "{first} and {second} were made with different ")?;
                match in_what {
                    Difference::Rules => write!(f, "rules or properties"),
                    Difference::Seeds(a, b) => write!(f, "seeds, {a} and {b}"),
                    Difference::Shards(a, b) => write!(f, "numbers of shards, {a} and {b}"),
                }
            }
            MergeError::Repeated { report, property, shard: (index, count) } => {
                write!(f, "{report} repeats shard {index}/{count} of {property}")
            }
            MergeError::Missing { property, shards, count } => {
                let shards: Vec<String> = shards.iter().map(|index| format!("{index}/{count}")).collect();
                write!(f, "{property} lacks these shards: {}", shards.join(", "))
            }
        }
    }
}

impl fmt::Display for LineFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            LineFault::Version(version) => write!(
                f,
                "this report is in version {version} of the format; this release reads version {REPORT_VERSION}"
            ),
            LineFault::Json(error) => {
                let cause = error.to_string().replace("line 1 column", "column");
                write!(f, "this is not a line of `derive test --format json`: {cause}")
            }
            LineFault::Contradiction => write!(f, "its result and its counterexample disagree"),
            LineFault::NoSuchShard(index, count) => write!(f, "there is no shard {index}/{count}"),
        }
    }
}
