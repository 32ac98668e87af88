//! Whether the rules give some operators a precedence order.
//!
//! The proof is an induction over the parts of a chain. Each part has a reading for each operator
//! that can be its root. If all shorter parts are left with their precedence trees, the roots of a
//! reading's operands are known to lie in certain sets; so it is enough to run the rules on those.

use gll_core::tables::Tables;
use gll_core::tree::ShapeId;
use gll_lexer::{IdVec, id};

use crate::matcher::Plan;
use crate::rules::{Element, ListId, Rules};

id! {
    pub(super) struct FormId;
}

/// What patterns see of an operator, or of an *atom*, which has no operand.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// The node's shape, with its label.
    pub shape: ShapeId,
    /// Whether it has an operand on the left, and on the right.
    pub operands: [bool; 2],
    /// Its other children; none if they are many.
    pub middle: Option<Vec<ShapeId>>,
}

/// How tightly an operator binds.
#[derive(Clone, Copy, Default)]
pub(super) struct Rank {
    /// The higher, the looser.
    pub level: usize,
    pub groups_left: bool,
}

impl Rank {
    /// Whether an operator of this rank is in the left operand of a `later` one.
    pub fn binds_before(self, later: Rank) -> bool {
        self.level < later.level || self.level == later.level && later.groups_left
    }
}

/// A reading: a form, and the forms that the roots of its two operands may have, if they are known.
#[derive(Clone, Copy)]
struct Candidate<'a>(FormId, Option<[&'a [FormId]; 2]>);

pub(super) struct Prover<'a> {
    pub rules: &'a Rules,
    pub tables: &'a Tables,
    pub plan: &'a Plan,
    pub forms: &'a IdVec<FormId, Form>,
}

