//! Random simulation of coloured Petri nets.
//!
//! Each step draws an enabled transition of the best priority uniformly, and then one of its enabled bindings
//! uniformly, unless the net has rates or weights. The net's monitors give one value a run, and [`simulate`]
//! summarises those over the runs. A [`Sweep`] does so for several settings, [`answer`] does as many runs as a query
//! needs, and a [`Session`] is one run that its caller steers. [`Simulation`] and [`Answer::report`] serialise.
//!
//! ```
//! use cpn_simulate::{Options, simulate};
//!
//! let text = r#"Net(
//!     declarations: "colset DIE = int with 1..6; var eyes : DIE;",
//!     places: { "Last": (colour: "DIE", init: "1") },
//!     transitions: { "Throw": (resets: ["Last"], outputs: {"Last": "eyes"}) },
//!     monitors: { "eyes": Observe(on: "Throw", value: "eyes") },
//! )"#;
//! let net = cpn::Loader::new().load_text("die.ron", text)?;
//! let mut options = Options::new(7);
//! options.runs = 20;
//! options.max_steps = 1000;
//! let study = simulate(&net, &options)?;
//! let eyes = study.monitors[0].statistics.unwrap();
//! assert!((eyes.mean - 3.5).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod courses;
mod ending;
mod exactness;
mod invariants;
mod monitors;
mod options;
mod pool;
mod query;
mod recording;
mod replay;
mod report;
mod run;
mod session;
mod spread;
mod statistics;
mod stepper;
mod study;
mod sweep;
mod trajectory;

pub use cpn::Mismatch;
pub use ending::{Error, StopReason};
pub use invariants::{Breach, InvariantCheck};
pub use options::{Observation, Options};
pub use query::{Accuracy, Answer, answer, record_example};
pub use recording::Recording;
pub use replay::Replay;
pub use report::Simulation;
pub use session::{Choice, Session};
pub use statistics::Statistics;
pub use study::{MonitorSummary, Run, Study, record, simulate};
pub use sweep::{Sweep, SweepError, SweepPoint};
pub use trajectory::{Band, Trajectory};
