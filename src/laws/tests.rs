use super::*;
use crate::math::{normal_draws, seeded};
use std::f64::consts::TAU;

/// One of each kind, sized for a motion of about 1 at about 1 rad/s.
pub fn every_law() -> Vec<Law<f64>> {
    let elements = vec![
        Strand { stiffness: 0.7, slip_force: 0.1 },
        Strand { stiffness: 0.3, slip_force: 0.2 },
    ];
    let term = |coefficient, x, v| Term { coefficient, x, v };
    vec![
        Law::Masing(ExponentialMasing { stiffness: 1.3, mean_slip: 0.4 }),
        Law::UniformMasing(UniformMasing { stiffness: 1.3, max_slip: 0.8 }),
        Law::PowerLawMasing(PowerLawMasing { stiffness: 1.3, max_slip: 0.8, exponent: -0.4 }),
        Law::Jenkins(Jenkins { elements }),
        Law::Polynomial(Polynomial {
            terms: vec![term(0.3, 3, 0), term(0.05, 2, 1), term(0.02, 0, 3)],
        }),
        Law::Coulomb(Coulomb { force: 0.2, transition: 0.05 }),
        Law::Viscous(Viscous { damping: 0.1 }),
        Law::ShockAbsorber(ShockAbsorber { bump: 0.05, rebound: 0.15 }),
        Law::GasSpring(GasSpring { stiffness: 0.5, height: 6.0, exponent: 1.4 }),
        Law::Backlash(Backlash { stiffness: 0.6, gap: 0.35, centre: 0.04 }),
        Law::Prestress(Prestress { force: 0.1, transition: 0.2 }),
    ].into_iter().chain(catalogue::KINDS[11..].iter().map(|kind| (kind.suiting)(catalogue::PortScale { amplitude: 0.9, angular_frequency: 1.0, stiffness: 1.0 })))
    .chain([
        law("Curve(points: [(at: -1, force: -0.2), (at: 0.1, force: 0), (at: 0.8, force: 0.4)], smooth: true, of_velocity: true)"),
        law("Series(first: KelvinVoigt(stiffness: 1, damping: 0.3), second: Dahl(stiffness: 0.8, force: 0.3))"),
    ]).collect()
}

fn law(text: &str) -> Law<f64> {
    crate::project::dialect().from_str(text).unwrap()
}

fn forces_along(law: &Law<f64>, memory: &mut Memory<f64>, path: &[f64]) -> Vec<f64> {
    let step = |&displacement: &f64| law.advance(memory, Motion { displacement, velocity: 0.0 });
    path.iter().map(step).collect()
}

fn masing_laws() -> impl Iterator<Item = Law<f64>> {
    every_law().into_iter().filter(|law| !law.strands(1).is_empty())
}

#[test]
fn tangents_are_the_derivatives_of_the_force() {
    for law in every_law() {
        let mut memory = Memory::with_step(0.3);
        forces_along(&law, &mut memory, &[0.9, -0.5, 0.1]);
        for displacement in [-1.1, -0.3, 0.05, 0.6, 1.2] {
            let at = |dx, dv| {
                law.respond(
                    &memory,
                    Motion { displacement: displacement + dx, velocity: 0.04 + dv },
                    |x| x,
                )
            };
            let response = at(0.0, 0.0);
            let h = 1e-6;
            assert!(
                ((at(h, 0.0).force - at(-h, 0.0).force) / (2.0 * h) - response.stiffness).abs()
                    < 1e-7,
                "{law:?}"
            );
            assert!(
                ((at(0.0, h).force - at(0.0, -h).force) / (2.0 * h) - response.damping).abs()
                    < 1e-7,
                "{law:?}"
            );
        }
    }
}

#[test]
fn numbers_mut_visits_what_map_visits_in_the_same_order() {
    let suiting = KINDS.iter().map(|kind| (kind.suiting)(PortScale::GUESS));
    for law in suiting.chain(every_law()) {
        let mut count = 0.0;
        let mut next = |_: &f64, _: crate::signal::field::Field| {
            count += 1.0;
            count
        };
        let numbered = law.map(PortUnits::TRANSLATION, &mut Walk::new(&mut next));
        let mut in_place = law.clone();
        let mut visits = 0.0;
        in_place.numbers_mut(&mut |number| {
            visits += 1.0;
            *number = visits;
        });
        assert_eq!((in_place, visits), (numbered, count));
    }
}

