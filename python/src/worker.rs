//! Work that runs without the GIL, and ends on Ctrl+C.

use crate::errors::{LoopfitError, exception};
use loopfit::Control;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How often Python may handle its signals.
pub const POLL: Duration = Duration::from_millis(50);
/// That of a program's main thread on Linux.
const STACK_BYTES: usize = 8 << 20;

static IMPORTED_IN: OnceLock<u32> = OnceLock::new();

thread_local! {
    /// With its process. Each Python thread has one, so that no study waits behind another's.
    static POOL: RefCell<Option<(u32, Rc<ThreadPool>)>> = const { RefCell::new(None) };
}

pub fn note_process() {
    IMPORTED_IN.get_or_init(std::process::id);
}

/// A forked process has the pools of its parent without their threads, and would wait on them for ever.
fn pool() -> PyResult<Rc<ThreadPool>> {
    POOL.with_borrow_mut(|known| {
        let process = std::process::id();
        if let Some((_, pool)) = known.as_ref().filter(|(owner, _)| *owner == process) {
            return Ok(pool.clone());
        }
        let built = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
        let pool = Rc::new(built.map_err(|error| LoopfitError::new_err(error.to_string()))?);
        std::mem::forget(known.replace((process, pool.clone())));
        Ok(pool)
    })
}

/// Runs `work` on another thread. An exception from a signal handler stops it, and is raised when it has ended.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Control) -> Result<T, loopfit::Error> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let control = &Control::new();
        let (sender, receiver) = mpsc::channel();
        pool()?.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work(control)));
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return result.map_err(exception),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| control.stop())?;
                    }
                    // The scope passes the panic on.
                    Err(RecvTimeoutError::Disconnected) => return Err(LoopfitError::new_err(())),
                }
            }
        })
    })
}

/// For work that ends within about a [`POLL`]. Waking another thread could cost as much as the work.
pub fn brief<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Control) -> Result<T, loopfit::Error> + Send,
) -> PyResult<T> {
    if IMPORTED_IN.get() == Some(&std::process::id()) {
        py.detach(|| work(&Control::new())).map_err(exception)
    } else {
        interruptible(py, work)
    }
}
