"""From any source to the cells under its header."""

from collections.abc import Callable, Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from creditlab._reading.delimited import read_delimited
from creditlab._reading.files import table_bytes
from creditlab._reading.headers import column_names
from creditlab._reading.sheet import Sheet
from creditlab._reading.stata import read_stata
from creditlab._reading.texts import distinct_texts, to_texts

Source = str | PathLike[str] | pd.DataFrame


def read_cells(
    source: Source,
    expected: Collection[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
) -> pd.DataFrame:
    """Return every column as stripped text, "" where empty, under the headers as they are spelled.

    The `expected` words help to find the header under a title. The index is each row's number as
    a spreadsheet shows it, or a DataFrame's own. Empty rows are left out.
    """
    cells = load(source, expected, lambda _: True, encoding=encoding, sheet=sheet, member=member)
    return pd.DataFrame({name: to_texts(column) for name, column in cells.cells.items()})


def load(
    source: Source,
    expected: Collection[str],
    stays_text: Callable[[str], bool],
    *,
    encoding: str | None,
    sheet: str | None,
    member: str | None,
    decimal: str | None = None,
) -> Sheet:
    """Read a source, less its empty rows and its columns with neither header nor content."""
    if isinstance(source, pd.DataFrame):
        found = Sheet(_from_frame(source, expected), usual_mark=".")
    elif isinstance(source, str | PathLike):
        data, kind = table_bytes(Path(source).expanduser(), member)
        if kind == "xlsx":
            from creditlab._reading.workbook import read_workbook  # openpyxl is slow to import

            found = read_workbook(data, expected, sheet)
        elif sheet is not None:
            raise ValueError(f"sheet is for xlsx workbooks, and {Path(source).name} is not one")
        elif kind == "stata":
            found = read_stata(data)
        else:
            found = read_delimited(data, expected, stays_text, encoding, decimal)
    else:
        raise ValueError(f"source must be a path or a DataFrame; got {type(source).__name__}")
    if found.cells.columns.empty:
        raise ValueError("the table is empty: it has no header")
    return replace(found, cells=_without_blanks(found.cells))


def _from_frame(frame: pd.DataFrame, expected: Collection[str]) -> pd.DataFrame:
    """Make columns of the named levels of the index, such as the quarters of a series."""
    if levels := [name for name in frame.index.names if name not in (None, "row", *frame.columns)]:
        frame = frame.reset_index(levels)
    return frame.set_axis(column_names(frame.columns, expected), axis="columns")


def _without_blanks(cells: pd.DataFrame) -> pd.DataFrame:
    unused = [n for n in cells.columns if n.startswith("Unnamed: ") and _blank(cells[n]).all()]
    cells = cells.drop(columns=unused)
    empty = np.ones(len(cells), dtype=bool)
    # Numbers first: they rule out nearly every row at almost no cost.
    for name in sorted(cells.columns, key=lambda name: cells[name].dtype.kind == "O"):
        if empty.any():
            empty[empty] = _blank(cells[name][empty])
    return cells[~empty] if empty.any() else cells


def _blank(column: pd.Series) -> np.ndarray:
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    codes, texts = distinct_texts(column)
    return np.array([not text for text in texts], dtype=bool)[codes]
