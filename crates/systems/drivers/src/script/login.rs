//! The lines with which a script logs in.

use super::{Script, filter, seat};
use crate::clients::http::Settings;
use crate::clients::http::call::Call;
use crate::clients::http::login::{Credentials, Login};

impl Script<'_> {
    /// For each value that the client in `seat` has kept so far, the name of its variable.
    pub(super) fn credentials(&self, settings: &Settings, seat: usize) -> Credentials {
        let variables = settings
            .login
            .keep
            .keys()
            .zip(0..)
            .map(|(name, number)| (name.clone(), format!("kept{seat}_{number}")));
        Credentials {
            kept: variables.filter(|(_, variable)| self.ids.contains(variable)).collect(),
            ..Credentials::default()
        }
    }

    /// Lines that log each client in, and then take the steps of `reset`.
    pub(super) fn beginning(&mut self, settings: &Settings) -> String {
        let mut lines = String::new();
        let clients = [None].into_iter().chain(settings.clients.keys().map(|name| Some(name.as_str())));
        for client in clients.filter(|_| !settings.login.steps.is_empty()) {
            let seat = seat(settings, client);
            let name = client.unwrap_or("");
            // `{fresh}` is the client's name and then a word, so both together name a variable.
            let fresh = format!("fresh{seat}");
            if settings.login.is_fresh() && name.chars().all(|c| c.is_ascii_alphabetic()) {
                lines += &format!("{name}{fresh}={name}coala$$x${{try:-}}\n");
                self.ids.push(format!("{name}{fresh}"));
            }
            for step in &settings.login.steps {
                let Some(call) = Login::call(step, client, &fresh, &self.credentials(settings, seat)) else {
                    continue;
                };
                lines += &self.request(settings, &call);
                lines += &self.keeping(settings, seat);
            }
        }
        lines
            + &self
                .file
                .reset
                .iter()
                .flatten()
                .map(|step| self.request(settings, &Call::new(step, &[])))
                .collect::<String>()
    }

    /// Lines that keep what the last reply has of the values in `keep`.
    fn keeping(&mut self, settings: &Settings, seat: usize) -> String {
        let mut lines = String::new();
        for (place, number) in settings.login.keep.values().zip(0..) {
            let query = if place.starts_with('.') {
                format!(
                    "jq -r {} \"$work/body\" 2>/dev/null || true",
                    self.word(&format!("{}? // empty", filter(place, &[])))
                )
            } else {
                format!("header {}", self.word(place))
            };
            let variable = format!("kept{seat}_{number}");
            lines += &format!("found=$({query}); {variable}=${{found:-${{{variable}:-}}}}\n");
            self.ids.push(variable);
        }
        lines
    }
}
