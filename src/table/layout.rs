//! Cuts the text of rules and clauses into names, premises and conclusions, by where they stand on the page.

use std::ops::Range;

use smallvec::SmallVec;
use unicode_width::UnicodeWidthStr;

use super::source::{Checked, Text};
use crate::syntax::lookalikes::is_dash;

/// The widths that editors give a tab.
const TAB_WIDTHS: [usize; 3] = [8, 4, 2];
/// Rules are compared with each other, and so are the premises of one. These keep that quick.
const PIECES_PER_LINE: usize = 200;
const PIECES_PER_TEXT: usize = 10_000;

#[derive(Clone, Debug)]
pub struct LaidOut {
    /// Empty in a clause.
    pub name: Text,
    pub premises: Vec<Text>,
    pub conclusion: Text,
}

/// Text with no tab, and no two spaces in a row.
#[derive(Clone)]
struct Chunk {
    bytes: Range<usize>,
    columns: Range<usize>,
}

impl Chunk {
    fn is_in_line_with(&self, other: &Chunk) -> bool {
        self.columns.start < other.columns.end && other.columns.start < self.columns.end
    }
}

type Line = SmallVec<[Chunk; 4]>;

/// The line has no invisible character.
fn chunks(line: &str, offset: usize, tab: usize) -> Line {
    let slashes = line.match_indices('/').map(|(at, _)| at).find(|&at| line[at..].starts_with("//"));
    let line = slashes.filter(|&at| at == 0 || line[..at].ends_with([' ', '\t'])).map_or(line, |at| &line[..at]);
    let (bytes, mut chunks, mut start, mut column) = (line.as_bytes(), Line::new(), 0, 0);
    loop {
        let spaces = bytes[start..].iter().take_while(|&&byte| byte == b' ').count();
        (start, column) = (start + spaces, column + spaces);
        match bytes.get(start) {
            None => return chunks,
            Some(b'\t') => (start, column) = (start + 1, column + tab - column % tab),
            Some(_) => {
                let written = &line[start..start + chunk_length(&bytes[start..])];
                let end = column + if written.is_ascii() { written.len() } else { written.width() };
                chunks.push(Chunk { bytes: offset + start..offset + start + written.len(), columns: column..end });
                (start, column) = (start + written.len(), end);
            }
        }
    }
}

fn chunk_length(rest: &[u8]) -> usize {
    let is_blank = |at: usize| matches!(rest.get(at), None | Some(b' ' | b'\t'));
    let mut bytes = rest.iter().enumerate();
    bytes.position(|(at, &byte)| byte <= b' ' && (byte == b'\t' || is_blank(at + 1))).unwrap_or(rest.len())
}

fn is_invisible(c: char) -> bool {
    (c.is_whitespace() || c.is_control()) && c != ' ' && c != '\t'
}

/// Runs of lines, parted by blank ones.
fn blocks(text: &Text, tab: usize) -> Checked<Vec<Vec<Line>>> {
    let (mut blocks, mut offset, mut pieces) = (vec![Vec::new()], 0, 0);
    for line in text.split_inclusive('\n') {
        let (length, line) = (line.len(), line.trim_end_matches(['\r', '\n']));
        let is_plain = line.bytes().fold(true, |is_plain, byte| is_plain & (b' '..=b'~').contains(&byte));
        if !is_plain && let Some((at, space)) = line.char_indices().find(|&(_, c)| is_invisible(c)) {
            let place = text.slice(offset + at..offset + at + space.len_utf8());
            return Err(place.fault(format!(
                "this is U+{:04X}, which cannot be seen; lay rules out with plain spaces and line feeds",
                u32::from(space)
            )));
        }
        let chunks = chunks(line, offset, tab);
        pieces += chunks.len();
        let crowded = [(chunks.len(), PIECES_PER_LINE, "a line"), (pieces, PIECES_PER_TEXT, "one string")];
        if let Some((_, limit, place)) = crowded.into_iter().find(|(count, limit, _)| count > limit) {
            let last = text.slice(chunks[chunks.len() - 1].bytes.clone());
            return Err(last.fault(format!("{place} can hold at most {limit} names, premises and conclusions")));
        }
        offset += length;
        if chunks.is_empty() && line.trim().is_empty() {
            blocks.push(Vec::new());
        } else if let (Some(block), false) = (blocks.last_mut(), chunks.is_empty()) {
            block.push(chunks);
        }
    }
    blocks.retain(|block| !block.is_empty());
    Ok(blocks)
}

