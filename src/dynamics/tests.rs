use super::*;
use crate::laws::tests::every_law;
use crate::laws::{Coulomb, ExponentialMasing, KelvinVoigt, Law, PortUnits, Viscous};
use crate::math::statistics::{rms, rms_difference};
use crate::math::{Dual, Real};
use crate::signal::field::{Field, Walk};
use crate::signal::interpolate::Interpolation;
use std::f64::consts::PI;

pub const NEVER: StopSignal = &|| false;

/// A unit mass on a unit spring with these laws, a force on it, and its displacement measured.
pub fn oscillator<T: Real>(laws: Vec<Law<T>>, start: [f64; 2]) -> FeedbackModel<T> {
    let (zero, one) = (T::zero(), T::from(1.0));
    let reading = Reading { shape: vec![one], flexibility: vec![zero] };
    FeedbackModel {
        modes: vec![Mode { stiffness: one, damping: zero }],
        drives: vec![Drive { quadrature: Vec::new(), gain: one, offset: zero, load: vec![one] }],
        ports: vec![LawPort {
            push: Vec::new(),
            reading: reading.clone(),
            displacement_by_drive: vec![zero],
            velocity_by_drive: vec![zero],
            laws,
        }],
        sensors: vec![Sensor {
            quadrature: Vec::new(),
            quantity: Quantity::Displacement,
            reading,
            by_drive: vec![zero],
            gain: one,
            offset: zero,
        }],
        start: Start::at(vec![start.map(T::from)]),
    }
}

pub(super) fn excitation(
    force: impl Fn(f64) -> f64,
    samples: usize,
    step: f64,
    substeps: usize,
    interpolation: Interpolation,
) -> Excitation {
    let values = (0..samples).map(|i| force(i as f64 * step)).collect();
    Excitation::new(
        &[Signal { input: 0, values, interpolation, derivative: 0, is_stepped: true }],
        0..samples,
        step,
        substeps,
    )
}

fn decay(laws: Vec<Law<f64>>, samples: usize, step: f64, substeps: usize) -> Trace {
    let quiet = excitation(|_| 0.0, samples, step, substeps, Interpolation::Sinc);
    Trace::in_full(&oscillator(laws, [1.0, 0.0]), &quiet, 0, NEVER).unwrap()
}

#[test]
fn a_viscous_law_converges_on_the_damped_decay_with_third_order() {
    let damped = 0.99_f64.sqrt();
    let exact: Vec<f64> = (0..100)
        .map(|i| 0.2 * f64::from(i))
        .map(|t| (-0.1 * t).exp() * ((damped * t).cos() + 0.1 / damped * (damped * t).sin()))
        .collect();
    let error = |substeps| {
        rms_difference(
            &decay(vec![Law::Viscous(Viscous { damping: 0.2 })], 100, 0.2, substeps).outputs[0],
            &exact,
        )
    };
    assert!(error(8) < 1e-6);
    assert!(error(4) / error(8) > 7.5, "{}", error(4) / error(8));
}

#[test]
fn a_smooth_spring_converges_with_fourth_order_and_a_stiff_dashpot_stays_stable() {
    let exact: Vec<f64> = (0..100).map(|i| (0.4 * f64::from(i)).cos()).collect();
    let spring = || vec![Law::KelvinVoigt(KelvinVoigt { stiffness: 3.0, damping: 0.0 })];
    let error = |substeps| rms_difference(&decay(spring(), 100, 0.2, substeps).outputs[0], &exact);
    assert!(
        error(2) < 1e-4 && (error(2) / error(4) - 16.0).abs() < 1.0,
        "{} and {}",
        error(2),
        error(4)
    );
    let creep = decay(vec![Law::Viscous(Viscous { damping: 1000.0 })], 1001, 0.2, 1);
    // The force cannot jump at the start, which costs a twelfth of the step's square.
    assert!((creep.outputs[0][1000] - (-0.2_f64).exp()).abs() < 0.04 / 12.0);
}

