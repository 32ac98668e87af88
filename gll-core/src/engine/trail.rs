//! A stack that can be put back as it was, at a cost in proportion to what has changed.

use std::ops::Deref;

/// A state of a [`Trailed`] stack.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    length: usize,
    trail: usize,
}

pub(super) struct Trailed<T> {
    items: Vec<T>,
    /// So many items are part of a marked state.
    frozen: usize,
    /// Those of them that have been replaced or taken off, each with its place.
    trail: Vec<(usize, T)>,
}

impl<T> Default for Trailed<T> {
    fn default() -> Self {
        Trailed { items: Vec::new(), frozen: 0, trail: Vec::new() }
    }
}

impl<T: Copy> Trailed<T> {
    /// Forgets the items and all marks, and keeps room for so many items at most.
    pub fn clear(&mut self, room: usize) {
        self.items.clear();
        self.items.shrink_to(room);
        (self.frozen, self.trail) = (0, Vec::new());
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.items) + size_of_val(&*self.trail)
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let last = *self.items.last()?;
        self.truncate(self.items.len() - 1);
        Some(last)
    }

    #[inline(always)]
    pub fn truncate(&mut self, length: usize) {
        if length < self.frozen {
            self.thaw(length);
        }
        self.items.truncate(length);
    }

    #[cold]
    fn thaw(&mut self, length: usize) {
        self.trail.extend((length..self.frozen).rev().map(|place| (place, self.items[place])));
        self.frozen = length;
    }

    #[inline(always)]
    pub fn get_mut(&mut self, place: usize) -> Option<&mut T> {
        if place < self.frozen {
            self.trail.push((place, self.items[place]));
        }
        self.items.get_mut(place)
    }

    /// The items, to change at will. Nothing may have been marked.
    pub fn unmarked(&mut self) -> &mut Vec<T> {
        debug_assert_eq!((self.frozen, self.trail.len()), (0, 0));
        &mut self.items
    }

    pub fn mark(&mut self) -> Mark {
        self.frozen = self.items.len();
        Mark { length: self.frozen, trail: self.trail.len() }
    }

    /// Goes back to a mark, which makes all later ones void.
    pub fn undo(&mut self, mark: Mark) {
        for (place, item) in self.trail.drain(mark.trail..).rev() {
            match self.items.get_mut(place) {
                Some(newer) => *newer = item,
                None => self.items.push(item),
            }
        }
        self.items.truncate(mark.length);
        self.frozen = mark.length;
    }
}

impl<T> Deref for Trailed<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

#[cfg(test)]
#[test]
fn each_mark_brings_back_its_items() {
    let mut stack = Trailed::default();
    (0..4).for_each(|it| stack.push(it));
    let first = stack.mark();
    stack.truncate(2);
    stack.push(7);
    *stack.get_mut(0).unwrap() = 9;
    let second = stack.mark();
    stack.truncate(0);
    (10..16).for_each(|it| stack.push(it));
    stack.undo(second);
    assert_eq!(*stack, [9, 1, 7]);
    assert_eq!(stack.pop(), Some(7));
    stack.undo(first);
    assert_eq!(*stack, [0, 1, 2, 3]);
}
