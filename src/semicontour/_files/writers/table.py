"""Writing CSV that spreadsheets show as it is."""

import csv
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from semicontour._files.addresses import PathLike
from semicontour._files.atomic import atomic_path
from semicontour._files.geometry import Geometry, symbol

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(path: PathLike, columns: Mapping[str, Any]) -> None:
    """Write equally long `columns` as UTF-8 CSV, with a header row.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. NaN is an empty cell.
    """
    cells = [c.tolist() if isinstance(c, np.ndarray) else list(c) for c in columns.values()]
    texts = (cell for column in (columns, *cells) for cell in column if isinstance(cell, str))
    # Excel takes a file for UTF-8 only by its byte-order mark, which trips up simpler readers.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    with (
        atomic_path(path) as partial,
        partial.open("w", encoding=encoding, errors="backslashreplace", newline="") as stream,
    ):
        writer = csv.writer(stream)
        writer.writerow(map(_format, columns))
        writer.writerows(map(_format, row) for row in zip(*cells, strict=True))


def with_unit(columns: Mapping[str, Any], geometry: Geometry | None) -> dict[str, Any]:
    """Return measurements with a column for their unit of length, and any well and field."""
    unit = unit_name(geometry)
    n_rows, place = len(columns["label"]), geometry.place if geometry else {}
    return {**{k: [v] * n_rows for k, v in place.items()}, **columns, "unit": [unit] * n_rows}


def unit_name(geometry: Geometry | None) -> str:
    """Return what a table calls the unit of length, in ASCII where that is usual."""
    if geometry is None or geometry.pixel_size is None:
        return "pixel"
    return (symbol(geometry.unit) or "unknown").replace("µ", "u")


def join_tables(tables: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Put measurements end to end. Where a table lacks a column, its cells are empty."""
    names = dict.fromkeys(name for table in sorted(tables, key=len, reverse=True) for name in table)
    joined: dict[str, list[Any]] = {name: [] for name in names}
    for table in tables:
        blank = [None] * len(next(iter(table.values())))
        for name, cells in joined.items():
            column = table.get(name, blank)
            cells += column.tolist() if isinstance(column, np.ndarray) else column
    return joined


def _format(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.9g}"
    if isinstance(cell, int | np.integer):
        return str(cell)
    text = str(cell)
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return "'" + text if risky else text
