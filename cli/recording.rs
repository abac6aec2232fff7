//! Does a random run again, to save it.

use cpn_simulate::Recording;

use crate::output::warn;
use crate::words::counted;

const MAX_SAVED_FIRINGS: u64 = 100_000;

/// `record` is given the most firings that it need keep. There is a warning if the run has more.
pub fn record_to_save(record: impl FnOnce(u64) -> Recording) -> Recording {
    let mut recording = record(MAX_SAVED_FIRINGS + 1);
    if recording.firings.len() as u64 > MAX_SAVED_FIRINGS {
        recording.firings.pop();
        warn(&format!("the saved trace has only the first {} of the run", counted(MAX_SAVED_FIRINGS, "firing")));
    } else if recording.is_cut_short {
        let saved = counted(recording.firings.len(), "firing");
        warn(&format!("the saved trace has only the first {saved} of the run: a limit left no room for more"));
    }
    recording
}
