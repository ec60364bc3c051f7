//! Carrying the changes of a project into the text that its user wrote, so that a save keeps the
//! comments and the layout.
//!
//! It is a three-way merge of that text, of what loopfit would write for it, and of what loopfit
//! would write now. No comment is dropped: one whose entry is gone moves to the end of its list.

use super::syntax::{Group, Item, Value, comments, parse};
use std::collections::{HashMap, VecDeque};

/// The three versions of one part.
#[derive(Clone, Copy)]
struct Versions<T> {
    written: T,
    before: T,
    after: T,
}

/// One item of the merged text.
struct Entry<'t, 'a> {
    /// The item that lends it its comments.
    written: Option<&'t Item<'a>>,
    text: String,
}

struct Merger<'a> {
    newline: &'static str,
    /// Comments that have lost their place, and wait for the end of a list with several lines.
    strays: Vec<&'a str>,
}

/// `written`, with the changes that lead from `before` to `after`.
pub fn merged(written: &str, before: &str, after: &str) -> String {
    let newline = if written.contains("\r\n") { "\r\n" } else { "\n" };
    let [before, after] = [before, after].map(|text| text.replace('\n', newline));
    let (document, mut merger) = (parse(written), Merger { newline, strays: Vec::new() });
    let body = merger.value(Versions {
        written: &document,
        before: &parse(&before),
        after: &parse(&after),
    });
    let strays: String = merger.strays.iter().flat_map(|stray| [stray, newline]).collect();
    let (head, tail) = (document.offset, document.offset + document.text.len());
    [&written[..head], &strays, &body, &written[tail..]].concat()
}

/// `text`, below all the comments of `written`. For where the merge fails.
pub fn below_comments(written: &str, text: &str) -> String {
    comments(written).into_iter().flat_map(|comment| [comment, "\n"]).chain([text]).collect()
}

impl<'a> Merger<'a> {
    fn value(&mut self, Versions { written, before, after }: Versions<&Value<'a>>) -> String {
        if before.text == after.text {
            return written.text.into();
        }
        if let (Some(written), Some(before), Some(after)) =
            (&written.group, &before.group, &after.group)
            && let Some(text) = self.group(Versions { written, before, after })
        {
            return text;
        }
        self.strays.extend(comments(written.text));
        after.text.into()
    }

    /// `None` if the versions are not of one kind.
    fn group(&mut self, groups: Versions<&Group<'a>>) -> Option<String> {
        let Versions { written, before, after } = groups;
        let name = |group: &Group| group.head[..group.head.len() - 1].trim_end().to_owned();
        let is_keyed = |group: &Group| group.items.iter().all(|item| item.key().is_some());
        let is_struct =
            written.bracket() == '(' && [written, before, after].into_iter().all(is_keyed);
        // A struct's name may be written, though loopfit leaves it out.
        let has_its_name = name(written) == name(before) || (is_struct && name(before).is_empty());
        if before.head != after.head || written.bracket() != before.bracket() || !has_its_name {
            return None;
        }
        let outer_strays = std::mem::take(&mut self.strays);
        let entries = if is_struct { Some(self.fields(groups)) } else { self.items(groups) };
        let text = entries.map(|entries| self.joined(written, after, &entries));
        self.strays.splice(..0, outer_strays);
        text
    }

