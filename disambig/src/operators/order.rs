//! How far the rules give some operators a precedence order.
//!
//! The proof is an induction over the parts of a chain. Each part has a reading for each operator
//! that can be its root. If all shorter parts are left with some tree, and with none whose root is
//! tighter than another operator in it, the roots of a reading's operands are known to lie in
//! certain sets; so it is enough to run the rules on those.
//!
//! An operator may lie in wrappers, as in `E(Add(E, "+", E))`. The rules then act on each of those
//! nodes, from the innermost out, and compare two operators in all that they have in common.

use std::cell::Cell;

use gll_core::tables::Tables;
use gll_core::tree::ShapeId;
use gll_lexer::{IdVec, id};
use rustc_hash::FxHashMap;

use crate::matcher::{ClassId, Matcher, PlanId};
use crate::rules::{Element, ListId, ProbeId, RuleNumber, Rules};

id! {
    pub(super) struct FormId;
}

/// What patterns see of an operator, or of an *atom*, which has no operand.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// The labelled shape and the plan of its node, and of each wrapper in that.
    pub nodes: Vec<(ShapeId, PlanId)>,
    /// Whether it has an operand on the left, and on the right.
    pub operands: [bool; 2],
    /// Whether it may have several trees, however the operators are grouped.
    pub has_choices: bool,
    /// The other children of the last; none if they are many. One that patterns see more of than its shape, such
    /// as the `Op` in `E Op E`, has its class if that is known.
    pub middle: Option<Vec<(ShapeId, Option<ClassId>)>>,
}

impl Form {
    pub fn is_atom(&self) -> bool {
        self.operands == [false; 2]
    }
}

/// Which of the operators on the loosest level of a part can be its root.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Grouping {
    /// The last.
    #[default]
    Left,
    /// The first.
    Right,
    /// There is only one: in this chain, they do not *meet* without a looser one between them.
    Single,
    /// Any, as far as is known.
    Any,
}

/// How tightly an operator binds.
#[derive(Clone, Copy, Default)]
pub(super) struct Rank {
    /// The higher, the looser.
    pub level: usize,
    pub grouping: Grouping,
}

impl Rank {
    /// Whether an operator of this rank is in the left operand of a `later` one.
    pub fn binds_before(self, later: Rank) -> bool {
        self.level < later.level || self.level == later.level && later.grouping != Grouping::Right
    }
}

#[derive(Clone, Copy)]
struct Operator {
    form: FormId,
    operands: [bool; 2],
    rank: Rank,
    /// Its level before any were merged for lack of a proof.
    likely_level: usize,
}

/// The ranks of some operators, in the order of their forms.
pub(super) struct Order(Vec<Operator>);

impl Order {
    fn get(&self, form: FormId) -> Option<&Operator> {
        self.0.binary_search_by_key(&form, |it| it.form).ok().map(|index| &self.0[index])
    }

    pub fn rank(&self, form: FormId) -> Rank {
        self.get(form).map(|it| it.rank).unwrap_or_default()
    }

    pub fn loosest(&self) -> Rank {
        self.0.iter().map(|it| it.rank).max_by_key(|it| it.level).unwrap_or_default()
    }

    /// Whether it leaves a chain one way to group.
    pub fn is_total(&self) -> bool {
        self.0.iter().all(|it| it.rank.grouping != Grouping::Any)
    }

    /// Whether a prefix or postfix operator stands beside a tighter one, where no proof holds.
    pub fn has_inversion(&self, chain: impl Iterator<Item = FormId>) -> bool {
        let is_inverted = |a: &Operator, b: &Operator| {
            a.operands[1] && b.rank.level > a.rank.level
                || b.operands[0] && a.rank.level > b.rank.level
        };
        let mut before = None;
        self.0.iter().any(|it| it.operands != [true; 2])
            && chain.map(|form| self.get(form)).any(|own| {
                std::mem::replace(&mut before, own).zip(own).is_some_and(|(a, b)| is_inverted(a, b))
            })
    }

