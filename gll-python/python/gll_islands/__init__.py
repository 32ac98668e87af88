"""A general (GLL) parser for files that mix languages, with grammars loaded at run time.

>>> import gll_islands
>>> tree = gll_islands.Parser("json").parse('{"sizes": [80, 24]}')
>>> [node.text for node in tree.select("Number")]
['80', '24']
"""

from gll_islands._errors import (
    Ambiguity,
    AmbiguityError,
    Diagnostic,
    Error,
    GrammarError,
    LimitError,
    ParseError,
)
from gll_islands._native import VERSION as __version__
from gll_islands._native import (
    Batches,
    Forest,
    Found,
    Node,
    Parser,
    Rewritten,
    Rows,
    Tree,
    grammars,
)

__all__ = [
    "Ambiguity",
    "AmbiguityError",
    "Batches",
    "Diagnostic",
    "Error",
    "Forest",
    "Found",
    "GrammarError",
    "LimitError",
    "Node",
    "ParseError",
    "Parser",
    "Rewritten",
    "Rows",
    "Tree",
    "__version__",
    "grammars",
]
