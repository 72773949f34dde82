//! `coala serve`.

use std::io::{self, BufReader, ErrorKind};
use std::net::TcpListener;
use std::path::PathBuf;

use clap::Args;

use crate::failure::{Failure, Status};
use crate::options::Input;
use crate::output::print;

#[derive(Args)]
pub struct Serve {
    /// PNML, .aut, DOT, RALib XML, model.json or model.rules
    file: PathBuf,
    /// Listen on TCP instead of stdio. A bare PORT or :PORT is on loopback, and port 0 is any free one
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<String>,
    /// Play a model of an HTTP service as a mock of it, on this port of loopback; 0 is any free one
    #[arg(long, value_name = "PORT", conflicts_with_all = ["listen", "reset_after_refusal"])]
    http: Option<u16>,
    /// Do not announce that a refusal keeps the state, so that the client resets after each one
    #[arg(long)]
    reset_after_refusal: bool,
    #[command(flatten)]
    input: Input,
}

impl Serve {
    pub fn execute(self) -> Result<Status, Failure> {
        let (system, keeps_state) = (self.input.read(&self.file)?, !self.reset_after_refusal);
        if let Some(port) = self.http {
            let mock = system.mock(port).map_err(|error| Failure::about(&self.file, error))?;
            print::note(&format!("listening on http://{}", mock.address()));
            mock.run();
            return Ok(Status::Done);
        }
        let Some(address) = self.listen else {
            return match system.serve(keeps_state, io::stdin().lock(), io::stdout().lock()) {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::usage(error)),
                _ => Ok(Status::Done),
            };
        };
        let port = address.trim_start_matches(':').parse::<u16>();
        let address = port.map_or(address, |port| format!("127.0.0.1:{port}"));
        let cannot =
            |error| Failure::usage(format!("cannot listen on {address}: {error}; give a free HOST:PORT"));
        let listener = TcpListener::bind(&address).map_err(cannot)?;
        print::note(&format!("listening on {}", listener.local_addr().map_err(cannot)?));
        for stream in listener.incoming() {
            let (stream, system) = (stream.map_err(cannot)?, system.clone());
            let client = move || {
                let served = stream
                    .set_nodelay(true)
                    .and_then(|()| system.serve(keeps_state, BufReader::new(&stream), &stream));
                served.unwrap_or_else(|error| print::note(&format!("warning: a connection ended: {error}")));
            };
            std::thread::Builder::new().spawn(client).map_err(cannot)?;
        }
        Ok(Status::Done)
    }
}
