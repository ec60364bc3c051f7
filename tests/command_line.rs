//! The command line's contract: its JSON, its exit statuses, and its files.

use serde_json::Value;
use std::path::Path;
use std::process::Command;

struct Answer {
    status: i32,
    out: String,
    err: String,
}

fn loopfit(folder: &Path, arguments: &str) -> Answer {
    let mut command = Command::new(env!("CARGO_BIN_EXE_loopfit"));
    command
        .args(arguments.split(' '))
        .current_dir(folder)
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY");
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Answer {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

fn json(answer: &Answer) -> Value {
    serde_json::from_str(&answer.out).unwrap()
}

#[test]
fn run_prints_only_json_and_writes_a_project_that_runs_again() {
    let folder = tempfile::tempdir().unwrap();
    let answer = loopfit(
        folder.path(),
        "run masing-decay --json --set mean_slip=20mm --threads 1 --out result",
    );
    let result = json(&answer);
    assert_eq!(
        (answer.status, &result["study"], &result["status"]),
        (0, &"fit".into(), &"converged".into())
    );
    let slip = &result["parameters"]["mean_slip"];
    assert!(
        (slip["value"].as_f64().unwrap() - 0.1).abs() < 3.0 * slip["std"].as_f64().unwrap()
            && slip["unit"] == "m"
    );
    assert!((result["metrics"]["rmse.train.y"].as_f64().unwrap() - 0.25).abs() < 0.05);
    assert!(
        result["seconds"].is_f64()
            && result["warnings"].is_array()
            && result["metrics"]["nrmse.train.y"].is_f64()
    );
    assert_eq!(
        json(&loopfit(folder.path(), "inspect result/response.train.y.csv --json"))["channels"][1]
            ["samples"],
        100
    );
    assert_eq!(loopfit(folder.path(), "run result/result.ron").status, 0);
}

#[test]
fn examples_are_written_out_and_run_from_there() {
    let folder = tempfile::tempdir().unwrap();
    assert!(loopfit(folder.path(), "examples").out.contains("silverbox"));
    assert_eq!(loopfit(folder.path(), "examples here").status, 0);
    let project = folder.path().join("here/masing-decay.ron");
    std::fs::write(
        &project,
        std::fs::read_to_string(&project)
            .unwrap()
            .replace("Fit(", "Fit(iterations: 1, filter: false, restarts: false, "),
    )
    .unwrap();
    let answer = loopfit(folder.path(), "run here/masing-decay.ron --json");
    assert_eq!((answer.status, &json(&answer)["status"]), (1, &"not_converged".into()));
    assert!(loopfit(folder.path(), "examples here").err.contains("is there already"));
}

#[test]
fn a_rig_follows_its_seed_and_its_record_can_be_fitted() {
    let folder = tempfile::tempdir().unwrap();
    let record = |seed: u8, out: &str| {
        let answer = loopfit(
            folder.path(),
            &format!(
                "run lesson-filter --study rig --set spring=5k --seed {seed} --out {out} --json"
            ),
        );
        assert!(json(&answer)["metrics"]["max.x"].as_f64() > Some(0.0));
        std::fs::read(folder.path().join(out).join("measurement.csv")).unwrap()
    };
    assert!(record(1, "a") == record(1, "b") && record(1, "a") != record(2, "c"));
    let fitted =
        json(&loopfit(folder.path(), "run lesson-contest --data test=c/measurement.csv --json"));
    let stuck: f64 = ["spring", "stiffness"]
        .iter()
        .map(|name| fitted["parameters"][name]["value"].as_f64().unwrap())
        .sum();
    assert!((stuck / 5040.0 - 1.0).abs() < 0.01, "{stuck}");
}

#[test]
fn inspect_keeps_the_files_own_units() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), "x [mm]\n3\n-4\n").unwrap();
    let channel = &json(&loopfit(folder.path(), "inspect a.csv --rate 50 --json"))["channels"][0];
    assert_eq!(
        *channel,
        serde_json::json!({"name": "x", "unit": "mm", "samples": 2, "dt": 0.02, "first": 3.0, "rms": 12.5_f64.sqrt()})
    );
    assert!(loopfit(folder.path(), "inspect a.csv").err.contains("--rate"));
}

