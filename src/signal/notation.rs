//! Numbers as people write them: with engineering prefixes, and no more digits than are known.

use super::units::{Dimension, PREFIXES, Unit, prefix_factor};

/// `1.25 kN` for 1250 and `N`, to `digits` significant digits at most.
pub fn engineering(value: f64, unit: &str, digits: usize) -> String {
    if !value.is_finite() {
        return if value.is_nan() {
            "–".into()
        } else {
            format!("{}∞", if value < 0.0 { "-" } else { "" })
        };
    }
    let rounded: f64 = format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value);
    let scale = Scale::suiting(rounded, unit);
    let mantissa = rounded / scale.factor();
    let decimals = (digits as i32 - 1 - decade(mantissa)).max(0) as usize;
    let mut text = format!("{mantissa:.decimals$}");
    if text.contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    text + &scale.suffix
}

/// `300.2 ± 1.4 µrad`: the deviation to two digits, and the value to the same place.
pub fn with_deviation(value: f64, deviation: f64, unit: &str) -> String {
    if !(deviation.is_finite() && deviation > 0.0) {
        let tail = if deviation == 0.0 { "" } else { " ± ∞" };
        return engineering(value, unit, 4) + tail;
    }
    let scale = Scale::suiting(value.abs().max(deviation), unit);
    let value = value / scale.factor();
    let deviation = deviation / scale.factor();
    let decimals = (1 - decade(deviation)).clamp(0, 9) as usize;
    if scale.suffix.starts_with('e') {
        format!("({value:.decimals$} ± {deviation:.decimals$}){}", scale.suffix)
    } else {
        format!("{value:.decimals$} ± {deviation:.decimals$}{}", scale.suffix)
    }
}

/// The significant digits that reach to the second digit of the deviation.
pub fn digits_known(value: f64, deviation: f64) -> usize {
    if deviation.is_normal() {
        (decade(value) - decade(deviation) + 2).clamp(2, 9) as usize
    } else {
        4
    }
}

pub fn percent(fraction: f64) -> String {
    format!("{} %", engineering(100.0 * fraction, "", 3))
}

/// `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// A message for the window or a page. Names lose their backticks for quotation marks. What stands in
/// backticks within brackets is a key or a flag, which only a project's text or a terminal has use for.
pub fn for_reading(message: &str) -> String {
    let mut rest = message;
    let mut kept = String::new();
    while let Some((before, hint)) = rest.split_once(" (`")
        && let Some((_, after)) = hint.split_once("`)")
    {
        kept += before;
        rest = after;
    }
    let mut marks = ['“', '”'].into_iter().cycle();
    let quoted = |letter| if letter == '`' { marks.next().unwrap_or(letter) } else { letter };
    kept.chars().chain(rest.chars()).map(quoted).collect()
}

/// With a capital first letter, and [`for_reading`].
pub fn sentence(message: &str) -> String {
    let text = for_reading(message);
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

fn decade(value: f64) -> i32 {
    if value == 0.0 { 0 } else { (value.abs().log10() + 1e-12).floor() as i32 }
}

/// A power of a thousand, and what to write after a number that was divided by it.
pub struct Scale {
    exponent: i32,
    pub suffix: String,
}

impl Scale {
    pub fn suiting(value: f64, unit: &str) -> Self {
        let exponent = 3 * decade(value).div_euclid(3);
        let spaced = |unit: &str| if unit.is_empty() { String::new() } else { format!(" {unit}") };
        // A prefix on `m²` or `kg` would change more than the number.
        let first = unit.split(['·', '/']).next().unwrap_or_default();
        let takes_prefix = match first {
            "m" | "rad" | "s" => exponent <= 0,
            "N" | "V" | "J" | "Pa" | "Hz" => true,
            _ => false,
        };
        let prefix = PREFIXES.iter().find(|entry| entry.1 == exponent).filter(|_| takes_prefix);
        match prefix {
            Some((prefix, _)) => Self { exponent, suffix: spaced(&format!("{prefix}{unit}")) },
            None if (-4..=5).contains(&decade(value)) => Self { exponent: 0, suffix: spaced(unit) },
            None => Self { exponent, suffix: format!("e{exponent}{}", spaced(unit)) },
        }
    }

    /// The unit of an axis whose numbers are divided by the factor.
    pub fn axis_unit(&self) -> String {
        if self.suffix.starts_with('e') {
            format!("1{}", self.suffix)
        } else {
            self.suffix.trim_start().into()
        }
    }

    pub fn factor(&self) -> f64 {
        crate::math::ten_to_the(self.exponent)
    }
}

/// With a mark for each character that would steer a terminal, or turn the text around.
pub fn printable(text: &str) -> String {
    let steers = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(steers, "\u{fffd}")
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum QuantityError {
    #[error("`{0}` is not a number")]
    NotANumber(String),
    #[error("`{0}` is not a known unit or prefix")]
    UnknownUnit(String),
    #[error("`{given}` does not suit a value in {expected}")]
    WrongUnit { given: String, expected: String },
    #[error(
        "`{0}` could be a decimal or have a thousands separator; write it with a point, or without the comma"
    )]
    AmbiguousComma(String),
}

