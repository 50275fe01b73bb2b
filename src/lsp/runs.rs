//! Examples and tests that run in the background, and what they came to. A result lasts until a file that it was
//! made from changes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use derive::editor::{Document, Outcome, Task, Workspace};
use lsp_server::{RequestId, Response};
use lsp_types::*;
use serde_json::{Value, json};

use super::client::{Answer, Client};

/// As the main thread has.
const STACK_BYTES: usize = 8 << 20;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

pub struct Runs {
    all: Vec<Run>,
    started: i32,
    events: Sender<Event>,
}

struct Run {
    id: i32,
    document: Document,
    task: Task,
    status: Status,
    interruption: Arc<AtomicBool>,
    progress: Progress,
}

pub enum Status {
    Running,
    Done(Outcome),
}

/// The client's display of a run.
enum Progress {
    None,
    Requested(RequestId),
    /// With the time of the last report.
    Shown(Instant),
}

/// What the server waits for.
pub enum Event {
    Message(lsp_server::Message),
    Run(News),
    /// The client has closed the connection.
    End,
}

/// From the thread of the run with this id.
pub enum News {
    Tested(i32, u64),
    Done(i32, Outcome),
}

impl Runs {
    pub fn new(events: Sender<Event>) -> Runs {
        Runs { all: Vec::new(), started: 0, events }
    }

    fn find(&self, document: &Document, task: &Task) -> Option<&Run> {
        self.all.iter().find(|run| run.is_of(document, task))
    }

    pub fn status(&self, document: &Document, task: &Task) -> Option<&Status> {
        self.find(document, task).map(|run| &run.status)
    }

    pub fn report(&self, document: &Document, task: &Task) -> Option<&str> {
        if let Status::Done(outcome) = self.status(document, task)? { Some(&outcome.report) } else { None }
    }

    pub fn start(&mut self, client: &Client, document: Document, task: Task) -> Answer<()> {
        let project = document.project().ok_or("the system of these properties is not known")?.clone();
        self.forget(client, |run| run.is_of(&document, &task));
        self.started += 1;
        let (id, interruption) = (self.started, Arc::<AtomicBool>::default());
        let (own, flag, events, counts) =
            (task.clone(), interruption.clone(), self.events.clone(), self.events.clone());
        let work = move || {
            let outcome = project.run(&own, flag, move |tested| _ = counts.send(Event::Run(News::Tested(id, tested))));
            _ = events.send(Event::Run(News::Done(id, outcome)));
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map_err(|cause| cause.to_string())?;
        let request =
            || client.request::<WorkDoneProgressCreateRequest>(WorkDoneProgressCreateParams { token: id.into() });
        let progress =
            if client.can("/window/workDoneProgress") { Progress::Requested(request()) } else { Progress::None };
        self.all.push(Run { id, document, task, status: Status::Running, interruption, progress });
        refresh_lenses(client);
        Ok(())
    }

    /// It ends soon, with what it has.
    pub fn stop(&self, document: &Document, task: &Task) {
        self.find(document, task).into_iter().for_each(Run::interrupt);
    }

    pub fn cancel(&self, token: &ProgressToken) {
        self.all.iter().filter(|run| ProgressToken::from(run.id) == *token).for_each(Run::interrupt);
    }

    /// Drops those whose text is gone.
    pub fn outdate(&mut self, client: &Client, workspace: &mut Workspace) {
        self.forget(client, |run| !workspace.is_current(&run.document));
    }

    fn forget(&mut self, client: &Client, mut is_old: impl FnMut(&Run) -> bool) {
        let old: Vec<Run> = self.all.extract_if(.., |run| is_old(run)).collect();
        if !old.is_empty() {
            refresh_lenses(client);
        }
        for mut run in old {
            run.interrupt();
            run.end_progress(client);
        }
    }

    /// Progress may be shown once the client has agreed to it.
    pub fn acknowledge(&mut self, client: &Client, response: &Response) {
        let is_for = |run: &&mut Run| matches!(&run.progress, Progress::Requested(id) if *id == response.id);
        if let Some(run) = self.all.iter_mut().find(is_for).filter(|_| response.response_result.is_ok()) {
            run.progress = Progress::Shown(Instant::now());
            run.tell(client, json!({"kind": "begin", "title": run.task.name(), "cancellable": true}));
        }
    }

    pub fn hear(&mut self, client: &Client, news: News) {
        let (News::Tested(id, _) | News::Done(id, _)) = news;
        let Some(run) = self.all.iter_mut().find(|run| run.id == id) else { return };
        match (news, &run.progress) {
            (News::Tested(_, tested), Progress::Shown(last)) if last.elapsed() >= PROGRESS_INTERVAL => {
                run.progress = Progress::Shown(Instant::now());
                run.tell(client, json!({"kind": "report", "message": format!("{tested} cases")}));
            }
            (News::Tested(..), _) => {}
            (News::Done(_, outcome), _) => {
                run.end_progress(client);
                let message = format!("{}: {}", run.task.name(), outcome.verdict);
                client.notify::<ShowMessageNotification>(ShowMessageParams { kind: MessageType::Info, message });
                run.status = Status::Done(outcome);
                refresh_lenses(client);
            }
        }
    }
}

impl Run {
    fn is_of(&self, document: &Document, task: &Task) -> bool {
        self.document.file().path == document.file().path && self.task == *task
    }

    fn interrupt(&self) {
        self.interruption.store(true, Ordering::Relaxed);
    }

    fn tell(&self, client: &Client, value: Value) {
        client.notify::<ProgressNotification>(ProgressParams { token: self.id.into(), value });
    }

    fn end_progress(&mut self, client: &Client) {
        if let Progress::Shown(_) = std::mem::replace(&mut self.progress, Progress::None) {
            self.tell(client, json!({"kind": "end"}));
        }
    }
}

fn refresh_lenses(client: &Client) {
    if client.can("/workspace/codeLens/refreshSupport") {
        client.request::<CodeLensRefreshRequest>(());
    }
}
