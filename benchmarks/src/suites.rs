//! Which algorithm is run on which system, and how.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use coala_generators::{Topology, cloud_ops, interleave, philosophers, producer_consumer, random};
use coala_lts_core::{Model, census};
use itertools::{Itertools, iproduct};

use crate::{Arguments, Result};

/// Systems with more states count as too large to explore.
pub const MAX_STATES: usize = 2_000_000;
/// The paper's largest random system has 379,034 states. One of ours with more than this is drawn again.
const MAX_RANDOM_STATES: usize = 400_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Suite {
    /// The paper's four instances, under yes-no answers
    Cloudops,
    /// 300 random compositions
    Random,
    ProducerConsumer,
    /// 10 and 100 philosophers
    Philosophers,
    /// The nets that can be explored, with the exact teacher
    Small,
    /// The others
    Large,
    /// The small nets with no teacher. The same runs as `live`, without the pipes
    SmallBlackBox,
    /// The small nets behind `coala serve`
    Live,
    /// The same, with a reset after each refusal
    LiveReset,
    /// The same, with one answer in a thousand flipped
    Noisy,
    /// The large nets with no teacher
    LargeBlackBox,
    /// Wide and heavy nets with no teacher
    HardBlackBox,
    Mealy,
    MealyBlackBox,
    /// Three Mealy machines side by side, and all of them
    Interleaved,
    /// Parallel jobs, the protocol, and the exact teacher's memory
    Overheads,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Algorithm {
    Auto,
    Refusal,
    Coala,
    Coal,
    Lstar,
    AalpyKv,
    AalpyLsharp,
    AalpyLstar,
}

impl Algorithm {
    fn is_ours(self) -> bool {
        matches!(self, Self::Auto | Self::Refusal)
    }

    /// Its name in `aalpy_peer.py`, if it is one of AALpy's.
    pub fn peer(self) -> Option<String> {
        name(self).strip_prefix("aalpy-").map(str::to_owned)
    }
}

pub fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}

#[derive(Clone)]
pub struct System {
    pub name: String,
    pub file: PathBuf,
    /// None if it is too large to explore.
    pub states: Option<usize>,
    /// The places of a net, or the states of the components that it was built from.
    pub parts: usize,
}

pub struct Job {
    pub suite: Suite,
    pub system: System,
    pub algorithm: Algorithm,
    pub seed: u64,
}

pub fn read(file: &Path) -> Result<Model> {
    Ok(coala_formats::read(file, &Default::default())?.to_model(MAX_STATES)?)
}

fn describe(file: PathBuf, explore: bool) -> Result<System> {
    let model = read(&file)?;
    let states =
        explore.then(|| census(&model, MAX_STATES)).filter(|found| found.complete).map(|found| found.states);
    let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(System { name, file, states, parts: model.component_states() })
}

fn files(folder: Option<&PathBuf>, extension: &str) -> Result<Vec<PathBuf>> {
    let Some(folder) = folder else { return Ok(Vec::new()) };
    let entries = std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let paths: Vec<PathBuf> = entries.map_ok(|entry| entry.path()).try_collect()?;
    Ok(paths
        .into_iter()
        .filter(|path| path.extension().is_some_and(|end| end == extension))
        .sorted()
        .collect())
}

fn nets(folder: Option<&PathBuf>, large: bool) -> Result<Vec<System>> {
    let listing = folder
        .and_then(|folder| std::fs::read_to_string(folder.join("expected.tsv")).ok())
        .unwrap_or_default();
    let is_large = |file: &PathBuf| {
        listing.lines().any(|line| {
            line.starts_with(&format!("{}\tlarge", file.file_stem().unwrap_or_default().display()))
        })
    };
    files(folder, "pnml")?
        .into_iter()
        .filter(|file| is_large(file) == large)
        .map(|file| describe(file, !large))
        .collect()
}

fn random_system(topology: Topology, components: usize, instance: u64) -> Result<Model> {
    let first = 1000 * components as u64 + instance;
    let draws = (0..1000).map(|attempt| random(topology, components, first + 100_000 * attempt));
    Ok(draws
        .filter_ok(|model| census(model, MAX_RANDOM_STATES).complete)
        .next()
        .ok_or("every draw is too large")??)
}