fn is_bar(chunk: &str) -> bool {
    let hyphens = chunk.bytes().take_while(|&byte| byte == b'-').count();
    let rest = chunk[hyphens..].trim_start_matches(|c| matches!(c, '-' | '─' | '—' | '―') || is_dash(c));
    (rest.is_empty() || rest.starts_with(' ')) && chunk[..chunk.len() - rest.len()].chars().nth(2).is_some()
}

/// A file does not say how wide its tabs are, so all the widths at which the text can be read have to agree.
fn at_any_tab_width(text: &Text, read: impl Fn(usize) -> Checked<Vec<LaidOut>>) -> Checked<Vec<LaidOut>> {
    let Some(first_tab) = text.find('\t') else { return read(TAB_WIDTHS[0]) };
    fn pieces(rule: &LaidOut) -> Vec<&str> {
        rule.premises.iter().chain([&rule.name, &rule.conclusion]).map(|piece| &**piece).collect()
    }
    let mut readings = TAB_WIDTHS.into_iter().filter_map(|tab| read(tab).ok());
    let Some(first) = readings.next() else {
        return read(TAB_WIDTHS[0]).map_err(|fault| fault.note("these rules have tabs; try spaces in their place"));
    };
    if readings.any(|other| other.iter().map(pieces).ne(first.iter().map(pieces))) {
        let place = text.slice(first_tab..first_tab + 1);
        return Err(place.fault("what these rules mean depends on the width of a tab; lay them out with spaces"));
    }
    Ok(first)
}

pub fn rules(text: &Text) -> Checked<Vec<LaidOut>> {
    at_any_tab_width(text, |tab| rules_at(text, tab))
}

fn rules_at(text: &Text, tab: usize) -> Checked<Vec<LaidOut>> {
    let mut rules = Vec::new();
    for block in blocks(text, tab)? {
        let has_bar = |line: &Line| is_bar(&text[line[0].bytes.clone()]);
        match block.iter().position(has_bar) {
            Some(bars) => match block[bars + 1..].iter().find(|line| has_bar(line)) {
                Some(second) => {
                    let place = text.slice(second[0].bytes.clone());
                    return Err(place.fault("a blank line must stand between this rule and the one above it"));
                }
                None => rules.extend(barred(text, &block[..bars], &block[bars], &block[bars + 1..])?),
            },
            None => rules.extend(one_per_line(text, &block, true)?),
        }
    }
    Ok(rules)
}

pub fn clauses(text: &Text) -> Checked<Vec<LaidOut>> {
    at_any_tab_width(text, |tab| {
        let clauses = blocks(text, tab)?.into_iter().map(|block| one_per_line(text, &block, false));
        Ok(clauses.collect::<Checked<Vec<_>>>()?.concat())
    })
}

/// The hypotheses and the claim of a property. Without a bar, all of it is the claim.
pub fn statement(text: &Text) -> Checked<(Vec<Text>, Text)> {
    let lines = blocks(text, TAB_WIDTHS[0])?.concat();
    let bar = lines.iter().position(|line| is_bar(&text[line[0].bytes.clone()]));
    if let Some(line) =
        bar.map(|bar| &lines[bar]).filter(|line| line.len() > 1 || text[line[0].bytes.clone()].contains(' '))
    {
        return Err(text.slice(line[0].bytes.clone()).fault("the bar of a property stands alone on its line"));
    }
    let claim: Vec<_> =
        lines[bar.map_or(0, |bar| bar + 1)..].iter().flatten().map(|chunk| chunk.bytes.clone()).collect();
    if claim.is_empty() {
        return Err(text.fault("a property needs a claim, under its bar if it has one"));
    }
    let hypotheses = lines[..bar.unwrap_or(0)].iter().flatten().map(|chunk| premise(text, chunk.bytes.clone()));
    Ok((hypotheses.collect(), text.join(&claim)))
}

