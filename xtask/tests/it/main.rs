//! The whole pipeline, run as a process on small repositories.
#![cfg(test)]

mod advisories;
mod bad_sources;
mod capabilities;
mod daily;
mod day;
mod fetch;
mod gaps;
mod regen;
mod release;
mod reviewed;
mod upstream;
mod validate;
mod verify;
mod world;
