//! Rows as Arrow columns, which have the keys of `gll extract`.

use std::sync::Arc;

use arrow_array::builder::{Int64Builder, MapBuilder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch, StructArray, make_array};
use arrow_data::transform::MutableArrayData;
use arrow_schema::{ArrowError, Field, SchemaRef};
use gll_corpus::Row;

use crate::errors::Fault;

/// A batch ends after about so many bytes. Its strings have 32-bit offsets, which every reader takes.
pub const BATCH_BYTES: usize = 64 << 20;

/// What a row takes beside its strings.
const ROW_BYTES: usize = 80;

const PLACE: [&str; 6] = ["start", "end", "line", "column", "end_line", "end_column"];

/// Which of the optional columns there are.
pub struct Layout {
    pub has_text: bool,
    pub has_fields: bool,
    /// The names in the pattern, if there is one.
    pub captures: Option<Vec<String>>,
    pub has_errors: bool,
}

impl Layout {
    pub fn schema(&self) -> Result<SchemaRef, ArrowError> {
        Ok(join(&[Columns::new(self).finish()])?.schema())
    }
}

/// Some finished rows of one input.
pub struct Piece {
    columns: Vec<(&'static str, ArrayRef)>,
    pub bytes: usize,
}

type Pairs = MapBuilder<StringBuilder, StringBuilder>;

pub struct Columns<'a> {
    layout: &'a Layout,
    /// `file`, `kind` and `label`.
    head: [StringBuilder; 3],
    place: [Int64Builder; 6],
    /// `name`, `qualified`, `text`, `error_kind` and `error`.
    tail: [StringBuilder; 5],
    fields: Pairs,
    captures: Vec<StringBuilder>,
    pub bytes: usize,
}

/// Most inputs have few rows, and a builder's default capacity is for a thousand.
fn strings() -> StringBuilder {
    StringBuilder::with_capacity(0, 0)
}

fn pairs() -> Pairs {
    MapBuilder::with_capacity(None, strings(), strings(), 0)
}

fn end_pairs(pairs: &mut Pairs, is_valid: bool) {
    pairs.append(is_valid).expect("each key has its value");
}

impl<'a> Columns<'a> {
    pub fn new(layout: &'a Layout) -> Columns<'a> {
        Columns {
            layout,
            head: std::array::from_fn(|_| strings()),
            place: std::array::from_fn(|_| Int64Builder::with_capacity(0)),
            tail: std::array::from_fn(|_| strings()),
            fields: pairs(),
            captures: layout.captures.iter().flatten().map(|_| strings()).collect(),
            bytes: 0,
        }
    }

    pub fn push_row(&mut self, row: Row<'_>) {
        let node = row.node();
        let (span, start, end) = (node.span(), node.position(), node.end_position());
        let text = self.layout.has_text.then(|| node.text());
        self.push(
            [Some(node.tree().source().name()), Some(node.kind()), node.label()],
            Some([span.start, span.end, start.line(), start.column(), end.line(), end.column()]),
            [row.name(), row.qualified(), text, None, None],
            Some(row),
        )
    }

    pub fn push_fault(&mut self, fault: &Fault) {
        let tail = [None, None, None, Some(fault.kind), Some(fault.report.as_str())];
        self.push([fault.file.as_deref(), None, None], fault.place, tail, None)
    }

    fn push(
        &mut self,
        head: [Option<&str>; 3],
        place: Option<[usize; 6]>,
        tail: [Option<&str>; 5],
        row: Option<Row<'_>>,
    ) {
        self.bytes += ROW_BYTES;
        let mut add = |column: &mut StringBuilder, text: Option<&str>| {
            self.bytes += text.map_or(0, str::len);
            column.append_option(text);
        };
        self.head.iter_mut().zip(head).for_each(|(column, text)| add(column, text));
        self.tail.iter_mut().zip(tail).for_each(|(column, text)| add(column, text));
        for (index, column) in self.place.iter_mut().enumerate() {
            column.append_option(place.map(|place| place[index] as i64));
        }
        for (column, name) in self.captures.iter_mut().zip(self.layout.captures.iter().flatten()) {
            add(column, row.and_then(|row| Some(row.captures().find(|it| it.0 == name)?.1)));
        }
        for (name, text) in row.filter(|_| self.layout.has_fields).into_iter().flat_map(Row::fields)
        {
            add(self.fields.keys(), Some(name));
            add(self.fields.values(), Some(text));
        }
        end_pairs(&mut self.fields, row.is_some());
    }

    pub fn finish(mut self) -> Piece {
        let finish = |column: &mut StringBuilder| Arc::new(column.finish()) as ArrayRef;
        let Layout { has_text, has_fields, captures, has_errors } = self.layout;
        let mut columns: Vec<_> =
            ["file", "kind", "label"].into_iter().zip(self.head.iter_mut().map(finish)).collect();
        let place = self.place.iter_mut().map(|it| Arc::new(it.finish()) as ArrayRef);
        columns.extend(PLACE.into_iter().zip(place));
        let [name, qualified, text, error_kind, error] = self.tail.each_mut().map(finish);
        let (rows, fields) = (name.len(), Arc::new(self.fields.finish()) as ArrayRef);
        columns.extend([("name", name), ("qualified", qualified)]);
        columns.extend(has_text.then_some(("text", text)));
        columns.extend(has_fields.then_some(("fields", fields)));
        let captures: Option<ArrayRef> = captures.as_ref().map(|names| match &names[..] {
            // Parquet and DuckDB have no struct without a field.
            [] => {
                let mut empty = pairs();
                (0..rows).for_each(|_| end_pairs(&mut empty, true));
                Arc::new(empty.finish()) as ArrayRef
            }
            names => {
                let field = |(name, texts): (&String, ArrayRef)| {
                    (Arc::new(Field::new(name, texts.data_type().clone(), true)), texts)
                };
                let texts = names.iter().zip(self.captures.iter_mut().map(finish));
                Arc::new(StructArray::from(texts.map(field).collect::<Vec<_>>()))
            }
        });
        columns.extend(captures.map(|it| ("captures", it)));
        columns.extend(
            [("error_kind", error_kind), ("error", error)].into_iter().filter(|_| *has_errors),
        );
        Piece { columns, bytes: self.bytes }
    }
}

/// The rows of some pieces in order, in few batches.
pub fn batches(mut pieces: &[Piece]) -> Result<Vec<RecordBatch>, ArrowError> {
    let mut batches = Vec::new();
    while !pieces.is_empty() {
        let mut bytes = 0;
        let fits = |piece: &&Piece| {
            bytes += piece.bytes;
            bytes <= BATCH_BYTES
        };
        let (batch, rest) = pieces.split_at(pieces.iter().take_while(fits).count().max(1));
        batches.push(join(batch)?);
        pieces = rest;
    }
    Ok(batches)
}

fn join(pieces: &[Piece]) -> Result<RecordBatch, ArrowError> {
    let mut columns = Vec::new();
    for (index, (name, first)) in pieces[0].columns.iter().enumerate() {
        if pieces.len() == 1 {
            columns.push((*name, first.clone(), true));
            continue;
        }
        let parts: Vec<_> = pieces.iter().map(|it| it.columns[index].1.to_data()).collect();
        let rows = parts.iter().map(|it| it.len()).sum();
        let mut whole = MutableArrayData::try_new(parts.iter().collect(), false, rows)?;
        parts
            .iter()
            .enumerate()
            .try_for_each(|(index, it)| whole.try_extend(index, 0, it.len()))?;
        columns.push((*name, make_array(whole.freeze()), true));
    }
    RecordBatch::try_from_iter_with_nullable(columns)
}
