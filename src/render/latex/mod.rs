//! LaTeX for a paper. A fragment defines the macros that it uses, and is laid out for a line of a given width.

mod finding;
mod macros;
mod measure;
mod rules;
mod shorten;
mod tree;

use rustc_hash::FxHashMap;

pub use finding::finding_latex;
use macros::Macros;
use measure::{Ruler, label_width};
pub use rules::rules_latex;
use shorten::Limits;

use super::Report;
use super::steps::{Step, Steps};
use crate::suggest::excerpt;
use crate::syntax::{Label, NodeId, Printer, Tree, escape_text, latex};
use crate::table::Table;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::FamilyId;

/// A derivation with more steps or terms than this would fill thousands of pages.
const STEP_LIMIT: usize = 20_000;
const TERM_LIMIT: usize = 400_000;
/// The part of a line that is filled. The rest is for errors in the estimates.
const FILL: f32 = 0.98;
/// What `\deriveRow` keeps for the left of its formula.
const LEAD_WIDTH: f32 = 40.0;
/// What `\deriveFigure` leaves between two boxes.
const FIGURE_GAP: f32 = 20.0;
const FOOTNOTE_SCALE: f32 = 0.87;
const IN_TREES: Limits = Limits { list: 0.35, term: 0.5 };
const IN_ROWS: Limits = Limits { list: 1.5, term: 2.5 };

/// The LaTeX package that sets rules and derivations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Package {
    /// Nested `\inferrule*`.
    Mathpartir,
    /// `\AxiomC`, `\UnaryInfC` and so on.
    Bussproofs,
    /// `\hypo` and `\infer`. It cannot be loaded together with `bussproofs`.
    Ebproof,
}

/// What a fragment is made for.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub package: Package,
    /// In points.
    pub line_width: u16,
}

impl Default for Page {
    /// That of the `article` class.
    fn default() -> Page {
        Page { package: Package::Mathpartir, line_width: 345 }
    }
}

/// Writes one fragment.
struct Typesetter<'a> {
    table: &'a Table,
    macros: Macros,
    ruler: Ruler,
    package: Package,
    width: f32,
    out: String,
    /// How many parts have been named, and how many terms with each stem.
    parts: usize,
    numbers: FxHashMap<String, usize>,
    /// Metavariables that the fragment uses for something else.
    reserved: Vec<String>,
}

pub fn document(body: &str, page: Page) -> String {
    let (package, width) = (format!("{:?}", page.package).to_lowercase(), page.line_width);
    let mut out = format!("\\documentclass{{article}}\n\\usepackage{{amsmath,amssymb,graphicx,{package}}}\n");
    if width != Page::default().line_width {
        out += &format!("\\setlength{{\\textwidth}}{{{width}pt}}\n\\setlength{{\\oddsidemargin}}{{0pt}}\n");
        // The paper grows with the text. `graphicx` sets the width of the page from `\paperwidth`.
        out += "\\setlength{\\paperwidth}{\\dimexpr\\textwidth+2in\\relax}\n";
        out += "\\ifdefined\\pdfpagewidth \\pdfpagewidth=\\paperwidth \\fi\n";
    }
    out + &format!("\\pagestyle{{empty}}\n\\begin{{document}}\n{body}\\end{{document}}\n")
}

/// Stands in for a goal that has no derivation to show.
pub fn comment(verdict: &str, goal: &str) -> String {
    // TeX reads `^^M` as the end of a line, and stops at a line that is too long.
    let plain = excerpt(goal).replace(char::is_control, " ").replace("^^", "^ ^");
    format!("% {verdict}: {plain}\n")
}

/// `None` if a derivation is too large to typeset. With `trees`, a trace is set as a tree too.
pub fn reply_latex(report: Report<'_>, page: Page, trees: bool) -> Option<String> {
    if report.outcome.solutions.is_empty() {
        return Some(comment(report.verdict(), report.text));
    }
    let mut typesetter = Typesetter::new(report.table, page);
    for solution in &report.outcome.solutions {
        typesetter.derivations(&[&solution.certificate], trees)?;
    }
    Some(typesetter.finish())
}

/// Boxes of math, centred, as many to a line as fit.
fn figure(boxes: &[String]) -> String {
    let boxes: Vec<String> = boxes.iter().map(|math| format!("\\deriveFit{{{math}}}")).collect();
    format!("\\deriveFigure{{{}}}\n", boxes.join("\n\\and"))
}

impl<'a> Typesetter<'a> {
    fn new(table: &'a Table, page: Page) -> Typesetter<'a> {
        let macros = Macros::new(table);
        Typesetter {
            table,
            ruler: Ruler::new(&macros),
            macros,
            package: page.package,
            width: f32::from(page.line_width) * FILL,
            out: String::new(),
            parts: 0,
            numbers: FxHashMap::default(),
            reserved: Vec::new(),
        }
    }

    fn finish(self) -> String {
        self.finish_for(false)
    }

    fn finish_for(self, is_preamble: bool) -> String {
        // The printer puts a thin space after a closing bracket, which a relation does not need.
        self.macros.definitions(&self.out, is_preamble) + &self.out.replace(r"\, ", " ")
    }

    fn printer(&self) -> Printer<'_> {
        self.table.latex_printer(&self.macros.grammar)
    }

