//! The derivatives of the modal data, against closed forms and differences of whole eigensolutions.

use super::*;
use crate::signal::field::{Field, Walk};
use crate::structure::plate::{Edge, Plate};
use rayon::prelude::*;

/// A frame with its corrections, as a function of one parameter that is zero at first.
type Family<'a> = &'a dyn Fn(f64) -> (Frame<f64>, Vec<Correction<f64>>);

fn ports(ports: &[Port]) -> Vec<Probe> {
    ports.iter().cloned().map(Probe::Port).collect()
}

fn reduction(family: Family, probes: &[Probe], modes: usize) -> Reduction {
    let (frame, corrections) = family(0.0);
    let structure = Structure::Frame(Box::new(frame));
    Reduction::new(&structure, &corrections, probes.into(), &[], ModeCount::Lowest(modes)).unwrap()
}

/// The family's numbers must be linear in its parameter.
fn with_slopes(
    reduction: &Reduction,
    family: Family,
    at: f64,
) -> Result<ModalData<Dual<1>>, StructureError> {
    let ((frame, corrections), (further, further_corrections)) = (family(at), family(at + 1.0));
    let dual = |value: f64, further: f64| Dual::with_slopes(value, |_| further - value);
    let mut numbers = Vec::new();
    further.map(&mut Walk::new(&mut |&number: &f64, _: Field| numbers.push(number)));
    let mut numbers = numbers.into_iter();
    let mut seed = |&value: &f64, _: Field| dual(value, numbers.next().unwrap());
    let corrections: Vec<_> = (corrections.iter().zip(further_corrections))
        .map(|(now, further)| Correction {
            member: now.member,
            stiffness: dual(now.stiffness, further.stiffness),
            mass: dual(now.mass, further.mass),
        })
        .collect();
    let structure = Structure::Frame(Box::new(frame.map(&mut Walk::new(&mut seed))));
    reduction.modal_data(&structure, &corrections)
}

/// Each number with the size that its error is held against.
fn entries<T: Real>(data: &ModalData<T>) -> Vec<(T, f64)> {
    let mut entries: Vec<_> = data.angular_frequencies.iter().map(|&x| (x, x.value())).collect();
    for shapes in &data.shapes {
        let largest = shapes.iter().map(|x| x.value().abs()).fold(0.0, f64::max);
        entries.extend(shapes.iter().map(|&x| (x, largest)));
    }
    // The floor is for models that leave no mode out.
    let highest = data.angular_frequencies.last().unwrap().value();
    let size = |probe: usize| {
        let modal: f64 = data.shapes[probe].iter().map(|x| (x.value() / highest).powi(2)).sum();
        (data.flexibility[probe][probe].value().abs() + 1e-3 * modal).sqrt()
    };
    for (row, values) in data.flexibility.iter().enumerate() {
        entries.extend(values.iter().enumerate().map(|(column, &x)| (x, size(row) * size(column))));
    }
    entries
}

/// A unit of the parameter should change the frame by about its own size. The differences are
/// one-sided and of fourth order, so that they serve a parameter at zero too.
#[track_caller]
fn assert_matches_differences(family: Family, probes: &[Probe], modes: usize, at: f64) {
    const STEP: f64 = 2e-3;
    const WEIGHTS: [f64; 5] = [-25.0 / 12.0, 4.0, -3.0, 4.0 / 3.0, -0.25];
    let reduction = reduction(family, probes, modes);
    let solved = [0.0, 1.0, 2.0, 3.0, 4.0].map(|steps| {
        let (frame, corrections) = family(at + steps * STEP);
        entries(&reduction.modal_data(&Structure::Frame(Box::new(frame)), &corrections).unwrap())
    });
    let found = entries(&with_slopes(&reduction, family, at).unwrap());
    assert!(found.iter().any(|(number, size)| number.slope(0).abs() > 1e-3 * size));
    for (index, (number, size)) in found.into_iter().enumerate() {
        let expected: f64 = (0..5).map(|k| WEIGHTS[k] * solved[k][index].0 / STEP).sum();
        assert_eq!(number.value(), solved[0][index].0);
        assert!(
            (number.slope(0) - expected).abs() <= 3e-6 * size.max(expected.abs()),
            "entry {index} of size {size}: {} for {expected}",
            number.slope(0)
        );
    }
}

