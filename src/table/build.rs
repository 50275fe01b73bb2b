//! The steps from files to a table: declare, make the parser, parse and elaborate each rule, and emit the core.

use std::path::PathBuf;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::categories::Categories;
use super::definitions::{Body, Definitions, hidden_form, scope_for};
use super::elaborate::{Context, Elaborator, Phrase};
use super::ellipses::Auxiliary;
use super::file::{Category, File};
use super::layout::LaidOut;
use super::notation::{Builder, Meaning, Relation};
use super::read::{Files, Importer};
use super::rules::Value;
use super::source::{Checked, Fault, Text};
use super::statement;
use super::sugar::Unread;
use super::{Frames, Judgment, Provenance, Table, Written, parse_pattern};
use crate::diagnostic::Diagnostic;
use crate::suggest::nearest;
use crate::syntax::{self, Grammar, Label, Metavariables, Mode, Parser, Part, Start, stem_of};
use crate::verifier::Checker;
use crate::verifier::core_table::*;

/// A rule is repeated for each way to choose its frames.
const CASE_LIMIT: usize = 1_000;
const RULE_LIMIT: usize = 100_000;
/// Each place where a faulty premise might be cut in two costs a parse.
const CUT_LIMIT: usize = 40;

pub struct Loader {
    pub categories: Categories,
    pub definitions: Definitions,
    pub parser: Parser,
    pub judgment_family: FamilyId,
    frames: Vec<Frames>,
    pub rules: Vec<Rule>,
    pub provenance: Vec<Provenance>,
    /// It is made early if an abbreviation needs it.
    goal_parser: OnceLock<Parser>,
}

impl Table {
    /// `name` is that of a built-in system, or a path. There is at least one error if it fails.
    pub fn load(name: &str, importer: Importer) -> Result<Table, Vec<Diagnostic>> {
        Table::build(Files::read(name, importer).map_err(|error| vec![error])?)
    }

    pub fn from_text(text: String) -> Result<Table, Vec<Diagnostic>> {
        Table::build(Files::of_text(text).map_err(|error| vec![error])?)
    }

    /// The system with its own properties, those of these files, and the definitions that they bring.
    pub fn load_with_properties(name: &str, paths: &[PathBuf], importer: Importer) -> Result<Table, Vec<Diagnostic>> {
        let mut files = Files::read(name, importer).map_err(|error| vec![error])?;
        files.add_properties(paths).map_err(|error| vec![error])?;
        files.files.extend((!files.properties.is_empty()).then(statement::file_of_questions));
        Table::build(files)
    }

    fn build(
        Files { sources, files, main, properties, revised, import_warnings, .. }: Files,
    ) -> Result<Table, Vec<Diagnostic>> {
        let located = |faults: Vec<Fault>| super::source::locate_all(faults, &sources);
        let mut spare = vec![0; files.len()];
        // Only elaboration tells how many hidden judgments the ellipses need, and their forms have to come first.
        let mut loader = loop {
            let mut loader = Loader::declare(&files, &spare, !properties.is_empty()).map_err(located)?;
            let mut faults = std::mem::take(&mut loader.definitions.faults);
            let scopes = loader.categories.scopes.clone();
            faults.extend((0..loader.definitions.judgments.len()).flat_map(|index| loader.define(index, &scopes)));
            if !faults.is_empty() {
                return Err(located(faults));
            }
            let lacking = || loader.definitions.spare.iter().map(|forms| forms.start - forms.end);
            if lacking().all(|count| count == 0) {
                break loader;
            }
            spare = lacking().collect();
        };
        loader.decide_negations();
        let properties = loader.properties(&properties, &revised).map_err(located)?;
        let spellings = loader.categories.spellings(&files).map_err(|fault| located(vec![fault]))?;
        let name = &files[main].name;
        let checker = Checker::new(loader.core(name)).map_err(|fault| located(vec![name.fault(fault.to_string())]))?;
        Ok(Table {
            about: files[main].about.to_string(),
            grammar: loader.categories.grammar,
            checker,
            sorts: loader.categories.named,
            frames: loader.frames,
            spellings,
            judgments: loader.definitions.judgments,
            provenance: loader.provenance,
            properties,
            import_warnings,
            rule_parser: loader.parser,
            goal_parser: loader.goal_parser,
            scopes: loader.categories.scopes,
            sources,
        })
    }
}

