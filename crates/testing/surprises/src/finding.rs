//! Gathers suspicions, the likeliest first, and keeps those that the real system bears out.

use std::collections::{BTreeMap, BTreeSet};

use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_lts_core::{DataModel, Stop, Watch};
use coala_signature::{Argument, Exchange, Run, Step, status, words};
use fastrand::Rng;
use itertools::Itertools;

use crate::causes::{Causes, Mismatch};
use crate::patterns::{effects, facts, fields, ghosts, likeness, named, reach, repeats, twins};
use crate::replies::{changed_field, error_type, is_http, is_slip, shape};
use crate::sightings::{Contract, Sight, broken_contract, disagreeing_reads, wrong_counts};
use crate::tuning::{MAX_SURPRISES, RARE_ERROR, REAL_CUTS, REAL_WITNESSES, SIGHTINGS};
use crate::witness::{Stage, Suspicion, cut_down};
use crate::{Account, Surprise};

/// What learning has left.
pub struct Evidence<'a> {
    /// The model.
    pub model: Account<'a>,
    /// Whether it has passed its tests. If not, runs are cut down on the real system.
    pub is_right: bool,
    /// Models that keep only what explains much, the simplest first.
    pub simplified: &'a [DataModel],
    /// The real runs so far.
    pub runs: &'a [Run],
    /// What the system has promised of its replies.
    pub contract: Option<&'a Contract>,
    /// What ends the search early.
    pub watch: Watch,
}

/// Runs a test on the real system. It fails once the budget is spent.
type Real<'a> = &'a mut dyn FnMut(&[Step]) -> Result<Run, Stop>;

struct Finder<'a> {
    evidence: &'a Evidence<'a>,
    stage: Stage<'a>,
    real: Real<'a>,
    /// The runs of the surprises so far.
    shown: Vec<Mismatch>,
    found: Vec<Surprise>,
}

/// The surprises, the likeliest bug first. A failure of `real` only ends the search.
pub fn find(
    evidence: &Evidence<'_>,
    real: &mut dyn FnMut(&[Step]) -> Result<Run, Stop>,
    seed: u64,
) -> Vec<Surprise> {
    let stage = Stage::new(evidence.model, &mut Rng::with_seed(seed));
    let mut finder = Finder { evidence, stage, real, shown: Vec::new(), found: Vec::new() };
    let _ = finder.search();
    finder.found
}

