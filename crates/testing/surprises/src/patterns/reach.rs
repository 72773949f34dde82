//! A thing that one request reaches under another parent, or for another client, where its siblings turn that away.

use coala_lts_core::{DataModel, Value};
use coala_rules::data::State;
use coala_signature::{Handout, Input, Request, Step, operation, status};
use itertools::Itertools;

use super::named;
use crate::tuning::REACHING_DRAFTS;
use crate::witness::{Stage, Suspicion, cut_down};

/// The statuses that say that a thing is not there, or not for this client.
const TURNED_AWAY: [u16; 3] = [401, 403, 404];

/// The parameters of the client of `input`, if it has one, and of its path. The last is an id, and at least one comes before.
fn route(model: &DataModel, input: usize) -> Option<Vec<usize>> {
    let signature = model.signature();
    let request = Request::new(model.signature(), input);
    let holes = signature.templates()[input].holes();
    let last = *request.target.last()?;
    (last > 0 && signature.parameters()[holes[last]].is_id()).then(|| holes[..=last].to_vec())
}

fn reply(model: &DataModel, state: &State, input: &Input) -> String {
    model.react(&mut state.clone(), input, None).output.unwrap_or_default()
}

fn succeeds(reply: &str) -> bool {
    status(reply).is_some_and(|code| code < 300)
}

/// Whether `input` succeeds by a route on which its siblings do not. If so, one of those, and its reply.
fn objector(
    model: &DataModel,
    state: &State,
    input: &Input,
    sent: &[(usize, Value)],
) -> Option<(usize, String)> {
    let signature = model.signature();
    let route = route(model, input.template)?;
    let siblings =
        (0..model.rules().len()).filter(|&other| self::route(model, other).as_ref() == Some(&route));
    let like = |template: usize| {
        let rest = signature.templates()[template].holes()[route.len()..].iter();
        let rest = rest.map(|&hole| &signature.parameters()[hole]);
        let rest = rest
            .map(|parameter| parameter.constants().first().cloned().unwrap_or_else(|| parameter.numbered(1)));
        Input { template, arguments: input.arguments[..route.len()].iter().cloned().chain(rest).collect() }
    };
    // The position in the route at which another value would let the sibling succeed.
    let wrong_hole = |sibling: &Input| {
        (0..route.len() - 1).find(|&hole| {
            sent.iter().filter(|(parameter, _)| *parameter == route[hole]).any(|(_, value)| {
                let mut other = sibling.clone();
                other.arguments[hole] = value.clone();
                succeeds(&reply(model, state, &other))
            })
        })
    };
    let mut objectors = Vec::new();
    let mut lenient = 0;
    for sibling in siblings.unique_by(|&other| operation(signature, other)).map(like) {
        let said = reply(model, state, &sibling);
        lenient += usize::from(succeeds(&said));
        if status(&said).is_some_and(|code| TURNED_AWAY.contains(&code)) {
            objectors.extend(wrong_hole(&sibling).map(|hole| (sibling.template, said, hole)));
        }
    }
    // That all may read what one may change is usual. A wrong parent never is.
    let is_odd = objectors.len() > lenient;
    let target = Request::new(signature, input.template).target;
    let (sibling, said, _) = objectors.into_iter().find(|(.., hole)| is_odd || target.contains(hole))?;
    Some((sibling, said))
}

/// Each step of `test` that succeeds against an objector, with that.
fn trespasses(model: &DataModel, test: &[Step]) -> Vec<(usize, (usize, String))> {
    let mut state = model.initial();
    let mut handout = Handout::default();
    let mut sent = Vec::new();
    let mut found = Vec::new();
    for (at, step) in test.iter().enumerate() {
        let input = handout.resolve(model.signature(), step);
        let before = state.clone();
        let answer = model.react(&mut state, &input, None);
        handout.note(step, &answer.given);
        if succeeds(answer.output.as_deref().unwrap_or("")) {
            found.extend(objector(model, &before, &input, &sent).map(|objector| (at, objector)));
        }
        let holes = model.signature().templates()[step.template].holes().iter().copied();
        sent = sent.into_iter().chain(holes.zip(input.arguments)).chain(answer.given).unique().collect();
    }
    found
}

pub(crate) fn by_another_route(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let has_routes = (0..model.rules().len()).any(|input| route(model, input).is_some());
    let drafts = stage.drafts.iter().take(if has_routes { REACHING_DRAFTS } else { 0 });
    let skeleton = model.skeleton();
    let tests =
        drafts.flat_map(|draft| trespasses(&skeleton, draft).into_iter().map(|(at, _)| &draft[..=at]));
    let suspicion = |test: &[Step]| {
        let input = test.last()?.template;
        let shows = |test: &[Step]| {
            trespasses(&skeleton, test).into_iter().map(|(at, _)| at).find(|&at| test[at].template == input)
        };
        let test = cut_down(test.to_vec(), shows);
        let (last, (sibling, expected)) = trespasses(model, &test).pop()?;
        let [input, sibling] = [input, sibling].map(|input| named(stage.model, input));
        let reason = format!(
            "{input} succeeds on a thing under another parent or for another client, which {sibling} refuses."
        );
        Some(Suspicion { guilty: Some(last), ..Suspicion::new(reason, test, expected) })
    };
    tests
        .unique_by(|test| test.last().map(|step| operation(model.signature(), step.template)))
        .filter_map(suspicion)
        .collect()
}
