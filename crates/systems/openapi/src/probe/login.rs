//! The usual ways to log in: with examples, by registering first, through OAuth2's password flow, and with a CSRF cookie.

use coala_signature::{fields, status};

use super::Prober;
use crate::description::{Description, entries};
use crate::names::{mentions, words};
use crate::plan::{Field, Filling, Location, Plan};
use crate::service::{Absence, Http, split_url};
use crate::sorts::{Sort, example};

const LOGINS: [&str; 8] =
    ["login", "signin", "token", "tokens", "session", "sessions", "authenticate", "authentication"];
const REGISTRATIONS: [&str; 7] =
    ["register", "registration", "signup", "users", "user", "accounts", "account"];
const IDENTITIES: [&str; 6] = ["email", "username", "user", "login", "identifier", "identity"];
const CSRF: [&str; 4] = ["csrf", "xsrf", "csrftoken", "xsrftoken"];
/// The names of a token in a reply, the best first.
const TOKENS: [&str; 6] = ["access", "token", "jwt", "key", "session", "bearer"];
const FRESH: &str = "{fresh}";
const FRESH_PASSWORD: &str = "Pw7-{fresh}";
/// Where the user can put credentials, if nothing else gives them.
const FROM_ENVIRONMENT: [&str; 2] = ["${LOGIN_USER}", "${LOGIN_PASSWORD}"];
const IN_LOGIN: &str = "it succeeds as a step of `login`";

/// Steps that may log in, and the operations that they are.
struct Way {
    steps: Vec<String>,
    operations: Vec<usize>,
}

fn is_password(field: &Field) -> bool {
    mentions(&field.name, &["password", "password1", "password2", "pass", "passwd"])
}

fn ends_with(plan: &Plan, wanted: &[&str]) -> bool {
    let last = words(plan.path.trim_end_matches('/').rsplit('/').next().unwrap_or(""));
    wanted.contains(&last.concat().as_str())
        || last.last().is_some_and(|word| wanted.contains(&word.as_str()))
}

fn takes_password(plan: &Plan) -> bool {
    plan.method == "POST" && plan.depth() == 0 && plan.fields.iter().any(is_password)
}

/// Whether it ends or renews a session, which would only get in the way of `login`.
pub fn is_logout(plan: &Plan) -> bool {
    plan.depth() == 0 && ends_with(plan, &["logout", "signout", "logoff"])
}

/// `plan` as a step, with `identity` and `password`. Without them, it has its examples.
fn step(plan: &Plan, credentials: Option<[&str; 2]>) -> Option<String> {
    let mut plan = plan.clone();
    let is_identity = |field: &Field| {
        field.place == Location::Body
            && field.has_hole()
            && words(&field.name).last().is_some_and(|word| IDENTITIES.contains(&word.as_str()))
    };
    let needs_identity = !plan.sent().any(|(_, field)| is_identity(field));
    let identity = plan.fields.iter().position(is_identity).filter(|_| needs_identity);
    let wanted = |at: &usize| {
        is_password(&plan.fields[*at]) || plan.fields[*at].name == "grant_type" || identity == Some(*at)
    };
    let chosen: Vec<usize> = (0..plan.fields.len()).filter(wanted).collect();
    plan = plan.choosing(&chosen);
    let mut is_whole = true;
    let text = plan.text(&mut |at| {
        let field = &plan.fields[at];
        let ending = if let Filling::Varied(_, ending) = field.filling { ending } else { "" };
        match (credentials, &field.filling) {
            _ if field.name == "grant_type" => "password".to_owned(),
            (_, Filling::Varied(Sort::Choice(values) | Sort::Samples(values), _))
                if !is_password(field) && !is_identity(field) =>
            {
                values[0].clone()
            }
            (_, Filling::Varied(Sort::Range(low, _), _)) => low.to_string(),
            (Some([_, password]), _) if is_password(field) => password.to_owned(),
            (Some([identity, _]), _) if is_identity(field) && identity != FRESH => identity.to_owned(),
            (Some(_), _) => format!("{FRESH}{ending}"),
            (None, _) => example(&field.schema)
                .filter(|text| !text.contains(['"', '&', '{', '\\']))
                .unwrap_or_else(|| {
                    is_whole = false;
                    String::new()
                }),
        }
    });
    is_whole.then_some(text)
}

/// The path of the token in `reply`.
fn token_place(reply: &str) -> Option<String> {
    let rank = |path: &String| TOKENS.iter().position(|word| mentions(path, &[word]));
    let tokens = fields(reply)
        .into_iter()
        .filter(|field| field.span.len() >= 16 && field.path.starts_with('.'))
        .map(|field| field.path);
    tokens
        .filter(|path| !mentions(path, &["refresh", "type"]))
        .filter(|path| rank(path).is_some() || path == ".")
        .min_by_key(rank)
}

