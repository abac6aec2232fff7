//! Draws properties of a place/transition net. Each reads few places, so that much of the net can be reduced.

use super::nets::PtNet;
use crate::reference::Random;

struct Writer<'a> {
    net: &'a PtNet,
    random: &'a mut Random,
}

impl Writer<'_> {
    fn transition(&mut self) -> String {
        format!("T{}", self.random.among(0..=self.net.transitions.len() - 1))
    }

    fn size(&mut self) -> String {
        format!("size Mark.P{}", self.random.among(0..=self.net.initial.len() - 1))
    }

    fn sum(&mut self) -> String {
        match self.random.among(0..=7) {
            0 | 1 => format!("{} + {}", self.size(), self.sum()),
            2 => format!("{} - {}", self.size(), self.size()),
            3 => format!("2 * {}", self.size()),
            _ => self.size(),
        }
    }

    fn condition(&mut self) -> String {
        match self.random.among(0..=7) {
            0 => format!("({} andalso {})", self.condition(), self.condition()),
            1 => format!("({} orelse {})", self.condition(), self.condition()),
            2 => format!("({} <= {})", self.sum(), self.size()),
            _ => {
                let relation = self.random.pick(&["<=", ">=", ">", ">", "=", "<>"]);
                format!("({} {relation} {})", self.sum(), self.random.pick(&[0, 0, 1, 1, 2, 3]))
            }
        }
    }

    fn atom(&mut self) -> String {
        match self.random.among(0..=15) {
            0 => "(deadlock)".to_owned(),
            1..=4 => format!("(enabled {})", self.transition()),
            _ => self.condition(),
        }
    }

    fn formula(&mut self, depth: usize, is_ctl: bool, prefixes: &[&str]) -> String {
        if depth == 0 {
            return self.atom();
        }
        let [first, second] =
            [depth - 1, self.random.among(0..=depth - 1)].map(|it| self.formula(it, is_ctl, prefixes));
        let quantifier = if is_ctl { self.random.pick(&["A", "E"]) } else { "" };
        match self.random.among(0..=8) {
            0 => format!("({first} andalso {second})"),
            1 => format!("({second} orelse {first})"),
            2 => format!("(not {first})"),
            3 if is_ctl => format!("({quantifier} [{second} U {first}])"),
            3 => format!("({second} {} {first})", self.random.pick(&["U", "U", "W", "R"])),
            _ => format!("({quantifier}{} {first})", self.random.pick(prefixes)),
        }
    }

    fn temporal(&mut self, kind: &str, prefixes: &[&str]) -> String {
        let depth = self.random.among(1..=4);
        format!("{kind}(\"{}\")", self.formula(depth, kind == "Ctl", prefixes))
    }
}

pub fn draw(net: &PtNet, random: &mut Random) -> Vec<String> {
    let mut writer = Writer { net, random };
    let mut claims = vec!["DeadlockFree".to_owned(), format!("Live(\"{}\")", writer.transition())];
    for kind in ["Invariant", "Reachable", "Reachable", "Home", "Eventually"] {
        claims.push(format!("{kind}(\"{}\")", writer.condition()));
    }
    claims.push(format!("Bound(\"{}\")", writer.sum()));
    claims.push(format!("Ctl(\"EF ({} andalso not {})\")", writer.atom(), writer.atom()));
    for prefixes in [&["F", "G"][..], &["F", "G"], &["F", "G", "X"]] {
        claims.extend(["Ltl", "Ctl"].map(|kind| writer.temporal(kind, prefixes)));
    }
    claims
}
