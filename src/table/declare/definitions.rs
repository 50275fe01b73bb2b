//! Declares the judgments, functions and predicates of a system, and applies amendments to their text.

use std::ops::Range;

use super::categories::Categories;
use super::families::reach;
use super::forms::{Shape, hidden_form, tokens_of};
use super::meaning::{Meaning, Search};
use crate::source::Text;
use crate::suggest::counted;
use crate::syntax::{ATOM, Form, Item, Mode, Part, Visible};
use crate::table::error::{Blame, Checked, DefinitionError, Faults};
use crate::table::model::{Judgment, Solver, Theory};
use crate::table::read::file::{self, Definition, File, Sense};
use crate::table::read::layout::{self, LaidOut};
use crate::verifier::core_table::{Clause, FamilyId, FormId, Function, FunctionId, Operation};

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

/// The forms that are set aside for the hidden judgments of one file. They follow its own judgments, so a later file
/// changes the position of no form.
pub struct Pool {
    pub free: Range<u32>,
    pub taken: u32,
}

#[derive(Default)]
pub struct Definitions {
    pub judgments: Vec<Judgment>,
    pub bodies: Vec<Body>,
    pub functions: Vec<Function>,
    pub meanings: Vec<Meaning>,
    pub core_forms: usize,
    /// One for each file.
    pub pools: Vec<Pool>,
    /// The nodes that sugar has been expanded to, in all rules so far.
    pub sugar_nodes: usize,
    /// Those that the conditions of rules and clauses refer to.
    pub searches: Vec<Search>,
    calls: Vec<(usize, Form, FunctionId)>,
}

impl Definitions {
    /// `hidden` is the number of hidden judgments that the rules of each file need.
    pub fn declare(
        files: &[File],
        hidden: &[u32],
        categories: &mut Categories,
        family: FamilyId,
        faults: &mut Faults,
    ) -> Definitions {
        let mut this =
            Definitions { meanings: vec![Meaning::Constructor; categories.grammar.forms.len()], ..Default::default() };
        for (index, file) in files.iter().enumerate() {
            for definition in &file.judgments {
                let heading = definition.heading();
                let can_be_read = heading.is_none_or(|(_, form)| !faults.has_lost_metavariable(form));
                let declared = can_be_read.then(|| this.definition(categories, definition, family, index, faults));
                if let (None, Some((name, form))) = (declared.and_then(|declared| faults.ok(declared)), heading) {
                    let call = form.rsplit_once(" = ").map_or(&**form, |(call, _)| call);
                    faults.lose_form(tokens_of(&categories.grammar, call, &categories.scopes[index]));
                    faults.lose_names(name);
                }
            }
            let start = categories.grammar.forms.len() as u32;
            (0..hidden[index]).for_each(|_| _ = this.hidden(categories, family, "...", &[]));
            this.pools.push(Pool { free: start..start + hidden[index], taken: 0 });
        }
        this.core_forms = categories.grammar.forms.len();
        for (judgment, form, function) in std::mem::take(&mut this.calls) {
            this.bodies[judgment].call = Some(FormId(categories.grammar.forms.len() as u32));
            this.meanings.push(Meaning::Operation(Operation::Call(function)));
            categories.grammar.forms.push(form);
        }
        this
    }

