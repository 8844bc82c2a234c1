use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use compat_answers::clients::{self, PackageReference};
use compat_answers::{self as answers, Answer, Named};
use compat_audit::input::local;
use compat_audit::model::Deployment;
use compat_runtime::upgrade::is_direct;
use compat_runtime::{
    Catalog, DATA_DATE, Doubt, ElixirVersion, ErlangVersion, Reason, ReleaseSpec, Verdict,
};
use indexmap::IndexSet;
use serde::Serialize;
use serde_json::json;

use crate::age::Age;
use crate::broker::BrokerArgs;
use crate::output::{BAD, Exit, HEADING, Output, UNSURE};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rmq-compat check 4.2.4 27.1
  rmq-compat check 4.2.4 --erlang 27.1 --elixir 1.18.2
  rmq-compat check rabbitmq:4.1-management --erlang 1:27.3.4+dfsg-1
  rmq-compat check 4.3.5 --client celery==5.5.3 --client amqplib@0.10.5
  rmq-compat check 4.3.5 --local
  rmq-compat check --url http://localhost:15672
  rabbitmqctl cluster_status | rmq-compat check --status -")]
pub(crate) struct Args {
    /// A release, series, package version or image name [default: what each node runs]
    rabbitmq: Option<Named>,

    /// The same as --erlang
    #[arg(value_name = "ERLANG", conflicts_with = "erlang")]
    otp: Option<ErlangVersion>,

    /// The Erlang/OTP version [default: what each node runs on]
    #[arg(long, value_name = "VERSION")]
    erlang: Option<ErlangVersion>,
    /// The Elixir version
    #[arg(long, value_name = "VERSION")]
    elixir: Option<ElixirVersion>,
    /// A client library, as pkg:pypi/celery@5.5.3, amqplib@0.10.5 or celery==5.5.3; repeatable
    #[arg(long, value_name = "PACKAGE")]
    client: Vec<PackageReference>,
    #[command(flatten)]
    broker: BrokerArgs,
}

impl Args {
    fn names_a_runtime(&self) -> bool {
        self.erlang.or(self.otp).is_some() || self.elixir.is_some()
    }
}

/// The versions of one node, or of the command line, and the answer for them.
#[derive(Serialize)]
struct Check {
    node: Option<String>,
    rabbitmq: Option<ReleaseSpec>,
    erlang: Option<ErlangVersion>,
    elixir: Option<ElixirVersion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    client: Option<String>,
    #[serde(flatten)]
    answer: Answer,
}

pub(crate) fn run(args: &Args, catalog: Catalog<'_>, age: Age, out: &mut Output) -> Result<Exit> {
    ensure!(
        !args.broker.is_empty()
            || args.rabbitmq.is_some() && (args.names_a_runtime() || !args.client.is_empty()),
        "name a release and an Erlang/OTP version or a --client, as in `rmq-compat check 4.2.4 27.1`, or pass \
         --local, --url or --status"
    );
    let cluster = args.broker.read_nodes()?;
    let caveat = age.caveat(args.rabbitmq.is_some_and(Named::floats), false);
    let mut checks = checks(args, catalog, &cluster);
    let of_clients = client_checks(args, catalog, &checks);
    if args.broker.is_empty() && !args.names_a_runtime() && !of_clients.is_empty() {
        checks.clear();
    }
    let of_nodes = checks.len();
    checks.extend(of_clients);
    // Newer releases raise both ends of a range, so only "too old" outlasts the data.
    for Check { answer, .. } in checks.iter_mut().filter(|_| caveat.is_past_limit) {
        if !matches!(answer.verdict, Verdict::Supported | Verdict::Unsupported(Reason::TooNew)) {
            continue;
        }
        answer.verdict = Verdict::CannotTell(Doubt::UnknownRelease);
        answer.message.insert_str(0, "the data is too old; by it, ");
    }
    let errors = answers::incompatible_nodes(cluster.nodes.iter().filter_map(|node| node.rabbitmq));
    let warnings =
        Vec::from_iter(answers::mixed_erlang(cluster.nodes.iter().filter_map(|node| node.erlang)));
    let mut notes = Vec::from_iter(
        args.rabbitmq
            .and_then(|named| named.caught_up(catalog, cluster.newest_release()).note(catalog)),
    );
    notes.extend(cluster_notes(&checks[..of_nodes], catalog, age, &cluster));
    let releases: BTreeSet<_> = checks[..of_nodes]
        .iter()
        .filter_map(|check| Named::Spec(check.rabbitmq?).target(catalog).ok())
        .collect();
    notes.extend(releases.into_iter().filter_map(answers::advisory_note));
    notes.extend(caveat.note);
    let exits = checks
        .iter()
        .map(|check| check.answer.verdict.into())
        .chain(errors.iter().map(|_| Exit::No));
    let exit = exits.max().unwrap_or(Exit::CannotTell);

    let json = json!({"verdict": exit, "checks": checks, "errors": errors, "warnings": warnings,
        "notes": notes, "data_date": DATA_DATE});
    out.either(&json, |out| {
        for Check { node, answer, .. } in &checks {
            let node = node.as_ref().map(|node| format!("{node}: ")).unwrap_or_default();
            out.verdict(
                answer.verdict.into(),
                format_args!("{node}{}", answer.message),
                &answer.advice,
            );
        }
        for (style, label, lines) in [
            (BAD, "error: ", &errors),
            (UNSURE, "warning: ", &warnings),
            (HEADING, "note: ", &notes),
        ] {
            for line in lines {
                out.labelled(style, label, line);
            }
        }
    });
    Ok(exit)
}

