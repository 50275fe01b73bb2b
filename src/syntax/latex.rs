//! Names, symbols and text in LaTeX. Only a table's `latex` fields are taken as code; all else is escaped.

use unicode_normalization::UnicodeNormalization;

use super::grammar::Symbol;

// Each entry is a character and its command in LaTeX, `amsmath` or `amssymb`.
const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa λlambda \
    μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta \
    ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega";
const RELATIONS: &str = "⊢vdash ⊣dashv ⊩Vdash ⊨vDash ⊬nvdash ≤leq ≥geq ⩽leqslant ⩾geqslant ≠neq ≡equiv ≈approx ≃simeq \
    ≅cong ∼sim ≁nsim ≲lesssim ≳gtrsim ≺prec ≻succ ⪯preceq ⪰succeq ≼preccurlyeq ≪ll ≫gg ⊂subset ⊃supset ⊆subseteq \
    ⊇supseteq ⊈nsubseteq ⊏sqsubset ⊐sqsupset ⊑sqsubseteq ⊒sqsupseteq ∈in ∉notin ∋ni ≜triangleq ≐doteq ⋈bowtie ∣mid \
    ∥parallel ⊲vartriangleleft ⊳vartriangleright ▸blacktriangleright →to ←leftarrow ↔leftrightarrow ⇒Rightarrow \
    ⇐Leftarrow ⇔Leftrightarrow ↦mapsto ↪hookrightarrow ↩hookleftarrow ↠twoheadrightarrow ↣rightarrowtail \
    ⇝rightsquigarrow ↝rightsquigarrow ⇀rightharpoonup ⇛Rrightarrow ⊸multimap ↑uparrow ↓downarrow ⇑Uparrow ⇓Downarrow \
    ↗nearrow ↘searrow ⟶longrightarrow ⟵longleftarrow ⟹Longrightarrow ⟸Longleftarrow ⟺Longleftrightarrow ⟼longmapsto";
const OPERATORS: &str = "×times ÷div ±pm ·cdot ⋅cdot ∘circ ∗ast ⋆star ★star •bullet ∙bullet ⊕oplus ⊖ominus ⊗otimes \
    ⊙odot ∧wedge ∨vee ∩cap ∪cup ⊓sqcap ⊔sqcup ⊎uplus ∖setminus ◁triangleleft ▷triangleright ⋄diamond †dagger ‡ddagger";
const ORDINARY: &str = "∀forall ∃exists ∄nexists ¬neg ⊤top ⊥bot ∅emptyset ∞infty ∂partial ∇nabla ℓell □square ◇lozenge \
    ◊lozenge ■blacksquare △triangle ♯sharp ♭flat ♮natural ✓checkmark …ldots ⋯cdots ⟨langle ⟩rangle ⌊lfloor ⌋rfloor \
    ⌈lceil ⌉rceil ⌜ulcorner ⌝urcorner ‖Vert";
const TEXT_LETTERS: &str = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi ȷj –textendash —textemdash ‘textquoteleft \
    ’textquoteright “textquotedblleft ”textquotedblright";
/// Greek letters that TeX sets as Latin ones.
const LOOK_ALIKES: &str = "ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX οo −-";
/// A combining mark, and its accent in text and in math.
const ACCENTS: [(char, &str, &str); 14] = [
    ('\u{300}', "`", "grave"),
    ('\u{301}', "'", "acute"),
    ('\u{302}', "^", "hat"),
    ('\u{303}', "~", "tilde"),
    ('\u{304}', "=", "bar"),
    ('\u{306}', "u", "breve"),
    ('\u{307}', ".", "dot"),
    ('\u{308}', "\"", "ddot"),
    ('\u{30a}', "r", "mathring"),
    ('\u{30b}', "H", "ddot"),
    ('\u{30c}', "v", "check"),
    ('\u{323}', "d", "underline"),
    ('\u{327}', "c", "underline"),
    ('\u{331}', "b", "underline"),
];
/// Starts the text of a leaf that is LaTeX already. No name can start with it.
const CODE_MARK: char = '\0';

/// How TeX spaces a sign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    Relation,
    Operator,
    Ordinary,
}

fn look_up(entries: &'static str, c: char) -> Option<&'static str> {
    if c.is_ascii() {
        return None;
    }
    entries[entries.find(c)? + c.len_utf8()..].split(' ').next()
}

fn has_command(entries: &str, command: &str) -> bool {
    entries.split(' ').any(|entry| entry.trim_start_matches(|c: char| !c.is_ascii()) == command)
}

/// The name of the command for a Greek letter or a sign.
pub fn command_of(c: char) -> Option<&'static str> {
    [GREEK, RELATIONS, OPERATORS, ORDINARY].into_iter().find_map(|entries| look_up(entries, c))
}

