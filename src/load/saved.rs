//! A parser's files and settings as one text, which is JSON.
//!
//! Users store these texts. So a change of the format takes a new [`FORMAT`], and the old ones are
//! still read.

use gll_core::condition::Condition;
use gll_core::limits::Limit;
use gll_lexer::Source;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::builder::Builder;
use super::files::Files;
use crate::backend::Config;
use crate::report::{Diagnostic, DiagnosticKind, Error};

const FORMAT: u64 = 1;

type Pairs<T> = Vec<(String, T)>;

pub(crate) fn write(Files { loaded, links }: &Files, rules: &[Source], config: &Config) -> String {
    let pair = |file: &Source| json!([file.name(), file.text()]);
    let name = |index: usize| loaded[index].1.name();
    let links = links.iter().map(|((from, written), &to)| json!([name(*from), written, name(to)]));
    let predicates = config.conditions.iter().filter_map(|(name, condition)| match condition {
        Condition::Fixed(value) => Some(json!([name, value])),
        Condition::Asked(_) => None,
    });
    let limits =
        Limit::all().filter_map(|it| Some(json!([it.option(), config.limits.chosen(it)?])));
    let saved = json!({
        "format": FORMAT,
        "files": Value::from_iter(loaded.iter().map(|(_, file)| pair(file))),
        "links": Value::from_iter(links),
        "rules": Value::from_iter(rules.iter().map(pair)),
        "own_rules": config.own_rules,
        "start": config.start,
        "scan": config.scan,
        "recover": config.recovers,
        "recognize": config.recognizes,
        "predicates": Value::from_iter(predicates),
        "limits": Value::from_iter(limits),
    });
    saved.to_string()
}

impl Builder {
    /// The builder for a parser that was [saved](crate::Parser::save). It reads no file.
    ///
    /// # Errors
    ///
    /// If the text is no saved parser, or is in the format of a later version.
    pub fn restore(saved: &str) -> Result<Builder, Error> {
        let fault = |cause| format!("cannot restore the parser: {cause}");
        Ok(read(saved).map_err(|cause| Diagnostic::new(DiagnosticKind::Usage, fault(cause)))?)
    }
}

fn read(text: &str) -> Result<Builder, String> {
    let saved: Value = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let format: u64 = get(&saved, "format")?;
    if format != FORMAT {
        return Err(format!("it has the format {format}, and this version reads {FORMAT}"));
    }
    let files: Pairs<String> = get(&saved, "files")?;
    let (name, text) = files.first().ok_or("it has no grammar")?;
    let mut builder = Builder::new().grammar(Source::new(name, text.as_str()));
    for (name, text) in files {
        builder = builder.file(name, text);
    }
    for (importer, operand, target) in get::<Vec<(String, String, String)>>(&saved, "links")? {
        builder = builder.link(&importer, &operand, &target);
    }
    for (name, text) in get::<Pairs<String>>(&saved, "rules")? {
        builder = builder.rules(Source::new(name, text));
    }
    for (name, value) in get::<Pairs<bool>>(&saved, "predicates")? {
        builder = builder.predicate(name, value);
    }
    for (option, value) in get::<Pairs<u64>>(&saved, "limits")? {
        let limit = Limit::all().find(|it| it.option() == option);
        builder = builder.limit(limit.ok_or(format!("there is no limit `{option}`"))?, value);
    }
    (builder.config.start, builder.config.scan) = (get(&saved, "start")?, get(&saved, "scan")?);
    builder = builder.recognize(get::<Option<bool>>(&saved, "recognize")?.unwrap_or(false));
    Ok(builder.own_rules(get(&saved, "own_rules")?).recover(get(&saved, "recover")?))
}

fn get<T: DeserializeOwned>(saved: &Value, key: &str) -> Result<T, String> {
    T::deserialize(&saved[key]).map_err(|error| format!("`{key}`: {error}"))
}
