//! Declares the judgments, functions and predicates of a system, and applies amendments to their text.

use std::ops::Range;

use super::Judgment;
use super::categories::Categories;
use super::file::{self, Definition, File, Sense};
use super::forms::Shape;
use super::layout::{self, LaidOut};
use super::notation::{self, Meaning};
use super::solvers::{Solver, Theory};
use super::source::{Checked, Fault, Text};
use crate::suggest::{counted, hint};
use crate::syntax::{ATOM, Form, Grammar, Item, Metavariables, Mode, Part, Slot, Visible};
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
    /// The equations that it takes the smallest term under.
    pub under: Option<Text>,
    /// What the forms of its formulas mean.
    pub meanings: Option<Vec<(Text, Sense)>>,
}

#[derive(Default)]
pub struct Definitions {
    pub judgments: Vec<Judgment>,
    pub bodies: Vec<Body>,
    pub functions: Vec<Function>,
    pub meanings: Vec<Meaning>,
    pub core_forms: usize,
    /// For each file, the forms that are set aside for the ellipses of its rules and are not yet taken.
    pub spare: Vec<Range<u32>>,
    /// Faults in the layout of rules, which leave the other judgments readable.
    pub faults: Vec<Fault>,
    /// The nodes that sugar has been expanded to, in all rules so far.
    pub sugar_nodes: usize,
    calls: Vec<(usize, Form, FunctionId)>,
}

impl Definitions {
    /// `spare` is the number of hidden judgments that the rules of each file need.
    pub fn declare(
        files: &[File],
        spare: &[u32],
        categories: &mut Categories,
        family: FamilyId,
    ) -> Result<Definitions, Vec<Fault>> {
        let mut this =
            Definitions { meanings: vec![Meaning::Constructor; categories.grammar.forms.len()], ..Default::default() };
        let mut is_whole = true;
        for (index, file) in files.iter().enumerate() {
            for definition in &file.judgments {
                let declared = this.definition(categories, definition, family, index);
                is_whole &= declared.is_ok() || matches!(definition, Definition::Amend(_));
                this.faults.extend(declared.err());
            }
            let start = categories.grammar.forms.len() as u32;
            (0..spare[index]).for_each(|_| _ = this.hidden(categories, family, "...", &[]));
            this.spare.push(start..start + spare[index]);
        }
        if !is_whole {
            return Err(this.faults);
        }
        this.core_forms = categories.grammar.forms.len();
        for (judgment, form, function) in std::mem::take(&mut this.calls) {
            this.bodies[judgment].call = Some(FormId(categories.grammar.forms.len() as u32));
            this.meanings.push(Meaning::Operation(Operation::Call(function)));
            categories.grammar.forms.push(form);
        }
        Ok(this)
    }

    fn definition(
        &mut self,
        categories: &mut Categories,
        definition: &Definition,
        family: FamilyId,
        file: usize,
    ) -> Checked<()> {
        let own = self.judgments.len();
        match definition {
            Definition::Judgment(declared) => self.judgment(categories, declared, family, file)?,
            Definition::Function(declared) => self.function(categories, declared, family, file, true)?,
            Definition::Predicate(declared) => self.function(categories, declared, family, file, false)?,
            Definition::Amend(amendment) => self.amend(amendment, file)?,
            Definition::Equations(declared) => {
                let heading = file::Judgment { rules: Some(declared.rules.clone()), ..declared.heading() };
                let terms = self.solved(categories, &heading, family, file, 2)?;
                let (reaches, form) = (notation::reach(&categories.grammar), self.judgments[own].form);
                let mut theory =
                    Theory { is_confluent: declared.confluent, judgments: vec![(terms, form)], ..Theory::default() };
                for other in categories.grammar.family_ids().filter(|&other| other != terms) {
                    if reaches[terms.index()][other.index()] && reaches[other.index()][terms.index()] {
                        theory.judgments.push((other, self.hidden(categories, family, "_ = _", &[other; 2])));
                    }
                }
                self.judgments[own].solver = Some(Solver::Equations(theory));
            }
            Definition::Smallest(declared) => {
                self.solved(categories, &declared.heading(), family, file, 2)?;
                (self.judgments[own].is_output[1], self.bodies[own].under) = (true, Some(declared.under.clone()));
            }
            Definition::Validity(declared) => {
                self.solved(categories, &declared.heading(), family, file, 1)?;
                self.bodies[own].meanings = Some(declared.meanings.clone());
            }
        }
        Ok(())
    }

