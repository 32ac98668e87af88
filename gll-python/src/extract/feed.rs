//! The inputs of an extraction, in order.

use std::collections::VecDeque;
use std::path::PathBuf;

use arrow_array::ArrayRef;
use gll_corpus::{Corpus, Input, Inputs};
use gll_islands::{Diagnostic, DiagnosticKind, Parser};
use pyo3::exceptions::{PyTypeError, PyUnicodeEncodeError};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyMapping, PyTuple};

use super::capsules::{self, Arrays};
use super::cells::{Cell, Choice};
use crate::errors::{self, OrRaise, usage};
use crate::keywords::{Keywords, is_string, one_or_many};
use crate::signals::{self, detached};
use crate::text::Text;

/// An input, or why there is none in its place.
pub type Job = Result<Text, Diagnostic>;

/// A file of [`list`]: its path, whether it is in a folder, and why it cannot be reached.
type Listed = (PathBuf, bool, Option<String>);

pub struct Feed {
    jobs: Box<dyn Iterator<Item = PyResult<Job>> + Send>,
    /// Whether each job takes the GIL, which is then better kept.
    needs_gil: bool,
}

impl Feed {
    /// Takes the arguments that say what to read.
    pub fn new(
        parser: &Parser,
        paths: Option<&Bound<'_, PyAny>>,
        keywords: &mut Keywords<'_>,
    ) -> PyResult<Feed> {
        let listed: Option<(PathBuf, Vec<Listed>)> = keywords.take("_listed")?;
        match (paths, keywords.take::<Bound<'_, PyAny>>("texts")?, listed) {
            (Some(paths), None, None) => {
                Ok(Feed::of(inputs(parser, paths, keywords)?.map(|it| Ok(it.map(Text::File)))))
            }
            (None, Some(texts), None) => Feed::of_texts(&texts, keywords),
            (None, None, Some((folder, files))) => {
                Ok(Feed::of(files.into_iter().map(move |it| Ok(listed_job(it, &folder)))))
            }
            _ => Err(usage("give either `paths` or `texts`")),
        }
    }

    fn of(jobs: impl Iterator<Item = PyResult<Job>> + Send + 'static) -> Feed {
        Feed { jobs: Box::new(jobs.fuse()), needs_gil: false }
    }

    fn of_texts(texts: &Bound<'_, PyAny>, keywords: &mut Keywords<'_>) -> PyResult<Feed> {
        let column = keywords.take::<String>("column")?;
        let name_column = keywords.take::<String>("name_column")?;
        if let Some((data, chunks)) = capsules::import(texts)? {
            let choice = Choice::new(&data, column.as_deref(), name_column.as_deref())?;
            return Ok(Feed::of(arrow_jobs(chunks, choice)));
        } else if column.or(name_column).is_some() {
            return Err(usage(
                "`column` and `name_column` are for an Arrow table, and `texts` is none",
            ));
        } else if is_string(texts) {
            return Err(PyTypeError::new_err(
                "`texts` takes many texts; put a single one in a list",
            ));
        }
        let items = match texts.cast::<PyMapping>() {
            Ok(mapping) => mapping.call_method0("items")?.try_iter()?.unbind(),
            Err(_) => texts.try_iter()?.unbind(),
        };
        let next = move |number| {
            Python::attach(|py| {
                Some(items.bind(py).clone().next()?.and_then(|it| object_job(it, number)))
            })
        };
        Ok(Feed { needs_gil: true, ..Feed::of((0..).map_while(next)) })
    }

    /// Adds jobs to `queue`, until it has so many, or their texts so many bytes.
    pub fn fill(
        &mut self,
        py: Python<'_>,
        queue: &mut VecDeque<Job>,
        (count, room): (usize, usize),
    ) -> PyResult<()> {
        let size = |job: &Job| job.as_ref().map_or(0, Text::size);
        let mut fill = || {
            let mut bytes: usize = queue.iter().map(size).sum();
            while queue.len() < count && bytes < room && !signals::is_interrupted() {
                let Some(job) = self.jobs.next().transpose()? else { break };
                bytes += size(&job);
                queue.push_back(job);
            }
            Ok(())
        };
        if self.needs_gil { fill() } else { detached(py, fill)? }
    }
}

