//! The text of a description as JSON, with the files beside it that it refers to.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use crate::Error;

const MAX_BYTES: usize = 64 << 20;
/// Of YAML, with its aliases written out. No file within `MAX_BYTES` comes near it without them.
const MAX_NODES: usize = 20_000_000;
const MAX_FILES: usize = 5000;
/// The key under which the other files are put.
const FILES: &str = "x-coala-files";

pub fn parsed(text: &str) -> Result<Json, Error> {
    if text.len() > MAX_BYTES {
        return Err(Error(format!("a description may have at most {MAX_BYTES} bytes")));
    } else if text.trim_start().starts_with('{') {
        return serde_json::from_str(text).map_err(|error| Error(format!("this is not JSON: {error}")));
    }
    let options = serde_saphyr::options! {
        strict_booleans: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_nodes: MAX_NODES,
            max_events: 2 * MAX_NODES,
            max_aliases: MAX_NODES,
            max_anchors: MAX_NODES,
            max_merge_keys: MAX_NODES,
            enforce_alias_anchor_ratio: false,
        },
        alias_limits: serde_saphyr::alias_limits! { max_total_replayed_events: MAX_NODES / 4 },
    };
    serde_saphyr::from_str_with_options(text, options)
        .map_err(|error| Error(format!("this is not YAML: {error}")))
}

/// `root`, which is the file at `path`, with every file that it leads to. What cannot be found stays a reference.
pub fn bundled(root: Json, path: &Path) -> Result<Json, Error> {
    let mut paths = vec![path.canonicalize().unwrap_or(path.to_owned())];
    let mut root = root;
    redirect(&mut root, 0, &mut paths);
    let mut files = Vec::new();
    while let Some(path) = paths.get(files.len() + 1).cloned() {
        let named = |cause: String| Error(format!("{}: {cause}", path.display()));
        if paths.len() > MAX_FILES {
            return Err(named(format!("a description may have at most {MAX_FILES} files")));
        }
        let text = std::fs::read_to_string(&path).map_err(|error| named(error.to_string()))?;
        let mut file = parsed(text.trim_start_matches('\u{feff}')).map_err(|error| named(error.0))?;
        redirect(&mut file, files.len() + 1, &mut paths);
        files.push(file);
    }
    root[FILES] = files.into();
    Ok(root)
}

/// Makes each reference in `json`, a part of the file with this number, point into the bundle.
fn redirect(json: &mut Json, file: usize, paths: &mut Vec<PathBuf>) {
    match json {
        Json::Array(items) => items.iter_mut().for_each(|item| redirect(item, file, paths)),
        Json::Object(members) => {
            if let Some(Json::String(target)) = members.get_mut("$ref")
                && let Some(inside) = within_bundle(target, file, paths)
            {
                *target = inside;
            }
            members.values_mut().for_each(|member| redirect(member, file, paths));
        }
        _ => {}
    }
}

fn within_bundle(target: &str, mut file: usize, paths: &mut Vec<PathBuf>) -> Option<String> {
    let (name, pointer) = target.split_once('#').unwrap_or((target, ""));
    if !name.is_empty() {
        let path = paths[file].with_file_name("").join(&*percent_decode_str(name).decode_utf8_lossy());
        let path = path.canonicalize().ok().filter(|path| path.is_file())?;
        file = paths.iter().position(|known| *known == path).unwrap_or(paths.len());
        if file == paths.len() {
            paths.push(path);
        }
    }
    Some(if file == 0 { format!("#{pointer}") } else { format!("#/{FILES}/{}{pointer}", file - 1) })
}
