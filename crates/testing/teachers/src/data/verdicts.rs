//! How a session with data begins and ends: learning, testing a given model, and playing one trace.

use crate::session::DataLearner;
use std::time::Instant;

use coala_lts_core::{AnyModel, DataModel, DataTeacher, Ending, Stop, TableModel};
use coala_signature::{Run, Step};
use coala_surprises::{Account, Evidence, Surprise, find};

use super::DataSession;
use super::strength::{accuracy_by_reply, explained};
use super::tuning::{
    MEASURING_RUNS, PART_MEASURING_RUNS, PART_SHORTENING_TESTS, SHORTENING_TESTS, SHOWN_RUNS,
};
use crate::{Deviation, Error, Session, Tested, Verdict};

impl Deviation {
    /// The last step of `run` is the first that `model` gets wrong.
    #[doc(hidden)]
    pub fn of_run(model: &DataModel, run: &Run) -> Self {
        let mut state = model.initial();
        let answers = run
            .exchanges
            .iter()
            .map(|exchange| (exchange, model.react(&mut state, &exchange.input, Some(&exchange.output))));
        let (mut expected, mut got, mut at_fault) = Default::default();
        if let Some((exchange, answer)) = answers.fold(None, |_, last| Some(last)) {
            at_fault = vec![format!("the rule `{}`", model.explain(exchange.input.template, answer.rule))];
            (expected, got) =
                (answer.output.unwrap_or_else(|| "no".to_owned()), exchange.output.spelt().to_owned());
        }
        Self { trace: run.lines(model.signature()), expected, got, at_fault }
    }
}

impl Session {
    /// Runs `learner` to its end. `earlier` is tested first, and stands if it passes.
    pub(crate) fn learn_data(
        &mut self,
        earlier: Option<&DataModel>,
        learner: DataLearner<'_>,
    ) -> Result<AnyModel, Stop> {
        let mut data = DataSession::new(self).map_err(|error| Stop::Unsuitable(error.to_string()))?;
        let earlier = earlier
            .and_then(|model| model.over(&data.signature))
            .filter(|model| model.has_outputs() == data.has_outputs());
        let model = data.until_settled(|data| {
            if let Some(model) = &earlier {
                data.propose(model);
                data.session.runner.stats.equivalence_queries += 1;
                if data.outside(|data| data.judge(model, &[], true))? {
                    return Ok(model.clone());
                }
            }
            match learner(data)? {
                Ending::Accepted(model) => Ok(model),
                Ending::Approximate(model) => data.outside(|data| data.measure(&model)).map(|()| model),
            }
        });
        // An earlier model stays the best until another gets more runs right.
        if let (Err(_), Some(earlier), Some(AnyModel::Tables(best))) = (&model, &earlier, &data.session.best)
            && data.wrong_runs(earlier).len() <= data.wrong_runs(best.data()).len()
        {
            data.propose(earlier);
        }
        let model = model?;
        Session::with_budget_for_surprises(&mut data, |data| data.session, |data| data.surprises(&model));
        Ok(TableModel::from(model).into())
    }

    /// Tests the system against a model with data, over the model's inputs. It keeps no journal.
    #[doc(hidden)]
    pub fn test_data(mut self, model: &TableModel) -> Result<Tested, Error> {
        let start = Instant::now();
        let left_out = self.restrict(model.data().signature(), model.data().has_outputs())?;
        self.runner.stats.resize(model.size());
        self.runner.stats.open_fields = Some(model.data().open_fields());
        let mut data = DataSession::new(&mut self)?;
        data.allow_choices_of(model.data());
        let result = data.until_settled(|data| data.deviation(model.data()));
        Ok(self.tested(start, Account::Data(model.data()), result, left_out))
    }

