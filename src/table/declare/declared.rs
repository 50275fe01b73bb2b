//! All that a system declares, and the parsing of its phrases by that.

use std::sync::OnceLock;

use super::categories::Categories;
use super::collections::SetOperations;
use super::definitions::Definitions;
use super::forms::{Unread, pieces};
use super::meaning::Meaning;
use super::notation::Builder;
use crate::source::Text;
use crate::suggest::nearest;
use crate::syntax::{Metavariables, Mode, Parser, Start, stem_of};
use crate::table::error::{Blame, Checked, Faults, GrammarError, Hint, RuleError};
use crate::table::model::{Frames, Judgment, Phrase};
use crate::table::read::Files;
use crate::table::read::file::{Category, File};
use crate::verifier::core_table::{Class, FamilyId, FormId, SortId};

/// Each place where a faulty premise might be cut in two costs a parse.
const CUT_LIMIT: usize = 40;

pub struct Declared {
    pub categories: Categories,
    pub definitions: Definitions,
    pub frames: Vec<Frames>,
    pub set_operations: SetOperations,
    pub judgment_family: FamilyId,
    pub parser: Parser,
    /// It is made early if an abbreviation needs it.
    pub goal_parser: OnceLock<Parser>,
}

/// What has its forms in the grammar, and waits for the parser.
#[derive(Default)]
struct Unparsed<'f> {
    sugar: Vec<(FormId, Unread)>,
    /// The position of the frames, their file, and their forms.
    frames: Vec<(usize, usize, &'f [Text])>,
}

impl Declared {
    /// `hidden` is the number of hidden judgments that the rules of each file need.
    pub fn new(Files { files, properties, .. }: &Files, hidden: &[u32], faults: &mut Faults) -> Declared {
        let mut categories = Categories::declare(files, faults);
        let terms: Vec<FamilyId> =
            categories.grammar.family_ids().filter(|family| !categories.hidden.contains(family)).collect();
        let judgment_family = categories.add_family("judgment", Class::Judgments, false);
        let mut definitions = Definitions::declare(files, hidden, &mut categories, judgment_family, faults);
        let mut builder = Builder { categories: &mut categories, meanings: &mut definitions.meanings };
        builder.abstractions_and_contexts();
        builder.built_ins(&terms, judgment_family);
        let set_operations = builder.collections(judgment_family, &mut definitions.functions);
        if !properties.is_empty() {
            builder.connectives(judgment_family);
        }
        let (mut frames, mut unparsed) = (Vec::new(), Unparsed::default());
        for (index, file) in files.iter().enumerate() {
            unparsed.add_frames(&mut builder, &mut frames, (file, index), faults);
            unparsed.add_sugar(&mut builder, (file, index), faults);
        }
        let parser = Parser::new(&categories.grammar, Mode::Rule);
        for var in categories.named.iter().flat_map(|named| &named.vars).filter(|var| parser.is_keyword(var)) {
            faults.add(var.fault(GrammarError::KeywordAsMetavariable));
            faults.lose_metavariable(var);
        }
        categories.complete(files, &parser, definitions.core_forms, faults);
        let mut this = Declared {
            categories,
            definitions,
            frames,
            set_operations,
            judgment_family,
            parser,
            goal_parser: OnceLock::new(),
        };
        unparsed.sugar.into_iter().for_each(|(form, sugar)| this.read_sugar(form, &sugar, faults));
        for (position, file, texts) in unparsed.frames {
            for text in texts {
                let frame = faults.ok_in(text, this.frame(text, this.frames[position].of, file));
                this.frames[position].forms.extend(frame);
            }
        }
        this
    }

    pub fn phrase(&self, text: &Text, start: Start, scope: &Metavariables) -> Checked<Phrase> {
        Phrase::parse(&self.parser, &self.categories.grammar, text, start, scope)
    }

    fn frame(&self, text: &Text, sort: SortId, file: usize) -> Checked<Phrase> {
        let start = Start::Family(self.categories.family_of(sort));
        let phrase =
            self.phrase(text, start, &self.categories.scopes[file]).map_err(|fault| fault.hints([Hint::Frame]))?;
        let count = |meaning| {
            let forms = phrase.tree.descendants(phrase.root).filter_map(|node| phrase.tree.form(node));
            forms.filter(|form| self.definitions.meanings[form.index()] == meaning).count()
        };
        let is_frame = count(Meaning::FrameHole) == 1 && count(Meaning::Plug) == 0;
        if is_frame { Ok(phrase) } else { Err(text.fault(GrammarError::BadFrame)) }
    }

