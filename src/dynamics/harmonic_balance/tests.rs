use super::balance::{Balance, Conditions};
use super::discretisation::Discretisation;
use super::family::{Family, Varied};
use super::*;
use crate::dynamics::tests::{NEVER, excitation, oscillator};
use crate::dynamics::{FeedbackModel, Mode, Phasor, Start, Trace};
use crate::laws::tests::every_law;
use crate::laws::{Jenkins, Law, Polynomial, Strand, Term};
use crate::math::continuation::Equations;
use crate::signal::interpolate::Interpolation;
use std::f64::consts::{PI, TAU};

fn shaking() -> Shaking {
    Shaking { derivatives: vec![Some(0)], steady: vec![0.0] }
}

fn damped(law: Law<f64>, damping: f64) -> FeedbackModel<f64> {
    let mut model = oscillator(vec![law], [0.0; 2]);
    model.modes[0].damping = damping;
    model
}

fn power(coefficient: f64, x: u8) -> Law<f64> {
    Law::Polynomial(Polynomial { terms: vec![Term { coefficient, x, v: 0 }] })
}

fn jenkins(stiffness: f64, slip_force: f64) -> Law<f64> {
    Law::Jenkins(Jenkins { elements: vec![Strand { stiffness, slip_force }] })
}

fn curve(model: &FeedbackModel<f64>, level: f64, range: [f64; 2], fixed: Fixed) -> ResonanceCurve {
    SineSweep { model, shaking: &shaking(), level, range, marked: None, stop: NEVER }
        .curve(fixed)
        .unwrap()
}

/// With a second mode, which the port, the drive and the sensor all feel.
fn with_second_mode(
    mut model: FeedbackModel<f64>,
    stiffness: f64,
    damping: f64,
) -> FeedbackModel<f64> {
    model.modes.push(Mode { stiffness, damping });
    model.drives[0].load.push(-0.6);
    model.ports[0].reading.shape.push(0.8);
    model.sensors[0].reading.shape.push(-0.5);
    model
}

/// The first harmonic in each of some periods of stepping in time, from the state that the balance gives.
fn stepped(
    model: &FeedbackModel<f64>,
    curve: &ResonanceCurve,
    state: &SteadyState,
    periods: usize,
) -> Vec<f64> {
    const SAMPLES: usize = 64;
    let (rate, shaking) = (state.angular_frequency(), shaking());
    let balance = Balance::new(model, &shaking, curve.discretisation, rate);
    let mut modes = vec![[0.0; 2]; model.modes.len()];
    for (condensed, beyond) in balance.harmonics(&state.orbit) {
        for (sum, state) in modes.iter_mut().zip(condensed.states(&beyond)) {
            *sum = [0, 1].map(|half| sum[half] + 1.001 * state[half].re);
        }
    }
    let model = FeedbackModel { start: Start::at(modes), ..model.clone() };
    let step = TAU / (rate * SAMPLES as f64);
    let force = |time: f64| curve.level * (rate * time).cos();
    let drive = excitation(force, (periods + 2) * SAMPLES, step, 16, Interpolation::Sinc);
    let output = &Trace::of_sensors(&model, &drive, None, NEVER).unwrap().outputs[0];
    let harmonic = |period: &[f64]| {
        let turned = period
            .iter()
            .enumerate()
            .map(|(index, x)| Phasor::cis(TAU * index as f64 / SAMPLES as f64) * x);
        turned.sum::<Phasor>().norm() * 2.0 / SAMPLES as f64
    };
    output.chunks_exact(SAMPLES).take(periods).map(harmonic).collect()
}

