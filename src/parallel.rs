//! Shares long lists between cores.

use rayon::prelude::*;

/// Fewer elements than this are not worth waking another thread for.
const SHARED_FROM: usize = 512;

pub fn is_worth_sharing(count: usize) -> bool {
    count >= SHARED_FROM && rayon::current_num_threads() > 1
}

/// Does two jobs, side by side if each has `count` elements to go through and that is many.
pub fn both<A: Send, B: Send>(
    count: usize,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_worth_sharing(count) { rayon::join(a, b) } else { (a(), b()) }
}

/// Maps a list in order, on all cores if it is long.
pub fn map_all<T: Sync, U: Send>(items: &[T], map: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    if is_worth_sharing(items.len()) {
        items.par_iter().with_min_len(32).map(map).collect()
    } else {
        items.iter().map(map).collect()
    }
}

/// The same, where each share of the work needs some `room` of its own.
pub fn map_all_with<T: Sync, R, U: Send>(
    items: &[T],
    room: impl Fn() -> R + Sync + Send,
    map: impl Fn(&mut R, &T) -> U + Sync + Send,
) -> Vec<U> {
    if is_worth_sharing(items.len()) {
        items
            .par_iter()
            .with_min_len(items.len() / (4 * rayon::current_num_threads()))
            .map_init(room, map)
            .collect()
    } else {
        let mut room = room();
        items.iter().map(|item| map(&mut room, item)).collect()
    }
}
