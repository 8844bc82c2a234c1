//! The command line.

use std::path::PathBuf;
use std::sync::LazyLock;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use compat_runtime::DATA_DATE;

use crate::commands::{
    advisories, audit, check, clients, diff, export, list, pin, plan, rules, scan, setting, show,
};
use crate::output::{Exit, Output};

static VERSION: LazyLock<String> =
    LazyLock::new(|| format!("{} (data of {DATA_DATE})", env!("CARGO_PKG_VERSION")));

const AFTER_HELP: &str = "\
Examples:
  rmq-compat scan --target 4.3
  rmq-compat check 4.2.4 --erlang 27.1
  rmq-compat plan 3.10.8 latest
  rmq-compat audit --local --target 4.3

Exit codes:
  0  supported, or done
  1  not supported, or errors or advisories were found
  2  bad usage, or input that cannot be read
  3  cannot tell: an unknown release, or a version too vague to decide on";

/// Which Erlang/OTP does RabbitMQ run on, how do you upgrade it, and will it boot afterwards?
#[derive(Parser)]
#[command(name = "rmq-compat", bin_name = "rmq-compat", version = VERSION.as_str(), after_help = AFTER_HELP)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print JSON instead of text
    #[arg(long, global = true, display_order = 100)]
    pub(crate) json: bool,
    /// Use this compatibility.json instead of the built-in one
    #[arg(long, global = true, value_name = "FILE", display_order = 101)]
    pub(crate) matrix: Option<PathBuf>,
    /// Exit 3 if the answer rests on "newest" or "none known" and the data is older than this
    #[arg(long, global = true, value_name = "DAYS", display_order = 102)]
    pub(crate) max_data_age: Option<u32>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Find the deployments in a repository, and say whether each will boot
    Scan(scan::Args),
    /// Say whether a RabbitMQ release supports an Erlang/OTP, an Elixir or a client version
    Check(check::Args),
    /// Show what is known of one release
    Show(show::Args),
    /// List the known security advisories of a release, worst first
    Advisories(advisories::Args),
    /// List the client libraries that work with a release, and those that it refuses
    Clients(clients::Args),
    /// List releases, newest first
    List(list::Args),
    /// Print what keeps a package manager on a supported Erlang/OTP
    Pin(pin::Args),
    /// List the fewest supported upgrades from one release to another
    Plan(plan::Args),
    /// Say whether a deployment will boot on a release, and is fit for production
    Audit(audit::Args),
    /// List the audit's rules, or explain one
    Rules(rules::Args),
    /// List the ranges, settings, flags and deprecations that differ between two releases
    Diff(diff::Args),
    /// Say which releases accept a rabbitmq.conf key
    Setting(setting::Args),
    /// Print the whole matrix
    Export(export::Args),
    /// Print a shell's completion script
    #[command(after_help = "Examples:\n  rmq-compat completions bash")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

pub(crate) fn completions(shell: Shell, out: &mut Output) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "rmq-compat", &mut script);
    let script = String::from_utf8_lossy(&script);
    out.either(&serde_json::json!({"shell": shell.to_string(), "content": script}), |out| {
        out.verbatim(&script);
    });
    Exit::Done
}
