//! The files of a watched batch that have been written to their end.

use crate::formats::is_held;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

/// A watched file is complete once it has not changed for this long, and its logger lets it be read.
const QUIET: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Watcher {
    /// Each file's size and time, and since when it has had them.
    changing: HashMap<PathBuf, ((u64, Option<SystemTime>), Instant)>,
    taken: HashSet<(PathBuf, (u64, Option<SystemTime>))>,
}

impl Watcher {
    /// A file that is written anew counts as a new one.
    pub fn complete(&mut self, found: Vec<PathBuf>) -> Vec<PathBuf> {
        let earlier = std::mem::take(&mut self.changing);
        let mut complete = Vec::new();
        for (path, about) in found.into_iter().filter_map(|path| {
            Some((path.clone(), path.metadata().ok().filter(|about| about.len() > 0)?))
        }) {
            let stamp = (about.len(), about.modified().ok());
            let since = earlier
                .get(&path)
                .filter(|known| known.0 == stamp)
                .map_or_else(Instant::now, |known| known.1);
            if self.taken.contains(&(path.clone(), stamp)) {
                continue;
            }
            if since.elapsed() < QUIET || File::open(&path).is_err_and(|error| is_held(&error)) {
                self.changing.insert(path, (stamp, since));
            } else {
                self.taken.insert((path.clone(), stamp));
                complete.push(path);
            }
        }
        complete
    }

    pub fn is_waiting(&self) -> bool {
        !self.changing.is_empty()
    }
}
