//! A model of an HTTP service, played as a mock of it.

mod matching;
mod world;

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};

use coala_lts_core::PartsModel;
use coala_signature::{Tree, inside, is_error, status};
use serde_json::{Map, json};
use tiny_http::{Header, Response, Server};

use self::matching::{Pattern, object};
use self::world::World;
use crate::clients::http::call::Call;

/// The header that chooses a state, the one that says which client of the system file this is, and the route that
/// forgets a state.
const STATE: &str = "X-Coala-State";
const CLIENT: &str = "X-Coala-Client";
const RESET: &str = "/_coala/reset";
/// The most bytes of a request's body, and the most states at one time.
const MAX_BODY: usize = 1 << 20;
const MAX_STATES: usize = 1000;

/// A mock that listens on loopback.
pub struct Mock {
    server: Server,
    address: SocketAddr,
    service: Service,
}

struct Service {
    model: PartsModel,
    patterns: Vec<Pattern>,
    worlds: BTreeMap<String, World>,
}

fn refusal(status: u16, error: &str) -> String {
    format!("{status} {}", json!({"error": error}))
}

impl Mock {
    /// Port 0 is any free one.
    pub fn new(model: PartsModel, port: u16) -> io::Result<Self> {
        let patterns = Pattern::all(model.signature());
        if patterns.is_empty() {
            return Err(io::Error::other(
                "no input of the model is a request of HTTP; serve it with --listen instead",
            ));
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        // Connections take this over. Without it, a reply that is written in two pieces waits 40 ms.
        rustix::net::sockopt::set_tcp_nodelay(&listener, true)?;
        let address = listener.local_addr()?;
        let server = Server::from_listener(listener, None).map_err(io::Error::other)?;
        Ok(Self { server, address, service: Service { model, patterns, worlds: BTreeMap::new() } })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Answers requests, one at a time, for as long as the process lives.
    pub fn run(mut self) {
        for mut request in self.server.incoming_requests() {
            let mut body = Vec::new();
            let reply = match request.as_reader().take(MAX_BODY as u64 + 1).read_to_end(&mut body) {
                Ok(length) if length > MAX_BODY => {
                    refusal(413, &format!("a body may have at most {MAX_BODY} bytes"))
                }
                Ok(_) => self.service.answer(&call_of(&request, &body)),
                Err(error) => refusal(400, &error.to_string()),
            };
            // A client that has left needs no reply.
            let _ = request.respond(response(&reply));
        }
    }
}

fn call_of(request: &tiny_http::Request, body: &[u8]) -> Call {
    let headers =
        request.headers().iter().map(|header| (header.field.to_string(), header.value.to_string())).collect();
    let method = request.method().to_string();
    let target = request.url().to_owned();
    let call =
        Call { client: None, method, target, headers, body: String::from_utf8_lossy(body).into_owned() };
    Call { client: call.header(CLIENT).map(str::to_owned), ..call }
}

/// The response that a reply of a model stands for.
fn response(reply: &str) -> Response<io::Cursor<Vec<u8>>> {
    let tree = Tree::parse(reply).filter(|tree| tree.is_whole && tree.head.len() == 3);
    let members = tree.iter().flat_map(|tree| &tree.headers);
    let mut headers: Vec<(&str, String)> =
        members.map(|(name, value)| (&**name, reply[inside(reply, value)].replace("\\\"", "\""))).collect();
    let body = match &tree {
        Some(tree) => tree.body.as_ref().map_or("", |body| &reply[body.span.clone()]),
        None => reply.get(4..).unwrap_or(""),
    };
    let is_json = serde_json::from_str::<serde::de::IgnoredAny>(body).is_ok();
    headers.push((
        "Content-Type",
        if is_json { "application/json" } else { "text/plain; charset=utf-8" }.to_owned(),
    ));
    let headers = headers
        .iter()
        .filter(|(_, value)| !value.contains(['\r', '\n']))
        .filter_map(|(name, value)| Header::from_bytes(*name, &**value).ok());
    headers
        .fold(Response::from_data(body).with_status_code(status(reply).unwrap_or(500)), Response::with_header)
}

impl Service {
    /// The reply to `call`, as a model writes one.
    fn answer(&mut self, call: &Call) -> String {
        let state = call.header(STATE).unwrap_or_default();
        if call.method == "POST" && call.path() == RESET {
            self.worlds.remove(state);
            return "204".to_owned();
        } else if self.worlds.len() >= MAX_STATES && !self.worlds.contains_key(state) {
            return refusal(
                507,
                &format!("there may be at most {MAX_STATES} states; end one with POST {RESET}"),
            );
        }
        let world = self.worlds.entry(state.to_owned()).or_insert_with(|| World::new(&self.model));
        let routes = Routes { model: &self.model, patterns: &self.patterns };
        routes.answer(world, call).or_else(|| routes.patch(world, call)).unwrap_or_else(|| {
            let nearest = self.patterns.iter().rev().max_by_key(|pattern| pattern.likeness(call));
            let nearest = nearest.map(|pattern| &self.model.signature().inputs().names()[pattern.input]);
            format!("501 {}", json!({"error": "the model has no such input", "nearest": nearest}))
        })
    }
}

struct Routes<'a> {
    model: &'a PartsModel,
    patterns: &'a [Pattern],
}

impl Routes<'_> {
    /// None if `call` is no input.
    fn answer(&self, world: &mut World, call: &Call) -> Option<String> {
        let matches = self.patterns.iter().filter_map(|pattern| Some((pattern, pattern.read(call)?)));
        let (pattern, found) =
            matches.min_by_key(|(pattern, found)| (found.loose.len(), pattern.holes_in_path()))?;
        let reply = world.answer(self.model, pattern.input, found);
        Some(reply.unwrap_or_else(|| refusal(501, "the model refuses this input here")))
    }

    /// A PATCH whose keys are those of no one input. It becomes one for each input that has some of them, in which the other
    /// keys have the values that a GET of the thing shows.
    fn patch(&self, world: &mut World, call: &Call) -> Option<String> {
        let sent = object(&call.body).filter(|_| call.method == "PATCH")?;
        let shown = self.answer(
            &mut world.clone(),
            &Call { method: "GET".to_owned(), body: String::new(), ..call.clone() },
        )?;
        if is_error(&shown) {
            return Some(shown);
        }
        let mut wanted = object(&shown[shown.find('{')?..])?;
        wanted.extend(sent.clone());
        let mut patched = world.clone();
        let mut left = Vec::from_iter(sent.keys());
        let mut reply = None;
        while let Some(&key) = left.first() {
            let (keys, piece) = self.patterns.iter().find_map(|pattern| {
                let keys = Some(pattern.keys()).filter(|keys| keys.contains(key))?;
                let body: Option<Map<_, _>> =
                    keys.iter().map(|key| Some((key.clone(), wanted.get(key)?.clone()))).collect();
                let piece = Call { body: json!(body?).to_string(), ..call.clone() };
                pattern.read(&piece).map(|_| (keys, piece))
            })?;
            reply = self.answer(&mut patched, &piece);
            if reply.as_deref().is_some_and(is_error) {
                return reply;
            }
            left.retain(|key| !keys.contains(key));
        }
        *world = patched;
        reply
    }
}
