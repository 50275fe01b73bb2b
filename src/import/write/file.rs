//! Writes a draft as a table file.

use super::contents::Contents;
use super::print::form_text;
use super::{layout, summary};
use crate::import::analysis::{Analysis, Grouping, Role};
use crate::import::draft::{Class, Draft, Form, FormId, Kind, Piece, Rule, SortId, latex, spelling};
use crate::import::ott::Element;
use crate::import::sources::{Sources, on_one_line};

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Enough to make the parser: no rule, no pattern of a subsort, and sugar as plain forms.
    Grammar,
    /// Each rule has lines of its own, so that an error can be traced to it.
    Apart,
    Whole,
}

/// A RON string that shows its text as it is.
pub(super) fn quoted(text: &str) -> String {
    if !text.contains(['"', '\\', '\n']) {
        return format!("\"{text}\"");
    }
    let mut fence = String::new();
    while text.contains(&format!("\"{fence}")) {
        fence.push('#');
    }
    format!("r{fence}\"{text}\"{fence}")
}

pub(super) fn quoted_all<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    format!("[{}]", texts.into_iter().map(quoted).collect::<Vec<_>>().join(", "))
}

pub struct Writer<'a> {
    pub sources: &'a Sources,
    pub analysis: &'a Analysis,
}

/// What the lines of a table hold, by their numbers.
#[derive(Default)]
pub struct Lines {
    pub forms: Vec<(usize, FormId)>,
    pub rules: Vec<(usize, usize)>,
}

struct Page<'a> {
    writer: &'a Writer<'a>,
    draft: &'a Draft,
    contents: Contents,
    detail: Detail,
    lines: Vec<String>,
    held: Lines,
    /// All the code that it has for LaTeX.
    latex: Vec<String>,
}

impl Writer<'_> {
    pub fn write(&self, draft: &Draft, detail: Detail) -> (String, Lines) {
        let mut page = Page {
            writer: self,
            draft,
            contents: Contents::of(draft),
            detail,
            lines: Vec::new(),
            held: Lines::default(),
            latex: Vec::new(),
        };
        let files: Vec<String> = self.sources.0.iter().map(|source| on_one_line(source.name())).collect();
        page.comment(0, &format!("Imported from {}.", files.join(", ")));
        summary::preface(self.sources, self.analysis, draft).iter().for_each(|paragraph| page.comment(0, paragraph));
        page.line(0, "System(");
        page.line(1, "version: 1,");
        page.line(1, &format!("name: {},", quoted(files[0].strip_suffix(".ott").unwrap_or(&files[0]))));
        let after_name = page.lines.len();
        page.section("symbols", Page::symbols);
        page.section("grammar", Page::grammar);
        page.section("abbreviations", Page::abbreviations);
        page.section("judgments", Page::judgments);
        page.line(0, ")");
        let preamble = latex::preamble(&self.analysis.language, page.latex.iter().map(String::as_str));
        if detail == Detail::Whole && !preamble.is_empty() {
            let text: String = preamble.iter().map(|line| format!("\n        {line}")).collect();
            page.lines.insert(after_name, format!("    preamble: {},", quoted(&format!("{text}\n    "))));
        }
        (page.lines.join("\n") + "\n", page.held)
    }
}