/// Splits typed text into the number that it starts with, and the rest.
pub fn leading_number(text: &str) -> Result<(f64, String), QuantityError> {
    let typed = text.trim().replace('−', "-");
    let pointed = typed.replacen(',', ".", 1);
    let (number, length) = fast_float2::parse_partial::<f64, _>(&pointed)
        .ok()
        .filter(|(number, _)| number.is_finite())
        .ok_or_else(|| QuantityError::NotANumber(typed.clone()))?;
    if let Some((whole, fraction)) = typed[..length].trim_start_matches(['-', '+']).split_once(',')
        && fraction.len() == 3
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
    {
        return Err(QuantityError::AmbiguousComma(typed[..length].into()));
    }
    Ok((number, typed[length..].trim().into()))
}

/// Reads `3.2k`, `0,3 mm` or `2e-3` as an SI value. A unit, if one is written, must suit `unit`.
pub fn parse_quantity(text: &str, unit: &str) -> Result<f64, QuantityError> {
    let (number, suffix) = leading_number(text)?;
    let suffix = suffix.as_str();
    let expected = Unit::parse(unit).map(|unit| unit.dimension);
    let factor = match (Unit::parse(suffix), prefix_factor(suffix)) {
        _ if suffix.is_empty() || suffix == unit => 1.0,
        _ if suffix == "g" && expected == Some(Dimension::MASS) => 1e-3,
        (Some(given), _) if Some(given.dimension) == expected => given.factor,
        (_, Some(factor)) => factor,
        (Some(_), None) => {
            let expected = if unit.is_empty() { "no unit" } else { unit }.into();
            return Err(QuantityError::WrongUnit { given: suffix.into(), expected });
        }
        (None, None) => return Err(QuantityError::UnknownUnit(suffix.into())),
    };
    // Through decimal text, so that 0.3 mm is 0.0003 and not its neighbour.
    let value = number * factor;
    let tidy = if factor == 1.0 { value } else { format!("{value:.14e}").parse().unwrap_or(value) };
    if tidy.is_finite() { Ok(tidy) } else { Err(QuantityError::NotANumber(text.trim().into())) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_get_prefixes_where_the_unit_takes_them() {
        assert_eq!(engineering(1250.0, "N", 4), "1.25 kN");
        assert_eq!(engineering(999.96, "N·m/rad", 4), "1 kN·m/rad");
        assert_eq!(engineering(-3e-4, "rad", 3), "-300 µrad");
        assert_eq!(engineering(1.28e-9, "m⁴", 3), "1.28e-9 m⁴");
        assert_eq!(engineering(7850.0, "kg/m³", 4), "7850 kg/m³");
        assert_eq!(engineering(0.003, "", 4), "0.003");
        assert_eq!(engineering(0.0, "m", 4), "0 m");
    }

    #[test]
    fn the_deviation_sets_the_digits() {
        assert_eq!(with_deviation(3.00212e-4, 1.44e-6, "rad"), "300.2 ± 1.4 µrad");
        assert_eq!(with_deviation(0.00301234, 2.1e-5, ""), "0.003012 ± 0.000021");
        assert_eq!(with_deviation(2.0, f64::INFINITY, "N"), "2 N ± ∞");
    }

    #[test]
    fn a_reader_gets_quotation_marks_and_no_keys() {
        let message = "mode of `x` (3 Hz). Use a mode (`Mode(1)`) or a point (`Point(\"a\")`)";
        assert_eq!(sentence(message), "Mode of “x” (3 Hz). Use a mode or a point");
    }

    #[test]
    fn typed_values_become_si() {
        assert_eq!(parse_quantity("3.2k", "N/m"), Ok(3200.0));
        assert_eq!(parse_quantity("0,3 mm", "m"), Ok(0.0003));
        assert_eq!(parse_quantity("2 m", "m"), Ok(2.0));
        assert_eq!(parse_quantity("0.3m", "rad"), Ok(0.0003));
        assert_eq!(parse_quantity("90 g", "kg"), Ok(0.09));
        assert_eq!(parse_quantity("0.5 %", ""), Ok(0.005));
        assert_eq!(parse_quantity("210 GPa", "Pa"), Ok(210e9));
        assert!(matches!(parse_quantity("3 kN", "m"), Err(QuantityError::WrongUnit { .. })));
        assert!(matches!(parse_quantity("1,500", "N"), Err(QuantityError::AmbiguousComma(_))));
        assert!(matches!(parse_quantity("nan", "N"), Err(QuantityError::NotANumber(_))));
    }
}
