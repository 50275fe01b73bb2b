//! Keeps the author's tokens and metavariables where a table can have them, and finds near ones where it cannot.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::import::ott::{CategoryKind, Element, Language};
use crate::syntax::{is_word_part, stem_of};

/// The words of the notation of rules and properties, which no metavariable can be.
const RESERVED: &str = "is not in fv dom within or new like first unused count upto mod may occur gives and implies \
    iff there with for every some answer of we have if subterms undefined";
const NUMBERS: [&str; 11] = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];

#[derive(Default)]
pub struct Spelling {
    /// The metavariables of the table, each with its sort.
    pub stems: FxHashMap<String, usize>,
    roots: FxHashMap<(usize, String), String>,
    terminals: FxHashMap<String, String>,
    keywords: FxHashSet<String>,
    /// Each pair of signs that some token has side by side.
    joined_signs: FxHashSet<[char; 2]>,
}

pub fn stands_alone(c: char) -> bool {
    "(){},;".contains(c)
}

/// The runs of letters and of other characters. As in a form, a change of script ends a word.
fn runs(terminal: &str) -> Vec<&str> {
    // These letters can be signs too, and then end a word.
    let class = |c: char| (is_word_part(c), (c.is_alphabetic() && !c.is_ascii(), "λΛΠΣμ".find(c)));
    let (mut runs, mut rest) = (Vec::new(), terminal);
    while let Some(first) = rest.chars().next() {
        let ends = |c: char| class(c).0 != class(first).0 || (c.is_alphabetic() && class(c).1 != class(first).1);
        let (run, after) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        runs.push(run);
        rest = after;
    }
    runs
}

impl Spelling {
    pub fn new(language: &Language) -> Spelling {
        let mut this = Spelling { keywords: RESERVED.split(' ').map(str::to_owned).collect(), ..Spelling::default() };
        this.joined_signs.extend([[':', '='], ['!', '='], ['.', '.'], ['/', '/'], ['[', ']']]);
        let roots = || {
            language.categories.iter().enumerate().flat_map(|(id, own)| own.roots.iter().map(move |root| (id, root)))
        };
        let is_usable = |id: usize, root: &str| {
            root.starts_with(char::is_alphabetic) && !this.keywords.contains(root) && language.sort_of(root) == Some(id)
        };
        let (usable, others): (Vec<_>, Vec<_>) = roots().partition(|&(id, root)| is_usable(id, root));
        this.stems.extend(usable.into_iter().map(|(id, root)| (root.clone(), id)));
        for (id, root) in others {
            let stem = this.metavariable(&format!("{root}v"), id);
            this.roots.insert((id, root.clone()), stem);
        }
        let is_shown = |id: usize| language.categories[id].kind != CategoryKind::Terminals;
        let elements = language.productions.iter().filter(|own| is_shown(own.category)).flat_map(|own| &own.elements);
        elements.flat_map(Element::terminals).for_each(|text| this.add_terminal(text));
        this
    }

    pub fn root<'a>(&'a self, sort: usize, root: &'a str) -> &'a str {
        self.roots.get(&(sort, root.to_owned())).map_or(root, String::as_str)
    }

    pub fn terminal<'a>(&'a self, terminal: &'a str) -> &'a str {
        self.terminals.get(terminal).map_or(terminal, String::as_str)
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.keywords.contains(word)
    }

    /// Each root and terminal that is spelled otherwise, with that spelling.
    pub fn changes(&self) -> Vec<(&String, &String)> {
        let mut changes: Vec<_> = self
            .roots
            .iter()
            .map(|((_, from), to)| (from, to))
            .chain(&self.terminals)
            .filter(|(from, to)| from != to)
            .collect();
        changes.sort();
        changes
    }

    /// Whether two characters would be read as parts of one token. In a form, any two signs are.
    pub fn would_join(&self, before: char, after: char, is_form: bool) -> bool {
        match (is_word_part(before), is_word_part(after)) {
            (false, false) if is_form => !stands_alone(before) && !stands_alone(after),
            (false, false) => self.joined_signs.contains(&[before, after]),
            (is_letter, is_next) => is_letter && is_next,
        }
    }

