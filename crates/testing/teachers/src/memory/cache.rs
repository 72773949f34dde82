//! Every answer of the system, with its votes.

use coala_lts_core::{Action, Reply, Trace};
use rustc_hash::FxHashMap;

use super::lexicon::Lexicon;
use super::timeline::Timeline;
use super::vote::{MAJORITY, Teller, Votes, tally};

/// Inputs, and the replies to them.
type Replied = (Trace, Vec<Reply>);

/// A trie of the steps that happened in all runs. Each step has a vote of its own, so one wrong output in a long run
/// does not waste the others.
pub(crate) struct Cache {
    /// The reply to a refused step, and whether a run ends there.
    refusal: Reply,
    ends_at_refusal: bool,
    teller: Teller,
    /// The first ballot for each node and action. Its position plus one is the next node, and the root is node 0.
    first: FxHashMap<(u32, Action), u32>,
    ballots: Vec<Ballot>,
    /// The first ballots of all steps with more than one reply.
    disputed: Vec<u32>,
    is_nondeterministic: bool,
    contradictions: u64,
    runs: u32,
    /// How many ballots came from the journal.
    resumed: usize,
    pub timeline: Timeline,
    /// With data, the replies of each run as they came. Those of two runs may be alike, and yet not fit together.
    witnesses: Vec<Vec<Reply>>,
}

struct Ballot {
    from: u32,
    action: Action,
    reply: Reply,
    votes: u32,
    /// The last run that voted for it, and how often that run gave the reply.
    voter: u32,
    repeats: u32,
    /// The position of the first run that gave it, among the witnesses.
    witness: u32,
    /// The next ballot for the same step.
    rival: Option<u32>,
    /// Whether the learner has been given this reply since it last started.
    told: bool,
    /// Whether the system chooses here. Then no reply is wrong, and each leads to the node after its own ballot.
    is_choice: bool,
}

/// Why the cache has no reply to a step.
pub(crate) enum Unsettled {
    /// It has no votes, or too close a vote.
    Open,
    /// The vote has turned against a reply that the learner was given.
    Overturned,
}

/// A place in the trie. The default is the root.
#[derive(Default)]
pub(crate) struct Cursor {
    node: u32,
    /// For each choice on its way, which reply it follows, and whether another comes after that.
    forks: Vec<(usize, bool)>,
    /// How many of those it has passed.
    passed: usize,
}

impl Cursor {
    /// Goes back to the root, to follow the next way through the choices. False if none is left.
    pub(crate) fn backtrack(&mut self) -> bool {
        self.forks.truncate(self.passed);
        let Some(last) = self.forks.iter().rposition(|&(_, has_more)| has_more) else { return false };
        self.forks.truncate(last + 1);
        self.forks[last].0 += 1;
        (self.node, self.passed) = (0, 0);
        true
    }
}

impl Cache {
    pub(crate) fn new(refusal: Reply, ends_at_refusal: bool, lead: u32) -> Self {
        Self {
            refusal,
            ends_at_refusal,
            teller: Teller::new(lead),
            first: FxHashMap::default(),
            ballots: Vec::new(),
            disputed: Vec::new(),
            is_nondeterministic: false,
            contradictions: 0,
            runs: 0,
            resumed: 0,
            timeline: Timeline::default(),
            witnesses: Vec::new(),
        }
    }

    pub(crate) fn contradictions(&self) -> u64 {
        self.contradictions
    }

    /// Whether some step has had two answers too often for noise.
    pub(crate) fn is_nondeterministic(&self) -> bool {
        self.is_nondeterministic
    }

    /// The share of all answers that were outvoted, if any were.
    pub(crate) fn noise(&self) -> Option<f64> {
        let outvoted: f64 = self.disputed.iter().map(|&first| f64::from(tally(self.votes(first)).2)).sum();
        (outvoted > 0.0)
            .then(|| outvoted / self.ballots.iter().map(|ballot| f64::from(ballot.votes)).sum::<f64>())
    }

    pub(crate) fn forget_told(&mut self) {
        self.ballots.iter_mut().for_each(|ballot| ballot.told = false);
    }

    /// Marks all runs so far as the journal's, which are never run again merely to confirm them.
    pub(crate) fn mark_resumed(&mut self) {
        self.resumed = self.ballots.len();
    }

