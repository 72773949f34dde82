//! Dates and times in replies.

use std::ops::Range;
use std::sync::LazyLock;
use std::time::SystemTime;

use regex::Regex;

/// The ways to write one.
pub const TIMES: [&str; 5] = [
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z| ?[+-]\d\d:?\d\d)?)?",
    r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?(?:\d\d? [A-Z][a-z]{2} \d{4}|[A-Z][a-z]{2} \d\d?) \d\d:\d\d(?::\d\d)?",
    r"\b\d\d:\d\d:\d\d(?:\.\d+)?",
    // Seconds since 1970, or their thousandths or millionths, from 2020 to 2039.
    r"\b(?:1[6-9]|2[01])\d{8}(?:\d{3}){0,3}(?:\.\d+)?\b",
    r"datetime\.date(?:time)?\(\d{4}(?:, \d+)+",
];
static PATTERNS: LazyLock<Vec<Regex>> =
    LazyLock::new(|| TIMES.iter().flat_map(|pattern| Regex::new(pattern)).collect());
static YEAR: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"\b\d{4}\b|^\d{10}").ok());

const SECONDS_PER_YEAR: u64 = 31_556_952;

fn year_at(seconds: u64) -> u64 {
    1970 + seconds / SECONDS_PER_YEAR
}

/// Whether a time is of this year, the last or the next. One without a year is taken to be.
fn is_recent(time: &str) -> bool {
    let now = year_at(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs());
    let before_fraction =
        if time.starts_with("datetime") { time } else { time.split(['.', '+']).next().unwrap_or(time) };
    let digits = YEAR.as_ref().and_then(|year| year.find(before_fraction)?.as_str().parse::<u64>().ok());
    digits.is_none_or(|digits| now.abs_diff(if digits > 9999 { year_at(digits) } else { digits }) <= 1)
}

/// The times in `text` that may be readings of a clock, each with its pattern. Two runs may well be made within one
/// second or one day, so no test can tell those from constants. A time of a distant year is plain text.
pub fn clock_readings(text: &str) -> Vec<(Range<usize>, &'static str)> {
    let mut times: Vec<(Range<usize>, &str)> = Vec::new();
    for (regex, pattern) in PATTERNS.iter().zip(TIMES) {
        for found in regex.find_iter(text) {
            if times.iter().all(|(known, _)| known.end <= found.start() || found.end() <= known.start) {
                times.push((found.range(), pattern));
            }
        }
    }
    times.retain(|(span, _)| is_recent(&text[span.clone()]));
    times.sort_by_key(|(span, _)| span.start);
    times
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_time_near_today_may_come_from_a_clock() {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
        let year = year_at(seconds);
        let near =
            [format!("on {year}-06-30T10:00:00.1234Z"), format!("{seconds}123"), "at 10:00:07".to_owned()];
        assert!(near.iter().all(|text| clock_readings(text).len() == 1));
        let far = [format!("{}-06-30", year + 5), "0001-01-01T00:00:00Z".to_owned(), "1600000000".to_owned()];
        assert!(far.iter().all(|text| clock_readings(text).is_empty()));
    }
}