#[test]
fn bad_input_exits_with_2_and_prints_no_result() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, says) in [
        ("run chimny", "Did you mean `chimney`?"),
        ("run missing.ron", "no such file"),
        ("run chimney --data test=missing.csv --json", "missing.csv"),
        ("run chimney --set H4=1", "no parameter `H4`"),
        ("run chimney --set H1=lots", "`lots` is not a number"),
        ("run chimney --study fat", "no study `fat`"),
        ("inspect missing.csv", "no such file"),
    ] {
        let answer = loopfit(folder.path(), arguments);
        assert!(
            answer.status == 2 && answer.out.is_empty() && answer.err.contains(says),
            "{arguments}: {}",
            answer.err
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_display_the_example_runs_in_the_terminal_and_says_why() {
    let answer = loopfit(Path::new("."), "masing-decay --run");
    assert!(
        answer.status == 0
            && answer.err.contains("There is no window, because")
            && answer.out.contains("converged")
    );
}

#[test]
fn a_batch_goes_on_past_a_bad_file() {
    let folder = tempfile::tempdir().unwrap();
    let good = concat!(env!("CARGO_MANIFEST_DIR"), "/projects/data/masing-decay.csv");
    ["test10.csv", "test2.csv"]
        .into_iter()
        .for_each(|name| _ = std::fs::copy(good, folder.path().join(name)).unwrap());
    std::fs::write(folder.path().join("test3.csv"), "broken").unwrap();
    let answer = loopfit(folder.path(), "batch masing-decay test*.csv --json --out all");
    let statuses: Vec<Value> = json(&answer)["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|file| file["status"].clone())
        .collect();
    assert_eq!(
        (answer.status, statuses),
        (1, ["converged", "failed", "converged"].map(Value::from).into())
    );
    assert_eq!(
        std::fs::read_to_string(folder.path().join("all/table.files.csv")).unwrap().lines().count(),
        4
    );
    assert!(std::fs::read(folder.path().join("all/trend.k1.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn names_stay_text_and_steer_no_path() {
    let folder = tempfile::tempdir().unwrap();
    let project = r#"(version: 1, title: "<script>", structure: Modes([(frequency: 5)]), sensors: {"=../../<b>": (on: Mode(1))},
        studies: {"rig": Rig(rate: 100, duration: 1, release: (on: Mode(1), displacement: 1))})"#;
    std::fs::write(folder.path().join("a.ron"), project).unwrap();
    assert_eq!(loopfit(folder.path(), "run a.ron --out out --report out/page.html").status, 0);
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    for path in folder.path().join("out").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        match path.extension().unwrap().to_str().unwrap() {
            "html" | "svg" => assert!(
                text.contains("&lt;b&gt;") && !text.contains("<b>") && !text.contains("<script")
            ),
            "csv" => {
                assert!(text.split(['\n', ',', '"']).all(|cell| !cell.starts_with('=')), "{text}")
            }
            "uff" | "mat" => assert_eq!(
                json(&loopfit(folder.path(), &format!("inspect {} --json", path.display())))["channels"]
                    [0]["first"],
                1.0
            ),
            _ => {}
        }
    }
}

#[test]
fn shares_merge_to_the_result_of_one_run_and_wrong_ones_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| loopfit(folder.path(), arguments);
    let numbers = |answer: &Answer| {
        answer.out.lines().filter(|line| !line.contains("seconds")).collect::<String>()
    };
    run("examples .");
    std::fs::write(
        folder.path().join("sobol.ron"),
        std::fs::read_to_string(folder.path().join("duffing-posterior.ron"))
            .unwrap()
            .replace("studies: {", r#"studies: {"sobol": Sobol(of: "fit", rows: 32),"#),
    )
    .unwrap();
    for command in [
        "run sobol.ron",
        "run rail-sweep",
        "batch masing-decay data/masing-decay.csv data/lesson-filter.csv",
        "run duffing-posterior",
    ] {
        (1..=3).for_each(|index| {
            _ = std::fs::remove_file(folder.path().join(format!("share-{index}-of-3.zip")))
        });
        (1..=3)
            .for_each(|index| assert_eq!(run(&format!("{command} --shard {index}/3")).status, 0));
        let (merged, whole) = (
            run("merge share-2-of-3.zip share-1-of-3.zip share-3-of-3.zip --json"),
            run(&format!("{command} --json")),
        );
        assert!(
            numbers(&merged) == numbers(&whole)
                && merged.status == whole.status
                && merged.out.len() > 500,
            "{command}: {}",
            merged.err
        );
    }
    run("run duffing-posterior --seed 1 --shard 3/3 --checkpoint other.zip");
    for (arguments, cause) in [
        ("merge share-1-of-3.zip share-3-of-3.zip", "share 2 of 3 is missing"),
        ("merge share-1-of-3.zip share-1-of-3.zip", "and so is"),
        ("merge share-1-of-3.zip share-2-of-3.zip other.zip", "does not go with"),
        ("merge sobol.ron", "not a whole checkpoint"),
        ("run duffing-posterior --checkpoint sobol.ron", "not a whole checkpoint"),
        ("run duffing-posterior --checkpoint other.zip", "holds other work"),
        ("run masing-decay --shard 1/2", "cannot be shared"),
    ] {
        let answer = run(arguments);
        assert!(answer.status == 2 && answer.err.contains(cause), "{arguments}: {}", answer.err);
    }
}

/// They hold a spring whose static deflection depends on its stiffness alone.
#[test]
fn the_frozen_shares_still_merge() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats");
    let result =
        json(&loopfit(&folder, "merge version-1-share-1.zip version-1-share-2.zip --json"));
    let index = |name: &str| result["metrics"][format!("total.static.x.{name}")].as_f64().unwrap();
    assert!((index("k") - 1.0).abs() < 0.05 && index("c") < 1e-3);
}

#[test]
fn a_report_has_the_title_then_the_card_then_the_structure() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(loopfit(folder.path(), "run jointed-beam --report beam.html").status, 0);
    let page = std::fs::read_to_string(folder.path().join("beam.html")).unwrap();
    let parts = [
        "<h1>Jointed beam</h1>",
        "<p class=\"answer\">The fit gives joint_stiffness",
        "noise floor",
        "<h2>Structure</h2>",
    ];
    let places = parts.map(|part| page.find(part).expect(part));
    assert!(places.is_sorted(), "{places:?}");
    let (drawing, _) = page[places[3]..].split_once("</svg>").unwrap();
    for label in ["force", "acc_mid", "acc_tip", "joint"] {
        assert!(drawing.contains(&format!(">{label}</text>")), "{label}");
    }
}

#[test]
fn identify_answers_in_words_and_writes_a_project_and_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let record = Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/data/phone-ruler.csv");
    std::fs::copy(record, folder.path().join("ruler.csv")).unwrap();
    let answer = loopfit(
        folder.path(),
        "identify ruler.csv --mass 250g --window 3.6:9 --out found --report found.html",
    );
    assert!(
        answer.status == 0
            && answer
                .out
                .starts_with("One mode at 3.200 Hz, with 0.6 % viscous damping. Dry friction of 1"),
        "{}",
        answer.out
    );
    assert!(
        std::fs::read_to_string(folder.path().join("found.html"))
            .unwrap()
            .contains("<p class=\"answer\">One mode at")
    );

    let result: Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("found/result.json")).unwrap())
            .unwrap();
    let force = &result["model"][0]["parameters"]["slip_force"];
    assert!((force["value"].as_f64().unwrap() / 0.015 - 1.0).abs() < 0.05 && force["unit"] == "N");
    assert!(
        ["error", "error.linear", "error.noise"]
            .iter()
            .all(|key| result["metrics"][key].is_number())
    );
    assert!(result["verdict"].is_string() && result["rivals"].is_array());
    assert_eq!(json(&loopfit(folder.path(), "run found/result.ron --json"))["status"], "converged");

    let wrong = loopfit(folder.path(), "identify ruler.csv --input hammer");
    assert!(wrong.status == 2 && wrong.err.contains("`hammer`"), "{}", wrong.err);
}

