//! The four ways in which a system file can speak to its system.

pub(crate) mod http;
mod line;
mod shell;
pub(crate) mod tcp;

use std::net::IpAddr;
use std::path::Path;

use coala_lts_core::Stop;
use coala_signature::client_of;

use crate::file::Flaw;
use crate::file::layout::Layout;
use crate::file::request::Request;
use crate::file::secrets::Secrets;
use crate::instance::{Failure, Interface, Said};
use crate::terms::Terms;
use crate::waiting::{Gate, Patience};

/// Which instance of a system it is, and where that listens.
#[derive(Clone, Copy)]
pub struct Seat {
    pub job: usize,
    pub port: u16,
}

impl Seat {
    pub fn fill(self, text: &str) -> String {
        text.replace("{port}", &self.port.to_string()).replace("{job}", &self.job.to_string())
    }
}

/// What a client works with.
pub struct Context<'a> {
    /// The system file's folder, and its secrets.
    pub folder: &'a std::path::Path,
    pub secrets: &'a Secrets,
    pub protocol: &'a Protocol,
    pub terms: &'a Terms,
    pub seat: Seat,
    pub patience: &'a Patience,
    /// Where the step waits for the others that are sent with it.
    pub gate: Option<&'a Gate>,
}

pub trait Client: Send {
    /// Forgets the last run: its cookies, its connections or its folder.
    fn begin(&mut self, context: &Context<'_>) -> Result<(), Failure>;
    fn send(&mut self, request: &Request, values: &[String], context: &Context<'_>) -> Result<Said, Failure>;

    /// A client in the same run that sends this one step, while others send theirs.
    fn twin(&mut self, _: &Request, _values: &[String], _: &Context<'_>) -> Result<Box<dyn Client>, Failure> {
        Err(crate::instance::one_at_a_time())
    }

    /// Whether a service that has begun to listen can be spoken to.
    fn is_ready(&mut self, _: &Context<'_>) -> bool {
        true
    }

    /// Whether a step of `reset` that got this reply has failed.
    fn is_failure(&self, _reply: &str) -> bool {
        false
    }

    /// What the system says of itself, if it can.
    fn greet(&mut self, _: &Context<'_>) -> Result<Option<Interface>, Failure> {
        Ok(None)
    }

    /// Ends its own process. False if it has none.
    fn renew(&mut self) -> bool {
        false
    }
}

pub enum Protocol {
    Http(http::Settings),
    Tcp(tcp::Settings),
    Shell(shell::Settings),
    Line(String),
}

impl Protocol {
    pub(crate) fn of(layout: &Layout, folder: &Path) -> Result<Self, Flaw> {
        let protocol = match (&layout.http, &layout.tcp, &layout.shell, &layout.cmd) {
            (Some(http), None, None, None) => Self::Http(http::Settings::of(http, folder)?),
            (None, Some(tcp), None, None) => Self::Tcp(tcp::Settings::of(tcp)?),
            (None, None, Some(shell), None) => Self::Shell(shell::Settings::of(shell)?),
            (None, None, None, Some(line)) => Self::Line(line.as_ref().clone()),
            _ => {
                return Err(Flaw(
                    None,
                    "it needs just one of [http], [tcp], [shell] and `cmd`; `coala init` writes examples"
                        .to_owned(),
                ));
            }
        };
        let place =
            layout.http.as_ref().map(|http| &http.base).or(layout.tcp.as_ref().map(|tcp| &tcp.address));
        match place.filter(|place| place.as_ref().contains("{port}") && layout.start.is_none()) {
            Some(place) => Err(Flaw::at(
                place,
                "{port} needs a `start` line that takes it; add one, or write the port's number",
            )),
            None => Ok(protocol),
        }
    }

    /// What is wrong with an input, if anything.
    pub fn check(&self, request: &Request) -> Result<(), String> {
        match self {
            Self::Http(settings) => settings.check(request),
            _ if request.name.trim().is_empty() && !matches!(self, Self::Tcp(_)) => {
                Err("this input is empty; drop it".to_owned())
            }
            _ => Ok(()),
        }
    }

    /// The server's place as the file has it, with any `{port}` and `{job}`.
    pub fn place(&self) -> Option<&str> {
        match self {
            Self::Http(settings) => Some(&settings.base),
            Self::Tcp(settings) => Some(&settings.address),
            Self::Shell(_) | Self::Line(_) => None,
        }
    }

    /// The server's `HOST:PORT`.
    pub fn address(&self, seat: Seat) -> Option<String> {
        match self {
            Self::Http(settings) => http::address(&seat.fill(&settings.base)),
            _ => self.place().map(|address| seat.fill(address)),
        }
    }

    pub fn client(&self) -> Box<dyn Client> {
        match self {
            Self::Http(settings) => Box::new(http::Http::new(settings.clone())),
            Self::Tcp(settings) => Box::new(tcp::Tcp::new(settings.clone())),
            Self::Shell(settings) => Box::new(shell::Shell::new(settings.clone())),
            Self::Line(line) => Box::new(line::Line::new(line.clone())),
        }
    }
}

/// Whether `HOST:PORT` is this machine by its very spelling. No name is looked up, since that would be a connection.
pub fn is_loopback(address: &str) -> bool {
    let host = address.rsplit_once(':').map_or(address, |(host, _)| host);
    let bare = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
    host.eq_ignore_ascii_case("localhost")
        || bare.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
}

/// The position among `names` of the one with which `text` begins, as in `alice: GET /`, and the rest.
fn addressed<'a, 'n>(text: &'a str, names: impl IntoIterator<Item = &'n String>) -> (Option<usize>, &'a str) {
    let named = client_of(text)
        .and_then(|(name, rest)| Some((names.into_iter().position(|known| known == name)?, rest)));
    named.map_or((None, text), |(at, rest)| (Some(at), rest))
}

fn hung(request: &Request, context: &Context<'_>, advice: &str) -> Failure {
    Failure::Passing(format!(
        "the system hung: no whole reply to {:?} within {:?}; {advice}",
        request.name,
        context.patience.limit()
    ))
}

fn too_long(request: &Request) -> Failure {
    let limit = crate::channel::MAX_LINE;
    Stop::Fault(format!(
        "the reply to {:?} is longer than the limit of {limit} bytes; ask for less",
        request.name
    ))
    .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_loopback_by_its_spelling_counts() {
        let host = |base: &str| http::address(base).is_some_and(|address| is_loopback(&address));
        assert!(
            ["http://127.0.0.1:80", "https://LOCALHOST/v1", "http://[::1]:8", "http://127.9.9.9"]
                .into_iter()
                .all(host)
        );
        let others = [
            "http://127.0.0.1@a.invalid",
            "http://127.0.0.1.a.invalid",
            "http://localhost.a.invalid",
            "http://0.0.0.0",
            "http://[::]",
        ];
        assert!(!others.into_iter().any(host));
    }
}
