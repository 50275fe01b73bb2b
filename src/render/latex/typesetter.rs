//! A fragment while it is written: its text so far, its macros, and the room that it has.

use rustc_hash::FxHashMap;

use super::macros::Macros;
use super::measure::{QUAD, Ruler, label_width};
use super::page::{Package, Page, preamble_comment};
use crate::syntax::{Label, NodeId, Printer, Tree, escape_text, latex};
use crate::table::Table;
use crate::verifier::core_table::FamilyId;

/// The part of a line that is filled. The rest is for errors in the estimates.
const FILL: f32 = 0.98;
/// What `\deriveRow` keeps for the left of its formula.
const LEAD_WIDTH: f32 = 40.0;
/// TeX has no length above 16,383 pt.
pub const SIZE_LIMIT: f32 = 12_000.0;

/// Writes one fragment.
pub struct Typesetter<'a> {
    pub table: &'a Table,
    pub macros: Macros,
    pub ruler: Ruler,
    pub package: Package,
    pub width: f32,
    pub out: String,
    /// How many parts have been named, and how many terms with each stem.
    pub parts: usize,
    pub numbers: FxHashMap<String, usize>,
    /// Metavariables that the fragment uses for something else.
    pub reserved: Vec<String>,
}

/// Boxes of math, centred, as many to a line as fit.
pub fn figure(boxes: &[String]) -> String {
    let boxes: Vec<String> = boxes.iter().map(|math| format!("\\deriveFit{{{math}}}")).collect();
    format!("\\deriveFigure{{{}}}\n", boxes.join("\n\\and"))
}

impl<'a> Typesetter<'a> {
    pub fn new(table: &'a Table, page: Page) -> Typesetter<'a> {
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

    pub fn finish(self) -> String {
        self.finish_for(false)
    }

    pub fn finish_for(self, is_preamble: bool) -> String {
        // The printer puts a thin space after a closing bracket, which a relation does not need.
        preamble_comment(&self.table.preamble)
            + &self.macros.definitions(&self.out, is_preamble)
            + &self.out.replace(r"\, ", " ")
    }

    pub fn printer(&self) -> Printer<'_> {
        self.table.latex_printer(&self.macros.grammar)
    }

    pub fn add_metavariable(&self, tree: &mut Tree, written: &str) -> NodeId {
        // Printing does not look at the family.
        tree.add_leaf(Label::Meta(FamilyId(0)), &latex::verbatim(&self.macros.metavariable(written)))
    }

    /// What the names in the last figure stand for.
    pub fn definitions(&mut self, definitions: &[(String, String)], has_parts: bool) -> Option<()> {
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
    pub fn row(&mut self, lead: &str, math: &str, rule: &str) -> Option<()> {
        let (mut lead, math) =
            if self.ruler.width(lead) > LEAD_WIDTH { ("", &format!("{lead} {math}")[..]) } else { (lead, math) };
        let beside = if rule.is_empty() { 0.0 } else { label_width(rule) + QUAD };
        let room = (self.width - LEAD_WIDTH - beside).max(self.width / 3.0);
        let mut note =
            if rule.is_empty() { String::new() } else { format!("\\small\\deriveName{{{}}}", escape_text(rule)) };
        for line in self.ruler.lines(math, room) {
            (line.width <= SIZE_LIMIT).then_some(())?;
            let (lead, note) = (std::mem::take(&mut lead), std::mem::take(&mut note));
            self.out += &format!("\\deriveRow{{{lead}}}{{{}}}{{{note}}}\n", line.code);
        }
        Some(())
    }
}
