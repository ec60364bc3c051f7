//! One object of a TDMS file: how its data lie, its properties, and its scaling.

use super::number;
use crate::formats::FormatError;
use crate::formats::bytes::{Number, Reader};
use crate::formats::text::label;
use crate::signal::{Channel, Timing};
use std::collections::HashMap;

const STRING: usize = 0x20;
const TIMESTAMP: usize = 0x44;
const NONE: usize = 0xffff_ffff;
/// The headers of DAQmx's format-changing scalers, and of its digital lines.
const DAQMX_ANALOG: [usize; 2] = [0x1269, 0x6912_0000];
const DAQMX_DIGITAL: [usize; 2] = [0x126a, 0x1369];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number(Number),
    Timestamp,
    /// One bit of a byte.
    Line(usize),
}

#[derive(Clone)]
pub struct Layout {
    /// `None` for what is passed over: text and complex numbers.
    pub kind: Option<Kind>,
    /// In each chunk.
    pub count: usize,
    pub bytes: usize,
    /// Of one value; zero for text.
    pub size: usize,
    pub daqmx: Option<Daqmx>,
}

#[derive(Clone)]
pub struct Daqmx {
    pub buffer: usize,
    pub offset: usize,
    /// Of a row of each buffer.
    pub widths: Vec<usize>,
}

#[derive(Default)]
pub struct Object {
    pub layout: Option<Layout>,
    pub values: Vec<f64>,
    numbers: HashMap<String, f64>,
    texts: HashMap<String, String>,
}

pub fn string(file: &mut Reader) -> Result<String, FormatError> {
    let length = file.count(4)?;
    Ok(label(file.take(length)?))
}

fn size_of(code: usize) -> Result<usize, FormatError> {
    match code {
        0 | STRING => Ok(0),
        0x08_000c => Ok(8),
        TIMESTAMP | 0x10_000d => Ok(16),
        _ => number(code)
            .map(Number::size)
            .ok_or(FormatError::Other(format!("it has data of the unknown type {code:#x}"))),
    }
}

impl Layout {
    #[inline]
    pub fn decode(&self, bytes: &[u8], big_endian: bool) -> Option<f64> {
        Some(match self.kind? {
            Kind::Number(number) => number.decode(bytes, big_endian),
            Kind::Line(bit) => (bytes[0] >> bit & 1).into(),
            Kind::Timestamp => {
                let [fraction, seconds] =
                    if big_endian { [&bytes[8..], bytes] } else { [bytes, &bytes[8..]] };
                // From 2015, not from 1904, which leaves a double more digits for the fraction.
                Number::Signed(8).decode(seconds, big_endian) - 3.5e9
                    + Number::Unsigned(8).decode(fraction, big_endian) / 2f64.powi(64)
            }
        })
    }

    fn read(head: &mut Reader, header: usize) -> Result<Self, FormatError> {
        let code = head.count(4)?;
        let _dimension = head.count(4)?;
        let count = head.count(8)?;
        let is_digital = DAQMX_DIGITAL.contains(&header);
        if !is_digital && !DAQMX_ANALOG.contains(&header) {
            let size = size_of(code)?;
            let kind =
                number(code).map(Kind::Number).or((code == TIMESTAMP).then_some(Kind::Timestamp));
            return Ok(Self {
                kind,
                count,
                size,
                bytes: if code == STRING { head.count(8)? } else { size.saturating_mul(count) },
                daqmx: None,
            });
        }
        let mut scalers = Vec::new();
        for _ in 0..head.count(4)? {
            scalers.push([head.count(4)?, head.count(4)?, head.count(4)?]);
            head.take(if is_digital { 5 } else { 8 })?;
        }
        let widths: Vec<usize> =
            (0..head.count(4)?).map(|_| head.count(4)).collect::<Result<_, _>>()?;
        let &[code, buffer, offset] = scalers
            .first()
            .filter(|scaler| scaler[1] < widths.len())
            .ok_or("a DAQmx channel has no buffer")?;
        let (kind, size, offset) = match code {
            _ if is_digital => (Kind::Line(offset % 8), 1, offset / 8),
            0..=7 => (
                Kind::Number(if code % 2 == 0 { Number::Unsigned } else { Number::Signed }(
                    1 << (code / 2),
                )),
                1 << (code / 2),
                offset,
            ),
            8 => (Kind::Number(Number::Single), 4, offset),
            9 => (Kind::Number(Number::Double), 8, offset),
            _ => (Kind::Timestamp, 16, offset),
        };
        Ok(Self {
            kind: Some(kind),
            count,
            size,
            bytes: 0,
            daqmx: Some(Daqmx { buffer, offset, widths }),
        })
    }
}