    /// Runs whole input lines once, and returns the answers up to the first refusal. Ids have their stable names, and
    /// inputs the positions that they have in `model`.
    #[doc(hidden)]
    pub fn play_data(mut self, lines: &[String], model: Option<&DataModel>) -> Result<Run, Error> {
        model.map(|model| self.restrict(model.signature(), model.has_outputs())).transpose()?;
        let data = DataSession::new(&mut self)?;
        let inputs = lines.iter().map(|line| data.signature.input(line)).collect::<Result<Vec<_>, _>>();
        let test = Step::all_of(inputs.map_err(|error| Error::Options(format!("the system: {error}")))?);
        let run = self.runner.run_once(&test, |_| false)?;
        let refused = run.exchanges.iter().position(|exchange| exchange.output.text.is_none());
        Ok(run.prefix(refused.map_or(lines.len(), |at| at + 1)))
    }
}

impl DataSession<'_> {
    fn surprises(&mut self, model: &DataModel) -> Vec<Surprise> {
        let runs = self.runs.clone();
        let simplified = std::mem::take(&mut self.simplified);
        let seed = self.session.runner.options.seed;
        let is_right = self.session.runner.stats.verdict == Verdict::Tested;
        let contract = self.session.runner.options.contract.clone();
        let watch = self.session.runner.options.watch.clone();
        let mut real = |test: &[Step]| Ok(self.run(&[test.to_vec()], None)?.remove(0));
        find(
            &Evidence {
                model: Account::Data(model),
                is_right,
                simplified: &simplified,
                runs: &runs,
                contract: contract.as_ref(),
                watch,
            },
            &mut real,
            seed,
        )
    }

    fn wrong_runs(&self, model: &DataModel) -> Vec<Run> {
        let mut wrong: Vec<Run> =
            self.runs.iter().filter_map(|run| Some(run.prefix(model.first_difference(run)? + 1))).collect();
        wrong.sort_by_key(|run| run.test.len());
        wrong
    }

    fn deviation(&mut self, model: &DataModel) -> Result<Option<Deviation>, Stop> {
        let judged = self.judge(model, &[], true);
        let Some(run) = self.wrong_runs(model).into_iter().next().filter(|_| judged != Err(Stop::Revised))
        else {
            return judged.map(|_| None);
        };
        // A budget that runs out only leaves the run longer.
        match self.shortened(model, &run, SHORTENING_TESTS) {
            Err(Stop::TestLimit | Stop::TimeLimit) => Ok(Some(Deviation::of_run(model, &run))),
            short => Ok(Some(Deviation::of_run(model, &short?))),
        }
    }

    /// Finds out how nearly right `model` is.
    fn measure(&mut self, model: &DataModel) -> Result<(), Stop> {
        self.propose(model);
        self.ungiven_id().map_or(Ok(()), Err)?;
        let runs = self.thrift(MEASURING_RUNS, PART_MEASURING_RUNS);
        let tests = self.draw(runs, Some(model));
        let fresh = self.run(&tests, Some(model))?;
        let right = fresh.iter().filter(|run| model.first_difference(run).is_none()).count();
        self.session.runner.stats.explained = explained(model, &fresh);
        // A learner may give up on a model that is right. A part has too few tests to tell that from a patchwork.
        if self.part.is_none() && self.wrong_runs(model).is_empty() && self.judge(model, &[], false)? {
            self.session.runner.stats.limits.clear();
            return Ok(());
        }
        let mut shown = Vec::new();
        let mut inputs = Vec::new();
        for run in self.wrong_runs(model) {
            let input = run.test.last().map(|step| step.template);
            if inputs.len() < SHOWN_RUNS && !inputs.contains(&input) {
                inputs.push(input);
                let tests = self.thrift(SHORTENING_TESTS, PART_SHORTENING_TESTS);
                shown.push(Deviation::of_run(model, &self.shortened(model, &run, tests)?));
            }
        }
        shown.sort_by_key(|deviation| deviation.trace.len());
        shown.dedup();
        let stats = &mut self.session.runner.stats;
        stats.accuracy_by_reply = accuracy_by_reply(model, &fresh);
        let cause = match shown.is_empty() {
            true => "the learner has given up on it, and it is too little tested",
            false => "no model that was found explains every reply",
        };
        stats.mark_stopped(format!("{cause}; this one gets {right} of {runs} fresh runs right"));
        (stats.verdict, stats.accuracy, stats.wrong_runs) =
            (Verdict::Approximate, Some(right as f64 / runs as f64), shown);
        Ok(())
    }
}
