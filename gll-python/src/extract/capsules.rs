//! Arrow's PyCapsule interface, by which other libraries take and give data without a copy.

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi};
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{ArrayReader, ArrayRef, RecordBatch, RecordBatchIterator, make_array};
use arrow_schema::{ArrowError, DataType, SchemaRef};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

pub type Capsule<'py> = Bound<'py, PyCapsule>;
pub type Arrays = Box<dyn Iterator<Item = Result<ArrayRef, ArrowError>> + Send>;

pub fn raise(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn schema<'py>(py: Python<'py>, schema: &SchemaRef) -> PyResult<Capsule<'py>> {
    let schema = FFI_ArrowSchema::try_from(schema.as_ref()).map_err(raise)?;
    PyCapsule::new_with_value(py, schema, c"arrow_schema")
}

pub fn stream<'py>(
    py: Python<'py>,
    schema: &SchemaRef,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
) -> PyResult<Capsule<'py>> {
    let reader = RecordBatchIterator::new(batches, schema.clone());
    PyCapsule::new_with_value(
        py,
        FFI_ArrowArrayStream::new(Box::new(reader)),
        c"arrow_array_stream",
    )
}

/// The type and the chunks of a column, if `value` is Arrow data. A table is a column of structs.
#[expect(unsafe_code, reason = "the interface hands over pointers")]
pub fn import(value: &Bound<'_, PyAny>) -> PyResult<Option<(DataType, Arrays)>> {
    if let Some(export) = value.getattr_opt("__arrow_c_stream__")? {
        let capsule: Capsule<'_> = export.call0()?.cast_into()?;
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?.cast().as_ptr();
        // SAFETY: a capsule of that name holds a valid `ArrowArrayStream`, and it is alive. This moves
        // the stream out and marks the capsule's as released, as the interface asks.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer) };
        let reader = value.py().detach(|| ArrayStreamReader::try_new(stream)).map_err(raise)?;
        return Ok(Some((reader.field().data_type().clone(), Box::new(reader))));
    }
    let Some(export) = value.getattr_opt("__arrow_c_array__")? else { return Ok(None) };
    let (schema, array): (Capsule<'_>, Capsule<'_>) = export.call0()?.extract()?;
    let schema = schema.pointer_checked(Some(c"arrow_schema"))?.cast::<FFI_ArrowSchema>();
    let array = array.pointer_checked(Some(c"arrow_array"))?.cast().as_ptr();
    // SAFETY: capsules of those names hold a valid `ArrowSchema`, and an `ArrowArray` of its type. Both
    // are alive, as they are only shadowed. The schema is borrowed, and the array moved out.
    let data =
        unsafe { from_ffi(FFI_ArrowArray::from_raw(array), schema.as_ref()) }.map_err(raise)?;
    Ok(Some((data.data_type().clone(), Box::new(std::iter::once(Ok(make_array(data)))))))
}
