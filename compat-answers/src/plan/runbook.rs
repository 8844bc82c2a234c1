//! The work of one hop, in its order.

use compat_data::files::reviewed::changes::Stage;
use compat_runtime::upgrade::ErlangChange;
use compat_runtime::{Interval, ReleaseVersion};
use serde::Serialize;

use super::hop::Hop;
use crate::effects::{Effect, EffectKind, routine};

const ENABLE_FLAGS: &str = "rabbitmqctl enable_feature_flag all";
const UPGRADE_GUIDE: &str = "https://www.rabbitmq.com/docs/upgrade";
const FLAGS_GUIDE: &str = "https://www.rabbitmq.com/docs/feature-flags";

/// Where a task stands to its hop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum When {
    /// No node runs the new release yet.
    Before,
    /// Node by node.
    During,
    /// Every node runs it.
    After,
}

/// What a task does to the cluster.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Work {
    /// Moves it to an Erlang/OTP that the new release runs on.
    ChangeErlang,
    /// Moves it to the newest patch of its series.
    Patch,
    /// Enables every stable feature flag.
    EnableFlags,
    /// Moves it to the new release.
    Upgrade,
    /// Anything that leaves its versions and flags as they are.
    Other,
}

/// One thing to do.
#[derive(Debug, Serialize)]
pub struct Task {
    /// Where it stands to the hop.
    pub when: When,
    /// The release that the cluster runs as it starts.
    pub on: ReleaseVersion,
    /// What it does to the cluster.
    pub work: Work,
    /// What to do.
    pub message: String,
    /// The command that does it.
    pub command: Option<&'static str>,
    /// Where Erlang/OTP must end up, if the task moves it.
    pub erlang: Option<Interval>,
    /// Where RabbitMQ tells more.
    pub link: String,
    /// It is among the few that matter most.
    #[serde(skip)]
    pub major: bool,
}

struct Runbook<'a> {
    hop: &'a Hop,
    on: ReleaseVersion,
    tasks: Vec<Task>,
}

impl Hop {
    /// What to do, in order. After the last hop of a plan, the new flags are enabled too.
    pub fn tasks(&self, is_last: bool) -> Vec<Task> {
        let mut book = Runbook { hop: self, on: self.from, tasks: Vec::new() };
        book.reviewed(Stage::Start);
        // What suits both ends of the hop suits the patch between them too.
        if let Some(shared) = self.shared_erlang.filter(|_| !self.keeps_erlang()) {
            let unless = if self.erlang_change == ErlangChange::Depends {
                ", unless it is there"
            } else {
                ""
            };
            let message =
                format!("move Erlang/OTP to {shared:#}, which suits both releases{unless}");
            book.own(When::Before, Work::ChangeErlang, message).erlang = Some(shared);
        }
        let mut is_erlang_ready = self.keeps_erlang() || self.shared_erlang.is_some();
        if let Some(patch) = self.newest_patch {
            let for_both = patch.bootable_erlang().intersection(self.erlang);
            let erlang = (!is_erlang_ready).then(|| for_both.unwrap_or(patch.bootable_erlang()));
            is_erlang_ready |= book.patch(patch.version(), erlang) && for_both.is_some();
        }
        book.reviewed(Stage::Prepare);
        if self.has_flags() {
            let required = self.about_flags().map(|flags| format!("; {flags}")).unwrap_or_default();
            book.own(
                When::Before,
                Work::EnableFlags,
                format!("enable the stable feature flags{required}"),
            );
        }
        book.reviewed(Stage::Ready);
        book.reviewed(Stage::Roll);
        let erlang = (!is_erlang_ready).then_some(self.erlang);
        let upgrade = format!(
            "upgrade each node to {}{}, and let it rejoin before the next",
            self.to,
            along_with(erlang)
        );
        book.own(When::During, Work::Upgrade, upgrade).erlang = erlang;
        book.on = self.to;
        book.reviewed(Stage::Settle);
        if is_last && self.ends_with_flags() {
            let message = "once the cluster has proved sound, enable the stable feature flags";
            book.own(When::After, Work::EnableFlags, message.to_owned());
        }
        book.tasks
    }
}

fn along_with(erlang: Option<Interval>) -> String {
    erlang
        .map(|range| format!(", with Erlang/OTP {range:#} in the same restart"))
        .unwrap_or_default()
}

impl<'a> Runbook<'a> {
    fn own(&mut self, when: When, work: Work, message: String) -> &mut Task {
        let command = (work == Work::EnableFlags).then_some(ENABLE_FLAGS);
        let link = command.map_or(UPGRADE_GUIDE, |_| FLAGS_GUIDE).to_owned();
        let (on, index) = (self.on, self.tasks.len());
        self.tasks.push(Task { when, on, work, message, command, erlang: None, link, major: true });
        &mut self.tasks[index]
    }

    fn steps(&self, stage: Stage) -> impl Iterator<Item = &'a Effect> + use<'a> {
        self.hop.changes.iter().filter(move |it| it.kind == EffectKind::Step && it.stage == stage)
    }

    /// Moves to the newest patch of the series if the hop asks for that, and says whether it does.
    fn patch(&mut self, release: ReleaseVersion, erlang: Option<Interval>) -> bool {
        let Some(step) = self.steps(Stage::Patch).next() else { return false };
        let message = format!("{}: upgrade to {release}{}", step.message, along_with(erlang));
        let task = self.own(When::Before, Work::Patch, message);
        (task.erlang, task.link) = (erlang, step.link.clone());
        self.on = release;
        true
    }

    fn reviewed(&mut self, stage: Stage) {
        let when = match stage {
            Stage::Start | Stage::Patch | Stage::Prepare | Stage::Ready => When::Before,
            Stage::Roll => When::During,
            Stage::Settle => When::After,
        };
        let steps = self.steps(stage).map(|it| (&it.message, &it.link, it.major));
        let chores = routine(self.hop.from).filter(|chore| chore.stage() == stage);
        for (message, link, major) in steps.chain(chores.map(|it| (&it.message, &it.link, false))) {
            let task = self.own(when, Work::Other, message.clone());
            (task.major, task.link) = (major, link.clone());
        }
    }
}
