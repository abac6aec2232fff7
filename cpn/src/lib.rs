//! Coloured Petri nets inscribed in CPN ML: loading, enabling and firing.
//!
//! A [`Loader`] reads, checks and compiles a net file into a [`Net`], which never changes and can be shared
//! between threads. An [`Engine`] holds one marking of it, finds enabled bindings and fires them. The crates
//! `cpn-verify` and `cpn-simulate` are built on that.
//!
//! ```
//! use cpn::{Bindings, Engine, Loader};
//!
//! let text = r#"Net(
//!     declarations: "val first = 1; var n : INT;",
//!     places: { "Count": (colour: "INT", init: "first") },
//!     transitions: { "Double": (inputs: {"Count": "n"}, outputs: {"Count": "2 * n"}) },
//! )"#;
//! let net = Loader::new().set("first", "21").load_text("double.ron", text)?;
//! let (count, double) = (net.find_place("Count").unwrap(), net.find_transition("Double").unwrap());
//!
//! let mut engine = Engine::new(&net);
//! engine.reset()?;
//! let mut bindings = Bindings::default();
//! engine.bindings(double, &mut bindings)?;
//! engine.fire(double, bindings.get(0))?;
//! assert_eq!(engine.show_tokens(count, engine.tokens(count)), "1`42");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod budget;
mod compile;
mod counting;
pub mod definition;
mod diagnostic;
mod effects;
mod engine;
mod keys;
mod loader;
mod ml;
mod net;
mod peers;
mod reader;
mod rule;
mod source;
mod symmetry;
mod trace;
mod unfolding;
mod value;
mod variates;

pub use budget::{Budget, Exhausted};
pub use definition::{Fairness, Statistic};
pub use diagnostic::{Diagnostic, LoadError, Severity};
pub use effects::Effects;
pub use engine::{Bindings, Change, Direction, Engine, Event, Fault, Firing, PlaceChange};
pub use loader::Loader;
pub use ml::Drawn;
pub use net::{
    Assumption, BindingPattern, Chance, Claim, Expression, Formula, Horizon, Linear, Moment, Monitor, Net, Place,
    Probe, Property, Query, Question, Transition, TransitionId,
};
pub use peers::Peers;
pub use reader::file::{read_file, read_text};
pub use source::{Location, Sources, Span};
pub use trace::{Departure, Mismatch, TraceFile};
pub use value::{PlaceId, Tokens, Value};

/// What this project's other crates are built on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::Gate;
    pub use crate::counting::{Comparison, Counters, SkeletonArc, SkeletonTransition, Sum, Tally, skeleton};
    pub use crate::engine::{
        Flow, has_binding, is_binding, require_shiftable, require_shiftable_so_far, rewind, show_colour, work_done,
    };
    pub use crate::keys::{Access, Grain, Group, KeyedNet, Keys, Mode, Parts, QueueUse, Shape};
    pub use crate::net::Conjunct;
    pub use crate::rule::{BindingElement, Scheduler, Turn, earlier, enabled, next_turn};
    pub use crate::symmetry::{Renamer, Scalarset, scalarsets};
    pub use crate::trace::{follow, repeat, replay};
    pub use crate::unfolding::{
        GroundArc, GroundPlace, GroundTransition, Obstacle, Request, Unfolding, discard, unfold,
    };
    pub use crate::variates::Exp1;
}
