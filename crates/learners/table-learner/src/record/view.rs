//! A *view* is a list or an amount in a record, which the search sees as the reply to a read of its own.

/// A kind of thing: the parameters of its key.
pub(crate) type Entity = Vec<usize>;

/// A place in replies. It stays the same from one round to the next.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Site {
    /// A path in the replies to one input, outside any record about a thing.
    In(usize, String),
    /// A path in the records about one kind of thing, whichever input shows them.
    Of(Entity, String),
}

impl Site {
    pub fn path(&self) -> &str {
        let (Self::In(_, path) | Self::Of(_, path)) = self;
        path
    }

    pub fn below(&self, step: &str) -> Self {
        let mut site = self.clone();
        let (Self::In(_, path) | Self::Of(_, path)) = &mut site;
        *path += step;
        site
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct View {
    pub site: Site,
    /// The parameters of its arguments, and of the values of a row. An amount has no rows.
    pub arguments: Vec<usize>,
    pub listed: Vec<usize>,
}
