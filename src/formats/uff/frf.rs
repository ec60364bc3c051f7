//! The FRFs among the functions of a universal file, each with its coherence.

use super::function::{Function, Kind};
use super::lines::field;
use super::units::{Powers, Quantity, System};
use crate::signal::Record;
use crate::signal::frf::{Frf, NodeFreedom, Site, ratio_of};
use crate::signal::units::{Dimension, Unit};
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

/// The records of a dataset 58 that tell of a function over the frequency.
pub struct Header<'a> {
    pub title: &'a str,
    pub identity: &'a [u8],
    pub axis_unit: &'a str,
    /// Of the numerator, of the denominator, and of the value that parts one function from the next.
    pub units: [String; 3],
    pub quantities: [Option<Quantity>; 3],
    /// That value.
    pub z: f64,
}

/// A function over the frequency, in the file's own units.
pub struct Spectral {
    frf: Frf,
    /// Of a numerator and a denominator that have no label.
    powers: Option<Powers>,
    /// Of a level that has none.
    level_powers: Option<Powers>,
}

/// From this column on, record 6 has an entity's name, a node and a direction. Also gives the direction's sign.
fn site(identity: &[u8], from: usize) -> (Site, f64) {
    let node = field(identity, from + 10, from + 20).parse().unwrap_or(0);
    let direction: i32 = field(identity, from + 20, from + 24)
        .parse()
        .ok()
        .filter(|code| (-6..=6).contains(code))
        .unwrap_or(0);
    let freedom = NodeFreedom { node, direction: direction.unsigned_abs() as usize };
    let site = match (field(identity, from, from + 10), node) {
        (name, 0) if direction == 0 => Site::named(&name),
        (name, _) if name.is_empty() => freedom.into(),
        (name, _) if direction == 0 => Site { name, freedom: Some(freedom) },
        (name, 0) => Site { name: format!("{name}+{}", freedom.axis()), freedom: None },
        (name, _) => {
            Site { name: format!("{name} {node}+{}", freedom.axis()), freedom: Some(freedom) }
        }
    };
    (site, if direction < 0 { -1.0 } else { 1.0 })
}

impl Spectral {
    /// An FRF that was measured against an axis is turned round, so that all count along theirs.
    pub fn new(
        header: Header,
        abscissae: Vec<f64>,
        mut values: Vec<Complex64>,
        is_coherence: bool,
    ) -> Self {
        let Header { title, identity, axis_unit, units: [above, below, level_unit], quantities, z } =
            header;
        let [(mut response, first), (mut reference, second)] =
            [31, 56].map(|from| site(identity, from));
        // loopfit writes whole names there, for an entity has only ten letters.
        if let Some((own, other)) = title
            .strip_prefix("loopfit: ")
            .map(|names| names.split_once(" / ").unwrap_or((names, "")))
        {
            (response.name, reference.name) = (own.into(), other.into());
        } else if response.name.is_empty() {
            response.name = if title.is_empty() { "response" } else { title }.into();
        }
        values.iter_mut().filter(|_| !is_coherence).for_each(|value| *value *= first * second);
        let factor = match Unit::parse(axis_unit) {
            Some(unit) if unit.dimension == Dimension::FREQUENCY => unit.factor,
            Some(unit) if unit.dimension == Dimension::ANGLE.over(Dimension::TIME) => {
                unit.factor / TAU
            }
            _ => 1.0,
        };
        let is_whole =
            |unit: &str| Unit::parse(unit).is_some_and(|unit| unit.dimension.power_of_force() != 0);
        let unit = if is_whole(&above) { above } else { ratio_of(&above, &below) };
        let [numerator, denominator, of_level] = quantities.map(|quantity| Some(quantity?.powers));
        let has_level = z > 0.0
            && (of_level.is_some_and(|powers| powers.force == 1)
                || (of_level.is_some() && of_level == denominator));
        let frf = Frf {
            hertz: abscissae.iter().map(|abscissa| abscissa * factor).collect(),
            levels: vec![z; if has_level { values.len() } else { 0 }],
            coherence: Vec::new(),
            response,
            reference,
            unit,
            values,
            level_unit,
        };
        let powers = numerator.zip(denominator).map(|(above, below)| Powers {
            length: above.length - below.length,
            force: above.force - below.force,
            time: above.time - below.time,
        });
        Self { frf, powers, level_powers: of_level }
    }

    fn in_units(&self, system: Option<System>) -> Frf {
        let (mut frf, system) = (self.frf.clone(), system.unwrap_or(System::SI));
        if let Some(powers) = self
            .powers
            .filter(|powers| frf.unit.is_empty() && (powers.length, powers.force) != (0, 0))
        {
            let (unit, factor) = system.unit(powers);
            frf.unit = unit;
            frf.values.iter_mut().for_each(|value| *value *= factor);
        }
        if let Some(powers) =
            self.level_powers.filter(|_| frf.level_unit.is_empty() && !frf.levels.is_empty())
        {
            let (unit, factor) = system.unit(powers);
            frf.level_unit = unit;
            frf.levels.iter_mut().for_each(|level| *level *= factor);
        }
        frf
    }
}

/// `system` gives the units of the function at a place.
pub fn gather(
    functions: &[Function],
    system: impl Fn(usize) -> Option<System>,
    record: &mut Record,
) {
    for (index, function) in functions.iter().enumerate() {
        match &function.kind {
            Kind::Frf(spectral) => record.frfs.push(spectral.in_units(system(index))),
            Kind::Coherence(_) => {}
            other => record
                .left_out
                .name(&function.plain_name(), &format!("{}, not an FRF", other.describe())),
        }
    }
    for function in functions {
        let Kind::Coherence(spectral) = &function.kind else { continue };
        let coherence = &spectral.frf;
        let is_its = |frf: &&mut Frf| {
            let is_same = |own: &Site, other: &Site| {
                own == other || (own.freedom.is_some() && own.freedom == other.freedom)
            };
            frf.coherence.is_empty()
                && is_same(&frf.response, &coherence.response)
                && is_same(&frf.reference, &coherence.reference)
                && frf.hertz == coherence.hertz
        };
        match record.frfs.iter_mut().find(is_its) {
            Some(frf) => frf.coherence = coherence.values.iter().map(|value| value.re).collect(),
            None => record.left_out.name(&function.plain_name(), "a coherence of no FRF"),
        }
    }
}
