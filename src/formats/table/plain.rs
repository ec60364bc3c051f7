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
    let mut rest = block.as_bytes();
    // A cell takes two bytes at least, however many empty lines there are.
    let rows =
        memchr::memchr_iter(b'\n', rest).count().min(rest.len() / (2 * layout.kinds.len()).max(1));
    let mut columns: Vec<_> = layout.kinds.iter().map(|_| Vec::with_capacity(rows)).collect();
    while !rest.is_empty() {
        for (index, column) in columns.iter_mut().enumerate() {
            if index > 0 {
                rest = rest.strip_prefix(&delimiter)?;
            }
            while let [b' ', after @ ..] = rest {
                rest = after;
            }
            let (value, length) =
                short_decimal(rest).or_else(|| fast_float2::parse_partial(rest).ok())?;
            column.push(value);
            rest = &rest[length..];
        }
        rest = rest.strip_prefix(&delimiter).unwrap_or(rest);
        rest = rest.strip_prefix(b"\r").unwrap_or(rest).strip_prefix(b"\n")?;
    }
    Some(columns).filter(|columns| !columns.is_empty())
}

/// The value of the digits that these bytes begin with, and how many they are.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let word = u64::from_le_bytes(bytes) ^ (EACH * u64::from(b'0'));
    let above_nine = (word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80);
    let count = above_nine.trailing_zeros() / 8;
    let ones = word.unbounded_shl(64 - 8 * count);
    let pairs = ones.wrapping_mul(10).wrapping_add(ones >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff, count as usize)
}

/// A number like `-12.345`, and its length. A general parser branches on each sign and digit, which noise makes costly.
/// A whole read of such numbers takes 20 to 30 % less time than with `fast_float2` alone.
/// With up to 15 digits both sides of the division are exact, so the result is the nearest `f64`.
#[inline(always)]
fn short_decimal(bytes: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [u64; 9] =
        [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let bytes: &[u8; 19] = bytes.first_chunk()?;
    let sign = usize::from(bytes[0] == b'-');
    let (whole, count) = leading_digits(*bytes[sign..].first_chunk()?);
    let point = sign + count;
    let (fraction, places) = leading_digits(*bytes[point + 1..].first_chunk()?);
    let length = point + 1 + places;
    let size = (whole * POWERS[places] + fraction) as f64 / POWERS[places] as f64;
    ((1..8).contains(&count) && bytes[point] == b'.' && !bytes[length].is_ascii_alphanumeric())
        .then(|| (f64::from_bits(size.to_bits() | (sign as u64) << 63), length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn a_short_decimal_has_the_bits_that_the_standard_library_reads() {
        let mut random = crate::math::seeded(0);
        for round in 0..50_000 {
            let digits = random.random_range(0..10);
            let places = random.random_range(1..11);
            let size = random.random_range(-1.0..1.0) * 10_f64.powi(digits);
            let text = format!("{size:.places$}");
            let exponent = ["", "e-3", "E2"][round % 3];
            let is_short = size.abs() < 1e7 && places <= 8 && exponent.is_empty();
            let expected = (text.parse::<f64>().unwrap().to_bits(), text.len());
            let found = short_decimal(format!("{text}{exponent},12345678901234567").as_bytes());
            let found = found.map(|(value, length)| (value.to_bits(), length));
            assert_eq!(found, is_short.then_some(expected), "{text}{exponent}");
        }
    }
}
