//! The search for the release table's perfect hash.
//!
//! One multiplication gives each key a bucket and a slot. A bare multiply-shift hash would need a
//! table quadratic in the key count to avoid collisions, so each bucket also has a displacement
//! that moves its keys to free slots. That costs one load, and keeps the table linear.

use compat_data::hash::split;

const MAX_MULTIPLIERS: usize = 10_000;

#[derive(Debug, PartialEq)]
pub(crate) struct PerfectHash {
    pub(crate) multiplier: u64,
    pub(crate) displacements: Vec<u32>,
    /// The index of the word in each slot.
    pub(crate) slots: Vec<Option<usize>>,
}

/// Finds a hash for distinct `words`. The same words always give the same hash.
pub(crate) fn search(words: &[u64]) -> Option<PerfectHash> {
    let slots = (words.len() + words.len() / 4).next_power_of_two().max(8);
    let mut rng = fastrand::Rng::with_seed(0);
    (0..MAX_MULTIPLIERS).find_map(|_| place(words, rng.u64(..) | 1, slots / 4, slots))
}

fn place(words: &[u64], multiplier: u64, buckets: usize, slots: usize) -> Option<PerfectHash> {
    let mut members = vec![Vec::new(); buckets];
    for (index, &word) in words.iter().enumerate() {
        let (bucket, slot) = split(word, multiplier, buckets, slots);
        // No displacement can part two keys that share both.
        if members[bucket].iter().any(|&(_, other)| other == slot) {
            return None;
        }
        members[bucket].push((index, slot));
    }
    let mut hash =
        PerfectHash { multiplier, displacements: vec![0; buckets], slots: vec![None; slots] };
    let mut fullest_first: Vec<_> = members.iter().enumerate().collect();
    fullest_first.sort_by_key(|(_, keys)| std::cmp::Reverse(keys.len()));
    for (bucket, keys) in fullest_first {
        let fits = |shift: &usize| keys.iter().all(|(_, slot)| hash.slots[slot ^ shift].is_none());
        let displacement = (0..slots).find(fits)?;
        hash.displacements[bucket] = displacement.try_into().ok()?;
        for (index, slot) in keys {
            hash.slots[slot ^ displacement] = Some(*index);
        }
    }
    Some(hash)
}

#[cfg(test)]
mod tests {
    use compat_data::hash::word;

    use super::*;

    #[test]
    fn every_key_gets_its_own_slot_in_a_linear_table() {
        for count in [0, 1, 2, 7, 87, 205, 1_000, 20_000] {
            let key = |n| format!("{}.{}.{}", n / 600 + 3, n / 30 % 20, n % 30 * 7);
            let words: Vec<u64> = (0..count).map(|n| word(&key(n)).unwrap()).collect();
            let hash = search(&words).unwrap();
            assert!(hash.slots.len() <= 8.max(count * 5 / 2), "{count} keys");
            for (index, &word) in words.iter().enumerate() {
                let (bucket, slot) =
                    split(word, hash.multiplier, hash.displacements.len(), hash.slots.len());
                assert_eq!(hash.slots[slot ^ hash.displacements[bucket] as usize], Some(index));
            }
            assert_eq!(search(&words), Some(hash));
        }
    }

    #[test]
    fn equal_words_end_the_search() {
        assert_eq!(search(&[7, 7]), None);
    }
}
