mod derivatives;
mod shells;

use super::frame::*;
use super::port::End;
use super::section::Section;
use super::*;
use crate::math::{Dual, Real};
use Direction::*;
use std::f64::consts::{PI, TAU};

const MODULUS: f64 = 210e9;
const DENSITY: f64 = 7850.0;
const SECOND_MOMENT: f64 = 0.03 * 0.008 * 0.008 * 0.008 / 12.0;
const AREA: f64 = 0.03 * 0.008;

fn member(from: usize, to: usize, divisions: usize) -> Member {
    Member { divisions, ..Member::new(from, to, "steel", "bar") }
}

/// A steel strip of 30 × 8 mm through these points.
fn strip(points: &[[f64; 3]], divisions: usize, supports: &[(usize, &[Direction])]) -> Frame<f64> {
    Frame {
        materials: [(
            "steel".into(),
            Material { modulus: MODULUS, density: DENSITY, poisson: 0.3 },
        )]
        .into(),
        sections: [("bar".into(), Section::Rectangle { width: 0.03, height: 0.008 })].into(),
        nodes: points.iter().map(|&[x, y, z]| Node { x, y, z }).collect(),
        members: (1..points.len()).map(|to| member(to - 1, to, divisions)).collect(),
        supports: supports
            .iter()
            .map(|&(node, fixed)| Support { node, fixed: fixed.to_vec() })
            .collect(),
        ..Frame::default()
    }
}

pub(super) fn cantilever(divisions: usize) -> Frame<f64> {
    strip(&[[0.0; 3], [1.0, 0.0, 0.0]], divisions, &[(0, &Direction::ALL)])
}

fn reduce(
    frame: Frame<f64>,
    ports: &[Port],
    restraints: &[Port],
    modes: usize,
) -> Result<ModalData<f64>, StructureError> {
    let structure = Structure::Frame(Box::new(frame));
    let probes = ports.iter().cloned().map(Probe::Port).collect();
    Reduction::new(&structure, &[], probes, restraints, ModeCount::Lowest(modes))?
        .modal_data(&structure, &[])
}

fn frequencies(frame: Frame<f64>, modes: usize) -> Vec<f64> {
    reduce(frame, &[], &[], modes).unwrap().angular_frequencies
}

fn static_flexibility(data: &ModalData<f64>, first: usize, second: usize) -> f64 {
    let mode = |i: usize| {
        data.shapes[first][i] * data.shapes[second][i] / data.angular_frequencies[i].powi(2)
    };
    (0..data.angular_frequencies.len()).map(mode).sum::<f64>() + data.flexibility[first][second]
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} for {expected}");
}

fn bending(root: f64) -> f64 {
    root * root * (MODULUS * SECOND_MOMENT / (DENSITY * AREA)).sqrt()
}

#[test]
fn a_cantilever_has_eulers_frequencies_on_both_eigensolvers() {
    for divisions in [40, 300] {
        for (found, root) in frequencies(cantilever(divisions), 3).iter().zip([
            1.875104069,
            4.694091133,
            7.854757438,
        ]) {
            assert_near(*found, bending(root), 2e-6);
        }
    }
}

#[test]
fn a_skew_floating_beam_has_six_rigid_modes_then_eulers() {
    let beam = strip(&[[0.0; 3], [0.36, 0.48, 0.8]], 40, &[]);
    let found = frequencies(Frame { geometry: Geometry::Space, floating: true, ..beam }, 7);
    assert_eq!(found[..6], [0.0; 6]);
    assert_near(found[6], bending(4.730040745), 1e-6);
}

#[test]
fn a_deep_beam_has_timoshenkos_frequency() {
    let mut beam = strip(&[[0.0; 3], [0.04, 0.0, 0.0]], 60, &[(0, &[X, Y]), (1, &[X, Y])]);
    beam.members[0].kind = MemberKind::ShearBeam;
    let (wave, shear, gyration) = (PI / 0.04, MODULUS / 2.6 * 5.0 / 6.0, SECOND_MOMENT / AREA);
    let a = gyration * DENSITY / shear;
    let b = 1.0 + gyration * wave * wave * (1.0 + MODULUS / shear);
    let squared = (b - (b * b - 4.0 * a * bending(wave).powi(2)).sqrt()) / (2.0 * a);
    assert_near(frequencies(beam, 1)[0], squared.sqrt(), 2e-5);
}

