//! Tries each operation on the service, until it succeeds.

mod changes;
mod cleanup;
mod exchange;
mod later;
mod login;
mod relinking;
mod safety;
mod search;
mod variants;
mod world;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use self::exchange::{Exchange, Refusal};
use self::world::World;
use crate::description::{Description, Operation};
use crate::guessing::{Stated, stated};
use crate::plan::{Filling, Location, Origin, Plan, Source};
use crate::ranking::{Ranking, STRONG};
use crate::service::{Absence, Http, Service};
use crate::{Error, Wishes};

/// The requests that the search may take for each operation, and those with the variants.
const REQUESTS: [u64; 2] = [7, 9];
/// A small service gets the requests of so many operations.
const LEAST_OPERATIONS: usize = 100;

/// One pass over the operations that have not succeeded.
struct Round {
    /// Whether things are created with all their flags on, as a repository is with its first commit.
    is_switched: bool,
    /// The least score of a change that is tried.
    least_score: i32,
    tries: usize,
}

/// What is likely goes first, since each success gives values to the others.
const ROUNDS: [Round; 6] = [
    Round { is_switched: false, least_score: STRONG - 1, tries: 4 },
    Round { is_switched: true, least_score: STRONG - 2, tries: 4 },
    Round { is_switched: true, least_score: STRONG / 2, tries: 6 },
    Round { is_switched: false, least_score: STRONG / 2, tries: 6 },
    Round { is_switched: true, least_score: 2, tries: 12 },
    Round { is_switched: false, least_score: 2, tries: 12 },
];

pub struct Findings {
    pub service: Service,
    /// A real key of each kind.
    pub seen: BTreeMap<Origin, String>,
    pub succeeded: usize,
    pub requests: u64,
    pub warnings: Vec<String>,
}

struct Prober<'a> {
    world: World<'a>,
    wishes: &'a Wishes,
    http: Http,
    /// Each operation with its required fields, all made up.
    blank: Vec<Plan>,
    stated: Stated,
    ranking: Ranking,
    /// For each beginning of a path that ends at a hole, the fillings with which it names something.
    bindings: BTreeMap<String, Vec<Filling>>,
    /// The other operations that create a kind of thing, by a name at the end of their path.
    givers: BTreeMap<Origin, Vec<Origin>>,
    /// The first success of each operation, with its smallest request.
    found: BTreeMap<usize, Rc<Exchange>>,
    /// The operations that have succeeded only while flags were on.
    need_switching: BTreeSet<usize>,
    is_switched: bool,
    /// By operation, whether flags were on, and plan.
    refusals: BTreeMap<(usize, bool, String), Refusal>,
    errors: BTreeMap<usize, Vec<Refusal>>,
    absent: BTreeMap<usize, Absence>,
    /// The operations whose things were given time to appear.
    lagging: BTreeSet<usize>,
}

