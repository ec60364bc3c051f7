//! From a place in the document back to its line in the RON text. The parser keeps no positions.

use crate::signal::field::Step;

#[derive(Clone, Copy, PartialEq)]
enum Kind<'a> {
    Open(char),
    Close,
    Comma,
    Colon,
    /// A name, a number, or the inside of a string.
    Word(&'a str),
}

struct Token<'a> {
    kind: Kind<'a>,
    line: usize,
}

/// The line of the place at `path`, or of the nearest place above it that the text spells out.
pub fn line_of(text: &str, path: &[Step]) -> usize {
    let tokens = tokens(text);
    let mut value = tokens.as_slice();
    // Attributes such as `#![enable(…)]` come before the document.
    while matches!(value.first(), Some(Token { kind: Kind::Word("#!"), .. })) {
        value = &value[(1 + group_length(&value[1..])).min(value.len())..];
    }
    for step in path {
        let Some(inner) = descend(value, step) else { break };
        value = inner;
    }
    value.first().map_or(1, |token| token.line)
}

fn descend<'t, 'a>(value: &'t [Token<'a>], step: &Step) -> Option<&'t [Token<'a>]> {
    let open = value.iter().take(2).position(|token| matches!(token.kind, Kind::Open(_)))?;
    let mut items = items(&value[open + 1..]);
    match step {
        // A list inside a variant, as in `Modes([…])`.
        Step::Index(_) if value[open].kind == Kind::Open('(') => descend(items.next()?, step),
        Step::Index(index) => items.nth(*index),
        Step::Key(key) => items.find_map(|item| match item {
            [name, colon, rest @ ..]
                if name.kind == Kind::Word(key) && colon.kind == Kind::Colon =>
            {
                Some(rest)
            }
            _ => None,
        }),
    }
}

/// The comma-separated items up to the bracket that closes their list.
fn items<'t, 'a>(mut rest: &'t [Token<'a>]) -> impl Iterator<Item = &'t [Token<'a>]> {
    std::iter::from_fn(move || {
        let mut end = 0;
        while !matches!(rest.get(end)?.kind, Kind::Comma | Kind::Close) {
            end += group_length(&rest[end..]);
        }
        let item = &rest[..end];
        rest = if rest[end].kind == Kind::Comma { &rest[end + 1..] } else { &[] };
        Some(item)
    })
}

/// How many tokens the first one spans: itself, or up to its closing bracket.
fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth +=
            i32::from(matches!(token.kind, Kind::Open(_))) - i32::from(token.kind == Kind::Close);
        depth <= 0
    };
    tokens.iter().position(closes).unwrap_or(tokens.len()) + 1
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut rest = text;
    let mut line = 1;
    while let Some(first) = rest.chars().next() {
        let up_to = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let (kind, length) = match first {
            '(' | '[' | '{' => (Some(Kind::Open(first)), 1),
            ')' | ']' | '}' => (Some(Kind::Close), 1),
            ',' => (Some(Kind::Comma), 1),
            ':' => (Some(Kind::Colon), 1),
            '/' => (None, up_to(if rest.starts_with("/*") { "*/" } else { "\n" })),
            '"' => {
                let mut escaped = false;
                let ends = |c: char| {
                    let closes = c == '"' && !escaped;
                    escaped = c == '\\' && !escaped;
                    closes
                };
                let inside = rest[1..].find(ends).unwrap_or(rest.len() - 1);
                (Some(Kind::Word(&rest[1..=inside])), (inside + 2).min(rest.len()))
            }
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ => {
                let length = rest
                    .find(|c: char| c.is_whitespace() || "()[]{},:/\"".contains(c))
                    .unwrap_or(rest.len());
                (Some(Kind::Word(&rest[..length])), length)
            }
        };
        tokens.extend(kind.map(|kind| Token { kind, line }));
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    tokens
}
