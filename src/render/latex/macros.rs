//! The macros that stand for a table's notation, and those that lay a fragment out.
//!
//! A fragment starts with a `\providecommand` for each that it uses, so it compiles by itself, and a definition by the
//! author comes first. The name of the system starts each macro for its notation, so systems can share a paper.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use crate::syntax::latex::{self, Spacing, as_relation, command_of, sole_command};
use crate::syntax::{Form, Grammar, Part, Symbol, template_parts};
use crate::table::{Spelling, Table};
use crate::verifier::core_table::{Class, FamilyId, KindId, Member, Role};

/// Each may use those before it. `mathpartir` expands a premise once, and must not find a bare `\\` then.
const LAYOUT: [(&str, usize, &str); 8] = [
    ("deriveName", 1, r"\textnormal{\scshape#1}"),
    ("derivePart", 1, r"\mathcal{D}_{#1}"),
    (
        "derivePartIs",
        2,
        r"\vbox{\hbox{\fboxsep=2pt \fbox{$\derivePart{#1}$}}\kern3pt\nointerlineskip\hbox{$\displaystyle#2$}}",
    ),
    ("deriveLines", 1, r"\mathord{\begin{array}[b]{@{}l@{}}#1\end{array}}"),
    ("deriveStack", 1, r"\mathord{\begin{array}[b]{@{}c@{}}#1\end{array}}"),
    (
        "deriveFit",
        1,
        "\\leavevmode{\\sbox0{$\\displaystyle#1$}%\n  \\ifdim\\wd0>\\linewidth \\ifdefined\\resizebox \
         \\sbox0{\\resizebox{\\linewidth}{!}{\\usebox0}}\\fi\\fi\\usebox0}",
    ),
    (
        "deriveFigure",
        1,
        "\\begin{center}\\lineskiplimit=1.5em \\lineskip=1.5em \\nointerlineskip\n  \
         \\def\\and{\\unskip\\hskip 2em plus 1fil\\relax}#1\\end{center}",
    ),
    (
        "deriveRow",
        3,
        "\\par{\\raggedright\\noindent\\deriveFit{\\makebox[4em][r]{$#1{}$}#2}%\n  \
         \\hfill\\penalty0\\mbox{}\\nobreak\\hfill\\mbox{#3}\\par}",
    ),
];
const DIGITS: [&str; 10] = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"];
const SIGNS: &str = "!Bang \"Quote #Hash $Dollar %Percent &And 'Prime (Open )Close *Star +Plus ,Comma -Dash .Dot /Slash \
    :Colon ;Semicolon <Less =Equal >Greater ?Query @At [Left \\Backslash ]Right ^Hat `Tick {LeftBrace |Bar }RightBrace \
    ~Tilde _Underscore";
/// These are written as they are, unless the table gives code for them.
const PUNCTUATION: &str = "()[]{},.;:=/'";

pub struct Macro {
    pub name: String,
    pub parameters: usize,
    pub body: String,
    /// Whether it is a token of some term, and so a poor place to break a judgment.
    pub is_in_terms: bool,
}

pub struct Macros {
    /// The table's grammar, with a call of a macro in each `latex` field.
    pub grammar: Grammar,
    pub all: Vec<Macro>,
    pub prefix: String,
    positions: FxHashMap<String, usize>,
    /// For each stem of a metavariable, the families that it is declared for, each with its macro if it has one.
    metavariables: FxHashMap<String, Vec<(FamilyId, Option<String>)>>,
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

/// `\lambda` and `\Lambda` need two names.
fn command_name(command: &str) -> String {
    if command.starts_with(|c: char| c.is_ascii_uppercase()) { format!("Big{command}") } else { capitalised(command) }
}

/// The words of the text in letters alone, as the name of a macro has to be.
fn camel_case(text: &str) -> String {
    let (mut name, mut starts_word) = (String::new(), true);
    for c in text.nfkd().filter(|&c| !unicode_normalization::char::is_combining_mark(c)) {
        match (c, command_of(c)) {
            ('0'..='9', _) => name += DIGITS[usize::from(c as u8 - b'0')],
            ('a'..='z' | 'A'..='Z', _) => name.push(if starts_word { c.to_ascii_uppercase() } else { c }),
            (_, Some(command)) => name += &command_name(command),
            _ if !c.is_ascii() => name += &camel_case(&format!("u{:x}", u32::from(c))),
            _ => {}
        }
        starts_word = !c.is_ascii_alphabetic();
    }
    name
}

fn symbol_name(symbol: &Symbol) -> String {
    if symbol.ascii.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return camel_case(&symbol.ascii);
    }
    if let Some(command) = sole_command(symbol_code(symbol).trim_matches(['{', '}'])) {
        return command_name(command);
    }
    symbol.ascii.chars().map(sign_name).collect()
}

