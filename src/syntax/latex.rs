//! Names, symbols and text in LaTeX. Only a table's `latex` fields are taken as code; all else is escaped.

use super::grammar::Symbol;

const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi \
    πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma \
    ΥUpsilon ΦPhi ΨPsi ΩOmega";

fn greek(letter: char) -> Option<&'static str> {
    GREEK.split_whitespace().find_map(|entry| entry.strip_prefix(letter))
}

/// Text for text mode. pdfTeX stops at most characters outside ASCII, so those appear as code points.
pub fn escape_text(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        ',' | '=' | '[' | ']' => format!("{{{c}}}"),
        ' '..='~' => c.into(),
        _ => {
            greek(c).map_or_else(|| format!("{{[U+{:04X}]}}", u32::from(c)), |name| format!(r"\ensuremath{{\{name}}}"))
        }
    };
    text.chars().map(escape).collect()
}

/// Characters for math mode, each set as an ordinary symbol.
pub fn symbol(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
        '\\' => r"{\backslash}".into(),
        '^' => r"{\wedge}".into(),
        '~' => r"{\sim}".into(),
        '\'' => r"{}'".into(),
        _ if c.is_ascii_alphanumeric() || "()".contains(c) => c.into(),
        ' '..='~' => format!("{{{c}}}"),
        _ => greek(c)
            .map_or_else(|| format!(r"\text{{{}}}", escape_text(&c.to_string())), |name| format!(r"{{\{name}}}")),
    };
    text.chars().map(escape).collect()
}

/// A name, an unknown or a number, for math mode. Digits at the end are a subscript.
pub fn latex_name(name: &str) -> String {
    let unprimed = name.trim_end_matches('\'');
    let stem = unprimed.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem.is_empty() {
        return symbol(name);
    }
    let (digits, primes) = (&unprimed[stem.len()..], &name[unprimed.len()..]);
    let base = if stem.chars().count() == 1 { symbol(stem) } else { format!(r"\mathit{{{}}}", symbol(stem)) };
    if digits.is_empty() { format!("{base}{primes}") } else { format!("{base}{primes}_{{{digits}}}") }
}

/// A sign with a space on both sides is a relation, and one with a space after it is punctuation.
pub fn token(token: &Symbol, space_before: bool, space_after: bool) -> String {
    let is_word = token.ascii.starts_with(char::is_alphabetic);
    match (&token.latex, space_before, space_after) {
        (None, ..) if is_word => format!(r"\mathsf{{{}}}", symbol(&token.ascii)),
        (Some(latex), true, true) => format!(" {} ", as_relation(latex)),
        (None, true, true) => format!(r" \mathrel{{{}}} ", symbol(&token.ascii)),
        (Some(latex), ..) if is_word => latex.clone(),
        (None, false, true) if token.ascii == "," => ", ".into(),
        (latex, false, true) => format!(r"{}\,", latex.clone().unwrap_or_else(|| symbol(&token.ascii))),
        (latex, ..) => latex.clone().unwrap_or_else(|| symbol(&token.ascii)),
    }
}

fn as_relation(latex: &str) -> String {
    let is_one_command = latex.strip_prefix('\\').is_some_and(|name| name.chars().all(|c| c.is_ascii_alphabetic()));
    if is_one_command || latex.len() == 1 { latex.to_owned() } else { format!(r"\mathrel{{{latex}}}") }
}

pub fn ends_in_command(latex: &str) -> bool {
    let before_letters = latex.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    before_letters.len() < latex.len() && before_letters.ends_with('\\')
}

/// The pieces of a template: `Ok` for the slot that `#1` to `#9` stands for, and `Err` for the code between.
pub fn template_parts(template: &str) -> impl Iterator<Item = Result<usize, &str>> {
    let mut rest = template;
    std::iter::from_fn(move || {
        let is_slot = |&at: &usize| matches!(rest.as_bytes()[at..], [b'#', b'1'..=b'9', ..]);
        let (part, length) = match (0..rest.len()).find(is_slot) {
            Some(0) => (Ok(usize::from(rest.as_bytes()[1] - b'1')), 2),
            Some(at) => (Err(&rest[..at]), at),
            None if rest.is_empty() => return None,
            None => (Err(rest), rest.len()),
        };
        rest = &rest[length..];
        Some(part)
    })
}
