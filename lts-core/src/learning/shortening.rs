//! Cuts the steps that do not matter out of a trace that ends in a failure.

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Stretches lie side by side, and halve. It is for a learner, which pays for every test.
    Quick,
    /// Stretches overlap, and take every small width. It is for a trace that people read.
    Thorough,
}

/// What came of one cut.
pub enum Cut<T> {
    /// It still fails, at the end of this trace.
    Fails(Vec<T>),
    /// It no longer fails.
    Passes,
    /// There is no budget for another try.
    Spent,
}

/// At a thorough pace, stretches of up to so many steps narrow by one, and each starts a share of its width further.
const SMALL_WIDTH: usize = 6;
const OVERLAPS: usize = 4;
/// Where up to so many steps come again and again for so long, a quick pace tries cuts only in their first rounds.
const LONGEST_LOOP: usize = 6;
const LONG_LOOPING: usize = 64;

/// Cuts ever smaller stretches out of `trace`, for as long as `attempt` finds that it fails. Its last step stays.
pub fn shorten<T: Clone + PartialEq, E>(
    mut trace: Vec<T>,
    pace: Pace,
    mut attempt: impl FnMut(Vec<T>) -> Result<Cut<T>, E>,
) -> Result<Vec<T>, E> {
    let mut width = trace.len() / 2;
    while width > 0 {
        let (mut start, least) = (0, if pace == Pace::Quick { 1 } else { width });
        while start + least < trace.len() {
            let end = (start + width).min(trace.len() - 1);
            match (attempt([&trace[..start], &trace[end..]].concat())?, pace) {
                (Cut::Fails(shorter), _) => trace = shorter,
                // Cutting another stretch of the same steps would give the same test.
                (Cut::Passes, Pace::Quick) => {
                    let same = width * (1 + repeats(&trace[start..], width));
                    start += same.max(looping(&trace, start).saturating_sub(width));
                }
                (Cut::Passes, Pace::Thorough) => start += (width / OVERLAPS).max(1),
                (Cut::Spent, _) => return Ok(trace),
            }
        }
        width = match pace {
            Pace::Quick => (width / 2).min(trace.len() / 2).max(usize::from(width > 1)),
            Pace::Thorough if width > SMALL_WIDTH => width / 2,
            Pace::Thorough => width - 1,
        };
    }
    Ok(trace)
}

/// How often the first `width` steps come again right after themselves.
fn repeats<T: PartialEq>(steps: &[T], width: usize) -> usize {
    let mut stretches = steps.chunks(width);
    let first = stretches.next();
    stretches.take_while(|&stretch| Some(stretch) == first).count()
}

/// For how long `steps` go on from `start` with a loop that they have just been round. 0 unless that is long.
fn looping<T: PartialEq>(steps: &[T], start: usize) -> usize {
    let length = |period: usize| {
        steps[start..]
            .iter()
            .zip(&steps[start - period..])
            .take_while(|(step, before)| step == before)
            .count()
    };
    (1..=LONGEST_LOOP.min(start)).map(length).max().filter(|&length| length >= LONG_LOOPING).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_that_is_needed_a_thousand_times_takes_few_tries() {
        for period in 1..=LONGEST_LOOP {
            let (rounds, mut tries) = ((0..period).cycle().take(1000 * period), 0);
            let needed: Vec<usize> = rounds.chain([9]).collect();
            let attempt = |cut: Vec<usize>| {
                tries += 1;
                Ok::<_, ()>(if cut.ends_with(&needed) { Cut::Fails(cut) } else { Cut::Passes })
            };
            assert!(shorten([&[7, 8, 7], &needed[..]].concat(), Pace::Quick, attempt) == Ok(needed.clone()));
            assert!(tries < 80, "{period}: {tries}");
        }
    }

    #[test]
    fn only_the_steps_that_matter_stay() {
        for pace in [Pace::Quick, Pace::Thorough] {
            let attempt = |cut: Vec<u32>| {
                Ok::<_, ()>(if cut.contains(&7) && cut.contains(&31) { Cut::Fails(cut) } else { Cut::Passes })
            };
            assert_eq!(shorten((0..50).collect(), pace, attempt), Ok(vec![7, 31, 49]));
        }
    }
}
