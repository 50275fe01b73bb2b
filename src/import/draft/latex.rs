//! The `tex` homs, as the `latex` fields and the preamble of a table.

use std::collections::BTreeSet;

use crate::import::ott::{CategoryId, CategoryKind, Element, Homs, Language, Production};
use crate::import::sources::on_one_line;
use crate::syntax::latex;

/// Ott's macros for fonts, and what they are unless a file defines them anew.
const FONTS: [(&str, &str); 5] = [
    ("ottkw", r"\mathsf"),
    ("ottnt", r"\mathit"),
    ("ottmv", r"\mathit"),
    ("ottsym", r"\mathord"),
    ("ottcom", r"\text"),
];
/// What Ott's own preamble has that a hom may use.
const PROVIDED: [(&str, &str); 11] = [
    ("color", r"\usepackage{color}"),
    ("textcolor", r"\usepackage{color}"),
    ("colorbox", r"\usepackage{color}"),
    ("definecolor", r"\usepackage{color}"),
    ("ifthenelse", r"\usepackage{ifthen}"),
    ("geometry", r"\usepackage{geometry}"),
    ("llbracket", r"\IfFileExists{stmaryrd.sty}{\usepackage{stmaryrd}}{}"),
    ("ottdrulename", r"\providecommand{\ottdrulename}{\textsc}"),
    ("ottcomp", r"\providecommand{\ottcomp}[2]{\overline{#1}^{#2}}"),
    ("ottcompu", r"\providecommand{\ottcompu}[3]{\overline{#1}^{#2<#3}}"),
    ("ottcomplu", r"\providecommand{\ottcomplu}[5]{\overline{#1}^{#2\in#3#4#5}}"),
];
/// Commands of LaTeX itself, besides those for signs. One that is not listed only costs a line of the preamble.
const STANDARD: &str = "mathsf mathit mathbf mathrm mathtt mathcal mathbb mathord mathrel mathbin mathop text textsf textit \
    textbf textrm texttt textsc textnormal mbox hbox ensuremath overline underline widetilde widehat hat bar tilde vec \
    stackrel overset underset frac left right begin end quad qquad hspace vspace rightarrow leadsto land lor le ge ne dots \
    varnothing backslash prime Box relax undefined newcommand renewcommand providecommand usepackage def let input";
/// The other macros of Ott's own preamble. A file that a preamble reads may define any of them anew.
const LAYOUT: &str = "drule usedrule premise funclause grammartabular metavartabular rulehead prodline firstprodline \
    longprodline firstlongprodline bindspecprodline prodnewline interrule afterlastrule";
const TYPESET: [&str; 9] =
    ["begin", "chapter", "section", "subsection", "subsubsection", "paragraph", "maketitle", "noindent", "ottall"];
const SIGNS: &str = "λlambda ΛLambda ΠPi ΣSigma μmu ∀forall ∃exists →rightarrow →to ⟶longrightarrow ⇒Rightarrow \
    ⟹Longrightarrow ⇐Leftarrow ←leftarrow ↦mapsto ⟼longmapsto ⇝rightsquigarrow ⇝leadsto ↪hookrightarrow ⊸multimap \
    ⇓Downarrow ↑uparrow ↓downarrow ⊢vdash ⊣dashv ⊨models ⊨vDash ⊩Vdash ⊤top ⊥bot ∧wedge ∧land ∨vee ∨lor ¬neg ×times \
    ⊗otimes ⊕oplus ≡equiv ∼sim ≈approx ≃simeq ≤leq ≤le ≥geq ≥ge ⊑sqsubseteq ⊔sqcup ⊓sqcap ∪cup ∩cap ⟨langle ⟩rangle \
    ★star ▷triangleright ∘circ □Box";
