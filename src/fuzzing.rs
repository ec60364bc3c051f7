//! Takes arbitrary bytes as far as a study would before it computes. Nothing here may panic.

use crate::formats::matrix_market;
use crate::project::Project;
use crate::signal::notation::parse_quantity;
use crate::signal::sensitivity::Sensitivity;
use crate::signal::units::{Unit, doubt_about};

/// A record must also come onto one even grid, and FRFs and modes must be whole.
pub fn use_as_measurement(bytes: &[u8]) {
    let mut project = Project::default();
    let name = project.document.add_measurement("test", "file".into());
    project.attachments.insert("file".into(), bytes.into());
    if let Ok(recording) = project.frfs(&name) {
        for frf in recording.frfs {
            assert!(
                frf.values.len() == frf.hertz.len()
                    && frf.values.iter().all(|value| value.is_finite())
            );
        }
    }
    if let Ok(set) = crate::formats::parse_modes(bytes) {
        assert!(set.modes.iter().all(|mode| mode.shape.len() == set.sites.len()));
    }
    if let Ok(recording) = project.recording(&name) {
        assert!(recording.step > 0.0);
        for channel in recording.channels.values() {
            assert_eq!(channel.values.len(), recording.file_samples);
        }
    }
}

/// As a Matrix Market file, and as the table that names its rows.
pub fn use_as_matrix(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    _ = matrix_market::parse(&text);
    _ = crate::formats::freedom_table::parse(&text);
}

/// The first line is tried as a unit, a quantity and a sensitivity, and the rest as the unit wanted.
pub fn use_as_unit(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (text, wanted) = text.split_once('\n').unwrap_or((&text, "V"));
    if let Some(unit) = Unit::parse(text) {
        assert!(unit.factor.is_normal(), "{unit:?}");
        _ = unit.dimension.to_string();
    }
    _ = doubt_about(text);
    _ = parse_quantity(text, wanted);
    _ = Sensitivity::parse(text).and_then(|sensitivity| sensitivity.convert(wanted));
}
