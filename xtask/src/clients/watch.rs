//! Runs one probe inside the nodes' namespace, in a virtual host of its own, and sees how it ends.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::wire::Wire;
use crate::{Output, Status};

/// How long a probe may take on a busy machine.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long it has to recover from a refusal. Many frameworks would retry for ever.
const GRACE: Duration = Duration::from_secs(4);
const LOG: &str = "probe.log";

/// The arguments of `watch-client`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The node's AMQP port on loopback. Its management port is 10000 higher
    #[arg(long, value_parser = clap::value_parser!(u16).range(..50_000))]
    port: u16,
    /// Tell the node that the client takes frames as large as it offered
    #[arg(long)]
    raise_frames: bool,
    /// The probe's command
    #[arg(last = true, required = true)]
    probe: Vec<OsString>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Ending {
    /// The probe printed the line `ready`.
    Ready,
    /// It did not, and the node refused it something.
    Refused,
    /// It ended or ran out of time, with no refusal.
    Stalled,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Observed {
    pub ending: Ending,
    pub frame_max: Option<u32>,
    /// A line of the probe's output, to show to a person. Nothing is decided on it.
    pub said: String,
}

/// Prints what was observed as JSON. What the probe started is left for its PID namespace to end.
pub fn run(args: &Args, output: &mut Output) -> Result<Status> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let port = listener.local_addr()?.port();
    // Queues that another version left could have other properties, and fail a declaration.
    let vhost = format!("probe{port}");
    manage(args.port, "PUT", &vhost)?;
    let wire = Arc::new(Wire::new(args.raise_frames));
    let (relayed, node) = (Arc::clone(&wire), (Ipv4Addr::LOCALHOST, args.port));
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let wire = Arc::clone(&relayed);
            thread::spawn(move || wire.relay(&client, &TcpStream::connect(node)?));
        }
    });
    let log = File::create(LOG)?;
    let mut probe = Command::new(&args.probe[0])
        .args(&args.probe[1..])
        .env("AMQP_URL", format!("amqp://guest:guest@127.0.0.1:{port}/{vhost}"))
        .env("AMQP_PORT", port.to_string())
        .env("AMQP_VHOST", &vhost)
        .stdin(Stdio::null())
        .stdout(log.try_clone()?)
        .stderr(log)
        .spawn()
        .context("cannot start the probe")?;
    let observed = observe(&mut probe, &wire)?;
    probe.kill()?;
    manage(args.port, "DELETE", &vhost)?;
    output.say(serde_json::to_string(&observed)?);
    Ok(Status::Clean)
}

fn observe(probe: &mut Child, wire: &Wire) -> Result<Observed> {
    let mut deadline = Instant::now() + PATIENCE;
    loop {
        thread::sleep(Duration::from_millis(50));
        if wire.refused() {
            deadline = deadline.min(Instant::now() + GRACE);
        }
        let over = probe.try_wait()?.is_some() || Instant::now() > deadline;
        let log = fs::read(LOG)?;
        let log = String::from_utf8_lossy(&log);
        let ending = match (log.lines().any(|line| line == "ready"), over) {
            (true, _) => Ending::Ready,
            (false, true) if wire.refused() => Ending::Refused,
            (false, true) => Ending::Stalled,
            (false, false) => continue,
        };
        return Ok(Observed {
            ending,
            frame_max: wire.frame_max(),
            said: crate::program::gist(&log),
        });
    }
}

/// Makes or deletes a virtual host. Whoever makes one has all permissions in it.
fn manage(amqp_port: u16, method: &str, vhost: &str) -> Result<()> {
    let mut node = TcpStream::connect((Ipv4Addr::LOCALHOST, amqp_port + 10_000))?;
    node.set_read_timeout(Some(PATIENCE))?;
    // The password is guest:guest.
    let request = format!(
        "{method} /api/vhosts/{vhost} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\
         Authorization: Basic Z3Vlc3Q6Z3Vlc3Q=\r\n\r\n"
    );
    node.write_all(request.as_bytes())?;
    let mut status = String::new();
    BufReader::new(node).read_line(&mut status)?;
    ensure!(status.starts_with("HTTP/1.1 2"), "{method} of a virtual host gave {status:?}");
    Ok(())
}
