//! Places a diagram's nodes in rows, after Sugiyama.
//!
//! General layouts reorder a row to save crossings. Here a row must follow the text, which also
//! makes the layout quick: no pass is worse than a sort.

use std::cmp::{Ordering, Reverse};

use crate::diagram::{Diagram, Shape};

pub type Size = (f64, f64);

const NODE_GAP: f64 = 14.0;
const ROW_GAP: f64 = 24.0;
/// Rivals stand apart, so that their edges can be followed.
const PACKED_ROOM: f64 = 44.0;
const MARGIN: f64 = 12.0;
/// What a loop and its label leave free of the node.
pub const LOOP_WIDTH: f64 = 26.0;
/// With more bends than this in all, long edges go straight across the rows in between.
const MAX_BENDS: usize = 200_000;
/// Rounds of placing times the cells to place.
const EFFORT: usize = 1_000_000;

/// A rectangle, by its centre.
#[derive(Clone, Copy, Default)]
pub struct Spot {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    /// The height of its row.
    pub row_height: f64,
}

/// The way of an edge, from its upper node to its lower one.
#[derive(Default)]
pub struct Route {
    /// Where it passes each row in between. The first holds its label.
    pub bends: Vec<Spot>,
    /// Whether it closes a cycle, so that its upper node is its target.
    pub reversed: bool,
}

pub struct Layout {
    pub nodes: Vec<Spot>,
    pub routes: Vec<Route>,
    pub size: Size,
}

/// Where a cell stands in its row: by its position; a bend, then, on the side that its edge comes
/// from; and then as a depth-first walk meets them.
type Order = (u64, Ordering, usize);

/// A node or a bend.
struct Cell {
    spot: Spot,
    /// The width that it takes up, and more room on its right for a loop.
    room: f64,
    extra: f64,
    row: usize,
    order: Order,
    above: Vec<usize>,
    below: Vec<usize>,
}

/// Takes the size of each node, and of each edge's label.
pub fn layout(diagram: &Diagram, nodes: &[Size], labels: &[Size]) -> Layout {
    let walk = Walk::new(diagram);
    let rows = walk.rows(diagram);
    let position = |node: usize| diagram.nodes[node].position;
    let mut cells: Vec<Cell> = (0..nodes.len())
        .map(|id| Cell::new(nodes[id], rows[id], (position(id), Ordering::Equal, walk.entered[id])))
        .collect();
    let lengths = diagram.edges.iter().map(|edge| rows[edge.from].abs_diff(rows[edge.to]));
    let most_bends = if lengths.sum::<usize>() > MAX_BENDS { 1 } else { usize::MAX };
    let mut bends = Vec::new();
    for (id, edge) in diagram.edges.iter().enumerate() {
        let (upper, lower) = walk.ends(diagram, id);
        let (first, mut last) = (cells.len(), upper);
        if diagram.nodes[edge.to].shape == Shape::Packed {
            cells[edge.to].room = labels[id].0.max(PACKED_ROOM);
        }
        if upper == lower {
            cells[upper].extra = cells[upper].extra.max(LOOP_WIDTH + labels[id].0);
            cells[upper].spot.row_height = labels[id].1;
        } else {
            let side = position(edge.from).cmp(&position(edge.to));
            let order = (position(edge.to), side, walk.taken[id]);
            for row in (rows[upper] + 1..rows[lower]).take(most_bends) {
                let size = if last == upper { labels[id] } else { (0.0, 0.0) };
                cells.push(Cell::new(size, row, order));
                let bend = cells.len() - 1;
                join(&mut cells, std::mem::replace(&mut last, bend), bend);
            }
            join(&mut cells, last, lower);
        }
        bends.push(first..cells.len());
    }

    let mut rows = vec![Vec::new(); rows.iter().max().map_or(0, |last| last + 1)];
    cells.iter().enumerate().for_each(|(id, cell)| rows[cell.row].push(id));
    rows.iter_mut().for_each(|row| row.sort_by_key(|&id| cells[id].order));
    let size = (place_across(&mut cells, &rows), place_down(&mut cells, &rows));
    let spots = |cells: &[Cell]| cells.iter().map(|cell| cell.spot).collect();
    let routes = bends.into_iter().zip(walk.reversed);
    let routes = routes.map(|(bends, reversed)| Route { bends: spots(&cells[bends]), reversed });
    Layout { nodes: spots(&cells[..nodes.len()]), routes: routes.collect(), size }
}

impl Cell {
    fn new((width, height): Size, row: usize, order: Order) -> Cell {
        let spot = Spot { width, height, ..Spot::default() };
        Cell { spot, room: width, extra: 0.0, row, order, above: Vec::new(), below: Vec::new() }
    }
}

fn join(cells: &mut [Cell], upper: usize, lower: usize) {
    cells[upper].below.push(lower);
    cells[lower].above.push(upper);
}

/// What a depth-first walk finds.
struct Walk {
    /// When it entered each node, and took each edge.
    entered: Vec<usize>,
    taken: Vec<usize>,
    /// When it left each node. Every edge that is not reversed leads to one left earlier.
    left: Vec<usize>,
    reversed: Vec<bool>,
}

