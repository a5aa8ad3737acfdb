"""What every format is read into."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Sheet:
    """The cells under a header, as text or as the values that the format stores.

    Attributes
    ----------
    cells
        Indexed by the row's number as a spreadsheet shows it.
    marks
        The decimal marks seen in columns that have already become numbers.
    usual_mark
        The decimal mark to assume for 1.234 when no other number settles it.
    codes
        The numbers behind Stata's labelled columns.
    """

    cells: pd.DataFrame
    marks: frozenset[str] = frozenset()
    usual_mark: str | None = None
    codes: dict[str, pd.Series] = field(default_factory=dict)


def numbered(cells: pd.DataFrame, first: int) -> pd.DataFrame:
    """Index the rows by their numbers in the file."""
    return cells.set_axis(pd.RangeIndex(first, first + len(cells), name="row"))
