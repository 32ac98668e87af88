//! Keyword arguments that several methods share.

use pyo3::PyTypeInfo;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

/// The keyword arguments of a call that have not been taken yet. `None` counts as not given.
pub struct Keywords<'py> {
    function: &'static str,
    left: Option<Bound<'py, PyDict>>,
}

impl<'py> Keywords<'py> {
    pub fn new(function: &'static str, given: Option<&Bound<'py, PyDict>>) -> PyResult<Self> {
        Ok(Keywords { function, left: given.map(|it| it.copy()).transpose()? })
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&mut self, name: &str) -> PyResult<Option<T>> {
        self.convert(name, |value| value.extract().map_err(Into::into))
    }

    /// Takes an argument that is one value, or any number of them.
    pub fn take_all<T: FromPyObjectOwned<'py>>(&mut self, name: &str) -> PyResult<Vec<T>> {
        self.convert(name, one_or_many).map(Option::unwrap_or_default)
    }

    fn convert<T>(
        &mut self,
        name: &str,
        convert: impl FnOnce(&Bound<'py, PyAny>) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        let Some(left) = &self.left else { return Ok(None) };
        let Some(value) = left.get_item(name)? else { return Ok(None) };
        left.del_item(name)?;
        let py = value.py();
        let named = |error: PyErr| {
            let class = error.get_type(py);
            // Other classes may need more than a message.
            let plain =
                [PyTypeError::type_object, PyValueError::type_object, PyOverflowError::type_object];
            match plain.iter().any(|it| class.is(it(py))) {
                true => PyErr::from_type(class, format!("argument '{name}': {}", error.value(py))),
                false => error,
            }
        };
        (!value.is_none()).then(|| convert(&value).map_err(named)).transpose()
    }

    /// Refuses what is left.
    pub fn finish(self) -> PyResult<()> {
        let Some((name, _)) = self.left.and_then(|it| it.iter().next()) else { return Ok(()) };
        let message = format!("{}() got an unexpected keyword argument '{name}'", self.function);
        Err(PyTypeError::new_err(message))
    }
}

/// A string or a path alone, or the items of anything else.
pub fn one_or_many<'py, T: FromPyObjectOwned<'py>>(value: &Bound<'py, PyAny>) -> PyResult<Vec<T>> {
    let extract = |item: &Bound<'py, PyAny>| item.extract().map_err(Into::into);
    if is_string(value) || value.hasattr("__fspath__")? {
        return Ok(vec![extract(value)?]);
    }
    value.try_iter()?.map(|item| extract(&item?)).collect()
}

pub fn is_string(value: &Bound<'_, PyAny>) -> bool {
    value.is_instance_of::<PyString>() || value.is_instance_of::<PyBytes>()
}
