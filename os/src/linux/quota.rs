//! How much memory the machine and the process's control groups allow.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// The files of one version of the memory controller.
struct Controller {
    limits: &'static [&'static str],
    usage: &'static str,
    /// The line of `memory.stat` that counts cached files which the kernel would drop first.
    reclaimable: &'static str,
}

const VERSION_1: Controller = Controller {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    reclaimable: "total_inactive_file",
};
const VERSION_2: Controller =
    Controller { limits: &["memory.max", "memory.high"], usage: "memory.current", reclaimable: "inactive_file" };

/// A control group that the process is in, directly or not.
struct Group {
    folder: PathBuf,
    controller: &'static Controller,
}

/// The number after `name` in a file of such lines.
fn field(path: &Path, name: &str) -> Option<u64> {
    let text = read_to_string(path).ok()?;
    let mut words = text.lines().map(str::split_whitespace).find(|words| words.clone().next() == Some(name))?;
    words.nth(1)?.parse().ok()
}

impl Group {
    /// `None` for "max".
    fn number(&self, file: &str) -> Option<u64> {
        read_to_string(self.folder.join(file)).ok()?.trim().parse().ok()
    }

    fn limit(&self) -> Option<u64> {
        self.controller.limits.iter().filter_map(|file| self.number(file)).min()
    }

    fn available(&self) -> Option<u64> {
        let limit = self.limit()?;
        let reclaimable = field(&self.folder.join("memory.stat"), self.controller.reclaimable).unwrap_or(0);
        Some(limit.saturating_sub(self.number(self.controller.usage)?.saturating_sub(reclaimable)))
    }
}

/// `memberships` and `mounts` are the texts of `/proc/self/cgroup` and `/proc/self/mountinfo`.
fn groups(memberships: &str, mounts: &str) -> Vec<Group> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let mut groups = Vec::new();
    for (mount, kind) in mounts.lines().filter_map(|line| line.split_once(" - ")) {
        let (mount, kind): (Vec<_>, Vec<_>) = (mount.split(' ').collect(), kind.split(' ').collect());
        let (&[_, _, _, root, point, ..], &[system, _, options, ..]) = (&mount[..], &kind[..]) else { continue };
        let (controller, is_listed): (_, &dyn Fn(&str) -> bool) = match system {
            "cgroup2" => (&VERSION_2, &str::is_empty),
            "cgroup" if has_memory(options) => (&VERSION_1, &has_memory),
            _ => continue,
        };
        let mut lines = memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let own = lines.find(|(controllers, _)| is_listed(controllers));
        // A container may have only its own part of the hierarchy mounted.
        let Some(below) = own.and_then(|(_, path)| Path::new(path).strip_prefix(root).ok()) else { continue };
        groups.extend(below.ancestors().map(|path| Group { folder: Path::new(point).join(path), controller }));
    }
    groups
}

fn own_groups() -> Vec<Group> {
    let [memberships, mounts] =
        ["/proc/self/cgroup", "/proc/self/mountinfo"].map(|path| read_to_string(path).unwrap_or_default());
    groups(&memberships, &mounts)
}

/// The most bytes of RAM that the process could ever have.
pub fn memory_limit() -> u64 {
    let info = rustix::system::sysinfo();
    own_groups().iter().filter_map(Group::limit).fold(info.totalram as u64 * u64::from(info.mem_unit), u64::min)
}

/// The bytes of RAM that it could have now, beside those that it has.
pub fn available_memory() -> u64 {
    let free = field(Path::new("/proc/meminfo"), "MemAvailable:").map_or(u64::MAX, |kibibytes| kibibytes << 10);
    own_groups().iter().filter_map(Group::available).fold(free, u64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least limit and the least available memory, in a hierarchy of these files.
    fn measure(name: &str, memberships: &str, [root, kind]: [&str; 2], files: &[(&str, &str)]) -> [Option<u64>; 2] {
        let point = std::env::temp_dir().join(format!("smalti-{name}-{}", std::process::id()));
        for (path, text) in files {
            std::fs::create_dir_all(point.join(path).parent().unwrap()).unwrap();
            std::fs::write(point.join(path), text).unwrap();
        }
        let mounts =
            format!("1 0 8:1 / / rw - ext4 /dev/sda rw\n9 1 0:5 {root} {} rw shared:4 - {kind}\n", point.display());
        let groups = groups(memberships, &mounts);
        let found = [Group::limit, Group::available].map(|measure| groups.iter().filter_map(measure).min());
        std::fs::remove_dir_all(point).unwrap();
        found
    }

    #[test]
    fn the_tightest_ancestor_sets_the_limit() {
        let files = [
            ("pod/memory.max", "1000\n"),
            ("pod/memory.current", "700\n"),
            ("pod/memory.stat", "active_file 9\ninactive_file 200\n"),
            ("pod/job/memory.max", "max\n"),
            ("pod/job/memory.current", "100\n"),
            ("other/memory.max", "10\n"),
        ];
        assert_eq!(measure("v2", "0::/pod/job\n", ["/", "cgroup2 none rw"], &files), [Some(1000), Some(500)]);
    }

    #[test]
    fn a_container_of_version_1_sees_its_own_group_at_the_mount() {
        let files = [("memory.limit_in_bytes", "4096\n"), ("memory.usage_in_bytes", "96\n")];
        let (memberships, mount) = ("5:cpu:/\n4:memory:/docker/a\n", ["/docker/a", "cgroup cgroup rw,memory"]);
        assert_eq!(measure("v1", memberships, mount, &files), [Some(4096), Some(4000)]);
    }
}
