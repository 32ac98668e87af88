#!/usr/bin/env python3
"""Lists the methods of a Java corpus in three ways, and prints the size, accuracy and speed of each.

Times are the least user CPU time of several runs on one thread. Universal Ctags is timed too if
it is installed.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Way:
    name: str
    grammar: Path
    methods: str = "Method"
    # The other nodes that may hold local and anonymous classes, whose methods do not count.
    hiding: str = ""


WAYS = [
    Way("seas", ROOT / "grammars/java-outline.gll"),
    Way("hand-written water", ROOT / "examples/seas/java-water.gll"),
    Way(
        "full grammar",
        ROOT / "grammars/java.gll",
        "Declaration#Method,Declaration#Constructor,CompactConstructor",
        "Declaration#Field,Declaration#Initializer,EnumConstant",
    ),
]


def seconds(commands: list[list[str]], folder: Path, runs: int) -> list[float]:
    """The least time of each command. They take turns, so that a busy spell slows them all."""

    def once(command: list[str]) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


def size(grammar: Path) -> str:
    """The rules of a grammar and of its rule file, and their lines without blanks and comments."""
    files = [file for file in (grammar, grammar.with_suffix(".rules")) if file.exists()]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    rules = re.findall(r"^(?:\w+\s*::=|prefer |remove )", text, re.MULTILINE)
    lines = re.findall(r"^ *(?!//)\S", text, re.MULTILINE)
    return f"{len(rules)} | {len(lines)}"


def extract(gll: str, way: Way, kinds: str) -> list[str]:
    return [gll, "extract", "-j1", "-g", str(way.grammar), "--select", kinds, "."]


def accuracy(gll: str, way: Way, corpus: Path, expected: Counter[str]) -> str:
    command = extract(gll, way, f"{way.methods},{way.hiding}".rstrip(","))
    output = subprocess.run(command, cwd=corpus, stdout=subprocess.PIPE, check=True).stdout
    found: Counter[str] = Counter()
    reached: dict[str, int] = {}
    for node in map(json.loads, output.splitlines()):
        if node["start"] >= reached.get(node["file"], 0):
            reached[node["file"]] = node["end"]
            kind = node["kind"] + (f"#{node['label']}" if "label" in node else "")
            if kind in way.methods.split(","):
                found[f"{os.path.normpath(node['file'])}\t{node['qualified']}"] += 1
    return f"{(expected - found).total()} | {(found - expected).total()}"


def compare(gll: str, corpus: Path, expected: Counter[str], runs: int) -> None:
    rows = [f"{w.name} | {size(w.grammar)} | {accuracy(gll, w, corpus, expected)}" for w in WAYS]
    commands = [extract(gll, way, way.methods) for way in WAYS]
    if shutil.which("ctags"):
        rows.append("Universal Ctags | | | | ")
        commands.append(["ctags", "-R", "--languages=Java", "--sort=no", "-f", "-", "."])
    megabytes = sum(file.stat().st_size for file in corpus.rglob("*.java")) / 1e6
    print(f"{megabytes:.1f} MB, {expected.total()} methods\n")
    print("| Way | Rules | Lines | Missed | Extra | Seconds | MB/s |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for row, time in zip(rows, seconds(commands, corpus, runs), strict=True):
        print(f"| {row} | {time:.2f} | {megabytes / time:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gll", type=Path, help="the built command")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("listing", type=Path, help="a line `file<TAB>Outer.name` for each method")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    gll = str(args.gll.resolve())
    expected = Counter(args.listing.read_text(encoding="utf-8").splitlines())
    compare(gll, args.corpus, expected, args.runs)


if __name__ == "__main__":
    main()
