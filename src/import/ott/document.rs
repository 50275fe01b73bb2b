//! The sections of Ott files, as they are written. Rules stay lines of text until the grammar is known.

use super::homs::Homs;
use super::scanner::{SECTIONS, Scanner, Word};
use crate::import::messages::Problem;
use crate::import::sources::{Checked, Place, Sources};

const LINE_LIMIT: usize = 200;

#[derive(Default)]
pub struct Document {
    pub(super) categories: Vec<Declaration>,
    pub(super) classes: Vec<Class>,
    pub(super) functions: Vec<Function>,
    /// The lower and the upper nonterminal.
    pub(super) subrules: Vec<[Word; 2]>,
    /// The sort of the replacement, the sort of the name, and the name of the function.
    /// It is true of a `multiple` one.
    pub(super) substitutions: Vec<([Word; 3], bool)>,
    pub(super) free_names: Vec<[Word; 3]>,
    /// The context, the sort of its hole, and the sort that it gives.
    pub(super) contexts: Vec<[Word; 3]>,
    pub(super) embeds: Homs,
    pub(super) priorities: Vec<(Word, &'static str, Word)>,
    /// Binding specifications and homs for productions that stand elsewhere. The names are whole.
    pub(super) additions: Vec<Written>,
}

/// A `metavar`, an `indexvar` or a rule of a `grammar`.
pub(super) struct Declaration {
    pub section: &'static str,
    pub roots: Vec<Word>,
    /// Those of each root.
    pub root_homs: Vec<Homs>,
    pub prefix: String,
    pub homs: Homs,
    pub productions: Vec<Written>,
}

/// A production, or the form of a judgment or a function.
pub(super) struct Written {
    pub elements: Vec<Word>,
    pub flags: Vec<String>,
    pub name: Word,
    pub bindings: Vec<Vec<Word>>,
    pub homs: Homs,
    pub place: Place,
}

pub(super) struct Class {
    pub name: Word,
    pub prefix: String,
    /// Each with the prefix of its rules.
    pub judgments: Vec<(Written, String, Vec<RuleText>)>,
}

pub(super) struct Function {
    pub form: Written,
    pub result: Word,
    pub clauses: Vec<Place>,
}

#[derive(Clone)]
pub(super) struct RuleText {
    /// A rule without a bar has none.
    pub name: Option<String>,
    pub about: Option<String>,
    pub premises: Vec<Place>,
    pub conclusion: Vec<Place>,
    pub place: Place,
}

/// Lines with no blank one between them.
type Block = Vec<Place>;

impl Document {
    pub fn read(sources: &Sources) -> Checked<Document> {
        let mut document = Document::default();
        for (file, source) in sources.0.iter().enumerate() {
            let mut scanner = Scanner::new(file, &source.text);
            while let Some(section) = next_section(&mut scanner)? {
                document.section(&mut scanner, section)?;
            }
        }
        let judgments = document.classes.iter().flat_map(|class| &class.judgments).map(|own| &own.0);
        let productions = document.categories.iter().flat_map(|own| &own.productions);
        let mut forms = productions.chain(judgments).chain(document.functions.iter().map(|own| &own.form));
        forms.try_for_each(|form| sources.check_decoded(form.place))?;
        Ok(document)
    }

    fn section(&mut self, scanner: &mut Scanner<'_>, section: &'static str) -> Checked<()> {
        match section {
            "metavar" | "indexvar" => {
                let (roots, root_homs) = roots(scanner)?;
                scanner.expect("::=", "after the names of a metavariable")?;
                let homs = homs(scanner)?;
                self.categories.push(Declaration {
                    section,
                    roots,
                    root_homs,
                    prefix: String::new(),
                    homs,
                    productions: vec![],
                });
            }
            "embed" => self.embeds.0.extend(homs(scanner)?.0),
            "defns" => self.classes.push(class(scanner)?),
            "funs" => self.functions(scanner)?,
            "homs" => {
                let prefix = scanner.name("the prefix of some productions")?.text;
                while scanner.eat("::")? {
                    let mut addition = named(scanner, Vec::new(), Vec::new(), scanner.ahead(0))?;
                    addition.name.text.insert_str(0, &prefix);
                    self.additions.push(addition);
                }
            }
            "substitutions" => {
                while let kind @ ("single" | "multiple") = scanner.peek()? {
                    scanner.keyword(kind)?;
                    self.substitutions.push((two_sorts_and_name(scanner)?, kind == "multiple"));
                }
            }
            "begincoqsection" | "endcoqsection" | "coqvariable" => _ = scanner.name("a name")?,
            _ => {
                while scanner.has_name()? {
                    self.entry(scanner, section)?;
                }
            }
        }
        Ok(())
    }

