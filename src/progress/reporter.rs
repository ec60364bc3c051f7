//! A running study's line to its caller: it tells its progress, and waits where it is asked to.

use super::{Checkpoint, Control, Event, Events, Progress};
use crate::outcome::Outcome;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// At full speed, snapshots come no oftener than this, and take at most a fifth of the time.
const SNAPSHOT_GAP: Duration = Duration::from_millis(80);

/// The time left is told once the pace has been watched for this long.
const WATCHED: Duration = Duration::from_secs(3);

static NO_CHECKPOINT: LazyLock<Checkpoint> = LazyLock::new(Checkpoint::default);

pub struct Reporter<'a> {
    pub control: &'a Control,
    pub events: &'a Events,
    checkpoint: &'a Checkpoint,
    next_snapshot: Mutex<Instant>,
    /// When the pace began to be watched, without pauses, and how much was done then.
    watched_from: Mutex<Option<(Instant, usize)>>,
}

impl<'a> Reporter<'a> {
    pub fn new(control: &'a Control, events: &'a Events) -> Self {
        Self {
            control,
            events,
            checkpoint: &NO_CHECKPOINT,
            next_snapshot: Mutex::new(Instant::now()),
            watched_from: Mutex::default(),
        }
    }

    pub fn with_checkpoint(self, checkpoint: &'a Checkpoint) -> Self {
        Self { checkpoint, ..self }
    }

    pub fn checkpoint(&self) -> &Checkpoint {
        self.checkpoint
    }

    fn seconds_left(&self, progress: Progress) -> Option<u32> {
        let (now, done) = (Instant::now().checked_sub(self.control.waited())?, progress.iteration);
        let mut watched = self.watched_from.lock().unwrap_or_else(PoisonError::into_inner);
        // Pieces that are replayed say nothing of the pace.
        watched.take_if(|from| done < from.1 || self.checkpoint.was_read());
        let (since, before) = *watched.get_or_insert((now, done));
        let left = progress
            .stages
            .checked_sub(1 + done)
            .filter(|_| progress.in_shares && done > before && now - since > WATCHED)?;
        Some(((now - since).as_secs_f64() * left as f64 / (done - before) as f64).ceil() as u32)
    }

    pub fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }

    /// Blocks while the study is paused. `snapshot` is only called if someone is looking.
    pub fn reached(&self, progress: Progress, snapshot: impl FnOnce() -> Option<Outcome>) {
        self.checkpoint.save_if_due();
        let progress = Progress { seconds_left: self.seconds_left(progress), ..progress };
        let next = || self.next_snapshot.lock().unwrap_or_else(PoisonError::into_inner);
        let show = || {
            let began = Instant::now();
            self.events.send(Event { progress, snapshot: snapshot().map(Outcome::published) });
            *next() = Instant::now() + SNAPSHOT_GAP.max(4 * began.elapsed());
        };
        let due = Instant::now() >= *next();
        match (self.events.wants_snapshots(), due) {
            (false, _) => self.events.send(Event { progress, snapshot: None }),
            (true, true) => show(),
            (true, false) => return self.control.wait_if_held(show),
        }
        self.control.wait_if_held(|| {});
    }
}
