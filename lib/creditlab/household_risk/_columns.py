"""Checks of the tables that users supply."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from creditlab._reading import require, require_columns
from creditlab._reading.checks import from_file
from creditlab._validate import in_words, within

REQUIRED = None
ColumnRules = Mapping[str, tuple[float | None, dict[str, float]]]  # a default, and bounds


def checked(
    name: str, table: Any, keys: list[str], rules: ColumnRules, *, may_be_empty: bool = False
) -> pd.DataFrame:
    """Return a copy with the defaults filled in, or name the column and row at fault."""
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"{name} must be a DataFrame; got {table!r:.60}")
    needed = keys + [column for column, (default, _) in rules.items() if default is REQUIRED]
    if len(table) == 0:
        if not may_be_empty:
            raise ValueError(f"{name} must have at least one row; it has none")
        table = table.reindex(columns=table.columns.union(needed, sort=False))
    require_columns(name, table, needed)
    table = table.copy()

    def word(position: int, problem: str) -> str:
        place = f"in row {table.index[position]}" if from_file(table) else f"at position {position}"
        return f"{problem} {place}"

    for key in keys:
        require(table[key].notna(), f"the column {key} of {name} must be present", table[key], word)
    for column, (default, bounds) in rules.items():
        given = table[column] if column in table else pd.Series(default, table.index)
        values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
        rule = f"the column {column} of {name} must be {in_words(bounds)}"
        require(within(values, bounds), rule, given, word)
        table[column] = values
    return table.reset_index(drop=True)


def weighted_quantiles(values: Any, weights: Any, levels: Any) -> Any:
    """Return quantiles under survey weights."""
    return np.quantile(
        np.asarray(values), levels, weights=np.asarray(weights), method="inverted_cdf"
    )
