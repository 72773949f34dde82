//! The common and the combined access log of web servers. A client's requests are a run.

use std::sync::LazyLock;

use regex::Regex;

use super::Visit;
use crate::Error;

/// A virtual host may come first, and a user's name may have spaces.
static LINE: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r#"^(?:(?:\S+ )??(\S+) -|(\S+) \S+) (.+?) \[([^\]]+)\] "((?:[^"\\]|\\.)*)" (\d{3}) "#).ok()
});
/// What stands before the path in a request that was made as to a proxy.
static ORIGIN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"^(\S+) https?://[^/ ]+/?").ok());

pub(super) fn is_one(line: &str) -> bool {
    LINE.as_ref().is_some_and(|regex| regex.is_match(line))
}

pub(super) fn each(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    text.lines().zip(1..).filter(|(row, _)| !row.trim().is_empty()).all(|(row, line)| {
        let Some(found) = LINE.as_ref().and_then(|regex| regex.captures(row.trim_start_matches('\u{feff}')))
        else {
            return visit(line, None);
        };
        let (_, [host, user, time, request, status]) = found.extract();
        let request = request.rsplit_once(" HTTP/").map_or(request, |(request, _)| request);
        let request = &*ORIGIN.as_ref().map_or(request.into(), |origin| origin.replace(request, "$1 /"));
        let fields = [("run", host), ("user", user), ("time", time), ("input", request), ("output", status)];
        // A connection that has sent no request is logged too.
        !request.contains(" /")
            || visit(line, Some(&Vec::from(fields.map(|(name, value)| (name, value.to_owned())))))
    });
    Ok(())
}
