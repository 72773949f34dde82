//! A shell line that runs as a process group of its own, and is ended with all that it started.

use std::io::{self, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

const STDERR_TAIL: usize = 2000;
/// How long a group has between the request to end and its end.
const GRACE: Duration = Duration::from_millis(200);
/// It ends its group once its stdin closes, which it does even if we are killed.
const GUARD: &str = "trap '' TERM; read -r _; kill -TERM 0; sleep 1; kill -KILL 0";

/// `line` for `sh`, in `folder` if one is given.
pub fn shell(line: &str, job: usize, folder: Option<&Path>) -> Command {
    let mut command = Command::new("sh");
    // A group of its own lets us end whatever the shell started, and keeps Ctrl-C from reaching it first.
    command.args(["-c", line]).env("COALA_JOB", job.to_string()).process_group(0);
    folder.map(|folder| command.current_dir(folder));
    command
}

/// Dropping it ends its group.
pub struct Process {
    child: Child,
    guard: Option<Child>,
    stderr: Option<Listener>,
}

/// What a stream has said so far, and the thread that reads it.
type Listener = (Arc<Mutex<Vec<u8>>>, thread::JoinHandle<()>);

impl Process {
    /// Starts `command` as it is.
    pub fn plain(mut command: Command) -> io::Result<Self> {
        Ok(Self { child: command.spawn()?, guard: None, stderr: None })
    }

    /// Starts `command`, and keeps the end of its stderr.
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        let (mut errors, stderr) = io::pipe()?;
        let kept = Arc::new(Mutex::new(Vec::new()));
        command.stderr(stderr);
        let mut process = Self::plain(command)?;
        let tail = Arc::clone(&kept);
        let drain = thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let (Ok(count @ 1..), Ok(mut tail)) = (errors.read(&mut chunk), tail.lock()) {
                tail.extend_from_slice(&chunk[..count]);
                let excess = tail.len().saturating_sub(STDERR_TAIL);
                tail.drain(..excess);
            }
        });
        process.stderr = Some((kept, drain));
        Ok(process)
    }

    /// Makes sure that it does not outlive us. A server, unlike an adapter, would not notice our end.
    pub fn guarded(mut self) -> io::Result<Self> {
        let mut guard = Command::new("sh");
        guard.args(["-c", GUARD]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        self.guard = Some(guard.process_group(Pid::from_child(&self.child).as_raw_pid()).spawn()?);
        Ok(self)
    }

    /// Its status, once it has ended. This does not reap it, so the number of its group cannot pass to a stranger.
    pub fn exit_within(&self, limit: Duration) -> Option<ExitStatus> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let start = Instant::now();
        loop {
            match waitid(WaitId::Pid(Pid::from_child(&self.child)), options) {
                Ok(None) if start.elapsed() >= limit => return None,
                Ok(None) => thread::sleep(
                    (start.elapsed() / 16).clamp(Duration::from_micros(50), Duration::from_millis(5)),
                ),
                Ok(Some(status)) => {
                    let raw = status.exit_status().map(|code| code << 8).or(status.terminating_signal());
                    return Some(ExitStatus::from_raw(raw.unwrap_or(0)));
                }
                Err(_) => return Some(ExitStatus::default()),
            }
        }
    }

    /// Ends it at once, and describes its exit and the end of its stderr.
    pub fn obituary(mut self) -> String {
        let status =
            self.exit_within(Duration::from_millis(50)).map(|status| format!("\n  it ended with {status}"));
        let Some((tail, drain)) = self.stderr.take() else { return status.unwrap_or_default() };
        drop(self);
        let start = Instant::now();
        while !drain.is_finished() && start.elapsed() < GRACE {
            thread::sleep(Duration::from_millis(1));
        }
        let tail = tail.lock().map(|tail| String::from_utf8_lossy(&tail).into_owned()).unwrap_or_default();
        let printable = |line: &str| line.replace(|c: char| c.is_control() && c != '\t', "?");
        // The first line of a full tail is torn, and half a secret could not be told and hidden.
        let whole = tail.lines().skip(usize::from(tail.len() >= STDERR_TAIL));
        let lines: String = whole.map(|line| format!("\n    {}", printable(line))).collect();
        let heading = if lines.is_empty() { "" } else { "\n  the end of its stderr:" };
        format!("{}{heading}{lines}", status.unwrap_or_default())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let group = Pid::from_child(&self.child);
        // A group that is already empty gives an error, and needs no ending.
        let _ = kill_process_group(group, Signal::TERM);
        self.exit_within(GRACE);
        let _ = kill_process_group(group, Signal::KILL);
        self.guard.iter_mut().chain([&mut self.child]).for_each(|child| _ = child.wait());
    }
}
