//! Conditions on one marking, with negation only on their tests.

/// What is asked of a marking. The numbers are positions in a [`Vocabulary`](super::Vocabulary).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    /// A measure is at least this.
    AtLeast(usize, i64),
    /// An expression is true.
    Holds(usize),
    /// One of a set of transitions is enabled.
    Enabled(usize),
    /// A binding element that fits some patterns is enabled.
    EnabledWith(usize),
    /// The firing that led here fits some patterns.
    Fired(usize),
    Dead,
}

/// Its operands keep their order, since one may guard the next against failing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    Is(Test, bool),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub const DEAD: Condition = Condition::Is(Test::Dead, true);

    pub fn constant(truth: bool) -> Condition {
        if truth { Condition::All(Vec::new()) } else { Condition::Any(Vec::new()) }
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Condition::All(parts) if parts.is_empty() => Some(true),
            Condition::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The conjunction or else the disjunction, flat and without constants.
    pub fn join(is_conjunction: bool, operands: impl IntoIterator<Item = Condition>) -> Condition {
        let mut parts = Vec::new();
        for operand in operands {
            match operand {
                Condition::All(inner) if is_conjunction => parts.extend(inner),
                Condition::Any(inner) if !is_conjunction => parts.extend(inner),
                decisive if decisive.as_constant().is_some() => return decisive,
                other => parts.push(other),
            }
        }
        match parts.len() {
            1 => parts.remove(0),
            _ if is_conjunction => Condition::All(parts),
            _ => Condition::Any(parts),
        }
    }

    pub fn negated(&self) -> Condition {
        match self {
            &Condition::Is(test, truth) => Condition::Is(test, !truth),
            Condition::All(parts) => Condition::Any(parts.iter().map(Condition::negated).collect()),
            Condition::Any(parts) => Condition::All(parts.iter().map(Condition::negated).collect()),
        }
    }

    /// The condition that this one has a truth value.
    pub fn being(&self, truth: bool) -> Condition {
        if truth { self.clone() } else { self.negated() }
    }

    pub fn parts(&self) -> &[Condition] {
        match self {
            Condition::Is(..) => &[],
            Condition::All(parts) | Condition::Any(parts) => parts,
        }
    }

    pub fn has_test(&self, wanted: &impl Fn(Test) -> bool) -> bool {
        matches!(*self, Condition::Is(test, _) if wanted(test)) || self.parts().iter().any(|part| part.has_test(wanted))
    }

    /// Replaces each part that `value` knows to be the same in all reachable markings.
    pub fn simplified(&self, value: &mut impl FnMut(&Condition) -> Option<bool>) -> Condition {
        if let Some(truth) = value(self) {
            return Condition::constant(truth);
        }
        if let Condition::Is(..) = self {
            return self.clone();
        }
        let parts: Vec<Condition> = self.parts().iter().map(|part| part.simplified(value)).collect();
        let joined = Condition::join(matches!(self, Condition::All(_)), parts);
        (joined != *self).then(|| value(&joined)).flatten().map_or(joined, Condition::constant)
    }
}
