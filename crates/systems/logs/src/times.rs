//! Times in their usual spellings, as microseconds.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// A number from here on counts from 1970.
const LEAST_EPOCH: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Time {
    Sure(i64),
    /// With the day first, and with the month first. Either may be no date.
    Either([Option<i64>; 2]),
    /// A small number, or a time of day. It may as well be a duration, or begin again at midnight.
    Weak(i64),
}

fn micros(time: DateTime, offset: i32) -> Option<i64> {
    Some(Offset::from_seconds(offset).ok()?.to_timestamp(time).ok()?.as_microsecond())
}

pub(crate) fn parse(text: &str) -> Option<Time> {
    if let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite()) {
        // Seconds, or their thousandths, millionths or billionths.
        let scale =
            [1e6, 1e3, 1.0, 1e-3].into_iter().find(|scale| number * scale < 1e3 * LEAST_EPOCH * 1e5)?;
        return Some(if number < LEAST_EPOCH { Time::Weak } else { Time::Sure }((number * scale) as i64));
    }
    let iso = || {
        text.parse::<Timestamp>()
            .map(|stamp| stamp.as_microsecond())
            .ok()
            .or_else(|| micros(text.parse().ok()?, 0))
    };
    text.starts_with(|c: char| c.is_ascii_digit())
        .then(iso)
        .flatten()
        .map(Time::Sure)
        .or_else(|| loose(&text.to_ascii_lowercase()))
}

/// A date with its parts in any usual order, and perhaps a time of day and an offset.
fn loose(text: &str) -> Option<Time> {
    // An access log has a colon after its year.
    let text = match text.split_once(':') {
        Some((date, rest)) if date.len() > 5 && date.bytes().rev().take(4).all(|c| c.is_ascii_digit()) => {
            format!("{date} {rest}")
        }
        _ => text.to_owned(),
    };
    let start = text
        .find(':')
        .map_or(text.len(), |colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let end = text[start..]
        .find(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
        .map_or(text.len(), |length| start + length);
    let clock = clock(&text[start..end], &text[end..])?;
    let offset = offset(&text[end..]);
    let late_year = text[end..].split(' ').filter(|word| word.len() == 4 && word.starts_with(['1', '2']));
    let parts =
        text[..start].split(|c: char| !c.is_ascii_digit()).chain(late_year).filter(|part| !part.is_empty());
    let numbers: Vec<i16> = parts.map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let at = |year: i16, month: i16, day: i16| {
        let date = Date::new(
            if year < 100 { year + 2000 } else { year },
            month.try_into().ok()?,
            day.try_into().ok()?,
        )
        .ok()?;
        Some(micros(date.at(0, 0, 0, 0), offset)? + clock)
    };
    match (
        MONTHS.iter().zip(1..).find(|(name, _)| text.contains(*name)).map(|(_, month)| month),
        &numbers[..],
    ) {
        (None, []) if start == 0 && text.starts_with(|c: char| c.is_ascii_digit()) && end > 0 => {
            Some(Time::Weak(clock))
        }
        (Some(month), &[day]) => at(2000, month, day).map(Time::Sure),
        (Some(month), &[year @ 32..=9999, day] | &[day, year]) => at(year, month, day).map(Time::Sure),
        (None, &[year @ 32..=9999, month, day]) => at(year, month, day).map(Time::Sure),
        (None, &[day, month, year]) if text[..start].contains('.') => at(year, month, day).map(Time::Sure),
        (None, &[one, other, year]) => Some(Time::Either([at(year, other, one), at(year, one, other)])),
        _ => None,
    }
}

fn clock(text: &str, after: &str) -> Option<i64> {
    let parts = text
        .split(':')
        .filter(|part| !part.is_empty())
        .map(|part| part.replace(',', ".").parse::<f64>().ok());
    let mut parts =
        parts.collect::<Option<Vec<_>>>().filter(|numbers| numbers.iter().all(|part| *part < 100.0))?;
    if let (Some(hour), Some(half)) =
        (parts.first_mut(), ["am", "pm"].iter().position(|half| after.trim_start().starts_with(half)))
    {
        *hour = *hour % 12.0 + 12.0 * half as f64;
    }
    Some(parts.iter().zip([3.6e9, 6e7, 1e6]).map(|(part, unit)| part * unit).sum::<f64>().round() as i64)
}

fn offset(text: &str) -> i32 {
    let Some(at) = text.find(['+', '-']) else { return 0 };
    let digits: String =
        text[at..].chars().filter(char::is_ascii_digit).chain("0000".chars()).take(4).collect();
    let number: i32 = digits.parse().unwrap_or(0);
    (number / 100 * 3600 + number % 100 * 60) * if text[at..].starts_with('-') { -1 } else { 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_one_moment_is_that_moment() {
        let moment = 1_710_511_205_000_000;
        for text in [
            "2024-03-15T14:00:05Z",
            "2024-03-15 14:00:05",
            "2024-03-15T16:00:05.000+02:00",
            "2024/03/15 14:00:05",
            "15.03.2024 14:00:05",
            "15/Mar/2024:07:00:05 -0700",
            "Fri, 15 Mar 2024 14:00:05 GMT",
            "Mar 15, 2024 2:00:05 PM",
            "Fri Mar 15 14:00:05 2024",
            "2024-03-15 14:00:05,000 UTC",
            "1710511205",
            "1710511205000",
            "1710511205000000000",
        ] {
            assert_eq!(parse(text), Some(Time::Sure(moment)), "{text}");
        }
        assert_eq!(parse("3/15/24 2:00:05 pm"), Some(Time::Either([None, Some(moment)])));
        assert_eq!(
            [parse("12"), parse("soon"), parse("é:é"), parse("aéé1:")],
            [Some(Time::Weak(12_000_000)), None, None, None]
        );
    }
}
