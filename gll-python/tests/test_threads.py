"""The GIL, signals and forks."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from gll_islands import Parser

# With these limits, only a signal ends the work on this text.
ENDLESS = "b" * 20_000


@pytest.fixture(scope="module")
def cubic():
    return Parser.from_text('context-free syntax  S ::= S S S | S S | "b"', max_work=10**15, max_memory=4 << 30)


@pytest.fixture
def ctrl_c():
    """Sends SIGINT from another thread, which can run only if the GIL is free."""
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    yield
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    "work",
    [
        lambda parser: parser.parse(ENDLESS),
        lambda parser: parser.count(ENDLESS),
        lambda parser: parser.forest(ENDLESS),
        lambda parser: parser.extract(texts=[ENDLESS] * 9, select="S", jobs=1),
        lambda parser: parser.extract(texts=[ENDLESS] * 9, select="S", jobs=3),
        lambda parser: parser.extract(texts=iter(lambda: "b", None), select="S", has="S"),
    ],
)
def test_ctrl_c_stops_the_work_and_leaves_the_parser_sound(cubic, ctrl_c, work):
    with pytest.raises(KeyboardInterrupt):
        work(cubic)
    assert cubic.count("bbb") == 3


def test_batches_that_were_stopped_do_not_go_on_with_a_gap(cubic, ctrl_c):
    batches = cubic.extract_batches(texts=[ENDLESS, "b"], select="S")
    with pytest.raises(KeyboardInterrupt):
        next(batches)
    with pytest.raises(ValueError, match="ended in an exception"):
        next(batches)


def test_threads_share_a_parser():
    parser, texts = Parser("json"), [f"[{number}, 0 {number}]" for number in range(300)]

    def numbers(text):
        return [it.text for it in parser.parse(text, recover=True).select("Number")]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(numbers, texts)) == [[str(it), "0", str(it)] for it in range(300)]


def count_numbers(parser):
    return len(parser.extract(texts=["[1, 2]"] * 10, select="Number", jobs=2))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_process_may_fork_between_two_batches(json_parser):
    batches = json_parser.extract_batches(texts=["1"] * 5000, select="Number", jobs=2)
    first = next(batches)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map(count_numbers, [json_parser]) == [20]
    assert len(first) + sum(map(len, batches)) == 5000
