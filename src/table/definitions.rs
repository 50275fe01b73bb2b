//! Declares the judgments, functions and predicates of a system, and applies amendments to their text.

use super::Judgment;
use super::categories::Categories;
use super::file::{self, Definition, File};
use super::forms::Shape;
use super::layout::{self, LaidOut};
use super::notation::Meaning;
use super::source::{Checked, Text};
use crate::suggest::hint;
use crate::syntax::{ATOM, Form, Metavariables, Mode, Part, Visible};
use crate::verifier::core_table::{FamilyId, FormId, Function, FunctionId, Operation};

/// The text of a judgment, to be parsed once the grammar is whole.
#[derive(Default)]
pub struct Body {
    pub file: usize,
    /// Each with the file that wrote it.
    pub entries: Vec<(LaidOut, usize)>,
    pub invertible: Vec<Text>,
    pub lemmas: Vec<Text>,
    /// The form of a function's calls.
    pub call: Option<FormId>,
}

#[derive(Default)]
pub struct Definitions {
    pub judgments: Vec<Judgment>,
    pub bodies: Vec<Body>,
    pub functions: Vec<Function>,
    pub meanings: Vec<Meaning>,
    pub core_forms: usize,
    calls: Vec<(usize, Form, FunctionId)>,
}

impl Definitions {
    pub fn declare(files: &[File], categories: &mut Categories, family: FamilyId) -> Checked<Definitions> {
        let mut this =
            Definitions { meanings: vec![Meaning::Constructor; categories.grammar.forms.len()], ..Default::default() };
        for (index, file) in files.iter().enumerate() {
            for definition in &file.judgments {
                match definition {
                    Definition::Judgment(declared) => this.judgment(categories, declared, family, index)?,
                    Definition::Function(declared) => this.function(categories, declared, family, index, true)?,
                    Definition::Predicate(declared) => this.function(categories, declared, family, index, false)?,
                    Definition::Amend(amendment) => this.amend(amendment, index)?,
                }
            }
        }
        this.core_forms = categories.grammar.forms.len();
        for (judgment, form, function) in std::mem::take(&mut this.calls) {
            this.bodies[judgment].call = Some(FormId(categories.grammar.forms.len() as u32));
            this.meanings.push(Meaning::Operation(Operation::Call(function)));
            categories.grammar.forms.push(form);
        }
        Ok(this)
    }

    fn add(
        &mut self,
        categories: &mut Categories,
        name: &Text,
        shape: &Shape,
        form: Form,
        body: Body,
    ) -> Checked<&mut Judgment> {
        if name.is_empty() || name.contains(char::is_whitespace) {
            return Err(name.fault("the name of a judgment is one word, which may hold hyphens"));
        }
        if self.judgments.iter().any(|known| *known.name == **name) {
            return Err(name
                .fault(format!("`{name}` is declared twice"))
                .note("`Amend` changes the rules of a judgment"));
        }
        if shape.items.len() == shape.slots.len() {
            return Err(shape.text.fault("the form of a judgment needs a token"));
        }
        let grammar = &mut categories.grammar;
        if let Some(twin) = self.judgments.iter().find(|known| shape.is_that_of(grammar.form(known.form))) {
            return Err(shape.text.fault(format!("`{}` has the same form, so a premise could mean either", twin.name)));
        }
        self.judgments.push(Judgment {
            name: name.clone(),
            about: String::new(),
            example: None,
            form: FormId(grammar.forms.len() as u32),
            slot_names: shape.slots.iter().map(|slot| slot.name.clone()).collect(),
            slot_sorts: shape.sorts(),
            is_output: vec![false; shape.slots.len()],
            function: None,
            is_defined: true,
            written: Vec::new(),
            rules: Vec::new(),
            invertible: Vec::new(),
            lemmas: Vec::new(),
            trace: false,
            most_general: false,
        });
        grammar.forms.push(form);
        self.bodies.push(body);
        let last = self.judgments.len() - 1;
        Ok(&mut self.judgments[last])
    }

    fn judgment(
        &mut self,
        categories: &mut Categories,
        declared: &file::Judgment,
        family: FamilyId,
        file: usize,
    ) -> Checked<()> {
        let (grammar, scope) = (&mut categories.grammar, &categories.scopes[file]);
        let shape = Shape::read(grammar, &declared.form, scope)?;
        let mut form = shape.closed_form(&declared.name, family, declared.latex.as_ref())?;
        form.unicode = shape.respellings(grammar, &declared.unicode, scope)?;
        let entries = laid_out_rules(declared.rules.as_ref(), file)?;
        let body = Body {
            file,
            entries,
            invertible: declared.invertible.clone(),
            lemmas: declared.lemmas.clone(),
            call: None,
        };
        self.meanings.push(Meaning::Constructor);
        let judgment = self.add(categories, &declared.name, &shape, form, body)?;
        for output in &declared.outputs {
            judgment.is_output[shape.slot_named(output)?] = true;
        }
        (judgment.about, judgment.example) = (declared.about.to_string(), declared.example.clone());
        (judgment.trace, judgment.most_general) = (declared.trace, declared.most_general);
        judgment.is_defined = declared.rules.is_some();
        Ok(())
    }

