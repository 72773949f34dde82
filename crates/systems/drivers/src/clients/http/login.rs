//! The steps that fetch a token, a cookie or a CSRF value, and what each client keeps of them.

use std::collections::BTreeMap;

use coala_signature::fields;
use cookie_store::CookieStore;

use super::call::Call;
use super::response::Response;
use crate::file::request::{Reading, Request};
use crate::file::{Flaw, layout};

/// The holes that a step may have beside the kept values: a word that is new in each run, and the client's name.
pub const FRESH: &str = "fresh";
const CLIENT: &str = "client";

#[derive(Clone, Default)]
pub struct Login {
    pub steps: Vec<Request>,
    /// Each name, with a path into a reply's body, or the name of a header or a cookie.
    pub keep: BTreeMap<String, String>,
}

/// What one client knows.
#[derive(Clone, Default)]
pub struct Credentials {
    pub kept: BTreeMap<String, String>,
    pub cookies: CookieStore,
}

impl Login {
    pub(crate) fn of(layout: &layout::Http) -> Result<Self, Flaw> {
        let keep: BTreeMap<_, _> =
            layout.keep.iter().map(|(name, place)| (name.clone(), place.as_ref().clone())).collect();
        let step = |text: &layout::Text| {
            let reading = Reading { has_holes: true, is_shell: false, declared: &|_| false };
            let request = Request::new(text.as_ref(), reading).map_err(|cause| Flaw::at(text, cause))?;
            let is_known =
                |hole: &&String| keep.contains_key(*hole) || [FRESH, CLIENT].contains(&hole.as_str());
            match request.holes.iter().find(|hole| !is_known(hole)) {
                Some(hole) => Err(Flaw::at(text, format!("nothing fills {{{hole}}}; add it to `keep`"))),
                None => Ok(request),
            }
        };
        Ok(Self { steps: layout.login.iter().map(step).collect::<Result<_, _>>()?, keep })
    }

    /// Whether each run logs in as someone new.
    pub fn is_fresh(&self) -> bool {
        self.steps.iter().any(|step| step.holes.iter().any(|hole| hole == FRESH))
    }

    /// `step` as `client` sends it. None if it is another client's.
    pub fn call(
        step: &Request,
        client: Option<&str>,
        fresh: &str,
        credentials: &Credentials,
    ) -> Option<Call> {
        let value = |hole: &String| match hole.as_str() {
            FRESH => format!("{}{fresh}", client.unwrap_or("")),
            CLIENT => client.unwrap_or("").to_owned(),
            _ => credentials.kept.get(hole).cloned().unwrap_or_default(),
        };
        let call = Call::new(step, &step.holes.iter().map(value).collect::<Vec<_>>());
        let is_for_it = call.client.is_none() || call.client.as_deref() == client;
        is_for_it.then(|| Call { client: client.map(str::to_owned), ..call })
    }

    /// Keeps what `response` has in its headers and cookies, and if it answers a step of the login, in its body.
    pub fn note(&self, response: &Response, is_login: bool, credentials: &mut Credentials) {
        for (name, place) in &self.keep {
            let value = if !place.starts_with('.') {
                response.header_or_cookie(place)
            } else if is_login {
                let field = fields(&response.body).into_iter().find(|field| field.path == *place);
                field.map(|field| &response.body[field.span])
            } else {
                None
            };
            if let Some(value) = value {
                credentials.kept.insert(name.clone(), value.to_owned());
            }
        }
    }

    /// `header` with the kept values. None if it needs one that has not come yet.
    pub fn filled(&self, mut header: String, credentials: Option<&Credentials>) -> Option<String> {
        for name in self.keep.keys() {
            let hole = format!("{{{name}}}");
            if header.contains(&hole) {
                header = header.replace(&hole, credentials?.kept.get(name)?);
            }
        }
        Some(header)
    }
}