#[test]
fn a_memory_that_is_reset_acts_as_a_new_one_and_keeps_its_allocation() {
    let path = [0.3, -0.6, 0.2, 0.1, 0.8];
    for law in every_law() {
        let mut used = Memory::with_step(0.7);
        used.origin = -0.4;
        forces_along(&law, &mut used, &[0.9, -0.5, 0.4, -0.1]);
        let capacity = used.points.capacity();
        used.reset();
        assert_eq!(
            (used.origin, used.steps_per_second, used.points.capacity()),
            (0.0, 0.0, capacity)
        );
        let [reset, new] = [used, Memory::default()].map(|mut memory| {
            memory.origin = 0.15;
            memory.set_step(0.3);
            forces_along(&law, &mut memory, &path)
        });
        assert_eq!(reset, new, "{law:?}");
    }
}

#[test]
fn a_law_that_does_not_remember_gives_the_same_force_after_any_path() {
    for law in every_law().iter().filter(|law| !law.remembers()) {
        let direct = forces_along(law, &mut Memory::with_step(0.3), &[0.6]);
        let detour = forces_along(law, &mut Memory::with_step(0.3), &[-1.0, 0.9, 0.6]);
        assert_eq!(direct[0], detour[2], "{law:?}");
    }
}

#[test]
fn a_check_finds_a_fault_in_any_part() {
    let check = |text: &str| law(text).check(&|&number| number);
    assert_eq!(
        check("Parallel(laws: [Polynomial(terms: [(coefficient: 1, v: 16)])])"),
        Err(LawError::PowerTooHigh { highest: 15 })
    );
    assert_eq!(
        check("Asymmetric(law: Curve(points: [(at: 1, force: 0), (at: 1, force: 1)]), ratio: 1)"),
        Err(LawError::KnotsDoNotRise)
    );
    let nested = |depth: usize| {
        let opening = "Series(first: Viscous(damping: 1), second: ".repeat(depth);
        format!("{opening}Viscous(damping: 1){}", ")".repeat(depth))
    };
    assert_eq!(check(&nested(3)), Ok(()));
    assert_eq!(check(&nested(4)), Err(LawError::NestedTooDeep { deepest: 3 }));
}

#[test]
fn an_inner_loop_closes_and_leaves_no_trace() {
    for law in masing_laws() {
        let plain = forces_along(&law, &mut Memory::default(), &[1.0, -0.2, -0.6, -1.3]);
        let detour = forces_along(
            &law,
            &mut Memory::default(),
            &[1.0, -0.2, 0.5, 0.1, 0.3, -0.2, -0.6, -1.3],
        );
        assert!((detour[1] - detour[5]).abs() < 1e-14, "{law:?}");
        assert!(
            (plain[2] - detour[6]).abs() < 1e-14 && (plain[3] - detour[7]).abs() < 1e-14,
            "{law:?}"
        );
    }
}

#[test]
fn the_stack_agrees_with_renkers_strands_on_a_random_path() {
    // Rounded, so that the path also rests, returns exactly and passes through zero.
    let path: Vec<f64> =
        normal_draws(&mut seeded(3), 600).iter().map(|x| (x * 4.0).round() / 10.0).collect();
    for law in masing_laws() {
        let strands = law.strands(4000);
        let mut held = vec![0.0; strands.len()];
        let mut from = 0.0;
        for (force, &to) in forces_along(&law, &mut Memory::default(), &path).iter().zip(&path) {
            for (held, strand) in held.iter_mut().zip(&strands) {
                *held = f64::clamp(
                    *held + strand.stiffness * (to - from),
                    -strand.slip_force,
                    strand.slip_force,
                );
            }
            from = to;
            assert!((held.iter().sum::<f64>() - force).abs() < 1e-5, "{law:?}");
        }
    }
}

