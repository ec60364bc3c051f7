//! From a record alone to the answer. The records are stepped here by Runge–Kutta, or are closed forms.

use super::*;
use crate::math::statistics::deviation;
use crate::math::{normal_draws, seeded};
use crate::outcome::Status;
use crate::outcome::search::{Amount, Verdict};
use crate::project::studies::Study;
use std::f64::consts::TAU;

const STEP: f64 = 0.005;

/// Each channel has a name, a unit and its values.
type Columns<'a> = [(&'a str, &'a str, Vec<f64>)];

/// The states at each sample. `rates` gives their derivatives at a time.
fn stepped<const N: usize>(
    count: usize,
    mut state: [f64; N],
    rates: impl Fn(f64, [f64; N]) -> [f64; N],
) -> Vec<[f64; N]> {
    let step = STEP / 20.0;
    let moved = |state: [f64; N], by: [f64; N], time: f64| {
        std::array::from_fn(|index| state[index] + time * by[index])
    };
    let mut all = Vec::new();
    for index in 0..20 * count {
        all.extend((index % 20 == 0).then_some(state));
        let time = index as f64 * step;
        let first = rates(time, state);
        let second = rates(time + 0.5 * step, moved(state, first, 0.5 * step));
        let third = rates(time + 0.5 * step, moved(state, second, 0.5 * step));
        let fourth = rates(time + step, moved(state, third, step));
        state = std::array::from_fn(|at| {
            state[at] + step / 6.0 * (first[at] + 2.0 * (second[at] + third[at]) + fourth[at])
        });
    }
    all
}

/// A sum of sines from 1 to 25 Hz that does not repeat, with an rms of 1.
fn shaking(seed: u64) -> impl Fn(f64) -> f64 {
    let phases = normal_draws(&mut seeded(seed), 160);
    move |time| {
        (0..)
            .zip(&phases)
            .map(|(line, phase)| {
                (TAU * (1.0 + 0.15 * f64::from(line) + 0.03 * phase) * time + 9.0 * phase).sin()
            })
            .sum::<f64>()
            / 80f64.sqrt()
    }
}

fn sampled(count: usize, signal: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..count).map(|at| signal(at as f64 * STEP)).collect()
}

/// With 1 % of noise.
fn noisy(values: impl IntoIterator<Item = f64>, seed: u64) -> Vec<f64> {
    let values: Vec<f64> = values.into_iter().collect();
    let level = 0.01 * deviation(&values);
    values
        .iter()
        .zip(normal_draws(&mut seeded(seed), values.len()))
        .map(|(value, draw)| value + level * draw)
        .collect()
}

/// `more` are the study's fields.
fn of_records(records: &[&Columns], more: &str) -> Project {
    let mut project = project(&format!(
        r#"structure: Frame(nodes: []), studies: {{"identify": Identify({more})}}"#
    ));
    for (number, columns) in records.iter().enumerate() {
        let file = format!("record{number}.csv");
        let channels: Vec<Channel> = columns
            .iter()
            .map(|(name, unit, values)| Channel::new(name, unit, values.clone()))
            .collect();
        project.attachments.insert(file.clone(), write_csv(&channels, STEP).into());
        project.document.add_measurement("test", file);
    }
    project
}

pub(super) fn verdict(outcome: &Outcome) -> Verdict {
    outcome.answer.as_ref().unwrap().verdict
}

pub(super) fn laws(outcome: &Outcome) -> Vec<&str> {
    outcome.added.iter().flatten().map(|added| added.law.as_str()).collect()
}

pub(super) fn amount<'a>(outcome: &'a Outcome, field: &str) -> &'a Amount {
    &outcome.added.as_ref().unwrap()[0].parameters[field]
}

#[track_caller]
pub(super) fn assert_near(found: f64, truth: f64, share: f64) {
    assert!((found / truth - 1.0).abs() < share, "{found} against {truth}");
}

fn choice(outcome: &Outcome, what: &str) -> String {
    let table = outcome.tables.iter().find(|table| table.title == "Choices").unwrap();
    let row = table.rows.iter().find(|row| row[0].to_string() == what).unwrap();
    format!("{}: {}", row[1], row[2])
}