/// The inner error says why the service could not be tried.
pub fn probe(
    service: &Service,
    description: &Description,
    operations: &[Operation<'_>],
    wishes: &Wishes,
) -> Result<Result<Findings, String>, Error> {
    let prober = Prober::start(service, description, operations, wishes);
    let findings = prober.and_then(|prober| prober.run(service));
    wishes.watch.check().map_err(|stop| Error(stop.to_string()))?;
    Ok(findings)
}

/// Whether each `${NAME}` in `text` is in the environment.
fn is_set(text: &str) -> bool {
    text.split("${")
        .skip(1)
        .filter_map(|rest| rest.split_once('}'))
        .all(|(name, _)| std::env::var_os(name).is_some())
}

/// Creates come before what needs them. Where a path ends at a hole, a read finds its key at no risk.
fn order(plan: &Plan) -> impl Ord + use<> {
    let methods =
        if plan.ends_at_hole() { ["GET", "PUT", "POST", "PATCH"] } else { ["POST", "PUT", "GET", "PATCH"] };
    let depth = plan.depth() as i32;
    let segments = plan.shape().matches('/').count() as i32;
    let rank = methods.iter().position(|method| *method == plan.method);
    (rank.is_none(), if rank.is_none() { (-depth, -segments) } else { (depth, segments) }, rank)
}

impl<'a> Prober<'a> {
    fn start(
        service: &Service,
        description: &Description,
        operations: &[Operation<'_>],
        wishes: &'a Wishes,
    ) -> Result<Self, String> {
        let is_given = |name: &String| wishes.headers.iter().any(|(given, _)| given == name);
        let (headers, unused_headers) = service
            .http
            .headers
            .clone()
            .into_iter()
            .partition(|(name, value)| is_given(name) || is_set(value));
        let http = Http { headers, unused_headers, ..service.http.clone() };
        let mut blank = service.plans.clone();
        for plan in &mut blank {
            plan.fields.retain(|field| !matches!(&field.filling, Filling::Literal(text) if !is_set(text)));
        }
        let mut prober = Self {
            world: World::start(&http, blank.clone(), wishes)?,
            ranking: Ranking::new(&blank),
            wishes,
            http,
            blank,
            stated: Stated::new(),
            bindings: BTreeMap::new(),
            givers: BTreeMap::new(),
            found: BTreeMap::new(),
            need_switching: BTreeSet::new(),
            is_switched: false,
            refusals: BTreeMap::new(),
            errors: BTreeMap::new(),
            absent: BTreeMap::new(),
            lagging: BTreeSet::new(),
        };
        let is_known = !prober.http.headers.is_empty()
            && (wishes.has_credentials()
                || prober.http.unused_headers.is_empty() && wishes.headers.is_empty());
        prober.fetch_csrf();
        if !is_known {
            prober.log_in(description);
        }
        let usual = Service { http: prober.http.clone(), ..Service::default() };
        prober.blank.iter_mut().for_each(|plan| usual.drop_usual_headers(plan));
        prober.stated = stated(description, operations, &prober.blank);
        prober.world.plans.clone_from(&prober.blank);
        prober.withhold();
        Ok(prober)
    }

    fn budget(&self, each: u64) -> bool {
        self.world.requests() < each * self.blank.len().max(LEAST_OPERATIONS) as u64
            && self.wishes.watch.check().is_ok()
    }

    fn may_search(&self) -> bool {
        self.budget(REQUESTS[0])
    }

    fn may_vary(&self) -> bool {
        self.budget(REQUESTS[1])
    }

    fn run(mut self, guessed: &Service) -> Result<Findings, String> {
        let mut operations: Vec<usize> = (0..self.blank.len()).collect();
        operations.sort_by_key(|&operation| order(&self.blank[operation]));
        for round in &ROUNDS {
            let is_open = |prober: &Self, operation: &usize| {
                !prober.found.contains_key(operation) && !prober.absent.contains_key(operation)
            };
            if operations.iter().any(|operation| is_open(&self, operation)) {
                self.switch(round.is_switched);
            }
            let mut won = Vec::new();
            for &operation in &operations {
                if is_open(&self, &operation)
                    && let Some(exchange) = self.search(operation, round)
                {
                    self.accept(&exchange);
                    won.push(operation);
                }
            }
            won.into_iter().for_each(|operation| self.relink(operation));
        }
        if self.found.is_empty() {
            let error = self.errors.values().flatten().next().map_or("", |refusal| &refusal.text);
            return Err(format!("no operation succeeds, and the first gets {error:?}"));
        }
        let service = self.service(guessed);
        let mut warnings = Vec::new();
        if !self.world.is_started() {
            let left: Vec<String> = self.clean_up(&service).into_iter().collect();
            warnings.extend((!left.is_empty()).then(|| {
                format!("no operation deletes what these made, so it is still there: {}", left.join(", "))
            }));
        }
        let refused = self
            .errors
            .iter()
            .filter(|(operation, errors)| {
                !self.found.contains_key(operation) && errors[0].status == Some(401)
            })
            .count();
        if 2 * refused > self.found.len() {
            warnings.push(format!("{refused} operations get 401; pass a credential with --header, or set LOGIN_USER and LOGIN_PASSWORD"));
        }
        let origins = (0..service.plans.len())
            .flat_map(|operation| service.plans_of(operation))
            .flat_map(|plan| &plan.fields)
            .filter_map(|field| field.origin());
        let seen = BTreeSet::from_iter(origins)
            .into_iter()
            .filter_map(|origin| Some((origin.clone(), self.world.values(origin).pop()?)))
            .collect();
        let succeeded = (0..self.blank.len())
            .filter(|at| matches!(service.absent.get(at), None | Some(Absence::Serves(_))))
            .count();
        Ok(Findings { seen, succeeded, requests: self.world.requests(), warnings, service })
    }

    /// What has worked, with its variants.
    fn service(&mut self, guessed: &Service) -> Service {
        let mut service = Service {
            title: guessed.title.clone(),
            plans: self.blank.clone(),
            resets: guessed.resets.clone(),
            left_out: guessed.left_out.clone(),
            givers: self.givers.clone(),
            ..Service::default()
        };
        for is_switched in [false, true] {
            let is_due = |operation: &usize| self.need_switching.contains(operation) == is_switched;
            let kinds: Vec<Origin> =
                self.ranking.kinds().filter(|kind| is_due(&kind.operation)).cloned().collect();
            let mut operations: Vec<usize> = self.found.keys().copied().filter(is_due).collect();
            operations.sort_by_key(|&operation| order(&self.blank[operation]));
            if !operations.is_empty() {
                self.switch(is_switched);
            }
            for operation in operations {
                let mut plans = self.variants(operation).into_iter();
                service.plans[operation] =
                    plans.next().unwrap_or_else(|| self.found[&operation].plan.clone());
                service.variants.insert(operation, plans.collect());
            }
            let in_headers = service
                .plans
                .iter()
                .flat_map(|plan| plan.sent())
                .filter(|(_, field)| field.place == Location::Header);
            for kind in
                BTreeSet::from_iter(in_headers.filter_map(|(_, field)| field.origin().cloned()).chain(kinds))
            {
                let others = self.other_givers(&kind);
                let givers = service.givers.entry(kind).or_default();
                givers.extend(others.into_iter().filter(|other| !givers.contains(other)).collect::<Vec<_>>());
            }
        }
        service.absent = self.absent.clone();
        for operation in (0..self.blank.len()).filter(|operation| !self.found.contains_key(operation)) {
            service.absent.entry(operation).or_insert(Absence::Failed(self.commonest_error(operation)));
            service.plans[operation] = self.with_bindings(operation).0;
        }
        Service { http: self.http.clone(), ..service }
    }

    fn note(&mut self, operation: usize, refusal: &Refusal) {
        self.errors.entry(operation).or_default().push(refusal.clone());
    }

    /// One that the service has given goes before any other.
    fn commonest_error(&self, operation: usize) -> String {
        let errors = self.errors.get(&operation).map_or(&[][..], Vec::as_slice);
        let commonness = |error: &&Refusal| {
            (error.status.is_some(), errors.iter().filter(|other| other.text == error.text).count())
        };
        errors
            .iter()
            .max_by_key(commonness)
            .map_or("not tried, since the requests ran out".to_owned(), |error| error.text.clone())
    }

    /// From now on, things are made with their optional flags on, or with none.
    fn switch(&mut self, is_switched: bool) {
        if std::mem::replace(&mut self.is_switched, is_switched) == is_switched {
            return;
        }
        self.world.forget_all();
        self.world.available = self
            .found
            .keys()
            .copied()
            .filter(|operation| is_switched || !self.need_switching.contains(operation))
            .collect();
        for (&operation, found) in &self.found {
            self.world.plans[operation] = found.plan.clone();
        }
        let makers: BTreeSet<usize> = self.ranking.kinds().map(|kind| kind.operation).collect();
        for maker in makers.into_iter().filter(|maker| is_switched && !self.need_switching.contains(maker)) {
            let plan = self.world.plans[maker].clone();
            let flags: Vec<usize> =
                plan.unsent().into_iter().filter(|&at| plan.fields[at].is_flag()).collect();
            if !flags.is_empty()
                && let Ok(exchange) = self.world.send(maker, &plan.choosing(&flags))
            {
                self.world.plans[maker] = exchange.plan.clone();
                self.world.adopt(&exchange);
            }
        }
    }

    /// Takes `exchange` as the way to make its operation succeed.
    fn accept(&mut self, exchange: &Rc<Exchange>) {
        let operation = exchange.operation;
        let plan = &exchange.plan;
        self.found.insert(operation, Rc::clone(exchange));
        self.need_switching.extend(self.is_switched.then_some(operation));
        self.world.plans[operation] = plan.clone();
        self.world.available.insert(operation);
        let is_source = plan.is_read()
            || plan.method == "POST"
            || plan.method == "PUT"
                && plan.fields[..plan.depth()].last().is_none_or(|field| field.origin().is_none());
        if is_source {
            self.ranking.candidates.extend(exchange.candidates());
        }
        let mut fillings = Vec::new();
        for (at, field) in plan.fields[..plan.depth()].iter().enumerate() {
            let is_created = !plan.is_read()
                && plan.method != "DELETE"
                && field.may_be_key()
                && matches!(field.filling, Filling::Varied(..));
            let filling = if is_created {
                Filling::Thing(Origin { operation, source: Source::Sent(at) })
            } else {
                field.filling.clone()
            };
            if matches!(filling, Filling::Varied(..)) && field.may_be_key() {
                break;
            }
            let bound = self.bindings.get(&plan.shape_within(at + 1)).and_then(|fillings| fillings.last());
            match (&filling, bound) {
                (Filling::Thing(new), Some(Filling::Thing(kind)))
                    if is_created && matches!(kind.source, Source::Sent(_)) =>
                {
                    self.givers.entry(kind.clone()).or_default().push(new.clone());
                }
                (Filling::Thing(origin), _) => self.ranking.add_kind(origin, field),
                _ => {}
            }
            fillings.push(filling);
            let known = self.bindings.entry(plan.shape_within(at + 1)).or_insert(fillings.clone());
            // What can be made is better than what merely exists.
            if is_created && matches!(known.last(), Some(Filling::Fixed(_))) {
                known.clone_from(&fillings);
            }
        }
    }
}
