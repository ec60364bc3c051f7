//! From measured FRFs to scaled modes, and from those to a project.

use crate::dynamics::{Phasor, Quantity, StopSignal, Stopped};
use crate::experiment::survey::modal_model::bounded;
use crate::experiment::warning::{Warning, WarningKind};
use crate::identify::modal::Pole;
use crate::identify::pole_residue::{
    EstimatedMode, FrfGroup, Lines, ModalEstimate, Pursuit, largest,
};
use crate::project::document::{Action, Input, Sensor};
use crate::project::frfs::dimension_of;
use crate::project::number::Parameter;
use crate::project::{Document, Named, Number};
use crate::signal::frf::{Frf, MeasuredMode, ModeSet, Site};
use crate::signal::units::Dimension;
use crate::structure::{Port, ResidualTerm, Structure, TypedMode};
use indexmap::IndexMap;
use std::f64::consts::TAU;

/// The name of a reference that has none.
const UNNAMED: &str = "force";
/// With more numbers than this, only the frequencies and the damping ratios are left free.
const MOST_FREE: usize = 60;

#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is missing at some reference or on some lines. Shapes need every response at every reference, on the same lines"
)]
pub struct Incomplete(String);

/// FRFs as a matrix of responses and references.
pub struct FrfMatrix {
    pub responses: Vec<Site>,
    pub references: Vec<Site>,
    /// Which time derivative of a displacement each response is.
    pub derivatives: Vec<i32>,
    pub warnings: Vec<Warning>,
    lines: Lines,
    /// A roving hammer's many references are taken for responses, which reciprocity allows and which is far quicker.
    is_transposed: bool,
}

/// Those of the lowest level, which are nearest to linear. FRFs with no level are all taken.
pub fn least_distorted<'a>(frfs: impl Iterator<Item = &'a Frf> + Clone) -> Vec<&'a Frf> {
    let lowest = |like: &Frf| {
        frfs.clone()
            .filter(|frf| frf.reference == like.reference)
            .map(|frf| frf.level().unwrap_or(0.0))
            .fold(f64::INFINITY, f64::min)
    };
    frfs.clone().filter(|frf| frf.level().unwrap_or(0.0) <= 1.2 * lowest(frf)).collect()
}

fn derivative_of(frf: &Frf) -> Option<i32> {
    let dimension = dimension_of(frf)?;
    let of_motion = |order: &i32| {
        let per = |motion: Dimension, load: Dimension| {
            motion.over(Dimension::TIME.pow(*order as i8)).over(load)
        };
        [Dimension::LENGTH, Dimension::ANGLE].iter().any(|&motion| {
            [Dimension::FORCE, Dimension::MOMENT, Dimension::VOLTAGE]
                .iter()
                .any(|&load| per(motion, load) == dimension)
        })
    };
    // A transmissibility has the form of an accelerance.
    (0..3).find(of_motion).or((dimension == Dimension::NONE).then_some(2))
}

fn place_in(sites: &mut Vec<Site>, site: &Site) -> usize {
    sites.iter().position(|known| known == site).unwrap_or_else(|| {
        sites.push(site.clone());
        sites.len() - 1
    })
}

impl FrfMatrix {
    /// The project's sensors say what a response with no unit is.
    pub fn new(frfs: &[&Frf], document: &Document<Number>) -> Result<Self, Incomplete> {
        let (mut responses, mut references, mut derivatives, mut warnings) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut places = Vec::new();
        for frf in frfs {
            places.push([
                place_in(&mut responses, &frf.response),
                place_in(&mut references, &frf.reference),
            ]);
            if derivatives.len() < responses.len() {
                let known = derivative_of(frf)
                    .or(document.sensors.get(&frf.response.name).map(|sensor| sensor.reads as i32));
                let doubt = "an FRF does not say what it measures, and is taken for an acceleration over a force. Give it its unit if the shapes' scale matters";
                warnings
                    .extend(known.is_none().then(|| Warning::new(WarningKind::Assumption, doubt)));
                derivatives.push(known.unwrap_or(2));
            }
        }
        references
            .iter_mut()
            .filter(|site| site.name.is_empty())
            .for_each(|site| site.name = UNNAMED.into());
        let is_transposed = references.len() > responses.len()
            && derivatives.iter().all(|&order| order == derivatives[0]);
        let [outputs, inputs] =
            if is_transposed { [&references, &responses] } else { [&responses, &references] };
        let mut groups: Vec<FrfGroup> = Vec::new();
        for (frf, [response, reference]) in frfs.iter().map(|frf| frf.rising()).zip(places) {
            let [output, input] =
                if is_transposed { [reference, response] } else { [response, reference] };
            let is_its = |group: &FrfGroup| {
                group.input == input && group.hertz == frf.hertz && group.outputs[output].is_empty()
            };
            let place = groups.iter().position(is_its).unwrap_or(groups.len());
            groups.extend((place == groups.len()).then(|| FrfGroup {
                input,
                hertz: frf.hertz,
                outputs: vec![Vec::new(); outputs.len()],
            }));
            groups[place].outputs[output] = frf.values;
        }
        if let Some(missing) =
            groups.iter().find_map(|group| group.outputs.iter().position(Vec::is_empty))
        {
            return Err(Incomplete(outputs[missing].name.clone()));
        }
        let orders =
            if is_transposed { vec![derivatives[0]; outputs.len()] } else { derivatives.clone() };
        let lines = Lines::of_frfs(&groups, inputs.len(), &orders);
        Ok(Self { responses, references, derivatives, warnings, lines, is_transposed })
    }

