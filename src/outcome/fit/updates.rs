//! What a fit has changed of the drawing, and what it has found in the measuring chain.

use crate::experiment::Experiment;
use crate::experiment::model_updating::Update;
use crate::experiment::warning::WarningKind;
use crate::identify::measuring_chain::{ChainFit, Flaw, InputFlaw, SensorFlaw};
use crate::identify::{Estimate, Segment};
use crate::math::statistics::deviation;
use crate::outcome::{Cell, Outcome, ParameterValue, Table};
use crate::project::{Document, Number};
use crate::signal::anti_alias::AntiAlias;
use crate::signal::notation::{engineering, percent};

/// A flaw is named once it is this many standard errors from zero.
const SURE: f64 = 3.5;
/// And once it is this share of a sample, or of its channel's size.
const LEAST_DELAY: f64 = 0.05;
const LEAST_SHARE: f64 = 0.01;
/// An update this many tolerances from the drawing gets a warning.
const STRAINED: f64 = 4.0;

/// Moves the `updates` from the outcome's parameters to its updates. `loose` is the document that has them free, and
/// a parameter that the `drawn` one holds keeps its value among the parameters.
pub fn add_model(
    outcome: &mut Outcome,
    updates: &[Update],
    loose: &Document<Number>,
    drawn: &Document<Number>,
) {
    let mut table = Table::detail("Updates to the linear model", &["name", "drawn", "updated"]);
    let mut moved = Vec::new();
    for update in updates {
        let Some(index) = outcome.parameters.iter().position(|found| found.name == update.name)
        else {
            continue;
        };
        let found = outcome.parameters[index].clone();
        if drawn.parameters.contains_key(&update.name) {
            outcome.parameters[index] =
                ParameterValue { value: update.drawn, deviation: None, ..found.clone() };
        } else {
            outcome.parameters.remove(index);
        }
        let score =
            loose.parameters[&update.name].prior.map_or(0.0, |prior| prior.score(found.value));
        if score.abs() > STRAINED && !update.is_damping {
            let [to, from] =
                [found.value, update.drawn].map(|value| engineering(value, &found.unit, 3));
            let sentence = format!(
                "`{}` ends at {to}, far beyond its tolerance from the {from} that was drawn. Check the drawing there, or widen the tolerance",
                update.name
            );
            outcome.warn(WarningKind::AtBound, sentence);
        }
        table.rows.push(vec![
            update.name.as_str().into(),
            Cell::quantity(update.drawn, &found.unit),
            Cell::Text(found.to_string()),
        ]);
        moved.push(found);
    }
    outcome.updates.splice(..0, moved);
    if !table.rows.is_empty() {
        outcome.tables.push(table);
    }
}

/// One fitted flaw, with the size that it is held against.
struct Found {
    value: ParameterValue,
    sentence: Option<String>,
}

/// `estimate` is that of the `fit`, whose calibration is the last one.
pub fn add_chain(outcome: &mut Outcome, fit: &ChainFit<Experiment>, estimate: &Estimate) {
    let (mut table, mut sentences) =
        (Table::detail("Measuring chain", &["name", "value"]), Vec::new());
    let fitted =
        (fit.parameters.len()..).zip(fit.chain.flaws.keys()).filter_map(|(index, &flaw)| {
            let deviation =
                estimate.uncertainty.as_ref().map(|uncertainty| uncertainty.deviations[index]);
            describe(fit, flaw, estimate.iterate.parameters[index], deviation)
        });
    for Found { value, sentence } in fitted.chain(of_calibration(fit)) {
        table.rows.push(vec![value.name.as_str().into(), Cell::Text(value.to_string())]);
        outcome.updates.push(value);
        sentences.extend(sentence.filter(|sentence| !sentences.contains(sentence)));
    }
    sentences.extend(
        fit.calibration.filter.and_then(|filter| describe_filter(filter, fit.segments[0].step)),
    );
    outcome.findings.push(if sentences.is_empty() {
        "the measuring chain shows no flaw".into()
    } else {
        format!("in the measuring chain, {}", sentences.join("; "))
    });
    if let Some(band) = fit.chain.wirings[0].band {
        let [from, to] = [band.from.unwrap_or(0.0), band.to.unwrap_or(0.5 / fit.segments[0].step)]
            .map(|hertz| engineering(hertz, "Hz", 3));
        outcome.findings.push(format!(
            "errors count from {from} to {to}, the band that the record was filtered to"
        ));
    }
    outcome.tables.push(table);
}

/// `None` for the one that every recorder is taken to have.
fn describe_filter(filter: AntiAlias, step: f64) -> Option<String> {
    let (kind, cutoff) = match filter {
        _ if filter == AntiAlias::USUAL => return None,
        AntiAlias::LinearPhase { cutoff } => ("a filter with a linear phase".into(), cutoff),
        AntiAlias::Bessel { cutoff } => ("a Bessel filter".into(), cutoff),
        AntiAlias::Butterworth { order, cutoff, .. } => {
            (format!("a Butterworth filter of order {order}"), cutoff)
        }
    };
    Some(format!(
        "the anti-alias filter acts like {kind} at {}",
        engineering(cutoff / step, "Hz", 2)
    ))
}

