//! The hits of a hammer test, their averaged FRFs, and the hits laid over each other.

use super::{FrfTrace, figures, magnitude_axes};
use crate::experiment::frf::hammer::{HammerTest, ListedHit};
use crate::experiment::warning::WarningKind;
use crate::identify::hammer::HitFault;
use crate::outcome::first_look::{axis, history, of_windows};
use crate::outcome::{Abscissa, Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::frf::Frf;
use crate::signal::notation::{engineering, listed, percent};

/// A response that has this share of its swing left at the end of a hit leaks.
const RINGING: f64 = 0.05;
/// Two hits are of different strength from this factor on.
const DISTINCT: f64 = 1.3;
/// A peak whose height changes by less than this share is taken to stay.
const STEADY: f64 = 0.05;

fn force(test: &HammerTest, listed: &ListedHit) -> String {
    engineering(listed.hit.peak.abs(), &axis(&test.windows[0].inputs[0]).unit, 3)
}

fn fault(test: &HammerTest, listed: &ListedHit) -> Option<String> {
    let first = &test.windows[0];
    Some(match listed.hit.fault? {
        HitFault::Double => "a double hit".into(),
        HitFault::Overload(response) => format!(
            "an overload of `{}`",
            response.map_or(&first.inputs[0], |response| &first.outputs[response]).name
        ),
        HitFault::CutShort => "cut short".into(),
    })
}

fn table(test: &HammerTest) -> Table {
    let mut table = Table::new("Hits", &["hit", "force", "used", "time", "window"]);
    for (number, listed) in (1..).zip(&test.hits) {
        let observed = &test.windows[listed.window];
        let used = if listed.is_used { "yes" } else { "no" };
        table.rows.push(vec![
            Cell::Text(format!("{number}")),
            Cell::Text(force(test, listed)),
            Cell::Text(fault(test, listed).map_or(used.into(), |fault| format!("{used}: {fault}"))),
            Cell::quantity(observed.time(listed.hit.top), "s"),
            observed.window.as_str().into(),
        ]);
    }
    table
}

/// Each blow in time, and each that is used as a spectrum.
fn blows(test: &HammerTest) -> [Figure; 2] {
    let (first, input) = (&test.windows[0], axis(&test.windows[0].inputs[0]));
    let (mut pulses, mut spectra) = (Vec::new(), Vec::new());
    for (index, listed) in test.hits.iter().enumerate() {
        let (name, tone) = (format!("hit {}", index + 1), Tone::Item(index));
        let values = test.windows[listed.window].inputs[0].values[listed.hit.blow.clone()].to_vec();
        let pulse =
            Series::new(&name, tone, Abscissa::Even { first: 0.0, step: first.step }, values);
        pulses.push(pulse.styled(if listed.is_used { Style::Line } else { Style::Dashed }));
        let transfer = test.transfer(listed, 0);
        let spectrum = Series::through(
            &name,
            tone,
            transfer.excited().map(|(hertz, line)| [hertz, line.input.sqrt() * first.step]),
        );
        spectra.push(spectrum.styled(if listed.is_used { Style::Line } else { Style::Dashed }));
    }
    let impulse = Axis::new(&input.name, format!("{}·s", input.unit)).log();
    [
        Figure::new(Role::Blows, &input.name, [Axis::time(), input.clone()], pulses),
        Figure::new(Role::Spectrum, &input.name, [Axis::frequency(), impulse], spectra),
    ]
}

/// The hits that are used, from the weakest, each with its own FRF.
fn by_strength<'a>(test: &'a HammerTest, response: usize) -> Vec<(usize, &'a ListedHit, Frf)> {
    let used = test.hits.iter().enumerate().filter(|entry| entry.1.is_used);
    let mut hits: Vec<_> = used
        .map(|(index, listed)| {
            (index, listed, test.frf(&test.transfer(listed, response), response))
        })
        .collect();
    hits.sort_by(|a, b| a.1.hit.peak.abs().total_cmp(&b.1.hit.peak.abs()));
    hits
}

