//! A set of row numbers. A second level marks the words that are in use, so a sparse set is quick to list.

#[derive(Clone, Default)]
pub(super) struct Bits {
    words: Vec<u64>,
    used: Vec<u64>,
    len: usize,
}

/// The positions of a word's ones.
fn ones(word: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl Bits {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn contains(&self, id: u32) -> bool {
        self.words.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    #[inline]
    pub fn toggle(&mut self, id: u32) {
        let at = id as usize / 64;
        if at >= self.words.len() {
            self.words.resize(at + 1, 0);
            self.used.resize(at / 64 + 1, 0);
        }
        let before = self.words[at];
        self.words[at] ^= 1 << (id % 64);
        self.len = if self.words[at] > before { self.len + 1 } else { self.len - 1 };
        if before == 0 || self.words[at] == 0 {
            self.used[at / 64] ^= 1 << (at % 64);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        let groups = self.used.iter().enumerate().filter(|(_, group)| **group != 0);
        let words = groups.flat_map(|(at, &group)| ones(group).map(move |bit| 64 * at + bit));
        words.flat_map(|at| ones(self.words[at]).map(move |bit| (64 * at + bit) as u32)).take(self.len)
    }

    pub fn clear(&mut self) {
        for id in self.iter().collect::<Vec<_>>() {
            self.toggle(id);
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.len == other.len && self.iter().all(|id| other.contains(id))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_lists_what_was_toggled_an_odd_number_of_times() {
        let mut bits = Bits::default();
        for id in [70_000, 3, 64, 63, 64, 4_096] {
            bits.toggle(id);
        }
        assert_eq!(bits.iter().collect::<Vec<_>>(), [3, 63, 4_096, 70_000]);
        bits.clear();
        assert!(bits.is_empty() && !bits.contains(3));
    }
}
