//! Tests a system against each part of a model.

use std::time::Instant;

use coala_drivers::session::Lender;
use coala_lts_core::{Part, PartsModel, Stop};
use coala_teachers::{Options, Progress, Session, Source, Stats, Tested};

use super::sharing::share;
use super::summing::{Share, add_cost, answered, summed};
use crate::Error;

/// A session on the instance of `job`, with the inputs of `part` alone.
pub(crate) fn session(part: &Part, lender: &Lender, job: usize, options: &Options) -> Result<Session, Error> {
    let signature = part.signature();
    let mut options = options.clone().with_masks(&part.masks);
    let followed: Vec<usize> =
        part.followed.iter().filter_map(|name| Some(signature.inputs().find(name)?.index())).collect();
    let unfit = |error| {
        coala_teachers::Error::Options(format!("the part {} does not fit the system: {error}", part.name))
    };
    let is_within = |trace: &[String]| trace.iter().all(|line| signature.input(line).is_ok());
    options.traces.retain(|trace| is_within(trace));
    options.accepted.retain(|deviation| is_within(&deviation.trace));
    lender.freshen(job);
    Ok(Session::new(lender.part(job, signature, &followed).map_err(unfit)?, options)?)
}

pub(crate) fn lender(source: Source, options: &Options) -> Result<Lender, Error> {
    Ok(source.lender(&options.terms()?).map_err(coala_teachers::Error::from)?)
}

/// The parts that were never `tested` are left out. Unless all differences are asked for, the first ends it.
pub(crate) fn test(
    model: &PartsModel,
    source: Source,
    options: &Options,
    mut on_progress: impl FnMut(Progress),
) -> Result<Tested, Error> {
    let start = Instant::now();
    let lender = lender(source, options)?;
    let parts: Vec<&Part> = model.parts().iter().filter(|part| part.is_tested).collect();
    if parts.is_empty() {
        return Err(Error::question(
            "every part of the model is `untested`, so none can guard; learn it again",
        ));
    }
    let mut results = Vec::new();
    let mut cost = Stats::default();
    let mut is_spent = false;
    let work =
        |job, task: usize| Ok(session(parts[task], &lender, job, options)?.test_data(&parts[task].model)?);
    share(parts.len(), lender.jobs(), work, |task, result: Result<Tested, Error>| {
        result.iter().for_each(|tested| add_cost(&mut cost, &tested.stats));
        let goes_on = result
            .as_ref()
            .is_ok_and(|tested| tested.stop.is_none() && (options.all || tested.deviation.is_none()));
        results.push((task, result));
        on_progress(Progress::of_parts(&cost, results.len(), parts.len()));
        is_spent = options.max_tests.is_some_and(|most| cost.tests >= most);
        goes_on && !is_spent
    });
    results.sort_by_key(|(task, _)| *task);
    let results: Vec<(&Part, Tested)> =
        results.into_iter().map(|(task, result)| Ok((parts[task], result?))).collect::<Result<_, Error>>()?;
    let shares: Vec<_> = results
        .iter()
        .map(|(part, tested)| Share { name: &part.name, inputs: answered(part), stats: &tested.stats })
        .collect();
    let mut whole = Tested::new(summed(&cost, &shares, model.signature()));
    whole.stats.resize(model.size());
    whole.stats.seconds = start.elapsed().as_secs_f64();
    let is_guarded = |input: &&String| parts.iter().any(|part| part.answered().any(|name| name == *input));
    whole.left_out =
        lender.interface().alphabet.names().iter().filter(|input| !is_guarded(input)).cloned().collect();
    let is_cut_short = is_spent && results.len() < parts.len();
    results.into_iter().for_each(|(_, tested)| add_findings(&mut whole, tested));
    whole.stop = whole.stop.or((is_cut_short && whole.deviation.is_none()).then_some(Stop::TestLimit));
    Ok(whole)
}

fn add_findings(whole: &mut Tested, Tested { deviation, differences, stop, .. }: Tested) {
    whole.deviation = whole.deviation.take().or(deviation);
    whole.stop = whole.stop.take().or(stop);
    let all = &mut whole.differences;
    all.list.extend(differences.list);
    all.list.sort_by_key(|difference| (difference.accepted, difference.deviation.trace.len()));
    all.gone.extend(differences.gone);
    all.unsteady += differences.unsteady;
    all.is_full |= differences.is_full;
    all.stop = all.stop.take().or(differences.stop);
}
