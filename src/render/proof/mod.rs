//! The report on an attempt to prove a property, as paragraphs that each format sets in its own way.

mod conjecture;
mod narration;

use serde::Serialize;

use super::json::json_line;
use crate::prover::{Inexact, Outcome};
use crate::syntax::{Label, NodeId, Notation, Printer, Tree};
use crate::table::Table;
use crate::table::property::Property;
use crate::verifier::core_table::FamilyId;
use crate::verifier::induction::logic::Term;
use crate::verifier::induction::theory::Theory;
use crate::verifier::induction::wording::{Word, Wording};
pub use conjecture::Conjecture;
pub use narration::Paragraph;
use narration::{induction_on, known_and_wanted, narrate, opening};

/// A proof in it has been verified.
#[derive(Clone, Copy)]
pub struct ProofReport<'a> {
    pub table: &'a Table,
    pub property: &'a Property,
    pub outcome: &'a Outcome,
    /// What the tester says of a property that is open.
    pub advice: &'a [String],
    /// Lemmas for a file of properties, which the tester has passed.
    pub proposed: &'a [String],
    /// The lemmas that the document has proved already.
    pub told: &'a [String],
}

#[derive(Serialize)]
struct Json<'a> {
    system: &'a str,
    property: &'a str,
    result: &'a str,
    verified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    lemmas: Option<Vec<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stuck: Option<Vec<CaseJson<'a>>>,
    #[serde(skip_serializing_if = "<[String]>::is_empty")]
    advice: &'a [String],
    #[serde(skip_serializing_if = "<[String]>::is_empty")]
    proposed: &'a [String],
}

#[derive(Serialize)]
struct CaseJson<'a> {
    case: &'a str,
    known: Vec<String>,
    wanted: Vec<String>,
}

impl<'a> ProofReport<'a> {
    pub fn result(&self) -> &'static str {
        if matches!(self.outcome, Outcome::Found(_)) { "proved" } else { "open" }
    }

    pub fn lemmas(&self) -> Vec<&'a str> {
        let Outcome::Found(theorems) = self.outcome else { return Vec::new() };
        theorems[..theorems.len() - 1].iter().map(|theorem| theorem.name.as_str()).collect()
    }

    /// Why it is open, or what its proof uses.
    pub fn remark(&self) -> String {
        match self.outcome {
            Outcome::Found(_) if self.lemmas().is_empty() => "verified".into(),
            Outcome::Found(_) => format!("verified, with {}", self.lemmas().join(", ")),
            Outcome::Stuck(stuck) if stuck.is_late => "the time ran out; --time gives more".into(),
            Outcome::Stuck(stuck) if !stuck.unproved.is_empty() => {
                format!("it uses {}, which is not proved", stuck.unproved.join(", and "))
            }
            Outcome::Stuck(stuck) if stuck.cases.len() == 1 => "1 case is stuck".into(),
            Outcome::Stuck(stuck) => format!("{} cases are stuck", stuck.cases.len()),
            Outcome::Inexact(Inexact::ListedAnswer) => {
                "it is about the answers that a search lists; say it with `there is`, or with hypotheses".into()
            }
            Outcome::Inexact(Inexact::Condition) => {
                "it has a condition that proofs cannot use: validity, a renaming where there are maps, or the failure of a \
                 predicate that may not end"
                    .into()
            }
            Outcome::Inexact(Inexact::Smallest(name)) => {
                format!("the rules of {name} do not say that its term is the smallest")
            }
            Outcome::Inexact(Inexact::NoInduction) => {
                "its `by` names a hypothesis that has no finite derivation by rules or clauses".into()
            }
            Outcome::Inexact(Inexact::Binders) => "it has a form that binds several names at once".into(),
            Outcome::Inexact(Inexact::NotStratified) => {
                "a judgment depends on its own negation, or mixes induction and coinduction".into()
            }
        }
    }

    /// Gives each paragraph to the writer.
    pub fn paragraphs(&self, mut write: impl FnMut(&Paragraph<'_>)) {
        let core = self.table.core();
        let prose = |lead: &str, text: &str| {
            let mut body = Wording::new(core);
            body.say(text);
            Paragraph { depth: 0, lead: lead.into(), body }
        };
        match self.outcome {
            Outcome::Found(theorems) => {
                let Ok(theory) = Theory::new(self.table.checker.validated()) else { return };
                narrate(&theory, theorems, self.told).iter().flatten().for_each(&mut write);
            }
            Outcome::Stuck(stuck) => {
                let (stated, mut body) = opening(core, &stuck.statement);
                let lead = if stuck.is_generalised { "To show, for any context." } else { "To show." };
                write(&Paragraph { depth: 0, lead: lead.into(), body: stated });
                if let Some(induction) = stuck.induction {
                    induction_on(body.say("By "), &stuck.statement, induction);
                    body.say(", these cases are left.");
                    write(&Paragraph { depth: 0, lead: "Attempt.".into(), body });
                }
                for case in &stuck.cases {
                    write(&Paragraph { depth: 1, ..prose(&format!("Case {}.", case.name).replace(" .", "."), "") });
                    let [known, wanted] = known_and_wanted(core, stuck, case);
                    known.into_iter().for_each(|body| write(&Paragraph { depth: 2, lead: "known:".into(), body }));
                    if wanted.is_empty() {
                        write(&Paragraph { depth: 2, ..prose("wanted:", "a contradiction") });
                    }
                    for (at, body) in wanted.into_iter().enumerate() {
                        write(&Paragraph { depth: 2, lead: if at == 0 { "wanted:" } else { "or:" }.into(), body });
                    }
                }
            }
            Outcome::Inexact(_) => {}
        }
        self.advice.iter().for_each(|advice| write(&prose("", advice)));
    }

    pub fn text(&self, notation: Notation, width: usize, is_brief: bool) -> String {
        let mut out = format!("{}: {} ({})\n", self.property.name, self.result(), self.remark());
        if is_brief {
            return out;
        }
        self.paragraphs(|paragraph| {
            let indent = " ".repeat(2 + 2 * paragraph.depth.min(12));
            let pieces = pieces(self.table.printer(notation), notation, &paragraph.body);
            let text: String = pieces
                .iter()
                .map(|(is_math, text)| if *is_math { text.replace(' ', "\0") } else { text.clone() })
                .collect();
            let mut line = format!(
                "{}{indent}{}",
                if paragraph.depth == 0 && paragraph.lead != "Proof." { "\n" } else { "" },
                paragraph.lead
            );
            for word in text.split(' ').filter(|word| !word.is_empty()) {
                if line.chars().count() + 1 + word.chars().count() > width && !line.trim().is_empty() {
                    out += &(std::mem::replace(&mut line, format!("{indent}  ")) + "\n");
                }
                line += &format!("{}{}", if line.ends_with(' ') { "" } else { " " }, word.replace('\0', " "));
            }
            out += &(line + "\n");
        });
        for lemma in self.proposed {
            out += "\n";
            out.extend(lemma.lines().map(|line| format!("    {line}\n")));
        }
        out
    }

    pub fn json(&self) -> String {
        let (core, is_proved) = (self.table.core(), matches!(self.outcome, Outcome::Found(_)));
        let plain = |words: &Wording<'_>| {
            pieces(self.table.printer(Notation::Ascii), Notation::Ascii, words).into_iter().map(|own| own.1).collect()
        };
        let mut cases = Vec::new();
        if let Outcome::Stuck(stuck) = self.outcome {
            cases.extend(stuck.cases.iter().map(|case| {
                let [known, wanted] = known_and_wanted(core, stuck, case).map(|own| own.iter().map(plain).collect());
                CaseJson { case: &case.name, known, wanted }
            }));
        }
        json_line(&Json {
            system: &core.system,
            property: &self.property.name,
            result: self.result(),
            verified: is_proved,
            lemmas: is_proved.then(|| self.lemmas()),
            reason: (!is_proved).then(|| self.remark()),
            stuck: (!is_proved).then_some(cases),
            advice: self.advice,
            proposed: self.proposed,
        })
    }
}

