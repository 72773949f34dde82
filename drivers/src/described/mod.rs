//! One instance of the system that a system file describes: its service, its client, and the way back to its start.

mod renaming;
mod service;
mod undoing;

use std::sync::Arc;
use std::time::Instant;

use coala_lts_core::{Action, Sort, Stop, Value};

use self::renaming::Renaming;
use self::service::{Service, free_port};
use self::undoing::{Undoing, deleters};
use crate::clients::{Client, Context, Protocol, Seat, is_loopback};
use crate::file::SystemFile;
use crate::file::request::{Reading, Request};
use crate::instance::{Failure, Instance, Interface, Said};
use crate::terms::{Error, Terms};
use crate::waiting::Patience;

/// How a system gets back to its initial state, beyond what its client forgets.
#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Steps,
    Deleting,
    /// Every input names something of its run's own, so what others have left is never met.
    Naming,
    Restarting,
    Forgetting,
}

impl Manner {
    fn of(file: &SystemFile) -> Self {
        match (&file.reset, &file.protocol) {
            (Some(_), _) => Self::Steps,
            _ if deleters(file).next().is_some() => Self::Deleting,
            (_, Protocol::Http(_)) if is_all_named(file) => Self::Naming,
            (_, Protocol::Http(_) | Protocol::Shell(_)) if file.start.is_some() => Self::Restarting,
            _ => Self::Forgetting,
        }
    }
}

fn has_made_up_words(file: &SystemFile) -> bool {
    file.signature.parameters().iter().any(|parameter| matches!(parameter.sort, Sort::Text(_)))
}

fn is_all_named(file: &SystemFile) -> bool {
    let parameters = file.signature.parameters();
    let is_own = |&hole: &usize| parameters[hole].is_id() || parameters[hole].sort == Sort::Text(Vec::new());
    file.signature.templates().iter().all(|template| template.holes().iter().any(is_own))
}

pub struct Described {
    file: Arc<SystemFile>,
    /// Those that a `cmd` announces, where the file lists none.
    announced: Arc<Vec<Request>>,
    terms: Terms,
    seat: Seat,
    patience: Patience,
    manner: Manner,
    undoing: Undoing,
    /// Where each run has names of its own.
    renaming: Option<Renaming>,
    has_been_refused: bool,
    /// Whether the service has had a step since it started.
    is_used: bool,
    // In this order, so that the connections close before the service ends.
    client: Box<dyn Client>,
    service: Option<Service>,
}

/// Refuses a host that may be someone's, and jobs that would share one server.
fn check(file: &SystemFile, jobs: usize, terms: &Terms) -> Result<(), Error> {
    let refuse =
        |cause: String| Err(Error::Unfit(format!("{}: {}", file.path.display(), file.secrets.hidden(cause))));
    let mut addresses = (0..jobs).filter_map(|job| file.protocol.address(Seat { job, port: 1 }));
    if let Some(address) = addresses.find(|address| !terms.allow_remote && !is_loopback(address)) {
        let host = address.rsplit_once(':').map_or(&*address, |(host, _)| host);
        return refuse(format!(
            "{host} is not loopback, and tests send thousands of destructive requests; if it is yours to wipe, pass --allow-remote"
        ));
    }
    if jobs > 1
        && file.protocol.place().is_some_and(|place| !place.contains("{port}") && !place.contains("{job}"))
    {
        return refuse(
            "several jobs would share one server; use `start` with {port}, or put {job} in its address"
                .to_owned(),
        );
    }
    Ok(())
}

