//! Exact counts of trees.

use num_bigint::BigUint;

use super::{Child, Forest, ItemId, Sym};
use crate::forest::raw::NONE;
use crate::limits::{Budget, Stop};

/// How many trees there are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Count {
    /// So many.
    Finite(BigUint),
    /// A cycle makes them endless.
    Infinite,
}

#[derive(Clone, Copy)]
enum Node {
    List(ItemId),
    Sym(Sym),
}

const UNSEEN: u32 = NONE;
const OPEN: u32 = NONE - 1;
/// The index of the number 1.
const ONE: u32 = 0;

/// A number in base 2⁶⁴, least digit first. `BigUint` would allocate for every product.
type Limbs = Vec<u64>;

fn big(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

fn add_product(sum: &mut Limbs, left: &[u64], right: &[u64]) {
    let (short, long) = if left.len() < right.len() { (left, right) } else { (right, left) };
    if short.len() > 64 {
        return add_product(sum, &[1], &(big(short) * big(long)).to_u64_digits());
    }
    sum.resize(sum.len().max(short.len() + long.len()) + 1, 0);
    for (shift, &factor) in short.iter().enumerate() {
        let (low, high) = sum[shift..].split_at_mut(long.len());
        let mut carry = 0;
        for (digit, &limb) in low.iter_mut().zip(long) {
            (*digit, carry) = factor.carrying_mul_add(limb, *digit, carry);
        }
        for digit in high {
            let (total, overflowed) = digit.overflowing_add(carry);
            (*digit, carry) = (total, u64::from(overflowed));
            if !overflowed {
                break;
            }
        }
    }
    while sum.last() == Some(&0) {
        sum.pop();
    }
}

struct Counter<'a> {
    forest: &'a Forest,
    /// By list, then by symbol node: an index into `numbers`.
    marks: Vec<u32>,
    /// The same way: how many nodes still have to read the count. A long list of choices would
    /// otherwise keep a number for each, and take quadratic memory.
    readers: Vec<u32>,
    /// Each with the number of nodes that share it.
    numbers: Vec<(Limbs, u32)>,
    bytes: usize,
}

impl Forest {
    /// Counts the trees. Every node has at least one, so any cycle gives infinitely many.
    pub fn count(&self, budget: &mut Budget) -> Result<Count, Stop> {
        let Child::Rule(root) = self.child(self.root) else { return Ok(Count::Finite(1u8.into())) };
        let mut counter = Counter {
            forest: self,
            marks: vec![UNSEEN; 2 * self.len()],
            readers: vec![0; 2 * self.len()],
            numbers: vec![(vec![1], 0)],
            bytes: self.bytes() + 16 * self.len(),
        };
        let Some(order) = counter.children_first(Node::Sym(root)) else {
            return Ok(Count::Infinite);
        };
        let mut steps = 0;
        for node in order {
            steps += counter.count(node);
            if steps > 10_000 {
                budget.spend(std::mem::take(&mut steps), counter.bytes)?;
            }
        }
        let total = counter.mark(Node::Sym(root)) as usize;
        Ok(Count::Finite(big(&counter.numbers[total].0)))
    }
}

impl<'a> Counter<'a> {
    fn index(&self, node: Node) -> Option<usize> {
        match node {
            Node::List(list) => (list != NONE).then_some(list as usize),
            Node::Sym(sym) => sym.index().map(|index| self.forest.len() + index),
        }
    }

    fn mark(&self, node: Node) -> u32 {
        self.index(node).map_or(ONE, |index| self.marks[index])
    }

    /// Visits the pairs of nodes whose products add up to the count of `node`.
    fn factors(forest: &'a Forest, node: Node, mut visit: impl FnMut([Node; 2])) {
        match node {
            Node::Sym(sym) => {
                forest.readings(sym).for_each(|it| visit([Node::List(it.list), Node::List(NONE)]))
            }
            Node::List(list) => forest.steps(list).for_each(|step| match forest.child(step) {
                Child::Rule(sym) => visit([Node::List(step.left), Node::Sym(sym)]),
                _ => visit([Node::List(step.left), Node::List(NONE)]),
            }),
        }
    }

    /// The nodes under `root`, each after its children; `None` if there is a cycle.
    fn children_first(&mut self, root: Node) -> Option<Vec<Node>> {
        let (mut order, mut stack) = (Vec::new(), vec![(root, false)]);
        while let Some((node, entered)) = stack.pop() {
            let Some(index) = self.index(node) else { continue };
            match self.marks[index] {
                OPEN if entered => {
                    self.marks[index] = ONE;
                    order.push(node);
                }
                OPEN => return None,
                UNSEEN => {
                    self.marks[index] = OPEN;
                    stack.push((node, true));
                    Self::factors(self.forest, node, |pair| {
                        for child in pair {
                            if let Some(index) = self.index(child) {
                                self.readers[index] += 1;
                                stack.extend((self.marks[index] != ONE).then_some((child, false)));
                            }
                        }
                    });
                }
                _ => {}
            }
        }
        Some(order)
    }

    /// Works out the count of a node, and returns the steps that it took.
    fn count(&mut self, node: Node) -> u64 {
        let (mut sum, mut steps) = (Limbs::new(), 0);
        // A count that equals a child's is shared with it; `None` once it is a number of its own.
        let mut shared = None;
        let is_single = match node {
            Node::List(list) => self.forest.only_step(list).is_some(),
            Node::Sym(sym) => self.forest.only_reading(sym).is_some(),
        };
        Self::factors(self.forest, node, |pair| {
            let number = |mark: u32| &self.numbers[mark as usize].0;
            match pair.map(|child| self.mark(child)) {
                [ONE, only] | [only, ONE] if is_single => shared = Some(only),
                [left, right] => add_product(&mut sum, number(left), number(right)),
            }
            steps += 1 + sum.len() as u64 / 8;
        });
        let mark = shared.unwrap_or_else(|| {
            self.bytes += 32 + size_of_val(&*sum);
            self.numbers.push((sum, 0));
            self.numbers.len() as u32 - 1
        });
        self.numbers[mark as usize].1 += 1;
        if let Some(index) = self.index(node) {
            self.marks[index] = mark;
        }
        Self::factors(self.forest, node, |pair| {
            pair.into_iter().for_each(|child| self.release(child))
        });
        steps
    }

    fn release(&mut self, node: Node) {
        let Some(index) = self.index(node) else { return };
        self.readers[index] -= 1;
        if self.readers[index] == 0 && self.marks[index] != ONE {
            let (number, holders) = &mut self.numbers[self.marks[index] as usize];
            *holders -= 1;
            if *holders == 0 {
                self.bytes -= size_of_val(&*std::mem::take(number));
            }
        }
    }
}

#[cfg(test)]
#[test]
fn products_add_up_as_they_do_in_big_integers() {
    let mut sum = Limbs::new();
    for (short, long) in [(1, 1), (1, 3), (2, 2), (5, 9), (70, 80), (1, 1)] {
        let (left, right) = (vec![u64::MAX; short], vec![u64::MAX - 1; long]);
        let expected = big(&sum) + big(&left) * big(&right);
        add_product(&mut sum, &left, &right);
        assert_eq!(big(&sum), expected);
    }
}
