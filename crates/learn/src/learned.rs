//! The one call, and what it returns.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use coala_formats::write_atomically;
use coala_lts_core::{ActionSet, AnyModel, Behaviour, Stop, TableModel, Teacher};
use coala_openapi::Promises;
use coala_signature::Masks;
use coala_surprises::Contract;
use coala_teachers::{Outcome, Session, Source, Stats, Surprise, SystemFile};
use serde_json::{Value, json};

use crate::earlier::keeping::dressed;
use crate::earlier::{Rehearsed, Start};
use crate::specification::kind::Earlier;
use crate::{Algorithm, Error, Settings, Specification, Target, parts};

/// A model with what it cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learned {
    /// The learned model, or the best one so far.
    pub model: AnyModel,
    /// What it cost, and how sure it is.
    pub stats: Stats,
    /// Why the run ended early, if it did.
    pub stop: Option<Stop>,
    pub(crate) algorithm: Algorithm,
    pub(crate) seed: u64,
    pub(crate) masks: Masks,
}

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
        if lender.interface().can_reset
            && parts::learning::is_wanted(&lender.interface().signature, &settings)
        {
            return parts::learning::learn(&lender, settings);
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

impl Learned {
    /// The model, to ask questions of.
    pub fn specification(&self) -> Specification {
        Specification::from(self.model.clone()).with_masks(self.masks.clone())
    }

    /// Whether there is anything to save. A run that could not begin must not replace an earlier result with an empty
    /// model.
    pub fn has_begun(&self) -> bool {
        self.stats.components > 0 || !matches!(self.stop, Some(Stop::Unsuitable(_) | Stop::Fault(_)))
    }

    /// What `stats.json` holds.
    pub fn stats_json(&self) -> Value {
        let mut object = json!(self.stats);
        (object["algorithm"], object["seed"]) = (json!(self.algorithm.name()), json!(self.seed));
        object
    }

    /// Writes `model.json`, `stats.json`, `report.html` and for rules `model.rules` into `folder`, which must exist.
    /// Returns their names.
    pub fn save(&self, folder: &Path, title: &str) -> Result<Vec<&'static str>, Error> {
        let (model, stats) = (self.specification(), Some(&self.stats));
        let own =
            [("model.rules", Target::Rules), ("model.json", Target::Json), ("report.html", Target::Html)];
        let mut files: Vec<_> = own
            .into_iter()
            .filter_map(|(name, target)| Some((name, model.own_text(target, title, stats)?)))
            .collect();
        self.set_rules_aside(folder)?;
        files.push(("stats.json", format!("{:#}\n", self.stats_json())));
        files.iter().try_for_each(|(name, text)| write_atomically(&folder.join(name), text))?;
        Ok(files.into_iter().map(|(name, _)| name).collect())
    }

    /// Renames the `model.rules` in `folder` to the first free `model.N.rules`, and returns that, if it has been edited
    /// or if it would pass for this run's, which has none.
    #[doc(hidden)]
    pub fn set_rules_aside(&self, folder: &Path) -> Result<Option<PathBuf>, Error> {
        let Some(new) = self.specification().own_text(Target::Rules, "", None) else {
            return set_aside(folder, "model", "rules");
        };
        let text = coala_formats::read_text(&folder.join("model.rules")).ok();
        let stored = || {
            let (old, _) = Specification::read(folder.join("model.json"), &Default::default()).ok()?;
            Some(old.text(Target::Rules, &Default::default()).ok()?.0)
        };
        let is_ours = text.is_some() && (text == Some(new) || text == stored());
        if is_ours { Ok(None) } else { set_aside(folder, "model", "rules") }
    }
}

/// Renames `STEM.ENDING` in `folder`, if it is there, to the first free `STEM.N.ENDING`, and returns that.
fn set_aside(folder: &Path, stem: &str, ending: &str) -> Result<Option<PathBuf>, Error> {
    let path = folder.join(format!("{stem}.{ending}"));
    let mut names = (1u64..).map(|number| folder.join(format!("{stem}.{number}.{ending}")));
    let aside = names
        .find(|name| name.symlink_metadata().is_err())
        .filter(|_| if ending == "parts" { path.is_dir() } else { path.is_file() });
    let renamed = aside.iter().try_for_each(|aside| std::fs::rename(&path, aside));
    renamed.map_err(|error| coala_teachers::Error::Journal {
        path,
        cause: format!("cannot rename it: {error}"),
    })?;
    Ok(aside)
}

/// Renames the journal in `folder`, or the folder of its parts' journals, to the first free `journal.N.jsonl` or
/// `journal.N.parts`, and returns that.
#[doc(hidden)]
pub fn set_journal_aside(folder: &Path) -> Result<Option<PathBuf>, Error> {
    Ok(set_aside(folder, "journal", "parts")?.or(set_aside(folder, "journal", "jsonl")?))
}
