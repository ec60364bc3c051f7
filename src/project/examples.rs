//! The projects that are built into the program, with their simulated data.

use super::{Error, ErrorKind, Project};
use std::path::Path;

pub struct Example {
    pub name: &'static str,
    pub text: &'static str,
    /// Each file's name in the project, and its content.
    pub data: &'static [(&'static str, &'static [u8])],
}

macro_rules! example {
    ($name:literal $(, $file:literal)*) => {
        Example {
            name: $name,
            text: include_str!(concat!("../../projects/", $name, ".ron")),
            data: &[$((concat!("data/", $file), include_bytes!(concat!("../../projects/data/", $file)))),*],
        }
    };
}

pub const EXAMPLES: &[Example] = &[
    example!("phone-ruler", "phone-ruler.csv"),
    example!("masing-decay", "masing-decay.csv"),
    example!("jointed-beam", "jointed-beam.csv", "jointed-beam-low-level.csv"),
    example!("imperfect-rig", "imperfect-rig.csv"),
    example!("chimney", "chimney.csv"),
    example!("hammer-test", "hammer-test.csv"),
    example!("stepped-sine", "stepped-sine.csv"),
    example!("multisine", "multisine.csv"),
    example!("silverbox"),
    example!("friction-frame"),
    example!("bolted-beam"),
    example!("concrete-beam", "concrete-beam.csv"),
    example!("two-mass", "two-mass.csv", "two-mass-linear.csv", "two-mass-noisy.csv"),
    example!("covariance-chain", "covariance-chain.csv"),
    example!("emps"),
    example!("notched-beam", "notched-beam.csv"),
    example!("ambient-chimney", "ambient-chimney.csv"),
    example!("bouc-wen"),
    example!("friction-damper"),
    example!("friction-oscillator"),
    example!("steering-mirror"),
    example!("duffing-posterior", "duffing-posterior.csv"),
    example!("drop-test", "drop-test.csv"),
    example!("two-loggers", "two-loggers.csv"),
    example!("sprung-mass"),
    example!("two-span-truck"),
    example!("truck-3d"),
    example!("belleville"),
    example!(
        "imported-girder",
        "imported-girder-mass.mtx",
        "imported-girder-stiffness.mtx",
        "imported-girder-rows.csv"
    ),
    example!("rail-sweep"),
    example!("rail-track"),
    example!("lesson-decay"),
    example!("lesson-memory"),
    example!("lesson-hardening"),
    example!("lesson-filter", "lesson-filter.csv"),
    example!("lesson-ambiguity", "lesson-ambiguity.csv"),
    example!("lesson-contest", "lesson-contest.csv"),
    example!("lesson-damper"),
    example!("lesson-resonance"),
];

impl Example {
    pub fn project(&self) -> Result<Project, Error> {
        let attachments =
            self.data.iter().map(|&(file, bytes)| (file.into(), bytes.into())).collect();
        Ok(Project { attachments, ..Project::parse(self.name, self.text)? })
    }
}

impl Project {
    /// A built-in project, by the name that `loopfit examples` lists.
    ///
    /// ```
    /// assert_eq!(loopfit::Project::example("masing-decay")?.studies(), ["fit"]);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn example(name: &str) -> Result<Self, Error> {
        match EXAMPLES.iter().find(|example| example.name == name) {
            Some(example) => example.project(),
            None => Err(Error::unknown("example", name, Self::examples())),
        }
    }

    /// The names of the built-in projects.
    ///
    /// ```
    /// assert!(loopfit::Project::examples().contains(&"phone-ruler"));
    /// ```
    pub fn examples() -> Vec<&'static str> {
        EXAMPLES.iter().map(|example| example.name).collect()
    }

    /// The project at a path, or else the example of that name.
    pub(crate) fn find(place: &Path) -> Result<Self, Error> {
        if !is_bare_name(place) {
            return Self::open(place);
        }
        let name = place.to_string_lossy();
        Self::example(&name).map_err(|error| {
            Error::new(ErrorKind::MissingFile, format!("there is no file `{name}`, and {error}"))
        })
    }

    /// Whether a path is meant as a project, not as a measurement.
    pub(crate) fn is_at(place: &Path) -> bool {
        let ends_in =
            |ending| place.extension().is_some_and(|its| its.eq_ignore_ascii_case(ending));
        is_bare_name(place)
            || ends_in("ron")
            || (ends_in("zip") && !super::pack::holds_only_data(place))
            || begins_like_a_project(place)
    }
}

/// A project need not be named `.ron`.
fn begins_like_a_project(file: &Path) -> bool {
    use std::io::Read;
    let Ok((file, _)) = crate::formats::open(file) else { return false };
    let mut start = Vec::new();
    _ = file.take(4096).read_to_end(&mut start);
    let text = String::from_utf8_lossy(&start);
    let mut lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with("//")).unwrap_or_default();
    text.contains("version:") && ["(", "Project", "#!["].iter().any(|head| first.starts_with(head))
}

fn is_bare_name(place: &Path) -> bool {
    !place.is_file() && place.extension().is_none() && place.components().count() == 1
}
