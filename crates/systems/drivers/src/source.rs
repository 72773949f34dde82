//! The kinds of system that a session can face.

use std::sync::Arc;

use coala_lts_core::{Alphabet, Behaviour, MealySystem, PartsModel, Signature, System, TableModel};
use coala_signature::Masks;

use crate::channel::Endpoint;
use crate::described::Described;
use crate::instance::{DataPlayer, Failure, Instance, Interface, PartsPlayer, Player, Started};
use crate::lending::{Lender, Lent};
use crate::pausing::with_pauses;
use crate::pool::{Loan, Pool};
use crate::protocol::Remote;
use crate::system_file::SystemFile;
use crate::terms::{Error, Terms};

/// A system to learn.
pub struct Source {
    kind: Origin,
    finds_noise: bool,
}

enum Origin {
    Exact(Arc<dyn Behaviour>),
    BlackBox(Arc<dyn Behaviour>, usize),
    Data(TableModel, usize),
    Parts(PartsModel, usize),
    Systems(Vec<Box<dyn System>>),
    Machines(Vec<Box<dyn MealySystem>>),
    Remote(Vec<Endpoint>),
    File(Arc<SystemFile>, usize),
    Lent(Lender, Option<Loan>),
}

impl Source {
    fn of(kind: Origin) -> Self {
        Self { kind, finds_noise: false }
    }

    /// A system whose states the teacher may search, so that a result can be proved.
    pub fn exact(behaviour: Arc<dyn Behaviour>) -> Self {
        Self::of(Origin::Exact(behaviour))
    }

    /// The same, used only through reset and step, in `jobs` copies.
    pub fn black_box(behaviour: Arc<dyn Behaviour>, jobs: usize) -> Self {
        Self::of(Origin::BlackBox(behaviour, jobs))
    }

    /// A model with data, used only through reset and step, in `jobs` copies.
    pub fn data(model: TableModel, jobs: usize) -> Self {
        Self::of(Origin::Data(model, jobs))
    }

    /// The same for a model in parts.
    pub fn parts(model: PartsModel, jobs: usize) -> Self {
        Self::of(Origin::Parts(model, jobs))
    }

