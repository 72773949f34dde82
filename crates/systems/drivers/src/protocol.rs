//! The client side of the line protocol.

use std::time::{Duration, Instant};

use coala_lts_core::{Action, Alphabet, Answers, Signature, Stop, Watch};
use serde::{Deserialize, Serialize};

use crate::channel::{Channel, Endpoint, broken};
use crate::instance::{Failure, Instance, Interface, Said};
use crate::waiting::Patience;

/// What a system gets for its first answer, on top of the step timeout.
const START_UP: Duration = Duration::from_secs(5);

/// The answer to `alphabet`, which also heads a journal.
#[derive(Serialize, Deserialize)]
pub struct Greeting {
    #[serde(skip_serializing_if = "Option::is_none")]
    actions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    refusal_keeps_state: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    initial_output: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reset: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parameters: Option<serde_json::Value>,
}

impl Greeting {
    pub fn of(interface: &Interface) -> Self {
        let names = Some(interface.alphabet.names().to_vec());
        let (actions, inputs) =
            if interface.answers == Answers::Outputs { (None, names) } else { (names, None) };
        let initial_output = interface.alphabet.initial_output().map(str::to_owned);
        Self {
            actions,
            inputs,
            refusal_keeps_state: interface.refusal_keeps_state,
            initial_output,
            parameters: interface.signature.declaration(),
            reset: (!interface.can_reset).then_some(false),
        }
    }

    fn bare(self) -> Result<Interface, String> {
        let alphabet = |names: Vec<String>| Alphabet::new(names).map_err(|error| error.to_string());
        let interface = match (self.actions, self.inputs) {
            (Some(names), None) => Ok(Interface::of_actions(alphabet(names)?, self.refusal_keeps_state)),
            (None, Some(names)) => Ok(Interface::of_inputs(
                alphabet(names)?.with_initial_output(self.initial_output),
                self.refusal_keeps_state,
            )),
            _ => Err("it must list either \"actions\" or \"inputs\"".to_owned()),
        };
        interface.map(|interface| interface.with_reset(self.reset != Some(false)))
    }

    /// The same with its parameters. The outer error is one of the protocol, and the inner one of a declaration.
    pub fn interface(mut self) -> Result<Result<Interface, coala_lts_core::Error>, String> {
        let parameters = self.parameters.take();
        let interface = self.bare()?;
        let signature = parameters.map_or(Ok(interface.signature.clone()), |declared| {
            Signature::declared(interface.alphabet.clone(), &declared)
        });
        Ok(signature.map(|signature| Interface { signature, ..interface }))
    }
}

/// A name that cannot travel on one line.
pub fn multi_line<'a>(names: impl IntoIterator<Item = &'a String>) -> Option<&'a String> {
    names.into_iter().find(|name| name.contains(['\n', '\r']))
}

/// A process or a server. After a failure, the next reset starts or connects it again.
pub struct Remote {
    endpoint: Endpoint,
    patience: Patience,
    watch: Watch,
    channel: Option<Channel>,
    interface: Option<Interface>,
}

impl Remote {
    pub fn new(endpoint: Endpoint, timeout: Duration, watch: Watch, expected: Option<Interface>) -> Self {
        Self { endpoint, patience: Patience::new(timeout), watch, channel: None, interface: expected }
    }

    /// Starts the system, and asks what it is.
    pub fn greet(&mut self) -> Result<Interface, Failure> {
        let timeout = self.patience.timeout.saturating_add(START_UP);
        self.channel = Some(Channel::open(&self.endpoint, timeout, &self.watch)?);
        let expected = self.interface.clone();
        let interface = self.ask("alphabet\n", timeout, |line| {
            let json = line.trim_start_matches('\u{feff}');
            let greeting: Greeting =
                serde_json::from_str(json).map_err(|_| "a JSON object was due".to_owned())?;
            let interface = match greeting.interface()? {
                Ok(interface) => interface,
                Err(error) => return Ok(Err(Stop::from(error))),
            };
            if multi_line(interface.alphabet.names()).is_some() {
                return Err("a name may not contain a line break".to_owned());
            }
            let Some(expected) = expected else { return Ok(Ok(interface)) };
            let same = expected.answers == interface.answers
                && expected.refusal_keeps_state == interface.refusal_keeps_state
                && expected.signature.parameters() == interface.signature.parameters()
                && expected.alphabet.len() == interface.alphabet.len()
                && expected.alphabet.trace(interface.alphabet.names()).is_ok();
            if same { Ok(Ok(expected)) } else { Err("every instance must give the same alphabet".to_owned()) }
        })??;
        self.interface = Some(interface.clone());
        Ok(interface)
    }

    fn ask<T>(
        &mut self,
        request: &str,
        timeout: Duration,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Failure> {
        let Some(channel) = &mut self.channel else {
            return Err(Failure::Passing("the system is gone".into()));
        };
        let answer = channel.ask(request, timeout, &self.watch).and_then(|line| {
            let request = request.trim_end();
            if line == "error" || line.starts_with("error ") {
                return Err(Failure::Passing(format!("the system answered {request:?} with {line:?}")));
            }
            let value = parse(&line)
                .map_err(|why| broken(&format!("to {request:?}, {why}, but it said"), line.as_bytes()))?;
            channel.expect_silence().map(|()| value)
        });
        answer.map_err(|failure| {
            failure.reworded(|cause| cause + &self.channel.take().map(Channel::abort).unwrap_or_default())
        })
    }
}

impl Instance for Remote {
    fn reset(&mut self) -> Result<(), Failure> {
        if self.channel.is_none() {
            self.greet()?;
        }
        self.ask("reset\n", self.patience.timeout, |line| {
            if line == "ok" { Ok(()) } else { Err("\"ok\" was due".into()) }
        })
    }

    fn step(&mut self, _: Action, name: &str) -> Result<Said, Failure> {
        let mealy = self.interface.as_ref().is_some_and(|interface| interface.answers == Answers::Outputs);
        let start = Instant::now();
        let timeout = self.patience.limit();
        let said = self.ask(&format!("step {name}\n"), timeout, |line| match (mealy, line) {
            (false, "ok" | "no") => Ok((line == "ok").into()),
            (false, _) => Err("\"ok\" or \"no\" was due".into()),
            (true, "no") => Ok(Said::No),
            (true, "out") => Ok(Said::Output(String::new())),
            (true, _) => {
                Ok(Said::Output(line.strip_prefix("out ").ok_or("\"out TEXT\" was due")?.to_owned()))
            }
        })?;
        self.patience.note(start);
        Ok(said)
    }

    fn renew(&mut self) -> bool {
        let is_ours = matches!(self.endpoint, Endpoint::Command { .. });
        self.channel.take_if(|_| is_ours);
        is_ours
    }

    fn set_hasty(&mut self, is_hasty: bool) {
        self.patience.is_hasty = is_hasty;
    }
}
