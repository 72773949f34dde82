//! Text over TCP. Every run has new connections, so none lies idle while the learner thinks.

pub mod framing;

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use regex::bytes::Regex;

use super::{Client, Context, addressed, hung, too_long};
use crate::channel::{MAX_LINE, connect};
use crate::file::request::{Reading, Request};
use crate::file::secrets::expanded;
use crate::file::{Flaw, duration, layout};
use crate::instance::{Failure, Said};
use crate::waiting::SLICE;

/// How long the first connection waits to see if the server speaks first, where the file does not say.
const GREETING_WAIT: Duration = Duration::from_millis(500);
/// How long the server gets to close its side, and so to let go of what a connection held.
const CLOSING_WAIT: Duration = Duration::from_millis(100);
const CLOSED: &str = "closed";

#[derive(Clone)]
pub struct Settings {
    pub address: String,
    greeting: Option<bool>,
    reply_ends: Option<Regex>,
    line_end: String,
    is_resp: bool,
    /// Whether the server has greeted as one of FTP or SMTP does.
    is_ftp: bool,
    connections: Vec<String>,
    silence: Option<Duration>,
    /// The beginning of a reply, and what is then sent too.
    then: Vec<(String, String)>,
}

impl Settings {
    pub(crate) fn of(layout: &layout::Tcp) -> Result<Self, Flaw> {
        let text = |text: &layout::Text| expanded(text.as_ref()).map_err(|cause| Flaw::at(text, cause));
        let pattern = |text: &layout::Text| match Regex::new(text.as_ref()) {
            Ok(regex) if regex.is_match(b"") => {
                Err(Flaw::at(text, "it matches the empty text; end it in \\n"))
            }
            regex => regex.map_err(|error| Flaw::at(text, error)),
        };
        let address = text(&layout.address)?;
        if !address.contains(':') || address.contains('/') {
            return Err(Flaw::at(&layout.address, "this is no HOST:PORT; write it as in \"127.0.0.1:6379\""));
        }
        Ok(Self {
            address,
            greeting: layout.greeting,
            reply_ends: layout.reply_ends.as_ref().map(pattern).transpose()?,
            line_end: layout.line_end.clone().unwrap_or_else(|| "\r\n".to_owned()),
            is_resp: layout.resp,
            is_ftp: false,
            connections: layout.connections.clone(),
            silence: layout.silence.as_ref().map(duration).transpose()?,
            then: layout
                .then
                .iter()
                .map(|(reply, more)| Ok((reply.clone(), text(more)?)))
                .collect::<Result<_, Flaw>>()?,
        })
    }

    fn whole(&self, bytes: &[u8]) -> Option<(String, usize)> {
        match &self.reply_ends {
            Some(pattern) => pattern.find(bytes).map(|end| (framing::text(&bytes[..end.end()]), end.end())),
            None if self.is_resp => framing::of_redis(bytes),
            None if self.is_ftp => framing::of_ftp(bytes),
            None => framing::usual(bytes),
        }
    }
}

struct Connection {
    /// None once the server has closed it.
    stream: Option<TcpStream>,
    unread: Vec<u8>,
    /// Whether it is a second handle of a connection, which stays open when this goes.
    is_borrowed: bool,
}

impl Connection {
    /// The next reply, or None if none has begun within `silence`.
    fn reply(
        &mut self,
        settings: &Settings,
        silence: Option<Duration>,
        request: &Request,
        context: &Context<'_>,
    ) -> Result<Option<String>, Failure> {
        let start = Instant::now();
        let mut chunk = [0; 16384];
        loop {
            if let Some((reply, length)) = settings.whole(&self.unread) {
                self.unread.drain(..length);
                return Ok(Some(reply));
            }
            let Some(stream) = &mut self.stream else {
                self.unread.extend(format!("\n{CLOSED}").bytes());
                return Ok(Some(framing::text(&std::mem::take(&mut self.unread))));
            };
            context.terms.watch.check()?;
            if self.unread.is_empty() && silence.is_some_and(|silence| start.elapsed() > silence) {
                return Ok(None);
            } else if self.unread.len() > MAX_LINE {
                return Err(too_long(request));
            } else if start.elapsed() > context.patience.limit() {
                return Err(hung(
                    request,
                    context,
                    "check `greeting` and `reply_ends`, or set `silence` if no reply is a reply",
                ));
            }
            match stream.read(&mut chunk) {
                Ok(count @ 1..) => self.unread.extend_from_slice(&chunk[..count]),
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                    ) => {}
                _ => self.stream = None,
            }
        }
    }

    /// The whole replies that have been read and not yet used.
    fn further_replies(&mut self, settings: &Settings) -> Vec<String> {
        let next =
            || settings.whole(&self.unread).map(|(reply, length)| (reply, self.unread.drain(..length)).0);
        std::iter::from_fn(next).collect()
    }

    /// All that has come since the last reply.
    fn leftovers(&mut self, settings: &Settings) -> Vec<String> {
        if let Some(stream) = self.stream.as_mut().filter(|stream| stream.set_nonblocking(true).is_ok()) {
            // It ends in an error as soon as nothing more is there. If the server has gone, the next read will tell.
            let _ = Read::take(&*stream, MAX_LINE as u64).read_to_end(&mut self.unread);
            let _ = stream.set_nonblocking(false);
        }
        let mut all = self.further_replies(settings);
        all.extend(Some(framing::text(&std::mem::take(&mut self.unread))).filter(|rest| !rest.is_empty()));
        all
    }

    fn exchange(
        &mut self,
        settings: &Settings,
        text: &str,
        request: &Request,
        context: &Context<'_>,
    ) -> Result<String, Failure> {
        let framed = |line: &str| {
            if settings.is_resp {
                framing::command(line)
            } else {
                [line, &settings.line_end].concat().into_bytes()
            }
        };
        // An empty input only listens, to one message at a time.
        let lines: Vec<u8> = text.lines().flat_map(framed).collect();
        let mut parts = Vec::new();
        if !lines.is_empty() {
            parts.extend(self.leftovers(settings).iter().map(|leftover| format!("unasked: {leftover}")));
            context.gate.inspect(|gate| gate.pass());
            let _ = self.stream.as_mut().map(|stream| stream.write_all(&lines));
        }
        parts.push(
            self.reply(settings, settings.silence, request, context)?.unwrap_or_else(|| "silence".to_owned()),
        );
        if !lines.is_empty() {
            parts.extend(self.further_replies(settings));
        }
        Ok(parts.join(" | "))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Some(stream) = &mut self.stream
            && !self.is_borrowed
            && stream.shutdown(Shutdown::Write).and(stream.set_read_timeout(Some(CLOSING_WAIT))).is_ok()
        {
            let start = Instant::now();
            while matches!(stream.read(&mut [0; 4096]), Ok(1..)) && start.elapsed() < CLOSING_WAIT {}
        }
    }
}

