//! Text laid out in two dimensions: rules with bars, side by side, and outlines.

use pretty::{Arena, DocAllocator};
use unicode_width::UnicodeWidthStr;

use super::derivation::Line;
use crate::syntax::Notation;

pub const GAP: usize = 4;
/// A tree with more lines than this is never easier to read than an outline.
const PAPER_LIMIT: usize = 400;

/// Rows from the bottom up, each with its indentation.
#[derive(Default)]
pub struct Block {
    rows: Vec<(usize, String)>,
    pub width: usize,
}

impl Block {
    pub fn line(text: &str) -> Block {
        Block { rows: vec![(0, text.to_owned())], width: text.width() }
    }

    /// Their bottom rows are level.
    pub fn beside(blocks: impl IntoIterator<Item = Block>) -> Block {
        let mut all = Block::default();
        for block in blocks {
            let left = if all.rows.is_empty() { 0 } else { all.width + GAP };
            for (at, (indent, text)) in block.rows.into_iter().enumerate() {
                match all.rows.get_mut(at) {
                    Some((start, row)) => {
                        *row += &format!("{}{text}", " ".repeat(left + indent - *start - row.width()))
                    }
                    None => all.rows.push((left + indent, text)),
                }
            }
            all.width = left + block.width;
        }
        all
    }

    /// The first is on top.
    pub fn stacked(blocks: Vec<Block>) -> Block {
        let width = blocks.iter().map(|block| block.width).max().unwrap_or(0);
        Block { rows: blocks.into_iter().rev().flat_map(|block| block.rows).collect(), width }
    }

    /// As many side by side as fit in the width, row after row.
    pub fn rows_of(blocks: impl IntoIterator<Item = Block>, width: usize) -> Vec<Block> {
        let mut rows: Vec<Block> = Vec::new();
        for block in blocks {
            let shared = rows.pop_if(|row| row.width + GAP + block.width <= width);
            rows.push(Block::beside(shared.into_iter().chain([block])));
        }
        rows
    }

    /// A bar under the premises, and the conclusion under its middle.
    pub fn rule(premises: Block, name: &str, conclusion: &str, notation: Notation) -> Block {
        let (start, span) = premises.rows.first().map_or((0, 0), |(indent, row)| (*indent, row.width()));
        let (start, span) = if premises.is_ragged() { (0, premises.width) } else { (start, span) };
        let bar = span.max(conclusion.width()).max(3);
        let margin = (bar - span) / 2;
        let (left, shift) = (start.saturating_sub(margin), margin.saturating_sub(start));
        let dash = if notation == Notation::Ascii { "-" } else { "─" };
        let mut rows = vec![
            (left + (bar - conclusion.width()) / 2, conclusion.to_owned()),
            (left, format!("{} {name}", dash.repeat(bar)).trim_end().to_owned()),
        ];
        rows.extend(premises.rows.into_iter().map(|(indent, row)| (indent + shift, row)));
        Block { rows, width: (premises.width + shift).max(left + bar + 1 + name.width()) }
    }

    /// Whether it is several rows of premises, with no bar between them.
    fn is_ragged(&self) -> bool {
        self.rows.get(1).is_some_and(|(_, row)| !row.contains("---") && !row.contains("───"))
    }

    pub fn write(&self, out: &mut String) {
        for (indent, row) in self.rows.iter().rev() {
            *out += &format!("{}{row}\n", " ".repeat(*indent));
        }
    }
}

/// The pieces with spaces between them, and `newline` in place of a space where the width is used up.
pub fn wrap<'a>(mut pieces: impl DoubleEndedIterator<Item = &'a str>, width: usize, newline: &str) -> String {
    let arena = Arena::<()>::new();
    let first = arena.text(pieces.next().unwrap_or_default());
    let rest = pieces.rev().fold(arena.nil(), |rest, piece| arena.line().append(piece).group().append(rest));
    first.append(rest).pretty(width.max(20)).to_string().replace('\n', newline)
}

pub fn indented(text: &str, columns: usize) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("{:columns$}{line}\n", "") }).collect()
}

/// Two texts in columns, with their first lines level. `None` if they do not fit.
pub fn columns([left, right]: &[String; 2], width: usize) -> Option<String> {
    let widest = |text: &str| text.lines().map(UnicodeWidthStr::width).max().unwrap_or(0);
    let start = widest(left) + GAP;
    (start + widest(right) <= width).then_some(())?;
    let (mut left, mut right, mut out) = (left.lines(), right.lines(), String::new());
    loop {
        out += &match (left.next(), right.next()) {
            (None, None) => return Some(out),
            (Some(left), None) => format!("{left}\n"),
            (left, Some(right)) => {
                let left = left.unwrap_or_default();
                format!("{left}{}{right}\n", " ".repeat(start - left.width()))
            }
        };
    }
}

pub fn write_lines(lines: &[Line<'_>], notation: Notation, width: usize, out: &mut String) {
    match paper(lines, notation, width) {
        Some(block) => block.write(out),
        None => outline(lines, notation, width, out),
    }
}

pub fn paper(lines: &[Line<'_>], notation: Notation, width: usize) -> Option<Block> {
    (lines.len() <= PAPER_LIMIT).then_some(())?;
    let mut blocks: Vec<Block> = lines.iter().map(|_| Block::default()).collect();
    for (at, line) in lines.iter().enumerate().rev() {
        let premises = Block::beside(line.above.iter().map(|&above| std::mem::take(&mut blocks[above])));
        blocks[at] = line
            .rule
            .as_ref()
            .map_or_else(|| Block::line(&line.text), |rule| Block::rule(premises, rule, &line.text, notation));
        (blocks[at].width <= width).then_some(())?;
    }
    blocks.into_iter().next()
}

/// The conclusion comes first. Past half the width, a line gives its depth as a number and is indented no further.
pub fn outline(lines: &[Line<'_>], notation: Notation, width: usize, out: &mut String) {
    let [branch, last, through] =
        if notation == Notation::Ascii { ["+- ", "`- ", "|  "] } else { ["├─ ", "└─ ", "│  "] };
    let deepest = (width / 6).max(1);
    // For each level above the present line, how many premises are still to come.
    let mut remaining: Vec<usize> = Vec::new();
    for line in lines {
        remaining.truncate(line.depth);
        remaining.last_mut().into_iter().for_each(|count| *count -= 1);
        let guide = |count: &usize| if *count > 0 { through } else { "   " };
        let shown = &remaining[..line.depth.min(deepest)];
        let hanging: String = shown.iter().map(guide).collect::<String>() + guide(&line.above.len());
        let lead = match shown.split_last() {
            None => String::new(),
            Some(_) if line.depth > deepest => {
                format!("{}({}) ", shown.iter().map(guide).collect::<String>(), line.depth)
            }
            Some((&count, outer)) => {
                outer.iter().map(guide).collect::<String>() + if count > 0 { branch } else { last }
            }
        };
        let text = line
            .rule
            .as_ref()
            .filter(|rule| !rule.is_empty())
            .map_or_else(|| line.text.clone(), |rule| format!("[{rule}] {}", line.text));
        let room = width.saturating_sub(lead.width().max(hanging.width() + 2));
        *out += &format!("{lead}{}\n", wrap(text.split(' '), room, &format!("\n{hanging}  ")));
        remaining.push(line.above.len());
    }
}
