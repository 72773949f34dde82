//! The table `[http]` of a system file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use ureq::http::{self, Uri};
use ureq::tls::{PemItem, RootCerts, TlsConfig};

use super::call::Call;
use super::later::Wait;
use super::login::Login;
use crate::clients::Seat;
use crate::file::request::Request;
use crate::file::secrets::expanded;
use crate::file::{Flaw, layout};

pub type Headers = Vec<(String, String)>;

#[derive(Clone)]
pub struct Settings {
    pub base: String,
    pub headers: Headers,
    pub reply_headers: Vec<String>,
    pub clients: BTreeMap<String, Headers>,
    pub login: Login,
    pub waits: Vec<Wait>,
    pub tls: TlsConfig,
}

/// The `HOST:PORT` of a URL.
pub fn address(url: &str) -> Option<String> {
    let uri: Uri = url.parse().ok()?;
    let usual =
        [("http", 80), ("https", 443)].into_iter().find(|(scheme, _)| uri.scheme_str() == Some(scheme))?.1;
    Some(format!("{}:{}", uri.host()?, uri.port_u16().unwrap_or(usual)))
}

fn certificates(path: &Path) -> Result<RootCerts, String> {
    let pem = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let items = ureq::tls::parse_pem(&pem).flatten();
    let roots: Vec<_> = items
        .filter_map(
            |item| if let PemItem::Certificate(certificate) = item { Some(certificate) } else { None },
        )
        .collect();
    (!roots.is_empty())
        .then(|| RootCerts::new_with_certs(&roots))
        .ok_or_else(|| format!("{} has no certificate; give a PEM file", path.display()))
}

impl Settings {
    pub(crate) fn of(layout: &layout::Http, folder: &Path) -> Result<Self, Flaw> {
        let text = |text: &layout::Text| expanded(text.as_ref()).map_err(|cause| Flaw::at(text, cause));
        let header = |(name, value): (&String, &layout::Text)| {
            let header = text(value)?;
            let is_fit =
                http::HeaderName::try_from(name).is_ok() && http::HeaderValue::try_from(&header).is_ok();
            is_fit.then_some((name.clone(), header)).ok_or_else(|| {
                Flaw::at(value, "this cannot be a header; check its name, and drop any line break")
            })
        };
        let headers = |pairs: &layout::Pairs| pairs.iter().map(header).collect::<Result<Headers, Flaw>>();
        let base = text(&layout.base)?.trim_end_matches('/').to_owned();
        if address(&Seat { job: 0, port: 1 }.fill(&base)).is_none() || base.contains(['?', '#']) {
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
                .map(|(name, table)| Ok((name.clone(), headers(table)?)))
                .collect::<Result<_, Flaw>>()?,
            login: Login::of(layout)?,
            waits: layout.wait.iter().map(Wait::of).collect::<Result<_, _>>()?,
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

    /// Whether it says who the client is.
    pub fn has_credentials(&self) -> bool {
        let is_credential = |(name, _): &(String, String)| {
            ["auth", "key", "token", "cookie"].iter().any(|word| name.to_lowercase().contains(word))
        };
        !self.login.steps.is_empty()
            || self.headers.iter().chain(self.clients.values().flatten()).any(is_credential)
    }

    /// The headers of `call`. Of two with one name, the more particular counts.
    pub fn headers_of(&self, call: &Call) -> Headers {
        let usual = call.content_type().map(|kind| ("Content-Type".to_owned(), kind.to_owned()));
        let of_client = call.client.iter().filter_map(|name| self.clients.get(name)).flatten();
        let all = usual.into_iter().chain(self.headers.iter().chain(of_client).chain(&call.headers).cloned());
        all.map(|pair| (pair.0.to_lowercase(), pair)).collect::<BTreeMap<_, _>>().into_values().collect()
    }
}
