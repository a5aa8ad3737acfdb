"""Finding the header row, and matching its words to the names of columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from creditlab._reading.texts import as_text

SEARCHED_ROWS = 100

# Only units that leave the numbers as they are, or that `says_percent` acts on.
_UNIT = re.compile(r"[(\[]\s*(in\s*)?(%|percent|per cent|pct|usd|eur|gbp|chf)\s*[)\]]$")
_PERCENT = re.compile(r"%|[(\[]\s*(in\s*)?(per ?cent|pct)\s*[)\]]", re.IGNORECASE)


class Header(NamedTuple):
    """Where the header is, how many expected words it has, and how many columns it spans."""

    position: int
    matches: int
    span: int


def header_key(header: object) -> str:
    """Return a header without its case, spaces, punctuation and unit."""
    text = unicodedata.normalize("NFKC", as_text(header)).casefold()
    return re.sub(r"[\W_]", "", _UNIT.sub("", text)) or text


def says_percent(header: str) -> bool:
    """Whether a header gives its column's unit as percent."""
    return _PERCENT.search(header) is not None


def find_header(rows: Sequence[Sequence[object]], expected: Collection[str]) -> Header:
    """Pick the row with the most expected words, or else the first that spans the table."""
    keys = {header_key(word) for word in expected}
    found = [
        Header(position, len(keys & {header_key(cell) for cell in row}), span)
        for position, row in enumerate(rows[:SEARCHED_ROWS])
        if (span := _span(row))
    ]
    if not found:
        return Header(0, 0, 0)
    best = max(found, key=lambda header: header.matches)
    usual = Counter(header.span for header in reversed(found)).most_common(1)[0][0]
    rivals = [header for header in found if header.matches == best.matches]
    return next((header for header in rivals if header.span >= usual), best)


def column_names(header: Iterable[object], expected: Collection[str]) -> list[str]:
    """Name the columns as spelled, with pandas' names for blank and repeated headers."""
    keys = {header_key(word) for word in expected}
    names: dict[str, None] = {}
    for position, cell in enumerate(header):
        name = as_text(cell) or f"Unnamed: {position}"
        if name in names and header_key(name) in keys:
            raise ValueError(f"more than one column is headed {name!r}; rename or remove one")
        while name in names:
            name = f"{name}.{position}"
        names[name] = None
    return list(names)


def _span(row: Sequence[object]) -> int:
    return next((n for n in range(len(row), 0, -1) if as_text(row[n - 1])), 0)
