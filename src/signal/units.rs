//! Physical units: reading their usual spellings, and naming them in SI.

use crate::math::ten_to_the;
use std::f64::consts::PI;
use std::fmt;

/// Powers of newton, metre, second, radian and volt. Force is a base rather than mass, as it
/// is in the units that structural engineers write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dimension([i8; 5]);

impl Dimension {
    pub const NONE: Self = Self([0; 5]);
    pub const FORCE: Self = Self([1, 0, 0, 0, 0]);
    pub const LENGTH: Self = Self([0, 1, 0, 0, 0]);
    pub const TIME: Self = Self([0, 0, 1, 0, 0]);
    pub const ANGLE: Self = Self([0, 0, 0, 1, 0]);
    pub const VOLTAGE: Self = Self([0, 0, 0, 0, 1]);
    pub const FREQUENCY: Self = Self::TIME.pow(-1);
    pub const MOMENT: Self = Self::FORCE.times(Self::LENGTH);
    pub const VELOCITY: Self = Self::LENGTH.over(Self::TIME);
    pub const ACCELERATION: Self = Self::LENGTH.over(Self::TIME.pow(2));
    pub const MASS: Self = Self::FORCE.over(Self::ACCELERATION);
    pub const INERTIA: Self = Self::MASS.times(Self::LENGTH.pow(2));
    pub const DENSITY: Self = Self::MASS.over(Self::LENGTH.pow(3));
    pub const PRESSURE: Self = Self::FORCE.over(Self::LENGTH.pow(2));
    pub const CHARGE: Self = Self::MOMENT.over(Self::VOLTAGE);

    pub const fn times(self, other: Self) -> Self {
        let mut powers = self.0;
        let mut i = 0;
        while i < powers.len() {
            powers[i] = powers[i].saturating_add(other.0[i]);
            i += 1;
        }
        Self(powers)
    }

    pub const fn pow(self, exponent: i8) -> Self {
        let mut powers = self.0;
        let mut i = 0;
        while i < powers.len() {
            powers[i] = powers[i].saturating_mul(exponent);
            i += 1;
        }
        Self(powers)
    }

    pub const fn over(self, other: Self) -> Self {
        self.times(other.pow(-1))
    }

    pub fn power_of_force(self) -> i8 {
        self.0[0]
    }

    /// With these in the stead of the newton and the metre.
    pub fn replacing(self, force: Self, length: Self) -> Self {
        let [newtons, metres, seconds, radians, volts] = self.0;
        Self([0, 0, seconds, radians, volts]).times(force.pow(newtons)).times(length.pow(metres))
    }

    /// Whether the unit is that of a force or a motion, so that it can be held against its use.
    pub fn is_mechanical(self) -> bool {
        self != Self::NONE && !self.is_electrical()
    }

    pub fn is_electrical(self) -> bool {
        self.0[4] != 0
    }
}

impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = [
            (Self::FREQUENCY, "Hz"),
            (Self::MASS, "kg"),
            (Self::INERTIA, "kg·m²"),
            (Self::DENSITY, "kg/m³"),
            (Self::PRESSURE, "Pa"),
            (Self::CHARGE, "C"),
            (Self::CHARGE.over(Self::TIME), "A"),
        ];
        if let Some((_, name)) = named.iter().find(|entry| entry.0 == *self) {
            return f.write_str(name);
        }
        let side = |sign: i8| {
            let bases = [(4, "V"), (0, "N"), (1, "m"), (3, "rad"), (2, "s")];
            let factors = bases.iter().filter(|(base, _)| self.0[*base].signum() == sign);
            factors
                .map(|(base, name)| power_of(name, self.0[*base].unsigned_abs()))
                .collect::<Vec<_>>()
        };
        let above = side(1);
        let below = side(-1);
        let top = if above.is_empty() && !below.is_empty() { "1".into() } else { above.join("·") };
        match below.len() {
            0 => f.write_str(&top),
            1 => write!(f, "{top}/{}", below[0]),
            _ => write!(f, "{top}/({})", below.join("·")),
        }
    }
}

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// `m³` for `m` and 3.
pub fn power_of(name: &str, power: u8) -> String {
    let raised = |digit: u8| SUPERSCRIPTS[usize::from(digit - b'0')];
    let digits = if power == 1 { String::new() } else { power.to_string() };
    name.chars().chain(digits.bytes().map(raised)).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// One of this unit, in SI.
    pub factor: f64,
    pub dimension: Dimension,
}