/// `None` for one that nobody asks about, or that belongs to a window which was not fitted.
fn describe(
    fit: &ChainFit<Experiment>,
    flaw: Flaw,
    value: f64,
    deviation: Option<f64>,
) -> Option<Found> {
    let (document, windows) = (fit.models.document, &fit.models.windows[..fit.segments.len()]);
    let is_sure = deviation.is_some_and(|deviation| value.abs() > SURE * deviation);
    let found = |name: String, shown: f64, unit: &str, sentence: Option<String>| Found {
        value: ParameterValue { name, value: shown, deviation, unit: unit.into() },
        sentence: sentence.filter(|_| is_sure),
    };
    let gain = |name: &String, factor: f64| {
        let sentence = format!(
            "`{name}` reads {} too {}",
            percent((factor - 1.0).abs()),
            if factor > 1.0 { "high" } else { "low" }
        );
        found(format!("gain.{name}"), factor, "", Some(sentence))
    };
    let coupling = |name: &String| {
        found(
            format!("coupling.{name}"),
            value,
            "Hz",
            Some(format!("`{name}` is AC-coupled at {}", engineering(value, "Hz", 2))),
        )
    };
    let offset = |key: String, name: &String, unit: &str, size: f64| {
        let sentence = format!("`{name}` has an offset of {}", engineering(value, unit, 2));
        found(key, value, unit, (value.abs() > LEAST_SHARE * size).then_some(sentence))
    };
    Some(match flaw {
        Flaw::Input { input, kind } => {
            let name = &document.inputs.keys()[input];
            let mut signals = windows.iter().flat_map(|window| &window.segment.signals);
            let size = self::deviation(&signals.find(|signal| signal.input == input)?.values);
            match kind {
                InputFlaw::Gain => gain(name, (1.0 + value).recip()),
                InputFlaw::Coupling => coupling(name),
                InputFlaw::Offset => offset(
                    format!("offset.{name}"),
                    name,
                    windows.iter().find_map(|window| window.input_unit(input))?,
                    size,
                ),
            }
        }
        Flaw::Sensor { sensor, kind, window } => {
            let name = &document.sensors.keys()[sensor];
            let of = match window {
                Some(index) => windows.get(index)?,
                None => windows.iter().find(|window| window.wiring.sensors.contains(&sensor))?,
            };
            let channel = of.wiring.sensors.iter().position(|&other| other == sensor)?;
            let (unit, size) = (&of.units[channel], self::deviation(&of.segment.measured[channel]));
            let key = |what: &str| format!("{what}.{}.{name}", of.name);
            match kind {
                SensorFlaw::Gain => gain(name, 1.0 + value),
                SensorFlaw::Coupling => coupling(name),
                _ if window.is_some() && fit.chain.wirings[of.segment.id].is_high_passed() => {
                    return None;
                }
                SensorFlaw::Offset => offset(key("offset"), name, unit, size),
                SensorFlaw::Delay => {
                    let (verb, samples) =
                        (if value > 0.0 { "lags" } else { "leads" }, value.abs() / of.segment.step);
                    let sentence = format!(
                        "`{name}` {verb} by {} ({samples:.2} samples)",
                        engineering(value.abs(), "s", 2)
                    );
                    found(
                        format!("delay.{name}"),
                        value,
                        "s",
                        (samples > LEAST_DELAY).then_some(sentence),
                    )
                }
                SensorFlaw::Drift => {
                    let whole = value.abs() * of.segment.duration();
                    let sentence = format!(
                        "`{name}` drifts by {} over the window",
                        engineering(whole, unit, 2)
                    );
                    found(
                        key("drift"),
                        value,
                        &format!("({unit})/s"),
                        (whole > LEAST_SHARE * size).then_some(sentence),
                    )
                }
                SensorFlaw::Charge => return None,
            }
        }
    })
}

/// The hum on each channel and the noise on each input. They have no standard errors.
fn of_calibration(fit: &ChainFit<Experiment>) -> Vec<Found> {
    let (document, mut all) = (fit.models.document, Vec::new());
    let mut add = |name: String, value: f64, unit: &str, sentence: String| {
        if value > 0.0 {
            all.push(Found {
                value: ParameterValue { name, value, deviation: None, unit: unit.into() },
                sentence: Some(sentence).filter(|sentence| !sentence.is_empty()),
            });
        }
    };
    for (window, noise) in fit.models.windows.iter().zip(&fit.calibration.noises) {
        for (channel, &sensor) in window.wiring.sensors.iter().enumerate() {
            let Some(hum) = &noise.hum else { break };
            let name = format!("hum.{}.{}", window.name, document.sensors.keys()[sensor]);
            add(
                name,
                hum.rms(channel),
                &window.units[channel],
                format!("the mains hum at {:.0} Hz", hum.frequency),
            );
        }
        let Segment { id, signals, range, .. } = &window.segment;
        for signal in signals.iter().filter(|signal| signal.is_stepped && fit.calibration.is_gated)
        {
            let Some((name, _)) = document.inputs.get_index(signal.input) else { continue };
            let level = fit.chain.input_noise(*id, signal.input);
            let share =
                engineering(100.0 * level / deviation(&signal.values[range.clone()]), "", 2);
            let unit = window.input_unit(signal.input).cloned().unwrap_or_default();
            add(
                format!("noise.{}.{name}", window.name),
                level,
                &unit,
                // Each window has a share of its own, and the table lists them.
                if window.segment.id == 0 {
                    format!("`{name}` has {share} % of noise")
                } else {
                    String::new()
                },
            );
        }
    }
    all.dedup_by(|a, b| a.value.name == b.value.name);
    all
}
