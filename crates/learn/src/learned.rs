//! What learning returns, and how that is saved.

use std::path::{Path, PathBuf};

use coala_formats::write_atomically;
use coala_lts_core::{AnyModel, Stop};
use coala_signature::Masks;
use coala_teachers::Stats;
use serde_json::{Value, json};

use crate::{Algorithm, Error, Specification, Target};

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
        let model = self.specification();
        let stats = Some(&self.stats);
        let outputs =
            [("model.rules", Target::Rules), ("model.json", Target::Json), ("report.html", Target::Html)];
        let mut files: Vec<_> = outputs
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
            return set_aside(folder, "model", "rules", Path::is_file);
        };
        let text = coala_formats::read_text(&folder.join("model.rules")).ok();
        let stored = || {
            let (old, _) = Specification::read(folder.join("model.json"), &Default::default()).ok()?;
            Some(old.text(Target::Rules, &Default::default()).ok()?.0)
        };
        let is_ours = text.is_some() && (text == Some(new) || text == stored());
        if is_ours { Ok(None) } else { set_aside(folder, "model", "rules", Path::is_file) }
    }
}

/// Renames `STEM.ENDING` in `folder`, if it is there, to the first free `STEM.N.ENDING`, and returns that.
fn set_aside(
    folder: &Path,
    stem: &str,
    ending: &str,
    is_there: fn(&Path) -> bool,
) -> Result<Option<PathBuf>, Error> {
    let path = folder.join(format!("{stem}.{ending}"));
    let mut names = (1u64..).map(|number| folder.join(format!("{stem}.{number}.{ending}")));
    let aside = names.find(|name| name.symlink_metadata().is_err()).filter(|_| is_there(&path));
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
    Ok(set_aside(folder, "journal", "parts", Path::is_dir)?.or(set_aside(
        folder,
        "journal",
        "jsonl",
        Path::is_file,
    )?))
}
