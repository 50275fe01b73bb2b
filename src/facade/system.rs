use std::fmt;
use std::path::Path;

use super::{Format, Style};
use crate::diagnostic::Diagnostic;
use crate::engine::Program;
use crate::refuter::refutes;
use crate::render::{self, Selection};
use crate::suggest::{hint, shell_word};
use crate::table::{self, Table};
use crate::verifier::{Proof, read_certificate, write_core};

/// A rule table that has been loaded and checked. Threads can share one.
///
/// ```
/// let system = derive::System::load("gtlc").unwrap();
/// assert!(system.judgments().any(|judgment| judgment.name() == "typing"));
///
/// let errors = derive::System::load("missing.ron").unwrap_err();
/// assert!(errors[0].summary().contains("cannot read missing.ron"));
/// ```
pub struct System {
    pub(super) table: Table,
    pub(super) program: Program,
}

/// A judgment, function or predicate that a goal can ask.
///
/// ```
/// # let system = derive::System::load("gtlc").unwrap();
/// let matching = system.judgment("matching")?;
/// assert_eq!(matching.form(), "T |> S");
/// assert_eq!(matching.rules().collect::<Vec<_>>(), ["M-Fun", "M-Dyn"]);
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Copy)]
pub struct Judgment<'s> {
    table: &'s Table,
    pub(super) inner: &'s table::Judgment,
}

/// Why a text was not accepted as a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifyError {
    /// It is not in a certificate format that this release reads.
    Unreadable(String),
    /// It is a certificate, and does not prove its claim by the rules of this system.
    Rejected(String),
}

impl System {
    /// The name of the system that the command line uses when none is given.
    pub const DEFAULT: &'static str = "gpc";

    /// `name` is one of [`System::built_in`], or the path of a `.ron` table or an `.ott` file. On failure there is at
    /// least one error.
    pub fn load(name: &str) -> Result<System, Vec<Diagnostic>> {
        let table = Table::load(name, crate::import::table)?;
        Ok(System { program: Program::new(&table, refutes), table })
    }

    /// The names of the systems that are part of the library.
    pub fn built_in() -> impl Iterator<Item = &'static str> {
        table::built_in_names()
    }

    /// The name that the table gives itself.
    pub fn name(&self) -> &str {
        &self.table.core().system
    }

    /// The table's description of itself, which may be empty.
    pub fn about(&self) -> &str {
        &self.table.about
    }

    /// The files that it was read from, with those that it extends and its parts. Built-in ones are left out.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.table.files().map(Path::new)
    }

    /// The words that have a meaning in a goal.
    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        self.table.grammar.symbols.iter().map(|symbol| symbol.ascii.as_str()).filter(|word| self.table.is_keyword(word))
    }

    /// In the order of the table.
    pub fn judgments(&self) -> impl Iterator<Item = Judgment<'_>> {
        self.table.own_judgments().map(|inner| Judgment { table: &self.table, inner })
    }

    /// The error suggests the nearest name.
    pub fn judgment(&self, name: &str) -> Result<Judgment<'_>, Diagnostic> {
        Ok(Judgment { table: &self.table, inner: self.table.find_judgment(name)? })
    }

    /// What loading lets pass: likely slips as warnings, and examples that do not parse as errors.
    pub fn check(&self) -> Vec<Diagnostic> {
        self.table.lint()
    }

    /// Checks the text of a certificate against this system's rules, and gives the judgment that it proves.
    ///
    /// ```
    /// # let system = derive::System::load("gtlc").unwrap();
    /// let certificate = system.query().ask("Int ~ ?")?.certificate().unwrap();
    /// assert_eq!(system.verify(&certificate).unwrap(), "Int ~ ?");
    ///
    /// let other = derive::System::load("gpc").unwrap();
    /// assert!(matches!(other.verify(&certificate), Err(derive::VerifyError::Rejected(_))));
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn verify(&self, certificate: &str) -> Result<String, VerifyError> {
        self.checked(certificate).map(|proof| proof.to_string())
    }

    pub(super) fn checked(&self, certificate: &str) -> Result<Proof<'_>, VerifyError> {
        let certificate = read_certificate(certificate).map_err(|error| VerifyError::Unreadable(error.to_string()))?;
        let (present, first) = (&self.table.checker, self.table.first_checker.as_ref());
        let checked = match first.filter(|_| certificate.version == 1).and_then(|first| first.as_ref()) {
            // Where only functions differ, its steps are held to what those mean now.
            Some(first) if first.table().rules == present.table().rules => {
                first.check(&certificate).and_then(|_| present.check_steps(&certificate))
            }
            first => first.unwrap_or(present).check(&certificate),
        };
        checked.map_err(|rejection| VerifyError::Rejected(rejection.to_string()))
    }

    /// The rules with their notation compiled away, as `derive-verify` reads them.
    pub fn core_table(&self) -> String {
        write_core(self.table.core())
    }

    /// The grammar and all the rules, in any format but JSON.
    pub fn render(&self, style: &Style) -> Result<String, Diagnostic> {
        render_rules(&self.table, &Selection::default(), style)
    }

    /// The rules of these names alone, in this order. The error suggests the nearest name.
    ///
    /// ```
    /// use derive::{Format, Style};
    ///
    /// # let system = derive::System::load("gtlc").unwrap();
    /// let rule = system.render_rules(&["C-DynL"], &Style::new(Format::Text).ascii(true))?;
    /// assert_eq!(rule, "----- C-DynL\n? ~ T\n");
    /// # Ok::<(), derive::Diagnostic>(())
    /// ```
    pub fn render_rules(&self, names: &[&str], style: &Style) -> Result<String, Diagnostic> {
        render_rules(&self.table, &Selection { judgment: None, rules: names }, style)
    }
}

