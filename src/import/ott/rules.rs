//! Parses the rules and the clauses of a language, and spells out what it is to fill the hole of a context.

use super::document::RuleText;
use super::earley::{Failure, Parser, Preferences, Start};
use super::embedded::{Fragment, fragments};
use super::language::{Element, Language, ProductionId, Variable};
use super::tree::Tree;
use crate::import::messages::{Gap, Problem};
use crate::import::sources::{Checked, Place, Remark, Sources};
use crate::suggest::excerpt;

/// The parser's steps for a whole import: some seconds.
const WORK_LIMIT: usize = 30_000_000;
const ERROR_LIMIT: usize = 20;

pub struct Premise {
    /// Or why it has none.
    pub tree: Result<Tree, Gap>,
    pub is_ambiguous: bool,
    pub place: Place,
    /// If it is text for a proof assistant, and has no tree yet.
    pub(super) fragments: Vec<Fragment>,
}

impl Premise {
    fn at(place: Place) -> Premise {
        Premise { tree: Err(Gap::ProverText), is_ambiguous: false, place, fragments: Vec::new() }
    }
}

pub struct ParsedRule {
    pub judgment: ProductionId,
    pub name: String,
    pub about: Option<String>,
    pub premises: Vec<Premise>,
    pub conclusion: Premise,
    pub place: Place,
}

/// A meta production with its arguments, and what that is.
pub struct Equation {
    pub call: Tree,
    pub result: Tree,
}

/// One way to fill a context. If its hole is further inside, `inner` fills the context in it.
pub struct Filling {
    pub context: ProductionId,
    pub inner: Option<Equation>,
    pub outer: Equation,
}

#[derive(Default)]
pub struct Parsed {
    pub rules: Vec<ParsedRule>,
    pub functions: Vec<(ProductionId, Vec<Equation>)>,
    /// Each production such as `E [ e ]`, with a filling for each production of `E`.
    pub plugs: Vec<(ProductionId, Vec<Filling>)>,
    /// The clauses that have several readings.
    pub ambiguous_clauses: Vec<Place>,
}

struct Reader<'a> {
    sources: &'a Sources,
    language: &'a Language,
    parser: Parser<'a>,
    work: usize,
}

impl Parsed {
    /// `plugs` are the productions that look like the filling of a context.
    pub fn new(
        sources: &Sources,
        language: &Language,
        preferences: &Preferences,
        plugs: &[ProductionId],
    ) -> Result<Parsed, Vec<Remark>> {
        let mut reader = Reader { sources, language, parser: Parser::new(language, preferences), work: WORK_LIMIT };
        let (mut parsed, mut errors) = (Parsed::default(), Vec::new());
        for judgment in &language.judgments {
            for (position, (prefix, text)) in judgment.rules.iter().enumerate() {
                let name = format!("{prefix}{}", text.name.clone().unwrap_or_else(|| (position + 1).to_string()));
                match reader.rule(judgment.production, name, text) {
                    Ok(rule) => parsed.rules.push(rule),
                    Err(error) => errors.push(error),
                }
            }
        }
        for (function, lines) in &language.functions {
            let mut clauses = Vec::new();
            for &line in lines {
                match reader.clause(*function, line) {
                    Ok((clause, is_ambiguous)) => {
                        clauses.push(clause);
                        parsed.ambiguous_clauses.extend(is_ambiguous.then_some(line));
                    }
                    Err(error) => errors.push(error),
                }
            }
            parsed.functions.push((*function, clauses));
        }
        parsed.plugs = plugs.iter().filter_map(|&plug| Some((plug, reader.fillings(plug)?))).collect();
        errors.truncate(ERROR_LIMIT);
        if errors.is_empty() { Ok(parsed) } else { Err(errors) }
    }

    /// Gives each premise that is text for a proof assistant its tree. The productions that this needs are added to `formula`.
    pub fn declare_embedded(&mut self, language: &mut Language) {
        let first = language.productions.len();
        for premise in self.rules.iter_mut().flat_map(|rule| &mut rule.premises) {
            if let Some(tree) = language.formula_of(std::mem::take(&mut premise.fragments), first, premise.place) {
                premise.tree = Ok(tree);
            }
        }
    }

    /// The premises and conclusions of the rules, and both sides of the clauses.
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        let clauses = self.functions.iter().flat_map(|(_, clauses)| clauses);
        self.rules.iter().flat_map(ParsedRule::trees).chain(clauses.flat_map(|clause| [&clause.call, &clause.result]))
    }
}

impl ParsedRule {
    pub fn lines(&self) -> impl Iterator<Item = &Premise> {
        self.premises.iter().chain([&self.conclusion])
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.lines().filter_map(|line| line.tree.as_ref().ok())
    }
}