#[test]
fn the_phone_on_a_ruler_gets_its_friction_and_a_project_that_runs_again() {
    let project = Project::example("phone-ruler").unwrap();
    let found = outcome(&project);
    assert_eq!((verdict(&found), laws(&found)), (Verdict::Identified, vec!["coulomb"]));
    assert_eq!(amount(&found, "slip_force").unit, "N/kg");
    assert_near(amount(&found, "slip_force").value, 0.06, 0.03);
    assert_near(found.metric("frequency.1").unwrap(), 3.2, 2e-4);
    assert!(
        found.findings[0]
            .starts_with("One mode at 3.200 Hz, with 0.6 % viscous damping. Dry friction of")
    );
    assert!(choice(&found, "Absolute acceleration").contains("worked out from"));
    assert!(choice(&found, "time window decay2").starts_with("23.0"));
    // Dry friction H damps by 2·H/(π·ω²·a) at the amplitude a, and that is 11.4 mm at first.
    assert_near(
        found.metric("damping.large").unwrap(),
        0.006 + 0.12 / (std::f64::consts::PI * (TAU * 3.2).powi(2) * 0.0114),
        0.05,
    );

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("kept.ron");
    project.with_values(&found).save(&file).unwrap();
    let kept = Project::open(&file).unwrap();
    let again = try_run(&kept, Some("fit")).unwrap();
    assert_near(again.error.unwrap(), found.error.unwrap(), 0.05);
    let mut heavier = kept;
    let Study::Identify(settings) = &mut heavier.document.studies["identify"] else { panic!() };
    settings.mass = Some(0.25);
    let force = amount(&try_run(&heavier, Some("identify")).unwrap(), "slip_force").clone();
    assert_eq!(force.unit, "N");
    assert_near(force.value, 0.015, 0.03);
}

/// A mass of 2 kg at 6 Hz, with a cubic spring of 4 MN/m³.
fn duffing(level: f64, seed: u64) -> [Vec<f64>; 2] {
    let (force, stiffness) = (shaking(seed), 2.0 * (TAU * 6.0).powi(2));
    let states = stepped(3000, [0.0; 2], |time, [x, v]| {
        [v, (level * force(time) - 6.0 * v - stiffness * x - 4e6 * x.powi(3)) / 2.0]
    });
    [sampled(3000, |time| level * force(time)), noisy(states.iter().map(|state| state[0]), seed)]
}

#[test]
fn two_levels_get_one_model_and_each_its_own_result() {
    let records = [(3.0, 1), (9.0, 2)].map(|(level, seed)| {
        let [force, x] = duffing(level, seed);
        [("F", "N", force), ("x", "m", x)]
    });
    let found = outcome(&of_records(&[&records[0], &records[1]], "laws: [Cubic, Coulomb, Masing]"));
    assert_eq!((verdict(&found), laws(&found)), (Verdict::Identified, vec!["cubic"]));
    assert_eq!(amount(&found, "coefficient").unit, "N/m³");
    assert_near(amount(&found, "coefficient").value, 4e6, 0.03);
    assert_near(found.metric("frequency.1").unwrap(), 6.0, 1e-3);
    assert_eq!(found.files.len(), 2);
    for (_, own) in &found.files {
        assert_near(amount(own.as_ref().unwrap(), "coefficient").value, 4e6, 0.05);
    }
}

#[test]
fn volts_are_told_apart_by_causality_and_keep_their_unit() {
    let [input, output] = duffing(9.0, 3);
    let columns = [("a", "V", output), ("b", "V", input), ("spare", "V", vec![0.0; 3000])];
    let found = outcome(&of_records(&[&columns], "laws: [Cubic, Coulomb], most: 1"));
    assert_eq!(choice(&found, "b"), "an input: it leads the other channels");
    assert_eq!(choice(&found, "spare"), "left out: it is dead");
    assert_eq!(
        (laws(&found), amount(&found, "coefficient").unit.as_str()),
        (vec!["cubic"], "1/(V²·s²)")
    );
    assert_near(amount(&found, "coefficient").value, 2e6, 0.03);
}

#[test]
fn a_known_mass_tells_where_the_load_acts() {
    let [force, x] = duffing(9.0, 14);
    // The second load acts on a lever, which gives a third of it to the mass.
    for lever in [1.0, 3.0] {
        let columns =
            [("F", "N", force.iter().map(|force| lever * force).collect()), ("x", "m", x.clone())];
        let found = outcome(&of_records(&[&columns], "mass: 2, laws: [Cubic], most: 1"));
        assert_near(amount(&found, "coefficient").value, 4e6, 0.04);
    }
}