pub const GRAVITY: f64 = 9.80665;
const POUND_FORCE: f64 = 4.448_221_615_260_5;

pub const PREFIXES: [(&str, i32); 8] =
    [("p", -12), ("n", -9), ("µ", -6), ("m", -3), ("", 0), ("k", 3), ("M", 6), ("G", 9)];

/// No unit is spelled longer, and that bounds how deep its brackets nest.
const LONGEST_UNIT: usize = 80;
const SEPARATORS: [char; 5] = ['·', '⋅', '*', ' ', '.'];

impl Unit {
    pub const ONE: Self = Self { factor: 1.0, dimension: Dimension::NONE };

    /// Reads `mm`, `kN·m/rad`, `N/(m/s)` and the like. `g` is standard gravity.
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > LONGEST_UNIT {
            return None;
        }
        let mut text = text.trim().replace("**", "^");
        // Nobody means the inverse square of a millisecond, and `lb-in` is a product.
        for (written, meant) in [
            ("[", "("),
            ("]", ")"),
            (" per ", "/"),
            ("ms-", "m s-"),
            ("ms^-", "m s^-"),
            ("ms⁻", "m s⁻"),
            ("-in", " in"),
            ("-ft", " ft"),
            ("-lb", " lb"),
            ("-m", " m"),
            ("-s", " s"),
        ] {
            if text.contains(written) {
                text = text.replace(written, meant);
            }
        }
        let mut rest = text.as_str();
        let scale = power_of_ten(&mut rest).unwrap_or(1.0);
        let unit = product(&mut rest).filter(|_| rest.is_empty())?;
        Some(Self { factor: scale * unit.factor, ..unit })
    }

    /// The factor of a unit that has this dimension.
    pub fn factor_as(text: &str, dimension: Dimension) -> Option<f64> {
        Self::parse(text).filter(|unit| unit.dimension == dimension).map(|unit| unit.factor)
    }

    pub fn times(self, other: Self, power: i8) -> Self {
        Self {
            factor: self.factor * other.factor.powi(power.into()),
            dimension: self.dimension.times(other.dimension.pow(power)),
        }
    }
}

/// Takes the `10^-3` of `10^-3 s`, or `×10⁻³`, as the axis of a plot has it.
fn power_of_ten(rest: &mut &str) -> Option<f64> {
    let mut after = rest.trim_start_matches(['x', '×', ' ']).strip_prefix("10")?;
    let exponent = word(&mut after);
    let scale = ten_to_the(
        power(exponent)
            .filter(|_| !exponent.starts_with(|c: char| c.is_ascii_digit() || c == '-'))?
            .into(),
    );
    *rest = after;
    Some(scale)
}

/// Reads up to a closing bracket. All that follows a slash divides.
fn product(rest: &mut &str) -> Option<Unit> {
    let (mut unit, mut sign) = (Unit::ONE, 1);
    loop {
        *rest = rest.trim_start_matches(SEPARATORS);
        if rest.is_empty() || rest.starts_with(')') {
            return Some(unit);
        } else if let Some(after) = rest.strip_prefix('/') {
            (*rest, sign) = (after, -1);
        } else if let Some(inner) = rest.strip_prefix('(') {
            *rest = inner;
            let group = product(rest)?;
            *rest = rest.strip_prefix(')')?;
            let power = if rest.starts_with(is_in_power) { power(word(rest))? } else { 1 };
            unit = unit.times(group, sign * power);
        } else {
            let (symbol, power) = split_power(word(rest))?;
            unit = unit.times(prefixed(symbol)?, sign * power);
        }
    }
}

/// Takes a symbol with its power, which may stand in brackets: `s^(-2)`.
fn word<'a>(rest: &mut &'a str) -> &'a str {
    let ends = |c: char| SEPARATORS.contains(&c) || "/()".contains(c);
    let mut length = rest.find(ends).unwrap_or(rest.len());
    if rest[..length].ends_with('^') && rest[length..].starts_with('(') {
        length = rest.find(')').map_or(length, |close| close + 1);
    }
    let (word, after) = rest.split_at(length);
    *rest = after;
    word
}

