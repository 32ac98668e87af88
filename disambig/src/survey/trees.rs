//! The trees of a forest, one at a time.

use gll_core::forest::{
    Built, Choices, Forest, IntermediateId, Node, Order, Packed, Picker, PlaceId, Reading,
};
use gll_core::limits::{Meter, Stop};
use gll_lexer::{IdVec, ids};

/// The nodes that may have several trees, and for each a way to read it that gives a finite one.
pub(super) struct Exits {
    pub order: Order,
    /// By place: the number of that way, among the sorted ones.
    exits: IdVec<PlaceId, Option<usize>>,
}

impl Exits {
    pub fn of(forest: &Forest, choices: &Choices, meter: &mut Meter<'_>) -> Result<Exits, Stop> {
        let order = Order::of(
            forest,
            [forest.root.into()],
            |it| choices.holds(forest, it.node).then_some(it),
            meter,
        )?;
        let mut exits = IdVec::filled(Some(0), order.nodes.len());
        for cycle in &order.cycles {
            let mut todo: Vec<PlaceId> = ids(cycle.clone()).collect();
            todo.iter().for_each(|&place| exits[place] = None);
            // Every node has a finite tree, so each round finds an exit for at least one.
            while !todo.is_empty() {
                meter.spend(todo.len(), 0)?;
                let has_exit =
                    |node: Node| order.places.get(node).is_none_or(|it| exits[it].is_some());
                let list_has_exit =
                    |list: Option<_>| list.is_none_or(|it| has_exit(Node::Intermediate(it)));
                let exit = |&place: &PlaceId| match order.nodes[place].node {
                    Node::Symbol(it) => forest
                        .sorted_readings(it.symbol()?)
                        .iter()
                        .position(|it| list_has_exit(it.list)),
                    Node::Intermediate(list) => (forest.sorted_packed(list).iter())
                        .position(|&it| list_has_exit(it.left()) && has_exit(Node::Symbol(it))),
                };
                let found: Vec<_> = todo.iter().map(exit).collect();
                todo.iter().zip(found).for_each(|(&place, exit)| exits[place] = exit);
                todo.retain(|&place| exits[place].is_none());
            }
        }
        Ok(Exits { order, exits })
    }

    /// The way to read `node` that is so many after its exit.
    pub fn way<T: Copy>(&self, node: Node, ways: &[T], turn: usize) -> T {
        let exit = self.order.places.get(node).and_then(|place| self.exits[place]);
        ways[(exit.unwrap_or(0) + turn) % ways.len()]
    }
}

/// One choice in a tree.
#[derive(Clone, Copy)]
struct Wheel {
    /// How far it has turned from its exit.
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

/// Picks the tree that some wheels show, and adds those that it lacks.
struct Dial<'a> {
    exits: &'a Exits,
    wheels: Vec<Wheel>,
    used: usize,
}

impl Dial<'_> {
    fn pick<T: Copy>(&mut self, node: Node, ways: &[T]) -> Option<T> {
        if self.used == self.wheels.len() {
            let order = &self.exits.order;
            let on_cycle = order.places.get(node).and_then(|place| order.cycle(place)).is_some();
            self.wheels.push(Wheel { turn: 0, ways: ways.len(), on_cycle });
        }
        self.used += 1;
        Some(self.exits.way(node, ways, self.wheels[self.used - 1].turn))
    }
}

impl Picker for Dial<'_> {
    fn reading(&mut self, forest: &Forest, packed: Packed) -> Option<Reading> {
        self.pick(Node::Symbol(packed), &forest.sorted_readings(packed.symbol()?))
    }

    fn packed(&mut self, forest: &Forest, list: IntermediateId) -> Option<Packed> {
        self.pick(Node::Intermediate(list), &forest.sorted_packed(list))
    }
}

/// Goes through every tree of a forest once, by turning the choices of the last tree on by one.
///
/// Trees are finitely many for each number of detours round cycles, and those with fewer come
/// first, so even among infinitely many each tree has its turn.
pub struct Odometer {
    exits: Exits,
    /// The choices with which the next tree begins; none after the last tree.
    wheels: Option<Vec<Wheel>>,
    /// The number of detours of the trees that are due.
    detours: usize,
}

impl Odometer {
    /// Starts before the first tree of `forest`, which every later call must be given.
    pub fn new(forest: &Forest, meter: &mut Meter<'_>) -> Result<Odometer, Stop> {
        let exits = Exits::of(forest, &Choices::of(forest), meter)?;
        Ok(Odometer { exits, wheels: Some(Vec::new()), detours: 0 })
    }

    /// The next tree. After an error there is none.
    pub fn next(&mut self, forest: &Forest, meter: &mut Meter<'_>) -> Result<Option<Built>, Stop> {
        while let Some(wheels) = self.wheels.take() {
            let mut dial = Dial { exits: &self.exits, wheels, used: 0 };
            let built = forest.tree(&mut dial, meter)?;
            meter.spend(built.as_ref().map_or(0, |built| built.tree.nodes.len()), 0)?;
            let (wheels, due) = (dial.wheels, self.detours);
            let detours = wheels.iter().filter(|wheel| wheel.is_detour()).count();
            self.wheels = self.turn(wheels, detours);
            if detours == due {
                return meter.check().map(|()| built);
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
        (!self.exits.order.cycles.is_empty()).then_some(wheels)
    }
}