fn checks(args: &Args, catalog: Catalog<'_>, cluster: &Deployment) -> Vec<Check> {
    let check = |node: Option<&str>,
                 rabbitmq: Option<ReleaseSpec>,
                 erlang: Option<ErlangVersion>,
                 elixir,
                 missing: &str| {
        let named = args.rabbitmq.map(|named| named.caught_up(catalog, cluster.newest_release()));
        let named = named.map(|named| named.spec(catalog)).or(rabbitmq.map(Ok));
        let rabbitmq = named.as_ref().and_then(|named| named.as_ref().ok().copied());
        let (erlang, elixir) = (args.erlang.or(args.otp).or(erlang), args.elixir.or(elixir));
        let answer = match (named, erlang) {
            (Some(Err(unknown)), _) => unknown,
            (Some(Ok(spec)), _) if erlang.is_some() || node.is_none() => {
                answers::check(catalog, spec, erlang, elixir)
            }
            (Some(_), _) => not_found(
                Doubt::VagueVersion,
                format!("found no Erlang/OTP version; {missing}"),
                "pass it with --erlang",
            ),
            (None, _) => not_found(
                Doubt::UnknownRelease,
                format!("found no RabbitMQ version; {missing}"),
                "to check a release that is not running or installed, name it",
            ),
        };
        Check { node: node.map(str::to_owned), rabbitmq, erlang, elixir, client: None, answer }
    };
    let mut checks: Vec<_> = cluster
        .nodes
        .iter()
        .map(|node| check(Some(&node.name), node.rabbitmq, node.erlang, None, "is the node down?"))
        .collect();
    if args.broker.local {
        // With a release named, the question is whether the installed Erlang would run it.
        let (rabbitmq, elixir) = if args.rabbitmq.is_none() {
            (local::rabbitmq(), local::elixir())
        } else {
            (None, None)
        };
        checks.push(check(
            Some("this machine"),
            rabbitmq,
            local::erlang(),
            elixir,
            "is it installed, and on PATH?",
        ));
    } else if args.broker.is_empty() {
        checks.push(check(None, None, None, None, ""));
    }
    checks
}

/// Each `--client`, against each release that `checks` are about.
fn client_checks(args: &Args, catalog: Catalog<'_>, checks: &[Check]) -> Vec<Check> {
    let releases: IndexSet<_> = checks.iter().filter_map(|check| check.rabbitmq).collect();
    let pairs = releases.into_iter().flat_map(|spec| args.client.iter().map(move |it| (spec, it)));
    pairs
        .map(|(spec, package)| Check {
            node: None,
            rabbitmq: Some(spec),
            erlang: None,
            elixir: None,
            client: Some(package.to_string()),
            answer: clients::check(catalog, spec, package),
        })
        .collect()
}

fn not_found(doubt: Doubt, message: String, advice: &str) -> Answer {
    Answer { verdict: Verdict::CannotTell(doubt), message, advice: vec![advice.to_owned()] }
}

fn cluster_notes(
    checks: &[Check],
    catalog: Catalog<'_>,
    age: Age,
    cluster: &Deployment,
) -> Vec<String> {
    let series = checks
        .iter()
        .filter_map(|check| Some(catalog.select(check.rabbitmq?).next()?.version().series()));
    let mut notes: Vec<_> = series
        .collect::<BTreeSet<_>>()
        .into_iter()
        .filter_map(|series| age.support_ended(series))
        .collect();
    let commercial = checks.iter().filter_map(|check| catalog.select(check.rabbitmq?).next());
    notes.extend(commercial.filter_map(|release| answers::commercial(&release)).take(1));
    let named = checks
        .iter()
        .zip(&cluster.nodes)
        .filter_map(|(check, node)| check.rabbitmq.zip(node.rabbitmq));
    let mut distant = named.filter_map(|pair| match pair {
        (ReleaseSpec::Release(to), ReleaseSpec::Release(from)) if !is_direct(from, to) => {
            Some((from, to))
        }
        _ => None,
    });
    notes.extend(distant.next().map(|(from, to)| {
        format!(
            "this checks only Erlang; {from} does not upgrade to {to} in one step: see `rmq-compat \
             plan {from} {to}`"
        )
    }));
    let unasked = cluster
        .members
        .iter()
        .flatten()
        .filter(|name| cluster.nodes.iter().all(|node| node.name != **name));
    notes.extend(unasked.map(|name| {
        format!("{name} is in the cluster too, and was not checked: repeat --url for it")
    }));
    notes
}
