"""The four pricing rules, as conditions on price."""

from collections.abc import Callable

import numpy as np

from creditlab._validate import Floats
from creditlab.adverse_selection._curves import HUGE
from creditlab.adverse_selection._search import LOG_SHARE_FLOOR, downcrossings
from creditlab.adverse_selection._takers import Responses

_ROWS_AT_ONCE = 256  # bounds the memory of the table of segments by prices


def optimal_prices(
    responses: Responses, odds: Floats, cost: Floats, lgd: float, rate_cap: float | None
) -> Floats:
    """Return each segment's most profitable price, or NaN where every price loses money."""

    def slope(price: Floats, odds: Floats, cost: Floats) -> Floats:
        """The slope of profit, per good loan booked."""
        takers = responses.takers(price, odds)
        losses_shed = lgd * np.minimum(takers.odds, HUGE) * takers.bads_hazard
        return 1 - takers.goods_hazard * (price - cost) + losses_shed

    def log_profit(price: Floats, odds: Floats, cost: Floats) -> Floats:
        takers = responses.takers(price, odds)
        return takers.log_goods + np.log(np.maximum(price - cost - lgd * takers.odds, 0.0))

    grid = responses.grid[responses.takers(responses.grid, 0.0).log_goods > LOG_SHARE_FLOOR]
    batches = [slice(row, row + _ROWS_AT_ONCE) for row in range(0, odds.size, _ROWS_AT_ONCE)]
    return np.concatenate(
        [_highest_peaks(slope, log_profit, grid, rate_cap, odds[at], cost[at]) for at in batches]
    )


def zero_risk_price(responses: Responses, odds: float, cost: float) -> float | None:
    """Maximise (price - cost) times demand, as a lender would who expects no defaults."""

    def slope(price: Floats, cost: Floats) -> Floats:
        return 1 - responses.takers(price, odds).hazard * (price - cost)

    def log_revenue(price: Floats, cost: Floats) -> Floats:
        return responses.takers(price, odds).log_demand + np.log(np.maximum(price - cost, 0.0))

    grid = responses.grid[responses.takers(responses.grid, odds).log_demand > LOG_SHARE_FLOOR]
    return price_or_none(_highest_peaks(slope, log_revenue, grid, None, np.array([cost]))[0])


def constant_margin_price(
    responses: Responses, odds: float, cost: float, lgd: float, margin: float
) -> float | None:
    """Return the lowest price that earns `margin` on each loan."""

    def shortfall(price: Floats) -> Floats:
        return margin - responses.takers(price, odds).margin(price, cost, lgd)

    return _lowest_root(shortfall, responses.grid)


def naive_price(responses: Responses, odds: float, cost: float, lgd: float) -> float | None:
    """Return the lowest price that looks best to a lender who takes the default rate as given."""

    def perceived_slope(price: Floats) -> Floats:
        takers = responses.takers(price, odds)
        return 1 - takers.hazard * (price - cost - lgd * np.minimum(takers.odds, HUGE))

    return _lowest_root(perceived_slope, responses.grid)


def price_or_none(price: float) -> float | None:
    return None if np.isnan(price) else float(price)


def _lowest_root(condition: Callable[[Floats], Floats], grid: Floats) -> float | None:
    if condition(grid[:1])[0] <= 0:
        return 0.0
    _, roots = downcrossings(condition, grid)
    if not roots.size:
        return None
    # Where a curve ends, the condition can jump through zero. Land on the side that meets it.
    lowest = roots.min(keepdims=True)
    return float(lowest[0] * (1 + 2e-14 * (condition(lowest)[0] > 0)))


def _highest_peaks(
    slope: Callable[..., Floats],
    log_value: Callable[..., Floats],
    grid: Floats,
    rate_cap: float | None,
    *parameters: Floats,
) -> Floats:
    """Compare every local peak with the highest price allowed, for each row of parameters."""
    cap = rate_cap or np.inf
    if capped := cap < grid[-1]:
        grid = np.append(grid[grid < cap], cap)
    rows, peaks = downcrossings(slope, grid, *parameters)
    prices = np.full(parameters[0].size, grid[-1])
    with np.errstate(divide="ignore"):
        at_end = log_value(prices, *parameters)
        at_peaks = log_value(peaks, *(column[rows] for column in parameters))
    best = at_end.copy()
    np.maximum.at(best, rows, at_peaks)
    highest = at_peaks == best[rows]
    prices[rows[highest]] = peaks[highest]
    # A heavy tail can keep the objective rising, or level, out to the end of the grid.
    if not capped and np.any((at_end > best - 1e-9) & (at_end > LOG_SHARE_FLOOR / 2)):
        raise ValueError(
            f"no price is best: earnings have not begun to fall by a price of {grid[-1]:.3g}, "
            "because willingness to pay has so heavy a tail. Use a lighter tail, or a rate_cap"
        )
    return np.where(best > -np.inf, prices, np.nan)
