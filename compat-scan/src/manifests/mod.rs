//! One module per kind of manifest. Each gives the containers that may be brokers.

pub(crate) mod ci;
pub(crate) mod compose;
pub(crate) mod dockerfile;
pub(crate) mod helm;
pub(crate) mod kubernetes;
pub(crate) mod kustomize;
pub(crate) mod manifest;
mod objects;
mod openshift;
pub(crate) mod operator;
mod pod;
mod quantity;
mod references;
pub(crate) mod run;
mod service;

pub(crate) use objects::Objects;
