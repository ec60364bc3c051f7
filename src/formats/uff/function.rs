//! One dataset 58: eleven records that describe a function, and its values.

use super::frf::{Header, Spectral};
use super::lines::{field, is_mark, line, numbers};
use super::units::Quantity;
use crate::formats::bytes::{Number, Reader};
use crate::formats::text::{label, push_fortran_numbers};
use crate::formats::time_base::seconds_in;
use crate::formats::{FormatError, within_limits};
use crate::signal::frf::NodeFreedom;
use crate::signal::{Channel, Timing};
use realfft::num_complex::Complex64;

pub struct Function {
    pub channel: Channel,
    pub title: String,
    /// The name of the response's entity, or else of its node.
    place: String,
    /// From ±1 for X to ±6 for a rotation about Z, and 0 for a scalar.
    direction: i32,
    pub quantity: Option<Quantity>,
    pub kind: Kind,
}

pub enum Kind {
    Time,
    Frf(Box<Spectral>),
    Coherence(Box<Spectral>),
    Other(&'static str),
}

impl Kind {
    pub fn describe(&self) -> &'static str {
        match self {
            Self::Time => "a time record",
            Self::Frf(_) => "a frequency response function",
            Self::Coherence(_) => "a coherence",
            Self::Other(what) => what,
        }
    }

    pub fn is_time(&self) -> bool {
        matches!(self, Self::Time)
    }
}

/// How record 7 says that the values are stored.
struct Storage {
    count: usize,
    is_double: bool,
    is_complex: bool,
    /// Whether each value comes after its own abscissa.
    is_uneven: bool,
}

impl Storage {
    /// Each abscissa with its value. `start` and `step` give an even abscissa.
    fn points(
        &self,
        stored: &[f64],
        start: f64,
        step: f64,
    ) -> impl Iterator<Item = (f64, Complex64)> + Clone {
        let points = stored.chunks_exact(self.width()).take(self.count).enumerate();
        points.map(move |(index, point)| {
            let abscissa = if self.is_uneven { point[0] } else { start + step * index as f64 };
            let imaginary = if self.is_complex { point[point.len() - 1] } else { 0.0 };
            (abscissa, Complex64::new(point[usize::from(self.is_uneven)], imaginary))
        })
    }

    /// How many numbers a point has.
    fn width(&self) -> usize {
        1 + usize::from(self.is_complex) + usize::from(self.is_uneven)
    }
}

/// The whole numbers that a record begins with.
fn codes<const N: usize>(record: &[u8]) -> [i32; N] {
    let text = label(record);
    let mut words = text.split_whitespace();
    [(); N].map(|()| words.next().and_then(|word| word.parse().ok()).unwrap_or(0))
}

/// What one of records 8 to 11 says that its axis is.
fn quantity(record: &[u8], is_rotation: bool) -> Option<Quantity> {
    let [data_type, length, force] = codes(record).map(|code| code.clamp(-9, 99));
    Quantity::read(data_type as u32, length as i8, force as i8, is_rotation)
}

impl Function {
    /// Reads up to and with the closing mark. `kind` are the words of the dataset's first line.
    pub fn read(
        rest: &mut &[u8],
        kind: &[&str],
        warnings: &mut Vec<String>,
    ) -> Result<Self, FormatError> {
        let [title, _, _, _, _, identity, form, abscissa, ordinate, denominator, z_axis] =
            [(); 11].map(|()| line(rest));
        let form = numbers(form).unwrap_or_default();
        let [precision, count, spacing, start, step, ..] = form[..] else {
            return Err("record 7 of a dataset 58 must hold six numbers".into());
        };
        let storage = Storage {
            count: count as usize,
            is_double: precision == 4.0 || precision == 6.0,
            is_complex: precision > 4.0,
            is_uneven: spacing != 1.0,
        };
        within_limits(0, storage.count)?;
        let stored = match kind {
            ["58b", order, "2", ..] => binary(rest, *order == "2", &storage)?,
            ["58b", ..] => return Err("its binary numbers are not IEEE 754".into()),
            _ => text(rest, &storage)?,
        };
        let axis_unit = field(abscissa, 47, 99);
        let is_in_time = [0, 1, 17].contains(&codes::<1>(abscissa)[0]) && !axis_unit.contains("Hz");
        let title = field(title, 0, 200);
        let spectral = |is_coherence: bool| {
            let is_rotation = |from: usize| {
                field(identity, from, from + 4)
                    .parse()
                    .is_ok_and(|code: i32| code.unsigned_abs() > 3)
            };
            let records = [
                (ordinate, is_rotation(51)),
                (denominator, is_rotation(76)),
                (z_axis, is_rotation(76)),
            ];
            let header = Header {
                title: &title,
                identity,
                axis_unit: &axis_unit,
                units: records.map(|(record, _)| field(record, 47, 99)),
                quantities: records.map(|(record, is_rotation)| quantity(record, is_rotation)),
                z: form.get(5).copied().unwrap_or(0.0),
            };
            let (abscissae, values) = storage.points(&stored, start, step).unzip();
            Box::new(Spectral::new(header, abscissae, values, is_coherence))
        };
        let kind = match codes(identity) {
            [0 | 1] if is_in_time && !storage.is_complex => Kind::Time,
            [4 | 5] => Kind::Frf(spectral(false)),
            [6] => Kind::Coherence(spectral(true)),
            [7 | 8] => Kind::Other("a correlation"),
            _ => Kind::Other("a spectrum or a like function"),
        };
        let direction = field(identity, 51, 55)
            .parse()
            .ok()
            .filter(|code| (-6..=6).contains(code))
            .unwrap_or(0);
        let mut function = Self {
            channel: Channel::new("", &field(ordinate, 47, 99), Vec::new()),
            title,
            place: Some(field(identity, 31, 41))
                .filter(|name| !name.is_empty())
                .unwrap_or(format!("node{}", field(identity, 41, 51))),
            direction,
            quantity: quantity(ordinate, i32::abs(direction) > 3),
            kind,
        };
        let (name, found) = (function.plain_name(), stored.len() / storage.width());
        let is_used = !matches!(function.kind, Kind::Other(_));
        if is_used && found != storage.count && !is_filled_up(&stored, &storage) {
            let used = found.min(storage.count);
            warnings.push(format!("the header of `{name}` claims {count} samples, but it has {found}. The first {used} are used"));
        }
        if function.kind.is_time() {
            let seconds = seconds_in(&axis_unit).unwrap_or(1.0);
            let points = storage.points(&stored, start, step);
            function.channel.values = points.clone().map(|point| point.1.re).collect();
            function.channel.timing = if storage.is_uneven {
                uneven_timing(
                    name,
                    &Vec::from_iter(points.map(|point| point.0 * seconds)),
                    warnings,
                )?
            } else {
                Timing::starting_at(start * seconds, step * seconds)
            };
        }
        Ok(function)
    }

