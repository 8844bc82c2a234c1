//! The search for the release table's perfect hash.
//!
//! One multiply-shift hash would need a table quadratic in the key count to avoid collisions. So a
//! first one picks a bucket of a few keys, and each bucket has a multiplier of its own that sends
//! its keys to free slots. That costs one more multiplication, and keeps the table linear.

use compat_data::hash::index;

const ROUNDS: usize = 100;
const TRIES_PER_BUCKET: usize = 5_000;

#[derive(Debug, PartialEq)]
pub(crate) struct PerfectHash {
    pub(crate) multiplier: u64,
    /// The multiplier of each bucket.
    pub(crate) buckets: Vec<u64>,
    /// The position of the word in each slot.
    pub(crate) slots: Vec<Option<usize>>,
}

/// Finds a hash for distinct `words`. The same words always give the same hash.
pub(crate) fn search(words: &[u64]) -> Option<PerfectHash> {
    let size = (words.len() + words.len() / 4).next_power_of_two().max(8);
    let mut rng = fastrand::Rng::with_seed(0);
    (0..ROUNDS).find_map(|_| place(words, size, &mut || rng.u64(..) | 1))
}

fn place(words: &[u64], size: usize, odd: &mut impl FnMut() -> u64) -> Option<PerfectHash> {
    let mut hash =
        PerfectHash { multiplier: odd(), buckets: vec![0; size / 4], slots: vec![None; size] };
    let mut members = vec![Vec::new(); hash.buckets.len()];
    for (position, &word) in words.iter().enumerate() {
        members[index(word, hash.multiplier, hash.buckets.len())].push(position);
    }
    let mut fullest_first: Vec<_> = members.iter().enumerate().collect();
    fullest_first.sort_by_key(|(_, positions)| std::cmp::Reverse(positions.len()));
    for (bucket, positions) in fullest_first {
        let slots = |multiplier| {
            positions.iter().map(move |&position| index(words[position], multiplier, size))
        };
        let fits = |&multiplier: &u64| {
            slots(multiplier).enumerate().all(|(count, slot)| {
                hash.slots[slot].is_none()
                    && slots(multiplier).take(count).all(|other| other != slot)
            })
        };
        let multiplier = (0..TRIES_PER_BUCKET).map(|_| odd()).find(fits)?;
        hash.buckets[bucket] = multiplier;
        for (slot, &position) in slots(multiplier).zip(positions) {
            hash.slots[slot] = Some(position);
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
        for count in [0, 1, 2, 7, 87, 205, 1_000, 26_000] {
            let key = |n| format!("{}.{}.{}", n / 600 + 3, n / 30 % 20, n % 30 * 7);
            let words: Vec<u64> = (0..count).map(|n| word(&key(n))).collect();
            let hash = search(&words).unwrap();
            assert!(hash.slots.len() <= 8.max(count * 5 / 2), "{count} keys");
            for (position, &word) in words.iter().enumerate() {
                let multiplier = hash.buckets[index(word, hash.multiplier, hash.buckets.len())];
                assert_eq!(hash.slots[index(word, multiplier, hash.slots.len())], Some(position));
            }
            assert_eq!(search(&words), Some(hash));
        }
    }

    #[test]
    fn equal_words_end_the_search() {
        assert_eq!(search(&[7, 7]), None);
    }
}
