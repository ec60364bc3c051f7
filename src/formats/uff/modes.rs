//! Dataset 55: one mode's shape at the nodes.

use super::lines::{field, numbers};
use super::units::System;
use super::write::{ascii, numbered, real};
use crate::formats::{FormatError, within_limits};
use crate::signal::frf::{MeasuredMode, ModeSet, NodeFreedom, Site};
use indexmap::IndexMap;
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;
use std::fmt::Write;

const NORMAL_MODE: f64 = 2.0;
const COMPLEX_MODES: [f64; 2] = [3.0, 7.0];
const COMPLEX_DATA: f64 = 5.0;
/// loopfit's last ID lines name the sites after this, for the format has only numbers for them.
const NAMES: &str = "sites: ";

/// The sites' places in the set, by node and direction.
type Places = IndexMap<(u32, usize), usize>;

#[derive(Default)]
pub struct Reader {
    set: ModeSet,
    places: Places,
    names: Vec<String>,
    unscaled: usize,
}

/// The frequency in hertz, the damping ratio, and the factor that brings the shape to unit mass if that is told.
fn pole(kind: f64, reals: &[f64]) -> Option<(f64, f64, Option<Complex64>)> {
    if kind == NORMAL_MODE {
        let (&hertz, others) = reals.split_first()?;
        let [mass, viscous, hysteretic] =
            [0, 1, 2].map(|place| others.get(place).copied().unwrap_or(0.0));
        return Some((
            hertz,
            viscous + 0.5 * hysteretic,
            (mass > 0.0).then(|| mass.sqrt().recip().into()),
        ));
    }
    let [root, modal_a] =
        [0, 2].map(|place| Some(Complex64::new(*reals.get(place)?, *reals.get(place + 1)?)));
    let root = root?;
    let factor = modal_a
        .filter(|modal_a| modal_a.norm() > 0.0)
        .map(|modal_a| (Complex64::new(0.0, 2.0 * root.im) / modal_a).sqrt());
    Some((root.norm() / TAU, -root.re / root.norm(), factor))
}

impl Reader {
    /// Takes the lines between the dataset's number and its closing mark. Other data at nodes are passed over.
    pub fn add(&mut self, lines: &[&[u8]], system: System) -> Result<(), FormatError> {
        let damaged = || FormatError::from("a dataset 55 is cut short or damaged");
        let record =
            |place: usize| lines.get(place).and_then(|line| numbers(line)).ok_or_else(damaged);
        let [_, kind, _, _, data_type, count] = record(5)?[..] else { return Err(damaged()) };
        if kind != NORMAL_MODE && !COMPLEX_MODES.contains(&kind) {
            return Ok(());
        }
        let (hertz, damping, factor) = pole(kind, &record(7)?).ok_or_else(damaged)?;
        if !([1.0, 3.0, 6.0].contains(&count) && hertz >= 0.0 && (hertz + damping).is_finite()) {
            return Err(damaged());
        }
        let (count, width) = (count as usize, if data_type == COMPLEX_DATA { 2 } else { 1 });
        let stored: Vec<f64> =
            (8..lines.len()).map(record).collect::<Result<Vec<_>, _>>()?.concat();
        if !stored.len().is_multiple_of(1 + count * width)
            || stored.iter().any(|number| !number.is_finite())
        {
            return Err(damaged());
        }
        // The file's unit of mass is its force over its length.
        let factor = factor.map(|factor| factor * (system.per_newton / system.per_metre).sqrt());
        let is_conjugate = kind != NORMAL_MODE && record(7)?[1] < 0.0;
        self.unscaled += usize::from(factor.is_none());
        let mut shape = vec![Complex64::ZERO; self.places.len()];
        for node in stored.chunks(1 + count * width) {
            for (axis, parts) in node[1..]
                .chunks(width)
                .enumerate()
                .filter(|entry| entry.1.iter().any(|&part| part != 0.0))
            {
                let (known, direction) = (self.places.len(), if count == 1 { 0 } else { axis + 1 });
                let place = *self.places.entry((node[0] as u32, direction)).or_insert(known);
                within_limits(self.places.len() / 16, 0)?;
                shape.resize(self.places.len(), Complex64::ZERO);
                let motion = Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
                    * factor.unwrap_or(Complex64::ONE);
                shape[place] = if is_conjugate { motion.conj() } else { motion }
                    * if axis < 3 { 1.0 } else { system.per_metre };
            }
        }
        let named: String = lines[2..5].iter().map(|line| field(line, 0, 80)).collect();
        if let Some(names) = named.strip_prefix(NAMES) {
            self.names = names.split(';').map(|name| name.trim().into()).collect();
        }
        // A complex pair is one mode.
        let is_known = |other: &MeasuredMode| {
            kind != NORMAL_MODE && (other.hertz, other.damping) == (hertz, damping)
        };
        if !self.set.modes.last().is_some_and(is_known) {
            self.set.modes.push(MeasuredMode { hertz, damping, shape });
        }
        within_limits(self.set.modes.len(), 0)
    }

