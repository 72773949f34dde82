//! Gives the same lines to the server as requests, and to the client as answers.
#![no_main]

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::LazyLock;

use coala_lts_core::Teacher;
use coala_teachers::{Options, Session, Source, serve};

static LISTENER: LazyLock<TcpListener> = LazyLock::new(|| TcpListener::bind("127.0.0.1:0").unwrap());

fn as_requests(bytes: &[u8]) {
    let door = coala_formats::parse(b"des (0,2,2)\n(0,open,1)\n(1,close,0)\n", None, &Default::default());
    let _ = serve(door.unwrap().behaviour, true, bytes, std::io::sink());
}

fn answer_with(bytes: &[u8]) {
    let (mut stream, _) = LISTENER.accept().unwrap();
    let requests = BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok);
    for (answer, _) in bytes.split(|&byte| byte == b'\n').zip(requests) {
        let _ = stream.write_all(&[answer, b"\n"].concat());
    }
}

fn as_answers(bytes: &[u8]) {
    let mut options = Options::default();
    options.restarts = 0;
    std::thread::scope(|scope| {
        scope.spawn(|| answer_with(bytes));
        let source = Source::connect(&[LISTENER.local_addr().unwrap().to_string()], 1);
        if let Ok(mut session) = Session::new(source, options) {
            let test: Vec<_> = session.alphabet().actions().collect();
            let _ = session.run(&[test.clone(), test.repeat(2)]);
        }
    });
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    as_requests(bytes);
    as_answers(bytes);
});
