//! HTTP. Every run has new connections and no cookies but those of its login. No request is sent twice, unless the
//! server asks for that or has refused its credentials.

pub mod call;
mod later;
pub mod login;
mod response;
mod settings;
mod transport;

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use coala_lts_core::Stop;
use coala_signature::{http_reply, status};
use ureq::{Agent, Error};
use url::Url;

use self::call::Call;
use self::login::{Credentials, FRESH, Login};
use self::response::Response;
use self::settings::Headers;
pub use self::settings::{Settings, address};
use super::{Client, Context, hung, too_long};
use crate::file::request::Request;
use crate::instance::{Failure, Said};
use crate::waiting::{aside, sleep};

const MAX_REDIRECTS: usize = 5;
/// A server that asks for a longer wait means its reply, as with a locked account.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
/// The pause between two polls doubles from the first of these to the second.
const POLLING: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(500)];
const UNAUTHORIZED: u16 = 401;
/// So many of those in a row are no longer a part of a service's behaviour.
const REFUSALS_IN_A_ROW: usize = 20;
/// A kept value that is shorter is no secret, and hiding it would garble replies.
const SHORTEST_KEPT: usize = 8;
/// In `reply_headers`, every header and cookie.
const ALL: &str = "*";

/// A URL up to its path.
fn origin(url: &str) -> &str {
    &url[..url.match_indices('/').nth(2).map_or(url.len(), |(at, _)| at)]
}

#[derive(Clone)]
pub struct Http {
    settings: Settings,
    /// Each client's connections.
    agents: BTreeMap<Option<String>, Agent>,
    credentials: BTreeMap<Option<String>, Credentials>,
    /// What each client knew when it had just logged in.
    logged_in: BTreeMap<Option<String>, Credentials>,
    /// The word for `{fresh}` in this run.
    fresh: String,
    /// The inputs that a new login has not helped.
    always_refused: BTreeSet<String>,
    /// The inputs that have been let in as the first step of a run.
    let_in: BTreeSet<String>,
    is_first_step: bool,
    refusals_in_a_row: usize,
}

