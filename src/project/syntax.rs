//! The brackets, commas and comments of a RON text, of which the parser keeps nothing.
//!
//! The text must be one that the parser has taken, which also bounds its depth.

/// One value as it is written, without the comments before and after it.
pub struct Value<'a> {
    pub text: &'a str,
    /// Of its first byte, in the whole text.
    pub offset: usize,
    pub group: Option<Group<'a>>,
}

/// A struct, a tuple, a list or a map.
pub struct Group<'a> {
    /// Its name, if it has one, up to and with its opening bracket.
    pub head: &'a str,
    /// The comments on the line of that bracket.
    pub remark: &'a str,
    pub items: Vec<Item<'a>>,
    /// The blanks and comments before its closing bracket.
    pub end: &'a str,
}

pub struct Item<'a> {
    /// The blanks and comments before it.
    pub lead: &'a str,
    /// Its key with the colon and the blanks after that. It is empty in a list.
    pub label: &'a str,
    pub value: Value<'a>,
    /// The blanks and comments between it and its comma.
    pub gap: &'a str,
    pub has_comma: bool,
    /// The comments after it on the same line.
    pub remark: &'a str,
}

impl Item<'_> {
    /// Without quotes.
    pub fn key(&self) -> Option<&str> {
        let mut reader = Reader { text: self.label, at: 0 };
        Some(reader.word().trim_matches('"')).filter(|_| !self.label.is_empty())
    }
}

impl Group<'_> {
    pub fn bracket(&self) -> char {
        self.head.chars().next_back().unwrap_or('(')
    }
}

/// The document, after any comments and attributes such as `#![enable(…)]`.
pub fn parse(text: &str) -> Value<'_> {
    let mut reader = Reader { text, at: 0 };
    reader.trivia();
    while reader.rest().starts_with('#') {
        reader.advance(reader.rest().find(']').map_or(usize::MAX, |end| end + 1));
        reader.trivia();
    }
    reader.value()
}

/// Each comment in a stretch of a text, with its marks.
pub fn comments(text: &str) -> Vec<&str> {
    let (mut reader, mut found) = (Reader { text, at: 0 }, Vec::new());
    while let Some(next) = reader.rest().chars().next() {
        match reader.comment() {
            "" if reader.word().is_empty() => _ = reader.advance(next.len_utf8()),
            "" => {}
            comment => found.push(comment),
        }
    }
    found
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn since(&self, start: usize) -> &'a str {
        &self.text[start..self.at]
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let start = self.at;
        self.at += length.min(self.rest().len());
        self.since(start)
    }

    fn take(&mut self, marks: &[char]) -> bool {
        let is_there = self.rest().starts_with(marks);
        self.at += usize::from(is_there);
        is_there
    }

    /// It is empty if none begins here. Block comments nest.
    fn comment(&mut self) -> &'a str {
        let rest = self.rest();
        if rest.starts_with("//") {
            return self.advance(rest.lines().next().map_or(0, str::len));
        }
        let (mut length, mut depth) = (0, 0);
        while length < rest.len() {
            match &rest.as_bytes()[length..] {
                [b'/', b'*', ..] => (length, depth) = (length + 2, depth + 1),
                _ if depth == 0 => break,
                [b'*', b'/', ..] if depth == 1 => return self.advance(length + 2),
                [b'*', b'/', ..] => (length, depth) = (length + 2, depth - 1),
                _ => length += 1,
            }
        }
        self.advance(length)
    }

    fn skip(&mut self, is_blank: impl Fn(char) -> bool) {
        self.at = self.text.len() - self.rest().trim_start_matches(is_blank).len();
    }

    /// Blanks and comments.
    fn trivia(&mut self) -> &'a str {
        let start = self.at;
        self.skip(char::is_whitespace);
        while !self.comment().is_empty() {
            self.skip(char::is_whitespace);
        }
        self.since(start)
    }

    /// The comments that are all that is left on this line.
    fn remark(&mut self) -> &'a str {
        let start = self.at;
        let mut end = start;
        loop {
            self.skip(|letter| letter == ' ' || letter == '\t');
            if self.comment().is_empty() {
                break;
            }
            end = self.at;
        }
        self.at = if self.rest().starts_with(['\r', '\n']) { end } else { start };
        self.since(start)
    }

    /// A name, a number or a string.
    fn word(&mut self) -> &'a str {
        let rest = self.rest();
        let after_marks = rest.strip_prefix('r').map(|rest| rest.trim_start_matches('#'));
        let length = if let Some(inside) = after_marks.and_then(|rest| rest.strip_prefix('"')) {
            let opening = rest.len() - inside.len();
            let closing = format!("\"{}", "#".repeat(opening - 2));
            inside.find(&closing).map(|end| opening + end + closing.len())
        } else if let Some(inside) = rest.strip_prefix('"') {
            let mut is_escaped = false;
            let closes = |letter: char| {
                let closes = letter == '"' && !is_escaped;
                is_escaped = letter == '\\' && !is_escaped;
                closes
            };
            inside.find(closes).map(|end| end + 2)
        } else {
            rest.find(|letter: char| letter.is_whitespace() || "()[]{},:/\"".contains(letter))
        };
        self.advance(length.unwrap_or(usize::MAX))
    }

    fn value(&mut self) -> Value<'a> {
        let offset = self.at;
        self.word();
        let after_word = self.at;
        self.trivia();
        let group = if self.take(&['(', '[', '{']) {
            Some(self.group(self.since(offset)))
        } else {
            self.at = after_word;
            None
        };
        Value { text: self.since(offset), offset, group }
    }

    fn group(&mut self, head: &'a str) -> Group<'a> {
        let (remark, mut items) = (self.remark(), Vec::new());
        loop {
            let (lead, start) = (self.trivia(), self.at);
            if self.take(&[')', ']', '}']) {
                return Group { head, remark, items, end: lead };
            }
            let item = self.item(lead);
            if self.at == start {
                return Group { head, remark, items, end: lead };
            }
            items.push(item);
        }
    }

    fn item(&mut self, lead: &'a str) -> Item<'a> {
        let start = self.at;
        self.word();
        self.trivia();
        if self.take(&[':']) {
            self.trivia();
        } else {
            self.at = start;
        }
        let (label, value) = (self.since(start), self.value());
        let after_value = self.at;
        self.trivia();
        let gap = self.since(after_value);
        let has_comma = self.take(&[',']);
        if !has_comma {
            self.at = after_value;
        }
        let gap = if has_comma { gap } else { "" };
        Item { lead, label, value, gap, has_comma, remark: self.remark() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_nest_and_none_begins_inside_a_string() {
        let text = r##"(a: "// \" no", /* one /* two */ */ b: r#"" /* no"#) // three"##;
        assert_eq!(comments(text), ["/* one /* two */ */", "// three"]);
        let group = parse(text).group.unwrap();
        assert_eq!(Vec::from_iter(group.items.iter().map(Item::key)), [Some("a"), Some("b")]);
    }
}
