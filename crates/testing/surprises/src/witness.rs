//! Short runs that show something, found on a model.

use std::convert::Infallible;

use coala_conformance::data::{Survey, draw_narrowly};
use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_signature::{Step, is_error};
use fastrand::Rng;
use itertools::Itertools;

use crate::Account;
use crate::replies::{error_type, is_crash};
use crate::tuning::{DRAFT_BYTES, DRAFTS, WITNESSES};

/// A surprise that no real run has shown yet.
pub(crate) struct Suspicion {
    pub reason: String,
    pub test: Vec<Step>,
    pub expected: Option<String>,
    /// The position of the step that does the damage.
    pub guilty: Option<usize>,
    /// Whether the last reply must be another on the real system once that step is left out.
    pub needs_control: bool,
}

impl Suspicion {
    pub fn new(reason: String, test: Vec<Step>, expected: String) -> Self {
        Self { reason, test, expected: Some(expected), guilty: None, needs_control: false }
    }
}

/// A model, and many of its tests.
pub(crate) struct Stage<'a> {
    pub model: Account<'a>,
    pub drafts: Vec<Vec<Step>>,
}

impl<'a> Stage<'a> {
    pub fn new(model: Account<'a>, rng: &mut Rng) -> Self {
        let mut drafts = if let Account::Data(model) = model {
            Survey::new(&model.skeleton(), &[], rng.fork()).into_drafts()
        } else {
            Vec::new()
        };
        drafts.resize_with(DRAFTS.max(drafts.len()), || draw_narrowly(model.signature(), rng));
        let mut bytes = 0;
        let is_affordable = |draft: &Vec<Step>| {
            let replies = model.play(draft).exchanges;
            bytes += replies.iter().map(|exchange| exchange.output.spelt().len()).sum::<usize>();
            bytes <= DRAFT_BYTES
        };
        Self { model, drafts: drafts.into_iter().take_while(is_affordable).collect() }
    }

    /// The shortest test found in which `shows` finds a step. That step is then its last.
    pub fn shortest(&self, shows: impl Fn(&[Step]) -> Option<usize>) -> Option<Vec<Step>> {
        let showing = self.drafts.iter().filter_map(|draft| Some(draft[..=shows(draft)?].to_vec()));
        showing.take(WITNESSES).map(|test| cut_down(test, &shows)).min_by_key(Vec::len)
    }

    /// A test on whose last step `other` first says something else, with what that is.
    pub fn difference(&self, other: Account<'_>) -> Option<(Vec<Step>, String)> {
        // A model that has been cut about may look up what is not there, and that is no account of anything.
        // Nor is the order of a list a surprise, or which of two errors comes, or that a step does not crash.
        let differs = |test: &[Step]| {
            let run = self.model.play(test);
            let is_reordered = |at: usize, reply: &str| {
                reply.chars().sorted().eq(run.exchanges[at].output.spelt().chars().sorted())
            };
            let is_idle = |at: usize, reply: &str| {
                is_crash(self.model.signature(), test[at].template, reply)
                    || is_error_or_exception(reply) && is_error_or_exception(run.exchanges[at].output.spelt())
            };
            other.difference(&run).filter(|(at, reply)| {
                !reply.contains("nothing") && !is_reordered(*at, reply) && !is_idle(*at, reply)
            })
        };
        let test = self.shortest(|test| Some(differs(test)?.0))?;
        differs(&test).map(|(_, expected)| (test, expected))
    }
}

fn is_error_or_exception(reply: &str) -> bool {
    is_error(reply) || error_type(reply).is_some()
}

pub(crate) fn cut_down(test: Vec<Step>, shows: impl Fn(&[Step]) -> Option<usize>) -> Vec<Step> {
    let attempt = |cut: Vec<Step>| {
        Ok::<_, Infallible>(shows(&cut).map_or(Cut::Passes, |last| Cut::Fails(cut[..=last].to_vec())))
    };
    let Ok(short) =
        shorten(test, Pace::Quick, attempt).and_then(|test| shorten(test, Pace::Thorough, attempt));
    short
}
