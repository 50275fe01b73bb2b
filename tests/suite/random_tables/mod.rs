//! Random tables against a slow reading of what they say. The verifier checks the core table, so only this checks
//! the loader, and the verdicts that rest on a search.
//!
//! `DERIVE_TEST_TABLES=5000` tries more tables, and `--nocapture` shows how many goals stay unknown.

mod generate;
mod meaning;
mod table;
mod term;

use std::collections::BTreeSet;

use derive::{Format, Query, Style, System, Verdict};

use crate::support::Folder;
use generate::Generator;
use meaning::Meaning;
use table::{Table, instance_text};
use term::Term;

const TABLES: u64 = 100;
const INPUTS: usize = 8;
const FUEL: u64 = 20_000;
/// Each goal that is counted has finitely many subgoals and answers, so an unknown is a weakness of the search.
const UNKNOWN_IN_A_HUNDRED: usize = 1;

#[derive(Debug, Default)]
struct Tally {
    derivable: usize,
    underivable: usize,
    unknown: usize,
    wrong: Vec<String>,
    /// The goals of one table that have been decided.
    decided: Vec<(String, Verdict)>,
}

impl Tally {
    /// Gives the answers, and whether the reply claims that they are all.
    fn ask(&mut self, query: &Query<'_>, goal: &str, holds: bool) -> (BTreeSet<Term>, bool) {
        let reply = query.ask(goal).unwrap_or_else(|error| panic!("{error}"));
        match (reply.verdict(), holds) {
            (Verdict::Derivable, true) => self.derivable += 1,
            (Verdict::Underivable, false) => self.underivable += 1,
            (Verdict::Unknown, _) => self.unknown += 1,
            (verdict, _) => self.wrong.push(format!("{goal}  is {verdict:?}")),
        }
        self.decided.extend((reply.verdict() != Verdict::Unknown).then(|| (goal.to_owned(), reply.verdict())));
        let answers: BTreeSet<Term> =
            reply.answers().iter().filter_map(|answer| answer.get("_e").map(Term::read)).collect();
        if answers.is_empty() {
            return (answers, false);
        }
        let json = reply.render(&Style::new(Format::Json).brief(true)).unwrap();
        let json: serde_json::Value = serde_json::from_str(&json).unwrap();
        (answers, json["complete"] == true && json["reason"] == "there are no others")
    }

    /// Verdicts alone take another way through the verifier, and share their tables.
    fn ask_again_in_a_batch(&mut self, query: &Query<'_>) {
        let mut batch = query.batch();
        for (goal, verdict) in &self.decided {
            let again = batch.verdict(goal).unwrap();
            self.wrong.extend((again != *verdict).then(|| format!("{goal}  is {again:?} in a batch")));
        }
    }
}

/// Asks of one judgment and one input: for all outputs, for each true one, for a random one, and for the input.
fn compare(table: &Table, judgment: usize, query: &Query<'_>, generator: &mut Generator, tally: &mut Tally) {
    let (context, input) = (generator.context(), generator.input_for(&table.judgments[judgment]));
    let Ok(outputs) = Meaning::new(table).outputs(judgment, &context, &input) else { return };
    let goal = |input: &str, output: &str| instance_text(table, judgment, &context.to_string(), input, output);
    if table.judgments[judgment].output.is_none() {
        tally.ask(query, &goal(&input.to_string(), ""), !outputs.is_empty());
    } else {
        let open = goal(&input.to_string(), "_e");
        let (answers, is_complete) = tally.ask(&query.clone().all(100), &open, !outputs.is_empty());
        if !answers.is_subset(&outputs) || (is_complete && answers != outputs) {
            let list = |terms: &BTreeSet<Term>| terms.iter().map(Term::to_string).collect::<Vec<_>>();
            tally.wrong.push(format!("{open}  has the answers {:?}, not {:?}", list(&answers), list(&outputs)));
        }
        for output in outputs.iter().take(3).cloned().chain([generator.term(2)]) {
            tally.ask(query, &goal(&input.to_string(), &output.to_string()), outputs.contains(&output));
        }
    }
    // The inputs are endless, so this goal may fairly stay unknown.
    let Some(output) = outputs.first() else { return };
    let (backwards, mut uncounted) = (goal("_e", &output.to_string()), Tally::default());
    for found in uncounted.ask(query, &backwards, true).0 {
        if Meaning::new(table).outputs(judgment, &context, &found).is_ok_and(|outputs| !outputs.contains(output)) {
            tally.wrong.push(format!("{backwards}  has the false answer {found}"));
        }
    }
    tally.wrong.append(&mut uncounted.wrong);
}

/// A random table, and goals that its meaning makes derivable.
pub fn table_with_true_goals(seed: u64) -> (String, Vec<String>) {
    let (mut generator, mut goals) = (Generator::new(seed), Vec::new());
    let table = generator.table();
    for judgment in (0..table.judgments.len()).flat_map(|judgment| [judgment; INPUTS]) {
        let (context, input) = (generator.context(), generator.input_for(&table.judgments[judgment]));
        let outputs = Meaning::new(&table).outputs(judgment, &context, &input).unwrap_or_default();
        let goal = |output: &Term| {
            instance_text(&table, judgment, &context.to_string(), &input.to_string(), &output.to_string())
        };
        goals.extend(outputs.last().map(goal));
    }
    (table.to_string(), goals)
}

#[test]
fn verdicts_agree_with_the_meaning_of_the_rules() {
    let tables = std::env::var("DERIVE_TEST_TABLES").map_or(TABLES, |count| count.parse().unwrap());
    let (mut tally, mut faults, mut refusals) = (Tally::default(), Vec::new(), Vec::new());
    for seed in 0..tables {
        let mut generator = Generator::new(seed);
        let table = generator.table();
        let text = table.to_string();
        let folder = Folder::new().with("random.ron", &text);
        // A refusal is no wrong verdict, but the tables are meant to be ones that load.
        let loaded = System::load(folder.path("random.ron").to_str().unwrap());
        let Ok(system) = loaded.map_err(|errors| refusals.push(errors[0].to_string())) else { continue };
        for judgment in (0..table.judgments.len()).flat_map(|judgment| [judgment; INPUTS]) {
            compare(&table, judgment, &system.query().fuel(FUEL), &mut generator, &mut tally);
        }
        for verifies in [false, true] {
            tally.ask_again_in_a_batch(&system.query().verify(verifies));
        }
        tally.decided.clear();
        if !tally.wrong.is_empty() {
            faults.push(format!("seed {seed}:\n{text}\n{}\n", std::mem::take(&mut tally.wrong).join("\n")));
        }
    }
    println!("{tally:?}");
    assert!(faults.is_empty(), "{} tables have wrong verdicts\n{}", faults.len(), faults.join("\n"));
    assert!(refusals.len() as u64 * 20 <= tables, "too many tables are refused:\n{}", refusals.join("\n"));
    let goals = tally.derivable + tally.underivable + tally.unknown;
    assert!(tally.derivable.min(tally.underivable) * 5 > goals, "the goals are too one-sided: {tally:?}");
    assert!(tally.unknown * 100 <= UNKNOWN_IN_A_HUNDRED * goals, "too many goals are unknown: {tally:?}");
}
