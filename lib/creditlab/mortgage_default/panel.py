"""Loan panels: a row for each loan in each period that it was at risk."""

from collections.abc import Mapping
from os import PathLike

import numpy as np
import pandas as pd

_REQUIRED = ["loan", "period", "price", "balance", "term", "default"]
_LONGEST_TERM = 1200


def read_panel(
    source: str | PathLike[str] | pd.DataFrame, columns: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Read a loan panel from a DataFrame or a comma-separated UTF-8 file, check it and sort it.

    ======= =======================================================================================
    loan    any identifier
    period  whole numbers in steps of 1, quarters such as "1997Q1", or dates whole months apart
    price   the home's current value, in any unit of money
    balance the debt outstanding
    term    periods left, counting this one
    default 1 in the period of default, which must be the loan's last row, and otherwise 0
    ltv     optional: the loan-to-value ratio at origination, as a fraction
    ======= =======================================================================================

    A loan may start in any period and skip some. One that is prepaid or sold simply ends.

    Parameters
    ----------
    columns
        From your column names to these.
    """
    if not isinstance(source, pd.DataFrame):
        identifiers = [old for old, new in (columns or {}).items() if new == "loan"] or ["loan"]
        source = pd.read_csv(source, dtype=dict.fromkeys(identifiers, str), encoding="utf-8-sig")
    return checked(source.rename(columns=dict(columns or {}))).drop(columns="step")


def checked(panel: pd.DataFrame) -> pd.DataFrame:
    """Return the panel sorted, with numeric columns and the periods counted from 0 as `step`."""
    if not isinstance(panel, pd.DataFrame) or panel.empty:
        raise ValueError(f"panel must be a DataFrame with at least one row; got {panel!r:.60}")
    if missing := [name for name in _REQUIRED if name not in panel.columns]:
        raise ValueError(f"panel lacks the columns {missing}; it has {list(panel.columns)}")
    table = panel.reset_index(drop=True)
    for row in np.flatnonzero(table["loan"].isna())[:1]:
        raise ValueError(f"loan is missing in row {panel.index[row]}")

    def require(allowed: pd.Series, problem: str, column: str | None = None) -> None:
        for row in np.flatnonzero(~allowed.to_numpy(dtype=bool, na_value=False))[:1]:
            loan, period = table["loan"].iloc[row], table["period"].iloc[row]
            found = f"; got {table[column].tolist()[row]!r}" if column else ""
            raise ValueError(f"loan {loan}, period {period}: {problem}{found}")

    require(table["period"].notna(), "the period is missing")
    for name in [*_REQUIRED[2:], *(["ltv"] if "ltv" in table else [])]:
        values = pd.to_numeric(table[name], errors="coerce").astype(float)
        if name == "default":
            require(values.isin([0, 1]), "default must be 0 or 1", name)
        elif name == "term":
            whole = (values % 1 == 0) & values.between(1, _LONGEST_TERM)
            require(whole, f"term must be a whole number from 1 to {_LONGEST_TERM}", name)
        else:
            require(
                values.between(0, np.inf, "left"), f"{name} must be a number of at least 0", name
            )
        table[name] = values.astype(int) if name in ("default", "term") else values

    table["step"] = _steps(table["period"])
    codes = pd.factorize(table["loan"].astype(str), sort=True)[0]
    table = table.iloc[np.lexsort((table["step"], codes))].reset_index(drop=True)
    continues = table["loan"].astype(str).eq(table["loan"].astype(str).shift())
    require(~(continues & table["step"].diff().eq(0)), "there is more than one row")
    require(~(continues & table["default"].shift().eq(1)), "there is a row after the default")
    return table


def _steps(periods: pd.Series) -> np.ndarray:
    """Count periods from the first, in the panel's own unit of time."""
    codes, labels = pd.factorize(periods)
    numeric = pd.to_numeric(pd.Series(labels).astype(str), errors="coerce")
    if (numeric % 1 == 0).all():
        return np.asarray(numeric - numeric.min(), dtype=int)[codes]
    try:
        if numeric.notna().any():
            raise ValueError
        dates = [pd.Period(str(label)).start_time for label in labels]
    except ValueError:
        raise ValueError(
            "period must hold whole numbers, quarters such as 1997Q1, or dates; "
            f"got {list(labels[:3])} and so on"
        ) from None
    months = np.array([12 * date.year + date.month for date in dates])
    months -= months.min()
    return np.asarray(months // max(np.gcd.reduce(months), 1))[codes]
