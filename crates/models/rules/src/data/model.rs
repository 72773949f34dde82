//! A model with data.

use coala_signature::{Run, Signature};

use super::shapes::{Schema, Shape};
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
    pub(super) schema: Schema,
    /// Whether some list passes over the rows of others.
    pub(super) lists_others: bool,
}

impl DataModel {
    /// Each input needs rules, the last without a condition, and all positions in them must exist.
    #[doc(hidden)]
    pub fn new(signature: Signature, has_outputs: bool, tables: Vec<Table>, rules: Vec<Vec<Rule>>) -> Self {
        Self { signature, has_outputs, tables, rules, schema: Schema::default(), lists_others: false }
            .with_schema(Schema::default())
    }

    /// The same with these records and fields.
    #[doc(hidden)]
    pub fn with_schema(self, schema: Schema) -> Self {
        let replies = self.rules.iter().flatten().filter_map(Rule::tree).flat_map(|reply| &reply.body);
        let lists_others =
            replies.chain(schema.records.iter().map(|record| &record.shape)).any(Shape::lists_others);
        Self { schema, lists_others, ..self }
    }

    /// The same with other rules.
    #[doc(hidden)]
    pub fn with_rules(&self, rules: Vec<Vec<Rule>>) -> Self {
        Self::new(self.signature.clone(), self.has_outputs, self.tables.clone(), rules)
            .with_schema(self.schema.clone())
    }

    /// Its records and fields.
    #[doc(hidden)]
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Whether it has any construct of version 3.
    #[doc(hidden)]
    pub fn has_records(&self) -> bool {
        let needs_it = |rule: &Rule| rule.tree().is_some() || rule.is_maybe;
        self.schema != Schema::default() || self.rules.iter().flatten().any(needs_it)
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