/// A channel is left out of the record for one of these reasons.
#[derive(Debug, thiserror::Error)]
pub enum LeftOut {
    #[error("it is a spectrum, not a time record")]
    Spectrum,
    #[error("its scale of type {0} cannot be applied. Log or export it as scaled values")]
    UnknownScale(String),
}

impl Object {
    /// True if it has data in this segment.
    pub fn read(&mut self, head: &mut Reader) -> Result<bool, FormatError> {
        let header = head.count(4)?;
        // Zero keeps the layout of the segment before.
        if header != NONE && header != 0 {
            self.layout = Some(Layout::read(head, header)?);
        }
        for _ in 0..head.count(4)? {
            match (string(head)?, head.count(4)?) {
                (name, STRING) => _ = self.texts.insert(name, string(head)?),
                (name, code) if let Some(kind) = number(code) => {
                    _ = self.numbers.insert(name, head.number(kind)?)
                }
                (_, code) => _ = head.take(size_of(code)?)?,
            }
        }
        Ok(header != NONE)
    }

    pub fn into_channel(mut self, name: &str) -> Result<Channel, LeftOut> {
        let text = |key: &str| self.texts.get(key).map_or("", String::as_str);
        if text("wf_xunit_string") == "Hz" || text("wf_xname").starts_with("Freq") {
            return Err(LeftOut::Spectrum);
        }
        let is_clock =
            self.layout.as_ref().is_some_and(|layout| layout.kind == Some(Kind::Timestamp));
        let unit = if is_clock { "s".into() } else { text("unit_string").to_owned() };
        for coefficients in self.scales()? {
            self.values.iter_mut().for_each(|value| {
                *value = coefficients
                    .iter()
                    .rev()
                    .fold(0.0, |sum, coefficient| sum * *value + coefficient)
            });
        }
        Ok(Channel {
            timing: Timing::every(self.numbers.get("wf_increment").copied().unwrap_or_default()),
            ..Channel::new(name, &unit, self.values)
        })
    }

    /// The polynomials that lead from the raw values to the last scale, in the order that they apply.
    fn scales(&self) -> Result<Vec<Vec<f64>>, LeftOut> {
        let kind_of = |scale: usize| self.texts.get(&format!("NI_Scale[{scale}]_Scale_Type"));
        let mut chain = Vec::new();
        let mut next = (0..64).rev().find(|&scale| kind_of(scale).is_some());
        while let Some((scale, kind)) = next
            .and_then(|scale| Some((scale, kind_of(scale)?)))
            .filter(|_| self.texts.get("NI_Scaling_Status").is_none_or(|status| status != "scaled"))
        {
            let value =
                |key: &str| self.numbers.get(&format!("NI_Scale[{scale}]_{kind}_{key}")).copied();
            let coefficients = match kind.as_str() {
                "Linear" => value("Y_Intercept")
                    .zip(value("Slope"))
                    .map(|(intercept, slope)| vec![intercept, slope]),
                "Polynomial" => Some(
                    (0..32).map_while(|power| value(&format!("Coefficients[{power}]"))).collect(),
                )
                .filter(|known: &Vec<f64>| !known.is_empty()),
                _ => None,
            };
            chain.insert(0, coefficients.ok_or_else(|| LeftOut::UnknownScale(kind.clone()))?);
            next = value("Input_Source")
                .map(|source| source as usize)
                .filter(|&source| source < scale);
        }
        Ok(chain)
    }
}