#[test]
fn a_window_that_only_checks_the_model_has_the_offset_of_the_fitted_one() {
    let [force, x] = duffing(9.0, 15);
    let offset = 2.0 * deviation(&x);
    let columns = [("F", "N", force), ("x", "m", x.iter().map(|x| x + offset).collect())];
    let mut project =
        of_records(&[&columns], r#"on: ["late"], validate: ["early"], laws: [Cubic], most: 1"#);
    project.document.measurements[0].windows = crate::project::dialect()
        .from_str(r#"{"early": (span: Seconds(1, 6)), "late": (span: Seconds(7, 14.9))}"#)
        .unwrap();
    let found = outcome(&project);
    assert!(found.metric("nrmse.early.x").unwrap() < 0.013, "{:?}", found.metrics);
}

#[test]
fn mains_hum_is_no_mode() {
    let (force, stiffness) = (shaking(16), (TAU * 12.0).powi(2));
    let rates = |time, [x, v]: [f64; 2]| [v, force(time) - 2.0 * v - stiffness * x];
    let ringing = |time: f64| (-0.3 * time).exp() * (TAU * 7.0 * time).sin();
    let with_hum = |values: Vec<f64>| {
        let size = 0.05 * deviation(&values);
        let hum = sampled(values.len(), |time| size * (TAU * 49.97 * time).sin());
        noisy(values.iter().zip(hum).map(|(value, hum)| value + hum), 16)
    };
    let driven = stepped(3000, [0.0; 2], rates).iter().map(|state| state[0]).collect();
    let loud = noisy(sampled(3000, &force), 17);
    for (columns, hertz) in [
        (vec![("F", "N", loud), ("x", "m", with_hum(driven))], 12.0),
        (vec![("x", "m", with_hum(sampled(3000, ringing)))], 7.0),
    ] {
        let found = outcome(&of_records(&[&columns], "laws: [Cubic], most: 1"));
        assert_eq!((verdict(&found), found.metric("frequency.2")), (Verdict::Linear, None));
        assert_near(found.metric("frequency.1").unwrap(), hertz, 1e-3);
    }
}

#[test]
fn an_ambient_record_gets_its_mode_and_no_law() {
    let (force, stiffness) = (normal_draws(&mut seeded(18), 12_001), (TAU * 9.0).powi(2));
    let states = stepped(12_000, [0.0; 2], |time, [x, v]| {
        [v, force[(time / STEP) as usize] - 2.3 * v - stiffness * x]
    });
    let columns = [("x", "m", noisy(states.iter().map(|state| state[0]), 19))];
    let found = outcome(&of_records(&[&columns], ""));
    assert_eq!((verdict(&found), laws(&found).len()), (Verdict::Unexplained, 0));
    assert!(found.findings[0].contains("no measured input"), "{:?}", found.findings);
    assert_near(found.metric("frequency.1").unwrap(), 9.0, 0.01);
}

#[test]
fn a_limit_cycle_gets_van_der_pols_law() {
    let square = (TAU * 4.0).powi(2);
    let states = stepped(1500, [0.3, 0.0], |_, [x, v]| [v, 8.0 * (1.0 - x * x) * v - square * x]);
    let columns = [("x", "m", noisy(states.iter().map(|state| state[0]), 20))];
    let found = outcome(&of_records(&[&columns], "laws: [VanDerPol, Cubic], most: 1"));
    assert_eq!(laws(&found), ["van_der_pol"]);
    assert_near(amount(&found, "coefficient").value, 8.0, 0.05);
    assert_near(amount(&found, "damping").value, -8.0, 0.05);
}

#[test]
fn a_law_on_one_mode_of_a_decay_is_for_that_modes_unit_mass() {
    let [first, second] = [5.0, 13.0].map(|hertz| (TAU * hertz).powi(2));
    let states = stepped(2000, [0.02, 0.01, 0.0, 0.0], |_, [x, y, u, v]| {
        [u, v, -0.4 * u - first * x, -0.3 * v - 2.0 * v * v.abs() - second * y]
    });
    let columns = [("x", "m", noisy(states.iter().map(|state| state[0] + state[1]), 21))];
    let found = outcome(&of_records(&[&columns], "laws: [QuadraticDamping], most: 1"));
    assert_eq!(found.added.as_ref().unwrap()[0].place, "Mode(2)");
    let coefficient = amount(&found, "coefficient");
    assert_near(coefficient.value, 2.0, 0.05);
    assert!(coefficient.std.unwrap() < 0.2);
}

#[test]
fn a_weak_law_after_a_blow_has_the_linear_model_for_a_rival() {
    let blow = |time: f64| 100.0 * (-((time - 0.3) / 0.015).powi(2)).exp();
    for (damper, is_weak) in [(0.05, true), (0.5, false)] {
        let rates = |time, [x, v]: [f64; 2]| {
            [v, blow(time) - 1.2 * v - damper * v * v.abs() - (TAU * 6.0).powi(2) * x]
        };
        let states = stepped(1500, [0.0; 2], rates);
        let each = (0..).zip(states).map(|(at, state)| rates(f64::from(at) * STEP, state)[1]);
        let columns = [("F", "N", sampled(1500, blow)), ("a", "m/s^2", noisy(each, 22))];
        let found = outcome(&of_records(&[&columns], "laws: [QuadraticDamping], most: 1"));
        assert_eq!(laws(&found), ["quadratic_damping"]);
        assert_eq!(warned(&found, WarningKind::Ambiguous).contains("it may be linear"), is_weak);
        assert!(!is_weak || found.answer.unwrap().rivals.iter().any(Vec::is_empty));
    }
}

#[test]
fn a_pendulum_keeps_its_angle_and_softens_by_a_sixth() {
    let square = (TAU * 1.5).powi(2);
    let states =
        stepped(4000, [0.6, 0.0], |_, [angle, rate]| [rate, -0.25 * rate - square * angle.sin()]);
    let degrees = noisy(states.iter().map(|state| 180.0 + state[0].to_degrees()), 4);
    let found = outcome(&of_records(
        &[&[("swing", "deg", degrees)]],
        "laws: [Cubic, Coulomb, QuadraticDamping]",
    ));
    assert_eq!(
        (laws(&found), amount(&found, "coefficient").unit.as_str()),
        (vec!["cubic"], "N·m/(rad³·kg·m²)")
    );
    assert_near(amount(&found, "coefficient").value, -square / 6.0, 0.05);
}

/// Three masses of 1 kg in a row from a wall, with a quadratic damper between the second and the third. The first is pushed.
fn chain(damper: f64) -> (Vec<f64>, Vec<[f64; 6]>) {
    let force = shaking(5);
    let states = stepped(4000, [0.0; 6], |time, [x1, x2, x3, v1, v2, v3]| {
        let [first, second] = [(x1, v1), (x2 - x1, v2 - v1)].map(|(x, v)| 4000.0 * x + 1.5 * v);
        let third = 4000.0 * (x3 - x2) + 1.5 * (v3 - v2) + damper * (v3 - v2) * (v3 - v2).abs();
        [v1, v2, v3, 20.0 * force(time) - first + second, third - second, -third]
    });
    (sampled(4000, |time| 20.0 * force(time)), states)
}

#[test]
fn a_damper_between_two_sensors_is_placed_and_sized_from_the_driving_point() {
    let (force, states) = chain(40.0);
    let of = |index: usize| noisy(states.iter().map(|state| state[index]), index as u64);
    let columns =
        [("force", "N", force), ("x1", "m", of(0)), ("x2", "m", of(1)), ("x3", "m", of(2))];
    let found = outcome(&of_records(&[&columns], "laws: [QuadraticDamping, Cubic], most: 1"));
    assert_eq!(found.added.as_ref().unwrap()[0].place, r#"Across("x2", "x3")"#);
    assert_eq!((verdict(&found), laws(&found)), (Verdict::Identified, vec!["quadratic_damping"]));
    assert_near(amount(&found, "coefficient").value, 40.0, 0.05);
    assert!(choice(&found, "place of the load").starts_with("at x1"));
    for (number, root) in (1..).zip([1.0, 3.0, 5.0]) {
        let exact = 2.0 * 4000f64.sqrt() * (root * std::f64::consts::PI / 14.0).sin() / TAU;
        assert_near(found.metric(&format!("frequency.{number}")).unwrap(), exact, 2e-3);
    }
}

#[test]
fn a_damper_at_no_sensor_gets_a_port_of_its_own() {
    let (force, states) = chain(10.0);
    let columns =
        [("force", "N", force), ("x1", "m", noisy(states.iter().map(|state| state[0]), 6))];
    let found = outcome(&of_records(&[&columns], "laws: [QuadraticDamping], most: 1"));
    assert_eq!(found.added.as_ref().unwrap()[0].place, r#"Point("joint")"#);
    assert!(found.error.unwrap() < 0.015, "{:?}", found.findings);
    assert!(
        found.findings.iter().any(|finding| finding.contains("`joint` lies at no sensor")),
        "{:?}",
        found.findings
    );
}

#[test]
fn two_close_modes_are_linear() {
    let mode = |hertz: f64, time: f64| (-0.2 * time).exp() * (TAU * hertz * time).sin();
    let values = noisy(sampled(4000, |time| mode(10.0, time) + 0.6 * mode(10.3, time)), 7);
    let found = outcome(&of_records(&[&[("x", "mm", values)]], "laws: [Cubic, Coulomb], most: 1"));
    assert_eq!((verdict(&found), laws(&found).len()), (Verdict::Linear, 0));
    assert_near(found.metric("frequency.2").unwrap(), 10.3, 1e-4);
}

#[test]
fn a_record_with_nothing_to_identify_says_so() {
    let answer = |values: Vec<f64>| {
        let found = outcome(&of_records(&[&[("x", "mm", values)]], ""));
        assert_eq!(
            (found.status, verdict(&found), laws(&found).len()),
            (Status::Done, Verdict::Unexplained, 0)
        );
        found.findings[0].clone()
    };
    assert!(answer(normal_draws(&mut seeded(8), 3000)).contains("only noise"));
    assert!(answer(sampled(20, |time| (200.0 * time).sin())).contains("too short"));
    assert!(answer(noisy(sampled(200, |time| (TAU * 1.3 * time).sin()), 9)).contains("too short"));
    assert!(answer(vec![1.5; 500]).contains("no vibration"));
    assert!(
        answer(noisy(sampled(3000, |time| 1.0 - (-time / 3.0).exp()), 10)).contains("no vibration")
    );
}

#[test]
fn channels_that_may_or_may_not_drive_each_other_are_asked_about() {
    let columns = [1, 2]
        .map(|seed| (["", "p", "q"][seed], "g", noisy(sampled(3000, shaking(seed as u64)), 11)));
    let error = try_run(&of_records(&[&columns], ""), None).unwrap_err();
    assert!(error.contains("`p`, `q`") && error.contains("--base"), "{error}");
    let error = try_run(&of_records(&[&columns], r#"base: "pp""#), None).unwrap_err();
    assert!(error.contains("`pp`"), "{error}");
}

#[test]
fn a_loop_gets_its_slider_and_the_start_within_its_backlash() {
    let motion = sampled(1600, |time| 0.002 * (0.3 + time / 4.0) * (TAU * time).sin());
    // A slider of 500 N behind a spring of 1 MN/m, with 0.4 mm of play to each side. It starts 0.3 mm above the middle.
    let mut middle = -3e-4_f64;
    let force = motion.iter().map(|x| {
        middle = middle.clamp(x - 9e-4, x + 9e-4);
        1e6 * (x - middle - (x - middle).clamp(-4e-4, 4e-4))
    });
    let columns = [("force", "N", noisy(force, 12)), ("stroke", "m", motion.clone())];
    let found = outcome(&of_records(&[&columns], ""));
    assert_eq!(laws(&found), ["jenkins", "series_backlash"]);
    assert_near(amount(&found, "slip_force").value, 500.0, 0.01);
    assert_near(value(&found, "series_backlash_gap"), 4e-4, 0.02);
    assert_near(value(&found, "series_backlash_centre"), -3e-4, 0.05);
}

#[test]
fn a_drawn_structure_is_used_and_its_place_is_named() {
    let [force, x] = duffing(9.0, 13);
    let mut project = of_records(&[&[("F", "N", force), ("x", "m", x)]], "laws: [Cubic], most: 1");
    let drawn = super::project(
        r#"structure: Frame(geometry: Line, nodes: [(x: 0), (x: 1)], supports: [(node: 0, fixed: [X])], masses: [(node: 1, mass: 2.05)],
            springs: [(on: Between(0, 1, X), stiffness: 2700)], damping: Modal([0.02])),
        inputs: {"F": (acts: Load(Node(1, X)))}, sensors: {"x": (on: Node(1, X))}"#,
    );
    let (document, drawn) = (&mut project.document, drawn.document);
    (document.structure, document.inputs, document.sensors) =
        (drawn.structure, drawn.inputs, drawn.sensors);
    let found = outcome(&project);
    assert_eq!(found.added.as_ref().unwrap()[0].place, "Between(0, 1, X)");
    assert_near(amount(&found, "coefficient").value, 4e6, 0.06);
}

#[test]
fn a_stop_keeps_the_best_model_so_far() {
    let (project, control) = (Project::example("phone-ruler").unwrap(), Control::new());
    let (events, received) = Events::channel();
    control.pause();
    let found = std::thread::scope(|scope| {
        let running = scope.spawn(|| run(&project, None, &control, &{ events }));
        // The third event comes after the first laws were fitted.
        received
            .iter()
            .take(3)
            .enumerate()
            .for_each(|(index, _)| if index < 2 { control.step() } else { control.stop() });
        running.join().unwrap().unwrap()
    });
    assert_eq!(
        (found.status, found.answer.is_none(), laws(&found)),
        (Status::Stopped, true, vec!["coulomb"])
    );
    assert!(found.findings[0].starts_with("One mode at 3.2") && found.proposal.is_some());
    assert!(found.figures.iter().any(|figure| figure.role == Role::Response));
}