    /// A judgment with so many slots of one family, which it gives.
    fn solved(
        &mut self,
        categories: &mut Categories,
        heading: &file::Judgment,
        family: FamilyId,
        file: usize,
        count: usize,
    ) -> Checked<FamilyId> {
        self.judgment(categories, heading, family, file)?;
        let slots = &categories.grammar.forms[categories.grammar.forms.len() - 1].slots;
        if slots.len() != count || slots.iter().any(|slot| slot.family != slots[0].family) {
            return Err(heading.form.fault(format!("this form needs {} of one sort", counted(count, "metavariable"))));
        }
        Ok(slots[0].family)
    }

    fn hidden(&mut self, categories: &mut Categories, family: FamilyId, template: &str, slots: &[FamilyId]) -> FormId {
        let (id, grammar) = (FormId(categories.grammar.forms.len() as u32), &mut categories.grammar);
        let form = hidden_form(grammar, family, template, slots);
        grammar.forms.push(form);
        self.meanings.push(Meaning::Constructor);
        self.bodies.push(Body::default());
        self.judgments.push(Judgment { is_hidden: true, ..Judgment::new(Text::made(template), id, slots.len()) });
        id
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
        if let Some(twin) =
            self.judgments.iter().find(|known| !known.is_hidden && shape.is_that_of(grammar.form(known.form)))
        {
            return Err(shape.text.fault(format!("`{}` has the same form, so a premise could mean either", twin.name)));
        }
        self.judgments.push(Judgment {
            slot_names: shape.slots.iter().map(|slot| slot.name.clone()).collect(),
            slot_sorts: shape.sorts(),
            ..Judgment::new(name.clone(), FormId(grammar.forms.len() as u32), shape.slots.len())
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
        let entries = laid_out_rules(declared.rules.as_ref(), file, &mut self.faults);
        let entries = self.or_noted(entries);
        let body = Body {
            file,
            entries,
            invertible: declared.invertible.clone(),
            lemmas: declared.lemmas.clone(),
            ..Body::default()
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
        form.unicode = shape.respellings(&mut categories.grammar, &declared.unicode, &categories.scopes[file])?;
        if has_result {
            let mut call = call_form(categories, &shape, declared)?;
            for (items, text) in form.unicode.iter().zip(&declared.unicode) {
                call.unicode.push(respelled_call(items, &shape, text)?);
            }
            if declared.level.is_some() {
                form.slots[..call.slots.len()].copy_from_slice(&call.slots);
            }
            self.calls.push((self.judgments.len(), call, id));
            // In a rule, the same text is an equation with a call on its left.
            form.visible = Visible::Only(Mode::Goal);
            form.latex = form.latex.map(|call| format!("{call} = #{}", shape.slots.len()));
        }
        self.meanings.push(if has_result { Meaning::Constructor } else { Meaning::Predicate(id) });
        let entries =
            self.or_noted(layout::clauses(&declared.clauses)).into_iter().map(|clause| (clause, file)).collect();
        if (declared.homomorphic || declared.level.is_some()) && !has_result {
            return Err(declared.name.fault("only a function can be homomorphic, or have a level"));
        }
        let body = Body { file, entries, ..Body::default() };
        let judgment = self.add(categories, &declared.name, &shape, form, body)?;
        (judgment.about, judgment.example) = (declared.about.to_string(), declared.example.clone());
        (judgment.function, judgment.is_homomorphic) = (Some(id), declared.homomorphic);
        judgment.is_output.last_mut().into_iter().for_each(|output| *output = has_result);
        Ok(())
    }

    fn or_noted<T>(&mut self, entries: Checked<Vec<T>>) -> Vec<T> {
        entries.map_err(|fault| self.faults.push(fault)).unwrap_or_default()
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
        if let Some(text) = &amendment.first_clauses {
            judgment.function.ok_or_else(|| text.fault(format!("`{name}` has rules, not clauses")))?;
            body.entries.splice(0..0, layout::clauses(text)?.into_iter().map(|clause| (clause, file)));
        }
        if let (Some(text), true) = (&amendment.rules, body.under.is_some() || body.meanings.is_some()) {
            return Err(text.fault(format!("a solver decides `{name}`, so it takes no rules")));
        }
        // A hint is a claim about the rules as they stood, so it does not outlive a change to them.
        body.invertible = amendment.invertible.clone().unwrap_or_default();
        body.lemmas = amendment.lemmas.clone().unwrap_or_default();
        if let Some(Solver::Equations(theory)) = &mut judgment.solver {
            theory.is_confluent = amendment.confluent;
        }
        let position = |body: &Body, name: &str| body.entries.iter().position(|(rule, _)| *rule.name == *name);
        for dropped in &amendment.drop {
            let Some(at) = position(body, dropped) else {
                let note = hint(dropped, body.entries.iter().map(|(rule, _)| &*rule.name));
                return Err(dropped.fault(format!("`{name}` has no rule {dropped} to drop")).note(note));
            };
            body.entries.remove(at);
        }
        judgment.is_defined |= amendment.rules.is_some();
        for entry in laid_out_rules(amendment.rules.as_ref(), file, &mut self.faults)? {
            match position(body, &entry.0.name) {
                Some(at) => body.entries[at] = entry,
                None => body.entries.push(entry),
            }
        }
        Ok(())
    }
}

pub fn hidden_form(grammar: &mut Grammar, family: FamilyId, template: &str, slots: &[FamilyId]) -> Form {
    let slots: Vec<Slot> = slots.iter().map(|&family| Slot { family, asks: 0 }).collect();
    Form { visible: Visible::Nowhere, ..notation::form(grammar, template, family, ATOM, &slots) }
}

impl Judgment {
    fn new(name: Text, form: FormId, slots: usize) -> Judgment {
        Judgment {
            name,
            about: String::new(),
            example: None,
            form,
            slot_names: vec![Text::made("_"); slots],
            slot_sorts: Vec::new(),
            is_output: vec![false; slots],
            function: None,
            is_defined: true,
            written: Vec::new(),
            rules: Vec::new(),
            invertible: Vec::new(),
            lemmas: Vec::new(),
            trace: false,
            most_general: false,
            solver: None,
            is_homomorphic: false,
            meanings: Vec::new(),
            is_hidden: false,
        }
    }
}

/// A rule with the name of an earlier one is a fault, and is left out.
fn laid_out_rules(text: Option<&Text>, file: usize, faults: &mut Vec<Fault>) -> Checked<Vec<(LaidOut, usize)>> {
    let all = text.map(layout::rules).transpose()?.unwrap_or_default();
    let mut rules: Vec<(LaidOut, usize)> = Vec::with_capacity(all.len());
    for rule in all {
        if rules.iter().any(|(earlier, _)| *earlier.name == *rule.name) {
            faults.push(rule.name.fault(format!("this judgment has two rules named {}", rule.name)));
        } else {
            rules.push((rule, file));
        }
    }
    Ok(rules)
}

/// A function's form without its `= result`. With no `level` a call binds tightly, so `[G]A -> B` applies `G` to `A` alone.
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
    let level = declared.level.map_or(ATOM, |level| u32::from(level) + 1);
    form.level = Some(level);
    for item in [form.items[0], form.items[form.items.len() - 1]] {
        if let Part::Slot(slot) = item.part {
            form.slots[slot].asks = level.saturating_add(1);
        }
    }
    Ok(form)
}

/// Another spelling of a function's form, without its `= result`.
fn respelled_call(items: &[Item], shape: &Shape, text: &Text) -> Checked<Vec<Item>> {
    let (call, ending) = items.split_at(items.len().saturating_sub(2));
    let own_ending = &shape.items[shape.items.len() - 2..];
    let has_token = call.iter().any(|item| matches!(item.part, Part::Token(_)));
    if has_token && ending.iter().map(|item| item.part).eq(own_ending.iter().map(|item| item.part)) {
        Ok(call.to_vec())
    } else {
        Err(text.fault(format!("this must be a call, `=` and a metavariable, as `{}` is", shape.text)))
    }
}

/// The metavariables of an entry: those of the file that declares its judgment, and any that its own file adds.
pub fn scope_for<'a>(
    scopes: &'a [Metavariables],
    declared_in_file: &Metavariables,
    body: &Body,
    file: usize,
) -> std::borrow::Cow<'a, Metavariables> {
    let mut scope = std::borrow::Cow::Borrowed(&scopes[body.file]);
    if file != body.file {
        let mut merged = scopes[file].clone();
        merged.extend(scope.iter().chain(declared_in_file).map(|(stem, meaning)| (stem.clone(), *meaning)));
        scope = std::borrow::Cow::Owned(merged);
    }
    scope
}
