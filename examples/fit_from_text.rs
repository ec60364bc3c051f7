//! Fits a model that is written as text, and reads its covariance and its hysteresis loop.
//!
//! `cargo run --release --example fit_from_text`

use loopfit::{Data, Project};

const MODEL: &str = r#"(
    version: 1,
    parameters: {
        "stiffness": (value: 0.5, free: true),
        "slip": (value: 0.2, free: true),
        "release": (value: 0.2, free: true),
    },
    measurements: {
        "test": (windows: { "decay": (start: Released(on: Mode(1), displacement: "release")) }),
    },
    structure: Modes([(frequency: 0.15915494309189535)]),
    sensors: { "y": (reads: Displacement, on: Mode(1), gain: 32.05128205128205) },
    supplements: {
        "joint": Law(on: Mode(1), law: Masing(stiffness: "stiffness", mean_slip: "slip")),
    },
    studies: { "fit": Fit() },
)"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut project = Project::from_text(MODEL)?;
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/projects/data/masing-decay.csv");
    project.set_measurement("test", &Data::from_file(file))?;

    let outcome = project.run(None)?;
    println!("{outcome}\n");

    // The slip force is the product of the two, so its standard error needs their covariance.
    let covariance = outcome.covariance().ok_or("the fit has no covariance")?.matrix;
    let (stiffness, slip) = (outcome.parameters[0].value, outcome.parameters[1].value);
    let variance = slip.powi(2) * covariance[0][0]
        + 2.0 * slip * stiffness * covariance[0][1]
        + stiffness.powi(2) * covariance[1][1];
    println!("Slip force: {:.4} ± {:.4} N", stiffness * slip, variance.sqrt());

    let figure = outcome.figure("loop.decay.joint").ok_or("there is no loop")?;
    let largest = figure.series[0].y().iter().fold(0.0, |peak: f64, force| peak.max(force.abs()));
    println!("Largest force in the loop: {largest:.4} {}", figure.y.unit);
    Ok(())
}
