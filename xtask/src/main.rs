//! `cargo xtask`: regenerates and checks rmq-compat's data.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use xtask::{Output, Status, clients, confirm, preview, regen, sweep, validate, verify};

/// Regenerates and checks rmq-compat's data.
///
/// Exits 0 when done, 1 when a check finds differences or problems, and 2 on bad usage or a
/// source that cannot be read.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Use the data files in DIR instead of those in compat-data
    #[arg(long, global = true, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Write the data files from the named sources, and from the snapshot for the rest
    Regen(regen::Args),
    /// Read upstream's branches as if they were tagged, and report gaps and coming changes
    Preview(preview::Args),
    /// Record that the reviewed facts were checked against code that a tag has changed
    Confirm(confirm::Args),
    /// Check that the snapshot, the data files and the compiled tables agree
    Verify,
    /// Check anyone's compatibility.json, and report every problem
    Validate(validate::Args),
    /// Write clients.json by running real client packages against real nodes (needs root)
    Clients(clients::Args),
    /// Boot real nodes on every setting that the record in sweep/ lacks (needs root)
    Sweep(sweep::Args),
    /// Run one probe. `clients` starts this inside the nodes' namespace
    #[command(hide = true)]
    WatchClient(clients::watch::Args),
    /// Write docs/rules.md from the audit's rules
    RulesDoc,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let data = cli.data.unwrap_or_else(xtask::default_data_dir);
    let mut output = Output::default();
    let result = match &cli.command {
        Command::Regen(args) => regen::run(args, &data, &mut output),
        Command::Preview(args) => preview::run(args, &data, &mut output),
        Command::Confirm(args) => confirm::run(args, &data, &mut output),
        Command::Verify => verify::run(&data, &mut output),
        Command::Validate(args) => validate::run(args, &data, &mut output),
        Command::Clients(args) => clients::run(args, &data, &mut output),
        Command::Sweep(args) => sweep::run(args, &data, &mut output),
        Command::WatchClient(args) => clients::watch::run(args, &mut output),
        Command::RulesDoc => xtask::write_rules_doc(&mut output),
    };
    if let Err(error) = &result {
        output.diagnostics.push(format!("error: {error:#}"));
    }
    print(io::stderr(), &output.diagnostics);
    match (result, cli.json) {
        (Err(_), _) => ExitCode::from(2),
        (Ok(status), json) => {
            if json {
                let report = serde_json::json!({
                    "clean": status == Status::Clean,
                    "results": output.results,
                    "diagnostics": output.diagnostics,
                });
                output.results = vec![report.to_string()];
            }
            print(io::stdout(), &output.results);
            ExitCode::from(u8::from(status == Status::Failed))
        }
    }
}

fn print(mut stream: impl Write, lines: &[String]) {
    for line in lines {
        let line = line.replace(|c: char| c.is_control() && c != '\n', " ");
        // The work is done by now, so a closed pipe changes nothing.
        if writeln!(stream, "{line}").is_err() {
            return;
        }
    }
}
