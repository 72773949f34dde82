//! What every kind of model can do. Nothing here assumes that its inputs can be listed.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use coala_lts_core::{Behaviour, Extent, PartsModel, Signature, Size, TableModel};
use coala_teachers::{Deviation, Options, Progress, Source, Stats, Tested};

use super::running::Walk;
use super::writing::Target;
use crate::{Error, LogFile, LogTest};

/// How far a question about a model may search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// The most states that a search may visit.
    pub max_states: usize,
    /// With data: the values of each parameter beside those that it lists, and the ids that may be handed out.
    pub values: usize,
    /// With data: the rows of a table. A sum may be so many times the largest amount.
    pub rows: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::up_to(2_000_000)
    }
}

impl Bounds {
    /// The usual bounds, but for the limit on states.
    pub fn up_to(max_states: usize) -> Self {
        Self { max_states, values: Extent::USUAL.values, rows: Extent::USUAL.rows }
    }
}

/// A model whose inputs can be listed.
#[derive(Clone)]
#[non_exhaustive]
pub struct Finite {
    /// Its states and actions.
    pub behaviour: Arc<dyn Behaviour>,
    /// If it is only a part of the model, that part in words. A step that would leave it is refused.
    pub within: Option<String>,
    /// The values of that part's parameters.
    pub(crate) values: Vec<String>,
}

pub(crate) enum Earlier {
    Finite(Arc<dyn Behaviour>),
    Tables(TableModel),
    /// Only the learner of parts can start from those.
    Parts,
}

pub(crate) type Observer = Box<dyn FnMut(Progress)>;

pub(crate) trait Kind: Send + Sync {
    fn signature(&self) -> Signature;
    fn has_outputs(&self) -> bool;
    fn size(&self) -> Option<Size>;
    fn outline(&self) -> Vec<String>;
    fn parts(&self) -> Option<&PartsModel> {
        None
    }

    /// What `check`, `diff`, `info` and most formats work on.
    fn finite(&self, bounds: &Bounds) -> Result<Finite, Error>;

    /// Its own text in a format, if it has one. The other formats are written from its finite form.
    fn text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String>;

    fn run(&self, trace: &[String]) -> Result<Walk, Error>;
    /// Where a real system first answers `trace` otherwise, if it does.
    fn confirm(&self, trace: &[String], source: Source, options: Options)
    -> Result<Option<Deviation>, Error>;
    /// What a learner starts from.
    fn start(&self) -> Earlier;
    fn test_log(&self, file: &LogFile) -> Result<LogTest, Error>;
    fn source(&self) -> Source;
    fn black_box(&self, jobs: usize) -> Source;
    fn serve(
        &self,
        refusal_keeps_state: bool,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> io::Result<()>;
    fn test(&self, source: Source, options: Options, observer: Observer) -> Result<Tested, Error>;
}
