//! A save is whole or not at all, whatever happens to the program or the disk.

use loopfit::Project;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

/// The test starts itself again as the program that is killed.
#[test]
fn a_kill_during_a_save_leaves_the_old_or_the_new_project() {
    let versions = || ["truck-3d", "lesson-decay"].map(|name| Project::example(name).unwrap());
    if let Some(path) = std::env::var_os("LOOPFIT_SAVE_FOREVER").map(PathBuf::from) {
        println!("saving");
        return versions()
            .iter()
            .cycle()
            .take(100_000)
            .for_each(|project| project.clone().save(&path).unwrap());
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("work.ron");
    let texts = versions()
        .map(|mut project| (project.save(&path).unwrap(), std::fs::read(&path).unwrap()).1);
    let mut seen = [0; 2];
    for kill in 0..200 {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let mut child = command
            .args(["a_kill", "--nocapture"])
            .env("LOOPFIT_SAVE_FOREVER", &path)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines =
            std::io::BufRead::lines(std::io::BufReader::new(child.stdout.take().unwrap()));
        assert!(lines.any(|line| line.unwrap().contains("saving")));
        std::thread::sleep(Duration::from_micros(1000 + 97 * kill));
        child.kill().unwrap();
        child.wait().unwrap();
        let left = std::fs::read(&path).unwrap();
        seen[texts.iter().position(|text| *text == left).unwrap()] += 1;
    }
    println!("the kills left {seen:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_disk_that_takes_no_more_gives_a_message_and_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("work.zip");
    std::fs::write(&path, "old").unwrap();
    let script = format!(
        "trap '' XFSZ; ulimit -f 1; exec '{}' pack chimney '{}'",
        env!("CARGO_BIN_EXE_loopfit"),
        path.display()
    );
    let output = Command::new("sh").args(["-c", &script]).output().unwrap();
    assert!(
        output.status.code() == Some(2)
            && String::from_utf8_lossy(&output.stderr).contains("cannot write")
    );
    assert_eq!(
        (std::fs::read(&path).unwrap(), folder.path().read_dir().unwrap().count()),
        (b"old".into(), 1)
    );
}
