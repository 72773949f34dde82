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
fn records_are_located_and_a_few_broken_ones_are_skipped() {
    let file = read("title\nrun,input,output\n\n1,a,x\n1,b\n\n\n1,c,y\n").unwrap();
    assert_eq!((file.lines, file.unreadable), (vec![vec![4, 8]], vec![5]));
}

#[test]
fn a_log_that_cannot_be_used_says_why() {
    for (text, cause) in [
        ("run,input\n1,a\n", "never what could not"),
        ("input,output\na,b\n", "--run-column"),
        ("run,verb,output\n1,a,b\n", "--input-column"),
        ("run,input,Input,output\n", "two columns"),
        ("run,input,output\n", "no records"),
        ("run,input,output\n1,\"a,b\n1,c\",d\n", "line 2"),
        ("run,input,output\n1,a\n1,b\n1,c,d\n", "line 2"),
        ("[{\"run\": 1}]", "JSON array"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let mut columns = Columns::default();
    (columns.run, columns.input) = (Some(String::new()), Some("Verb".to_owned()));
    assert_eq!(runs(&parse_log(b"verb,output\na,b\n", &columns).unwrap()), [[("a", "b")]]);
}
