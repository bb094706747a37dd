//! The bound on a batch's memory. Parts that are read side by side share one allowance. A part
//! that finds too little left is read later, and such parts one at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::error::{Error, Result};

/// Bytes of files, packed and unpacked. Their parts take a few times as much.
const SHARED: u64 = 128 << 20;

#[derive(Clone, Default)]
pub struct Allowance(Arc<AtomicU64>);

/// What one part has taken. It is given back with the part.
pub struct Share {
    of: Allowance,
    taken: AtomicU64,
    fell_short: AtomicBool,
}

impl Allowance {
    pub fn share(&self) -> Share {
        Share { of: self.clone(), taken: AtomicU64::new(0), fell_short: AtomicBool::new(false) }
    }
}

impl Share {
    /// Never waits: the thread might be the one that has to give the bytes back.
    pub fn take(&self, bytes: u64) -> Result<()> {
        let more = |used: u64| used.checked_add(bytes).filter(|used| *used <= SHARED);
        if self.of.0.try_update(Ordering::Relaxed, Ordering::Relaxed, more).is_ok() {
            self.taken.fetch_add(bytes, Ordering::Relaxed);
            return Ok(());
        }
        self.fell_short.store(true, Ordering::Relaxed);
        Err(Error::limit("the batch has no memory to spare"))
    }

    pub fn fell_short(&self) -> bool {
        self.fell_short.load(Ordering::Relaxed)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.of.0.fetch_sub(*self.taken.get_mut(), Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_one_part_holds_another_cannot_take() {
        let allowance = Allowance::default();
        let (first, second) = (allowance.share(), allowance.share());
        assert!(first.take(SHARED - 1).is_ok() && second.take(2).is_err());
        assert_eq!([first.fell_short(), second.fell_short()], [false, true]);
        drop(first);
        assert!(allowance.share().take(SHARED).is_ok());
    }
}
