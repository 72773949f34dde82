//! The process that a system file's `start` line starts.

use std::net::TcpListener;
use std::process::Stdio;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use coala_lts_core::Stop;
use tempfile::TempDir;

use crate::channel::connect;
use crate::clients::{Client, Context};
use crate::instance::Failure;
use crate::process::{Process, shell};
use crate::waiting::sleep;

/// What a service gets to start, on top of the step timeout.
const START_UP: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(5);
/// How long a port may stay taken after the last service on it was ended.
const RELEASE: Duration = Duration::from_secs(1);
/// The latest ports, which another job's service may be about to take.
static PROMISED: Mutex<Vec<u16>> = Mutex::new(Vec::new());
const MOST_PROMISED: usize = 2048;

pub fn free_port() -> Result<u16, Failure> {
    let mut promised = PROMISED.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    let ports = std::iter::repeat_with(|| {
        TcpListener::bind("127.0.0.1:0")?.local_addr().map(|address| address.port())
    });
    let port = ports.take(MOST_PROMISED).flatten().find(|port| !promised.contains(port));
    let excess = promised.len().saturating_sub(MOST_PROMISED);
    promised.splice(..excess, []);
    promised.extend(port);
    port.ok_or_else(|| Failure::Passing("there is no free port on loopback".to_owned()))
}

/// Dropping it ends the process, and then removes its folder.
pub struct Service {
    process: Process,
    folder: TempDir,
}

impl Service {
    /// Starts `line`, and waits until `client` can speak to it.
    pub fn start(line: &str, client: &mut dyn Client, context: &Context<'_>) -> Result<Self, Failure> {
        let seat = context.seat;
        let watch = &context.terms.watch;
        let start = Instant::now();
        let address =
            context.protocol.address(seat).or(line.contains("{port}").then(|| seat.fill("127.0.0.1:{port}")));
        let listens = || address.as_ref().map(|address| connect(address, RELEASE, watch).is_ok());
        while listens() == Some(true) {
            if start.elapsed() > RELEASE {
                let advice = "stop it, or use {port} in `start` and in the address";
                return Err(Stop::Unsuitable(format!(
                    "another program listens on {}; {advice}",
                    address.unwrap_or_default()
                ))
                .into());
            }
            sleep(POLL, watch)?;
        }
        let service = Self::spawn(line, context)
            .map_err(|error| Failure::Passing(format!("cannot run `start`: {error}")))?;
        while listens() == Some(false) || !client.is_ready(context) {
            let cause = match service.has_ended() {
                true => {
                    "it ended before it listened; check that line, and keep the service in the foreground"
                }
                false if start.elapsed() > context.patience.timeout.saturating_add(START_UP) => {
                    "it does not answer in time; check that it takes {port}, or raise the step timeout"
                }
                false => {
                    sleep(POLL, watch)?;
                    continue;
                }
            };
            return Err(Failure::Passing(format!("`start` failed: {cause}{}", service.obituary())));
        }
        Ok(service)
    }

    fn spawn(line: &str, context: &Context<'_>) -> std::io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("coala-").tempdir()?;
        let mut command = shell(&context.seat.fill(line), context.seat.job, Some(context.folder));
        command.env("COALA_TMP", folder.path()).stdin(Stdio::null()).stdout(Stdio::null());
        Ok(Self { process: Process::spawn(command)?.guarded()?, folder })
    }

    /// `reply` without the service's folder and its `port`, which differ from one start to the next.
    pub fn impersonal(&self, reply: String, port: u16) -> String {
        let reply = reply.replace(&*self.folder.path().to_string_lossy(), "$COALA_TMP");
        ["127.0.0.1", "localhost"]
            .iter()
            .fold(reply, |reply, host| reply.replace(&format!("{host}:{port}"), &format!("{host}:$PORT")))
    }

    pub fn has_ended(&self) -> bool {
        self.process.exit_within(Duration::ZERO).is_some()
    }

    pub fn obituary(self) -> String {
        self.process.obituary()
    }
}
