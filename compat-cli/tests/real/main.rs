//! The command against real things: brokers, package managers and a browser. `docs/testing.md`
//! says how to provide them.
#![cfg(test)]
#![cfg(unix)]

mod amqplib;
mod apt;
mod browser;
mod cluster;
mod dnf;
#[path = "../harness/mod.rs"]
mod harness;
mod layouts;
mod loader;
mod mended;
mod mise;
mod node;
mod objects;
mod plan;
mod plugins;
mod rules;
mod stored;