    /// Returns the first step that had another reply at first, with that reply.
    pub(crate) fn insert(
        &mut self,
        lexicon: &Lexicon,
        test: &[Action],
        replies: &[Reply],
    ) -> Option<(usize, Reply)> {
        self.runs = self.runs.wrapping_add(1);
        let mut node = 0;
        let voter = self.runs;
        let mut dispute = None;
        let witness = self.witnesses.len() as u32;
        self.witnesses.extend(lexicon.has_data.then(|| replies.to_vec()));
        for (step, (&action, &reply)) in test.iter().zip(replies).enumerate() {
            let first = *self.first.entry((node, action)).or_insert(self.ballots.len() as u32);
            let reply = self
                .votes(first)
                .map(|(voted, _)| voted)
                .find(|&voted| lexicon.are_alike(voted, reply))
                .unwrap_or(reply);
            let kind = |reply: Reply| lexicon.kind(action, reply);
            self.timeline.note(kind(reply), voter);
            let fresh = Ballot {
                from: node,
                action,
                reply,
                votes: 1,
                voter,
                repeats: 1,
                witness,
                rival: None,
                told: false,
                is_choice: lexicon.chooses(action),
            };
            if first as usize == self.ballots.len() {
                self.ballots.push(fresh)
            } else if fresh.is_choice {
                node = self.branch(first, fresh) + 1;
                continue;
            } else if reply != self.refusal && self.is_outvoted_by_its_run(first) {
                self.contradictions += 1;
                continue;
            } else {
                let has_strayed = self.strays(first, reply);
                let old = &self.ballots[first as usize];
                if old.reply != reply || old.rival.is_some() {
                    self.timeline.note_dispute(
                        (kind(old.reply), old.voter),
                        (kind(reply), voter),
                        old.reply == reply,
                    );
                    if old.reply != reply && old.rival.is_some() {
                        self.timeline.confirm(old.voter);
                    }
                    dispute = dispute.or((old.reply != reply).then_some((step, old.reply)));
                }
                self.vote(first, fresh);
                if has_strayed {
                    break;
                }
            }
            if reply != self.refusal {
                node = first + 1;
            } else if self.ends_at_refusal {
                break;
            }
        }
        dispute
    }

    /// The ballot for a reply that the system has chosen.
    fn branch(&mut self, first: u32, fresh: Ballot) -> u32 {
        if let Some(known) = self.ballot(first, fresh.reply) {
            self.ballots[known].votes += 1;
            return known as u32;
        }
        let last = self.rivals(first).last().unwrap_or(first as usize);
        let position = self.ballots.len() as u32;
        self.ballots[last].rival = Some(position);
        self.ballots.push(fresh);
        position
    }

    /// The reply that `cursor` follows at a choice.
    fn follow(&self, cursor: &mut Cursor, first: u32) -> Reply {
        cursor.forks.resize(cursor.forks.len().max(cursor.passed + 1), (0, false));
        let (taken, has_more) = &mut cursor.forks[cursor.passed];
        let ballot = self.rivals(first).nth(*taken).unwrap_or(first as usize);
        *has_more = self.ballots[ballot].rival.is_some();
        (cursor.node, cursor.passed) = (ballot as u32 + 1, cursor.passed + 1);
        self.ballots[ballot].reply
    }

    /// Whether `reply` goes against a settled vote on whether the step happens. Nobody knows where such a run is then.
    fn strays(&self, first: u32, reply: Reply) -> bool {
        self.teller
            .winner(self.votes(first))
            .is_some_and(|won| (won == self.refusal) != (reply == self.refusal))
    }

    /// Whether the present run has been refused this step so often that another reply is noise.
    fn is_outvoted_by_its_run(&self, first: u32) -> bool {
        let refused = self.ballot(first, self.refusal).map(|at| &self.ballots[at]);
        refused.is_some_and(|ballot| ballot.voter == self.runs && ballot.repeats >= MAJORITY)
    }

