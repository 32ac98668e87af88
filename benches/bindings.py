#!/usr/bin/env python3
"""Measures the Python package beside the command, py-tree-sitter and lark.

Each pair is run in turns, and the best time of each counts. A tree's time includes freeing it.
"""

import argparse
import json
import random
import subprocess
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import gll_islands
import lark
import tree_sitter
import tree_sitter_java

MEGABYTE = 1_000_000
Text = TypeVar("Text", str, bytes)

LARK_JSON = r"""
?start: value
?value: object | array | ESCAPED_STRING | SIGNED_NUMBER | "true" -> true | "false" -> false | "null" -> null
object: "{" (member ("," member)*)? "}"
member: ESCAPED_STRING ":" value
array: "[" (value ("," value)*)? "]"
%import common (ESCAPED_STRING, SIGNED_NUMBER, WS)
%ignore WS
"""


@dataclass(frozen=True)
class Table:
    runs: int

    def row(self, work: str, size: int, ours: Callable[[], object], peer: str, theirs: Callable[[], object]) -> None:
        times = [(seconds(ours), seconds(theirs)) for _ in range(self.runs)]
        our_speed, their_speed = (size / MEGABYTE / min(column) for column in zip(*times))
        figures = f"{our_speed:.1f} MB/s | {peer} | {their_speed:.1f} MB/s | {our_speed / their_speed:.2f}"
        print(f"| {work}, {size / MEGABYTE:.1f} MB | {figures} |", flush=True)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def parse_all(parse: Callable[[Text], object], texts: Sequence[Text]) -> None:
    for text in texts:
        parse(text)


def on_two_threads(parse: Callable[[bytes], object], texts: Sequence[bytes]) -> None:
    remaining = iter(texts)

    def work(_: int) -> None:
        for text in remaining:
            parse(text)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, range(2)))


def json_value(choices: random.Random, depth: int) -> object:
    words = ["harbour", "reef", "île", "tide", "north\n", "lagoon"]
    match choices.randrange(10 if depth else 8):
        case 0 | 1 | 2 | 3:
            return " ".join(choices.choices(words, k=choices.randint(1, 4)))
        case 4 | 5 | 6:
            return choices.choice([choices.randrange(100_000), round(choices.uniform(0, 1000), 3)])
        case 7:
            return choices.choice([True, False, None])
        case 8:
            return [json_value(choices, depth - 1) for _ in range(choices.randrange(6))]
    return {f"{choices.choice(words)}{n}": json_value(choices, depth - 1) for n in range(2 + 2 * depth)}


def measure_extract(table: Table, gll: str, folder: Path, size: int, grammar: str, select: str, jobs: int) -> None:
    line = [gll, "extract", "-g", grammar, "--select", select, "--jobs", str(jobs), str(folder)]

    def extract() -> int:
        return len(gll_islands.Parser(grammar).extract(folder, select=select, jobs=jobs))

    if extract() != subprocess.run(line, capture_output=True, check=True).stdout.count(b"\n"):
        raise SystemExit(f"the package and the command differ on {select}")
    work = f"`extract` of `{select}` with `{grammar}`, `jobs={jobs}`"
    table.row(work, size, extract, "`gll extract`", lambda: subprocess.run(line, stdout=subprocess.DEVNULL, check=True))


def measure_java(table: Table, texts: Sequence[bytes]) -> None:
    size, ours = sum(map(len, texts)), gll_islands.Parser("java")
    theirs = tree_sitter.Parser(tree_sitter.Language(tree_sitter_java.language()))

    def on_one_thread() -> None:
        parse_all(ours.parse, texts)

    table.row("`parse` of Java", size, on_one_thread, "py-tree-sitter", lambda: parse_all(theirs.parse, texts))
    table.row("The same on two threads", size, lambda: on_two_threads(ours.parse, texts), "one thread", on_one_thread)


def measure_json(table: Table, values: int) -> None:
    choices = random.Random(1)
    text = json.dumps([json_value(choices, 3) for _ in range(values)], ensure_ascii=False)
    ours, theirs = gll_islands.Parser("json"), lark.Lark(LARK_JSON, parser="lalr", lexer="basic")
    table.row("`parse` of JSON", len(text.encode()), lambda: ours.parse(text), "lark, LALR", lambda: theirs.parse(text))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gll", help="the gll command")
    parser.add_argument("folder", type=Path, help="a folder of Java files, such as the JDK's java.base")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--values", type=int, default=30_000, help="the length of the JSON array")
    arguments = parser.parse_args()
    table, texts = Table(arguments.runs), [path.read_bytes() for path in sorted(arguments.folder.rglob("*.java"))]
    size = sum(map(len, texts))
    print("| Work | The package | Beside | Its speed | Ratio |\n|---|--:|---|--:|--:|")
    methods = "Declaration#Method"
    for grammar, select, jobs in [("java", methods, 1), ("java", methods, 2), ("java-sql", "Sql.Table", 1)]:
        measure_extract(table, arguments.gll, arguments.folder, size, grammar, select, jobs)
    measure_java(table, texts)
    measure_json(table, arguments.values)


if __name__ == "__main__":
    main()
