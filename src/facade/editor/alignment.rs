//! Keeps rules in line with their bars when words in them change their width. Where rules stand side by side, the
//! column of a premise decides whose it is.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::Document;

pub type Replacements = Vec<(Range<usize>, String)>;

/// The part of a line that belongs to one rule.
struct Stretch {
    start: usize,
    /// The columns that it gains.
    growth: isize,
}

/// The replacements in order, with longer bars and the spaces that move later rules out of their way.
pub fn realigned(document: &Document, replacements: &Replacements) -> Replacements {
    let text = &document.file().text;
    let line_of = |at: usize| text[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let growths: FxHashMap<usize, isize> = replacements
        .iter()
        .map(|(bytes, new)| (bytes.start, new.width() as isize - text[bytes.clone()].width() as isize))
        .collect();
    let growth = |bytes: &Range<usize>| growths.get(&bytes.start).copied().unwrap_or_default();
    let (occurrences, mut rules) = (document.occurrences(), FxHashMap::<usize, BTreeMap<usize, Stretch>>::default());
    for (entry, own) in occurrences.iter().filter_map(|own| Some((document.entry(own)?, own))) {
        let (lines, start) = (rules.entry(entry).or_default(), own.bytes.start);
        lines.entry(line_of(start)).or_insert(Stretch { start, growth: 0 }).growth += growth(&own.bytes);
    }
    let mut edits = replacements.clone();
    for row in document.sheet().bars.chunk_by(|(a, _), (b, _)| line_of(a.start) == line_of(b.start)) {
        // How far the next rule has to move, and how far each line has pushed it already.
        let (mut shift, mut pushed) = (0, FxHashMap::<usize, isize>::default());
        for (bar, entry) in row {
            let mut lines = rules.remove(entry).unwrap_or_default();
            let longer = lines.values().map(|stretch| stretch.growth).max().unwrap_or_default().max(0);
            let name = occurrences.get(occurrences.partition_point(|own| own.bytes.start < bar.end));
            let name = name.map_or(0, |name| growth(&name.bytes));
            let dash = text[bar.clone()].chars().next_back().unwrap_or('-').to_string();
            edits.push((bar.end..bar.end, dash.repeat(longer as usize)));
            lines.insert(line_of(bar.start), Stretch { start: bar.start, growth: longer + name });
            for (line, Stretch { start, growth }) in lines {
                let pushed = pushed.entry(line).or_default();
                edits.push((start..start, " ".repeat((shift - *pushed).max(0) as usize)));
                *pushed = shift + growth;
            }
            shift += longer + name.max(0);
        }
    }
    edits.retain(|(_, new)| !new.is_empty());
    edits.sort_by_key(|(bytes, _)| (bytes.start, bytes.end));
    edits
}
