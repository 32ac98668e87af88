//! The ids that the NFAs of all instances share.

use std::sync::Arc;

use gll_lexer::{Id, IdVec, Interner};
use rustc_hash::FxHashMap;

use super::automata::{
    Automata, Cell, CellId, InstanceId, NameId, Predicate, PredicateId, Purpose, Sea, SeaId,
    Search, Symbol,
};
use super::setting::{Body, Setting};
use crate::grammar::RuleId;
use crate::tree::{Role, Shape, ShapeId};

/// Numbers things as they are first named. Its instances are the compiler's work list.
#[derive(Default)]
pub(super) struct Registry<'a> {
    pub(super) seas: Interner<SeaId, Sea>,
    pub(super) names: Interner<NameId, String>,
    settings: Interner<InstanceId, Setting>,
    /// The rule that each instance is, or was first met in.
    rules: IdVec<InstanceId, RuleId>,
    predicates: Interner<PredicateId, Predicate>,
    cells: IdVec<CellId, Cell>,
    shapes: IdVec<ShapeId, Shape>,
    shape_ids: FxHashMap<(&'a str, Option<&'a str>, Role), ShapeId>,
}

impl<'a> Registry<'a> {
    pub(super) fn new() -> Registry<'a> {
        let cells = IdVec::filled(Cell::Fixed, Cell::NUMBER.index() + 1);
        Registry { cells, ..Registry::default() }
    }

    /// The instance for a setting that is met in the rule `caller`.
    pub(super) fn instance(&mut self, setting: Setting, caller: RuleId) -> InstanceId {
        let id = self.settings.id(setting);
        if id == self.rules.next_id() {
            self.rules.push(match setting.body {
                Body::Rule(rule, _) | Body::Wrapper { rule, .. } => rule,
                Body::Root(rule) | Body::Find(rule) | Body::Scan(rule) => rule,
                Body::Expr { .. } => caller,
            });
        }
        id
    }

    /// The setting and the rule of an instance, if there are that many.
    pub(super) fn get(&self, instance: InstanceId) -> Option<(Setting, RuleId)> {
        Some((*self.settings.get(instance)?, self.rules[instance]))
    }

    pub(super) fn predicate(
        &mut self,
        setting: Setting,
        purpose: Purpose,
        caller: RuleId,
    ) -> PredicateId {
        let instance = self.instance(setting, caller);
        self.predicates.id(Predicate { instance, purpose })
    }

    /// The shape of an unlabelled node; those with the given labels follow it.
    pub(super) fn shape(
        &mut self,
        kind: &'a str,
        field: Option<&'a str>,
        role: Role,
        labels: &[String],
    ) -> ShapeId {
        *self.shape_ids.entry((kind, field, role)).or_insert_with(|| {
            let plain = Shape { field: field.map(Arc::from), ..Shape::new(kind.into(), role) };
            let first = self.shapes.push(plain.clone());
            let labelled =
                |label: &String| Shape { label: Some(label.as_str().into()), ..plain.clone() };
            self.shapes.extend(labels.iter().map(labelled));
            first
        })
    }

    pub(super) fn shapes(&self) -> &IdVec<ShapeId, Shape> {
        &self.shapes
    }

    /// The cell of a symbol table. `search` is what is asked of it here.
    pub(super) fn table(&mut self, wanted: &str, search: Search) -> CellId {
        for id in self.cells.ids() {
            if let Cell::Table { name, search: known } = &mut self.cells[id]
                && name == wanted
            {
                *known = search.max(*known);
                return id;
            }
        }
        self.cells.push(Cell::Table { name: wanted.into(), search })
    }

    pub(super) fn flag(&mut self, name: &str) -> CellId {
        let flag = Cell::Flag(name.into());
        self.cells.ids().find(|&id| self.cells[id] == flag).unwrap_or_else(|| self.cells.push(flag))
    }

    /// `automata` with the predicates, seas and cells that their edges name; the shapes; the names.
    pub(super) fn finish(
        mut self,
        automata: Automata,
    ) -> (Automata, IdVec<ShapeId, Shape>, IdVec<NameId, String>) {
        debug_assert_eq!(automata.instances.len(), self.settings.len());
        // A function may search any table.
        if automata.edges.iter().any(|edge| matches!(edge.symbol, Symbol::Extern(..))) {
            for cell in self.cells.iter_mut() {
                if let Cell::Table { search, .. } = cell {
                    *search = Search::Exact.max(*search);
                }
            }
        }
        let (predicates, seas) = (self.predicates.into_values(), self.seas.into_values());
        let automata = Automata { predicates, seas, cells: self.cells, ..automata };
        (automata, self.shapes, self.names.into_values())
    }
}
