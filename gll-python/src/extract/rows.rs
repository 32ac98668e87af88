//! Extracted rows, in memory.

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, RecordBatch, StructArray};
use arrow_schema::{DataType, SchemaRef};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList, PyString};

use super::capsules::{self, Capsule};
use super::extraction::Round;
use crate::errors;

/// The rows of `Parser.extract`, in the order of the inputs.
///
/// They are Arrow data, which `pyarrow.table(rows)`, `polars.DataFrame(rows)`,
/// `pandas.DataFrame.from_arrow(rows)` and DuckDB take without a copy, any number of times. With none
/// of those, iterate: each row is a dict.
#[pyclass(frozen, module = "gll_islands")]
pub struct Rows {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
    /// A `Diagnostic` for each thing that is wrong with an input.
    #[pyo3(get)]
    errors: Py<PyList>,
}

impl Rows {
    pub fn new(py: Python<'_>, schema: SchemaRef, round: Round) -> PyResult<Rows> {
        Ok(Rows {
            schema,
            batches: round.batches,
            errors: errors::list(py, round.faults)?.unbind(),
        })
    }
}

#[pymethods]
impl Rows {
    /// The names of the columns.
    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.schema.fields().iter().map(|it| it.name().as_str()).collect()
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        let rows = PyList::empty(py);
        for batch in self.batches.iter().cloned().map(StructArray::from) {
            for row in 0..batch.len() {
                py.check_signals()?;
                rows.append(value(py, &batch, row)?)?;
            }
        }
        rows.try_iter()
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Capsule<'py>> {
        capsules::schema(py, &self.schema)
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Capsule<'py>> {
        // The interface leaves it to the caller to cast.
        drop(requested_schema);
        capsules::stream(py, &self.schema, self.batches.clone().into_iter().map(Ok))
    }

    fn __repr__(&self, py: Python<'_>) -> String {
        let (rows, errors) = (self.__len__(), self.errors.bind(py).len());
        format!("<Rows rows={rows}, errors={errors}: {}>", self.columns().join(", "))
    }
}

fn value<'py>(py: Python<'py>, column: &dyn Array, row: usize) -> PyResult<Bound<'py, PyAny>> {
    let dict = match column.data_type() {
        _ if column.is_null(row) => return Ok(py.None().into_bound(py)),
        DataType::Int64 => {
            return column.as_primitive::<Int64Type>().value(row).into_bound_py_any(py);
        }
        DataType::Utf8 => return column.as_string::<i32>().value(row).into_bound_py_any(py),
        _ => PyDict::new(py),
    };
    if let Some(all) = column.as_struct_opt() {
        for (field, column) in all.fields().iter().zip(all.columns()) {
            dict.set_item(PyString::intern(py, field.name()), value(py, column, row)?)?;
        }
    } else {
        let pairs = column.as_map().value(row);
        for pair in 0..pairs.len() {
            dict.set_item(value(py, pairs.column(0), pair)?, value(py, pairs.column(1), pair)?)?;
        }
    }
    Ok(dict.into_any())
}
