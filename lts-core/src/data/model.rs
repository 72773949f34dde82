//! A model with data among the others.

use std::fmt;
use std::sync::{Arc, OnceLock};

use coala_rules::DataModel;
use coala_signature::Value;

use super::bounded::{Bounded, Extent};
use crate::{Action, Alphabet, Behaviour, Model, Size};

/// The most states of the finite part that stands in where none was asked for.
const STAND_IN_STATES: usize = 20_000;

/// Tables, variables and rules over inputs with parameters. It prints as the text of `model.rules`.
#[derive(Clone, Debug)]
pub struct TableModel(Arc<(DataModel, OnceLock<Model>)>, Option<Arc<str>>);

impl From<DataModel> for TableModel {
    fn from(model: DataModel) -> Self {
        Self(Arc::new((model, OnceLock::new())), None)
    }
}

impl TableModel {
    /// The model itself.
    pub fn data(&self) -> &DataModel {
        &self.0.0
    }

    /// The same model, which prints as `text`. That must say the same, with other comments and in another layout.
    #[doc(hidden)]
    pub fn written_as(self, text: &str) -> Self {
        Self(self.0, Some(text.into()))
    }

    /// Its size. A variable with words has as many states.
    pub fn size(&self) -> Size {
        let tables = self.data().tables();
        let states = tables.iter().map(|table| table.columns[table.last()].words.len().max(1)).sum();
        let is_plain_variable = |default: &Option<Value>, columns: usize| default.is_some() && columns == 1;
        Size {
            rules: Some(self.data().rules().iter().map(Vec::len).sum()),
            tables: Some(
                tables.iter().filter(|table| !is_plain_variable(&table.default, table.columns.len())).count(),
            ),
            ..Size::new(tables.len(), states)
        }
    }

    /// Its part with a few values and rows, for those who need a finite model.
    fn stand_in(&self) -> &Model {
        self.0.1.get_or_init(|| {
            Bounded::new(self.data(), Extent { max_states: STAND_IN_STATES, ..Extent::USUAL }).model
        })
    }
}

impl fmt::Display for TableModel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.1 {
            Some(text) => out.write_str(text),
            None => self.data().fmt(out),
        }
    }
}

/// That of its part with a few values and rows, which is searched when it is first needed.
impl Behaviour for TableModel {
    fn alphabet(&self) -> &Alphabet {
        self.stand_in().alphabet()
    }

    fn initial(&self) -> Vec<u64> {
        self.stand_in().initial()
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        self.stand_in().allows(state, action)
    }

    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        self.stand_in().advance(state, action);
    }

    fn size(&self) -> Option<Size> {
        Some(Self::size(self))
    }
}
