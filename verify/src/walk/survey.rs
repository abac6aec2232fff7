//! Walks that watch many goals at once, and head for one of them at a time.

use super::walker::{Lengths, Walker};
use crate::effort::{Effort, Halt, Tried};
use crate::space::{Move, Space};

/// How one of a space's conditions is sought.
#[derive(Clone, Copy)]
pub(crate) struct Sought {
    /// Whether walks head for it, and do not only notice it.
    pub is_aim: bool,
    /// Whether it is [raised](Space::raise) each time that it is reached.
    pub climbs: bool,
}

/// A goal that a walk has reached.
pub(crate) struct Find {
    pub goal: usize,
    /// After how many steps.
    pub steps: usize,
    /// For one that climbs, by how much the first limit was passed.
    pub surplus: i64,
}

struct Survey<'s> {
    sought: &'s [Sought],
    is_wanted: Vec<bool>,
    open: usize,
    aims: Vec<usize>,
    /// For each goal, how much it has been raised, and its position among the finds of this walk.
    rises: Vec<(i64, Option<usize>)>,
    finds: Vec<Find>,
    arrived: Vec<usize>,
}

/// Walks until all goals are reached, or the effort is spent. After each walk that has reached some, `report` gets its
/// path and those. After a fault, `path` leads to the marking in which that was met.
pub(crate) fn survey<W: Walker>(
    walker: &mut W,
    sought: &[Sought],
    effort: &mut Effort<'_>,
    path: &mut Vec<Move>,
    mut report: impl FnMut(&mut W::Space, &[Move], &[Find]) -> Tried<()>,
) -> Tried<()> {
    let mut survey = Survey {
        sought,
        is_wanted: vec![true; sought.len()],
        open: sought.len(),
        aims: (0..sought.len()).filter(|&goal| sought[goal].is_aim).collect(),
        rises: vec![(0, None); sought.len()],
        finds: Vec::new(),
        arrived: Vec::new(),
    };
    let mut lengths = Lengths::default();
    while survey.open > 0 {
        path.clear();
        let length = lengths.next(effort);
        let ended = survey.walk(walker, length, lengths.deadline(effort), effort, path);
        if !survey.finds.is_empty() && !matches!(ended, Err(Halt::Fault(_))) {
            report(walker.space(), path, &survey.finds)?;
        }
        survey.finds.drain(..).for_each(|find| survey.rises[find.goal].1 = None);
        ended?;
    }
    Ok(())
}

impl Survey<'_> {
    fn walk(
        &mut self,
        walker: &mut impl Walker,
        mut length: usize,
        mut deadline: u64,
        effort: &mut Effort<'_>,
        path: &mut Vec<Move>,
    ) -> Tried<()> {
        walker.set_out()?;
        self.aims.retain(|&goal| self.is_wanted[goal]);
        let aim = (!self.aims.is_empty()).then(|| (walker.dice().among(&self.aims), true));
        walker.aim(aim.as_slice());
        let changes_manner = walker.dice().one_in(3);
        loop {
            if self.look(walker.space(), path.len())? {
                // A climb that is going well is worth going on with.
                length = length.max(2 * path.len()).min(1 << 22);
                deadline = deadline.max(effort.done() + effort.limit() / 32);
                walker.aim(aim.filter(|aim| self.is_wanted[aim.0]).as_slice());
            }
            walker.space().charge(effort, size_of_val(&path[..]))?;
            if self.open == 0 || path.len() >= length || effort.done() > deadline {
                return Ok(());
            }
            if changes_manner && walker.dice().one_in(path.len() / 2 + 8) {
                walker.vary(false);
            }
            let Some(step) = walker.choose()? else { return Ok(()) };
            walker.space().fire(step)?;
            path.push(step);
        }
    }

    /// Says whether a goal has climbed.
    #[inline]
    fn look(&mut self, space: &mut impl Space, steps: usize) -> Tried<bool> {
        space.arrivals(&self.is_wanted, &mut self.arrived)?;
        let mut has_climbed = false;
        while let Some(goal) = self.arrived.pop() {
            let (rise, position) = &mut self.rises[goal];
            if self.sought[goal].climbs
                && let Ok(more) = space.raise(goal)
            {
                *rise += more;
                has_climbed = true;
            } else {
                self.is_wanted[goal] = false;
                self.open -= 1;
            }
            let find = Find { goal, steps, surplus: (*rise - 1).max(0) };
            match *position {
                Some(earlier) => self.finds[earlier] = find,
                None => {
                    *position = Some(self.finds.len());
                    self.finds.push(find);
                }
            }
        }
        Ok(has_climbed)
    }
}
