//! FRFs as measurements, hammer tests and periodic inputs.

use super::*;
use crate::dynamics::Phasor;
use crate::formats::{parse_modes, write_frfs, write_modes};
use crate::math::seeded;
use crate::signal::frf::{Frf, Site};
use crate::testing::shared;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// Frequency, damping ratio, and the shape at `root` and at `tip`. The middle two overlap.
const MODES: [(f64, f64, [f64; 2]); 4] = [
    (22.0, 0.02, [0.5, 1.0]),
    (61.0, 0.01, [0.8, -0.6]),
    (66.0, 0.03, [0.7, 0.7]),
    (140.0, 0.005, [0.4, -0.3]),
];

/// With noise of this share of each value.
fn noisy(mut frfs: Vec<Frf>, share: f64) -> Project {
    let mut random = seeded(1);
    for value in frfs.iter_mut().flat_map(|frf| &mut frf.values) {
        let noise = Phasor::new(random.sample(StandardNormal), random.sample(StandardNormal));
        *value *= 1.0 + share * noise / 2f64.sqrt();
    }
    let mut project = project(
        r#"measurements: {"test": (file: "test.uff", windows: {"all": ()})}, structure: Frame(nodes: [])"#,
    );
    project.attachments.insert("test.uff".into(), write_frfs(&frfs).into());
    project
}

/// Those modes' receptances under a force at `root`.
fn receptances() -> Vec<Frf> {
    let hertz = Vec::from_iter((8..400).map(|line| 0.5 * f64::from(line)));
    let frf = |(place, name): (usize, &str)| {
        let at = |&hertz: &f64| {
            let part = |&(natural, damping, shape): &(f64, f64, [f64; 2])| {
                let stiffness =
                    Phasor::new(natural * natural - hertz * hertz, 2.0 * damping * natural * hertz);
                shape[0] * shape[place] / (TAU * TAU * stiffness)
            };
            MODES.iter().map(part).sum()
        };
        Frf {
            response: Site::named(name),
            reference: Site::named("root"),
            unit: "m/N".into(),
            values: hertz.iter().map(at).collect(),
            hertz: hertz.clone(),
            ..Frf::default()
        }
    };
    ["root", "tip"].into_iter().enumerate().map(frf).collect()
}

#[track_caller]
fn assert_modes(outcome: &Outcome, modes: &[(f64, f64)], tolerances: [f64; 2]) {
    for (number, &(hertz, damping)) in (1..).zip(modes) {
        assert_metric(outcome, &format!("frequency.{number}"), hertz, tolerances[0]);
        assert_metric(outcome, &format!("damping.{number}"), damping, tolerances[1]);
    }
    assert_eq!(outcome.metric(&format!("frequency.{}", modes.len() + 1)), None);
}

#[test]
fn lscf_finds_overlapping_modes_whose_file_is_a_linear_model_again() {
    let mut project = noisy(receptances(), 0.01);
    let found = with_study(&project, "Modes()");
    assert_modes(&found, &MODES.map(|mode| (mode.0, mode.1)), [1e-3, 0.05]);
    let set = parse_modes(&write_modes(found.mode_set.as_ref().unwrap())).unwrap();
    for (found, truth) in set.modes.iter().zip(MODES) {
        assert!(
            found.shape.iter().zip(truth.2).all(|(found, truth)| (found - truth).norm() < 0.03),
            "{found:?}"
        );
    }
    project.document.clone_from(&found.proposal.unwrap().document);
    project.document.take_modes(&set);
    assert!(with_study(&project, "Simulate()").error.unwrap() < 0.03);
}

#[test]
fn identify_takes_frfs_whose_phase_is_given_as_a_lag_and_looks_for_no_law_in_them() {
    let mut frfs = receptances();
    frfs.iter_mut().flat_map(|frf| &mut frf.values).for_each(|value| *value = value.conj());
    let found = with_study(&noisy(frfs, 0.02), "Identify()");
    assert_modes(&found, &MODES.map(|mode| (mode.0, mode.1)), [1e-3, 0.03]);
    assert!(warned(&found, WarningKind::Incomplete).contains("cannot show a law"));
    assert!(found.warnings.iter().any(|warning| warning.contains("taken for a lag")));
}