    /// A bit for each likely level on which two operators of a chain meet, or may as well.
    pub fn meeting(&self, chain: impl Iterator<Item = FormId>) -> u128 {
        let ordered = self.0.iter().filter(|it| it.rank.grouping != Grouping::Any);
        let (mut open, mut meeting) = (0, ordered.fold(0, |all, it| all | bit(it.likely_level)));
        for bit in chain.filter_map(|form| self.get(form)).map(|it| bit(it.likely_level)) {
            meeting |= open & bit;
            open = open & !(bit - 1) | bit;
        }
        meeting
    }
}

/// The loosest levels share a bit, which only makes more operators seem to meet.
fn bit(level: usize) -> u128 {
    1 << level.min(127)
}

/// A reading: a form, and the forms that the roots of its two operands may have, if they are known.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a>(pub FormId, pub Option<[&'a [FormId]; 2]>);

impl<'a> Candidate<'a> {
    /// With the roots of the operand on one side, and of the other.
    fn sided(form: FormId, side: usize, mut roots: [&'a [FormId]; 2]) -> Self {
        roots.rotate_left(side);
        Candidate(form, Some(roots))
    }
}

/// The rules that might match a reading of one of an operator's nodes.
struct Stakes {
    removes: Vec<ListId>,
    /// Each preference with the list that might match, in order.
    wins: Vec<(RuleNumber, ListId)>,
    losses: Vec<(RuleNumber, ListId)>,
}

/// Runs the rules on the forms in one chain.
pub(super) struct Prover<'m> {
    matcher: &'m Matcher,
    rules: &'m Rules,
    tables: &'m Tables,
    forms: FxHashMap<FormId, Form>,
    /// By operator, and by the depth of its node.
    stakes: FxHashMap<FormId, Vec<Stakes>>,
    pub atoms: Vec<FormId>,
    pub operators: Vec<FormId>,
    /// How often it has tried a list of patterns.
    pub tries: Cell<u64>,
}

impl<'m> Prover<'m> {
    pub fn new(matcher: &'m Matcher, forms: &IdVec<FormId, Form>, present: &[FormId]) -> Self {
        let (atoms, operators) = present.iter().partition(|&&it| forms[it].is_atom());
        let forms = present.iter().map(|&it| (it, forms[it].clone())).collect();
        let (rules, tables, (stakes, tries)) =
            (&*matcher.rules, &*matcher.tables, Default::default());
        let own = Prover { matcher, rules, tables, forms, stakes, atoms, operators, tries };
        let stakes = own.operators.iter().map(|&form| {
            (form, (0..own.forms[&form].nodes.len()).map(|it| own.stakes(form, it)).collect())
        });
        Prover { stakes: stakes.collect(), ..own }
    }

    fn stakes(&self, form: FormId, depth: usize) -> Stakes {
        let plan = &self.matcher.plans[self.forms[&form].nodes[depth].1];
        let may_match = |&list: &ListId| self.matches(list, (Candidate(form, None), depth), false);
        let prefers = || plan.prefers.iter().map(|it| (it.rule, &self.rules.compiled[it.rule]));
        let wins = prefers().filter_map(|(rule, it)| Some((rule, it.winner?)));
        let removes = plan.removes.iter().map(|&rule| self.rules.compiled[rule].loser);
        Stakes {
            removes: removes.filter(may_match).collect(),
            wins: wins.filter(|it| may_match(&it.1)).collect(),
            losses: prefers()
                .map(|(rule, it)| (rule, it.loser))
                .filter(|it| may_match(&it.1))
                .collect(),
        }
    }

