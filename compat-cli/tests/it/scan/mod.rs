//! `scan`, on trees that each test writes.

mod bitnami;
mod charts;
mod choices;
mod ci;
mod clients;
mod compose;
mod config;
mod dockerfile;
mod doubts;
mod formats;
mod growth;
mod helm;
mod images;
mod kubernetes;
mod kustomize;
mod likeness;
mod operator;
mod output;
mod overlays;
mod plugins;
mod real_helm;
mod runs;
mod safety;
mod scripts;
mod secrets;
pub(crate) mod tree;
mod walk;
