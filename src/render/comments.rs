//! A table's text for the comments of a file that is exported.

use super::derivation::Derivation;
use super::rules::{judgment_tree, remark, written_text};
use crate::export::Paper;
use crate::syntax::Notation;
use crate::table::{Judgment, Table, Written};
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::SortId;

const WIDTH: usize = 100;
const CLAIM_LIMIT: usize = 1000;

pub struct Comments<'t>(pub &'t Table);

impl Paper for Comments<'_> {
    fn rule(&self, judgment: &Judgment, written: &Written) -> String {
        written_text(self.0, judgment, written, Notation::Unicode, WIDTH)
    }

    fn judgment(&self, judgment: &Judgment) -> String {
        let (tree, root) = judgment_tree(self.0, judgment);
        let lines = [self.0.printer(Notation::Unicode).print(&tree, root), judgment.about.clone()];
        lines.into_iter().chain(remark(self.0, judgment)).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }

    fn sort(&self, sort: SortId) -> String {
        let (table, printer) = (self.0, self.0.printer(Notation::Unicode));
        let Some(named) = table.sorts.iter().find(|named| named.sort == sort) else { return String::new() };
        let forms = table.forms_of(named).into_iter().map(|form| printer.print(&form.tree, form.root));
        let forms: Vec<String> = named.widens.then(|| "...".into()).into_iter().chain(forms).collect();
        let name = named.vars.first().unwrap_or(&named.name);
        if forms.is_empty() { name.to_string() } else { format!("{name} ::= {}", forms.join(" | ")) }
    }
}

pub fn claim_text(table: &Table, certificate: &Certificate) -> String {
    let mut derivation = Derivation::new(table, certificate);
    let claim = derivation.term(certificate.claim);
    table.printer(Notation::Unicode).cut_at(CLAIM_LIMIT).print(&derivation.tree, claim)
}