impl Described {
    /// `jobs` instances, of which the first has started.
    pub fn all(file: &Arc<SystemFile>, jobs: usize, terms: &Terms) -> Result<(Interface, Vec<Self>), Error> {
        check(file, jobs, terms)?;
        let mut all: Vec<Self> = (0..jobs).map(|job| Self::new(file, job, terms)).collect();
        let greeting = all[0]
            .guarded(|own| own.serve().and_then(|()| own.with(|client, context| client.greet(context))));
        let listed = Interface::of_inputs(file.signature.inputs().clone(), false);
        let interface = match greeting.map_err(Failure::into_stop)? {
            Some(own) if file.inputs.is_empty() => {
                let reading = Reading {
                    has_holes: own.signature.has_parameters(),
                    is_shell: true,
                    declared: &|_| true,
                };
                let requests = own.alphabet.names().iter().map(|name| Request::new(name, reading));
                let announced = Arc::new(requests.collect::<Result<Vec<_>, _>>().map_err(Error::Unfit)?);
                all.iter_mut().for_each(|instance| instance.announced = Arc::clone(&announced));
                own
            }
            own => Interface {
                alphabet: listed.alphabet.clone(),
                signature: file.signature.clone(),
                ..own.unwrap_or(listed)
            },
        };
        Ok((interface, all))
    }

    fn new(file: &Arc<SystemFile>, job: usize, terms: &Terms) -> Self {
        Self {
            file: Arc::clone(file),
            announced: Arc::default(),
            terms: terms.clone(),
            seat: Seat { job, port: 0 },
            patience: Patience::new(terms.step_timeout),
            manner: Manner::of(file),
            undoing: Undoing::default(),
            renaming: (Manner::of(file) == Manner::Naming).then(Renaming::default),
            has_been_refused: false,
            is_used: false,
            client: file.protocol.client(),
            service: None,
        }
    }

    fn with<T>(&mut self, work: impl FnOnce(&mut dyn Client, &Context<'_>) -> T) -> T {
        work(
            self.client.as_mut(),
            &Context { file: &self.file, terms: &self.terms, seat: self.seat, patience: &self.patience },
        )
    }

    /// After a failure nothing is known of the service, so it is ended. No message has a secret.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Failure>) -> Result<T, Failure> {
        work(self).map_err(|failure| {
            failure.reworded(|cause| {
                self.file
                    .secrets
                    .hidden(cause + &self.service.take().map(Service::obituary).unwrap_or_default())
            })
        })
    }

    /// Starts the service, unless it runs or is not ours.
    fn serve(&mut self) -> Result<(), Failure> {
        self.service.take_if(|service| service.has_ended());
        if let Some(line) = self.file.start.clone().filter(|_| self.service.is_none()) {
            (self.seat.port, self.undoing, self.is_used) = (free_port()?, Undoing::default(), false);
            self.service = Some(self.with(|client, context| Service::start(&line, client, context))?);
        }
        Ok(())
    }

    /// Sends a request that is no step of a test. Returns its reply if that is a failure.
    fn prepare(&mut self, request: &Request, values: &[String]) -> Result<Option<String>, Failure> {
        self.terms.throttle.wait(&self.terms.watch)?;
        Ok(match self.with(|client, context| client.send(request, values, context))? {
            Said::Output(reply) => Some(reply).filter(|reply| self.client.is_failure(reply)),
            _ => None,
        })
    }

    /// Whether all that the last run created is gone.
    fn undo(&mut self) -> Result<bool, Failure> {
        let (file, mut is_gone) = (Arc::clone(&self.file), true);
        while let Some((input, values)) =
            self.undoing.deletions.last().map(|last| (last.input, last.values.clone()))
        {
            is_gone &= self.prepare(&file.inputs[input], &values)?.is_none();
            self.undoing.deletions.pop();
        }
        self.undoing = Undoing::default();
        Ok(is_gone)
    }

    fn restore(&mut self) -> Result<(), Failure> {
        let is_alive =
            self.service.as_ref().map_or(self.file.start.is_none(), |service| !service.has_ended());
        let is_refused = self.manner == Manner::Deleting && is_alive && !self.undo()?;
        self.has_been_refused |= is_refused;
        self.service.take_if(|_| is_refused || self.manner == Manner::Restarting && self.is_used);
        self.serve()?;
        self.with(|client, context| client.begin(context))?;
        for step in Arc::clone(&self.file).reset.iter().flatten() {
            if let Some(reply) = self.prepare(step, &[])? {
                return Err(Failure::Passing(format!(
                    "the step {:?} of `reset` failed with {reply:?}; correct it",
                    step.name
                )));
            }
        }
        Ok(())
    }

