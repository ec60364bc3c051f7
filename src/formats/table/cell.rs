//! The cells of a text table: splitting a line, and reading numbers and clock times.

use crate::formats::Decimal;
use crate::formats::text::fortran_number;

/// `None` splits at runs of blanks.
pub type Delimiter = Option<u8>;

/// Without their quotes and the blanks around them.
#[inline]
pub fn split<'a>(line: &'a str, delimiter: Delimiter, cells: &mut Vec<&'a str>) {
    cells.clear();
    let mut rest = Some(line);
    while let Some(text) = rest {
        let text = if delimiter.is_some() {
            text.trim_start_matches(' ')
        } else {
            text.trim_ascii_start()
        };
        let bytes = text.as_bytes();
        let quoted = if bytes.first() == Some(&b'"') { quoted_length(bytes) } else { 0 };
        let end = match delimiter {
            Some(delimiter) => bytes[quoted..].iter().position(|&byte| byte == delimiter),
            None if text.is_empty() => return,
            None => bytes[quoted..].iter().position(u8::is_ascii_whitespace),
        };
        let cell = text[..end.map_or(text.len(), |end| quoted + end)].trim_ascii_end();
        cells.push(if quoted > 0 && quoted == cell.len() {
            cell[1..quoted - 1].trim()
        } else {
            cell
        });
        rest = end.map(|end| &text[quoted + end + 1..]);
    }
}

/// Zero if the quote is never closed.
fn quoted_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(quote) = memchr::memchr(b'"', &bytes[at..]) {
        at += quote + 1;
        if bytes.get(at) != Some(&b'"') {
            return at;
        }
        at += 1;
    }
    0
}

pub fn is_missing(cell: &str) -> bool {
    let marks = [
        "", "-", "--", "---", "–", "?", "na", "n/a", "n.a.", "nan", "-nan", "null", "none",
        "1.#qnan", "-1.#ind",
    ];
    let trimmed = cell.trim();
    marks.iter().any(|mark| trimmed.eq_ignore_ascii_case(mark))
        || (cell.starts_with('#')
            && (cell.ends_with(['!', '?']) || ["#N/A", "#NV"].contains(&cell)))
}

/// With this decimal mark, and perhaps with its thousands set apart.
#[inline]
pub fn number(cell: &str, decimal: Decimal) -> Option<f64> {
    let mut plain = [0; 32];
    match (decimal, plain.get_mut(..cell.len())) {
        (Decimal::Point, _) => fast_float2::parse(cell).ok(),
        (Decimal::Comma, Some(plain)) => {
            plain.iter_mut().zip(cell.bytes()).for_each(|(out, byte)| {
                *out = if byte == b',' {
                    b'.'
                } else if byte == b'.' {
                    b'!'
                } else {
                    byte
                }
            });
            fast_float2::parse(plain).ok()
        }
        (Decimal::Comma, None) => None,
    }
    .or_else(|| dressed_number(cell, decimal))
}

#[cold]
fn dressed_number(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    // A whole row that was split at the wrong delimiter ends here, before anything is allocated.
    if cell.split_once(mark).is_some_and(|(_, fraction)| fraction.contains(['.', ','])) {
        return None;
    }
    let cell = cell.trim().trim_start_matches('\'').replace(['−', '–'], "-");
    let (whole, fraction) =
        cell.split_once(mark).map_or((cell.as_str(), String::new()), |(whole, fraction)| {
            (whole, format!(".{fraction}"))
        });
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    (groups.len() == 1 || is_grouped).then(|| fortran_number(&(groups.concat() + &fraction)))?
}

/// The mark that a cell can only have been written with.
pub fn telling_mark(cell: &str) -> Option<Decimal> {
    match [Decimal::Point, Decimal::Comma].map(|decimal| number(cell, decimal).is_some()) {
        [true, false] => Some(Decimal::Point),
        [false, true] => Some(Decimal::Comma),
        _ => None,
    }
}

/// A clock time, perhaps after a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    /// Its three numbers as they stand.
    date: Option<[i16; 3]>,
    seconds: f64,
    /// After this many seconds, a clock with no date begins again.
    period: f64,
}

impl Stamp {
    pub fn parse(cell: &str) -> Option<Self> {
        let colon = cell.find(':')?;
        let (date, clock) = cell[..colon]
            .rfind([' ', 'T', '_'])
            .map_or(("", cell), |gap| (cell[..gap].trim(), &cell[gap + 1..]));
        let date = match date
            .trim_end_matches(',')
            .split(['-', '/', '.'])
            .map(|part| part.parse().ok())
            .collect::<Option<Vec<i16>>>()
        {
            _ if date.is_empty() => None,
            parts => Some(parts?.try_into().ok()?),
        };
        let (clock, suffix) = clock.split_at(
            clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(clock.len()),
        );
        let parts: Vec<f64> = clock
            .split(':')
            .map(|part| part.replace(',', ".").parse().ok())
            .collect::<Option<_>>()?;
        let (seconds, period) = match parts[..] {
            [hours, minutes] if date.is_some() => (3600.0 * hours + 60.0 * minutes, 86_400.0),
            [minutes, seconds] => (60.0 * minutes + seconds, 3600.0),
            [hours, minutes, seconds] => (3600.0 * hours + 60.0 * minutes + seconds, 86_400.0),
            [hours, minutes, seconds, _] => (
                3600.0 * hours
                    + 60.0 * minutes
                    + seconds
                    + format!("0.{}", clock.rsplit(':').next()?).parse::<f64>().ok()?,
                86_400.0,
            ),
            _ => return None,
        };
        let seconds = match suffix.trim().to_uppercase().as_str() {
            "" | "Z" | "UTC" => seconds,
            half @ ("AM" | "PM") => seconds % 43_200.0 + if half == "PM" { 43_200.0 } else { 0.0 },
            zone => {
                let offset: i32 =
                    zone.strip_prefix(['+', '-']).and(zone.replace(':', "").parse().ok())?;
                seconds
                    - if zone.len() <= 3 {
                        3600.0 * f64::from(offset)
                    } else {
                        f64::from(offset / 100) * 3600.0 + f64::from(offset % 100) * 60.0
                    }
            }
        };
        Some(Self { date, seconds, period })
    }

    /// Of the ways to read two dates, the one that puts them nearest is meant: a record has no holes of a month.
    pub fn since(self, earlier: Self) -> Option<f64> {
        let clock = self.seconds - earlier.seconds;
        let Some((date, other)) = self.date.zip(earlier.date).filter(|dates| dates.0 != dates.1)
        else {
            return Some(if self.date.is_none() && clock < -0.5 * self.period {
                clock + self.period
            } else {
                clock
            });
        };
        let day = |parts: [i16; 3], [year, month, day]: [usize; 3]| {
            jiff::civil::Date::new(
                parts[year],
                parts[month].try_into().ok()?,
                parts[day].try_into().ok()?,
            )
            .ok()
        };
        let apart = |order| {
            Some(day(date, order)?.duration_since(day(other, order)?).as_secs_f64() + clock)
        };
        [[0, 1, 2], [2, 1, 0], [2, 0, 1]]
            .into_iter()
            .filter_map(apart)
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }
}
