//! `${NAME}`: values from the environment, which go to the system and nowhere else.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use coala_signature::Template;
use regex::{NoExpand, Regex, RegexBuilder};

use super::request::json_escaped;

/// A shorter value is no secret, and hiding it would garble replies. In base64 it must be longer, as its ends blur.
const SHORTEST: usize = 4;
const SHORTEST_IN_BASE64: usize = 6;

/// A pattern for each secret with what stands for it, the longest first.
#[derive(Default)]
pub struct Secrets(Vec<(Regex, String)>);

/// A pattern for `sign` as it is, percent-encoded, escaped for JSON, or as an entity of HTML.
fn spellings(sign: char) -> String {
    let text = sign.to_string();
    let code = u32::from(sign);
    let percent: String = text.bytes().map(|byte| format!("%{byte:02x}")).collect();
    let units: String = text.encode_utf16().map(|unit| format!(r"\\u{unit:04x}")).collect();
    let ampersand = r"(?:&|\\u0026)";
    let mut ways =
        vec![regex::escape(&text), format!("(?i-u:{percent}|{units}|{ampersand}#(?:0*{code}|x0*{code:x});)")];
    if !sign.is_ascii_alphanumeric() {
        let escaped = [json_escaped(&text), format!("\\{sign}")].map(|spelling| regex::escape(&spelling));
        ways.splice(0..0, escaped.into_iter().chain([format!("{ampersand}[A-Za-z]+;")]));
        ways.extend((sign == ' ').then(|| r"\+".to_owned()));
        // The longer way first, so that the end of a secret is not left behind.
        ways.sort_by_key(|way| *way == regex::escape(&text));
    }
    format!("(?:{})", ways.join("|"))
}

/// A pattern for a stretch of base64, of either alphabet, that holds `value` anywhere.
fn in_base64(value: &str) -> String {
    let sign = |sign: char| match sign {
        '+' => format!("(?:{}|-)", spellings(sign)),
        '/' => format!("(?:{}|_)", spellings(sign)),
        _ => sign.to_string(),
    };
    // Three bytes make four signs, so it has three spellings. The signs at its ends depend on its neighbours.
    let core = |offset: usize| {
        let encoded = STANDARD_NO_PAD.encode([&[0; 2][..offset], value.as_bytes()].concat());
        encoded[(4 * offset).div_ceil(3)..4 * (offset + value.len()) / 3]
            .chars()
            .map(sign)
            .collect::<String>()
    };
    format!("[A-Za-z0-9]*(?:{})[A-Za-z0-9]*=*", [0, 1, 2].map(core).join("|"))
}

impl Secrets {
    /// The values of the variables that `text` names.
    pub fn named_in(mut text: &str) -> Self {
        let mut named = Vec::new();
        while let Some((before, name, after)) = Template::first_hole(text) {
            let value = std::env::var(name).ok().filter(|_| before.ends_with('$'));
            named.extend(value.map(|value| (name, value)));
            text = after;
        }
        Self::of(named)
    }

    fn of(mut named: Vec<(&str, String)>) -> Self {
        named.sort_by_key(|(name, value)| (std::cmp::Reverse(value.len()), *name));
        named.dedup();
        let patterns = named.iter().flat_map(|(name, value)| {
            let plain = (value.len() >= SHORTEST)
                .then(|| (value.chars().map(spellings).collect(), format!("${name}")));
            let encoded =
                (value.len() >= SHORTEST_IN_BASE64).then(|| (in_base64(value), format!("base64-of-{name}")));
            plain.into_iter().chain(encoded)
        });
        // Only its size could make such a pattern fail.
        let compiled = |(pattern, name): (String, String)| {
            Some((RegexBuilder::new(&pattern).size_limit(usize::MAX).build().ok()?, name))
        };
        Self(patterns.filter_map(compiled).collect())
    }

    /// Whether `$NAME` stands for one.
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(_, secret)| secret == name)
    }

    pub fn hidden(&self, text: String) -> String {
        self.0.iter().fold(text, |text, (secret, name)| match secret.replace_all(&text, NoExpand(name)) {
            Cow::Borrowed(_) => text,
            Cow::Owned(hidden) => hidden,
        })
    }
}

pub fn value_of(name: &str) -> Result<String, String> {
    std::env::var(name).map_err(|_| format!("${{{name}}} is not in the environment; export it"))
}

/// `text` with the value of each `${NAME}`.
pub fn expanded(mut text: &str) -> Result<String, String> {
    let mut out = String::new();
    while let Some((before, name, after)) = Template::first_hole(text) {
        out += &match before.strip_suffix('$') {
            Some(before) => before.to_owned() + &value_of(name)?,
            None => format!("{before}{{{name}}}"),
        };
        text = after;
    }
    Ok(out + text)
}

#[cfg(test)]
mod tests {
    use base64::engine::general_purpose::{STANDARD, URL_SAFE};

    use super::*;

    #[test]
    fn a_secret_is_hidden_however_a_service_spells_it() {
        let secret = "s3/c\"r t?>é&";
        let hidden = |text: &str| Secrets::of(vec![("KEY", secret.to_owned())]).hidden(format!("({text})"));
        for spelt in [
            secret,
            "s3%2Fc%22r%20t%3F%3E%C3%A9%26",
            "%733/c%22r+t%3f>%c3%a9%26",
            r#"s3\/c\"r t?\u003e\u00E9\u0026"#,
            "s3&#x2F;c&quot;r t?&gt;&#233;&amp;",
        ] {
            assert_eq!(hidden(spelt), "($KEY)", "{spelt}");
        }
        for (before, engine) in
            ["", "a", "ab", "ann:"].into_iter().flat_map(|lead| [(lead, STANDARD), (lead, URL_SAFE)])
        {
            assert_eq!(hidden(&engine.encode(format!("{before}{secret}."))), "(base64-of-KEY)");
        }
        assert_eq!(hidden("s3/c"), "(s3/c)");
    }
}
