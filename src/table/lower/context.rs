//! What the elaboration of a rule reads of the system, and the hidden functions and judgments that it adds.

use crate::syntax::Grammar;
use crate::table::declare::{Categories, Definitions, Meaning, Pool, Search, Sorts};
use crate::table::model::patterns::metas;
use crate::table::model::{Judgment, Provenance, Written};
use crate::verifier::core_table::*;

pub struct Context<'a> {
    pub grammar: &'a Grammar,
    pub meanings: &'a [Meaning],
    pub judgments: &'a [Judgment],
    pub core_forms: usize,
    pub sorts: &'a mut Sorts,
    pub functions: &'a mut Vec<Function>,
    pub sugar_nodes: &'a mut usize,
    /// The judgments that are still to be installed.
    pub hidden: Vec<Hidden>,
    searches: &'a mut Vec<Search>,
    pool: &'a mut Pool,
    /// The next form after those of the grammar. They are taken in the first round, when the pool is empty.
    beyond: u32,
}

/// A judgment that a feature is lowered to. No goal can ask it.
pub struct Hidden {
    pub form: FormId,
    pub name: String,
    pub slots: Vec<Metavariable>,
    pub is_output: Vec<bool>,
    pub rules: Vec<(Rule, Provenance)>,
    /// What a derivation shows of its rules, if anything.
    pub written: Option<Written>,
    /// The slots in which the names of a pattern that its rules open may be free.
    pub open_slots: Vec<usize>,
}

impl Hidden {
    /// It has no rules yet, and no derivation shows it.
    pub fn new(form: FormId, name: &str, slots: Vec<Metavariable>, is_output: Vec<bool>) -> Hidden {
        let (rules, written, open_slots) = Default::default();
        Hidden { form, name: name.to_owned(), slots, is_output, rules, written, open_slots }
    }
}

/// Until it is resolved, a search is written as a predicate. These count down from here, far from the real ones.
const FIRST_SEARCH: u32 = u32::MAX;

pub fn is_search(condition: &Condition) -> bool {
    position_of(condition).is_some()
}

pub fn search_in(searches: &[Search], condition: &Condition) -> Option<Search> {
    position_of(condition).map(|position| searches[position])
}

fn position_of(condition: &Condition) -> Option<usize> {
    let (Condition::Holds(Test::Predicate(id), _) | Condition::Fails(Test::Predicate(id), _)) = condition else {
        return None;
    };
    (id.0 > FIRST_SEARCH / 2).then(|| (FIRST_SEARCH - id.0) as usize)
}

impl<'a> Context<'a> {
    /// For the rules of this file.
    pub fn new(categories: &'a mut Categories, definitions: &'a mut Definitions, file: usize) -> Self {
        let Definitions { judgments, meanings, functions, core_forms, pools, sugar_nodes, searches, .. } = definitions;
        let (Categories { grammar, sorts, .. }, pool, core_forms) = (categories, &mut pools[file], *core_forms);
        let (hidden, beyond) = (Vec::new(), grammar.forms.len() as u32);
        Context {
            grammar,
            meanings,
            judgments,
            core_forms,
            sorts,
            functions,
            sugar_nodes,
            hidden,
            searches,
            pool,
            beyond,
        }
    }

    pub fn judgment(&self, form: FormId) -> Option<&'a Judgment> {
        let judgments = self.judgments;
        judgments.binary_search_by_key(&form, |judgment| judgment.form).ok().map(|position| &judgments[position])
    }

    /// The form for a judgment that will be added to `hidden`.
    pub fn hidden_form(&mut self) -> FormId {
        self.pool.taken += 1;
        FormId(self.pool.free.next().unwrap_or_else(|| {
            self.beyond += 1;
            self.beyond - 1
        }))
    }

    /// The test that stands for the search. With it, any pattern or clause can ask a judgment.
    pub fn search(&mut self, search: Search) -> Test {
        self.searches.extend((!self.searches.contains(&search)).then_some(search));
        let position = self.searches.iter().position(|&own| own == search).unwrap_or_default();
        Test::Predicate(FunctionId(FIRST_SEARCH - position as u32))
    }

    /// The id that the next function will get.
    pub fn next_function(&self) -> FunctionId {
        FunctionId(self.functions.len() as u32)
    }

    pub fn add_function(&mut self, name: impl Into<String>, clauses: Vec<Clause>) -> FunctionId {
        self.functions.push(Function { name: name.into(), clauses });
        FunctionId(self.functions.len() as u32 - 1)
    }
}

/// The premises of a rule in the order in which a search takes them, each with the written premise that it is from.
#[derive(Default)]
pub struct Premises {
    pub core: Vec<Premise>,
    pub from: Vec<Option<usize>>,
}

impl Premises {
    pub fn extend(&mut self, premises: Vec<Premise>, from: Option<usize>) {
        if self.core.is_empty() {
            self.core = premises;
        } else {
            self.core.extend(premises);
        }
        self.from.resize(self.core.len(), from);
    }

    /// Says after each `new` that the name is in none of these terms.
    pub fn keep_new_names_from(&mut self, terms: &[MetaId]) {
        for at in (0..self.core.len()).rev() {
            if let Premise::New { name, .. } = self.core[at] {
                let is_absent =
                    |term| Premise::Condition(Condition::Fails(Test::Free, vec![Pattern::Meta(name), term]));
                self.core.splice(at + 1..at + 1, metas(terms).map(is_absent));
                self.from.splice(at + 1..at + 1, vec![self.from[at]; terms.len()]);
            }
        }
    }
}

/// One replacement, or a run of them. Its function takes a name, what that has turned into so far, and the arguments.
pub struct Stage {
    pub function: FunctionId,
    pub arguments: Vec<(Pattern, FamilyId)>,
}