#[test]
fn the_jacobian_is_the_derivative_of_the_residual_for_every_law() {
    for law in every_law() {
        let model = with_second_mode(damped(law.clone(), 0.1), 7.0, 0.2);
        let shaking = Shaking { steady: vec![0.05], ..shaking() };
        let discretisation =
            Discretisation { harmonics: 4, is_odd: false, samples: 64, periods: 4 };
        let balance = Balance::new(&model, &shaking, discretisation, 1.0);
        let master = super::balance::Master { index: 0, amplitude: 0.7, damping: 0.03 };
        for (master, varied) in [(None, Varied::Frequency(1.0)), (Some(master), Varied::Amplitude)]
        {
            let conditions =
                Conditions { angular_frequency: 0.8, level: 0.3, strength: 1.0, master };
            let family = Family::new(&balance, conditions, varied);
            let mut point = family.point(&family.linear_orbit());
            let higher = 4..10 * balance.ports.len();
            higher.for_each(|index| point[index] += 0.013 * (index as f64).sin());
            let jacobian = family.linearise(&point).unwrap().jacobian;
            for column in 0..point.len() {
                let [above, below] = [1e-6, -1e-6].map(|shift| {
                    let mut moved = point.clone();
                    moved[column] += shift;
                    family.linearise(&moved).unwrap().residual
                });
                let misfit = ((above - below) / 2e-6 - jacobian.column(column)).amax();
                assert!(misfit < 1e-4, "{law:?}: column {column} is off by {misfit}");
            }
        }
    }
}

#[test]
fn stable_branches_of_every_law_agree_with_stepping_in_time() {
    for law in every_law() {
        let model = with_second_mode(damped(law.without_wear(), 0.12), 19.0, 0.5);
        let curve = curve(&model, 0.35, [0.6, 1.8], Fixed::default());
        assert!(curve.branches.iter().all(|branch| branch.ending == Ending::Complete), "{law:?}");
        let states: Vec<&SteadyState> = curve.states().collect();
        let is_clear =
            |near: &&[&SteadyState]| near.iter().all(|state| state.stability == Stability::Stable);
        let clear: Vec<&SteadyState> =
            states.windows(5).filter(is_clear).map(|near| near[2]).collect();
        assert!(clear.len() > 40, "{law:?}");
        for state in clear.iter().step_by(clear.len() / 5) {
            let found = stepped(&model, &curve, state, 40)[39];
            let error = state.amplitude(0) / found - 1.0;
            assert!(
                error.abs() < 5e-3,
                "{law:?} at {}: {error}, {:?}",
                state.angular_frequency(),
                curve.discretisation
            );
        }
    }
}

/// With one harmonic, `((1 − ω² + ¾γa²)² + (cω)²)·a² = F²`.
#[test]
fn a_duffing_oscillator_follows_its_closed_form_and_folds_where_that_does() {
    let (model, one) = (damped(power(0.1, 3), 0.05), Fixed { harmonics: Some(1), samples: None });
    let curve = curve(&model, 0.18, [0.5, 1.6], one);
    let mut folds = 0;
    for state in curve.states() {
        let (square, rate) = (state.amplitude(0).powi(2), state.angular_frequency());
        let detuning = 1.0 - rate * rate + 0.075 * square;
        let impedance = detuning.powi(2) + (0.05 * rate).powi(2);
        assert!(((impedance * square).sqrt() / 0.18 - 1.0).abs() < 1e-6);
        // The slope of the left side by a², which vanishes at a fold.
        let slope = 1.0 + 0.15 * square * detuning / impedance;
        if state.is_fold {
            folds += 1;
            assert!(slope.abs() < 2e-3, "{slope}");
        } else {
            assert_eq!(
                state.stability,
                if slope < 0.0 { Stability::Saddle } else { Stability::Stable }
            );
        }
    }
    assert_eq!(folds, 2);
}

