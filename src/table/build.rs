//! The steps from files to a table: declare, make the parser, parse and elaborate each rule, and emit the core.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::categories::Categories;
use super::definitions::{Body, Definitions, scope_for};
use super::elaborate::{Context, Elaborator, Phrase};
use super::file::{Category, File};
use super::layout::LaidOut;
use super::notation::{Builder, Meaning, Relation};
use super::patterns::parts_of;
use super::read::Files;
use super::source::{Checked, Fault, Text};
use super::statement;
use super::{Frames, Judgment, Lemma, Provenance, Table, Written, parse_pattern};
use crate::diagnostic::Diagnostic;
use crate::suggest::nearest;
use crate::syntax::{
    self, ATOM, Grammar, Label, Metavariables, Mode, Parser, Part, Start, Visible, free_names, stem_of,
};
use crate::verifier::Checker;
use crate::verifier::core_table::*;

/// A rule is repeated for each way to choose its frames.
const CASE_LIMIT: usize = 1_000;

pub struct Loader {
    pub categories: Categories,
    pub definitions: Definitions,
    parser: Parser,
    judgment_family: FamilyId,
    frames: Vec<(FamilyId, Frames)>,
    pub rules: Vec<Rule>,
    pub provenance: Vec<Provenance>,
}

impl Table {
    /// `name` is that of a built-in system, or a path. There is at least one error if it fails.
    pub fn load(name: &str) -> Result<Table, Vec<Diagnostic>> {
        Table::build(Files::read(name).map_err(|error| vec![error])?)
    }

    /// The system with its own properties, those of these files, and the definitions that they bring.
    pub fn load_with_properties(name: &str, paths: &[PathBuf]) -> Result<Table, Vec<Diagnostic>> {
        let mut files = Files::read(name).map_err(|error| vec![error])?;
        files.add_properties(paths).map_err(|error| vec![error])?;
        files.files.extend((!files.properties.is_empty()).then(statement::file_of_questions));
        Table::build(files)
    }

    fn build(Files { sources, files, main, properties, revised, .. }: Files) -> Result<Table, Vec<Diagnostic>> {
        let located = |faults: Vec<Fault>| faults.into_iter().map(|fault| fault.locate(&sources)).collect::<Vec<_>>();
        let mut loader = Loader::declare(&files, !properties.is_empty()).map_err(|fault| located(vec![fault]))?;
        let faults: Vec<Fault> =
            (0..loader.definitions.judgments.len()).flat_map(|index| loader.define(index)).collect();
        if !faults.is_empty() {
            return Err(located(faults));
        }
        let properties = loader.properties(&properties, &revised).map_err(located)?;
        let goal_parser = loader.abbreviations(&files).map_err(|fault| located(vec![fault]))?;
        let name = &files[main].name;
        let checker = Checker::new(loader.core(name)).map_err(|fault| located(vec![name.fault(fault.to_string())]))?;
        Ok(Table {
            about: files[main].about.to_string(),
            grammar: loader.categories.grammar,
            checker,
            sorts: loader.categories.named,
            frames: loader.frames.into_iter().map(|(_, frames)| frames).collect(),
            judgments: loader.definitions.judgments,
            provenance: loader.provenance,
            properties,
            rule_parser: loader.parser,
            goal_parser,
            scopes: loader.categories.scopes,
            sources,
        })
    }
}

