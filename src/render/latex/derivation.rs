//! The derivations of a reply, as trees or as a trace.

use super::page::{Page, comment};
use super::shorten::{IN_ROWS, IN_TREES};
use super::typesetter::{Typesetter, figure};
use crate::render::report::Report;
use crate::render::steps::{Step, Steps};
use crate::syntax::NodeId;
use crate::verifier::certificate::Certificate;

/// A derivation with more steps or terms than this would fill thousands of pages.
const STEP_LIMIT: usize = 20_000;
const TERM_LIMIT: usize = 400_000;
/// What `\deriveFigure` leaves between two boxes.
const FIGURE_GAP: f32 = 20.0;
const FOOTNOTE_SCALE: f32 = 0.87;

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

impl Typesetter<'_> {
    /// Their last parts share a figure, where they stand side by side if the line has room, in smaller type if need be.
    pub fn derivations(&mut self, certificates: &[&Certificate], trees: bool) -> Option<()> {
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
}
