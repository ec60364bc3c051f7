//! What an edit has taken out of a project, with all that went along.

use super::{Document, Named, Number};
use crate::signal::notation::listed;
use crate::structure::Frame;

const KINDS: [(Named, &str); 13] = [
    (Named::Measurement, "measurement"),
    (Named::Window, "time window"),
    (Named::Material, "material"),
    (Named::Section, "section"),
    (Named::Vehicle, "vehicle"),
    (Named::Road, "road"),
    (Named::Lane, "lane"),
    (Named::Crossing, "crossing"),
    (Named::Input, "input"),
    (Named::Sensor, "sensor"),
    (Named::Supplement, "supplement"),
    (Named::Study, "study"),
    (Named::Parameter, "parameter"),
];

impl Document<Number> {
    /// In words. `None` if nothing is gone. What was renamed or exchanged is not gone.
    pub fn removed_since(&self, before: &Self) -> Option<String> {
        let mut gone = Vec::new();
        for ((one, several, had), (.., has)) in before.counts().into_iter().zip(self.counts()) {
            // A vehicle that is gone needs no list of its parts.
            let is_implied =
                one.ends_with("vehicle") && before.vehicles.len() > self.vehicles.len();
            match had.saturating_sub(has) {
                _ if is_implied => {}
                0 => {}
                1 => gone.push(format!("a {one}")),
                count => gone.push(format!("{count} {several}")),
            }
        }
        for (kind, noun) in KINDS {
            let (had, has) = (before.names(kind), self.names(kind));
            let is_exchange = kind == Named::Parameter
                && gone.is_empty()
                && has.iter().any(|name| !had.contains(name));
            if had.len() > has.len() && !is_exchange {
                gone.extend(
                    had.iter()
                        .filter(|name| !has.contains(name))
                        .map(|name| format!("{noun} `{name}`")),
                );
            }
        }
        if before.snapshots.len() > self.snapshots.len() {
            let dropped =
                before.snapshots.keys().filter(|name| !self.snapshots.contains_key(*name));
            gone.extend(dropped.map(|name| format!("snapshot `{name}`")));
        }
        (!gone.is_empty()).then(|| listed(gone))
    }

    /// Of the parts that have no names.
    fn counts(&self) -> [(&'static str, &'static str, usize); 9] {
        let of_frame = |count: fn(&Frame<Number>) -> usize| self.structure.frame().map_or(0, count);
        let parts = self.vehicles.values().filter_map(|vehicle| vehicle.bodies());
        let parts = parts.map(|parts| parts.bodies.len() + parts.links.len() + parts.wheels.len());
        [
            ("node", "nodes", of_frame(|frame| frame.nodes.len())),
            ("member", "members", of_frame(|frame| frame.members.len())),
            ("plate", "plates", of_frame(|frame| frame.plates.len())),
            ("shell", "shells", of_frame(|frame| frame.shells.len())),
            ("support", "supports", of_frame(|frame| frame.supports.len())),
            ("mass", "masses", of_frame(|frame| frame.masses.len())),
            ("spring", "springs", of_frame(|frame| frame.springs.len())),
            ("dashpot", "dashpots", of_frame(|frame| frame.dashpots.len())),
            ("part of a vehicle", "parts of a vehicle", parts.sum()),
        ]
    }
}