    fn send(&mut self, input: usize, values: &[String]) -> Result<Said, Failure> {
        let (file, announced, start) = (Arc::clone(&self.file), Arc::clone(&self.announced), Instant::now());
        let request = file
            .inputs
            .get(input)
            .or(announced.get(input))
            .ok_or_else(|| Stop::Unsuitable("there is no such input".to_owned()))?;
        self.is_used = true;
        let real = self
            .renaming
            .as_ref()
            .map(|renaming| values.iter().map(|value| renaming.real(value)).collect::<Vec<_>>());
        let real = real.as_deref().unwrap_or(values);
        let said = self.with(|client, context| client.send(request, real, context))?;
        self.patience.note(start);
        let Said::Output(reply) = said else { return Ok(said) };
        if self.manner == Manner::Deleting {
            self.undoing.note(&file, input, [values, real], &reply);
        }
        let reply = self.renaming.iter().fold(reply, |reply, renaming| renaming.restored(reply));
        let reply =
            self.service.iter().fold(reply, |reply, service| service.impersonal(reply, self.seat.port));
        Ok(Said::Output(file.secrets.hidden(reply)))
    }
}

impl Instance for Described {
    fn reset(&mut self) -> Result<(), Failure> {
        self.guarded(Self::restore)
    }

    fn step(&mut self, action: Action, name: &str) -> Result<Said, Failure> {
        self.step_with(action, name, &[])
    }

    fn step_with(&mut self, action: Action, _: &str, values: &[String]) -> Result<Said, Failure> {
        self.guarded(|own| own.send(action.index(), values))
    }

    fn foresee_values(&mut self, values: &[&Value]) {
        self.renaming.iter_mut().for_each(|renaming| renaming.begin(&self.file.signature, values));
    }

    fn manner(&self) -> Option<String> {
        let refused = if self.file.start.is_some() {
            ", and a restart where that was refused"
        } else {
            ", which was at times refused"
        };
        Some(match (self.manner, &self.file.protocol) {
            (Manner::Steps | Manner::Forgetting, Protocol::Shell(_)) => {
                "a fresh folder for each run".to_owned()
            }
            (Manner::Steps, _) => "the steps of the file's `reset`".to_owned(),
            (Manner::Deleting, _) => {
                let names = if self.renaming.is_some() { ", and new names for each run" } else { "" };
                format!(
                    "deleting what a run created{}{names}",
                    if self.has_been_refused { refused } else { "" }
                )
            }
            (Manner::Naming, _) => {
                "new names for each run; what earlier runs made stays in the service".to_owned()
            }
            (Manner::Restarting, _) => {
                "a restart of the service for each run; a `reset` in the file would be quicker".to_owned()
            }
            (Manner::Forgetting, Protocol::Line(_)) => return None,
            (Manner::Forgetting, _) => "only new connections, since the file has no `reset`".to_owned(),
        })
    }

    fn reset_harder(&mut self) -> bool {
        // A service may keep the name of what it has deleted.
        if self.manner == Manner::Deleting && self.renaming.is_none() && has_made_up_words(&self.file) {
            self.renaming = Some(Renaming::default());
            return true;
        }
        let is_ours = matches!(self.manner, Manner::Deleting | Manner::Naming | Manner::Forgetting)
            && self.file.protocol.place().is_some();
        (is_ours && self.file.start.is_some()).then(|| self.manner = Manner::Restarting).is_some()
    }

    fn renew(&mut self) -> bool {
        self.service = None;
        self.client.renew() || self.file.start.is_some() && self.manner != Manner::Restarting
    }

    fn set_hasty(&mut self, is_hasty: bool) {
        self.patience.is_hasty = is_hasty;
    }
}

impl Drop for Described {
    /// A service that is not ours is left as it was found, even after an interrupt.
    fn drop(&mut self) {
        if self.file.start.is_none() {
            (self.terms.watch, self.patience.is_hasty) = (Default::default(), true);
            let _ = self.undo();
        }
    }
}
