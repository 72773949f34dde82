//! What a server has answered.

use std::time::{Duration, SystemTime};

use ureq::http::HeaderMap;
use url::Url;

use super::call::Call;

/// A server that asks for no wait is still given a moment.
const SHORTEST_WAIT: Duration = Duration::from_millis(10);

pub struct Response {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// Each `Set-Cookie`, whole.
    pub fn set_cookies(&self) -> impl Iterator<Item = &str> {
        self.headers.get_all("set-cookie").iter().flat_map(|value| value.to_str())
    }

    /// The name and the value of each cookie that it sets.
    pub fn cookies(&self) -> impl Iterator<Item = (&str, &str)> {
        self.set_cookies().filter_map(|cookie| cookie.split(';').next()?.split_once('='))
    }

    pub fn header_or_cookie(&self, name: &str) -> Option<&str> {
        self.header(name)
            .or_else(|| self.cookies().find(|(cookie, _)| *cookie == name).map(|(_, value)| value))
    }

    /// How long the server wants to be left alone before it gets the same request again.
    pub fn retry_after(&self) -> Option<Duration> {
        let asked = self.header("retry-after").filter(|_| [429, 503].contains(&self.status))?.trim();
        let until = || {
            Some(httpdate::parse_http_date(asked).ok()?.duration_since(SystemTime::now()).unwrap_or_default())
        };
        let seconds = asked.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        seconds.or_else(until).map(|wait| wait.max(SHORTEST_WAIT))
    }

    /// Where on the same server the same request is to go. Any other redirect is a reply.
    pub fn redirect(&self, call: &Call, url: &str) -> Option<String> {
        let keeps_request =
            matches!(self.status, 307 | 308) || matches!(self.status, 301 | 302) && call.is_read();
        self.location(url).filter(|_| keeps_request)
    }

    /// Its `Location` as seen from `url`, if that is on the same server.
    pub fn location(&self, url: &str) -> Option<String> {
        let url = Url::parse(url).ok()?;
        let next = url.join(self.header("location")?).ok()?;
        (next.origin() == url.origin()).then(|| next.into())
    }
}
