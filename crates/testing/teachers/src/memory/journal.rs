//! `journal.jsonl`: a header line, then one line for each run of the system.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use coala_lts_core::{Action, Answers, Signature, Stop, Trace, Value};
use coala_signature::{Exchange, Handout, Input, Naming, Output, Step};
use serde::{Deserialize, Serialize};

use crate::{Error, Mask};
use coala_drivers::session::Greeting;
use coala_drivers::session::{Interface, Said};

const FORMAT: &str = "coala-journal";
/// The version with parameters. Without any, a journal is still version 1, which every release reads.
const VERSION: u32 = 2;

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
    /// For each step its values, with stable names for ids. Empty without parameters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    arguments: Vec<Vec<String>>,
    /// Positions in `steps`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    refused: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<String>,
}

/// One run, with the replies as they came.
#[derive(Clone)]
pub(crate) struct Entry {
    pub inputs: Vec<Input>,
    pub said: Vec<Said>,
}

/// The input of an action without parameters.
pub(crate) fn plain(action: Action) -> Input {
    Input { template: action.index(), arguments: Vec::new() }
}

impl Entry {
    pub fn read(&self, signature: &Signature, mask: &Mask) -> coala_signature::Run {
        read(signature, mask, &Step::all_of(self.inputs.iter().cloned()), &self.said)
    }
}

/// Masks what was `said`, and gives its ids their stable names.
pub(crate) fn read(signature: &Signature, mask: &Mask, test: &[Step], said: &[Said]) -> coala_signature::Run {
    let mut naming = Naming::new(signature);
    let mut handout = Handout::default();
    let exchange = |(step, said): (&Step, &Said)| {
        let input = handout.resolve(signature, step);
        let name = &signature.inputs().names()[step.template];
        let output = match said {
            Said::Output(text) => naming.reply_to(&input, &mask.apply_to(name, text.clone())),
            Said::Ok => naming.output(step.template, "ok"),
            Said::No => Output::default(),
        };
        handout.note(step, &output.given);
        Exchange { input, output }
    };
    coala_signature::Run {
        test: test[..said.len()].to_vec(),
        exchanges: test.iter().zip(said).map(exchange).collect(),
    }
}

pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    /// For each of the system's actions, its position in the header, whose order may be another.
    positions: Vec<usize>,
    synced: Instant,
    /// Its bytes when it was opened.
    opened: u64,
}

impl Journal {
    /// Opens or creates the journal, and hands each run in it to `replay`.
    pub(crate) fn open(
        path: &Path,
        interface: &Interface,
        resume: bool,
        mut replay: impl FnMut(Entry),
    ) -> Result<Self, Error> {
        let fail = |cause: String| Error::Journal { path: path.to_owned(), cause };
        let io = |error: std::io::Error| fail(format!("{error}; check the folder and its free space"));
        let file = OpenOptions::new().read(true).append(true).create(true).open(path).map_err(io)?;
        file.try_lock().map_err(|_| fail("another run is using it; choose another folder".to_owned()))?;
        let mut reader = BufReader::new(&file);
        let mut line = Vec::new();
        let mut whole = 0;
        let mut order = None;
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
                    let entry = read_run(&line, &actions, interface).ok_or_else(|| {
                        fail(format!("line {number}: this is not a run; delete the line to go on without it"))
                    })?;
                    replay(entry);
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
                let version = if interface.signature.has_parameters() { VERSION } else { 1 };
                let header = Header { format: FORMAT.to_owned(), version, greeting: Greeting::of(interface) };
                file.set_len(0).and_then(|()| write_line(&file, &header)).map_err(io)?;
            }
        }
        let opened = file.metadata().map_err(io)?.len();
        Ok(Self { file, path: path.to_owned(), positions, synced: Instant::now(), opened })
    }

    /// Drops the runs since it was opened.
    pub(crate) fn rewind(&mut self) -> Result<(), Stop> {
        self.file
            .set_len(self.opened)
            .map_err(|error| Stop::Storage(format!("cannot write {}: {error}", self.path.display())))
    }

    pub(crate) fn append(&mut self, Entry { inputs, said }: &Entry) -> Result<(), Stop> {
        let mut run = Run::default();
        if inputs.iter().any(|input| !input.arguments.is_empty()) {
            run.arguments =
                inputs.iter().map(|input| input.arguments.iter().map(Value::to_string).collect()).collect();
        }
        for (position, (input, said)) in inputs.iter().zip(said).enumerate() {
            run.steps.push(self.positions[input.template]);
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
    if !(1..=VERSION).contains(&header.version) {
        return Err(format!(
            "its version is {}, and this release reads up to {VERSION}; upgrade CoalA",
            header.version
        ));
    }
    header.greeting.interface()?.map_err(|error| error.to_string())
}

/// The system's action for each of the journal's.
fn align(stored: &Interface, current: &Interface) -> Result<Trace, String> {
    let same_kind = (stored.answers == Answers::Outputs) == (current.answers == Answers::Outputs)
        && stored.signature.parameters() == current.signature.parameters();
    let actions = current.alphabet.trace(stored.alphabet.names()).ok();
    actions.filter(|actions| same_kind && actions.len() == current.alphabet.len()).ok_or_else(|| {
        "it was written for another alphabet than this system's; choose another folder, or pass --fresh"
            .to_owned()
    })
}

fn read_run(line: &[u8], actions: &[Action], interface: &Interface) -> Option<Entry> {
    let run: Run = serde_json::from_slice(line).ok()?;
    let test: Trace = run.steps.iter().map(|&step| actions.get(step).copied()).collect::<Option<_>>()?;
    let mut said = vec![Said::Ok; test.len()];
    let mut outputs = run.outputs.into_iter();
    for position in run.refused {
        *said.get_mut(position)? = Said::No;
    }
    for said in said.iter_mut().filter(|said| interface.answers == Answers::Outputs && **said == Said::Ok) {
        *said = Said::Output(outputs.next()?);
    }
    let input = |(at, action): (usize, &Action)| {
        let arguments: Vec<Value> =
            run.arguments.get(at).into_iter().flatten().map(|text| Value::of(text)).collect();
        let is_whole = arguments.len() == interface.signature.templates()[action.index()].holes().len();
        is_whole.then_some(Input { template: action.index(), arguments })
    };
    let inputs = test.iter().enumerate().map(input).collect::<Option<_>>()?;
    outputs.next().is_none().then_some(Entry { inputs, said })
}
