//! A model with data.

use coala_signature::{Run, Signature};

use super::Part;
use super::shapes::{Schema, Shape};
use super::syntax::{Effect, Expr, Rule, Statement, Table};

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
    /// The tables that some rule ages.
    pub(super) timed: Vec<usize>,
    /// Whether it has any construct of version 3.
    pub(super) needs_version_3: bool,
}

impl DataModel {
    /// Each input needs rules, the last without a condition, and all positions in them must exist.
    #[doc(hidden)]
    pub fn new(signature: Signature, has_outputs: bool, tables: Vec<Table>, rules: Vec<Vec<Rule>>) -> Self {
        let (schema, timed) = Default::default();
        Self {
            signature,
            has_outputs,
            tables,
            rules,
            schema,
            lists_others: false,
            timed,
            needs_version_3: false,
        }
        .with_schema(Schema::default())
    }

    /// The same with these records and fields.
    #[doc(hidden)]
    pub fn with_schema(mut self, schema: Schema) -> Self {
        let replies = self.rules.iter().flatten().filter_map(Rule::tree).flat_map(|reply| &reply.body);
        let lists_others =
            replies.chain(schema.records.iter().map(|record| &record.shape)).any(Shape::lists_others);
        let mut timed = Vec::new();
        let mut has_remainder = false;
        for rule in self.rules.iter_mut().flatten() {
            rule.visit(&mut |part| match part {
                Part::Statement(Statement { effect: Effect::Age { table, .. }, .. }) => timed.push(*table),
                Part::Expr(Expr::Remainder(..)) => has_remainder = true,
                _ => {}
            });
        }
        let mut model = Self { schema, lists_others, timed, ..self };
        model.needs_version_3 = model.has_records()
            || has_remainder
            || !model.timed.is_empty()
            || model.rules.iter().flatten().any(Rule::has_choice);
        model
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

    /// Whether it has records or fields, or a reply that is a tree.
    #[doc(hidden)]
    pub fn has_records(&self) -> bool {
        self.schema != Schema::default() || self.rules.iter().flatten().any(|rule| rule.tree().is_some())
    }

    /// Whether the rows of `table` expire. Its last column then holds the time that each has left.
    #[doc(hidden)]
    pub fn is_timed(&self, table: usize) -> bool {
        self.timed.contains(&table)
    }

    /// The inputs to which it lets the system choose its reply.
    #[doc(hidden)]
    pub fn choosing_inputs(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.rules.len()).filter(|&input| self.rules[input].iter().any(Rule::has_choice))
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
