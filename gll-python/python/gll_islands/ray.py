"""`Parser.extract` on Ray Data. It needs the extra `ray`: `pip install 'gll-islands[ray]'`."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pyarrow  # type: ignore[import-untyped]
import ray.data

from gll_islands._native import Parser

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from gll_islands._native import _CorpusOptions, _Paths

__all__ = ["extract"]

_log = logging.getLogger(__name__)

# Files are dealt out in blocks: so many blocks, unless one would then have more than so many files.
_BLOCKS = 64
_MAX_FILES = 1000

_FILES = pyarrow.schema([("path", pyarrow.binary()), ("in_folder", pyarrow.bool_()), ("fault", pyarrow.string())])


def extract(
    parser: Parser,
    inputs: _Paths | ray.data.Dataset,
    *,
    ray_options: Mapping[str, Any] | None = None,
    **options: Unpack[_CorpusOptions],
) -> ray.data.Dataset:
    """The rows of `parser.extract`, as a lazy dataset. Each of Ray's workers loads the parser once.

    `inputs` are paths, which every node must see under the same names, or a dataset of texts. For a
    dataset, `column` says where its texts are, and `name_column` what their rows are to call them.

    The options are those of `Parser.extract`. With `error_rows=True`, each error is a row of the
    dataset; otherwise the workers log it. `ray_options` go to `Dataset.map_batches`.
    """
    work: dict[str, Any] = {"jobs": 1, **options}
    if isinstance(inputs, ray.data.Dataset):
        column, name_column = work.get("column"), work.get("name_column")
        if column is None or name_column is None:
            raise TypeError("a dataset needs `column` and `name_column`: its rows have no numbers to go by")
        dataset, folder = inputs.select_columns(list(dict.fromkeys([column, name_column]))), None
        empty = {"texts": pyarrow.table({column: [], name_column: []})}
    else:
        choice = {key: work.pop(key) for key in ("include", "exclude", "gitignore") if key in work}
        dataset, folder = _deal(parser._list(inputs, **choice)), os.getcwd()
        empty = {"_listed": (folder, [])}
    # A wrong selector or option is raised here, and not on a worker.
    parser.extract_batches(**empty, **work)
    arguments: dict[str, Any] = {
        "batch_size": None,
        "compute": ray.data.ActorPoolStrategy(min_size=1),
        "num_cpus": work["jobs"] or 1,
        **(ray_options or {}),
    }
    return dataset.map_batches(
        _Extract, fn_constructor_args=(parser, folder, work), batch_format="pyarrow", zero_copy_batch=True, **arguments
    )


def _deal(files: list[tuple[str, bool, str | None]]) -> ray.data.Dataset:
    """A dataset of files, in blocks that are each one task."""
    size = min(len(files) // _BLOCKS + 1, _MAX_FILES)
    rows = [{"path": os.fsencode(path), "in_folder": inner, "fault": fault} for path, inner, fault in files]
    starts = range(0, max(len(rows), 1), size)
    return ray.data.from_arrow([pyarrow.Table.from_pylist(rows[start : start + size], _FILES) for start in starts])


class _Extract:
    """The work of one actor. `folder` is where relative paths start; None if the inputs are texts."""

    def __init__(self, parser: Parser, folder: str | None, options: dict[str, Any]) -> None:
        self._parser, self._folder, self._options = parser, folder, options

    def __call__(self, block: pyarrow.Table) -> Iterator[pyarrow.Table]:
        inputs: dict[str, Any] = {"texts": block}
        if self._folder is not None:
            files = [(os.fsdecode(it["path"]), it["in_folder"], it["fault"]) for it in block.to_pylist()]
            inputs = {"_listed": (self._folder, files)}
        batches = self._parser.extract_batches(**inputs, **self._options)
        has_rows = False
        for rows in batches:
            if not self._options.get("error_rows"):
                for error in rows.errors:
                    _log.warning("%s", error)
            if rows:
                has_rows = True
                yield pyarrow.table(rows)
        if not has_rows:
            # Ray learns the columns from the blocks.
            yield pyarrow.schema(batches).empty_table()