impl Page<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        let indented = format!("{}{text}", "    ".repeat(depth));
        self.lines.extend(indented.split('\n').map(|line| line.trim_end().to_owned()));
    }

    fn form_line(&mut self, depth: usize, text: &str, form: FormId) {
        self.line(depth, text);
        self.held.forms.push((self.lines.len(), form));
    }

    fn code(&mut self, latex: &str) -> String {
        self.latex.push(latex.to_owned());
        quoted(latex)
    }

    fn comment(&mut self, depth: usize, text: &str) {
        summary::wrapped(text, 117 - 4 * depth).iter().for_each(|line| self.line(depth, &format!("// {line}")));
    }

    fn section(&mut self, name: &str, write: fn(&mut Self)) {
        self.line(1, &format!("{name}: ["));
        let start = self.lines.len();
        write(self);
        if self.lines.len() == start { _ = self.lines.pop() } else { self.line(1, "],") }
    }

    fn symbols(&mut self) {
        let (draft, language) = (self.draft, &self.writer.analysis.language);
        let shown = draft.forms.iter().zip(&self.contents.forms).filter(|(_, is_shown)| **is_shown);
        let tokens: Vec<&Piece> = shown.flat_map(|(form, _)| &form.pieces).collect();
        let lists = || (0..draft.sorts.len()).filter_map(|sort| draft.list(sort));
        let in_lists = |text: &str| lists().any(|list| list.separator == text || list.empty.as_deref() == Some(text));
        let is_used =
            |text: &str| in_lists(text) || tokens.iter().any(|piece| matches!(piece, Piece::Token(own) if own == text));
        let (mut done, mut signs) = (Vec::new(), Vec::new());
        for terminal in language.productions.iter().flat_map(|own| &own.elements).flat_map(Element::terminals) {
            let ascii = draft.spelling.terminal(terminal);
            if done.contains(&ascii) || !spelling::is_one_token(ascii) || !is_used(ascii) {
                continue;
            }
            done.push(ascii);
            let Some(symbol) = latex::symbol(language, terminal, ascii) else { continue };
            let sign = symbol.unicode.map(String::from).filter(|sign| {
                !signs.contains(sign)
                    && !tokens.iter().any(|piece| matches!(piece, Piece::Token(own) if own.contains(sign)))
            });
            let unicode = sign.as_ref().map_or_else(String::new, |sign| format!(", unicode: [{}]", quoted(sign)));
            let code = symbol.latex.map_or_else(String::new, |code| format!(", latex: {}", self.code(&code)));
            self.line(2, &format!("(ascii: {}{unicode}{code}),", quoted(ascii)));
            signs.extend(sign);
        }
    }

    fn grammar(&mut self) {
        let shown: Vec<SortId> = (0..self.draft.sorts.len()).filter(|&sort| self.contents.sorts[sort]).collect();
        for &family in shown.iter().filter(|&&sort| self.draft.family(sort) == sort) {
            self.sort(family);
            shown
                .iter()
                .filter(|&&sort| sort != family && self.draft.family(sort) == family)
                .for_each(|&sort| self.sort(sort));
        }
    }

    fn sort(&mut self, id: SortId) {
        let (draft, sort) = (self.draft, &self.draft.sorts[id]);
        let is_alias = |&other: &SortId| {
            self.contents.sorts[other] && draft.family(other) == id && matches!(draft.sorts[other].class, Class::Alias)
        };
        let sorts: Vec<SortId> = [id].into_iter().chain((0..draft.sorts.len()).filter(is_alias)).collect();
        let vars = sorts.iter().flat_map(|&own| &draft.sorts[own].vars);
        let head = format!(
            "name: {}, vars: {}{}",
            quoted(&sort.name),
            quoted_all(vars.map(String::as_str)),
            self.spellings(&sorts)
        );
        match &sort.class {
            Class::Alias => {}
            Class::Names => self.line(2, &format!("Names({head}),")),
            Class::Integers(is_signed) => {
                self.line(2, &format!("Integers({head}{}),", if *is_signed { ", signed: true" } else { "" }))
            }
            Class::Subsort(patterns) => {
                let patterns: Vec<&str> =
                    patterns.iter().filter(|_| self.detail != Detail::Grammar).map(|own| own.text.as_str()).collect();
                let head = format!("Subsort({head}, of: {}, forms: ", quoted(&draft.sorts[sort.family].name));
                let line = format!("{head}{}),", quoted_all(patterns.iter().copied()));
                if line.len() <= 112 {
                    return self.line(2, &line);
                }
                self.line(2, &format!("{head}["));
                patterns.iter().for_each(|pattern| self.line(3, &format!("{},", quoted(pattern))));
                self.line(2, "]),");
            }
            Class::Forms => self.forms_of(id, &format!("Sort({head}, forms: [")),
            Class::List(list) => {
                let separator = match list.separator.as_str() {
                    "," => String::new(),
                    sign @ ("" | ";") => format!(", separator: {}", quoted(sign)),
                    sign => format!(", separator: {}", quoted(&format!(" {sign}"))),
                };
                self.forms_of(
                    id,
                    &format!(
                        "List({head}{separator}{}, entries: [",
                        if list.is_optional { ", optional: true" } else { "" }
                    ),
                );
            }
        }
        self.unused_productions(id);
    }

    /// The field that gives the LaTeX of the metavariables of these sorts.
    fn spellings(&mut self, sorts: &[SortId]) -> String {
        let (language, mut pairs) = (&self.writer.analysis.language, Vec::new());
        for &sort in sorts.iter().filter(|&&sort| sort < language.categories.len()) {
            for root in &language.categories[sort].roots {
                let var = self.draft.spelling.root(sort, root);
                let code = latex::root(language, sort, root)
                    .or_else(|| (var != root).then(|| crate::syntax::latex::identifier(root)));
                pairs.extend(code.map(|code| format!("{}: {}", quoted(var), self.code(&code))));
            }
        }
        if pairs.is_empty() { String::new() } else { format!(", latex: {{{}}}", pairs.join(", ")) }
    }

    fn forms_of(&mut self, sort: SortId, head: &str) {
        let forms: Vec<(FormId, &Form)> = self.draft.forms_of(sort).collect();
        if let [(id, form)] = forms[..] {
            let line = format!("{head}{}]),", self.form(form));
            if line.len() <= 112 && form.about.is_empty() {
                return self.form_line(2, &line, id);
            }
        }
        self.line(2, head);
        for (id, form) in forms {
            let about = if form.about.is_empty() { String::new() } else { format!("  // {}", form.about) };
            let text = self.form(form);
            self.form_line(3, &format!("{text},{about}"), id);
        }
        self.line(2, "]),");
    }

    fn form(&mut self, form: &Form) -> String {
        let names: Vec<&str> = form.slots().map(|(_, name)| name).collect();
        let mut fields = vec![format!("form: {}", quoted(&form_text(self.draft, form)))];
        if let Some(own) = form.precedence {
            fields.push(match (own.grouping, names.last()) {
                (Grouping::Left, _) => format!("left: {}", own.level),
                (Grouping::Right, _) => format!("right: {}", own.level),
                (Grouping::Applied, Some(last)) => {
                    format!("level: {}, levels: {{{}: {}}}", own.level, quoted(last), own.level + 1)
                }
                _ => format!("level: {}", own.level),
            });
        }
        let scopes = |binder: usize| form.binds.iter().filter(move |bind| bind.0 == binder).map(|bind| names[bind.1]);
        let binders = (0..names.len()).filter(|&slot| scopes(slot).next().is_some());
        let binds: Vec<String> =
            binders.map(|slot| format!("{}: {}", quoted(names[slot]), quoted_all(scopes(slot)))).collect();
        fields.extend((!binds.is_empty()).then(|| format!("binds: {{{}}}", binds.join(", "))));
        let declared =
            form.declares.iter().map(|slots| slots.iter().map(|&slot| names[slot]).collect::<Vec<_>>().join(" "));
        fields.extend(declared.map(|names| format!("declares: {}", quoted(&names))));
        match &form.kind {
            &Kind::Entry(_, Some(key)) => fields.push(format!("declares: {}", quoted(names[key]))),
            Kind::Sugar(_, meaning) if self.detail != Detail::Grammar => {
                fields.push(format!("is: {}", quoted(&meaning.text)))
            }
            _ => {}
        }
        fields.extend(form.latex.as_ref().map(|code| format!("latex: {}", self.code(code))));
        format!("({})", fields.join(", "))
    }

    fn unused_productions(&mut self, sort: SortId) {
        let Analysis { language, roles, .. } = self.writer.analysis;
        let is_used = |id| {
            let mut shown = self.draft.forms.iter().zip(&self.contents.forms);
            shown.any(|(form, is_shown)| *is_shown && form.production() == Some(id))
                || self.draft.idioms.iter().any(|idiom| idiom.0 == id)
        };
        let own = language.categories.get(sort).into_iter().flat_map(|category| &category.productions);
        let unused = own.filter(|&&id| roles.roles[id] == Role::Meta && !is_used(id));
        let unused: Vec<String> = unused.map(|&id| format!("`{}`", language.productions[id].written())).collect();
        if !unused.is_empty() {
            self.comment(
                2,
                &format!(
                    "Meta productions of {} that the table does not need: {}.",
                    self.draft.sorts[sort].name,
                    unused.join(", ")
                ),
            );
        }
    }

    fn abbreviations(&mut self) {
        for (id, sort) in self.draft.sorts.iter().enumerate() {
            if let (Class::List(list), true) = (&sort.class, self.contents.sorts[id]) {
                list.empty.iter().for_each(|word| {
                    self.line(2, &format!("(name: {}, of: {}, is: \".\"),", quoted(word), quoted(&sort.name)))
                });
            }
        }
    }

    fn judgments(&mut self) {
        let (draft, undefined) = (self.draft, self.draft.undefined());
        let is_shown = |&id: &FormId| {
            draft.forms[id].sort().is_none()
                && (self.contents.forms[id] || id == draft.untranslated && self.detail == Detail::Grammar)
        };
        let (mut undefined, defined): (Vec<FormId>, Vec<FormId>) =
            (0..draft.forms.len()).filter(is_shown).partition(|&id| undefined[id]);
        defined.into_iter().for_each(|id| self.judgment(id));
        if !undefined.is_empty() {
            self.comment(2, "These are not defined. A table that extends this one can give them rules with `Amend`.");
        }
        undefined.sort_by_key(|&id| draft.forms[id].place);
        undefined.into_iter().for_each(|id| self.judgment(id));
    }

    fn judgment(&mut self, id: FormId) {
        let (draft, form) = (self.draft, &self.draft.forms[id]);
        let is_shown = |&rule: &usize| draft.rules[rule].owner == id && self.detail != Detail::Grammar;
        let ids: Vec<usize> = (0..draft.rules.len()).filter(is_shown).collect();
        let rules: Vec<&Rule> = ids.iter().map(|&rule| &draft.rules[rule]).collect();
        // A clause has one line.
        let mut heights = vec![1; rules.len()];
        let mut fields =
            vec![format!("name: {}", quoted(&form.name)), format!("form: {}", quoted(&form_text(draft, form)))];
        let (kind, field, body) = match &form.kind {
            Kind::Judgment(is_output) => {
                let outputs =
                    form.slots().zip(is_output).filter(|(_, is_output)| **is_output).map(|((_, name), _)| name);
                fields.extend(is_output.contains(&true).then(|| format!("outputs: {}", quoted_all(outputs))));
                let commented = rules
                    .iter()
                    .map(|&rule| (rule, summary::comments(self.writer.sources, self.writer.analysis, rule)));
                if self.detail == Detail::Apart {
                    let figures: Vec<_> =
                        commented.map(|rule| [layout::rules(vec![rule]), vec![String::new()]].concat()).collect();
                    heights = figures.iter().map(Vec::len).collect();
                    ("Judgment", "rules", figures.concat())
                } else {
                    ("Judgment", "rules", layout::rules(commented.collect()))
                }
            }
            Kind::Function(..) => ("Function", "clauses", layout::clauses(&rules)),
            _ => ("Predicate", "clauses", layout::clauses(&rules)),
        };
        fields.extend((!form.about.is_empty()).then(|| format!("about: {}", quoted(&form.about))));
        fields.extend(form.latex.as_ref().map(|code| format!("latex: {}", self.code(code))));
        let line = format!("{kind}({}),", fields.join(", "));
        if body.is_empty() && line.len() <= 112 {
            return self.form_line(2, &line, id);
        }
        self.line(2, &format!("{kind}("));
        fields.iter().for_each(|field| self.form_line(3, &format!("{field},"), id));
        if self.detail == Detail::Apart {
            let rules = ids.iter().zip(heights).flat_map(|(&rule, height)| std::iter::repeat_n(rule, height));
            self.held.rules.extend((self.lines.len() + 2..).zip(rules));
        }
        if !body.is_empty() {
            let text: String = body.iter().map(|line| format!("\n                {line}")).collect();
            self.line(3, &format!("{field}: {},", quoted(&format!("{text}\n            "))));
        }
        self.line(2, "),");
    }
}