fn sign_name(sign: char) -> String {
    match sign {
        ' ' => "Space".into(),
        _ => match SIGNS.split(' ').find_map(|entry| entry.strip_prefix(sign)) {
            Some(name) => name.to_owned(),
            None => camel_case(&sign.to_string()),
        },
    }
}

/// What the macros of a system start with. `gpc-draft` gives `gpcDraft`. Whatever else tells two names apart is kept or
/// spelled out, so `stlc` and `STLC`, or `stlc-sub` and `stlc_sub`, can share a paper.
fn prefix_for(system: &str) -> String {
    let starts_large = system.starts_with(|c: char| c.is_ascii_uppercase());
    let (mut prefix, mut starts_word) = (String::new(), false);
    for (at, c) in system.char_indices() {
        let rest = &system[at + c.len_utf8()..];
        let reads_as_digit = DIGITS.iter().any(|digit| rest.starts_with(&digit.to_lowercase()));
        match c {
            'a'..='z' if starts_word => prefix.push(c.to_ascii_uppercase()),
            'A'..='Z' if !starts_large => prefix += &format!("Big{c}"),
            'a'..='z' | 'A'..='Z' => prefix.push(c),
            '-' if !starts_large && rest.starts_with(|c: char| c.is_ascii_lowercase()) && !reads_as_digit => {}
            _ => prefix += &sign_name(c),
        }
        starts_word = !c.is_ascii_alphabetic() && !reads_as_digit;
    }
    // LaTeX defines no command that starts with `end`, and has many such as `\nRightarrow` and `\varGamma`.
    if prefix.len() < 2 || prefix.starts_with("end") || prefix == "var" {
        return format!("system{}", command_name(&prefix));
    }
    prefix
}

/// The code for a symbol, from the best of its spellings that TeX has.
fn symbol_code(symbol: &Symbol) -> String {
    let is_known = |spelling: &&String| spelling.chars().all(|c| c.is_ascii() || command_of(c).is_some());
    let spelling = symbol.unicode.iter().find(is_known).unwrap_or(&symbol.ascii);
    let mut characters = spelling.chars();
    match (&symbol.latex, characters.next().and_then(command_of), characters.next()) {
        (Some(latex), ..) => latex.clone(),
        (None, Some(command), None) => format!(r"\{command}"),
        _ if spelling == "..." => r"\ldots".into(),
        _ if spelling.starts_with(char::is_alphabetic) => latex::keyword(spelling),
        _ => latex::symbol(spelling),
    }
}

#[derive(Clone, Copy, Default)]
struct Uses {
    spaced: bool,
    tight: bool,
    in_terms: bool,
}

fn uses_of_symbols(grammar: &Grammar) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); grammar.symbols.len()];
    for form in grammar.forms.iter().filter(|form| form.latex.is_none()) {
        let items = form.unicode.first().unwrap_or(&form.items);
        for (at, item) in items.iter().enumerate() {
            let Part::Token(symbol) = item.part else { continue };
            let is_spaced = item.space_before && items.get(at + 1).is_some_and(|next| next.space_before);
            let uses = &mut uses[symbol.0 as usize];
            (uses.spaced, uses.tight) = (uses.spaced || is_spaced, uses.tight || !is_spaced);
            uses.in_terms |= grammar.family(form.family).class != Class::Judgments;
        }
    }
    uses
}

impl Macros {
    pub fn new(table: &Table) -> Macros {
        let mut macros = Macros {
            grammar: table.grammar.clone(),
            all: Vec::new(),
            prefix: prefix_for(&table.core().system),
            positions: FxHashMap::default(),
            metavariables: FxHashMap::default(),
        };
        for (name, parameters, body) in LAYOUT {
            macros.insert(Macro { name: name.into(), parameters, body: body.into(), is_in_terms: false });
        }
        // `rules.rs` defines these.
        for name in ["Grammar", "Rules", "Rule"] {
            macros.positions.insert(format!("{}{name}", macros.prefix), usize::MAX);
        }
        macros.add_symbols(&table.grammar);
        macros.add_metavariables(table);
        macros.add_kinds(table);
        macros.add_forms(table);
        macros
    }

    fn insert(&mut self, new: Macro) {
        self.positions.insert(new.name.clone(), self.all.len());
        self.all.push(new);
    }