#[test]
fn sharp_dry_friction_takes_equal_bites_and_then_sticks() {
    let halves = vec![Law::Coulomb(Coulomb { force: 0.06, transition: 1e-9 }); 2];
    let trace = decay(halves, 8, PI, 2048);
    for (found, expected) in
        trace.outputs[0].iter().zip([1.0, -0.76, 0.52, -0.28, 0.04, 0.04, 0.04, 0.04])
    {
        assert!((found - expected).abs() < 2e-3, "{found} for {expected}");
    }
}

#[test]
fn what_the_laws_dissipate_is_what_the_oscillator_lost() {
    let laws = vec![
        Law::Masing(ExponentialMasing { stiffness: 1.0, mean_slip: 0.3 }),
        Law::Viscous(Viscous { damping: 0.3 }),
    ];
    let trace = decay(laws, 400, 0.25, 32);
    let rest = trace.outputs[0][399];
    // Strands stay locked against each other at rest, so the Masing law keeps a little energy.
    let put_in = 0.5 + 0.09 * (1.0 - (-1.0_f64 / 0.3).exp() * (1.0 + 1.0 / 0.3));
    let lost: f64 = trace.laws.iter().map(|law| law.dissipated).sum();
    assert!(trace.laws.iter().all(|law| law.dissipated > 0.1));
    assert!((0.0..0.02).contains(&(put_in - lost - 0.5 * rest * rest)), "{lost} of {put_in}");
}

#[test]
fn a_held_input_is_integrated_exactly() {
    let held = excitation(|t| f64::from(t > 0.9), 20, 0.5, 1, Interpolation::Hold);
    let trace = Trace::of_sensors(&oscillator(vec![], [0.0; 2]), &held, None, NEVER).unwrap();
    for (index, found) in trace.outputs[0].iter().enumerate().skip(2) {
        assert!((found - (1.0 - (0.5 * index as f64 - 1.0).cos())).abs() < 1e-12);
    }
}

#[test]
fn a_drive_runs_on_smoothly_from_one_stretch_into_the_next() {
    let ramp = excitation(|t| t, 300, 0.1, 4096, Interpolation::Linear);
    assert!(ramp.first.samples.end < ramp.samples);
    let trace = Trace::of_sensors(&oscillator(vec![], [0.0; 2]), &ramp, None, NEVER).unwrap();
    for (index, found) in trace.outputs[0].iter().enumerate() {
        let time = 0.1 * index as f64;
        assert!((found - (time - time.sin())).abs() < 1e-7, "{found} at {time}");
    }
}

#[test]
fn the_filter_forgets_a_wrong_start_at_the_rate_it_was_designed_for() {
    let quiet = excitation(|_| 0.0, 2000, 0.1, 1, Interpolation::Sinc);
    let gain = KalmanGain::design(&oscillator(vec![], [0.0; 2]), 0.1, 2000, &[3.0], 0.02).unwrap();
    let filter = Filter { gain: &gain, measured: &[vec![0.0; 2000].into()] };
    let error = &Trace::of_sensors(&oscillator(vec![], [1.0, 0.0]), &quiet, Some(filter), NEVER)
        .unwrap()
        .outputs[0];
    let rate = (rms(&error[..63]) / rms(&error[1257..1320])).ln() / 125.7;
    assert!((rate / 0.02 - 1.0).abs() < 0.02, "{rate}");
}