    pub fn plain_name(&self) -> String {
        if self.title.is_empty() { &self.place } else { &self.title }.clone()
    }

    /// Names it by its title. One that is missing, or shared, needs the place and the direction too.
    pub fn name(&mut self, is_title_shared: bool, warnings: &mut Vec<String>) {
        let axis =
            NodeFreedom { node: 0, direction: self.direction.unsigned_abs() as usize }.axis();
        let direction = format!("{}{axis}", ["-", "", "+"][(self.direction.signum() + 1) as usize]);
        let has_place = self.place != "node0" || !direction.is_empty();
        let name = if self.title.is_empty() || (is_title_shared && has_place) {
            format!("{} {}{direction}", self.title, self.place).trim_start().into()
        } else {
            self.title.clone()
        };
        if self.direction < 0 && self.kind.is_time() {
            warnings.push(format!(
                "`{name}` points in {direction}, and its values count that way. A scale of -1 turns it round"
            ));
        }
        self.channel.alias = Some(self.plain_name());
        self.channel.name = name;
    }
}

fn uneven_timing(
    column: String,
    times: &[f64],
    warnings: &mut Vec<String>,
) -> Result<Timing, FormatError> {
    if times.iter().any(|time| !time.is_finite()) {
        return Err(FormatError::Other(format!("the times of `{column}` are not all numbers")));
    }
    Timing::of(times, warnings).map_err(|(row, cause)| FormatError::AtSample { column, row, cause })
}

/// Whether the values beyond the count only fill up the last line.
fn is_filled_up(stored: &[f64], storage: &Storage) -> bool {
    stored.get(storage.count * storage.width()..).is_some_and(|beyond| beyond.len() < 6)
}

fn text(rest: &mut &[u8], storage: &Storage) -> Result<Vec<f64>, FormatError> {
    let mut values = Vec::new();
    loop {
        match line(rest) {
            [] if values.len() / storage.width() < storage.count => {
                return Err(FormatError::Overclaims("a dataset 58"));
            }
            row if row.is_empty() || is_mark(row) => return Ok(values),
            row if !push_fortran_numbers(&label(row), &mut values) => {
                return Err(FormatError::Other(format!(
                    "`{}` is not a row of numbers",
                    field(row, 0, 40)
                )));
            }
            _ => {}
        }
    }
}

/// By the specification an uneven abscissa is in single precision. pyuff gives it the ordinate's,
/// and counts the bytes wrongly, so only the place of the closing mark tells.
fn binary(rest: &mut &[u8], big_endian: bool, storage: &Storage) -> Result<Vec<f64>, FormatError> {
    let ordinate = if storage.is_double { Number::Double } else { Number::Single };
    let point = |abscissa: Number| {
        let mut point = vec![ordinate; storage.width()];
        if storage.is_uneven {
            point[0] = abscissa;
        }
        point
    };
    let length =
        |point: &[Number]| storage.count.saturating_mul(point.iter().map(|kind| kind.size()).sum());
    let ends_at_mark = |point: &Vec<Number>| {
        rest.get(length(point)..)
            .is_some_and(|after| line(&mut after.trim_ascii_start()).trim_ascii() == b"-1")
    };
    let point = [Number::Single, ordinate]
        .map(point)
        .into_iter()
        .find(ends_at_mark)
        .unwrap_or(point(Number::Single));
    let mut file = Reader::new(rest, big_endian);
    let mut data = file.part(length(&point))?;
    *rest = file.rest;
    let is_open = |row: &[u8]| !row.is_empty() && row.trim_ascii() != b"-1";
    let mut beyond = 0;
    while let row = line(rest)
        && is_open(row)
    {
        beyond += row.trim_ascii().len();
    }
    // A few bytes may fill up a record.
    if beyond > 80 {
        return Err("a dataset 58b has more bytes than its count of values accounts for".into());
    }
    point.iter().cycle().take(storage.count * point.len()).map(|&kind| data.number(kind)).collect()
}
