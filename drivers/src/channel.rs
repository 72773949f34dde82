//! Lines to and from a child process or a TCP server, under a time limit.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use coala_lts_core::{Stop, Watch};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use crate::instance::Failure;

/// The longest line of the protocol, in bytes.
pub const MAX_LINE: usize = 4 << 20;
const STDERR_TAIL: usize = 2000;
/// How often a wait looks at the watch.
const SLICE: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };

#[derive(Clone, Debug)]
pub enum Endpoint {
    Command { line: String, job: usize },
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

struct Process {
    child: Child,
    stderr: Arc<Mutex<Vec<u8>>>,
    drain: thread::JoinHandle<()>,
}

impl Channel {
    pub fn open(endpoint: &Endpoint, timeout: Duration, watch: &Watch) -> Result<Self, Failure> {
        match endpoint {
            Endpoint::Command { line, job } => Self::spawn(line, *job)
                .map_err(|error| Failure::Passing(format!("cannot start the command: {error}"))),
            Endpoint::Address(address) => {
                // Resolving and connecting block, so they run aside while this thread minds the watch.
                let target = address.clone();
                let attempt = thread::spawn(move || Self::connect(&target, timeout));
                while !attempt.is_finished() {
                    watch.check()?;
                    thread::sleep(Duration::from_millis(2));
                }
                attempt.join().unwrap_or_else(|_| Err(ErrorKind::Other.into())).map_err(|error| {
                    Failure::Passing(format!(
                        "cannot connect to {address}: {error}; is the system listening there?"
                    ))
                })
            }
        }
    }

    fn spawn(line: &str, job: usize) -> io::Result<Self> {
        let ((reader, stdout), (stdin, writer), (mut errors, stderr)) =
            (io::pipe()?, io::pipe()?, io::pipe()?);
        let mut channel = Self::over(reader.into(), writer.into())?;
        // A group of its own lets us end whatever the shell started, and keeps Ctrl-C from reaching it first.
        let child = Command::new("sh")
            .args(["-c", line])
            .env("COALA_JOB", job.to_string())
            .stdin::<Stdio>(stdin.into())
            .stdout(stdout)
            .stderr(stderr)
            .process_group(0)
            .spawn()?;
        let stderr = Arc::new(Mutex::new(Vec::new()));
        let tail = Arc::clone(&stderr);
        let drain = thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let (Ok(count @ 1..), Ok(mut tail)) = (errors.read(&mut chunk), tail.lock()) {
                tail.extend_from_slice(&chunk[..count]);
                let excess = tail.len().saturating_sub(STDERR_TAIL);
                tail.drain(..excess);
            }
        });
        channel.process = Some(Process { child, stderr, drain });
        Ok(channel)
    }

    fn connect(address: &str, timeout: Duration) -> io::Result<Self> {
        let mut stream = Err(io::Error::other("the name has no address"));
        for socket in address.to_socket_addrs()? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&socket, timeout));
        }
        let stream = stream?;
        stream.set_nodelay(true)?;
        Self::over(stream.try_clone()?.into(), stream.into())
    }

    fn over(reader: OwnedFd, writer: OwnedFd) -> io::Result<Self> {
        rustix::fs::fcntl_setfl(&writer, rustix::fs::OFlags::NONBLOCK)?;
        let (reader, writer) = (reader.into(), Some(writer.into()));
        Ok(Self { reader, writer, unread: Vec::new(), chunk: vec![0; 16384].into(), process: None })
    }

    /// Sends `request`, which ends in a line feed, and returns the line that answers it.
    pub fn ask(&mut self, request: &str, timeout: Duration, watch: &Watch) -> Result<String, Failure> {
        let (start, name) = (Instant::now(), request.trim_end());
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
        let Some(mut process) = self.process.take() else { return String::new() };
        let exited = process.exits_within(Duration::from_millis(50));
        let status = process.end().filter(|_| exited).map(|status| format!("\n  it ended with {status}"));
        let start = Instant::now();
        while !process.drain.is_finished() && start.elapsed() < Duration::from_millis(200) {
            thread::sleep(Duration::from_millis(1));
        }
        let tail =
            process.stderr.lock().map(|tail| String::from_utf8_lossy(&tail).into_owned()).unwrap_or_default();
        let printable = |line: &str| line.replace(|c: char| c.is_control() && c != '\t', "?");
        let lines: String = tail.lines().map(|line| format!("\n    {}", printable(line))).collect();
        let heading = if lines.is_empty() { "" } else { "\n  the end of its stderr:" };
        format!("{}{heading}{lines}", status.unwrap_or_default())
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let Some(mut writer) = self.writer.take() {
            // The system may be gone already, which is all that this asks for.
            let _ = writer.write(b"quit\n");
        }
        if let Some(mut process) = self.process.take() {
            process.exits_within(Duration::from_secs(1));
            process.end();
        }
    }
}

impl Process {
    /// Waits without reaping, so that the number of its group cannot pass to a stranger.
    fn exits_within(&self, limit: Duration) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let start = Instant::now();
        while matches!(waitid(WaitId::Pid(Pid::from_child(&self.child)), options), Ok(None)) {
            if start.elapsed() > limit {
                return false;
            }
            thread::sleep(Duration::from_millis(1));
        }
        true
    }

    fn end(&mut self) -> Option<std::process::ExitStatus> {
        let group = Pid::from_child(&self.child);
        // A group that is already empty gives an error, and needs no ending.
        let _ = kill_process_group(group, Signal::TERM);
        self.exits_within(Duration::from_millis(200));
        let _ = kill_process_group(group, Signal::KILL);
        self.child.wait().ok()
    }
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