fn systems(suite: Suite, arguments: &Arguments) -> Result<Vec<System>> {
    let generated = |name: String, explore: bool, make: &dyn Fn() -> Result<Model>| {
        let file = arguments.out.join("systems").join(name + ".json");
        if !file.exists() {
            coala_formats::write_atomically(&file, &coala_formats::to_json(&make()?))?;
        }
        describe(file, explore)
    };
    let machines = || files(arguments.machines.as_ref(), "dot");
    let side_by_side = |files: &[PathBuf]| {
        Ok(interleave(&files.iter().map(|file| read(file)).collect::<Result<Vec<_>>>()?, &[])?)
    };
    let (quick, most) = (arguments.quick, if arguments.quick { 1 } else { usize::MAX });
    match suite {
        Suite::Cloudops => iproduct!([1, 2], [3, 4])
            .take(most)
            .map(|(w, n)| generated(format!("W{w}-C1-N{n}"), true, &|| Ok(cloud_ops(w, 1, n)?)))
            .collect(),
        Suite::Random => iproduct!(Topology::ALL, 4..=if quick { 4 } else { 9 }, (0..10).take(most))
            .map(|(&topology, n, i)| {
                generated(format!("{}-{n}-draw{i}", topology.name()), true, &|| random_system(topology, n, i))
            })
            .collect(),
        Suite::ProducerConsumer => [(3, 1, 1), (5, 2, 2), (10, 2, 3), (40, 3, 3)]
            .into_iter()
            .take(most)
            .map(|(k, p, c)| {
                generated(format!("buffer{k}-P{p}-C{c}"), true, &|| Ok(producer_consumer(k, p, c)?))
            })
            .collect(),
        Suite::Philosophers => [10, 100]
            .into_iter()
            .take(most)
            .map(|n| generated(format!("philosophers-{n}"), n <= 10, &|| Ok(philosophers(n)?)))
            .collect(),
        Suite::Small | Suite::SmallBlackBox | Suite::Live | Suite::LiveReset | Suite::Noisy => {
            Ok(nets(arguments.nets.as_ref(), false)?.into_iter().take(most).collect())
        }
        Suite::Large | Suite::LargeBlackBox => {
            Ok(nets(arguments.nets.as_ref(), true)?.into_iter().take(most).collect())
        }
        Suite::HardBlackBox => Ok(nets(arguments.hard_nets.as_ref(), true)?.into_iter().take(most).collect()),
        Suite::Mealy | Suite::MealyBlackBox => {
            machines()?.into_iter().take(most).map(|file| describe(file, true)).collect()
        }
        Suite::Interleaved => {
            let all = machines()?;
            let named = |file: &&PathBuf| {
                ["CC2650", "OpenSSL", "mosquitto"].iter().any(|name| file.to_string_lossy().contains(name))
            };
            let groups = [("three", all.iter().filter(named).cloned().collect_vec()), ("all", all)];
            let groups = groups.iter().filter(|(_, files)| files.len() > 1).take(most);
            groups
                .map(|(name, files)| {
                    generated(format!("{name}-machines"), files.len() <= 3, &|| side_by_side(files))
                })
                .collect()
        }
        Suite::Overheads => Ok(Vec::new()),
    }
}

fn runs_on(algorithm: Algorithm, suite: Suite, system: &System) -> bool {
    match suite {
        _ if algorithm.is_ours() => true,
        Suite::Cloudops | Suite::Random | Suite::ProducerConsumer | Suite::Small => {
            algorithm.peer().is_none() || system.states.is_some()
        }
        Suite::Mealy | Suite::Interleaved => algorithm.peer().is_some() && system.states.is_some(),
        _ => false,
    }
}

pub fn jobs(arguments: &Arguments) -> Result<Vec<Job>> {
    fn chosen<T: ValueEnum>(given: &[T]) -> &[T] {
        if given.is_empty() { T::value_variants() } else { given }
    }
    let mut jobs = Vec::new();
    for &suite in chosen(&arguments.suite) {
        let wanted = |system: &System| {
            arguments.system.is_empty() || arguments.system.iter().any(|text| system.name.contains(text))
        };
        for (system, &algorithm) in
            iproduct!(systems(suite, arguments)?.into_iter().filter(wanted), chosen(&arguments.algorithm))
        {
            let seeded = algorithm.is_ours() && suite != Suite::Random;
            let seeds =
                if seeded { arguments.seeds.unwrap_or(if arguments.quick { 1 } else { 5 }) } else { 1 };
            let seeds = (0..seeds).filter(|_| runs_on(algorithm, suite, &system));
            jobs.extend(seeds.map(|seed| Job { suite, system: system.clone(), algorithm, seed }));
        }
    }
    Ok(jobs)
}
