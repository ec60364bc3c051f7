//! The best linear approximation at each level, with the noise and the nonlinear distortion of each output.

use super::{FrfTrace, figures};
use crate::experiment::first_look::Observed;
use crate::experiment::frf::periodic::PeriodicLevel;
use crate::experiment::warning::WarningKind;
use crate::identify::best_linear_approximation::BlaLine;
use crate::outcome::first_look::{axis, of_windows};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::notation::{engineering, percent};

/// The powers of noise and distortion are averaged over this many lines to each side, for each alone is rough.
const SMOOTHED: usize = 3;
/// Distortion is named once it has this many times the power of the noise in the mean of the periods.
const CLEAR: f64 = 1.0;

/// The rms values of an output's noise and distortion, as shares of the output's, over the excited lines.
fn shares(lines: &[BlaLine]) -> [f64; 2] {
    let sum = |of: fn(&BlaLine) -> f64| lines.iter().map(of).sum::<f64>();
    [sum(|line| line.noise), sum(|line| line.distortion)]
        .map(|power| if power < 0.0 { 0.0 } else { (power / sum(|line| line.output)).sqrt() })
}

fn level_name(level: &PeriodicLevel) -> String {
    format!("{} rms", engineering(level.size, &axis(&level.windows[0].inputs[0]).unit, 3))
}

fn distortion_figure(level: &PeriodicLevel, output: usize, subject: &str) -> Figure {
    let (lines, channel) = (&level.lines[output], axis(&level.windows[0].outputs[output]));
    let series = |name: &str, tone, reach: usize, of: fn(&BlaLine) -> f64| {
        let point = |(place, line): (usize, &BlaLine)| {
            let near = &lines[place.saturating_sub(reach)..lines.len().min(place + reach + 1)];
            let power = near.iter().map(of).sum::<f64>() / near.len() as f64;
            [line.line as f64 * level.spacing, if power > 0.0 { power.sqrt() } else { f64::NAN }]
        };
        Series::through(name, tone, lines.iter().enumerate().map(point))
    };
    let series = vec![
        series("output", Tone::Item(0), 0, |line| line.output),
        series("distortion", Tone::Model, SMOOTHED, |line| line.distortion).styled(Style::Dots),
        series("noise", Tone::Plain, SMOOTHED, |line| line.noise).styled(Style::Dots),
    ];
    Figure::new(
        Role::Distortion,
        subject,
        [
            Axis::frequency(),
            Axis::new(&format!("amplitude of {}", channel.name), channel.unit).log(),
        ],
        series,
    )
}

/// Of the output that is most distorted at the highest level.
fn answer(level: &PeriodicLevel) -> String {
    let outputs = level.windows[0]
        .outputs
        .iter()
        .zip(&level.lines)
        .map(|(channel, lines)| (&channel.name, shares(lines)));
    let Some((name, [noise, distortion])) = outputs.max_by(|a, b| a.1[1].total_cmp(&b.1[1])) else {
        return String::new();
    };
    let (lead, periods) =
        (format!("at {}, `{name}` has", level_name(level)), level.realisations[0].periods() as f64);
    match distortion {
        _ if distortion.is_nan() => format!(
            "{lead} {} of noise. Its distortion takes one more window with other phases, or more excited lines",
            percent(noise)
        ),
        _ if distortion.powi(2) * periods > CLEAR * noise.powi(2) => {
            format!(
                "{lead} {} of nonlinear distortion and {} of noise. No linear model can leave less than the two together",
                percent(distortion),
                percent(noise)
            )
        }
        _ => format!("{lead} {} of noise, and no nonlinear distortion above that", percent(noise)),
    }
}

pub fn outcome(windows: &[Observed], levels: &[PeriodicLevel]) -> Outcome {
    let mut outcome = of_windows(windows);
    let mut table = Table::new(
        "Noise and distortion",
        &["level", "output", "realisations", "periods", "noise", "distortion"],
    );
    let (mut traces, mut distortions) = (Vec::new(), Vec::new());
    for (index, level) in levels.iter().enumerate().rev() {
        let name = level_name(level);
        traces.extend(
            level.frfs().into_iter().map(|frf| FrfTrace::line(frf, &name, Tone::Item(index))),
        );
        for (output, channel) in level.windows[0].outputs.iter().enumerate() {
            let both = shares(&level.lines[output]);
            for (kind, share) in ["noise", "distortion"].into_iter().zip(both) {
                outcome.metrics.entry(format!("{kind}.{}", channel.name)).or_insert(share);
                outcome.metrics.extend(
                    (levels.len() > 1)
                        .then(|| (format!("{kind}.{}.{}", channel.name, index + 1), share)),
                );
            }
            let words = [
                name.clone(),
                channel.name.clone(),
                level.realisations.len().to_string(),
                level.realisations[0].periods().to_string(),
            ];
            table
                .rows
                .push(words.map(Cell::Text).into_iter().chain(both.map(Cell::Fraction)).collect());
            let subject = if levels.len() > 1 {
                format!("{} at {name}", channel.name)
            } else {
                channel.name.clone()
            };
            distortions.push(distortion_figure(level, output, &subject));
        }
    }
    outcome.findings.extend(levels.last().map(answer));
    let realisations = || levels.iter().flat_map(|level| &level.realisations);
    if realisations().any(|realisation| realisation.has_dropped_first) {
        outcome.findings.push("a first period holds a transient, and is left out".into());
    } else if realisations().any(|realisation| realisation.periods() == 2) {
        outcome.findings.push("with two periods, a transient in the first counts as noise".into());
    }
    if levels.iter().any(|level| level.realisations.len() == 1) {
        let sentence = "with one realisation, the distortion is what a smooth curve through neighbouring lines leaves. Windows with other phases tell it better";
        outcome.warn(WarningKind::Incomplete, sentence);
    }
    outcome.frfs = levels.iter().flat_map(PeriodicLevel::frfs).collect();
    outcome.figures = [figures(&traces), distortions].concat();
    outcome.tables.push(table);
    outcome
}
