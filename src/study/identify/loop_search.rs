//! The search among the laws of a loop: a core first, and then part after part.

use crate::experiment::loop_laws::{LoopPart, LoopScale, with_parts};
use crate::experiment::parameters::free_parameters;
use crate::experiment::search::fitter::FittedModel;
use crate::identify::hysteresis_loop::{self, Laws, MeasuredLoop};
use crate::identify::model_selection::{Candidate, Criterion, Misfit};
use crate::identify::residual::independent_count;
use crate::identify::{Ending, Iterate, Norm, Observer, Options};
use crate::laws::catalogue::PortScale;
use crate::math::statistics::{deviation, mean, rms};
use crate::progress::Reporter;
use crate::project::{Document, Number};
use crate::signal::noise::noise_level;
use rayon::prelude::*;

/// The search follows longer records in wider steps.
const MOST_SAMPLES: usize = 1300;
pub const MOST_ROUNDS: usize = 5;
/// So many of each round's best models get one more part, if their last one took away this share of the error.
const BEAM: usize = 2;
const USEFUL_GAIN: f64 = 0.04;
const CLOSE_BEHIND: f64 = 0.1;
/// A loop's residual is the model's own error, and is worth few values however long the record is.
/// Counted as so many, with that evidence, it lets in each part that takes away an eighth of the error.
const LEAST_COUNT: f64 = 32.0;
pub const CRITERION: Criterion = Criterion { least_gain: 0.06, earned: 4.5 };

pub type LoopModel = Candidate<LoopPart, FittedModel>;

pub struct LoopSearch<'a> {
    loops: Vec<MeasuredLoop>,
    scale: LoopScale,
    /// False where the time is only the number of a row.
    has_time: bool,
    reporter: &'a Reporter<'a>,
}

impl Observer for LoopSearch<'_> {
    fn stopped(&self) -> bool {
        self.reporter.is_stopped()
    }

    fn reached(&self, _: &Iterate) {}
}

