//! The shell element against the patch test, closed forms and the usual benchmarks.

use super::*;
use crate::structure::mesh::Mesh;
use crate::structure::plate::Edge;
use crate::structure::port::ShellSpot;
use crate::structure::shell::{EdgeSupport, Face, Shell};
use nalgebra::{DMatrix, Rotation3, Vector3};

fn shell(
    corners: [usize; 4],
    thickness: f64,
    divisions: [usize; 2],
    supports: &[(Edge, &[Direction])],
) -> Shell<f64> {
    let support = |&(edge, fixed): &(Edge, &[Direction])| EdgeSupport { edge, fixed: fixed.into() };
    Shell {
        corners,
        material: "sheet".into(),
        thickness,
        divisions,
        supports: supports.iter().map(support).collect(),
    }
}

/// Of unit density.
fn shells(
    points: &[[f64; 3]],
    [modulus, poisson]: [f64; 2],
    shells: Vec<Shell<f64>>,
) -> Frame<f64> {
    Frame {
        geometry: Geometry::Space,
        materials: [("sheet".into(), Material { modulus, density: 1.0, poisson })].into(),
        nodes: points.iter().map(|&[x, y, z]| Node { x, y, z }).collect(),
        shells,
        ..Frame::default()
    }
}

/// What a port reads under a unit force along a probe.
fn response(frame: &Frame<f64>, load: Probe, read: Port) -> f64 {
    let analysis = Analysis::new(frame, &[], ModeCount::Lowest(1)).unwrap();
    let probes = [Probe::Port(read), load];
    analysis.check(frame, &[], &probes).unwrap();
    static_flexibility(&analysis.modal_data(&probes), 0, 1)
}

/// The five distorted elements of MacNeal and Harder (1985), turned in space. The outer corners come first.
fn patch(turn: &Rotation3<f64>, thickness: f64) -> Frame<f64> {
    let flat = [
        [0.0, 0.0],
        [0.24, 0.0],
        [0.24, 0.12],
        [0.0, 0.12],
        [0.04, 0.02],
        [0.18, 0.03],
        [0.16, 0.08],
        [0.08, 0.08],
    ];
    let points = flat.map(|[x, y]| (turn * Vector3::new(x, y, 0.0)).into());
    let elements = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]];
    shells(
        &points,
        [1e6, 0.25],
        elements.map(|corners| shell(corners, thickness, [1, 1], &[])).into(),
    )
}

#[test]
fn a_patch_of_distorted_elements_takes_any_even_strain_and_curvature() {
    let turn = Rotation3::from_euler_angles(0.4, -0.7, 1.1);
    for thickness in [1e-3, 0.05] {
        let frame = patch(&turn, thickness);
        let mesh = Mesh::new(&frame, &[]).unwrap();
        let exact = frame.nodes.iter().flat_map(|node| {
            let [x, y, _] = (turn.inverse() * node.position()).into();
            let translation = Vector3::new(x + 0.2 * y, y + 0.8 * x, 0.5 * (x * x + x * y + y * y));
            let rotation = Vector3::new(y + 0.5 * x, -x - 0.5 * y, 0.3);
            [translation, rotation].into_iter().flat_map(|vector| <[f64; 3]>::from(turn * vector))
        });
        let motion: Vec<f64> = exact.collect();
        let forces = mesh.stiffness.apply(&motion);
        assert!(
            forces.rows(24, 24).amax() < 1e-12 * forces.amax(),
            "the inner nodes are in balance"
        );
        let along = turn * Vector3::new(0.6, 0.8, 0.0);
        for element in &mesh.surfaces {
            let height = 0.5 * thickness * element.top().dot(&(turn * Vector3::z()));
            let strain = element.strain([0.3, 0.9], 0.5 * thickness, &along).of(&motion);
            assert_near(strain, 1.48 * (1.0 - height), 1e-10);
        }
    }
}

#[test]
fn a_warped_element_has_six_rigid_motions_and_no_others() {
    let points = [[0.0, 0.0, 0.0], [2.0, 0.1, 0.2], [2.3, -0.1, 1.0], [-0.2, 0.1, 1.4]];
    let mesh =
        Mesh::new(&shells(&points, [1.0, 0.3], vec![shell([0, 1, 2, 3], 0.1, [1, 1], &[])]), &[])
            .unwrap();
    let (values, _) = crate::math::eigen::descending(&mesh.stiffness.assemble(24).dense()).unwrap();
    assert!(values[17] > 1e-6 * values[0] && values[18].abs() < 1e-14 * values[0], "{values:?}");
    let area = mesh.surfaces[0].outline.tangents([0.5; 2]);
    assert_near(mesh.mass.of(&mesh.carried_along(X)), 0.1 * area[0].cross(&area[1]).norm(), 1e-12);
}

