//! The `Modes` study by LSCF.

use crate::dynamics::StopSignal;
use crate::experiment::failure::Failure;
use crate::experiment::first_look::Observed;
use crate::experiment::frf::FrfWindow;
use crate::experiment::frf::hammer::{HammerTest, frf_of};
use crate::experiment::frf::modal_model::{FrfMatrix, least_distorted};
use crate::experiment::frf::periodic::PeriodicLevel;
use crate::experiment::warning::WarningKind;
use crate::identify::modal::{Column, Diagram};
use crate::outcome::Outcome;
use crate::outcome::first_look::of_windows;
use crate::outcome::frf::modes::{add_shapes, outcome};
use crate::project::first_look::{Hammer, ModeSearch};
use crate::project::studies::Study;
use crate::project::{Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::frf::Frf;
use crate::signal::notation::{engineering, listed};
use crate::signal::transfer::Transfer;
use crate::study::first_look::proposal::without_model;

const USUAL_ORDER: usize = 60;

pub fn of_frfs(
    project: &Project,
    windows: &[FrfWindow],
    settings: &ModeSearch,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let frfs = least_distorted(windows.iter().flat_map(|window| &window.frfs));
    let mut outcome = modes(
        project,
        &frfs,
        Vec::from_iter(windows.iter().map(|window| window.name.clone())),
        settings,
        stop,
    )?;
    if frfs.iter().any(|frf| frf.level().is_some()) {
        outcome.findings.push("of the stepped sines, only the lowest level is taken".into());
    }
    Ok(outcome.with_warnings(windows.iter().flat_map(|window| window.warnings.clone())))
}

/// From the hits of a hammer, from the periods of a periodic input, or else by Welch's average.
pub fn of_time_records(
    project: &Project,
    name: &String,
    settings: &ModeSearch,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let windows = &Observed::driven(project, name)?;
    let first = &windows[0];
    let Some(input) = first.inputs.first() else {
        return Err(ValidationError::new(
            steps!["studies", name, "method"],
            "LSCF works on FRFs, and those need a measured input. Take another method",
        )
        .into());
    };
    let is_on_these = |study: &&Study| {
        project
            .document
            .main_windows(study)
            .into_iter()
            .eq(windows.iter().map(|observed| &observed.window))
    };
    let mut studies = project.document.studies.values().filter(is_on_these);
    let chosen = studies.find_map(|study| {
        if let Study::Hammer(hammer) = study { Some(hammer.clone()) } else { None }
    });
    let mut warnings = of_windows(windows).typed_warnings;
    let frfs = match (
        HammerTest::new(windows, &chosen.unwrap_or(Hammer::default())),
        PeriodicLevel::all(windows, None),
    ) {
        (Ok(test), _) if test.used().next().is_some() => {
            warnings.retain(|warning| test.is_limited_by(warning));
            test.averaged()
        }
        (_, Ok(levels)) => levels[0].frfs(),
        _ => {
            let length = (first.samples() / 8).next_power_of_two().clamp(64, 1 << 14);
            let each = first.outputs.iter();
            each.map(|output| {
                frf_of(
                    &Transfer::welch([&input.values, &output.values], first.step, length),
                    output,
                    input,
                )
            })
            .collect()
        }
    };
    let outcome =
        modes(project, &Vec::from_iter(&frfs), vec![first.window.clone()], settings, stop)?;
    Ok(outcome.with_warnings(warnings))
}

fn modes(
    project: &Project,
    frfs: &[&Frf],
    on: Vec<String>,
    settings: &ModeSearch,
    stop: StopSignal,
) -> Result<Outcome, Failure> {
    let lines = frfs.iter().map(|frf| frf.hertz.len()).max().unwrap_or(0);
    if lines < 12 {
        return Err(ValidationError::new(
            steps!["measurements"],
            format!("the FRFs have {lines} lines, and a stabilisation diagram takes 12"),
        )
        .into());
    }
    let diagram =
        Diagram::of_frfs(frfs, settings.order.unwrap_or(USUAL_ORDER).min(lines / 3), stop)?;
    let stable = diagram.columns(stop)?;
    let mut picked: Vec<Column> = match &settings.picks {
        Some(picks) => {
            picks.iter().filter_map(|&frequency| diagram.column_at(frequency, &stable)).collect()
        }
        None => stable,
    };
    picked.retain(|column| column.pole.damping > 0.0);
    picked.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
    picked.dedup_by_key(|column| column.pole.frequency);
    let matrix = match FrfMatrix::new(frfs, &project.document) {
        Ok(matrix) => matrix,
        Err(error) => {
            let mut outcome = outcome(frfs, &diagram, &picked);
            outcome.warn(WarningKind::Incomplete, error.to_string());
            return Ok(outcome);
        }
    };
    let poles = |picked: &[Column]| Vec::from_iter(picked.iter().map(|column| column.pole));
    if let Some(shown) =
        matrix.pursuit(stop).stand_out(&poles(&picked)).filter(|_| settings.picks.is_none())
    {
        picked =
            picked.into_iter().zip(shown).filter(|entry| entry.1).map(|entry| entry.0).collect();
    }
    let mut unsettled = Vec::new();
    for (pole, column) in
        matrix.pursuit(stop).refined(&poles(&picked))?.into_iter().zip(&mut picked)
    {
        match pole {
            Some(pole) => column.pole = pole,
            None => unsettled.push(engineering(column.pole.frequency, "Hz", 4)),
        }
    }
    let mut outcome = outcome(frfs, &diagram, &picked);
    if !unsettled.is_empty() {
        let sentence = format!(
            "a fit of the FRFs does not bear out the damping at {}",
            listed(unsettled.into_iter())
        );
        outcome.warn(WarningKind::Imprecise, sentence);
    }
    if let Some(estimate) =
        matrix.with_poles(&poles(&picked), stop).filter(|estimate| !estimate.modes.is_empty())
    {
        add_shapes(&project.document, &matrix, &estimate, &mut outcome);
        let mut document = without_model(&project.document, on);
        matrix.write_model(&estimate, &mut document);
        outcome.propose("Make these modes the linear model", document);
    }
    Ok(outcome)
}
