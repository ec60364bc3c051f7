//! The Rust side of `simulation.py`: `simulation EXAMPLE RUNS [SUBSTEPS]` prints the seconds of one run.

use loopfit::{Control, Project};
use std::hint::black_box;
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|given| given != "--bench"));
    let [example, runs, substeps @ ..] = arguments.as_slice() else {
        return Err("run python/benches/simulation.py, which calls this".into());
    };
    let mut model = Project::example(example)?.compile(None)?;
    if let [substeps] = substeps {
        model.set_substeps(substeps.parse()?)?;
    }
    let values = Vec::from_iter(model.parameters().iter().map(|parameter| parameter.value));
    let (runs, control) = (runs.parse::<u32>()?, Control::new());
    let last = model.simulate(&values, &control)?.pop().unwrap_or(f64::NAN);
    let began = Instant::now();
    for _ in 0..runs {
        black_box(model.simulate(&values, &control)?);
    }
    println!("{} {last}", (began.elapsed() / runs).as_secs_f64());
    Ok(())
}