    fn definition(
        &mut self,
        categories: &mut Categories,
        definition: &Definition,
        family: FamilyId,
        file: usize,
        faults: &mut Faults,
    ) -> Checked<()> {
        let own = self.judgments.len();
        match definition {
            Definition::Judgment(declared) => self.judgment(categories, declared, family, file, faults)?,
            Definition::Function(declared) => self.function(categories, declared, family, file, true, faults)?,
            Definition::Predicate(declared) => self.function(categories, declared, family, file, false, faults)?,
            Definition::Amend(amendment) => self.amend(amendment, file, faults)?,
            Definition::Equations(declared) => {
                let heading = file::Judgment { rules: Some(declared.rules.clone()), ..declared.heading() };
                let terms = self.solved(categories, &heading, family, file, 2, faults)?;
                let (reaches, form) = (reach(&categories.grammar), self.judgments[own].form);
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
                self.solved(categories, &declared.heading(), family, file, 2, faults)?;
                (self.judgments[own].is_output[1], self.bodies[own].under) = (true, Some(declared.under.clone()));
            }
            Definition::Validity(declared) => {
                self.solved(categories, &declared.heading(), family, file, 1, faults)?;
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
        faults: &mut Faults,
    ) -> Checked<FamilyId> {
        let slots = Shape::read(&mut categories.grammar, &heading.form, &categories.scopes[file])?.slots;
        if slots.len() != count || slots.iter().any(|slot| slot.family != slots[0].family) {
            return Err(heading.form.fault(DefinitionError::NotOneSort(counted(count, "metavariable"))));
        }
        self.judgment(categories, heading, family, file, faults).map(|()| slots[0].family)
    }

    pub fn add_function(&mut self, name: &str, clauses: Vec<Clause>) -> FunctionId {
        self.functions.push(Function { name: name.to_owned(), clauses });
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn hidden(
        &mut self,
        categories: &mut Categories,
        family: FamilyId,
        template: &str,
        slots: &[FamilyId],
    ) -> FormId {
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
        (form, meaning): (Form, Meaning),
        body: Body,
    ) -> Checked<&mut Judgment> {
        if name.is_empty() || name.contains(char::is_whitespace) {
            return Err(name.fault(DefinitionError::BadName));
        }
        if self.judgments.iter().any(|known| *known.name == **name) {
            return Err(name.fault(DefinitionError::Twice));
        }
        if shape.items.len() == shape.slots.len() {
            return Err(shape.text.fault(DefinitionError::NoToken));
        }
        let grammar = &mut categories.grammar;
        if let Some(twin) =
            self.judgments.iter().find(|known| !known.is_hidden && shape.is_that_of(grammar.form(known.form)))
        {
            return Err(shape.text.fault(DefinitionError::SameForm(twin.name.clone())));
        }
        self.judgments.push(Judgment {
            slot_names: shape.slots.iter().map(|slot| slot.name.clone()).collect(),
            slot_sorts: shape.sorts(),
            ..Judgment::new(name.clone(), FormId(grammar.forms.len() as u32), shape.slots.len())
        });
        grammar.forms.push(form);
        self.meanings.push(meaning);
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
        faults: &mut Faults,
    ) -> Checked<()> {
        let (grammar, scope) = (&mut categories.grammar, &categories.scopes[file]);
        let shape = Shape::read(grammar, &declared.form, scope)?;
        let mut form = shape.closed_form(&declared.name, family, declared.latex.as_ref())?;
        form.unicode = shape.respellings(grammar, &declared.unicode, scope)?;
        let entries = laid_out_rules(declared.rules.as_ref(), file, faults);
        let body = Body {
            file,
            entries,
            invertible: declared.invertible.clone(),
            lemmas: declared.lemmas.clone(),
            ..Body::default()
        };
        let judgment = self.add(categories, &declared.name, &shape, (form, Meaning::Constructor), body)?;
        for slot in declared.outputs.iter().filter_map(|output| faults.ok(shape.slot_named(output))) {
            judgment.is_output[slot] = true;
        }
        (judgment.about, judgment.example) = (declared.about.to_string(), declared.example.clone());
        (judgment.trace, judgment.most_general) = (declared.trace, declared.most_general);
        judgment.is_confluent = declared.confluent;
        if declared.confluent && !matches!(&shape.slots[..], [one, other] if one.family == other.family) {
            faults.add(declared.form.fault(DefinitionError::NotOneSort(counted(2, "metavariable"))));
        }
        (judgment.is_defined, judgment.coinductive) = (declared.rules.is_some(), declared.coinductive);
        Ok(())
    }

    fn function(
        &mut self,
        categories: &mut Categories,
        declared: &file::Function,
        family: FamilyId,
        file: usize,
        has_result: bool,
        faults: &mut Faults,
    ) -> Checked<()> {
        let id = FunctionId(self.functions.len() as u32);
        let shape = Shape::read(&mut categories.grammar, &declared.form, &categories.scopes[file])?;
        let mut form = shape.closed_form(&declared.name, family, declared.latex.as_ref())?;
        form.unicode = shape.respellings(&mut categories.grammar, &declared.unicode, &categories.scopes[file])?;
        let mut calls = Vec::new();
        if has_result {
            let mut call = call_form(categories, &shape, declared)?;
            for (items, text) in form.unicode.iter().zip(&declared.unicode) {
                call.unicode.push(respelled_call(items, &shape, text)?);
            }
            if declared.level.is_some() {
                form.slots[..call.slots.len()].copy_from_slice(&call.slots);
            }
            calls.push((self.judgments.len(), call, id));
            // In a rule, the same text is an equation with a call on its left.
            form.visible = Visible::Only(Mode::Goal);
            form.latex = form.latex.map(|call| format!("{call} = #{}", shape.slots.len()));
        }
        if (declared.homomorphic || declared.level.is_some()) && !has_result {
            faults.add(declared.name.fault(DefinitionError::OnlyForFunctions));
        }
        let body = Body { file, entries: laid_out_clauses(&declared.clauses, file, faults), ..Body::default() };
        let meaning = if has_result { Meaning::Constructor } else { Meaning::Predicate(id) };
        let judgment = self.add(categories, &declared.name, &shape, (form, meaning), body)?;
        (judgment.about, judgment.example) = (declared.about.to_string(), declared.example.clone());
        (judgment.function, judgment.is_homomorphic) = (Some(id), declared.homomorphic);
        judgment.is_output.last_mut().into_iter().for_each(|output| *output = has_result);
        self.functions.push(Function { name: declared.name.to_string(), clauses: Vec::new() });
        self.calls.extend(calls);
        Ok(())
    }

    fn amend(&mut self, amendment: &file::Amendment, file: usize, faults: &mut Faults) -> Checked<()> {
        let name = &amendment.name;
        let Some(index) = self.judgments.iter().position(|known| *known.name == **name) else {
            return Err(name
                .fault(DefinitionError::NothingToAmend)
                .among(self.judgments.iter().map(|known| &*known.name)));
        };
        let (judgment, body) = (&mut self.judgments[index], &mut self.bodies[index]);
        match (&amendment.clauses, &amendment.rules, judgment.function) {
            (Some(text), _, None) => return Err(text.fault(DefinitionError::HasRules(name.clone()))),
            (_, Some(text), Some(_)) => return Err(text.fault(DefinitionError::HasClauses(name.clone()))),
            (Some(text), ..) => body.entries = laid_out_clauses(text, file, faults),
            _ => {}
        }
        if let Some(text) = &amendment.first_clauses {
            judgment.function.ok_or_else(|| text.fault(DefinitionError::HasRules(name.clone())))?;
            body.entries.splice(0..0, laid_out_clauses(text, file, faults));
        }
        if let (Some(text), true) = (&amendment.rules, body.under.is_some() || body.meanings.is_some()) {
            return Err(text.fault(DefinitionError::Solved(name.clone())));
        }
        // A hint is a claim about the rules as they stood, so it does not outlive a change to them.
        body.invertible = amendment.invertible.clone().unwrap_or_default();
        body.lemmas = amendment.lemmas.clone().unwrap_or_default();
        match &mut judgment.solver {
            Some(Solver::Equations(theory)) => theory.is_confluent = amendment.confluent,
            _ if amendment.confluent && judgment.slot_sorts.len() != 2 => {
                faults.add(name.fault(DefinitionError::NotOneSort(counted(2, "metavariable"))))
            }
            _ => judgment.is_confluent = amendment.confluent,
        }
        let position = |body: &Body, name: &str| body.entries.iter().position(|(rule, _)| *rule.name == *name);
        for dropped in &amendment.drop {
            let Some(at) = position(body, dropped) else {
                faults.add(
                    dropped
                        .fault(DefinitionError::NothingToDrop(name.clone()))
                        .among(body.entries.iter().map(|(rule, _)| &*rule.name)),
                );
                continue;
            };
            body.entries.remove(at);
        }
        judgment.is_defined |= amendment.rules.is_some();
        for entry in laid_out_rules(amendment.rules.as_ref(), file, faults) {
            match position(body, &entry.0.name) {
                Some(at) => body.entries[at] = entry,
                None => body.entries.push(entry),
            }
        }
        Ok(())
    }
}

/// A rule with the name of an earlier one is a fault, and is left out.
fn laid_out_rules(text: Option<&Text>, file: usize, faults: &mut Faults) -> Vec<(LaidOut, usize)> {
    let (mut rules, mut names) = (Vec::new(), rustc_hash::FxHashSet::default());
    for rule in text.map(|text| layout::rules(text, faults)).unwrap_or_default() {
        if !names.insert(rule.name.to_string()) {
            faults.add(rule.name.fault(DefinitionError::RuleTwice));
        } else {
            rules.push((rule, file));
        }
    }
    rules
}

fn laid_out_clauses(text: &Text, file: usize, faults: &mut Faults) -> Vec<(LaidOut, usize)> {
    layout::clauses(text, faults).into_iter().map(|clause| (clause, file)).collect()
}

/// A function's form without its `= result`. With no `level` a call binds tightly, so `[G]A -> B` applies `G` to `A` alone.
fn call_form(categories: &Categories, shape: &Shape, declared: &file::Function) -> Checked<Form> {
    let equals = categories.grammar.find_symbol("=").map(Part::Token);
    let mut call = shape.clone();
    let (result, sign) = (call.items.pop(), call.items.pop());
    let ends_well =
        result.is_some_and(|item| matches!(item.part, Part::Slot(_))) && sign.map(|item| item.part) == equals;
    let Some(result) = call.slots.pop().filter(|_| ends_well && call.items.len() > call.slots.len()) else {
        return Err(shape.text.fault(DefinitionError::BadFunctionForm));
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
        Err(text.fault(DefinitionError::BadRespelling(shape.text.clone())))
    }
}
