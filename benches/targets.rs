//! The speed and memory targets: `cargo bench`. The examples on other people's data need
//! `LOOPFIT_SHARED`, and are skipped without it.

use loopfit::{Control, Events, Project, probes};
use std::error::Error;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const EXAMPLES: [(&str, Option<&str>); 6] = [
    ("masing-decay", None),
    ("jointed-beam", None),
    ("chimney", None),
    ("silverbox", Some("silverbox.csv")),
    ("friction-frame", Some("friction-frame-450g.csv")),
    ("bolted-beam", Some("bolted-beam.csv")),
];

type Fallible<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Fallible {
    // Each example gets a process of its own, so that its peak memory is its own.
    if let Some(name) =
        std::env::args().find_map(|argument| Some(argument.strip_prefix("--example=")?.to_owned()))
    {
        return fit(&name);
    }
    for (name, _) in EXAMPLES {
        std::process::Command::new(std::env::current_exe()?)
            .arg(format!("--example={name}"))
            .status()?;
    }
    for name in ["deck-modal", "deck-direct", "rail-sweep"] {
        std::process::Command::new(std::env::current_exe()?)
            .arg(format!("--example={name}"))
            .status()?;
    }
    let beam = Project::example("jointed-beam")?;
    let stiffnesses: Vec<f64> = (0..100).map(|step| 1000.0 + 40.0 * f64::from(step)).collect();
    report(
        "slider to curve, jointed-beam",
        probes::slider(beam.clone(), "joint_stiffness", &stiffnesses),
    );
    report("frame during a run, jointed-beam", probes::frames_during_a_run(beam));
    report("frame of a plot of 10 million samples", probes::long_plot(10_000_000));
    Ok(())
}

fn example(name: &str) -> Fallible<Option<Project>> {
    if let Some(basis) = name.strip_prefix("deck-") {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, large_deck(if basis == "direct" { "Direct" } else { "Modal" }))?;
        return Ok(Some(Project::open(file.path())?));
    }
    let mut project = Project::example(name)?;
    if let Some((_, Some(file))) = EXAMPLES.iter().find(|example| example.0 == name) {
        let Some(shared) = std::env::var_os("LOOPFIT_SHARED") else { return Ok(None) };
        project.set_data("test", &PathBuf::from(shared).join("measured").join(file))?;
    }
    Ok(Some(project))
}

/// The example `truck-3d` with a mesh of 7100 degrees of freedom, over 9000 steps.
fn large_deck(basis: &str) -> String {
    (include_str!("../projects/truck-3d.ron")
        .replace("divisions: (18, 8)", "divisions: (72, 24)")
        .replace("divisions: 18", "divisions: 72"))
    .replace("linger: 0.4", &format!("linger: 0.3167, numerics: (basis: {basis}, step: 2.5e-4)"))
}

fn fit(name: &str) -> Fallible {
    let mut times = Vec::new();
    for _ in 0..5 {
        let began = Instant::now();
        let Some(project) = example(name)? else { return Ok(()) };
        assert!(
            loopfit::run(&project, None, &Control::new(), &Events::none())?.status.is_success()
        );
        times.push(began.elapsed());
    }
    let (whole, status) =
        (times[0], std::fs::read_to_string("/proc/self/status").unwrap_or_default());
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim();
    report(&format!("{name}, peak {peak}"), times);
    if !EXAMPLES.iter().any(|example| example.0 == name) {
        return Ok(());
    }
    let stops = (1..20).map(|share| stop_after(name, whole * share / 20));
    report("  stop", stops.collect::<Fallible<_>>()?);
    Ok(())
}

/// How long the study takes to return, once told to stop.
fn stop_after(name: &str, delay: Duration) -> Fallible<Duration> {
    let (project, control) = (example(name)?.unwrap_or_default(), Control::new());
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| loopfit::run(&project, None, &control, &Events::none()));
        std::thread::sleep(delay);
        let asked = Instant::now();
        control.stop();
        worker.join().map_err(|_| "the study panicked")??;
        Ok(asked.elapsed())
    })
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let milliseconds =
        |share: f64| times[((times.len() - 1) as f64 * share) as usize].as_secs_f64() * 1e3;
    println!(
        "{what:44} median {:7.1} ms   worst {:7.1} ms   of {}",
        milliseconds(0.5),
        milliseconds(1.0),
        times.len()
    );
}