fn changed(
    frame: &Frame<f64>,
    change: impl Fn(&mut Frame<f64>, f64),
) -> impl Fn(f64) -> (Frame<f64>, Vec<Correction<f64>>) {
    move |amount| {
        let mut frame = frame.clone();
        change(&mut frame, amount);
        (frame, Vec::new())
    }
}

/// Masses in a row, each on a spring to the one before, and the first on one to the ground.
fn chain(masses: &[f64], stiffness: f64) -> Frame<f64> {
    let spring = |node: usize| Spring {
        on: if node == 0 { Port::Node(0, X) } else { Port::Between(node - 1, node, X) },
        stiffness,
    };
    Frame {
        geometry: Geometry::Line,
        nodes: (0..masses.len()).map(|node| Node { x: node as f64, y: 0.0, z: 0.0 }).collect(),
        masses: (masses.iter().enumerate())
            .map(|(node, &mass)| PointMass { node, mass, inertia: 0.0 })
            .collect(),
        springs: (0..masses.len()).map(spring).collect(),
        ..Frame::default()
    }
}

/// A skew portal with a sprung hinge, a point mass, a deep beam and a brace.
fn portal(divisions: usize) -> Frame<f64> {
    let corners = [[0.0; 3], [0.1, 1.0, 0.0], [1.3, 1.1, 0.0], [1.2, 0.0, 0.0]];
    let mut frame = strip(&corners, divisions, &[(0, &[X, Y, Rz]), (3, &[X, Y])]);
    frame.sections.insert("deep".into(), Section::Rectangle { width: 0.01, height: 0.02 });
    frame.members[1].section = "deep".into();
    frame.members[1].kind = MemberKind::ShearBeam;
    frame.members[2].hinges = vec![End::Start];
    frame.masses.push(PointMass { node: 1, mass: 0.7, inertia: 0.0 });
    frame.springs = vec![
        Spring { on: Port::Hinge { member: 3, end: End::Start, about: Rz }, stiffness: 400.0 },
        Spring { on: Port::Along(0, 2), stiffness: 900.0 },
        Spring { on: Port::Node(3, Rz), stiffness: 0.0 },
    ];
    frame
}

fn portal_probes() -> Vec<Probe> {
    let mut probes = ports(&[
        Port::Node(1, X),
        Port::Along(1, 3),
        Port::Hinge { member: 3, end: End::Start, about: Rz },
        Port::Stress { member: 2, at: 0.3, y: 0.01, z: 0.0 },
        Port::Moment { member: 1, at: 0.1 },
        Port::Reaction(0, X),
        Port::Mode(2),
    ]);
    probes.extend([Probe::Inertia(X), Probe::Deformation { member: 1, index: 4 }]);
    probes
}

#[test]
fn a_chains_eigenvalues_grow_by_the_square_of_a_springs_stretch() {
    let frame = chain(&[2.0; 7], 50.0);
    let family = changed(&frame, |frame, amount| frame.springs[3].stiffness += amount);
    let data = with_slopes(&reduction(&family, &[], 4), &family, 0.0).unwrap();
    for (mode, frequency) in data.angular_frequencies.iter().enumerate() {
        let wave = (2 * mode + 1) as f64 * PI / 15.0;
        let stretch = ((4.0 * wave).sin() - (3.0 * wave).sin()) * (4.0 / (15.0 * 2.0_f64)).sqrt();
        assert_near((*frequency * *frequency).slope(0), stretch * stretch, 1e-9);
    }
}

