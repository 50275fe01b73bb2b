//! The last pass: what `derive check` finds in a table that loads. These are likely slips, and rules that can never
//! apply.

mod slips;
mod unusable;

use self::unusable::Usable;
use crate::source::Diagnostic;
use crate::table::error::{Blame, Fault, Warning, Within, diagnostics};
use crate::table::model::Table;
use crate::verifier::core_table::RuleId;

impl Table {
    pub fn lint(&self) -> Vec<Diagnostic> {
        [diagnostics(&self.findings(), &self.sources), self.import_warnings.clone()].concat()
    }

    /// Warnings, and errors in examples.
    pub fn findings(&self) -> Vec<Fault> {
        let usable = Usable::of(self);
        let empty = self.sorts.iter().filter(|named| !usable.has_terms(named.sort));
        let mut faults: Vec<Fault> = empty.map(|named| named.name.fault(Warning::EmptySort)).collect();
        faults.extend(self.rival_names());
        for judgment in self.own_judgments() {
            let unreadable = judgment.example.as_ref().and_then(|text| self.parse_goal(Some(judgment), text).err());
            faults.extend(unreadable.map(|fault| fault.within(Within::Example(judgment.name.clone()))));
            faults.extend((!judgment.is_defined).then(|| judgment.name.fault(Warning::Undefined)));
            for (index, written) in judgment.written.iter().enumerate().filter(|_| judgment.function.is_none()) {
                let cases = judgment.rules.iter().filter(|rule| self.provenance[rule.index()].written == Some(index));
                let cases: Vec<RuleId> = cases.copied().collect();
                let Some(&first) = cases.first() else { continue };
                let found = usable.why_not(&cases, written).into_iter().chain(self.slips(judgment, written, first));
                faults.extend(found.map(|fault| fault.within(Within::Rule(written.name.clone()))));
            }
            faults.extend(judgment.function.into_iter().flat_map(|function| self.hidden_clauses(judgment, function)));
        }
        faults
    }
}
