//! Whether the studies and the lesson can be run as they are set up.

use super::traffic::find;
use super::{Checked, MOST_MODES, at, is_positive, require};
use crate::dynamics::harmonic_balance::{MOST_HARMONICS, MOST_SAMPLES};
use crate::project::frequency_response::FrequencyResponse;
use crate::project::studies::{Map, ModalAnalysis, Rig, Study};
use crate::project::{Document, Number, unknown_name};
use crate::signal::field::{Step, steps};

pub const MOST_SUBSTEPS: usize = 1024;
const MOST_LEVELS: usize = 40;
const MOST_ORDER: usize = 120;
const MOST_RIG_SAMPLES: f64 = 2e7;

impl Document<Number> {
    fn check_rig(&self, rig: &Rig, path: Vec<Step>) -> Checked {
        let samples = rig.rate * rig.duration;
        require(
            is_positive(rig.rate) && (8.0..=MOST_RIG_SAMPLES).contains(&samples),
            path.clone(),
            format!("the rate and the duration must give from 8 to {MOST_RIG_SAMPLES} samples"),
        )?;
        check_noise(rig.noise, path.clone())?;
        for (input, stimulus) in &rig.signals {
            require(
                self.inputs.contains_key(input),
                path.clone(),
                unknown_name("input", input, self.inputs.keys()),
            )?;
            at(
                path.clone(),
                stimulus
                    .check(rig.rate, rig.duration)
                    .map_err(|cause| format!("the signal of `{input}`: {cause}")),
            )?;
        }
        let Some(release) = &rig.release else { return Ok(()) };
        require(
            release.displacement.is_finite(),
            path.clone(),
            "the release's displacement must be a finite number",
        )?;
        at(path, self.structure.check_port(&release.on))
    }

    fn check_map(&self, map: &Map, path: Vec<Step>) -> Checked {
        for name in [&map.x.parameter, &map.y.parameter] {
            require(
                self.parameters.contains_key(name),
                path.clone(),
                unknown_name("parameter", name, self.parameters.keys()),
            )?;
        }
        require(
            map.x.parameter != map.y.parameter,
            path.clone(),
            "a map needs two different parameters",
        )?;
        require(
            map.points.is_none_or(|points| (2..=200).contains(&points)),
            path,
            "`points` must be from 2 to 200",
        )
    }

    fn check_frequency_response(&self, settings: &FrequencyResponse, path: Vec<Step>) -> Checked {
        let FrequencyResponse { from, to, at: shown, harmonics, samples, draws, .. } = *settings;
        above_zero(&[("from", from), ("to", to), ("at", shown)], path.clone())?;
        let within = |count: Option<usize>, least: usize, most: usize, key: &str| {
            let holds = count.is_none_or(|count| (least..=most).contains(&count));
            require(holds, path.clone(), format!("`{key}` must be from {least} to {most}"))
        };
        require(
            from.zip(to).is_none_or(|(from, to)| from < to),
            path.clone(),
            "`from` must lie below `to`",
        )?;
        within(harmonics, 1, MOST_HARMONICS, "harmonics")?;
        within(samples, 4 * harmonics.unwrap_or(3) + 4, MOST_SAMPLES, "samples")?;
        within(draws, 20, 10_000, "draws")?;
        within(settings.modes, 1, MOST_MODES, "modes")?;
        require(
            settings.levels.len() <= MOST_LEVELS,
            path.clone(),
            format!("there may be {MOST_LEVELS} levels at most"),
        )?;
        let Some(of) = &settings.of else { return Ok(()) };
        at(path.clone(), find("study", of, &self.studies))?;
        require(
            self.studies[of].finds_values(),
            path,
            format!("`{of}` finds no values of a structure. Name a fit, a search or a posterior"),
        )
    }

    pub(super) fn check_lesson(&self) -> Checked {
        for (index, step) in self.lesson.iter().enumerate() {
            for name in step.set.keys() {
                require(
                    self.parameters.contains_key(name),
                    steps!["lesson", index],
                    unknown_name("parameter", name, self.parameters.keys()),
                )?;
            }
            if let Some(name) = &step.study {
                require(
                    self.studies.contains_key(name),
                    steps!["lesson", index],
                    unknown_name("study", name, self.studies.keys()),
                )?;
            }
        }
        Ok(())
    }

