//! Notices when a process is lost. Timely would only panic, and not say which one it was.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Once};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use crate::error::Error;
use crate::hosts::Hosts;

/// A process that ended at once could be taken by a third for the one that was lost.
const LINGER: Duration = Duration::from_millis(500);

pub(crate) struct Alarm {
    pub hosts: Hosts,
    on_loss: fn(Error) -> !,
    /// Set when this process has all its results, so that no loss matters any more.
    pub is_leaving: AtomicBool,
    /// Set by a loss after that.
    pub is_deserted: AtomicBool,
    first: Once,
}

impl Alarm {
    pub fn new(hosts: &Hosts, on_loss: fn(Error) -> !) -> Arc<Alarm> {
        // Timely's threads panic after a loss. That has been reported in better words by then.
        static QUIET: Once = Once::new();
        QUIET.call_once(|| {
            let usual = std::panic::take_hook();
            let is_timely = || std::thread::current().name().is_some_and(|name| name.starts_with("timely:"));
            std::panic::set_hook(Box::new(move |panic| {
                if !is_timely() {
                    usual(panic)
                }
            }));
        });
        Arc::new(Alarm {
            hosts: hosts.clone(),
            on_loss,
            is_leaving: false.into(),
            is_deserted: false.into(),
            first: Once::new(),
        })
    }

    /// Only the first loss is reported. A thread that meets another waits for the end.
    pub fn raise(&self, process: usize, what: &str) -> ! {
        self.first.call_once(|| {
            std::thread::sleep(LINGER);
            (self.on_loss)(self.hosts.blame(process, what))
        });
        unreachable!("the handler does not return")
    }
}

/// Timely's stream to one process.
pub(crate) struct Link {
    pub stream: TcpStream,
    pub process: usize,
    pub alarm: Arc<Alarm>,
}

impl Link {
    fn watch(&self, moved: io::Result<usize>) -> io::Result<usize> {
        let what = match &moved {
            Ok(1..) => return moved,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                "has stopped answering"
            }
            _ => "has gone before the work was done",
        };
        if !self.alarm.is_leaving.load(SeqCst) {
            self.alarm.raise(self.process, what);
        }
        self.alarm.is_deserted.store(true, SeqCst);
        moved
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.stream.read(buffer) {
            // A read with a time limit is not restarted after a signal.
            Err(error) if error.kind() == ErrorKind::Interrupted => self.read(buffer),
            read => self.watch(read),
        }
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.stream.write(bytes) {
            Err(error) if error.kind() != ErrorKind::Interrupted => self.watch(Err(error)),
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Link> {
        Ok(Link { stream: self.stream.try_clone()?, process: self.process, alarm: self.alarm.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.stream.shutdown(how)
    }
}
