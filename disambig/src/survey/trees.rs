//! The trees of a forest, one at a time.

use gll_core::forest::raw::{NONE, Symbol};
use gll_core::forest::{Built, Child, Forest};
use gll_core::limits::{Budget, Stop};

use super::lattice::Piece;
use super::order::{Order, Vertex, is_choice, ways};
use super::writer::Writer;

/// Writes the tree in which each node that has several ways to be read takes the one that
/// `choose` numbers. `show` gives the shape with which a node is written, or none to leave it out.
pub(super) fn one_tree(
    forest: &Forest,
    budget: &mut Budget,
    mut choose: impl FnMut(Vertex) -> usize,
    mut show: impl FnMut(&mut Writer, Piece, u32) -> Option<u32>,
) -> Result<Built, Stop> {
    let mut choose = |node| if is_choice(forest, node) { choose(node) } else { 0 };
    let mut out = Writer::new(forest);
    // `None` closes a node.
    let mut stack = vec![Some(Piece { step: forest.root, end: forest.end })];
    // How many nodes were left out: in all, and when each open `<parse>` or `<as>` began.
    let (mut left_out, mut wrappers) = (0, Vec::new());
    while let Some(task) = stack.pop() {
        out.charge(budget)?;
        let Some(piece @ Piece { step, mut end }) = task else {
            out.close();
            continue;
        };
        let edge = forest.edge(step);
        match edge.symbol {
            Symbol::Close(shape) => {
                wrappers.push(left_out);
                left_out += usize::from(show(&mut out, piece, shape).is_none());
            }
            // A guest must not read a text with holes in it.
            Symbol::Open if wrappers.pop() != Some(left_out) => out.retract(),
            _ => {}
        }
        out.note(forest, step, end);
        let mut show = |out: &mut Writer, shape| {
            let shape = show(out, piece, shape);
            left_out += usize::from(shape.is_none());
            shape
        };
        match forest.child(step) {
            Child::Silent => {}
            Child::Token(start, end) => {
                let shape = show(&mut out, edge.shape);
                out.leaf(shape, start, end);
            }
            Child::Rule(sym) => {
                let Some(reading) = forest.readings(sym).nth(choose(Vertex::Sym(step))) else {
                    continue;
                };
                let shape = show(&mut out, edge.shape + reading.label);
                out.open(shape);
                stack.push(None);
                let (first, mut list) = (stack.len(), reading.list);
                while let Some(step) = forest.steps(list).nth(choose(Vertex::List(list))) {
                    stack.push(Some(Piece { step, end }));
                    (list, end) = (step.left, forest.start(step));
                }
                stack[first..].reverse();
            }
        }
    }
    Ok(out.finish())
}

/// One choice in a tree.
#[derive(Clone, Copy)]
struct Wheel {
    /// How far it has turned from the way that is sure to give a finite tree.
    turn: usize,
    ways: usize,
    on_cycle: bool,
}

impl Wheel {
    /// Whether it may lead round a cycle.
    fn is_detour(&self) -> bool {
        self.on_cycle && self.turn > 0
    }
}

/// Goes through every tree of a forest once, by turning the choices of the last tree on by one.
///
/// Trees are finitely many for each number of detours round cycles, and those with fewer come
/// first, so even among infinitely many each tree has its turn.
pub struct Odometer {
    order: Order,
    exits: Vec<u32>,
    /// The choices with which the next tree begins; none after the last tree.
    wheels: Option<Vec<Wheel>>,
    /// The number of detours of the trees that are due.
    detours: usize,
}

impl Odometer {
    /// Starts before the first tree of `forest`, which every later call must be given.
    pub fn new(forest: &Forest, budget: &mut Budget) -> Result<Odometer, Stop> {
        let order = Order::of(forest, forest.root, forest.end, budget)?;
        Ok(Odometer { exits: order.exits(forest), order, wheels: Some(Vec::new()), detours: 0 })
    }

    /// The next tree. After an error there is none.
    pub fn next(&mut self, forest: &Forest, budget: &mut Budget) -> Result<Option<Built>, Stop> {
        while let Some(mut wheels) = self.wheels.take() {
            let mut used = 0;
            let choose = |node| {
                let place = self.order.place(forest, node).unwrap_or(0);
                if used == wheels.len() {
                    let mut count = 0;
                    ways(forest, node, |_, _| count += 1);
                    let on_cycle = self.order.cycle(place).is_some();
                    wheels.push(Wheel { turn: 0, ways: count, on_cycle });
                }
                let Wheel { turn, ways, .. } = wheels[used];
                used += 1;
                debug_assert_ne!(self.exits[place], NONE);
                (self.exits[place] as usize + turn) % ways
            };
            let built = one_tree(forest, budget, choose, |_, _, shape| Some(shape))?;
            budget.spend(built.tree.nodes.len() as u64, 0)?;
            let detours = wheels.iter().filter(|wheel| wheel.is_detour()).count();
            let is_due = detours == self.detours;
            self.wheels = self.turn(wheels, detours);
            if is_due {
                return Ok(Some(built));
            }
        }
        Ok(None)
    }

    /// The choices that follow `wheels`, of which so many are detours.
    fn turn(&mut self, mut wheels: Vec<Wheel>, mut detours: usize) -> Option<Vec<Wheel>> {
        while let Some(mut wheel) = wheels.pop() {
            detours -= usize::from(wheel.is_detour());
            wheel.turn += 1;
            if wheel.turn < wheel.ways && detours + usize::from(wheel.is_detour()) <= self.detours {
                wheels.push(wheel);
                return Some(wheels);
            }
        }
        self.detours += 1;
        (!self.order.cycles.is_empty()).then_some(wheels)
    }
}
