//! Typed ids, and the vectors that they index.

use std::borrow::Borrow;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

use rustc_hash::FxHashMap;

/// The place of a value in an [`IdVec`]. [`id!`](crate::id) declares one.
pub trait Id: Copy + Eq + Ord + Hash {
    /// The id of the value at `index`, which must be below `u32::MAX`.
    fn new(index: usize) -> Self;

    /// The place, from 0.
    fn index(self) -> usize;

    /// The id so many places further on.
    #[inline(always)]
    fn plus(self, count: usize) -> Self {
        Self::new(self.index() + count)
    }
}

/// Declares types that implement [`Id`]. Each takes four bytes, and so does an `Option` of it.
#[macro_export]
macro_rules! id {
    ($($(#[$doc:meta])* $visibility:vis struct $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(::std::num::NonZeroU32);

        impl $name {
            /// The id at a place that is known at compile time.
            #[allow(dead_code)]
            pub const fn at(index: u32) -> $name {
                $name(::std::num::NonZeroU32::MIN.saturating_add(index))
            }
        }

        impl $crate::Id for $name {
            #[inline(always)]
            fn new(index: usize) -> $name {
                debug_assert!(index < u32::MAX as usize);
                let number = ::std::num::NonZeroU32::new((index as u32).wrapping_add(1));
                $name(number.unwrap_or(::std::num::NonZeroU32::MAX))
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl ::std::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                write!(f, "{}({})", stringify!($name), $crate::Id::index(*self))
            }
        }
    )*};
}

/// The ids of a range, in order.
#[inline]
pub fn ids<I: Id>(
    range: Range<I>,
) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
    (range.start.index()..range.end.index()).map(I::new)
}

/// A vector that only ids of one type can index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    /// `count` copies of `value`.
    pub fn filled(value: T, count: usize) -> Self
    where
        T: Clone,
    {
        vec![value; count].into()
    }

    /// Adds a value, and returns its id.
    #[inline(always)]
    pub fn push(&mut self, value: T) -> I {
        let id = self.next_id();
        self.0.push(value);
        id
    }

    /// The id that the next value will get.
    #[inline(always)]
    pub fn next_id(&self) -> I {
        I::new(self.0.len())
    }

    /// The value with this id, if the vector is that long.
    #[inline(always)]
    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.index())
    }

    /// The value with this id. The vector grows to hold it, with default values.
    #[inline]
    pub fn entry(&mut self, id: I) -> &mut T
    where
        T: Default,
    {
        if id.index() >= self.0.len() {
            self.0.resize_with(id.index() + 1, T::default);
        }
        &mut self.0[id.index()]
    }

    /// Drops the values from `id` on.
    #[inline(always)]
    pub fn cut(&mut self, id: I) {
        self.0.truncate(id.index());
    }

    /// Every id, in order.
    pub fn ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.0.len()).map(I::new)
    }

    /// Every value with its id.
    pub fn pairs(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.ids().zip(&self.0)
    }

    /// The memory that the values take.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    /// The values.
    pub fn into_vec(self) -> Vec<T> {
        self.0
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(values: Vec<T>) -> Self {
        IdVec(values, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<V: IntoIterator<Item = T>>(values: V) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<'a, I, T> IntoIterator for &'a IdVec<I, T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// Numbers values in the order in which they are first seen.
#[derive(Clone, Debug)]
pub struct Interner<I, T> {
    values: IdVec<I, T>,
    ids: FxHashMap<T, I>,
}

impl<I: Id, T: Clone + Eq + Hash> Interner<I, T> {
    /// The id of `value`.
    pub fn id(&mut self, value: T) -> I {
        *self.ids.entry(value).or_insert_with_key(|value| self.values.push(value.clone()))
    }

    /// The id of `value`, which is copied only if it is new.
    pub fn id_of(&mut self, value: &T) -> I {
        self.find(value).unwrap_or_else(|| self.id(value.clone()))
    }

    /// The id of `value`, if it has one.
    pub fn find<V: Eq + Hash + ?Sized>(&self, value: &V) -> Option<I>
    where
        T: Borrow<V>,
    {
        self.ids.get(value).copied()
    }

    /// Forgets every value.
    pub fn clear(&mut self) {
        *self = Interner::default();
    }

    /// The values, by their ids.
    pub fn into_values(self) -> IdVec<I, T> {
        self.values
    }
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        Interner { values: IdVec::default(), ids: FxHashMap::default() }
    }
}

impl<I, T> Deref for Interner<I, T> {
    type Target = IdVec<I, T>;

    #[inline(always)]
    fn deref(&self) -> &IdVec<I, T> {
        &self.values
    }
}