#[test]
fn loop_area_equals_the_closed_form_loss_per_cycle() {
    let a: f64 = 0.7;
    let lambda = a / 0.4;
    // Renker's eq. 5.3.4.6, integrated for each distribution.
    let losses = [
        4.0 * 1.3 * 0.4 * 0.4 * (lambda - 2.0 + (-lambda).exp() * (2.0 + lambda)),
        2.0 * 1.3 * a.powi(3) / (3.0 * 0.8),
        4.0 * 1.3 * 0.6 * a.powf(2.6) / (0.8_f64.powf(0.6) * 1.6 * 2.6),
        4.0 * 0.1 * (a - 0.1 / 0.7) + 4.0 * 0.2 * (a - 0.2 / 0.3),
    ];
    let path: Vec<f64> = (0..=20_000).map(|i| a * (TAU * f64::from(i) / 20_000.0).cos()).collect();
    for (law, loss) in masing_laws().zip(losses) {
        let forces = forces_along(&law, &mut Memory::default(), &path);
        let area: f64 = (1..path.len())
            .map(|i| 0.5 * (forces[i] + forces[i - 1]) * (path[i] - path[i - 1]))
            .sum();
        assert!((area / loss - 1.0).abs() < 1e-6, "{law:?}: {area} for {loss}");
        assert!((forces[0] - forces[20_000]).abs() < 1e-14);
    }
}

#[test]
fn stored_energy_on_first_loading_is_renkers() {
    let law = Law::Masing(ExponentialMasing { stiffness: 2.0, mean_slip: 0.5 });
    let mut memory = Memory::default();
    forces_along(&law, &mut memory, &[0.75]);
    let exact = 2.0 * 0.25 * (1.0 - (-1.5_f64).exp() * 2.5);
    assert!((law.stored_energy(&memory, 0.75) / exact - 1.0).abs() < 1e-6);
}

#[test]
fn the_equivalent_damping_of_a_masing_mode_is_renkers() {
    let law = Law::Masing(ExponentialMasing { stiffness: 1.0, mean_slip: 1.0 });
    for lambda in [0.2_f64, 1.0, 5.0] {
        // His eq. 5.3.4.23 with ν = 4. It divides the loss by the stored energy, where the first harmonic gives a little more.
        let exact = 4.0 / TAU * (lambda - 2.0 + (-lambda).exp() * (lambda + 2.0))
            / (4.0 * lambda * lambda + 2.0 - 2.0 * (-lambda).exp() * (lambda + 1.0));
        let Response { stiffness, damping, .. } = law.equivalent(lambda, 1.0);
        assert!((damping / (2.0 * (4.0 + stiffness)) / exact - 1.0).abs() < 0.05);
    }
}

#[test]
fn viscoelastic_laws_and_their_chains_have_their_complex_moduli() {
    let (kelvin, maxwell) = (
        |k: f64, c: f64| nalgebra::Complex::new(k, 2.0 * c),
        |k: f64, c: f64| (nalgebra::Complex::new(0.0, 2.0 * c).inv() + 1.0 / k).inv(),
    );
    for (text, modulus, tolerance) in [
        ("Maxwell(stiffness: 3, damping: 0.4)", maxwell(3.0, 0.4), 1e-3),
        (
            "Parallel(laws: [Maxwell(stiffness: 3, damping: 0.4), KelvinVoigt(stiffness: 1, damping: 0.1)])",
            maxwell(3.0, 0.4) + kelvin(1.0, 0.1),
            1e-3,
        ),
        (
            "Series(first: KelvinVoigt(stiffness: 3, damping: 0.4), second: KelvinVoigt(stiffness: 1, damping: 0.05))",
            (kelvin(3.0, 0.4).inv() + kelvin(1.0, 0.05).inv()).inv(),
            5e-3,
        ),
    ] {
        let found = law(text).equivalent(0.7, 2.0);
        assert!(
            (nalgebra::Complex::new(found.stiffness, 2.0 * found.damping) / modulus - 1.0).norm()
                < tolerance,
            "{text}"
        );
    }
}

