"""The three passes over every state and action: choosing, moving forward, and looking ahead.

An observable state is (earnings level, shock, assets, score). An action is next year's position on
the asset grid or, in the last place, default. Type 0 is the low type. Each inner loop runs over the
actions and does one job, so that the compiler can put several actions through it at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from creditlab._compiled import njit
from creditlab._validate import Floats

INFEASIBLE = -1e30  # the utility of an action that leaves nothing to consume
_OPTIONS = {"cache": True, "fastmath": {"contract", "nnan", "ninf", "nsz", "arcp"}}
_SUMMING = {"cache": True, "fastmath": True}
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


class Constants(NamedTuple):
    """The scalars of an economy that a sweep needs."""

    beta_low: float
    beta_high: float
    low_to_high: float
    high_to_low: float
    precision: float
    risk_aversion: float


@intrinsic
def _as_float(_context: Any, bits: Any) -> Any:
    """Read the 64 bits of an integer as a float."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@njit(inline="always")
def _exp(x: float) -> float:
    """exp(x) for x <= 0, to 15 digits. A call to the C library would stop a loop vectorising."""
    clipped = max(x, -700.0)
    twos = np.floor(clipped * math.log2(math.e) + 0.5)
    rest = clipped - twos * 0.6931471803691238 - twos * 1.9082149292705877e-10  # ln 2, in two parts
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    return series * _as_float((np.int64(np.int32(twos)) + 1023) << 52) if x > -700.0 else 0.0


@njit(**_OPTIONS, error_model="numpy")
def _locate(next_scores: Floats, grid: Floats, even: bool, cells: NDArray[np.uint32]) -> None:
    """Find the interval of the score grid that holds each of `next_scores`."""
    last = grid.size - 2
    if even:
        lowest, per_unit = grid[0], 1 / (grid[1] - grid[0])
        for action in range(cells.size):
            cell: Any = np.int32((next_scores[action] - lowest) * per_unit)
            cells[action] = min(max(cell, 0), last)
    else:
        for action in range(cells.size):
            cells[action] = min(max(np.searchsorted(grid, next_scores[action]) - 1, 0), last)


@njit(**_OPTIONS, error_model="numpy")
def _marginal_utility(consumption: Floats, risk_aversion: float, out: Floats) -> None:
    """Raise to the power -γ, by multiplication if γ is whole, which is ten times as fast."""
    if risk_aversion == int(risk_aversion):
        out[:] = 1.0
        for _ in range(int(risk_aversion)):
            for action in range(out.size):
                out[action] *= consumption[action]
        for action in range(out.size):
            out[action] = 1 / max(out[action], 1e-200)
    else:
        for action in range(out.size):
            out[action] = max(consumption[action], 1e-10) ** -risk_aversion


@njit(**_OPTIONS, error_model="numpy")
def _ceilings(low: Floats, high: Floats) -> tuple[float, float]:
    """Whole numbers just above each array, since only a maximum of integers vectorises."""
    low_top = high_top = -(2**62)
    for action in range(low.size):
        low_top = max(low_top, int(max(low[action], -1e18)))
        high_top = max(high_top, int(max(high[action], -1e18)))
    return low_top + 1.0, high_top + 1.0


@njit(**_SUMMING, error_model="numpy")
def _totals_but_last(low: Floats, high: Floats) -> tuple[float, float]:
    low_total = high_total = 0.0
    for action in range(low.size - 1):
        low_total += low[action]
        high_total += high[action]
    return low_total, high_total