impl Loader {
    fn declare(files: &[File], spare: &[u32], has_properties: bool) -> Result<Loader, Vec<Fault>> {
        let mut categories = Categories::declare(files)?;
        let judgment_family = categories.add_family("judgment", Class::Judgments, false);
        let definitions = Definitions::declare(files, spare, &mut categories, judgment_family)?;
        Loader::new(files, categories, definitions, has_properties).map_err(|fault| vec![fault])
    }

    /// Adds the notation of rules, and reads what needs it: subsorts, sugar and frames.
    fn new(
        files: &[File],
        mut categories: Categories,
        mut definitions: Definitions,
        has_properties: bool,
    ) -> Checked<Loader> {
        let mut terms: Vec<FamilyId> = categories.grammar.family_ids().collect();
        let judgment_family = terms.pop().expect("the family of judgments is the last");
        let mut builder = Builder { categories: &mut categories, meanings: &mut definitions.meanings };
        builder.built_ins(&terms, judgment_family);
        if has_properties {
            builder.connectives(judgment_family);
        }
        let (mut unparsed_frames, mut unread) = (Vec::new(), Vec::new());
        for (index, file) in files.iter().enumerate() {
            for category in &file.grammar {
                let Category::Frames { name, vars, of, forms, .. } = category else { continue };
                let sort = builder.categories.find(of)?;
                let earlier = unparsed_frames
                    .iter()
                    .find(|(_, own, known, _): &&(_, _, Frames, _)| *known.name == **name && *own == sort);
                let family = earlier
                    .map_or_else(|| builder.frames(name, builder.categories.family_of(sort)), |known| known.2.family);
                for var in vars {
                    if builder.categories.declared[index].insert(var.to_string(), (family, sort)).is_some() {
                        return Err(var.fault(format!("the metavariable `{var}` is declared twice in this file")));
                    }
                    builder.categories.scopes[index].insert(var.to_string(), (family, sort));
                    let later = builder.categories.scopes[index..].iter_mut();
                    later.for_each(|scope| _ = scope.entry(var.to_string()).or_insert((family, sort)));
                }
                unparsed_frames.push((
                    index,
                    sort,
                    Frames { family, name: name.clone(), vars: vars.clone(), forms: Vec::new() },
                    forms,
                ));
            }
            let is_own = |(_, sugar): &mut (_, Unread)| sugar.pattern.as_ref().is_some_and(|(_, own)| *own == index);
            for (form, sugar) in builder.categories.sugar.extract_if(.., is_own).collect::<Vec<_>>() {
                unread.push((builder.sugar(form), sugar));
            }
            for abbreviation in &file.abbreviations {
                unread
                    .push((builder.abbreviation(abbreviation)?, Unread { is: abbreviation.is.clone(), pattern: None }));
            }
        }
        let parser = Parser::new(&categories.grammar, Mode::Rule);
        if let Some(var) = categories.named.iter().flat_map(|named| &named.vars).find(|var| parser.is_keyword(var)) {
            return Err(var.fault(format!("`{var}` is a keyword, so it cannot be a metavariable")));
        }
        categories.complete(files, &parser, definitions.core_forms)?;
        let entries = definitions.bodies.iter().map(|body| body.entries.len()).sum();
        let mut loader = Loader {
            categories,
            definitions,
            parser,
            judgment_family,
            frames: Vec::new(),
            rules: Vec::with_capacity(entries),
            provenance: Vec::with_capacity(entries),
            goal_parser: OnceLock::new(),
        };
        loader.goal_parser = loader.read_sugar(unread)?;
        for (file, sort, mut frames, texts) in unparsed_frames {
            frames.forms = texts.iter().map(|text| loader.frame(text, sort, file)).collect::<Checked<_>>()?;
            match loader.frames.iter_mut().find(|known| known.family == frames.family) {
                Some(earlier) => earlier.forms.extend(frames.forms),
                None => loader.frames.push(frames),
            }
        }
        Ok(loader)
    }

    pub fn phrase(&self, text: &Text, start: Start, scope: &Metavariables) -> Checked<Phrase> {
        let (tree, root) = parse_pattern(&self.parser, &self.categories.grammar, text, start, scope)?;
        Ok(Phrase { text: text.clone(), tree, root })
    }