    pub fn finish(mut self) -> Option<ModeSet> {
        let site = |&(node, direction): &(u32, usize)| {
            let mut site = Site::from(NodeFreedom { node, direction });
            if let Some(name) =
                self.names.get((node as usize).wrapping_sub(1)).filter(|_| direction == 1)
            {
                site.name.clone_from(name);
            }
            site
        };
        self.set.sites = self.places.keys().map(site).collect();
        self.set
            .modes
            .iter_mut()
            .for_each(|mode| mode.shape.resize(self.places.len(), Complex64::ZERO));
        (!self.set.modes.is_empty())
            .then_some(ModeSet { is_scaled: self.unscaled == 0, ..self.set })
    }
}

/// The last three ID lines.
fn name_lines(sites: &[Site]) -> String {
    let names: Vec<String> =
        sites.iter().map(|site| ascii(&site.name, 80).replace(';', "_")).collect();
    let text = format!("{NAMES}{}", names.join(";"));
    let lines: Vec<&str> =
        text.as_bytes().chunks(80).filter_map(|line| str::from_utf8(line).ok()).collect();
    let is_kept = |line: &&str| line.trim() == *line;
    // The names are read back by their nodes.
    let in_order = numbered(&Vec::from_iter(sites))
        .into_iter()
        .zip(1..)
        .all(|(freedom, node)| freedom == NodeFreedom { node, direction: 1 });
    let fits = in_order && lines.len() <= 3 && lines.iter().all(is_kept);
    (0..3)
        .map(|place| format!("{}\n", lines.get(place).filter(|_| fits).unwrap_or(&"NONE")))
        .collect()
}

/// A dataset for each mode. Shapes with no scale get a modal mass of zero.
pub fn write(set: &ModeSet) -> Vec<u8> {
    let freedoms = numbered(&Vec::from_iter(&set.sites));
    let count = if freedoms.iter().any(|freedom| freedom.direction > 3) { 6 } else { 3 };
    let (mut text, scale) = (String::new(), f64::from(set.is_scaled));
    for (mode, number) in set.modes.iter().zip(1..) {
        let is_complex = mode.shape.iter().any(|motion| motion.im != 0.0);
        let root = Complex64::new(-mode.damping, (1.0 - mode.damping.powi(2)).max(0.0).sqrt())
            * TAU
            * mode.hertz;
        let modal_a = Complex64::new(0.0, 2.0 * root.im * scale);
        let modal_b = -root * modal_a;
        let (kind, data_type, reals) = match is_complex {
            true => (3, 5, vec![root.re, root.im, modal_a.re, modal_a.im, modal_b.re, modal_b.im]),
            false => (2, 2, vec![mode.hertz, scale, mode.damping, 0.0]),
        };
        let rows = |values: &[f64]| -> String {
            values
                .chunks(6)
                .map(|row| {
                    row.iter().map(|&value| format!("{:>13}", real(value, 5))).collect::<String>()
                        + "\n"
                })
                .collect()
        };
        text += &format!("    -1\n    55\nMode {number}\nloopfit\n{}", name_lines(&set.sites));
        _ = writeln!(text, "{:10}{kind:10}{:10}{:10}{data_type:10}{count:10}", 1, 1 + count / 3, 8);
        _ = write!(text, "{:10}{:10}{:10}{number:10}\n{}", 2, reals.len(), 1, rows(&reals));
        let mut nodes: IndexMap<u32, Vec<Complex64>> = IndexMap::new();
        for (freedom, &motion) in freedoms.iter().zip(&mode.shape) {
            nodes.entry(freedom.node).or_insert(vec![Complex64::ZERO; count])
                [freedom.direction.max(1) - 1] = motion;
        }
        for (node, motions) in nodes {
            let parts = motions.iter().flat_map(|motion| {
                [motion.re, motion.im].into_iter().take(1 + usize::from(is_complex))
            });
            _ = write!(text, "{node:10}\n{}", rows(&Vec::from_iter(parts)));
        }
        text += "    -1\n";
    }
    text.into_bytes()
}
