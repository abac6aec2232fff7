//! CTL, by the set of reachable markings that satisfy each part of a formula. Runs are maximal.

use super::forest::{EMPTY, Node};
use super::reachable::Reachable;
use crate::effort::Tried;
use crate::logic::Temporal;
use crate::run::Run;

impl Reachable<'_> {
    /// Whether a formula holds in the initial marking.
    pub fn holds(&mut self, formula: &Temporal) -> Tried<bool> {
        match formula {
            Temporal::Not(inner) => Ok(!self.holds(inner)?),
            Temporal::All(parts) => {
                let mut parts: Vec<&Temporal> = parts.iter().collect();
                parts.sort_by_key(|part| part.size());
                parts.into_iter().try_fold(true, |all, part| Ok(all && self.holds(part)?))
            }
            // Every marking here can be reached from the initial one.
            _ if let Some(goal) = formula.as_eventually() => Ok(self.label(goal)? != EMPTY),
            _ => self.label(formula).map(|set| self.has_initial(set)),
        }
    }

    /// A run that shows the outermost operator of a formula, if it has one and that holds.
    pub fn witness(&mut self, formula: &Temporal) -> Tried<Option<Run<u32>>> {
        match formula {
            Temporal::Not(inner) => self.witness(inner),
            Temporal::Next(inner) if self.holds(formula)? => {
                let next = self.label(inner)?;
                self.first_step_into(next).map(Some)
            }
            Temporal::Until { sides, is_weak } if self.holds(formula)? => {
                let (stay, goal) = (self.label(&sides[0])?, self.label(&sides[1])?);
                let lasting = if *is_weak { self.lasting(stay)? } else { EMPTY };
                if self.has_initial(lasting) { self.run_within(lasting) } else { self.path_to(goal, Some(stay)) }
                    .map(Some)
            }
            _ => Ok(None),
        }
    }

    fn label(&mut self, formula: &Temporal) -> Tried<Node> {
        match formula {
            _ if let Some(truth) = formula.as_constant() => Ok(if truth { self.all } else { EMPTY }),
            Temporal::Now(condition) => self.satisfying(condition),
            Temporal::Not(inner) => self.label(inner).and_then(|set| self.complement(set)),
            Temporal::All(parts) => parts.iter().try_fold(self.all, |all, part| {
                let own = if all == EMPTY { EMPTY } else { self.label(part)? };
                self.forest.intersection(all, own)
            }),
            Temporal::Next(inner) => self.label(inner).and_then(|set| self.predecessors(set, self.all)),
            Temporal::Until { sides, is_weak } => {
                let (stay, goal) = (self.label(&sides[0])?, self.label(&sides[1])?);
                let within = self.forest.union(stay, goal)?;
                let arriving = self.ancestors(goal, within)?;
                // A run that stays for ever matters only where none arrives, and such a one never comes to where one does.
                let others = if *is_weak { self.forest.difference(stay, arriving)? } else { EMPTY };
                let lasting = self.lasting(others)?;
                self.forest.union(arriving, lasting)
            }
        }
    }

    /// The markings from which some maximal run stays in a set.
    fn lasting(&mut self, mut set: Node) -> Tried<Node> {
        if set == EMPTY {
            return Ok(EMPTY);
        }
        let dead = self.dead_markings()?;
        let dead = self.forest.intersection(dead, set)?;
        let ending = self.ancestors(dead, set)?;
        set = self.forest.difference(set, ending)?;
        loop {
            let going_on = self.predecessors(set, set)?;
            if std::mem::replace(&mut set, going_on) == going_on {
                return self.forest.union(ending, set);
            }
        }
    }
}