    /// One entry of a section whose entries start with a name.
    fn entry(&mut self, scanner: &mut Scanner<'_>, section: &'static str) -> Checked<()> {
        match section {
            "grammar" => self.categories.push(nonterminal(scanner)?),
            "freevars" => self.free_names.push(two_sorts_and_name(scanner)?),
            "subrules" => {
                let lower = scanner.name("a nonterminal")?;
                scanner.expect("<::", "between the two nonterminals of a subrule")?;
                self.subrules.push([lower, scanner.name("a nonterminal")?]);
                homs(scanner)?;
            }
            "contextrules" => {
                let context = scanner.name("a nonterminal")?;
                let mut after = |sign: &str| {
                    scanner.expect(sign, "in a rule for contexts")?;
                    scanner.name("a nonterminal")
                };
                self.contexts.push([context, after("_::")?, after("::")?]);
            }
            _ => {
                let (first, mut relation) = (scanner.name("a production")?, scanner.eat("<=")?.then_some("<="));
                for word in ["left", "right", "non"] {
                    if relation.is_none() && scanner.keyword(word)? {
                        relation = Some(word);
                    }
                }
                let relation = relation.ok_or_else(|| scanner.unexpected("`<=`, `left`, `right` or `non`"))?;
                self.priorities.push((first, relation, scanner.name("a production")?));
            }
        }
        Ok(())
    }