impl Http {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            agents: BTreeMap::new(),
            credentials: BTreeMap::new(),
            logged_in: BTreeMap::new(),
            fresh: String::new(),
            always_refused: BTreeSet::new(),
            let_in: BTreeSet::new(),
            is_first_step: true,
            refusals_in_a_row: 0,
        }
    }

    /// The headers of `call`, with what its client has kept, and the cookies that it has for `url`.
    fn headers(&self, call: &Call, url: &str) -> Headers {
        let credentials = self.credentials.get(&call.client);
        let filled = |(name, value)| Some((name, self.settings.login.filled(value, credentials)?));
        let mut headers: Headers = self.settings.headers_of(call).into_iter().filter_map(filled).collect();
        let written =
            headers.extract_if(.., |(name, _)| name.eq_ignore_ascii_case("cookie")).map(|(_, value)| value);
        let jar = credentials.zip(Url::parse(url).ok());
        let stored = jar.iter().flat_map(|(credentials, url)| credentials.cookies.get_request_values(url));
        let cookies: Vec<String> =
            written.chain(stored.map(|(name, value)| format!("{name}={value}"))).collect();
        headers.extend((!cookies.is_empty()).then(|| ("Cookie".to_owned(), cookies.join("; "))));
        headers
    }

    /// Like a browser, it passes over a cookie that is broken or not for this server.
    fn keep_cookies(&mut self, call: &Call, url: &str, response: &Response) {
        let credentials = self.credentials.entry(call.client.clone()).or_default();
        for cookie in response.set_cookies() {
            let _ = Url::parse(url).map(|url| credentials.cookies.parse(cookie, &url));
        }
        self.settings.login.note(response, false, credentials);
    }

    fn fetch(
        &mut self,
        call: &Call,
        url: &str,
        context: &Context<'_>,
    ) -> Result<Result<Response, Error>, Stop> {
        let new = || transport::agent(&self.settings.tls, context.gate.cloned());
        let agent = self.agents.entry(call.client.clone()).or_insert_with(new).clone();
        let headers = self.headers(call, url);
        let limit = context.patience.limit();
        let call = call.clone();
        let url = url.to_owned();
        aside(&context.terms.watch, move || transport::fetch(&agent, call, &url, headers, limit))
    }

    /// The response, after any redirects and any waits that the server asks for.
    fn settled(
        &mut self,
        request: &Request,
        call: &Call,
        mut url: String,
        context: &Context<'_>,
    ) -> Result<Response, Failure> {
        let mut redirects = 0;
        let start = Instant::now();
        loop {
            let response =
                self.fetch(call, &url, context)?.map_err(|error| failure(error, request, context))?;
            self.keep_cookies(call, &url, &response);
            match (response.retry_after().filter(|wait| *wait <= LONGEST_WAIT), response.redirect(call, &url))
            {
                (Some(_), _) if start.elapsed() > LONGEST_WAIT.min(4 * context.patience.timeout) => {
                    let cause = format!(
                        "the system keeps answering {:?} with {}; lower --rate, or raise the step timeout",
                        request.name, response.status
                    );
                    return Err(Stop::Fault(cause).into());
                }
                (Some(wait), _) => sleep(wait, &context.terms.watch)?,
                (None, Some(next)) if redirects < MAX_REDIRECTS => (url, redirects) = (next, redirects + 1),
                (None, _) => return Ok(response),
            }
            context.terms.throttle.wait(&context.terms.watch)?;
        }
    }

    /// Only the last step must succeed, since an earlier one may register a user who is there already.
    fn log_in(&mut self, client: &Option<String>, context: &Context<'_>) -> Result<(), Failure> {
        let login = self.settings.login.clone();
        let base = context.seat.fill(&self.settings.base);
        self.credentials.entry(client.clone()).or_default().kept.clear();
        let mut last = None;
        for step in &login.steps {
            let Some(call) = Login::call(step, client.as_deref(), &self.fresh, &self.credentials[client])
            else {
                continue;
            };
            context.terms.throttle.wait(&context.terms.watch)?;
            let response = self.settled(step, &call, format!("{base}{}", call.target), context)?;
            login.note(&response, true, self.credentials.entry(client.clone()).or_default());
            last = Some((step, response));
        }
        let credentials = self.credentials[client].clone();
        if let Some((step, response)) = last {
            let missing = login.keep.iter().find(|(name, _)| !credentials.kept.contains_key(*name));
            let cause = match missing {
                _ if response.status >= 400 => Some("check its credentials".to_owned()),
                Some((_, place)) => Some(format!("no step has given {place}; correct `keep`")),
                None => None,
            };
            if let Some(cause) = cause {
                let reply = http_reply(response.status, &[], &self.without_kept(response.body));
                return Err(Stop::Unsuitable(format!(
                    "cannot log in: {:?} gets {reply:?}; {cause}",
                    step.name
                ))
                .into());
            }
        }
        self.logged_in.insert(client.clone(), credentials);
        Ok(())
    }

    /// The response to `call` from a client that is logged in, anew if its token has expired.
    fn authorized(
        &mut self,
        request: &Request,
        call: &Call,
        context: &Context<'_>,
    ) -> Result<Response, Failure> {
        let url = context.seat.fill(&self.settings.base) + &call.target;
        if !self.logged_in.contains_key(&call.client) {
            self.log_in(&call.client, context)?;
        }
        let response = self.settled(request, call, url.clone(), context)?;
        let may_help = !self.settings.login.steps.is_empty() && !self.always_refused.contains(&request.name);
        if response.status != UNAUTHORIZED {
            self.always_refused.remove(&request.name);
            return Ok(response);
        } else if !may_help {
            return Ok(response);
        }
        self.log_in(&call.client, context)?;
        context.terms.throttle.wait(&context.terms.watch)?;
        let response = self.settled(request, call, url, context)?;
        if response.status == UNAUTHORIZED && !self.let_in.contains(&request.name) {
            self.always_refused.insert(request.name.clone());
        }
        Ok(response)
    }

    /// Fails once everything is refused, even a step that has opened an earlier run.
    fn check_credentials(&mut self, request: &Request, response: &Response) -> Result<(), Stop> {
        let is_first = std::mem::take(&mut self.is_first_step);
        if response.status != UNAUTHORIZED {
            self.refusals_in_a_row = 0;
            self.let_in.extend(is_first.then(|| request.name.clone()));
            return Ok(());
        }
        self.refusals_in_a_row += 1;
        let has_changed = is_first && self.let_in.contains(&request.name);
        if has_changed && self.refusals_in_a_row >= REFUSALS_IN_A_ROW && self.settings.has_credentials() {
            return Err(Stop::Unsuitable(format!(
                "the credentials have stopped working: the last {} requests got 401, and {:?} was let in before; \
                 give `login` steps that renew them, or drop the input that revokes them, and pass --fresh",
                self.refusals_in_a_row, request.name
            )));
        }
        Ok(())
    }

    /// The reply once the work that `response` tells of has ended.
    fn awaited(
        &mut self,
        request: &Request,
        call: &Call,
        response: Response,
        context: &Context<'_>,
    ) -> Result<Response, Failure> {
        let base = context.seat.fill(&self.settings.base);
        let mut waits = self.settings.waits.iter();
        let Some((url, wait)) = waits.find_map(|wait| {
            Some((wait.url(&request.name, [&base, &call.target], &response)?, wait.clone()))
        }) else {
            return Ok(response);
        };
        let poll = Call::get(call.client.clone());
        let start = Instant::now();
        let mut pause = POLLING[0];
        loop {
            context.terms.throttle.wait(&context.terms.watch)?;
            let polled = self.settled(request, &poll, url.clone(), context)?;
            if !wait.is_busy(&polled) {
                return Ok(wait.outcome(response, polled));
            } else if start.elapsed() > wait.limit {
                return Err(Failure::Passing(format!(
                    "the work that {:?} began has not ended within {:?}; raise the `limit` of [[http.wait]], or check \
                     its `busy`",
                    request.name, wait.limit
                )));
            }
            sleep(pause, &context.terms.watch)?;
            pause = POLLING[1].min(2 * pause);
        }
    }

    /// `text` with names for what differs from one login to the next.
    fn without_kept(&self, text: String) -> String {
        let kept = self.credentials.values().flat_map(|credentials| &credentials.kept);
        let named = kept.map(|(name, value)| (name.as_str(), value)).chain([(FRESH, &self.fresh)]);
        named
            .filter(|(_, value)| value.len() >= SHORTEST_KEPT)
            .fold(text, |text, (name, value)| text.replace(value, &format!("${name}")))
    }

    fn reply(&self, response: &Response, context: &Context<'_>) -> String {
        let base = context.seat.fill(&self.settings.base);
        // The port differs from one start to the next.
        let plain = |text: &str| context.secrets.hidden(self.without_kept(text.replace(origin(&base), "")));
        let mut names: Vec<&str> = self.settings.reply_headers.iter().map(String::as_str).collect();
        if names == [ALL] {
            let headers =
                response.headers.keys().map(|name| name.as_str()).filter(|name| *name != "set-cookie");
            names = headers.chain(response.cookies().map(|(name, _)| name)).collect();
            names.sort_unstable();
        }
        names.retain(|name| !name.eq_ignore_ascii_case("location"));
        names.insert(0, "Location");
        let header = |name: &str| Some((name.to_owned(), plain(response.header_or_cookie(name)?)));
        let headers: Headers = names.into_iter().filter_map(header).collect();
        http_reply(response.status, &headers, &plain(&response.body))
    }
}