/// How the highest peak of the first response changes from the weakest hit to the strongest.
fn linearity(test: &HammerTest, averaged: &Frf) -> Option<String> {
    let (hits, [centre, _]) = (by_strength(test, 0), averaged.peak()?);
    let (weak, strong) = hits.first().zip(hits.last())?;
    if strong.1.hit.peak.abs() < DISTINCT * weak.1.hit.peak.abs() {
        return Some(
            "the hits are of one strength, so they cannot show whether the structure is linear"
                .into(),
        );
    }
    // Power over the peak's flanks does not depend on where the lines happen to fall.
    let power = |frf: &Frf| {
        frf.hertz
            .iter()
            .zip(&frf.values)
            .filter(|line| (line.0 / centre - 1.0).abs() < 0.05)
            .map(|line| line.1.norm_sqr())
            .sum::<f64>()
    };
    let change = power(&strong.2) / power(&weak.2) - 1.0;
    let lead = format!(
        "from {} to {}, the resonance at {}",
        force(test, weak.1),
        force(test, strong.1),
        engineering(centre, "Hz", 4)
    );
    Some(match change.abs() < STEADY {
        true => format!("{lead} keeps its height"),
        false => format!(
            "{lead} {} {} of its power, so the structure is not linear. The average blurs that",
            if change < 0.0 { "loses" } else { "gains" },
            percent(change.abs())
        ),
    })
}

pub fn outcome(test: &HammerTest) -> Outcome {
    let mut outcome = of_windows(test.windows);
    outcome.typed_warnings.retain(|warning| test.is_limited_by(warning));
    (outcome.frfs, outcome.used_hits) =
        (test.averaged(), test.hits.iter().map(|listed| listed.is_used).collect());
    let used = test.used().count();
    let rejected = (1..).zip(&test.hits).filter(|entry| !entry.1.is_used);
    let rejected = listed(rejected.map(|(number, hit)| {
        format!("hit {number} ({})", fault(test, hit).unwrap_or("by choice".into()))
    }));
    let left_out = if rejected.is_empty() { rejected } else { format!(". Left out: {rejected}") };
    outcome.findings.push(format!("{used} of {} hits are averaged{left_out}", test.hits.len()));
    outcome
        .metrics
        .extend([("hits".into(), test.hits.len() as f64), ("hits.used".into(), used as f64)]);
    outcome
        .findings
        .extend(outcome.frfs.first().filter(|_| used > 1).and_then(|first| linearity(test, first)));
    match used {
        0 => outcome.warn(WarningKind::Unidentifiable, "no hit is good, so there is no FRF. Keep one by its number (`keep`) to see it all the same"),
        1 => outcome.findings.push("one hit gives no coherence".into()),
        _ => {}
    }
    if test.remainder() > RINGING {
        let sentence = format!(
            "a response still has {} of its swing when a hit ends, so the sharpest peaks are too low and have ripples. Wait longer after each hit",
            percent(test.remainder())
        );
        outcome.warn(WarningKind::Assumption, sentence);
    }
    let first = &test.windows[0];
    let averages =
        outcome.frfs.iter().zip(&first.outputs).map(|(frf, channel)| {
            FrfTrace::line(frf.clone(), "average", Tone::Item(channel.place))
        });
    outcome.figures = figures(&Vec::from_iter(averages));
    for (response, averaged) in outcome.frfs.iter().enumerate() {
        let trace = |(index, listed, frf): (usize, &ListedHit, Frf)| {
            FrfTrace::line(
                frf,
                &format!("hit {}, {}", index + 1, force(test, listed)),
                Tone::Item(index),
            )
            .magnitudes()
        };
        let series = by_strength(test, response).into_iter().map(trace).collect();
        outcome.figures.push(Figure::new(
            Role::Hits,
            &averaged.name(),
            magnitude_axes(averaged),
            series,
        ));
    }
    outcome.figures.extend(blows(test));
    outcome
        .figures
        .extend(first.outputs.iter().chain(&first.inputs).map(|channel| history(first, channel)));
    outcome.tables.push(table(test));
    outcome
}
