//! Logs as one JSON object on each line.

use std::borrow::Cow;

use serde_json::{Map, Value};

use crate::records::Records;
use crate::{Columns, Error};

/// The keys are those of the first among so many records that has them all.
const FIRST_RECORDS: usize = 100;

type Object = Map<String, Value>;

pub(super) fn read(text: &str, columns: &Columns, records: &mut Records) -> Result<(), Error> {
    let lines = text.lines().zip(1..).filter(|(row, _)| !row.trim().is_empty());
    let objects = lines.map(|(row, line)| (serde_json::from_str::<Object>(row).ok(), line));
    let firsts = objects.clone().take(FIRST_RECORDS).filter_map(|(object, line)| Some((object?, line)));
    let best = firsts.min_by_key(|(object, _)| std::cmp::Reverse(columns.score(&keys(object))));
    let (first, line) =
        best.ok_or_else(|| Error::at(1, "this is not a whole JSON object; write one on each line"))?;
    let names = keys(&first);
    let layout = columns.layout(&names).map_err(|cause| Error::at(line, cause))?;
    for (object, line) in objects {
        let field = |at: usize| object.as_ref()?.get(names[at]).map(spell);
        let own = (|| {
            Some([layout.run.map_or(Some("all".into()), field)?, field(layout.input)?, field(layout.output)?])
        })();
        records.add(line, own.as_ref().map(|own| own.each_ref().map(|field| field.as_ref())));
    }
    Ok(())
}

fn keys(object: &Object) -> Vec<&str> {
    object.keys().map(String::as_str).collect()
}

fn spell(value: &Value) -> Cow<'_, str> {
    value.as_str().map_or_else(|| value.to_string().into(), Cow::from)
}
