//! Work that ends later: a task to poll, or a read that soon catches up.

use std::time::Duration;

use coala_signature::{Selector, fields};
use percent_encoding::utf8_percent_encode;

use super::response::Response;
use crate::file::request::UNRESERVED;
use crate::file::{Flaw, duration, layout};

pub const ACCEPTED: u16 = 202;
/// What a step reads as if its task has failed.
const FAILED: u16 = 422;
const USUAL_LIMIT: Duration = Duration::from_secs(30);

/// One `[[http.wait]]`.
#[derive(Clone)]
pub struct Wait {
    /// The beginning of the inputs that it is for. None for every reply with the status 202.
    after: Option<Selector>,
    /// None for the `Location`.
    poll: Option<String>,
    /// None for the status.
    field: Option<String>,
    busy: Vec<String>,
    failed: Vec<String>,
    pub limit: Duration,
}

fn field<'a>(body: &'a str, path: &str) -> Option<&'a str> {
    fields(body).into_iter().find(|field| field.path == path).map(|field| &body[field.span])
}

impl Wait {
    pub(crate) fn of(layout: &layout::Wait) -> Result<Self, Flaw> {
        if let Some(poll) = layout.poll.as_ref().filter(|poll| !poll.as_ref().starts_with('/')) {
            return Err(Flaw::at(poll, "this is no path; write it as in \"/tasks/{.id}\""));
        }
        if let Some(field) = layout.field.as_ref().filter(|_| layout.busy.is_empty()) {
            return Err(Flaw::at(field, "say which of its values mean `busy`, as in busy = [\"running\"]"));
        }
        let usual = || [ACCEPTED, 404].map(|status| status.to_string()).into();
        Ok(Self {
            after: layout.after.as_ref().map(|beginning| Selector::new(&format!("{beginning} ."))),
            poll: layout.poll.as_ref().map(|poll| poll.as_ref().clone()),
            field: layout.field.as_ref().map(|field| field.as_ref().clone()),
            busy: if layout.busy.is_empty() { usual() } else { layout.busy.clone() },
            failed: layout.failed.clone(),
            limit: layout.limit.as_ref().map_or(Ok(USUAL_LIMIT), duration)?,
        })
    }

    /// The URL to poll, if the input `name` has begun such work. It went to `target` below `base`.
    pub fn url(&self, name: &str, [base, target]: [&str; 2], response: &Response) -> Option<String> {
        let has_begun = match &self.after {
            Some(inputs) => inputs.is_about(name) && (200..300).contains(&response.status),
            None => response.status == ACCEPTED,
        };
        if !has_begun {
            return None;
        }
        let Some(mut rest) = self.poll.as_deref() else {
            let url = format!("{base}{target}");
            return response.location(&url).or(self.after.is_some().then_some(url));
        };
        let mut url = base.to_owned();
        while let Some((before, after)) = rest.split_once('{') {
            let (path, after) = after.split_once('}')?;
            url += &format!("{before}{}", utf8_percent_encode(field(&response.body, path)?, UNRESERVED));
            rest = after;
        }
        Some(url + rest)
    }

    fn says(&self, polled: &Response, words: &[String]) -> bool {
        let status = polled.status.to_string();
        let said = self.field.as_ref().map_or(Some(status.as_str()), |path| field(&polled.body, path));
        words.iter().any(|word| Some(word.as_str()) == said)
    }

    pub fn is_busy(&self, polled: &Response) -> bool {
        self.says(polled, &self.busy)
    }

    /// The reply of the whole step. That to a 202 is the task as it has ended.
    pub fn outcome(&self, first: Response, polled: Response) -> Response {
        match first.status {
            ACCEPTED if self.says(&polled, &self.failed) => Response { status: FAILED, ..polled },
            ACCEPTED => polled,
            _ => first,
        }
    }
}
