use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::diagnostic::Diagnostic;
use crate::engine::Program;
use crate::refuter::refutes;
use crate::source::Overlay;
use crate::suggest::hint;
use crate::table::{Request, Table, property};
use crate::tester::{self, Shard, Subject};

const DEFAULT_SECONDS: u32 = 10;
/// More would find too few jobs in a round.
const THREAD_LIMIT: usize = 48;

/// A system with its properties.
///
/// ```
/// let suite = derive::Suite::load("gtlc", &[]).unwrap();
/// assert!(suite.properties().any(|property| property.name() == "progress"));
/// ```
pub struct Suite {
    pub(super) table: Table,
    pub(super) program: Program,
    pub(super) source: String,
    pub(super) files: Vec<PathBuf>,
    /// The unsaved files that it was loaded with.
    pub(super) overlay: Overlay,
    /// For each property that states a hint, the system without that hint. It is loaded when it is first needed.
    unhinted: Vec<OnceLock<Option<(Table, Program)>>>,
}

/// A conjecture about a system.
#[derive(Clone, Copy)]
pub struct Property<'s> {
    pub(super) suite: &'s Suite,
    pub(super) inner: &'s property::Property,
}

/// How hard a property is tried. A test ends at a counterexample, or when its time or its cases are used up.
///
/// ```
/// use derive::{Budget, TestResult};
///
/// # let suite = derive::Suite::load("gtlc", &[]).unwrap();
/// let budget = Budget::default().seed(7).cases(200).jobs(1);
/// let finding = suite.property("progress")?.test(&budget);
/// assert_eq!(finding.result(), TestResult::Passed);
/// assert!(finding.tested() >= 200);
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Budget {
    pub(super) seed: u64,
    pub(super) time: Option<Duration>,
    cases: Option<u64>,
    jobs: usize,
    shrinks: bool,
    pub(super) is_fresh: bool,
    pub(super) shard: (u64, u64),
    interruption: Arc<AtomicBool>,
    on_progress: Arc<dyn Fn(u64) + Send + Sync>,
}

impl Suite {
    /// `system` is as for [`System::load`](super::System::load). The suite has the properties of that system if it is
    /// built in, those of the built-in systems that it extends, and those of the `files`.
    pub fn load(system: &str, files: &[PathBuf]) -> Result<Suite, Vec<Diagnostic>> {
        Suite::load_from(system, files, Overlay::default())
    }

    pub(super) fn load_from(system: &str, files: &[PathBuf], overlay: Overlay) -> Result<Suite, Vec<Diagnostic>> {
        let request = Request { system, properties: Some(files), overlay: &overlay, importer: crate::import::table };
        let mut table = Table::load_as(request)?;
        tester::assume_normal_forms(&mut table);
        for property in &table.properties {
            let mut cases = property.cases.iter().flat_map(|(place, case)| table.read_case(property, case, place));
            if !cases.all(|inputs| tester::fits(&table, &inputs)) {
                return Err(vec![Diagnostic::error(format!(
                    "a case of {} is too large for the tester",
                    property.name
                ))]);
            }
        }
        let unhinted = table.properties.iter().map(|_| OnceLock::new()).collect();
        Ok(Suite {
            program: Program::new(&table, refutes),
            table,
            source: system.to_owned(),
            files: files.to_vec(),
            overlay,
            unhinted,
        })
    }

    /// Loads its files again, with these files of properties or with none at all.
    pub(super) fn reload(&self, properties: Option<&[PathBuf]>) -> Result<Table, Vec<Diagnostic>> {
        Table::load_as(Request {
            system: &self.source,
            properties,
            overlay: &self.overlay,
            importer: crate::import::table,
        })
    }

    /// The files that the system and the properties were read from. Built-in ones are left out.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.table.files().map(Path::new)
    }

    /// In the order of their files, and then one for each hint of the system.
    pub fn properties(&self) -> impl Iterator<Item = Property<'_>> {
        self.table.properties.iter().map(|inner| Property { suite: self, inner })
    }

    /// The error suggests the nearest name.
    pub fn property(&self, name: &str) -> Result<Property<'_>, Diagnostic> {
        self.properties().find(|property| property.name() == name).ok_or_else(|| {
            let note = hint(name, self.properties().map(|property| property.name()));
            Diagnostic::error(format!("{} has no property `{name}`", self.table.core().system)).with_notes([note])
        })
    }
}

