//! A reply without its values. Each value has left a mark that tells its sort.

/// Marks are the last characters that Unicode keeps for private use.
const FIRST_MARK: u32 = 0x10_0000;

/// What a value is. Only values of one sort are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sort {
    Parameter(usize),
    /// One of a few words, such as a status.
    Word,
    Number,
}

impl Sort {
    pub fn mark(self) -> char {
        let offset = match self {
            Self::Number => 0,
            Self::Word => 1,
            Self::Parameter(parameter) => 2 + parameter as u32,
        };
        char::from_u32(FIRST_MARK + offset).unwrap_or(char::MAX)
    }

    pub fn of_mark(mark: char) -> Option<Self> {
        Some(match u32::from(mark).checked_sub(FIRST_MARK)? {
            0 => Self::Number,
            1 => Self::Word,
            offset => Self::Parameter(offset as usize - 2),
        })
    }
}

pub(crate) fn is_mark(c: char) -> bool {
    Sort::of_mark(c).is_some()
}

pub(crate) fn sorts(marked: &str) -> impl Iterator<Item = Sort> + Clone + '_ {
    marked.chars().filter_map(Sort::of_mark)
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Shape {
    pub is_refusal: bool,
    /// Whether it is the skeleton of a reply with records, or a view of a part of one.
    pub is_tree: bool,
    pub is_view: bool,
    /// All of it, or what comes before its list.
    pub head: String,
    /// Empty where there is no list.
    pub item: String,
    pub separator: String,
    pub tail: String,
}

impl Shape {
    pub fn plain(head: String) -> Self {
        Self { head, ..Self::default() }
    }

    /// Whether an exchange with it can have changed anything.
    pub fn may_edit(&self) -> bool {
        !self.is_refusal && !self.is_view
    }

    /// How many items `marked` has, if it has this shape.
    pub fn items(&self, marked: &str) -> Option<usize> {
        let mut rest = marked.strip_prefix(&self.head)?.strip_suffix(&self.tail)?;
        let mut items = 0;
        while !rest.is_empty() {
            rest =
                rest.strip_prefix(if items == 0 { "" } else { &self.separator })?.strip_prefix(&self.item)?;
            items += 1;
        }
        Some(items)
    }

    /// The longest stretch of `marked` that repeats, as a list.
    pub fn listing(marked: &str, widest: usize) -> Option<Self> {
        let marks: Vec<usize> = marked.match_indices(is_mark).map(|(at, _)| at).collect();
        let end = |mark: usize| marks[mark] + Sort::Number.mark().len_utf8();
        let mut best: Option<(usize, usize, usize)> = None;
        for width in 1..=widest.min(marks.len() / 2) {
            let record = |first: usize| &marked[marks[first]..end(first + width - 1)];
            let gap = |first: usize| &marked[end(first - 1)..marks[first]];
            for first in 0..=(marks.len() - 2 * width).min(widest) {
                let later = (first + width..=marks.len() - width).step_by(width);
                let covered = width
                    * (1 + later
                        .take_while(|&next| record(next) == record(first) && gap(next) == gap(first + width))
                        .count());
                if covered > width && best.is_none_or(|(most, ..)| covered > most) {
                    best = Some((covered, first, width));
                }
            }
        }
        let (covered, first, width) = best?;
        let head = &marked[..marks[first]];
        let between = &marked[end(first + width - 1)..marks[first + width]];
        let tail = &marked[end(first + covered - 1)..];
        // What opens and closes each record belongs to it, so that the empty list has this shape too.
        let (closing, opening) = brackets(head, between, tail);
        Some(Self {
            head: head[..head.len() - opening.len()].to_owned(),
            item: [opening, &marked[marks[first]..end(first + width - 1)], closing].concat(),
            separator: between[closing.len()..between.len() - opening.len()].to_owned(),
            tail: tail[closing.len()..].to_owned(),
            ..Self::default()
        })
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&[&self.head, &self.item, &self.tail].map(|part| part.replace(is_mark, "_")).concat())
    }
}

/// The start of `between` that `tail` has too, and its end that `head` has too. Something stays between the two.
fn brackets<'a>(head: &str, between: &'a str, tail: &str) -> (&'a str, &'a str) {
    let cuts = || between.char_indices().map(|(at, _)| at);
    let is_spacing = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let closing = cuts()
        .map(|at| &between[..at])
        .rfind(|ending| tail.starts_with(ending) && !ending.ends_with(is_spacing))
        .unwrap_or("");
    let openings = cuts().filter(|&at| at > closing.len()).map(|at| &between[at..]);
    (
        closing,
        openings
            .into_iter()
            .find(|opening| head.ends_with(opening) && !opening.starts_with(is_spacing))
            .unwrap_or(""),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(text: &str) -> String {
        text.replace('#', &Sort::Number.mark().to_string())
            .replace('$', &Sort::Parameter(0).mark().to_string())
    }

    #[test]
    fn a_list_of_records_is_one_shape_at_every_length() {
        let list = |items: usize| {
            marked(&format!(
                r#"{{"n": #, "all": [{}]}}"#,
                vec![r#"{"id": #, "name": "$"}"#; items].join(", ")
            ))
        };
        let shape = Shape::listing(&list(3), 8).unwrap();
        assert_eq!((&shape.item, &shape.separator[..]), (&marked(r#"{"id": #, "name": "$"}"#), ", "));
        assert_eq!([0, 1, 7].map(|items| shape.items(&list(items))), [0, 1, 7].map(Some));
        assert_eq!(Shape::listing(&marked("moved $ to #"), 8), None);
    }
}
