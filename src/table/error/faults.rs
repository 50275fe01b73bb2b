//! Gathers the errors of one run, without those that only follow from an earlier one.
//!
//! A declaration that is wrong is left out. Each rule that uses it would then be wrong too, so its metavariables,
//! tokens and name are noted as lost, and an error in a text that has them is dropped.

use rustc_hash::FxHashMap;

use super::fault::{Checked, Fault};
use crate::source::{Diagnostic, Severity, Sources, Text};
use crate::syntax::{is_word_part, stem_of};

/// One slip can bring about a fault in every rule.
const SHOWN: usize = 200;

#[derive(Default)]
pub struct Faults {
    found: Vec<Fault>,
    lost_metavariables: FxHashMap<String, ()>,
    /// The tokens of each.
    lost_forms: Vec<Vec<String>>,
    /// Texts that would have declared names.
    lost_names: Vec<Text>,
}

impl Faults {
    pub fn add(&mut self, fault: Fault) {
        let has_it =
            |lost: &Text| lost == fault.place() || lost.split_whitespace().any(|word| *word == **fault.place());
        if !fault.is_missing_name() || !self.lost_names.iter().any(has_it) {
            self.found.push(fault);
        }
    }

    pub fn ok<T>(&mut self, result: Checked<T>) -> Option<T> {
        result.map_err(|fault| self.add(fault)).ok()
    }

    /// The result is that of reading a text in the system's own notation.
    pub fn ok_in<T>(&mut self, text: &str, result: Checked<T>) -> Option<T> {
        if result.is_err() && self.follows_from_earlier(text) { None } else { self.ok(result) }
    }

    fn follows_from_earlier(&self, text: &str) -> bool {
        self.has_lost_metavariable(text)
            || self.lost_forms.iter().any(|tokens| tokens.iter().all(|token| text.contains(token)))
    }

    pub fn has_lost_metavariable(&self, text: &str) -> bool {
        !self.lost_metavariables.is_empty()
            && text.split(|c| !is_word_part(c)).any(|word| stem_of(word, &self.lost_metavariables).is_some())
    }

    pub fn lose_metavariable(&mut self, stem: &str) {
        self.lost_metavariables.insert(stem.trim_start_matches(|c| !is_word_part(c)).to_owned(), ());
    }

    pub fn lose_form<'a>(&mut self, tokens: impl Iterator<Item = &'a str>) {
        let tokens = tokens.filter(|token| stem_of(token, &self.lost_metavariables).is_none());
        self.lost_forms.push(tokens.map(str::to_owned).collect());
    }

    pub fn lose_names(&mut self, text: &Text) {
        self.lost_names.push(text.clone());
    }

    /// In the order of the files.
    pub fn sorted(mut self) -> Vec<Fault> {
        self.found.sort_by_key(|fault| fault.place().span().map(|span| (span.file, span.bytes.start)));
        self.found
    }
}

pub fn diagnostics(faults: &[Fault], sources: &Sources) -> Vec<Diagnostic> {
    let (shown, rest) = faults.split_at(faults.len().min(SHOWN));
    let severity = rest.iter().map(Fault::severity).min_by_key(|&own| own != Severity::Error);
    let rest = severity.map(|severity| Diagnostic::new(severity, format!("{} more are not shown", rest.len())));
    shown.iter().map(|fault| fault.in_files(sources)).chain(rest).collect()
}
