//! Holding a model against a system or a log.

use coala_formats::LogFile;
use coala_lts_core::{Action, Answers, Behaviour, Reply, Teacher};
use coala_teachers::{Compared, Deviation, Options, Session, Source, Tested};

use crate::Error;

/// Tests a system against a model of components or rules, without learning.
pub fn test(model: &dyn Behaviour, source: Source, options: Options) -> Result<Tested, Error> {
    Ok(Session::new(source, options)?.test(model)?)
}

/// Runs the same tests on two systems, and lists every cause for which they differ.
pub fn compare(sources: [Source; 2], options: Options) -> Result<Compared, Error> {
    Ok(coala_teachers::compare(sources, options)?)
}

/// Runs one trace on a system, and returns its answers up to the first refusal: outputs or `ok`, and for that none.
pub fn play(source: Source, options: Options, trace: &[String]) -> Result<Vec<Option<String>>, Error> {
    answers(Session::new(source, options)?.without_finding_noise(), trace)
}

pub(crate) fn answers(mut session: Session, trace: &[String]) -> Result<Vec<Option<String>>, Error> {
    if session.signature().has_parameters() {
        return Ok(session
            .play_data(trace, None)?
            .exchanges
            .into_iter()
            .map(|exchange| exchange.output.text)
            .collect());
    }
    let test = session
        .alphabet()
        .trace(trace)
        .map_err(|error| coala_teachers::Error::Options(format!("the system: {error}")))?;
    let replies = session.run_one(&test)?;
    let answers = session.answers();
    let length =
        replies.iter().position(|&reply| reply == answers.refusal()).map_or(replies.len(), |at| at + 1);
    let spell = |&reply: &Reply| {
        (reply != answers.refusal())
            .then(|| if answers == Answers::Outputs { session.output(reply) } else { "ok" }.to_owned())
    };
    Ok(replies[..length].iter().map(spell).collect())
}

/// How a log compares with a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LogTest {
    /// The runs that the model gets wrong.
    pub differing_runs: usize,
    /// The shortest of those up to its first wrong step, and the line of that step.
    pub deviation: Option<(Deviation, usize)>,
}

/// Replays a log on a model. There `no` stands for a refusal, and `ok` for an action that happens.
pub fn test_log(model: &dyn Behaviour, file: &LogFile) -> Result<LogTest, Error> {
    if file.is_shared {
        return Err(Error::Log(
            "only a model with data can be held against a shared log; give the log runs".to_owned(),
        ));
    }
    let log = &file.log;
    let inputs = model.alphabet().stimuli();
    let mut surprises = log.surprises(model);
    surprises.dedup_by_key(|(run, _)| *run);
    let Some(&(run, step)) = surprises.iter().min_by_key(|(_, step)| *step) else {
        return Ok(LogTest { differing_runs: 0, deviation: None });
    };
    let names = || log.runs[run].0[..=step].iter().map(|&input: &Action| log.inputs.name(input));
    let got = log.output(log.runs[run].1[step]);
    let deviation = match inputs.trace(names()) {
        Ok(trace) => Deviation::new(model, &trace, got),
        Err(_) => Deviation::of_unknown_input(names().map(str::to_owned).collect(), got),
    };
    Ok(LogTest { differing_runs: surprises.len(), deviation: Some((deviation, file.line(run, step))) })
}
