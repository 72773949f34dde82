//! The visited states of a breadth-first search, packed tightly.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::{Action, Trace};

/// States in the order of their discovery.
///
/// Each number is XORed with the initial state's and written in Elias's gamma code, so a part that has not
/// moved takes one bit. A state costs its code, 12 bytes for where it lies and came from, and a hash slot.
pub struct StateStore {
    base: Vec<u64>,
    bytes: Vec<u8>,
    ends: Vec<u32>,
    origins: Vec<(u32, Action)>,
    table: HashTable<u32>,
}

impl StateStore {
    /// A store of this one state, which has the number 0.
    pub fn new(initial: Vec<u64>) -> Self {
        let mut store = Self {
            base: initial.clone(),
            bytes: Vec::new(),
            ends: Vec::new(),
            origins: Vec::new(),
            table: HashTable::new(),
        };
        store.insert(&initial, 0, Action::new(0));
        store
    }

    /// How many there are, which is at least one.
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether more than `limit` states are stored, or the 32-bit offsets are about to run out.
    pub(crate) fn exceeds(&self, limit: usize) -> bool {
        self.len() > limit || self.bytes.len() > 3 << 30
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes.capacity()
            + self.ends.capacity() * 4
            + self.origins.capacity() * 8
            + self.table.allocation_size()
    }

    /// The number of `state`, which `action` reaches from the state numbered `parent`.
    pub fn insert(&mut self, state: &[u64], parent: usize, action: Action) -> usize {
        let start = self.bytes.len();
        grow(&mut self.bytes, 17 * state.len() + 32);
        self.encode(state);
        let (bytes, ends) = (&self.bytes, &self.ends);
        let hash = FxBuildHasher.hash_one(&bytes[start..]);
        if let Some(&known) =
            self.table.find(hash, |&other| code(bytes, ends, other as usize) == &bytes[start..])
        {
            self.bytes.truncate(start);
            return known as usize;
        }
        let rehash = |&other: &u32| FxBuildHasher.hash_one(code(bytes, ends, other as usize));
        self.table.insert_unique(hash, ends.len() as u32, rehash);
        grow(&mut self.ends, 1);
        grow(&mut self.origins, 1);
        self.ends.push(self.bytes.len() as u32);
        self.origins.push((parent as u32, action));
        self.ends.len() - 1
    }

    /// The trace by which the state numbered `index` was found. It is a shortest one if the search was breadth first.
    pub fn trace(&self, mut index: usize) -> Trace {
        let mut trace = Vec::new();
        while index != 0 {
            trace.push(self.origins[index].1);
            index = self.origins[index].0 as usize;
        }
        trace.reverse();
        trace
    }

    /// Puts the state numbered `index` in `state`.
    pub fn read(&self, index: usize, state: &mut Vec<u64>) {
        let code = code(&self.bytes, &self.ends, index);
        let mut position = 0;
        let mut bit = || {
            position += 1;
            u128::from(code[(position - 1) / 8] >> ((position - 1) % 8) & 1)
        };
        let mut number = || {
            let mut width = 0;
            while bit() == 0 {
                width += 1;
            }
            ((0..width).fold(1 << width, |value, shift| value | bit() << shift) - 1) as u64
        };
        let length = number() as usize ^ self.base.len();
        state.clear();
        state.extend((0..length).map(|i| number() ^ self.base.get(i).copied().unwrap_or(0)));
    }

    fn encode(&mut self, state: &[u64]) {
        let (bytes, base) = (&mut self.bytes, &self.base);
        let (mut buffer, mut used) = (0u64, 0u32);
        // At most 32 bits at a time.
        let mut put = |bits: u64, width: u32| {
            buffer |= bits << used;
            used += width;
            if used >= 32 {
                bytes.extend_from_slice(&(buffer as u32).to_le_bytes());
                (buffer, used) = (buffer >> 32, used - 32);
            }
        };
        gamma((state.len() ^ base.len()) as u64, &mut put);
        let (shared, rest) = state.split_at(state.len().min(base.len()));
        for (values, firsts) in shared.chunks(8).zip(base.chunks(8)) {
            let changes = values.iter().zip(firsts).map(|(value, first)| value ^ first);
            match changes.clone().fold(0, |any, change| any | change) {
                0 => put((1 << values.len()) - 1, values.len() as u32),
                // The codes of 0 and 1 are 1 and 010, and this way of joining them does not branch.
                1 => {
                    let join = |(bits, width): (u64, u32), one: u64| {
                        (bits | (1 + one) << width, width + 1 + 2 * one as u32)
                    };
                    let (bits, width) = changes.fold((0, 0), join);
                    put(bits, width);
                }
                _ => changes.for_each(|change| gamma(change, &mut put)),
            }
        }
        rest.iter().for_each(|&value| gamma(value, &mut put));
        bytes.extend_from_slice(&buffer.to_le_bytes()[..used.div_ceil(8) as usize]);
    }
}

#[inline]
fn gamma(number: u64, put: &mut impl FnMut(u64, u32)) {
    if number < (1 << 15) - 1 {
        let width = (number + 1).ilog2();
        put((((number + 1) ^ (1 << width)) << 1 | 1) << width, 2 * width + 1);
    } else {
        let value = u128::from(number) + 1;
        (0..value.ilog2()).for_each(|_| put(0, 1));
        put(1, 1);
        (0..value.ilog2()).for_each(|shift| put((value >> shift) as u64 & 1, 1));
    }
}

/// Makes room for `more`, by a quarter at a time: doubling would waste up to half of the memory.
fn grow<T>(list: &mut Vec<T>, more: usize) {
    if list.capacity() - list.len() < more {
        list.reserve_exact(more.max(list.len() / 4));
    }
}

fn code<'a>(bytes: &'a [u8], ends: &[u32], index: usize) -> &'a [u8] {
    let start = index.checked_sub(1).map_or(0, |previous| ends[previous]);
    &bytes[start as usize..ends[index] as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn states_of_any_length_and_size_come_back_unchanged() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut store = StateStore::new(vec![0, 1, 0, 0, 1, 0, 0, 0, 3, 0, u64::MAX]);
        let mut read = Vec::new();
        for _ in 0..5000 {
            let least = [0, 63][rng.usize(..2)];
            let state: Vec<u64> = (0..rng.usize(..20)).map(|_| rng.u64(..) >> rng.u32(least..64)).collect();
            let index = store.insert(&state, 0, Action::new(0));
            store.read(index, &mut read);
            assert_eq!(read, state);
            assert_eq!(store.insert(&state, 0, Action::new(0)), index);
        }
    }
}
