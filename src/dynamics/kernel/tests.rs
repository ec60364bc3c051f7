//! The kernels against the general simulator, on random models.

use super::*;
use crate::dynamics::tests::{NEVER, oscillator};
use crate::dynamics::*;
use crate::laws::tests::every_law;
use crate::laws::{ExponentialMasing, Law, Polynomial, Term, Viscous};
use crate::math::statistics::{rms, rms_difference};
use crate::math::vector::Four;
use crate::math::{Dual, Random, Real, normal_draws, seeded};
use crate::signal::envelope::Samples;
use crate::signal::field::{Field, Walk};
use crate::signal::interpolate::Interpolation;
use rand::RngExt;

const STEP: f64 = 0.25;

#[derive(Clone, Debug)]
struct Design {
    modes: usize,
    sensors: usize,
    drives: Vec<Interpolation>,
    /// Those on each port.
    laws: Vec<Vec<Law<f64>>>,
    is_released: bool,
    is_filtered: bool,
    substeps: usize,
    seed: u64,
}

fn polynomial(terms: &[(f64, u8, u8)]) -> Law<f64> {
    let terms = terms.iter().map(|&(coefficient, x, v)| Term { coefficient, x, v }).collect();
    Law::Polynomial(Polynomial { terms })
}

impl Design {
    /// The tuned laws come up as often as all the others together.
    fn random(seed: u64) -> Self {
        let mut random = seeded(seed);
        let any = every_law();
        let law = |random: &mut Random| match random.random_range(0..8) {
            0 => polynomial(&[(0.3, 3, 0), (0.05, 0, 1)]),
            1 => polynomial(&[(0.1, 5, 0), (0.04, 2, 1), (0.02, 2, 0), (0.02, 0, 3)]),
            2 => polynomial(&[(0.2, 3, 0), (0.03, 2, 0), (0.1, 1, 0), (0.01, 0, 0)]),
            3 => Law::Masing(ExponentialMasing {
                stiffness: random.random_range(0.2..4.0),
                mean_slip: 10_f64.powf(random.random_range(-2.0..1.0)),
            }),
            _ => any[random.random_range(0..any.len())].clone(),
        };
        let ports = [0, 1, 1, 1, 2, 3][random.random_range(0..6)];
        let mut laws: Vec<_> = (0..ports).map(|_| vec![law(&mut random)]).collect();
        if ports > 0 && random.random_bool(0.2) {
            laws[0].push(Law::Viscous(Viscous { damping: 0.03 }));
        }
        let kinds = [Interpolation::Sinc, Interpolation::Linear, Interpolation::Hold];
        let drives = [0, 1, 1, 2, 3][random.random_range(0..5)];
        Self {
            modes: [1, 1, 2, 5, 9][random.random_range(0..5)],
            drives: (0..drives).map(|_| kinds[random.random_range(0..3)]).collect(),
            laws,
            sensors: [1, 3][random.random_range(0..2)],
            is_released: random.random_bool(0.4),
            is_filtered: random.random_bool(0.3),
            substeps: [1, 2, 5][random.random_range(0..3)],
            seed,
        }
    }

    /// In half of the designs with several drives, the last one only reaches the sensors.
    fn is_stepped(&self, drive: usize) -> bool {
        drive == 0 || drive + 1 < self.drives.len() || self.seed.is_multiple_of(2)
    }