    pub fn conclusion(&self, text: &Text, start: Start, scope: &Metavariables) -> Checked<Phrase> {
        self.phrase(text, start, scope).map_err(|fault| {
            let own = self.definitions.judgments.iter().find(|judgment| start == Start::Judgment(judgment.form));
            fault.hints(own.map(|own| own.form_as_hint(&self.categories.grammar)))
        })
    }

    pub fn premise(&self, text: &Text, scope: &Metavariables) -> Checked<Phrase> {
        self.phrase(text, Start::Family(self.judgment_family), scope).map_err(|fault| {
            let dom = pieces(text, &[]).into_iter().find(|piece| &text[piece.clone()] == "dom");
            if let Some(dom) = dom.filter(|_| !self.parser.is_keyword("dom") && stem_of("dom", scope).is_none()) {
                return text.slice(dom).fault(RuleError::NoLists);
            }
            let are_several = text.contains(", ") || self.is_two_premises(text, scope);
            fault.hints(are_several.then_some(Hint::SeveralPremises)).hints(self.nearest_judgment(text, scope))
        })
    }

    /// Whether the text can be cut at a space into two premises.
    fn is_two_premises(&self, text: &Text, scope: &Metavariables) -> bool {
        let is_premise = |range| self.phrase(&text.slice(range), Start::Family(self.judgment_family), scope).is_ok();
        text.match_indices(' ').take(CUT_LIMIT).any(|(at, _)| is_premise(0..at) && is_premise(at..text.len()))
    }

    /// The one whose tokens are most like those of the text.
    fn nearest_judgment(&self, text: &str, scope: &Metavariables) -> Option<Hint> {
        let grammar = &self.categories.grammar;
        let skeleton = |text: &str| {
            let pieces = pieces(text, &grammar.prefixes()).into_iter().map(|piece| &text[piece]);
            pieces.map(|piece| if stem_of(piece, scope).is_some() { "_" } else { piece }).collect::<String>()
        };
        let own = self.definitions.judgments.iter().filter(|judgment| !judgment.is_hidden);
        let forms: Vec<(String, &Judgment)> = own.map(|own| (skeleton(&own.written_form(grammar)), own)).collect();
        let best = nearest(&skeleton(text), forms.iter().map(|(skeleton, _)| skeleton.as_str()))?;
        let (_, near) = forms.iter().find(|(skeleton, _)| skeleton == best)?;
        Some(Hint::Nearest(near.name.clone(), near.written_form(grammar)))
    }
}

impl<'f> Unparsed<'f> {
    fn add_frames(
        &mut self,
        builder: &mut Builder<'_>,
        frames: &mut Vec<Frames>,
        (file, index): (&'f File, usize),
        faults: &mut Faults,
    ) {
        for category in &file.grammar {
            let Category::Frames { name, vars, of, forms, .. } = category else { continue };
            let Some(of) = faults.ok(builder.categories.find(of)) else {
                vars.iter().for_each(|var| faults.lose_metavariable(var));
                continue;
            };
            let position = frames.iter().position(|known| known.name == *name && known.of == of).unwrap_or_else(|| {
                let family = builder.frames(name, builder.categories.family_of(of));
                frames.push(Frames { family, of, name: name.clone(), vars: vars.clone(), forms: Vec::new() });
                frames.len() - 1
            });
            for var in vars {
                faults.ok(builder.categories.add_late_var(var, (frames[position].family, of), index));
            }
            self.frames.push((position, index, forms));
        }
    }

    fn add_sugar(&mut self, builder: &mut Builder<'_>, (file, index): (&File, usize), faults: &mut Faults) {
        let is_own = |(_, sugar): &mut (_, Unread)| sugar.pattern.as_ref().is_some_and(|(_, own)| *own == index);
        for (form, sugar) in builder.categories.sugar.extract_if(.., is_own).collect::<Vec<_>>() {
            self.sugar.push((builder.sugar(form), sugar));
        }
        for abbreviation in &file.abbreviations {
            match faults.ok(builder.abbreviation(abbreviation)) {
                Some(form) => self.sugar.push((form, Unread { is: abbreviation.is.clone(), pattern: None })),
                None => faults.lose_form([&*abbreviation.name].into_iter()),
            }
        }
    }
}