    /// One or more instances of a Rust type. Several answer in parallel.
    pub fn systems<S: System + 'static>(instances: impl IntoIterator<Item = S>) -> Self {
        Self::of(Origin::Systems(instances.into_iter().map(|system| Box::new(system) as _).collect()))
    }

    /// One or more instances of a Rust type with inputs and outputs.
    pub fn mealy_systems<S: MealySystem + 'static>(instances: impl IntoIterator<Item = S>) -> Self {
        Self::of(Origin::Machines(instances.into_iter().map(|system| Box::new(system) as _).collect()))
    }

    /// `jobs` processes that `sh` starts from `line`. Each finds its number, from 0, in `COALA_JOB`.
    pub fn command(line: &str, jobs: usize) -> Self {
        Self::of(Origin::Remote(
            (0..jobs).map(|job| Endpoint::Command { line: line.to_owned(), job, folder: None }).collect(),
        ))
    }

    /// `jobs` TCP connections, dealt out over `addresses` in turn, and at least one to each.
    pub fn connect(addresses: &[String], jobs: usize) -> Self {
        let dealt = addresses.iter().cycle().take(jobs.max(addresses.len()));
        Self::of(Origin::Remote(dealt.cloned().map(Endpoint::Address).collect()))
    }

    /// The system that a system file describes, in `jobs` instances.
    pub fn described(file: SystemFile, jobs: usize) -> Self {
        Self::of(Origin::File(Arc::new(file), jobs)).finding_noise()
    }

    fn lent(lender: Lender, loan: Option<Loan>) -> Self {
        Self { finds_noise: lender.finds_noise, kind: Origin::Lent(lender, loan) }
    }

    /// The same system, in whose replies times, random tokens and the like are found and masked.
    pub fn finding_noise(self) -> Self {
        Self { finds_noise: true, ..self }
    }

    /// What it is known to need masked, and whether more is to be found.
    #[doc(hidden)]
    pub fn masks(&self) -> (Masks, bool) {
        let masks = match &self.kind {
            Origin::File(file, _) => file.masks.clone(),
            Origin::Lent(lender, _) => lender.masks.clone(),
            _ => Masks::default(),
        };
        (masks, self.finds_noise)
    }

    /// The system file that describes it, if one does.
    #[doc(hidden)]
    pub fn file(&self) -> Option<Arc<SystemFile>> {
        if let Origin::File(file, _) = &self.kind { Some(Arc::clone(file)) } else { None }
    }

    /// Whether a teacher may search it.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        matches!(self.kind, Origin::Exact(_))
    }

    /// Starts the instances. Also returns the behaviour that an exact teacher may search.
    #[doc(hidden)]
    pub fn start(mut self, terms: &Terms) -> Result<(Pool, Option<Arc<dyn Behaviour>>), Error> {
        let exact =
            if let Origin::Exact(behaviour) = &self.kind { Some(Arc::clone(behaviour)) } else { None };
        let loan = if let Origin::Lent(_, loan) = &mut self.kind { loan.take() } else { None };
        let (interface, instances) = self.started(terms)?;
        Ok((loan.into_iter().fold(Pool::new(interface, instances, terms), Pool::with_loan), exact))
    }

    /// Starts the instances, for several sessions.
    #[doc(hidden)]
    pub fn lender(self, terms: &Terms) -> Result<Lender, Error> {
        let (masks, finds_noise) = self.masks();
        let (interface, instances) = self.started(terms)?;
        Ok(Lender {
            interface,
            instances: instances.into_iter().map(Lent::new).collect(),
            masks,
            finds_noise,
        })
    }

    fn started(self, terms: &Terms) -> Result<Started, Error> {
        let tick = match &self.kind {
            Origin::Exact(_)
            | Origin::BlackBox(..)
            | Origin::Data(..)
            | Origin::Parts(..)
            | Origin::Lent(..) => None,
            Origin::File(file, _) => terms.tick.or(file.tick),
            _ => terms.tick,
        };
        let (interface, instances) = self.instances(terms)?;
        match tick {
            Some(tick) => with_pauses(interface, instances, tick, &terms.watch),
            None => Ok((interface, instances)),
        }
    }

    fn instances(self, terms: &Terms) -> Result<Started, Error> {
        fn boxed<I: Instance + 'static>(instances: impl IntoIterator<Item = I>) -> Vec<Box<dyn Instance>> {
            instances.into_iter().map(|instance| Box::new(instance) as _).collect()
        }
        let none = || Error::Unfit("there is no instance of the system; give at least one".to_owned());
        let unfit = |error: coala_lts_core::Error| Error::Unfit(error.to_string());
        let named = |names| Alphabet::new::<String>(names).map_err(unfit);
        Ok(match self.kind {
            Origin::Lent(lender, _) => (lender.interface, boxed(lender.instances)),
            Origin::Exact(behaviour) => {
                // Tests end at the first refusal, as they do in the learners that we compare with.
                (Interface::of_behaviour(behaviour.as_ref(), false), boxed([Player::new(behaviour)]))
            }
            Origin::BlackBox(behaviour, jobs) => {
                let players = (0..jobs.max(1)).map(|_| Player::new(Arc::clone(&behaviour)));
                (Interface::of_behaviour(behaviour.as_ref(), true), boxed(players))
            }
            Origin::Data(model, jobs) => (
                Interface::of_data(model.data(), true),
                boxed((0..jobs.max(1)).map(|_| DataPlayer::new(model.clone()))),
            ),
            Origin::Parts(model, jobs) => (
                Interface::of_parts(&model, true),
                boxed((0..jobs.max(1)).map(|_| PartsPlayer::new(model.clone()))),
            ),
            Origin::Systems(systems) => {
                let first = systems.first().ok_or_else(none)?;
                let interface = Interface::of_actions(named(first.actions())?, first.refusal_keeps_state());
                (
                    interface
                        .with_reset(first.can_reset())
                        .with_parameters(first.parameters())
                        .map_err(unfit)?,
                    boxed(systems),
                )
            }
            Origin::Machines(machines) => {
                let first = machines.first().ok_or_else(none)?;
                (
                    Interface::of_inputs(
                        named(first.inputs())?.with_initial_output(first.initial_output()),
                        false,
                    )
                    .with_reset(first.can_reset())
                    .with_parameters(first.parameters())
                    .map_err(unfit)?,
                    boxed(machines),
                )
            }
            Origin::File(file, jobs) => {
                let (interface, instances) = Described::all(&file, jobs.max(1), terms)?;
                (interface, boxed(instances))
            }
            Origin::Remote(endpoints) => {
                let remote =
                    |endpoint, known| Remote::new(endpoint, terms.step_timeout, terms.watch.clone(), known);
                let mut endpoints = endpoints.into_iter();
                let mut first = remote(endpoints.next().ok_or_else(none)?, None);
                let mut greeting = first.greet();
                for _ in 0..terms.restarts {
                    if matches!(greeting, Err(Failure::Passing(_))) {
                        greeting = first.greet();
                    }
                }
                let interface = greeting.map_err(Failure::into_stop)?;
                let others: Vec<Remote> =
                    endpoints.map(|endpoint| remote(endpoint, Some(interface.clone()))).collect();
                (interface, boxed([first].into_iter().chain(others)))
            }
        })
    }
}

impl Lender {
    /// The whole system, as it was given.
    pub fn whole(&self) -> Source {
        Source::lent(self.clone(), None)
    }

    /// The instance of `job`, with the inputs of `signature` alone. The replies to the `followed` ones are
    /// cut down to their status and their ids.
    pub fn part(
        &self,
        job: usize,
        signature: &Signature,
        followed: &[usize],
    ) -> Result<Source, coala_lts_core::Error> {
        let actions = self.interface.alphabet.trace(signature.inputs().names())?;
        let instance = self.instances[job % self.jobs()].clone();
        instance.lock().narrow(&actions);
        let loan = Loan { signature: signature.clone(), actions, followed: followed.to_vec() };
        Ok(Source::lent(Self { instances: vec![instance], ..self.clone() }, Some(loan)))
    }
}