#[test]
fn a_beam_scales_with_its_modulus_its_density_and_its_length() {
    let beam = cantilever(20);
    let check = |family: Family, [frequency, shape, flexibility]: [f64; 3]| {
        let reduction = reduction(family, &ports(&[Port::Node(1, Y)]), 3);
        let data = with_slopes(&reduction, family, 0.0).unwrap();
        let assert_power = |number: Dual<1>, power: f64| {
            assert!((number.slope(0) / number.value() - power).abs() < 1e-6, "{number:?}");
        };
        data.angular_frequencies.iter().for_each(|&number| assert_power(number, frequency));
        data.shapes[0].iter().for_each(|&number| assert_power(number, shape));
        assert_power(data.flexibility[0][0], flexibility);
    };
    check(&changed(&beam, |beam, x| beam.materials[0].modulus *= 1.0 + x), [0.5, 0.0, -1.0]);
    check(&changed(&beam, |beam, x| beam.materials[0].density *= 1.0 + x), [-0.5, -0.5, 0.0]);
    check(&changed(&beam, |beam, x| beam.nodes[1].x += x), [-2.0, -0.5, 3.0]);
}

#[test]
fn every_number_of_a_portal_matches_differences_on_both_eigensolvers() {
    let changes: [fn(&mut Frame<f64>, f64); 9] = [
        |frame, x| frame.materials[0].modulus *= 1.0 + x,
        |frame, x| frame.materials[0].density *= 1.0 + x,
        |frame, x| frame.sections[1] = Section::Rectangle { width: 0.01, height: 0.02 + 0.01 * x },
        |frame, x| frame.nodes[2].y += 0.2 * x,
        |frame, x| frame.masses[0].mass += x,
        |frame, x| frame.masses[0].inertia += 0.01 * x,
        |frame, x| frame.springs[0].stiffness += 400.0 * x,
        |frame, x| frame.springs[1].stiffness += 900.0 * x,
        |frame, x| frame.springs[2].stiffness += 300.0 * x,
    ];
    for (divisions, at) in [(3, 0.0), (3, 0.1), (20, 0.0)] {
        let frame = portal(divisions);
        for change in changes {
            assert_matches_differences(&changed(&frame, change), &portal_probes(), 6, at);
        }
        let corrected = |x: f64| {
            (frame.clone(), vec![Correction { member: 1, stiffness: -0.5 * x, mass: 0.3 * x }])
        };
        assert_matches_differences(&corrected, &portal_probes(), 6, at);
    }
}

#[test]
fn a_floating_frame_matches_differences() {
    let mut frame = Frame { floating: true, supports: Vec::new(), ..portal(3) };
    frame.springs.pop();
    let probes = ports(&[Port::Node(1, X), Port::Node(3, Y), Port::Along(1, 3)]);
    let changes: [fn(&mut Frame<f64>, f64); 3] = [
        |frame, x| frame.masses[0].mass += x,
        |frame, x| frame.springs[0].stiffness += 400.0 * x,
        |frame, x| frame.nodes[2].y += 0.2 * x,
    ];
    for change in changes {
        assert_matches_differences(&changed(&frame, change), &probes, 6, 0.0);
    }
}

#[test]
fn repeated_modes_match_differences() {
    let mut rod = Frame { geometry: Geometry::Space, ..cantilever(6) };
    rod.sections[0] = Section::Circle { diameter: 0.01 };
    rod.masses.push(PointMass { node: 1, mass: 0.1, inertia: 0.0 });
    let probes = ports(&[Port::Node(1, Y), Port::Node(1, Ry)]);
    let family = changed(&rod, |rod, x| rod.masses[0].mass += 0.2 * x);
    assert_matches_differences(&family, &probes, 4, 0.0);
}

#[test]
fn half_of_a_repeated_pair_follows_the_modulus() {
    let mut rod = Frame { geometry: Geometry::Space, ..cantilever(6) };
    rod.sections[0] = Section::Circle { diameter: 0.01 };
    let family = changed(&rod, |rod, x| rod.materials[0].modulus *= 1.0 + x);
    let reduction = reduction(&family, &ports(&[Port::Node(1, Y), Port::Node(1, Z)]), 3);
    let data = with_slopes(&reduction, &family, 0.0).unwrap();
    assert!(data.shapes.iter().flatten().all(|shape| shape.slope(0).abs() < 1e-5));
    assert_near(data.flexibility[0][0].slope(0), -data.flexibility[0][0].value(), 1e-5);
}

