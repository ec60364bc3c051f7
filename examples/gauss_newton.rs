//! A Gauss–Newton iteration of your own, on a compiled model and its Jacobian.
//!
//! `cargo run --release --example gauss_newton`

use loopfit::{Control, Project};
use nalgebra::{DMatrix, DVector};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (model, control) = (Project::example("masing-decay")?.compile(None)?, Control::new());
    let measured = DVector::from_vec(model.measured());
    // With no damping of the steps, the start must be near.
    let mut values = DVector::from_vec(vec![0.95, 0.11, 0.3]);
    for iteration in 1..=6 {
        let residual = &measured - DVector::from_vec(model.simulate(values.as_slice(), &control)?);
        let columns = model.jacobian(values.as_slice(), &control)?;
        let jacobian = DMatrix::from_vec(measured.len(), values.len(), columns.concat());
        let normal = jacobian.tr_mul(&jacobian).cholesky().ok_or("the data fix no minimum")?;
        values += normal.solve(&jacobian.tr_mul(&residual));
        println!("{iteration}: rms error {:.5}", residual.norm() / (measured.len() as f64).sqrt());
    }
    for (parameter, value) in model.parameters().iter().zip(&values) {
        println!("{} = {value:.5} {}", parameter.name, parameter.unit);
    }
    Ok(())
}