/// Says why a unit that is spelled rightly may not be what is meant. No sensor reads megametres.
pub fn doubt_about(text: &str) -> Option<String> {
    let is_unlikely = |symbol: &&str| ["Mm", "MV", "MG", "Mg", "Ms", "Mrad", "Mε"].contains(symbol);
    let symbol = text.split(|c: char| !c.is_alphabetic()).find(is_unlikely)?;
    Some(format!(
        "the `M` of `{symbol}` is read as mega. If milli is meant, write `m{}`",
        &symbol[1..]
    ))
}

fn is_in_power(c: char) -> bool {
    c.is_ascii_digit() || "^-⁻".contains(c) || SUPERSCRIPTS.contains(&c)
}

fn power(text: &str) -> Option<i8> {
    let plain = |c: char| match SUPERSCRIPTS.iter().position(|&raised| raised == c) {
        Some(digit) => char::from(b'0' + digit as u8),
        None if c == '⁻' => '-',
        None => c,
    };
    let digits: String = text.trim_matches(['^', '(', ')']).chars().map(plain).collect();
    digits.parse().ok().filter(|power: &i8| (-9..=9).contains(power))
}

fn split_power(word: &str) -> Option<(&str, i8)> {
    let symbol = word.trim_end_matches(|c| is_in_power(c) || c == '(' || c == ')');
    if symbol.is_empty() || symbol.len() == word.len() {
        return Some((word, 1));
    }
    Some((symbol, power(&word[symbol.len()..])?))
}

/// The factor of `k`, `m`, `µ` and the like.
pub fn prefix_factor(prefix: &str) -> Option<f64> {
    let prefix = if prefix == "u" || prefix == "μ" { "µ" } else { prefix };
    let exponent = PREFIXES.iter().find(|entry| entry.0 == prefix).map(|entry| entry.1);
    exponent.or((prefix == "c").then_some(-2)).map(ten_to_the)
}

fn prefixed(symbol: &str) -> Option<Unit> {
    let symbol = [("S", "s"), ("M", "m"), ("MM", "mm"), ("MS", "ms")]
        .into_iter()
        .find(|pair| pair.0 == symbol)
        .map_or(symbol, |pair| pair.1);
    base(symbol).or_else(|| spelled_out(symbol)).or_else(|| prefixed_symbol(symbol))
}

fn prefixed_symbol(symbol: &str) -> Option<Unit> {
    let (prefix, rest) = symbol.split_at(symbol.chars().next()?.len_utf8());
    let unit = base(rest).filter(|_| rest != "-" && rest != "1")?;
    Some(Unit { factor: unit.factor * prefix_factor(prefix)?, ..unit })
}

/// Words, in any case and number, and symbols that a logger wrote in capitals.
fn spelled_out(word: &str) -> Option<Unit> {
    let is_lower_case = !word.contains(char::is_uppercase);
    let word = word.to_lowercase();
    let word = if word.len() > 3 { word.trim_end_matches('s') } else { &word };
    for (prefix, factor) in
        [("nano", 1e-9), ("micro", 1e-6), ("milli", 1e-3), ("centi", 1e-2), ("kilo", 1e3)]
    {
        if let Some(unit) = word.strip_prefix(prefix).and_then(spelled_out) {
            return Some(Unit { factor: factor * unit.factor, ..unit });
        }
    }
    let symbol = match word {
        "volt" | "v" => "V",
        "newton" => "N",
        "meter" | "metre" => "m",
        "second" | "sec" | "sekunde" | "sekunden" => "s",
        "minute" => "min",
        "hour" => "h",
        "nsec" => "ns",
        "msec" => "ms",
        "mil" => "mil",
        "lbf" => "lbf",
        "psi" => "psi",
        "mv" if is_lower_case => "mV",
        "usec" | "µsec" => "µs",
        "inche" | "inch" => "in",
        "feet" | "foot" => "ft",
        "pound" | "lb" | "lbs" => "lbf",
        "kips" | "kip" => "kip",
        "kn" => "kN",
        "pascal" => "Pa",
        "hertz" | "hz" => "Hz",
        "degree" | "grad" => "deg",
        "radian" => "rad",
        "gs" | "g's" | "gn" => "g",
        "strain" => "ε",
        "ue" | "µe" | "μe" | "ustrain" => "µε",
        "micron" => "µm",
        _ => return None,
    };
    base(symbol).or_else(|| prefixed_symbol(symbol))
}

