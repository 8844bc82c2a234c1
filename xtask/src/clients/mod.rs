//! `cargo xtask clients`: measures real client packages against real nodes.

mod bisect;
mod cause;
mod install;
mod manifest;
mod nodes;
mod sample;
mod strictness;
pub mod watch;
mod wire;

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use compat_data::files::FORMAT;
use compat_data::files::clients::{Client, ClientsFile, MEASURED, Run};

use self::bisect::Stretch;
use self::cause::{Conduct, Needs};
use self::install::Installer;
use self::manifest::{Manager, Subject};
use self::nodes::{Namespace, Nodes};
use self::strictness::Strictness;
use crate::store::{self, Lock};
use crate::{Output, Status, changes, layout, parallel};

/// The arguments of `clients`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Take only this package, such as `npm/amqplib`, as of the table's date, and keep the others
    #[arg(long, value_name = "NAME")]
    package: Vec<String>,
    /// Write nothing: repeat both sides of N of the table's boundaries, and fail where a node
    /// disagrees. Crates are left out unless --package names them
    #[arg(long, value_name = "N")]
    sample: Option<NonZeroUsize>,
    /// Chooses the sample
    #[arg(long, default_value_t = 0, requires = "sample")]
    seed: u64,
    /// How many versions are installed or probed at once
    #[arg(long, value_name = "N", default_value = "4")]
    jobs: NonZeroUsize,
}

/// Writes `clients.json`, or checks a sample of it.
pub fn run(args: &Args, data: &Path, output: &mut Output) -> Result<Status> {
    let manifest = manifest::load()?;
    for name in &args.package {
        let known = manifest.iter().any(|subject| subject.package.id == *name);
        ensure!(
            known,
            "xtask/clients/manifest.json has no package {name:?}; one is spelt npm/amqplib"
        );
    }
    let chosen = |subject: &&Subject| match args.package[..] {
        [] => args.sample.is_none() || subject.package.manager != Manager::Cargo,
        _ => args.package.contains(&subject.package.id),
    };
    let subjects: Vec<_> = manifest.iter().filter(chosen).collect();
    // A whole measurement must be able to replace a broken file.
    let whole = args.package.is_empty() && args.sample.is_none();
    let table = if whole { load(data).ok() } else { Some(load(data)?) };
    let as_of = match &table {
        Some(table) if !whole => table.as_of.to_string().parse()?,
        _ => jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date(),
    };
    let namespace = Namespace::open()?;
    let mut strictness = Strictness::of(namespace.strict, data)?;
    // Each feature that is tried costs a boot, so the usual causes go first.
    let runs = || table.iter().flat_map(|table| &table.clients).flat_map(|client| &client.runs);
    let users = |name: &String| runs().filter(|run| run.uses.contains(name)).count();
    strictness.permittable.sort_by_key(|name| Reverse(users(name)));
    let bench = Bench {
        installer: Installer::new(as_of)?,
        nodes: Nodes::new(&namespace, &strictness.permittable),
        strictness: &strictness,
        jobs: args.jobs,
    };
    if let (Some(count), Some(table)) = (args.sample, &table) {
        let listed =
            |client: &&Client| subjects.iter().any(|subject| subject.package.id == client.package);
        let clients: Vec<_> = table.clients.iter().filter(listed).collect();
        return bench.repeat(&subjects, &sample::draw(&clients, count.get(), args.seed), output);
    }

    let mut clients = bench.measure(&subjects, output)?;
    let lock = Lock::directory(data)?;
    let brokers = vec![namespace.lenient, namespace.strict];
    let mut new = ClientsFile {
        format: FORMAT,
        as_of: as_of.to_string().parse()?,
        brokers,
        features: strictness.features.clone(),
        clients: vec![],
    };
    if !whole {
        let old = load(data)?;
        // The kept entries were probed for the old features only.
        new.features.retain(|feature| old.features.contains(feature));
        new.brokers =
            BTreeSet::from_iter([new.brokers, old.brokers].concat()).into_iter().collect();
        clients.extend(
            old.clients.into_iter().filter(|client| !args.package.contains(&client.package)),
        );
    }
    clients.sort_by(|a, b| a.package.cmp(&b.package));
    new.clients = clients;
    let text = layout::to_json(&new)?;
    ClientsFile::read(&text).map_err(|error| anyhow!("{error}; no file was changed"))?;
    output
        .results
        .extend(changes::of_lines(&store::read(&data.join(MEASURED)).unwrap_or_default(), &text));
    store::replace(data, &lock, &[(MEASURED, text)])?;
    output.say(format!("wrote {MEASURED}, with {} packages", new.clients.len()));
    Ok(Status::Clean)
}

