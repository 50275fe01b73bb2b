//! The report on a property, with its counterexample.

use super::page::Page;
use super::shorten::IN_ROWS;
use super::typesetter::Typesetter;
use crate::render::disagreements::{self, Disagreements};
use crate::render::finding::{Refuted, effort, grounds, headline};
use crate::render::spelling::Spellings;
use crate::render::terms::Terms;
use crate::syntax::{NodeId, Tree, escape_text};
use crate::tester::{Exhibit, Summary};
use crate::verifier::core_table::FamilyId;

/// TeX stops at a line that is too long.
const COMMENT_LIMIT: usize = 10_000;

/// `None` if a derivation is too large to typeset.
pub fn finding_latex(summary: &Summary, refuted: Option<Refuted<'_>>, page: Page, trees: bool) -> Option<String> {
    let (title, effort) = (escape_text(&headline(summary)), escape_text(&effort(summary).join("; ")));
    let mut out = format!("\\par\\medskip\n{}", paragraph(&format!("\\textbf{{{title}.}} {effort}.")));
    let Some(refutation) = &summary.refutation else { return Some(out) };
    let mut ending = paragraph(&escape_text(&grounds(refutation)));
    if refutation.replay.len() < COMMENT_LIMIT {
        ending += &format!("% {}\n", refutation.replay.replace(char::is_control, " "));
    }
    let Some(refuted) = refuted else {
        // A report that was read from JSON has its terms only as text.
        out.extend(
            refutation.counterexample.iter().map(|(name, value)| paragraph(&typed(&format!("{name} = {value}")))),
        );
        return Some(out + &ending);
    };
    let mut typesetter = Typesetter::new(refuted.table, page);
    typesetter.reserved = refuted.property.variables.iter().map(|variable| variable.name.clone()).collect();
    typesetter.out = out;
    typesetter.counterexample(refuted, trees)?;
    Some(typesetter.finish() + &ending)
}

fn paragraph(text: &str) -> String {
    format!("\\par\\smallskip{{\\raggedright\\noindent {text}\\par}}\n")
}

/// In the typewriter font, which has all of ASCII. TeX reads lines of bounded length, so each word has its own.
fn typed(text: &str) -> String {
    let character = |c: char| match c {
        _ if c.is_ascii_punctuation() => format!(r"\char{}{{}}", u32::from(c)),
        _ => escape_text(&c.to_string()),
    };
    let words: Vec<String> = text.split_whitespace().map(|word| word.chars().map(character).collect()).collect();
    format!("{{\\ttfamily\\frenchspacing {}}}", words.join("\n"))
}

impl Typesetter<'_> {
    fn counterexample(&mut self, refuted: Refuted<'_>, trees: bool) -> Option<()> {
        let Refuted { property, found, .. } = refuted;
        if !property.about.is_empty() {
            self.out += &paragraph(&format!("\\emph{{{}}}", escape_text(&property.about)));
        }
        let valued = property.universal.iter().filter_map(|&variable| Some((variable, found.values[variable]?)));
        let (mut leads, mut values) = (Vec::new(), Vec::new());
        let names = property.variables.iter().map(|variable| (FamilyId(0), variable.name.as_str()));
        let printed = Spellings::new(names, &|_, name| self.macros.appearance(None, name));
        for (variable, value) in valued {
            leads.push(format!("{} =", self.macros.metavariable(printed.of(&property.variables[variable].name))));
            values.push(value);
        }
        self.out += &(paragraph("A counterexample:") + "\\nopagebreak\\smallskip\n");
        self.rows(&found.tree, &values, &leads, "")?;
        let (hypotheses, disagreements) =
            (refuted.exhibits(true).collect::<Vec<_>>(), Disagreements::among(refuted.table, &refuted.found.exhibits));
        let show = |this: &mut Self, exhibit: &Exhibit, number: usize| {
            this.exhibit(refuted, exhibit, number)?;
            disagreements.others(exhibit).try_for_each(|certificate| this.derivations(&[certificate], trees))
        };
        if !hypotheses.is_empty() {
            self.out += &(paragraph("\\emph{The hypotheses.}") + "\\nopagebreak\n");
        }
        (1..).zip(&hypotheses).try_for_each(|(number, exhibit)| show(self, exhibit, number))?;
        for pair in &disagreements.0 {
            self.out += &(paragraph(&format!("\\emph{{{}.}}", disagreements::HEADING)) + "\\nopagebreak\n");
            self.derivations(pair, trees)?;
        }
        self.out +=
            &(paragraph(&format!("\\emph{{The claim fails:}} {}", typed(&property.written.1))) + "\\nopagebreak\n");
        let (exhibits, omitted) = refuted.claim_exhibits();
        for (position, exhibit) in exhibits.iter().enumerate() {
            if position + 1 == exhibits.len() && omitted > 0 {
                self.out += &paragraph(&format!("There are {omitted} more like these."));
            }
            show(self, exhibit, hypotheses.len() + position + 1)?;
        }
        Some(())
    }

    fn exhibit(&mut self, refuted: Refuted<'_>, exhibit: &Exhibit, number: usize) -> Option<()> {
        let (tree, phrases) = refuted.phrase_trees(exhibit);
        let mut leads = vec![r"\text{and}\;".to_owned(); phrases.len().max(1)];
        leads[0] = format!(r"({number})\;\;");
        self.out += "\\par\\smallskip\n";
        self.rows(&tree, &phrases, &leads, &refuted.verdict(exhibit))
    }

    /// A row for each term, with some words after the last.
    fn rows(&mut self, tree: &Tree, roots: &[NodeId], leads: &[String], remark: &str) -> Option<()> {
        let terms = Terms::new(self.table, tree, roots);
        let roots: Vec<NodeId> = roots.iter().map(|&root| terms.copy_of(root)).collect();
        let short = self.shorten(&terms, &roots, 3.0, IN_ROWS);
        for (position, (&root, lead)) in roots.iter().zip(leads).enumerate() {
            let mut math = short.print(self, root);
            if position + 1 == roots.len() && !remark.is_empty() {
                let words: Vec<String> =
                    remark.split(' ').map(|word| format!("\\text{{{}}}", escape_text(word))).collect();
                math += &format!("\\quad {}.", words.join("\\;"));
            }
            self.row(lead, &math, "")?;
        }
        self.definitions(&short.definitions, false)
    }
}
