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

/// Starts a line of a fragment that belongs in the preamble.
const FOR_PREAMBLE: &str = "%preamble ";

/// What a fragment says of the preamble that it needs. A paper may have those definitions already.
pub fn preamble_comment(preamble: &str) -> String {
    let lines = preamble.lines().map(str::trim).filter(|line| !line.is_empty());
    let lines: String = lines.map(|line| format!("{FOR_PREAMBLE}{line}\n")).collect();
    if lines.is_empty() { lines } else { lines + "%\n" }
}

/// The preambles that some fragments need, each once, and the fragments without them.
fn preambles(fragments: &str) -> (String, String) {
    let (mut all, mut open, mut body) = (Vec::new(), String::new(), String::new());
    for line in fragments.split_inclusive('\n') {
        match line.strip_prefix(FOR_PREAMBLE) {
            Some(line) => open += line,
            None if open.is_empty() => body += line,
            None => all.extend(Some(std::mem::take(&mut open)).filter(|own| !all.contains(own))),
        }
    }
    (all.concat(), body)
}

pub fn document(fragments: &str, page: Page) -> String {
    let (preamble, body) = preambles(fragments);
    let (package, width) = (format!("{:?}", page.package).to_lowercase(), page.line_width);
    let mut out = format!("\\documentclass{{article}}\n\\usepackage{{amsmath,amssymb,graphicx,{package}}}\n{preamble}");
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
