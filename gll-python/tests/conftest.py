"""The tests need the installed package, and the command to compare it with: GLL, or the release build."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import gll_islands

ROOT = Path(__file__).resolve().parents[2]
GLL = Path(os.environ.get("GLL", ROOT / "target/release/gll")).resolve()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def java_sql():
    return gll_islands.Parser("java-sql")


@pytest.fixture(scope="session")
def json_parser():
    return gll_islands.Parser("json")


@pytest.fixture(scope="session")
def sums():
    return gll_islands.Parser.from_text('context-free syntax  E ::= E "+" E | "1"')


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty current folder but for a copy of the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def corpus(folder):
    """A folder `src` of Java files, of which four are bad."""
    for number in range(150):
        path = folder / f"src/p{number % 7}/Ä{number}.java"
        path.parent.mkdir(parents=True, exist_ok=True)
        query = f'db.run("SELECT é FROM t{number} JOIN " + "u ON a = " + id);'
        path.write_text(f"class A{number} {{ void m() {{ {query * (number % 3)} }} }}", encoding="utf-8")
    (folder / "src/Broken.java").write_text('class B { String q = "SELECT a FROM b"; int x = ; }')
    (folder / "src/Cut.java").write_text("class C { void m() {")
    (folder / "src/Binary.java").write_bytes(b"\0\1\2")
    (folder / "src/Gone.java").symlink_to("nowhere")
    (folder / "src/Latin.java").write_bytes(b'class L { String q = "SELECT 1 FROM caf\xe9"; }')
    (folder / "src/notes.txt").write_text("no Java")
    return "src"


@pytest.fixture(scope="session")
def command():
    """Runs `gll`, for what it prints on both streams."""

    def run(*arguments):
        done = subprocess.run([GLL, *arguments], capture_output=True, encoding="utf-8", check=False)
        return done.stdout, done.stderr

    return run


@pytest.fixture(scope="session")
def extracted(command):
    """The rows and the messages of `gll extract`."""

    def run(*arguments):
        streams = command("extract", "--messages", "json", *arguments)
        return [[json.loads(line) for line in stream.split("\n") if line] for stream in streams]

    return run


@pytest.fixture(scope="session")
def as_printed():
    """Rows as the command has them: without the keys that have no value, and with maps as dicts."""

    def convert(rows):
        present = ({key: value for key, value in row.items() if value is not None} for row in rows)
        return [{key: dict(it) if isinstance(it, list) else it for key, it in row.items()} for row in present]

    return convert


@pytest.fixture(scope="session")
def ray_cluster():
    """Ray on loopback alone."""
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed:
        # Even with its reports off, Ray asks the clouds' metadata addresses where it runs. A proxy
        # that refuses keeps those requests on this machine.
        closed.bind(("127.0.0.1", 0))
        for scheme in ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"):
            patch.setenv(scheme, f"http://127.0.0.1:{closed.getsockname()[1]}")
        for name in ("no_proxy", "NO_PROXY"):
            patch.setenv(name, "127.0.0.1,localhost")
        patch.setenv("RAY_USAGE_STATS_ENABLED", "0")
        # Whatever its name says, this is what keeps Ray off the other interfaces on any system.
        patch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        import ray

        ray.init(address="local", num_cpus=3, include_dashboard=False, object_store_memory=200 << 20)
        assert ray.util.get_node_ip_address() == "127.0.0.1"
        ray.data.DataContext.get_current().enable_progress_bars = False
        yield ray
        ray.shutdown()


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Spark on loopback alone. A task that fails is tried again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        from pyspark.sql import SparkSession

        settings = {
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        }
        session = SparkSession.builder.master("local[2,3]").config(map=settings).getOrCreate()
        yield session
        session.stop()
