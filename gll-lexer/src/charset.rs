//! Sets of characters.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

/// A set of characters, as sorted ranges.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CharSet(Vec<(char, char)>);

impl CharSet {
    /// The union of inclusive ranges.
    pub fn new(ranges: impl IntoIterator<Item = (char, char)>) -> CharSet {
        let ranges = ranges.into_iter().map(|(low, high)| ClassUnicodeRange::new(low, high));
        CharSet::from_class(&ClassUnicode::new(ranges))
    }

    /// Every character.
    pub fn any() -> CharSet {
        CharSet(vec![('\0', char::MAX)])
    }

    /// One character alone.
    pub fn single(c: char) -> CharSet {
        CharSet(vec![(c, c)])
    }

    /// `c` in any letter case. An ASCII letter stands for ASCII letters only, so that `k` is not
    /// the Kelvin sign.
    pub fn any_case(c: char) -> CharSet {
        if c.is_ascii() {
            return CharSet::new([c.to_ascii_lowercase(), c.to_ascii_uppercase()].map(|c| (c, c)));
        }
        let mut class = CharSet::single(c).to_class();
        class.case_fold_simple();
        CharSet::from_class(&class)
    }

    /// The characters with a Unicode property, as in `\p{name}`.
    pub fn property(name: &str) -> Option<CharSet> {
        if !name.chars().all(|c| c.is_ascii_alphanumeric() || " _-=:.".contains(c)) {
            return None;
        }
        match regex_syntax::parse(&format!("\\p{{{name}}}")).ok()?.kind() {
            HirKind::Class(Class::Unicode(class)) => Some(CharSet::from_class(class)),
            HirKind::Literal(bytes) => {
                str::from_utf8(&bytes.0).ok()?.chars().next().map(CharSet::single)
            }
            _ => None,
        }
    }

    /// Every character that is not in the set.
    pub fn negated(&self) -> CharSet {
        let mut class = self.to_class();
        class.negate();
        CharSet::from_class(&class)
    }

    /// The inclusive ranges, in order.
    pub fn ranges(&self) -> &[(char, char)] {
        &self.0
    }

    /// Whether `c` is in the set.
    pub fn contains(&self, c: char) -> bool {
        let index = self.0.partition_point(|&(_, high)| high < c);
        self.0.get(index).is_some_and(|&(low, _)| low <= c)
    }

    /// The ASCII members, a bit each.
    pub(crate) fn ascii(&self) -> u128 {
        let ranges = self.0.iter().take_while(|(low, _)| low.is_ascii());
        ranges.fold(0, |bits, &(low, high)| {
            bits | (u128::MAX << low as u32) & (u128::MAX >> (127 - (high as u32).min(127)))
        })
    }

    pub(crate) fn is_ascii(&self) -> bool {
        self.0.last().is_none_or(|(_, high)| high.is_ascii())
    }

    fn to_class(&self) -> ClassUnicode {
        ClassUnicode::new(self.0.iter().map(|&(low, high)| ClassUnicodeRange::new(low, high)))
    }

    fn from_class(class: &ClassUnicode) -> CharSet {
        CharSet(class.iter().map(|range| (range.start(), range.end())).collect())
    }
}

/// Groups the ASCII characters that none of some sets, given as bits, tells apart. The result holds
/// one character of each group, and each byte's group; bytes past ASCII form one more.
pub(crate) fn alphabet(sets: impl Iterator<Item = u128>) -> (Vec<char>, [u8; 256]) {
    let mut groups = vec![u128::MAX];
    for bits in sets {
        for index in 0..groups.len() {
            let (inside, outside) = (groups[index] & bits, groups[index] & !bits);
            if inside != 0 && outside != 0 {
                groups[index] = inside;
                groups.push(outside);
            }
        }
    }
    let mut columns = [groups.len() as u8; 256];
    for (byte, column) in columns.iter_mut().enumerate().take(128) {
        *column = groups.iter().take_while(|&group| group >> byte & 1 == 0).count() as u8;
    }
    (groups.iter().map(|group| char::from(group.trailing_zeros() as u8)).collect(), columns)
}