#[test]
fn a_slow_sweep_in_time_jumps_at_the_folds() {
    let model = damped(power(0.1, 3), 0.05);
    let curve = curve(&model, 0.18, [0.5, 1.6], Fixed::default());
    let folds: Vec<&SteadyState> = curve.states().filter(|state| state.is_fold).collect();

    for (fold, [from, to]) in folds.iter().zip([[1.05, 1.35], [1.35, 1.05]]) {
        let (samples, step) = (400_000, 0.4);
        let middle = fold.amplitude(0) * if from < to { 0.7 } else { 1.3 };
        let slope = (to - from) / (samples as f64 * step);
        let force =
            |time: f64| 0.18 * ((from + 0.5 * slope * time) * time).sin() * (time / 500.0).min(1.0);
        let drive = excitation(force, samples, step, 2, Interpolation::Sinc);
        let output = &Trace::of_sensors(&model, &drive, None, NEVER).unwrap().outputs[0];
        let is_high: Vec<bool> =
            output.chunks(50).map(|part| crate::math::statistics::peak(part) > middle).collect();
        let jump = is_high.windows(2).rposition(|pair| pair[0] != pair[1]).unwrap();
        let jumped_at = from + slope * (jump * 50) as f64 * step;
        assert!(
            (jumped_at / fold.angular_frequency() - 1.0).abs() < 1e-3,
            "{jumped_at} for {}",
            fold.angular_frequency()
        );
    }
}

#[test]
fn a_resonance_that_bends_out_of_the_range_leaves_the_lower_branch_to_a_second_path() {
    let curve = curve(&damped(power(0.1, 3), 0.01), 0.18, [0.5, 1.5], Fixed::default());
    let mut amplitudes: Vec<f64> = curve.at(1.4, 0).map(Phasor::norm).collect();
    amplitudes.sort_by(f64::total_cmp);
    assert!(
        curve.branches.len() == 2
            && (amplitudes[0] / (0.18 / 0.96) - 1.0).abs() < 0.005
            && amplitudes[1] > 3.0
    );
}

/// Friction takes at most 4H/π of the force in phase with the velocity.
#[test]
fn an_undamped_friction_oscillator_has_no_bound_above_den_hartogs_force() {
    let model = damped(jenkins(1.0, 0.1), 0.0);
    let endings = |share: f64| {
        let curve = curve(&model, share * 0.4 / PI, [0.6, 1.8], Fixed::default());
        Vec::from_iter(
            curve
                .branches
                .iter()
                .map(|branch| (branch.ending, branch.states.last().unwrap().angular_frequency())),
        )
    };
    assert!(matches!(endings(0.95)[..], [(Ending::Complete, _)]));
    let unbounded = endings(1.05);
    assert!(
        unbounded.len() == 2
            && unbounded
                .iter()
                .all(|&(ending, rate)| ending == Ending::Unbounded && (rate - 1.0).abs() < 1e-3),
        "{unbounded:?}"
    );
}

#[test]
fn a_linear_models_multipliers_are_the_exponentials_of_its_poles() {
    // The element never slips, so its memory adds multipliers of 1.
    let model = damped(jenkins(0.44, 100.0), 0.06);
    let curve = curve(&model, 0.1, [0.9, 1.0], Fixed { harmonics: Some(1), samples: Some(512) });
    let state = curve.states().next().unwrap();
    let shaking = shaking();
    let balance = Balance::new(&model, &shaking, curve.discretisation, 0.9);
    let exact = (Phasor::new(-0.03, (1.44_f64 - 0.0009).sqrt()) * TAU / 0.9).exp();
    let multipliers = crate::math::dense::eigenvalues(&super::floquet::monodromy(
        &balance,
        &balance.grid,
        &state.orbit,
    ));
    assert!(
        multipliers.iter().any(|found| (found - exact).norm() < 1e-3),
        "{multipliers:?} lack {exact}"
    );
    assert!(multipliers.iter().all(|found| found.norm() < 1.0 + 1e-9));
}

