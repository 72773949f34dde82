//! All that a system file will say of a service, whether guessed or tried.

use std::collections::BTreeMap;

use crate::Wishes;
use crate::description::{Description, Operation, secret};
use crate::names::snake;
use crate::plan::{Location, Origin, Plan};
use crate::sorts::plain;

const RESETS: [&str; 3] = ["reset", "flush", "wipe"];

pub type Headers = BTreeMap<String, String>;

/// The table `[http]`.
#[derive(Clone, Default)]
pub struct Http {
    pub base: String,
    pub headers: Headers,
    /// Those that the description asks for, and that the service did without.
    pub unused_headers: Headers,
    pub reply_headers: Vec<String>,
    pub login: Vec<String>,
    pub keep: Headers,
    pub waits: Vec<Wait>,
}

/// One `[[http.wait]]`.
#[derive(Clone, Default)]
pub struct Wait {
    pub after: Option<String>,
    pub poll: Option<String>,
    pub field: Option<String>,
    pub busy: Vec<String>,
    pub failed: Vec<String>,
}

/// Why an operation is no input.
#[derive(Clone)]
pub enum Absence {
    /// With its commonest error.
    Failed(String),
    Withheld(String),
    /// It has succeeded as a step of `login`, or as the poll of a wait.
    Serves(&'static str),
}

#[derive(Default)]
pub struct Service {
    pub title: String,
    /// One for each operation, which is known by its position here.
    pub plans: Vec<Plan>,
    /// Further inputs for an operation, with its other fields.
    pub variants: BTreeMap<usize, Vec<Plan>>,
    /// The other places that hand out the same kind of key.
    pub givers: BTreeMap<Origin, Vec<Origin>>,
    pub absent: BTreeMap<usize, Absence>,
    pub resets: Vec<Plan>,
    pub http: Http,
    /// The operations that have no plan, each with the reason.
    pub left_out: Vec<(String, String)>,
}

fn is_reset(plan: &Plan) -> bool {
    let last = plan.path.trim_end_matches('/').rsplit('/').next().unwrap_or("");
    let is_for_all = plan.path.matches('/').count() == 1
        || plan.path.contains("test")
        || plan.path.contains("admin")
        || last.starts_with('_');
    !plan.is_read() && is_for_all && plan.holes() == 0 && RESETS.contains(&snake(last).as_str())
}

/// A URL as its origin and its path.
pub fn split_url(url: &str) -> (&str, &str) {
    let host = url.find("//").map_or(0, |at| at + 2);
    url.split_at(url[host..].find('/').map_or(url.len(), |at| host + at))
}

/// Where the service listens. `server` is where its description says that it does, which may well be production.
pub fn base(wishes: &Wishes, server: &str) -> String {
    let (origin, path) = split_url(server);
    let host = origin.split("//").nth(1).and_then(|host| host.split(':').next());
    wishes.base.clone().unwrap_or_else(|| match &wishes.start {
        Some(line) if line.contains("{port}") => format!("http://127.0.0.1:{{port}}{path}"),
        _ if matches!(host, Some("localhost" | "127.0.0.1")) => server.to_owned(),
        _ => format!("http://127.0.0.1:8000{path}"),
    })
}

/// The headers that the user gave, and for each other name the credential that most operations ask for.
fn usual_headers(description: &Description, operations: &[Operation<'_>], wishes: &Wishes) -> Headers {
    let mut counts = BTreeMap::<(String, String), usize>::new();
    for header in operations.iter().flat_map(|operation| description.credentials(operation)) {
        *counts.entry(header).or_default() += 1;
    }
    let mut asked: Vec<_> = counts.into_iter().filter(|_| !wishes.has_credentials()).collect();
    asked.sort_by_key(|(_, count)| *count);
    let guessed = asked.into_iter().map(|(header, _)| header);
    guessed.chain(wishes.headers.iter().cloned()).collect()
}

impl Service {
    /// With every value made up. Returns the operations that have a plan too, in the same order.
    pub fn of<'a>(
        description: &Description,
        operations: Vec<Operation<'a>>,
        wishes: &Wishes,
    ) -> (Self, Vec<Operation<'a>>) {
        let server = operations.first().map_or("", |first| &first.server);
        let has_one_server =
            wishes.base.is_some() || operations.iter().all(|operation| operation.server == server);
        let http = Http {
            base: base(wishes, if has_one_server { server } else { split_url(server).0 }),
            headers: usual_headers(description, &operations, wishes),
            ..Http::default()
        };
        let title = description.0["info"]["title"].as_str().unwrap_or("A service").to_owned();
        let mut service = Self { title, http, ..Self::default() };
        let mut planned = Vec::new();
        for operation in operations {
            let prefix = if has_one_server { "" } else { split_url(&operation.server).1 };
            match Plan::of(description, &operation, prefix) {
                Err(why) => service.left_out.push((operation.name(), why)),
                Ok(mut plan) => {
                    if !wishes.has_credentials() {
                        service.authenticate(&mut plan, description, &operation);
                    }
                    service.drop_usual_headers(&mut plan);
                    if is_reset(&plan) {
                        service.resets.push(plan);
                    } else {
                        service.plans.push(plan);
                        planned.push(operation);
                    }
                }
            }
        }
        (service, planned)
    }

    /// Gives `plan` the credentials that `[http]` does not.
    fn authenticate(&self, plan: &mut Plan, description: &Description, operation: &Operation<'_>) {
        for scheme in description.security(operation).into_iter().filter(|scheme| scheme["in"] == "query") {
            let name = plain(&scheme["name"]);
            plan.add_literal(Location::Query, &name, secret(&name));
        }
        for (name, value) in description.credentials(operation) {
            let has_cookies = plan.sent().any(|(_, field)| field.place == Location::Cookie);
            let is_usual = self.http.headers.get(&name) == Some(&value);
            match value.split_once('=').filter(|_| name == "Cookie") {
                Some((cookie, value)) if has_cookies || !is_usual => {
                    plan.add_literal(Location::Cookie, cookie, value.to_owned())
                }
                None if !is_usual => plan.add_literal(Location::Header, &name, value),
                _ => {}
            }
        }
    }

    /// Takes the described headers that `[http]` sends anyway out of `plan`.
    pub fn drop_usual_headers(&self, plan: &mut Plan) {
        let is_usual = |name: &str| self.http.headers.keys().any(|usual| usual.eq_ignore_ascii_case(name));
        plan.fields.retain(|field| {
            field.place != Location::Header || field.schema.is_null() || !is_usual(&field.name)
        });
    }

    /// The plans of one operation.
    pub fn plans_of(&self, operation: usize) -> impl Iterator<Item = &Plan> {
        [&self.plans[operation]].into_iter().chain(self.variants.get(&operation).into_iter().flatten())
    }
}