/// Each command that [`command_of`] knows.
pub fn commands() -> impl Iterator<Item = (&'static str, Spacing)> {
    let classes = [
        (GREEK, Spacing::Ordinary),
        (ORDINARY, Spacing::Ordinary),
        (RELATIONS, Spacing::Relation),
        (OPERATORS, Spacing::Operator),
    ];
    let name = |entry: &'static str| entry.trim_start_matches(|c: char| !c.is_ascii());
    classes.into_iter().flat_map(move |(entries, spacing)| entries.split(' ').map(move |entry| (name(entry), spacing)))
}

/// Whether it is the name of a Greek letter, such as `tau`.
pub fn is_greek(word: &str) -> bool {
    has_command(GREEK, word)
}

/// A character outside ASCII, for math mode.
fn math_character(c: char) -> Option<String> {
    if let Some(command) = command_of(c) {
        return Some(format!(r"\{command}"));
    }
    if let Some(latin) = look_up(LOOK_ALIKES, c) {
        return Some(format!(r"\mathrm{{{latin}}}"));
    }
    let plain: Vec<char> = c.to_string().nfkc().collect();
    Some(match (c, &plain[..]) {
        ('⟦', _) => r"[\![".into(),
        ('⟧', _) => r"]\!]".into(),
        ('′', _) => "{}'".into(),
        ('₀'..='ₜ' | 'ᵢ'..='ᵥ' | 'ⱼ', &[letter]) if letter.is_ascii() => format!("{{}}_{{{letter}}}"),
        ('⁰'..='ⁿ' | '¹' | '²' | '³', &[letter]) if letter.is_ascii() => format!("{{}}^{{{letter}}}"),
        ('𝔸'..='𝕐' | 'ℂ' | 'ℍ' | 'ℕ' | 'ℙ' | 'ℚ' | 'ℝ' | 'ℤ', &[letter]) => {
            format!(r"\mathbb{{{letter}}}")
        }
        ('𝒜'..='𝒵' | '𝓐'..='𝓩' | 'ℬ' | 'ℰ' | 'ℱ' | 'ℋ' | 'ℐ' | 'ℒ' | 'ℳ' | 'ℛ', &[letter]) =>
        {
            format!(r"\mathcal{{{letter}}}")
        }
        (_, &[letter]) if letter.is_ascii_alphanumeric() => letter.into(),
        (_, &[letter]) => format!(r"\{}", command_of(letter)?),
        _ => return None,
    })
}

/// pdfTeX stops at a character that it has no glyph for, so such a one appears as its code point.
fn text_character(c: char) -> String {
    match c {
        '#' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
        '$' => r"\ensuremath{\$}".into(),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '"' => r"\texttt{\char34}".into(),
        '[' | ']' | '`' => format!("{{{c}}}"),
        ' '..='~' => c.into(),
        _ if c.is_whitespace() => " ".into(),
        _ => match (look_up(TEXT_LETTERS, c), math_character(c)) {
            (Some(command), _) => format!(r"{{\{command}}}"),
            (None, Some(math)) => format!(r"\ensuremath{{{math}}}"),
            (None, None) => format!("{{[U+{:04X}]}}", u32::from(c)),
        },
    }
}

/// A letter with accents that TeX has.
fn accented(letter: &str) -> Option<String> {
    let mut parts = letter.nfd();
    let base = parts.next()?;
    let math = math_character(base).filter(|_| !base.is_ascii());
    let (is_math, mut code) = (math.is_some(), math.or(base.is_ascii_alphabetic().then(|| base.into()))?);
    for mark in parts {
        let (_, in_text, in_math) = ACCENTS.iter().find(|(known, ..)| *known == mark)?;
        code = format!(r"\{}{{{code}}}", if is_math { in_math } else { in_text });
    }
    Some(if is_math { format!(r"\ensuremath{{{code}}}") } else { code })
}

/// Text for text mode.
pub fn escape_text(text: &str) -> String {
    let (mut out, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let marks = rest[first.len_utf8()..].chars().take(3).take_while(|c| ('\u{300}'..='\u{36f}').contains(c));
        let (letter, after) = rest.split_at(first.len_utf8() + marks.map(char::len_utf8).sum::<usize>());
        // Else TeX would join them to a dash or a quotation mark.
        if matches!(first, '-' | '\'') && out.ends_with(first) {
            out += "{}";
        }
        match accented(letter) {
            Some(code) => out += &code,
            None => out.extend(letter.chars().map(text_character)),
        }
        rest = after;
    }
    out
}

