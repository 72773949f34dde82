//! When the votes on one step settle its reply.

use coala_lts_core::Reply;
use rustc_hash::FxHashMap;

/// A winner needs so many votes for each against it. A coin seldom gets there, and noise soon does.
pub(super) const MAJORITY: u32 = 4;
/// A dissent of so many votes and of a third of all is no noise. One answer in twenty gets there once in a million.
const LASTING_DISSENT: u32 = 10;
/// A reply that has lost so often, and so many times as often as it has won, is a glitch, such as a timeout.
const GLITCH_LOSSES: u32 = 6;
const GLITCH_ODDS: u32 = 20;
/// A glitch counts for nothing, unless it comes so often at one step that it must be the true reply there.
const TRUE_GLITCH: u32 = 7;

/// A reply with its votes.
pub(super) type Votes = (Reply, u32);

/// The leading reply, its votes, and all other votes.
pub(super) fn tally(votes: impl Iterator<Item = Votes>) -> (Option<Reply>, u32, u32) {
    votes.fold((None, 0, 0), |(leader, most, others), (reply, votes)| {
        if votes > most { (Some(reply), votes, others + most) } else { (leader, most, others + votes) }
    })
}

pub(super) struct Teller {
    /// The lead that settles a vote.
    pub lead: u32,
    /// For each reply, how often it has come against a clear leader, and at how many steps it has led.
    records: FxHashMap<Reply, (u32, u32)>,
}

impl Teller {
    pub fn new(lead: u32) -> Self {
        Self { lead, records: FxHashMap::default() }
    }

    /// Takes note of a vote for `reply`, given the leader before it and that one's votes.
    pub fn note(&mut self, reply: Reply, leader: Option<Reply>, most: u32) {
        if leader == Some(reply) && most == 2 {
            self.records.entry(reply).or_default().1 += 1;
        } else if leader != Some(reply) && most >= 2 {
            self.records.entry(reply).or_default().0 += 1;
        }
    }

    fn is_glitch(&self, reply: Reply) -> bool {
        self.records.get(&reply).is_some_and(|&(lost, won)| lost >= GLITCH_LOSSES.max(GLITCH_ODDS * won))
    }

    pub fn winner(&self, votes: impl Iterator<Item = Votes> + Clone) -> Option<Reply> {
        let wins = |(leader, most, others): (Option<Reply>, u32, u32), lead: u32| {
            leader.filter(|_| most >= (others + lead).max(MAJORITY * others))
        };
        let sound = votes.clone().filter(|&(reply, _)| !self.is_glitch(reply));
        wins(tally(votes), self.lead.max(TRUE_GLITCH)).or_else(|| wins(tally(sound), self.lead.max(1)))
    }

    /// Whether a reply that a model predicts can go unconfirmed: noise seldom hits on just that one.
    pub fn bears_out(&self, votes: impl Iterator<Item = Votes> + Clone, expected: Reply) -> bool {
        let for_expected = votes.clone().find(|&(reply, _)| reply == expected).map_or(0, |(_, votes)| votes);
        for_expected > 0
            && votes.filter(|&(reply, _)| !self.is_glitch(reply)).all(|(_, votes)| votes <= for_expected)
    }

    pub fn is_lasting_dissent(&self, votes: impl Iterator<Item = Votes>) -> bool {
        let (_, most, others) = tally(votes);
        others > 0 && (self.lead == 0 || others >= LASTING_DISSENT.max(self.lead) && 2 * others >= most)
    }
}
