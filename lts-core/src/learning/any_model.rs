//! What a learner returns.

use std::ops::Deref;
use std::sync::Arc;

use crate::{Behaviour, Model, PartsModel, RuleModel, TableModel};

/// A model of any kind. It dereferences to its [`Behaviour`], which for tables is what a few values and rows
/// show of them, and for parts what those show of the first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum AnyModel {
    /// Automata and counters in parallel.
    Components(Model),
    /// Variables and rules.
    Rules(RuleModel),
    /// Tables, variables and rules over inputs with parameters.
    Tables(TableModel),
    /// Several of those, each over some of the inputs.
    Parts(PartsModel),
}

impl AnyModel {
    /// Its behaviour, to keep.
    pub fn shared(self) -> Arc<dyn Behaviour> {
        match self {
            Self::Components(model) => Arc::new(model),
            Self::Rules(model) => Arc::new(model),
            Self::Tables(model) => Arc::new(model),
            Self::Parts(model) => Arc::new(model.parts()[0].model.clone()),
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
            Self::Parts(model) => &model.parts()[0].model,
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

impl From<PartsModel> for AnyModel {
    fn from(model: PartsModel) -> Self {
        Self::Parts(model)
    }
}
