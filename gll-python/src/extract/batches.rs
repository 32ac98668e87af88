//! Extracted rows, as they come.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::capsules::{self, Capsule};
use super::extraction::{Extraction, Round};
use super::rows::Rows;
use crate::errors::{self, Fault};
use crate::keywords::Keywords;
use crate::query::Queries;

/// The rows of `Parser.extract_batches`, which can be read once.
///
/// Iterate, for one `Rows` after another, each with its own errors. Or hand it to a reader of Arrow
/// streams, such as `pyarrow.RecordBatchReader.from_stream` or DuckDB, and then look at `errors`.
#[pyclass(frozen, module = "gll_islands")]
pub struct Batches {
    schema: SchemaRef,
    shared: Arc<Shared>,
}

struct Shared {
    /// It is taken out for each round, since a lock that is held while the GIL is awaited can deadlock.
    /// An exception leaves none, for the inputs of that round are lost.
    extraction: Mutex<Option<Extraction>>,
    /// Those of the rounds that went into a stream.
    faults: Mutex<Vec<Fault>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Round>> {
        let gone =
            || PyValueError::new_err("these batches are being read, or have ended in an exception");
        let mut extraction = lock(&self.extraction).take().ok_or_else(gone)?;
        let round = extraction.next(py)?;
        *lock(&self.extraction) = Some(extraction);
        Ok(round)
    }

    /// The batches of the next round, for a stream that any thread may read.
    fn stream(&self) -> Option<Vec<Result<RecordBatch, ArrowError>>> {
        let round = Python::try_attach(|py| self.next(py).map_err(|error| error.to_string()));
        match round.unwrap_or_else(|| Err("Python has ended".into())) {
            Ok(round) => round.map(|Round { batches, faults }| {
                lock(&self.faults).extend(faults);
                batches.into_iter().map(Ok).collect()
            }),
            // The message becomes a C string.
            Err(message) => Some(vec![Err(ArrowError::ComputeError(message.replace('\0', "\\0")))]),
        }
    }
}

impl Batches {
    pub fn new(
        queries: &Queries,
        paths: Option<&Bound<'_, PyAny>>,
        keywords: Keywords<'_>,
    ) -> PyResult<Batches> {
        let extraction = Extraction::new(queries, paths, keywords)?;
        let schema = extraction.schema.clone();
        let shared = Shared { extraction: Mutex::new(Some(extraction)), faults: Mutex::default() };
        Ok(Batches { schema, shared: Arc::new(shared) })
    }

    pub fn into_rows(self, py: Python<'_>) -> PyResult<Rows> {
        let mut all = Round::default();
        while let Some(Round { batches, faults }) = self.shared.next(py)? {
            all.batches.extend(batches);
            all.faults.extend(faults);
        }
        Rows::new(py, self.schema, all)
    }
}

#[pymethods]
impl Batches {
    /// A `Diagnostic` for each thing that is wrong with the inputs that a stream has passed.
    #[getter]
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let faults = lock(&self.shared.faults).clone();
        errors::list(py, faults)
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Rows>> {
        self.shared.next(py)?.map(|round| Rows::new(py, self.schema.clone(), round)).transpose()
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
        let shared = self.shared.clone();
        capsules::stream(py, &self.schema, std::iter::from_fn(move || shared.stream()).flatten())
    }

    fn __repr__(&self) -> String {
        let names: Vec<_> = self.schema.fields().iter().map(|it| it.name().as_str()).collect();
        format!("<Batches: {}>", names.join(", "))
    }
}
