//! The readers on files that are made here, on other people's, and on damaged ones.

mod containers;
mod damage;
mod frfs;
mod layouts;
mod long_tables;
mod samples;
mod tables;
mod writers;

pub use samples::in_every_format;

use super::*;
use crate::math::statistics::rms;
use crate::testing::shared;

/// As dataset 58 numbers its functions.
const FRF: u64 = 4;

pub fn read(path: &Path) -> Result<Record, FormatError> {
    read_file(path, &ReadOptions::default())
}

#[test]
#[ignore = "reads LOOPFIT_SHARED"]
fn every_sample_file_gives_its_expected_values_or_says_what_it_is() {
    let expected: serde_json::Value =
        serde_json::from_slice(&std::fs::read(shared("formats/expected.json")).unwrap()).unwrap();
    let mut channels = 0;
    let mut faults = Vec::new();
    for (file, entry) in expected["files"].as_object().unwrap() {
        let read = read(&shared("formats").join(file));
        let all = entry["channels"].as_array().cloned().unwrap_or_default();
        let refusal = [
            (file.starts_with("catman"), "In catman, export"),
            (
                all.iter().any(|channel| {
                    ![None, Some(0), Some(1), Some(FRF)].contains(&channel["func_type"].as_u64())
                }),
                "not a time record",
            ),
        ]
        .into_iter()
        .find(|case| case.0);
        let record = match (read, refusal) {
            (Err(error), Some((_, says))) if error.to_string().contains(says) => continue,
            (Ok(record), None) => record,
            (other, _) => {
                faults.push(format!("{file}: {:?}", other.map(|record| record.warnings)));
                continue;
            }
        };
        if all.iter().any(|channel| channel["func_type"] == FRF) {
            assert_eq!(record.frfs.len(), all.len(), "{file}");
            for (frf, wanted) in record.frfs.iter().zip(&all) {
                let wanted = wanted.get("corrected").unwrap_or(wanted);
                let size = frf.rms() / wanted["rms"].as_f64().unwrap();
                assert!(frf.values.len() == wanted["n"] && (size - 1.0).abs() < 1e-6, "{file}");
            }
            continue;
        }
        let is_vector = |channel: &serde_json::Value| {
            channel["shape"]
                .as_array()
                .is_none_or(|shape| shape.iter().filter(|side| **side != 1).count() == 1)
        };
        for wanted in all.iter().map(|channel| channel.get("corrected").unwrap_or(channel)).filter(
            |channel| channel["first"].is_f64() && channel["axis"] != true && is_vector(channel),
        ) {
            let is_near = |found: f64, key: &str, share: f64| {
                wanted[key]
                    .as_f64()
                    .is_none_or(|value| (found - value).abs() <= share * value.abs())
            };
            let is_it = |channel: &&crate::signal::Channel| {
                channel.values.len() == wanted["n"]
                    && is_near(channel.values[0], "first", 1e-6)
                    && is_near(rms(&channel.values), "rms", 1e-6)
            };
            let timed = |channel: &&crate::signal::Channel| {
                matches!(channel.timing, crate::signal::Timing::Uneven { .. })
                    || is_near(channel.timing.step().unwrap_or(f64::NAN), "dt", 1e-4)
            };
            let has_unit = |channel: &crate::signal::Channel| {
                wanted["unit"]
                    .as_str()
                    .is_none_or(|unit| channel.unit == unit || !channel.unit.is_ascii())
            };
            channels += 1;
            faults.extend(
                (!record.channels.iter().filter(is_it).filter(timed).any(has_unit)).then(|| {
                    format!(
                        "{file}: {wanted} among {:?}",
                        record
                            .channels
                            .iter()
                            .map(|channel| (
                                &channel.name,
                                &channel.unit,
                                channel.values.len(),
                                channel.timing.step()
                            ))
                            .collect::<Vec<_>>()
                    )
                }),
            );
        }
    }
    println!("{channels} channels");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
