//! The quick way through the usual table: blocks of lines with nothing but plain numbers.

use super::layout::{Kind, Layout};
use crate::formats::Decimal;

const BLOCK_BYTES: usize = 1 << 18;

/// Each ends with a line's end, or with the text.
pub fn blocks(mut text: &str) -> Vec<&str> {
    let mut blocks = Vec::new();
    while !text.is_empty() {
        let beyond =
            text.as_bytes().get(BLOCK_BYTES..).and_then(|rest| memchr::memchr(b'\n', rest));
        let (block, rest) = text.split_at(beyond.map_or(text.len(), |end| BLOCK_BYTES + end + 1));
        blocks.push(block);
        text = rest;
    }
    blocks
}

/// `None` if anything in the block needs a closer look.
pub fn columns(block: &str, layout: &Layout) -> Option<Vec<Vec<f64>>> {
    let is_plain = |kind: &Kind| *kind == Kind::Numbers(Decimal::Point);
    let delimiter = [layout.delimiter.filter(|_| layout.kinds.iter().all(is_plain))?];
    let (mut rest, mut columns) = (block.as_bytes(), vec![Vec::new(); layout.kinds.len()]);
    while !rest.is_empty() {
        for (index, column) in columns.iter_mut().enumerate() {
            if index > 0 {
                rest = rest.strip_prefix(&delimiter)?;
            }
            while let [b' ', after @ ..] = rest {
                rest = after;
            }
            let (value, length) = fast_float2::parse_partial::<f64, _>(rest).ok()?;
            column.push(value);
            rest = &rest[length..];
        }
        rest = rest.strip_prefix(&delimiter).unwrap_or(rest);
        rest = rest.strip_prefix(b"\r").unwrap_or(rest).strip_prefix(b"\n")?;
    }
    Some(columns).filter(|columns| !columns.is_empty())
}
