//! Made-up words that vary in length and case, as far as the system allows. Where all are alike, a size looks constant.

use coala_lts_core::Stop;
use coala_signature::{Argument, Exchange, Run, Signature, Sort, Step, Value, looks_like_an_error, status};
use rustc_hash::FxHashSet;

use super::DataSession;
use super::tuning::PROBING_RUNS;
use crate::habits::covering;

/// `test` with an ending on each made-up word of these `parameters`.
pub(super) fn varied(signature: &Signature, test: &[Step], parameters: &[usize]) -> Vec<Step> {
    let mut test = test.to_vec();
    for step in test.iter_mut().filter(|_| !parameters.is_empty()) {
        for (argument, hole) in step.arguments.iter_mut().zip(signature.templates()[step.template].holes()) {
            if let (Argument::Value(word), true) = (argument, parameters.contains(hole)) {
                *word = signature.parameters()[*hole].varied(word);
            }
        }
    }
    test
}

/// Whether the second of two replies is the first, but for the words that were sent.
fn is_same_outcome(plain: &Exchange, varied: &Exchange) -> bool {
    let [one, other] = [plain, varied].map(|exchange| exchange.output.spelt());
    status(one) == status(other) && looks_like_an_error(one) == looks_like_an_error(other)
}

/// A plain reply must have each word as it was sent, or it could not be read.
fn has_changed_word(run: &Run) -> bool {
    let sent: Vec<String> =
        run.exchanges.iter().flat_map(|exchange| &exchange.input.arguments).map(Value::to_string).collect();
    let mut plain =
        run.exchanges.iter().map(|exchange| &exchange.output).filter(|output| !output.has_records());
    plain.any(|output| {
        sent.iter()
            .any(|word| !output.spelt().contains(word) && output.spelt().contains(&word.to_lowercase()))
    })
}

impl DataSession<'_> {
    /// Finds the parameters whose words may vary, by making some of the runs so far again with such words.
    pub(super) fn probe_words(&mut self) -> Result<(), Stop> {
        let successes = |run: &Run| -> FxHashSet<u64> {
            let good = run.exchanges.iter().filter(|exchange| !looks_like_an_error(exchange.output.spelt()));
            good.map(|exchange| exchange.input.template as u64).collect()
        };
        let chosen =
            covering(&self.runs.iter().map(successes).collect::<Vec<_>>(), self.thrift(PROBING_RUNS, 1));
        let parameters = self.signature.parameters();
        let mut allowed: Vec<usize> =
            (0..parameters.len()).filter(|&at| matches!(parameters[at].sort, Sort::Text(_))).collect();
        for run in chosen.into_iter().map(|run| self.runs[run].clone()).collect::<Vec<_>>() {
            if self.allows(&run, &allowed)? {
                continue;
            }
            for parameter in std::mem::take(&mut allowed) {
                if self.allows(&run, &[parameter])? {
                    allowed.push(parameter);
                }
            }
        }
        self.varied = allowed;
        Ok(())
    }

    fn allows(&mut self, run: &Run, parameters: &[usize]) -> Result<bool, Stop> {
        let again = self.settle(&[&varied(&self.signature, &run.test, parameters)], None, false)?.remove(0);
        let mut pairs = run.exchanges.iter().zip(&again.exchanges);
        Ok(pairs.all(|(plain, varied)| is_same_outcome(plain, varied)) && !has_changed_word(&again))
    }
}
