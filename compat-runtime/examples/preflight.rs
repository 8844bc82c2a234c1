//! A deployment tool that embeds the lookup.
//!
//! `cargo run -p compat-runtime --example preflight -- 4.2.9 26.2.5`

use std::process::ExitCode;

use compat_runtime::{ErlangVersion, Matrix, check, include_matrix};

const RABBITMQ: &str = "4.2.9";
const ERLANG: &str = "27.3.4";

const APPROVED: Matrix = include_matrix!("approved.json");

// If these defaults are ever changed to a pair that is not approved, the build fails.
const _: () = assert!(matches!(
    (APPROVED.lookup(RABBITMQ), ErlangVersion::parse(ERLANG)),
    (Some(release), Ok(erlang)) if release.check_erlang(erlang).is_supported()
));

fn main() -> ExitCode {
    let mut args = std::env::args().skip(1);
    let rabbitmq = args.next().unwrap_or_else(|| RABBITMQ.to_owned());
    let erlang = args.next().unwrap_or_else(|| ERLANG.to_owned());
    match check(&rabbitmq, &erlang) {
        Ok(verdict) => {
            println!("RabbitMQ {rabbitmq} on Erlang/OTP {erlang}: {verdict}");
            ExitCode::from(u8::from(!verdict.is_supported()))
        }
        Err(error) => {
            eprintln!("cannot read {rabbitmq:?} or {erlang:?}: {error}");
            ExitCode::from(2)
        }
    }
}
