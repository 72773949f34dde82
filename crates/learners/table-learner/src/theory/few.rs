//! A short list that needs no allocation, and sorts by its length first.

use std::cmp::Ordering;

use tinyvec::ArrayVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Few<T: Default, const N: usize>(ArrayVec<[T; N]>);

impl<T: Default, const N: usize> Few<T, N> {
    #[inline]
    pub fn empty() -> Self {
        Self(ArrayVec::new())
    }

    /// None if there is no room.
    pub fn with(mut self, item: T) -> Option<Self> {
        self.0.try_push(item).is_none().then_some(self)
    }
}

impl<T: Default, const N: usize> std::ops::Deref for Few<T, N> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// The items must fit. Where that is not certain, use [`Few::with`].
impl<T: Default, const N: usize> FromIterator<T> for Few<T, N> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<T: Default + Ord, const N: usize> Ord for Few<T, N> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.len(), &**self).cmp(&(other.len(), &**other))
    }
}

impl<T: Default + Ord, const N: usize> PartialOrd for Few<T, N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
