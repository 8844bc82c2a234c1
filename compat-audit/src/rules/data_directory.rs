use crate::effective::context::Context;
use crate::finding::Severity::Warning;
use crate::finding::{Audience, Findings, Needs, Rule};
use crate::model::{Cause, Input, Place};

pub(super) static RULE: Rule = Rule {
    name: "data-directory",
    summary: "A data directory on a transient or a distributed filesystem",
    explanation: "A warning, with `--local` on Linux. On tmpfs, ramfs or a container's overlay, \
        the node loses its data and its cluster identity. NFS, SMB, Ceph, GlusterFS and their kin \
        need not honour `fsync` as the node's storage expects.",
    link: "https://www.rabbitmq.com/docs/production-checklist#storage",
    needs: Needs::Files,
    audience: Audience::Production,
};

pub(super) fn check(context: &Context<'_>, out: &mut Findings) {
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
        return out.skip(Cause::NotGiven(Input::Machine), "the data directory's filesystem");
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
        Warning.finding(
            message,
            "stop the node, and move it to a local, durable volume with RABBITMQ_MNESIA_BASE",
        ),
    );
}

#[cfg(test)]
mod tests {

    use super::check;
    use crate::case::rule;

    #[test]
    fn only_transient_and_distributed_filesystems_are_reported() {
        let on = |filesystem| rule(check).with("filesystem", filesystem);
        on("tmpfs").finds(&["warning at /data: …transient"]);
        on("fuse.glusterfs").finds(&["warning…distributed"]);
        on("ext4").is_quiet();
    }
}
