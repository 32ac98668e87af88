//! One [`Model`] from the forests of a file and of its guests.
//!
//! Each forest is read and analysed in the offsets of its own text. A guest's nodes are then moved
//! to their places in the file, and its root takes the place of its [`Kind::Site`].

use std::collections::VecDeque;
use std::ops::Range;

use gll_core::offset::Offset;
use gll_islands::internal::{Layer, LayerId, Layers, SiteId};
use gll_islands::{Diagnostic, Source};
use gll_lexer::{Id, IdVec};

use crate::model::{Kind, Model, Name, Node, NodeId, Pack, PackId, Read, Rule};
use crate::read;
use crate::text::{one_line, text_span};

/// The file and the span of each rule.
pub type RulePlaces = [(Source, Range<usize>)];

/// The forest that the rules leave; or, given some `rules`, the one from before them. `None` if that
/// takes more than `memory` bytes.
pub fn assemble(
    layers: &Layers<'_>,
    source: &Source,
    rules: &RulePlaces,
    memory: u64,
) -> Option<Model> {
    let read = if rules.is_empty() { read::pruned } else { read::unpruned };
    let (mut model, sites) = read(&layers[LayerId::FILE], memory)?;
    let mut pending: VecDeque<_> = sites.into_iter().map(|it| (LayerId::FILE, it)).collect();
    while let Some((host, (id, site))) = pending.pop_front() {
        let site = &layers[host].sites()[site];
        // Only the forest from before the rules can show a guest that `remove` has emptied.
        match (site.guest, &site.failure) {
            (Some(guest), failure) if failure.is_none() || !rules.is_empty() => {
                let (nodes, sites) = read(&layers[guest], memory.checked_sub(model.memory())?)?;
                let sites = graft(&mut model, id, (guest, &layers[guest]), &nodes, sites);
                pending.extend(sites.into_iter().map(|it| (guest, it)));
            }
            (_, failure) => fail(&mut model, id, source, failure.as_ref()?),
        }
    }
    model.rules.extend(rules.iter().map(|(file, span)| {
        let name = file.name().rsplit(['/', '\\']).next().unwrap_or_default();
        let place = format!("{name}:{}", file.text_position(span.start).line());
        Rule { place, text: one_line(&file.text()[span.clone()]), fired: false }
    }));
    for drop in layers.iter().flat_map(|layer| &layer.explored.trace.drops) {
        model.rules[drop.rule].fired = true;
    }
    Some(model)
}

/// What stands for the forest of an input that has none.
pub fn failure(source: &Source, diagnostic: &Diagnostic) -> Model {
    let mut model = Model::new();
    let root = model.add(Kind::Site, Name::EMPTY, Offset::START..Offset::START);
    fail(&mut model, root, source, diagnostic);
    model.nodes[root].kept = false;
    model
}

fn fail(model: &mut Model, id: NodeId, source: &Source, diagnostic: &Diagnostic) {
    let detail = model.name(diagnostic.message());
    let node = &mut model.nodes[id];
    // It has no text of its own, and stands after the host's nodes.
    node.extent.start = node.extent.end;
    node.span = text_span(source, diagnostic);
    (node.kind, node.detail, node.guest) = (Kind::Failure, detail, None);
}

/// Adds the nodes of `guest`, with its root as the node `site`. Returns its `sites` by their new ids.
fn graft(
    model: &mut Model,
    site: NodeId,
    (layer_id, layer): (LayerId, &Layer<'_>),
    guest: &Model,
    sites: Vec<(NodeId, SiteId)>,
) -> Vec<(NodeId, SiteId)> {
    let names: IdVec<Name, Name> = guest.names.iter().map(|it| model.name(it)).collect();
    let (first_node, first_pack) = (model.nodes.next_id(), model.packs.next_id());
    let node_id = |id: NodeId| id.index().checked_sub(1).map_or(site, |it| first_node.plus(it));
    let pack_id = |id: PackId| first_pack.plus(id.index());
    model.packs.extend(guest.packs.iter().map(|pack| Pack {
        left: pack.left.map(node_id),
        right: pack.right.map(node_id),
        field: names[pack.field],
        label: names[pack.label],
        ..*pack
    }));
    let (around, is_kept) = (model.node(site).extent.clone(), model.node(site).kept);
    for (id, node) in guest.nodes.pairs() {
        let is_root = id == NodeId::ROOT;
        // What the guest did not read, such as the quotes between two pieces, is like trivia.
        let mut extent = layer.in_file(node.extent.clone());
        extent.end = extent.end.max(layer.in_file(node.extent.end..node.extent.end).start);
        let moved = Node {
            kind: node.kind,
            name: names[node.name],
            detail: names[node.detail],
            extent: if is_root { around.clone() } else { extent },
            span: layer.in_file(node.span.clone()),
            packs: pack_id(node.packs.start)..pack_id(node.packs.end),
            fork: node.fork.map(node_id),
            kept: node.kept && is_kept,
            guest: Some(Read { layer: layer_id, span: node.span.clone(), is_root }),
        };
        if is_root {
            model.nodes[site] = moved;
        } else {
            model.nodes.push(moved);
        }
    }
    *model.guest_texts.entry(layer_id) = layer.text().to_owned();
    sites.into_iter().map(|(id, inner)| (node_id(id), inner)).collect()
}
