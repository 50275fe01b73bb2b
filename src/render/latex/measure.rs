//! How wide TeX will set a formula, and where it can be broken. Widths are in points, for Computer Modern at 10 pt.

use rustc_hash::FxHashMap;

use super::macros::Macros;
use crate::syntax::latex::{self, Spacing};

/// In tenths of a point, from `A` to `Z` and from `a` to `z`.
#[rustfmt::skip]
const MATH_ITALIC: [u8; 52] = [
    75, 81, 79, 86, 80, 78, 79, 91, 52, 65, 92, 68, 108, 91, 79, 78, 79, 77, 67, 72, 79, 81, 108, 91, 81, 75,
    53, 43, 43, 52, 47, 60, 51, 58, 34, 47, 55, 32, 88, 60, 48, 50, 48, 48, 47, 36, 57, 52, 74, 57, 53, 51,
];
#[rustfmt::skip]
const ROMAN: [u8; 52] = [
    75, 71, 72, 76, 68, 65, 78, 75, 39, 52, 78, 63, 92, 75, 78, 68, 78, 74, 56, 72, 75, 75, 103, 75, 75, 61,
    51, 56, 46, 56, 46, 31, 50, 56, 31, 31, 53, 28, 83, 56, 51, 56, 53, 42, 41, 39, 56, 53, 72, 53, 53, 44,
];
/// Commands whose width is far from the usual one of their class.
const WIDTHS: [(&str, f32); 6] = [
    ("mid", 2.8),
    ("langle rangle cdot", 3.9),
    ("star bullet ast circ diamond triangleleft triangleright lfloor rfloor lceil rceil emptyset", 5.0),
    ("vdash dashv Downarrow Uparrow lambda forall exists Gamma nu tau", 6.2),
    ("to mapsto ll gg quad", 10.0),
    ("multimap hookrightarrow hookleftarrow rightarrowtail ldots cdots", 11.7),
];
const RELATION_SPACE: f32 = 5.6;
const OPERATOR_SPACE: f32 = 4.5;
const THIN_SPACE: f32 = 1.7;
pub const QUAD: f32 = 10.0;

#[derive(Clone, Copy)]
struct Command {
    width: f32,
    /// What TeX puts around it, unless it is alone in braces.
    space: f32,
    /// The cost of a line break before it, if that is allowed.
    cost: Option<u32>,
}

#[derive(Clone, Copy)]
struct Font {
    letters: &'static [u8; 52],
    scale: f32,
    is_text: bool,
}

/// A place where a line may end, with the width of all before it.
#[derive(Clone, Copy)]
struct Break {
    at: usize,
    width: f32,
    cost: u32,
}

/// Code with the size that it will have.
#[derive(Clone, Default)]
pub struct Formula {
    pub code: String,
    pub width: f32,
    pub lines: usize,
}

pub struct Ruler {
    commands: FxHashMap<String, Command>,
    /// The commands that open a bracket, with 1, and those that close one, with -1.
    brackets: FxHashMap<String, i32>,
}

fn letter_width(letters: &[u8; 52], c: char) -> f32 {
    f32::from(letters[if c.is_ascii_uppercase() { c as usize - 65 } else { c as usize - 97 + 26 }]) / 10.0
}

/// The name of a rule, in small capitals at 9 pt.
pub fn label_width(name: &str) -> f32 {
    let width = |c: char| match c {
        'A'..='Z' => letter_width(&ROMAN, c),
        'a'..='z' => letter_width(&ROMAN, c.to_ascii_uppercase()) * 0.75,
        '-' | ' ' => 3.6,
        '0'..='9' => 5.2,
        _ if latex::escape_text(&c.to_string()).contains("[U+") => 48.0,
        _ => 9.5,
    };
    name.chars().map(width).sum()
}

pub fn text_width(text: &str) -> f32 {
    text.chars().map(|c| if c.is_ascii_alphabetic() { letter_width(&ROMAN, c) } else { 5.0 }).sum()
}

