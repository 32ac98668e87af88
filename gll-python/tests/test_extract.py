"""Rows: beside the command's, from texts, and in other libraries."""

import itertools
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.dataset
import pyarrow.parquet
import pytest

import gll_islands
from gll_islands import Parser

CASES = [
    ({"select": "Sql.Table", "text": True}, ["--select", "Sql.Table", "--text"]),
    ({"select": "Java.Declaration", "fields": True}, ["--select", "Java.Declaration", "--fields"]),
    ({"pattern": "$D.run($$$A)", "where": "A=t1"}, ["--pattern", "$D.run($$$A)", "--where", "A=t1"]),
    ({"pattern": "db.run($_)", "exclude": "p3"}, ["--pattern", "db.run($_)", "--exclude", "p3"]),
    ({"select": "Java.Declaration", "recover": True}, ["--select", "Java.Declaration", "--recover"]),
    ({"select": "Sql.Table", "encoding": "utf-8"}, ["--select", "Sql.Table", "--encoding", "utf-8"]),
]


@pytest.mark.parametrize(("options", "arguments"), CASES)
@pytest.mark.parametrize("jobs", [1, 3])
def test_rows_and_errors_are_those_of_the_command(corpus, java_sql, extracted, as_printed, options, arguments, jobs):
    printed, messages = extracted("-g", "java-sql", *arguments, corpus, "none.java")
    rows = java_sql.extract([corpus, "none.java"], jobs=jobs, **options)
    table = pyarrow.table(rows)
    table.validate(full=True)
    assert as_printed(table.to_pylist()) == as_printed(rows) == printed != []
    assert table.column_names == rows.columns and len(rows) == len(printed)
    errors = [(it.file, it.kind, it.line, it.message) for it in rows.errors]
    assert errors == [(it["file"], it["kind"], it.get("line"), it["message"]) for it in messages] != []


def test_a_scan_needs_no_selector(folder, extracted, as_printed):
    printed, _ = extracted("-g", "json", "--scan", "Object", "examples/seas/app.log")
    assert as_printed(Parser("json", scan="Object").extract("examples/seas/app.log")) == printed != []


def test_no_rows_still_have_their_columns(folder, java_sql):
    Path("empty").mkdir()
    table = pyarrow.table(java_sql.extract(Path("empty"), pattern="f($A)", text=True))
    assert table.num_rows == 0 and table.column_names[-3:] == ["qualified", "text", "captures"]


def test_what_is_suspect_is_a_warning(corpus, java_sql):
    with pytest.warns(UserWarning, match="`x.java` matches nothing"):
        assert java_sql.extract(corpus, select="Sql.Table", include="x.java").errors == []
    with pytest.warns(UserWarning, match="only a comment"):
        gll_islands.Parser("java").extract(corpus, pattern="// todo")


def test_errors_can_be_rows(json_parser):
    rows = json_parser.extract(texts=["1", "[", "2"], select="Number", fields=True, error_rows=True)
    assert [(it["file"], it["kind"], it["error_kind"]) for it in rows] == [
        ("0", "Number", None),
        ("1", None, "syntax"),
        ("2", "Number", None),
    ]
    assert pyarrow.table(rows)["error"].drop_null().to_pylist() == [str(it) for it in rows.errors]


def test_other_libraries_take_the_rows(corpus, java_sql):
    rows = java_sql.extract(corpus, pattern="$D.run($A)", text=True, fields=True)
    texts = [row["text"] for row in rows]
    assert list(pandas.DataFrame.from_arrow(rows)["text"]) == polars.DataFrame(rows)["text"].to_list() == texts
    assert duckdb.sql("SELECT text, captures.D FROM rows").fetchall() == [(text, "db") for text in texts]
    addresses = {pyarrow.table(rows)["text"].chunk(0).buffers()[2].address for _ in range(2)}
    assert len(addresses) == 1


def test_no_other_library_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "pandas", "polars", "duckdb", "numpy", "typing_extensions"]))
import gll_islands
print([row["text"] for row in gll_islands.Parser("json").extract(texts=["[1]"], select="Number", text=True)])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "['1']\n"


TEXTS = ["[1]", None, "[", '["é", 2, 3]']


