//! Requests that are no inputs of a system file yet, to see whether they should be.

use std::sync::Arc;

use coala_lts_core::Stop;

use super::{Described, check};
use crate::file::request::{Reading, Request};
use crate::instance::{Failure, Said};
use crate::system_file::SystemFile;
use crate::terms::{Error, Terms};

/// The service of a system file, in one long run.
pub struct Trial(Described);

impl Trial {
    /// Starts the service, if the file says how.
    pub fn start(file: SystemFile, terms: &Terms) -> Result<Self, Error> {
        check(&file, 1, terms)?;
        let mut trial = Self(Described::new(&Arc::new(file), 0, terms));
        trial.begin()?;
        Ok(trial)
    }

    fn begin(&mut self) -> Result<(), Stop> {
        let begin = |described: &mut Described| {
            described.serve()?;
            described.with(|client, context| client.begin(context))
        };
        self.0.guarded(begin).map_err(Failure::into_stop)
    }

    /// From now on it speaks to the same service as `file` says.
    pub fn configure(&mut self, file: SystemFile) -> Result<(), Stop> {
        self.0.client = file.protocol.client();
        self.0.file = Arc::new(file);
        self.begin()
    }

    /// Starts the service anew, if it is ours.
    pub fn restart(&mut self) -> Result<(), Stop> {
        self.0.service = None;
        self.begin()
    }

    /// The reply to `input` with these values in its holes.
    pub fn send(&mut self, input: &str, values: &[String]) -> Result<String, Stop> {
        let reading = Reading { has_holes: true, is_shell: false, declared: &|_| false };
        let request = Request::new(input, reading).map_err(Stop::Unsuitable)?;
        self.0.terms.throttle.wait(&self.0.terms.watch)?;
        let said = self.0.with(|client, context| client.send(&request, values, context));
        let hidden =
            |failure: Failure| failure.reworded(|cause| self.0.file.secrets.hidden(cause)).into_stop();
        Ok(match said.map_err(hidden)? {
            Said::Output(reply) => self.0.impersonal(reply),
            said => said.spelt().to_owned(),
        })
    }
}