fn render_rules(table: &Table, selection: &Selection<'_>, style: &Style) -> Result<String, Diagnostic> {
    let known = Selection { rules: &[], ..*selection }.named_rules(table);
    if let Some(name) = selection.rules.iter().find(|name| known.iter().all(|(_, rule)| *rule.name != ***name)) {
        let owner = selection.judgment.map_or(&*table.core().system, |judgment| &judgment.name);
        let note = hint(name, known.iter().map(|(_, rule)| &*rule.name));
        return Err(Diagnostic::error(format!("{owner} has no rule `{name}`")).with_notes([note]));
    }
    let text = || render::rules_text(table, selection, style.notation, style.width);
    match style.format {
        Format::Text => Ok(text()),
        Format::Html => Ok(render::html::preformatted(&text())),
        Format::Latex => Ok(render::latex::rules_latex(table, selection, style.page, style.as_macros)),
        Format::Json => Err(Diagnostic::error("rules are rendered as text, LaTeX or HTML")),
    }
}

impl<'s> Judgment<'s> {
    /// The name by which a query chooses it.
    pub fn name(&self) -> &'s str {
        &self.inner.name
    }

    /// As the table writes it, such as `G |- e : T`.
    pub fn form(&self) -> String {
        self.inner.written_form(&self.table.grammar)
    }

    /// The table's description of it, which may be empty.
    pub fn about(&self) -> &'s str {
        &self.inner.about
    }

    /// The names of its rules. The clauses of a function have none.
    pub fn rules(&self) -> impl Iterator<Item = &'s str> + use<'s> {
        let is_function = self.inner.function.is_some();
        self.inner.written.iter().filter(move |_| !is_function).map(|rule| &*rule.name)
    }

    /// A goal that the table offers as an example.
    pub fn example(&self) -> Option<&'s str> {
        self.inner.example.as_deref()
    }

    /// The shell command that asks its example, where the system is loaded as `system`.
    pub fn example_command(&self, system: &str) -> Option<String> {
        let option =
            if system == System::DEFAULT { String::new() } else { format!(" --system {}", shell_word(system)) };
        Some(format!("derive{option} --judgment {} {}", shell_word(self.name()), shell_word(self.example()?)))
    }

    /// Its form and its rules, in any format but JSON.
    pub fn render(&self, style: &Style) -> Result<String, Diagnostic> {
        self.render_rules(&[], style)
    }

    /// As [`System::render_rules`], where another judgment has a rule of the same name.
    pub fn render_rules(&self, names: &[&str], style: &Style) -> Result<String, Diagnostic> {
        render_rules(self.table, &Selection { judgment: Some(self.inner), rules: names }, style)
    }
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("System").field(&self.name()).finish()
    }
}

impl fmt::Debug for Judgment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Judgment").field(&self.name()).finish()
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            VerifyError::Unreadable(cause) => write!(f, "not a certificate: {cause}"),
            VerifyError::Rejected(cause) => write!(f, "rejected: {cause}"),
        }
    }
}

impl std::error::Error for VerifyError {}