fn failure(error: Error, request: &Request, context: &Context<'_>) -> Failure {
    let name = &request.name;
    match error {
        Error::Timeout(_) => hung(request, context, "raise the step timeout"),
        Error::BodyExceedsLimit(_) => too_long(request),
        Error::Http(_) | Error::BadUri(_) => {
            Stop::Unsuitable(format!("{name:?} is no request: {error}; correct it")).into()
        }
        _ if error.to_string().contains("certificate") => Stop::Fault(format!(
            "cannot trust the server: {error}; name the certificate of its issuer as `ca` in [http]"
        ))
        .into(),
        Error::Io(error) if error.kind() == std::io::ErrorKind::ConnectionRefused => Failure::Passing(
            format!("cannot connect for {name:?}: {error}; is the system listening at its `base`?"),
        ),
        _ => Failure::Passing(format!("the system died: it gave no reply to {name:?}: {error}")),
    }
}

impl Client for Http {
    fn begin(&mut self, _: &Context<'_>) -> Result<(), Failure> {
        self.agents.clear();
        if self.settings.login.is_fresh() {
            // It must not follow the seed, since an earlier command may have registered on the same service.
            self.fresh = std::iter::repeat_with(fastrand::lowercase).take(SHORTEST_KEPT + 2).collect();
            self.logged_in.clear();
        }
        self.credentials.clone_from(&self.logged_in);
        self.is_first_step = true;
        Ok(())
    }

    fn send(&mut self, request: &Request, values: &[String], context: &Context<'_>) -> Result<Said, Failure> {
        let call = Call::new(request, values);
        if let Some(name) = call.client.as_ref().filter(|name| !self.settings.clients.contains_key(*name)) {
            return Err(Stop::Unsuitable(format!(
                "there is no client {name:?}; add `clients.{name} = {{}}` to [http]"
            ))
            .into());
        }
        let response = self.authorized(request, &call, context)?;
        self.check_credentials(request, &response)?;
        let response = self.awaited(request, &call, response, context)?;
        Ok(Said::Output(self.reply(&response, context)))
    }

    fn twin(
        &mut self,
        request: &Request,
        values: &[String],
        context: &Context<'_>,
    ) -> Result<Box<dyn Client>, Failure> {
        let client = Call::new(request, values).client;
        if !self.logged_in.contains_key(&client) {
            self.log_in(&client, context)?;
        }
        Ok(Box::new(Self { agents: BTreeMap::new(), ..self.clone() }))
    }

    fn is_ready(&mut self, context: &Context<'_>) -> bool {
        // A new service knows no token of the last.
        self.logged_in.clear();
        let url = context.seat.fill(&self.settings.base) + "/";
        !matches!(self.fetch(&Call::get(None), &url, context), Ok(Ok(Response { status: 502 | 503, .. })))
    }

    fn is_failure(&self, reply: &str) -> bool {
        !matches!(status(reply), None | Some(..400 | 404 | 410))
    }
}
