//! Carries what a person wrote in one `model.rules` over to the text of a later model. It serves both versions.

/// A line, with the comments and blank lines above it.
struct Line<'a> {
    above: Vec<&'a str>,
    code: &'a str,
    /// With the spaces before it.
    comment: &'a str,
}

/// A line at the left margin, and those that belong to it.
struct Statement<'a>(Vec<Line<'a>>);

/// The position of the first `sign` outside quotes.
pub(crate) fn outside_quotes(line: &str, sign: char) -> Option<usize> {
    let mut mark = None;
    let mut is_escaped = false;
    line.find(|c: char| {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '"' | '`' if mark.is_none_or(|open| open == c) => mark = mark.xor(Some(c)),
            _ => return c == sign && mark.is_none(),
        }
        false
    })
}

fn squeezed(code: &str) -> String {
    code.split_whitespace().collect()
}

/// The statements, and the comments after the last.
fn statements(text: &str) -> (Vec<Statement<'_>>, Vec<&str>) {
    let mut all = Vec::<Statement<'_>>::new();
    let mut above = Vec::new();
    for line in text.lines() {
        let code = line[..outside_quotes(line, '#').unwrap_or(line.len())].trim_end();
        if code.is_empty() {
            above.push(line);
            continue;
        }
        let parsed = Line { above: std::mem::take(&mut above), code, comment: &line[code.len()..] };
        let goes_on = |last: &&mut Statement<'_>| {
            code.starts_with([' ', '\t', '}', ']'])
                || last.0.last().is_some_and(|last| last.code.ends_with([',', '|']))
        };
        match all.last_mut().filter(goes_on) {
            Some(last) => last.0.push(parsed),
            None => all.push(Statement(vec![parsed])),
        }
    }
    (all, above)
}

impl Statement<'_> {
    /// What it declares, or the inputs whose rules it has.
    fn subject(&self) -> String {
        let code: String = self.0.iter().map(|line| line.code).collect();
        match code.split_once(' ') {
            Some((
                kind @ ("var" | "count" | "table" | "reply" | "index" | "parameter" | "record" | "fields"),
                rest,
            )) => {
                format!(
                    "{kind} {}",
                    rest.trim_start().split(['[', '(', ':', '=', ',', ' ']).next().unwrap_or("")
                )
            }
            Some((word @ ("coala-rules" | "initially" | "vary" | "dialect"), _)) => word.to_owned(),
            _ => squeezed(&code[..outside_quotes(&code, ':').unwrap_or(code.len())]),
        }
    }

    fn code(&self) -> Vec<String> {
        self.0.iter().map(|line| squeezed(line.code)).collect()
    }

    fn text(&self) -> String {
        self.0.iter().map(|line| written(&line.above, line.code, line.comment)).collect()
    }

    fn comments(lines: &[&Line<'_>]) -> String {
        let all = lines.iter().flat_map(|line| line.above.iter().copied().chain([line.comment.trim_start()]));
        all.filter(|comment| !comment.trim().is_empty()).map(|comment| format!("{comment}\n")).collect()
    }

    /// Its text with the comments of `old`. Those of lines that have gone come first.
    fn with_comments_of(&self, old: &Self) -> String {
        let mut text = String::new();
        let mut left: Vec<&Line<'_>> = old.0[1..].iter().collect();
        for line in &self.0[1..] {
            let same = left.iter().position(|old_line| squeezed(old_line.code) == squeezed(line.code));
            let commented = same.map_or(line, |at| left.remove(at));
            text +=
                &written(if same.is_some() { &commented.above } else { &[] }, line.code, commented.comment);
        }
        written(&old.0[0].above, self.0[0].code, old.0[0].comment) + &Self::comments(&left) + &text
    }
}

fn written(above: &[&str], code: &str, comment: &str) -> String {
    above.iter().map(|line| format!("{line}\n")).collect::<String>() + code + comment + "\n"
}

/// Whether two texts have the same statements, in any order and with any comments.
pub fn are_alike(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|text| {
        let mut all: Vec<_> = statements(text).0.iter().map(Statement::code).collect();
        all.sort();
        all
    });
    one == other
}

/// The text `new` with the comments of `old`. If the model of `old` is given as it prints, the statements that have not
/// changed stay as they were written, and where they were. That can change the meaning, so it must be checked.
pub fn carried_over(old: &str, printed: Option<&str>, new: &str) -> String {
    let (old, last_comments) = statements(old);
    let new = statements(new).0;
    let before = statements(printed.unwrap_or("")).0;
    let mut left: Vec<_> =
        old.iter().map(|old_statement| (old_statement.subject(), old_statement)).enumerate().collect();
    let mut place = 0;
    let mut texts = Vec::new();
    for statement in &new {
        let subject = statement.subject();
        let same =
            left.iter().position(|(_, (old_subject, _))| *old_subject == subject).map(|at| left.remove(at));
        place = same.as_ref().filter(|_| printed.is_some()).map_or(place, |found| found.0);
        let text = match same {
            Some((_, (_, old_statement)))
                if before.iter().any(|printed_before| printed_before.code() == statement.code()) =>
            {
                old_statement.text()
            }
            Some((_, (_, old_statement))) => statement.with_comments_of(old_statement),
            None => statement.text(),
        };
        texts.push((place, text));
    }
    texts.extend(
        left.iter().map(|(place, (_, gone))| (*place, Statement::comments(&Vec::from_iter(&gone.0)))),
    );
    texts.sort_by_key(|(place, _)| *place);
    texts
        .into_iter()
        .map(|(_, text)| text)
        .chain(last_comments.iter().map(|line| format!("{line}\n")))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const OLD: &str = "# A door.\ncoala-rules 1 outputs\n\nshut:   \"#1\" # as it was\nopen:\n  # the usual case\n  \
        ok if door = shut\n  busy # gone\n# about knock\nknock: ok\n# the end\n";

    #[test]
    fn every_comment_stays_and_only_what_changed_is_rewritten() {
        let before = "coala-rules 1 outputs\n\nopen:\n  ok if door = shut\n  busy\nshut: \"#1\"\nknock: ok\n";
        let new = before.replace("busy", "jammed").replace("knock: ok", "ring: ok");
        let text = carried_over(OLD, Some(before), &new);
        assert!(
            text.starts_with("# A door.\ncoala-rules 1 outputs\n\nshut:   \"#1\" # as it was\n"),
            "{text}"
        );
        for text in [text, carried_over(OLD, None, &new)] {
            assert!(are_alike(&text, &new) && !are_alike(&text, before), "{text}");
            assert_eq!(text.matches('#').count(), OLD.matches('#').count(), "{text}");
            assert!(text.contains("  # the usual case\n  ok if door = shut\n"));
        }
        assert_eq!(carried_over(OLD, Some(before), before), OLD);
    }
}
