//! The line protocol, for a system file with `cmd`.

use coala_lts_core::Action;

use super::{Client, Context};
use crate::channel::Endpoint;
use crate::file::request::Request;
use crate::instance::{Failure, Instance, Interface, Said};
use crate::protocol::Remote;

pub struct Line {
    line: String,
    /// The process, and the line that it was started from.
    remote: Option<(Remote, String)>,
}

impl Line {
    pub fn new(line: String) -> Self {
        Self { line, remote: None }
    }

    fn remote(&mut self, Context { folder, terms, seat, patience, .. }: &Context<'_>) -> &mut Remote {
        let line = seat.fill(&self.line);
        self.remote.take_if(|(_, connected)| *connected != line);
        let (remote, _) = self.remote.get_or_insert_with(|| {
            let endpoint =
                Endpoint::Command { line: line.clone(), job: seat.job, folder: Some(folder.to_path_buf()) };
            (Remote::new(endpoint, terms.step_timeout, terms.watch.clone(), None), line)
        });
        remote.set_hasty(patience.is_hasty);
        remote
    }
}

impl Client for Line {
    fn begin(&mut self, context: &Context<'_>) -> Result<(), Failure> {
        self.remote(context).reset()
    }

    fn send(&mut self, request: &Request, values: &[String], context: &Context<'_>) -> Result<Said, Failure> {
        let line = request.filled(values, |_, value| value.to_owned()).replace(['\r', '\n'], " ");
        self.remote(context).step(Action::new(0), &line)
    }

    fn greet(&mut self, context: &Context<'_>) -> Result<Option<Interface>, Failure> {
        self.remote(context).greet().map(Some)
    }

    fn renew(&mut self) -> bool {
        self.remote = None;
        true
    }
}
