import builtins
from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Self, Unpack

from gll_islands._errors import Ambiguity, Diagnostic

__all__ = [
    "VERSION",
    "Batches",
    "Descendants",
    "Forest",
    "Found",
    "Node",
    "Parser",
    "Rewritten",
    "Rows",
    "Tree",
    "grammars",
    "restore",
]

_Path: TypeAlias = str | PathLike[str]
_Paths: TypeAlias = _Path | Iterable[_Path]
_Strings: TypeAlias = str | Iterable[str]
_Source: TypeAlias = str | bytes | bytearray | PathLike[str]
_Format: TypeAlias = Literal["tree", "sexp", "json"]
_View: TypeAlias = Literal["reduced", "full", "pruned", "gss"]

@type_check_only
class _ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...

@type_check_only
class _ArrowArray(Protocol):
    def __arrow_c_array__(self) -> tuple[object, object]: ...

_Texts: TypeAlias = (
    _ArrowStream
    | _ArrowArray
    | Mapping[Any, _Source | None]
    | Iterable[_Source | None | tuple[object, _Source | None]]
)

@type_check_only
class _GrammarOptions(TypedDict, total=False):
    rules: _Paths | None
    rules_text: _Strings | None
    own_rules: bool
    start: str | None
    scan: str | None
    predicates: Mapping[str, bool] | None
    max_input: int | None
    max_work: int | None
    max_memory: int | None
    max_contexts: int | None
    max_automaton: int | None
    max_nesting: int | None
    max_picture: int | None

@type_check_only
class _ReadOptions(TypedDict, total=False):
    recover: bool
    encoding: str | None

@type_check_only
class _ParseOptions(_ReadOptions, total=False):
    name: str | None

@type_check_only
class _Conditions(TypedDict, total=False):
    inside: _Strings | None
    not_inside: _Strings | None
    has: _Strings | None
    not_has: _Strings | None

@type_check_only
class _PatternConditions(_Conditions, total=False):
    select: _Strings | None
    where: _Strings | None

@type_check_only
class _RowOptions(_PatternConditions, _ReadOptions, total=False):
    pattern: str | None
    text: bool
    fields: bool
    error_rows: bool
    jobs: int | None

@type_check_only
class _FolderOptions(TypedDict, total=False):
    include: _Strings | None
    exclude: _Strings | None
    gitignore: bool

@type_check_only
class _CorpusOptions(_RowOptions, _FolderOptions, total=False):
    column: str | None
    name_column: str | None

@type_check_only
class _ExtractOptions(_CorpusOptions, total=False):
    texts: _Texts | None

VERSION: str

def grammars() -> dict[str, str]: ...
def restore(name: str, saved: str) -> Parser: ...
@final
class Parser:
    def __new__(cls, grammar: _Path, **options: Unpack[_GrammarOptions]) -> Self: ...
    @staticmethod
    def from_text(
        text: str,
        *,
        name: str = "grammar.gll",
        files: Mapping[str, str] | None = None,
        **options: Unpack[_GrammarOptions],
    ) -> Parser: ...
    def parse(self, source: _Source, *, allow_ambiguous: bool = False, **options: Unpack[_ParseOptions]) -> Tree: ...
    def count(self, source: _Source, **options: Unpack[_ParseOptions]) -> int | float: ...
    def forest(self, source: _Source, **options: Unpack[_ParseOptions]) -> Forest: ...
    def extract(self, paths: _Paths | None = None, **options: Unpack[_ExtractOptions]) -> Rows: ...
    def extract_batches(self, paths: _Paths | None = None, **options: Unpack[_ExtractOptions]) -> Batches: ...
    def _list(self, paths: _Paths, **options: Unpack[_FolderOptions]) -> list[tuple[str, bool, str | None]]: ...

@final
class Tree:
    @property
    def root(self) -> Node: ...
    @property
    def name(self) -> str: ...
    @property
    def text(self) -> str: ...
    @property
    def errors(self) -> list[Diagnostic]: ...
    def select(self, selectors: _Strings, **conditions: Unpack[_Conditions]) -> list[Node]: ...
    def find(self, pattern: str, **conditions: Unpack[_PatternConditions]) -> list[Found]: ...
    def rewrite(
        self,
        pattern: str | None = None,
        to: str | Callable[[Found], str | None] | None = None,
        *,
        field: str | None = None,
        **conditions: Unpack[_PatternConditions],
    ) -> Rewritten: ...
    def dump(self, format: _Format = "tree") -> str: ...

@final
class Node:
    @property
    def kind(self) -> str: ...
    @property
    def label(self) -> str | None: ...
    @property
    def field_name(self) -> str | None: ...
    @property
    def text(self) -> str: ...
    @property
    def source_text(self) -> str: ...
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def slice(self) -> builtins.slice: ...
    @property
    def line(self) -> int: ...
    @property
    def column(self) -> int: ...
    @property
    def end_line(self) -> int: ...
    @property
    def end_column(self) -> int: ...
    @property
    def parent(self) -> Node | None: ...
    @property
    def children(self) -> list[Node]: ...
    @property
    def is_leaf(self) -> bool: ...
    @property
    def is_literal(self) -> bool: ...
    @property
    def is_error(self) -> bool: ...
    @property
    def is_missing(self) -> bool: ...
    @property
    def has_error(self) -> bool: ...
    def field(self, name: str) -> Node | None: ...
    def fields(self, name: str) -> list[Node]: ...
    def field_text(self, name: str) -> str | None: ...
    def ancestors(self) -> list[Node]: ...
    def descendants(self) -> Descendants: ...
    def dump(self, format: _Format = "tree") -> str: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Descendants:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Node: ...

@final
class Found:
    @property
    def node(self) -> Node: ...
    @property
    def captures(self) -> dict[str, str]: ...
    @property
    def nodes(self) -> dict[str, list[Node]]: ...

@final
class Rewritten:
    @property
    def text(self) -> str: ...
    @property
    def data(self) -> bytes: ...
    @property
    def changes(self) -> int: ...
    @property
    def warnings(self) -> list[Diagnostic]: ...
    def diff(self) -> str: ...
    def replace_file(self, path: _Path) -> None: ...

@final
class Forest:
    @property
    def ambiguities(self) -> tuple[Ambiguity, ...]: ...
    def count(self) -> int | float: ...
    def to_svg(self, view: _View = "reduced", *, at: int | None = None, depth: int | None = None) -> str: ...
    def to_dot(self, view: _View = "reduced", *, at: int | None = None, depth: int | None = None) -> str: ...
    def to_html(self, view: _View = "reduced", *, at: int | None = None, depth: int | None = None) -> str: ...
    def _repr_svg_(self) -> str: ...

@final
class Rows:
    @property
    def columns(self) -> list[str]: ...
    @property
    def errors(self) -> list[Diagnostic]: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[dict[str, Any]]: ...
    def __arrow_c_schema__(self) -> object: ...
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...

@final
class Batches:
    @property
    def errors(self) -> list[Diagnostic]: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> Rows: ...
    def __arrow_c_schema__(self) -> object: ...
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...
