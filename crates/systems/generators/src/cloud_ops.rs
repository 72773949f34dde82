//! The CloudOpsManagement family of the Model Checking Contest.

use coala_lts_core::Model;

use crate::error::{Error, within};
use crate::net::Net;

/// A stack of container, operating system, server and `services` services: the paper's W, C and N.
pub fn cloud_ops(width: usize, copies: usize, services: usize) -> Result<Model, Error> {
    within("the width", width, 1, 1_000_000)?;
    within("the number of copies", copies, 1, 1_000_000)?;
    within("the number of services", services, 1, 10_000)?;
    let mut net = Net::default();
    let ready: Vec<String> = (1..=services).map(|i| format!("Ready_{i}")).collect();
    for (i, ready) in (1..).zip(&ready) {
        let [idle, deployed, started] =
            ["NotDeployed", "Deployed", "Started"].map(|place| format!("{place}_{i}"));
        net.mark(&idle, width);
        net.reversible(&format!("deploy_{i}"), &format!("undeploy_{i}"), &[ready, &idle], &[&deployed]);
        net.reversible(&format!("start_{i}"), &format!("stop_{i}"), &[&deployed], &[&started]);
    }
    net.reversible(
        "start_container",
        "stop_container",
        &["ContainerDown", "Bound2"],
        &["ContainerUp", "Container"],
    );
    net.reversible("link0", "link1", &["Container"], &["OsHost"]);
    net.reversible("start_os", "stop_os", &["OsHost", "OsInstalled"], &["OsRunning", "Software", "Bound2"]);
    net.reversible("link2", "link3", &["Software"], &["ServerHost", "Bound1"]);
    net.reversible(
        "run_server",
        "stop_server",
        &["ServerStopped", "ServerHost"],
        &["ServerWorking", "Web", "Bound1"],
    );
    net.reversible("link4", "link5", &["Web"], &ready.iter().map(String::as_str).collect::<Vec<_>>());
    net.transition("install_os", &["OsAbsent", "Bound2"], &["OsInstalled", "OsHost"]);
    net.transition("uninstall_os", &["OsHost", "OsInstalled"], &["OsHost", "OsAbsent"]);
    net.transition("set_up_server", &["ServerAbsent", "Bound1"], &["ServerStopped", "ServerHost"]);
    net.transition("uninstall_server", &["ServerHost", "ServerStopped"], &["ServerHost", "ServerAbsent"]);
    net.transition("configure_server", &["ServerWorking"], &["ServerWorking"]);
    ["Bound1", "Bound2"].into_iter().for_each(|place| net.mark(place, width));
    ["ContainerDown", "OsAbsent", "ServerAbsent"].into_iter().for_each(|place| net.mark(place, copies));
    net.finish()
}