    /// A run has one vote for a refusal, however often it repeats that. One wrong answer before may have caused them all.
    fn vote(&mut self, first: u32, mut fresh: Ballot) {
        let reply = fresh.reply;
        let (leader, most, _) = tally(self.votes(first));
        match self.ballot(first, reply).map(|at| &mut self.ballots[at]) {
            Some(ballot) if ballot.voter == fresh.voter => {
                ballot.repeats += 1;
                return;
            }
            Some(ballot) => (ballot.votes, ballot.voter, ballot.repeats) = (ballot.votes + 1, fresh.voter, 1),
            None => {
                let position = self.ballots.len() as u32;
                fresh.rival = self.ballots[first as usize].rival.replace(position);
                self.disputed.extend(fresh.rival.is_none().then_some(first));
                self.ballots.push(fresh);
            }
        }
        self.teller.note(reply, leader, most);
        if leader != Some(reply) {
            self.contradictions += 1;
            self.is_nondeterministic |= self.teller.is_lasting_dissent(self.votes(first));
        }
    }

    /// The reply to `action` at `cursor`, which moves on. A reply that a model has `expected` needs no lead. If it is to
    /// be `confirmed`, one that rests on a single run is not enough.
    pub(crate) fn step(
        &mut self,
        cursor: &mut Cursor,
        action: Action,
        expected: Option<Reply>,
        confirmed: bool,
    ) -> Result<Reply, Unsettled> {
        let first = *self.first.get(&(cursor.node, action)).ok_or(Unsettled::Open)?;
        if self.ballots[first as usize].is_choice {
            return Ok(self.follow(cursor, first));
        }
        let is_lone = self.ballots[first as usize].votes == 1 && first as usize >= self.resumed;
        if confirmed && is_lone && self.contradictions == 0 && self.teller.lead > 0 {
            return Err(Unsettled::Open);
        }
        let expected = expected.filter(|&expected| self.teller.bears_out(self.votes(first), expected));
        let reply = expected.map_or_else(|| self.tell(first), Ok)?;
        cursor.node = if reply == self.refusal { cursor.node } else { first + 1 };
        Ok(reply)
    }

    /// The replies of one real run that has come to `cursor`, whose last reply there was `last`.
    pub(crate) fn witness(&self, cursor: &Cursor, last: Reply) -> &[Reply] {
        let ballot = cursor.node.checked_sub(1).and_then(|first| self.ballot(first, last));
        ballot
            .and_then(|ballot| self.witnesses.get(self.ballots[ballot].witness as usize))
            .map_or(&[], Vec::as_slice)
    }

    /// The reply with the most votes there.
    pub(crate) fn leader(&self, cursor: &Cursor, action: Action) -> Option<Reply> {
        tally(self.votes(*self.first.get(&(cursor.node, action))?)).0
    }

    /// The settled reply at one step. Until the first contradiction, one vote settles it.
    fn tell(&mut self, first: u32) -> Result<Reply, Unsettled> {
        let reply = match self.contradictions {
            0 => self.ballots[first as usize].reply,
            _ => self.teller.winner(self.votes(first)).ok_or(Unsettled::Open)?,
        };
        if self.rivals(first).any(|at| self.ballots[at].told && self.ballots[at].reply != reply) {
            return Err(Unsettled::Overturned);
        }
        self.ballot(first, reply).into_iter().for_each(|at| self.ballots[at].told = true);
        Ok(reply)
    }

    /// The leading replies to `test`, as far as each leads by two votes or, without any noise, has one.
    pub(crate) fn leading(&self, test: &[Action]) -> Vec<Reply> {
        let mut node = 0;
        let lead = if self.contradictions == 0 { 1 } else { 2 };
        let reply = |&action: &Action| {
            let first = *self.first.get(&(node, action))?;
            let (leader, most, others) = tally(self.counted_votes(first));
            node = if leader == Some(self.refusal) { node } else { first + 1 };
            leader.filter(|_| most >= others + lead)
        };
        test.iter().map_while(reply).collect()
    }

    /// The shortest trace whose last step is in serious dispute, with its leading replies, and the votes on the last.
    pub(crate) fn dispute(&self) -> Option<(Replied, Vec<Votes>)> {
        let witness = |&first: &u32| {
            let way = self.way_to(first);
            let (_, most, others) = tally(self.votes(first));
            ((others < 3 || 4 * others < most, way.0.len()), (way, self.votes(first).collect()))
        };
        self.disputed.iter().map(witness).min_by_key(|(rank, _)| *rank).map(|(_, witness)| witness)
    }

