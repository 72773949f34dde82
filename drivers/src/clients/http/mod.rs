//! HTTP. Every run has new connections and no cookies, and no request is sent twice unless the server asks for that.

pub mod call;
pub mod script;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use coala_lts_core::Stop;
use coala_signature::{http_reply, status};
use cookie_store::CookieStore;
use ureq::http::{self, HeaderMap, Uri};
use ureq::tls::{PemItem, RootCerts, TlsConfig};
use ureq::{Agent, Error};
use url::Url;

use self::call::Call;
use super::{Client, Context, hung, too_long};
use crate::channel::MAX_LINE;
use crate::file::request::Request;
use crate::file::secrets::expanded;
use crate::file::{Flaw, layout};
use crate::instance::{Failure, Said};
use crate::waiting::{aside, sleep};

const MAX_REDIRECTS: usize = 5;
/// A server that asks for a longer wait means its reply, as with a locked account.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
/// One that asks for none is still given a moment.
const SHORTEST_WAIT: Duration = Duration::from_millis(10);

type Headers = Vec<(String, String)>;

#[derive(Clone)]
pub struct Settings {
    pub base: String,
    headers: Headers,
    reply_headers: Vec<String>,
    clients: BTreeMap<String, Headers>,
    tls: TlsConfig,
}

/// The `HOST:PORT` of a URL.
pub fn address(url: &str) -> Option<String> {
    let uri: Uri = url.parse().ok()?;
    let usual =
        [("http", 80), ("https", 443)].into_iter().find(|(scheme, _)| uri.scheme_str() == Some(scheme))?.1;
    Some(format!("{}:{}", uri.host()?, uri.port_u16().unwrap_or(usual)))
}

/// A URL up to its path.
fn origin(url: &str) -> &str {
    &url[..url.match_indices('/').nth(2).map_or(url.len(), |(at, _)| at)]
}

fn certificates(path: &Path) -> Result<RootCerts, String> {
    let pem = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let items = ureq::tls::parse_pem(&pem).flatten();
    let roots: Vec<_> = items
        .filter_map(|item| if let PemItem::Certificate(own) = item { Some(own) } else { None })
        .collect();
    (!roots.is_empty())
        .then(|| RootCerts::new_with_certs(&roots))
        .ok_or_else(|| format!("{} has no certificate; give a PEM file", path.display()))
}

impl Settings {
    pub(crate) fn of(layout: &layout::Http, folder: &Path) -> Result<Self, Flaw> {
        let text = |text: &layout::Text| expanded(text.as_ref()).map_err(|cause| Flaw::at(text, cause));
        let header = |(name, value): (&String, &layout::Text)| {
            let own = text(value)?;
            let is_fit =
                http::HeaderName::try_from(name).is_ok() && http::HeaderValue::try_from(&own).is_ok();
            is_fit.then_some((name.clone(), own)).ok_or_else(|| {
                Flaw::at(value, "this cannot be a header; check its name, and drop any line break")
            })
        };
        let headers = |pairs: &layout::Pairs| pairs.iter().map(header).collect::<Result<Headers, Flaw>>();
        let base = text(&layout.base)?.trim_end_matches('/').to_owned();
        if address(&super::Seat { job: 0, port: 1 }.fill(&base)).is_none() || base.contains(['?', '#']) {
            return Err(Flaw::at(
                &layout.base,
                "this is no base URL; write it as in \"http://127.0.0.1:8000\"",
            ));
        }
        let roots = layout
            .ca
            .as_ref()
            .map(|ca| certificates(&folder.join(ca.as_ref())).map_err(|cause| Flaw::at(ca, cause)));
        #[allow(
            deprecated,
            reason = "its successor is a far larger build of C, and this is a client for tests"
        )]
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
            .root_certs(roots.transpose()?.unwrap_or(RootCerts::WebPki));
        Ok(Self {
            base,
            headers: headers(&layout.headers)?,
            reply_headers: layout.reply_headers.clone(),
            clients: layout
                .clients
                .iter()
                .map(|(name, own)| Ok((name.clone(), headers(own)?)))
                .collect::<Result<_, Flaw>>()?,
            tls: tls.build(),
        })
    }

    pub fn check(&self, request: &Request) -> Result<(), String> {
        let call = Call::new(request, &vec!["1".to_owned(); request.holes.len()]);
        if call.method.is_empty()
            || !call.method.chars().all(|c| c.is_ascii_uppercase())
            || !call.target.starts_with('/')
        {
            return Err(format!(
                "{:?} is no request; write a method and a path, as in \"GET /orders\"",
                request.name
            ));
        }
        match call.client.filter(|name| !self.clients.contains_key(name) && !request.name.starts_with('{')) {
            Some(name) => Err(format!("there is no client {name:?}; add `clients.{name} = {{}}` to [http]")),
            None => Ok(()),
        }
    }

    /// The headers of `call`. Of two with one name, the more particular counts.
    pub fn headers_of(&self, call: &Call) -> Headers {
        let usual = call.content_type().map(|kind| ("Content-Type".to_owned(), kind.to_owned()));
        let own = call.client.iter().filter_map(|name| self.clients.get(name)).flatten();
        let all = usual.into_iter().chain(self.headers.iter().chain(own).chain(&call.headers).cloned());
        all.map(|pair| (pair.0.to_lowercase(), pair)).collect::<BTreeMap<_, _>>().into_values().collect()
    }
}

