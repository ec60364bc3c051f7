//! What a study tells while it runs. The newest event wins, so a slow reader never slows a solver.

use crate::outcome::Outcome;
use crossbeam_channel::{Receiver, Sender, TrySendError};

/// How far a study has come.
///
/// ```
/// let (events, received) = loopfit::Events::channel();
/// loopfit::run(&loopfit::Project::example("masing-decay")?, None, &loopfit::Control::new(), &events)?;
/// let progress = received.recv().unwrap().progress;
/// assert!(progress.stage <= progress.stages);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// From 1.
    pub stage: usize,
    /// How many stages there may be. A fit skips those that it does not need.
    pub stages: usize,
    /// Over all stages.
    pub iteration: usize,
    /// Whether the stages are only equal shares of the work.
    pub(crate) in_shares: bool,
    pub(crate) seconds_left: Option<u32>,
}

impl Progress {
    pub(crate) fn new(stage: usize, stages: usize, iteration: usize) -> Self {
        Self { stage, stages, iteration, ..Self::default() }
    }

    /// Of a study that has no end, after so many samples.
    pub(crate) fn endless(samples: usize) -> Self {
        Self { stage: 1, stages: 1, iteration: samples, in_shares: true, seconds_left: None }
    }

    pub(crate) fn share(done: usize, all: usize) -> Self {
        Self {
            stage: done + 1,
            stages: all + 1,
            iteration: done,
            in_shares: true,
            seconds_left: None,
        }
    }
}

/// News from a running study.
///
/// ```
/// let (events, received) = loopfit::Events::channel();
/// loopfit::run(&loopfit::Project::example("masing-decay")?, None, &loopfit::Control::new(), &events)?;
/// println!("{}", received.recv().unwrap().progress);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// How far it has come.
    pub progress: Progress,
    /// The outcome if it ended here, for a reader that draws.
    pub(crate) snapshot: Option<Outcome>,
}

/// Where a study sends its events.
///
/// ```
/// let (events, received) = loopfit::Events::channel();
/// let printer = std::thread::spawn(|| received.into_iter().for_each(|event| println!("{}", event.progress)));
/// loopfit::run(&loopfit::Project::example("masing-decay")?, None, &loopfit::Control::new(), &events)?;
/// drop(events);
/// printer.join().unwrap();
/// # Ok::<(), loopfit::Error>(())
/// ```
pub struct Events {
    /// The receiver is there to take back an event that has not been read.
    channel: Option<(Sender<Event>, Receiver<Event>)>,
    /// Set if the reader wants snapshots. It is called after each.
    wake: Option<Box<dyn Fn() + Send + Sync>>,
}

impl Events {
    /// For a caller that only wants the outcome.
    ///
    /// ```
    /// let (project, control) = (loopfit::Project::example("masing-decay")?, loopfit::Control::new());
    /// let outcome = loopfit::run(&project, None, &control, &loopfit::Events::none())?;
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn none() -> Self {
        Self { channel: None, wake: None }
    }

    /// A channel that holds the latest event. It closes when the `Events` is dropped.
    ///
    /// ```
    /// let (events, received) = loopfit::Events::channel();
    /// loopfit::run(&loopfit::Project::example("masing-decay")?, None, &loopfit::Control::new(), &events)?;
    /// assert_eq!(received.try_iter().count(), 1);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn channel() -> (Self, Receiver<Event>) {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        (Self { channel: Some((sender, receiver.clone())), wake: None }, receiver)
    }

    pub(crate) fn with_snapshots(self, wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self { wake: Some(Box::new(wake)), ..self }
    }

    pub(crate) fn wants_snapshots(&self) -> bool {
        self.wake.is_some()
    }

    pub(crate) fn send(&self, mut event: Event) {
        let Some((sender, unread)) = &self.channel else { return };
        while let Err(TrySendError::Full(refused)) = sender.try_send(event) {
            event = refused;
            let _ = unread.try_recv();
        }
        if let Some(wake) = &self.wake {
            wake();
        }
    }
}

impl std::fmt::Display for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.in_shares {
            true if self.stages == 1 => write!(f, "{} samples", self.iteration),
            true => {
                write!(f, "{} %", 100 * self.iteration / (self.stages - 1).max(1))?;
                match self.seconds_left {
                    Some(seconds @ ..120) => write!(f, " · {seconds} s left"),
                    Some(seconds) => write!(f, " · {} min left", (seconds + 30) / 60),
                    None => Ok(()),
                }
            }
            false => {
                write!(f, "stage {} of {} · iteration {}", self.stage, self.stages, self.iteration)
            }
        }
    }
}
