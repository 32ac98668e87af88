//! What to find, and the queries that have been compiled for it.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use gll_islands::{Error, Parser, Query};
use pyo3::prelude::*;

use crate::keywords::Keywords;

/// A program that asks for more distinct queries than this makes them up as it goes.
const MAX_QUERIES: usize = 256;

type Narrow = fn(Query, &str) -> Result<Query, Error>;

const CONDITIONS: [(&str, Narrow); 5] = [
    ("where", Query::where_capture),
    ("inside", Query::inside),
    ("not_inside", Query::not_inside),
    ("has", Query::has),
    ("not_has", Query::not_has),
];

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Selection {
    pub pattern: Option<String>,
    select: Vec<String>,
    /// For each of [`CONDITIONS`].
    conditions: Vec<Vec<String>>,
}

impl Selection {
    /// Takes the conditions from `keywords`.
    pub fn new(
        pattern: Option<String>,
        select: Vec<String>,
        keywords: &mut Keywords<'_>,
    ) -> PyResult<Selection> {
        let conditions = CONDITIONS.iter().map(|(name, _)| keywords.take_all(name));
        Ok(Selection { pattern, select, conditions: conditions.collect::<PyResult<_>>()? })
    }

    pub fn has_target(&self) -> bool {
        self.pattern.is_some() || !self.select.is_empty()
    }

    pub fn has_conditions(&self) -> bool {
        self.conditions.iter().any(|values| !values.is_empty())
    }

    fn compile(&self, parser: &Parser) -> Result<Query, Error> {
        let select = self.select.join(",");
        let mut query = match &self.pattern {
            Some(code) if self.select.is_empty() => parser.pattern(code)?,
            Some(code) => parser.pattern(code)?.select(&select)?,
            None => parser.query(&select)?,
        };
        for ((_, add), values) in CONDITIONS.iter().zip(&self.conditions) {
            query = values.iter().try_fold(query, |query, value| add(query, value))?;
        }
        Ok(query)
    }
}

/// A parser with its queries, so that a loop over trees compiles each of them once.
pub struct Queries {
    pub parser: Parser,
    known: Mutex<HashMap<Selection, Query>>,
}

impl Queries {
    pub fn new(parser: Parser) -> Queries {
        Queries { parser, known: Mutex::default() }
    }

    pub fn get(&self, selection: &Selection) -> Result<Query, Error> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(query) = known().get(selection) {
            return Ok(query.clone());
        }
        let (query, mut known) = (selection.compile(&self.parser)?, known());
        if known.len() == MAX_QUERIES {
            known.clear();
        }
        known.insert(selection.clone(), query.clone());
        Ok(query)
    }
}
