//! Names that do not clash with each other, or with the language.

use coala_signature::{Signature, is_name, is_wordy};

/// So many numbers are tried after a name before it gets another ending.
const USUAL_NUMBERS: usize = 100;
const KEYWORDS: &[&str] = &[
    "add",
    "and",
    "any",
    "backwards",
    "by",
    "clear",
    "copy",
    "count",
    "each",
    "first",
    "for",
    "greatest",
    "if",
    "in",
    "joined",
    "keep",
    "last",
    "least",
    "let",
    "no",
    "not",
    "nothing",
    "once",
    "or",
    "other",
    "parameter",
    "position",
    "remove",
    "row",
    "sum",
    "table",
    "var",
];

/// Whether `name` means something where a table or a value may stand.
pub fn is_keyword(name: &str) -> bool {
    KEYWORDS.contains(&name)
}

/// The names that are taken in some place.
#[derive(Clone, Debug, Default)]
pub struct Names(pub Vec<String>);

impl Names {
    /// The names of an input's arguments: those of their parameters, with a number where one comes again.
    pub fn of_arguments(signature: &Signature, template: usize) -> Self {
        let mut names = Self::default();
        for &parameter in signature.templates()[template].holes() {
            names.add_of(signature, parameter);
        }
        names
    }

    /// Adds a name that stands for `parameter`, and returns its position.
    pub fn add_of(&mut self, signature: &Signature, parameter: usize) -> usize {
        self.add(&signature.parameters()[parameter].name, |name| {
            signature.parameter_of(name) == Some(parameter)
        })
    }

    /// Adds a free name like `wish` that `is_fit`, and returns its position.
    pub fn add(&mut self, wish: &str, is_fit: impl Fn(&str) -> bool) -> usize {
        let stem: String = wish.chars().map(|c| if is_wordy(c) { c } else { '_' }).collect();
        let stem = if is_name(&stem) { stem } else { format!("v{stem}") };
        // If the stem is a parameter's name, so is the stem with any number. The third form never is.
        let forms = |number: usize| {
            let last_resort =
                (number > USUAL_NUMBERS).then(|| format!("{stem}_no{}", number - USUAL_NUMBERS));
            [format!("{stem}{number}"), format!("{stem}_{number}")].into_iter().chain(last_resort)
        };
        let numbered = (2..).flat_map(forms);
        let mut names = [stem.clone()].into_iter().chain(numbered);
        self.0.extend(names.find(|name| !is_keyword(name) && !self.0.contains(name) && is_fit(name)));
        self.0.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Parameter, Sort};

    use super::*;

    #[test]
    fn a_name_is_found_however_often_a_parameters_is_wished_for() {
        let parameters = vec![Parameter::new("org", Sort::Text(Vec::new()))];
        let signature = Signature::with_parameters(Alphabet::default(), parameters).unwrap();
        let mut names = Names::default();
        (0..3).for_each(|_| _ = names.add("org", |name| signature.parameter_of(name).is_none()));
        assert_eq!(names.0, ["org_no1", "org_no2", "org_no3"]);
    }
}