    fn add_metavariable(&self, tree: &mut Tree, written: &str) -> NodeId {
        // Printing does not look at the family.
        tree.add_leaf(Label::Meta(FamilyId(0)), &latex::verbatim(&self.macros.metavariable(written)))
    }

    /// Their last parts share a figure, where they stand side by side if the line has room, in smaller type if need be.
    fn derivations(&mut self, certificates: &[&Certificate], trees: bool) -> Option<()> {
        let (mut wholes, mut parts, mut definitions) = (Vec::new(), Vec::new(), Vec::new());
        let mut row = -FIGURE_GAP;
        for certificate in certificates {
            (certificate.steps.len() <= STEP_LIMIT && certificate.terms.len() <= TERM_LIMIT).then_some(())?;
            let steps = Steps::new(self.table, certificate, trees);
            if !steps.trace.is_empty() {
                self.trace(&steps)?;
                continue;
            }
            let roots: Vec<NodeId> = steps.steps.iter().flat_map(Step::judgments).collect();
            let short = self.shorten(&steps.terms, &roots, 0.75, IN_TREES);
            let (mut displays, width) = self.trees(&steps.steps, &short)?;
            row += FIGURE_GAP + width;
            wholes.extend(displays.drain(..1));
            parts.extend(displays);
            definitions.extend(short.definitions);
        }
        if wholes.len() > 1 && row > self.width && row * FOOTNOTE_SCALE <= self.width {
            // The names of rules are `\small`.
            self.out += &format!("{{\\footnotesize\\let\\small\\relax\n{}}}\n", figure(&wholes));
        } else if !wholes.is_empty() {
            self.out += &figure(&wholes);
        }
        self.definitions(&definitions, !parts.is_empty())?;
        // TeX holds all of a figure in its memory.
        self.out.extend(parts.chunks(40).map(figure));
        Some(())
    }

    fn trace(&mut self, steps: &Steps<'_>) -> Option<()> {
        let inputs = |&(step, _): &(usize, &str)| {
            let Step { rule, conclusion, .. } = steps.steps[step];
            let judgment = self.table.judgment_of(&self.table.core().rules[rule.index()].conclusion);
            let slots = steps.terms.tree.children(conclusion).iter().zip(&judgment.is_output);
            let inputs = slots.filter(|(_, is_output)| !**is_output).map(|(&input, _)| input);
            inputs.take(if steps.is_equational { 1 } else { usize::MAX }).collect()
        };
        let rows: Vec<Vec<NodeId>> = steps.trace.iter().map(inputs).collect();
        let short = self.shorten(&steps.terms, &rows.concat(), 3.0, IN_ROWS);
        self.out += "\\par\\medskip\n";
        let sign = if steps.is_equational { "=" } else { r"\longrightarrow" };
        for (row, (_, rule)) in rows.iter().zip(&steps.trace) {
            let inputs: Vec<String> = row.iter().map(|&input| short.print(self, input)).collect();
            self.row(if rule.is_empty() { "" } else { sign }, &inputs.join(r" \mathrel{;} "), rule)?;
        }
        self.out += "\\par\\medskip\n";
        self.definitions(&short.definitions, false)
    }

    /// What the names in the last figure stand for.
    fn definitions(&mut self, definitions: &[(String, String)], has_parts: bool) -> Option<()> {
        if has_parts || !definitions.is_empty() {
            self.out += "\\par\\noindent where\\par\\nopagebreak\n";
        }
        for (name, body) in definitions {
            self.row(&format!("{name} ="), body, "")?;
        }
        if !definitions.is_empty() {
            self.out += "\\par\\medskip\n";
        }
        Some(())
    }

    /// A formula with something short on its left, and the name of a rule on its right. A page can break in it.
    fn row(&mut self, lead: &str, math: &str, rule: &str) -> Option<()> {
        let (mut lead, math) =
            if self.ruler.width(lead) > LEAD_WIDTH { ("", &format!("{lead} {math}")[..]) } else { (lead, math) };
        let beside = if rule.is_empty() { 0.0 } else { label_width(rule) + measure::QUAD };
        let room = (self.width - LEAD_WIDTH - beside).max(self.width / 3.0);
        let mut note =
            if rule.is_empty() { String::new() } else { format!("\\small\\deriveName{{{}}}", escape_text(rule)) };
        for line in self.ruler.lines(math, room) {
            (line.width <= tree::SIZE_LIMIT).then_some(())?;
            let (lead, note) = (std::mem::take(&mut lead), std::mem::take(&mut note));
            self.out += &format!("\\deriveRow{{{lead}}}{{{}}}{{{note}}}\n", line.code);
        }
        Some(())
    }
}
