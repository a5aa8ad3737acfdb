"""From cells to a table of numbers, flags, periods and labels."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np
import pandas as pd

from creditlab._reading.cells import Source, load
from creditlab._reading.checks import require, require_columns
from creditlab._reading.fields import Field, field_for, our_names
from creditlab._reading.flags import holds_flags, to_flags
from creditlab._reading.headers import header_key, says_percent
from creditlab._reading.labels import rounded_ids, to_labels
from creditlab._reading.numerals import Numerals, hundredths
from creditlab._reading.periods import to_periods
from creditlab._reading.sheet import Sheet
from creditlab._validate import one_of

Percent = bool | Collection[str] | Mapping[str, bool] | None

_NUMERIC = ("number", "rate")
_MOSTLY = 0.8  # the share of numbers at which a column's other cells look like mistakes


class Options(TypedDict, total=False):
    """The keywords of every reader. Each is needed only when an error asks for it.

    Attributes
    ----------
    decimal
        "." or ",": the decimal mark.
    dayfirst
        Whether 03/04/1999 is the 3rd of April.
    percent
        True if rates without a percent sign are in percent, False if they are fractions, or the
        names of the columns that are in percent, or a mapping from names to True or False.
    encoding
        The code page of a text file that is not Unicode, such as "cp1250".
    sheet
        The name of the sheet in a workbook.
    member
        The name of the file in a zip.
    """

    decimal: str | None
    dayfirst: bool | None
    percent: Percent
    encoding: str | None
    sheet: str | None
    member: str | None


def read_table(
    source: Source,
    fields: Mapping[str, Field],
    columns: Mapping[str, str] | None = None,
    *,
    name: str = "the table",
    partial: bool = False,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    percent: Percent = None,
    encoding: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
) -> pd.DataFrame:
    """Read a table whose `fields` are known. Other columns are kept, as numbers if they are.

    The index is each row's number in the file, or a DataFrame's own, for later checks to cite.
    A `partial` table is one of two that share `columns` and `percent`, so it may lack their names.

    Examples
    --------
    >>> typed = pd.DataFrame({"APR": ["12,5%", "9%"], "Amount": ["1.234,50", "800"]})
    >>> read_table(typed, {"price": Field("rate")}, {"apr": "price"})
       price  Amount
    0  0.125  1234.5
    1  0.090   800.0
    """
    columns = _checked_arguments(columns, decimal, dayfirst)
    spellings = {word: ours for ours, f in fields.items() for word in (*f.aliases, ours)} | columns
    targets = {header_key(word): ours for word, ours in spellings.items()}

    def stays_text(header: str) -> bool:
        field = fields.get(targets.get(header_key(header), ""))
        return field is not None and field.kind in ("id", "label", "period")

    found = load(
        source,
        spellings,
        stays_text,
        encoding=encoding,
        sheet=sheet,
        member=member,
        decimal=decimal,
    )
    names = our_names(list(found.cells.columns), fields, columns, partial)
    require_columns(
        name,
        pd.DataFrame(columns=list(names.values())),
        [ours for ours, field in fields.items() if field.required],
        ". Name yours with columns={'your header': 'our name'}",
    )
    if found.cells.empty:
        raise ValueError(f"{name} has a header but no rows")
    by_header = {header: field_for(ours, fields) for header, ours in names.items()}
    converter = _Converter(
        sheet=found,
        numerals={
            header: Numerals(header, found.cells[header])
            for header, field in by_header.items()
            if found.cells[header].dtype.kind == "O" and (not field or field.kind in _NUMERIC)
        },
        in_percent=_percent_by_header(percent, names, by_header, partial),
        from_frame=isinstance(source, pd.DataFrame),
        decimal=decimal,
        dayfirst=dayfirst,
    )
    table = pd.DataFrame({names[h]: converter.convert(h, f) for h, f in by_header.items()})
    return table.drop(columns=_saved_index(table))


@dataclass(frozen=True, kw_only=True)
class _Converter:
    """What is known of a whole table when one column is converted."""

    sheet: Sheet
    numerals: dict[str, Numerals]
    in_percent: dict[str, bool]
    from_frame: bool
    decimal: str | None
    dayfirst: bool | None

    @cached_property
    def _marks(self) -> frozenset[str]:
        return self.sheet.marks.union(*(numerals.marks for numerals in self.numerals.values()))

    def convert(self, header: str, field: Field | None) -> pd.Series:
        column = self.sheet.cells[header]
        if field is None:
            return self._extra(header, column)
        if field.kind == "period":
            return to_periods(header, column, self.dayfirst)
        if field.kind in ("id", "label"):
            keep = self.from_frame and column.dtype.kind in "iu"
            labels = column if keep else to_labels(column)
            if field.kind == "id":
                require(labels.notna(), f"{header} must be present", column)
                require(
                    ~rounded_ids(labels),
                    f"{header} was rounded by a spreadsheet, so export it again as text",
                    column,
                )
            return labels
        if field.kind == "flag":
            if header in self.sheet.codes and not holds_flags(column):
                column = self.sheet.codes[header]  # under labels such as "repaid"
            return to_flags(header, column)
        if header in self.sheet.codes and not self.numerals[header].readable.all():
            return self.sheet.codes[header].astype(float)
        return self._numbers(header, column, field.usual_limit if field.kind == "rate" else None)

    def _extra(self, header: str, column: pd.Series) -> pd.Series:
        numerals = self.numerals.get(header)
        if numerals is None:
            if column.dtype.kind not in "biuf" or (
                self.from_frame and header not in self.in_percent
            ):
                return column
            if column.dtype.kind == "i" and header not in self.in_percent:
                return column.astype(np.int64)
        elif self.from_frame and isinstance(column.dtype, pd.CategoricalDtype | pd.PeriodDtype):
            return column
        elif header not in self.in_percent and (numerals.has_codes or not numerals.readable.all()):
            if holds_flags(column):
                return _whole_if_possible(to_flags(header, column))
            if _MOSTLY <= numerals.readable[numerals.present].mean() < 1:
                position = int(numerals.readable.argmin())
                warnings.warn(
                    f"{header} is kept as text, because of {column.iloc[position]!r:.80} "
                    f"in row {column.index[position]}",
                    stacklevel=6,
                )
            return to_labels(column)
        return _whole_if_possible(self._numbers(header, column, None))

    def _numbers(self, header: str, column: pd.Series, usual_limit: float | None) -> pd.Series:
        if numerals := self.numerals.get(header):
            values = numerals.values(self.decimal, self._marks, self.sheet.usual_mark)
            bare = ~numerals.percent_signs
        else:
            require([column.dtype.kind in "biuf"], f"{header} must be a number", column)
            values = column.to_numpy(float, na_value=np.nan, copy=True)
            bare = np.ones(len(column), dtype=bool)

        in_percent = self.in_percent.get(header)
        if in_percent is None and usual_limit is not None:
            in_percent = says_percent(header)
            limit = usual_limit if bare.all() else 0  # beside 5%, a bare 0.5 is in doubt too
            require(
                in_percent | ~(bare & (np.abs(values) > limit)),
                f"{header} could be in percent or a fraction, so pass percent=True, "
                f"percent=[{header!r}] or percent=False",
                column,
            )
        if in_percent:
            values[bare] = hundredths(values[bare])
        return pd.Series(values, column.index)


def _checked_arguments(columns: object, decimal: object, dayfirst: object) -> dict[str, str]:
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst must be True or False; got {dayfirst!r}")
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise ValueError(f"columns must map your names to ours; got {columns!r:.80}")
    return {str(theirs): str(ours) for theirs, ours in columns.items()}


def _percent_by_header(
    percent: Percent, names: dict[str, str], fields: dict[str, Field | None], partial: bool
) -> dict[str, bool]:
    """Say whether each column is in percent, for those of which the user has spoken."""
    if percent is None:
        return {}
    if isinstance(percent, bool):
        return {header: percent for header, f in fields.items() if f and f.kind == "rate"}
    if not isinstance(percent, Collection):
        raise ValueError(f"percent must be True, False or names of columns; got {percent!r}")
    if not isinstance(percent, Mapping):
        percent = dict.fromkeys([percent] if isinstance(percent, str) else percent, True)
    headers = {header_key(header): header for header in names}
    headers |= {header_key(ours): header for header, ours in names.items()}
    if not partial and (absent := [name for name in percent if header_key(name) not in headers]):
        raise ValueError(f"percent names {absent}, which the table lacks")
    keyed = {header_key(name): bool(value) for name, value in percent.items()}
    return {headers[key]: value for key, value in keyed.items() if key in headers}


def _whole_if_possible(values: pd.Series) -> pd.Series:
    whole = (values.abs() < 2**53).all() and (values % 1 == 0).all()
    return values.astype(np.int64) if whole else values


def _saved_index(table: pd.DataFrame) -> list[str]:
    """Find the row numbers that pandas and R write under an empty first header."""
    first = table.iloc[:, 0]
    name = str(first.name)
    numbered = name.startswith("Unnamed: ") and first.dtype.kind == "i" and first.is_unique
    return [name] if numbered else []