struct Response {
    status: u16,
    headers: HeaderMap,
    body: String,
}

impl Response {
    fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// How long the server wants to be left alone before it gets the same request again.
    fn wait(&self) -> Option<Duration> {
        let asked = self.header("retry-after").filter(|_| [429, 503].contains(&self.status))?.trim();
        let until = || {
            Some(httpdate::parse_http_date(asked).ok()?.duration_since(SystemTime::now()).unwrap_or_default())
        };
        asked
            .parse()
            .ok()
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .or_else(until)
            .map(|wait| wait.max(SHORTEST_WAIT))
    }

    /// Where on the same server the same request is to go. Any other redirect is a reply.
    fn redirect(&self, call: &Call, url: &str) -> Option<String> {
        let keeps_request =
            matches!(self.status, 307 | 308) || matches!(self.status, 301 | 302) && call.is_read();
        let url = Url::parse(url).ok().filter(|_| keeps_request)?;
        let next = url.join(self.header("location")?).ok()?;
        (next.origin() == url.origin()).then(|| next.into())
    }
}

pub struct Http {
    settings: Settings,
    /// Each client's connections.
    agents: BTreeMap<Option<String>, Agent>,
    cookies: BTreeMap<Option<String>, CookieStore>,
}

impl Http {
    pub fn new(settings: Settings) -> Self {
        Self { settings, agents: BTreeMap::new(), cookies: BTreeMap::new() }
    }

    fn agent(&mut self, call: &Call) -> Agent {
        // No proxy from the environment: it would be another host than the one that was allowed.
        let config = || {
            Agent::config_builder()
                .proxy(None)
                .max_redirects(0)
                .http_status_as_error(false)
                .allow_non_standard_methods(true)
        };
        let new = || config().user_agent("coala").tls_config(self.settings.tls.clone()).build().new_agent();
        self.agents.entry(call.client.clone()).or_insert_with(new).clone()
    }

    /// The headers of `call`, with the cookies that its client has for `url`.
    fn headers(&self, call: &Call, url: &str) -> Headers {
        let (mut headers, jar) =
            (self.settings.headers_of(call), self.cookies.get(&call.client).zip(Url::parse(url).ok()));
        let written =
            headers.extract_if(.., |(name, _)| name.eq_ignore_ascii_case("cookie")).map(|(_, value)| value);
        let stored = jar.iter().flat_map(|(jar, url)| jar.get_request_values(url));
        let cookies: Vec<String> =
            written.chain(stored.map(|(name, value)| format!("{name}={value}"))).collect();
        headers.extend((!cookies.is_empty()).then(|| ("Cookie".to_owned(), cookies.join("; "))));
        headers
    }