    /// Declares a metavariable like this one that is no other metavariable and no keyword.
    pub fn metavariable(&mut self, wanted: &str, sort: usize) -> String {
        let mut name: String = wanted.chars().filter(|c| c.is_alphabetic()).collect();
        let has_variant = |name: &str| {
            let only = FxHashMap::from_iter([(name.to_owned(), ())]);
            self.keywords.iter().any(|keyword| stem_of(keyword, &only).is_some())
        };
        while self.stems.contains_key(&name) || has_variant(&name) {
            name.push('s');
        }
        self.stems.insert(name.clone(), sort);
        name
    }

    /// A word that nothing else uses: the first of these that is free, or else the last one with a number.
    pub fn new_keyword(&mut self, wanted: &[&str]) -> String {
        let words = wanted.iter().map(|word| word.trim_start_matches(|c: char| !c.is_alphabetic()).to_owned());
        let last = self.word(&words.clone().next_back().unwrap_or_default());
        let numbered = (2..).map(|number| self.word(&format!("{last}{number}")));
        let is_free = |word: &String| !self.keywords.contains(word) && self.word(word) == *word;
        let word = words.chain([last.clone()]).chain(numbered).find(is_free).unwrap_or_default();
        self.keywords.insert(word.clone());
        word
    }

    /// A word like this one that starts with a letter and is no metavariable.
    fn word(&self, run: &str) -> String {
        let mut word = match run.parse::<usize>().ok().and_then(|number| NUMBERS.get(number)) {
            Some(number) => (*number).to_owned(),
            None if run.starts_with(char::is_alphabetic) => run.to_owned(),
            None => {
                let digit = |c: char| if c.is_ascii() { c.to_string() } else { u32::from(c).to_string() };
                format!("num{}", run.chars().map(digit).collect::<String>())
            }
        };
        if stem_of(&word, &self.stems).is_some() {
            word = word.replace(['_', '\''], "");
        }
        while stem_of(&word, &self.stems).is_some() {
            word.push(word.chars().rfind(|c| c.is_alphabetic()).unwrap_or('k'));
        }
        word
    }

    fn add_terminal(&mut self, terminal: &str) {
        let visible = terminal.replace(|c: char| c.is_whitespace() || c.is_control(), "?");
        let text = match visible.as_str() {
            "__" => "[]",
            "_" => "blank",
            text if text.chars().all(|c| c == '_') => "blanks",
            text if text.starts_with("...") => "dots",
            text if text.len() > 2 && text.chars().all(|c| c == '-' || c == '─') => "dashes",
            // `\in` would be a lambda and a word.
            text => text
                .strip_prefix('\\')
                .filter(|word| word.len() > 1 && word.chars().all(|c| c.is_ascii_alphabetic()))
                .unwrap_or(text),
        };
        let mut spelled = String::new();
        for run in runs(text) {
            // An underscore beside a sign marks a subscript, and a prime is no sign here.
            let core = run.trim_start_matches(['_', '\'']);
            spelled += &run[..run.len() - core.len()].replace('_', "").replace('\'', "`");
            if core.starts_with(is_word_part) {
                let word = self.word(core);
                let meets_word = spelled.ends_with(is_word_part);
                spelled += &format!("{}{word}", if meets_word { " " } else { "" });
                self.keywords.insert(word);
            } else {
                spelled += &core.replace("//", "/|");
            }
        }
        let signs: Vec<char> = spelled.chars().collect();
        self.joined_signs.extend(
            signs.windows(2).filter(|pair| !pair.iter().any(|&c| stands_alone(c))).map(|pair| [pair[0], pair[1]]),
        );
        self.terminals.insert(terminal.to_owned(), spelled);
    }
}

/// Whether a table reads it as one word or one run of signs.
pub fn is_one_token(text: &str) -> bool {
    runs(text).len() == 1 && !text.contains(' ') && (text.chars().count() == 1 || !text.contains(stands_alone))
}
