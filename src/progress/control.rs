//! Pausing, stepping, pacing and stopping a study from another thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A handle on a running study. Its clones act on the same run.
///
/// ```
/// let (project, control) = (loopfit::Project::example("masing-decay")?, loopfit::Control::new());
/// let handle = control.clone();
/// let worker = std::thread::spawn(move || loopfit::run(&project, None, &control, &loopfit::Events::none()));
/// handle.stop();
/// println!("{:?}", worker.join().unwrap()?.status);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stopped: Arc<AtomicBool>,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    paused: bool,
    /// Iterations that may still be taken while paused.
    steps: usize,
    pace: Duration,
    last_passed: Option<Instant>,
    waited: Duration,
}

impl Control {
    /// A control that lets the study run at full speed.
    ///
    /// ```
    /// let (project, control) = (loopfit::Project::example("masing-decay")?, loopfit::Control::new());
    /// let outcome = loopfit::run(&project, None, &control, &loopfit::Events::none())?;
    /// assert!(outcome.status.is_success());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Holds the study at the end of its current iteration.
    ///
    /// ```
    /// let control = loopfit::Control::new();
    /// control.pause();
    /// ```
    pub fn pause(&self) {
        self.change(|state| (state.paused, state.steps) = (true, 0));
    }

    /// Lets a paused study go on.
    ///
    /// ```
    /// let (project, control) = (loopfit::Project::example("masing-decay")?, loopfit::Control::new());
    /// control.pause();
    /// control.resume();
    /// let outcome = loopfit::run(&project, None, &control, &loopfit::Events::none())?;
    /// assert!(outcome.status.is_success());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn resume(&self) {
        self.change(|state| state.paused = false);
    }

    /// Lets the study take one more iteration, and holds it there.
    ///
    /// ```
    /// let control = loopfit::Control::new();
    /// control.step();
    /// ```
    pub fn step(&self) {
        self.change(|state| (state.paused, state.steps) = (true, state.steps + 1));
    }

    /// Ends the study as soon as it can. It returns what it has.
    ///
    /// ```
    /// let (project, control) = (loopfit::Project::example("masing-decay")?, loopfit::Control::new());
    /// control.stop();
    /// let outcome = loopfit::run(&project, None, &control, &loopfit::Events::none())?;
    /// assert_eq!(outcome.status, loopfit::Status::Stopped);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn stop(&self) {
        self.change(|_| self.0.stopped.store(true, Ordering::Relaxed));
    }

    /// For work within a study: it ends with this one, and is neither paused nor paced.
    pub(crate) fn stopping_only(&self) -> Self {
        Self(Arc::new(Shared { stopped: self.0.stopped.clone(), ..Shared::default() }))
    }

    /// The least time from one iteration to the next.
    pub(crate) fn set_pace(&self, pace: Duration) {
        self.change(|state| state.pace = pace);
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.lock().paused
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.0.stopped.load(Ordering::Relaxed)
    }

    /// How long the study has been held, which does not count as its time.
    pub(crate) fn waited(&self) -> Duration {
        self.lock().waited
    }

    /// Blocks while the study is paused or ahead of its pace. If someone may be looking, it first
    /// calls `show`, so that they see the state that the study is held at.
    pub(crate) fn wait_if_held(&self, show: impl FnOnce()) {
        let mut state = self.lock();
        if state.paused || !state.pace.is_zero() {
            drop(state);
            show();
            state = self.lock();
        }
        let arrived = Instant::now();
        while !self.is_stopped() {
            let early = state.pace.saturating_sub(state.last_passed.unwrap_or(arrived).elapsed());
            state = match (state.paused, state.steps) {
                (true, 0) => self.0.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
                (true, _) => {
                    state.steps -= 1;
                    break;
                }
                (false, _) if early.is_zero() => break,
                (false, _) => {
                    self.0
                        .changed
                        .wait_timeout(state, early)
                        .unwrap_or_else(PoisonError::into_inner)
                        .0
                }
            };
        }
        state.waited += arrived.elapsed();
        state.last_passed = Some(Instant::now());
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.0.changed.notify_all();
    }
}