    /// Like a browser, it passes over a cookie that is broken or not for this server.
    fn keep_cookies(&mut self, call: &Call, url: &str, response: &Response) {
        for cookie in response.headers.get_all("set-cookie").iter().flat_map(|value| value.to_str()) {
            let jar = self.cookies.entry(call.client.clone()).or_default();
            let _ = Url::parse(url).map(|url| jar.parse(cookie, &url));
        }
    }

    fn fetch(
        &mut self,
        call: &Call,
        url: &str,
        context: &Context<'_>,
    ) -> Result<Result<Response, Error>, Stop> {
        let start = http::Request::builder().method(call.method.as_str()).uri(url);
        let head =
            self.headers(call, url).into_iter().fold(start, |head, (name, value)| head.header(name, value));
        let is_head = call.method == "HEAD";
        let (agent, limit) = (self.agent(call), Some(context.patience.limit()));
        let body = Some(call.body.clone())
            .filter(|body| !body.is_empty() || ["POST", "PUT", "PATCH"].contains(&call.method.as_str()));
        aside(&context.terms.watch, move || {
            let (parts, mut body) = match body {
                Some(body) => {
                    agent.run(agent.configure_request(head.body(body)?).timeout_global(limit).build())
                }
                None => agent.run(agent.configure_request(head.body(())?).timeout_global(limit).build()),
            }?
            .into_parts();
            let mut bytes = Vec::new();
            // These have no body, though their headers may say how one would be encoded.
            if !is_head && !matches!(parts.status.as_u16(), 204 | 304) {
                body.as_reader().take(MAX_LINE as u64 + 1).read_to_end(&mut bytes)?;
            }
            if bytes.len() > MAX_LINE {
                return Err(Error::BodyExceedsLimit(MAX_LINE as u64));
            }
            Ok(Response {
                status: parts.status.as_u16(),
                headers: parts.headers,
                body: String::from_utf8_lossy(&bytes).into_owned(),
            })
        })
    }

    /// The response, after any redirects and waits.
    fn settled(
        &mut self,
        request: &Request,
        call: &Call,
        base: &str,
        context: &Context<'_>,
    ) -> Result<Response, Failure> {
        let (mut url, mut redirects, start) = (format!("{base}{}", call.target), 0, Instant::now());
        loop {
            let response =
                self.fetch(call, &url, context)?.map_err(|error| failure(error, request, context))?;
            self.keep_cookies(call, &url, &response);
            match (response.wait().filter(|wait| *wait <= LONGEST_WAIT), response.redirect(call, &url)) {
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
        self.cookies.clear();
        Ok(())
    }

    fn send(&mut self, request: &Request, values: &[String], context: &Context<'_>) -> Result<Said, Failure> {
        let (call, base) = (Call::new(request, values), context.seat.fill(&self.settings.base));
        if let Some(name) = call.client.as_ref().filter(|name| !self.settings.clients.contains_key(*name)) {
            return Err(Stop::Unsuitable(format!(
                "there is no client {name:?}; add `clients.{name} = {{}}` to [http]"
            ))
            .into());
        }
        let response = self.settled(request, &call, &base, context)?;
        // The port differs from one start to the next.
        let plain = |text: &str| context.file.secrets.hidden(text.replace(origin(&base), ""));
        let mut names = self.settings.reply_headers.clone();
        names.retain(|name| !name.eq_ignore_ascii_case("location"));
        names.insert(0, "Location".to_owned());
        let headers: Headers = names
            .into_iter()
            .filter_map(|name| Some((plain(response.header(&name)?), name)))
            .map(|(value, name)| (name, value))
            .collect();
        Ok(Said::Output(http_reply(response.status, &headers, &plain(&response.body))))
    }

    fn is_ready(&mut self, context: &Context<'_>) -> bool {
        let call = Call {
            client: None,
            method: "GET".to_owned(),
            target: "/".to_owned(),
            headers: Vec::new(),
            body: String::new(),
        };
        let url = context.seat.fill(&self.settings.base) + "/";
        !matches!(self.fetch(&call, &url, context), Ok(Ok(Response { status: 502 | 503, .. })))
    }

    fn is_failure(&self, reply: &str) -> bool {
        !matches!(status(reply), None | Some(..400 | 404 | 410))
    }
}
