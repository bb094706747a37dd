//! A list that lies in its owner if it is short. The engine reads such lists at every step, and
//! following a pointer to each would cost it more than the step itself.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

const ROOM: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Few<T> {
    /// The length, and the items repeated to fill the room.
    Short(u8, [T; ROOM]),
    Other(Box<[T]>),
}

impl<T: Copy> From<Vec<T>> for Few<T> {
    fn from(items: Vec<T>) -> Self {
        match items.len() {
            length @ 1..=ROOM => Self::Short(length as u8, std::array::from_fn(|at| items[at % length])),
            _ => Self::Other(items.into()),
        }
    }
}

impl<T> Deref for Few<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Short(length, items) => &items[..usize::from(*length).min(ROOM)],
            Self::Other(items) => items,
        }
    }
}