/// A square term pumps the mode at half the sine's frequency, where no fold shows it.
#[test]
fn a_period_doubling_is_marked_where_stepping_in_time_leaves_the_orbit() {
    let model = damped(
        Law::Polynomial(Polynomial {
            terms: vec![
                Term { coefficient: 0.3, x: 2, v: 0 },
                Term { coefficient: 0.3, x: 3, v: 0 },
            ],
        }),
        0.02,
    );
    let curve = curve(&model, 0.9, [1.7, 2.4], Fixed::default());
    let states: Vec<&SteadyState> = curve.states().collect();
    let mut seen = [0, 0];
    for near in states
        .windows(5)
        .step_by(2)
        .filter(|near| near.iter().all(|state| state.stability == near[0].stability))
    {
        let amplitudes = stepped(&model, &curve, near[2], 250);
        let strays =
            amplitudes[200..].iter().any(|found| (found / near[2].amplitude(0) - 1.0).abs() > 0.01);
        assert_eq!(
            strays,
            near[2].stability == Stability::Bifurcated,
            "at {}",
            near[2].angular_frequency()
        );
        seen[usize::from(strays)] += 1;
    }
    assert!(seen[0] > 5 && seen[1] > 1, "{seen:?}");
}

fn backbone(model: &FeedbackModel<f64>, amplitudes: [f64; 2], fixed: Fixed) -> Backbone {
    NonlinearMode { model, shaking: &shaking(), mode: 0, sensor: 0, amplitudes, stop: NEVER }
        .backbone(fixed)
        .unwrap()
}

/// `ω = π·√(1 + γA²) / 2K(m)` with `m = γA² / 2(1 + γA²)`, and the first harmonic from the series of cn.
#[test]
fn a_duffing_backbone_follows_the_elliptic_integral() {
    let backbone = backbone(&damped(power(0.5, 3), 0.0), [0.05, 3.0], Fixed::default());
    let elliptic = |m: f64| {
        PI / (2.0
            * (0..8).fold([1.0, (1.0 - m).sqrt()], |[a, b]: [f64; 2], _| {
                [a.midpoint(b), (a * b).sqrt()]
            })[0])
    };
    for peak in [0.1, 0.5, 1.0, 2.0, 3.0_f64] {
        let stiffness = 1.0 + 0.5 * peak * peak;
        let m = 0.25 * peak * peak / stiffness;
        let nome = (-PI * elliptic(1.0 - m) / elliptic(m)).exp();
        let first = peak * TAU * nome.sqrt() / (m.sqrt() * elliptic(m) * (1.0 + nome));
        let [rate, damping] = backbone.at(first).unwrap();
        assert!(
            (rate * 2.0 * elliptic(m) / (PI * stiffness.sqrt()) - 1.0).abs() < 1e-3,
            "{rate} at {peak}"
        );
        assert!(damping.abs() < 1e-9);
    }
}

#[test]
fn a_jenkins_backbone_follows_the_describing_function() {
    let one = Fixed { harmonics: Some(1), samples: Some(1024) };
    let backbone = backbone(&damped(jenkins(1.0, 0.1), 0.02), [0.02, 5.0], one);
    for motion in &backbone.motions {
        let angle = (1.0 - 0.2 / motion.amplitude).max(-1.0).acos();
        let rate = (1.0 + (angle - 0.5 * (2.0 * angle).sin()) / PI).sqrt();
        let damping = 0.01 / rate + angle.sin().powi(2) / (PI * 2.0 * rate * rate);
        assert!(
            (motion.angular_frequency / rate - 1.0).abs() < 1e-4
                && (motion.damping - damping).abs() < 1e-4
        );
    }
    assert!(backbone.motions.len() > 30 && backbone.endings == [Ending::Complete; 2]);
}

/// A fixed shape would give Rayleigh's quotient, √(1 + 5) here, and no eigenvalue of the stuck structure.
#[test]
fn a_stuck_joint_gives_the_backbone_the_stuck_structures_own_frequency() {
    let model = with_second_mode(damped(jenkins(5.0, 0.05), 0.0), 9.0, 0.0);
    let [rate, _] = backbone(&model, [1e-3, 1.0], Fixed::default()).at(2e-3).unwrap();
    let [first, second, coupling] = [1.0 + 5.0, 9.0 + 5.0 * 0.64, 5.0 * 0.8_f64];
    let lowest = 0.5 * (first + second) - (0.5 * (second - first)).hypot(coupling);
    assert!((rate / lowest.sqrt() - 1.0).abs() < 1e-6);
}
