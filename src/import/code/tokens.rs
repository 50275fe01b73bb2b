//! Cuts the text of a hom or an `embed` block into tokens.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// A name, a numeral or a sign.
    Text(&'a str),
    /// What stands between `[[` and `]]`.
    Mention(&'a str),
}

/// The longer of two that start alike is first.
const SIGNS: [&str; 25] = [
    "<->", "<=?", "==>", "-->", ":=", "::", "=>", "->", "<>", "<=", ">=", "<?", "=?", "==", "!=", "~=", "/\\", "\\/",
    "++", "&&", "||", "{|", "|}", "..", ":>",
];

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// With its qualifiers, as in `List.app`.
fn name_length(text: &str) -> usize {
    let goes_on = |at: usize, c: char| is_name_part(c) || (c == '.' && text[at + 1..].starts_with(char::is_alphabetic));
    text.char_indices().find(|&(at, c)| !goes_on(at, c)).map_or(text.len(), |(at, _)| at)
}

/// Comments nest.
fn comment_length(text: &str) -> usize {
    let (mut depth, mut at) = (0, 0);
    while let Some(pair) = text.as_bytes().get(at..at + 2) {
        match pair {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" if depth == 1 => return at + 2,
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

pub fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let rest = &text[first.len_utf8()..];
        let closed_by = |closing: char| rest.find(closing).map_or(1, |end| end + 2);
        let mention =
            text.strip_prefix("[[").filter(|rest| !rest.starts_with('[')).and_then(|own| own.split_once("]]"));
        if let Some((inside, after)) = mention {
            tokens.push(Token::Mention(inside));
            text = after;
            continue;
        }
        let (length, is_kept) = match first {
            _ if first.is_whitespace() => (first.len_utf8(), false),
            '(' if rest.starts_with('*') => (comment_length(text), false),
            // Coq's `%list` only says whose signs these are.
            '%' if rest.starts_with(char::is_alphabetic) => (1 + name_length(rest), false),
            '"' | '`' => (closed_by(first), true),
            '\\' if rest.starts_with('<') => (closed_by('>'), true),
            '\\' if rest.starts_with(char::is_alphabetic) => (1 + name_length(rest), true),
            _ if is_name_part(first) && first != '\'' => (name_length(text), true),
            _ => (SIGNS.iter().find(|sign| text.starts_with(**sign)).map_or(first.len_utf8(), |sign| sign.len()), true),
        };
        tokens.extend(is_kept.then(|| Token::Text(&text[..length])));
        text = &text[length..];
    }
    tokens
}
