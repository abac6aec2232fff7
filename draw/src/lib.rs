//! Pictures of coloured Petri nets and their behaviour. Nothing else has to be installed to make or to view them.
//!
//! ```
//! use cpn::Event;
//! use cpn_draw::SequenceChart;
//!
//! let mut chart = SequenceChart::new("A greeting");
//! chart.add(&Event::Send { from: "Ann".into(), to: "Bob".into(), text: "hello".into() });
//! assert!(chart.to_mermaid().contains("p0->>p1: hello"));
//! assert!(chart.to_svg().starts_with("<svg"));
//! ```

mod diagram;
mod layout;
mod net;
mod plot;
mod sequence;
mod svg;

pub use diagram::{Diagram, Node, Shape, Tip, to_dot, to_svg, wrapped};
pub use net::modules;
pub use plot::{Axis, Panel, Point, Series, Style, plot};
pub use sequence::SequenceChart;
pub use svg::escape;