    fn frame(&self, text: &Text, sort: SortId, file: usize) -> Checked<Phrase> {
        let start = Start::Family(self.categories.family_of(sort));
        let phrase = self.phrase(text, start, &self.categories.scopes[file]);
        let phrase = phrase.map_err(|fault| fault.note("a frame is one level deep, with `[]` for its hole"))?;
        let count = |meaning| {
            let forms = phrase.tree.descendants(phrase.root).filter_map(|node| phrase.tree.form(node));
            forms.filter(|form| self.definitions.meanings[form.index()] == meaning).count()
        };
        if count(Meaning::FrameHole) == 1 && count(Meaning::Plug) == 0 {
            Ok(phrase)
        } else {
            Err(text.fault("a frame has exactly one hole `[]`, and no other frame inside"))
        }
    }

    /// A premise that does not parse may be meant as a judgment that the table lacks.
    pub fn premise(&self, text: &Text, scope: &Metavariables) -> Checked<Phrase> {
        self.phrase(text, Start::Family(self.judgment_family), scope).map_err(|fault| {
            let fault = if text.contains(", ") || self.is_two_premises(text, scope) {
                fault.note("if these are several premises, two spaces part one from the next")
            } else {
                fault
            };
            let grammar = &self.categories.grammar;
            let prefixes: Vec<&str> = grammar.kinds.iter().map(|kind| kind.prefix.as_str()).collect();
            let skeleton = |text: &str| {
                let pieces = super::forms::pieces(text, &prefixes).into_iter().map(|piece| &text[piece]);
                pieces.map(|piece| if stem_of(piece, scope).is_some() { "_" } else { piece }).collect::<String>()
            };
            let forms: Vec<(String, &Judgment)> = self
                .definitions
                .judgments
                .iter()
                .filter(|judgment| !judgment.is_hidden)
                .map(|judgment| (skeleton(&judgment.written_form(grammar)), judgment))
                .collect();
            let best = nearest(&skeleton(text), forms.iter().map(|(skeleton, _)| skeleton.as_str()));
            match forms.iter().find(|(skeleton, _)| Some(skeleton.as_str()) == best) {
                Some((_, near)) => {
                    fault.note(format!("the nearest judgment is {}: `{}`", near.name, near.written_form(grammar)))
                }
                None => fault,
            }
        })
    }

    /// Whether the text can be cut at a space into two premises.
    fn is_two_premises(&self, text: &Text, scope: &Metavariables) -> bool {
        let is_premise = |range| self.phrase(&text.slice(range), Start::Family(self.judgment_family), scope).is_ok();
        text.match_indices(' ').take(CUT_LIMIT).any(|(at, _)| is_premise(0..at) && is_premise(at..text.len()))
    }

    fn define(&mut self, index: usize, scopes: &[Metavariables]) -> Vec<Fault> {
        let body = std::mem::take(&mut self.definitions.bodies[index]);
        let mut faults = Vec::new();
        self.definitions.judgments[index].written.reserve_exact(body.entries.len());
        for (entry, file) in &body.entries {
            let scope = scope_for(scopes, &self.categories.declared[*file], &body, *file);
            let Judgment { function, solver, name, .. } = &self.definitions.judgments[index];
            let (added, what, name) = match (*function, solver.is_some(), name.clone()) {
                (Some(function), _, name) => {
                    (self.add_clause(index, function, &body, entry, &scope), "a clause of", name)
                }
                (None, true, _) => (self.add_equation(index, entry, &scope), "equation", entry.name.clone()),
                (None, false, _) => (self.add_rule(index, entry, &scope, *file), "rule", entry.name.clone()),
            };
            faults.extend(added.err().map(|fault| fault.within(format!("{what} {name}"))));
        }
        if faults.is_empty() && !self.definitions.judgments[index].is_hidden {
            faults.extend(self.complete(index, &body).err());
        }
        faults
    }

    /// Adds the rules and clauses that the table implies, and its hints.
    fn complete(&mut self, index: usize, body: &Body) -> Checked<()> {
        if let Some(function) = self.definitions.judgments[index].function {
            self.add_calling_rule(index, function, body.call.is_some());
            body.call
                .filter(|_| self.definitions.judgments[index].is_homomorphic)
                .map_or(Ok(()), |call| self.extend_to_parts(index, call, function))?;
        }
        self.close_theory(index);
        body.under.iter().try_for_each(|under| self.add_smallest(index, under))?;
        body.meanings.iter().try_for_each(|meanings| self.add_validity(index, meanings, body.file))?;
        self.add_hints(index, body)
    }