@njit(**_OPTIONS, error_model="numpy", nogil=True)
def sweep(
    constants: Constants,
    cash: Floats,
    sure_utility: Floats,
    debts: Floats,
    grid: Floats,
    even: bool,
    lines: Floats,
    step: float,
    careful: bool,
    next_scores: Floats,
    summary: Floats,
    low_choices: Floats,
    high_choices: Floats,
    prices: Floats,
) -> float:
    """Let households with the same earnings choose, and lenders revise their reading of each act.

    A state is a position on the asset grid and a score, flattened in that order.

    Parameters
    ----------
    cash, sure_utility
        By assets, and by assets and action. The utility of borrowing is worked out here.
    lines
        By action and interval of the score grid: the intercept and slope, in next year's score, of
        each type's discounted future value and of the price of debt.
    step
        How far `next_scores` (by state and action) moves toward Bayes' rule, in place.
    careful
        Whether to measure the feedback on beliefs in the slower way that sharp choices need.
    summary
        Receives the value and the chance of repaying, each by type and state.
    low_choices, high_choices, prices
        Unless empty, receive the probabilities and the prices of debt, by state and action.

    Returns
    -------
    The largest gap between `next_scores`, as it was, and Bayes' rule.
    """
    beta_low, beta_high, low_to_high, high_to_low, precision, risk_aversion = constants
    actions, persistence = sure_utility.shape[1], 1 - low_to_high - high_to_low
    cells, utility = np.empty(actions, np.uint32), np.empty(actions)
    low, high = np.empty(actions), np.empty(actions)
    low_ratio, high_ratio, gaps = np.empty(actions), np.empty(actions), np.zeros(actions)
    low_gain, high_gain, evidence = np.empty(actions), np.empty(actions), np.empty(actions)
    price, price_slope = np.empty(debts.size), np.empty(debts.size)
    consumption, marginal = np.empty(debts.size), np.empty(debts.size)

    for state in range(cash.size * grid.size):
        held, score = divmod(state, grid.size)
        after = next_scores[state]
        if score == 0:
            utility[:] = sure_utility[held]
        # What each action is worth at the score to which it leads, and its gain from a higher one.
        _locate(after, grid, even, cells)
        for action in range(actions):
            cell, next_score = cells[action], after[action]
            low_slope, high_slope = lines[action, cell, 1], lines[action, cell, 3]
            low[action] = lines[action, cell, 0] + low_slope * next_score
            high[action] = lines[action, cell, 2] + high_slope * next_score
            low_gain[action], high_gain[action] = low_slope, high_slope
        for action in range(debts.size):
            price_slope[action] = lines[action, cells[action], 5]
            price[action] = lines[action, cells[action], 4] + price_slope[action] * after[action]
            consumption[action] = cash[held] - price[action] * debts[action]
        _marginal_utility(consumption, risk_aversion, marginal)
        if risk_aversion == 1:
            for action in range(debts.size):
                utility[action] = math.log(max(consumption[action], 1e-300))
        else:
            for action in range(debts.size):
                utility[action] = marginal[action] * consumption[action] / (1 - risk_aversion)
        for action in range(debts.size):
            utility[action] = utility[action] if consumption[action] > 1e-10 else INFEASIBLE
            gain = -marginal[action] * price_slope[action] * debts[action]
            low_gain[action] += (1 - beta_low) * gain
            high_gain[action] += (1 - beta_high) * gain
        for action in range(actions):
            low[action] = precision * (low[action] + (1 - beta_low) * utility[action])
            high[action] = precision * (high[action] + (1 - beta_high) * utility[action])

        # Logit weights. Their ratio is kept apart, since it survives where both underflow.
        low_top, high_top = _ceilings(low, high)
        for action in range(actions):
            low_log, high_log = low[action] - low_top, high[action] - high_top
            evidence[action] = high_log - low_log
            larger, ratio = _exp(max(low_log, high_log)), _exp(-abs(high_log - low_log))
            low_ratio[action] = ratio if high_log > low_log else 1.0
            high_ratio[action] = 1.0 if high_log > low_log else ratio
            low[action], high[action] = larger * low_ratio[action], larger * high_ratio[action]
        low_repay, high_repay = _totals_but_last(low, high)
        low_total, high_total = low_repay + low[-1], high_repay + high[-1]
        summary[0, 0, state] = (low_top + math.log(low_total)) / precision
        summary[0, 1, state] = (high_top + math.log(high_total)) / precision
        summary[1, 0, state], summary[1, 1, state] = low_repay / low_total, high_repay / high_total
        if prices.size:
            for action in range(actions):
                low_choices[state, action] = low[action] / low_total
                high_choices[state, action] = high[action] / high_total
            for action in range(debts.size):
                prices[state, action] = price[action]

        # Bayes' rule. A better score can attract the low type and so undo itself; where it does,
        # the step is shortened as in Newton's method.
        low_prior, high_prior = (1 - grid[score]) / low_total, grid[score] / high_total
        prior_log_odds = math.log(high_prior / low_prior)
        if careful:  # an action that is already certain cannot become likelier
            for action in range(actions):
                low_gain[action] *= 1 - low[action] / low_total
                high_gain[action] *= 1 - high[action] / high_total
        for action in range(actions):
            as_high = high_prior * high_ratio[action]
            posterior = as_high / (as_high + low_prior * low_ratio[action])
            gap = low_to_high + persistence * posterior - after[action]
            feedback = precision * (high_gain[action] - low_gain[action])
            slope = persistence * posterior * (1 - posterior) * feedback
            if careful:  # near certainty the slope is flat, and hides a cliff
                log_odds = prior_log_odds + evidence[action]
                slope = min(slope, feedback * abs(gap) / (1 + abs(log_odds)))
            after[action] += step * gap / (1 + max(-slope, 0.0))
            gaps[action] = max(gaps[action], abs(gap))
    return gaps.max()


@njit(**_OPTIONS, error_model="numpy", nogil=True)
def push(
    mass: Floats, low: Floats, high: Floats, next_scores: Floats, grid: Floats, even: bool
) -> Floats:
    """Send `mass` (type, state) through its choices and the lottery, to (action, score, type)."""
    actions = next_scores.shape[1]
    cells = np.empty(actions, np.uint32)
    # For each interval: the mass that lands in it, and that mass times its score.
    landed = np.zeros((actions, grid.size - 1, 4))
    for state in range(next_scores.shape[0]):
        _locate(next_scores[state], grid, even, cells)
        low_mass, high_mass = mass[0, state], mass[1, state]
        for action in range(actions):
            cell, score = cells[action], next_scores[state, action]
            lows, highs = low_mass * low[state, action], high_mass * high[state, action]
            landed[action, cell, 0] += lows
            landed[action, cell, 1] += highs
            landed[action, cell, 2] += lows * score
            landed[action, cell, 3] += highs * score
    arrived = np.zeros((actions, grid.size, 2))
    for action in range(actions):
        for cell in range(grid.size - 1):
            for kind in range(2):
                total, moment = landed[action, cell, kind], landed[action, cell, 2 + kind]
                upper = (moment - grid[cell] * total) / (grid[cell + 1] - grid[cell])
                arrived[action, cell, kind] += total - upper
                arrived[action, cell + 1, kind] += upper
    return arrived


@njit(**_SUMMING, error_model="numpy", nogil=True)
def expect(lines: Floats, choices: Floats, next_scores: Floats, grid: Floats, even: bool) -> Floats:
    """Average `lines` (action, interval, intercept or slope) over each state's choices."""
    cells = np.empty(next_scores.shape[1], np.uint32)
    means = np.zeros(next_scores.shape[0])
    for state in range(means.size):
        _locate(next_scores[state], grid, even, cells)
        total = 0.0
        for action in range(cells.size):
            intercept, slope = lines[action, cells[action], 0], lines[action, cells[action], 1]
            total += choices[state, action] * (intercept + slope * next_scores[state, action])
        means[state] = total
    return means
