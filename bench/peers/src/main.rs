//! The workloads for Stateright, with states packed by hand, and the salt reaction for rebop.
//!
//! `cpn-peers WORKLOAD` prints the numbers of states and arcs. `cpn-peers salt EVENTS` prints the model time.

mod workloads;

use std::process::ExitCode;

use rebop::gillespie::{Gillespie, Rate};
use stateright::{Checker, Model, Property};

/// A system that starts in state 0. An action is the state that it leads to.
struct Packed<F>(F);

impl<F: Fn(u64, &mut Vec<u64>)> Model for Packed<F> {
    type State = u64;
    type Action = u64;

    fn init_states(&self) -> Vec<u64> {
        vec![0]
    }

    fn actions(&self, state: &u64, actions: &mut Vec<u64>) {
        self.0(*state, actions);
    }

    fn next_state(&self, _: &u64, action: u64) -> Option<u64> {
        Some(action)
    }

    /// The search goes on only while some property is open.
    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("true", |_, _| true)]
    }
}

/// Its depth-first search copies the whole path for each state on its stack, which here takes more than 24 GB.
fn explore(successors: impl Fn(u64, &mut Vec<u64>) + Send + Sync + 'static) {
    let checker = Packed(successors).checker().threads(1).spawn_bfs().join();
    // Stateright counts the initial state among those that it generates.
    println!("{} {}", checker.unique_state_count(), checker.state_count() - 1);
    // Freeing its tables is no part of the search.
    std::mem::forget(checker);
}

fn salt(events: usize) {
    let mut model = Gillespie::new_with_seed([100, 100, 0, 0], false, 1);
    model.add_reaction(Rate::lma(1.0, [1, 1, 0, 0]), [-1, -1, 1, 1]);
    model.add_reaction(Rate::lma(2.0, [0, 0, 1, 1]), [1, 1, -1, -1]);
    model.advance_n_reactions(events);
    println!("{}", model.get_time());
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["philosophers"] => explore(workloads::philosophers),
        ["database"] => explore(workloads::database),
        ["go-back-n"] => explore(workloads::go_back_n),
        ["salt", events] if let Ok(events) = events.parse() => salt(events),
        _ => return ExitCode::FAILURE,
    }
    ExitCode::SUCCESS
}
