//! How the system of a file is reset, and whether it may be used at all.

use coala_lts_core::Sort;

use super::undoing::deleters;
use crate::clients::{Protocol, Seat, is_loopback};
use crate::system_file::SystemFile;
use crate::terms::{Error, Terms};

/// How a system gets back to its initial state, beyond what its client forgets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    Steps,
    Deleting,
    /// Every input names something of its run's own, so what others have left is never met.
    Naming,
    Restarting,
    Forgetting,
}

impl Manner {
    pub fn of(file: &SystemFile) -> Self {
        match (&file.reset, &file.protocol) {
            (Some(_), _) => Self::Steps,
            _ if !deleters(file).is_empty() => Self::Deleting,
            (_, Protocol::Http(settings)) if settings.login.is_fresh() => Self::Naming,
            (_, Protocol::Http(_)) if is_all_named(file) => Self::Naming,
            (_, Protocol::Http(_) | Protocol::Shell(_)) if file.start.is_some() => Self::Restarting,
            _ => Self::Forgetting,
        }
    }
}

pub(super) fn has_made_up_words(file: &SystemFile) -> bool {
    file.signature.parameters().iter().any(|parameter| matches!(parameter.sort, Sort::Text(_)))
}

fn is_all_named(file: &SystemFile) -> bool {
    let parameters = file.signature.parameters();
    let is_own = |&hole: &usize| parameters[hole].is_id() || parameters[hole].sort == Sort::Text(Vec::new());
    file.signature.templates().iter().all(|template| template.holes().iter().any(is_own))
}

pub(super) fn shares_a_server(file: &SystemFile, jobs: usize) -> bool {
    jobs > 1
        && file.protocol.place().is_some_and(|place| !place.contains("{port}") && !place.contains("{job}"))
}

/// Refuses a host that may be someone's, and jobs that would get in each other's way on one server.
pub(super) fn check(file: &SystemFile, jobs: usize, terms: &Terms) -> Result<(), Error> {
    let refuse =
        |cause: String| Err(Error::Unfit(format!("{}: {}", file.path.display(), file.secrets.hidden(cause))));
    let mut addresses = (0..jobs).filter_map(|job| file.protocol.address(Seat { job, port: 1 }));
    if let Some(address) = addresses.find(|address| !terms.allow_remote && !is_loopback(address)) {
        let host = address.rsplit_once(':').map_or(&*address, |(host, _)| host);
        return refuse(format!(
            "{host} is not loopback, and tests send thousands of destructive requests; if it is yours to wipe, pass --allow-remote"
        ));
    }
    let can_share = file.start.is_none() && matches!(Manner::of(file), Manner::Deleting | Manner::Naming);
    if shares_a_server(file, jobs) && !can_share {
        return refuse(
            "several jobs would share one server, and its reset is for all of them; use `start` with {port}, or put \
             {job} in its address"
                .to_owned(),
        );
    }
    Ok(())
}
