//! The rows of one input.

use gll_islands::{Capture, Diagnostic, Node, OnAmbiguity, Parser, Query, Source};

/// Makes a [`Row`] of each node that a query selects. Threads may share it.
#[derive(Clone, Debug)]
pub struct Extractor {
    parser: Parser,
    query: Option<Query>,
}

/// A selected node, with what depends on how it was found.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    node: Node<'a>,
    names: Option<(&'a str, &'a str)>,
    captures: &'a [Capture<'a>],
}

impl Extractor {
    /// Without a query, the rows are the children of the root. Those of a
    /// [scan](gll_islands::Builder::scan) are its finds.
    pub fn new(parser: &Parser, query: Option<Query>) -> Extractor {
        Extractor { parser: parser.on_ambiguity(OnAmbiguity::Common), query }
    }

    /// Hands the rows of `source` to `take`, in preorder, and returns what is wrong with it. A text
    /// with faults may have rows too: after recovery, and for the nodes that all of its trees share.
    /// One that [cannot hold a find](Query::may_match) is not parsed.
    ///
    /// # Errors
    ///
    /// The first one of `take`.
    pub fn extract<E>(
        &self,
        source: &Source,
        mut take: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<Vec<Diagnostic>, E> {
        if self.query.as_ref().is_some_and(|query| !query.may_match(source)) {
            return Ok(Vec::new());
        }
        let (parse, mut faults) = (self.parser.parse(source), Vec::new());
        let mut scopes = Scopes::default();
        match (parse.recovered_tree(), &self.query) {
            (Some(tree), Some(query)) => {
                for found in query.search(tree) {
                    match found {
                        // The root of a scan stands for the whole text, and is no find.
                        Ok(found) if self.parser.is_scan() && found.node() == tree.root() => {}
                        Ok(found) => take(scopes.row(found.node(), found.captures()))?,
                        Err(error) => faults.extend_from_slice(error.diagnostics()),
                    }
                }
            }
            (Some(tree), None) => {
                tree.root().children().try_for_each(|node| take(scopes.row(node, &[])))?;
            }
            (None, _) => {}
        }
        faults.extend_from_slice(parse.diagnostics());
        Ok(faults)
    }
}

impl<'a> Row<'a> {
    /// The node.
    pub fn node(self) -> Node<'a> {
        self.node
    }

    /// The text of the node's field `name`.
    pub fn name(self) -> Option<&'a str> {
        Some(self.names?.0)
    }

    /// If it has a name: those of the nodes above it and its own, joined by dots.
    pub fn qualified(self) -> Option<&'a str> {
        Some(self.names?.1)
    }

    /// The name and the text of each of the node's fields, in the order of their first children.
    pub fn fields(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let mut names = Vec::new();
        for name in self.node.children().filter_map(Node::field_name) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names.into_iter().map(move |name| (name, self.node.field_text(name).unwrap_or_default()))
    }

    /// The name of each capture of the pattern, and its text as the file spells it.
    pub fn captures(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.captures.iter().map(|capture| (capture.name(), capture.source_text()))
    }
}

/// The path from the root to the last node qualified. Keeping it means that each ancestor's
/// children are searched for a name once, however many selected nodes lie below it.
#[derive(Default)]
struct Scopes<'t> {
    /// Each node, with the length that `names` had before it.
    path: Vec<(Node<'t>, usize)>,
    /// Each name on the path, after a dot.
    names: String,
}

impl<'t> Scopes<'t> {
    fn row<'a>(&'a mut self, node: Node<'t>, captures: &'a [Capture<'t>]) -> Row<'a> {
        let names = node.field_text("name").map(|name| (name, self.qualify(node)));
        Row { node, names, captures }
    }

    /// `node` has a name, and follows the earlier nodes in preorder.
    fn qualify(&mut self, node: Node<'t>) -> &str {
        while let Some((_, length)) = self.path.pop_if(|(scope, _)| !scope.contains(node)) {
            self.names.truncate(length);
        }
        let known = self.path.last().map(|&(scope, _)| scope);
        let upwards = [node].into_iter().chain(node.ancestors());
        let new: Vec<Node<'t>> = upwards.take_while(|&scope| Some(scope) != known).collect();
        for scope in new.into_iter().rev() {
            self.path.push((scope, self.names.len()));
            if let Some(name) = scope.field_text("name") {
                self.names.extend([".", name]);
            }
        }
        &self.names[1..]
    }
}
