//! Logs as people have them.

use coala_formats::{Columns, Error, LogFile, parse_log};

const PLAIN: &str = "run,input,output\n1,open,ok\n1,read,café\n2,read,\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<LogFile, Error> {
    parse_log(bytes.as_ref(), &Columns::default())
}

fn runs(file: &LogFile) -> Vec<Vec<(&str, &str)>> {
    let log = &file.log;
    log.runs
        .iter()
        .map(|(inputs, replies)| {
            inputs.iter().zip(replies).map(|(&i, &r)| (log.inputs.name(i), log.output(r))).collect()
        })
        .collect()
}

#[test]
fn every_spelling_gives_the_same_runs() {
    let wide = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{PLAIN}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let texts = [
        PLAIN.replace(',', ";"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " , ").replace('\n', "\r\n"),
        format!("\u{feff}{PLAIN}"),
        format!("Export of one run, input first\n\n{PLAIN}"),
        format!("sep=;\n{}", PLAIN.replace(',', ";").replace('\n', "\n;;\n\n")),
        "Time,Output,\"Case ID\",ACTION\n5,ok,1,open\n6,,2,read\nTime,Output,Case ID,ACTION\n7,café,1,read"
            .to_owned(),
        r#"{"run":1,"Input":"open","output":"ok"}
{"run":2,"Input":"read","output":""}
{"output":"café","run":1,"Input":"read","at":[7]}"#
            .to_owned(),
    ];
    let others = [wide(u16::to_le_bytes), wide(u16::to_be_bytes), PLAIN.chars().map(|c| c as u8).collect()];
    for bytes in texts.into_iter().map(String::into_bytes).chain(others) {
        let file =
            read(&bytes).unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(&bytes)));
        assert_eq!(runs(&file), [vec![("open", "ok"), ("read", "café")], vec![("read", "")]]);
        assert!(file.unreadable.is_empty());
    }
}

#[test]
fn records_are_located_and_a_broken_one_ends_its_run() {
    let file = read("title\nrun,input,output\n\n1,a,x\n1,b\n\n\n1,c,y\n").unwrap();
    assert_eq!((file.lines, file.unreadable, file.cut_off), (vec![vec![4]], vec![5], 1));
}