#[test]
fn freedoms_without_mass_match_differences() {
    let frame = chain(&[1.0, 0.0, 2.0, 0.0, 1.5, 0.0], 50.0);
    let probes = ports(&[Port::Node(1, X), Port::Node(2, X), Port::Node(5, X)]);
    for modes in [2, 3] {
        let stiffer = changed(&frame, |frame, x| frame.springs[1].stiffness += 50.0 * x);
        assert_matches_differences(&stiffer, &probes, modes, 0.0);
        let heavier = changed(&frame, |frame, x| frame.masses[3].mass += x);
        assert_matches_differences(&heavier, &probes, modes, 0.0);
    }
}

#[test]
fn a_model_that_keeps_all_its_modes_matches_differences() {
    let frame = chain(&[1.0, 3.0, 2.0], 50.0);
    let family = changed(&frame, |frame, x| frame.masses[1].mass += x);
    assert_matches_differences(&family, &ports(&[Port::Node(2, X)]), 3, 0.0);
}

#[test]
fn a_spring_of_zero_to_a_loose_node_changes_nothing() {
    let mut frame = chain(&[1.0, 2.0, 0.0], 50.0);
    frame.springs[2].stiffness = 0.0;
    let family = changed(&frame, |frame, x| frame.springs[2].stiffness += x);
    let data = with_slopes(&reduction(&family, &ports(&[Port::Node(1, X)]), 1), &family, 0.0);
    assert!(entries(&data.unwrap()).iter().all(|entry| entry.0.is_constant()));
}

fn slab() -> Frame<f64> {
    let points = [[0.0; 3], [1.0, 0.0, 0.7], [0.4, 0.0, 0.3], [0.4, 0.0, 0.7]];
    let plate = Plate {
        from: 0,
        to: 1,
        material: "steel".into(),
        thickness: 0.01,
        divisions: [3, 2],
        pinned: vec![Edge::End],
        clamped: vec![Edge::Start],
    };
    let frame = strip(&points, 1, &[]);
    Frame { geometry: Geometry::Grillage, members: Vec::new(), plates: vec![plate], ..frame }
}

#[test]
fn a_plate_matches_differences() {
    let probes = ports(&[Port::Node(3, Y), Port::PlateMoment(2, Rz)]);
    let changes: [fn(&mut Frame<f64>, f64); 3] = [
        |frame, x| frame.plates[0].thickness += 0.005 * x,
        |frame, x| frame.materials[0].poisson += 0.1 * x,
        |frame, x| frame.nodes[2..].iter_mut().for_each(|node| node.x += 0.1 * x),
    ];
    for change in changes {
        assert_matches_differences(&changed(&slab(), change), &probes, 4, 0.0);
    }
}

#[test]
fn a_node_that_leaves_its_grid_line_is_refused() {
    let frame = slab();
    let family = changed(&frame, |frame, x| frame.nodes[2].x += x);
    let found = with_slopes(&reduction(&family, &[], 3), &family, 0.0);
    assert_eq!(found.unwrap_err(), StructureError::GridChanges);
}

#[test]
fn neither_threads_nor_earlier_calls_change_a_result() {
    let frame = portal(3);
    let family = changed(&frame, |frame, x| frame.masses[0].mass += x);
    let shared = reduction(&family, &portal_probes(), 5);
    let at = |reduction: &Reduction, call: usize| {
        entries(&with_slopes(reduction, &family, 0.1 * (call / 2 % 6) as f64).unwrap())
    };
    let found: Vec<_> = (0..24).into_par_iter().map(|call| at(&shared, call)).collect();
    for (call, found) in found.iter().enumerate() {
        assert_eq!(*found, at(&reduction(&family, &portal_probes(), 5), call));
    }
}
