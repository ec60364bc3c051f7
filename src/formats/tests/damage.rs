//! Damaged files give a record or an error, never a panic.
//!
//! `LOOPFIT_FUZZ_SECONDS` makes a long run of it, and `LOOPFIT_FUZZ_FORMATS`, such as `uff` or
//! `npy,npz`, keeps to the samples whose format's name has one of those words.

use super::in_every_format;
use crate::formats::{ReadOptions, matrix_market, parse};
use crate::math::{Random, seeded};
use crate::project::{EXAMPLES, Project};
use rand::RngExt;
use std::time::Instant;

const PIECES: [&[u8]; 20] = [
    b"\xff\xff\xff\xff",
    b"\0\0\0\0",
    b"\xff\xff\xff\x7f",
    b"\x01",
    b"\n",
    b"-",
    b",",
    b";",
    b"\t",
    b"\"",
    b":",
    b"(",
    b"]",
    b"1e308",
    b"NaN",
    b"99999999999999999999",
    b"\xc2\xb5",
    b"    -1\n",
    b"#",
    b" ",
];

fn damaged(mut bytes: Vec<u8>, random: &mut Random) -> Vec<u8> {
    for _ in 0..random.random_range(1..6) {
        // Headers are at the start, and matter most.
        let at = (random.random::<f64>().powi(2) * bytes.len() as f64) as usize;
        let piece = PIECES[random.random_range(0..PIECES.len())];
        let end = (at + random.random_range(1..40)).min(bytes.len());
        match random.random_range(0..12) {
            0 => bytes.truncate(at),
            1 | 2 => _ = bytes.drain(at..end),
            3 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
            4 | 5 => _ = bytes.splice(at..at, piece.iter().copied()),
            6..=8 => {
                _ = bytes.splice(at..(at + piece.len()).min(bytes.len()), piece.iter().copied())
            }
            _ => bytes.get_mut(at).into_iter().for_each(|byte| *byte = random.random()),
        }
    }
    bytes
}

/// As far as a study would take it before it computes.
fn use_as_measurement(bytes: &[u8]) {
    let mut project = Project::default();
    let name = project.document.add_measurement("test", "file".into());
    project.attachments.insert("file".into(), bytes.into());
    if let Ok(recording) = project.recording(&name) {
        assert!(
            recording.step > 0.0
                && recording
                    .channels
                    .values()
                    .all(|channel| channel.values.len() == recording.file_samples)
        );
    }
}

fn use_as_project(bytes: &[u8]) {
    if let Ok(project) = Project::parse("damaged.ron", &String::from_utf8_lossy(bytes)) {
        project.document.check().err().into_iter().for_each(|mistake| _ = project.explain(mistake));
    }
}

#[test]
fn no_damage_makes_a_reader_panic() {
    let values: Vec<f64> = (0..24).map(|index| (0.7 * f64::from(index)).sin()).collect();
    type Reader = fn(&[u8]);
    let mut samples: Vec<(&str, Vec<u8>, Reader)> = Vec::new();
    let tables = super::tables::TABLES.iter().map(|text| ("table", text.as_bytes().to_vec()));
    samples.extend(
        in_every_format("y", &values, 0.002)
            .into_iter()
            .chain(tables)
            .map(|(format, bytes)| (format, bytes, use_as_measurement as fn(&[u8]))),
    );
    samples.extend(
        EXAMPLES
            .iter()
            .map(|example| ("project", example.text.into(), use_as_project as fn(&[u8]))),
    );
    samples.push((
        "mtx",
        "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 4\n2 1 -1\n1 2 -1\n2 2 3\n"
            .into(),
        |bytes| _ = matrix_market::parse(&String::from_utf8_lossy(bytes)),
    ));
    let seconds: Option<f64> =
        std::env::var("LOOPFIT_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let folders: Vec<_> = (seconds.iter())
        .flat_map(|_| crate::testing::shared("formats").read_dir().unwrap().flatten())
        .map(|folder| (folder.file_name().into_string().unwrap(), folder.path()))
        .collect();
    for (format, folder) in &folders {
        let files = folder.read_dir().into_iter().flatten().flatten();
        let files = files.map(|file| std::fs::read(file.path()).unwrap());
        samples.extend(files.filter(|bytes| bytes.len() < 60_000).map(|bytes| {
            (format.as_str(), bytes, (|bytes| _ = parse(bytes, &ReadOptions::default())) as Reader)
        }));
    }
    if let Ok(words) = std::env::var("LOOPFIT_FUZZ_FORMATS") {
        samples.retain(|(format, ..)| words.split(',').any(|word| format.contains(word)));
        assert!(!samples.is_empty(), "no format is named {words}");
    }
    let began = Instant::now();
    let mut failures = Vec::new();
    let mut rounds = 0;
    while seconds.map_or(rounds < 300, |seconds| began.elapsed().as_secs_f64() < seconds)
        && failures.len() < 10
    {
        let mut random = seeded(rounds);
        for (format, bytes, read) in &samples {
            let bytes = damaged(bytes.clone(), &mut random);
            failures.extend(std::panic::catch_unwind(|| read(&bytes)).is_err().then(|| {
                format!(
                    "{format} in round {rounds}: {}",
                    bytes[..bytes.len().min(400)].escape_ascii()
                )
            }));
        }
        rounds += 1;
    }
    println!("{rounds} rounds of {} files", samples.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
