//! Boxes and arrows, and how they look in every format.

/// A picture may have this many edges for each node that it may have.
const EDGES_PER_NODE: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Symbol,
    Intermediate,
    Packed,
    /// Stands for a stretch of a node's children that has several readings.
    Choice,
    Leaf,
    /// Says why a guest has no tree.
    Failure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Ambiguous,
    Dropped,
}

pub struct Node {
    pub shape: Shape,
    pub tone: Tone,
    pub is_water: bool,
    /// Whether it is a guest's. Its border is double, since its colour may have more to say.
    pub is_guest: bool,
    /// Its name, and then what is to stand below that.
    pub lines: Vec<String>,
    pub tooltip: String,
    /// Whether the picture leaves out what is below it.
    pub cut: bool,
    /// Nodes of one row stand in the order of these numbers.
    pub position: u64,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub tone: Tone,
    pub lines: Vec<String>,
    /// Whether its lines name a rule that dropped something.
    pub names_rule: bool,
}

pub struct Diagram {
    /// The first is the top.
    pub nodes: Vec<Node>,
    /// Those that leave one node are in order, from left to right.
    pub edges: Vec<Edge>,
    /// Whether each arrow points from `to` up to `from`.
    pub points_up: bool,
    limit: usize,
}

pub enum TooLarge {
    Nodes,
    Edges(usize),
}

pub struct Colors {
    pub fill: &'static str,
    pub stroke: &'static str,
    pub text: &'static str,
}

impl Node {
    pub fn new(shape: Shape, tone: Tone, position: u64) -> Node {
        let (lines, tooltip) = (Vec::new(), String::new());
        Node { shape, tone, is_water: false, is_guest: false, lines, tooltip, cut: false, position }
    }

    pub fn colors(&self) -> Colors {
        let (fill, stroke, text) = match (self.tone, self.shape) {
            (Tone::Dropped, _) => ("#f4f4f4", "#bbbbbb", "#666666"),
            (Tone::Ambiguous, Shape::Packed) => ("#f0a030", "#b45f06", "#1f2328"),
            (Tone::Ambiguous, _) => ("#ffe7c2", "#b45f06", "#1f2328"),
            (_, Shape::Failure) => ("#fde7e5", "#b3261e", "#b3261e"),
            _ if self.is_water => ("#dcf4fa", "#7cc3d6", "#1d6578"),
            (_, Shape::Symbol) if self.is_guest => ("#f1e6fb", "#7b3fb0", "#1f2328"),
            (_, Shape::Symbol) => ("#e4ecfb", "#3f62a8", "#1f2328"),
            (_, Shape::Leaf) => ("#e6f4e6", "#4b8350", "#1f2328"),
            (_, Shape::Intermediate | Shape::Packed | Shape::Choice) => {
                ("#ffffff", "#57606a", "#1f2328")
            }
        };
        Colors { fill, stroke, text }
    }
}

impl Edge {
    pub fn new(from: usize, to: usize, tone: Tone) -> Edge {
        Edge { from, to, tone, lines: Vec::new(), names_rule: false }
    }

    pub fn colors(&self) -> Colors {
        let (stroke, text) = match self.tone {
            Tone::Plain => ("#57606a", "#1f2328"),
            Tone::Ambiguous => ("#b45f06", "#1f2328"),
            Tone::Dropped => ("#bbbbbb", "#666666"),
        };
        Colors { fill: "#ffffff", stroke, text: if self.names_rule { "#b3261e" } else { text } }
    }
}

impl Diagram {
    /// An empty diagram that takes at most `limit` nodes.
    pub fn new(limit: usize) -> Diagram {
        Diagram { nodes: Vec::new(), edges: Vec::new(), points_up: false, limit }
    }

    pub fn add(&mut self, node: Node) -> Result<usize, TooLarge> {
        if self.nodes.len() >= self.limit {
            return Err(TooLarge::Nodes);
        }
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }

    pub fn link(&mut self, edge: Edge) -> Result<(), TooLarge> {
        let most = self.limit.saturating_mul(EDGES_PER_NODE);
        if self.edges.len() >= most {
            return Err(TooLarge::Edges(most));
        }
        self.edges.push(edge);
        Ok(())
    }
}