fn sign(c: char) -> Command {
    let (width, space, cost) = match c {
        '=' | '<' | '>' => (7.8, RELATION_SPACE, Some(1)),
        ':' => (2.8, RELATION_SPACE, Some(0)),
        '+' | '-' | '*' => (7.8, OPERATOR_SPACE, Some(2)),
        ',' | ';' => (2.8, THIN_SPACE, None),
        '.' | '!' | '|' | '[' | ']' | '\'' => (2.9, 0.0, None),
        '(' | ')' => (3.9, 0.0, None),
        '0'..='9' | '/' | '?' => (5.0, 0.0, None),
        _ => (7.8, 0.0, None),
    };
    Command { width, space, cost }
}

impl Ruler {
    pub fn new(macros: &Macros) -> Ruler {
        let mut commands = FxHashMap::default();
        for (name, spacing) in latex::commands() {
            let (space, cost) = match spacing {
                Spacing::Relation => (RELATION_SPACE, Some(0)),
                Spacing::Operator => (OPERATOR_SPACE, Some(2)),
                Spacing::Ordinary => (0.0, None),
            };
            let width = match () {
                _ if name.to_lowercase().starts_with("long") => 18.0,
                _ if name.ends_with("arrow") || name.contains("harpoon") => 10.0,
                _ => 7.8,
            };
            commands.insert(name.to_owned(), Command { width, space, cost });
        }
        for (names, width) in WIDTHS {
            for name in names.split(' ') {
                commands.entry(name.to_owned()).or_insert(Command { width, space: 0.0, cost: None }).width = width;
            }
        }
        let opening = ["langle", "lfloor", "lceil", "{"].map(|name| (name.to_owned(), 1));
        let closing = ["rangle", "rfloor", "rceil", "}"].map(|name| (name.to_owned(), -1));
        let mut ruler = Ruler { commands, brackets: opening.into_iter().chain(closing).collect() };
        for own in &macros.all {
            if let Some(&change) = own.body.strip_prefix('\\').and_then(|name| ruler.brackets.get(name)) {
                ruler.brackets.insert(own.name.clone(), change);
            }
            let (width, breaks) = ruler.scan(&own.body);
            let is_infix = own.parameters == 0 && breaks.first().is_some_and(|first| first.at == 0);
            let cost = is_infix.then_some(if own.is_in_terms { 2 } else { 0 });
            ruler.commands.insert(own.name.clone(), Command { width, space: 0.0, cost });
        }
        ruler
    }

    pub fn width(&self, math: &str) -> f32 {
        self.scan(math).0
    }

