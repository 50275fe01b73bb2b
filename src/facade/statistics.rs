use std::collections::BTreeMap;
use std::fmt;
use std::iter::Sum;

use unicode_width::UnicodeWidthStr;

use crate::engine::{Account, Counts, Profile};
use crate::table::Table;

/// The rest are summed up in one row.
const ROWS_SHOWN: usize = 20;

/// Which rules the work of some searches went to. It prints as a table, and those of several batches can be summed.
///
/// ```
/// # let system = derive::System::load("gtlc").unwrap();
/// let query = system.query();
/// let mut batch = query.batch().counting(true);
/// batch.ask("Int -> ? ~ ? -> Int")?;
/// assert!(batch.statistics().to_string().contains("C-Fun"));
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Statistics(BTreeMap<[String; 2], Counts>);

impl Statistics {
    pub(super) fn new(table: &Table, profile: &Profile) -> Statistics {
        let (mut statistics, core) = (Statistics::default(), table.core());
        let function = |name: &str| [name.to_owned(), "(function)".to_owned()];
        for (&account, &counts) in &profile.accounts {
            let (names, counts) = match account {
                Account::Rule(id) => {
                    let rule = &core.rules[id.index()];
                    let judgment = table.judgment_of(&rule.conclusion);
                    match judgment.function {
                        // Its one rule only calls it.
                        Some(id) => {
                            (function(&core.functions[id.index()].name), Counts { tries: 0, successes: 0, ..counts })
                        }
                        None if judgment.is_hidden => ([rule.name.clone(), "(parts)".to_owned()], counts),
                        None => ([rule.name.clone(), judgment.name.to_string()], counts),
                    }
                }
                Account::Function(id) => (function(&core.functions[id.index()].name), counts),
                Account::Search => (["(no rule)".to_owned(), String::new()], counts),
            };
            *statistics.0.entry(names).or_default() += counts;
        }
        statistics
    }
}

impl Sum for Statistics {
    fn sum<I: Iterator<Item = Statistics>>(parts: I) -> Statistics {
        let mut all = Statistics::default();
        parts.flat_map(|part| part.0).for_each(|(names, counts)| *all.0.entry(names).or_default() += counts);
        all
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows: Vec<([String; 2], Counts)> = self.0.clone().into_iter().filter(|(_, own)| own.work > 0).collect();
        rows.sort_by_key(|(_, counts)| std::cmp::Reverse(counts.work));
        let sum = |rows: &[([String; 2], Counts)]| {
            let mut sum = Counts::default();
            rows.iter().for_each(|&(_, counts)| sum += counts);
            sum
        };
        let total = sum(&rows);
        if rows.len() > ROWS_SHOWN + 1 {
            let rest = rows.split_off(ROWS_SHOWN);
            rows.push(([format!("({} more)", rest.len()), String::new()], sum(&rest)));
        }
        let share = |work: u64| format!("{:.1}%", 100.0 * work as f64 / total.work.max(1) as f64);
        let mut cells = vec![["rule", "judgment", "tries", "successes", "work"].map(str::to_owned)];
        for ([rule, judgment], Counts { tries, successes, work, .. }) in rows {
            cells.push([rule, judgment, tries.to_string(), successes.to_string(), share(work)]);
        }
        let widths = [0, 1, 2, 3, 4].map(|column| cells.iter().map(|row| row[column].width()).max().unwrap_or(0));
        for row in &cells {
            let padded = |(column, cell): (usize, &String)| {
                let padding = " ".repeat(widths[column] - cell.width());
                if column < 2 { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
            };
            writeln!(f, "{}", row.iter().enumerate().map(padded).collect::<Vec<_>>().join("  "))?;
        }
        writeln!(f, "{} units of work, {} of them in compiled rules", total.work, share(total.direct_work))
    }
}
