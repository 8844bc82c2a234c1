//! The arguments that point at a deployment's nodes, which `check` and `audit` share.

use std::cell::OnceCell;
use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use compat_audit::input::api::{Address, Client};
use compat_audit::input::{Document, status};
use compat_audit::model::Deployment;

#[derive(clap::Args)]
pub(crate) struct BrokerArgs {
    /// Look at the installation on this machine. No node need run
    #[arg(long)]
    pub(crate) local: bool,
    /// Ask a node's management API; repeat for each node. The login comes from the URL, from
    /// RMQ_COMPAT_USER and RMQ_COMPAT_PASSWORD, from RMQ_COMPAT_TOKEN, or from a prompt
    #[arg(long)]
    url: Vec<String>,
    /// Trust the certificates in this PEM file, instead of the system's
    #[arg(long, value_name = "FILE", requires = "url")]
    ca_file: Option<PathBuf>,
    /// Give up on a request after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..))]
    timeout: u16,
    /// Read the output of `rabbitmqctl cluster_status` or `status`, text or JSON, or a saved
    /// /api/overview; repeatable, and - is standard input
    #[arg(long, value_name = "FILE")]
    pub(crate) status: Vec<PathBuf>,
    #[arg(skip)]
    clients: OnceCell<Vec<Client>>,
}

impl BrokerArgs {
    pub(crate) fn is_empty(&self) -> bool {
        !self.local && self.url.is_empty() && self.status.is_empty()
    }

    /// The nodes that the statuses and the URLs show, and nothing else of the deployment.
    pub(crate) fn read_nodes(&self) -> Result<Deployment> {
        let mut cluster = Deployment::default();
        for path in &self.status {
            status::read(&mut cluster, &Document::open(path, status::MAX_BYTES)?)?;
        }
        for client in self.clients()? {
            client.read_nodes(&mut cluster)?;
        }
        Ok(cluster)
    }

    /// A client for each URL. A prompt is answered once for all of them.
    pub(crate) fn clients(&self) -> Result<&[Client]> {
        if let Some(clients) = self.clients.get() {
            return Ok(clients);
        }
        let mut typed: Option<(String, String)> = None;
        let mut clients = Vec::new();
        for url in &self.url {
            let mut address = Address::parse(url)?;
            address.user = address.user.or(env::var("RMQ_COMPAT_USER").ok());
            if let Some(token) = env::var("RMQ_COMPAT_TOKEN").ok().filter(|token| !token.is_empty())
            {
                address.set_token(token);
            }
            if !address.has_secret() {
                if let Ok(password) = env::var("RMQ_COMPAT_PASSWORD") {
                    address.set_password(password);
                } else if io::stdin().is_terminal() {
                    let same_user = |(user, _): &(String, String)| {
                        address.user.as_ref().is_none_or(|named| named == user)
                    };
                    let (user, password) =
                        typed.take().filter(same_user).map_or_else(|| prompt(&address), Ok)?;
                    address.user = Some(user.clone());
                    address.set_password(password.clone());
                    typed = Some((user, password));
                }
            }
            clients.push(Client::new(
                address,
                self.ca_file.as_deref(),
                Duration::from_secs(self.timeout.into()),
            )?);
        }
        Ok(self.clients.get_or_init(|| clients))
    }
}

fn prompt(address: &Address) -> Result<(String, String)> {
    let ask = || -> io::Result<_> {
        let mut user = address.user.clone().unwrap_or_default();
        if user.is_empty() {
            write!(io::stderr(), "user for {address}: ")?;
            io::stdin().read_line(&mut user)?;
        }
        let user = user.trim_end_matches(['\r', '\n']).to_owned();
        Ok((user.clone(), rpassword::prompt_password(format!("password of {user}: "))?))
    };
    ask().context("cannot read the login from the terminal")
}
