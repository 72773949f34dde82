//! `model.rules` as people write it.

use coala_formats::{Format, parse};

#[test]
fn a_mistake_has_its_line_its_column_and_its_cause() {
    for (body, line, column, cause) in [
        ("go:\n  ok if door = open\n  no", 3, 9, "no variable"),
        ("var door = shut\n  og -> open\ngo: ok", 3, 3, "no input"),
        ("var door = shut\ngo:\n  ok if door = open\n  no", 4, 9, "nothing sets"),
        ("var door = shut\n  go -> open if lock = off\ngo: ok", 3, 17, "no variable"),
        ("go_{k}: ok", 2, 1, "no index"),
        ("go: ok\ngo: no", 3, 1, "already has rules"),
        ("go: fine", 2, 5, "ok or no"),
    ] {
        let text = format!("coala-rules 1 refusals\n{body}\n");
        let error = parse(text.as_bytes(), Some(Format::Rules), &Default::default()).unwrap_err();
        assert!(
            (error.line, error.column) == (Some(line), Some(column)) && error.cause.contains(cause),
            "{error}"
        );
    }
    assert!(
        parse(b"coala-rules 4 outputs\n", None, &Default::default()).unwrap_err().cause.contains("upgrade")
    );
}