    fn functions(&mut self, scanner: &mut Scanner<'_>) -> Checked<()> {
        scanner.name("the name of these functions")?;
        scanner.expect("::=", "after the name of these functions")?;
        homs(scanner)?;
        while scanner.keyword("fun")? {
            let (elements, place) = elements(scanner, "fun")?;
            let result = scanner.name("the sort of the result")?;
            scanner.expect("::", "before the name of the function")?;
            let form = named(scanner, elements, vec!["M".to_owned()], place)?;
            self.functions.push(Function { form, result, clauses: body(scanner)?.concat() });
        }
        Ok(())
    }
}

fn next_section(scanner: &mut Scanner<'_>) -> Checked<Option<&'static str>> {
    for section in SECTIONS {
        if scanner.keyword(section)? {
            return Ok(Some(section));
        }
    }
    if scanner.rest().is_empty() {
        return Ok(None);
    }
    Err(scanner.unexpected("a section such as `metavar`, `grammar` or `defns`, or more of the one before"))
}

fn homs(scanner: &mut Scanner<'_>) -> Checked<Homs> {
    let mut homs = Vec::new();
    while let Some(hom) = scanner.hom()? {
        homs.push(hom);
    }
    Ok(Homs(homs))
}

fn roots(scanner: &mut Scanner<'_>) -> Checked<(Vec<Word>, Vec<Homs>)> {
    let (mut roots, mut root_homs) = (Vec::new(), Vec::new());
    while roots.is_empty() || scanner.eat(",")? {
        match scanner.name("the name of a metavariable or a nonterminal")? {
            root if root.text.is_empty() => return Err(root.place.remark(Problem::EmptyName)),
            root => roots.push(root),
        }
        root_homs.push(homs(scanner)?);
    }
    Ok((roots, root_homs))
}

fn two_sorts_and_name(scanner: &mut Scanner<'_>) -> Checked<[Word; 3]> {
    let (term, name) = (scanner.name("a nonterminal")?, scanner.name("a metavariable")?);
    scanner.expect("::", "before the name of the function")?;
    let function = scanner.name("the name of the function")?;
    homs(scanner)?;
    Ok([term, name, function])
}

/// `opener` has just been read.
fn elements(scanner: &mut Scanner<'_>, opener: &str) -> Checked<(Vec<Word>, Place)> {
    let here = scanner.ahead(0);
    let start = Place { start: here.start - opener.len(), ..here };
    let elements = scanner.elements(start)?;
    let ends = elements.first().zip(elements.last());
    let place = ends.map_or(start, |(first, last)| Place { end: last.place.end, ..first.place });
    Ok((elements, place))
}

fn flags(scanner: &mut Scanner<'_>) -> Checked<Vec<String>> {
    let mut flags = Vec::new();
    while scanner.has_name()? {
        flags.push(scanner.name("a flag")?.text);
    }
    scanner.expect("::", "between the flags and the name")?;
    Ok(flags)
}

fn named(scanner: &mut Scanner<'_>, elements: Vec<Word>, flags: Vec<String>, place: Place) -> Checked<Written> {
    let (name, mut bindings) = (scanner.name("a name")?, Vec::new());
    while scanner.eat("(+")? {
        bindings.push(scanner.binding()?);
    }
    Ok(Written { elements, flags, name, bindings, homs: homs(scanner)?, place })
}

fn nonterminal(scanner: &mut Scanner<'_>) -> Checked<Declaration> {
    let (roots, root_homs) = roots(scanner)?;
    scanner.expect("::", "after the names of a nonterminal")?;
    let prefix = scanner.name("a prefix for the names of the productions, or `''`")?.text;
    scanner.expect("::=", "after the prefix")?;
    let (homs, mut productions) = (homs(scanner)?, Vec::new());
    while scanner.eat("|")? {
        let (elements, place) = elements(scanner, "|")?;
        // Elements that run on over lines have most likely swallowed what follows the production.
        let runs_on = scanner.within(place).rest().contains('\n');
        let unended = || Place { end: place.start, ..place }.remark(Problem::UnendedProduction);
        let flags = flags(scanner).map_err(|error| if runs_on { unended() } else { error })?;
        productions.push(named(scanner, elements, flags, place)?);
    }
    Ok(Declaration { section: "grammar", roots, root_homs, prefix, homs, productions })
}

fn class(scanner: &mut Scanner<'_>) -> Checked<Class> {
    let name = scanner.name("the name of these judgments")?;
    scanner.expect("::", "after the name of these judgments")?;
    let prefix = scanner.name("a prefix for their names, or `''`")?.text;
    scanner.expect("::=", "after the prefix")?;
    homs(scanner)?;
    let mut judgments = Vec::new();
    while scanner.keyword("defn")? {
        let (elements, place) = elements(scanner, "defn")?;
        let flags = flags(scanner)?;
        let mut form = named(scanner, elements, flags, place)?;
        scanner.expect("::", "after the name of the judgment")?;
        let prefix = scanner.name("a prefix for the names of the rules, or `''`")?.text;
        form.homs = homs(scanner)?;
        let rules = body(scanner)?.iter().map(|block| rule(scanner, block)).collect::<Checked<_>>()?;
        judgments.push((form, prefix, rules));
    }
    Ok(Class { name, prefix, judgments })
}

/// `by`, and the lines up to the next keyword that starts one.
fn body(scanner: &mut Scanner<'_>) -> Checked<Vec<Block>> {
    if !scanner.keyword("by")? {
        return Err(scanner.unexpected("`by`"));
    }
    let mut blocks = vec![Block::new()];
    while !scanner.rest().is_empty() {
        let line = scanner.line().trim_ascii();
        let first = line.split_ascii_whitespace().next().unwrap_or_default();
        if SECTIONS.contains(&first) || first == "defn" || first == "fun" {
            break;
        }
        let is_comment = |rest: &str| rest.split_ascii_whitespace().next() == Some("com");
        if line == ">>" {
            scanner.skip_spaces();
            scanner.skip_block_comment()?;
        } else if line.strip_prefix("{{").is_some_and(is_comment) {
            scanner.hom()?;
        } else {
            match blocks.last_mut() {
                _ if line.is_empty() => blocks.push(Block::new()),
                Some(block) if !line.starts_with('%') => {
                    scanner.skip_spaces();
                    block.push(scanner.take(line.len()));
                }
                _ => {}
            }
            scanner.skip_line();
        }
    }
    blocks.retain(|block| !block.is_empty());
    Ok(blocks)
}

fn rule(scanner: &Scanner<'_>, block: &[Place]) -> Checked<RuleText> {
    if let Some(line) = block.get(LINE_LIMIT) {
        return Err(line.remark(Problem::LongRule(LINE_LIMIT)));
    }
    let is_bar = |line: &Place| scanner.within(*line).rest().starts_with("----");
    let Some(bar) = block.iter().position(is_bar) else {
        return Ok(RuleText { name: None, about: None, premises: vec![], conclusion: block.to_vec(), place: block[0] });
    };
    let (place, below) = (block[bar], &block[bar + 1..]);
    if let Some(second) = below.iter().find(|line| is_bar(line)) {
        return Err(second.remark(Problem::SecondBar));
    }
    match below {
        [] => return Err(place.remark(Problem::NoConclusion)),
        [_] => {}
        [_, second, ..] => return Err(second.remark(Problem::SecondConclusion)),
    }
    let mut label = scanner.within(place);
    label.take(label.rest().len() - label.rest().trim_start_matches('-').len());
    flags(&mut label)?;
    let name = label.name("the name of the rule")?.text;
    let about = homs(&mut label)?.get("com").map(str::to_owned);
    if !label.rest().is_empty() {
        return Err(label.unexpected("the end of the line"));
    }
    Ok(RuleText { name: Some(name), about, premises: block[..bar].to_vec(), conclusion: below.to_vec(), place })
}