    pub(super) fn check_studies(&self) -> Checked {
        for (name, study) in &self.studies {
            let path = || steps!["studies", name];
            for (index, window) in study.windows().enumerate() {
                require(
                    self.window(window).is_some(),
                    path(),
                    unknown_name("window", window, self.windows().map(|entry| entry.0)),
                )?;
                require(
                    study.windows().take(index).all(|other| other != window),
                    path(),
                    format!("window `{window}` stands twice"),
                )?;
            }
            if let Some(field) =
                study.tolerances().and_then(|tolerances| tolerances.first_invalid())
            {
                let path = steps!["studies", name, "tolerances", field];
                require(false, path, format!("the tolerance `{field}` must be zero or more"))?;
            }
            match study {
                Study::Rig(rig) => self.check_rig(rig, path())?,
                Study::ModalAnalysis(ModalAnalysis { modes, below }) => require(
                    modes.is_none_or(|modes| (1..=MOST_MODES).contains(&modes))
                        && below.is_none_or(is_positive),
                    path(),
                    format!("`modes` must be from 1 to {MOST_MODES}, and `below` above zero"),
                )?,
                Study::Map(map) => self.check_map(map, path())?,
                Study::FrequencyResponse(settings) => {
                    self.check_frequency_response(settings, path())?
                }
                Study::Crossing(drive) => {
                    at(path(), find("crossing", &drive.of, &self.crossings))?;
                    check_noise(drive.noise, path())?;
                }
                Study::Sweep(sweep) => self.check_sweep(sweep, path())?,
                Study::Batch(batch) => {
                    let inner = find("study", &batch.study, &self.studies);
                    require(
                        !matches!(inner, Ok(Study::Batch(_))),
                        path(),
                        "a batch cannot run another batch",
                    )?;
                    at(path(), inner)?;
                    batch.measurement.iter().try_for_each(|name| {
                        at(path(), find("measurement", name, &self.measurements))
                    })?;
                    require(
                        batch.watch.is_none_or(|seconds| seconds >= 0.0),
                        path(),
                        "`watch` is a time in seconds",
                    )?;
                }
                Study::Fit(_)
                | Study::Simulate(_)
                | Study::Loop(_)
                | Study::Locate(_)
                | Study::Hammer(_) => {}
                Study::Periodic(periodic) => require(
                    periodic.period.is_none_or(|period| (16..1 << 30).contains(&period)),
                    path(),
                    "`period` must be 16 samples or more",
                )?,
                Study::Sobol(_) | Study::Posterior(_) | Study::Predict(_) => {
                    self.check_uncertain(study, &path())?
                }
                Study::Discover(search) => search
                    .places
                    .iter()
                    .try_for_each(|port| at(path(), self.structure.check_port(port)))?,
                Study::Identify(search) => above_zero(&[("mass", search.mass)], path())?,
                Study::Spectra(spectra) => require(
                    spectra.length.is_none_or(|length| length >= 16),
                    path(),
                    "`length` must be 16 samples or more",
                )?,
                Study::Modes(search) => {
                    require(
                        search.order.is_none_or(|order| (4..=MOST_ORDER).contains(&order)),
                        path(),
                        format!("`order` must be from 4 to {MOST_ORDER}"),
                    )?;
                    search
                        .picks
                        .iter()
                        .flatten()
                        .try_for_each(|&pick| above_zero(&[("picks", Some(pick))], path()))?;
                }
                Study::Amplitude(curves) => above_zero(&[("near", curves.near)], path())?,
                Study::RestoringForce(surface) => above_zero(&[("mass", surface.mass)], path())?,
                Study::Direct(direct) => {
                    above_zero(&[("memory", direct.memory), ("up_to", direct.up_to)], path())?
                }
                Study::Covariance(levels) => above_zero(&[("up_to", levels.up_to)], path())?,
                Study::Follow(follow) => {
                    above_zero(
                        &[
                            ("shown", Some(follow.shown)),
                            ("memory", follow.memory),
                            ("patience", Some(follow.patience.min(1.0))),
                            ("up_to", follow.up_to),
                        ],
                        path(),
                    )?;
                    follow.measurement.iter().try_for_each(|name| {
                        at(path(), find("measurement", name, &self.measurements))
                    })?;
                }
            }
            let resolution = study.resolution();
            for (key, count, most) in [
                ("modes", resolution.modes, MOST_MODES),
                ("substeps", resolution.substeps, MOST_SUBSTEPS),
            ] {
                require(
                    count.is_none_or(|count| (1..=most).contains(&count)),
                    path(),
                    format!("`{key}` must be from 1 to {most}"),
                )?;
            }
        }
        Ok(())
    }
}

fn check_noise(share: f64, path: Vec<Step>) -> Checked {
    require((0.0..=100.0).contains(&share), path, "`noise` is a share of the signal, such as 0.02")
}

fn above_zero(values: &[(&str, Option<f64>)], path: Vec<Step>) -> Checked {
    values.iter().try_for_each(|(key, value)| {
        require(value.is_none_or(is_positive), path.clone(), format!("`{key}` must be above zero"))
    })
}
