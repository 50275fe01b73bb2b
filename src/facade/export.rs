//! Systems, derivations and properties as files for Lean and Rocq.

use super::query::Reply;
use super::suite::{Property, Suite};
use super::system::System;
use crate::export::{Assistant, Export};
use crate::render::{Comments, claim_text};
use crate::source::Diagnostic;
use crate::suggest::excerpt;
use crate::table::Table;

fn written<'a>(
    table: &'a Table,
    assistant: Assistant,
    add: impl FnOnce(&mut Export<'a>),
) -> Result<String, Diagnostic> {
    let mut export = Export::new(table);
    add(&mut export);
    export.write(&Comments(table), assistant).map_err(|error| {
        let mut words = error.words("").into_iter();
        Diagnostic::error(words.next().unwrap_or_default()).with_notes(words)
    })
}

impl System {
    /// One file with the sorts, the functions and the judgments, and a theorem for each derivation in these replies of
    /// the system. The error names what cannot be exported.
    ///
    /// ```
    /// # let system = derive::System::load("gtlc").unwrap();
    /// let file = system.export(&[system.query().ask("Int ~ ?")?], derive::Assistant::Lean)?;
    /// assert!(file.contains("inductive typing") && file.contains("theorem derivation"));
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn export(&self, replies: &[Reply<'_>], assistant: Assistant) -> Result<String, Diagnostic> {
        for reply in replies {
            reply.evidence.as_ref().map_err(Diagnostic::clone)?;
            if !std::ptr::eq(reply.query.system, self) {
                return Err(Diagnostic::error(format!("`{}` was asked of another system", excerpt(&reply.text))));
            }
        }
        written(&self.table, assistant, |export| {
            for solution in replies.iter().flat_map(|reply| &reply.outcome.solutions) {
                export.add_derivation(&solution.certificate, claim_text(&self.table, &solution.certificate));
            }
        })
    }
}

impl Suite {
    /// As [`System::export`], with a statement for each of these properties of the suite. It is left open, or is only
    /// defined if the property is expected to be refuted.
    pub fn export(&self, properties: &[Property<'_>], assistant: Assistant) -> Result<String, Diagnostic> {
        if let Some(other) = properties.iter().find(|property| !std::ptr::eq(property.suite, self)) {
            return Err(Diagnostic::error(format!("{} is a property of another suite", other.name())));
        }
        written(&self.table, assistant, |export| {
            properties.iter().for_each(|property| export.add_property(property.inner))
        })
    }
}