    /// With a file, ellipses can take the forms that are set aside for it.
    pub fn context(&mut self, file: Option<usize>) -> (Context<'_>, &[Judgment]) {
        context_of(&mut self.categories, &mut self.definitions, file)
    }

    fn position_of(&self, form: FormId) -> usize {
        form.index() - self.definitions.judgments[0].form.index()
    }

    pub fn install(&mut self, form: FormId, rule: Rule, source: Provenance) -> RuleId {
        let (id, judgment) = (RuleId(self.rules.len() as u32), self.position_of(form));
        self.definitions.judgments[judgment].rules.push(id);
        self.rules.push(rule);
        self.provenance.push(source);
        id
    }

    fn install_hidden(&mut self, Auxiliary { form, slots, is_output, rules, written }: Auxiliary) {
        let families: Vec<FamilyId> = slots.iter().map(|slot| slot.family).collect();
        let (template, grammar) =
            (format!("... ({})", vec!["_"; slots.len()].join("; ")), &mut self.categories.grammar);
        grammar.forms[form.index()] = hidden_form(grammar, self.judgment_family, &template, &families);
        let position = self.position_of(form);
        let judgment = &mut self.definitions.judgments[position];
        judgment.slot_names = slots.into_iter().map(|slot| Text::made(slot.name)).collect();
        (judgment.name, judgment.is_output, judgment.written) =
            (Text::made(&rules[0].0.name), is_output, vec![written]);
        rules.into_iter().for_each(|(rule, source)| _ = self.install(form, rule, source));
    }

    pub fn written(&self, entry: &LaidOut, start: Start, scope: &Metavariables) -> Checked<Written> {
        let conclusion = self.phrase(&entry.conclusion, start, scope).map_err(|fault| {
            let grammar = &self.categories.grammar;
            let Start::Judgment(form) = start else { return fault };
            let own = self.definitions.judgments.iter().find(|judgment| judgment.form == form);
            own.into_iter().fold(fault, |fault, own| {
                fault.note(format!("{} has the form `{}`", own.name, own.written_form(grammar)))
            })
        })?;
        let mut premises = Vec::with_capacity(entry.premises.len());
        for text in &entry.premises {
            premises.push(self.premise(text, scope)?);
        }
        Ok(Written { name: entry.name.clone(), premises, conclusion })
    }

    fn add_rule(&mut self, index: usize, entry: &LaidOut, scope: &Metavariables, file: usize) -> Checked<()> {
        let written = self.written(entry, Start::Judgment(self.definitions.judgments[index].form), scope)?;
        let mut cases: Vec<Vec<(String, &Phrase)>> = vec![Vec::new()];
        let is_frame = |label| self.frames.iter().any(|frames| label == Label::Meta(frames.family));
        let has_frames = written.phrases().any(|phrase| phrase.tree.labels().any(is_frame));
        for (phrase, node) in has_frames.then(|| written.metavariables()).into_iter().flatten() {
            let name = phrase.tree.text(node);
            let frames = self.frames.iter().find(|frames| phrase.tree.label(node) == Label::Meta(frames.family));
            let is_new = cases.first().is_some_and(|case| case.iter().all(|(known, _)| known != name));
            if let (Some(frames), true) = (frames, is_new) {
                let with = |case: &Vec<_>, frame| case.iter().cloned().chain([(name.to_owned(), frame)]).collect();
                cases = cases.iter().flat_map(|case| frames.forms.iter().map(|frame| with(case, frame))).collect();
            }
            if cases.len() > CASE_LIMIT {
                return Err(phrase.fault(node, format!("the frames of this rule make over {CASE_LIMIT} cases")));
            }
        }
        if self.rules.len() + cases.len() > RULE_LIMIT {
            return Err(entry.name.fault(format!("with the cases of frames, the system has over {RULE_LIMIT} rules")));
        }
        let (mut context, judgments) = context_of(&mut self.categories, &mut self.definitions, Some(file));
        let Judgment { form, is_output, written: earlier, .. } = &judgments[index];
        let mut rules = SmallVec::<[_; 1]>::new();
        for case in &cases {
            rules.push(Elaborator::new(&mut context, scope, case).rule(&written, *form, is_output, judgments)?);
        }
        let (form, position) = (*form, Some(earlier.len()));
        let auxiliaries = context.auxiliaries;
        for (rule, source) in rules {
            self.install(form, rule, Provenance { written: position, ..source });
        }
        if self.definitions.spare[file].start <= self.definitions.spare[file].end {
            auxiliaries.into_iter().for_each(|auxiliary| self.install_hidden(auxiliary));
        }
        self.definitions.judgments[index].written.push(written);
        Ok(())
    }

