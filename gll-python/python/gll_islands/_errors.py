"""Diagnostics and exceptions. The native module makes them with the functions at the end."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

_PLACE = ("start", "end", "line", "column", "end_line", "end_column")


@dataclass(frozen=True)
class Ambiguity:
    """A stretch of an input in which the readings of a node of some `kind` differ."""

    __module__ = "gll_islands"

    kind: str
    start: int
    end: int
    line: int
    column: int
    readings: tuple[str, ...]
    """Two or three of them, for people: a child on each line."""
    suggestions: tuple[str, ...]
    """Lines for a rule file that were tried, and of which any one settles it."""


@dataclass(frozen=True, repr=False)
class Diagnostic:
    """A message about an input, a grammar or a rule file. `str` gives it as the command prints it.

    `start` and `end` are byte offsets, and lines and columns count from 1. They are None if it is
    about no one place.
    """

    __module__ = "gll_islands"

    kind: str
    """syntax, ambiguity, grammar, limit, io, usage, rewrite, warning or note."""
    message: str
    """What is wrong, without the place."""
    report: str
    """The message with its place, its line of the input and its help."""
    file: str | None = None
    start: int | None = None
    end: int | None = None
    line: int | None = None
    column: int | None = None
    end_line: int | None = None
    end_column: int | None = None
    expected: tuple[str, ...] = ()
    """For a syntax error, everything that would have fitted."""
    help: str | None = None
    limit: str | None = None
    """The argument of `Parser` that raises the limit which was reached, such as `max_work`."""
    ambiguities: tuple[Ambiguity, ...] = ()

    def __str__(self) -> str:
        return self.report

    def __repr__(self) -> str:
        return f"<Diagnostic {self.report.splitlines()[0]}>"


class Error(Exception):
    """Anything that gll refuses. `str` gives all of its `diagnostics` as the command prints them.

    `kind`, `message`, `file`, `line`, `column`, `start` and `end` are those of the first.
    """

    __module__ = "gll_islands"

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        first = diagnostics[0]
        self.diagnostics = tuple(diagnostics)
        self.kind, self.message, self.file = first.kind, first.message, first.file
        self.line, self.column, self.start, self.end = first.line, first.column, first.start, first.end

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class ParseError(Error):
    """An input does not fit the grammar."""

    __module__ = "gll_islands"


class AmbiguityError(Error):
    """An input has more than one tree."""

    __module__ = "gll_islands"

    @property
    def ambiguities(self) -> tuple[Ambiguity, ...]:
        """The places at which its readings differ."""
        return _places(self.diagnostics)


class GrammarError(Error):
    """A grammar or a rule file has a fault."""

    __module__ = "gll_islands"


class LimitError(Error):
    """A limit was reached."""

    __module__ = "gll_islands"


_ERRORS = {"syntax": ParseError, "ambiguity": AmbiguityError, "grammar": GrammarError, "limit": LimitError}


def _frozen(values: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}


def _places(diagnostics: Sequence[Diagnostic]) -> tuple[Ambiguity, ...]:
    places = (place for diagnostic in diagnostics for place in diagnostic.ambiguities)
    return tuple(sorted(places, key=lambda it: (it.start, it.end)))


def diagnostics(faults: list[dict[str, Any]]) -> list[Diagnostic]:
    for fault in faults:
        fault.update(zip(_PLACE, fault.pop("place") or ()))
        fault["ambiguities"] = [Ambiguity(**_frozen(place)) for place in fault["ambiguities"]]
    return [Diagnostic(**_frozen(fault)) for fault in faults]


def ambiguities(faults: list[dict[str, Any]]) -> tuple[Ambiguity, ...]:
    return _places(diagnostics(faults))


def error(faults: list[dict[str, Any]]) -> Error:
    found = diagnostics(faults)
    return _ERRORS.get(found[0].kind, Error)(found)