    /// The order that the rules suggest for each two operators. Nothing about it is proved.
    pub fn likely_order(&self) -> Order {
        let has = |form: FormId, side: usize| self.forms[&form].operands[side];
        // Whether the one on `side` is the root of two operators in a row.
        let is_root = |side: usize, pair: [FormId; 2]| {
            let (own, other) = ([pair[side]], [pair[1 - side]]);
            let won = Candidate::sided(own[0], side, [&self.atoms, &other]);
            self.wins(won, Candidate::sided(other[0], side, [&own, &self.atoms]))
        };
        let level = |form: FormId| {
            let is_tighter = |&&infix: &&FormId| {
                self.forms[&infix].operands == [true; 2]
                    && (!has(form, 0) || is_root(1, [infix, form]))
                    && (!has(form, 1) || is_root(0, [form, infix]))
            };
            let is_infix = has(form, 0) && has(form, 1);
            3 * self.operators.iter().filter(is_tighter).count()
                + usize::from(is_infix)
                + usize::from(is_infix && is_root(0, [form; 2]))
        };
        let levels: Vec<(FormId, usize)> =
            self.operators.iter().map(|&it| (it, level(it))).collect();
        let operator = |&(form, level): &(FormId, usize)| {
            let with = |side| levels.iter().find(|it| it.1 == level && has(it.0, side));
            let is_right = with(1).zip(with(0)).is_some_and(|(a, b)| is_root(0, [a.0, b.0]));
            let grouping = if is_right { Grouping::Right } else { Grouping::Left };
            let (operands, rank) = (self.forms[&form].operands, Rank { level, grouping });
            Operator { form, operands, rank, likely_level: level }
        };
        Order(levels.iter().map(operator).collect())
    }

    /// As much of the likely order as can be proved, if operators meet only on the `meeting` levels.
    /// A level without a proof takes in the one below it. At worst all are one, in any grouping.
    pub fn order(&self, meeting: u128) -> Order {
        let Order(mut all) = self.likely_order();
        let mut levels: Vec<usize> = all.iter().map(|it| it.rank.level).collect();
        levels.sort_unstable();
        levels.dedup();
        let merge = |all: &mut [Operator], tightest: usize, rank: Rank| {
            let merged =
                all.iter_mut().filter(|it| (tightest..=rank.level).contains(&it.rank.level));
            merged.for_each(|it| it.rank = rank);
        };
        let is_proved = self.sees_operators()
            && levels.into_iter().all(|level| {
                let single = (meeting & bit(level) == 0).then_some(Grouping::Single);
                let mut attempts = single.into_iter().chain([Grouping::Any]).map(|it| (level, it));
                while !self.holds(&all, level) {
                    let tighter = all.iter().map(|it| it.rank.level).filter(|&it| it < level).max();
                    let next = attempts.next().or(tighter.map(|it| (it, Grouping::Any)));
                    let Some((tightest, grouping)) = next else { return false };
                    merge(&mut all, tightest, Rank { level, grouping });
                }
                true
            });
        if !is_proved || self.may_split(&all) && self.compares_operands() {
            merge(&mut all, 0, Rank { level: usize::MAX, grouping: Grouping::Any });
        }
        Order(all)
    }

    /// Whether an operand may be ambiguous. It is then split into parts, which must not drop each other.
    fn may_split(&self, operators: &[Operator]) -> bool {
        operators.iter().any(|it| it.rank.grouping == Grouping::Any)
            || self.forms.values().any(|it| it.has_choices)
    }

    /// Whether the forms of the operators spell out their children.
    pub fn sees_operators(&self) -> bool {
        self.operators.iter().all(|&it| self.forms[&it].middle.is_some())
    }

    /// Whether a preference can apply to the stretch of two readings that differ in one operand.
    pub fn compares_operands(&self) -> bool {
        let forms = || self.operators.iter().map(|it| &self.forms[it]);
        let fits_one = |list: ListId| {
            self.rules.lists[list].matches([()], |element, ()| {
                let mut shapes = forms().map(|it| &self.tables.shapes[it.nodes[0].0]);
                shapes.any(|it| self.rules.fits(element, it) != Some(false))
            })
        };
        let mut plans: Vec<PlanId> = forms().filter_map(|it| Some(it.nodes.last()?.1)).collect();
        plans.sort_unstable();
        plans.dedup();
        let mut prefers = plans.into_iter().flat_map(|it| &self.matcher.plans[it].prefers);
        prefers.any(|it| self.rules.compiled[it.rule].lists().all(fits_one))
    }

