//! An extraction under way.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use gll_corpus::Extractor;
use gll_islands::{Diagnostic, DiagnosticKind, Encoding, Limit, Parser, Query};
use pyo3::prelude::*;

use super::capsules::raise;
use super::columns::{self, BATCH_BYTES, Columns, Layout, Piece};
use super::feed::{Feed, Job};
use super::pool;
use crate::errors::{self, Fault, OrRaise, usage};
use crate::keywords::Keywords;
use crate::query::{Queries, Selection};
use crate::signals::detached;
use crate::text::{self, Text};

/// For each thread, a round has at most so many inputs, and about so many bytes of texts and of rows.
/// Threads wait for each other at its end, so it must be long beside one input.
const ROUND: (usize, usize) = (1024, 8 << 20);

/// What one round has yielded.
#[derive(Default)]
pub struct Round {
    pub batches: Vec<RecordBatch>,
    pub faults: Vec<Fault>,
}

pub struct Extraction {
    pub schema: SchemaRef,
    feed: Feed,
    queue: VecDeque<Job>,
    threads: usize,
    worker: Worker,
    /// The query, while it has found nothing.
    idle: Option<Query>,
}

/// What each thread does with an input.
struct Worker {
    parser: Parser,
    encoding: Option<Encoding>,
    extractor: Extractor,
    layout: Layout,
}

impl Extraction {
    pub fn new(
        queries: &Queries,
        paths: Option<&Bound<'_, PyAny>>,
        mut keywords: Keywords<'_>,
    ) -> PyResult<Extraction> {
        let (parser, keys) = (queries.parser.clone(), &mut keywords);
        let selection = Selection::new(keys.take("pattern")?, keys.take_all("select")?, keys)?;
        let query =
            selection.has_target().then(|| queries.get(&selection)).transpose().or_raise()?;
        let names = query.iter().flat_map(Query::capture_names).map(str::to_owned);
        let layout = Layout {
            has_text: keys.take("text")?.unwrap_or(false),
            has_fields: keys.take("fields")?.unwrap_or(false),
            captures: selection.pattern.as_ref().map(|_| names.collect()),
            has_errors: keys.take("error_rows")?.unwrap_or(false),
        };
        let jobs = keys.take::<NonZeroUsize>("jobs")?;
        let threads =
            jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let (encoding, feed) = (text::encoding(keys)?, Feed::new(&parser, paths, keys)?);
        keywords.finish()?;
        if !selection.has_target() && (selection.has_conditions() || !parser.is_scan()) {
            return Err(usage("say what to extract, with `select` or `pattern`"));
        }
        let (schema, extractor) =
            (layout.schema().map_err(raise)?, Extractor::new(&parser, query.clone()));
        let worker = Worker { parser, encoding, extractor, layout };
        Ok(Extraction { schema, feed, queue: VecDeque::new(), threads, worker, idle: query })
    }

    /// The next round that yields a row or an error; none at the end.
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<Round>> {
        let [count, room] = [ROUND.0, ROUND.1].map(|it| it.saturating_mul(self.threads));
        loop {
            py.check_signals()?;
            self.feed.fill(py, &mut self.queue, (count, room))?;
            if self.queue.is_empty() {
                let doubts = self.idle.take().map(|query| query.doubts()).unwrap_or_default();
                doubts.iter().try_for_each(|doubt| errors::warn(py, &doubt.into()))?;
                return Ok(None);
            }
            let (batches, mut faults) = detached(py, || {
                let done =
                    pool::run(&mut self.queue, (self.threads, room), |job| self.worker.run(job));
                let (pieces, faults): (Vec<_>, Vec<_>) = done.into_iter().unzip();
                let pieces: Vec<Piece> = pieces.into_iter().flatten().collect();
                (columns::batches(&pieces), faults.into_iter().flatten().collect::<Vec<_>>())
            })?;
            faults.extract_if(.., |it| it.is_warning()).try_for_each(|it| errors::warn(py, &it))?;
            let batches = batches.map_err(raise)?;
            self.idle.take_if(|_| !batches.is_empty());
            if !batches.is_empty() || !faults.is_empty() {
                return Ok(Some(Round { batches, faults }));
            }
        }
    }
}

impl Worker {
    /// The rows and the faults of an input, and their bytes.
    fn run(&self, job: Job) -> ((Vec<Piece>, Vec<Fault>), usize) {
        let (mut pieces, faults) =
            job.and_then(|text| self.survive(text)).unwrap_or_else(|it| (Vec::new(), vec![it]));
        let faults: Vec<Fault> = faults.iter().map(Fault::from).collect();
        if self.layout.has_errors {
            let errors: Vec<_> = faults.iter().filter(|it| !it.is_warning()).collect();
            pieces.extend(errors.chunks(1024).map(|some| {
                let mut columns = Columns::new(&self.layout);
                some.iter().for_each(|fault| columns.push_fault(fault));
                columns.finish()
            }));
        }
        let reports = faults.iter().map(|it| size_of::<Fault>() + 2 * it.report.len());
        let bytes = pieces.iter().map(|it| it.bytes).chain(reports).sum();
        ((pieces, faults), bytes)
    }

    /// [`Worker::rows`], where even a panic costs only its own input.
    fn survive(&self, text: Text) -> Result<(Vec<Piece>, Vec<Diagnostic>), Diagnostic> {
        let name = text.name().to_owned();
        catch_unwind(AssertUnwindSafe(|| self.rows(text))).unwrap_or_else(|_| {
            Err(Diagnostic::new(DiagnosticKind::Io, "gll has failed on it; please report this")
                .in_file(name))
        })
    }

    fn rows(&self, text: Text) -> Result<(Vec<Piece>, Vec<Diagnostic>), Diagnostic> {
        let (source, most) =
            (text.read(&self.parser, self.encoding)?, self.parser.limit(Limit::Memory));
        let (mut open, mut pieces, mut bytes) = (None, Vec::new(), 0);
        let faults = self.extractor.extract(&source, |row| {
            let columns = open.get_or_insert_with(|| Columns::new(&self.layout));
            columns.push_row(row);
            // The texts of nested nodes are quadratic in the input.
            if (bytes + columns.bytes) as u64 > most {
                let message = format!("its rows take more than {most} bytes of memory");
                return Err(Diagnostic::new(DiagnosticKind::Limit(Limit::Memory), message)
                    .in_file(source.name()));
            } else if columns.bytes >= BATCH_BYTES {
                bytes += columns.bytes;
                pieces.extend(open.take().map(Columns::finish));
            }
            Ok(())
        })?;
        pieces.extend(open.map(Columns::finish));
        Ok((pieces, faults))
    }
}