impl Walk {
    fn new(diagram: &Diagram) -> Walk {
        let (nodes, edges) = (diagram.nodes.len(), diagram.edges.len());
        let mut walk = Walk {
            entered: vec![0; nodes],
            taken: vec![0; edges],
            left: vec![0; nodes],
            reversed: vec![false; edges],
        };
        let mut untaken = vec![Vec::new(); nodes];
        (0..edges).rev().for_each(|id| untaken[diagram.edges[id].from].push(id));
        let mut clock = 0;
        for top in 0..nodes {
            let mut path = if walk.entered[top] == 0 { vec![top] } else { Vec::new() };
            while let Some(&node) = path.last() {
                clock += 1;
                if walk.entered[node] == 0 {
                    walk.entered[node] = clock;
                }
                let Some(id) = untaken[node].pop() else {
                    walk.left[node] = clock;
                    path.pop();
                    continue;
                };
                let to = diagram.edges[id].to;
                walk.taken[id] = clock;
                walk.reversed[id] = walk.entered[to] != 0 && walk.left[to] == 0;
                path.extend((walk.entered[to] == 0).then_some(to));
            }
        }
        walk
    }

    /// The upper and the lower node of an edge.
    fn ends(&self, diagram: &Diagram, id: usize) -> (usize, usize) {
        let edge = &diagram.edges[id];
        if self.reversed[id] { (edge.to, edge.from) } else { (edge.from, edge.to) }
    }

    /// The row of each node: the first below all of its parents. Labels take a row of their own.
    fn rows(&self, diagram: &Diagram) -> Vec<usize> {
        let mut steps = vec![1; diagram.nodes.len()];
        let mut links = Vec::new();
        for (id, edge) in diagram.edges.iter().enumerate().filter(|it| it.1.from != it.1.to) {
            let (upper, lower) = self.ends(diagram, id);
            if !edge.lines.is_empty() {
                steps[upper] = 2;
            }
            links.push((upper, lower));
        }
        links.sort_by_key(|&(upper, _)| Reverse(self.left[upper]));
        let mut rows = vec![0; diagram.nodes.len()];
        for (upper, lower) in links {
            rows[lower] = rows[lower].max(rows[upper] + steps[upper]);
        }
        rows
    }
}

/// Sets each `y`, and returns the height of the whole.
fn place_down(cells: &mut [Cell], rows: &[Vec<usize>]) -> f64 {
    let (mut top, mut gap) = (MARGIN, 0.0);
    for row in rows {
        let spots = row.iter().map(|&id| cells[id].spot);
        let height = spots.map(|it| it.height.max(it.row_height)).fold(0.0, f64::max);
        let mut reach: f64 = 0.0;
        for &id in row {
            (cells[id].spot.y, cells[id].spot.row_height) = (top + height / 2.0, height);
            let below = cells[id].below.iter().map(|&it| cells[it].spot.x - cells[id].spot.x);
            reach = below.map(f64::abs).fold(reach, f64::max);
        }
        // Edges that go far sideways need more height to be told apart.
        gap = ROW_GAP + (reach / 12.0).min(3.0 * ROW_GAP);
        top += height + gap;
    }
    top - gap + MARGIN
}

/// Sets each `x`, and returns the width of the whole. Sweeps down and up pull each cell towards its
/// neighbours; the last ones centre each parent over its children.
fn place_across(cells: &mut [Cell], rows: &[Vec<usize>]) -> f64 {
    for _ in 0..(EFFORT / cells.len().max(1)).clamp(1, 200) {
        rows.iter().for_each(|row| place_row(cells, row, |cell| [&cell.above, &cell.below]));
        rows.iter().rev().for_each(|row| place_row(cells, row, |cell| [&cell.above, &cell.below]));
    }
    rows.iter().rev().for_each(|row| place_row(cells, row, |cell| [&cell.below, &[]]));
    let left = cells.iter().map(|it| it.spot.x - it.spot.width / 2.0).fold(f64::MAX, f64::min);
    cells.iter_mut().for_each(|cell| cell.spot.x += MARGIN - left);
    cells.iter().map(|it| it.spot.x + it.spot.width / 2.0 + it.extra).fold(0.0, f64::max) + MARGIN
}

/// Moves the cells of a row as near to their neighbours as their order and widths allow. Once the
/// room to the left of each is taken off, that is isotonic regression: pool adjacent violators.
fn place_row(cells: &mut [Cell], row: &[usize], neighbours: fn(&Cell) -> [&[usize]; 2]) {
    /// Cells that touch, and so move as one.
    struct Pool {
        sum: f64,
        weight: f64,
        cells: usize,
    }
    let (mut pools, mut offsets, mut edge) = (Vec::<Pool>::new(), Vec::new(), 0.0);
    for &id in row {
        let Cell { spot, room, extra, .. } = cells[id];
        let offset = edge + room / 2.0;
        edge += room + extra + NODE_GAP;
        offsets.push(offset);
        let mut pool = Pool { sum: 0.0, weight: 0.0, cells: 1 };
        for side in neighbours(&cells[id]).into_iter().filter(|side| !side.is_empty()) {
            let sum: f64 = side.iter().map(|&it| cells[it].spot.x).sum();
            pool.sum += sum - offset * side.len() as f64;
            pool.weight += side.len() as f64;
        }
        if pool.weight == 0.0 {
            // Nothing pulls it, so it stays unless it is pushed.
            (pool.sum, pool.weight) = (0.01 * (spot.x - offset), 0.01);
        }
        while let Some(last) = pools.pop_if(|it| it.sum / it.weight > pool.sum / pool.weight) {
            pool.sum += last.sum;
            pool.weight += last.weight;
            pool.cells += last.cells;
        }
        pools.push(pool);
    }
    let bases = pools.iter().flat_map(|it| std::iter::repeat_n(it.sum / it.weight, it.cells));
    for ((&id, base), offset) in row.iter().zip(bases).zip(offsets) {
        cells[id].spot.x = base + offset;
    }
}
