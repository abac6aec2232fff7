//! A *trap* is a set of places to which each transition that takes from it gives. Once it has a token, it always has.

use crate::ground::PtNet;

/// How many are taken from one solution.
const MAX_TRAPS: usize = 16;

/// Some small traps among the `empty` places, each of which starts with a token.
pub(super) fn marked_traps(net: &PtNet, empty: Vec<bool>) -> Vec<Vec<u32>> {
    let largest = largest_trap(net, empty);
    let mut is_covered = vec![false; net.places()];
    let mut traps = Vec::new();
    for seed in (0..net.places()).filter(|&place| largest[place] && net.initial[place] > 0) {
        if !is_covered[seed] && traps.len() < MAX_TRAPS {
            let trap = trap_around(net, seed as u32, &largest);
            trap.iter().for_each(|&place| is_covered[place as usize] = true);
            traps.push(trap);
        }
    }
    traps.retain(|trap| is_trap(net, trap));
    traps
}

fn largest_trap(net: &PtNet, mut is_in: Vec<bool>) -> Vec<bool> {
    let count = |id| net.outputs(id).filter(|&place| is_in[place as usize]).count();
    let mut outputs: Vec<usize> = (0..net.transitions()).map(count).collect();
    let mut leaks: Vec<u32> = (0..net.transitions()).filter(|&id| outputs[id as usize] == 0).collect();
    while let Some(leak) = leaks.pop() {
        for &(place, _) in net.effects[leak].iter().filter(|effect| effect.1 < 0) {
            if std::mem::take(&mut is_in[place as usize]) {
                for id in net.givers(place) {
                    outputs[id as usize] -= 1;
                    leaks.extend((outputs[id as usize] == 0).then_some(id));
                }
            }
        }
    }
    is_in
}

/// Grows one within a larger trap, by one output for each transition that would drain it.
fn trap_around(net: &PtNet, seed: u32, larger: &[bool]) -> Vec<u32> {
    let decreasers = &net.by_place().decreasers;
    let mut is_in = vec![false; net.places()];
    let mut trap = vec![seed];
    is_in[seed as usize] = true;
    let mut next = 0;
    while let Some(&place) = trap.get(next) {
        next += 1;
        for &id in &decreasers[place] {
            let cost = |&output: &u32| (!is_in[output as usize], decreasers[output].len());
            let output = net.outputs(id).filter(|&output| larger[output as usize]).min_by_key(cost);
            trap.extend(output.filter(|&output| !std::mem::replace(&mut is_in[output as usize], true)));
        }
    }
    trap.sort_unstable();
    trap
}

/// By the definition, for sorted places.
fn is_trap(net: &PtNet, places: &[u32]) -> bool {
    let mut takers = places.iter().flat_map(|&place| &net.by_place().decreasers[place]);
    takers.all(|&id| net.outputs(id).any(|output| places.binary_search(&output).is_ok()))
}
