//! Which kinds of node the judge may settle by their preferences.
//!
//! Those must put readings in a strict order. If the judge leaves a node one reading, that is then the
//! best of all, and no dropped reading can beat it. If more are left, or a `remove` takes that one, the
//! pruner asks for another parse, without the judge.

use gll_core::list::List;
use gll_lexer::IdVec;

use crate::matcher::{Matcher, Plan, PlanId};
use crate::notation::agree_in_any_case;
use crate::rules::{Element, ListId, Rules};

/// What the order of some preferences goes by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Criterion {
    /// The first child in which two readings differ. They are all `prefer [A, _*] [B, _*]` or
    /// `prefer [A] [B, _*]`.
    FirstChild,
    /// Whole readings, since by the grammar they can match nothing less.
    Whole,
}

#[derive(Default)]
pub(crate) struct Rulings(IdVec<PlanId, Option<Option<Criterion>>>);

impl Rulings {
    pub fn criterion(&mut self, matcher: &Matcher, plan: PlanId) -> Option<Criterion> {
        *self.0.entry(plan).get_or_insert_with(|| criterion(&matcher.rules, &matcher.plans[plan]))
    }

    /// Whether the judge applies the preferences of a plan.
    pub fn serves(&mut self, matcher: &Matcher, plan: PlanId) -> bool {
        self.criterion(matcher, plan).is_some()
    }
}

fn criterion(rules: &Rules, plan: &Plan) -> Option<Criterion> {
    let lists = plan.prefers.iter().map(|it| &rules.compiled[it.rule]);
    let lists = lists.map(|rule| Some([rule.winner?, rule.loser].map(|it| &rules.lists[it])));
    let wholes: Vec<_> = lists.collect::<Option<_>>()?;
    let heads = wholes.iter().map(|pair| match pair.map(|it| &it.elements[..]) {
        [[winner, Element::Run], [loser, Element::Run]] => Some([winner, loser]),
        // The rival that drops a reading by such a rule is not the best, and may be removed.
        [[winner], [loser, Element::Run]] if plan.removes.is_empty() => Some([winner, loser]),
        _ => None,
    });
    let heads: Option<Vec<_>> = heads.collect();
    let is_whole =
        !plan.is_cyclic && !plan.prefers.iter().any(|it| it.may_fit_stretch([usize::MAX; 2]));
    if wholes.is_empty() || plan.is_flat {
        None
    } else if heads.is_some_and(|it| is_strict_order(&it, |a, b| are_disjoint(rules, a, b))) {
        Some(Criterion::FirstChild)
    } else {
        (is_whole && is_strict_order(&wholes, |a, b| are_lists_disjoint(rules, a, b)))
            .then_some(Criterion::Whole)
    }
}

/// Whether some pairs of a winner and a loser are transitive, and let nothing beat itself.
fn is_strict_order<T: Copy + PartialEq>(
    pairs: &[[T; 2]],
    are_disjoint: impl Fn(T, T) -> bool,
) -> bool {
    pairs.iter().all(|&[winner, middle]| {
        let follows = |&[own, loser]: &[T; 2]| match own == middle {
            true => pairs.contains(&[winner, loser]),
            false => are_disjoint(own, middle),
        };
        winner != middle && pairs.iter().all(follows)
    })
}

/// Whether no child can match both.
fn are_disjoint(rules: &Rules, a: &Element, b: &Element) -> bool {
    let (Some(left), Some(right)) = (rules.name(a), rules.name(b)) else { return false };
    match (a, b) {
        (Element::Literal(_), Element::Literal(_)) => !agree_in_any_case(left, right),
        (Element::Literal(_), _) | (_, Element::Literal(_)) => true,
        _ if left != right => true,
        (Element::Text(_, a), Element::Text(_, b)) => !a.matches(&b.text) && !b.matches(&a.text),
        (&Element::Probe(a), &Element::Probe(b)) => {
            let (a, b) = (&rules.probes[a], &rules.probes[b]);
            let differ = |(a, b): (ListId, ListId)| {
                are_lists_disjoint(rules, &rules.lists[a], &rules.lists[b])
            };
            a.label.as_ref().zip(b.label.as_ref()).is_some_and(|(a, b)| a != b)
                || a.children.zip(b.children).is_some_and(differ)
        }
        _ => false,
    }
}

/// Whether no list of children can match both.
fn are_lists_disjoint(rules: &Rules, a: &List<Element>, b: &List<Element>) -> bool {
    let is_shorter = |a: &List<Element>, b: &List<Element>| {
        !a.elements.contains(&Element::Run) && a.shortest() < b.shortest()
    };
    let is_fixed = |&(a, b): &(&Element, &Element)| ![a, b].contains(&&Element::Run);
    let front = a.elements.iter().zip(&b.elements);
    let back = a.elements.iter().rev().zip(b.elements.iter().rev());
    let mut fixed = front.take_while(is_fixed).chain(back.take_while(is_fixed));
    is_shorter(a, b) || is_shorter(b, a) || fixed.any(|(a, b)| are_disjoint(rules, a, b))
}
