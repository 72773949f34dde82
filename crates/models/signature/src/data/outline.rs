//! A reply cut down to what a part must know of another's input: how it ended, and the ids that it hands out.

use std::ops::Range;

use crate::{Content, Dialect, Node, Request, Signature, Tree, is_error, status};

/// `node` with nothing but the way to `ids`. None if it has none of them.
fn pruned(reply: &str, node: &Node, ids: &[Range<usize>]) -> Option<String> {
    ids.iter().find(|id| node.span.start <= id.start && id.end <= node.span.end)?;
    Some(match &node.content {
        Content::Record(_, members) => {
            let member = |(key, value): &(_, Node)| {
                Some(format!(
                    "{}: {}",
                    serde_json::Value::from(AsRef::<str>::as_ref(key)),
                    pruned(reply, value, ids)?
                ))
            };
            format!("{{{}}}", members.iter().filter_map(member).collect::<Vec<_>>().join(", "))
        }
        Content::List(items) => {
            format!(
                "[{}]",
                items.iter().filter_map(|item| pruned(reply, item, ids)).collect::<Vec<_>>().join(", ")
            )
        }
        _ => reply[node.span.clone()].to_owned(),
    })
}

/// The first line of a server's error. The others are mostly a stack trace, which no rule explains.
fn without_trace(reply: &str) -> &str {
    let is_page = status(reply).is_some_and(|status| status >= 500)
        && !Tree::parse(reply).is_some_and(|tree| tree.has_records());
    reply.split_once(" | ").filter(|_| is_page).map_or(reply, |(first, _)| first)
}

impl Signature {
    /// What a part sees of a reply to the input at `template`, which it answers unless that `is_followed`.
    #[doc(hidden)]
    pub fn seen_in_part(&self, template: usize, reply: &str, is_followed: bool) -> String {
        if is_followed { self.outline(template, reply) } else { without_trace(reply).to_owned() }
    }

    /// The outline of a reply to the input at `template`. Only a reply with a status is cut, if it has JSON or is an error of HTTP.
    fn outline(&self, template: usize, reply: &str) -> String {
        let tree = Tree::parse(reply).filter(|tree| tree.dialect == Dialect::Json);
        let Some(status) = status(reply) else { return reply.to_owned() };
        let Some(tree) = tree else {
            let is_cut = is_error(reply) && Request::new(self, template).is_http();
            return if is_cut { status.to_string() } else { reply.to_owned() };
        };
        let ids: Vec<_> = self.handed_out(template, reply).into_iter().map(|(span, _)| span).collect();
        let headers = tree
            .headers
            .iter()
            .filter_map(|(name, node)| Some(format!("{name}={}", pruned(reply, node, &ids)?)));
        let body = tree.body.as_ref().and_then(|body| pruned(reply, body, &ids));
        [status.to_string()].into_iter().chain(headers).chain(body).collect::<Vec<_>>().join(" ")
    }
}

#[cfg(test)]
mod tests {
    use crate::{Alphabet, Signature};

    #[test]
    fn only_the_status_and_the_ids_are_left() {
        let given_in = ["POST /a .data.id", "POST /a Location"];
        let parameters = serde_json::json!({"a": {"given_in": given_in, "unknown": "0"}});
        let signature = Signature::declared(Alphabet::new(["POST /a"]).unwrap(), &parameters).unwrap();
        for (reply, outline) in [
            (
                r#"201 Location="/a/7" ETag="x" {"at": 1, "data": {"id": 7, "n": []}}"#,
                r#"201 Location="/a/7" {"data": {"id": 7}}"#,
            ),
            (r#"409 {"data": {"id": 7}}"#, "409"),
            ("404 no such thing", "404"),
            ("made it", "made it"),
        ] {
            assert_eq!(signature.outline(0, reply), outline);
        }
    }

    #[test]
    fn of_a_crash_only_the_first_line_is_left() {
        assert_eq!(super::without_trace("500 no such user | at main.go:7 | at 0x48"), "500 no such user");
        assert_eq!(super::without_trace(r#"500 {"message": "no"} | <html>"#), r#"500 {"message": "no"}"#);
        for reply in ["200 one | two", r#"500 {"message": "one | two"}"#] {
            assert_eq!(super::without_trace(reply), reply);
        }
    }
}
