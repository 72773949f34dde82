//! What a learner returns.

use std::ops::Deref;
use std::sync::Arc;

use crate::{Behaviour, Model, RuleModel, TableModel};

/// A model of any kind. It dereferences to its [`Behaviour`], which for tables is their part with a few values and rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum AnyModel {
    /// Automata and counters in parallel.
    Components(Model),
    /// Variables and rules.
    Rules(RuleModel),
    /// Tables, variables and rules over inputs with parameters.
    Tables(TableModel),
}

impl AnyModel {
    /// Its behaviour, to keep.
    pub fn shared(self) -> Arc<dyn Behaviour> {
        match self {
            Self::Components(model) => Arc::new(model),
            Self::Rules(model) => Arc::new(model),
            Self::Tables(model) => Arc::new(model),
        }
    }
}

impl Deref for AnyModel {
    type Target = dyn Behaviour;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Components(model) => model,
            Self::Rules(model) => model,
            Self::Tables(model) => model,
        }
    }
}

impl From<Model> for AnyModel {
    fn from(model: Model) -> Self {
        Self::Components(model)
    }
}

impl From<RuleModel> for AnyModel {
    fn from(model: RuleModel) -> Self {
        Self::Rules(model)
    }
}

impl From<TableModel> for AnyModel {
    fn from(model: TableModel) -> Self {
        Self::Tables(model)
    }
}
