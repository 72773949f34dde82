//! One instance of the system that a system file describes: its service, its client, and the way back to its start.

mod manner;
mod renaming;
mod service;
mod sharing;
pub(crate) mod trial;
mod undoing;

use std::sync::Arc;
use std::time::Instant;

use coala_lts_core::{Action, Stop, Value};

use self::manner::{Manner, check, has_made_up_words, shares_a_server};
use self::renaming::Renaming;
use self::service::{Service, free_port};
use self::sharing::Sharing;
use self::undoing::{Undoing, deleters};
use crate::clients::{Client, Context, Protocol, Seat};
use crate::file::encoding::Encoded;
use crate::file::request::{Reading, Request};
use crate::instance::{Failure, Instance, Interface, Said, Sending};
use crate::system_file::SystemFile;
use crate::terms::{Error, Terms};
use crate::waiting::{Gate, Patience};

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
    encoded: Encoded,
    /// The inputs that may clean up after a run.
    deleters: Vec<usize>,
    /// Whether it is lent to a part, whose runs would take too long with a restart each.
    is_narrowed: bool,
    /// Whether what has names of its own stays in the service.
    leaves_things: bool,
    /// Where other jobs use the same server.
    sharing: Option<Sharing>,
    has_been_refused: bool,
    /// Whether the service has had a step since it started.
    is_used: bool,
    // In this order, so that the connections close before the service ends.
    client: Box<dyn Client>,
    service: Option<Service>,
}

