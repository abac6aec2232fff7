//! The method `directed`: searches for one property each, which store only the markings that it leads them to. They end
//! at the first witness, and prove that there is none if they run out of markings.

mod best_first;
mod ctl;
mod ltl;
mod stubborn;

pub(crate) use best_first::{Ascent, best_first};
pub(crate) use ctl::check_ctl;
pub(crate) use ltl::find_accepted_run;
pub(crate) use stubborn::Stubborn;
