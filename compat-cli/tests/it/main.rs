//! The command, run as a process. Nothing here needs a broker or the network.
#![cfg(test)]

mod advisories;
mod age;
mod audit;
mod bad_input;
mod beyond;
mod clients;
mod commands;
mod docs;
#[cfg(unix)]
mod env;
mod fix;
mod formats;
mod handed;
#[path = "../harness/mod.rs"]
mod harness;
mod http;
mod live;
#[cfg(unix)]
mod local;
mod moving;
mod pin;
mod plan;
mod plugins;
mod remedies;
mod runbook;
mod scan;
mod secrets;
mod snapshots;
mod sweep;
mod upstream;