    /// Each reply that has lost a vote, with its votes, after the run that has won.
    pub(crate) fn outvoted(&self) -> Vec<((Trace, Vec<Reply>), Votes)> {
        let losers = |&first: &u32| {
            let way = self.way_to(first);
            let leader = tally(self.votes(first)).0;
            self.votes(first)
                .filter(move |&(reply, _)| Some(reply) != leader)
                .map(move |lost| (way.clone(), lost))
        };
        self.disputed.iter().flat_map(losers).collect()
    }

    /// The steps up to that of a first ballot, and their leading replies.
    fn way_to(&self, first: u32) -> (Trace, Vec<Reply>) {
        let chain = std::iter::successors(Some(first), |&at| self.ballots[at as usize].from.checked_sub(1));
        let step = |at: u32| {
            (self.ballots[at as usize].action, tally(self.counted_votes(at)).0.unwrap_or(self.refusal))
        };
        chain.map(step).collect::<Vec<_>>().into_iter().rev().unzip()
    }

    fn rivals(&self, first: u32) -> impl Iterator<Item = usize> + Clone + '_ {
        let first = Some(first as usize).filter(|&first| first < self.ballots.len());
        std::iter::successors(first, |&ballot| Some(self.ballots[ballot].rival? as usize))
    }

    fn ballot(&self, first: u32, reply: Reply) -> Option<usize> {
        self.rivals(first).find(|&at| self.ballots[at].reply == reply)
    }

    /// The same, but at a choice only those of this very ballot.
    fn counted_votes(&self, ballot: u32) -> impl Iterator<Item = Votes> + '_ {
        self.votes(ballot).take(if self.ballots[ballot as usize].is_choice { 1 } else { usize::MAX })
    }

    fn votes(&self, first: u32) -> impl Iterator<Item = Votes> + Clone + '_ {
        self.rivals(first).map(|at| (self.ballots[at].reply, self.ballots[at].votes))
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::Answers;

    use super::*;

    fn insert(cache: &mut Cache, test: &[Action], replies: &[Reply]) {
        cache.insert(&Lexicon::new(2, Answers::EveryStep), test, replies);
    }

    #[test]
    fn one_run_that_has_lost_its_way_neither_wins_a_vote_nor_blames_the_system() {
        let [start, next] = [0, 1].map(Action::new);
        for repeats in [3, 10, 100] {
            let mut cache = Cache::new(Reply::NO, false, 3);
            insert(&mut cache, &[start, next], &[Reply::OK; 2]);
            let (test, replies): (Trace, Vec<_>) =
                [(start, Reply::OK)].into_iter().chain(vec![(next, Reply::NO); repeats]).unzip();
            insert(&mut cache, &test, &replies);
            assert!(!cache.is_nondeterministic());
            (0..3).for_each(|_| insert(&mut cache, &[start, next], &[Reply::OK; 2]));
            let mut cursor = Cursor::default();
            assert_eq!(
                [start, next].map(|step| cache.step(&mut cursor, step, None, false).ok()),
                [Some(Reply::OK); 2]
            );
        }
    }

    #[test]
    fn what_follows_a_false_refusal_is_not_held_against_the_state_before_it() {
        let mut cache = Cache::new(Reply::NO, false, 3);
        let [start, next] = [0, 1].map(Action::new);
        (0..3).for_each(|_| insert(&mut cache, &[next], &[Reply::NO]));
        for run in 1..=2000 {
            let first = if run % 100 == 0 { Reply::NO } else { Reply::OK };
            insert(&mut cache, &[start, next], &[first, Reply::OK]);
        }
        assert_eq!((cache.is_nondeterministic(), cache.leading(&[next])), (false, vec![Reply::NO]));
    }

    /// Runs in which one action is refused so many `times`, and then happens.
    fn is_blamed_for_giving_in(times: usize) -> bool {
        let mut cache = Cache::new(Reply::NO, false, 3);
        let test = vec![Action::new(0); times + 1];
        (0..20).for_each(|_| insert(&mut cache, &test, &[vec![Reply::NO; times], vec![Reply::OK]].concat()));
        assert!(cache.contradictions() > 0);
        cache.is_nondeterministic()
    }

    #[test]
    fn one_wrong_answer_among_many_repeats_is_noise_but_a_second_try_that_works_is_not() {
        assert_eq!([1, 2, 10, 1000].map(is_blamed_for_giving_in), [true, true, false, false]);
    }
}
