//! Formulas of CTL and LTL with two temporal operators, made smaller as they are built.
//!
//! In CTL both operators speak of some maximal run. For the rules, see Bønneland, Dyhr, Jensen, Johannsen and Srba,
//! "Simplification of CTL Formulae for Efficient Model Checking of Petri Nets", 2018.

use cpn::Formula;

use super::condition::{Condition, Test};
use super::vocabulary::Vocabulary;

/// `A [p U q]` has `q` twice, so nesting it doubles a formula. Beyond this size that is left to the explicit search.
const MAX_SIZE: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Logic {
    Ctl,
    Ltl,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Temporal {
    Now(Condition),
    Not(Box<Temporal>),
    All(Vec<Temporal>),
    Next(Box<Temporal>),
    /// The first holds until the second does, or for ever if it is weak.
    Until {
        sides: Box<[Temporal; 2]>,
        is_weak: bool,
    },
}

impl Temporal {
    pub fn constant(truth: bool) -> Temporal {
        Temporal::Now(Condition::constant(truth))
    }

    pub fn as_constant(&self) -> Option<bool> {
        if let Temporal::Now(condition) = self { condition.as_constant() } else { None }
    }

    pub fn negated(self) -> Temporal {
        match self {
            Temporal::Now(condition) => Temporal::Now(condition.negated()),
            Temporal::Not(inner) => *inner,
            other => Temporal::Not(Box::new(other)),
        }
    }

    /// Its conditions become one, which comes first.
    fn all(operands: Vec<Temporal>) -> Temporal {
        let flat = operands.into_iter().flat_map(|one| if let Temporal::All(inner) = one { inner } else { vec![one] });
        let mut conditions = Vec::new();
        let mut parts = Vec::new();
        for operand in flat {
            match operand {
                Temporal::Now(condition) => conditions.push(condition),
                other => parts.push(other),
            }
        }
        match Condition::join(true, conditions) {
            now if parts.is_empty() || now.as_constant() == Some(false) => return Temporal::Now(now),
            now if now.as_constant().is_none() => parts.insert(0, Temporal::Now(now)),
            _ => {}
        }
        if parts.len() == 1 { parts.remove(0) } else { Temporal::All(parts) }
    }

    fn any(operands: Vec<Temporal>) -> Temporal {
        Temporal::all(operands.into_iter().map(Temporal::negated).collect()).negated()
    }

    fn next(operand: Temporal, logic: Logic) -> Temporal {
        match operand.as_constant() {
            Some(true) if logic == Logic::Ctl => Temporal::Now(Condition::Is(Test::Dead, false)),
            Some(_) => operand,
            None => Temporal::Next(Box::new(operand)),
        }
    }

    fn until(stay: Temporal, goal: Temporal, is_weak: bool) -> Temporal {
        match (stay.as_constant(), goal.as_constant()) {
            (_, Some(true)) | (Some(false), _) => goal,
            (_, Some(false)) if !is_weak => goal,
            (Some(true), _) if is_weak => stay,
            (Some(true), _) => Temporal::Until { sides: Box::new([stay, goal.first_step()]), is_weak },
            _ if !is_weak && goal.as_eventually().is_some() => goal,
            _ => Temporal::Until { sides: Box::new([stay, goal]), is_weak },
        }
    }

    pub fn eventually(goal: Temporal) -> Temporal {
        Temporal::until(Temporal::constant(true), goal, false)
    }

    /// Something simpler that comes to hold just if this does.
    fn first_step(self) -> Temporal {
        match self {
            Temporal::Until { sides, is_weak: false } => {
                let [_, goal] = *sides;
                goal.first_step()
            }
            Temporal::Not(inner) => match *inner {
                Temporal::Until { sides, is_weak: true } if sides[1].as_constant() == Some(false) => {
                    let [stay, _] = *sides;
                    stay.negated().first_step()
                }
                Temporal::All(parts) => Temporal::any(parts.into_iter().map(|it| it.negated().first_step()).collect()),
                other => other.negated(),
            },
            other => other,
        }
    }

    /// The `p` of `F p` or `EF p`.
    pub fn as_eventually(&self) -> Option<&Temporal> {
        match self {
            Temporal::Until { sides, is_weak: false } if sides[0].as_constant() == Some(true) => Some(&sides[1]),
            _ => None,
        }
    }

    /// The condition, if it says that one comes to hold.
    pub fn as_goal(&self) -> Option<&Condition> {
        if let Temporal::Now(goal) = self.as_eventually()? { Some(goal) } else { None }
    }

    pub fn of<'n>(formula: &'n Formula, logic: Logic, vocabulary: &mut Vocabulary<'n>) -> Option<Temporal> {
        if let Some(atom) = vocabulary.atom(formula) {
            return Some(Temporal::Now(atom));
        }
        let operands = formula.operands().iter().map(|operand| Temporal::of(operand, logic, vocabulary));
        let mut operands: Vec<Temporal> = operands.collect::<Option<_>>()?;
        let mut first = || operands.remove(0);
        Some(match formula {
            Formula::Not(_) => first().negated(),
            Formula::And(_) => Temporal::all(operands),
            Formula::Or(_) => Temporal::any(operands),
            Formula::Next(_) => Temporal::next(first(), logic),
            Formula::Always(_) if logic == Logic::Ltl => Temporal::eventually(first().negated()).negated(),
            Formula::Always(_) => Temporal::until(first(), Temporal::constant(false), true),
            Formula::Until(_) => Temporal::until(first(), first(), false),
            Formula::WeakUntil(_) => Temporal::until(first(), first(), true),
            Formula::AllUntil(_) => {
                let broken = first().negated();
                let waiting = Some(first().negated()).filter(|waiting| waiting.size() <= MAX_SIZE)?;
                Temporal::until(waiting.clone(), Temporal::all(vec![broken, waiting]), true).negated()
            }
            _ => return None,
        })
    }

    pub fn operands(&self) -> &[Temporal] {
        match self {
            Temporal::Now(_) => &[],
            Temporal::Not(inner) | Temporal::Next(inner) => std::slice::from_ref(inner),
            Temporal::All(parts) => parts,
            Temporal::Until { sides, .. } => &**sides,
        }
    }

    pub fn size(&self) -> usize {
        1 + self.operands().iter().map(Temporal::size).sum::<usize>()
    }

    /// Its largest parts without a temporal operator.
    pub fn conditions(&self) -> Vec<&Condition> {
        match self {
            Temporal::Now(condition) => vec![condition],
            _ => self.operands().iter().flat_map(Temporal::conditions).collect(),
        }
    }

    /// Whether it can tell how many steps a marking's conditions stay the same for.
    pub fn counts_steps(&self) -> bool {
        matches!(self, Temporal::Next(_)) || self.operands().iter().any(Temporal::counts_steps)
    }

    /// The same with each condition [simplified](Condition::simplified).
    pub fn simplified(&self, logic: Logic, value: &mut impl FnMut(&Condition) -> Option<bool>) -> Temporal {
        let mut operands: Vec<Temporal> = self.operands().iter().map(|it| it.simplified(logic, value)).collect();
        match self {
            Temporal::Now(condition) => Temporal::Now(condition.simplified(value)),
            Temporal::Not(_) => operands.remove(0).negated(),
            Temporal::All(_) => Temporal::all(operands),
            Temporal::Next(_) => Temporal::next(operands.remove(0), logic),
            &Temporal::Until { is_weak, .. } => Temporal::until(operands.remove(0), operands.remove(0), is_weak),
        }
    }

    /// For CTL in the initial marking: replaces each outermost `EF p` whose goal is known to be reachable.
    pub fn at_start(&self, is_reached: &mut impl FnMut(&Condition) -> bool) -> Temporal {
        match self {
            Temporal::Not(inner) => inner.at_start(is_reached).negated(),
            Temporal::All(parts) => Temporal::all(parts.iter().map(|part| part.at_start(is_reached)).collect()),
            _ if self.as_goal().is_some_and(is_reached) => Temporal::constant(true),
            _ => self.clone(),
        }
    }
}
