//! This machine's name, memory and filesystems. Only Linux tells.

use std::fs;
use std::path::Path;

use crate::model::Size;

/// The machine's memory, or the container's limit if that is less.
pub(super) fn memory() -> Option<Size> {
    let meminfo = fs::read_to_string("/proc/meminfo").ok()?;
    let total = meminfo
        .lines()
        .find_map(|line| line.strip_prefix("MemTotal:")?.replace("kB", "KiB").parse().ok());
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits =
        limits.iter().filter_map(|file| fs::read_to_string(file).ok()?.parse::<Size>().ok());
    limits.chain(total).min_by(|a, b| a.bytes().total_cmp(&b.bytes()))
}

/// The host's name up to its first dot.
pub(super) fn short_name() -> Option<String> {
    let name = fs::read_to_string("/proc/sys/kernel/hostname").ok()?;
    name.trim().split('.').next().map(str::to_owned)
}

/// The type of the filesystem that holds `path`, or that would once it is created.
pub(super) fn filesystem(path: &Path) -> Option<String> {
    let path = path.ancestors().find_map(|ancestor| ancestor.canonicalize().ok())?;
    mount_type(&fs::read_to_string("/proc/self/mounts").ok()?, &path).map(str::to_owned)
}

fn mount_type<'a>(mounts: &'a str, path: &Path) -> Option<&'a str> {
    let covering =
        mounts.lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
            [_, point, kind, ..] if path.starts_with(point.replace("\\040", " ")) => {
                Some((point.len(), kind))
            }
            _ => None,
        });
    // Of equals this takes the last, which is the one mounted on top.
    covering.max_by_key(|(depth, _)| *depth).map(|(_, kind)| kind)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deepest_and_latest_mount_wins() {
        let mounts = "a / ext4 rw\nb /var/my\\040data xfs rw\nc /var/my\\040data nfs4 rw\nd /var/lib tmpfs rw\n";
        let kinds =
            ["/var/my data/x", "/var/library"].map(|path| mount_type(mounts, Path::new(path)));
        assert_eq!(kinds, [Some("nfs4"), Some("ext4")]);
    }
}
