//! The command against real things: brokers, apt and a browser. `docs/testing.md` says how to
//! provide them.
#![cfg(test)]
#![cfg(unix)]

mod apt;
mod browser;
mod cluster;
#[path = "../harness/mod.rs"]
mod harness;
mod loader;
mod node;
mod objects;
mod rules;
