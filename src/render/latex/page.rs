//! What a fragment is laid out for, and the document around it.

use crate::suggest::excerpt;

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
