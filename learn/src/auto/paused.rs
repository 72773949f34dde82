//! The refusal learner as something that takes turns. It runs on a thread of its own, and only ever while this one waits.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::Scope;

use coala_lts_core::{Alphabet, Answers, Equivalence, Model, Reply, Stop, Teacher, Trace, Watch};
use coala_refusal_learner::RefusalLearner;
use rustc_hash::{FxHashMap, FxHashSet};

/// As much as a main thread may have, and more.
const STACK_BYTES: usize = 64 << 20;

/// What the learner wants next.
pub(super) enum Request {
    Tests(Vec<Trace>),
    Equivalence(Model),
    Proposal(Model),
    End(Result<Model, Stop>),
}

pub(super) enum Response {
    /// The replies, and the texts of those among them that are new.
    Replies(Vec<Vec<Reply>>, Vec<(Reply, String)>),
    Equivalence(Equivalence),
    Noted,
}

/// Dropping it ends the learner.
pub(super) struct Paused {
    requests: Receiver<Request>,
    responses: Sender<Response>,
    spelt: FxHashSet<Reply>,
}

impl Paused {
    pub fn start<'a>(
        scope: &'a Scope<'a, '_>,
        learner: &'a RefusalLearner,
        teacher: &dyn Teacher,
    ) -> Result<Self, Stop> {
        let ((asking, requests), (responses, hearing)) = (channel(), channel());
        let mut stand_in = StandIn {
            requests: asking,
            responses: hearing,
            alphabet: teacher.alphabet().clone(),
            answers: teacher.answers(),
            ends_at_refusal: teacher.ends_at_refusal(),
            is_exact: teacher.is_exact(),
            batch_size: teacher.batch_size(),
            longest_test: teacher.longest_test(),
            watch: teacher.watch(),
            outputs: FxHashMap::default(),
        };
        let work = move || {
            let end = learner.learn(&mut stand_in);
            // Nobody listens once the other learner has won.
            let _ = stand_in.requests.send(Request::End(end));
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).map_err(|error| {
            Stop::Unsuitable(format!("cannot start a thread: {error}; raise the limit on memory"))
        })?;
        Ok(Self { requests, responses, spelt: FxHashSet::default() })
    }

    /// Lets the learner work until it wants something.
    pub fn next(&self) -> Request {
        self.requests.recv().unwrap_or(Request::End(Err(Stop::Interrupted)))
    }

    pub fn respond(&self, response: Response) {
        // A learner that has gone shows at the next request.
        let _ = self.responses.send(response);
    }

    pub fn reply(&mut self, replies: Vec<Vec<Reply>>, teacher: &dyn Teacher) {
        let new = replies.iter().flatten().filter(|&&reply| self.spelt.insert(reply));
        let texts = new.map(|&reply| (reply, teacher.output(reply).to_owned())).collect();
        self.respond(Response::Replies(replies, texts));
    }
}

struct StandIn {
    requests: Sender<Request>,
    responses: Receiver<Response>,
    alphabet: Alphabet,
    answers: Answers,
    ends_at_refusal: bool,
    is_exact: bool,
    batch_size: usize,
    longest_test: usize,
    watch: Watch,
    outputs: FxHashMap<Reply, String>,
}

impl StandIn {
    fn ask(&self, request: Request) -> Option<Response> {
        self.requests.send(request).ok().and_then(|()| self.responses.recv().ok())
    }
}

impl Teacher for StandIn {
    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        let Some(Response::Replies(replies, texts)) = self.ask(Request::Tests(tests.to_vec())) else {
            return Err(Stop::Interrupted);
        };
        self.outputs.extend(texts);
        Ok(replies)
    }

    fn equivalence(&mut self, hypothesis: &Model) -> Result<Equivalence, Stop> {
        let Some(Response::Equivalence(answer)) = self.ask(Request::Equivalence(hypothesis.clone())) else {
            return Err(Stop::Interrupted);
        };
        Ok(answer)
    }

    fn propose(&mut self, hypothesis: &Model) {
        self.ask(Request::Proposal(hypothesis.clone()));
    }

    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn answers(&self) -> Answers {
        self.answers
    }

    fn ends_at_refusal(&self) -> bool {
        self.ends_at_refusal
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn output(&self, reply: Reply) -> &str {
        self.outputs.get(&reply).map_or("", String::as_str)
    }

    fn batch_size(&self) -> usize {
        self.batch_size
    }

    fn longest_test(&self) -> usize {
        self.longest_test
    }

    fn watch(&self) -> Watch {
        self.watch.clone()
    }
}