impl Prover<'_> {
    /// The rank of each of `forms`, if the rules leave any chain of them just its precedence tree.
    /// That holds unless a prefix or postfix operator stands beside a tighter one.
    pub fn ranks(&self, forms: &[FormId]) -> Option<Vec<Rank>> {
        let has = |form: FormId, side: usize| self.forms[form].operands[side];
        let (atoms, operators): (Vec<_>, Vec<_>) =
            forms.iter().partition(|&&it| !has(it, 0) && !has(it, 1));
        if operators.iter().any(|&it| self.forms[it].middle.is_none()) {
            return None;
        }
        // Whether `b` is the root of `a` followed by `b`.
        let is_second_root = |a: FormId, b: FormId| {
            self.wins(Candidate(b, Some([&[a], &atoms])), Candidate(a, Some([&atoms, &[b]])))
        };
        let level = |form: FormId| {
            let is_tighter = |&&infix: &&FormId| {
                has(infix, 0)
                    && has(infix, 1)
                    && (!has(form, 0) || is_second_root(infix, form))
                    && (!has(form, 1) || !is_second_root(form, infix))
            };
            2 * operators.iter().filter(is_tighter).count()
                + usize::from(has(form, 0) && has(form, 1))
        };
        let levels: Vec<usize> = forms.iter().map(|&form| level(form)).collect();
        let rank = |&level: &usize| {
            let with =
                |side| forms.iter().zip(&levels).find(|it| *it.1 == level && has(*it.0, side));
            Rank {
                level,
                groups_left: with(1).zip(with(0)).is_none_or(|(a, b)| is_second_root(*a.0, *b.0)),
            }
        };
        let ranks: Vec<Rank> = levels.iter().map(rank).collect();
        let ranked: Vec<_> = forms
            .iter()
            .copied()
            .zip(ranks.iter().copied())
            .filter(|it| !atoms.contains(&it.0))
            .collect();
        ranked.iter().all(|&root| self.is_root(root, &ranked, &atoms)).then_some(ranks)
    }

    /// Whether the reading with `root` is the only one left of any part whose loosest operator it is.
    fn is_root(
        &self,
        (root, rank): (FormId, Rank),
        operators: &[(FormId, Rank)],
        atoms: &[FormId],
    ) -> bool {
        let has = |form: FormId, side: usize| self.forms[form].operands[side];
        // The operators that can be in each of its operands.
        let below = [0, 1].map(|side| {
            let is_below = |&&(form, other): &&(FormId, Rank)| {
                // Of two prefixes, or two postfixes, the outer one is the root.
                let is_stacked = !has(root, 1 - side) && !has(form, 1 - side);
                other.level < rank.level
                    || other.level == rank.level && (is_stacked || rank.groups_left == (side == 0))
            };
            operators.iter().filter(is_below).copied().collect::<Vec<_>>()
        });
        let roots = [0, 1]
            .map(|side| [atoms, &below[side].iter().map(|it| it.0).collect::<Vec<_>>()].concat());
        !self.is_removed(Candidate(root, Some([&roots[0], &roots[1]])), false)
            && (0..2).filter(|&side| has(root, side)).all(|side| {
                let mut rivals = below[side].iter().filter(|(rival, _)| has(*rival, 1 - side));
                rivals.all(|&(rival, rival_rank)| {
                    // The operand that holds the rival has a root that is as loose.
                    let mut holders =
                        below[side].iter().filter(|it| it.1.level >= rival_rank.level);
                    holders.all(|&(holder, _)| {
                        let (holder, own) = ([holder], [root]);
                        let [mut won, mut lost] =
                            [[&holder, &*roots[1 - side]], [&*roots[side], &own]];
                        won.rotate_left(side);
                        lost.rotate_left(side);
                        self.wins(Candidate(root, Some(won)), Candidate(rival, Some(lost)))
                    })
                })
            })
    }

    /// Whether `loser` is sure to be dropped, and cannot drop `winner`.
    fn wins(&self, winner: Candidate<'_>, loser: Candidate<'_>) -> bool {
        let beats = |winner, loser, surely| {
            self.plan.prefers.iter().map(|it| &self.rules.compiled[it.rule]).any(|rule| {
                rule.winner.is_some_and(|list| self.matches(list, winner, surely))
                    && self.matches(rule.loser, loser, surely)
            })
        };
        self.is_removed(loser, true) || beats(winner, loser, true) && !beats(loser, winner, false)
    }

    fn is_removed(&self, reading: Candidate<'_>, surely: bool) -> bool {
        self.plan
            .removes
            .iter()
            .any(|&rule| self.matches(self.rules.compiled[rule].loser, reading, surely))
    }

    /// Whether a list matches a reading: `surely`, or else possibly.
    fn matches(&self, list: ListId, Candidate(form, roots): Candidate<'_>, surely: bool) -> bool {
        let (list, Form { shape, operands, middle }) = (&self.rules.lists[list], &self.forms[form]);
        let own = &self.tables.shapes[*shape];
        let Some(middle) = middle else {
            // Only an atom gets here, and it has no node of its own kind at either end.
            let is_operand =
                |it: Option<&Element>| it.is_some_and(|it| self.rules.name(it) == Some(&own.kind));
            return !surely
                && !is_operand(list.elements.first())
                && !is_operand(list.elements.last());
        };
        let [left, right] = [0, 1].map(|side| operands[side].then_some(Err(side)));
        list.matches(
            left.into_iter().chain(middle.iter().map(Ok)).chain(right),
            |element, child| {
                let known = self
                    .rules
                    .fits(element, child.map_or(own, |&shape| &self.tables.shapes[shape]));
                let (None, Err(side), Some(roots), Some(probe)) =
                    (known, *child, roots, element.probe())
                else {
                    return known.unwrap_or(!surely);
                };
                let probe = &self.rules.probes[probe];
                let fits = |&root: &FormId| {
                    probe.fits_label(&self.tables.shapes[self.forms[root].shape])
                        && probe
                            .children
                            .is_none_or(|list| self.matches(list, Candidate(root, None), surely))
                };
                if surely { roots[side].iter().all(fits) } else { roots[side].iter().any(fits) }
            },
        )
    }
}
