//! The monitors' observations as they come: written to CSV, and kept for plots.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Mutex, PoisonError};

use cpn::{Net, Statistic};
use cpn_simulate::{Observation, Trajectory};

use crate::files::OutputFile;
use crate::output::Failure;
use crate::sheet::as_text;

/// A plot shows the courses of this many runs, or in a sweep of the first at each point.
pub(super) const PLOTTED_RUNS: u64 = 5;

/// By monitor and run.
pub(super) type Courses = BTreeMap<(usize, u64), Trajectory>;

struct Sheet {
    writer: csv::Writer<OutputFile>,
    /// The first error, after which nothing more is written.
    outcome: csv::Result<()>,
}

pub(super) struct Recorder {
    sheet: Option<Mutex<Sheet>>,
    courses: Mutex<Courses>,
}

impl Recorder {
    pub fn new<'a>(file: Option<OutputFile>, swept: impl Iterator<Item = &'a str>) -> Self {
        let sheet = file.map(csv::Writer::from_writer).map(|mut writer| {
            let outcome = writer.write_record(swept.chain(["run", "step", "time", "monitor", "value"]).map(as_text));
            Mutex::new(Sheet { writer, outcome })
        });
        Recorder { sheet, courses: Mutex::default() }
    }

    pub fn is_writing(&self) -> bool {
        self.sheet.is_some()
    }

    pub fn add(&self, net: &Net, settings: &[(&str, &str)], observation: Observation) {
        let Observation { run, step, time, monitor, value, .. } = observation;
        if let Some(mut sheet) = self.sheet.as_ref().map(|sheet| sheet.lock().unwrap_or_else(PoisonError::into_inner))
            && sheet.outcome.is_ok()
        {
            let own = [
                (run + 1).to_string(),
                step.to_string(),
                time.to_string(),
                as_text(&net.monitors()[monitor].name),
                value.to_string(),
            ];
            sheet.outcome = sheet.writer.write_record(settings.iter().map(|setting| as_text(setting.1)).chain(own));
        }
        let is_course = net.monitors()[monitor].statistic != Statistic::Sum && !net.monitors()[monitor].histogram;
        if is_course && run < if settings.is_empty() { PLOTTED_RUNS } else { 1 } {
            let mut courses = self.courses.lock().unwrap_or_else(PoisonError::into_inner);
            courses.entry((monitor, run)).or_default().add(if net.has_clock() { time } else { step as f64 }, value);
        }
    }

    pub fn take_courses(&self) -> Courses {
        std::mem::take(&mut self.courses.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn finish(self) -> Result<(), Failure> {
        let Some(sheet) = self.sheet else { return Ok(()) };
        let Sheet { writer, outcome } = sheet.into_inner().unwrap_or_else(PoisonError::into_inner);
        let file = outcome
            .map_err(io::Error::from)
            .and_then(|()| writer.into_inner().map_err(csv::IntoInnerError::into_error));

        file.map_err(|error| Failure::new(&format!("cannot write the series: {error}")))?.finish()
    }
}
