//! Versions as people have them: tags, package versions, image names and banners.

mod decoration;
mod elixir;
mod erlang;
mod rabbitmq;

pub use elixir::ElixirVersion;
pub use erlang::ErlangVersion;
pub use rabbitmq::ReleaseSpec;

#[cfg(test)]
mod tests;