    /// In the order that they were written in, and new ones last.
    fn fields<'t>(&mut self, groups: Versions<&'t Group<'a>>) -> Vec<Entry<'t, 'a>> {
        let named = |group: &'t Group<'a>, like: &Item| {
            group.items.iter().find(|item| item.key() == like.key())
        };
        let mut entries = Vec::new();
        for item in &groups.written.items {
            let value = match (named(groups.before, item), named(groups.after, item)) {
                // It spells out a default.
                (None, None) => item.value.text.into(),
                (Some(_), None) => continue,
                (Some(before), Some(after)) => self.value(values(item, before, after)),
                (None, Some(after)) => {
                    self.strays.extend(comments(item.value.text));
                    after.value.text.into()
                }
            };
            entries.push(Entry { written: Some(item), text: [item.label, &value].concat() });
        }
        for after in groups.after.items.iter().filter(|item| named(groups.written, item).is_none())
        {
            let was = named(groups.before, after).map(|before| before.value.text);
            if was != Some(after.value.text) {
                entries.push(Entry::new(after));
            }
        }
        entries
    }

    /// Of a list, a tuple or a map, in their new order.
    fn items<'t>(&mut self, groups: Versions<&'t Group<'a>>) -> Option<Vec<Entry<'t, 'a>>> {
        let Versions { written, before, after } = groups;
        let is_paired = |(a, b): (&Item, &Item)| a.label.is_empty() == b.label.is_empty();
        if written.items.len() != before.items.len()
            || !written.items.iter().zip(&before.items).all(is_paired)
        {
            return None;
        }
        let entry = |(new, origin): (&Item<'a>, Option<usize>)| {
            let Some(origin) = origin else { return Entry::new(new) };
            let (item, old) = (&written.items[origin], &before.items[origin]);
            let mut label = item.label;
            if old.label != new.label {
                self.strays.extend(comments(std::mem::replace(&mut label, new.label)));
            }
            let value = self.value(values(item, old, new));
            Entry { written: Some(item), text: [label, &value].concat() }
        };
        Some(after.items.iter().zip(origins(&before.items, &after.items)).map(entry).collect())
    }

    fn joined(&mut self, written: &Group<'a>, after: &Group, entries: &[Entry<'_, 'a>]) -> String {
        let kept = std::collections::HashSet::<usize>::from_iter(
            entries.iter().filter_map(|entry| Some(entry.written?.value.offset)),
        );
        for gone in written.items.iter().filter(|item| !kept.contains(&item.value.offset)) {
            let parts = [gone.lead, gone.label, gone.value.text, gone.gap, gone.remark];
            self.strays.extend(parts.into_iter().flat_map(comments));
        }
        let layout =
            if written.items.is_empty() && !written.end.contains('\n') { after } else { written };
        let indent = layout.items.iter().rev().find_map(|item| item.lead.rsplit_once('\n'));
        let indent = indent.map(|(_, last)| &last[..last.len() - last.trim_start().len()]);
        let new_line = [self.newline, indent.unwrap_or("    ")].concat();
        let has_lines = indent.is_some() || layout.end.contains('\n');

        let mut text = [written.head, written.remark].concat();
        // Nothing can follow a remark on its line.
        let mut is_line_closed = !written.remark.is_empty();
        for (index, entry) in entries.iter().enumerate() {
            let first_lead = layout.items.first().map_or("", |first| first.lead);
            let lead = match entry.written {
                Some(item) if !comments(item.lead).is_empty() => item.lead,
                _ if index == 0 && first_lead.trim().is_empty() => first_lead,
                Some(item) if !item.lead.is_empty() => item.lead,
                _ if has_lines => &new_line,
                _ => " ",
            };
            if is_line_closed && !lead.trim_start_matches([' ', '\t']).starts_with(['\r', '\n']) {
                text += &new_line;
            }
            let (gap, remark) = entry.written.map_or(("", ""), |item| (item.gap, item.remark));
            let ends_in_comma = layout.items.last().map_or(has_lines, |last| last.has_comma);
            let comma = if index + 1 < entries.len() || ends_in_comma { "," } else { "" };
            text.extend([lead, &entry.text, gap, comma, remark]);
            is_line_closed = !remark.is_empty();
        }
        if layout.end.contains('\n') {
            for stray in self.strays.drain(..) {
                text.extend([&new_line, stray]);
                is_line_closed = true;
            }
        }
        let end = if comments(written.end).is_empty() { layout.end } else { written.end };
        if is_line_closed && !end.trim_start_matches([' ', '\t']).starts_with(['\r', '\n']) {
            text += &new_line;
        }
        text + end + closing(written.bracket())
    }
}

impl Entry<'_, '_> {
    fn new(item: &Item) -> Self {
        Self { written: None, text: [item.label, item.value.text].concat() }
    }
}

fn values<'t, 'a>(
    written: &'t Item<'a>,
    before: &'t Item<'a>,
    after: &'t Item<'a>,
) -> Versions<&'t Value<'a>> {
    Versions { written: &written.value, before: &before.value, after: &after.value }
}

fn closing(bracket: char) -> &'static str {
    match bracket {
        '[' => "]",
        '{' => "}",
        _ => ")",
    }
}

/// For each new item, the old one that it is: by its key, or by its text in a list.
///
/// The others were edited or renamed, if just as many stand between the same two neighbours.
fn origins(before: &[Item], after: &[Item]) -> Vec<Option<usize>> {
    fn identity<'t>(item: &'t Item) -> &'t str {
        if item.label.is_empty() { item.value.text } else { item.label }
    }
    // A list that has kept its length has only been edited. Equal entries would mislead the search.
    if before.len() == after.len() && before.iter().all(|item| item.label.is_empty()) {
        return (0..after.len()).map(Some).collect();
    }
    let mut unclaimed: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, item) in before.iter().enumerate() {
        unclaimed.entry(identity(item)).or_default().push_back(index);
    }
    let mut origins =
        Vec::from_iter(after.iter().map(|item| unclaimed.get_mut(identity(item))?.pop_front()));
    let mut is_free = vec![false; before.len()];
    unclaimed.into_values().flatten().for_each(|index| is_free[index] = true);
    let mut next = 0;
    for run in origins.chunk_by_mut(|a, b| a.is_none() && b.is_none()) {
        if let [Some(origin)] = run {
            next = *origin + 1;
        } else if is_free[next..].iter().take_while(|&&free| free).count() == run.len() {
            run.iter_mut().zip(next..).for_each(|(origin, index)| *origin = Some(index));
        }
    }
    origins
}

#[cfg(test)]
mod tests;