impl Prober<'_> {
    fn ways(&self, description: &Description) -> Vec<Way> {
        let with = |ends: &'static [&str]| {
            (0..self.blank.len())
                .filter(move |&at| takes_password(&self.blank[at]) && ends_with(&self.blank[at], ends))
        };
        let mut ways = Vec::new();
        for login in with(&LOGINS) {
            let alone = [Some(FROM_ENVIRONMENT), None]
                .into_iter()
                .filter_map(|credentials| step(&self.blank[login], credentials));
            ways.extend(alone.map(|step| Way { steps: vec![step], operations: vec![login] }));
            for register in with(&REGISTRATIONS) {
                for identity in [FRESH, "{fresh}@example.com"] {
                    let steps = [(register, FRESH), (login, identity)]
                        .map(|(at, identity)| step(&self.blank[at], Some([identity, FRESH_PASSWORD])));
                    ways.push(Way { steps: steps.into_iter().flatten().collect(), operations: vec![login] });
                }
            }
        }
        for (_, scheme) in entries(description.schemes()) {
            let flow = if scheme["flow"] == "password" { scheme } else { &scheme["flows"]["password"] };
            let [user, password] = FROM_ENVIRONMENT;
            let step = |url: &str| {
                let path = if url.contains("//") { split_url(url).1 } else { url };
                format!(
                    "POST /{} grant_type=password&username={user}&password={password}",
                    path.trim_start_matches('/')
                )
            };
            ways.extend(
                flow["tokenUrl"].as_str().map(|url| Way { steps: vec![step(url)], operations: Vec::new() }),
            );
        }
        ways
    }

    /// The reply to the last step of `way`, if that succeeds.
    fn walk(&mut self, way: &Way, number: usize) -> Option<String> {
        let fresh = format!("probeuser{}{number}", self.world.requests());
        let mut reply = String::new();
        for step in &way.steps {
            reply = self.world.send_text(step, &vec![fresh.clone(); step.matches(FRESH).count()]).ok()?;
        }
        matches!(status(&reply), Some(200..400)).then_some(reply)
    }

    /// A read that is refused to a stranger.
    fn guarded_read(&mut self) -> Option<usize> {
        let mut reads: Vec<usize> = (0..self.blank.len())
            .filter(|&at| self.blank[at].is_read() && self.blank[at].depth() == 0)
            .collect();
        reads.sort_by_key(|&at| !ends_with(&self.blank[at], &["me", "user", "profile"]));
        reads.into_iter().take(5).find(|&at| {
            let plan = self.blank[at].clone();
            self.world.send(at, &plan).is_err_and(|refusal| matches!(refusal.status, Some(401 | 403)))
        })
    }

    /// Takes the first way that gives a token or a cookie with which the service lets a client in.
    pub(super) fn log_in(&mut self, description: &Description) {
        for (number, way) in self.ways(description).into_iter().enumerate() {
            let stranger = self.http.clone();
            let Some(reply) = self.walk(&way, number) else { continue };
            let _ = self.world.configure(&stranger);
            let witness = self.guarded_read();
            for http in logged_in(&stranger, &way, token_place(&reply)) {
                let is_let_in = self.world.configure(&http).is_ok()
                    && witness.is_none_or(|read| self.world.send(read, &self.blank[read]).is_ok());
                if is_let_in {
                    self.http = http;
                    self.absent.extend(
                        way.operations.iter().map(|&operation| (operation, Absence::Serves(IN_LOGIN))),
                    );
                    return;
                }
            }
            let _ = self.world.configure(&stranger);
        }
    }

    /// Looks for a read that sets a cookie which writes must repeat in a header.
    pub(super) fn fetch_csrf(&mut self) {
        let asked = self
            .blank
            .iter()
            .flat_map(|plan| &plan.fields)
            .find(|field| field.place == Location::Header && mentions(&field.name, &CSRF));
        let asked = asked.map(|field| field.name.clone());
        let mut reads: Vec<usize> = (0..self.blank.len())
            .filter(|&at| self.blank[at].is_read() && self.blank[at].holes() == 0)
            .collect();
        reads.sort_by_key(|&at| !mentions(&self.blank[at].path, &CSRF));
        for at in reads.into_iter().take(2) {
            let step = self.blank[at].text(&mut |_| String::new());
            let is_named = mentions(&self.blank[at].path, &CSRF);
            let Some(reply) = self.world.send_text(&step, &[]).ok().filter(|_| is_named || asked.is_some())
            else {
                return;
            };
            let Some(place) = fields(&reply)
                .into_iter()
                .map(|field| field.path)
                .find(|path| mentions(path, &CSRF) || is_named && path == ".token")
            else {
                continue;
            };
            let usual = if mentions(&place, &["xsrf"]) {
                "X-XSRF-TOKEN"
            } else if place == "csrftoken" {
                "X-CSRFToken"
            } else {
                "X-CSRF-Token"
            };
            let mut http = self.http.clone();
            http.login.insert(0, step);
            http.keep.insert("csrf".to_owned(), place);
            http.headers.insert(asked.clone().unwrap_or(usual.to_owned()), "{csrf}".to_owned());
            if self.world.configure(&http).is_ok() {
                self.http = http;
                self.absent.extend(is_named.then_some((at, Absence::Serves(IN_LOGIN))));
            }
            return;
        }
    }
}

/// The settings with which `way` may be used. Without a token, its cookie does the work.
fn logged_in(stranger: &Http, way: &Way, token: Option<String>) -> Vec<Http> {
    let mut http = stranger.clone();
    http.login.extend(way.steps.iter().cloned());
    let asked = std::mem::take(&mut http.unused_headers);
    let Some(token) = token else { return vec![http] };
    let with_cookie = http.clone();
    http.keep.insert("token".to_owned(), token);
    let named = asked.into_keys().filter(|name| name != "Cookie").map(|name| (name, "{token}"));
    let usual = ["Bearer {token}", "Token {token}"].map(|value| ("Authorization".to_owned(), value));
    let with_header = |(name, value): (String, &str)| {
        let mut http = http.clone();
        http.headers.insert(name, value.to_owned());
        http
    };
    usual.into_iter().chain(named).map(with_header).chain([with_cookie]).collect()
}