impl<'a> LoopSearch<'a> {
    pub fn new(measured: Vec<(MeasuredLoop, PortScale)>, reporter: &'a Reporter<'a>) -> Self {
        let largest = measured
            .iter()
            .map(|entry| entry.1)
            .max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))
            .unwrap_or(PortScale::GUESS);
        let stride = measured
            .iter()
            .map(|entry| entry.0.motions.len())
            .sum::<usize>()
            .div_ceil(MOST_SAMPLES * measured.len().min(2));
        let loops: Vec<MeasuredLoop> =
            measured.iter().map(|entry| entry.0.thinned(stride)).collect();
        let port = PortScale { stiffness: 0.25 * largest.stiffness, ..largest };
        let work = loops
            .iter()
            .map(MeasuredLoop::work)
            .fold(0.01 * port.force() * port.amplitude, f64::max);
        Self {
            has_time: measured.iter().any(|entry| entry.0.step != 1.0),
            loops,
            scale: LoopScale { port, work, variant: 0.0 },
            reporter,
        }
    }

    pub fn fit(
        &self,
        from: &Document<Number>,
        mut terms: Vec<LoopPart>,
        variant: f64,
    ) -> Option<LoopModel> {
        terms.sort_unstable();
        // The first model is the spring and the dashpot that every other is held against.
        let parts =
            if terms.is_empty() { &[LoopPart::Spring, LoopPart::Viscous][..] } else { &terms };
        let mut document = with_parts(from, parts, LoopScale { variant, ..self.scale });
        let (parameters, options) = (
            free_parameters(&document),
            Options { restarts: false, iterations: 20, norm: Norm::Squares },
        );
        let estimate = hysteresis_loop::identify(
            &document,
            &Vec::from_iter(&self.loops),
            &parameters,
            options,
            self,
        );
        if matches!(estimate.ending, Ending::Diverged | Ending::Stopped) {
            return None;
        }
        let values = &estimate.iterate.parameters;
        let residual = |measured: &MeasuredLoop| {
            measured
                .response(document.at(values))
                .iter()
                .zip(&measured.forces)
                .map(|(model, force)| model - force)
                .collect()
        };
        let residuals: Vec<Vec<f64>> = self.loops.iter().map(residual).collect();
        let shares = |of: fn(&[f64]) -> f64| {
            residuals
                .iter()
                .zip(&self.loops)
                .map(|(left, measured)| of(left) / deviation(&measured.forces))
                .collect::<Vec<_>>()
        };
        let (errors, floors) =
            (shares(rms), shares(|left| noise_level(left, 1.0, None).unwrap_or(0.0)));
        let (count, level) = (
            independent_count(&residuals).max(LEAST_COUNT),
            mean(&errors.iter().map(|error| error.max(1e-7).ln()).collect::<Vec<_>>()),
        );
        let misfit = Misfit {
            error: rms(&errors),
            floor: rms(&floors).max(1e-7),
            level,
            held_out: 0.0,
            count,
            is_coloured: true,
        };
        document
            .parameters
            .values_mut()
            .zip(values)
            .for_each(|(parameter, &value)| parameter.set_within_bounds(value));
        let (state, looseness) = Default::default();
        misfit.error.is_finite().then_some(Candidate {
            terms,
            model: FittedModel { document, state, looseness, occam: 0.0 },
            misfit,
            is_fixed: true,
        })
    }

    /// Fits each from its parent, and keeps the best start of each model.
    fn add(
        &self,
        candidates: &mut Vec<LoopModel>,
        mut tries: Vec<(LoopModel, Vec<LoopPart>, f64)>,
    ) {
        tries.retain(|(_, terms, _)| self.has_time || !terms.iter().any(|part| part.feels_rate()));
        let fit = |(parent, terms, variant): (LoopModel, _, _)| {
            self.fit(&parent.model.document, terms, variant)
        };
        for fitted in tries.into_par_iter().with_max_len(1).filter_map(fit).collect::<Vec<_>>() {
            match candidates.iter_mut().find(|known| known.terms == fitted.terms) {
                Some(known) if fitted.misfit.level < known.misfit.level => *known = fitted,
                Some(_) => {}
                None => candidates.push(fitted),
            }
        }
    }

    /// Each core with a spring, then one more part at a time on the best, and last each of the winner's parts left out or swapped.
    pub fn run(&self, first: LoopModel, reached: &dyn Fn(usize, &[LoopModel])) -> Vec<LoopModel> {
        let bare = LoopModel {
            model: FittedModel {
                document: with_parts(&first.model.document, &[], self.scale),
                ..first.model.clone()
            },
            ..first.clone()
        };
        let cores = LoopPart::CORES.into_iter().chain([
            LoopPart::Cubic,
            LoopPart::Backlash,
            LoopPart::Maxwell,
        ]);
        let (mut candidates, mut grown) = (vec![first], Vec::new());
        self.add(
            &mut candidates,
            cores
                .flat_map(|core| {
                    [-1.0, 0.5].map(|variant| (bare.clone(), vec![core, LoopPart::Spring], variant))
                })
                .collect(),
        );
        for round in 1..=MOST_ROUNDS {
            reached(round, &candidates);
            let mut ranked: Vec<&LoopModel> =
                candidates.iter().filter(|model| model.terms.len() == round + 1).collect();
            ranked.sort_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level));
            let before = candidates
                .iter()
                .filter(|model| model.terms.len() <= round)
                .map(|model| model.misfit.level)
                .fold(f64::INFINITY, f64::min);
            if ranked
                .first()
                .is_none_or(|best| round > 1 && best.misfit.level > before - USEFUL_GAIN)
                || self.stopped()
            {
                break;
            }
            let mut tries = Vec::new();
            if round == 1 {
                // A gap or a pinch hides the core that it belongs to, so each gets a start of its own.
                let slack = vec![LoopPart::Jenkins, LoopPart::Slack, LoopPart::Spring];
                tries.extend(
                    [-1.0, -0.3, 0.3, 1.0].map(|variant| (bare.clone(), slack.clone(), variant)),
                );
                let plain = ranked.iter().filter(|model| model.terms.contains(&LoopPart::BoucWen));
                let pinched = vec![LoopPart::BoucWen, LoopPart::Pinching, LoopPart::Spring];
                tries.extend(plain.map(|&model| (model.clone(), pinched.clone(), 0.0)));
                grown.extend([slack, pinched]);
            }
            let is_close =
                |model: &&LoopModel| model.misfit.level < ranked[0].misfit.level + CLOSE_BEHIND;
            for parent in ranked.iter().copied().take(BEAM).filter(is_close) {
                for part in LoopPart::OTHERS.into_iter().filter(|part| part.may_join(&parent.terms))
                {
                    let mut terms = [&parent.terms[..], &[part]].concat();
                    terms.sort_unstable();
                    let variants = if part == LoopPart::Slack { &[-0.7, 0.7][..] } else { &[0.0] };
                    tries.extend(
                        variants
                            .iter()
                            .filter(|_| !grown.contains(&terms))
                            .map(|&variant| (parent.clone(), terms.clone(), variant)),
                    );
                    grown.push(terms);
                }
            }
            self.add(&mut candidates, tries);
        }
        let mut seen = Vec::new();
        while let winner = CRITERION.winner(&candidates).clone()
            && !seen.contains(&winner.terms)
            && seen.len() < MOST_ROUNDS
        {
            let without = |part: &LoopPart| {
                winner.terms.iter().copied().filter(|other| other != part).collect::<Vec<_>>()
            };
            let rest: Vec<LoopPart> = winner
                .terms
                .iter()
                .copied()
                .filter(|part| !LoopPart::CORES.contains(part))
                .collect();
            let swapped = LoopPart::CORES.into_iter().map(|core| [&[core], &rest[..]].concat());
            let is_whole = |terms: &Vec<LoopPart>| {
                !terms.is_empty()
                    && (0..terms.len()).all(|index| terms[index].may_join(&terms[..index]))
            };
            let is_new =
                |terms: &Vec<LoopPart>| candidates.iter().all(|known| known.terms != *terms);
            let tries = winner
                .terms
                .iter()
                .map(without)
                .chain(swapped)
                .filter(is_whole)
                .filter(is_new)
                .map(|terms| (winner.clone(), terms, -0.5))
                .collect();
            self.add(&mut candidates, tries);
            seen.push(winner.terms);
        }
        candidates
    }
}