@pytest.mark.parametrize(
    "texts",
    [
        TEXTS,
        dict(enumerate(TEXTS)),
        [it and it.encode() for it in TEXTS],
        *(pyarrow.array(TEXTS, kind) for kind in ("string", "large_string", "binary", "large_binary")),
        *(pyarrow.array(TEXTS, kind) for kind in (pyarrow.string_view(), pyarrow.binary_view())),
        pyarrow.array(TEXTS).dictionary_encode(),
        pyarrow.array(["0", *TEXTS])[1:],
        pyarrow.chunked_array([TEXTS[:1], [], TEXTS[1:]], "string"),
        pyarrow.table({"content": ["0", *TEXTS]})[1:],
        pandas.Series(TEXTS),
        polars.Series(TEXTS),
    ],
    ids=lambda it: type(it).__name__,
)
def test_a_column_of_texts_is_read(json_parser, texts):
    rows = json_parser.extract(texts=texts, select="Number", text=True)
    assert [(it["file"], it["text"], it["start"]) for it in rows] == [("0", "1", 1), ("3", "2", 7), ("3", "3", 10)]
    assert [(it.file, it.kind) for it in rows.errors] == [("1", "io"), ("2", "syntax")]


def test_parquet_streams_in_and_out(folder, json_parser):
    count = 10_000
    corpus = pyarrow.table({"id": range(7, count + 7), "content": [f"[{it}]" for it in range(count - 1)] + ["["]})
    pyarrow.parquet.write_table(corpus, "corpus.parquet", row_group_size=999)
    for texts in (pyarrow.dataset.dataset("corpus.parquet").scanner().to_reader(), duckdb.connect().read_parquet("corpus.parquet")):
        batches = json_parser.extract_batches(texts=texts, column="content", name_column="id", select="Number", text=True)
        found = duckdb.sql("SELECT count(*) FROM batches WHERE file::INT = text::INT + 7").fetchall()
        assert (found, [it.file for it in batches.errors]) == ([(count - 1,)], [str(count + 6)])


def test_batches_read_only_so_far_ahead(json_parser):
    numbers = itertools.count()

    def texts():
        for number in numbers:
            assert threading.current_thread() is threading.main_thread()
            yield f"[{number}]"

    batches = json_parser.extract_batches(texts=texts(), select="Number", text=True, jobs=2)
    found = [int(row["text"]) for rows in itertools.islice(batches, 3) for row in rows]
    assert found == list(range(next(numbers)))


def test_a_batch_ends_when_its_rows_are_many(json_parser):
    text = f'"{"a" * (3 << 20)}"'
    batches = json_parser.extract_batches(texts=[f"[[[[{text}]]]]"] * 5, select="Array", text=True, jobs=1)
    assert [len(rows) for rows in batches] == [4] * 5


def test_rows_obey_the_limit_on_memory():
    texts = ["[" * 14_000 + "]" * 14_000, "[]"]
    rows = Parser("json", max_memory=100 << 20).extract(texts=texts, select="Array", text=True)
    assert ([it["file"] for it in rows], [(it.file, it.limit) for it in rows.errors]) == (["1"], [("0", "max_memory")])
    table = pyarrow.table(Parser("json").extract(texts=texts, select="Array", text=True))
    assert table.num_rows == 14_001 and table["text"].num_chunks > 2


def test_a_text_that_utf_8_cannot_hold_is_an_error_of_its_own(json_parser):
    rows = json_parser.extract(texts=[("a", '"\udc80"'), ("b", "1")], select="Number")
    assert ([it["file"] for it in rows], [it.file for it in rows.errors]) == (["b"], ["a"])


def test_an_exception_in_the_texts_gets_through(json_parser):
    with pytest.raises(ZeroDivisionError):
        json_parser.extract(texts=(str(1 / it) for it in (1, 0)), select="Number")
    with pytest.raises(pyarrow.ArrowInvalid, match="ZeroDivisionError"):
        pyarrow.table(json_parser.extract_batches(texts=(str(1 / it) for it in (1, 0)), select="Number"))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"texts": []}, gll_islands.Error, "`select` or `pattern`"),
        ({"select": "Number"}, gll_islands.Error, "`paths` or `texts`"),
        ({"select": "Number", "texts": "[1]"}, TypeError, "in a list"),
        ({"select": "Number", "texts": [1]}, TypeError, "found int"),
        ({"select": "Number", "texts": [], "jobs": 0}, ValueError, "zero"),
        ({"select": "Number", "texts": [], "txet": True}, TypeError, "txet"),
        ({"selct": "Number", "texts": []}, TypeError, "selct"),
        ({"select": "Number", "texts": [], "jobs": 0}, ValueError, "'jobs'"),
        ({"select": "Number", "texts": pyarrow.array([1])}, gll_islands.Error, "holds Int64"),
        ({"select": "Number", "texts": pyarrow.table({"a": [""], "b": [""]})}, gll_islands.Error, "`a`, `b`"),
        ({"select": "Number", "texts": pyarrow.table({"a": [""]}), "column": "b"}, gll_islands.Error, "no column `b`"),
        ({"select": "Number", "paths": ".", "include": "["}, gll_islands.Error, "glob"),
    ],
)
def test_a_wrong_call_is_refused_at_once(json_parser, options, error, words):
    with pytest.raises(error, match=words):
        json_parser.extract(**options)
