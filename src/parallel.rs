//! Shares long lists between cores.

use rayon::prelude::*;

/// Fewer elements than this are not worth waking another thread for.
const SHARED_FROM: usize = 512;

pub fn is_worth_sharing(count: usize) -> bool {
    count >= SHARED_FROM && rayon::current_num_threads() > 1
}

/// Maps a list in order, on all cores if it is long.
pub fn map_all<T: Sync, U: Send>(items: &[T], map: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    if is_worth_sharing(items.len()) {
        items.par_iter().with_min_len(32).map(map).collect()
    } else {
        items.iter().map(map).collect()
    }
}
