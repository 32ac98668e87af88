//! The inputs that Python hands in.

use std::path::PathBuf;

use gll_corpus::Input;
use gll_islands::{Diagnostic, Encoding, Parser, Source};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::PyString;

use crate::errors::usage;
use crate::keywords::Keywords;

/// An input that is yet to be decoded.
pub enum Text {
    /// It is UTF-8, whatever encoding it declares.
    Decoded {
        name: String,
        utf8: Vec<u8>,
    },
    Stored {
        name: String,
        bytes: Vec<u8>,
    },
    File(Input),
}

impl Text {
    /// A `str`, `bytes`, a `bytearray`, or the file at a path object. `name` is for the first three.
    pub fn new(value: &Bound<'_, PyAny>, name: String) -> PyResult<Text> {
        if value.is_instance_of::<PyString>() {
            let utf8 = value.extract::<PyBackedStr>()?.as_bytes().to_vec();
            Ok(Text::Decoded { name, utf8 })
        } else if let Ok(bytes) = value.extract::<PyBackedBytes>() {
            Ok(Text::Stored { name, bytes: bytes.to_vec() })
        } else if value.hasattr("__fspath__")? {
            Ok(Text::File(Input::new(value.extract::<PathBuf>()?)))
        } else {
            let found = value.get_type().name()?;
            Err(PyTypeError::new_err(format!("expected str, bytes or a Path, found {found}")))
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Text::Decoded { name, .. } | Text::Stored { name, .. } => name,
            Text::File(input) => input.name(),
        }
    }

    /// The bytes that it holds in memory.
    pub fn size(&self) -> usize {
        match self {
            Text::Decoded { utf8: bytes, .. } | Text::Stored { bytes, .. } => bytes.len(),
            Text::File(_) => 0,
        }
    }

    pub fn read(self, parser: &Parser, encoding: Option<Encoding>) -> Result<Source, Diagnostic> {
        Ok(match (self, encoding) {
            (Text::Decoded { name, utf8 }, _) => Source::new(name, utf8),
            (Text::Stored { name, bytes }, Some(it)) => Source::with_encoding(name, bytes, it),
            (Text::Stored { name, bytes }, None) => parser.source(name, bytes),
            (Text::File(input), _) => input.read(parser, encoding)?,
        })
    }
}

/// Takes the argument `encoding`.
pub fn encoding(keywords: &mut Keywords<'_>) -> PyResult<Option<Encoding>> {
    let unknown = |label: &str| {
        let labels = "a WHATWG label, such as utf-8, utf-16le, latin1 or shift_jis";
        usage(format!("there is no encoding `{label}`; expected {labels}"))
    };
    let label = keywords.take::<String>("encoding")?;
    label.map(|it| Encoding::for_label(&it).ok_or_else(|| unknown(&it))).transpose()
}
