//! Names of its own for each run, on a service that keeps what earlier runs have left.
//!
//! The digits of each made-up word are replaced on the way there, and put back in the replies. So nothing above sees the
//! real names, which differ each time. They keep their lengths, their case and their order.

use std::collections::BTreeSet;

use coala_signature::{Signature, Value};

/// What follows a first digit. They are in the order of their bytes.
const CHARACTERS: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyz";

#[derive(Default)]
pub struct Renaming {
    used: BTreeSet<String>,
    /// For this run, the beginning of each word, and what stands for it.
    pairs: Vec<[String; 2]>,
}

impl Renaming {
    /// Chooses the names for a run that sends these `values`.
    pub fn begin(&mut self, signature: &Signature, values: &[&Value]) {
        let cores = values.iter().filter_map(|value| {
            signature.parameters().iter().find_map(|parameter| parameter.made_up_parts(value))
        });
        let cores: BTreeSet<(&str, &str)> = cores.collect();
        let mut codes: Vec<String> = cores.iter().map(|(_, digits)| self.unused(digits.len())).collect();
        codes.sort();
        let pair = |((stem, digits), code): ((&str, &str), String)| {
            [format!("{stem}{digits}"), format!("{stem}{code}")]
        };
        self.pairs = cores.into_iter().zip(codes).map(pair).collect();
    }

    /// It must not follow the seed, since an earlier command may have left its names on the same service.
    fn unused(&mut self, length: usize) -> String {
        loop {
            let rest = std::iter::repeat_with(|| char::from(CHARACTERS[fastrand::usize(..CHARACTERS.len())]));
            let code: String = [fastrand::char('1'..='9')].into_iter().chain(rest).take(length).collect();
            // One of digits alone could be taken for a word that has not been renamed.
            if code.contains(char::is_alphabetic) && self.used.insert(code.clone()) {
                return code;
            }
        }
    }

    /// How the words of this run begin for the service.
    pub fn real_names(&self) -> impl Iterator<Item = &str> {
        self.pairs.iter().map(|[_, real]| real.as_str())
    }

    pub fn real(&self, value: &str) -> String {
        let renamed = |[word, real]: &[String; 2]| Some(format!("{real}{}", value.strip_prefix(word)?));
        self.pairs.iter().find_map(renamed).unwrap_or_else(|| value.to_owned())
    }

    pub fn restored(&self, reply: String) -> String {
        let restore = |reply: String, real: &str, word: &str| {
            if reply.contains(real) { reply.replace(real, word) } else { reply }
        };
        self.pairs.iter().fold(reply, |reply, [word, real]| {
            let reply = restore(restore(reply, real, word), &real.to_uppercase(), &word.to_uppercase());
            restore(reply, &real.to_lowercase(), &word.to_lowercase())
        })
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Parameter, Sort};

    use super::*;

    #[test]
    fn names_are_new_in_each_run_and_keep_their_order_and_length() {
        let name = vec![Parameter::new("name", Sort::Text(Vec::new()))];
        let signature = Signature::with_parameters(Alphabet::new(["get {name}"]).unwrap(), name).unwrap();
        let words = ["name10001Xy", "name10002", "name99999X"];
        let mut renaming = Renaming::default();
        let mut all = BTreeSet::new();
        for _ in 0..100 {
            renaming.begin(&signature, &words.map(Value::of).each_ref());
            let real = words.map(|word| renaming.real(word));
            assert!(real.is_sorted() && real.iter().zip(words).all(|(real, word)| real.len() == word.len()));
            assert_eq!(renaming.restored(real.join(" ").to_uppercase()), words.join(" ").to_uppercase());
            assert!(real.into_iter().all(|real| all.insert(real)));
            assert_eq!(renaming.real("name1"), "name1");
        }
    }
}