    fn add_clause(
        &mut self,
        index: usize,
        function: FunctionId,
        body: &Body,
        entry: &LaidOut,
        scope: &Metavariables,
    ) -> Checked<()> {
        let judgment = &self.definitions.judgments[index];
        let start =
            if body.call.is_some() { Start::Family(self.judgment_family) } else { Start::Judgment(judgment.form) };
        let written = self.written(entry, start, scope)?;
        let Phrase { tree, root, text } = &written.conclusion;
        let meaning = tree.form(*root).map(|form| &self.definitions.meanings[form.index()]);
        let is_call = |node| tree.form(node) == body.call;
        let (head, result) = match (meaning, tree.children(*root)) {
            _ if body.call.is_none() => (*root, Value::Holds),
            (Some(Meaning::Relation(Relation::Equal, true)), &[head, result]) if is_call(head) => {
                (head, Value::Term(result))
            }
            (Some(Meaning::Undefined), &[any, _]) if is_call(tree.children(any)[0]) => {
                (tree.children(any)[0], Value::Undefined)
            }
            _ => {
                let form = judgment.written_form(&self.categories.grammar);
                return Err(text.fault(format!("this does not have the form `{form}`")));
            }
        };
        let clause = Elaborator::new(&mut self.context(None).0, scope, &[]).clause(&written, head, result)?;
        self.definitions.functions[function.index()].clauses.push(clause);
        self.definitions.judgments[index].written.push(written);
        Ok(())
    }

    /// The one rule by which a goal can ask a function or a predicate.
    fn add_calling_rule(&mut self, index: usize, function: FunctionId, has_result: bool) {
        let judgment = &self.definitions.judgments[index];
        let slots = self.categories.grammar.form(judgment.form).slots.iter().zip(&judgment.slot_names);
        let metavariables =
            slots.map(|(slot, name)| Metavariable { name: name.to_string(), family: slot.family, sort: None });
        let parts: Vec<Pattern> =
            (0..judgment.slot_names.len() as u32).map(|meta| Pattern::Meta(MetaId(meta))).collect();
        let condition = match parts.split_last().filter(|_| has_result) {
            Some((result, arguments)) => {
                Condition::Compute(Operation::Call(function), arguments.to_vec(), result.clone())
            }
            None => Condition::Holds(Test::Predicate(function), parts.clone()),
        };
        let rule = Rule {
            name: judgment.name.to_string(),
            metavariables: metavariables.collect(),
            premises: vec![Premise::Condition(condition)],
            conclusion: Pattern::Node(judgment.form, parts),
            escapes: Vec::new(),
        };
        self.add_unwritten(judgment.form, rule);
    }
}

fn context_of<'a>(
    categories: &'a mut Categories,
    definitions: &'a mut Definitions,
    file: Option<usize>,
) -> (Context<'a>, &'a [Judgment]) {
    let (
        Categories { grammar, sorts, .. },
        Definitions { judgments, meanings, functions, core_forms, spare, sugar_nodes, .. },
    ) = (categories, definitions);
    let next_auxiliary = file.map(|file| &mut spare[file].start);
    (
        Context {
            grammar,
            meanings,
            core_forms: *core_forms,
            sorts,
            functions,
            next_auxiliary,
            sugar_nodes,
            auxiliaries: Vec::new(),
        },
        judgments,
    )
}

impl Judgment {
    /// The form as the table writes it.
    pub fn written_form(&self, grammar: &Grammar) -> String {
        let piece = |item: &syntax::Item| {
            let text: &str = match item.part {
                Part::Token(symbol) => &grammar.symbol(symbol).ascii,
                Part::Slot(slot) => &self.slot_names[slot],
            };
            format!("{}{text}", if item.space_before { " " } else { "" })
        };
        grammar.form(self.form).items.iter().map(piece).collect()
    }
}
