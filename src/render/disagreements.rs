//! Two derivations of one judgment with the same inputs and different outputs. A counterexample shows them together.

use super::derivation::Derivation;
use crate::syntax::Notation;
use crate::table::Table;
use crate::tester::Exhibit;
use crate::verifier::certificate::Certificate;

pub const HEADING: &str = "Two answers for the same inputs";
/// Terms are compared by this many bytes of their text.
const TERM_LIMIT: usize = 1 << 16;

pub struct Disagreements<'a>(pub Vec<[&'a Certificate; 2]>);

impl<'a> Disagreements<'a> {
    pub fn among(table: &'a Table, exhibits: &'a [Exhibit]) -> Self {
        let printer = table.printer(Notation::Ascii).cut_at(TERM_LIMIT);
        let sides = |certificate: &'a Certificate| {
            let mut derivation = Derivation::new(table, certificate);
            let claim = derivation.term(certificate.claim);
            let (form, mut sides) = (derivation.tree.form(claim)?, [Vec::new(), Vec::new()]);
            for (&part, &is_output) in derivation.tree.children(claim).iter().zip(&table.judgment(form).is_output) {
                sides[usize::from(is_output)].push(printer.print(&derivation.tree, part));
            }
            let [inputs, outputs] = sides;
            Some(((form, inputs), outputs, certificate))
        };
        // The answers that were tried in turn for one part of a claim are not compared with anything.
        let is_alone = |own: &&Exhibit| {
            exhibits.iter().filter(|other| other.rule == own.rule && other.result.is_ok()).count() == 1
        };
        let derivations = exhibits.iter().filter(is_alone).flat_map(|exhibit| exhibit.result.iter().flatten());
        let (mut pairs, mut single) = (Vec::new(), Vec::new());
        for (question, outputs, certificate) in derivations.filter_map(sides) {
            match single.iter().position(|(asked, found, _)| *asked == question && *found != outputs) {
                Some(at) => pairs.push([single.remove(at).2, certificate]),
                None => single.push((question, outputs, certificate)),
            }
        }
        Disagreements(pairs)
    }

    /// The derivations of an exhibit that are in no pair.
    pub fn others<'e>(&self, exhibit: &'e Exhibit) -> impl Iterator<Item = &'e Certificate> {
        let is_paired = |own: &Certificate| self.0.iter().flatten().any(|&paired| std::ptr::eq(paired, own));
        exhibit.result.iter().flatten().filter(move |own| !is_paired(own))
    }
}
