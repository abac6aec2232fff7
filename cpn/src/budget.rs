//! The limits on time and memory, and the user's interrupt. Every loop that can run long asks them.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// A tight loop reads the clock once in so many turns.
const TURNS_PER_CHECK: usize = 1 << 14;
/// Work that has been stopped may take a twentieth of its time again, and this much more, to make up its result.
const GRACE: Duration = Duration::from_millis(500);
/// It may also take an eighth of its memory again, and at least this much.
const GRACE_BYTES: u64 = 24 << 20;

/// What a piece of work may use. The default has no limits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Budget<'a> {
    /// When the work began.
    pub start: Instant,
    /// How long it may take from then.
    pub timeout: Option<Duration>,
    /// The most bytes to use.
    pub max_memory: Option<u64>,
    /// The bytes that the whole process has in use, if the caller keeps count.
    pub memory_in_use: Option<&'a AtomicU64>,
    /// Once this is set, the work stops.
    pub interrupt: Option<&'a AtomicBool>,
    /// Where the work waits while other work has its turn.
    #[doc(hidden)]
    pub gate: Option<&'a dyn Gate>,
}

/// Lets several pieces of work take turns. Since every long loop asks its budget, none has to be written to pause.
pub trait Gate: Sync + RefUnwindSafe + fmt::Debug {
    /// Waits until it is the caller's turn, and says whether its work is still wanted.
    fn pass(&self) -> bool;
}

/// The part of a [`Budget`] that has run out. It serialises as the `limit` of `cpn --json`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Exhausted {
    /// [`Budget::timeout`].
    #[serde(rename = "timeout")]
    Time,
    /// [`Budget::max_memory`].
    #[serde(rename = "max-memory")]
    Memory,
    /// [`Budget::interrupt`].
    #[serde(rename = "interrupt")]
    Interrupt,
}

impl fmt::Display for Exhausted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Exhausted::Time => "the time ran out",
            Exhausted::Memory => "the memory ran out",
            Exhausted::Interrupt => "the work was interrupted",
        })
    }
}

impl std::error::Error for Exhausted {}

impl Default for Budget<'_> {
    fn default() -> Self {
        Budget {
            start: Instant::now(),
            timeout: None,
            max_memory: None,
            memory_in_use: None,
            interrupt: None,
            gate: None,
        }
    }
}

impl<'a> Budget<'a> {
    /// Fails if any part has run out.
    pub fn check(&self) -> Result<(), Exhausted> {
        self.check_with_room(0)
    }

    /// Like [`Self::check`], for work that is about to take so many more bytes.
    pub fn check_with_room(&self, bytes: u64) -> Result<(), Exhausted> {
        if self.interrupt.is_some_and(|interrupt| interrupt.load(Relaxed)) {
            Err(Exhausted::Interrupt)
        } else if self.timeout.is_some_and(|timeout| self.start.elapsed() >= timeout) {
            Err(Exhausted::Time)
        } else if self.max_memory.is_some_and(|limit| self.bytes_in_use().saturating_add(bytes) > limit) {
            Err(Exhausted::Memory)
        } else if self.gate.is_some_and(|gate| !gate.pass()) {
            Err(Exhausted::Interrupt)
        } else {
            Ok(())
        }
    }

    /// Like [`Self::check`], but only once in many turns of a loop that counts them.
    #[inline]
    pub fn check_at(&self, turn: usize) -> Result<(), Exhausted> {
        if turn % TURNS_PER_CHECK == TURNS_PER_CHECK - 1 { self.check() } else { Ok(()) }
    }

    /// The bytes that the process has in use, or 0 if nobody keeps count.
    pub fn bytes_in_use(&self) -> u64 {
        self.memory_in_use.map_or(0, |in_use| in_use.load(Relaxed))
    }

    /// The time that is left, if there is a limit.
    pub fn time_left(&self) -> Option<Duration> {
        self.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()))
    }

    /// A little more, for making up the result so far once this has run out.
    #[must_use]
    pub fn grace(&self) -> Budget<'a> {
        let is_interrupted = self.check() == Err(Exhausted::Interrupt);
        let allowed = self.timeout.into_iter().chain(is_interrupted.then(|| self.start.elapsed())).min();
        Budget {
            timeout: allowed.map(|time| time.saturating_add(time / 20 + GRACE)),
            max_memory: self
                .max_memory
                .map(|limit| limit.max(self.bytes_in_use()).saturating_add(GRACE_BYTES.max(limit / 8))),
            interrupt: self.interrupt.filter(|_| !is_interrupted),
            gate: None,
            ..*self
        }
    }
}