#[test]
fn a_log_that_cannot_be_used_says_why() {
    for (text, cause) in [
        ("run,input\n1,a\n", "never what could not"),
        ("input,output\na,b\n", "--run-column"),
        ("run,verb,output\n1,a,b\n", "--input-column"),
        ("run,input,Input,output\n1,a,b,c\n", "two columns"),
        ("run,input,output\n", "no records"),
        ("run,input,output\n1,\"a,b\n1,c,d\n", "line 2"),
        ("run,input,output\n1,a\n1,b\n1,c,d\n", "line 2"),
        ("2 2\n1 1 0\n0 2 1 1\n", "Abbadingo"),
        ("PAR1....", "Parquet"),
        ("run,input,output,time\n1,a,x,02/01/2024 10:00\n1,b,y,01/02/2024 10:00\n", "--day-first"),
        ("trace,case,input,output\n1,1,a,x\n1,2,b,y\n2,2,a,x\n2,1,a,x\n", "--run-column"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let mut columns = Columns::default();
    (columns.run, columns.input) = (Some(String::new()), Some("Verb".to_owned()));
    assert_eq!(runs(&parse_log(b"verb,output\na,b\n", &columns).unwrap()), [[("a", "b")]]);
}

#[test]
fn every_format_gives_the_same_runs_gzipped_or_not() {
    let event = |input: &str, output: u16| {
        format!(
            r#"<event><string key="concept:name" value="{input}"/><int key="result" value="{output}"/></event>"#
        )
    };
    let entry = |method: &str, status: u16| {
        format!(
            r#"{{"request": {{"method": "{method}", "url": "http://localhost/a"}}, "response": {{"status": {status}}}}}"#
        )
    };
    let access = |second: u8, method: &str, status: u16| {
        format!("::1 - - [10/Oct/2024:13:55:{second} -0700] \"{method} /a HTTP/1.1\" {status} 12")
    };
    for text in [
        format!(
            "<?xml version=\"1.0\"?><log><trace>{}{}</trace></log>",
            event("PUT /a", 201),
            event("GET /a", 200)
        ),
        format!(r#"{{"log": {{"entries": [{}, {}]}}}}"#, entry("PUT", 201), entry("GET", 200)),
        format!("{}\n{}\n", access(10, "PUT", 201), access(11, "GET", 200)),
        format!("{} \"-\" \"curl\"\n{} \"-\" \"curl\"\n", access(11, "GET", 200), access(10, "PUT", 201)),
        r#"[{"run": 1, "input": "PUT /a", "output": 201}, {"run": 1, "input": "GET /a", "output": 200}]"#
            .to_owned(),
        "session,method,path,status\n1,PUT,/a,201\n1,GET,/a,200\n".to_owned(),
    ] {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        std::io::Write::write_all(&mut packer, text.as_bytes()).unwrap();
        for bytes in [text.clone().into_bytes(), packer.finish().unwrap()] {
            let file = read(bytes).unwrap_or_else(|error| panic!("{error}: {text}"));
            assert_eq!(runs(&file), [[("PUT /a", "201"), ("GET /a", "200")]], "{text}");
        }
    }
}

#[test]
fn a_null_run_is_a_broken_record() {
    let good = "{\"run\": 1, \"input\": \"a\", \"output\": \"x\"}\n".repeat(9);
    let file = read(good + "{\"run\": null, \"input\": \"a\", \"output\": \"x\"}\n").unwrap();
    assert_eq!((file.log.runs.len(), file.unreadable), (1, vec![10]));
}

#[test]
fn one_empty_object_does_not_make_names_of_the_others() {
    let file =
        read(r#"[{"run": 1, "input": "a", "reply": {}}, {"run": 1, "input": "b", "reply": {"text": "x"}}]"#)
            .unwrap();
    assert!(file.log.is_unknown(file.log.runs[0].1[0]) && runs(&file)[0][1] == ("b", "x"));
}

fn har(entries: &[serde_json::Value]) -> LogFile {
    read(serde_json::json!({"log": {"entries": entries}}).to_string()).unwrap()
}

#[test]
fn a_browsers_record_reads_as_a_live_run_does() {
    use serde_json::json;
    let entry = |method: &str, path: &str, status: u16, content: serde_json::Value| {
        let request = json!({"method": method, "url": format!("http://a.invalid{path}")});
        json!({"request": request, "response": {"status": status, "content": content}})
    };
    let mut form = entry("POST", "/login", 307, json!({"text": ""}));
    form["request"]["postData"] =
        json!({"params": [{"name": "u", "value": "ann"}, {"name": "p", "value": "1"}]});
    form["response"]["redirectURL"] = json!("/login/");
    let file = har(&[
        form,
        entry("POST", "/login/", 200, json!({"text": "ok"})),
        entry("GET", "/app.js", 200, json!({"mimeType": "text/javascript", "text": "go()"})),
        entry("GET", "/a", 200, json!({"mimeType": "text/javascript", "text": "{\"a\":1}"})),
        entry("DELETE", "/a", 204, json!({"mimeType": "application/json", "size": 0})),
        entry("GET", "/b", 200, json!({"mimeType": "application/json", "size": 0})),
    ]);
    assert_eq!(
        runs(&file)[0][..3],
        [("POST /login u=ann&p=1", "200 ok"), ("GET /a", "200 {\"a\": 1}"), ("DELETE /a", "204")]
    );
    assert!(file.log.is_unknown(file.log.runs[0].1[3]));
}

#[test]
fn an_access_log_may_have_a_virtual_host_a_name_with_spaces_and_whole_urls() {
    for (start, target) in [
        ("shop.invalid:80 10.0.0.1 - -", "/a"),
        ("shop.invalid ::1 - Ann Lee", "/a"),
        ("10.0.0.1 ident ann", "http://shop.invalid:80/a"),
    ] {
        let file =
            read(format!("{start} [01/Jan/2024:00:00:00 +0000] \"GET {target} HTTP/1.1\" 200 5\n").repeat(2));
        assert_eq!(runs(&file.unwrap()), [[("GET /a", "200"); 2]], "{start}");
    }
}

#[test]
fn xes_heeds_its_classifier_and_keeps_what_was_broken_off() {
    let event = |(name, stage): &(&str, &str)| {
        format!(
            r#"<event><string key="concept:name" value="{name}"/><string key="lifecycle:transition" value="{stage}"/><string key="result" value="{stage}"/></event>"#
        )
    };
    let events = [("a", "start"), ("a", "complete"), ("b", "start"), ("b", "ate_abort"), ("c", "Waiting")];
    let events: String = events.iter().map(event).collect();
    let file = read(format!(
        r#"<log><classifier keys="'concept:name' lifecycle:transition"/><trace>{events}</trace></log>"#
    ));
    assert_eq!(runs(&file.unwrap()), [[("a", "complete"), ("b", "ate_abort"), ("c+Waiting", "Waiting")]]);
}
