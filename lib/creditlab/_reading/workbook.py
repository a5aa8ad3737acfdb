"""Excel workbooks: pick the sheet, and keep what a cell's format says about its value."""

import io
import re
import warnings
import zlib
from collections.abc import Collection
from contextlib import closing
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

import openpyxl
import pandas as pd
from openpyxl.cell.read_only import EMPTY_CELL

from creditlab._reading.files import check_cells
from creditlab._reading.headers import SEARCHED_ROWS, column_names, find_header
from creditlab._reading.numerals import ShownAsPercent
from creditlab._reading.sheet import Sheet, numbered
from creditlab._reading.texts import EXACT_DIGITS

_SHEET_ROWS = 1_048_576
_PERCENT_FORMAT = re.compile(r"[0#] ?%")
_PADDED_FORMAT = re.compile(r"00+")


def read_workbook(data: bytes, expected: Collection[str], sheet: str | None) -> Sheet:
    """Read the sheet named, or else the only one that has the expected headers."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            rows = _read_rows(data, expected, sheet)
    except (BadZipFile, zlib.error, KeyError, OSError, ParseError) as error:
        raise ValueError(f"the workbook is damaged: {error}") from None
    header = find_header(rows, expected)
    width = max(map(len, rows), default=0)
    padded = [row + [None] * (width - len(row)) for row in rows[header.position :]]
    grid = pd.DataFrame(padded, dtype=object)
    names = column_names(grid.iloc[0] if len(grid) else [], expected)
    return Sheet(numbered(grid.iloc[1:].set_axis(names, axis="columns"), header.position + 2))


def _read_rows(data: bytes, expected: Collection[str], sheet: str | None) -> list[list[Any]]:
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        chosen = _choose(book.worksheets, expected, sheet)
        rows: list[list[Any]] = []
        valueless, width = set(), 1
        for n, cells in enumerate(_whole(chosen).iter_rows()):
            rows.append(_trimmed([_value(cell) for cell in cells]))
            width = max(width, len(cells))
            check_cells(len(rows), width)
            if n >= _SHEET_ROWS:
                raise ValueError(f"the workbook is damaged: it has over {_SHEET_ROWS:,} rows")
            if any(cell.value is None and cell is not EMPTY_CELL for cell in cells):
                valueless.add(n)
    if valueless:
        # A formula that was never calculated has no value. Show it, rather than an empty cell.
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True)) as book:
            typed = _whole(book[chosen.title]).iter_rows(values_only=True)
            for n, formulas in enumerate(islice(typed, max(valueless) + 1)):
                if n in valueless:
                    values = rows[n] + [None] * (len(formulas) - len(rows[n]))
                    pairs = zip(values, formulas, strict=False)
                    rows[n] = _trimmed([f if value is None else value for value, f in pairs])
    return rows


def _choose(sheets: list[Any], expected: Collection[str], name: str | None) -> Any:
    if name is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == str(name).strip().casefold():
                return sheet
        raise ValueError(f"sheet must be one of {[s.title for s in sheets]}; got {name!r}")
    headers = {
        sheet: find_header(list(islice(_whole(sheet).values, SEARCHED_ROWS)), expected)
        for sheet in sheets
        if sheet.sheet_state == "visible"
    }
    best = max((header.matches for header in headers.values()), default=0)
    rivals = [s for s, h in headers.items() if h.span and (2 * h.matches > best or not best)]
    if len(rivals) > 1:
        titles = [sheet.title for sheet in rivals]
        raise ValueError(f"any of the sheets {titles} could be the table; name one with sheet=")
    return (rivals or sheets)[0]


def _whole(sheet: Any) -> Any:
    """Ignore the size that a sheet declares, since some programs write it wrongly."""
    sheet.reset_dimensions()
    return sheet


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # "str": a formula that gave empty text
    if type(value) in (int, float) and (shown := cell.number_format) != "General":
        if _PERCENT_FORMAT.search(shown):
            return ShownAsPercent(value)
        if _PADDED_FORMAT.fullmatch(shown) and value % 1 == 0:
            return f"{int(value):0{len(shown)}}"
    # Excel has rounded so long a number, and as a float it will show that.
    return float(value) if type(value) is int and abs(value) >= 10**EXACT_DIGITS else value


def _trimmed(row: list[Any]) -> list[Any]:
    while row and row[-1] is None:
        row.pop()
    return row
