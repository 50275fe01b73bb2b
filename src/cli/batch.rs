//! One goal a line, on one thread or several. Replies come in the order of the goals.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::AddAssign;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use derive::{Batch, Diagnostic, Query, Statistics, Style, Verdict};
use rayon::prelude::*;

use crate::arguments::{QueryArguments, ReplyFormat};
use crate::files::{as_utf8, read_line};
use crate::output::{Failure, Output, Status, complain};

/// The bytes that are read at once for each thread, and about those of the goals that it takes at once.
const BLOCK: usize = 1 << 18;
const PIECE: usize = 1 << 12;

/// What some lines came to.
#[derive(Default)]
struct Replies {
    derivable: u64,
    underivable: u64,
    unknown: u64,
    lines: usize,
    text: String,
    traces: String,
    /// Each with its line, from 0, its goal, and its place in the text. Only then is its line in the file known.
    errors: Vec<(usize, String, usize, Diagnostic)>,
    /// `None` if no line held a goal.
    status: Option<Status>,
}

struct Run<'a> {
    arguments: &'a QueryArguments,
    style: Style,
    source: &'a str,
    output: &'a mut Output,
    total: Replies,
    errors: usize,
    /// What is still to be written of the two ends of an HTML page.
    page_ends: Option<[String; 2]>,
}

/// A carriage return by itself ends a line too. Else a comment could hide every goal after it.
pub fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end = memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
        let (line, rest) = (!text.is_empty()).then(|| text.split_at(end))?;
        text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or(rest);
        Some(line)
    })
}

/// `None` for a blank line or a comment.
pub fn goal_of(line: &str) -> Option<&str> {
    Some(line.trim_start_matches('\u{feff}').trim_end())
        .filter(|line| !line.is_empty() && !line.trim_start().starts_with('#'))
}

/// `None` if there was no goal and none was promised by `--batch` or `--summary`.
pub fn run(
    (query, style, arguments): (&Query<'_>, &Style, &QueryArguments),
    (input, source): (impl Read, &str),
    output: &mut Output,
) -> Result<Option<Status>, Failure> {
    let jobs = usize::from(arguments.jobs);
    let pool = (jobs > 1)
        .then(|| rayon::ThreadPoolBuilder::new().num_threads(jobs).build())
        .transpose()
        .map_err(Failure::new)?;
    // Each is made by its own thread, or else two would write to neighbouring memory and slow each other.
    let batches: Vec<Mutex<Option<Box<Batch<'_, '_>>>>> = (0..jobs).map(|_| Mutex::default()).collect();
    let input = as_utf8(input);
    let (mut input, mut block, style) =
        (BufReader::with_capacity(BLOCK * jobs.min(16), input), Vec::new(), style.clone().brief(true));
    let answer = |piece: &[u8]| {
        let own = &batches[pool.as_ref().and_then(|pool| pool.current_thread_index()).unwrap_or(0)];
        let mut own = own.lock().unwrap_or_else(PoisonError::into_inner);
        let batch = own.get_or_insert_with(|| Box::new(query.batch().counting(arguments.search.stats)));
        answer_lines(piece, batch, &style, arguments)
    };
    let (total, page_ends) = (Replies::default(), style.page_ends());
    let mut run = Run { arguments, style: style.clone(), source, output, total, errors: 0, page_ends };
    while !run.output.is_closed
        && read_block(&mut input, &mut block).map_err(|error| Failure::at(Path::new(source), error))?
    {
        let pieces = pieces(&block);
        match &pool {
            Some(pool) => {
                let replies: Vec<Replies> =
                    pool.install(|| pieces.into_par_iter().with_max_len(1).map(answer).collect());
                replies.into_iter().try_for_each(|replies| run.write(replies))?;
            }
            None => pieces
                .into_iter()
                .try_for_each(|piece| if run.output.is_closed { Ok(()) } else { run.write(answer(piece)) })?,
        }
        // A program that sends one goal at a time gets each reply before it sends the next.
        run.output.flush()?;
    }
    let status = run.finish()?;
    let batches = batches.into_iter().filter_map(|batch| batch.into_inner().unwrap_or_else(PoisonError::into_inner));
    let batches: Vec<_> = batches.collect();
    // A line of text does not say whether its verdict is verified.
    let unverified: u64 = batches.iter().map(|batch| batch.unverified()).sum();
    if unverified > 0 && !arguments.search.no_verify && (arguments.summary || arguments.format == ReplyFormat::Text) {
        complain(format_args!(
            "note: {unverified} of the underivable goals have no verified refutation; --format json tells which"
        ));
    }
    if arguments.search.stats && status.is_some() {
        complain(batches.iter().map(|batch| batch.statistics()).sum::<Statistics>());
    }
    Ok(status)
}

/// The whole lines that have arrived, and at least one. False at the end.
fn read_block(input: &mut impl BufRead, block: &mut Vec<u8>) -> io::Result<bool> {
    block.clear();
    let arrived = input.fill_buf()?;
    let whole = arrived.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    block.extend_from_slice(&arrived[..whole]);
    input.consume(whole);
    Ok(whole > 0 || read_line(input, block)?)
}

fn pieces(mut block: &[u8]) -> Vec<&[u8]> {
    let mut pieces = Vec::new();
    while !block.is_empty() {
        let end = block.iter().skip(PIECE).position(|&byte| byte == b'\n').map_or(block.len(), |more| PIECE + more + 1);
        pieces.push(&block[..end]);
        block = &block[end..];
    }
    pieces
}

fn answer_lines(piece: &[u8], batch: &mut Batch<'_, '_>, style: &Style, arguments: &QueryArguments) -> Replies {
    let mut replies = Replies::default();
    for line in lines(&std::str::from_utf8(piece).map_or_else(|_| String::from_utf8_lossy(piece), Into::into)) {
        if let Some(goal) = goal_of(line) {
            let status = replies.answer(goal, batch, style, arguments).map_or_else(
                |(error, status)| {
                    replies.errors.push((replies.lines, goal.to_owned(), replies.text.len(), error));
                    status
                },
                |()| Status::Yes,
            );
            replies.status = replies.status.max(Some(status));
        }
        replies.lines += 1;
    }
    replies
}

impl Replies {
    fn answer(
        &mut self,
        goal: &str,
        batch: &mut Batch<'_, '_>,
        style: &Style,
        arguments: &QueryArguments,
    ) -> Result<(), (Diagnostic, Status)> {
        let bad_input = |error| (error, Status::BadInput);
        // Without an unknown, a line of text has no answer to show. A look-alike of `_` is not ASCII.
        let is_plain_line =
            || arguments.format == ReplyFormat::Text && !arguments.trees && goal.is_ascii() && !goal.contains('_');
        let needs_verdict_only =
            (arguments.summary || is_plain_line()) && !arguments.all && arguments.search.trace.is_none();
        let quick = needs_verdict_only.then(|| batch.verdict(goal)).transpose().map_err(bad_input)?;
        let verdict = match quick.filter(|&verdict| verdict != Verdict::Rejected) {
            Some(verdict) if arguments.summary => verdict,
            Some(verdict) => {
                self.text.extend([word_for(verdict), "\t", goal, "\n"]);
                verdict
            }
            None => {
                let reply = batch.ask(goal).map_err(bad_input)?;
                self.traces.extend(arguments.search.trace(&reply, style).map_err(bad_input)?);
                let status =
                    if reply.verdict() == Verdict::Rejected { Status::OwnDerivationRejected } else { Status::BadInput };
                let text = reply.render(style).map_err(|error| (error, status))?;
                if !arguments.summary {
                    self.text += &text;
                    self.text.extend((arguments.trees && arguments.format == ReplyFormat::Text).then_some('\n'));
                }
                reply.verdict()
            }
        };
        match verdict {
            Verdict::Derivable => self.derivable += 1,
            Verdict::Underivable => self.underivable += 1,
            _ => self.unknown += 1,
        }
        Ok(())
    }
}

fn word_for(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Derivable => "derivable",
        Verdict::Underivable => "underivable",
        _ => "unknown",
    }
}