fn load(data: &Path) -> Result<ClientsFile> {
    let path = data.join(MEASURED);
    ClientsFile::read(&store::read(&path)?).map_err(|error| anyhow!("{}: {error}", path.display()))
}

/// All that it takes to settle a version.
struct Bench<'a> {
    installer: Installer,
    nodes: Nodes<'a>,
    strictness: &'a Strictness,
    jobs: NonZeroUsize,
}

impl Bench<'_> {
    fn examine(&self, subject: &Subject, version: &str) -> Result<Conduct> {
        let settle = |installed| {
            let run = |trial| self.nodes.run(&installed, trial);
            cause::settle(self.strictness, subject.instead.is_some(), run)
        };
        let mut conduct = match self.installer.install(subject, version, 0) {
            Ok(installed) => settle(installed)?,
            Err(error) => Conduct::Unsettled(format!("it cannot be installed ({error:#})")),
        };
        // Python packages seldom cap their dependencies, so old ones often fail with today's.
        if subject.package.manager == Manager::Pip {
            for age in 1..=install::YEARS {
                if let Conduct::Unsettled(_) = conduct
                    && let Ok(installed) = self.installer.install(subject, version, age)
                {
                    conduct = settle(installed)?;
                } else {
                    break;
                }
            }
        }
        // A run takes minutes, so this is not kept for the end.
        let _ = writeln!(io::stderr(), "{} {version} {conduct}", subject.package.id);
        Ok(conduct)
    }

    fn measure(&self, subjects: &[&Subject], output: &mut Output) -> Result<Vec<Client>> {
        let measured = parallel::each(self.jobs.get(), subjects, |subject| {
            let versions = self.installer.versions(&subject.package);
            let versions =
                versions.with_context(|| format!("cannot list {}", subject.package.id))?;
            bisect::stretches(&versions, |version| self.examine(subject, version))
        })?;
        let entries = subjects.iter().zip(measured);
        Ok(entries.filter_map(|(subject, stretches)| entry(subject, stretches, output)).collect())
    }

    fn repeat(
        &self,
        subjects: &[&Subject],
        claims: &[sample::Claim],
        output: &mut Output,
    ) -> Result<Status> {
        ensure!(!claims.is_empty(), "the table has nothing to repeat");
        let problems =
            parallel::each(self.jobs.get(), claims, |&sample::Claim { package, version, run }| {
                let subject = subjects.iter().find(|subject| subject.package.id == package);
                let seen = self.examine(subject.context("no such package")?, version)?;
                let said = Conduct::Settled(Needs::of(run));
                Ok((seen != said).then(|| {
                    format!("{package} {version} {seen}, but {MEASURED} says that it {said}")
                }))
            })?;
        let clean = format!("real nodes agree with {MEASURED} on {} versions", claims.len());
        Ok(output.conclude(problems.into_iter().flatten().collect(), clean))
    }
}

/// The package's line in the table, unless no version of it is settled.
fn entry(
    subject: &Subject,
    stretches: Vec<Stretch<Conduct>>,
    output: &mut Output,
) -> Option<Client> {
    let mut runs = Vec::new();
    for Stretch { probed, seen } in stretches {
        let (from, to) = (probed.first()?.clone(), probed.last()?.clone());
        if let Conduct::Settled(Needs { frame_max, uses, avoidable }) = seen {
            let instead = subject.instead.clone().filter(|_| avoidable);
            runs.push(Run { from, to, frame_max, uses, probed, instead });
        } else {
            output.warn(format!("{} {from} to {to} {seen}", subject.package.id));
        }
    }
    (!runs.is_empty()).then(|| Client {
        package: subject.package.id.clone(),
        tried: subject.tried,
        does: subject.does.clone(),
        through: subject.through.clone(),
        source: subject.package.probe.clone(),
        runs,
    })
}