    /// The arguments of a macro count as if they stood after it.
    fn scan(&self, math: &str) -> (f32, Vec<Break>) {
        let (mut width, mut breaks, mut brackets) = (0.0, Vec::new(), 0u32);
        let mut font = Font { letters: &MATH_ITALIC, scale: 1.0, is_text: false };
        // The font of the next group or character, and those of the groups around this one.
        let (mut next, mut outer, mut at) = (font, Vec::new(), 0);
        while let Some(c) = math[at..].chars().next() {
            let start = at;
            at += c.len_utf8();
            let plain = |width| Command { width, space: 0.0, cost: None };
            let mut cost_after = None;
            let item = match c {
                '{' => {
                    outer.push(std::mem::replace(&mut font, next));
                    continue;
                }
                '}' => {
                    font = outer.pop().unwrap_or(font);
                    plain(0.0)
                }
                '_' | '^' => {
                    (width, next.scale) = (width + 0.5, 0.8);
                    continue;
                }
                '#' => {
                    at += usize::from(math[at..].starts_with(|c: char| c.is_ascii_digit()));
                    plain(0.0)
                }
                ' ' => plain(if font.is_text { 3.4 } else { 0.0 }),
                'a'..='z' | 'A'..='Z' => plain(letter_width(next.letters, c)),
                '\\' => {
                    let letters = math[at..].bytes().take_while(u8::is_ascii_alphabetic).count();
                    let length =
                        if letters > 0 { letters } else { math[at..].chars().next().map_or(0, char::len_utf8) };
                    let name = &math[at..at + length];
                    at += length;
                    brackets = brackets.saturating_add_signed(self.brackets.get(name).copied().unwrap_or(0));
                    match name {
                        "," | ";" | ":" | " " | "quad" => {
                            cost_after = Some(if name == "quad" { 0 } else { 2 });
                            plain(if name == "," {
                                THIN_SPACE
                            } else if name == "quad" {
                                QUAD
                            } else {
                                2.8
                            })
                        }
                        "mathrel" => Command { width: 0.0, space: RELATION_SPACE, cost: Some(0) },
                        "mathbin" => Command { width: 0.0, space: OPERATOR_SPACE, cost: Some(2) },
                        "mathcal" | "mathbb" => plain(1.0),
                        "!" | "hat" | "bar" | "tilde" | "vec" | "dot" | "overline" | "ensuremath" => plain(0.0),
                        _ if name.starts_with("math")
                            || (name.starts_with("text") && !math[at..].starts_with("{}")) =>
                        {
                            next = Font { letters: &ROMAN, is_text: name.starts_with("text"), ..next };
                            width += if name.ends_with("it") { 1.0 } else { 0.0 };
                            continue;
                        }
                        _ => self.commands.get(name).copied().unwrap_or(plain(if letters > 0 { 12.0 } else { 6.0 })),
                    }
                }
                _ => {
                    brackets =
                        brackets.saturating_add_signed(i32::from("([".contains(c)) - i32::from(")]".contains(c)));
                    cost_after = (c == ',').then_some(1);
                    sign(c)
                }
            };
            let is_alone = math[..start].ends_with('{') && math[at..].starts_with('}');
            let mut allow = |at, width, cost: Option<u32>| {
                breaks.extend(cost.filter(|_| outer.is_empty()).map(|cost| Break {
                    at,
                    width,
                    cost: cost + 3 * brackets,
                }));
            };
            allow(start, width, item.cost);
            width += (item.width + if is_alone { 0.0 } else { item.space }) * next.scale;
            allow(at, width, cost_after);
            next = font;
        }
        (width, breaks)
    }

    /// Broken into lines that fit the room, as far as it can be. The later ones are indented.
    pub fn lines(&self, math: &str, room: f32) -> Vec<Formula> {
        let (total, breaks) = self.scan(math);
        let (mut lines, mut from, mut rest) = (Vec::new(), Break { at: 0, width: 0.0, cost: 0 }, &breaks[..]);
        loop {
            let (indent, extra) = if lines.is_empty() { ("", 0.0) } else { (r"\quad ", QUAD) };
            let used = |end: &Break| end.width - from.width + extra;
            rest = &rest[rest.partition_point(|end| end.width <= from.width)..];
            let fitting = &rest[..rest.partition_point(|end| used(end) <= room)];
            // A good break is worth a short line, but not a very short one.
            let cost =
                |end: &&Break| end.cost + if used(end) < 0.4 * room || total - end.width < 0.1 * room { 4 } else { 0 };
            let whole = Break { at: math.len(), width: total, cost: 0 };
            let end = if used(&whole) <= room { None } else { fitting.iter().rev().min_by_key(cost).or(rest.first()) };
            let end = *end.filter(|end| end.width < total).unwrap_or(&whole);
            lines.push(Formula {
                code: format!("{indent}{}", math[from.at..end.at].trim_start()),
                width: used(&end),
                lines: 1,
            });
            if end.at == math.len() {
                return lines;
            }
            from = end;
        }
    }

    /// One box, of several lines if the room asks for that.
    pub fn formula(&self, math: &str, room: f32) -> Formula {
        let mut lines = self.lines(math, room);
        if lines.len() == 1 {
            return lines.remove(0);
        }
        let codes: Vec<&str> = lines.iter().map(|line| line.code.as_str()).collect();
        Formula {
            code: format!("\\deriveLines{{{}}}", codes.join("\\\\\n  ")),
            width: lines.iter().map(|line| line.width).fold(0.0, f32::max),
            lines: lines.len(),
        }
    }
}