#[test]
fn one_mode_and_the_residual_give_the_exact_static_deflection_and_strain() {
    let strain = Port::Strain { member: 1, at: 0.3, y: 0.004, z: 0.0 };
    let data =
        reduce(cantilever(4), &[Port::Node(1, Y), Port::Node(1, Rz), strain], &[], 1).unwrap();
    let rigidity = MODULUS * SECOND_MOMENT;
    assert_near(static_flexibility(&data, 0, 0), 1.0 / (3.0 * rigidity), 1e-6);
    assert_near(static_flexibility(&data, 1, 0), 1.0 / (2.0 * rigidity), 1e-6);
    assert_near(static_flexibility(&data, 2, 0), -0.7 * 0.004 / rigidity, 1e-6);
}

#[test]
fn the_eigensolvers_shift_does_not_stiffen_the_residual_of_a_fine_mesh() {
    let data = reduce(cantilever(100), &[Port::Node(1, Y)], &[], 1).unwrap();
    assert_near(static_flexibility(&data, 0, 0), 1.0 / (3.0 * MODULUS * SECOND_MOMENT), 2e-7);
}

#[test]
fn a_spring_across_a_hinge_adds_its_flexibility() {
    let mut beam = strip(&[[0.0; 3], [0.4, 0.0, 0.0], [1.0, 0.0, 0.0]], 3, &[(0, &[X, Y, Rz])]);
    beam.members[1].hinges = vec![End::Start];
    let hinge = Port::Hinge { member: 2, end: End::Start, about: Rz };
    assert_eq!(
        reduce(beam.clone(), &[], &[], 3).unwrap_err(),
        StructureError::Mechanism { node: 2, direction: Y }
    );
    assert!(reduce(beam.clone(), &[], std::slice::from_ref(&hinge), 3).is_ok());
    beam.springs.push(Spring { on: hinge.clone(), stiffness: 500.0 });
    let data = reduce(beam, &[Port::Node(2, Y), hinge], &[], 3).unwrap();
    assert_near(
        static_flexibility(&data, 0, 0),
        1.0 / (3.0 * MODULUS * SECOND_MOMENT) + 0.36 / 500.0,
        1e-6,
    );
    assert_near(static_flexibility(&data, 1, 0), 0.6 / 500.0, 1e-6);
}

#[test]
fn what_cannot_stand_is_named() {
    let error = |frame| reduce(frame, &[], &[], 3).unwrap_err();
    let line = [[0.0; 3], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0]];
    assert_eq!(error(strip(&line, 2, &[])), StructureError::Unsupported);

    let mut bars = strip(&line, 1, &[(0, &[X, Y]), (2, &[X, Y])]);
    bars.members.iter_mut().for_each(|member| member.kind = MemberKind::Bar);
    assert_eq!(error(bars.clone()), StructureError::Mechanism { node: 1, direction: Y });
    assert_eq!(
        error(Frame { floating: true, ..bars }),
        StructureError::Mechanism { node: 1, direction: Y }
    );

    let mut massless =
        strip(&[[0.0; 3], [0.6, 0.8, 0.0], [3.0, 0.0, 0.0]], 1, &[(0, &[X, Y]), (2, &[Y])]);
    massless.members = vec![
        Member { kind: MemberKind::Bar, ..member(0, 1, 1) },
        Member { kind: MemberKind::Bar, ..member(0, 2, 1) },
    ];
    massless.materials[0].density = 0.0;
    assert_eq!(error(massless.clone()), StructureError::NoMass);
    massless.masses.push(PointMass { node: 2, mass: 1.0, inertia: 0.0 });
    assert_eq!(error(massless), StructureError::Mechanism { node: 1, direction: X });

    let held = reduce(cantilever(2), &[Port::Node(0, Y)], &[], 3);
    assert_eq!(held.unwrap_err(), StructureError::Immobile { port: Port::Node(0, Y) });
}