impl Finder<'_> {
    fn search(&mut self) -> Result<(), Stop> {
        self.errors()?;
        let signature = self.stage.model.signature();
        let runs = self.evidence.runs;
        self.sighted(disagreeing_reads(signature, runs))?;
        self.sighted(wrong_counts(signature, runs))?;
        // With records, what the learner cannot fit is mostly its own lack.
        let has_records = matches!(self.stage.model, Account::Data(model) if model.has_records());
        if self.evidence.is_right || !has_records {
            self.read_off_the_model()?;
        }
        self.evidence.contract.map_or(Ok(()), |contract| self.sighted(broken_contract(signature, contract)))
    }

    /// The shortest runs in which `sight` finds something.
    fn sighted(&mut self, sight: Sight<'_>) -> Result<(), Stop> {
        let odd = self
            .evidence
            .runs
            .iter()
            .flat_map(|run| sight(run).into_iter().map(move |(at, reason)| (at, reason, run)));
        let odd = odd
            .sorted_by_key(|(at, ..)| *at)
            .unique_by(|(_, reason, _)| reason.rsplit(": ").next().map(str::to_owned));
        for (at, reason, run) in odd.take(SIGHTINGS) {
            let shows =
                |run: &Run| sight(run).into_iter().find(|(_, other)| *other == reason).map(|(at, _)| at);
            if let Some(short) = self.cut_down(run.prefix(at + 1), shows)? {
                self.keep(reason, short, None, None);
            }
        }
        Ok(())
    }

    fn read_off_the_model(&mut self) -> Result<(), Stop> {
        if !self.evidence.is_right {
            self.unexplained()?;
        }
        let stage = &self.stage;
        let mut all = effects::failures(stage);
        all.extend(ghosts::deleted_and_shown(stage));
        if let Account::Data(model) = stage.model {
            all.extend(
                [
                    fields::wiped,
                    fields::dropped,
                    reach::by_another_route,
                    repeats::settled_twice,
                    twins::read_apart,
                    twins::stale,
                    likeness::missing_checks,
                    facts::broken,
                ]
                .into_iter()
                .take_while(|_| self.evidence.watch.check().is_ok())
                .flat_map(|pattern| pattern(stage, model)),
            );
        }
        all.extend(effects::reads(stage).into_iter().chain(likeness::odd_values(stage)));
        if self.evidence.is_right {
            all.extend(self.exceptions());
        } else if !self.found.is_empty() {
            // What is read off a model that is known to be wrong may be a patch for just that.
            all.clear();
        }
        all.into_iter().try_for_each(|suspicion| self.confirm(suspicion))
    }

    /// Runs its test, which must go as the model says.
    fn confirm(
        &mut self,
        Suspicion { reason, test, expected, guilty, needs_control }: Suspicion,
    ) -> Result<(), Stop> {
        if !self.is_new(&self.stage.model.play(&test), expected.as_deref()) {
            return Ok(());
        }
        let run = (self.real)(&test)?;
        let mut is_borne_out = self.stage.model.difference(&run).is_none();
        if let Some(step) = guilty.filter(|_| needs_control && is_borne_out) {
            let control = (self.real)(&[&test[..step], &test[step + 1..]].concat())?;
            is_borne_out = self.stage.model.difference(&control).is_none();
        }
        if is_borne_out {
            let expected = expected.map(|expected| with_words_as_sent(expected, &test, &run));
            self.keep(reason, run, expected, guilty);
        }
        Ok(())
    }

    fn is_new(&self, run: &Run, expected: Option<&str>) -> bool {
        let new = Mismatch { run: run.clone(), expected: expected.unwrap_or_default().to_owned() };
        let steps = |mismatch: &Mismatch| {
            mismatch
                .run
                .exchanges
                .iter()
                .map(|exchange| (exchange.input.template, shape(exchange.output.spelt())))
                .collect_vec()
        };
        // All that the shorter does before its last step, the longer does too.
        let goes_through = |short: &Mismatch, long: &Mismatch| {
            let short = steps(short);
            let mut long = steps(long).into_iter();
            short.len() > 2 && short[..short.len() - 1].iter().all(|step| long.any(|later| later == *step))
        };
        let culprit = |mismatch: &Mismatch| steps(mismatch).into_iter().skip(1).rev().nth(1);
        let is_same = |old: &Mismatch| {
            let has_same_culprit = culprit(old).is_some() && culprit(old) == culprit(&new);
            has_same_culprit
                || old.is_like(&new, self.stage.model.signature())
                || goes_through(old, &new)
                || steps(old) == steps(&new)
        };
        self.found.len() < MAX_SURPRISES && !self.shown.iter().any(is_same)
    }

    fn keep(&mut self, reason: String, run: Run, expected: Option<String>, guilty: Option<usize>) {
        if self.is_new(&run, expected.as_deref()) {
            let mismatch = Mismatch { run, expected: expected.clone().unwrap_or_default() };
            let renamed =
                mismatch.with_short_names(self.stage.model.signature(), |test| (self.real)(test).ok());
            let trace = renamed.run.lines(self.stage.model.signature());
            let outputs = renamed.outputs();
            // An earlier step that is guilty has had its change named already.
            let last = outputs.last().filter(|_| guilty.is_none_or(|step| step + 1 == outputs.len()));
            let reason =
                reason + &last.and_then(|reply| changed_field(reply, &renamed.expected)).unwrap_or_default();
            let expected = expected.and(Some(renamed.expected.clone()));
            self.found.push(Surprise { guilty, ..Surprise::new(reason, trace, outputs, expected) });
            self.shown.push(renamed);
        }
    }

    /// The few steps of `run` with which `shows` still finds a step on the real system.
    fn cut_down(&mut self, run: Run, shows: impl Fn(&Run) -> Option<usize>) -> Result<Option<Run>, Stop> {
        let model = self.stage.model;
        let mut short = None;
        let mut left = REAL_CUTS;
        let on_model = |test: &[Step]| shows(&model.play(test));
        let guess = on_model(&run.test).map(|last| cut_down(run.test[..=last].to_vec(), on_model));
        let mut attempt = |cut: Vec<Step>| {
            if left == 0 {
                return Ok::<_, Stop>(Cut::Spent);
            }
            left -= 1;
            let Ok(run) = (self.real)(&cut) else { return Ok(Cut::Spent) };
            let Some(last) = shows(&run) else { return Ok(Cut::Passes) };
            Ok(Cut::Fails(short.insert(run.prefix(last + 1)).test.clone()))
        };
        match guess.map(&mut attempt).transpose()? {
            Some(Cut::Fails(_)) if self.evidence.is_right => {}
            Some(Cut::Fails(test)) => _ = shorten(test, Pace::Quick, &mut attempt)?,
            _ => _ = shorten(run.test.clone(), Pace::Quick, &mut attempt)?,
        }
        // Where no step can go, the run has been made only once so far.
        short.map_or_else(
            || {
                (self.real)(&run.test)
                    .map(|again| Some(again).filter(|rerun| shows(rerun) == Some(run.test.len() - 1)))
            },
            |short| Ok(Some(short)),
        )
    }

    /// Server errors, slips of the program, and errors of a type that their input hardly ever gives.
    fn errors(&mut self) -> Result<(), Stop> {
        let signature = self.stage.model.signature();
        let runs = self.evidence.runs;
        let kind = |exchange: &Exchange| (exchange.input.template, shape(exchange.output.spelt()));
        let mut types = BTreeMap::<usize, BTreeMap<&str, usize>>::new();
        for (exchange, name) in runs
            .iter()
            .flat_map(|run| &run.exchanges)
            .filter_map(|exchange| Some((exchange, error_type(exchange.output.spelt())?)))
        {
            *types.entry(exchange.input.template).or_default().entry(name).or_default() += 1;
        }
        let what = |Exchange { input, output }: &Exchange| match (
            status(output.spelt()),
            error_type(output.spelt()),
        ) {
            (Some(code @ 500..), _) if is_http(signature, input.template) => {
                Some(format!("is answered with {code}, an error of the server"))
            }
            (_, name) if is_slip(output.spelt()) => Some(name.map_or("crashes".to_owned(), |name| {
                format!("raises {name}, which mostly means a slip in the program")
            })),
            (_, Some(name))
                if types[&input.template]
                    .values()
                    .any(|&other| other > RARE_ERROR * types[&input.template][name]) =>
            {
                Some(format!("fails with {name}, unlike its usual errors"))
            }
            _ => None,
        };
        let steps = runs
            .iter()
            .flat_map(|run| run.exchanges.iter().enumerate().map(move |(at, exchange)| (at, exchange, run)));
        let odd = steps
            .filter_map(|(at, exchange, run)| Some((at, exchange, run, what(exchange)?)))
            .sorted_by_key(|(at, ..)| *at);
        for (at, exchange, run, what) in odd.unique_by(|(_, odd_one, ..)| kind(odd_one)).take(MAX_SURPRISES) {
            let shows = |run: &Run| run.exchanges.iter().position(|step| kind(step) == kind(exchange));
            if let Some(short) = self.cut_down(run.prefix(at + 1), shows)? {
                self.keep(
                    format!("{} {what}.", named(self.stage.model, exchange.input.template)),
                    short,
                    None,
                    None,
                );
            }
        }
        Ok(())
    }

    /// The runs that the simplest model gets wrong, where no model was found that gets all right.
    fn unexplained(&mut self) -> Result<(), Stop> {
        let plain = self
            .evidence
            .simplified
            .iter()
            .find(|model| self.says_everything(model))
            .map_or(self.stage.model, Account::Data);
        let mismatch = |run: &Run| {
            plain.difference(run).map(|(last, expected)| Mismatch { run: run.prefix(last + 1), expected })
        };
        let mut causes = Causes::default();
        let mut tried = 0;
        // What the fuller model explains may be only a rule that the simplest could not pay for.
        let model = self.stage.model;
        let rank = |mismatch: &Mismatch| (model.difference(&mismatch.run).is_none(), mismatch.run.test.len());
        for wrong in self.evidence.runs.iter().filter_map(mismatch).sorted_by_cached_key(rank) {
            if tried < REAL_WITNESSES
                && causes.known_in(&wrong).is_none()
                && self.is_new(&wrong.run, Some(&wrong.expected))
            {
                tried += 1;
                let Some(short) = self
                    .cut_down(wrong.run, |run| Some(plain.difference(run)?.0))?
                    .as_ref()
                    .and_then(mismatch)
                else {
                    continue;
                };
                causes.add(short.clone(), plain.signature(), false);
                self.keep(departure(plain, &short.run), short.run, Some(short.expected), None);
            }
        }
        Ok(())
    }

    /// Whether `simplified` gives every shape of reply that the model does, and lets every input do something that does
    /// there. A case with a reply of its own was meant, and so was an input's whole effect.
    fn says_everything(&self, simplified: &DataModel) -> bool {
        let kinds = |model: Account<'_>| {
            let mut shapes = BTreeSet::new();
            let mut writers = BTreeSet::new();
            for draft in &self.stage.drafts {
                let mut steps = draft.iter();
                let run = model.follow(draft, |has_changed| {
                    writers.extend(steps.next().filter(|_| has_changed).map(|step| step.template))
                });
                shapes.extend(
                    run.exchanges
                        .iter()
                        .map(|exchange| (exchange.input.template, shape(exchange.output.spelt()))),
                );
            }
            (shapes, writers)
        };
        let kept = kinds(Account::Data(simplified));
        let all = kinds(self.stage.model);
        // A wrong model may have effects and replies that the system has not.
        let is_real = |kind: &&(usize, String)| self.evidence.is_right || !kind.1.contains("nothing");
        all.0.iter().filter(is_real).all(|kind| kept.0.contains(kind)) && kept.1.is_superset(&all.1)
    }

    /// The rare cases that the model has rules for, and a thriftier one does without.
    fn exceptions(&self) -> Vec<Suspicion> {
        let exception_in = |simplified: &DataModel| {
            let (test, expected) = self.stage.difference(Account::Data(simplified))?;
            let reason = departure(Account::Data(simplified), &self.stage.model.play(&test));
            Some(Suspicion::new(reason, test, expected))
        };
        self.evidence
            .simplified
            .iter()
            .rev()
            .filter(|model| self.says_everything(model))
            .filter_map(exception_in)
            .take(1)
            .collect()
    }
}

/// `reply` with the words that `run` has sent for those of `test`. A teacher may give made-up words other endings.
fn with_words_as_sent(mut reply: String, test: &[Step], run: &Run) -> String {
    let pairs =
        test.iter().zip(&run.test).flat_map(|(planned, sent)| planned.arguments.iter().zip(&sent.arguments));
    let sent: BTreeMap<String, String> = pairs
        .filter_map(|pair| match pair {
            (Argument::Value(planned), Argument::Value(sent)) => {
                Some((planned.to_string(), sent.to_string()))
            }
            _ => None,
        })
        .collect();
    for word in words(&reply).collect_vec().into_iter().rev() {
        if let Some(sent) = sent.get(&reply[word.clone()]) {
            reply.replace_range(word, sent);
        }
    }
    reply
}

fn departure(plain: Account<'_>, run: &Run) -> String {
    let mut names = run.test.iter().rev().map(|step| named(plain, step.template));
    let last = names.next().unwrap_or_default();
    let before = names.next().map(|before| format!(" after {before}"));
    format!(
        "{last}{} departs here from the simple rules that explain nearly all other replies.",
        before.unwrap_or_default()
    )
}
