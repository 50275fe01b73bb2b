//! The report on one property, as it is stored in JSON, and how the reports of shards are joined.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::table::property::Expected;

/// The version of the report format that this release writes.
pub const REPORT_VERSION: u32 = 1;
/// With fewer cases than this, and more to be had, finding no counterexample says too little.
const ENOUGH_CASES: u64 = 100;

/// What the test of a property came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TestResult {
    /// Enough cases met the hypotheses, and none was a counterexample.
    Passed,
    /// There is a counterexample.
    Refuted,
    /// Too few cases met the hypotheses.
    Inconclusive,
}

/// `docs/properties.md` says what each field means.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub system: String,
    pub property: String,
    pub result: TestResult,
    pub expected: Expected,
    pub tested: u64,
    pub seed: u64,
    #[serde(flatten)]
    pub refutation: Option<Refutation>,
    pub unknown: u64,
    pub partial: u64,
    pub with_two_answers: Option<u64>,
    pub exhaustive_to: Option<usize>,
    pub complete: bool,
    pub unused_rules: Vec<String>,
    pub interrupted: bool,
    pub replayed: bool,
    /// From 1, and the number of shards.
    pub shard: (u64, u64),
    pub digest: String,
    pub version: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refutation {
    #[serde(serialize_with = "as_object", deserialize_with = "from_object")]
    pub counterexample: Vec<(String, String)>,
    pub verified: bool,
    pub size: usize,
    pub hypotheses: Vec<String>,
    pub reason: String,
    pub rests_on: Vec<String>,
    pub replay: String,
}

pub fn as_object<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

fn from_object<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, String)>, D::Error> {
    Ok(BTreeMap::deserialize(deserializer)?.into_iter().collect())
}

impl Summary {
    pub fn decide(&mut self) {
        self.result = match self.tested {
            _ if self.refutation.is_some() => TestResult::Refuted,
            ENOUGH_CASES.. => TestResult::Passed,
            1.. if (self.complete || self.replayed) && self.unknown == 0 => TestResult::Passed,
            _ => TestResult::Inconclusive,
        };
    }

    pub fn is_as_expected(&self) -> bool {
        matches!(
            (self.expected, self.result),
            (Expected::Open, _) | (Expected::Passed, TestResult::Passed) | (Expected::Refuted, TestResult::Refuted)
        )
    }

    /// The lines of a report. An error gives the line and the cause.
    pub fn read(text: &str) -> Result<Vec<Summary>, (usize, String)> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let read = |line: &str| match serde_json::from_str::<Header>(line) {
            Ok(Header { version }) if version != REPORT_VERSION => Err(format!(
                "this report is in version {version} of the format; this release reads version {REPORT_VERSION}"
            )),
            _ => match serde_json::from_str::<Summary>(line) {
                Ok(summary) if (summary.result == TestResult::Refuted) != summary.refutation.is_some() => {
                    Err("its result and its counterexample disagree".into())
                }
                Ok(Summary { shard: (index, count), .. }) if !(1..=count).contains(&index) => {
                    Err(format!("there is no shard {index}/{count}"))
                }
                parsed => parsed.map_err(|error| {
                    format!("this is not a line of `derive test --format json`: {error}")
                        .replace("line 1 column", "column")
                }),
            },
        };
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines()).filter(|(_, line)| !line.trim().is_empty());
        lines.map(|(number, line)| read(line).map_err(|cause| (number, cause))).collect()
    }

    /// Joins the shards of each property. Each summary comes with the name of its report.
    pub fn merge(all: Vec<(&str, Summary)>) -> Result<Vec<Summary>, String> {
        let Some((first_source, first)) = all.first() else { return Err("the reports are empty".into()) };
        for (source, other) in &all {
            let difference = match () {
                _ if (&other.system, &other.digest) != (&first.system, &first.digest) => {
                    "rules or properties".to_owned()
                }
                _ if other.seed != first.seed => format!("seeds, {} and {}", first.seed, other.seed),
                _ if other.shard.1 != first.shard.1 => {
                    format!("numbers of shards, {} and {}", first.shard.1, other.shard.1)
                }
                _ => continue,
            };
            return Err(format!("{first_source} and {source} were made with different {difference}"));
        }
        let mut groups: Vec<Vec<Summary>> = Vec::new();
        for (source, summary) in all {
            match groups.iter_mut().find(|group| group[0].property == summary.property) {
                Some(group) if group.iter().any(|known| known.shard == summary.shard) => {
                    return Err(format!(
                        "{source} repeats shard {}/{} of {}",
                        summary.shard.0, summary.shard.1, summary.property
                    ));
                }
                Some(group) => group.push(summary),
                None => groups.push(vec![summary]),
            }
        }
        groups.into_iter().map(Summary::join).collect()
    }

    fn join(mut shards: Vec<Summary>) -> Result<Summary, String> {
        shards.sort_by_key(|summary| summary.shard);
        let mut whole = Summary { shard: (1, 1), ..shards[0].clone() };
        let count = shards[0].shard.1;
        let missing =
            (1..=count).filter(|&index| shards.binary_search_by_key(&index, |summary| summary.shard.0).is_err());
        let missing: Vec<String> = missing.take(50).map(|index| format!("{index}/{count}")).collect();
        if !missing.is_empty() {
            return Err(format!("{} lacks these shards: {}", whole.property, missing.join(", ")));
        }
        // A shard that is complete stops, and is exhaustive to any size.
        let unfinished = shards.iter().filter(|shard| !shard.complete).map(|shard| shard.exhaustive_to).min();
        whole.exhaustive_to = unfinished.unwrap_or(shards.iter().filter_map(|shard| shard.exhaustive_to).max());
        for other in shards.into_iter().skip(1) {
            let sums = [
                (&mut whole.tested, other.tested),
                (&mut whole.unknown, other.unknown),
                (&mut whole.partial, other.partial),
            ];
            sums.into_iter().for_each(|(total, more)| *total = total.saturating_add(more));
            whole.with_two_answers =
                whole.with_two_answers.zip(other.with_two_answers).map(|(a, b)| a.saturating_add(b));
            (whole.complete, whole.interrupted) =
                (whole.complete && other.complete, whole.interrupted || other.interrupted);
            whole.unused_rules.retain(|rule| other.unused_rules.contains(rule));
            whole.refutation =
                whole.refutation.into_iter().chain(other.refutation).min_by_key(|refutation| refutation.size);
        }
        whole.decide();
        Ok(whole)
    }
}
