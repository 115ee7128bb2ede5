//! How much memory the process may still take. A failed allocation aborts, so large needs ask first.

use crate::{Error, Result};

/// Smaller needs are granted without asking the system, bytes.
const SMALL: f64 = 16e6;
/// What is kept back for everything that does not ask.
const SPARE_SHARE: f64 = 0.1;

/// The number after a label.
fn number_in(text: &str, label: &str) -> Option<f64> {
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

fn report(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The limits of the process's control group and of those around it.
fn group_limits() -> Vec<f64> {
    let groups = report("/proc/self/cgroup");
    let mut limits = Vec::new();
    for line in groups.lines().chain(["0::/", "0:memory:/"]) {
        let (root, file, own) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", own] => ("/sys/fs/cgroup", "memory.max", own),
            [_, "memory", own] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", own),
            _ => continue,
        };
        let limit = |group: &std::path::Path| {
            number_in(&report(&format!("{root}{}/{file}", group.display())), "")
        };
        limits.extend(std::path::Path::new(own).ancestors().filter_map(limit));
    }
    limits
}

/// The bytes left under the least of the machine's, a container's and `ulimit`'s limits. Only Linux
/// tells; elsewhere it is infinite.
pub fn free() -> f64 {
    let status = report("/proc/self/status");
    let ulimits = report("/proc/self/limits");
    let used = |label| 1024.0 * number_in(&status, label).unwrap_or(0.0);
    let own = [
        number_in(&report("/proc/meminfo"), "MemAvailable:").map(|free| 1024.0 * free),
        number_in(&ulimits, "Max address space").map(|most| most - used("VmSize:")),
        number_in(&ulimits, "Max data size").map(|most| most - used("VmData:")),
    ];
    let of_groups = group_limits().into_iter().map(|most| most - used("VmRSS:"));
    let least = own.into_iter().flatten().chain(of_groups).fold(f64::INFINITY, f64::min);
    (1.0 - SPARE_SHARE) * least.max(0.0)
}

/// Refuses a need that cannot be met. `what` is the subject of "needs", and `help` says how to need less.
pub fn check(bytes: f64, what: impl std::fmt::Display, help: &str) -> Result<()> {
    let free = if bytes < SMALL { f64::INFINITY } else { free() };
    if bytes <= free {
        return Ok(());
    }
    let message = format!("{what} needs {} of memory, and {} are free", size(bytes), size(free));
    Err(Error::input(message).help(format!("{help}; or allow more memory")))
}

/// The same for so many values of 64 bits.
pub fn check_values(count: f64, what: impl std::fmt::Display, help: &str) -> Result<()> {
    check(8.0 * count, what, help)
}

fn size(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.1} GB", bytes / 1e9) }
}
