//! Vehicles to start from. Their values are typical, and belong to no real vehicle unless it says so.

use super::Project;
use crate::crossing::vehicle::{Axle, Bodies, Body, Link, Vehicle, Wheel};
use crate::laws::{ExponentialMasing, GasSpring, Law, ShockAbsorber};

pub struct Model {
    pub label: &'static str,
    pub name: &'static str,
    pub build: fn() -> Vehicle<f64>,
}

pub const FLEET: [Model; 9] = [
    Model {
        label: "Moving force",
        name: "force",
        build: || Vehicle::Forces(vec![Axle { behind: 0.0, load: 100e3, z: 0.0 }]),
    },
    Model {
        label: "Sprung mass",
        name: "mass",
        build: || {
            Builder::default()
                .body("body", 5750.0, [0.0; 3])
                .wheel("wheel", "body", [0.0; 2], [1595e3, 0.0])
                .done()
        },
    },
    Model { label: "Quarter car", name: "car", build: quarter_car },
    Model { label: "Half car", name: "truck", build: half_car },
    Model { label: "Truck with roll and leaf springs", name: "truck", build: space_truck },
    Model { label: "Truck with a flexible frame", name: "truck", build: flexible_truck },
    Model { label: "Semi-trailer on air springs", name: "semi", build: semi_trailer },
    Model { label: "Rail coach on bogies", name: "coach", build: coach },
    Model { label: "Train HSLM-A", name: "train", build: || Vehicle::Hslm(1) },
];

struct Builder(Bodies<f64>);

impl Default for Builder {
    fn default() -> Self {
        Self(Bodies { bodies: [].into(), links: [].into(), wheels: [].into() })
    }
}

impl Builder {
    fn body(mut self, name: &str, mass: f64, [x, pitch_inertia, roll_inertia]: [f64; 3]) -> Self {
        let height = if pitch_inertia > 1e4 { 1.6 } else { 0.0 };
        self.0
            .bodies
            .insert(name.into(), Body { mass, pitch_inertia, roll_inertia, x, z: 0.0, height });
        self
    }

    fn link(
        mut self,
        name: &str,
        [upper, lower]: [&str; 2],
        [x, z]: [f64; 2],
        [stiffness, damping]: [f64; 2],
        laws: &[Law<f64>],
    ) -> Self {
        self.0.links.insert(
            name.into(),
            Link {
                upper: upper.into(),
                lower: lower.into(),
                x,
                z,
                stiffness,
                damping,
                laws: laws.into(),
            },
        );
        self
    }

    fn wheel(
        mut self,
        name: &str,
        body: &str,
        [x, z]: [f64; 2],
        [stiffness, damping]: [f64; 2],
    ) -> Self {
        self.0.wheels.insert(name.into(), Wheel { body: body.into(), x, z, stiffness, damping });
        self
    }

    /// An axle with one link and one wheel, all of one name.
    fn axle(
        self,
        [name, upper]: [&str; 2],
        x: f64,
        mass: f64,
        [spring, tyre]: [[f64; 2]; 2],
        laws: &[Law<f64>],
    ) -> Self {
        self.body(name, mass, [x, 0.0, 0.0])
            .link(name, [upper, name], [x, 0.0], spring, laws)
            .wheel(name, name, [x, 0.0], tyre)
    }

    fn done(self) -> Vehicle<f64> {
        Vehicle::Bodies(self.0)
    }
}

fn quarter_car() -> Vehicle<f64> {
    Builder::default()
        .body("body", 8900.0, [0.0; 3])
        .axle(["axle", "body"], 0.0, 1100.0, [[2e6, 40e3], [3.5e6, 4e3]], &[])
        .done()
}

fn half_car() -> Vehicle<f64> {
    (Builder::default().body("body", 16e3, [0.0, 60e3, 0.0]))
        .axle(["front", "body"], 3.0, 700.0, [[400e3, 10e3], [1750e3, 3e3]], &[])
        .axle(["rear", "body"], -2.0, 1100.0, [[1000e3, 20e3], [3500e3, 5e3]], &[])
        .done()
}

/// After the 22 t truck of Lutzenberger (2002, 8.1), with one rigid body. A leaf spring's friction is a tenth of its load.
fn space_truck() -> Vehicle<f64> {
    let mut truck = Builder::default().body("body", 19_800.0, [0.0, 90e3, 14e3]);
    for (axle, x, mass, spring, tyre) in [
        ("front", 3.2, 700.0, 200e3, 1e6),
        ("middle", -0.4, 1225.0, 600e3, 1.8e6),
        ("rear", -1.6, 500.0, 600e3, 1.8e6),
    ] {
        truck = truck.body(axle, mass, [x, 0.0, 0.5 * mass]);
        for (side, sign) in [("left", -1.0), ("right", 1.0)] {
            let name = format!("{axle}_{side}");
            let leaves = Law::Masing(ExponentialMasing { stiffness: 3.2e6, mean_slip: 1e-3 });
            let laws = [leaves, Law::ShockAbsorber(ShockAbsorber { bump: 5e3, rebound: 15e3 })];
            truck = truck.link(&name, ["body", axle], [x, 0.5 * sign], [spring, 0.0], &laws).wheel(
                &name,
                axle,
                [x, sign],
                [tyre, 2e3],
            );
        }
    }
    truck.done()
}

/// That of the example `belleville`.
fn flexible_truck() -> Vehicle<f64> {
    let example = Project::example("belleville").ok();
    example
        .and_then(|project| project.document.resolved().vehicles.swap_remove("truck"))
        .unwrap_or_else(space_truck)
}

fn semi_trailer() -> Vehicle<f64> {
    let air = [
        Law::GasSpring(GasSpring { stiffness: 450e3, height: 0.22, exponent: 1.4 }),
        Law::ShockAbsorber(ShockAbsorber { bump: 6e3, rebound: 20e3 }),
    ];
    let tractor = (Builder::default().body("tractor", 5500.0, [0.0, 12e3, 0.0]).body(
        "trailer",
        30e3,
        [-6.7, 300e3, 0.0],
    ))
    .link("kingpin", ["trailer", "tractor"], [-1.9, 0.0], [2e8, 1e5], &[])
    .axle(["steer", "tractor"], 1.1, 700.0, [[400e3, 10e3], [1750e3, 3e3]], &[])
    .axle(["drive", "tractor"], -2.6, 1100.0, [[1000e3, 20e3], [3500e3, 5e3]], &[]);
    let axles = [("first", -7.7), ("second", -9.0), ("third", -10.3)];
    axles
        .into_iter()
        .fold(tractor, |semi, (name, x)| {
            semi.axle([name, "trailer"], x, 750.0, [[0.0; 2], [3500e3, 5e3]], &air)
        })
        .done()
}

fn coach() -> Vehicle<f64> {
    let mut coach = Builder::default().body("body", 34e3, [0.0, 2e6, 0.0]);
    for (bogie, x) in [("front", 9.0), ("rear", -9.0)] {
        coach = coach.body(bogie, 2800.0, [x, 3900.0, 0.0]).link(
            bogie,
            ["body", bogie],
            [x, 0.0],
            [600e3, 40e3],
            &[],
        );
        for (number, arm) in [(1, 1.25), (2, -1.25)] {
            coach = coach.axle(
                [&format!("{bogie}{number}"), bogie],
                x + arm,
                1700.0,
                [[1600e3, 20e3], [0.0; 2]],
                &[],
            );
        }
    }
    coach.done()
}
