//! Resonance and backbone curves of whole projects.

use super::*;
use crate::outcome::Style;
use crate::testing::shared;
use std::f64::consts::TAU;

/// The series is taken as straight between its points.
fn height_at(series: &Series, x: f64) -> impl Iterator<Item = f64> {
    (1..series.y.len()).filter_map(move |end| {
        let share = (x - series.x_at(end - 1)) / (series.x_at(end) - series.x_at(end - 1));
        (0.0..=1.0)
            .contains(&share)
            .then(|| series.y[end - 1] + share * (series.y[end] - series.y[end - 1]))
    })
}

#[test]
fn the_friction_oscillator_has_the_amplitude_of_nlvib_and_tmdsimpy() {
    let (project, hertz) = (Project::example("friction-oscillator").unwrap(), 1.110740 / TAU);
    let study = format!(
        r#"FrequencyResponse(from: 0.1, to: 0.3, levels: ["force"], harmonics: 5, samples: 128, at: {hertz})"#
    );
    let curve = with_study(&project, &study);
    let found = height_at(series(&curve, Role::Resonance, "x", "100 mN"), hertz).next().unwrap();
    assert!((found / 0.35382 - 1.0).abs() < 1e-3, "{found}");
    let chosen = outcome(&project);
    assert_metric(&chosen, "peak.x", 0.35382, 1e-3);
    assert_metric(&chosen, "peak_frequency.x", hertz, 3e-3);
}

#[test]
fn a_friction_damper_has_a_best_slip_force_in_proportion_to_the_load() {
    let peak = |slip_force: f64, force: f64| {
        let mut project = Project::example("lesson-damper").unwrap();
        project.set("slip_force", slip_force).unwrap();
        project.set("force", force).unwrap();
        outcome(&project).metric("peak.tip").unwrap()
    };
    let best = peak(14.0, 10.0);
    assert!(peak(10.0, 10.0) > best && peak(20.0, 10.0) > best && peak(1.0, 10.0) > 7.5 * best);
    assert!((peak(42.0, 30.0) / best - 3.0).abs() < 3e-3);
    // Stuck, it is a linear oscillator with the damper's spring added.
    let (damping, stuck) = (0.02 * TAU * 20.0, (TAU * 20.0).hypot(8000f64.sqrt()));
    assert!((peak(1000.0, 10.0) * damping * stuck / 10.0 - 1.0).abs() < 1e-3);
}

#[test]
fn a_peak_with_no_bound_is_given_no_height() {
    let curve = outcome(
        &Project::example("masing-decay")
            .map(|mut project| {
                project.document.studies[0] =
                    crate::project::dialect().from_str("FrequencyResponse()").unwrap();
                project
            })
            .unwrap(),
    );
    assert_eq!(curve.metric("peak.y"), Some(f64::INFINITY));
    assert!(warned(&curve, WarningKind::Diverged).contains("without bound"));
}

#[test]
fn a_fit_to_a_free_decay_gives_bands_and_marks_what_was_not_measured() {
    let project = Project::example("masing-decay").unwrap();
    let [within, beyond] = [0.001, 0.1].map(|level| {
        with_study(
            &project,
            &format!(r#"FrequencyResponse(of: "fit", levels: [{level}], draws: 20)"#),
        )
    });
    let [lower, peak, upper] =
        ["peak_lower.y", "peak.y", "peak_upper.y"].map(|name| within.metric(name).unwrap());
    assert!(lower < peak && peak < upper);
    let goes_beyond =
        |outcome: &Outcome| outcome.warnings.iter().any(|text| text.contains("as far as in any"));
    assert!(goes_beyond(&beyond) && !goes_beyond(&within));
}

/// The level, the frequency and the tip's amplitude, from `projects/simulate_frfs.py`.
const STEPPED_SINE: [[f64; 3]; 15] = [
    [0.1, 13.75, 0.23094],
    [0.1, 14.25, 0.33579],
    [0.1, 14.75, 0.57489],
    [0.1, 15.25, 2.5154],
    [0.1, 15.75, 1.8216],
    [0.3, 13.7, 0.70444],
    [0.3, 14.2, 1.0561],
    [0.3, 14.7, 2.1354],
    [0.3, 15.2, 4.7246],
    [0.3, 15.7, 3.4935],
    [1.0, 13.65, 2.9278],
    [1.0, 14.15, 7.7537],
    [1.0, 14.65, 8.7011],
    [1.0, 15.15, 7.8555],
    [1.0, 15.65, 6.6543],
];

#[test]
fn the_jointed_beam_identified_at_random_predicts_a_stepped_sine_within_its_band() {
    let predicted = try_run(&Project::example("jointed-beam").unwrap(), Some("resonance")).unwrap();
    let is_it = |figure: &&crate::outcome::Figure| {
        figure.role == Role::Resonance && figure.subject == "acc_tip"
    };
    let all = &predicted.figures.iter().find(is_it).unwrap().series;
    let bands = Vec::from_iter(all.iter().filter(|series| series.style == Style::Band));
    let mut inside = 0;
    for (band, rows) in bands.iter().zip(STEPPED_SINE.chunks(5)) {
        for &[level, hertz, truth] in rows {
            let ends = Vec::from_iter(height_at(band, hertz).map(|end| end / truth - 1.0));
            let [lower, upper] =
                [0.0, 1.0].map(|share| crate::math::statistics::quantile(&ends, share));
            println!("{level} N, {hertz} Hz: {lower:.5} to {upper:.5}");
            assert!(upper - lower < 0.03);
            inside += usize::from(lower <= 0.0 && upper >= 0.0);
        }
    }
    assert!(inside >= 13, "{inside}");
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_bolted_beams_backbone_lies_on_its_measured_curves() {
    let mut project = Project::example("bolted-beam").unwrap();
    project.set_data("test", &shared("measured/bolted-beam.csv")).unwrap();
    let curves =
        with_study(&project.with_values(&outcome(&project)), r#"Amplitude(on: ["train"])"#);
    for (role, tolerance) in [(Role::Frequency, 5e-4), (Role::Damping, 0.08)] {
        let [measured, model] =
            ["segments", "model"].map(|name| series(&curves, role, "acc3", name));
        let misses = (0..measured.y.len()).filter_map(|index| {
            Some(height_at(model, measured.x_at(index)).next()? / measured.y[index] - 1.0)
        });
        let misses = Vec::from_iter(misses);
        println!("{role:?}: {misses:.5?}");
        assert!(misses.len() >= 10 && peak(&misses) < tolerance);
    }
}
