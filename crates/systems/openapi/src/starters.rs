//! A system file to start from, for each driver.

use crate::service::base;
use crate::writing::{quoted, start};
use crate::{Draft, Wishes};

/// A way to speak to a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Driver {
    /// HTTP.
    Http,
    /// Text over TCP.
    Tcp,
    /// Shell commands.
    Shell,
    /// An adapter on the line protocol.
    Cmd,
}

/// A commented file with a few inputs to replace.
pub fn starter(driver: Driver, wishes: &Wishes) -> Draft {
    let (text, example) = match driver {
        Driver::Http => (include_str!("../starters/http.toml"), "python3 service.py {port}"),
        Driver::Tcp => (include_str!("../starters/tcp.toml"), "redis-server --port {port}"),
        Driver::Shell => (include_str!("../starters/shell.toml"), "my-daemon --job {job}"),
        Driver::Cmd => (include_str!("../starters/cmd.toml"), "python3 service.py {port}"),
    };
    let base = base(wishes, "");
    let text = text
        .replace("\"ADDRESS\"", &quoted(base.trim_start_matches("http://")))
        .replace("\"BASE\"", &quoted(&base));
    let inputs = text.lines().filter(|line| line.starts_with("  ")).count();
    Draft { text: text.replacen("# START\n", &start(wishes, example), 1), inputs, ..Draft::default() }
}