#[test]
fn laws_that_are_one_law_in_other_words_make_the_same_loop() {
    for pair in [
        [
            "Dahl(stiffness: 2, force: 0.5)",
            "BoucWen(stiffness: 2, beta: 4, gamma: 0, exponent: 1, reference: 9)",
        ],
        [
            "Dahl(stiffness: 2, force: 0.5)",
            "LuGre(stiffness: 2, damping: 0, static_force: 0.5, sliding_force: 0.5, velocity: 1)",
        ],
        [
            "Jenkins(elements: [(stiffness: 1, slip_force: 0.3)])",
            "Series(first: Polynomial(terms: [(coefficient: 2, x: 1)]), second: FreeMasing(strands: [(at: 0.15, stiffness: 2)]))",
        ],
        [
            "QuadraticDamping(coefficient: 0.3)",
            "PowerDamping(force: 1.2, reference: 2, exponent: 2)",
        ],
        [
            "Coulomb(force: 0.3, transition: 0.1)",
            "Stribeck(static_force: 0.3, sliding_force: 0.3, velocity: 1, transition: 0.1)",
        ],
        [
            "Backlash(stiffness: 2, gap: 0.3)",
            "Parallel(laws: [Contact(stiffness: 2, gap: 0.3), Contact(stiffness: 2, gap: 0.3, below: true)])",
        ],
        [
            "Contact(stiffness: 2, gap: 0.3)",
            "Curve(points: [(at: 0, force: 0), (at: 0.3, force: 0), (at: 0.8, force: 1)])",
        ],
        [
            "ShockAbsorber(bump: 0.6, rebound: 0.2)",
            "Asymmetric(law: Viscous(damping: 0.2), ratio: 3)",
        ],
        [
            "PowerLawMasing(stiffness: 2, max_slip: 0.75, exponent: -0.5)",
            "Iwan(slip_force: 0.5, stiffness: 2, exponent: -0.5, beta: 0)",
        ],
    ] {
        let [first, second] = pair.map(|text| law(text).cycle(1.0, 1.5));
        assert!(
            first.iter().zip(second).all(|(point, other)| (point[1] - other[1]).abs() < 1e-5),
            "{pair:?}"
        );
    }
}

#[test]
fn a_spline_is_exact_for_a_parabola_and_an_iwan_joint_slips_at_its_force() {
    let spline = law(
        "Curve(points: [(at: -1, force: 1), (at: 0, force: 0), (at: 1, force: 1), (at: 2, force: 4)], smooth: true)",
    );
    assert!((forces_along(&spline, &mut Memory::default(), &[0.3])[0] - 0.09).abs() < 1e-14);
    assert!(
        (forces_along(
            &law("Iwan(slip_force: 0.5, stiffness: 2, exponent: -0.3, beta: 0.7)"),
            &mut Memory::default(),
            &[9.0]
        )[0] - 0.5)
            .abs()
            < 1e-14
    );
}

#[test]
fn bouc_wen_degrades_and_pinches_as_its_formula_says() {
    let core = "stiffness: 10, beta: 6, gamma: 4, exponent: 1, reference: 1";
    let degrading = |[strength, stiffness, pinching]: [f64; 3]| {
        law(&format!(
            "DegradingBoucWen({core}, strength_loss: {strength}, stiffness_loss: {stiffness}, pinching: {pinching}, pinch_force: 0, pinch_width: 0.3, pinch_work: 0.01)"
        ))
    };
    let path: Vec<f64> = (0..=4250).map(|at| 2.0 * (TAU * f64::from(at) / 1000.0).sin()).collect();
    let forces = |law: &Law<f64>| forces_along(law, &mut Memory::default(), &path);
    let plain = forces(&law(&format!("BoucWen({core})")));
    assert!(crate::math::statistics::rms_difference(&forces(&degrading([0.0; 3])), &plain) < 1e-12);

    // At full yield the force is k/((β + γ)·ν), and at no force the slope is k/(η·h).
    let work_until = |forces: &[f64], end: usize| {
        (0..end)
            .map(|at| 0.5 * (forces[at] + forces[at + 1]) * (path[at + 1] - path[at]))
            .sum::<f64>()
    };
    let weak = forces(&degrading([0.05, 0.0, 0.0]));
    assert!((weak[4250] * (1.0 + 0.05 * work_until(&weak, 4250)) - 1.0).abs() < 0.01);
    let pinched = forces(&degrading([0.0, 0.02, 3.0]));
    let at = (3750..4250).find(|&at| pinched[at + 1] > 0.0).unwrap();
    let slope = (pinched[at + 1] - pinched[at]) / (path[at + 1] - path[at]);
    assert!((slope * 4.0 * (1.0 + 0.02 * work_until(&pinched, at)) / 10.0 - 1.0).abs() < 0.02);
}