fn premise(text: &Text, bytes: Range<usize>) -> Text {
    let length = text[bytes.clone()].trim_end_matches(',').len();
    text.slice(bytes.start..bytes.start + length)
}

/// Rules side by side. Each chunk above or below belongs to the one bar that it shares a column with.
fn barred(text: &Text, above: &[Line], bar_line: &Line, below: &[Line]) -> Checked<Vec<LaidOut>> {
    let mut bars: Vec<(Chunk, Option<Range<usize>>)> = Vec::new();
    for chunk in bar_line {
        let written = &text[chunk.bytes.clone()];
        match bars.last_mut() {
            _ if is_bar(written) => {
                let name = written.find(' ').map(|space| chunk.bytes.start + space + 1..chunk.bytes.end);
                bars.push((chunk.clone(), name));
            }
            Some((_, name @ None)) => *name = Some(chunk.bytes.clone()),
            _ => return Err(text.slice(chunk.bytes.clone()).fault("only bars and their names stand on this line")),
        }
    }
    let owner = |chunk: &Chunk| bars.iter().position(|(bar, _)| bar.is_in_line_with(chunk)).unwrap_or(0);
    for chunk in above.iter().chain(below).flatten().filter(|_| bars.len() > 1) {
        let how_many = match bars.iter().filter(|(bar, _)| bar.is_in_line_with(chunk)).count() {
            0 => "no bar",
            1 => continue,
            _ => "more than one bar",
        };
        let fault =
            text.slice(chunk.bytes.clone()).fault(format!("this is in line with {how_many}, so its rule is unclear"));
        return Err(fault.note("make the bar of its rule longer"));
    }
    let rule = |(index, (bar, name)): (usize, &(Chunk, Option<Range<usize>>))| {
        let owned = |lines: &[Line]| {
            let chunks = lines.iter().flatten().filter(|chunk| owner(chunk) == index);
            chunks.map(|chunk| chunk.bytes.clone()).collect::<SmallVec<[_; 4]>>()
        };
        let place = text.slice(bar.bytes.clone());
        let name = text.slice(name.clone().ok_or_else(|| place.fault("this rule needs a name after its bar"))?);
        if name.contains(' ') {
            return Err(name.fault("a rule's name has no spaces").note("two spaces part a rule from the next one"));
        }
        let conclusion = owned(below);
        if conclusion.is_empty() {
            return Err(place.fault(format!("rule {name} has no conclusion under its bar")));
        }
        let premises = owned(above).into_iter().map(|bytes| premise(text, bytes)).collect();
        Ok(LaidOut { name, premises, conclusion: text.join(&conclusion) })
    };
    bars.iter().enumerate().map(rule).collect()
}

/// `Name  conclusion  if premise,  premise`. A line that is indented further continues the one before it.
fn one_per_line(text: &Text, block: &[Line], named: bool) -> Checked<Vec<LaidOut>> {
    let mut entries: Vec<Line> = Vec::new();
    for line in block {
        match entries.last_mut() {
            Some(entry) if line[0].columns.start > entry[0].columns.start => entry.extend(line.iter().cloned()),
            _ => entries.push(line.clone()),
        }
    }
    let rule = |entry: Line| {
        let mut pieces: Vec<Range<usize>> = entry.into_iter().map(|chunk| chunk.bytes).collect();
        let first = text.slice(pieces[0].clone());
        if named && (pieces.len() == 1 || first.contains(' ')) {
            let note = "write premises, a bar `--- Name` and a conclusion; or `Name  conclusion  if premise` on a line";
            return Err(first.fault("this belongs to no rule: there is no bar, and no name before it").note(note));
        }
        let name = if named { text.slice(pieces.remove(0)) } else { Text::default() };
        let conditions = pieces.iter().skip(1).position(|piece| text[piece.clone()].starts_with("if "));
        let mut premises = pieces.split_off(conditions.map_or(pieces.len(), |position| position + 1));
        if let Some(first) = premises.first_mut() {
            first.start += "if ".len();
        }
        let premises = premises.into_iter().map(|bytes| premise(text, bytes)).collect();
        Ok(LaidOut { name, premises, conclusion: text.join(&pieces) })
    };
    entries.into_iter().map(rule).collect()
}