#[test]
fn morleys_skew_plate_sags_as_his_series_says() {
    let (ahead, across) = (30.0_f64.to_radians().cos(), 0.5);
    let place = |u: f64, v: f64| [u + v * ahead, 0.0, v * across];
    // The moments have no limit at the obtuse corners, so nodes draw the lines closer there.
    let graded = [0.001, 0.002, 0.004, 0.008, 0.016].into_iter();
    let graded = graded.flat_map(|share| [place(share, share), place(1.0 - share, 1.0 - share)]);
    let corners =
        [place(0.0, 0.0), place(1.0, 0.0), place(1.0, 1.0), place(0.0, 1.0), place(0.5, 0.5)];
    let points: Vec<_> = corners.into_iter().chain(graded).collect();
    let pinned = Edge::ALL.map(|edge| (edge, &[X, Y, Z][..]));
    let frame =
        shells(&points, [10.92e12, 0.3], vec![shell([0, 1, 2, 3], 1e-4, [32, 32], &pinned)]);
    let analysis = Analysis::new(&frame, &[], ModeCount::Lowest(4)).unwrap();
    let loads =
        analysis.loads(&analysis.gauges(&[Probe::Inertia(Y), Probe::Port(Port::Node(4, Y))]));
    let sag = analysis.static_response(&loads).column(0).dot(&loads.column(1)) / 1e-4;
    println!("Morley: {sag:.4e}");
    assert_near(sag, 0.408e-3, 0.02);
}

#[test]
fn the_scordelis_lo_roof_sags_as_published() {
    const STRIPS: usize = 16;
    let section = |strip: usize| {
        let angle = (40.0 * strip as f64 / STRIPS as f64).to_radians();
        [0.0, 25.0].map(|x| [x, 25.0 * angle.cos(), 25.0 * angle.sin()])
    };
    let points: Vec<_> = (0..=STRIPS).flat_map(section).collect();
    let strip = |index: usize| {
        let edges: [(Edge, &[Direction]); 3] =
            [(Edge::Start, &[Y, Z]), (Edge::End, &[X, Ry, Rz]), (Edge::Left, &[Z, Rx, Ry])];
        shell(
            [0, 1, 3, 2].map(|corner| 2 * index + corner),
            0.25,
            [STRIPS, 1],
            &edges[..if index == 0 { 3 } else { 2 }],
        )
    };
    let quarter = shells(&points, [4.32e8, 0.0], (0..STRIPS).map(strip).collect());
    let sag = response(&quarter, Probe::Inertia(Y), Port::Node(2 * STRIPS + 1, Y)) * 90.0 / 0.25;
    println!("Scordelis–Lo: {sag:.4}");
    assert_near(sag, 0.3024, 0.01);
}

/// A slab of 1.2 × 0.15 m over a span of 12 m, with nodes on its middle line.
fn slab_strip(divisions: [usize; 2]) -> Frame<f64> {
    let points = [
        [0.0, 0.0, -0.6],
        [12.0, 0.0, -0.6],
        [12.0, 0.0, 0.6],
        [0.0, 0.0, 0.6],
        [0.0; 3],
        [12.0, 0.0, 0.0],
        [6.0, 0.0, 0.0],
    ];
    let ends: [(Edge, &[Direction]); 2] = [(Edge::Start, &[Y, Z]), (Edge::End, &[Y, Z])];
    let mut frame = shells(&points, [30e9, 0.0], vec![shell([0, 1, 2, 3], 0.15, divisions, &ends)]);
    frame.supports.push(Support { node: 4, fixed: vec![X] });
    frame
}

