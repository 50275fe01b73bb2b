//! Cuts the text of rules and clauses into names, premises and conclusions, by where they stand on the page.

use std::ops::Range;

use smallvec::SmallVec;
use unicode_width::UnicodeWidthStr;

use crate::source::Text;
use crate::syntax::lookalikes::is_dash;
use crate::table::error::{Blame, Checked, Faults, Hint, LayoutError};

/// The widths that editors give a tab.
const TAB_WIDTHS: [usize; 3] = [8, 4, 2];
/// Rules are compared with each other, and so are the premises of one. These keep that quick.
const PIECES_PER_LINE: usize = 200;
const PIECES_PER_TEXT: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub struct LaidOut {
    /// Empty in a clause.
    pub name: Text,
    pub premises: Vec<Text>,
    /// For each premise, what the author says where it fails.
    pub notes: Vec<Option<Text>>,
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

/// A comment starts with `//`, after a blank or at the start of a line.
pub fn without_comment(line: &str) -> &str {
    let slashes = line.match_indices('/').map(|(at, _)| at).find(|&at| line[at..].starts_with("//"));
    slashes.filter(|&at| at == 0 || line[..at].ends_with([' ', '\t'])).map_or(line, |at| &line[..at])
}

/// The line has no invisible character.
fn chunks(line: &str, offset: usize, tab: usize) -> Line {
    let line = without_comment(line);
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
            return Err(place.fault(LayoutError::Invisible(u32::from(space))));
        }
        let chunks = chunks(line, offset, tab);
        pieces += chunks.len();
        let crowded = [(chunks.len(), PIECES_PER_LINE, "a line"), (pieces, PIECES_PER_TEXT, "one string")];
        if let Some((_, limit, place)) = crowded.into_iter().find(|(count, limit, _)| count > limit) {
            let last = text.slice(chunks[chunks.len() - 1].bytes.clone());
            return Err(last.fault(LayoutError::Crowded(place, limit)));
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

pub fn is_bar(chunk: &str) -> bool {
    let hyphens = chunk.bytes().take_while(|&byte| byte == b'-').count();
    let rest = chunk[hyphens..].trim_start_matches(|c| matches!(c, '-' | '─' | '—' | '―') || is_dash(c));
    (rest.is_empty() || rest.starts_with(' ')) && chunk[..chunk.len() - rest.len()].chars().nth(2).is_some()
}

/// Reads each block of the text. One that is wrong is left out.
fn read_blocks(text: &Text, faults: &mut Faults, read: impl Fn(&[Line]) -> Checked<Vec<LaidOut>>) -> Vec<LaidOut> {
    let at_width = |tab| -> Vec<Checked<Vec<LaidOut>>> {
        blocks(text, tab)
            .map_or_else(|fault| vec![Err(fault)], |blocks| blocks.iter().map(|block| read(block)).collect())
    };
    let blocks = match text.find('\t') {
        Some(first_tab) => at_any_tab_width(&text.slice(first_tab..first_tab + 1), at_width),
        None => at_width(TAB_WIDTHS[0]),
    };
    if blocks.iter().any(Result::is_err) {
        faults.lose_names(text);
    }
    blocks.into_iter().filter_map(|block| faults.ok(block)).flatten().collect()
}

/// A file does not say how wide its tabs are, so all the widths at which the text can be read have to agree.
fn at_any_tab_width(tab: &Text, read: impl Fn(usize) -> Vec<Checked<Vec<LaidOut>>>) -> Vec<Checked<Vec<LaidOut>>> {
    let mut readings = TAB_WIDTHS.into_iter().filter_map(|tab| read(tab).into_iter().collect::<Checked<Vec<_>>>().ok());
    match readings.next() {
        None => read(TAB_WIDTHS[0]).into_iter().map(|block| block.map_err(|fault| fault.hints([Hint::Tabs]))).collect(),
        Some(first) if readings.any(|other| other != first) => vec![Err(tab.fault(LayoutError::TabWidth))],
        Some(first) => first.into_iter().map(Ok).collect(),
    }
}

pub fn rules(text: &Text, faults: &mut Faults) -> Vec<LaidOut> {
    read_blocks(text, faults, |block| {
        let mut bars = (0..block.len()).filter(|&line| is_bar(&text[block[line][0].bytes.clone()]));
        match (bars.next(), bars.next()) {
            (None, _) => one_per_line(text, block, true),
            (Some(bar), None) => barred(text, &block[..bar], &block[bar], &block[bar + 1..]),
            (_, Some(second)) => Err(text.slice(block[second][0].bytes.clone()).fault(LayoutError::NoBlankLine)),
        }
    })
}

pub fn clauses(text: &Text, faults: &mut Faults) -> Vec<LaidOut> {
    read_blocks(text, faults, |block| one_per_line(text, block, false))
}

/// The hypotheses and the claim of a property. Without a bar, all of it is the claim.
pub fn statement(text: &Text) -> Checked<(Vec<Text>, Text)> {
    let lines = blocks(text, TAB_WIDTHS[0])?.concat();
    let bar = lines.iter().position(|line| is_bar(&text[line[0].bytes.clone()]));
    if let Some(line) =
        bar.map(|bar| &lines[bar]).filter(|line| line.len() > 1 || text[line[0].bytes.clone()].contains(' '))
    {
        return Err(text.slice(line[0].bytes.clone()).fault(LayoutError::BarNotAlone));
    }
    let claim: Vec<_> =
        lines[bar.map_or(0, |bar| bar + 1)..].iter().flatten().map(|chunk| chunk.bytes.clone()).collect();
    if claim.is_empty() {
        return Err(text.fault(LayoutError::NoClaim));
    }
    let hypotheses = lines[..bar.unwrap_or(0)].iter().flatten().map(|chunk| premise(text, chunk.bytes.clone()));
    Ok((hypotheses.collect(), text.join(&claim)))
}

fn premise(text: &Text, bytes: Range<usize>) -> Text {
    let length = text[bytes.clone()].trim_end_matches(',').len();
    text.slice(bytes.start..bytes.start + length)
}

/// A piece that starts with `else:` is the note of the premise before it.
fn with_notes(text: &Text, pieces: &[Range<usize>]) -> Checked<(Vec<Text>, Vec<Option<Text>>)> {
    let (mut premises, mut notes) = (Vec::<Text>::new(), Vec::<Option<Text>>::new());
    let is_dots = |piece: &Text| matches!(&**piece, "..." | "…");
    for piece in pieces.iter().map(|bytes| premise(text, bytes.clone())) {
        let Some(words) = piece.strip_prefix("else:").map(str::trim_start) else {
            if let Some(note) = notes.last().and_then(Option::as_ref).filter(|_| is_dots(&piece)) {
                return Err(note.fault(LayoutError::NoteInEllipsis));
            }
            premises.push(piece);
            notes.push(None);
            continue;
        };
        match notes.last_mut() {
            _ if words.is_empty() => return Err(piece.fault(LayoutError::EmptyNote)),
            _ if premises.last().is_some_and(is_dots) => return Err(piece.fault(LayoutError::NoteInEllipsis)),
            Some(note @ None) => *note = Some(piece.slice(piece.len() - words.len()..piece.len())),
            _ => return Err(piece.fault(LayoutError::StrayNote)),
        }
    }
    Ok((premises, notes))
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
            _ => return Err(text.slice(chunk.bytes.clone()).fault(LayoutError::StrayOnBarLine)),
        }
    }
    let owner = |chunk: &Chunk| bars.iter().position(|(bar, _)| bar.is_in_line_with(chunk)).unwrap_or(0);
    for chunk in above.iter().chain(below).flatten().filter(|_| bars.len() > 1) {
        let how_many = match bars.iter().filter(|(bar, _)| bar.is_in_line_with(chunk)).count() {
            0 => "no bar",
            1 => continue,
            _ => "more than one bar",
        };
        return Err(text.slice(chunk.bytes.clone()).fault(LayoutError::UnclearOwner(how_many)));
    }
    let rule = |(index, (bar, name)): (usize, &(Chunk, Option<Range<usize>>))| {
        let owned = |lines: &[Line]| {
            let chunks = lines.iter().flatten().filter(|chunk| owner(chunk) == index);
            chunks.map(|chunk| chunk.bytes.clone()).collect::<SmallVec<[_; 4]>>()
        };
        let place = text.slice(bar.bytes.clone());
        let name = text.slice(name.clone().ok_or_else(|| place.fault(LayoutError::NoName))?);
        if name.contains(' ') {
            return Err(name.fault(LayoutError::SpacedName));
        }
        let conclusion = owned(below);
        if conclusion.is_empty() {
            return Err(place.fault(LayoutError::NoConclusion(name.clone())));
        }
        let (premises, notes) = with_notes(text, &owned(above))?;
        Ok(LaidOut { name, premises, notes, conclusion: text.join(&conclusion) })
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
            return Err(first.fault(LayoutError::NoRule));
        }
        let name = if named { text.slice(pieces.remove(0)) } else { Text::default() };
        let conditions = pieces.iter().skip(1).position(|piece| text[piece.clone()].starts_with("if "));
        let mut premises = pieces.split_off(conditions.map_or(pieces.len(), |position| position + 1));
        if let Some(first) = premises.first_mut() {
            first.start += "if ".len();
        }
        let (premises, notes) = with_notes(text, &premises)?;
        if let Some(note) = notes.iter().flatten().find(|_| !named) {
            return Err(note.fault(LayoutError::NoteInClause));
        }
        Ok(LaidOut { name, premises, notes, conclusion: text.join(&pieces) })
    };
    entries.into_iter().map(rule).collect()
}