pub struct Tcp {
    settings: Settings,
    connections: Vec<Connection>,
    /// The positions of those that twins have, until its own next step.
    lent: Vec<usize>,
}

impl Tcp {
    pub fn new(settings: Settings) -> Self {
        Self { settings, connections: Vec::new(), lent: Vec::new() }
    }

    fn open(&mut self, context: &Context<'_>) -> Result<Connection, Failure> {
        let address = context.seat.fill(&self.settings.address);
        let stream = connect(&address, context.patience.timeout, &context.terms.watch)?;
        let slice = self
            .settings
            .silence
            .map_or(SLICE, |silence| (silence / 4).clamp(Duration::from_millis(1), SLICE));
        let timed = stream
            .set_read_timeout(Some(slice))
            .and(stream.set_write_timeout(Some(context.patience.timeout)));
        timed
            .map_err(|error| Failure::Passing(format!("cannot use the connection to {address}: {error}")))?;
        let mut connection = Connection { stream: Some(stream), unread: Vec::new(), is_borrowed: false };
        if self.settings.greeting != Some(false) {
            let reading = Reading { has_holes: false, is_shell: true, declared: &|_| false };
            let wait = self.settings.greeting.is_none().then_some(GREETING_WAIT);
            let step = Request::new("a new connection", reading).map_err(Failure::Passing)?;
            let greeting = connection.reply(&self.settings, wait, &step, context)?;
            if connection.stream.is_none() {
                return Err(Failure::Passing(format!(
                    "{address} closed a new connection: {:?}",
                    greeting.unwrap_or_default()
                )));
            }
            self.settings.is_ftp = greeting.as_ref().is_some_and(|line| line.starts_with("220"));
            self.settings.greeting = Some(greeting.is_some());
        }
        Ok(connection)
    }
}

impl Client for Tcp {
    fn begin(&mut self, context: &Context<'_>) -> Result<(), Failure> {
        self.connections.clear();
        self.lent.clear();
        self.connections = (0..self.settings.connections.len().max(1))
            .map(|_| self.open(context))
            .collect::<Result<_, _>>()?;
        Ok(())
    }

    fn send(&mut self, request: &Request, values: &[String], context: &Context<'_>) -> Result<Said, Failure> {
        let settings = &self.settings;
        let text = request.filled(values, |_, value| value.replace(['\r', '\n'], " "));
        let (at, text) = addressed(&text, &settings.connections);
        self.lent.clear();
        // A twin has just one.
        let position = at.filter(|&at| at < self.connections.len()).unwrap_or(0);
        let connection = &mut self.connections[position];
        let mut reply = connection.exchange(settings, text, request, context)?;
        if let Some((_, more)) = settings.then.iter().find(|(beginning, _)| reply.starts_with(beginning)) {
            reply = format!("{reply} | {}", connection.exchange(settings, more, request, context)?);
        }
        Ok(Said::Output(reply))
    }

    /// The first step for a connection goes over that, and any other over a new one.
    fn twin(
        &mut self,
        request: &Request,
        values: &[String],
        context: &Context<'_>,
    ) -> Result<Box<dyn Client>, Failure> {
        let text = request.filled(values, |_, value| value.to_owned());
        let position = addressed(&text, &self.settings.connections).0.unwrap_or(0);
        let stream = self.connections[position].stream.as_ref().and_then(|stream| stream.try_clone().ok());
        let connection = match stream.filter(|_| !self.lent.contains(&position)) {
            Some(stream) => Connection { stream: Some(stream), unread: Vec::new(), is_borrowed: true },
            None => self.open(context)?,
        };
        self.lent.push(position);
        Ok(Box::new(Self { connections: vec![connection], ..Self::new(self.settings.clone()) }))
    }

    fn is_failure(&self, reply: &str) -> bool {
        reply.ends_with(CLOSED) || reply.starts_with("-ERR")
    }
}
