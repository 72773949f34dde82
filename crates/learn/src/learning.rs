//! The one call, which learns a live system, a file or a log.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use coala_formats::LogFile;
use coala_lts_core::{AnyModel, Behaviour};
use coala_openapi::Promises;
use coala_surprises::Contract;
use coala_teachers::{Options, Source, Surprise, SystemFile, Verdict};

use crate::keeping::dressed;
use crate::logs::{fit_runs, fit_shared};
use crate::whole::learn_whole;
use crate::{Algorithm, Error, Learned, Settings, Specification, in_parts, parts};

/// The system that a file describes, with a teacher that may search it.
pub fn file(path: impl AsRef<Path>) -> Result<Source, Error> {
    Ok(Specification::read(path, &Default::default())?.0.source())
}

/// Reads a system file, for [`Source::described`].
pub fn system_file(path: impl AsRef<Path>) -> Result<SystemFile, Error> {
    Ok(SystemFile::parse(&coala_formats::read_text(path.as_ref())?, path.as_ref())?)
}

/// The inputs and parameters of a system file, for [`LogFile::signature`](crate::LogFile::signature).
pub fn declared_inputs(path: impl AsRef<Path>) -> Result<coala_lts_core::Signature, Error> {
    Ok(SystemFile::parse_signature(&coala_formats::read_text(path.as_ref())?, path.as_ref())?)
}

/// The model in a file of any format. Of one with data it is only a part; [`Specification::read`] gives the whole.
pub fn load(path: impl AsRef<Path>) -> Result<Arc<dyn Behaviour>, Error> {
    Ok(coala_formats::read(path.as_ref(), &Default::default())?.behaviour)
}

/// Learns a model of `source`. A budget that runs out, or a system that fails midway, is no error: see
/// [`Learned::stop`].
pub fn learn(source: Source, mut settings: Settings) -> Result<Learned, Error> {
    let file = source.file();
    if let Some(path) = file.as_deref().and_then(SystemFile::description) {
        match (contract(path), &mut settings.on_warning) {
            (Ok(contract), _) => settings.options.contract = Some(contract),
            (Err(error), Some(warn)) => {
                warn(&format!("replies are not held against their description: {error}"))
            }
            (Err(_), None) => {}
        }
    }
    let mut learned = learn_in_parts_or_whole(source, settings)?;
    for (surprise, number) in learned.stats.surprises.iter_mut().zip(1..) {
        let Surprise { trace, outputs, expected, .. } = &*surprise;
        let script = file.as_ref().and_then(|file| file.curl_script(trace, outputs, expected.as_deref()));
        surprise.script = script.map(|_| format!("surprises/{number}.sh"));
    }
    Ok(learned)
}

fn contract(description: &Path) -> Result<Contract, Error> {
    let promises = Promises::parse(&coala_formats::read_text(description)?, description);
    let promises =
        promises.map_err(|error| Error::question(format!("{}: {error}", description.display())))?;
    Ok(Contract(Arc::new(move |signature, exchange| promises.broken_by(signature, exchange))))
}

fn learn_in_parts_or_whole(mut source: Source, mut settings: Settings) -> Result<Learned, Error> {
    if matches!(settings.algorithm, Algorithm::Auto | Algorithm::Parts) && !source.is_exact() {
        let lender = parts::testing::lender(source, &settings.options)?;
        if lender.interface().can_reset && in_parts::is_wanted(&lender.interface().signature, &settings) {
            return in_parts::learn(&lender, settings);
        }
        source = lender.whole();
    }
    if !settings.only.is_empty() {
        return Err(Error::question(
            "only a live system with parameters and a reset is learned in parts; drop --only",
        ));
    } else if settings.algorithm == Algorithm::Parts {
        settings.algorithm = Algorithm::Tables;
    }
    let mut learned = learn_whole(source, settings)?;
    if let AnyModel::Tables(model) = &learned.model {
        learned.stats.parts = vec![parts::summing::as_one_part(model.data().signature(), &learned.stats)];
    }
    Ok(learned)
}

/// Fits variables, tables and rules to a log, without a system. Of `options` it heeds the seed and the watch.
pub fn fit(file: &LogFile, options: &Options) -> Result<Learned, Error> {
    fit_by(file, Algorithm::Auto, options)
}

/// The same with [`Algorithm::Rules`] or [`Algorithm::Tables`] alone, or with whichever suits the log.
pub fn fit_by(file: &LogFile, algorithm: Algorithm, options: &Options) -> Result<Learned, Error> {
    let start = Instant::now();
    let (fitted, mut stats) =
        if file.is_shared { fit_shared(file, options)? } else { fit_runs(file, algorithm, options)? };
    let stop = options.watch.check().err();
    stats.verdict = if stop.is_some() { Verdict::Stopped } else { Verdict::Fitted };
    [stats.seconds, stats.learner_seconds] = [start.elapsed().as_secs_f64(); 2];
    let algorithm =
        if matches!(fitted.model, AnyModel::Tables(_)) { Algorithm::Tables } else { Algorithm::Rules };
    let model = dressed(fitted.model, None, &options.watch);
    Ok(Learned { model, stats, stop, algorithm, seed: options.seed, masks: options.masking() })
}
