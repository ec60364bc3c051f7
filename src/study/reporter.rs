//! A running study's line to its caller: it tells its progress, and waits where it is asked to.

use super::{Control, Event, Events, Outcome, Progress};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// At full speed, snapshots come no oftener than this, and take at most a fifth of the time.
const SNAPSHOT_GAP: Duration = Duration::from_millis(80);

pub struct Reporter<'a> {
    pub control: &'a Control,
    events: &'a Events,
    next_snapshot: Mutex<Instant>,
}

impl<'a> Reporter<'a> {
    pub fn new(control: &'a Control, events: &'a Events) -> Self {
        Self { control, events, next_snapshot: Mutex::new(Instant::now()) }
    }

    pub fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }

    /// Blocks while the study is paused. `snapshot` is only called if someone is looking.
    pub fn reached(&self, progress: Progress, snapshot: impl FnOnce() -> Option<Outcome>) {
        let next = || self.next_snapshot.lock().unwrap_or_else(PoisonError::into_inner);
        let show = || {
            let began = Instant::now();
            self.events.send(Event { progress, snapshot: snapshot() });
            *next() = Instant::now() + SNAPSHOT_GAP.max(4 * began.elapsed());
        };
        let due = Instant::now() >= *next();
        match (self.events.wants_snapshots(), due) {
            (false, _) => self.events.send(Event { progress, snapshot: None }),
            (true, true) => show(),
            (true, false) => return self.control.checkpoint(show),
        }
        self.control.checkpoint(|| {});
    }
}
