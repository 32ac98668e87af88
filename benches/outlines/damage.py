#!/usr/bin/env python3
"""Damages copies of a corpus, and counts the methods that an outline grammar still lists.

Each file is damaged once for each kind of damage, on a random line inside a random method. What
the grammar lists for the intact file is taken as right. A method survives if it is listed at the
same place under the same qualified name.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Method:
    qualified: str
    start: int
    end: int


@dataclass(frozen=True)
class Edit:
    """Replaces the bytes from `start` to before `end`."""

    start: int
    end: int
    text: bytes = b""


@dataclass
class Share:
    kept: int = 0
    of: int = 0

    def add(self, kept: bool) -> None:
        self.kept += kept
        self.of += 1

    def percent(self) -> float:
        return 100 * self.kept / self.of if self.of else 100

    def __str__(self) -> str:
        return f"{self.percent():.2f}%" if self.of else "-"


# Each kind of damage: what it looks for on the line, and its edit, given the match.
DAMAGE: dict[str, tuple[bytes, Callable[[re.Match[bytes]], Edit]]] = {
    "junk inserted": (rb"(?<=\S) ", lambda at: Edit(at.end(), at.end(), b"+ , 1x = ")),
    "( ) [ ] lost": (rb"[()\[\]]", lambda at: Edit(at.start(), at.end())),
    "quote lost": (rb"[\"']", lambda at: Edit(at.start(), at.end())),
    "line cut short": (rb"(?<=\S)(?=(.+))", lambda at: Edit(at.start(), at.end(1))),
    "file cut off": (rb"\S", lambda at: Edit(at.start(), len(at.string))),
}
# These leave braces, strings and `end`s paired, so the methods after them must survive.
HARMLESS = ("junk inserted", "( ) [ ] lost")
LEAST_BEFORE, LEAST_AFTER = 99.9, 99.0
CODE_LINE = re.compile(rb"^[ \t]*(?!//|/\*|[*#])\S.*", re.MULTILINE)


def outline(command: list[str], folder: Path) -> tuple[dict[str, list[Method]], int]:
    """The methods of each file, and the exit status."""
    run = subprocess.run([*command, "."], cwd=folder, capture_output=True, check=False)
    methods = defaultdict(list)
    for node in map(json.loads, run.stdout.splitlines()):
        methods[node["file"]].append(Method(node["qualified"], node["start"], node["end"]))
    return methods, run.returncode


def choose_edit(kind: str, text: bytes, methods: list[Method], dice: random.Random) -> Edit | None:
    pattern, edit = DAMAGE[kind]
    for method in dice.sample(methods, len(methods)):
        lines = list(CODE_LINE.finditer(text, method.start, method.end))[1:-1]
        places = [at for line in lines for at in re.compile(pattern).finditer(text, *line.span())]
        if places:
            return edit(dice.choice(places))
    return None


def measure(
    kind: str, command: list[str], corpus: Path, intact: dict[str, list[Method]], seed: int
) -> bool:
    """Prints a row of the table, and tells whether it is good enough."""
    dice, edits = random.Random(f"{seed} {kind}"), {}
    with tempfile.TemporaryDirectory() as folder:
        for file, methods in intact.items():
            text = (corpus / file).read_bytes()
            if edit := choose_edit(kind, text, methods, dice):
                edits[file] = edit
                copy = Path(folder, file)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(text[: edit.start] + edit.text + text[edit.end :])
        damaged, status = outline(command, Path(folder))

    before, after, invented = Share(), Share(), 0
    for file, edit in edits.items():
        shift = len(edit.text) - (edit.end - edit.start)
        found = {(method.qualified, method.start) for method in damaged[file]}
        places = set()
        for method in intact[file]:
            start = method.start + (shift if method.start >= edit.end else 0)
            places.add(start)
            if method.end <= edit.start:
                before.add((method.qualified, start) in found)
            elif method.start >= edit.end:
                after.add((method.qualified, start) in found)
        invented += sum(start not in places for _, start in found)
    print(f"| {kind} | {len(edits)} | {before} | {after} | {invented} | {status} |")
    enough_after = kind not in HARMLESS or after.percent() >= LEAST_AFTER
    return status == 0 and before.of > 0 and before.percent() >= LEAST_BEFORE and enough_after


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gll", type=Path, help="the built command")
    parser.add_argument("grammar", help="a bundled name or a path")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--select", default="Method", help="the kinds that are methods")
    parser.add_argument("--files", type=int, default=1000, help="how many files to sample")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    grammar = str(Path(args.grammar).resolve()) if args.grammar.endswith(".gll") else args.grammar
    command = [str(args.gll.resolve()), "extract", "-g", grammar, "--select", args.select]
    methods, status = outline(command, args.corpus)
    if status != 0 or not methods:
        sys.exit(f"the intact corpus gives {len(methods)} outlines and exit status {status}")
    files = random.Random(args.seed).sample(sorted(methods), min(args.files, len(methods)))
    intact = {file: methods[file] for file in files}

    print("| Damage | Files | Kept before it | Kept after it | Invented | Exit status |")
    print("|---|--:|--:|--:|--:|--:|")
    rows = [measure(kind, command, args.corpus, intact, args.seed) for kind in DAMAGE]
    return 0 if all(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