#[test]
fn repeated_modes_follow_the_modulus_smoothly() {
    let mut rod = Frame { geometry: Geometry::Space, ..cantilever(6) };
    rod.sections[0] = Section::Circle { diameter: 0.01 };
    let structure = Structure::Frame(Box::new(rod));
    let reduction = Reduction::new(
        &structure,
        &[],
        vec![Probe::Port(Port::Node(1, Y))],
        &[],
        ModeCount::Lowest(4),
    )
    .unwrap();
    let mut seed = |&value: &f64, _: crate::signal::field::Field| {
        Dual::<1>::with_slopes(value, |_| f64::from(value == MODULUS))
    };
    let seeded = structure.map(&mut crate::signal::field::Walk::new(&mut seed));
    let data = reduction.modal_data(&seeded, &[]).unwrap();
    for (frequency, shape) in data.angular_frequencies.iter().zip(&data.shapes[0]) {
        assert_near(frequency.slope(0), frequency.value() / (2.0 * MODULUS), 1e-6);
        assert!((shape.slope(0) * MODULUS).abs() < 1e-4);
    }
}

mod opensees {
    use super::*;
    use serde_json::Value;

    fn read(name: &str) -> String {
        std::fs::read_to_string(crate::testing::shared(&format!("reference/modes/{name}"))).unwrap()
    }

    fn numbers(list: &Value) -> Vec<f64> {
        list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
    }

    fn nodes(list: &Value) -> Vec<[f64; 3]> {
        let point = |point| [0, 1, 2].map(|axis| numbers(point).get(axis).copied().unwrap_or(0.0));
        list.as_array().unwrap().iter().map(point).collect()
    }

    fn compare(frame: Frame<f64>, table: &str, column: usize) {
        let rows = read(table);
        let expected: Vec<f64> = rows
            .lines()
            .skip(1)
            .map(|row| row.split(',').nth(column).unwrap().parse().unwrap())
            .collect();
        let found = frequencies(frame, expected.len());
        assert_eq!(found.len(), expected.len());
        let worst = found
            .iter()
            .zip(&expected)
            .map(|(found, hertz)| (found / TAU / hertz - 1.0).abs())
            .fold(0.0, f64::max);
        println!("{table}: {worst:.1e}");
        assert!(worst < 1e-6);
    }

    #[test]
    #[ignore = "reads LOOPFIT_SHARED"]
    fn the_warren_truss() {
        let model: Value = serde_json::from_str(&read("truss_model.json")).unwrap();
        let mut truss = strip(&nodes(&model["nodes_xy"]), 1, &[(0, &[X, Y]), (6, &[Y])]);
        truss.members.clear();
        for bar in model["bars_i_j_A"].as_array().unwrap().iter().map(numbers) {
            let section =
                Section::Custom { area: bar[2], iz: 0.0, iy: 0.0, torsion: 0.0, shear_area: 0.0 };
            truss.sections.insert(bar[2].to_string(), section);
            truss.members.push(Member {
                kind: MemberKind::Bar,
                section: bar[2].to_string(),
                ..member(bar[0] as usize, bar[1] as usize, 1)
            });
        }
        compare(truss, "truss_freq.csv", 1);
    }

    #[test]
    #[ignore = "reads LOOPFIT_SHARED"]
    fn the_space_frame() {
        let model: Value = serde_json::from_str(&read("frame_model.json")).unwrap();
        let feet = [0, 1, 2, 3].map(|node| (node, &Direction::ALL[..]));
        let mut frame = Frame {
            geometry: Geometry::Space,
            members: vec![],
            ..strip(&nodes(&model["joints_xyz"]), 1, &feet)
        };
        frame.materials[0].poisson = MODULUS / (2.0 * model["G"].as_f64().unwrap()) - 1.0;
        for (name, section) in model["sections"].as_object().unwrap() {
            let [area, iz, iy, torsion] =
                ["A", "Iz", "Iy", "J"].map(|key| section[key].as_f64().unwrap());
            frame
                .sections
                .insert(name.clone(), Section::Custom { area, iz, iy, torsion, shear_area: 0.0 });
        }
        for row in model["members_i_j_section_vecxz"].as_array().unwrap() {
            let [from, to] = [0, 1].map(|i| row[i].as_u64().unwrap() as usize);
            let (section, local_z) =
                (row[2].as_str().unwrap().into(), numbers(&row[3]).try_into().ok());
            frame.members.push(Member { section, local_z, ..member(from, to, 4) });
        }
        // The column with the polar moment as torsional inertia, which is the convention here.
        compare(frame, "frame_freq.csv", 3);
    }
}
