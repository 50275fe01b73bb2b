//! The `tex` homs, as the `latex` fields of a table.

use crate::import::ott::{CategoryKind, Element, Language, Production};
use crate::import::sources::on_one_line;

/// Ott's own macros, which a document without its preamble lacks.
const MACROS: [(&str, &str); 6] = [
    (r"\[[TEX_NAME_PREFIX]]", r"\ott"),
    (r"\ottkw", r"\mathsf"),
    (r"\ottnt", r"\mathit"),
    (r"\ottmv", r"\mathit"),
    (r"\ottsym", r"\mathord"),
    (r"\ottcom", r"\text"),
];
const SIGNS: &str = "λlambda ΛLambda ΠPi ΣSigma μmu ∀forall ∃exists →rightarrow →to ⟶longrightarrow ⇒Rightarrow \
    ⟹Longrightarrow ⇐Leftarrow ←leftarrow ↦mapsto ⟼longmapsto ⇝rightsquigarrow ⇝leadsto ↪hookrightarrow ⊸multimap \
    ⇓Downarrow ↑uparrow ↓downarrow ⊢vdash ⊣dashv ⊨models ⊨vDash ⊩Vdash ⊤top ⊥bot ∧wedge ∧land ∨vee ∨lor ¬neg ×times \
    ⊗otimes ⊕oplus ≡equiv ∼sim ≈approx ≃simeq ≤leq ≤le ≥geq ≥ge ⊑sqsubseteq ⊔sqcup ⊓sqcap ∪cup ∩cap ⟨langle ⟩rangle \
    ★star ▷triangleright ∘circ □Box";
/// The signs that every table prints as something which an Ott file need not mean by them.
const PRESUMED: [&str; 5] = ["?", "<=", "==>", r"/\", "[="];

pub struct Symbol {
    pub unicode: Option<char>,
    pub latex: Option<String>,
}

/// On one line, without comments. `None` if it is empty, or has what a table would take for a slot.
fn code(text: &str) -> Option<String> {
    let uncommented = |line: &'_ str| {
        let comment = line.match_indices('%').find(|&(at, _)| !line[..at].ends_with('\\'));
        line[..comment.map_or(line.len(), |(at, _)| at)].to_owned()
    };
    let text = on_one_line(&text.lines().map(uncommented).collect::<Vec<_>>().join(" "));
    let has_slot = text.split('#').skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_digit()));
    let text = MACROS.iter().fold(text, |text, (own, plain)| text.replace(own, plain));
    (!text.is_empty() && !has_slot).then_some(text)
}

fn of_terminal(language: &Language, terminal: &str) -> Option<String> {
    let declared =
        language.categories.iter().filter(|own| own.kind == CategoryKind::Terminals).flat_map(|own| &own.productions);
    let mut productions = declared.map(|&id| &language.productions[id]);
    code(productions.rfind(|own| own.words == [terminal])?.homs.get("tex")?).filter(|code| !code.contains("[["))
}

fn shown(language: &Language, terminal: &str) -> String {
    of_terminal(language, terminal).unwrap_or_else(|| {
        let escape = |c: char| match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
            '\\' => r"\backslash ".into(),
            '^' => r"\wedge ".into(),
            '~' => r"\sim ".into(),
            _ => c.into(),
        };
        let text: String = terminal.chars().map(escape).collect();
        if terminal.starts_with(char::is_alphabetic) { format!(r"\mathsf{{{text}}}") } else { text }
    })
}

fn sign(command: &str) -> Option<char> {
    SIGNS.split_whitespace().find_map(|entry| entry.chars().next().filter(|sign| entry[sign.len_utf8()..] == *command))
}

/// How a terminal is printed, if that is not as in any table.
pub fn symbol(language: &Language, terminal: &str) -> Option<Symbol> {
    let latex = of_terminal(language, terminal);
    let command = latex.as_ref().and_then(|latex| latex.trim_matches(['{', '}', ' ']).strip_prefix('\\'));
    let unicode = command.and_then(sign).filter(|_| terminal.is_ascii());
    (latex.is_some() || PRESUMED.contains(&terminal)).then_some(Symbol { unicode, latex })
}

/// The template of a production. One without a `tex` hom needs it for a terminal that is several tokens here.
pub fn template(language: &Language, production: &Production) -> Option<String> {
    let slot = |is_it: &dyn Fn(&Element) -> bool| {
        production.slots().position(is_it).filter(|&slot| slot < 9).map(|slot| format!("#{}", slot + 1))
    };
    let Some(text) = production.homs.get("tex") else {
        let is_split =
            |terminal: &str| !super::spelling::is_one_token(terminal) && of_terminal(language, terminal).is_some();
        production.elements.iter().filter_map(Element::terminal).find(|terminal| is_split(terminal))?;
        let piece = |element: &Element| {
            element.terminal().map(|own| shown(language, own)).or_else(|| slot(&|own| std::ptr::eq(own, element)))
        };
        return production.elements.iter().map(piece).collect::<Option<Vec<_>>>().map(|pieces| pieces.join(r" \, "));
    };
    let (text, mut template) = (code(text)?, String::new());
    let mut rest = text.as_str();
    while let Some((before, after)) = rest.split_once("[[") {
        let end = after.get(1..)?.find("]]")? + 1;
        let inside = after[..end].trim();
        template += before;
        if inside.contains("..") || inside.starts_with("</") {
            let is_list = |element: &Element| matches!(element, Element::List(_));
            template += &slot(&is_list).filter(|_| production.slots().filter(|own| is_list(own)).count() == 1)?;
        } else {
            for word in inside.split_whitespace() {
                template += &match language.variable(word) {
                    Some(variable) => slot(&|element| *element == Element::Slot(variable.clone()))?,
                    None => format!(" {} ", shown(language, word)),
                };
            }
        }
        rest = &after[end + 2..];
    }
    Some(on_one_line(&(template + rest)))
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
    on_one_line(&text.replace("[[", "").replace("]]", "").replace('$', ""))
}
