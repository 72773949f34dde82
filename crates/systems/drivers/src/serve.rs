//! The server side of the line protocol.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use coala_lts_core::{Action, Behaviour, PartsModel, TableModel};

use crate::channel::MAX_LINE;
use crate::instance::{DataPlayer, Instance, Interface, PartsPlayer, Player, Said};
use crate::protocol::{Greeting, multi_line};

/// Plays `behaviour` as a live system, until `quit` or the end of `input`.
///
/// A refusal never changes the state. `refusal_keeps_state` is whether the client is told so.
pub fn serve(
    behaviour: Arc<dyn Behaviour>,
    refusal_keeps_state: bool,
    input: impl BufRead,
    output: impl Write,
) -> io::Result<()> {
    if let Some(name) = multi_line(behaviour.alphabet().names()) {
        return Err(io::Error::other(format!(
            "the action {name:?} has a line break, which no line can carry; rename it"
        )));
    }
    play(
        &Interface::of_behaviour(behaviour.as_ref(), refusal_keeps_state),
        &mut Player::new(behaviour),
        input,
        output,
    )
}

/// The same for a model with data, which takes whole lines with any values.
pub fn serve_data(
    model: TableModel,
    refusal_keeps_state: bool,
    input: impl BufRead,
    output: impl Write,
) -> io::Result<()> {
    play(&Interface::of_data(model.data(), refusal_keeps_state), &mut DataPlayer::new(model), input, output)
}

/// The same for a model in parts.
pub fn serve_parts(
    model: PartsModel,
    refusal_keeps_state: bool,
    input: impl BufRead,
    output: impl Write,
) -> io::Result<()> {
    play(&Interface::of_parts(&model, refusal_keeps_state), &mut PartsPlayer::new(model), input, output)
}

fn play(
    interface: &Interface,
    player: &mut dyn Instance,
    mut input: impl BufRead,
    mut output: impl Write,
) -> io::Result<()> {
    let find = |name: &str| match interface.signature.has_parameters() {
        true => interface.signature.input(name).ok().map(|input| Action::new(input.template)),
        false => interface.alphabet.find(name),
    };
    let mut bytes = Vec::new();
    loop {
        bytes.clear();
        if input.by_ref().take(MAX_LINE as u64).read_until(b'\n', &mut bytes)? == 0 {
            return Ok(());
        }
        if bytes.len() == MAX_LINE {
            return Err(io::Error::other(format!("a request is longer than {MAX_LINE} bytes")));
        }
        let line = String::from_utf8_lossy(&bytes);
        let line = line.trim_end_matches(['\n', '\r']);
        let mut answer = match (line, line.strip_prefix("step ")) {
            ("quit", _) => return Ok(()),
            ("alphabet", _) => serde_json::to_string(&Greeting::of(interface))?,
            ("reset", _) => player.reset().map_or("error cannot reset", |()| "ok").to_owned(),
            (_, Some(name)) => match find(name).map(|action| player.step(action, name)) {
                Some(Ok(Said::Ok)) => "ok".to_owned(),
                Some(Ok(Said::No)) => "no".to_owned(),
                Some(Ok(Said::Output(text))) if text.contains(['\n', '\r']) => {
                    "error the reply has a line break".to_owned()
                }
                Some(Ok(Said::Output(text))) => format!("out {text}"),
                Some(Err(_)) => format!("error no single output for {name:?}"),
                None => format!("error unknown action {name:?}"),
            },
            _ => format!("error unknown request {line:?}; send alphabet, reset, step NAME or quit"),
        };
        answer.push('\n');
        output.write_all(answer.as_bytes())?;
        output.flush()?;
    }
}