    /// `number` sees every coefficient, in a fixed order.
    fn model<T: Real>(&self, mut number: impl FnMut(f64) -> T) -> FeedbackModel<T> {
        let mut laws = self
            .laws
            .iter()
            .map(|laws| {
                let mut convert = |&value: &f64, _: Field| number(value);
                let units = crate::laws::PortUnits::TRANSLATION;
                laws.iter()
                    .map(|law| law.map(units, &mut Walk::new(&mut convert)))
                    .collect::<Vec<_>>()
            })
            .collect::<Vec<_>>()
            .into_iter();
        let mut random = seeded(self.seed);
        let mut list = |count: usize, from: f64, to: f64| -> Vec<T> {
            (0..count).map(|_| number(random.random_range(from..to))).collect()
        };
        let (modes, drives, ports) = (self.modes, self.drives.len(), self.laws.len());
        let share = (modes as f64).sqrt().recip();
        let mut model = FeedbackModel::default();
        for mode in 0..modes {
            let stiffness = list(1, 1.0 + mode as f64, 2.0 + mode as f64)[0];
            model.modes.push(Mode { stiffness, damping: list(1, 0.15, 0.3)[0] });
        }
        for _ in 0..drives {
            let (gain, offset) = (list(1, 0.5, 1.0)[0], list(1, -0.1, 0.1)[0]);
            model.drives.push(Drive {
                quadrature: Vec::new(),
                gain,
                offset,
                load: list(modes, -1.0, 1.0),
            });
        }
        for port in 0..ports {
            let mut flexibility = list(ports, -0.003, 0.003);
            flexibility[port] = list(1, 0.01, 0.05)[0];
            model.ports.push(LawPort {
                push: Vec::new(),
                reading: Reading { shape: list(modes, 0.3 * share, share), flexibility },
                displacement_by_drive: list(drives, -0.02, 0.02),
                velocity_by_drive: list(drives, -0.02, 0.02),
                laws: laws.next().unwrap(),
            });
        }
        let quantities = [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration];
        for quantity in
            quantities.into_iter().cycle().skip(self.seed as usize % 3).take(self.sensors)
        {
            let reading =
                Reading { shape: list(modes, -1.0, 1.0), flexibility: list(ports, 0.0, 0.02) };
            let (gain, offset) = (list(1, 0.8, 1.2)[0], list(1, -0.1, 0.1)[0]);
            model.sensors.push(Sensor {
                quadrature: Vec::new(),
                quantity,
                reading,
                by_drive: list(drives, -0.1, 0.1),
                gain,
                offset,
            });
        }
        model.start = if self.is_released {
            Start::Released {
                held: Reading { shape: list(modes, 0.5, 1.0), flexibility: list(ports, 0.0, 0.01) },
                held_flexibility: list(1, 0.02, 0.05)[0],
                displacement: list(1, 0.3, 0.8)[0],
                velocity: list(1, -0.2, 0.2)[0],
            }
        } else {
            let states = list(2 * modes, -0.4, 0.4).as_chunks::<2>().0.to_vec();
            Start::Moving { modes: states, preloads: list(ports, -0.1, 0.1) }
        };
        for drive in (0..drives).filter(|&drive| !self.is_stepped(drive)) {
            model.drives[drive].load.fill(T::zero());
            for port in &mut model.ports {
                (port.displacement_by_drive[drive], port.velocity_by_drive[drive]) =
                    Default::default();
            }
        }
        model
    }

    fn excitation(&self, samples: usize) -> Excitation {
        let signal = |(index, &interpolation): (usize, &Interpolation)| {
            let at = |time: f64| 0.4 * (0.9 * time + index as f64).sin() + 0.3 * (2.3 * time).sin();
            let values = (0..samples).map(|sample| at(sample as f64 * STEP)).collect();
            Signal {
                input: 0,
                values,
                interpolation,
                derivative: 0,
                is_stepped: self.is_stepped(index),
            }
        };
        let signals: Vec<_> = self.drives.iter().enumerate().map(signal).collect();
        Excitation::new(&signals, 0..samples, STEP, self.substeps)
    }
}

/// With a gap in it.
fn measured(samples: usize, sensors: usize) -> Vec<Samples> {
    let at =
        |sample: usize| if sample == 17 { f64::NAN } else { 0.5 * (0.27 * sample as f64).sin() };
    vec![(0..samples).map(at).collect(); sensors]
}

