//! Damaged files give a record or an error, never a panic.

use super::in_every_format;
use crate::fuzzing::{use_as_matrix, use_as_measurement, use_as_unit};
use crate::math::{Random, seeded};
use crate::project::{EXAMPLES, Project};
use rand::RngExt;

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
    let tables =
        super::tables::TABLES.into_iter().chain(super::layouts::LAYOUTS.map(|entry| entry.0));
    let tables = tables.map(|text| ("table", text.as_bytes().to_vec()));
    let tables = tables.chain(super::frfs::samples().map(|bytes| ("FRFs or modes", bytes)));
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
        use_as_matrix,
    ));
    for text in [
        "1 1 4.0e+00\n1 2 -1.0e+00\n2 2 3.0e+00\n",
        "12.2\n12.6\n",
        "row,node,dof\n1,12,Y\n2,12,Rz\n",
    ] {
        samples.push(("stored matrix", text.into(), use_as_matrix));
    }
    samples.push(("unit", "10.2 mV/(m/s^2)\nV".into(), use_as_unit));
    for round in 0..300 {
        let mut random = seeded(round);
        for (format, bytes, read) in &samples {
            let bytes = damaged(bytes.clone(), &mut random);
            let start = bytes[..bytes.len().min(400)].escape_ascii();
            let result = std::panic::catch_unwind(|| read(&bytes));
            assert!(result.is_ok(), "{format} in round {round}: {start}");
        }
    }
}
