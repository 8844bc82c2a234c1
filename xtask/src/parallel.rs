//! Work on several threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, anyhow};

/// Maps `items` in order, `jobs` at a time. No more are begun after an error.
pub(crate) fn each<T: Sync, U: Send>(
    jobs: usize,
    items: &[T],
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::SeqCst));
        let taken = indices.map_while(|index| Some((index, items.get(index)?)));
        let done = taken.map(|(index, item)| Ok((index, work(item)?))).collect::<Result<Vec<_>>>();
        done.inspect_err(|_| next.store(items.len(), Ordering::SeqCst))
    };
    let mut done = Vec::new();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs).map(|_| scope.spawn(worker)).collect();
        for worker in workers {
            done.extend(worker.join().map_err(|_| anyhow!("a worker panicked"))??);
        }
        anyhow::Ok(())
    })?;
    done.sort_by_key(|(index, _)| *index);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}
