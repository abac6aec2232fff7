//! How much memory this process has, and may count on, where the system tells.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

/// The number that follows `key` at the start of a line of a system file.
fn figure(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The least limit of this process's control group and of those around it, in either version of cgroups.
fn cgroup_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let paths = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        ["", "memory"].contains(&controllers).then_some(Path::new(path))
    });
    let files = paths.chain([Path::new("")]).flat_map(Path::ancestors).flat_map(|group| {
        let root = Path::new("/sys/fs/cgroup");
        [root.join(group).join("memory.max"), root.join("memory").join(group).join("memory.limit_in_bytes")]
    });
    files.filter_map(|file| figure(file, "")).min()
}

/// Three quarters of the least that the machine, the cgroup and `ulimit -v` allow at the start. A limit holds to
/// within a quarter, so this leaves room for that.
pub static USABLE_MEMORY: LazyLock<Option<u64>> = LazyLock::new(|| {
    let limits = [
        figure("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes * 1024),
        cgroup_limit(),
        // Growing vectors reserve up to twice the address space that they use.
        figure("/proc/self/limits", "Max address space").map(|bytes| bytes / 2),
    ];
    limits.into_iter().flatten().min().map(|bytes| bytes / 4 * 3)
});

pub fn resident_memory() -> Option<u64> {
    figure("/proc/self/status", "VmRSS:").map(|kilobytes| kilobytes * 1024)
}