    /// Gives the command. A name that is taken gets a number, unless its macro is the same.
    fn define(&mut self, name: &str, parameters: usize, body: String, is_in_terms: bool) -> String {
        let (mut full, mut number) = (format!("{}{name}", self.prefix), 1);
        while let Some(&position) = self.positions.get(&full) {
            if self.all.get(position).is_some_and(|known| known.body == body && known.parameters == parameters) {
                return format!(r"\{full}");
            }
            number += 1;
            full = format!("{}{name}{}", self.prefix, camel_case(&number.to_string()));
        }
        let command = format!(r"\{full}");
        self.insert(Macro { name: full, parameters, body, is_in_terms });
        command
    }

    fn add_symbols(&mut self, grammar: &Grammar) {
        for (index, (symbol, uses)) in grammar.symbols.iter().zip(uses_of_symbols(grammar)).enumerate() {
            let is_punctuation = symbol.ascii.len() == 1 && PUNCTUATION.contains(&symbol.ascii);
            if !(uses.spaced || uses.tight) || (is_punctuation && symbol.latex.is_none() && symbol.unicode.is_empty()) {
                continue;
            }
            let mut body = symbol_code(symbol);
            // The printer puts spaces around a word that stays one.
            let is_word = symbol.ascii.starts_with(char::is_alphabetic) && symbol.unicode.is_empty();
            let needs_class = uses.spaced && !is_word && as_relation(&body) != body;
            if needs_class && !uses.tight {
                let is_operator = matches!(&*body, "{+}" | "{-}" | "{*}");
                body = if is_operator { symbol.ascii.clone() } else { as_relation(&body) };
            }
            let is_operator = |name| latex::commands().any(|known| known == (name, Spacing::Operator));
            if symbol.latex.is_none() && !uses.spaced && sole_command(&body).is_some_and(is_operator) {
                body = format!("{{{body}}}");
            }
            let command = self.define(&symbol_name(symbol), 0, body, uses.in_terms);
            // In braces it is ordinary, and the printer makes it a relation where it has spaces.
            let call = if needs_class && uses.tight { format!("{{{command}}}") } else { command };
            self.grammar.symbols[index].latex = Some(call);
        }
    }

    /// A table spells a metavariable in a `latex` field, or by a symbol of that name. A list always has a macro.
    fn add_metavariables(&mut self, table: &Table) {
        for Spelling { stem, family, latex } in &table.spellings {
            let is_twin = |own: &&Spelling| *own.stem == **stem && own.family == *family;
            let latex =
                latex.as_ref().or_else(|| table.spellings.iter().filter(is_twin).find_map(|own| own.latex.as_ref()));
            let body = match (latex, table.grammar.find_symbol(stem), &**stem) {
                // The scripts of a variant follow it.
                (Some(code), ..) if code.contains(['_', '^', '\'']) => Some(format!("{{{code}}}")),
                (Some(code), ..) => Some(code.to_string()),
                (None, Some(symbol), _) => Some(symbol_code(table.grammar.symbol(symbol))),
                _ if table.grammar.family(*family).list.is_none() => None,
                (None, None, "G") => Some(r"\Gamma".into()),
                (None, None, "D") => Some(r"\Delta".into()),
                (None, None, _) => Some(plain_stem(stem)),
            };
            let command = body.map(|body| self.define(&format!("Var{}", camel_case(stem)), 0, body, true));
            self.metavariables.entry(stem.to_string()).or_default().push((*family, command));
        }
    }

    fn add_kinds(&mut self, table: &Table) {
        for (index, kind) in table.grammar.kinds.iter().enumerate() {
            let Some(template) = &kind.latex else { continue };
            let only = [Member::Name(KindId(index as u32))];
            let sort = table.core().sorts.iter().rfind(|sort| sort.members == only);
            let name = camel_case(sort.map_or("name", |sort| &sort.name));
            self.grammar.kinds[index].latex = Some(self.define(&name, 1, template.clone(), true) + "{#1}");
        }
    }

    fn add_forms(&mut self, table: &Table) {
        for (index, form) in table.grammar.forms.iter().enumerate().filter(|(_, form)| !form.generic) {
            let Some(template) = &form.latex else { continue };
            let judgment = table.own_judgments().find(|judgment| *judgment.name == form.name);
            // The judgment of a function is its call and its result, and shares the macro of the call.
            let result = format!(" = #{}", form.slots.len());
            let is_equation = judgment.is_some_and(|own| own.function.is_some() && own.form.index() == index);
            let (body, slots, after) = match template.strip_suffix(&result).filter(|_| is_equation) {
                Some(call) => (call, form.slots.len() - 1, result.as_str()),
                None => (template.as_str(), form.slots.len(), ""),
            };
            let name = if judgment.is_some() { camel_case(&form.name) } else { form_name(&table.grammar, form) };
            // A constant such as `\bullet` is not to be spaced as an operator.
            let code = if slots == 0 { format!("{{{body}}}") } else { body.to_owned() };
            let mut call = self.define(&name, slots.min(9), code, true);
            for slot in 0..slots.min(9) {
                let is_shown = template_parts(body).any(|part| part == Ok(slot));
                call += &if is_shown { format!("{{#{}}}", slot + 1) } else { "{}".into() };
            }
            self.grammar.forms[index].latex = Some(call + after);
        }
    }

