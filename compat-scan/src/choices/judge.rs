//! Judges what a release alone decides. The broker's settings are not known, so none is judged.

use compat_answers::{self as answers, Named, nearest_broker};
use compat_audit::finding::{Needs, Rule};
use compat_audit::input::container::{self, Image, Surroundings};
use compat_audit::model::{Cause, Deployment, Input, Node, Place};
use compat_audit::report::{self, Report};
use compat_runtime::broker::Behaviour;
use compat_runtime::{ReleaseSpec, ReleaseVersion, Verdict};

use super::choice::{Choice, Data, Supply};
use crate::container::Clients;
use crate::files::Files;
use crate::judge::{Options, Scanned, meet};
use crate::precedent::Watched;
use crate::suppression::Suppressions;
use crate::tree::Tree;

impl Choice {
    pub(crate) fn judge(
        self,
        tree: &Tree,
        clients: &Clients,
        options: Options<'_>,
        comments: &mut Suppressions<'_>,
    ) -> Scanned {
        let catalog = options.catalog;
        tree.budget.begin_input();
        let resolve = |named: Named| named.target(catalog).map_err(|unknown| unknown.message);
        let release = self.release.map_err(str::to_owned).and_then(resolve);
        let in_use = self.release.ok().and_then(|named| named.spec(catalog).ok());
        let asked = options.target.map(|target| resolve(target.caught_up(catalog, in_use)));
        let report = match asked.unwrap_or_else(|| release.clone()) {
            Ok(target) => {
                let mut report = self.audit(tree, clients, &release, target, options);
                comments.look_at(&self.at.file, None);
                comments.apply(&mut report);
                Ok(report)
            }
            Err(why) if options.target.is_some() => {
                Err(vec![Cause::NoFact.hides(format!("{why}; update rmq-compat"))])
            }
            Err(why) if self.erlang.is_some() && self.release.is_ok() => {
                Err(vec![Cause::NoFact.hides(why)])
            }
            // On its own release, a broker without settings and without an Erlang has no error to hide.
            Err(why) => Err(vec![Cause::NotGiven(Input::Target).skips(why)]),
        };
        Scanned {
            is_floating: release.is_ok() && self.release.is_ok_and(Named::floats),
            name: self.name,
            kind: self.kind,
            file: self.at.file,
            line: self.at.line,
            image: self.shown,
            release: release.ok(),
            unjudged_files: Vec::new(),
            report,
        }
    }

    fn audit(
        &self,
        tree: &Tree,
        clients: &Clients,
        release: &Result<ReleaseVersion, String>,
        target: ReleaseVersion,
        options: Options<'_>,
    ) -> Report {
        let floats = release.as_ref().ok().filter(|_| self.release.is_ok_and(Named::floats));
        let taken = floats.map(|release| {
            format!(
                "{} names no patch, so it is taken as RabbitMQ {release}, the newest in the data",
                self.shown
            )
        });
        // A provider may take no patch, so the advice to name one would do harm.
        let (floats, mut skipped) = if self.supply == Supply::Hosted {
            (None, Vec::from_iter(taken))
        } else {
            (taken, Vec::new())
        };
        let mut deployment = Deployment::default();
        deployment.is_release_open = floats.is_some();
        let left_out = meet(&mut deployment, clients);
        deployment.nodes.extend(release.iter().map(|release| Node {
            name: self.name.clone(),
            rabbitmq: Some(ReleaseSpec::from(*release)),
            erlang: None,
        }));
        deployment.erlang = self.erlang;
        let refuses = |spec| {
            let answer = answers::check(options.catalog, spec, self.erlang, None);
            matches!(answer.verdict, Verdict::Unsupported(_))
        };
        if let (Some(erlang), Ok(Named::Spec(spec)), None) =
            (self.erlang, self.release, options.target)
            && refuses(target.into())
            && !refuses(spec)
        {
            // A package manager may well take an older patch that suits this Erlang.
            deployment.erlang = None;
            skipped.push(format!("only older patches of {spec} may run on Erlang/OTP {erlang}"));
        }
        let files = Files::default();
        let surroundings = Surroundings {
            files: &Watched::new(tree, &files),
            prefix: "/",
            workdir: "/",
            given: &[],
            plugin_folders: &[],
            image: Image {
                place: Place::at(&self.at.file, self.at.line),
                floats,
                ..Image::default()
            },
        };
        container::read(&mut deployment, surroundings, nearest_broker(target));
        let moves = *release != Ok(target);
        let runs = |rule: &&Rule| match rule.needs {
            Needs::Files => true,
            Needs::KeptData => moves && self.data == Data::Kept && release.is_ok(),
            Needs::Erlang => deployment.erlang.is_some(),
            Needs::AllSettings | Needs::Node => false,
        };
        let rules: Vec<_> = options.rules.iter().copied().filter(runs).collect();
        let mut report = report::audit(&deployment, options.catalog, target, &rules);
        if options.target.is_none() {
            // Facts of a neighbouring patch cannot mislead where there are no settings to judge.
            report.undecided = report.not_checked.iter().any(|omission| omission.is_undecided);
            skipped.extend(report.judged_by.take().map(|nearest| {
                format!("the data lacks RabbitMQ {target}, so it is judged by {nearest}")
            }));
        }
        let of_data = match (self.data, release) {
            (Data::Kept, Err(why)) => {
                Some(Cause::InDoubt.hides(format!("whether its data can be upgraded: {why}")))
            }
            (Data::Kept, Ok(_)) => Some(
                Cause::NotGiven(Input::Broker).skips("the feature flags and objects of its data"),
            ),
            (Data::Unknown, _) => {
                Some(Cause::InDoubt.skips("the upgrade path, since its data may not be kept"))
            }
            (Data::Dropped, _) => None,
        };
        let variables =
            self.refused.iter().filter(|_| Behaviour::ImageRefusesOldVariables.holds_for(target));
        let variables = variables.map(|name| {
            Cause::InDoubt
                .hides(format!("whether it is given {name}, on which the image does not start"))
        });
        let skipped = skipped.into_iter().map(|what| Cause::InDoubt.skips(what)).chain(variables);
        for omission in skipped.chain(of_data.filter(|_| moves)).chain(left_out) {
            report.omit(omission);
        }
        report
    }
}
