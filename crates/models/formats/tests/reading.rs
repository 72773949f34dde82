//! Files as editors and other tools write them.

use coala_formats::{Document, Error, ReadOptions, parse};
use coala_lts_core::census;

fn read(text: &str) -> Result<Document, Error> {
    parse(text.as_bytes(), None, &ReadOptions::default())
}

fn counts(text: &str) -> (usize, u64) {
    let found = census(read(text).unwrap_or_else(|error| panic!("{error}")).behaviour.as_ref(), 1000);
    (found.states, found.transitions)
}

fn refusal(text: &str) -> String {
    read(text).err().unwrap_or_else(|| panic!("this was read: {text}")).to_string()
}

fn accepts(document: &Document, trace: &str) -> bool {
    document.behaviour.accepts(&document.behaviour.alphabet().trace(trace.split_whitespace()).unwrap())
}

/// A place `p` with three tokens, an empty place `q`, and transitions `t` and `u`.
fn net(rest: &str) -> String {
    format!(
        "<pnml><net id='n'>\n<place id='p'><initialMarking><text>3</text></initialMarking></place><place id='q'/>\n\
         <transition id='t'/><transition id='u'/>\n{rest}\n</net></pnml>"
    )
}

#[test]
fn weights_and_parallel_arcs_add_up() {
    for arcs in [
        "<arc source='p' target='t'><inscription><text>2</text></inscription></arc>",
        "<arc source='p' target='t'><inscription><value>Default,2</value></inscription></arc>",
        "<arc source='p' target='t'/><arc source='p' target='t'/>",
        "<arc source='p' target='t' weight='2'/>",
        "<page id='a'><page id='b'><referencePlace id='r' ref='p'/><arc source='r' target='t'/></page></page><arc source='p' target='t'/>",
    ] {
        let document = read(&net(arcs)).unwrap();
        assert!(accepts(&document, "t") && !accepts(&document, "t t"), "{arcs}");
    }
}

#[test]
fn inhibitor_read_and_reset_arcs_and_capacities_are_honoured() {
    let drain = "<arc source='p' target='t'/>";
    for (rest, accepted, refused) in [
        ("<arc source='p' target='u'><type value='inhibitor'/></arc>", "t t t u u", "t t u"),
        ("<arc source='p' target='u' type='tapnInhibitor'/>", "t t t u", "u"),
        ("<arc source='p' target='u'><arctype><text>inhibitor</text></arctype></arc>", "t t t u", "u"),
        ("<arc source='p' target='u'><type value='test'/></arc>", "u u u u t t t", "t t t u"),
        ("<arc source='p' target='u'><arctype><text>reset</text></arctype></arc>", "t u u", "u t"),
        (
            "<place id='c'><capacity><value>2</value></capacity></place><arc source='t' target='c'/>",
            "t t",
            "t t t",
        ),
    ] {
        let document = read(&net(&format!("{drain}{rest}"))).unwrap();
        assert!(accepts(&document, accepted) && !accepts(&document, refused), "{rest}");
    }
}

#[test]
fn what_would_change_the_traces_is_refused_by_name() {
    for (rest, cause) in [
        ("<place id='c'><hlinitialMarking><text>1'a</text></hlinitialMarking></place>", "colour"),
        ("<transition id='g'><condition><text>x</text></condition></transition>", "guard"),
        (
            "<transition id='a'><priority><value>1</value></priority></transition><transition id='b'><priority><value>2</value></priority></transition>",
            "priorit",
        ),
        ("<arc source='p' target='nowhere'/>", "nowhere"),
        ("<arc source='p' target='q'/>", "two places"),
        ("<place id='p'/>", "twice"),
    ] {
        let error = read(&net(rest)).err().unwrap_or_else(|| panic!("this was read: {rest}"));
        assert!(error.to_string().contains(cause), "{error}");
        assert!(cause == "priorit" || error.line == Some(4), "{error}");
    }
}

