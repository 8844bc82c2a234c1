use super::conf::float;
use super::{Context, Rule};
use crate::model::{Assignment, Place, Size};
use crate::report::{Findings, Severity::Warning};

pub(super) static MEMORY_WATERMARK: Rule = Rule {
    name: "memory-watermark",
    summary: "A memory watermark outside 0.4 to 0.7, or one that leaves under 256 MiB",
    explanation: "Warnings. Above 0.7 of the memory, the system has too little for its caches; below 0.4, publishers are \
        blocked early. The node needs 256 MiB below the watermark, and the machine 256 MiB above it. The default is 0.4, \
        and 0.6 from 4.0. Checks that need the machine's memory take it from `--memory` or `--local`.",
    link: "https://www.rabbitmq.com/docs/production-checklist#resource-limits-ram",
    check: memory_watermark,
};

pub(super) static DISK_FREE_LIMIT: Rule = Rule {
    name: "disk-free-limit",
    summary: "A free disk space limit left at 50 MB, or below the memory watermark",
    explanation: "A warning, with the value to set. A node may have to write as much to disk as it holds in memory, so it \
        should stop publishers while that much space is still free. The default of 50 MB suits only development.",
    link: "https://www.rabbitmq.com/docs/production-checklist#resource-limits-disk-space",
    check: disk_free_limit,
};

pub(super) static DATA_DIRECTORY: Rule = Rule {
    name: "data-directory",
    summary: "A data directory on a transient or a distributed filesystem",
    explanation: "A warning, with `--local` on Linux. On tmpfs, ramfs or a container's overlay, the node loses its data and \
        its cluster identity. NFS, SMB, Ceph, GlusterFS and their kin need not honour `fsync` as the node's storage expects.",
    link: "https://www.rabbitmq.com/docs/production-checklist#storage",
    check: data_directory,
};

const HEADROOM: Size = Size::from_bytes(256.0 * 1024.0 * 1024.0);
const DEFAULT_DISK_LIMIT: Size = Size::from_bytes(50e6);
const NO_MEMORY: &str = "limits against the machine's memory: pass --memory";

/// An alarm threshold, in as many of its two forms as are known.
struct Threshold {
    place: Place,
    ratio: Option<f64>,
    size: Option<Size>,
}

impl Threshold {
    fn new(context: &Context<'_>, place: Place, ratio: Option<f64>, size: Option<Size>) -> Self {
        let memory = memory(context).map(Size::bytes);
        Self {
            place,
            ratio: ratio.or(size.zip(memory).map(|(size, memory)| size.bytes() / memory)),
            size: size
                .or(ratio.zip(memory).map(|(ratio, memory)| Size::from_bytes(ratio * memory))),
        }
    }

    /// The setting `name` if it is set, in which `absolute` wins over `relative`. Otherwise
    /// `default` if settings were given, or else what a running node reported.
    fn find(
        context: &Context<'_>,
        name: &str,
        default: Amount,
        reported: Amount,
        out: &mut Findings,
    ) -> Option<Self> {
        let deployment = context.deployment;
        let setting = |form| deployment.setting(&format!("{name}.{form}"));
        let (place, (ratio, size)) = match (setting("absolute"), setting("relative")) {
            (Some(absolute), _) => {
                (absolute.place.clone(), (None, Some(read(absolute, Size::from_setting, out)?)))
            }
            (None, Some(relative)) => (
                relative.place.clone(),
                (Some(read(relative, |text| float(text).or(text.parse().ok()), out)?), None),
            ),
            (None, None) if deployment.has_settings() => (Place::default(), default),
            (None, None) if reported != (None, None) => (Place::default(), reported),
            (None, None) => {
                out.skip("the node's limits: pass --conf, --local, --url, or --status with `rabbitmqctl status`");
                return None;
            }
        };
        Some(Self::new(context, place, ratio, size))
    }
}

/// A share of the memory, and a size.
type Amount = (Option<f64>, Option<Size>);

fn read<T>(
    setting: &Assignment,
    parse: impl Fn(&str) -> Option<T>,
    out: &mut Findings,
) -> Option<T> {
    let value = setting.literal().and_then(parse);
    if value.is_none() {
        out.skip(format!(
            "{}: the value of {} is not a plain number above zero, with a unit that the node knows",
            setting.place, setting.key
        ));
    }
    value
}

fn memory(context: &Context<'_>) -> Option<Size> {
    let (deployment, limits) = (context.deployment, context.deployment.limits);
    let overridden =
        deployment.setting("total_memory_available_override_value").and_then(Assignment::literal);
    let implied = limits
        .watermark
        .zip(limits.watermark_ratio)
        .map(|(size, ratio)| Size::from_bytes(size.bytes() / ratio));
    overridden
        .and_then(Size::from_setting)
        .or(deployment.memory)
        .or(implied.filter(|size| size.bytes().is_normal()))
}

fn watermark(context: &Context<'_>, out: &mut Findings) -> Option<Threshold> {
    let default = if context.since(4, 0, 0) { 0.6 } else { 0.4 };
    let limits = context.deployment.limits;
    Threshold::find(
        context,
        "vm_memory_high_watermark",
        (Some(default), None),
        (limits.watermark_ratio, limits.watermark),
        out,
    )
}