impl AddAssign<&Replies> for Replies {
    fn add_assign(&mut self, other: &Replies) {
        self.derivable += other.derivable;
        self.underivable += other.underivable;
        self.unknown += other.unknown;
        self.lines += other.lines;
        self.status = self.status.max(other.status);
    }
}

impl Run<'_> {
    fn write(&mut self, mut replies: Replies) -> Result<(), Failure> {
        let QueryArguments { summary, format, layout, .. } = self.arguments;
        if !replies.traces.is_empty() {
            complain(&replies.traces);
        }
        let (mut text, mut written) = (String::new(), 0);
        for (line, goal, place, error) in std::mem::take(&mut replies.errors) {
            let error = error.on_line(self.source, self.total.lines + line + 1);
            if *summary || matches!(format, ReplyFormat::Latex | ReplyFormat::Html) {
                complain(&error);
            }
            text += &replies.text[std::mem::replace(&mut written, place)..place];
            text += &self.style.error(&goal, &error);
            self.errors += 1;
        }
        text += &replies.text[written..];
        self.total += &replies;
        if layout.is_framed(&self.style) && self.page_ends.is_none() {
            self.total.text += &text;
        } else if !summary && !text.is_empty() {
            if let Some([head, _]) = &mut self.page_ends {
                self.output.write(&std::mem::take(head))?;
            }
            self.output.write(&text)?;
        }
        Ok(())
    }

    fn finish(self) -> Result<Option<Status>, Failure> {
        let (Replies { derivable, underivable, unknown, text, status, .. }, errors) = (self.total, self.errors);
        if status.is_none() && self.arguments.batch.is_none() && !self.arguments.summary {
            return Ok(None);
        }
        self.output.finish(&if self.arguments.summary {
            format!("{derivable} derivable, {underivable} underivable, {unknown} unknown, {errors} errors\n")
        } else {
            self.page_ends.map_or_else(|| self.arguments.layout.framed(&self.style, text), |ends| ends.concat())
        })?;
        // The summary of a goal on the command line is no batch.
        let verdict = match self.arguments.goal {
            Some(_) if underivable > 0 => Status::No,
            Some(_) if unknown > 0 => Status::Unknown,
            _ => Status::Yes,
        };
        Ok(status.max(Some(verdict)))
    }
}
