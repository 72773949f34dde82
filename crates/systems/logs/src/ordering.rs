//! Puts the records of each run in the order of their times.

use crate::times::Time;
use crate::{Columns, Error};

/// At most one time in so many may be unreadable. Times that may be no times count only to turn round a log in which
/// at most one step in so many goes forwards.
const AGAINST_ONE_IN: usize = 20;

/// The time of each record of each run. One that cannot be read is that of the record before.
#[derive(Default)]
pub(crate) struct Clock {
    /// With the day first, and where that differs, with the month first too.
    readings: [Vec<Vec<i64>>; 2],
    last: [i64; 2],
    is_impossible: [bool; 2],
    first_ambiguous: Option<usize>,
    read: usize,
    weak: usize,
    unread: usize,
}

/// For each run, the positions of its records from the earliest to the latest, or None if they are in that order.
pub(crate) type Orders = Vec<Option<Vec<u32>>>;

/// How many steps go forwards in time, and how many backwards.
fn directions(runs: &[Vec<i64>]) -> [usize; 2] {
    let count = |is: fn(&i64, &i64) -> bool| {
        runs.iter().flat_map(|run| run.windows(2)).filter(|pair| is(&pair[0], &pair[1])).count()
    };
    [count(i64::lt), count(i64::gt)]
}

fn orders(runs: &[Vec<i64>]) -> Orders {
    let [forwards, backwards] = directions(runs);
    let order = |times: &Vec<i64>| {
        // Records with one time are in the direction of the rest.
        let mut order: Vec<u32> = (0..times.len() as u32).collect();
        order.sort_by_key(|&at| (times[at as usize], if backwards > forwards { !at } else { at }));
        Some(order).filter(|order| !order.is_sorted())
    };
    runs.iter().map(order).collect()
}

impl Clock {
    pub fn add(&mut self, run: usize, line: usize, time: Option<Time>) {
        (self.read, self.unread) = (self.read + 1, self.unread + usize::from(time.is_none()));
        match time {
            Some(Time::Sure(at)) => self.last = [at; 2],
            Some(Time::Weak(at)) => (self.last, self.weak) = ([at; 2], self.weak + 1),
            Some(Time::Either(both)) => {
                if self.first_ambiguous.is_none() {
                    (self.first_ambiguous, self.readings[1]) = (Some(line), self.readings[0].clone());
                }
                for (way, reading) in both.into_iter().enumerate().filter(|_| both != [None; 2]) {
                    (self.last[way], self.is_impossible[way]) =
                        (reading.unwrap_or(self.last[way]), self.is_impossible[way] || reading.is_none());
                }
            }
            None => {}
        }
        for (times, last) in
            self.readings.iter_mut().zip(self.last).take(1 + usize::from(self.first_ambiguous.is_some()))
        {
            times.resize_with(times.len().max(run + 1), Vec::new);
            times[run].push(last);
        }
    }

    /// The orders, or None if the column is not to be trusted.
    pub fn settled(self, columns: &Columns) -> Result<Option<Orders>, Error> {
        let [day_first, month_first] = self.readings;
        let is_named = columns.time.is_some();
        let [forwards, backwards] = directions(&day_first);
        let is_doubtful = self.weak > 0 && AGAINST_ONE_IN * forwards >= backwards;
        if AGAINST_ONE_IN * self.unread > self.read {
            let advice = "many of its times cannot be read; write them as in 2024-03-15T14:00:05, or pass --time-column ''";
            return if is_named { Err(Error::new(advice)) } else { Ok(None) };
        }
        let times = match (self.first_ambiguous, columns.day_first, self.is_impossible) {
            _ if is_doubtful && !is_named => return Ok(None),
            (None, ..) | (_, Some(true), _) | (_, None, [false, true]) => day_first,
            (_, Some(false), _) | (_, None, [true, false]) => month_first,
            (_, None, [false, false]) if orders(&day_first) == orders(&month_first) => day_first,
            (Some(line), ..) => {
                return Err(Error::at(
                    line,
                    "its dates are ambiguous, and the order of its records depends on which is the day and which the month; pass --day-first or --month-first",
                ));
            }
        };
        Ok(Some(orders(&times)))
    }
}
