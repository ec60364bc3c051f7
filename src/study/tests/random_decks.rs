//! What must hold on any deck, on seeded ones that are skew and curved.

use super::*;
use crate::math::seeded;
use rand::RngExt;
use rand::seq::SliceRandom;

/// Girders side by side, with a cross girder at some of their nodes.
#[derive(Clone)]
struct Deck {
    girders: usize,
    bays: usize,
    span: f64,
    spacing: f64,
    /// How far a girder starts ahead for each metre to the right.
    skew: f64,
    curvature: f64,
    /// By row of nodes.
    has_cross_girder: Vec<bool>,
    /// Of the lane, to the right of the first girder.
    offset: f64,
    /// The girder whose nodes give the lane.
    lane_girder: usize,
    /// Each node's number, by girder and then by row.
    numbers: Vec<usize>,
    is_mirrored: bool,
    /// Whether members and lane are given from their other ends.
    is_reversed: bool,
    is_on_laws: bool,
}

impl Deck {
    fn random(seed: u64) -> Self {
        let random = &mut seeded(seed);
        let (girders, bays) = (random.random_range(2..5), random.random_range(3..6));
        let spacing = random.random_range(2.0..3.5);
        let has_ends = seed % 4 != 3;
        Self {
            girders,
            bays,
            spacing,
            span: random.random_range(18.0..30.0),
            skew: if seed % 3 == 2 { 0.0 } else { random.random_range(-1.2..1.2) },
            curvature: if seed.is_multiple_of(3) {
                0.0
            } else {
                random.random_range(-0.012..0.012)
            },
            has_cross_girder: (0..=bays)
                .map(|row| if row % bays == 0 { has_ends } else { row == 1 || random.random() })
                .collect(),
            offset: random.random_range(0.2..(girders - 1) as f64 * spacing - 0.2),
            lane_girder: 0,
            numbers: (0..girders * (bays + 1)).collect(),
            is_mirrored: false,
            is_reversed: false,
            is_on_laws: false,
        }
    }

    fn node(&self, girder: usize, row: usize) -> usize {
        self.numbers[girder * (self.bays + 1) + row]
    }

    fn side(&self) -> f64 {
        if self.is_mirrored { -1.0 } else { 1.0 }
    }

    fn nodes(&self) -> String {
        let mut nodes = vec![String::new(); self.numbers.len()];
        for (girder, row) in
            (0..self.girders).flat_map(|girder| (0..=self.bays).map(move |row| (girder, row)))
        {
            let across = girder as f64 * self.spacing;
            let along = self.span * row as f64 / self.bays as f64 + self.skew * across;
            let (mut x, mut z) = (along, across);
            if self.curvature != 0.0 {
                let (radius, angle) = (self.curvature.recip(), along * self.curvature);
                (x, z) =
                    ((radius - across) * angle.sin(), radius - (radius - across) * angle.cos());
            }
            nodes[self.node(girder, row)] = format!("(x: {x}, z: {}),", self.side() * z);
        }
        nodes.concat()
    }

    fn members(&self) -> String {
        let mut members = Vec::new();
        let mut add = |mut ends: [usize; 2], section: &str| {
            ends.rotate_left(usize::from(self.is_reversed));
            members.push(format!(
                r#"(from: {}, to: {}, material: "m", section: "{section}", divisions: 2),"#,
                ends[0], ends[1]
            ));
        };
        for girder in 0..self.girders {
            for row in 0..=self.bays {
                if row > 0 {
                    add([self.node(girder, row - 1), self.node(girder, row)], "girder");
                }
                if girder > 0 && self.has_cross_girder[row] {
                    add([self.node(girder - 1, row), self.node(girder, row)], "cross");
                }
            }
        }
        members.sort();
        members.concat()
    }

