"""Tables of loan offers: a row an offer, with its price, whether it was taken, and any default."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from creditlab._validate import numbers, whole_number
from creditlab.adverse_selection.segment import Segment


def synthetic_offers(
    segment: Segment, *, prices: ArrayLike, offers: int, seed: int
) -> pd.DataFrame:
    """Simulate a price test in which each applicant is offered one of `prices` at random.

    The columns are `price`, `accepted`, and `default`: 1 or 0 on a loan, missing on an offer
    that was turned down.
    """
    menu = numbers("prices", prices, at_least=0).ravel()
    if not menu.size:
        raise ValueError("prices must hold at least one price; got none")
    rng = np.random.default_rng(whole_number("seed", seed, at_least=0))
    price = rng.choice(menu, whole_number("offers", offers, at_least=1))
    accepted = rng.random(price.size) < segment.demand(price)
    default = rng.random(price.size) < segment.default_rate(price)
    return pd.DataFrame(
        {"price": price, "accepted": accepted, "default": np.where(accepted, default, np.nan)}
    )


def checked_offers(offers: pd.DataFrame, also: Sequence[str] = ()) -> pd.DataFrame:
    """Return what is needed, with `accepted` and `default` as booleans, or say what is wrong."""
    if not isinstance(offers, pd.DataFrame):
        raise ValueError(f"offers must be a DataFrame; got {type(offers).__name__}")
    if "accepted" not in offers.columns and "default" in offers.columns:
        offers = offers.assign(accepted=offers["default"].notna())
    needed = list(dict.fromkeys(["price", "accepted", "default", *also]))
    if missing := [name for name in needed if name not in offers.columns]:
        raise ValueError(f"offers lacks the columns {missing}; it has {list(offers.columns)}")

    def require(column: str, allowed: pd.Series, rule: str) -> None:
        for row in np.flatnonzero(~allowed.to_numpy(dtype=bool, na_value=False))[:1]:
            value = offers[column].tolist()[row]
            raise ValueError(f"{column} must be {rule}; got {value!r} in row {offers.index[row]}")

    price, accepted, default = (
        pd.to_numeric(offers[name], errors="coerce").astype(float) for name in needed[:3]
    )
    require("price", price.between(0, np.inf, inclusive="left"), "a number of at least 0")
    require("accepted", accepted.isin([0, 1]), "0 or 1")
    require("default", (accepted == 0) | default.isin([0, 1]), "0 or 1 on an accepted offer")
    nothing = offers["default"].isna() | (default == 0)
    require("default", (accepted == 1) | nothing, "0 or missing on an offer that was turned down")
    for name in also:
        require(name, offers[name].notna(), "present")

    table = offers[needed].assign(price=price, accepted=accepted == 1, default=default == 1)
    loans = table[table["accepted"]]
    for outcome, word in ((True, "defaulted"), (False, "repaid")):
        distinct = loans.loc[loans["default"] == outcome, "price"].nunique()
        if distinct < 2:
            raise ValueError(
                f"offers must include {word} loans at two or more prices; got {distinct}. "
                "A response to price cannot be measured without them"
            )
    return table.reset_index(drop=True)