impl Reader<'_> {
    fn rule(&mut self, judgment: ProductionId, name: String, text: &RuleText) -> Checked<ParsedRule> {
        let within = |remark: Remark| remark.in_rule(&name);
        let premises = text.premises.iter().map(|&line| self.premise(line)).collect::<Checked<_>>().map_err(within)?;
        let place = Place { end: text.conclusion[text.conclusion.len() - 1].end, ..text.conclusion[0] };
        let form = self.language.productions[judgment].written();
        let conclusion = match self.line(place, Start::Production(judgment), &format!("the judgment `{form}`")) {
            Err(error) if text.name.is_none() => {
                let other = self.premise(place).map_err(|_| error.place.remark(Problem::NoBar(form)))?;
                Premise { tree: Err(Gap::OtherJudgment), ..other }
            }
            conclusion => conclusion.map_err(within)?,
        };
        Ok(ParsedRule { judgment, name, about: text.about.clone(), premises, conclusion, place: text.place })
    }

    fn premise(&mut self, mut place: Place) -> Checked<Premise> {
        let text = self.sources.text(place);
        // `[[:name]]` names the premise for Coq.
        if let Some((before, _)) = text.strip_suffix("]]").and_then(|text| text.rsplit_once("[[:")) {
            place.end = place.start + before.trim_end().len();
        }
        if let Some((inside, _)) = text.strip_prefix("{{").and_then(|text| text.rsplit_once("}}")) {
            let term = |text: &str| self.tree(&[text.to_owned()], Start::Category(self.language.user_syntax));
            return Ok(Premise { fragments: fragments(inside, term).unwrap_or_default(), ..Premise::at(place) });
        }
        self.line(place, Start::Category(self.language.formula), "a formula")
    }

    fn line(&mut self, place: Place, start: Start, what: &str) -> Checked<Premise> {
        self.sources.check_decoded(place)?;
        let text = self.sources.text(place);
        match self.parser.parse(text, start, &mut self.work) {
            Ok(reading) => {
                Ok(Premise { tree: Ok(reading.tree), is_ambiguous: reading.is_ambiguous, ..Premise::at(place) })
            }
            Err(Failure::TooLarge) => Ok(Premise { tree: Err(Gap::TooLarge), ..Premise::at(place) }),
            Err(Failure::Stuck(position)) => {
                let word = text[position..].split_ascii_whitespace().next().unwrap_or_default();
                let stop = Place { start: place.start + position, end: place.start + position + word.len(), ..place };
                Err(stop.remark(match word {
                    "" => Problem::Unfinished(what.to_owned()),
                    _ => Problem::Unparsed(what.to_owned(), excerpt(word).replace(char::is_control, "?")),
                }))
            }
        }
    }

    fn clause(&mut self, function: ProductionId, place: Place) -> Checked<(Equation, bool)> {
        let Some(sign) = self.sources.text(place).find("===").map(|sign| place.start + sign) else {
            return Err(place.remark(Problem::NoResult));
        };
        let production = &self.language.productions[function];
        let call = self.line(
            Place { end: sign, ..place },
            Start::Production(function),
            &format!("`{}`", production.written()),
        )?;
        let result =
            self.line(Place { start: sign + 3, ..place }, Start::Category(production.category), "the result")?;
        let is_ambiguous = call.is_ambiguous || result.is_ambiguous;
        let tree = |side: Premise| side.tree.map_err(|_| side.place.remark(Problem::LargeClause));
        Ok((Equation { call: tree(call)?, result: tree(result)? }, is_ambiguous))
    }

    /// `None` unless each production of the context has one hole, and is a term once that is filled.
    fn fillings(&mut self, plug: ProductionId) -> Option<Vec<Filling>> {
        let language = self.language;
        let production = &language.productions[plug];
        let &[Element::Slot(context), Element::Slot(filler)] = &production.slots().collect::<Vec<_>>()[..] else {
            return None;
        };
        let mut fillings = Vec::new();
        for &id in &language.categories[context.category].productions {
            let mut words = language.productions[id].words.clone();
            if language.productions[id].is_meta {
                continue;
            }
            let mut unused = |category: usize| {
                let root = &language.categories[category].roots;
                let root = root.iter().min_by_key(|root| root.len())?;
                let name = (0..).map(|number| format!("{root}{number}")).find(|name| !words.contains(name))?;
                words.push(name.clone());
                Some((language.variable(&name)?, name))
            };
            let ((inside, inside_name), (filled, filled_name)) =
                (unused(filler.category)?, unused(production.category)?);
            words.truncate(words.len() - 2);
            let whole = self.tree(&words, Start::Production(id))?;
            let call = |context: Tree| Tree::Node(plug, vec![context, Tree::Variable(inside.clone())]);
            let nested = |word: &String| language.variable(word).filter(|own| own.category == context.category);
            let inner: Vec<Variable> = words.iter().filter_map(nested).collect();
            let (hole, inner) = match &inner[..] {
                [] => (hole_in(&words)?, None),
                [only] => {
                    let at = words.iter().position(|word| nested(word).is_some())?;
                    let equation =
                        Equation { call: call(Tree::Variable(only.clone())), result: Tree::Variable(filled) };
                    (at..at + 1, Some(equation))
                }
                _ => return None,
            };
            words.splice(hole, [if inner.is_some() { filled_name } else { inside_name }]);
            let result = self.tree(&words, Start::Category(production.category))?;
            fillings.push(Filling { context: id, inner, outer: Equation { call: call(whole), result } });
        }
        fillings.iter().any(|filling| filling.inner.is_none()).then_some(fillings)
    }

    fn tree(&mut self, words: &[String], start: Start) -> Option<Tree> {
        self.parser.parse(&words.join(" "), start, &mut self.work).ok().map(|reading| reading.tree)
    }
}

/// The words that are the hole of a context.
fn hole_in(words: &[String]) -> Option<std::ops::Range<usize>> {
    let holes = ["__", "[]", "[_]", "[.]", "[*]", "_", "hole", "Hole", "HOLE", "□"];
    let mut stretches = (1..=3).rev().flat_map(|length| (length..=words.len()).map(move |end| end - length..end));
    // `__ [ T ]` has its hole first, so a hole of several words has to be all that the production has.
    stretches.find(|own| {
        (own.len() == 1 || own.len() == words.len() || own.len() == 2)
            && holes.contains(&words[own.clone()].concat().as_str())
    })
}