/// By sample, then by sensor.
fn general<T: Real>(
    model: FeedbackModel<T>,
    excitation: &Excitation,
    filter: Option<Filter>,
) -> Vec<T> {
    let mut outputs = vec![T::zero(); model.sensors.len() * excitation.samples];
    assert!(Simulator::new(model, excitation, filter).next_samples(&mut outputs));
    outputs
}

/// In blocks of an odd length, so that their seams fall anywhere.
fn tuned(mut run: Run, sensors: usize, samples: usize) -> (Vec<f64>, Forces) {
    let mut outputs = vec![0.0; sensors * samples];
    for block in outputs.chunks_mut(37 * sensors) {
        assert_eq!(run.advance(block.len() / sensors, block, None), block.len() / sensors);
    }
    (outputs, run.into_forces())
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, about: &dyn std::fmt::Debug) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().all(|value| value.is_finite()), "{about:?}");
    let error = rms_difference(found, expected) / (rms(expected) + 1e-3);
    assert!(error < tolerance, "{error:.1e} for {about:?}");
}

#[test]
fn a_run_and_its_replay_agree_with_the_general_simulator() {
    for design in (0..400).map(Design::random) {
        let (model, excitation, measured) =
            (design.model(|x| x), design.excitation(100), measured(100, design.sensors));
        let gain = KalmanGain::design(&model, STEP, 100, &vec![1.0; design.sensors], 0.2).unwrap();
        let filter = design.is_filtered.then_some(Filter { gain: &gain, measured: &measured });
        let (outputs, forces) =
            tuned(Run::new(&model, &excitation, filter).recording(), design.sensors, 100);
        assert_close(&outputs, &general(model.clone(), &excitation, filter), 1e-6, &design);
        let replayed =
            tuned(Run::new(&model, &excitation, filter).replaying(&forces), design.sensors, 100).0;
        assert_eq!(replayed, outputs, "{design:?}");
    }
}

/// Each lane moves one of the model's numbers, or a few of them.
fn tangents_agree<const N: usize>(design: &Design) {
    let mut count = 0;
    let plain = design.model(|value| {
        count += 1;
        value
    });
    let mut random = seeded(design.seed);
    let moved = [1, 1, 4][random.random_range(0..3)];
    // Some sets touch nothing but the last numbers, which are the sensors' and the start's.
    let first = if random.random_bool(0.3) { count * 2 / 3 } else { 0 };
    let chosen: Vec<usize> = (0..moved * N).map(|_| random.random_range(first..count)).collect();
    let mut index = 0..;
    let model = design.model(|value| {
        let at = index.next().unwrap();
        Dual::<N>::with_slopes(value, |lane| {
            value * f64::from(chosen[lane * moved..][..moved].contains(&at))
        })
    });

    let (excitation, measured) = (design.excitation(100), measured(100, design.sensors));
    let gain = KalmanGain::design(&plain, STEP, 100, &vec![1.0; design.sensors], 0.2).unwrap();
    let filter = design.is_filtered.then_some(Filter { gain: &gain, measured: &measured });
    let mut run = Run::new(&plain, &excitation, filter);
    let mut tangent = Tangent::new(&model, &run, &excitation, filter).unwrap();
    let (mut tape, mut found) = (Tape::default(), vec![Vec::new(); N]);
    let sensors = design.sensors;
    for count in [1, 1, 61, 37] {
        let mut slopes = vec![Vec::<Four>::new(); N / 4];
        assert_eq!(run.advance(count, &mut vec![0.0; sensors * count], Some(&mut tape)), count);
        tangent.follow(&tape, &mut slopes);
        for (lane, found) in found.iter_mut().enumerate() {
            let rows = (0..sensors * count).map(|row| row % sensors * count + row / sensors);
            found.extend(rows.map(|row| slopes[lane / 4][row].0[lane % 4]));
        }
    }
    let expected = general(model, &excitation, filter);
    for (lane, found) in found.iter().enumerate() {
        let expected: Vec<f64> = expected.iter().map(|output| output.slope(lane)).collect();
        assert_close(found, &expected, 1e-4, &(design, lane, &chosen));
    }
}