/// Runs of prose and of mathematics, the latter marked true.
pub fn runs(words: &Wording<'_>, math: impl Fn(&Word) -> String) -> Vec<(bool, String)> {
    let mut runs = Vec::<(bool, String)>::new();
    for word in &words.words {
        let (is_math, text) = if let Word::Prose(text) = word { (false, text.clone()) } else { (true, math(word)) };
        match runs.last_mut() {
            Some(last) if last.0 == is_math => last.1 += &text,
            _ if text.is_empty() => {}
            _ => runs.push((is_math, text)),
        }
    }
    runs
}

/// As `runs`, for a terminal or a page.
pub fn pieces(printer: Printer<'_>, notation: Notation, words: &Wording<'_>) -> Vec<(bool, String)> {
    runs(words, |word| match word {
        Word::Term(term) => {
            let mut tree = Tree::default();
            let root = add_term(&mut tree, words, term, &|tree, family, name| tree.add_leaf(Label::Meta(family), name));
            printer.print(&tree, root)
        }
        Word::Sign(" != ") if notation == Notation::Unicode => " ≠ ".into(),
        Word::Sign(" in ") if notation == Notation::Unicode => " ∈ ".into(),
        Word::Sign(" not in ") if notation == Notation::Unicode => " ∉ ".into(),
        Word::Sign(text) => (*text).into(),
        Word::Prose(text) | Word::Function(text) => text.clone(),
    })
}

/// The verifier keeps the terms of a proof small, so this may recurse.
pub fn add_term(
    tree: &mut Tree,
    words: &Wording<'_>,
    term: &Term,
    variable: &impl Fn(&mut Tree, FamilyId, &str) -> NodeId,
) -> NodeId {
    match term {
        Term::Node(form, parts) => {
            let children: Vec<NodeId> = parts.iter().map(|part| add_term(tree, words, part, variable)).collect();
            tree.add_form(*form, &children)
        }
        Term::Integer(digits) => tree.add_leaf(Label::Integer, digits),
        Term::Variable(number) | Term::Bound(number) => {
            let (family, name) = words.names.get(number).map_or((FamilyId(0), "_"), |own| (own.0, &own.1));
            variable(tree, family, name)
        }
    }
}