/// The signs that every table prints as something which an Ott file need not mean by them.
const PRESUMED: [&str; 5] = ["?", "<=", "==>", r"/\", "[="];
const PREFIX: &str = "[[TEX_NAME_PREFIX]]";

pub struct Symbol {
    pub unicode: Option<char>,
    pub latex: Option<String>,
}

fn commands(code: &str) -> impl Iterator<Item = &str> {
    let names = code.split(r"\\").flat_map(|part| part.split('\\').skip(1));
    names.filter_map(|rest| rest.split(|c: char| !c.is_ascii_alphabetic()).next()).filter(|name| !name.is_empty())
}

fn uncommented(line: &str) -> &str {
    let comment = line.match_indices('%').find(|&(at, _)| !line[..at].ends_with('\\'));
    &line[..comment.map_or(line.len(), |(at, _)| at)]
}

/// What the files put before their document.
fn embedded(language: &Language) -> impl Iterator<Item = &str> {
    let is_kept = |(name, text): &&(String, String)| match name.as_str() {
        "tex" => !is_prose(text),
        name => ["tex-preamble", "tex-wrap-pre"].contains(&name),
    };
    language.embeds.0.iter().filter(is_kept).map(|(_, text)| text.as_str())
}

/// Whether a line outside all braces starts something that is typeset, which a preamble cannot have.
fn is_prose(text: &str) -> bool {
    let mut depth = 0;
    text.lines().map(|line| uncommented(line).trim_start()).any(|line| {
        let is_heading = commands(line).next().is_some_and(|name| line.starts_with('\\') && TYPESET.contains(&name));
        let is_typeset = depth <= 0 && (is_heading || line.starts_with(char::is_alphabetic));
        let count = |brace: &str| (line.matches(brace).count() - line.matches(&format!(r"\{brace}")).count()) as isize;
        depth += count("{") - count("}");
        is_typeset
    })
}

/// `\input`, of a file that may be only where the author's paper is.
fn optional_input(line: &str) -> Option<String> {
    let rest = uncommented(line).trim().strip_prefix(r"\input").filter(|rest| rest.starts_with([' ', '{']))?;
    let file = rest.trim().trim_start_matches('{').trim_end_matches('}');
    (!file.contains(['{', '}', '\\', ' '])).then(|| format!(r"\InputIfFileExists{{{file}}}{{}}{{}}"))
}

/// On one line, without comments. `None` if it is empty, or has what a table would take for a slot.
fn code(language: &Language, homs: &Homs) -> Option<String> {
    let text = homs.get("tex")?.replace(PREFIX, "ott");
    let text = on_one_line(&text.lines().map(uncommented).collect::<Vec<_>>().join(" "));
    let has_slot = text.split('#').skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_digit()));
    let is_plain =
        |(name, _): &&(&str, &str)| !embedded(language).any(|text| text.replace(PREFIX, "ott").contains(name));
    let text = FONTS
        .iter()
        .filter(is_plain)
        .fold(text, |text, (own, plain)| text.replace(&format!(r"\{own}{{"), &format!("{plain}{{")));
    // pdfTeX reads few other characters. A last backslash was a space, which Ott keeps.
    let character = |c: char| {
        if c.is_ascii() { c.to_string() } else { format!(r"\ensuremath{{{}}}", latex::symbol(&c.to_string())) }
    };
    let space = if (text.len() - text.trim_end_matches('\\').len()) % 2 == 1 { " " } else { "" };
    (!text.is_empty() && !has_slot).then(|| text.chars().map(character).collect::<String>() + space)
}

/// The code with what the function gives for each `[[...]]`.
fn filled(code: &str, mention: impl Fn(&str) -> Option<String>) -> Option<String> {
    let (mut text, mut rest) = (String::new(), code);
    while let Some((before, after)) = rest.split_once("[[") {
        // `[[[e]]]` has a slot in brackets, and `[[[]]` has a bracket.
        let brackets = if after.starts_with("[]]") { 0 } else { after.len() - after.trim_start_matches('[').len() };
        let end = brackets + after.get(brackets + 1..)?.find("]]")? + 1;
        text += &[before, &after[..brackets], &mention(after[brackets..end].trim())?].concat();
        rest = &after[end + 2..];
    }
    Some(text + rest)
}

fn plain(terminal: &str) -> String {
    if terminal.starts_with(char::is_alphabetic) { latex::keyword(terminal) } else { latex::symbol(terminal) }
}

fn hom_of_terminal(language: &Language, terminal: &str) -> Option<String> {
    let declared =
        language.categories.iter().filter(|own| own.kind == CategoryKind::Terminals).flat_map(|own| &own.productions);
    let mut productions = declared.map(|&id| &language.productions[id]);
    code(language, &productions.rfind(|own| own.words == [terminal] && own.homs.get("tex").is_some())?.homs)
}