impl<'s> Property<'s> {
    /// The name by which it is chosen.
    pub fn name(&self) -> &'s str {
        &self.inner.name
    }

    /// Its file's description of it, which may be empty.
    pub fn about(&self) -> &'s str {
        &self.inner.about
    }

    /// The hypotheses and the claim, on one line.
    pub fn statement(&self) -> String {
        let (hypotheses, claim) = &self.inner.written;
        if hypotheses.is_empty() { claim.clone() } else { format!("{}  gives  {claim}", hypotheses.join(",  ")) }
    }

    /// The longest that its test takes, before a counterexample is shrunk.
    pub fn time(&self, budget: &Budget) -> Duration {
        budget.time.unwrap_or(Duration::from_secs(self.inner.seconds.unwrap_or(DEFAULT_SECONDS).into()))
    }

    pub(super) fn subject(&self) -> Subject<'s> {
        Subject::new(&self.suite.table, &self.suite.program, self.inner)
    }

    /// The same, with the hint that it states turned off. `None` if the files of the system have changed.
    pub(super) fn subject_without_hint(&self) -> Option<Subject<'s>> {
        let (Some(hint), suite) = (self.inner.hint, self.suite) else { return Some(self.subject()) };
        let position = suite.table.properties.iter().position(|own| own.name == self.inner.name)?;
        let load = || {
            let mut table = suite.reload(Some(&suite.files)).ok()?;
            (table.core() == suite.table.core()).then(|| tester::mutants::drop_hint(&mut table, hint))?;
            let program = Program::new(&table, refutes);
            Some((table, program))
        };
        let (table, program) = suite.unhinted[position].get_or_init(load).as_ref()?;
        Some(Subject::new(table, program, self.inner))
    }
}

impl Default for Budget {
    /// Seed 1, all cores, and 10 seconds or 200,000 cases unless the property asks for more.
    fn default() -> Budget {
        Budget {
            seed: 1,
            time: None,
            cases: None,
            jobs: 0,
            shrinks: true,
            is_fresh: false,
            shard: (1, 1),
            interruption: Arc::default(),
            on_progress: Arc::new(|_| ()),
        }
    }
}

impl Budget {
    /// One seed gives the same cases in the same order, on any number of threads.
    pub fn seed(self, seed: u64) -> Budget {
        Budget { seed, ..self }
    }

    /// The time for each property. It lifts the default limit on cases.
    pub fn time(self, time: Duration) -> Budget {
        Budget { time: Some(time), ..self }
    }

    /// Stops soon after this many cases have been tested.
    pub fn cases(self, cases: u64) -> Budget {
        Budget { cases: Some(cases), ..self }
    }

    /// The number of threads. 0 is one for each core.
    pub fn jobs(self, jobs: usize) -> Budget {
        Budget { jobs, ..self }
    }

    /// With `false`, a counterexample stays as it is first found.
    pub fn shrink(self, shrinks: bool) -> Budget {
        Budget { shrinks, ..self }
    }

    /// With `true`, the cases that a property lists are ignored.
    pub fn fresh(self, is_fresh: bool) -> Budget {
        Budget { is_fresh, ..self }
    }

    /// Does one part of the work. `index` is from 1 to `count`.
    pub fn shard(self, index: u64, count: u64) -> Result<Budget, Diagnostic> {
        if !(1..=count).contains(&index) {
            return Err(Diagnostic::error(format!(
                "there is no shard {index}/{count}: shards count from 1/{count} to {count}/{count}"
            )));
        }
        Ok(Budget { shard: (index, count), ..self })
    }

    /// Once the flag is set, a test ends with what it has.
    pub fn interruption(self, flag: Arc<AtomicBool>) -> Budget {
        Budget { interruption: flag, ..self }
    }

    /// Is called now and then with the number of cases tested so far.
    pub fn on_progress(self, listener: impl Fn(u64) + Send + Sync + 'static) -> Budget {
        Budget { on_progress: Arc::new(listener), ..self }
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.interruption.load(Ordering::Relaxed)
    }

    pub(super) fn run<T: Send>(
        &self,
        time: Duration,
        default_cases: u64,
        test: impl Fn(&tester::Budget<'_>) -> T + Sync,
    ) -> T {
        let budget = tester::Budget {
            seed: self.seed,
            shrinks: self.shrinks,
            time,
            cases: self.cases.unwrap_or(default_cases),
            shard: Shard(self.shard.0 - 1, self.shard.1),
            is_interrupted: &|| self.is_interrupted(),
            on_round: &*self.on_progress,
        };
        // Without threads of its own it gets the same result from those that there are.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.min(THREAD_LIMIT)).build();
        pool.map_or_else(|_| test(&budget), |pool| pool.install(|| test(&budget)))
    }
}

impl fmt::Debug for Suite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Suite").field(&self.source).field(&self.files).finish()
    }
}

impl fmt::Debug for Property<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Property").field(&self.name()).finish()
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("seed", &self.seed)
            .field("time", &self.time)
            .field("cases", &self.cases)
            .finish_non_exhaustive()
    }
}
