//! `rmq-compat`: checks RabbitMQ against Erlang/OTP and Elixir, plans upgrades, and audits
//! deployments. This crate holds only arguments and rendering.

mod age;
mod broker;
mod cli;
mod commands;
mod data;
mod fixing;
mod formats;
mod gate;
mod inputs;
mod logins;
mod output;

use std::process::ExitCode;

use age::Age;
use clap::Parser;

use cli::{Cli, Command};
use commands::{
    advisories, audit, check, clients, diff, export, list, pin, plan, rules, scan, setting, show,
};
use data::Data;
use output::{Exit, Output};

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().collect();
    let cli = match Cli::try_parse_from(logins::hidden(&args, true)) {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() => {
            // The error may quote any argument, so it is made again without the logins.
            let error = Cli::try_parse_from(logins::hidden(&args, false)).err();
            error
                .map_or("error: bad usage".to_owned(), |error| error.to_string())
                .lines()
                .for_each(output::diagnose);
            return Exit::BadInput.into();
        }
        Err(help) => help.exit(),
    };
    let mut out = Output::new(cli.json);
    let exit = run(&cli, &mut out).and_then(|exit| out.finish().map(|()| exit));
    exit.unwrap_or_else(|error| {
        format!("error: {error:#}").lines().for_each(output::diagnose);
        Exit::BadInput
    })
    .into()
}

fn run(cli: &Cli, out: &mut Output) -> anyhow::Result<Exit> {
    let data = Data::load(cli.matrix.as_deref())?;
    let catalog = data.catalog();
    let age = Age::new(cli.max_data_age, catalog)?;
    Ok(match &cli.command {
        Command::Scan(args) => scan::run(args, catalog, age, out)?,
        Command::Check(args) => check::run(args, catalog, age, out)?,
        Command::Show(args) => show::run(args, catalog, age, out),
        Command::Advisories(args) => advisories::run(args, catalog, age, out)?,
        Command::Clients(args) => clients::run(args, catalog, age, out),
        Command::List(args) => list::run(args, catalog, out),
        Command::Pin(args) => pin::run(args, catalog, age, out),
        Command::Plan(args) => plan::run(args, catalog, age, out)?,
        Command::Audit(args) => audit::run(args, catalog, age, out)?,
        Command::Rules(args) => rules::run(args, out),
        Command::Diff(args) => diff::run(args, catalog, age, out),
        Command::Setting(args) => setting::run(args, out),
        Command::Export(args) => export::run(args, &data, out),
        Command::Completions { shell } => cli::completions(*shell, out),
    })
}