    /// As the first file to declare its stem spells it.
    pub fn metavariable(&self, written: &str) -> String {
        self.metavariable_of(None, written)
    }

    /// `T1'` and `e_left` have subscripts. A stem such as `tau` is a Greek letter.
    pub fn metavariable_of(&self, family: Option<FamilyId>, written: &str) -> String {
        let kinds = self.grammar.kinds.iter().filter(|kind| !kind.prefix.is_empty());
        let kind = kinds.filter(|kind| written.starts_with(&kind.prefix)).max_by_key(|kind| kind.prefix.len());
        let prefix = kind.map_or("", |kind| &kind.prefix);
        let word = &written[prefix.len()..];
        let (head, tail) = word.split_once('_').unwrap_or((word, ""));
        let primes = "'".repeat(tail.matches('\'').count());
        let labels = tail.split('_').map(|label| label.replace('\'', "")).filter(|label| !label.is_empty());
        let below = labels.map(|label| latex::identifier(&label)).collect::<Vec<_>>().join(",");
        let (stem, scripts) = latex::split_name(&format!("{head}{primes}"), &below);
        let mut declared = self.metavariables.get(&format!("{prefix}{stem}")).into_iter().flatten();
        let own = declared.find(|(own, _)| family.is_none_or(|family| family == *own));
        let spelling = own.and_then(|(_, command)| command.clone()).unwrap_or_else(|| plain_stem(&stem)) + &scripts;
        match kind.and_then(|kind| kind.latex.as_ref()) {
            Some(template) => format!("{{{}}}", template.replace("#1", &spelling)),
            None => latex::symbol(prefix) + &spelling,
        }
    }

    /// What a metavariable comes to on the page, whichever macro sets it.
    pub fn appearance(&self, family: Option<FamilyId>, written: &str) -> String {
        let code = self.metavariable_of(family, written);
        let expand = |code: String, name: &str| match self.positions.get(name).and_then(|&at| self.all.get(at)) {
            Some(own) if own.parameters == 0 => code.replace(&format!(r"\{name}"), &own.body),
            _ => code,
        };
        commands_in(&code).fold(code.clone(), expand).replace(['{', '}', ' '], "")
    }

    /// The definitions that the code needs. Only those for a preamble hold a `#`, which the body of a beamer frame
    /// cannot. Elsewhere `\deriveArg` is that character for as long as they last.
    pub fn definitions(&self, code: &str, is_for_preamble: bool) -> String {
        let mut used: FxHashSet<&str> = commands_in(code).collect();
        let mut lines = Vec::new();
        for Macro { name, parameters, body, .. } in self.all.iter().rev() {
            if used.contains(name.as_str()) {
                used.extend(commands_in(body));
                let count = if *parameters == 0 { String::new() } else { format!("[{parameters}]") };
                lines.push(format!("\\providecommand{{\\{name}}}{count}{{{body}}}%\n"));
            }
        }
        let definitions: String = lines.into_iter().rev().collect();
        if is_for_preamble || definitions.is_empty() {
            return definitions;
        }
        let pieces: Vec<String> = definitions.split(r"\#").map(|piece| piece.replace('#', r"\deriveArg")).collect();
        let start = r"\begingroup\scantokens{\catcode`\!=6 \global\let\deriveArg=!\relax}\endgroup";
        format!("{start}%\n{}\\global\\let\\deriveArg\\relax\n", pieces.join(r"\#"))
    }
}

fn plain_stem(stem: &str) -> String {
    if latex::is_greek(stem) { format!(r"{{\{stem}}}") } else { latex::identifier(stem) }
}

/// The sort of the form, and its tokens.
fn form_name(grammar: &Grammar, form: &Form) -> String {
    let mut name = camel_case(&grammar.family(form.family).name);
    if form.role == Role::Empty {
        return format!("Empty{name}");
    }
    for item in &form.items {
        if let Part::Token(symbol) = item.part {
            name += &symbol_name(grammar.symbol(symbol));
        }
    }
    name
}

fn commands_in(code: &str) -> impl Iterator<Item = &str> {
    code.split('\\').skip(1).filter_map(|rest| rest.split(|c: char| !c.is_ascii_alphabetic()).next())
}
