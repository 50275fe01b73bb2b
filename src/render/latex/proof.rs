//! A proof, or what is left of one, for an appendix.

use super::page::Page;
use super::typesetter::Typesetter;
use crate::render::proof::{ProofReport, add_term, runs};
use crate::syntax::{Tree, escape_text};
use crate::verifier::induction::wording::Word;

pub fn proof_latex(report: ProofReport<'_>, page: Page) -> String {
    let (mut typesetter, mut out) = (Typesetter::new(report.table, page), String::new());
    if report.result() != "proved" {
        let title = escape_text(&format!("{}: open ({}).", report.property.name, report.remark()));
        out += &format!("\\par\\medskip{{\\raggedright\\noindent\\textbf{{{title}}}\\par}}\n");
    }
    report.paragraphs(|paragraph| {
        let math = |word: &Word| match word {
            Word::Term(term) => {
                let mut tree = Tree::default();
                let root = add_term(&mut tree, &paragraph.body, term, &|tree, _, name| {
                    typesetter.add_metavariable(tree, name)
                });
                typesetter.printer().print(&tree, root)
            }
            Word::Sign(" != ") => r" \neq ".into(),
            Word::Sign(" >= ") => r" \geq ".into(),
            Word::Sign(" * ") => r" \times ".into(),
            Word::Sign(" in ") => r" \in ".into(),
            Word::Sign(" not in ") => r" \notin ".into(),
            Word::Sign(sign) => (*sign).into(),
            Word::Prose(name) | Word::Function(name) => format!("\\textsf{{{}}}", escape_text(name)),
        };
        // TeX reads lines of bounded length, so each formula ends one.
        let set =
            |(is_math, text): (bool, String)| if is_math { format!("${text}$%\n{{}}") } else { escape_text(&text) };
        let body: String = runs(&paragraph.body, math).into_iter().map(set).collect();
        let is_statement = paragraph.depth == 0 && paragraph.lead != "Proof.";
        let (skip, font) = if is_statement { ("med", "textbf") } else { ("small", "emph") };
        let (indent, lead) = (paragraph.depth.min(8), escape_text(&paragraph.lead));
        out += &format!(
            "\\par\\{skip}skip{{\\raggedright\\leftskip={indent}em\\noindent\\{font}{{{lead}}} {body}\\par}}\n"
        );
    });
    // They are for a file of properties, and not for the page.
    out.extend(report.proposed.iter().flat_map(|lemma| lemma.lines()).map(|line| format!("% {line}\n")));
    if report.result() == "proved" {
        out += "\\nopagebreak{\\raggedleft$\\square$\\par}\n";
    }
    typesetter.out = out;
    typesetter.finish()
}