#[test]
fn a_hammer_test_is_handed_on_as_frfs_and_their_modes_as_a_linear_model() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| json(&loopfit(folder.path(), &format!("{arguments} --json")));
    assert_eq!(run("run hammer-test --out hits")["metrics"]["hits.used"], 4.0);
    let frfs = &run("inspect hits/frfs.uff")["frfs"];
    assert_eq!([&frfs[0]["name"], &frfs[1]["name"]], ["mid / hammer", "tip / hammer"]);
    let first =
        run("run hits/frfs.uff --study modes --out modes")["metrics"]["frequency.1"].as_f64();
    assert!((first.unwrap() - 18.57).abs() < 0.01);
    let project = r#"(version: 1, structure: Frame(nodes: []), sensors: {"tip": (reads: Acceleration, on: Point("tip"))},
        inputs: {"hammer": (acts: Load(Point("hammer")))}, studies: {"sine": FrequencyResponse()})"#;
    std::fs::write(folder.path().join("sine.ron"), project).unwrap();
    let answer = loopfit(folder.path(), "run sine.ron --modes modes/modes.uff --json");
    assert!(answer.err.contains("no modal masses"), "{}", answer.err);
    let peak = json(&answer)["metrics"]["peak.tip"].as_f64().unwrap();
    // A cantilever's first mode of unit mass is 2/√m at its tip, and 0.4402 of that at 7/12 of its length.
    let exact = 0.4402 * 4.0 / (7850.0 * 0.03 * 0.008 * 0.6) / (2.0 * 0.022);
    assert!((peak / exact - 1.0).abs() < 0.02, "{peak} for {exact}");
}

#[test]
fn a_star_that_no_shell_has_expanded_finds_its_files() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let answer = loopfit(folder, "identify projects/data/phone-r*.csv --json");
    assert_eq!(json(&answer)["verdict"], "identified");
    let answer = loopfit(folder, "identify projects/data/nothing*.csv");
    assert!(answer.status == 2 && answer.err.contains("nothing*.csv"), "{}", answer.err);
}
