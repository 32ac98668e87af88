//! From the text of a token to its class.

use rustc_hash::FxHashMap;

use super::ids::ClassId;
use crate::notation::Quoted;
use crate::rules::Element;

/// The texts that patterns name for one shape of token, each with its class.
#[derive(Default)]
pub(super) struct NamedTexts {
    /// By length, and then in order.
    exact: Vec<(String, ClassId)>,
    /// In lower case.
    any_case: FxHashMap<String, ClassId>,
}

impl NamedTexts {
    pub fn new<'a>(
        named: impl Iterator<Item = &'a Quoted>,
        mut class: impl FnMut(&Quoted) -> ClassId,
    ) -> NamedTexts {
        let mut texts = NamedTexts::default();
        for quoted in named {
            if quoted.any_case {
                texts.any_case.insert(quoted.text.to_lowercase(), class(quoted));
            } else {
                texts.exact.push((quoted.text.clone(), class(quoted)));
            }
        }
        texts.exact.sort_by(|a, b| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)));
        texts
    }

    pub fn is_empty(&self) -> bool {
        self.exact.is_empty() && self.any_case.is_empty()
    }

    #[inline(always)]
    pub fn class(&self, text: &str) -> Option<ClassId> {
        match self.exact.binary_search_by(|(it, _)| (it.len(), &**it).cmp(&(text.len(), text))) {
            Ok(index) => Some(self.exact[index].1),
            Err(_) if self.any_case.is_empty() => None,
            Err(_) => self.any_case.get(&text.to_lowercase()).copied(),
        }
    }
}

pub(super) fn named_text(element: &Element) -> Option<&Quoted> {
    if let Element::Literal(text) | Element::Text(_, text) = element { Some(text) } else { None }
}
