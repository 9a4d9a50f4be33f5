//! A table that only grows, in blocks. A `Vec` would double, and leave its old copies in the heap.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

const BLOCK: usize = 1024;

/// A row of a table, in four octets even as an `Option`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(NonZeroU32);

impl Id {
    /// Frame numbers have 32 bits and a frame adds at most one row, so the index fits.
    pub fn new(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub struct Table<T>(Vec<Vec<T>>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Table<T> {
    pub(crate) fn len(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * BLOCK + last.len())
    }

    /// The row that the next `push` fills.
    pub fn next_id(&self) -> Id {
        Id::new(self.len())
    }

    pub fn push(&mut self, row: T) {
        match self.0.last_mut() {
            Some(last) if last.len() < BLOCK => last.push(row),
            _ => {
                self.0.push(Vec::with_capacity(BLOCK));
                self.push(row);
            }
        }
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index / BLOCK)?.get(index % BLOCK)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id, &T)> {
        self.0.iter().flatten().enumerate().map(|(index, row)| (Id::new(index), row))
    }

    /// As for slices: how many rows come before the first that fails the test.
    pub fn partition_point(&self, test: impl Fn(&T) -> bool) -> usize {
        let Some(block) = self.0.partition_point(|block| test(&block[0])).checked_sub(1) else { return 0 };
        block * BLOCK + self.0[block].partition_point(test)
    }
}

impl<T> Index<Id> for Table<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.0[id.index() / BLOCK][id.index() % BLOCK]
    }
}

impl<T> IndexMut<Id> for Table<T> {
    fn index_mut(&mut self, id: Id) -> &mut T {
        &mut self.0[id.index() / BLOCK][id.index() % BLOCK]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_found_across_blocks() {
        let mut table = Table::default();
        (0..3 * BLOCK).for_each(|row| table.push(row));
        for row in [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 3 * BLOCK - 1] {
            assert_eq!((table[Id::new(row)], table.partition_point(|&other| other < row)), (row, row));
        }
        assert_eq!((table.len(), table.get(3 * BLOCK), table.partition_point(|_| true)), (3 * BLOCK, None, 3 * BLOCK));
    }
}