fn inputs(
    parser: &Parser,
    paths: &Bound<'_, PyAny>,
    keywords: &mut Keywords<'_>,
) -> PyResult<Inputs> {
    let mut corpus = Corpus::new(one_or_many::<PathBuf>(paths)?);
    corpus = keywords.take_all::<String>("include")?.into_iter().fold(corpus, Corpus::include);
    corpus = keywords.take_all::<String>("exclude")?.into_iter().fold(corpus, Corpus::exclude);
    corpus.gitignore(keywords.take("gitignore")?.unwrap_or(true)).list(parser).or_raise()
}

/// The [`Listed`] files of some paths, which another process can take as the argument `_listed`.
pub fn list<'py>(
    parser: &Parser,
    paths: &Bound<'py, PyAny>,
    mut keywords: Keywords<'_>,
) -> PyResult<Bound<'py, PyList>> {
    let (py, inputs) = (paths.py(), inputs(parser, paths, &mut keywords)?);
    keywords.finish()?;
    let inputs: Vec<_> =
        detached(py, || inputs.take_while(|_| !signals::is_interrupted()).collect())?;
    let list = PyList::empty(py);
    for input in inputs {
        match input {
            Ok(it) => list.append((it.path().as_os_str(), it.is_in_folder(), py.None()))?,
            Err(it) if it.kind() == DiagnosticKind::Warning => errors::warn(py, &(&it).into())?,
            Err(it) => list.append((it.file().unwrap_or_default(), false, it.message()))?,
        }
    }
    Ok(list)
}

fn listed_job((path, is_in_folder, fault): Listed, folder: &PathBuf) -> Job {
    let input = if is_in_folder { Input::in_folder(path) } else { Input::new(path) };
    match fault {
        Some(message) => Err(Diagnostic::new(DiagnosticKind::Io, message).in_file(input.name())),
        None => Ok(Text::File(input.relative_to(folder))),
    }
}

fn unreadable(name: String, reason: impl std::fmt::Display) -> Job {
    Err(Diagnostic::new(DiagnosticKind::Io, format!("cannot read it: {reason}")).in_file(name))
}

/// The job for a text, or for a pair of a name and a text.
fn object_job(item: Bound<'_, PyAny>, number: usize) -> PyResult<Job> {
    let (name, text) = match item.is_instance_of::<PyTuple>() {
        true => {
            let (name, text): (Bound<'_, PyAny>, _) = item.extract()?;
            (name.str()?.to_string_lossy().into_owned(), text)
        }
        false => (number.to_string(), item),
    };
    if text.is_none() {
        return Ok(unreadable(name, "it is null"));
    }
    match Text::new(&text, name.clone()) {
        Err(error) if error.is_instance_of::<PyUnicodeEncodeError>(text.py()) => {
            Ok(unreadable(name, error.value(text.py())))
        }
        text => text.map(Ok),
    }
}

fn arrow_jobs(mut chunks: Arrays, choice: Choice) -> impl Iterator<Item = PyResult<Job>> + Send {
    let (mut chunk, mut rows) = (None::<ArrayRef>, 0..0);
    (0_usize..).map_while(move |number| {
        while rows.is_empty() {
            match chunks.next()? {
                Ok(next) => (rows, chunk) = (0..next.len(), Some(next)),
                Err(error) => return Some(Err(capsules::raise(error))),
            }
        }
        let (name, text) = choice.read(chunk.as_ref()?, rows.next()?);
        let name = match name {
            Cell::String(name) | Cell::Binary(name) => String::from_utf8_lossy(name).into_owned(),
            Cell::Number(name) => name,
            Cell::Null => number.to_string(),
        };
        Some(Ok(match text {
            Cell::String(text) => Ok(Text::Decoded { name, utf8: text.to_vec() }),
            Cell::Binary(text) => Ok(Text::Stored { name, bytes: text.to_vec() }),
            Cell::Null | Cell::Number(_) => unreadable(name, "it is null"),
        }))
    })
}
