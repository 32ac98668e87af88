#!/usr/bin/env python3
"""Measures what --recover costs: instructions on sound and damaged files, and time on noise.

Instructions are counted by valgrind, for the whole process. Each damaged copy of a file has one
error: a token is cut or doubled, or a line is left unfinished.
"""

import argparse
import json
import random
import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Command:
    gll: str
    grammar: str

    def line(self, *options: str, form: str = "sexp") -> list[str]:
        return [self.gll, "parse", "-g", self.grammar, "--format", form, *options, "-"]

    def instructions(self, text: bytes, *options: str) -> int:
        counter = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"]
        run = subprocess.run(counter + self.line(*options), input=text, capture_output=True, check=False)
        return int(re.findall(rb"I\s+refs:\s+([\d,]+)", run.stderr)[-1].replace(b",", b""))

    def seconds(self, text: bytes) -> float:
        start = time.perf_counter()
        run = subprocess.run(self.line("--recover"), input=text, capture_output=True, check=False)
        if not run.stdout:
            raise SystemExit(f"{self.grammar} gave no tree: {run.stderr[:200]!r}")
        return time.perf_counter() - start

    def is_broken(self, text: bytes) -> bool:
        return subprocess.run(self.line(), input=text, capture_output=True, check=False).returncode == 1

    def tokens(self, text: bytes) -> list[tuple[int, int]]:
        run = subprocess.run(self.line(form="json"), input=text, capture_output=True, check=True)
        spans, pending = [], [json.loads(run.stdout)]
        while pending:
            node = pending.pop()
            pending += node.get("children", [])
            if "children" not in node:
                spans.append((node["start"], node["end"]))
        return spans


def damaged(command: Command, text: bytes, count: int) -> list[bytes]:
    tokens, choices = command.tokens(text), random.Random(1)
    copies: list[bytes] = []
    while len(copies) < count:
        start, end = choices.choice(tokens)
        line_end = (text + b"\n").index(b"\n", start)
        forms = [text[:start] + text[end:], text[:end] + b" " + text[start:], text[:start] + text[line_end:]]
        copy = forms[len(copies) % len(forms)]
        if command.is_broken(copy):
            copies.append(copy)
    return copies


def report_file(command: Command, path: Path, count: int) -> None:
    text = path.read_bytes()
    plain = command.instructions(text)

    def ratio(copy: bytes) -> float:
        return command.instructions(copy, "--recover") / plain

    with ThreadPoolExecutor(2) as pool:
        ratios = list(pool.map(ratio, damaged(command, text, count)))
    print(
        f"{path.name}, {len(text)} bytes: sound {ratio(text):.3f}; one error: median "
        f"{statistics.median(ratios):.2f}, worst {max(ratios):.2f}, over 2 in {sum(it > 2 for it in ratios)} of {count}"
    )


def report_noise(gll: str, grammars: list[str]) -> None:
    python = b"".join(path.read_bytes() for path in sorted(Path(argparse.__file__).parent.glob("*.py")))
    texts = {"random bytes": random.Random(1).randbytes(MEGABYTE), "Python": python[:MEGABYTE]}
    for name, text in texts.items():
        times = (f"{grammar} {Command(gll, grammar).seconds(text):.1f} s" for grammar in grammars)
        print(f"1 MB of {name}: {', '.join(times)}")


def report_growth(gll: str) -> None:
    for count in (1_000, 10_000, 100_000):
        text = "[" + ",\n".join(['{"id": 1 "name": "a", "ok": true}'] * count) + "]"
        print(f"{count} errors in JSON: {Command(gll, 'json').seconds(text.encode()):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gll", help="the gll command")
    parser.add_argument("files", nargs="*", type=Path, help="sound files, whose extensions name their grammars")
    parser.add_argument("--copies", type=int, default=30, help="the damaged copies of each file")
    arguments = parser.parse_args()
    for path in arguments.files:
        report_file(Command(arguments.gll, path.suffix[1:]), path, arguments.copies)
    report_noise(arguments.gll, ["json", "java", "sql", "xml", "template"])
    report_growth(arguments.gll)


if __name__ == "__main__":
    main()
