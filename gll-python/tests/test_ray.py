"""The rows on Ray are those of the command."""

import os
import signal
import threading
from pathlib import Path

import pytest

import gll_islands


@pytest.fixture
def extract(ray_cluster):
    import gll_islands.ray

    return gll_islands.ray.extract


def place(row):
    return row["file"], row["start"], row["end"]


def test_paths_give_the_rows_and_the_errors(extract, corpus, java_sql, extracted, as_printed):
    printed, messages = extracted("-g", "java-sql", "--select", "Sql.Table", "--text", "--exclude", "p3", corpus)
    dataset = extract(java_sql, [corpus], select="Sql.Table", text=True, exclude="p3", error_rows=True)
    rows = dataset.take_all()
    assert sorted(as_printed(it for it in rows if not it["error"]), key=place) == sorted(printed, key=place) != []
    errors = sorted((it["file"], it["error_kind"]) for it in rows if it["error"])
    assert errors == sorted((it["file"], it["kind"]) for it in messages) != []


def test_a_dataset_of_texts_gives_the_rows(extract, ray_cluster, corpus, java_sql, extracted, as_printed):
    folder = str(Path(corpus, "p1").resolve())
    printed, _ = extracted("-g", "java-sql", "--pattern", "$D.run($A)", "--fields", folder)
    texts = ray_cluster.data.read_binary_files(folder, include_paths=True)
    dataset = extract(java_sql, texts, column="bytes", name_column="path", pattern="$D.run($A)", fields=True)
    assert sorted(as_printed(dataset.take_all()), key=place) == sorted(printed, key=place) != []


def test_no_rows_are_an_empty_dataset(extract, corpus, java_sql):
    dataset = extract(java_sql, [corpus], select="Sql.Merge").materialize()
    assert dataset.count() == 0 and dataset.schema().names[:2] == ["file", "kind"]
    Path("empty").mkdir()
    assert extract(java_sql, "empty", select="Sql.Merge").count() == 0


def test_a_wrong_call_is_refused_before_any_work(extract, ray_cluster, corpus, java_sql):
    with pytest.raises(gll_islands.Error, match="Sql.Table"):
        extract(java_sql, corpus, select="Sql.Tabel")
    with pytest.raises(TypeError, match="name_column"):
        extract(java_sql, ray_cluster.data.from_items([{"text": ""}]), column="text", select="Sql.Table")


def test_a_worker_that_is_killed_loses_no_row_and_repeats_none(extract, corpus, java_sql, extracted, as_printed):
    """One input is a pipe. The worker that opens it is killed, and its successor finds a file there."""
    pipe, text = Path("Pipe.java").resolve(), 'class P { String q = "SELECT 1 FROM piped"; }'
    os.mkfifo(pipe)
    killed = []

    def kill_the_reader():
        with pipe.open("w"):
            while not killed:
                readers = {int(fd.parts[2]) for fd in open_files() if links_to(fd, pipe)}
                killed.extend(readers - {os.getpid()})
            pipe.unlink()
            pipe.write_text(text)
            os.kill(killed[0], signal.SIGKILL)

    threading.Thread(target=kill_the_reader, daemon=True).start()
    paths = [f"{corpus}/p1", pipe.name, f"{corpus}/p2"]
    rows = extract(java_sql, paths, select="Sql.Table", text=True).take_all()
    printed, _ = extracted("-g", "java-sql", "--select", "Sql.Table", "--text", *paths)
    assert len(killed) == 1 and any(it["text"] == "piped" for it in printed)
    assert sorted(as_printed(rows), key=place) == sorted(printed, key=place)


def open_files():
    """Those of the processes that this test run has started."""
    import psutil

    for child in psutil.Process().children(recursive=True):
        try:
            yield from Path(f"/proc/{child.pid}/fd").iterdir()
        except OSError:
            continue


def links_to(link, target):
    try:
        return link.readlink() == target
    except OSError:
        return False
