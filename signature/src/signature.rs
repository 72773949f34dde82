//! What a system's inputs are.

use std::sync::{Arc, OnceLock};

use crate::{Alphabet, NameIndex};

/// A system's inputs, with their indices. It is made once for a system, and is cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    inputs: Alphabet,
    indices: Arc<OnceLock<Vec<NameIndex>>>,
}

impl Signature {
    /// The signature of a system with just these inputs or actions.
    pub fn new(inputs: Alphabet) -> Self {
        Self { inputs, ..Self::default() }
    }

    /// The names of its inputs.
    pub fn inputs(&self) -> &Alphabet {
        &self.inputs
    }

    /// The indices that those names suggest. Only tests can tell which are true.
    pub fn indices(&self) -> &[NameIndex] {
        self.indices.get_or_init(|| NameIndex::guess(&self.inputs))
    }
}