    /// The shapes that go with these poles.
    pub fn with_poles(&self, poles: &[Pole], stop: StopSignal) -> Option<ModalEstimate> {
        self.pursuit(stop).with_poles(poles).map(|estimate| self.the_right_way_round(estimate))
    }

    pub fn pursuit<'a>(&'a self, stop: StopSignal<'a>) -> Pursuit<'a> {
        Pursuit { lines: &self.lines, stop }
    }

    /// Every model that the pursuit of poles offers, the fullest first.
    pub fn estimates(&self, stop: StopSignal) -> Result<Vec<ModalEstimate>, Stopped> {
        let all = self.pursuit(stop).estimates()?;
        Ok(all.into_iter().map(|estimate| self.the_right_way_round(estimate)).collect())
    }

    fn the_right_way_round(&self, mut estimate: ModalEstimate) -> ModalEstimate {
        if self.is_transposed {
            estimate
                .modes
                .iter_mut()
                .for_each(|mode| std::mem::swap(&mut mode.shape, &mut mode.loads));
            let row = |response: usize| {
                estimate.residuals.iter().map(|of_reference| of_reference[response]).collect()
            };
            estimate.residuals = (0..self.responses.len()).map(row).collect();
        }
        estimate
    }

    /// What the modes give on the lines of one of the FRFs.
    pub fn synthesised(&self, estimate: &ModalEstimate, like: &Frf) -> Option<Frf> {
        let response = self.responses.iter().position(|site| *site == like.response)?;
        let reference =
            self.references.iter().position(|site| *site == like.reference).unwrap_or(0);
        let (residual, derivative) =
            (estimate.residuals[response][reference], self.derivatives[response]);
        let at = |hertz: &f64| {
            let turn = Phasor::new(0.0, TAU * hertz);
            let of_mode = |mode: &EstimatedMode| {
                let (natural, residue) =
                    (TAU * mode.pole.frequency, mode.shape[response] * mode.loads[reference]);
                let leading =
                    [turn / natural, (-natural).into(), -turn * natural][derivative as usize];
                (turn.powi(derivative) * residue.re + leading * residue.im)
                    / (turn * (turn + 2.0 * mode.pole.damping * natural) + natural * natural)
            };
            estimate.modes.iter().map(of_mode).sum::<Phasor>()
                + turn.powi(derivative) * residual.flexibility
                + residual.accelerance
        };
        Some(Frf {
            values: like.hertz.iter().map(at).collect(),
            coherence: Vec::new(),
            ..like.clone()
        })
    }

    /// A reference that is a response too, and that one's place.
    pub fn driving_point(&self) -> Option<[usize; 2]> {
        let is_same = |a: &Site, b: &Site| {
            a.name == b.name || (a.freedom.is_some() && a.freedom == b.freedom)
        };
        self.references.iter().enumerate().find_map(|(reference, site)| {
            Some([reference, self.responses.iter().position(|response| is_same(response, site))?])
        })
    }

    /// With no driving point, each mode moves as much at its strongest reference as at its strongest response.
    pub fn mode_set(&self, estimate: &ModalEstimate) -> ModeSet {
        let driving_point = self.driving_point();
        let is_new = |site: &&Site| self.responses.iter().all(|known| known.name != site.name);
        let modes = estimate.modes.iter().map(|mode| {
            let ratio = driving_point
                .map(|[reference, response]| mode.loads[reference] / mode.shape[response]);
            let factor = match ratio.filter(|ratio| ratio.re > 0.0 && ratio.is_finite()) {
                Some(ratio) => ratio.sqrt(),
                None => (largest(&mode.loads).norm() / largest(&mode.shape).norm()).sqrt().into(),
            };
            let loads = self
                .references
                .iter()
                .zip(&mode.loads)
                .filter(|entry| is_new(&entry.0))
                .map(|entry| entry.1 / factor);
            let shape = mode.shape.iter().map(|motion| motion * factor).chain(loads).collect();
            MeasuredMode { hertz: mode.pole.frequency, damping: mode.pole.damping, shape }
        });
        ModeSet {
            sites: self
                .responses
                .iter()
                .chain(self.references.iter().filter(is_new))
                .cloned()
                .collect(),
            modes: modes.collect(),
            is_scaled: driving_point.is_some(),
        }
    }