fn memory_watermark(context: &Context<'_>, out: &mut Findings) {
    let Some(Threshold { place, ratio, size }) = watermark(context, out) else { return };
    // Rounded, so that a size which the node worked out from 0.4 does not come back as 0.3999.
    if let Some(ratio) = ratio
        .map(|ratio| (ratio * 1000.0).round() / 1000.0)
        .filter(|ratio| !(0.4..=0.7).contains(ratio))
    {
        let message = format!(
            "the memory watermark is {ratio} of the memory, outside the recommended 0.4 to 0.7"
        );
        out.add(
            place.clone(),
            Warning.finding(
                message,
                "set vm_memory_high_watermark.relative = 0.6, or an absolute value of that share",
            ),
        );
    }
    match (size, memory(context)) {
        (Some(size), _) if size < HEADROOM => {
            let message =
                format!("the memory watermark of {size} leaves the node less than 256 MiB");
            out.add(place, Warning.finding(message, "give the node more memory"));
        }
        (Some(size), Some(memory)) if memory.bytes() - size.bytes() < HEADROOM.bytes() => {
            let message = format!(
                "the memory watermark of {size} leaves less than 256 MiB of the machine's {memory} free"
            );
            out.add(
                place,
                Warning.finding(message, "lower the watermark, or give the node more memory"),
            );
        }
        (_, None) => out.skip(NO_MEMORY),
        _ => {}
    }
}

fn disk_free_limit(context: &Context<'_>, out: &mut Findings) {
    let reported = (None, context.deployment.limits.disk_free);
    let Some(limit) = Threshold::find(
        context,
        "disk_free_limit",
        (None, Some(DEFAULT_DISK_LIMIT)),
        reported,
        out,
    ) else {
        return;
    };
    let watermark = watermark(context, out);
    let (watermark_ratio, watermark) =
        watermark.map_or((None, None), |watermark| (watermark.ratio, watermark.size));
    let below = (limit.size.zip(watermark).map(|(limit, watermark)| limit < watermark))
        .or(limit.ratio.zip(watermark_ratio).map(|(limit, watermark)| limit < watermark));
    let message = match (limit.size, below) {
        (Some(size), _) if size <= DEFAULT_DISK_LIMIT => {
            format!("the free disk space limit is {size}, which suits only development")
        }
        (_, Some(true)) => "the free disk space limit is below the memory watermark".to_owned(),
        (_, Some(false)) => return,
        (_, None) => return out.skip(NO_MEMORY),
    };
    let fix = watermark.map_or_else(
        || "set disk_free_limit.relative = 1.0, in place of any absolute limit".to_owned(),
        |watermark| format!("set disk_free_limit.absolute = {}, or more", watermark.as_setting()),
    );
    out.add(limit.place, Warning.finding(message, fix));
}

fn data_directory(context: &Context<'_>, out: &mut Findings) {
    const TRANSIENT: &[&str] = &["tmpfs", "ramfs", "devtmpfs", "overlay", "aufs", "fuse-overlayfs"];
    const DISTRIBUTED: &[&str] = &[
        "nfs",
        "nfs4",
        "cifs",
        "smb3",
        "ceph",
        "ceph-fuse",
        "glusterfs",
        "lustre",
        "gpfs",
        "gfs2",
        "ocfs2",
        "beegfs",
        "afs",
        "9p",
        "sshfs",
        "s3fs",
        "gcsfuse",
        "juicefs",
    ];
    let Some(directory) = &context.deployment.data_directory else {
        return out.skip("the data directory's filesystem: pass --local, on Linux");
    };
    let filesystem = directory.filesystem.trim_start_matches("fuse.");
    let risk = match (TRANSIENT.contains(&filesystem), DISTRIBUTED.contains(&filesystem)) {
        (true, _) => "a transient filesystem, so the node can lose its data",
        (_, true) => {
            "a distributed filesystem, which need not keep the guarantees that the node relies on"
        }
        _ => return,
    };
    let message = format!("the data directory is on {filesystem}, {risk}");
    out.add(
        Place::file(&directory.path, None),
        Warning.finding(message, "move it to a local, durable volume with RABBITMQ_MNESIA_BASE"),
    );
}

#[cfg(test)]
mod tests {
    use compat_runtime::{CATALOG, ReleaseVersion};

    use super::*;
    use crate::model::{DataDirectory, Deployment};

    #[test]
    fn data_directory_fires_on_transient_and_distributed_filesystems_only() {
        let findings = ["tmpfs", "fuse.glusterfs", "ext4"].map(|filesystem| {
            let data_directory =
                Some(DataDirectory { path: "/data".into(), filesystem: filesystem.to_owned() });
            let deployment = Deployment { data_directory, ..Deployment::default() };
            crate::rules::audit(
                &deployment,
                CATALOG,
                ReleaseVersion::new(4, 0, 5),
                &[&DATA_DIRECTORY],
            )
            .groups
            .len()
        });
        assert_eq!(findings, [1, 1, 0]);
    }
}