#[test]
fn a_model_that_lacks_a_mode_or_has_a_wrong_sign_is_not_trusted() {
    let fit = |sign: f64, modes: &[(f64, f64, [f64; 2])]| {
        let typed = modes.iter().map(|(hertz, damping, [root, tip])| {
            let hertz = if *hertz == 22.0 { r#""f""#.into() } else { hertz.to_string() };
            format!(r#"(frequency: {hertz}, damping: {damping}, shape: {{"root": {root}, "tip": {tip}}})"#)
        });
        let mut drawn = project(&format!(
            r#"parameters: {{"f": (value: 30, free: true)}}, structure: Modes([{}]),
            measurements: {{"test": (file: "test.uff", windows: {{"all": ()}})}},
            inputs: {{"push": (acts: Load(Point("root")), gain: {sign})}},
            sensors: {{"root": (on: Point("root")), "tip": (on: Point("tip"))}}"#,
            Vec::from_iter(typed).join(", ")
        ));
        drawn.attachments = noisy(receptances(), 0.02).attachments;
        with_study(&drawn, "Fit()")
    };
    let right = fit(1.0, &MODES);
    assert!(
        error_of(&right, "f", 22.0) < 2e-4 && right.warnings.is_empty(),
        "{:?}",
        right.warnings
    );
    assert!(fit(1.0, &MODES[..3]).warnings.iter().any(|warning| warning.contains("noise floor")));
    assert!(warned(&fit(-1.0, &MODES), WarningKind::ReversedSign).contains("sign"));
}

#[test]
fn masing_parameters_come_back_from_stepped_sines() {
    let fit = outcome(&Project::example("stepped-sine").unwrap());
    assert!(error_of(&fit, "joint_stiffness", 3000.0) < 0.02);
    assert!(error_of(&fit, "mean_slip", 3e-4) < 0.02);
    assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
}

#[test]
fn with_tolerances_the_standard_errors_cover_a_beam_that_is_drawn_too_thick() {
    let mut project = Project::example("stepped-sine").unwrap();
    let text = project.to_text().unwrap();
    assert!(text.contains("height: 0.008"));
    project.document =
        Project::parse("thick.ron", &text.replace("height: 0.008", "height: 0.0082"))
            .unwrap()
            .document;
    let fit = with_study(&project, "Fit(tolerances: ())");
    for (name, truth) in [("joint_stiffness", 3000.0), ("mean_slip", 3e-4)] {
        let found = fit.parameter(name).unwrap();
        assert!((found.value - truth).abs() < 2.5 * found.deviation.unwrap(), "{found}");
        assert!(found.deviation.unwrap() < 0.15 * truth, "{found}");
    }
}

#[test]
fn identify_finds_a_cubic_spring_in_sweeps_that_jump() {
    // The first harmonic of a Duffing oscillator of unit mass. Each line starts from the one before.
    let sweep = |level: f64, hertz: Vec<f64>| {
        let (natural, mut amplitude) = (TAU * 20.0, 0.0_f64);
        let at = |hertz: &f64| {
            let rate = TAU * hertz;
            let stiffness = |amplitude: f64| {
                Phasor::new(
                    natural * natural - rate * rate + 0.75e9 * amplitude * amplitude,
                    0.02 * natural * rate,
                )
            };
            for _ in 0..4000 {
                amplitude += 0.01 * (level / stiffness(amplitude).norm() - amplitude);
            }
            stiffness(amplitude).inv()
        };
        Frf {
            response: Site::named("x"),
            unit: "m/N".into(),
            values: hertz.iter().map(at).collect(),
            levels: vec![level; hertz.len()],
            hertz,
            ..Frf::default()
        }
    };
    let up = Vec::from_iter((0..30).map(|step| 18.5 + 0.12 * f64::from(step)));
    let down = Vec::from_iter(up.iter().rev().copied());
    let project = noisy(vec![sweep(0.1, up.clone()), sweep(0.5, up), sweep(0.5, down)], 0.02);
    let found = with_study(&project, "Identify(laws: [Cubic, Jenkins, QuadraticDamping], most: 1)");
    let [law] = &found.added.as_ref().unwrap()[..] else { panic!("{:?}", found.findings) };
    assert!((law.parameters["coefficient"].value / 1e9 - 1.0).abs() < 0.03, "{law:?}");
}

#[test]
fn a_hammer_test_leaves_out_its_bad_hits_and_gives_its_modes() {
    let project = Project::example("hammer-test").unwrap();
    let hits = outcome(&project);
    assert_eq!(hits.used_hits, [true, true, false, true, false, true]);
    assert!(hits.findings[0].contains("hit 3 (a double hit) and hit 5 (an overload of `tip`)"));
    assert!(
        hits.frfs.iter().all(|frf| crate::math::statistics::quantile(&frf.coherence, 0.1) > 0.95)
    );
    let chosen = with_study(&project, "Hammer(reject: [1], keep: [3])");
    assert_eq!(chosen.used_hits, [false, true, true, true, false, true]);
    // The closed forms of a cantilever.
    let first = (210e9 * 0.008f64.powi(2) / (12.0 * 7850.0)).sqrt() / (TAU * 0.36);
    let modes = [(3.5160, 0.022), (22.034, 0.008), (61.697, 0.005)]
        .map(|(root, damping)| (root * first, damping));
    assert_modes(&try_run(&project, Some("modes")).unwrap(), &modes, [1e-3, 0.02]);
}

#[test]
fn a_periodic_input_parts_the_noise_from_the_distortion() {
    // With unit Gaussian u, y = u + c·u³ has the best linear gain 1 + 3c, and leaves 6c² of power.
    let (mut random, period, cubic) = (seeded(2), 2048, 0.05);
    let (mut input, mut output) = (Vec::new(), Vec::new());
    for _ in 0..3 {
        let phases = Vec::from_iter((1..period / 2).map(|_| TAU * random.random::<f64>()));
        let at = |sample: i32| {
            let each = phases.iter().zip(1..);
            each.map(|(phase, line)| {
                (TAU * f64::from(line * sample) / f64::from(period) + phase).cos()
            })
            .sum::<f64>()
                * (2.0 / phases.len() as f64).sqrt()
        };
        input.extend(Vec::from_iter((0..period).map(at)).repeat(3));
    }
    output.extend(
        input
            .iter()
            .map(|u| u + cubic * u.powi(3) + 0.02 * random.sample::<f64, _>(StandardNormal)),
    );
    let mut project = project(
        r#"structure: Frame(nodes: []), measurements: {"test": (windows: {"a": (span: Samples(0, 6144)),
            "b": (span: Samples(6144, 12288)), "c": (span: Samples(12288, 18432))})}"#,
    );
    attach(&mut project, "test", 1e-3, &[("force", &input), ("x", &output)]);
    let (found, gain) = (with_study(&project, "Periodic()"), 1.0 + 3.0 * cubic);
    assert_metric(&found, "noise.x", 0.02 / gain, 0.05);
    assert_metric(&found, "distortion.x", 6f64.sqrt() * cubic / gain, 0.15);
    assert!((found.frfs[0].rms() / gain - 1.0).abs() < 0.01);
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_measured_hammer_test_has_the_modes_that_sdypy_ema_finds() {
    let hit = with_study(
        &Project::of_measurement(&shared("measured/hammer-test.csv")).unwrap(),
        "Hammer()",
    );
    let mut project = noisy(hit.frfs, 0.0);
    project.document.measurements[0].band =
        crate::project::dialect().from_str("(to: 5000)").unwrap();
    let found = with_study(&project, "Modes()");
    let frequencies =
        Vec::from_iter((1..).map_while(|number| found.metric(&format!("frequency.{number}"))));
    // From `benches/frfs.py`.
    for theirs in [810.3, 900.0, 1518.1, 2640.2, 3007.3, 3035.2, 3668.7, 4127.6, 4391.8, 4470.3] {
        assert!(
            frequencies.iter().any(|ours| (ours / theirs - 1.0).abs() < 5e-4),
            "{theirs} in {frequencies:?}"
        );
    }
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn the_combination_tones_of_a_nonlinear_damper_are_no_modes() {
    let project = Project::of_measurement(&shared("cases/five-hits.csv")).unwrap();
    let found = with_study(&project, "Modes(method: Lscf)");
    for (number, hertz) in (1..).zip([20.05, 125.7, 351.9, 689.5]) {
        assert_metric(&found, &format!("frequency.{number}"), hertz, 1e-3);
    }
    assert_eq!(found.metric("frequency.5"), None);
}
