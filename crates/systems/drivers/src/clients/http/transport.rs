//! One request and its response, on the wire.

use std::io::Read;
use std::time::Duration;

use ureq::tls::TlsConfig;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Error, http};

use super::call::Call;
use super::response::Response;
use super::settings::Headers;
use crate::channel::MAX_LINE;
use crate::waiting::Gate;

/// With a `gate`, the last byte of each request waits there.
pub fn agent(tls: &TlsConfig, gate: Option<Gate>) -> Agent {
    // No proxy from the environment: it would be another host than the one that was allowed.
    let config = Agent::config_builder()
        .proxy(None)
        .max_redirects(0)
        .http_status_as_error(false)
        .allow_non_standard_methods(true)
        .user_agent("coala")
        .tls_config(tls.clone())
        .build();
    match gate {
        Some(gate) => {
            Agent::with_parts(config, DefaultConnector::new().chain(gate), DefaultResolver::default())
        }
        None => config.new_agent(),
    }
}

pub fn fetch(
    agent: &Agent,
    call: Call,
    url: &str,
    headers: Headers,
    limit: Duration,
) -> Result<Response, Error> {
    let start = http::Request::builder().method(call.method.as_str()).uri(url);
    let head = headers.into_iter().fold(start, |head, (name, value)| head.header(name, value));
    let has_body = !call.body.is_empty() || ["POST", "PUT", "PATCH"].contains(&call.method.as_str());
    let response = if has_body {
        agent.run(agent.configure_request(head.body(call.body)?).timeout_global(Some(limit)).build())
    } else {
        agent.run(agent.configure_request(head.body(())?).timeout_global(Some(limit)).build())
    };
    let (parts, mut body) = response?.into_parts();
    let mut bytes = Vec::new();
    // These have no body, though their headers may say how one would be encoded.
    if call.method != "HEAD" && !matches!(parts.status.as_u16(), 204 | 304) {
        body.as_reader().take(MAX_LINE as u64 + 1).read_to_end(&mut bytes)?;
    }
    if bytes.len() > MAX_LINE {
        return Err(Error::BodyExceedsLimit(MAX_LINE as u64));
    }
    let body = String::from_utf8_lossy(&bytes).into_owned();
    Ok(Response { status: parts.status.as_u16(), headers: parts.headers, body })
}

/// A connection that sends nothing until a response is awaited. Then all but the last byte goes out before the gate.
#[derive(Debug)]
pub struct Held {
    connection: Box<dyn Transport>,
    request: Vec<u8>,
    gate: Gate,
}

impl Connector<Box<dyn Transport>> for Gate {
    type Out = Held;

    fn connect(
        &self,
        _: &ConnectionDetails,
        chained: Option<Box<dyn Transport>>,
    ) -> Result<Option<Held>, Error> {
        Ok(chained.map(|connection| Held { connection, request: Vec::new(), gate: self.clone() }))
    }
}

impl Held {
    fn write(&mut self, bytes: &[u8], timeout: NextTimeout) -> Result<(), Error> {
        for chunk in bytes.chunks(self.connection.buffers().output().len()) {
            self.connection.buffers().output()[..chunk.len()].copy_from_slice(chunk);
            self.connection.transmit_output(chunk.len(), timeout)?;
        }
        Ok(())
    }
}

impl Transport for Held {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.connection.buffers()
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Result<(), Error> {
        self.request.extend(&self.connection.buffers().output()[..amount]);
        Ok(())
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        if let Some((&last, others)) = std::mem::take(&mut self.request).split_last() {
            self.write(others, timeout)?;
            self.gate.pass();
            self.write(&[last], timeout)?;
        }
        self.connection.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.connection.is_open()
    }

    fn is_tls(&self) -> bool {
        self.connection.is_tls()
    }
}