    /// Puts the modes in the place of the document's model, which must have none. Each moves by 1 at its strongest response.
    pub fn write_model(&self, estimate: &ModalEstimate, document: &mut Document<Number>) {
        let set = self.mode_set(estimate);
        let numbers = set
            .modes
            .iter()
            .flat_map(|mode| &mode.shape)
            .map(|motion| 1 + usize::from(motion.im != 0.0))
            .sum::<usize>();
        let frees_all =
            numbers + 2 * set.modes.len() + 2 * self.responses.len() * self.references.len()
                <= MOST_FREE;
        let mut modes = Vec::new();
        for (number, (mode, found)) in (1..).zip(set.modes.iter().zip(&estimate.modes)) {
            let top = (0..self.responses.len())
                .max_by(|&a, &b| mode.shape[a].norm().total_cmp(&mode.shape[b].norm()))
                .unwrap_or(0);
            let unit = mode.shape[top].norm() * mode.shape[top].re.signum();
            let [frequency, damping] = bounded(found.pole, 2.0, f64::INFINITY);
            let mut typed = TypedMode::new(
                named(document, format!("frequency{number}"), frequency),
                named(document, format!("zeta{number}"), damping),
            );
            let mut free = |name: String, value: f64| {
                if frees_all && value != 0.0 {
                    named(document, name, Parameter::free_from(value))
                } else {
                    value.into()
                }
            };
            // One entry at each end of the FRFs sets the scale, and the mass takes up the rest.
            let driven = self.references.iter().find_map(|reference| {
                set.sites.iter().position(|site| site.name == reference.name)
            });
            let other = driven.filter(|&driven| driven >= self.responses.len());
            typed.mass = free(format!("mass{number}"), unit.powi(-2));
            for (index, (site, motion)) in set.sites.iter().zip(&mode.shape).enumerate() {
                let (name, motion) = (&site.name, motion / unit);
                let is_held = index == top || Some(index) == other;
                typed.shape.insert(
                    name.clone(),
                    if is_held {
                        motion.re.into()
                    } else {
                        free(format!("{name}_{number}"), motion.re)
                    },
                );
                if motion.im != 0.0 {
                    let part = if Some(index) == other {
                        motion.im.into()
                    } else {
                        free(format!("{name}_{number}_quadrature"), motion.im)
                    };
                    typed.quadrature.insert(name.clone(), part);
                }
            }
            modes.push(TypedMode { residual: found.is_residual, ..typed });
        }
        document.structure = Structure::Modes(modes);
        self.write_channels(estimate, frees_all, document);
    }

    fn write_channels(
        &self,
        estimate: &ModalEstimate,
        frees_all: bool,
        document: &mut Document<Number>,
    ) {
        let point = |site: &Site| Port::Point(site.name.clone());
        document.inputs = self
            .references
            .iter()
            .map(|site| (site.name.clone(), Input::new(Action::Load(point(site)))))
            .collect();
        document.sensors = IndexMap::new();
        for ((response, &derivative), residuals) in
            self.responses.iter().zip(&self.derivatives).zip(&estimate.residuals)
        {
            let reads = [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration]
                [derivative as usize];
            document.sensors.insert(response.name.clone(), Sensor::new(reads, point(response)));
            for (reference, residual) in self
                .references
                .iter()
                .zip(residuals)
                .filter(|entry| (entry.1.flexibility, entry.1.accelerance) != (0.0, 0.0))
            {
                let [flexibility, accelerance] =
                    [("flexibility", residual.flexibility), ("accelerance", residual.accelerance)]
                        .map(|(what, value)| {
                            let name = format!("{}_{}_{what}", response.name, reference.name);
                            if frees_all && value != 0.0 {
                                named(document, name, Parameter::free_from(value))
                            } else {
                                value.into()
                            }
                        });
                document.residual_terms.push(ResidualTerm {
                    at: response.name.clone(),
                    from: Some(reference.name.clone()),
                    flexibility,
                    accelerance,
                });
            }
        }
    }
}

fn named(document: &mut Document<Number>, wanted: String, parameter: Parameter) -> Number {
    let name = document.unused(Named::Parameter, &wanted);
    document.parameters.insert(name.clone(), parameter);
    Number::Named(name)
}