impl Loader {
    fn declare(files: &[File], has_properties: bool) -> Checked<Loader> {
        let mut categories = Categories::declare(files)?;
        let terms: Vec<FamilyId> = categories.grammar.family_ids().collect();
        let judgment_family = categories.add_family("judgment", Class::Judgments, false);
        let mut definitions = Definitions::declare(files, &mut categories, judgment_family)?;
        let mut builder = Builder { categories: &mut categories, meanings: &mut definitions.meanings };
        builder.built_ins(&terms, judgment_family);
        if has_properties {
            builder.connectives(judgment_family);
        }
        let mut unparsed_frames = Vec::new();
        for (index, file) in files.iter().enumerate() {
            for category in &file.grammar {
                let Category::Frames { name, vars, of, forms } = category else { continue };
                let sort = builder.categories.find(of)?;
                let family = builder.frames(name, builder.categories.family_of(sort));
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
                    family,
                    sort,
                    Frames { name: name.clone(), vars: vars.clone(), forms: Vec::new() },
                    forms,
                ));
            }
            for abbreviation in &file.abbreviations {
                let name = &abbreviation.name;
                if !name.starts_with(char::is_alphabetic) || !name.chars().all(|c| c.is_ascii_alphanumeric()) {
                    return Err(name.fault("the name of an abbreviation is a word of letters and digits"));
                }
                if builder.categories.grammar.forms.iter().any(|form| form.name == **name && form.slots.is_empty()) {
                    return Err(name.fault(format!("`{name}` is a form or an abbreviation already")));
                }
                let family = builder.categories.family_of(builder.categories.find(&abbreviation.of)?);
                let form = builder.add(name, family, ATOM, &[], Meaning::Any);
                (form.visible, form.generic) = (Visible::Only(Mode::Goal), false);
            }
        }
        let parser = Parser::new(&categories.grammar, Mode::Rule);
        if let Some(var) = categories.named.iter().flat_map(|named| &named.vars).find(|var| parser.is_keyword(var)) {
            return Err(var.fault(format!("`{var}` is a keyword, so it cannot be a metavariable")));
        }
        categories.complete(files, &parser, definitions.core_forms)?;
        let mut loader = Loader {
            categories,
            definitions,
            parser,
            judgment_family,
            frames: Vec::new(),
            rules: Vec::new(),
            provenance: Vec::new(),
        };
        for (file, family, sort, mut frames, texts) in unparsed_frames {
            frames.forms = texts.iter().map(|text| loader.frame(text, sort, file)).collect::<Checked<_>>()?;
            loader.frames.push((family, frames));
        }
        Ok(loader)
    }

    fn phrase(&self, text: &Text, start: Start, scope: &Metavariables) -> Checked<Phrase> {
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
            let fault = if text.contains(", ") {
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

    fn define(&mut self, index: usize) -> Vec<Fault> {
        let body = std::mem::take(&mut self.definitions.bodies[index]);
        let mut faults = Vec::new();
        for (entry, file) in &body.entries {
            let scope = scope_for(&self.categories, &body, *file).into_owned();
            let judgment = &self.definitions.judgments[index];
            let (what, added) = match judgment.function {
                Some(function) => {
                    (format!("a clause of {}", judgment.name), self.add_clause(index, function, &body, entry, &scope))
                }
                None => (format!("rule {}", entry.name), self.add_rule(index, entry, &scope)),
            };
            faults.extend(added.err().map(|fault| fault.within(what)));
        }
        if let Some(function) = self.definitions.judgments[index].function {
            self.add_calling_rule(index, function, body.call.is_some());
        }
        if faults.is_empty() {
            faults.extend(self.add_hints(index, &body).err());
        }
        faults
    }

    fn written(&self, entry: &LaidOut, start: Start, scope: &Metavariables) -> Checked<Written> {
        let conclusion = self.phrase(&entry.conclusion, start, scope).map_err(|fault| {
            let grammar = &self.categories.grammar;
            let Start::Judgment(form) = start else { return fault };
            let own = self.definitions.judgments.iter().find(|judgment| judgment.form == form);
            own.into_iter().fold(fault, |fault, own| {
                fault.note(format!("{} has the form `{}`", own.name, own.written_form(grammar)))
            })
        })?;
        let premises = entry.premises.iter().map(|text| self.premise(text, scope)).collect::<Checked<_>>()?;
        Ok(Written { name: entry.name.clone(), premises, conclusion })
    }

    fn add_rule(&mut self, index: usize, entry: &LaidOut, scope: &Metavariables) -> Checked<()> {
        let written = self.written(entry, Start::Judgment(self.definitions.judgments[index].form), scope)?;
        let mut cases: Vec<Vec<(String, &Phrase)>> = vec![Vec::new()];
        for (phrase, node) in written.metavariables() {
            let name = phrase.tree.text(node);
            let frames = self.frames.iter().find(|(family, _)| phrase.tree.label(node) == Label::Meta(*family));
            let is_new = cases.first().is_some_and(|case| case.iter().all(|(known, _)| known != name));
            if let (Some((_, frames)), true) = (frames, is_new) {
                let with = |case: &Vec<_>, frame| case.iter().cloned().chain([(name.to_owned(), frame)]).collect();
                cases = cases.iter().flat_map(|case| frames.forms.iter().map(|frame| with(case, frame))).collect();
            }
            if cases.len() > CASE_LIMIT {
                return Err(phrase.fault(node, format!("the frames of this rule make over {CASE_LIMIT} cases")));
            }
        }
        let Definitions { judgments, meanings, functions, core_forms, .. } = &mut self.definitions;
        let Categories { grammar, sorts, .. } = &mut self.categories;
        let mut context = Context { grammar, meanings, core_forms: *core_forms, sorts, functions };
        for case in &cases {
            let (rule, provenance) =
                Elaborator::new(&mut context, scope, case).rule(&written, &judgments[index], judgments)?;
            judgments[index].rules.push(RuleId(self.rules.len() as u32));
            self.rules.push(rule);
            self.provenance.push(Provenance { written: judgments[index].written.len(), ..provenance });
        }
        judgments[index].written.push(written);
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
        let is_equation = tree
            .form(*root)
            .is_some_and(|form| self.definitions.meanings[form.index()] == Meaning::Relation(Relation::Equal, true));
        let (head, result) = match (body.call, tree.children(*root)) {
            (None, _) => (*root, None),
            (call, &[head, result]) if is_equation && tree.form(head) == call => (head, Some(result)),
            _ => {
                let form = judgment.written_form(&self.categories.grammar);
                return Err(text.fault(format!("this does not have the form `{form}`")));
            }
        };
        let Definitions { judgments, meanings, functions, core_forms, .. } = &mut self.definitions;
        let Categories { grammar, sorts, .. } = &mut self.categories;
        let mut context = Context { grammar, meanings, core_forms: *core_forms, sorts, functions };
        let clause = Elaborator::new(&mut context, scope, &[]).clause(&written, head, result)?;
        functions[function.index()].clauses.push(clause);
        judgments[index].written.push(written);
        Ok(())
    }

    /// The one rule by which a goal can ask a function or a predicate.
    fn add_calling_rule(&mut self, index: usize, function: FunctionId, has_result: bool) {
        let judgment = &mut self.definitions.judgments[index];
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
        judgment.rules.push(RuleId(self.rules.len() as u32));
        self.provenance.push(Provenance { premise_of: vec![None], ..Provenance::default() });
        self.rules.push(Rule {
            name: judgment.name.to_string(),
            metavariables: metavariables.collect(),
            premises: vec![Premise::Condition(condition)],
            conclusion: Pattern::Node(judgment.form, parts),
            escapes: Vec::new(),
        });
    }

    fn add_hints(&mut self, index: usize, body: &Body) -> Checked<()> {
        let lemmas = body.lemmas.iter().map(|text| self.lemma(index, text, &self.categories.scopes[body.file]));
        let lemmas = lemmas.collect::<Checked<_>>()?;
        let judgment = &mut self.definitions.judgments[index];
        judgment.lemmas = lemmas;
        for name in &body.invertible {
            let named = judgment.rules.iter().filter(|rule| self.rules[rule.index()].name == **name);
            let before = judgment.invertible.len();
            judgment.invertible.extend(named);
            if judgment.invertible.len() == before {
                let note = crate::suggest::hint(name, judgment.written.iter().map(|written| &*written.name));
                return Err(name.fault(format!("`{}` has no rule {name}", judgment.name)).note(note));
            }
        }
        let is_chain = |rule: &RuleId| parts_of(&self.rules[rule.index()].conclusion).len() >= 2;
        if judgment.trace && !judgment.rules.iter().all(is_chain) {
            return Err(judgment.name.fault("a trace relates a term to its result, so it needs two slots"));
        }
        Ok(())
    }

    fn lemma(&self, index: usize, text: &Text, scope: &Metavariables) -> Checked<Lemma> {
        let Phrase { tree, root, .. } = self.phrase(text, Start::Family(self.judgment_family), scope)?;
        let meaning = |node| tree.form(node).map(|form| &self.definitions.meanings[form.index()]);
        let lemma = || {
            let &[instance, claim] = tree.children(root) else { return None };
            let is_lemma = meaning(root) == Some(&Meaning::Gives)
                && meaning(claim) == Some(&Meaning::Relation(Relation::Equal, true));
            (is_lemma && tree.form(instance) == Some(self.definitions.judgments[index].form)).then_some(())?;
            let slots: Vec<&str> = tree.children(instance).iter().map(|&slot| tree.text(slot)).collect();
            slots.iter().enumerate().all(|(at, slot)| !slots[..at].contains(slot)).then_some(())?;
            let side = |side: usize| slots.iter().position(|&slot| slot == tree.text(tree.children(claim)[side]));
            let sort = |(&node, slot): (&syntax::NodeId, &&str)| {
                stem_of(slot, scope).filter(|_| tree.form(node).is_none()).map(|&(_, sort)| sort)
            };
            let sorts = tree.children(instance).iter().zip(&slots).map(sort).collect::<Option<_>>()?;
            Some(Lemma { text: text.to_string(), sorts, equal: (side(0)?, side(1)?) })
        };
        let note = "its slots are distinct metavariables, as in `G |- t1 <: t2 gives t1 = t2`";
        lemma().ok_or_else(|| {
            text.fault("a lemma is this judgment, `gives`, and an equation between two of its slots").note(note)
        })
    }

    /// Parses each abbreviation, which may use earlier ones. The parser of goals is made only if one is there.
    fn abbreviations(&mut self, files: &[File]) -> Checked<OnceLock<Parser>> {
        let (parser, grammar) = (OnceLock::new(), &mut self.categories.grammar);
        for declared in files.iter().flat_map(|file| &file.abbreviations) {
            let parser = parser.get_or_init(|| Parser::new(grammar, Mode::Goal));
            let is_it = |form: &syntax::Form| form.name == *declared.name && form.slots.is_empty();
            let Some(id) = grammar.forms.iter().position(is_it).map(|id| FormId(id as u32)) else { continue };
            let start = Start::Family(grammar.form(id).family);
            let (mut tree, root) = parse_pattern(parser, grammar, &declared.is, start, &Metavariables::default())?;
            super::goal::expand(grammar, &mut tree, root);
            let is_unknown = |&node: &_| matches!(tree.label(node), Label::Unknown(_));
            let is_later = |&node: &_| tree.form(node).is_some_and(|form| form.index() >= self.definitions.core_forms);
            let open = free_names(grammar, &tree, root, usize::MAX).first().copied();
            if let Some(node) = open.or_else(|| tree.descendants(root).find(|node| is_unknown(node) || is_later(node)))
            {
                let message = "an abbreviation holds no free name, no unknown, and only earlier abbreviations";
                return Err(declared.is.slice(tree.span(node)).fault(message));
            }
            grammar.abbreviations.push((id, tree, root));
        }
        Ok(parser)
    }

    fn core(&mut self, name: &str) -> CoreTable {
        let grammar = &self.categories.grammar;
        let families = grammar.families[..=self.judgment_family.index()].iter();
        CoreTable {
            version: CORE_VERSION,
            system: name.to_owned(),
            families: families.map(|family| Family { name: family.name.clone(), class: family.class }).collect(),
            kinds: grammar.kinds.iter().map(|kind| Kind { family: kind.family, prefix: kind.prefix.clone() }).collect(),
            forms: grammar.forms[..self.definitions.core_forms].iter().map(|form| core_form(grammar, form)).collect(),
            sorts: std::mem::take(&mut self.categories.sorts.all),
            functions: std::mem::take(&mut self.definitions.functions),
            rules: std::mem::take(&mut self.rules),
        }
    }
}

fn core_form(grammar: &Grammar, form: &syntax::Form) -> Form {
    let mut notation = Vec::new();
    for item in &form.items {
        let space = if item.space_before { " " } else { "" };
        match item.part {
            Part::Token(symbol) => notation.push(Piece::Text(format!("{space}{}", grammar.symbol(symbol).ascii))),
            Part::Slot(slot) => {
                notation.extend(item.space_before.then(|| Piece::Text(space.into())));
                notation.push(Piece::Slot(slot, grammar.printed_ask(form, slot)));
            }
        }
    }
    Form {
        name: form.name.clone(),
        family: form.family,
        slots: form.slots.iter().map(|slot| slot.family).collect(),
        binds: form.binds.clone(),
        role: form.role,
        level: form.level.unwrap_or(0),
        notation,
    }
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
