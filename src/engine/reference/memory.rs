//! Whether a reference can grow further without the process being ended for it.

use std::fs::read_to_string;
use std::hint::black_box;

/// What the rest of a render is left with.
const RESERVE: usize = 192 << 20;

/// What Linux would give before it ends a process: the least that the machine and each enclosing control group have left.
fn available() -> Option<usize> {
    let figure = |text: &str, name: &str| {
        text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse::<usize>().ok())
    };
    let machine = figure(&read_to_string("/proc/meminfo").ok()?, "MemAvailable:")? << 10;
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let left = std::path::Path::new(own).ancestors().filter_map(|group| {
        let read =
            |file: &str, name| figure(&read_to_string(format!("/sys/fs/cgroup{}/{file}", group.display())).ok()?, name);
        Some(read("memory.max", "")?.saturating_sub(read("memory.stat", "anon ")?))
    });
    Some(left.fold(machine, usize::min))
}

/// `bytes` are already taken. The table's upper levels are still to come, and a vector may have to double.
pub fn can_grow(bytes: usize) -> bool {
    // Untouched memory costs nothing, but meets any limit on addresses or on commitments.
    let has_addresses = black_box(&mut Vec::<u8>::new()).try_reserve_exact(RESERVE + bytes).is_ok();
    has_addresses && available().is_none_or(|available| available > RESERVE + bytes / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_machine_has_a_petabyte_to_spare() {
        assert!(can_grow(0) && !can_grow(1 << 50));
    }
}
