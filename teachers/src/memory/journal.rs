//! `journal.jsonl`: a header line, then one line for each run of the system.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use coala_lts_core::{Action, Answers, Stop, Trace};
use serde::{Deserialize, Serialize};

use crate::Error;
use coala_drivers::session::Greeting;
use coala_drivers::session::{Interface, Said};

const FORMAT: &str = "coala-journal";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    #[serde(flatten)]
    greeting: Greeting,
}

#[derive(Default, Serialize, Deserialize)]
struct Run {
    /// Positions in the header's alphabet.
    steps: Vec<usize>,
    /// Positions in `steps`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    refused: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<String>,
}

pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    /// For each of the system's actions, its position in the header, whose order may be another.
    positions: Vec<usize>,
    synced: Instant,
}

impl Journal {
    /// Opens or creates the journal, and hands each run in it to `replay`.
    pub(crate) fn open(
        path: &Path,
        interface: &Interface,
        resume: bool,
        mut replay: impl FnMut(Trace, Vec<Said>),
    ) -> Result<Self, Error> {
        let fail = |cause: String| Error::Journal { path: path.to_owned(), cause };
        let io = |error: std::io::Error| fail(format!("{error}; check the folder and its free space"));
        let file = OpenOptions::new().read(true).append(true).create(true).open(path).map_err(io)?;
        file.try_lock().map_err(|_| fail("another run is using it; choose another folder".to_owned()))?;
        let mut reader = BufReader::new(&file);
        let (mut line, mut whole, mut order) = (Vec::new(), 0, None);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(io)?;
            if !resume && number == 2 && !line.is_empty() {
                return Err(fail(
                    "it holds tests from an earlier run; pass --resume to go on from them, \
                     --fresh to set them aside, or another folder with -o"
                        .to_owned(),
                ));
            }
            if number == 2 && !line.is_empty() && !interface.can_reset {
                return Err(fail(
                    "a system without a reset cannot be resumed, since its state is unknown; pass --fresh"
                        .to_owned(),
                ));
            }
            // A line without its end was torn by a crash or a full disk.
            if line.last() != Some(&b'\n') {
                let ours = format!("{{\"format\":\"{FORMAT}\"");
                if number == 1 && !line.iter().zip(ours.as_bytes()).all(|(left, right)| left == right) {
                    return Err(fail("line 1: this is not a CoalA journal; move it away".to_owned()));
                }
                break;
            }
            whole += line.len() as u64;
            match &order {
                None => order = Some(read_header(&line).map_err(|cause| fail(format!("line 1: {cause}")))?),
                Some(stored) => {
                    let actions = align(stored, interface).map_err(fail)?;
                    let (test, said) = read_run(&line, &actions, interface.answers).ok_or_else(|| {
                        fail(format!("line {number}: this is not a run; delete the line to go on without it"))
                    })?;
                    replay(test, said);
                }
            }
        }
        let mut positions: Vec<usize> = (0..interface.alphabet.len()).collect();
        match order.filter(|_| resume) {
            Some(stored) => {
                for (position, action) in align(&stored, interface).map_err(fail)?.into_iter().enumerate() {
                    positions[action.index()] = position;
                }
                file.set_len(whole).map_err(io)?;
            }
            None => {
                let header =
                    Header { format: FORMAT.to_owned(), version: VERSION, greeting: Greeting::of(interface) };
                file.set_len(0).and_then(|()| write_line(&file, &header)).map_err(io)?;
            }
        }
        Ok(Self { file, path: path.to_owned(), positions, synced: Instant::now() })
    }

    pub(crate) fn append(&mut self, test: &[Action], said: &[Said]) -> Result<(), Stop> {
        let mut run = Run::default();
        for (position, (action, said)) in test.iter().zip(said).enumerate() {
            run.steps.push(self.positions[action.index()]);
            match said {
                Said::Ok => {}
                Said::No => run.refused.push(position),
                Said::Output(text) => run.outputs.push(text.clone()),
            }
        }
        let mut written = write_line(&self.file, &run);
        // The write outlives a killed process. The sync is for a power cut, and is too slow for every line.
        if self.synced.elapsed() > Duration::from_secs(1) {
            written = written.and_then(|()| self.file.sync_data());
            self.synced = Instant::now();
        }
        written.map_err(|error| {
            Stop::Storage(format!(
                "cannot write {}: {error}; make room, then go on with --resume",
                self.path.display()
            ))
        })
    }
}

fn write_line(mut file: &File, value: &impl Serialize) -> std::io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    file.write_all(&line)
}

fn read_header(line: &[u8]) -> Result<Interface, String> {
    let header = serde_json::from_slice::<Header>(line).ok().filter(|header| header.format == FORMAT);
    let header = header.ok_or("this is not a CoalA journal; move it away")?;
    if header.version != VERSION {
        return Err(format!(
            "its version is {}, and this release reads {VERSION}; upgrade CoalA",
            header.version
        ));
    }
    header.greeting.interface()
}

/// The system's action for each of the journal's.
fn align(stored: &Interface, current: &Interface) -> Result<Trace, String> {
    let same_kind = (stored.answers == Answers::Outputs) == (current.answers == Answers::Outputs);
    let actions = current.alphabet.trace(stored.alphabet.names()).ok();
    actions.filter(|actions| same_kind && actions.len() == current.alphabet.len()).ok_or_else(|| {
        "it was written for another alphabet than this system's; choose another folder, or pass --fresh"
            .to_owned()
    })
}

fn read_run(line: &[u8], actions: &[Action], answers: Answers) -> Option<(Trace, Vec<Said>)> {
    let run: Run = serde_json::from_slice(line).ok()?;
    let test: Trace = run.steps.iter().map(|&step| actions.get(step).copied()).collect::<Option<_>>()?;
    let (mut said, mut outputs) = (vec![Said::Ok; test.len()], run.outputs.into_iter());
    for position in run.refused {
        *said.get_mut(position)? = Said::No;
    }
    for said in said.iter_mut().filter(|said| answers == Answers::Outputs && **said == Said::Ok) {
        *said = Said::Output(outputs.next()?);
    }
    outputs.next().is_none().then_some((test, said))
}
