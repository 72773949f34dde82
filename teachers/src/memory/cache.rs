//! Every answer of the system, with its votes.

use coala_lts_core::{Action, Reply, Trace};
use rustc_hash::FxHashMap;

/// A dissent of this many votes and of a fifth of all votes is no longer a slip.
const LASTING_DISSENT: u32 = 5;

/// A trie of all runs. A run that contradicts another branches off, so it cannot spoil what follows the truth.
pub(crate) struct Cache {
    /// The reply to a refused step, and whether a run ends there.
    refusal: Reply,
    ends_at_refusal: bool,
    /// The lead that settles a vote once there has been a contradiction.
    lead: u32,
    /// The first ballot for each node and action.
    first: FxHashMap<(u32, Action), u32>,
    /// A ballot's position plus one is also the node that it leads to. The root is node 0.
    ballots: Vec<Ballot>,
    /// The first ballots of all steps with more than one reply.
    disputed: Vec<u32>,
    contradictions: u64,
    /// How many ballots came from the journal.
    resumed: usize,
}

struct Ballot {
    from: u32,
    action: Action,
    reply: Reply,
    votes: u32,
    /// The next ballot for the same step.
    rival: Option<u32>,
    /// Whether the learner has been given this reply since it last started.
    told: bool,
}

pub(crate) enum Lookup {
    /// The replies are unconfirmed if one of them rests on a single run.
    Known { replies: Vec<Reply>, unconfirmed: bool },
    /// Some step has no votes, or too close a vote.
    Open,
    /// The vote has turned against a reply that the learner was given.
    Overturned,
}

impl Cache {
    pub(crate) fn new(refusal: Reply, ends_at_refusal: bool, lead: u32) -> Self {
        Self {
            refusal,
            ends_at_refusal,
            lead,
            first: FxHashMap::default(),
            ballots: Vec::new(),
            disputed: Vec::new(),
            contradictions: 0,
            resumed: 0,
        }
    }

    pub(crate) fn contradictions(&self) -> u64 {
        self.contradictions
    }

    pub(crate) fn forget_told(&mut self) {
        self.ballots.iter_mut().for_each(|ballot| ballot.told = false);
    }

    pub(crate) fn insert(&mut self, test: &[Action], replies: &[Reply]) {
        let mut node = 0;
        for (&action, &reply) in test.iter().zip(replies) {
            let fresh = self.ballots.len() as u32;
            let first = *self.first.entry((node, action)).or_insert(fresh);
            let mut own = fresh;
            if first != fresh {
                own = self.rivals(first).find(|&b| self.ballots[b as usize].reply == reply).unwrap_or(fresh);
                self.contradictions += u64::from(self.tally(first).0 != own);
            }
            if own == fresh {
                let rival = (first != fresh).then(|| self.ballots[first as usize].rival.replace(fresh));
                if rival == Some(None) {
                    self.disputed.push(first);
                }
                self.ballots.push(Ballot {
                    from: node,
                    action,
                    reply,
                    votes: 0,
                    rival: rival.flatten(),
                    told: false,
                });
            }
            self.ballots[own as usize].votes += 1;
            if reply == self.refusal && self.ends_at_refusal {
                return;
            }
            node = if reply == self.refusal { node } else { own + 1 };
        }
    }

    pub(crate) fn lookup(&mut self, test: &[Action]) -> Lookup {
        let needed = if self.contradictions == 0 { 1 } else { self.lead.max(1) };
        let (mut node, mut replies, mut unconfirmed) = (0, Vec::new(), false);
        for &action in test {
            let Some(&first) = self.first.get(&(node, action)) else { return Lookup::Open };
            let (leader, most, others) = self.tally(first);
            if most < others + needed {
                return Lookup::Open;
            }
            if self.rivals(first).any(|ballot| ballot != leader && self.ballots[ballot as usize].told) {
                return Lookup::Overturned;
            }
            self.ballots[leader as usize].told = true;
            let reply = self.ballots[leader as usize].reply;
            replies.push(reply);
            unconfirmed |= most == 1 && self.lead > 0 && leader as usize >= self.resumed;
            if reply != self.refusal {
                node = leader + 1;
            } else if self.ends_at_refusal {
                break;
            }
        }
        Lookup::Known { replies, unconfirmed }
    }

    /// Marks all runs so far as the journal's, which are never run again merely to confirm them.
    pub(crate) fn mark_resumed(&mut self) {
        self.resumed = self.ballots.len();
    }

    /// Whether some step has had two answers too often to be a slip.
    pub(crate) fn is_nondeterministic(&self) -> bool {
        self.disputed.iter().any(|&first| {
            let (_, most, others) = self.tally(first);
            self.lead == 0 || (others >= LASTING_DISSENT.max(self.lead) && 4 * others >= most)
        })
    }

    /// The shortest trace whose last step is in serious dispute, with each reply and its votes.
    pub(crate) fn dispute(&self) -> Option<(Trace, Vec<(Reply, u32)>)> {
        let witness = |&first: &u32| {
            let chain = std::iter::successors(Some(first), |&b| self.ballots[b as usize].from.checked_sub(1));
            let mut trace: Trace = chain.map(|ballot| self.ballots[ballot as usize].action).collect();
            trace.reverse();
            let (_, most, others) = self.tally(first);
            let votes =
                self.rivals(first).map(|b| (self.ballots[b as usize].reply, self.ballots[b as usize].votes));
            ((others < 2 || 10 * others < most, trace.len()), (trace, votes.collect()))
        };
        self.disputed.iter().map(witness).min_by_key(|(rank, _)| *rank).map(|(_, witness)| witness)
    }

    fn rivals(&self, first: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(first), |&ballot| self.ballots[ballot as usize].rival)
    }

    /// The leading ballot, its votes, and all other votes.
    fn tally(&self, first: u32) -> (u32, u32, u32) {
        self.rivals(first).fold((first, 0, 0), |(leader, most, others), ballot| {
            let votes = self.ballots[ballot as usize].votes;
            if votes > most { (ballot, votes, others + most) } else { (leader, most, others + votes) }
        })
    }
}
