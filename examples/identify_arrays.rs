//! Identifies the friction in a free decay that is held in memory.
//!
//! `cargo run --release --example identify_arrays`

use loopfit::{Control, Data, Error, Events, IdentifyOptions};
use std::f64::consts::{PI, TAU};

const RATE: f64 = 200.0;

/// The closed form of a 3 Hz oscillator with Coulomb friction of 0.05 N/kg, released from 10 mm.
fn displacement_in_mm(time: f64) -> f64 {
    let angular_frequency = 3.0 * TAU;
    let offset = 1e3 * 0.05 / angular_frequency.powi(2);
    let half_cycle = (angular_frequency * time / PI).floor();
    let amplitude = 10.0 - (2.0 * half_cycle + 1.0) * offset;
    amplitude * (angular_frequency * time).cos() + offset * (PI * half_cycle).cos()
}

fn main() -> Result<(), Error> {
    // The sensor rounds to 0.02 mm.
    let read = |sample: u32| (50.0 * displacement_in_mm(f64::from(sample) / RATE)).round() / 50.0;
    let x = Vec::from_iter((0..1000).map(read));
    let data = Data::from_arrays([("x [mm]", x)])?.with_rate(RATE);

    let outcome =
        loopfit::identify(&[data], &IdentifyOptions::default(), &Control::new(), &Events::none())?;
    println!("{}\nVerdict: {:?}", outcome.answer(), outcome.verdict());
    for term in outcome.model() {
        for found in term.parameters() {
            println!("{}: {} = {found}", term.law, found.name);
        }
    }
    outcome.warnings.iter().for_each(|warning| println!("warning: {warning}"));
    Ok(())
}
