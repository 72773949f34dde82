//! Learns a system, or one part of it, in one session.

use std::sync::Arc;

use coala_lts_core::{ActionSet, TableModel, Teacher};
use coala_teachers::{Outcome, Session, Source};

use crate::earlier::{Rehearsed, Start};
use crate::keeping::dressed;
use crate::specification::kind::Earlier;
use crate::{Algorithm, Error, Learned, Settings, Specification};

pub(crate) fn learn_whole(source: Source, mut settings: Settings) -> Result<Learned, Error> {
    settings.options.short_counterexamples |= settings.algorithm.needs_short_counterexamples();
    if let Some(start) = &settings.start {
        settings.options = settings.options.with_masks(&start.masks);
    }
    let mut session = Session::new(source, settings.options.clone())?;
    if let Some(observer) = settings.on_progress.take() {
        session = session.on_progress(observer);
    }
    if let Some(warner) = settings.on_warning.take() {
        session = session.on_warning(warner);
    }
    let alphabets =
        settings.distribution.iter().map(|names| session.alphabet().trace(names).map(ActionSet::from_iter));
    let alphabets = alphabets.collect::<Result<Vec<_>, _>>().map_err(Error::Distribution)?;
    let mut earlier_tables = None;
    match settings.start.as_ref().map(Specification::start) {
        Some(Earlier::Finite(model)) => settings.earlier = Some(model),
        Some(Earlier::Tables(model)) => earlier_tables = Some(model),
        Some(Earlier::Parts) | None => {}
    }
    if let Some(earlier) = &settings.earlier {
        session = session.expecting(Arc::clone(earlier));
    }
    let is_finite = settings.algorithm != Algorithm::Tables
        && earlier_tables.is_none()
        && !session.signature().has_parameters();
    let began = std::time::Instant::now();
    let start = if is_finite { Start::new(&settings, &session)? } else { Start::default() };
    let preparation = began.elapsed().as_secs_f64();
    let mut tables = Rehearsed::new(earlier_tables.as_ref(), &settings);
    let Outcome { model, mut stats, stop, masks, .. } = session.learn_either(
        is_finite.then_some(&mut |teacher| settings.run(teacher, &alphabets, &start)),
        matches!(settings.algorithm, Algorithm::Auto | Algorithm::Tables)
            .then_some(&mut |teacher| tables.learn(teacher)),
        earlier_tables.as_ref().map(TableModel::data),
    );
    (stats.seconds, stats.learner_seconds) =
        (stats.seconds + preparation, stats.learner_seconds + preparation);
    let model = dressed(model, settings.start.as_ref(), &settings.options.watch);
    Ok(Learned { model, stats, stop, algorithm: settings.algorithm, seed: settings.options.seed, masks })
}