fn of_terminal(language: &Language, terminal: &str) -> Option<String> {
    let inner = |word: &str| hom_of_terminal(language, word).filter(|code| word != terminal && !code.contains("[["));
    filled(&hom_of_terminal(language, terminal)?, |word| {
        Some(format!("{{{}}}", inner(word).unwrap_or_else(|| plain(word))))
    })
}

fn shown(language: &Language, terminal: &str) -> String {
    of_terminal(language, terminal).unwrap_or_else(|| plain(terminal))
}

/// How a root is set, by its own hom or by that of its sort.
pub fn root(language: &Language, sort: CategoryId, root: &str) -> Option<String> {
    let category = &language.categories[sort];
    let own = category.root_homs.iter().filter(|own| own.0 == root).find_map(|own| code(language, &own.1));
    let name = |word: &str| {
        Some(if category.roots.iter().any(|own| own == word) {
            format!("{{{}}}", latex::symbol(root))
        } else {
            shown(language, word)
        })
    };
    filled(&own.or_else(|| code(language, &category.homs))?, name)
}

fn sign(command: &str) -> Option<char> {
    SIGNS.split_whitespace().find_map(|entry| entry.chars().next().filter(|sign| entry[sign.len_utf8()..] == *command))
}

/// How a terminal is printed, if that is not as in any table. `spelled` is what the table has for it.
pub fn symbol(language: &Language, terminal: &str, spelled: &str) -> Option<Symbol> {
    let latex = of_terminal(language, terminal);
    let command = latex.as_ref().and_then(|latex| latex.trim_matches(['{', '}', ' ']).strip_prefix('\\'));
    let unicode = command.and_then(sign).filter(|_| terminal.is_ascii());
    let is_respelled = spelled != terminal && terminal.starts_with(char::is_alphanumeric);
    let latex = latex.or_else(|| is_respelled.then(|| plain(terminal)));
    (latex.is_some() || PRESUMED.contains(&terminal)).then_some(Symbol { unicode, latex })
}

/// In braces, so that a script can follow it.
fn slot(position: usize) -> Option<String> {
    (position < 9).then(|| format!("{{#{}}}", position + 1))
}

/// The elements in a row, as Ott sets a production without a hom.
pub fn plain_template(language: &Language, elements: &[Element]) -> Option<String> {
    let mut slots = 0..;
    let piece = |element: &Element| element.terminal().map(|own| shown(language, own)).or_else(|| slot(slots.next()?));
    Some(elements.iter().map(piece).collect::<Option<Vec<_>>>()?.join(r" \, "))
}

/// The template of a production. One without a `tex` hom needs it for a terminal that is several tokens here.
pub fn template(language: &Language, production: &Production) -> Option<String> {
    let Some(text) = code(language, &production.homs) else {
        let is_split =
            |terminal: &str| !super::spelling::is_one_token(terminal) && of_terminal(language, terminal).is_some();
        production.elements.iter().filter_map(Element::terminal).find(|terminal| is_split(terminal))?;
        return plain_template(language, &production.elements);
    };
    let word = |word: &str| match language.variable(word).map(Element::Slot) {
        Some(own) => slot(production.slots().position(|element| *element == own)?),
        None => Some(format!(" {} ", shown(language, word))),
    };
    let mention = |text: &str| match language.list_mentioned(production, text) {
        Some(list) => slot(list),
        None if text.contains("..") || text.starts_with("</") => None,
        None => text.split_whitespace().map(word).collect(),
    };
    let text = filled(&text, mention)?;
    Some(if text.ends_with(r"\ ") { text.trim_start().to_owned() } else { text.trim().to_owned() })
}

/// The template of the entry that a production adds to the end of a list.
pub fn entry_template(language: &Language, production: &Production, separator: &str) -> Option<String> {
    let whole = template(language, production)?;
    let after = whole.strip_prefix("{#1}")?.trim_start_matches([' ', '~']).trim_start_matches(r"\,").trim_start();
    let entry = after.strip_prefix(separator).filter(|_| !separator.is_empty() && !after.contains("{#1}"))?;
    Some((2..=9).fold(entry.trim().to_owned(), |entry, slot| {
        entry.replace(&format!("{{#{slot}}}"), &format!("{{#{}}}", slot - 1))
    }))
}

