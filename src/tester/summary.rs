//! The report on one property, as it is stored in JSON.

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
    /// Too few cases met the hypotheses, or a counterexample would not have been noticed.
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
    #[serde(serialize_with = "write_seed", deserialize_with = "read_seed")]
    pub seed: u64,
    #[serde(flatten)]
    pub refutation: Option<Refutation>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undecided: Option<Undecided>,
    pub unknown: u64,
    pub partial: u64,
    pub with_two_answers: Option<u64>,
    pub exhaustive_to: Option<usize>,
    #[serde(default)]
    pub exhaustive_with: Vec<String>,
    #[serde(default)]
    pub enumerated_to: Option<usize>,
    pub complete: bool,
    pub unused_rules: Vec<String>,
    #[serde(default)]
    pub by_size: Vec<(usize, u64)>,
    #[serde(default)]
    pub by_rule: Vec<(String, u64)>,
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
    #[serde(default)]
    pub certified: bool,
    pub size: usize,
    pub hypotheses: Vec<String>,
    pub reason: String,
    pub rests_on: Vec<String>,
    #[serde(default)]
    pub up_to: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<String>,
    #[serde(default)]
    pub listed: bool,
    #[serde(default)]
    pub line_to_add: Option<String>,
    pub replay: String,
}

/// A case that meets the hypotheses, and may be a counterexample.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Undecided {
    #[serde(serialize_with = "as_object", deserialize_with = "from_object")]
    pub case: Vec<(String, String)>,
    pub size: usize,
    pub reason: String,
    pub replay: String,
}

/// Many programs read a number of JSON as a float, and would round a large seed. So that is written as a string.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a seed is a whole number, or its digits as a string")]
enum Seed {
    Number(u64),
    Digits(String),
}

fn write_seed<S: Serializer>(&seed: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    if seed < 1 << f64::MANTISSA_DIGITS { Seed::Number(seed) } else { Seed::Digits(seed.to_string()) }
        .serialize(serializer)
}

fn read_seed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    match Seed::deserialize(deserializer)? {
        Seed::Number(seed) => Ok(seed),
        Seed::Digits(digits) => digits.parse().map_err(serde::de::Error::custom),
    }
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
            _ if self.undecided.is_some() => TestResult::Inconclusive,
            ENOUGH_CASES.. if !self.replayed => TestResult::Passed,
            1.. if self.complete => TestResult::Passed,
            _ => TestResult::Inconclusive,
        };
    }

    /// The number of cases in each of at most so many ranges of sizes. The ranges of the larger sizes are the wider ones.
    pub fn size_ranges(&self, most: usize) -> Vec<(String, u64)> {
        let mut ranges: Vec<(usize, usize, u64)> =
            self.by_size.iter().map(|&(size, count)| (size, size, count)).collect();
        while ranges.len() > most.max(1) {
            let width =
                |at: &usize| ranges[*at].1.saturating_add(2).saturating_mul(1_000) / ranges[at - 1].0.saturating_add(2);
            let at = (1..ranges.len()).min_by_key(width).unwrap_or(1);
            let (_, last, count) = ranges.remove(at);
            ranges[at - 1] = (ranges[at - 1].0, last, ranges[at - 1].2.saturating_add(count));
        }
        let label = |first, last| if first == last { format!("{first}") } else { format!("{first}-{last}") };
        ranges.into_iter().map(|(first, last, count)| (label(first, last), count)).collect()
    }

    pub fn is_as_expected(&self) -> bool {
        matches!(
            (self.expected, self.result),
            (Expected::Open, _) | (Expected::Passed, TestResult::Passed) | (Expected::Refuted, TestResult::Refuted)
        )
    }
}
