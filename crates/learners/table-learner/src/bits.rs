//! Sets of the steps of one input.

pub(crate) type Bits = Vec<u64>;

pub(crate) fn of(members: impl ExactSizeIterator<Item = bool>) -> Bits {
    let mut bits = vec![0; members.len().div_ceil(64)];
    members.enumerate().for_each(|(at, is)| bits[at / 64] |= u64::from(is) << (at % 64));
    bits
}

#[inline]
pub(crate) fn has(bits: &[u64], at: usize) -> bool {
    bits[at / 64] >> (at % 64) & 1 == 1
}

pub(crate) fn insert(bits: &mut [u64], at: usize) {
    bits[at / 64] |= 1 << (at % 64);
}

#[inline]
pub(crate) fn count(bits: &[u64]) -> usize {
    bits.iter().map(|word| word.count_ones() as usize).sum()
}

/// The size of the intersection.
#[inline]
pub(crate) fn common(one: &[u64], other: &[u64]) -> usize {
    one.iter().zip(other).map(|(one, other)| (one & other).count_ones() as usize).sum()
}

/// The members of `set` that are in `other`, or that are not.
pub(crate) fn side(set: &[u64], other: &[u64], is_in: bool) -> Bits {
    set.iter().zip(other).map(|(set, &other)| set & if is_in { other } else { !other }).collect()
}

pub(crate) fn unite(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(set, other)| *set |= other);
}

pub(crate) fn members(bits: &[u64]) -> impl Iterator<Item = usize> + Clone + '_ {
    bits.iter().enumerate().flat_map(|(at, &word)| {
        let nonzero = |rest: u64| (rest != 0).then_some(rest);
        std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
            .map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}
