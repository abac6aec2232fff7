//! The nets in bench/workloads/, and what is known of them.

use std::path::PathBuf;

use serde_json::Value;

use crate::process::Result;
use crate::root;

/// The numbers of states and arcs.
pub type Counts = (u64, u64);

pub struct Workload {
    pub name: &'static str,
    pub setting: Option<&'static str>,
    pub counts: Counts,
}

pub const WORKLOADS: [Workload; 3] = [
    Workload { name: "philosophers", setting: None, counts: (4_782_969, 52_081_218) },
    Workload { name: "database", setting: None, counts: (2_125_765, 15_588_960) },
    Workload { name: "go-back-n", setting: None, counts: (5_349_300, 26_407_840) },
];

/// Long enough for starting not to count. With n sites, it has 1 + n 3^(n-1) states and 2n + 2n(n-1) 3^(n-2) arcs.
pub const LARGE: Workload = Workload { name: "database", setting: Some("n=14"), counts: (22_320_523, 193_444_552) };

impl Workload {
    pub fn file(&self, extension: &str) -> PathBuf {
        root().join(format!("bench/workloads/{}.{extension}", self.name))
    }
}

/// The counts in a result of `cpn`, unless its search was cut short.
pub fn counts(result: &Value) -> Option<Counts> {
    result["states"].as_u64().zip(result["arcs"].as_u64()).filter(|_| result["complete"] == true)
}

pub fn check(tool: &str, net: &str, found: Option<Counts>, expected: Counts) -> Result<()> {
    if found == Some(expected) {
        Ok(())
    } else {
        Err(format!("{tool} counts {found:?} on {net}, not {expected:?}").into())
    }
}