#[test]
fn a_girder_under_a_slab_acts_as_the_composite_section() {
    let mut frame = slab_strip([24, 2]);
    frame.sections.insert("web".into(), Section::Rectangle { width: 0.3, height: 0.6 });
    frame.members.push(Member { offset: [0.0, -0.375, 0.0], ..Member::new(4, 5, "sheet", "web") });
    let (area, arm) = (0.18, 0.1875);
    let second_moment = area * (0.15 * 0.15 + 0.6 * 0.6) / 12.0 + 2.0 * area * arm * arm;
    let under_a_force = |port| response(&frame, Probe::Port(Port::Node(6, Y)), port);
    assert_near(under_a_force(Port::Node(6, Y)), 1728.0 / (48.0 * 30e9 * second_moment), 0.015);
    // An upward force presses the web, and stretches the slab.
    assert_near(
        under_a_force(Port::Axial { member: 1, at: 3.25 / 12.0 }),
        -1.625 * area * arm / second_moment,
        0.01,
    );
    frame.nodes.push(Node { x: 3.0, y: 0.0, z: 0.3 });
    for (face, height) in [(Face::Top, 0.075), (Face::Bottom, -0.075)] {
        let stress = response(
            &frame,
            Probe::Port(Port::Node(6, Y)),
            Port::ShellStress(ShellSpot { face, ..ShellSpot::at(7) }),
        );
        assert_near(stress, 1.5 * (arm + height) / second_moment, 0.01);
    }
}

#[test]
fn shells_meet_whatever_their_divisions_and_a_closed_box_twists_as_bredt_says() {
    let section = [[0.0, 0.0], [0.0, 0.4], [-0.4, 0.4], [-0.4, 0.0]];
    let points: Vec<_> =
        [0.0, 8.0].into_iter().flat_map(|x| section.map(|[y, z]| [x, y, z])).collect();
    let wall = |side: usize| {
        let next = (side + 1) % 4;
        shell(
            [side, side + 4, next + 4, next],
            0.01,
            [3 + 2 * side, 1 + side % 2],
            &[(Edge::Start, &Direction::ALL)],
        )
    };
    let cap = shell([4, 5, 6, 7], 0.05, [1, 1], &[]);
    let frame = shells(&points, [210e9, 0.3], (0..4).map(wall).chain([cap]).collect());
    let analysis = Analysis::new(&frame, &[], ModeCount::Lowest(1)).unwrap();
    assert_eq!(analysis.mesh.surfaces.len(), 9 * 6 + 2);
    let couple = analysis.mesh.port(&Port::Between(4, 5, Y));
    let loads = DMatrix::from_columns(&[analysis.on_free(&couple).dense(analysis.size())]);
    let work = analysis.static_response(&loads).dot(&loads);
    assert_near(work, 0.16 * 8.0 / (210e9 / 2.6 * 0.01 * 0.064), 0.01);
}

#[test]
fn a_twisted_member_shows_its_torque() {
    let mut frame = cantilever(2);
    frame.geometry = Geometry::Space;
    assert_near(
        response(&frame, Probe::Port(Port::Node(1, Rx)), Port::Torque { member: 1, at: 0.3 }),
        1.0,
        1e-8,
    );
}

#[test]
fn what_is_wrong_with_a_shell_is_named() {
    let error = |change: &dyn Fn(&mut Frame<f64>), port: Port| {
        let mut frame = slab_strip([4, 2]);
        change(&mut frame);
        reduce(frame, &[port], &[], 1).unwrap_err().to_string()
    };
    let middle = || Port::Node(6, Y);
    assert!(
        error(&|frame| frame.shells[0].corners = [0, 2, 1, 3], middle()).contains("not convex")
    );
    let upright = ShellSpot { along: [0.0, 1.0, 0.0], ..ShellSpot::at(6) };
    assert!(error(&|_| {}, Port::ShellStrain(upright)).contains("does not lie in the shell"));
    let with_web = |frame: &mut Frame<f64>| {
        frame.nodes.extend([12.0, 0.0].map(|x| Node { x, y: -1.0, z: 0.0 }));
        frame.shells.push(shell([4, 5, 7, 8], 0.15, [1, 1], &[]));
    };
    assert!(
        error(&with_web, Port::ShellStress(ShellSpot::at(6))).contains("shells 1 and 2 meet there")
    );
    let with_twin = |frame: &mut Frame<f64>| {
        frame.nodes.extend([[12.0, -0.6], [20.0, -0.6], [20.0, 0.6]].map(|[x, z]| Node {
            x,
            y: 0.0,
            z,
        }));
        frame.shells.push(shell([7, 8, 9, 2], 0.15, [1, 1], &[]));
    };
    assert!(
        error(&with_twin, middle()).contains("nodes 1 and 7 are corners of shells at one place")
    );
}