#[test]
fn the_tangent_pass_agrees_with_the_general_simulator_on_dual_numbers() {
    (0..250).map(Design::random).for_each(|design| tangents_agree::<4>(&design));
    (250..400).map(Design::random).for_each(|design| tangents_agree::<8>(&design));
}

#[test]
fn lanes_that_follow_modes_of_their_own_agree_with_the_general_simulator() {
    for design in (0..60).map(Design::random) {
        let design = Design { modes: 9, laws: Vec::new(), is_filtered: false, ..design };
        tangents_agree::<4>(&design);
        tangents_agree::<8>(&design);
    }
}

#[test]
fn sets_in_lanes_agree_with_the_general_simulator() {
    for design in (0..120).map(Design::random) {
        let (excitation, mut batch) = (design.excitation(60), Batch::default());
        for count in [LANES, 3] {
            let scaled =
                |set: usize| design.model(|value| value * (1.0 - 0.01 * (set + count) as f64));
            let mut models: Vec<_> = (0..count).map(scaled).collect();
            let mut outputs = vec![Vec::new(); count];
            batch.run(&mut models, &excitation, &mut outputs, NEVER);
            for (set, outputs) in outputs.iter().enumerate() {
                assert_close(outputs, &general(scaled(set), &excitation, None), 1e-6, &design);
            }
        }
    }
}

#[test]
fn a_set_that_diverges_leaves_the_other_lanes_as_they_are() {
    let quiet = Excitation::new(&[], 0..200, STEP, 2);
    let model = |cubic: f64| FeedbackModel {
        drives: Vec::new(),
        ..oscillator(vec![polynomial(&[(cubic, 3, 0)])], [2.0, 0.0])
    };
    let mut outputs = vec![Vec::new(); 3];
    Batch::default().run(&mut [model(0.1), model(-3.0), model(0.0)], &quiet, &mut outputs, NEVER);
    assert!(outputs[1].is_empty());
    assert_close(&outputs[0], &general(model(0.1), &quiet, None), 1e-7, &"hardening");
    let cosine: Vec<f64> = (0..200).map(|sample| 2.0 * (STEP * f64::from(sample)).cos()).collect();
    assert_close(&outputs[2], &cosine, 1e-12, &"linear");
}

#[test]
fn stretches_in_lanes_agree_with_the_general_simulator_whether_or_not_the_memory_fades() {
    // A double well remembers which side it is on, though its linear part is well damped.
    let laws = [polynomial(&[(0.3, 3, 0), (0.02, 2, 1)]), polynomial(&[(-1.5, 1, 0), (0.2, 3, 0)])];
    let noise = normal_draws(&mut seeded(5), 9000);
    for (law, interpolation) in laws.iter().flat_map(|law| {
        [Interpolation::Sinc, Interpolation::Hold].map(|interpolation| (law, interpolation))
    }) {
        // One push throws it into the other well, late in the first stretch.
        let push = |sample: usize| if (700..730).contains(&sample) { -2.0 } else { 0.0 };
        let values = noise.iter().enumerate().map(|(at, noise)| 0.1 * noise + push(at)).collect();
        let signal = Signal { input: 0, values, interpolation, derivative: 0, is_stepped: true };
        let excitation = Excitation::new(&[signal], 0..9000, STEP, 2);
        let mut model = oscillator(vec![law.clone()], [1.5, 0.0]);
        model.modes[0].damping = 0.6;
        let expected = general(model.clone(), &excitation, None);
        for run in
            [Run::new(&model, &excitation, None).recording(), Run::new(&model, &excitation, None)]
        {
            assert_close(&tuned(run, 1, 9000).0, &expected, 1e-6, &(law, interpolation));
        }
    }
}
