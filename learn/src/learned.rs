//! The one call, and what it returns.

use std::path::Path;
use std::sync::Arc;

use coala_formats::{rules_to_json, to_json, write_atomically};
use coala_lts_core::{ActionSet, AnyModel, Behaviour, Stop, Teacher};
use coala_teachers::{Outcome, Session, Source, Stats};
use serde_json::{Value, json};

use crate::earlier::Start;
use crate::{Algorithm, Error, Settings};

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
}

/// The system that a file describes, with a teacher that may search it.
pub fn file(path: impl AsRef<Path>) -> Result<Source, Error> {
    load(path).map(Source::exact)
}

/// The model in a file of any format.
pub fn load(path: impl AsRef<Path>) -> Result<Arc<dyn Behaviour>, Error> {
    Ok(coala_formats::read(path.as_ref(), &Default::default())?.behaviour)
}

/// Learns a model of `source`. A budget that runs out, or a system that fails midway, is no error: see
/// [`Learned::stop`].
pub fn learn(source: Source, mut settings: Settings) -> Result<Learned, Error> {
    settings.options.short_counterexamples |= settings.algorithm.needs_short_counterexamples();
    let mut session = Session::new(source, settings.options.clone())?;
    if let Some(observer) = settings.on_progress.take() {
        session = session.on_progress(observer);
    }
    let alphabets =
        settings.distribution.iter().map(|names| session.alphabet().trace(names).map(ActionSet::from_iter));
    let alphabets = alphabets.collect::<Result<Vec<_>, _>>().map_err(Error::Distribution)?;
    if let Some(earlier) = &settings.earlier {
        session = session.expecting(Arc::clone(earlier));
    }
    let (began, start) = (std::time::Instant::now(), Start::new(&settings, &session)?);
    let preparation = began.elapsed().as_secs_f64();
    let Outcome { model, mut stats, stop, .. } =
        session.learn_any(|teacher| settings.run(teacher, &alphabets, &start));
    (stats.seconds, stats.learner_seconds) =
        (stats.seconds + preparation, stats.learner_seconds + preparation);
    let model = match model {
        AnyModel::Components(components) => components.with_action_names().into(),
        rules => rules,
    };
    Ok(Learned { model, stats, stop, algorithm: settings.algorithm, seed: settings.options.seed })
}

impl Learned {
    /// What `stats.json` holds.
    pub fn stats_json(&self) -> Value {
        let mut object = json!(self.stats);
        (object["algorithm"], object["seed"]) = (json!(self.algorithm.name()), json!(self.seed));
        object
    }

    /// Writes `model.json`, `stats.json`, `report.html` and for rules `model.rules` into `folder`, which must exist.
    /// Returns their names.
    pub fn save(&self, folder: &Path, title: &str) -> Result<Vec<&'static str>, Error> {
        let mut files = Vec::new();
        if let Some(rules) = self.model.as_rules() {
            let report = coala_report::rules_to_html(rules, title, Some(&self.stats));
            files = vec![
                ("model.rules", rules.to_string()),
                ("model.json", rules_to_json(rules)),
                ("report.html", report),
            ];
        }
        if let Some(model) = self.model.as_model() {
            files = vec![
                ("model.json", to_json(model)),
                ("report.html", coala_report::to_html(model, title, Some(&self.stats))),
            ];
            // The rules of an earlier run must not pass for this one's, and may have been edited.
            if let Ok(stale) = coala_formats::read_text(&folder.join("model.rules")) {
                let mut names = (1u64..).map(|number| folder.join(format!("model.{number}.rules")));
                write_atomically(&names.find(|name| !name.exists()).unwrap_or_default(), &stale)?;
                let _ = std::fs::remove_file(folder.join("model.rules"));
            }
        }
        files.push(("stats.json", format!("{:#}\n", self.stats_json())));
        files.iter().try_for_each(|(name, text)| write_atomically(&folder.join(name), text))?;
        Ok(files.into_iter().map(|(name, _)| name).collect())
    }
}
