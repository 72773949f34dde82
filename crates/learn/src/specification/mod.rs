//! A model of any kind, and all that a user can ask of it.

pub(crate) mod checking;
pub(crate) mod diffing;
pub(crate) mod kind;
mod listed;
mod outline;
mod parts;
pub(crate) mod running;
pub(crate) mod surveying;
mod tables;
pub(crate) mod writing;

use std::io::{self, BufRead, Write};
use std::path::Path;
use std::sync::Arc;

use coala_formats::ReadOptions;
use coala_lts_core::{Action, Alphabet, AnyModel, Behaviour, Signature, Size};
use coala_signature::Masks;
use coala_teachers::{Options, Progress, Source, Tested};

use self::kind::{Bounds, Earlier, Finite, Kind};
use self::listed::Listed;
use self::parts::Parts;
use self::tables::Tables;
use crate::{Error, LogFile, LogTest};

/// A model of any kind. It is cheap to clone.
#[derive(Clone)]
pub struct Specification {
    kind: Arc<dyn Kind>,
    /// What is hidden in a reply before it is held against the model.
    pub(crate) masks: Masks,
    /// The text of the `model.rules` that it was read from.
    pub(crate) written: Option<Arc<str>>,
}

impl From<Arc<dyn Behaviour>> for Specification {
    fn from(behaviour: Arc<dyn Behaviour>) -> Self {
        Self::of(Listed(behaviour))
    }
}

impl From<AnyModel> for Specification {
    fn from(model: AnyModel) -> Self {
        match model {
            AnyModel::Tables(model) => Self::of(Tables(model)),
            AnyModel::Parts(model) => Self::of(Parts(model)),
            model => model.shared().into(),
        }
    }
}

impl Specification {
    fn of(kind: impl Kind + 'static) -> Self {
        Self { kind: Arc::new(kind), masks: Masks::default(), written: None }
    }

    pub(crate) fn with_masks(self, masks: Masks) -> Self {
        Self { masks, ..self }
    }

    /// The model in a file of any format, and what the reader ignored, renamed or resolved.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<(Self, Vec<String>), Error> {
        let document = coala_formats::read(path.as_ref(), options)?;
        let with_data = document.tables.map(AnyModel::from).or(document.parts.map(AnyModel::from));
        let model: Self = with_data.map_or_else(|| document.behaviour.into(), Self::from);
        Ok((
            Self { masks: document.masks, written: document.text.map(Arc::from), ..model },
            document.warnings,
        ))
    }

    /// Its inputs, or its actions where it has no outputs.
    pub fn signature(&self) -> Signature {
        self.kind.signature()
    }

    /// Whether inputs have outputs, or only happen and are refused.
    pub fn has_outputs(&self) -> bool {
        self.kind.has_outputs()
    }

    /// Its size, if it has parts.
    pub fn size(&self) -> Option<Size> {
        self.kind.size()
    }

    /// Its components or its rules, in indented lines.
    pub fn outline(&self) -> Vec<String> {
        self.kind.outline()
    }

    /// The same model with inputs that can be listed. For a model with data, that is its part within `bounds`.
    pub fn finite(&self, bounds: &Bounds) -> Result<Finite, Error> {
        self.kind.finite(bounds)
    }

    /// The model as a system to learn, with a teacher that searches it where that can be done.
    pub fn source(&self) -> Source {
        self.kind.source()
    }

    /// The same, used only through reset and step, in `jobs` copies.
    pub fn black_box(&self, jobs: usize) -> Source {
        self.kind.black_box(jobs)
    }

    /// Plays it on the line protocol, until `quit` or the end of `input`.
    pub fn serve(
        &self,
        refusal_keeps_state: bool,
        mut input: impl BufRead,
        mut output: impl Write,
    ) -> io::Result<()> {
        self.kind.serve(refusal_keeps_state, &mut input, &mut output)
    }

    pub(crate) fn start(&self) -> Earlier {
        self.kind.start()
    }

    /// Replays a log on it. There `no` stands for a refusal, and `ok` for an action that happens.
    pub fn test_log(&self, file: &LogFile) -> Result<LogTest, Error> {
        self.kind.test_log(&crate::logs::masked(file.clone(), &self.masks)?)
    }

    /// Tests a system against it, without learning. `on_progress` is called after every batch of tests.
    pub fn test(
        &self,
        source: Source,
        options: Options,
        on_progress: impl FnMut(Progress) + 'static,
    ) -> Result<Tested, Error> {
        self.kind.test(source, options.with_masks(&self.masks), Box::new(on_progress))
    }
}

/// What a user types for each of `actions`: its name, or a Mealy machine's input.
fn typed(alphabet: &Alphabet, actions: &[Action]) -> Vec<String> {
    alphabet.stimuli().spell(actions.iter().map(|&action| alphabet.stimulus(action)))
}
