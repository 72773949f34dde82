//! A model with data.

use coala_signature::{Run, Signature};

use super::syntax::{Rule, Table};

/// Tables and variables, and for each input an ordered list of rules, of which the first that holds gives the answer
/// and changes them. It prints as the text of `model.rules`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataModel {
    pub(super) signature: Signature,
    pub(super) has_outputs: bool,
    pub(super) tables: Vec<Table>,
    /// For each input. The last has no condition.
    pub(super) rules: Vec<Vec<Rule>>,
}

impl DataModel {
    /// Each input needs rules, the last without a condition, and all positions in them must exist.
    #[doc(hidden)]
    pub fn new(signature: Signature, has_outputs: bool, tables: Vec<Table>, rules: Vec<Vec<Rule>>) -> Self {
        Self { signature, has_outputs, tables, rules }
    }

    /// Its inputs and their parameters.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// Whether inputs have outputs, or only happen and are refused.
    pub fn has_outputs(&self) -> bool {
        self.has_outputs
    }

    /// Its tables, the variables among them.
    #[doc(hidden)]
    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// For each input, its rules.
    #[doc(hidden)]
    pub fn rules(&self) -> &[Vec<Rule>] {
        &self.rules
    }

    /// The position of the first exchange of `run` that it does not predict.
    #[doc(hidden)]
    pub fn first_difference(&self, run: &Run) -> Option<usize> {
        let mut state = self.initial();
        run.exchanges.iter().position(|exchange| {
            !exchange
                .output
                .agrees(self.react(&mut state, &exchange.input, Some(&exchange.output)).output.as_deref())
        })
    }

    /// The same model with its inputs in the order of `signature`, if that has the same inputs and parameters.
    #[doc(hidden)]
    pub fn over(&self, signature: &Signature) -> Option<Self> {
        let order = self.signature.inputs().trace(signature.inputs().names()).ok()?;
        let rules = order.iter().map(|input| self.rules[input.index()].clone()).collect();
        let is_same =
            order.len() == self.rules.len() && signature.parameters() == self.signature.parameters();
        is_same.then(|| Self { signature: signature.clone(), rules, ..self.clone() })
    }
}
