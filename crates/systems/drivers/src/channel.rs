//! Lines to and from a child process or a TCP server, under a time limit.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use coala_lts_core::{Stop, Watch};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::instance::Failure;
use crate::process::{Process, shell};
use crate::waiting::aside;

/// The longest line of the protocol, in bytes.
pub const MAX_LINE: usize = 4 << 20;
/// How often a wait looks at the watch.
const SLICE: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };

#[derive(Clone, Debug)]
pub enum Endpoint {
    Command { line: String, job: usize, folder: Option<PathBuf> },
    Address(String),
}

pub struct Channel {
    reader: File,
    /// Taken to signal the end of input.
    writer: Option<File>,
    unread: Vec<u8>,
    chunk: Box<[u8]>,
    process: Option<Process>,
}

impl Channel {
    pub fn open(endpoint: &Endpoint, timeout: Duration, watch: &Watch) -> Result<Self, Failure> {
        match endpoint {
            Endpoint::Command { line, job, folder } => Self::spawn(shell(line, *job, folder.as_deref()))
                .map_err(|error| Failure::Passing(format!("cannot start the command: {error}"))),
            Endpoint::Address(address) => {
                let stream = connect(address, timeout, watch)?;
                let channel = stream.try_clone().and_then(|reader| Self::over(reader.into(), stream.into()));
                channel.map_err(|error| {
                    Failure::Passing(format!("cannot use the connection to {address}: {error}"))
                })
            }
        }
    }

    fn spawn(mut command: std::process::Command) -> io::Result<Self> {
        let (reader, stdout) = io::pipe()?;
        let (stdin, writer) = io::pipe()?;
        let mut channel = Self::over(reader.into(), writer.into())?;
        command.stdin(stdin).stdout(stdout);
        channel.process = Some(Process::spawn(command)?);
        Ok(channel)
    }

    fn over(reader: OwnedFd, writer: OwnedFd) -> io::Result<Self> {
        rustix::fs::fcntl_setfl(&writer, rustix::fs::OFlags::NONBLOCK)?;
        let reader = reader.into();
        let writer = Some(writer.into());
        Ok(Self { reader, writer, unread: Vec::new(), chunk: vec![0; 16384].into(), process: None })
    }

    /// Sends `request`, which ends in a line feed, and returns the line that answers it.
    pub fn ask(&mut self, request: &str, timeout: Duration, watch: &Watch) -> Result<String, Failure> {
        let start = Instant::now();
        let name = request.trim_end();
        let wait = |file: &File, flags: PollFlags| loop {
            if poll(&mut [PollFd::new(file, flags)], Some(&SLICE)).is_ok_and(|ready| ready > 0) {
                return Ok(());
            }
            watch.check()?;
            if start.elapsed() > timeout {
                return Err(Failure::Passing(format!(
                    "the system hung: no answer to {name:?} within {timeout:?}; \
                     check that it flushes each line, or raise the step timeout"
                )));
            }
        };
        let gone =
            || Failure::Passing(format!("the system died: it closed its end before answering {name:?}"));
        let mut rest = request.as_bytes();
        while let (Some(writer), false) = (&mut self.writer, rest.is_empty()) {
            match writer.write(rest) {
                Ok(count) => rest = &rest[count..],
                Err(error) if is_transient(&error) => wait(writer, PollFlags::OUT)?,
                // What it said before it went is still worth reading.
                Err(_) => break,
            }
        }
        let mut searched = 0;
        let end = loop {
            if let Some(offset) = self.unread[searched..].iter().position(|&byte| byte == b'\n') {
                break searched + offset;
            }
            searched = self.unread.len();
            watch.check()?;
            if searched > MAX_LINE || (searched > 0 && start.elapsed() > timeout) {
                return Err(broken(&format!("its answer to {name:?} is a line without end"), &self.unread));
            }
            match wait(&self.reader, PollFlags::IN) {
                Err(Failure::Passing(_)) if searched > 0 => continue,
                other => other?,
            }
            match self.reader.read(&mut self.chunk) {
                Ok(count @ 1..) => self.unread.extend_from_slice(&self.chunk[..count]),
                Err(error) if is_transient(&error) => {}
                _ => return Err(gone()),
            }
        };
        let line = self.unread[..end].strip_suffix(b"\r").unwrap_or(&self.unread[..end]);
        let line = std::str::from_utf8(line).map_err(|_| broken("a line is not UTF-8", line))?.to_owned();
        self.unread.drain(..=end);
        Ok(line)
    }

    /// Fails if the system has said more than it was asked.
    pub fn expect_silence(&self) -> Result<(), Failure> {
        if self.unread.is_empty() { Ok(()) } else { Err(broken("it sent a stray line", &self.unread)) }
    }

    /// Ends the system at once, and describes its exit and the end of its stderr.
    pub fn abort(mut self) -> String {
        self.process.take().map(Process::obituary).unwrap_or_default()
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let Some(mut writer) = self.writer.take() {
            // The system may be gone already, which is all that this asks for.
            let _ = writer.write(b"quit\n");
        }
        if let Some(process) = self.process.take() {
            process.exit_within(Duration::from_secs(1));
        }
    }
}

pub fn connect(address: &str, timeout: Duration, watch: &Watch) -> Result<TcpStream, Failure> {
    let target = address.to_owned();
    let attempt = move || {
        let mut stream = Err(io::Error::other("the name has no address"));
        for socket in target.to_socket_addrs()? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&socket, timeout));
        }
        stream.and_then(|stream| stream.set_nodelay(true).map(|()| stream))
    };
    aside(watch, attempt)?.map_err(|error| {
        Failure::Passing(format!("cannot connect to {address}: {error}; is the system listening there?"))
    })
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// A protocol error that quotes the start of `line`.
pub fn broken(cause: &str, line: &[u8]) -> Failure {
    let quoted = String::from_utf8_lossy(&line[..line.len().min(120)]);
    let more = if line.len() > 120 { "..." } else { "" };
    Failure::Final(Stop::Fault(format!(
        "the system broke the protocol: {cause}: {:?}{more}; only answers belong on its stdout, the rest on stderr",
        quoted.trim_end()
    )))
}