/// Characters for math mode, each set as an ordinary symbol.
pub fn symbol(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
        '\\' => r"{\backslash}".into(),
        '^' => r"{\wedge}".into(),
        '~' => r"{\sim}".into(),
        '\'' => r"{}'".into(),
        _ if c.is_ascii_alphanumeric() || "()/|".contains(c) => c.into(),
        '"' | '`' => format!(r"\text{{{}}}", text_character(c)),
        ' '..='~' => format!("{{{c}}}"),
        _ => match math_character(c) {
            Some(math) => format!("{{{math}}}"),
            None => format!(r"\text{{{}}}", escape_text(&c.to_string())),
        },
    };
    text.chars().map(escape).collect()
}

/// A word for math mode, in the font `it` or `sf`. Math fonts have no accented letters.
fn word(text: &str, font: &str) -> String {
    if text.chars().all(|c| c.is_ascii() || math_character(c).is_some()) {
        format!(r"\math{font}{{{}}}", symbol(text))
    } else {
        format!(r"\textnormal{{\text{font}{{{}}}}}", escape_text(text))
    }
}

pub fn keyword(text: &str) -> String {
    word(text, "sf")
}

/// The letters of a name.
pub fn identifier(text: &str) -> String {
    let mut letters = text.chars();
    match (letters.next(), letters.next()) {
        (Some(c), None) if c.is_ascii() || math_character(c).is_some() => symbol(text),
        _ if text.bytes().all(|byte| byte.is_ascii_digit()) => text.to_owned(),
        _ => word(text, "it"),
    }
}

/// The stem of a name, and the code for the primes and the digits at its end, which are a subscript.
pub fn split_name(name: &str, subscript: &str) -> (String, String) {
    let stem = name.trim_end_matches(|c: char| matches!(c, '0'..='9' | '₀'..='₉' | '\''));
    let stem = if stem.is_empty() || stem.ends_with('_') { name.trim_end_matches('\'') } else { stem };
    let (primes, digits): (String, String) = name[stem.len()..].nfkc().partition(|&c| c == '\'');
    let below = [digits.as_str(), subscript].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(",");
    (stem.to_owned(), if below.is_empty() { primes } else { format!("{primes}_{{{below}}}") })
}

/// The text for a leaf that [`latex_name`] prints as this code.
pub fn verbatim(code: &str) -> String {
    format!("{CODE_MARK}{code}")
}

/// A name, an unknown or a number, for math mode. An underscore stays one, so that `x_1` does not look like `x1`.
pub fn latex_name(name: &str) -> String {
    if let Some(code) = name.strip_prefix(CODE_MARK) {
        return code.to_owned();
    }
    if name.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit()) {
        return symbol(name);
    }
    let (stem, scripts) = split_name(name, "");
    identifier(&stem) + &scripts
}

/// A sign with a space on both sides is a relation, and one with a space after it is punctuation.
pub fn token(token: &Symbol, space_before: bool, space_after: bool) -> String {
    let is_word = token.ascii.starts_with(char::is_alphabetic);
    let code = match &token.latex {
        Some(latex) => latex.clone(),
        None if is_word => return keyword(&token.ascii),
        None if space_before && space_after && matches!(&*token.ascii, "=" | ":" | "<" | ">") => token.ascii.clone(),
        None if token.ascii == "," => return if space_after { ", " } else { "{,}" }.into(),
        None => symbol(&token.ascii),
    };
    match (space_before, space_after) {
        (true, true) => format!(" {} ", as_relation(&code)),
        // It matches the space inside an opening brace, which is set as a relation.
        (true, false) if token.ascii == "}" => format!(r"\;{code}"),
        (false, true) if !is_word => format!(r"{code}\,"),
        _ => code,
    }
}

/// The name of the command, if that is all the code.
pub fn sole_command(latex: &str) -> Option<&str> {
    latex.strip_prefix('\\').filter(|name| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphabetic()))
}

/// One command or character keeps the spacing that TeX gives it, but a bar would get none.
pub fn as_relation(latex: &str) -> String {
    match latex {
        "|" => r"\mid".into(),
        _ if sole_command(latex).is_some() || latex.len() == 1 => latex.to_owned(),
        _ => format!(r"\mathrel{{{latex}}}"),
    }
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