impl Described {
    /// `jobs` instances, of which the first has started.
    pub fn all(file: &Arc<SystemFile>, jobs: usize, terms: &Terms) -> Result<(Interface, Vec<Self>), Error> {
        check(file, jobs, terms)?;
        let mut all: Vec<Self> = (0..jobs).map(|job| Self::new(file, job, terms)).collect();
        let sharing = Sharing::default();
        for instance in all.iter_mut().filter(|_| shares_a_server(file, jobs)) {
            instance.renaming.get_or_insert_default();
            instance.sharing = Some(sharing.clone());
        }
        let greeting = all[0].guarded(|instance| {
            instance.serve().and_then(|()| instance.with(|client, context| client.greet(context)))
        });
        let listed = Interface::of_inputs(file.signature.inputs().clone(), false);
        let interface = match greeting.map_err(Failure::into_stop)? {
            Some(greeted) if file.inputs.is_empty() => {
                let reading = Reading {
                    has_holes: greeted.signature.has_parameters(),
                    is_shell: true,
                    declared: &|_| true,
                };
                let requests = greeted.alphabet.names().iter().map(|name| Request::new(name, reading));
                let announced = Arc::new(requests.collect::<Result<Vec<_>, _>>().map_err(Error::Unfit)?);
                all.iter_mut().for_each(|instance| instance.announced = Arc::clone(&announced));
                greeted
            }
            greeted => Interface {
                alphabet: listed.alphabet.clone(),
                signature: file.signature.clone(),
                ..greeted.unwrap_or(listed)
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
            encoded: Encoded::default(),
            deleters: deleters(file),
            is_narrowed: false,
            leaves_things: false,
            sharing: None,
            has_been_refused: false,
            is_used: false,
            client: file.protocol.client(),
            service: None,
        }
    }

    fn with<T>(&mut self, work: impl FnOnce(&mut dyn Client, &Context<'_>) -> T) -> T {
        work(
            self.client.as_mut(),
            &Context {
                folder: self.file.folder(),
                secrets: &self.file.secrets,
                protocol: &self.file.protocol,
                terms: &self.terms,
                seat: self.seat,
                patience: &self.patience,
                gate: None,
            },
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
        if self.leaves_things && !self.undoing.has_plain_name {
            self.undoing = Undoing::default();
        }
        let file = Arc::clone(&self.file);
        // With new names on a service of our own, what goes with its parent need not be deleted by itself.
        self.undoing.trusts_parents = self.is_narrowed && file.start.is_some();
        while let Some(deletion) = self.undoing.next() {
            let is_refused = self.prepare(&file.inputs[deletion.input], &deletion.values)?.is_some();
            self.undoing.tried(&deletion, is_refused);
        }
        Ok(std::mem::take(&mut self.undoing).is_all_gone())
    }

    fn restore(&mut self) -> Result<(), Failure> {
        let is_alive =
            self.service.as_ref().map_or(self.file.start.is_none(), |service| !service.has_ended());
        let is_refused = self.manner == Manner::Deleting && is_alive && !self.undo()?;
        self.has_been_refused |= is_refused;
        // The runs of a part have names of their own, so they need not pay for a restart.
        self.service.take_if(|_| {
            is_refused && !self.is_narrowed || self.manner == Manner::Restarting && self.is_used
        });
        self.serve()?;
        self.encoded = Encoded::default();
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

    fn request(&self, input: usize) -> Result<Request, Stop> {
        let request = self.file.inputs.get(input).or(self.announced.get(input));
        request.cloned().ok_or_else(|| Stop::Unsuitable("there is no such input".to_owned()))
    }

    /// `values` as the service gets them: renamed, and then encoded.
    fn real(&mut self, request: &Request, values: &[String]) -> Vec<String> {
        self.is_used = true;
        let real = |(value, parameter): (&String, &String)| {
            let renamed =
                self.renaming.as_ref().map_or_else(|| value.clone(), |renaming| renaming.real(value));
            match self.file.encodings.get(parameter) {
                Some(&encoding) => self.encoded.note(encoding, &renamed),
                None => renamed,
            }
        };
        values.iter().zip(&request.holes).map(real).collect()
    }

    /// `reply` without what differs from one start of the service to the next, and without secrets.
    fn impersonal(&self, reply: String) -> String {
        let reply =
            self.service.iter().fold(reply, |reply, service| service.impersonal(reply, self.seat.port));
        self.file.secrets.hidden(reply)
    }

    /// Takes note of what `input` has done with its values, as they were planned and as they were sent.
    fn heard(&mut self, input: usize, values: [&[String]; 2], said: Said) -> Said {
        let Said::Output(reply) = said else { return said };
        if self.manner == Manner::Deleting {
            self.undoing.note(&self.file, &self.deleters, input, values, &reply);
        }
        let reply = self.encoded.decoded(reply);
        if let Some((sharing, request)) = self.sharing.as_ref().zip(self.file.inputs.get(input)) {
            sharing.note(self.seat.job, &request.name, &reply);
        }
        Said::Output(
            self.impersonal(self.renaming.iter().fold(reply, |reply, renaming| renaming.restored(reply))),
        )
    }

    fn send(&mut self, input: usize, values: &[String]) -> Result<Said, Failure> {
        let request = self.request(input)?;
        let start = Instant::now();
        let real = self.real(&request, values);
        let said = self.with(|client, context| client.send(&request, &real, context))?;
        self.patience.note(start);
        Ok(self.heard(input, [values, &real], said))
    }

    fn send_together(&mut self, steps: &[Sending]) -> Result<Vec<Said>, Failure> {
        let mut senders = Vec::new();
        for step in steps {
            let request = self.request(step.action.index())?;
            let real = self.real(&request, &step.values);
            senders.push((
                self.with(|client, context| client.twin(&request, &real, context))?,
                request,
                real,
            ));
        }
        let gate = Some(&Gate::new(steps.len()));
        let context = &Context {
            folder: self.file.folder(),
            secrets: &self.file.secrets,
            protocol: &self.file.protocol,
            terms: &self.terms,
            seat: self.seat,
            patience: &self.patience,
            gate,
        };
        let replies: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = senders
                .iter_mut()
                .map(|(client, request, real)| scope.spawn(move || client.send(request, real, context)))
                .collect();
            threads.into_iter().filter_map(|thread| thread.join().ok()).collect()
        });
        // What one of the steps has deleted, the other may have brought back.
        let before = self.undoing.clone();
        let sent = steps.iter().zip(&senders).zip(replies);
        // Every reply is noted before any failure, so that all that was made is cleaned up.
        let heard = sent.map(|((step, (_, _, real)), said)| {
            Ok(self.heard(step.action.index(), [&step.values, real], said?))
        });
        let said = heard.collect::<Vec<_>>().into_iter().collect();
        self.undoing.recall(before);
        said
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
        self.guarded(|instance| instance.send(action.index(), values))
    }

    fn together(&mut self, steps: &[Sending]) -> Result<Vec<Said>, Failure> {
        self.guarded(|described| described.send_together(steps))
    }

    fn narrow(&mut self, inputs: &[Action]) {
        self.deleters = deleters(&self.file);
        self.deleters.retain(|&deleter| inputs.contains(&Action::new(deleter)));
        (self.is_narrowed, self.leaves_things) = (true, false);
        if matches!(self.file.protocol, Protocol::Http(_))
            && matches!(self.manner, Manner::Deleting | Manner::Naming)
        {
            self.renaming.get_or_insert_default();
        }
    }

    fn leave_things(&mut self) -> bool {
        self.leaves_things =
            self.manner == Manner::Deleting && self.renaming.is_some() && self.file.start.is_some();
        self.leaves_things
    }

    fn freshen(&mut self) {
        self.service.take_if(|_| self.is_used);
    }

    fn foresee_values(&mut self, values: &[&Value]) {
        self.renaming.iter_mut().for_each(|renaming| renaming.begin(&self.file.signature, values));
        if let Some((sharing, renaming)) = self.sharing.as_ref().zip(self.renaming.as_ref()) {
            sharing.begin(self.seat.job, renaming.real_names());
        }
    }

    fn manner(&self) -> Option<String> {
        let refused = if self.file.start.is_some() && !self.is_narrowed {
            ", and a restart where that was refused"
        } else {
            ", which was at times refused"
        };
        let shared = self.sharing.as_ref().map_or(String::new(), |sharing| format!("; {}", sharing.report()));
        let manner = match (self.manner, &self.file.protocol) {
            (Manner::Steps | Manner::Forgetting, Protocol::Shell(_)) => {
                "a fresh folder for each run".to_owned()
            }
            (Manner::Steps, _) => "the steps of the file's `reset`".to_owned(),
            (Manner::Deleting, _) if self.leaves_things => "new names for each run".to_owned(),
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
        };
        Some(manner + &shared)
    }

    fn reset_harder(&mut self) -> bool {
        // A service may keep the name of what it has deleted.
        if self.manner == Manner::Deleting && self.renaming.is_none() && has_made_up_words(&self.file) {
            self.renaming = Some(Renaming::default());
            return true;
        }
        let is_ours = matches!(self.manner, Manner::Deleting | Manner::Naming | Manner::Forgetting)
            && self.file.protocol.place().is_some()
            && !(self.is_narrowed && self.renaming.is_some());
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