/// The preamble that some code needs: what it uses of Ott's own, what the files embed, and last a stand-in for each
/// macro that may be defined only in the author's paper. A stand-in sets the name of its macro.
pub fn preamble<'a>(language: &Language, codes: impl Iterator<Item = &'a str>) -> Vec<String> {
    let is_frame =
        |line: &&str| [r"\documentclass", r"\begin{document}"].iter().any(|own| line.trim_start().starts_with(own));
    let mention = |text: &str| {
        Some(format!(
            r"\ensuremath{{{}}}",
            text.split_whitespace().map(|word| shown(language, word)).collect::<String>()
        ))
    };
    let own: Vec<String> =
        embedded(language).filter_map(|text| filled(&text.replace(PREFIX, "ott"), mention)).collect();
    let own: Vec<&str> = own
        .iter()
        .flat_map(|text| text.lines())
        .filter(|line| !is_frame(line) && !uncommented(line).trim().is_empty())
        .collect();
    let text = own.iter().map(|line| uncommented(line)).collect::<Vec<_>>().join("\n");
    let used: BTreeSet<&str> = codes.flat_map(commands).collect();
    let has_input = own.iter().any(|line| optional_input(line).is_some());
    let is_mentioned = |name: &str| {
        used.contains(name) || commands(&text).any(|own| own == name) || (has_input && name.starts_with("ott"))
    };
    let mut lines: Vec<String> =
        PROVIDED.iter().filter(|own| is_mentioned(own.0)).map(|own| own.1.to_owned()).collect();
    lines.dedup();
    lines.extend(
        FONTS
            .iter()
            .filter(|own| is_mentioned(own.0))
            .map(|(name, plain)| format!(r"\providecommand{{\{name}}}{{{plain}}}")),
    );
    // A file may define anew any of the macros that Ott writes.
    let renewed = text.split(r"\renewcommand").skip(1).filter_map(|rest| commands(rest).next()?.strip_prefix("ott"));
    let macros: BTreeSet<&str> = renewed.chain(LAYOUT.split(' ').filter(|_| has_input)).collect();
    lines.extend(macros.iter().map(|name| format!(r"\providecommand{{\ott{name}}}{{}}")));
    let renewed = text.split(r"\renewenvironment{ott").skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let blocks: BTreeSet<&str> =
        renewed.chain(["defnblock", "fundefnblock"].into_iter().filter(|_| has_input)).collect();
    lines.extend(blocks.iter().map(|name| format!(r"\newenvironment{{ott{name}}}{{}}{{}}")));
    lines.extend(own.iter().map(|line| optional_input(line).unwrap_or_else(|| line.trim_end().to_owned())));
    let is_defined = |name: &str| text.split("command").skip(1).any(|rest| commands(rest).next() == Some(name));
    let is_known = |name: &&str| {
        is_defined(name)
            || STANDARD.split(' ').any(|own| own == *name)
            || name.starts_with("end")
            || latex::commands().any(|own| own.0 == *name)
    };
    let stand_in = |name: &str| format!(r"\providecommand{{\{name}}}{{\ensuremath{{\mathsf{{{name}}}}}}}");
    let all: BTreeSet<&str> = used.iter().copied().chain(commands(&text)).collect();
    lines.extend(all.into_iter().filter(|name| !is_known(name)).map(stand_in));
    lines
}

/// A `com` hom, without the marks of mathematics.
pub fn plain_text(comment: &str) -> String {
    let mut parts = comment.split('\\');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (command, rest) = part.split_at(part.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(part.len()));
        text += &match (sign(command), rest.strip_prefix([',', ';'])) {
            (Some(sign), _) => format!("{sign}{rest}"),
            (None, Some(rest)) if command.is_empty() => format!(" {rest}"),
            (None, _) => format!("\\{part}"),
        };
    }
    let text = text.replace("[[", "").replace("]]", "").replace('$', "").replace(crate::source::UNDECODED, "?");
    on_one_line(&text)
}