    /// The roots that an operand of these operators can have.
    fn roots<'a>(&self, operators: impl IntoIterator<Item = &'a Operator>) -> Vec<FormId> {
        self.atoms.iter().copied().chain(operators.into_iter().map(|it| it.form)).collect()
    }

    /// The step of the induction, for the parts whose loosest operators are on `level`.
    fn holds(&self, all: &[Operator], level: usize) -> bool {
        let inside: Vec<Operator> =
            all.iter().copied().filter(|it| it.rank.level <= level).collect();
        let (own, tighter): (Vec<Operator>, Vec<_>) =
            inside.iter().partition(|it| it.rank.level == level);
        if own[0].rank.grouping != Grouping::Any {
            return own.iter().all(|root| self.is_root(root, &inside));
        }
        // A tighter rival may be all that the preferences leave of a wrapper, and so let them apply.
        if !tighter.is_empty() && inside.iter().any(|it| self.stakes[&it.form].len() > 1) {
            return false;
        }
        let any = self.roots(&inside);
        let loses = |rival: &Operator, side: usize, holder: &Operator| {
            let holder = [holder.form];
            let lost = Candidate::sided(rival.form, side, [&holder, &any]);
            own.iter().all(|root| self.wins(Candidate(root.form, Some([&any; 2])), lost))
        };
        let always_loses = |rival: &Operator| {
            let mut sides = (0..2).filter(|&side| rival.operands[side]);
            sides.all(|side| own.iter().all(|holder| loses(rival, side, holder)))
        };
        tighter.iter().all(always_loses) && self.keeps_some_root(own.clone(), &tighter)
    }

    /// Whether the rules leave a part some reading with one of `own` as its root. That is so if
    /// they leave the first or the last of some infix operators, and also do in parts without those.
    fn keeps_some_root(&self, mut own: Vec<Operator>, tighter: &[Operator]) -> bool {
        loop {
            let (any, rivals) =
                (self.roots(own.iter().chain(tighter)), own.iter().map(|it| it.form));
            let survives = |reading| self.survives(reading, rivals.clone(), &any);
            if own.iter().all(|it| survives(Candidate(it.form, Some([&any; 2])))) {
                return true;
            }
            let infixes = || own.iter().filter(|it| it.operands == [true; 2]);
            let mut groups = infixes().flat_map(|it| {
                let peers = infixes().filter(|peer| peer.likely_level == it.likely_level);
                [vec![it.form], peers.map(|peer| peer.form).collect()]
            });
            let kept = groups.find(|group| {
                let others: Vec<FormId> =
                    any.iter().copied().filter(|it| !group.contains(it)).collect();
                let reading = |form, side| Candidate::sided(form, side, [&others, &any]);
                (0..2).any(|side| {
                    group.iter().all(|&it| self.survives(reading(it, side), rivals.clone(), &any))
                })
            });
            let Some(kept) = kept else { return false };
            own.retain(|it| !kept.contains(&it.form));
        }
    }

    /// Whether the reading with `root` is the only one left of any part whose loosest operator it is.
    fn is_root(&self, root: &Operator, operators: &[Operator]) -> bool {
        // The operators that can be in each of its operands.
        let below = [0, 1].map(|side| {
            let is_below = |other: &&Operator| {
                // Of two prefixes, or two postfixes, the outer one is the root.
                let is_stacked = !root.operands[1 - side] && !other.operands[1 - side];
                let grouping = root.rank.grouping;
                other.rank.level < root.rank.level
                    || grouping == [Grouping::Left, Grouping::Right][side]
                    || grouping != Grouping::Single && is_stacked
            };
            operators.iter().filter(is_below).collect::<Vec<_>>()
        });
        let roots = below.each_ref().map(|it| self.roots(it.iter().copied()));
        let (reading, own) = (Candidate(root.form, Some([&roots[0], &roots[1]])), [root.form]);
        let wins_on = |side: usize| {
            let mut rivals = below[side].iter().filter(|rival| rival.operands[1 - side]);
            rivals.all(|rival| {
                // The operand that holds the rival has a root that is as loose.
                let mut holders = below[side].iter().filter(|it| it.rank.level >= rival.rank.level);
                holders.all(|holder| {
                    self.wins(
                        Candidate::sided(root.form, side, [&[holder.form], &roots[1 - side]]),
                        Candidate::sided(rival.form, side, [&roots[side], &own]),
                    )
                })
            })
        };
        self.removal(reading, false).is_none()
            && !(self.may_split(operators) && self.beats([reading; 2], 0, false))
            && (0..2).filter(|&side| root.operands[side]).all(wins_on)
    }

    /// Whether a reading is sure to stay beside any with one of `rivals` over any of `roots`.
    pub fn survives(
        &self,
        reading: Candidate<'_>,
        rivals: impl IntoIterator<Item = FormId>,
        roots: &[FormId],
    ) -> bool {
        let may_drop = |rival| self.beats([Candidate(rival, Some([roots; 2])), reading], 0, false);
        self.removal(reading, false).is_none() && !rivals.into_iter().any(may_drop)
    }

    /// Whether `loser` is sure to be dropped, and cannot drop `winner` before that.
    fn wins(&self, winner: Candidate<'_>, loser: Candidate<'_>) -> bool {
        let removal = self.removal(loser, true);
        (removal.is_some() || self.beats([winner, loser], 0, true))
            && !self.beats([loser, winner], removal.map_or(0, |depth| depth + 1), false)
    }

    /// Whether the first drops the second in a node that they share, and that is at least so deep.
    fn beats(&self, [winner, loser]: [Candidate<'_>; 2], depth: usize, surely: bool) -> bool {
        let [own, other] = [winner, loser].map(|it| &self.forms[&it.0].nodes);
        let shared = own.iter().zip(other).take_while(|(a, b)| a.1 == b.1).count();
        (depth..shared).any(|depth| {
            let [won, lost] = [winner, loser].map(|it| &self.stakes[&it.0][depth]);
            lost.losses.iter().any(|&(rule, lost)| {
                won.wins.binary_search_by_key(&rule, |it| it.0).is_ok_and(|index| {
                    self.matches(lost, (loser, depth), surely)
                        && self.matches(won.wins[index].1, (winner, depth), surely)
                })
            })
        })
    }

    /// The depth of the innermost node in which a `remove` matches.
    fn removal(&self, reading: Candidate<'_>, surely: bool) -> Option<usize> {
        let stakes = &self.stakes[&reading.0];
        (0..stakes.len()).rfind(|&depth| {
            stakes[depth].removes.iter().any(|&list| self.matches(list, (reading, depth), surely))
        })
    }

    /// Whether a list matches a reading of the node at some depth: `surely`, or else possibly.
    fn matches(
        &self,
        list: ListId,
        (reading, depth): (Candidate<'_>, usize),
        surely: bool,
    ) -> bool {
        let (list, Form { nodes, operands, middle, .. }) =
            (&self.rules.lists[list], &self.forms[&reading.0]);
        let own = &self.tables.shapes[nodes[0].0];
        self.tries.update(|tries| tries + 1);
        if let Some(&(wrapper, _)) = nodes.get(depth + 1) {
            return list.matches([()], |element, ()| {
                let fits = |probe| self.fits(probe, (reading, depth + 1), surely);
                let known = self.rules.fits(element, &self.tables.shapes[wrapper]);
                known.unwrap_or_else(|| element.probe().map_or(!surely, fits))
            });
        }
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
                let known = match *child {
                    Ok(&(_, Some(class))) => Some(self.matcher.fits(element, class)),
                    Ok(&(shape, None)) => self.rules.fits(element, &self.tables.shapes[shape]),
                    Err(_) => self.rules.fits(element, own),
                };
                let (None, Err(side), Some(roots), Some(probe)) =
                    (known, *child, reading.1, element.probe())
                else {
                    return known.unwrap_or(!surely);
                };
                let fits = |&root: &FormId| self.fits(probe, (Candidate(root, None), 0), surely);
                if surely { roots[side].iter().all(fits) } else { roots[side].iter().any(fits) }
            },
        )
    }

    /// The same for a pattern that looks into that node.
    fn fits(&self, probe: ProbeId, node: (Candidate<'_>, usize), surely: bool) -> bool {
        let (probe, shape) = (&self.rules.probes[probe], self.forms[&node.0.0].nodes[node.1].0);
        probe.fits_label(&self.tables.shapes[shape])
            && probe.children.is_none_or(|list| self.matches(list, node, surely))
    }
}