#[test]
fn equal_names_are_told_apart_or_merged() {
    let named = |id| format!("<transition id='{id}'><name><text>go</text></name></transition>");
    let text = net(&format!(
        "{}{}<arc source='p' target='a'/><arc source='a' target='q'/><arc source='q' target='b'/>",
        named("a"),
        named("b")
    ));
    let apart = read(&text).unwrap();
    assert!(accepts(&apart, "go#a go#b") && !accepts(&apart, "go#b") && !apart.warnings.is_empty());
    let mut options = ReadOptions::default();
    options.by_label = true;
    let merged = parse(text.as_bytes(), None, &options).unwrap();
    assert!(accepts(&merged, &"go ".repeat(6)) && !accepts(&merged, &"go ".repeat(7)));
}

#[test]
fn internal_steps_and_nondeterminism_are_resolved() {
    let aut = "des (0, 5, 4)\n(0, \"a\", 1)\n(0, a, 2)\n\n(1, \"tau\", 3)\n(3, \"b\", 0)\n(2, \"c\", 0)\n";
    let dot = "digraph { __start0 -> s; s -> {x y} [label=a]; x -> z [label=tau]; z -> s [label=\"b\"]; y -> s [label=c] }";
    for document in [aut, dot].map(|text| read(text).unwrap()) {
        assert!(accepts(&document, "a b a c") && !accepts(&document, "a a") && !document.warnings.is_empty());
    }
}

#[test]
fn a_dfa_must_be_prefix_closed() {
    let dfa = |middle| {
        format!(
            "digraph {{ s [shape=doublecircle]; m [shape={middle}]; __start0 -> s; s -> m [label=a]; m -> s [label=b] }}"
        )
    };
    assert_eq!(counts(&dfa("doublecircle")), (2, 2));
    assert!(refusal(&dfa("circle")).contains(r#"accepts ["a", "b"] but not ["a"]"#));
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let xml = net("<transition id='v'><name><text>café, \"noir\"</text></name></transition>");
    for text in [
        xml.as_str(),
        "des (0,1,1)\n(0,\"café, \"noir\"\",0)\n",
        "digraph {\n__start0 -> s\ns -> s [label=\"café, \\\"noir\\\"\"]\n}",
    ] {
        let wide = |bytes: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        let mut forms = vec![
            text.into(),
            format!("\u{feff}{text}").into(),
            text.replace('\n', "\r\n\r\n").into(),
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
        ];
        if text == xml {
            forms.push(
                format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}")
                    .chars()
                    .map(|c| c as u8)
                    .collect(),
            );
        }
        for bytes in forms {
            let system = parse(&bytes, None, &ReadOptions::default()).unwrap().behaviour;
            assert!(system.alphabet().find("café, \"noir\"").is_some(), "{:?}", system.alphabet().names());
        }
    }
}

#[test]
fn files_made_to_exhaust_the_reader_are_refused() {
    let entities = "<!DOCTYPE pnml [<!ENTITY a 'aaaaaaaa'><!ENTITY b '&a;&a;&a;&a;'>]><pnml>&b;</pnml>";
    assert!(refusal(entities).contains("entity"));
    assert!(refusal(&format!("<pnml>{}", "<page>".repeat(100_000))).contains("limit"));
    assert!(refusal(&format!("digraph {}", "{".repeat(100_000))).contains("limit"));
    assert!(refusal("des (0, 0, 1000000000)").contains("limit"));
    assert!(read(&format!("{{\"format\": {}", "[".repeat(100_000))).is_err());
    let huge = r#"{"format":"coala-model","version":1,"alphabet":["a"],"components":[{"kind":"lts","alphabet":["a"],"states":1000000000,"initial":0,"transitions":[]}]}"#;
    assert!(refusal(huge).contains("claims"), "{}", refusal(huge));
}

#[test]
fn a_broken_line_is_named() {
    for (text, line) in [
        ("des (0,2,2)\n(0,a,1)\n(1,b)\n", 3),
        ("des (0,1,2)\n(0,a,2)\n", 2),
        ("digraph {\na -> b [label=x]\nb -> [\n}", 3),
        ("{\n\"format\": }", 2),
        ("<pnml>\n<net>\n</pnml>", 3),
    ] {
        assert_eq!(read(text).err().and_then(|error| error.line), Some(line), "{text}");
    }
    assert!(refusal(r#"{"format": "coala-model", "version": 4}"#).contains("upgrade"));
}
