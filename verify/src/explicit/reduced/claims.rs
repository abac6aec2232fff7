//! Which claims each reduction preserves.

use cpn::{Claim, Expression, Formula, Net};

fn has_part(formula: &Formula, test: fn(&Formula) -> bool) -> bool {
    test(formula) || formula.operands().iter().any(|operand| has_part(operand, test))
}

fn assumes_fairness(net: &Net, claim: &Claim) -> bool {
    net.has_fairness() && matches!(claim, Claim::Eventually(_) | Claim::Ltl(_))
}

pub(super) fn suits_chains(net: &Net, claim: &Claim) -> bool {
    !matches!(claim, Claim::Ctl(_) | Claim::Ltl(_)) && !assumes_fairness(net, claim)
}

/// Whether it is `EF p` or `AG p`, where `p` only reads the marking.
fn is_about_reachability(formula: &Formula) -> bool {
    let is_more =
        |part: &Formula| !matches!(part, Formula::Condition(_) | Formula::Not(_) | Formula::And(_) | Formula::Or(_));
    match formula {
        Formula::Not(inner) => is_about_reachability(inner),
        Formula::Until(sides) => {
            matches!(&sides[0], Formula::And(none) if none.is_empty()) && !has_part(&sides[1], is_more)
        }
        _ => false,
    }
}

/// A formula must not count steps, nor ask what is enabled, which any step may change.
pub(super) fn suits_stubborn_sets(net: &Net, claim: &Claim) -> bool {
    let sees_steps = |part: &Formula| {
        use Formula::*;
        !matches!(part, Condition(_) | Not(_) | And(_) | Or(_) | Always(_) | Until(_) | WeakUntil(_))
    };
    match claim {
        Claim::Ltl(formula) => !net.has_fairness() && !has_part(formula, sees_steps),
        Claim::Ctl(formula) => is_about_reachability(formula),
        _ => suits_chains(net, claim),
    }
}

/// A path among orbits does not say which process fires.
pub(super) fn suits_symmetry(net: &Net, claim: &Claim) -> bool {
    let is_for_each = net.assumptions().iter().any(|assumption| !assumption.variables.is_empty());
    !(claim.observes_firings() || is_for_each && assumes_fairness(net, claim))
}

/// All that some claims evaluate.
pub(super) fn conditions<'n>(claims: &[&'n Claim]) -> Vec<&'n Expression> {
    let mut conditions = Vec::new();
    let mut formulas = Vec::new();
    for claim in claims {
        match claim {
            Claim::Invariant(read)
            | Claim::Reachable(read)
            | Claim::Home(read)
            | Claim::Eventually(read)
            | Claim::Bound(read) => {
                conditions.push(read);
            }
            Claim::Ctl(formula) | Claim::Ltl(formula) => formulas.push(formula),
            _ => {}
        }
    }
    while let Some(formula) = formulas.pop() {
        if let Formula::Condition(condition) = formula {
            conditions.push(condition);
        }
        formulas.extend(formula.operands());
    }
    conditions
}