    /// An axle drives along it. The sensors `r0`, `r1`, … read the bearings, and `near` and `far` the outer girders.
    fn project(&self) -> Project {
        let bearings: Vec<usize> = (0..self.girders)
            .flat_map(|girder| [0, self.bays].map(|row| self.node(girder, row)))
            .collect();
        let each = |entry: &dyn Fn(usize, usize) -> String| -> String {
            bearings.iter().enumerate().map(|(index, &node)| entry(index, node)).collect()
        };
        let mut springs = each(&|_, node| format!("(on: Node({node}, Y), stiffness: 2e9),"));
        let mut laws = String::new();
        if self.is_on_laws {
            springs.clear();
            laws = each(&|index, node| {
                format!(
                    r#""b{index}": Law(on: Node({node}, Y), law: Polynomial(terms: [(coefficient: 2e9, x: 1)])),"#
                )
            });
        }
        let mut lane: Vec<usize> =
            (0..=self.bays).map(|row| self.node(self.lane_girder, row)).collect();
        let mut offset = self.side() * (self.offset - self.lane_girder as f64 * self.spacing);
        if self.is_reversed {
            lane.reverse();
            offset = -offset;
        }
        project(&format!(
            r#"structure: Frame(geometry: Grillage, materials: {{"m": (modulus: 34e9, density: 2500)}},
                sections: {{"girder": Rectangle(width: 0.6, height: 1.4), "cross": Rectangle(width: 0.4, height: 0.8)}},
                nodes: [{}], members: [{}], springs: [{springs}], damping: Modal([0.02])),
            supplements: {{{laws}}}, sensors: {{{} "near": (on: Node({}, Y)), "far": (on: Node({}, Y))}},
            vehicles: {{"axle": Forces([(load: 5e4, z: -0.6), (load: 5e4, z: 0.6)])}}, lanes: {{"lane": (nodes: {lane:?}, offset: {offset})}},
            crossings: {{"pass": (traffic: [(vehicle: "axle", lane: "lane", speed: 25, reversed: {})], numerics: (step: 1e-3, modes: 12))}},
            studies: {{"cross": Crossing(of: "pass")}}"#,
            self.nodes(),
            self.members(),
            each(&|index, node| format!(r#""r{index}": (on: Reaction({node}, Y)),"#)),
            self.node(0, 1),
            self.node(self.girders - 1, 2),
            self.is_reversed,
        ))
    }

    #[track_caller]
    fn outcome(&self) -> Outcome {
        outcome(&self.project())
    }
}

const SEEDS: std::ops::Range<u64> = 0..12;

#[track_caller]
fn assert_alike(seed: u64, [first, second]: [&Outcome; 2], tolerance: f64) {
    for metric in ["static.near", "static.far", "min.near", "min.far", "static.r0", "static.r3"] {
        let [a, b] = [first, second].map(|outcome| outcome.metric(metric).unwrap());
        let scale = if metric.contains(".r") {
            1e5
        } else {
            first.metric("static.near").unwrap().max(first.metric("static.far").unwrap())
        };
        assert!((a - b).abs() < tolerance * scale, "seed {seed}, {metric}: {a} and {b}");
    }
}

#[test]
fn the_bearings_carry_each_wheel_wherever_it_stands() {
    for seed in SEEDS {
        let deck = Deck::random(seed);
        let outcome = deck.outcome();
        assert!(outcome.metric("imbalance").unwrap() < 1e-6, "seed {seed}");
        for track in ["track 1", "track 2"] {
            let lines = (0..2 * deck.girders)
                .map(|index| &series(&outcome, Role::Influence, &format!("r{index}"), track).y);
            let sums = lines.fold(vec![-1.0; 401], |sums, line| {
                sums.iter().zip(line.iter()).map(|(sum, force)| sum + force).collect()
            });
            assert!(peak(&sums) < 1e-6, "seed {seed}");
        }
        // A jump would shake the deck as a kerb does.
        let line = &series(&outcome, Role::Influence, "near", "track 1").y;
        let steps: Vec<f64> = line.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(peak(&steps) < 0.03 * peak(line), "seed {seed}");
    }
}

#[test]
fn a_wheel_on_one_girder_moves_another_as_that_would_move_it() {
    for seed in SEEDS {
        let deck = Deck::random(seed);
        let at = |girder: usize, row: usize, sensor: &str| {
            let mut project =
                Deck { lane_girder: girder, offset: girder as f64 * deck.spacing, ..deck.clone() }
                    .project();
            project.document.vehicles["axle"] =
                crate::project::dialect().from_str("Forces([(load: 1)])").unwrap();
            let outcome = outcome(&project);
            let line = series(&outcome, Role::Influence, sensor, "track 1");
            let place = 400.0 * row as f64 / deck.bays as f64;
            line.y[place as usize]
                + place.fract() * (line.y[place as usize + 1] - line.y[place as usize])
        };
        let [there, back] = [at(0, 1, "far"), at(deck.girders - 1, 2, "near")];
        assert!(
            (there - back).abs() < 1e-4 * at(0, 1, "near").abs(),
            "seed {seed}: {there} and {back}"
        );
    }
}

#[test]
fn mirroring_renumbering_or_reversing_a_deck_changes_nothing() {
    for seed in SEEDS {
        let deck = Deck::random(seed);
        let plain = deck.outcome();
        let mut numbers = deck.numbers.clone();
        numbers.shuffle(&mut seeded(seed));
        for other in [
            Deck { is_mirrored: true, ..deck.clone() },
            Deck { numbers, ..deck.clone() },
            Deck { is_reversed: true, ..deck.clone() },
        ] {
            assert_alike(seed, [&plain, &other.outcome()], 1e-5);
        }
    }
}

#[test]
fn a_lane_is_the_same_from_any_girder() {
    for seed in SEEDS {
        let deck = Deck::random(seed);
        let other = Deck { lane_girder: deck.girders - 1, ..deck.clone() };
        // The chords of two girders that are both skew and curved are not parallel, so the lines differ.
        if deck.skew * deck.curvature == 0.0 {
            assert_alike(seed, [&deck.outcome(), &other.outcome()], 5e-3);
        }
    }
}

#[test]
fn a_linear_law_is_the_same_spring() {
    for seed in SEEDS {
        let deck = Deck::random(seed);
        assert_alike(seed, [&deck.outcome(), &Deck { is_on_laws: true, ..deck }.outcome()], 2e-3);
    }
}

/// A slab of shells with unequal skew ends, on a girder and four bearings. `side` is −1 for its mirror image.
fn slab(seed: u64, side: f64, corners: [usize; 4], divisions: [usize; 2]) -> Outcome {
    let random = &mut seeded(seed);
    let (span, half) = (random.random_range(12.0..20.0), random.random_range(2.5..4.0));
    let [start, end] = [(); 2].map(|()| half * random.random_range(-0.7..0.7));
    let offset = side * random.random_range(-1.5..1.5);
    let nodes = [
        (-start, -half),
        (span - end, -half),
        (span + end, half),
        (start, half),
        (0.0, 0.0),
        (span, 0.0),
        (0.5 * span, 0.0),
    ];
    let nodes = nodes.map(|(x, z)| format!("(x: {x}, z: {}),", side * z)).concat();
    let ([a, b, c, d], [along, across]) = (corners, divisions);
    let reactions = [0, 1, 2, 3].map(|node| format!(r#""r{node}": (on: Reaction({node}, Y)),"#));
    outcome(&project(&format!(
        r#"structure: Frame(geometry: Space, materials: {{"m": (modulus: 34e9, density: 2500, poisson: 0.2)}},
            sections: {{"web": Rectangle(width: 0.5, height: 1)}}, nodes: [{nodes}],
            members: [(from: 4, to: 5, material: "m", section: "web", offset: (0, -0.75, 0))],
            shells: [(corners: ({a}, {b}, {c}, {d}), material: "m", thickness: 0.5, divisions: ({along}, {across}))],
            supports: [(node: 0, fixed: [X, Y, Z]), (node: 1, fixed: [Y, Z]), (node: 2, fixed: [Y]), (node: 3, fixed: [Y])]),
        sensors: {{{} "near": (on: Node(6, Y)), "far": (on: Node(4, Y))}},
        vehicles: {{"wheel": Forces([(load: 1e5)])}}, lanes: {{"lane": (nodes: [4, 5], offset: {offset})}},
        crossings: {{"pass": (traffic: [(vehicle: "wheel", lane: "lane", speed: 25)], numerics: (step: 1e-3, modes: 12))}},
        studies: {{"cross": Crossing(of: "pass")}}"#,
        reactions.concat()
    )))
}

#[test]
fn a_skew_slab_of_shells_balances_however_it_is_given() {
    for seed in SEEDS.take(6) {
        let plain = slab(seed, 1.0, [0, 1, 2, 3], [8, 4]);
        let lines = ["r0", "r1", "r2", "r3"]
            .map(|name| &series(&plain, Role::Influence, name, "track 1").y);
        for place in 0..lines[0].len() {
            let sum: f64 = lines.iter().map(|line| line[place]).sum();
            assert!((sum - 1.0).abs() < 1e-6, "seed {seed}: {sum}");
        }
        for other in [
            slab(seed, -1.0, [0, 1, 2, 3], [8, 4]),
            slab(seed, 1.0, [1, 0, 3, 2], [8, 4]),
            slab(seed, 1.0, [1, 2, 3, 0], [4, 8]),
        ] {
            assert_alike(seed, [&plain, &other], 1e-5);
        }
    }
}
