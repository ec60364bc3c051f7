//! The reference records, each from its file alone, against its truth or its baseline. The large ones try a few laws only.

use super::identify::{amount, assert_near, laws, verdict};
use super::*;
use crate::outcome::search::Verdict;
use crate::project::studies::Study;
use crate::testing::shared;

fn identified(file: &str, more: &str) -> Outcome {
    let mut project = Project::to_identify(
        &[crate::Data::from_file(shared(&format!("{file}.csv")))],
        &Default::default(),
    )
    .unwrap()
    .0;
    project.document.studies[0] =
        crate::project::dialect().from_str::<Study>(&format!("Identify({more})")).unwrap();
    let found = outcome(&project);
    println!("{file}: {:?} in {:.0} s", found.findings[0], found.seconds);
    found
}

fn frequencies(found: &Outcome) -> Vec<f64> {
    (1..).map_while(|number| found.metric(&format!("frequency.{number}"))).collect()
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn the_shake_table_has_a_jenkins_element_in_its_first_storey() {
    let found = identified("cases/shake-table", "mass: 21, laws: [Jenkins, Cubic], most: 1");
    assert_eq!(
        (laws(&found), found.added.as_ref().unwrap()[0].place.as_str()),
        (vec!["jenkins"], r#"Point("AI 2")"#)
    );
    assert_near(amount(&found, "slip_force").value, 25.0, 0.03);
    assert_near(amount(&found, "stiffness").value, 25e3, 0.03);
    // The roots of 12·9·ω⁴ − (12·22 + 9·52)·10³·ω² + 30·22·10⁶.
    for (found, sign) in frequencies(&found).into_iter().zip([-1.0, 1.0]) {
        let square = 1e3 * (732.0 + sign * (732.0f64.powi(2) - 4.0 * 108.0 * 660.0).sqrt()) / 216.0;
        assert_near(found, square.sqrt() / std::f64::consts::TAU, 2e-3);
    }
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn five_hits_show_the_damper_at_the_tip_and_no_double_hit() {
    let found = identified("cases/five-hits", "laws: [QuadraticDamping], most: 1");
    assert_eq!(
        (verdict(&found), found.added.as_ref().unwrap()[0].place.as_str()),
        (Verdict::Identified, r#"Point("Acc 3")"#)
    );
    assert_near(amount(&found, "coefficient").value, 3.0, 0.05);
    assert_eq!(frequencies(&found).len(), 4);
    frequencies(&found)
        .into_iter()
        .zip([20.05, 125.7, 351.9, 689.5])
        .for_each(|(found, truth)| assert_near(found, truth, 2e-3));
    assert_eq!(warned(&found, WarningKind::Data), "");
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn real_decays_get_their_known_laws() {
    for (file, law, baseline) in [
        ("sloshing", "cubic", 0.065),
        ("sticking-pendulum", "masing", 0.01),
        ("bolted-beam", "masing", 0.019),
    ] {
        let found = identified(&format!("measured/{file}"), "most: 1");
        assert_eq!((laws(&found), frequencies(&found).len()), (vec![law], 1), "{file}");
        assert!(found.error.unwrap() < 1.25 * baseline, "{file}");
    }
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn a_steady_sine_gives_the_frames_slip_force_against_the_wall() {
    for (weight, force) in [("250g", 0.685), ("450g", 1.25)] {
        let found =
            identified(&format!("measured/friction-frame-{weight}"), "mass: 3.0799, most: 1");
        assert!(found.added.as_ref().unwrap()[0].absolute);
        assert_near(amount(&found, "slip_force").value, force, 0.1);
    }
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn the_linear_drive_is_a_mass_with_friction_and_no_loop() {
    let found = identified("measured/emps-pulses", "laws: [Coulomb], most: 1");
    assert_eq!((laws(&found), frequencies(&found)), (vec!["coulomb", "viscous"], vec![0.0]));
    let force = amount(&found, "slip_force");
    assert!((force.value - 20.39).abs() < 2.0 * force.std.unwrap());
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn a_driven_mode_that_hardens_is_one_mode() {
    let found = identified("cases/rigs/real-02/data", "laws: [Cubic, Backlash], most: 1");
    assert_eq!(frequencies(&found).len(), 2, "{:?}", found.findings);
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn a_mode_that_only_the_joint_rings_is_left_out_and_told() {
    let found = identified("cases/jointed-beam", "laws: [Masing], most: 1");
    assert_near(frequencies(&found)[1], 92.847, 0.01);
    assert!(warned(&found, WarningKind::Assumption).contains("which the inputs excite"));
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn the_aircraft_has_six_modes_in_its_band() {
    let is_whole = |found: &[f64]| {
        found.iter().filter(|hertz| (3.4..9.3).contains(*hertz)).count() == 6
            && found.iter().all(|&hertz| hertz < 25.0)
    };
    let found = identified("measured/f16-level1", "laws: [Spring], most: 1");
    // The reference's linear model leaves 9 to 11 %.
    assert!(is_whole(&frequencies(&found)) && found.error.unwrap() < 0.11);
    let look = try_run(
        &Project::of_measurement(&shared("measured/f16-level1.csv")).unwrap(),
        Some("modes"),
    )
    .unwrap();
    assert!(is_whole(&frequencies(&look)), "{:?}", frequencies(&look));
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn the_column_pinches_and_matches_its_authors_model() {
    let found = identified("measured/concrete-column", "");
    assert!(laws(&found).contains(&"pinching"));
    assert!(found.error.unwrap() < 0.102);
}

#[test]
#[ignore = "needs LOOPFIT_SHARED"]
fn the_damper_under_an_earthquake_beats_its_baseline() {
    assert!(identified("measured/friction-damper-kocaeli", "").error.unwrap() < 0.38);
}
