//! The speed and memory targets: `cargo bench`. The examples on other people's data need
//! `LOOPFIT_SHARED`, and are skipped without it.

use loopfit::{Control, Events, Project, probes};
use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Each measurement's file, for the examples that have none built in.
const SHARED_DATA: [(&str, &[(&str, &str)]); 6] = [
    ("silverbox", &[("test", "silverbox.csv")]),
    ("friction-frame", &[("test", "friction-frame-450g.csv")]),
    ("bolted-beam", &[("test", "bolted-beam.csv")]),
    ("emps", &[("test", "emps.mat")]),
    ("bouc-wen", &[("train", "bouc-wen-train.csv"), ("test", "bouc-wen-test.csv")]),
    (
        "friction-damper",
        &[("train", "friction-damper-1in.csv"), ("test", "friction-damper-1.5in.csv")],
    ),
];
/// A longer study is timed once, and stopped within this time.
const LONG: Duration = Duration::from_secs(2);

type Fallible<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Fallible {
    // Each example gets a process of its own, so that its peak memory is its own.
    if let Some(name) =
        std::env::args().find_map(|argument| Some(argument.strip_prefix("--example=")?.to_owned()))
    {
        return name
            .strip_prefix("follow-")
            .map_or_else(|| fit(&name), |seconds| follow(seconds.parse()?));
    }
    let others = ["deck-modal", "deck-direct", "follow-5", "follow-50"].map(String::from);
    for name in example_names()?.into_iter().chain(others) {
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

fn example_names() -> Fallible<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/projects"))? {
        let file = entry?.file_name();
        names.extend(file.to_string_lossy().strip_suffix(".ron").map(String::from));
    }
    names.sort();
    Ok(names)
}

fn example(name: &str) -> Fallible<Option<Project>> {
    if let Some(basis) = name.strip_prefix("deck-") {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, large_deck(if basis == "direct" { "Direct" } else { "Modal" }))?;
        return Ok(Some(Project::open(file.path())?));
    }
    let mut project = Project::example(name)?;
    let files = SHARED_DATA.iter().filter(|entry| entry.0 == name).flat_map(|entry| entry.1);
    for (measurement, file) in files {
        let Some(shared) = std::env::var_os("LOOPFIT_SHARED") else { return Ok(None) };
        project.set_data(measurement, &PathBuf::from(shared).join("measured").join(file))?;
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

/// Seven masses and a force at 50 kHz, followed with all fourteen springs and dashpots free.
fn follow(seconds: usize) -> Fallible {
    let list = |count: usize, entry: &dyn Fn(usize) -> String| {
        (1..=count).map(entry).collect::<Vec<_>>().join(", ")
    };
    let link = |number: usize| format!("on: Between({}, {number}, X)", number - 1);
    let folder = tempfile::tempdir()?;
    let project = format!(
        r#"(version: 1, parameters: {{{}}}, measurements: {{"test": (file: "live.csv")}},
        structure: Frame(geometry: Line, nodes: [{}], supports: [(node: 0, fixed: [X])], masses: [{}], springs: [{}], dashpots: [{}]),
        inputs: {{"x8": (acts: Load(Node(7, X)))}}, sensors: {{{}}}, studies: {{"follow": Follow(patience: 0.01, up_to: 12000)}})"#,
        list(7, &|i| format!(
            r#""k{i}": (value: 1e8, free: true, min: 1e7), "d{i}": (value: 100, free: true)"#
        )),
        list(8, &|i| format!("(x: {i})")),
        list(7, &|i| format!("(node: {i}, mass: 1)")),
        list(7, &|i| format!(r#"({}, stiffness: "k{i}")"#, link(i))),
        list(7, &|i| format!(r#"({}, damping: "d{i}")"#, link(i))),
        list(7, &|i| format!(r#""x{i}": (on: Node({i}, X))"#)),
    );
    std::fs::write(folder.path().join("live.ron"), project)?;
    let mut file = std::io::BufWriter::new(std::fs::File::create(folder.path().join("live.csv"))?);
    writeln!(file, "time [s], {}", list(8, &|i| format!("x{i}")))?;
    for row in 0..50_000 * seconds {
        writeln!(
            file,
            "{:.5}, {}",
            row as f64 * 2e-5,
            list(8, &|i| format!("{:.5}", (0.1 * (row * i) as f64).sin()))
        )?;
    }
    file.flush()?;
    let began = Instant::now();
    let outcome = loopfit::run(
        &Project::open(&folder.path().join("live.ron"))?,
        None,
        &Control::new(),
        &Events::none(),
    )?;
    assert_eq!(outcome.metric("samples"), Some(50e3 * seconds as f64));
    report(&format!("follow {seconds} s, peak {}", peak_memory()), vec![began.elapsed()]);
    Ok(())
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim().into()
}

/// An example's first study.
fn fit(name: &str) -> Fallible {
    let mut times = Vec::new();
    while times.len() < 5 && times.iter().all(|&time| time < LONG) {
        let began = Instant::now();
        let Some(project) = example(name)? else { return Ok(()) };
        assert!(
            loopfit::run(&project, None, &Control::new(), &Events::none())?.status.is_success()
        );
        times.push(began.elapsed());
    }
    let whole = times[0].min(LONG);
    report(&format!("{name}, peak {}", peak_memory()), times);
    let stops = (1..10).map(|share| stop_after(name, whole * share / 10));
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
