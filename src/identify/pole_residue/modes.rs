//! From poles and residues to modes: each has one shape, and one participation in each input.

use super::columns::Column;
use super::lines::{InputKind, Lines, Phasor};
use super::projection::Projection;
use crate::identify::modal::Pole;
use crate::signal::hum::Hum;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// A decay's shape is complex if its imaginary part is this share of it.
const COMPLEX: f64 = 0.03;
/// A twin must have this share of its pole's squared residues.
const SECOND_RANK: f64 = 0.005;

#[derive(Clone, Debug)]
pub struct EstimatedMode {
    pub pole: Pole,
    /// By output, as a displacement.
    pub shape: Vec<Phasor>,
    /// By input. A residue is a shape's entry times one of these. The largest is 1.
    pub loads: Vec<Phasor>,
    /// The share of the outputs' energy that only this mode explains.
    pub share: f64,
    /// Whether it only stands in for what lies outside the band.
    pub is_residual: bool,
}

/// What the modes outside the band add to one output under one input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residual {
    pub flexibility: f64,
    pub accelerance: f64,
}

#[derive(Clone, Debug)]
pub struct ModalEstimate {
    /// From the lowest.
    pub modes: Vec<EstimatedMode>,
    pub is_complex: bool,
    /// By output, then by input.
    pub residuals: Vec<Vec<Residual>>,
    /// By output: whether it is measured against the moving base.
    pub is_relative: Vec<bool>,
    /// The rms error, as a share of the outputs.
    pub error: f64,
}

/// The vector that spans most of a matrix's columns, of unit length.
fn principal(matrix: &DMatrix<Phasor>) -> DVector<Phasor> {
    let gram = matrix * matrix.adjoint();
    let largest =
        (0..gram.nrows()).max_by(|&a, &b| gram[(a, a)].re.total_cmp(&gram[(b, b)].re)).unwrap_or(0);
    let unit = |vector: DVector<Phasor>| vector.unscale(vector.norm().max(f64::MIN_POSITIVE));
    (0..30).fold(unit(gram.column(largest).into()), |vector, _| unit(&gram * vector))
}

/// The entry of the greatest size.
pub fn largest(entries: &[Phasor]) -> Phasor {
    entries.iter().copied().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(Phasor::ONE)
}

/// The modal assurance criterion of the shapes in two residue matrices.
pub(super) fn likeness(first: &DMatrix<Phasor>, second: &DMatrix<Phasor>) -> f64 {
    principal(first).dotc(&principal(second)).norm_sqr()
}

/// A line of the mains does not die away. Where it is much of the record, even a slight decay makes it a mode.
fn is_hum(lines: &Lines, pole: Pole, share: f64) -> bool {
    let decay = TAU * pole.frequency * pole.damping / lines.resolution();
    lines.windows[0].has_baseline
        && Hum::may_lie_at(pole.frequency)
        && decay < if share > 0.3 { 0.05 } else { 0.7 }
}

impl ModalEstimate {
    /// By pole. A row is a weighted output. A column is an input, or without those a window.
    pub(super) fn residues(lines: &Lines, projection: &Projection) -> Vec<DMatrix<Phasor>> {
        let is_driven = !lines.inputs.is_empty();
        let sources = if is_driven { lines.inputs.len() } else { lines.windows.len() };
        let of_pole = |(pole, &Pole { frequency, damping }): (usize, &Pole)| {
            let exponent =
                Phasor::new(-damping, (1.0 - damping * damping).max(1e-6).sqrt()) * TAU * frequency;
            let mut matrix = DMatrix::zeros(lines.derivatives.len(), sources);
            for group in &projection.groups {
                for (at, &output) in group.outputs.iter().enumerate() {
                    for source in 0..sources {
                        let [first, second] = [false, true].map(|is_second| match is_driven {
                            true => group.weight(
                                Column::Forced { pole, input: source, is_imaginary: is_second },
                                at,
                            ),
                            false => group
                                .weight(Column::Transient { window: source, pole, is_second }, at),
                        });
                        matrix[(output, source)] = if is_driven {
                            Phasor::new(first, second)
                        } else {
                            let delay = (-exponent * lines.windows[source].step).exp();
                            // Only the phase of the derivative is taken out here, so that each output keeps its weight.
                            ((1.0 - delay) * second + first)
                                / (exponent / exponent.norm()).powi(lines.derivatives[output])
                        };
                    }
                }
            }
            matrix
        };
        projection.poles.iter().enumerate().map(of_pole).collect()
    }