    fn function(
        &mut self,
        categories: &mut Categories,
        declared: &file::Function,
        family: FamilyId,
        file: usize,
        has_result: bool,
    ) -> Checked<()> {
        let id = FunctionId(self.functions.len() as u32);
        self.functions.push(Function { name: declared.name.to_string(), clauses: Vec::new() });
        let shape = Shape::read(&mut categories.grammar, &declared.form, &categories.scopes[file])?;
        let mut form = shape.closed_form(&declared.name, family, declared.latex.as_ref())?;
        if has_result {
            self.calls.push((self.judgments.len(), call_form(categories, &shape, declared)?, id));
            // In a rule, the same text is an equation with a call on its left.
            form.visible = Visible::Only(Mode::Goal);
            form.latex = form.latex.map(|call| format!("{call} = #{}", shape.slots.len()));
        }
        self.meanings.push(if has_result { Meaning::Constructor } else { Meaning::Predicate(id) });
        let entries = layout::clauses(&declared.clauses)?.into_iter().map(|clause| (clause, file)).collect();
        let judgment = self.add(categories, &declared.name, &shape, form, Body { file, entries, ..Body::default() })?;
        (judgment.about, judgment.example) = (declared.about.to_string(), declared.example.clone());
        judgment.function = Some(id);
        judgment.is_output.last_mut().into_iter().for_each(|output| *output = has_result);
        Ok(())
    }

    fn amend(&mut self, amendment: &file::Amendment, file: usize) -> Checked<()> {
        let name = &amendment.name;
        let Some(index) = self.judgments.iter().position(|known| *known.name == **name) else {
            let note = hint(name, self.judgments.iter().map(|known| &*known.name));
            return Err(name.fault(format!("there is no judgment `{name}` to amend")).note(note));
        };
        let (judgment, body) = (&mut self.judgments[index], &mut self.bodies[index]);
        match (&amendment.clauses, &amendment.rules, judgment.function) {
            (Some(text), _, None) => return Err(text.fault(format!("`{name}` has rules, not clauses"))),
            (_, Some(text), Some(_)) => return Err(text.fault(format!("`{name}` has clauses, not rules"))),
            (Some(text), ..) => {
                body.entries = layout::clauses(text)?.into_iter().map(|clause| (clause, file)).collect()
            }
            _ => {}
        }
        // A hint is a claim about the rules as they stood, so it does not outlive a change to them.
        body.invertible = amendment.invertible.clone().unwrap_or_default();
        body.lemmas = amendment.lemmas.clone().unwrap_or_default();
        let position = |body: &Body, name: &str| body.entries.iter().position(|(rule, _)| *rule.name == *name);
        for dropped in &amendment.drop {
            let Some(at) = position(body, dropped) else {
                let note = hint(dropped, body.entries.iter().map(|(rule, _)| &*rule.name));
                return Err(dropped.fault(format!("`{name}` has no rule {dropped} to drop")).note(note));
            };
            body.entries.remove(at);
        }
        judgment.is_defined |= amendment.rules.is_some();
        for entry in laid_out_rules(amendment.rules.as_ref(), file)? {
            match position(body, &entry.0.name) {
                Some(at) => body.entries[at] = entry,
                None => body.entries.push(entry),
            }
        }
        Ok(())
    }
}

fn laid_out_rules(text: Option<&Text>, file: usize) -> Checked<Vec<(LaidOut, usize)>> {
    let rules = text.map(layout::rules).transpose()?.unwrap_or_default();
    for (index, rule) in rules.iter().enumerate() {
        if rules[..index].iter().any(|earlier| *earlier.name == *rule.name) {
            return Err(rule.name.fault(format!("this judgment has two rules named {}", rule.name)));
        }
    }
    Ok(rules.into_iter().map(|rule| (rule, file)).collect())
}

/// A function's form without its `= result`. A call binds tightly, so `[G]A -> B` applies `G` to `A` alone.
fn call_form(categories: &Categories, shape: &Shape, declared: &file::Function) -> Checked<Form> {
    let equals = categories.grammar.find_symbol("=").map(Part::Token);
    let mut call = shape.clone();
    let (result, sign) = (call.items.pop(), call.items.pop());
    let ends_well =
        result.is_some_and(|item| matches!(item.part, Part::Slot(_))) && sign.map(|item| item.part) == equals;
    let Some(result) = call.slots.pop().filter(|_| ends_well && call.items.len() > call.slots.len()) else {
        return Err(shape.text.fault("the form of a function is a call, `=` and a metavariable, as in `f(A) = B`"));
    };
    let mut form = call.closed_form(&declared.name, result.family, declared.latex.as_ref())?;
    form.visible = Visible::Only(Mode::Rule);
    for item in [form.items[0], form.items[form.items.len() - 1]] {
        if let Part::Slot(slot) = item.part {
            form.slots[slot].asks = ATOM;
        }
    }
    Ok(form)
}

/// The metavariables of an entry: those of the file that declares its judgment, and any that its own file adds.
pub fn scope_for<'a>(categories: &'a Categories, body: &Body, file: usize) -> std::borrow::Cow<'a, Metavariables> {
    let mut scope = std::borrow::Cow::Borrowed(&categories.scopes[body.file]);
    if file != body.file {
        let mut merged = categories.scopes[file].clone();
        merged.extend(scope.iter().chain(&categories.declared[file]).map(|(stem, meaning)| (stem.clone(), *meaning)));
        scope = std::borrow::Cow::Owned(merged);
    }
    scope
}