/// Two modes, two ports and three sensors. `number` sees every coefficient, in a fixed order.
fn rig<T: Real>(
    law: &Law<f64>,
    released: bool,
    mut number: impl FnMut(f64) -> T,
) -> FeedbackModel<T> {
    let law = law
        .map(PortUnits::TRANSLATION, &mut Walk::new(&mut |&value: &f64, _: Field| number(value)));
    let mut list = |values: &[f64]| values.iter().map(|&value| number(value)).collect::<Vec<T>>();
    let [stiffness, damping, state, scalars] =
        [list(&[1.0, 7.0]), list(&[0.02, 0.1]), list(&[0.5, 0.2]), list(&[1.1, 0.05, 0.03, 0.01])];
    let port = |numbers: Vec<T>, laws| LawPort {
        push: Vec::new(),
        reading: Reading { shape: numbers[..2].to_vec(), flexibility: numbers[2..4].to_vec() },
        displacement_by_drive: vec![numbers[4]],
        velocity_by_drive: vec![numbers[5]],
        laws,
    };
    let reading = Reading { shape: list(&[0.9, -0.6]), flexibility: list(&[0.01, 0.02]) };
    let sensor = |quantity| Sensor {
        quadrature: Vec::new(),
        quantity,
        reading: reading.clone(),
        by_drive: vec![scalars[3]],
        gain: scalars[0],
        offset: scalars[1],
    };
    FeedbackModel {
        modes: (0..2).map(|i| Mode { stiffness: stiffness[i], damping: damping[i] }).collect(),
        drives: vec![Drive {
            quadrature: Vec::new(),
            gain: scalars[0],
            offset: scalars[1],
            load: list(&[1.0, 0.7]),
        }],
        ports: vec![
            port(list(&[1.0, 0.5, 0.04, 0.01, 0.02, 0.01]), vec![law]),
            port(
                list(&[0.3, -1.0, 0.01, 0.03, 0.01, 0.02]),
                vec![Law::Viscous(Viscous { damping: scalars[2] })],
            ),
        ],
        sensors: [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration]
            .map(sensor)
            .into(),
        start: match released {
            true => Start::Released {
                velocity: scalars[1],
                held: reading,
                held_flexibility: scalars[2],
                displacement: state[0],
            },
            false => {
                Start::Moving { modes: vec![[state[0], state[1]]], preloads: vec![scalars[1]] }
            }
        },
    }
}

fn outputs<T: Real>(
    model: FeedbackModel<T>,
    excitation: &Excitation,
    filter: Option<Filter>,
) -> Vec<T> {
    let mut simulator = Simulator::new(model, excitation, filter);
    let mut all = vec![T::zero(); 3 * excitation.samples];
    all.chunks_mut(3).for_each(|sample| assert!(simulator.next_samples(sample)));
    all
}

#[test]
fn sensitivities_agree_with_differences_for_every_law_with_and_without_the_filter() {
    let shaking = excitation(
        |t| 0.4 * (0.9 * t).sin() + 0.5 * (2.3 * t).sin(),
        120,
        0.25,
        4,
        Interpolation::Sinc,
    );
    let measured =
        vec![(0..120).map(|i| 0.8 * (0.27 * f64::from(i)).sin()).collect::<Vec<_>>().into(); 3];
    let mut worst: f64 = 0.0;
    for (law, filtered, released) in every_law()
        .iter()
        .flat_map(|law| [(law, false, true), (law, false, false), (law, true, false)])
    {
        let mut count = 0;
        let plain = rig(law, released, |value| {
            count += 1;
            value
        });
        let gain = KalmanGain::design(&plain, 0.25, 120, &[1.0; 3], 0.2).unwrap();
        let filter = filtered.then_some(Filter { gain: &gain, measured: &measured });
        for chosen in 0..count {
            let along = |shift: f64| {
                let mut index = 0..;
                let nudged = |value: f64| {
                    let slope = if index.next() == Some(chosen) { value } else { 0.0 };
                    Dual::<1>::with_slopes(value + shift * slope, |_| slope)
                };
                outputs(rig(law, released, nudged), &shaking, filter)
            };
            let exact: Vec<f64> = along(0.0).iter().map(|output| output.slope(0)).collect();
            let differences: Vec<f64> = along(1e-6)
                .iter()
                .zip(along(-1e-6))
                .map(|(high, low)| (high.value() - low.value()) / 2e-6)
                .collect();
            let error = rms_difference(&exact, &differences) / (rms(&exact) + 1e-2);
            assert!(error < 1e-5, "{law:?}, number {chosen}, filtered {filtered}: {error}");
            worst = worst.max(error);
        }
    }
    println!("largest relative difference: {worst:.1e}");
}
