"""Experiments on a settled market: a bank's deviations, the margin war, the value of search."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from creditlab._progress import progress
from creditlab._validate import number, numbers, whole_number
from creditlab.errors import ConvergenceError
from creditlab.lending_market._limit import Limit
from creditlab.lending_market.market import Market
from creditlab.lending_market.scorecards import gini

_WARM_UP = 3  # rounds before a change; the paper finds that prices need three to settle


def deviate(
    market: Market,
    *,
    score_power: ArrayLike | None = None,
    margin: ArrayLike | None = None,
    wait: int = 3,
    applicants: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Let bank 0 change its scorecard, its margin or both, and read its results `wait` rounds on.

    There is a row for each combination of values. `gini_gain` is a difference. `profit_gain` is the
    proportional change from the bank's profit in the same round had it changed nothing, and is
    missing if that is not positive. Without `applicants` the market is the exact limit; with them,
    each row is a separate simulation, whose baseline is the round before its change.
    """
    rounds = _WARM_UP + 1 + whole_number("wait", wait, at_least=0)
    seed = whole_number("seed", seed, at_least=0)
    powers = numbers("score_power", market._powers[0] if score_power is None else score_power)
    margins = numbers("margin", market._margins[0] if margin is None else margin)
    if not (powers.size and margins.size):
        raise ValueError("score_power and margin must each hold at least one value; got none")
    unchanged = market.limit(rounds).by_bank["profit"].iloc[-market.banks] if not applicants else 0
    rows: list[dict[Any, Any]] = []
    for power, target in progress(list(product(powers.flat, margins.flat)), "Deviations"):
        change = {
            "score_power": [power, *market._powers[1:]],
            "margin": [target, *market._margins[1:]],
        }
        if applicants is None:
            history = market.limit(rounds, {_WARM_UP: change})
        else:
            own_seed = seed * powers.size * margins.size + len(rows)
            history = market.simulate(rounds, applicants, own_seed, {_WARM_UP: change})
        bank = history.by_bank.iloc[:: market.banks]
        before = bank["profit"].iloc[_WARM_UP - 1] if applicants else unchanged
        after = bank.iloc[-1]
        old_gini, new_gini = gini([market._powers[0], power], market.default_rate)
        gain = after["profit"] / before - 1 if before > 0 else np.nan
        rows.append(
            {"score_power": power, "margin": target, "gini_gain": new_gini - old_gini}
            | after.drop("loans").to_dict()
            | {"profit_gain": gain}
        )
    return pd.DataFrame(rows)


def gini_slope(deviations: pd.DataFrame) -> float:
    """Regress `profit_gain` on `gini_gain` through the origin, in a table from `deviate`."""
    x, y = deviations["gini_gain"].to_numpy(), deviations["profit_gain"].to_numpy()
    if not x.any() or np.isnan(y).any():
        raise ValueError("deviations must vary score_power, for a bank that was making a profit")
    return float(x @ y / (x @ x))


def margin_war(market: Market, margins: ArrayLike) -> pd.DataFrame:
    """Follow best responses: one bank finds its best of `margins`, and then all banks copy it.

    The war starts from bank 0's margin, and ends at the first margin to come round again. If the
    last row's `best_response` is its `margin`, that is a symmetric equilibrium; otherwise the
    margins cycle. `profit` is a bank's when all charge `margin`.
    """
    menu = numbers("margins", margins, at_least=0, below=1).ravel()
    common, rows = float(market._margins[0]), {}
    while common not in rows:
        options = deviate(replace(market, margin=common), margin=np.append(common, menu))
        profits = options["profit"].round(14)  # staying put wins a tie
        if not profits.any():
            raise ConvergenceError(f"no margin wins any loans at {common:g}; raise the rate_cap")
        best = float(options["margin"].iloc[profits.argmax()])
        rows[common] = (common, profits.iloc[0], best, profits.max())
        common = best
    columns = ["margin", "profit", "best_response", "best_profit"]
    return pd.DataFrame(list(rows.values()), columns=columns).rename_axis("step")


def sweep(market: Market, parameter: str, values: Iterable[Any], rounds: int = 6) -> pd.DataFrame:
    """Tabulate the whole market's last round, in the limit, for each value of one parameter."""
    if parameter not in market.__dataclass_fields__:
        raise ValueError(f"parameter must be a field of Market; got {parameter!r}")
    values = list(values)
    rows = [
        replace(market, **{parameter: value}).limit(rounds).by_round.iloc[-1]
        for value in progress(values, parameter)
    ]
    return pd.DataFrame(rows, index=pd.Index(values, name=parameter, tupleize_cols=False))


def search_costs(market: Market, *, cost_per_offer: float, fallback_rate: float) -> pd.DataFrame:
    """Tabulate an applicant's expected cost for each number of offers that she might check.

    The cost is her interest rate, or `fallback_rate` if she gets no loan, plus `cost_per_offer`
    (a share of the loan) for each bank asked. In the column `alone` the rest of the market shops
    as before. In `everyone` all applicants change together, and the banks reprice.
    """
    cost = number("cost_per_offer", cost_per_offer, at_least=0)
    fallback = number("fallback_rate", fallback_rate, at_least=0)

    def expected_cost(offers: int, prices: Any) -> float:
        shopper = replace(market, offers_checked=offers, price_blind_share=0.0)
        loans = Limit(shopper).book(prices).loans
        paid = loans[loans > 0] @ prices[loans > 0]
        return float(paid + (1 - loans.sum()) * fallback + cost * offers)

    standing, counts = market.limit().prices[-1], range(1, market.banks + 1)
    columns = {
        "alone": [expected_cost(offers, standing) for offers in counts],
        "everyone": [
            expected_cost(offers, replace(market, offers_checked=offers).limit().prices[-1])
            for offers in counts
        ],
    }
    return pd.DataFrame(columns, index=pd.Index(counts, name="offers_checked"))
