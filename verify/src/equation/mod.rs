//! The method `equation`: proves by arithmetic that no reachable marking satisfies a condition.
//!
//! A reachable marking is the initial one plus each transition's effect times how often it has fired. If no such numbers
//! satisfy the condition, no run does. The place invariants alone are tried first, since they are far fewer. A solution
//! that empties a marked trap is ruled out and the search goes on; one that remains says which firings a walk should try.
//!
//! All arithmetic is in integers, and each contradiction is checked again against the net itself.
//!
//! Esparza and Melzer, "Verification of Safety Properties Using Integer Programming: Beyond the State Equation", 2000.

mod clauses;
mod invariant;
mod simplex;
mod solver;
mod state_equation;
mod system;
mod traps;

pub(crate) use invariant::Invariant;
pub(crate) use solver::Solution;
pub(crate) use state_equation::StateEquation;
