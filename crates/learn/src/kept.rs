//! Runs that a user keeps: surprises and differences to replay, and the differences that have been accepted.

use std::path::Path;

use coala_formats::{read_text, write_atomically};
use coala_signature::fields;
use coala_teachers::{Deviation, Difference, Stats, Surprise, SystemFile};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use wildmatch::WildMatchPattern;

use crate::{Error, Race, Specification, Target};

const RUN: &str = "coala-run";
const ACCEPTED: &str = "coala-accepted";
/// Of both formats.
const VERSION: u64 = 1;

fn read<T: DeserializeOwned>(path: &Path, format: &str) -> Result<T, Error> {
    let text = read_text(path)?;
    let fail = |cause: String| Error::Question(format!("{}: {cause}", path.display()));
    let json: Value =
        serde_json::from_str(&text).map_err(|error| fail(format!("this is not JSON: {error}")))?;
    match json.get("version").map_or(Some(VERSION), Value::as_u64) {
        _ if json["format"] != format => {
            Err(fail(format!("its \"format\" is not {format:?}; name another file")))
        }
        Some(VERSION) => serde_json::from_str(&text).map_err(|error| fail(error.to_string())),
        _ => Err(fail(format!(
            "its version is {}, and this release reads version {VERSION}; upgrade CoalA",
            json["version"]
        ))),
    }
}

/// A difference as a run to keep.
pub fn as_run(Difference { deviation, outputs, .. }: &Difference) -> Surprise {
    let reason = format!("The last reply is `{}`, and `{}` was expected.", deviation.got, deviation.expected);
    Surprise::new(reason, deviation.trace.clone(), outputs.clone(), Some(deviation.expected.clone()))
}

/// A run that was kept.
pub fn read_run(path: &Path) -> Result<Surprise, Error> {
    let run: Surprise = read(path, RUN)?;
    Some(run)
        .filter(|run| !run.trace.is_empty())
        .ok_or_else(|| Error::Question(format!("{}: it has no \"trace\"", path.display())))
}

/// Whether `reply` is the `kept` one, in which `#` stands for anything. A small id may have another number now.
pub fn reads_as(reply: &str, kept: &str) -> bool {
    let ids = fields(kept).into_iter().rev().filter(|field| field.path.to_lowercase().ends_with("id"));
    let small = ids.filter(|field| kept[field.span.clone()].parse::<u32>().is_ok());
    let kept = small.fold(kept.to_owned(), |mut text, field| {
        text.replace_range(field.span, "#");
        text
    });
    WildMatchPattern::<'#', '\0'>::new(&kept).matches(reply)
}

/// Writes `1.json` and so on into `folder`, and for a system on HTTP also `1.sh`. Other runs that were there go into
/// a folder `earlier` in it.
pub fn keep_runs(folder: &Path, runs: &[Surprise], system: Option<&SystemFile>) -> Result<(), Error> {
    let cannot = |error: std::io::Error| {
        Error::Question(format!("{}: {error}; choose another folder", folder.display()))
    };
    let earlier: Vec<Surprise> =
        (1..).map_while(|number: u32| read_run(&folder.join(format!("{number}.json"))).ok()).collect();
    if earlier == runs {
        return Ok(());
    }
    let names = (1..=earlier.len())
        .flat_map(|number| [format!("{number}.json"), format!("{number}.sh"), format!("test_{number}.py")]);
    let aside = (1..)
        .map(|number: u32| folder.join(format!("earlier/{number}")))
        .find(|place| !place.exists())
        .unwrap_or_default();
    for name in names.filter(|name| folder.join(name).exists()) {
        std::fs::create_dir_all(&aside)
            .and_then(|()| std::fs::rename(folder.join(&name), aside.join(&name)))
            .map_err(cannot)?;
    }
    for (run, number) in runs.iter().zip(1..) {
        let mut file = json!(run);
        (file["format"], file["version"]) = (json!(RUN), json!(VERSION));
        std::fs::create_dir_all(folder).map_err(cannot)?;
        write_atomically(&folder.join(format!("{number}.json")), &format!("{file:#}\n"))?;
        let script =
            system.and_then(|system| system.curl_script(&run.trace, &run.outputs, run.expected.as_deref()));
        script
            .iter()
            .try_for_each(|script| write_atomically(&folder.join(format!("{number}.sh")), script))?;
    }
    Ok(())
}

/// The differences in a file of accepted ones.
pub fn read_accepted(path: &Path) -> Result<Vec<Deviation>, Error> {
    #[derive(Deserialize)]
    struct File {
        differences: Vec<Deviation>,
    }
    read(path, ACCEPTED).map(|file: File| file.differences)
}

/// Writes such a file.
pub fn write_accepted(path: &Path, differences: &[Difference]) -> Result<(), Error> {
    write_deviations(path, differences.iter().map(|difference| &difference.deviation))
}

/// The same for races.
pub fn write_accepted_races(path: &Path, races: &[Race]) -> Result<(), Error> {
    write_deviations(path, races.iter().map(|race| &race.cause))
}

fn write_deviations<'a>(path: &Path, deviations: impl Iterator<Item = &'a Deviation>) -> Result<(), Error> {
    let entry = |Deviation { trace, expected, got, .. }: &Deviation| json!({"trace": trace, "expected": expected, "got": got});
    let file = json!({"format": ACCEPTED, "version": VERSION, "differences": deviations.map(entry).collect::<Value>()});
    Ok(write_atomically(path, &format!("{file:#}\n"))?)
}

/// Writes a script `race-N.sh` for each race over HTTP into `folder`, under numbers that are free. Returns how many.
pub fn keep_races(folder: &Path, races: &[Race], system: &SystemFile) -> Result<usize, Error> {
    let script = |race: &Race| {
        let run = race.as_run();
        let first = race.setup.len();
        system.race_script(
            [&run.trace, &run.outputs],
            first..first + race.together.len(),
            race.telling.as_ref(),
        )
    };
    let scripts: Vec<String> = races.iter().filter_map(script).collect();
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::Question(format!("{}: {error}; choose another folder", folder.display())))?;
    let free =
        (1..).map(|number: u32| folder.join(format!("race-{number}.sh"))).filter(|path| !path.exists());
    free.zip(&scripts).try_for_each(|(path, script)| write_atomically(&path, script))?;
    Ok(scripts.len())
}

/// Writes the report of `model` with `races` in it, and with the figures in the file `stats` if that is there.
pub fn write_report(
    path: &Path,
    model: &Specification,
    title: &str,
    stats: &Path,
    races: &[Race],
) -> Result<(), Error> {
    let unreadable = |error| Error::Question(format!("{}: this is no stats.json: {error}", stats.display()));
    let mut stats = match stats.exists() {
        true => serde_json::from_str(&read_text(stats)?).map_err(unreadable)?,
        false => Stats::default(),
    };
    stats.races = Some(races.iter().map(Race::as_run).collect());
    let page = model.own_text(Target::Html, title, Some(&stats));
    Ok(write_atomically(
        path,
        &page.ok_or_else(|| Error::question("only a learned model has a report; drop --report"))?,
    )?)
}