fn base(symbol: &str) -> Option<Unit> {
    let (factor, dimension) = match symbol {
        "1" | "-" | "ε" => (1.0, Dimension::NONE),
        "%" => (0.01, Dimension::NONE),
        "m" => (1.0, Dimension::LENGTH),
        "in" => (0.0254, Dimension::LENGTH),
        "mil" | "mils" => (25.4e-6, Dimension::LENGTH),
        "ips" => (0.0254, Dimension::VELOCITY),
        "gal" | "Gal" => (0.01, Dimension::ACCELERATION),
        "kgf" | "kp" => (GRAVITY, Dimension::FORCE),
        "daN" => (10.0, Dimension::FORCE),
        "Nmm" => (1e-3, Dimension::MOMENT),
        "psi" => (POUND_FORCE / (0.0254 * 0.0254), Dimension::PRESSURE),
        "ksi" => (1e3 * POUND_FORCE / (0.0254 * 0.0254), Dimension::PRESSURE),
        "bar" => (1e5, Dimension::PRESSURE),
        "ft" => (0.3048, Dimension::LENGTH),
        "s" => (1.0, Dimension::TIME),
        "min" => (60.0, Dimension::TIME),
        "h" => (3600.0, Dimension::TIME),
        "Hz" => (1.0, Dimension::FREQUENCY),
        "N" => (1.0, Dimension::FORCE),
        "lbf" => (POUND_FORCE, Dimension::FORCE),
        "kip" => (1000.0 * POUND_FORCE, Dimension::FORCE),
        "Nm" => (1.0, Dimension::MOMENT),
        "Ns" => (1.0, Dimension::FORCE.times(Dimension::TIME)),
        "Pa" => (1.0, Dimension::PRESSURE),
        "kg" => (1.0, Dimension::MASS),
        "t" => (1000.0, Dimension::MASS),
        "g" | "G" => (GRAVITY, Dimension::ACCELERATION),
        "rad" => (1.0, Dimension::ANGLE),
        "deg" | "°" => (PI / 180.0, Dimension::ANGLE),
        "V" => (1.0, Dimension::VOLTAGE),
        "pC" => (1e-12, Dimension::CHARGE),
        "mA" => (1e-3, Dimension::CHARGE.over(Dimension::TIME)),
        _ => return None,
    };
    Some(Unit { factor, dimension })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_become_si() {
        for (text, factor, name) in [
            ("mm", 1e-3, "m"),
            ("m/s^2", 1.0, "m/s²"),
            ("mm/s²", 1e-3, "m/s²"),
            ("m s-2", 1.0, "m/s²"),
            ("g", 9.80665, "m/s²"),
            ("kNm", 1e3, "N·m"),
            ("10^3 N", 1e3, "N"),
            ("×10⁻³ m", 1e-3, "m"),
            ("kN*m/rad", 1e3, "N·m/rad"),
            ("Ns/mm", 1e3, "N·s/m"),
            ("um/m", 1e-6, ""),
            ("ms", 1e-3, "s"),
            ("kip", 4448.2216152605, "N"),
            ("t/m3", 1e3, "kg/m³"),
            ("N/(m/s)", 1.0, "N·s/m"),
            ("kN/(mm/s)^2", 1e9, "N·s²/m²"),
            ("[m/(s^2)]", 1.0, "m/s²"),
            ("m*s^(-2)", 1.0, "m/s²"),
            ("Mils", 25.4e-6, "m"),
            ("mv", 1e-3, "V"),
            ("", 1.0, ""),
        ] {
            let unit = Unit::parse(text).unwrap();
            assert!((unit.factor / factor - 1.0).abs() < 1e-12, "{text}");
            assert_eq!(unit.dimension.to_string(), name);
        }
        assert_eq!(["furlong", "(m", "m)", "Mv"].map(Unit::parse), [None; 4]);
    }

    #[test]
    fn mega_is_doubted_only_where_no_sensor_reads_it() {
        assert!(["Mm", "Mm/s^2", "MV", "MG"].iter().all(|unit| doubt_about(unit).is_some()));
        assert_eq!(["MN", "MPa", "MM", "mm", "MNm"].map(doubt_about), [const { None }; 5]);
    }
}
