"""Checks of the tables that users supply."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from creditlab._validate import numbers

REQUIRED = None
Rules = Mapping[str, tuple[float | None, dict[str, float]]]  # each column's default and bounds


def checked(name: str, table: Any, keys: list[str], rules: Rules) -> pd.DataFrame:
    """Return a copy with the defaults filled in, or name the column and row at fault."""
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise ValueError(f"{name} must be a DataFrame with at least one row; got {table!r:.60}")
    needed = keys + [column for column, (default, _) in rules.items() if default is REQUIRED]
    if missing := [column for column in needed if column not in table.columns]:
        raise ValueError(f"{name} lacks the columns {missing}; it has {list(table.columns)}")
    table = table.reset_index(drop=True)
    for key in keys:
        for row in np.flatnonzero(table[key].isna())[:1]:
            raise ValueError(f"the column {key} of {name} is missing at position {row}")
    for column, (default, bounds) in rules.items():
        given = table[column] if column in table else pd.Series(default, table.index)
        values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
        table[column] = numbers(f"the column {column} of {name}", values, **bounds)
    return table


def weighted_quantiles(values: Any, weights: Any, levels: Any) -> Any:
    """Return quantiles under survey weights."""
    return np.quantile(
        np.asarray(values), levels, weights=np.asarray(weights), method="inverted_cdf"
    )
