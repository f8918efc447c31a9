//! How much memory the process has, and may have. Only Linux tells.

use std::path::Path;

/// A figure in kilobytes from one of Linux's status files, in megabytes.
pub fn reported(file: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let kilobytes: u64 =
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes / 1024)
}

pub fn resident() -> Option<u64> {
    reported("/proc/self/status", "VmRSS:")
}

pub fn peak() -> Option<u64> {
    reported("/proc/self/status", "VmHWM:")
}

/// Three quarters of the machine's memory, or of the process's share of it.
pub fn default_limit() -> Option<u64> {
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let share = share_of(&memberships, Path::new("/sys/fs/cgroup"));
    share.into_iter().chain(reported("/proc/meminfo", "MemTotal:")).min().map(|megabytes| megabytes / 4 * 3)
}

/// The least limit of the process's control groups and of all above them, in either version of the interface.
fn share_of(memberships: &str, mount: &Path) -> Option<u64> {
    let groups = memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let groups =
        groups.filter(|(controllers, _)| controllers.is_empty() || controllers.split(',').any(|it| it == "memory"));
    let paths = groups.map(|(_, path)| path.trim_start_matches('/')).chain([""]);
    let files = paths.flat_map(|path| Path::new(path).ancestors()).flat_map(|group| {
        [mount.join(group).join("memory.max"), mount.join("memory").join(group).join("memory.limit_in_bytes")]
    });
    files.filter_map(|file| Some(std::fs::read_to_string(file).ok()?.trim().parse::<u64>().ok()? >> 20)).min()
}

#[cfg(test)]
mod tests {
    use super::share_of;

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("user/memory.max", "536870912\n"),
            ("user/job/memory.max", "max\n"),
            ("other/memory.max", "1048576\n"),
            ("memory/batch/job/memory.limit_in_bytes", "268435456\n"),
        ] {
            let file = mount.path().join(file);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, limit).unwrap();
        }
        assert_eq!(share_of("0::/user/job\n", mount.path()), Some(512));
        assert_eq!(share_of("5:cpu:/other\n4:blkio,memory:/batch/job\n", mount.path()), Some(256));
        assert_eq!(share_of("0::/\n", mount.path()), None);
    }
}
