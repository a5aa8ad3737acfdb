"""CSV and its relatives: find the separator and the header, then let pandas read."""

import csv
import io
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from creditlab._reading.decoding import review_assumed_text, to_utf8
from creditlab._reading.files import check_cells
from creditlab._reading.headers import SEARCHED_ROWS, Header, column_names, find_header
from creditlab._reading.numerals import marks_shown
from creditlab._reading.sheet import Sheet, numbered
from creditlab._reading.texts import as_text

_SEPARATORS = "\t;,|"
_HEAD_BYTES = 1_000_000
_TOO_WIDE = "has more cells than the header. Put quotes around a value that holds {!r}"


@dataclass(frozen=True)
class _Layout:
    """The top of a file under one separator. The rows under the header begin at byte `start`."""

    separator: str
    header: Header
    titles: list[str]
    sample: list[list[str]]
    start: int

    @property
    def first_row(self) -> int:
        return self.header.position + 2

    @property
    def fit(self) -> tuple[int, bool, int, int]:
        aligned = sum(len(row) == len(self.titles) for row in self.sample)
        return self.header.matches, self.header.span > 1, aligned, self.header.span


def read_delimited(
    data: bytes,
    expected: Collection[str],
    stays_text: Callable[[str], bool],
    encoding: str | None,
    decimal: str | None,
) -> Sheet:
    """Read plain numbers as numbers, unless their column must stay text, and all else as text."""
    data, assumed = to_utf8(data, encoding)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    layout = max((_layout(head, s, expected) for s in _SEPARATORS), key=lambda found: found.fit)
    if layout.header.span == 1:
        layout = _layout(head, ",", expected)
    names = column_names(layout.titles[: layout.header.span], expected)
    if not names or not data[layout.start :].strip():
        return Sheet(numbered(pd.DataFrame(columns=names), layout.first_row))

    cells, marks = _read_body(data, layout, [stays_text(name) for name in names], decimal)
    for _, beyond in cells.iloc[:, len(names) :].items():
        for row in beyond.index[beyond.map(as_text) != ""][:1]:
            raise ValueError(f"row {row} {_TOO_WIDE.format(layout.separator)}")
    cells = cells.iloc[:, : len(names)].set_axis(names, axis="columns")
    if assumed:
        review_assumed_text(cells)
    return Sheet(cells, marks, "." if layout.separator == "," else None)


def _layout(head: str, separator: str, expected: Collection[str]) -> _Layout:
    stream = io.StringIO(head, newline="")
    reader = csv.reader(iter(stream.readline, ""), delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in islice(reader, 2 * SEARCHED_ROWS):
            rows.append(row)
            ends.append(stream.tell())
    except csv.Error:
        pass  # a field without end, under the wrong separator: judge by the rows before it
    header = find_header(rows, expected)
    if not rows:
        return _Layout(separator, header, [], [], 0)
    start = len(head[: ends[header.position]].encode())
    return _Layout(separator, header, rows[header.position], rows[header.position + 1 :], start)


def _read_body(
    data: bytes, layout: _Layout, stays_text: list[bool], decimal: str | None
) -> tuple[pd.DataFrame, frozenset[str]]:
    width = max(len(row) for row in [layout.titles, *layout.sample])
    lines = 1 + max(data.count(end, layout.start) for end in (b"\n", b"\r"))
    check_cells(lines, width)
    samples = {
        n: [row[n].strip() for row in layout.sample if len(row) > n]
        for n, text in enumerate(stays_text)
        if not text
    }
    shown = {n: marks_shown(sample) for n, sample in samples.items()}
    marks = frozenset[str]().union(*shown.values())
    mark = decimal or ("," if marks == {","} else ".")
    looks_plain = re.compile(rf"(?:[-+]?\d*[{mark}]?\d+(?:[eE][-+]?\d+)?)?").fullmatch
    plain = {
        n
        for n, sample in samples.items()
        if mark != layout.separator and all(len(text) < 40 and looks_plain(text) for text in sample)
    }
    as_texts = {n: object for n in range(width) if n not in plain}
    cells = _parse(data, layout, width, dtype=as_texts, decimal=mark if plain else ".")
    if len(cells) < lines:
        _check_quotes(data, layout)

    # pandas' numbers stand only where the text could have meant nothing else.
    settled = decimal is not None or (layout.separator == "," and "," not in marks)
    padded = _has_padded_number(data, layout)

    def stands(n: int) -> bool:
        if cells[n].dtype.kind == "f" and (shown[n] == {mark} or settled):
            whole = not (cells[n] % 1 > 0).any()
            return not (whole and (padded or cells[n].abs().max() >= 2**53))
        return cells[n].dtype.kind == "i" and not padded

    if again := [n for n in sorted(plain) if not stands(n)]:
        texts = _parse(data, layout, width, dtype=object, usecols=again)
        for n in again:
            cells[n] = texts[n]
    return numbered(cells, layout.first_row), marks


def _parse(data: bytes, layout: _Layout, width: int, **options: Any) -> pd.DataFrame:
    # A header of the full width, so that pandas neither guesses one nor makes an index.
    header = layout.separator.join(map(str, range(width))).encode() + b"\n"
    try:
        return pd.read_csv(
            io.BytesIO(header + data[layout.start :]),
            sep=layout.separator,
            header=0,
            names=range(width),
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **options,
        )
    except pd.errors.ParserError as error:
        if wide := re.search(r"fields in line (\d+)", str(error)):
            row = int(wide[1]) + layout.first_row - 2
            raise ValueError(f"row {row} {_TOO_WIDE.format(layout.separator)}") from None
        _check_quotes(data, layout)
        raise ValueError(f"the file cannot be read as a table: {error}") from None


def _check_quotes(data: bytes, layout: _Layout) -> None:
    """Refuse a stray quotation mark, which would swallow the rows after it."""
    stream = io.TextIOWrapper(io.BytesIO(data[layout.start :]), "utf-8", newline="")
    row = layout.first_row
    try:
        for _ in csv.reader(stream, delimiter=layout.separator, skipinitialspace=True, strict=True):
            row += 1
    except csv.Error:
        raise ValueError(f"row {row} has a quotation mark that is not closed properly") from None


def _has_padded_number(data: bytes, layout: _Layout) -> bool:
    """Whether some cell is like 007, which may be a code and not the number 7."""
    separator = re.escape(layout.separator)
    # One search for each opening character, since a literal start is far faster to find.
    return any(
        re.search(rf'{before}0\d+(?:[{separator}"\r\n]|\Z)'.encode(), data)
        for before in (separator, "\n", '"')
    )
