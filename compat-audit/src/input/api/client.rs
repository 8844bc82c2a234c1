//! `GET` requests, and a message for each way in which they fail.
//!
//! `rabbitmq_http_client` is not used: it reads a body of any size, and brings an async runtime.

use std::cell::OnceCell;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

use compat_input::{MIB, ReadError, Text};
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};
use ureq::{Agent, Error};

use super::address::Address;
use super::refusal::{self, Login};
use crate::input::{Document, InputError};
use crate::model::Live;

const MAX_CA_BYTES: u64 = 4 * MIB;
const MAX_ERROR_BYTES: u64 = 4096;

/// A read-only client of one management API.
#[derive(Debug)]
pub struct Client {
    agent: Agent,
    pub(super) address: Address,
    /// What clients were doing when it first asked.
    pub(super) live: OnceCell<Live>,
}

/// Why a request gave no body.
pub(super) struct Failure {
    /// That of the answer, if it was not 200.
    pub(super) status: Option<u16>,
    error: InputError,
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self { status: None, error }
    }
}

impl Failure {
    /// The error, where earlier answers have shown that the address is right.
    pub(super) fn of_known_api(self) -> InputError {
        match self.status {
            Some(status @ (400 | 404 | 405)) => InputError::new(
                self.error.file(),
                format!("{status}, the node or a proxy before it does not serve this"),
            ),
            _ => self.error,
        }
    }
}

impl Client {
    /// A client that trusts the certificates in `ca_file`, or else the system's, and gives each
    /// request `timeout` to finish.
    pub fn new(
        address: Address,
        ca_file: Option<&Path>,
        timeout: Duration,
    ) -> Result<Self, InputError> {
        let tls = TlsConfig::builder()
            .root_certs(ca_file.map_or(Ok(RootCerts::PlatformVerifier), roots)?);
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(timeout))
            .http_status_as_error(false)
            // Credentials go to the address that was named, and nowhere else.
            .max_redirects(0)
            .proxy(None);
        Ok(Self { agent: config.build().into(), address, live: OnceCell::new() })
    }

    /// The body of `/api/<path>`, if it is at most `limit` bytes.
    pub(super) fn get(&self, path: &str, limit: u64) -> Result<Document, InputError> {
        self.request(path, limit).map_err(|failure| failure.error)
    }

    /// Like [`get`](Self::get), with the status of a refusal. Messages leave out the query.
    pub(super) fn request(&self, path: &str, limit: u64) -> Result<Document, Failure> {
        let url = format!("{}/api/{path}", self.address);
        let name = url.split('?').next().unwrap_or_default();
        let fail = |cause: &str| InputError::new(name, cause);
        let authorization = self.address.authorization();
        let mut request = self.agent.get(&url).header("accept", "application/json");
        if let Some(value) = &authorization {
            request = request.header("authorization", value);
        }
        let response = request.call().map_err(|error| fail(&explain(&error)))?;
        let status = response.status().as_u16();
        if status != 200 {
            let login = match authorization {
                None => Login::None,
                Some(_) if self.address.has_token() => Login::Token,
                Some(_) => Login::Password,
            };
            let challenge =
                response.headers().get("www-authenticate").and_then(|value| value.to_str().ok());
            let (challenge, mut body) = (challenge.unwrap_or_default().to_owned(), Vec::new());
            // The status is reason enough, so a body that cannot be read changes nothing.
            let _ = response.into_body().into_reader().take(MAX_ERROR_BYTES).read_to_end(&mut body);
            let cause =
                refusal::explain(status, login, &challenge, &String::from_utf8_lossy(&body));
            return Err(Failure { status: Some(status), error: fail(&cause) });
        }
        if response.body().content_length().is_some_and(|length| length > limit) {
            return Ok(Document::new(name, Err(ReadError::TooLarge(limit)))?);
        }
        match Text::from_reader(response.into_body().into_reader(), limit) {
            Err(ReadError::Io(error)) => Err(fail(&explain(&error.into())).into()),
            Ok(text) if text.content.trim_start().starts_with('<') => {
                Err(fail(refusal::PROXY_PAGE).into())
            }
            text => Ok(Document::new(name, text)?),
        }
    }
}

fn roots(path: &Path) -> Result<RootCerts, InputError> {
    let document = Document::open(path, MAX_CA_BYTES)?;
    let certificates: Vec<_> = parse_pem(document.text.as_bytes())
        .filter_map(|item| {
            if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None }
        })
        .collect();
    if certificates.is_empty() {
        return Err(InputError::new(&document.name, "holds no certificate in PEM form"));
    }
    Ok(RootCerts::new_with_certs(&certificates))
}

fn explain(error: &Error) -> String {
    const WRONG_PORT: &str = "Is this the AMQP port (5672), or a TLS port? The management API is \
        on 15672, or 15671 with https";
    let tls = match error {
        Error::Rustls(tls) => Some(tls),
        Error::Io(io) => io.get_ref().and_then(|inner| inner.downcast_ref()),
        _ => None,
    };
    match (error, tls) {
        (_, Some(rustls::Error::InvalidCertificate(cause))) => {
            format!(
                "the TLS certificate is not trusted ({cause}); pass its issuer with --ca-file, and \
                 use a name that it covers"
            )
        }
        (_, Some(rustls::Error::InvalidMessage(_))) => {
            "this port does not speak TLS; try http://, or the port 15671".to_owned()
        }
        (_, Some(tls)) => format!("TLS failed: {tls}"),
        (Error::Timeout(_), _) => {
            "timed out; check the address and any firewall, or raise --timeout".to_owned()
        }
        (Error::HostNotFound, _) => "no such host".to_owned(),
        (Error::Protocol(_), _) => format!("the answer is not HTTP. {WRONG_PORT}"),
        (Error::Io(io), _) => match io.kind() {
            ErrorKind::ConnectionRefused => {
                "connection refused; is the node up, with the rabbitmq_management plugin enabled?"
                    .to_owned()
            }
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => {
                format!("the connection was closed early. {WRONG_PORT}")
            }
            _ => io.to_string(),
        },
        _ => error.to_string(),
    }
}