    pub(super) fn new(lines: &Lines, projection: &Projection) -> Self {
        let each = projection
            .poles
            .iter()
            .zip(Self::residues(lines, projection))
            .zip(projection.gains(lines));
        let mut modes = Vec::new();
        for ((&pole, residues), share) in each {
            if is_hum(lines, pole, share) {
                continue;
            }
            modes.push(EstimatedMode::new(lines, pole, &residues, share));
            // Under several inputs, a residue of the second rank is a second mode at nearly the same frequency.
            let direction = principal(&residues);
            let rest = &residues - &direction * (direction.adjoint() * &residues);
            let of_rest = rest.norm_squared() / residues.norm_squared();
            if lines.inputs.len() > 1
                && of_rest > SECOND_RANK
                && share * of_rest > 0.02 * projection.left
            {
                let twin = Pole { frequency: pole.frequency * (1.0 + 0.05 * pole.damping), ..pole };
                modes.push(EstimatedMode::new(lines, twin, &rest, share * of_rest));
            }
        }
        modes.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        let imaginary = |mode: &EstimatedMode| {
            let part = |of: fn(&Phasor) -> f64| {
                mode.shape
                    .iter()
                    .zip(&lines.scales)
                    .map(|(entry, scale)| of(entry) / (scale * scale))
                    .sum::<f64>()
            };
            mode.share * part(|entry| entry.im * entry.im) / part(Phasor::norm_sqr)
        };
        let is_complex = if lines.inputs.is_empty() {
            modes.iter().map(imaginary).sum::<f64>() > COMPLEX.powi(2).max(0.05 * projection.left)
        } else {
            projection.freedom.is_complex
        };
        let outputs = lines.derivatives.len();
        let (mut residuals, mut is_relative) = (vec![Vec::new(); outputs], vec![false; outputs]);
        for group in &projection.groups {
            for (at, &output) in group.outputs.iter().enumerate() {
                for (input, &kind) in lines.inputs.iter().enumerate() {
                    let [flexibility, lower] = [Column::Upper { input }, Column::Lower { input }]
                        .map(|column| group.weight(column, at) * lines.scales[output]);
                    let derivative = lines.derivatives[output];
                    is_relative[output] |= matches!(kind, InputKind::Base(order) if derivative < order || (derivative < 2 && lower > 0.5));
                    residuals[output].push(Residual {
                        flexibility,
                        accelerance: if derivative == 2 { lower } else { 0.0 },
                    });
                }
            }
        }
        Self { modes, is_complex, residuals, is_relative, error: projection.left.sqrt() }
    }

    /// Whether each mode stands apart from its neighbours.
    pub fn is_resolved(&self) -> bool {
        self.modes.windows(2).all(|pair| !super::is_split(pair[0].pole, pair[1].pole, 0.0))
    }

    /// Each mode is added to a stronger one of its shape that lies within the share `reach` of its frequency.
    /// `None` if there is none such.
    pub fn with_neighbours_merged(&self, reach: f64) -> Option<Self> {
        let mut modes = self.modes.clone();
        modes.sort_by(|a, b| b.share.total_cmp(&a.share));
        let mut kept: Vec<EstimatedMode> = Vec::new();
        for mode in modes {
            let is_near = |stronger: &&mut EstimatedMode| {
                let [own, other] = [&mode.shape, &stronger.shape]
                    .map(|shape| DMatrix::from_column_slice(shape.len(), 1, shape));
                (mode.pole.frequency / stronger.pole.frequency - 1.0).abs() < reach
                    && likeness(&own, &other) > 0.9
            };
            match kept.iter_mut().find(is_near) {
                // A decay's shapes have no size to add.
                Some(_) if mode.loads.is_empty() => {}
                Some(stronger) => stronger.absorb(&mode),
                None => kept.push(mode),
            }
        }
        kept.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        (kept.len() < self.modes.len()).then(|| Self { modes: kept, ..self.clone() })
    }

    /// The place of the mode that explains most.
    pub fn strongest(&self) -> usize {
        (0..self.modes.len())
            .max_by(|&a, &b| self.modes[a].share.total_cmp(&self.modes[b].share))
            .unwrap_or(0)
    }
}

impl EstimatedMode {
    /// Their residues add up, and the peak becomes wide enough for both.
    fn absorb(&mut self, other: &Self) {
        self.shape.iter_mut().zip(&other.shape).for_each(|(entry, added)| *entry += added);
        let distance = (other.pole.frequency / self.pole.frequency - 1.0).abs();
        self.pole.damping = self.pole.damping.max(0.5 * distance);
        self.share += other.share;
    }

    fn new(lines: &Lines, pole: Pole, residues: &DMatrix<Phasor>, share: f64) -> Self {
        let direction = principal(residues);
        let loads = direction.adjoint() * residues;
        let is_driven = !lines.inputs.is_empty();
        let factor =
            if is_driven { largest(loads.as_slice()) } else { largest(direction.as_slice()).inv() };
        let entry = |(output, entry): (usize, &Phasor)| {
            let rate = if is_driven {
                1.0
            } else {
                (TAU * pole.frequency).powi(lines.derivatives[output])
            };
            entry * factor * lines.scales[output] / rate
        };
        let loads = loads.iter().take(lines.inputs.len()).map(|load| load / factor).collect();
        let [lowest, highest] = lines.band();
        let is_residual = is_driven
            && share < 0.3
            && (!(lowest..=highest).contains(&pole.frequency) || pole.damping > 0.5);
        Self {
            pole,
            is_residual,
            shape: direction.iter().enumerate().map(entry).collect(),
            loads,
            share,
        }
    }
}
