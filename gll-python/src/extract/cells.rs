//! Reads the texts and their names out of Arrow data.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, downcast_dictionary_array, downcast_integer_array};
use arrow_schema::DataType;
use pyo3::prelude::*;

use crate::errors::usage;

pub enum Cell<'a> {
    Null,
    String(&'a [u8]),
    Binary(&'a [u8]),
    Number(String),
}

/// Which columns of the data have the texts, and their names.
pub struct Choice {
    /// None if the data is that column.
    texts: Option<usize>,
    names: Option<usize>,
}

impl Choice {
    pub fn new(
        data: &DataType,
        column: Option<&str>,
        name_column: Option<&str>,
    ) -> PyResult<Choice> {
        let DataType::Struct(fields) = data else {
            if column.or(name_column).is_some() {
                return Err(usage(
                    "`column` and `name_column` are for a table, and `texts` is one column",
                ));
            }
            return check(data, "`texts`", false).map(|()| Choice { texts: None, names: None });
        };
        let all: Vec<_> = fields.iter().map(|it| format!("`{}`", it.name())).collect();
        let find = |name: &str, may_be_number| {
            let lacks =
                || usage(format!("the table has no column `{name}`; it has {}", all.join(", ")));
            let (index, field) = fields.find(name).ok_or_else(lacks)?;
            check(field.data_type(), &all[index], may_be_number).map(|()| index)
        };
        let texts = match (column, &fields[..]) {
            (Some(name), _) => find(name, false)?,
            (None, [only]) => find(only.name(), false)?,
            (None, _) => {
                return Err(usage(format!(
                    "say with `column` which has the texts: {}",
                    all.join(", ")
                )));
            }
        };
        Ok(Choice { texts: Some(texts), names: name_column.map(|it| find(it, true)).transpose()? })
    }

    /// The name and the text in one row of a chunk.
    pub fn read<'a>(&self, chunk: &'a ArrayRef, row: usize) -> (Cell<'a>, Cell<'a>) {
        let field = |index| match chunk.is_null(row) {
            true => Cell::Null,
            false => cell(chunk.as_struct().column(index), row),
        };
        (self.names.map_or(Cell::Null, field), self.texts.map_or_else(|| cell(chunk, row), field))
    }
}

/// Refuses a type that [`cell`] does not read.
fn check(data: &DataType, what: &str, may_be_number: bool) -> PyResult<()> {
    match data {
        DataType::Dictionary(_, values) => check(values, what, may_be_number),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View | DataType::Null => Ok(()),
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView => Ok(()),
        _ if may_be_number && data.is_integer() => Ok(()),
        _ => Err(usage(format!("{what} must hold strings or bytes, and holds {data}"))),
    }
}

fn cell(column: &dyn Array, row: usize) -> Cell<'_> {
    match column.data_type() {
        _ if column.is_null(row) => Cell::Null,
        DataType::Utf8 => Cell::String(column.as_string::<i32>().value(row).as_bytes()),
        DataType::LargeUtf8 => Cell::String(column.as_string::<i64>().value(row).as_bytes()),
        DataType::Utf8View => Cell::String(column.as_string_view().value(row).as_bytes()),
        DataType::Binary => Cell::Binary(column.as_binary::<i32>().value(row)),
        DataType::LargeBinary => Cell::Binary(column.as_binary::<i64>().value(row)),
        DataType::BinaryView => Cell::Binary(column.as_binary_view().value(row)),
        DataType::Dictionary(..) => downcast_dictionary_array!(
            column => column.key(row).map_or(Cell::Null, |key| cell(column.values(), key)),
            _ => Cell::Null
        ),
        _ => downcast_integer_array!(
            column => Cell::Number(column.value(row).to_string()),
            _ => Cell::Null
        ),
    }
}
