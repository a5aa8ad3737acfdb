"""How debtors expect house prices, balances, incomes and the common shock to move."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from creditlab._validate import Floats, number, numbers

# Three-point Gauss-Hermite quadrature for a standard normal.
SURPRISES, SURPRISE_WEIGHTS = np.sqrt(3) * np.array([-1.0, 0.0, 1.0]), np.array([1, 4, 1]) / 6
QUINTILES = 5


@dataclass(frozen=True, kw_only=True)
class Process:
    """x' = intercept + persistence x + term L + sd e, with e standard normal and L periods left.

    For prices and balances x is the log. For the common shock it is the level.
    """

    intercept: float = 0.0
    persistence: float = 1.0
    sd: float = 0.0
    term: float = 0.0

    def __post_init__(self) -> None:
        for name in ("intercept", "persistence", "term"):
            object.__setattr__(self, name, number(name, getattr(self, name)))
        object.__setattr__(self, "sd", number("sd", self.sd, at_least=0))


BalanceProcess = Process | Literal["amortise"]


def next_level(
    process: BalanceProcess, level: Floats, term: Floats | float, surprise: Floats
) -> Floats:
    """Move a price or a balance on by one period. "amortise" repays in equal parts."""
    if not isinstance(process, Process):
        return np.asarray(level * (1 - 1 / term) + 0 * surprise)
    growth = np.exp(process.intercept + process.term * term + process.sd * surprise)
    return np.asarray(
        np.where(level > 0, level.clip(min=1e-300) ** process.persistence, 0) * growth
    )


def estimate_transitions(panel: pd.DataFrame) -> tuple[Process, Process]:
    """Fit the paper's (30) to a checked panel's consecutive rows: prices, then balances."""
    now, then = panel.iloc[:-1], panel.iloc[1:]
    follows = (now["loan"].to_numpy() == then["loan"].to_numpy()) & (np.diff(panel["step"]) == 1)
    fitted = []
    for name in ("price", "balance"):
        before, after = now[name].to_numpy(), then[name].to_numpy()
        usable = follows & (before > 0) & (after > 0)
        if usable.sum() < 10:
            raise ValueError(
                f"a dynamic model needs a positive {name} in 10 pairs of consecutive periods; "
                f"got {usable.sum()}. Number the periods in steps of 1, or use discount=0"
            )
        term = now["term"].to_numpy()[usable] * (name == "balance")
        fitted.append(_regress(np.log(before[usable]), np.log(after[usable]), term))
    return fitted[0], fitted[1]


def _regress(before: Floats, after: Floats, term: Floats) -> Process:
    """Fit the change, so that a regressor that never varies gets no weight."""
    regressors, change = np.column_stack([before, term]), after - before
    centred = regressors - regressors.mean(axis=0)
    centred[:, np.ptp(regressors, axis=0) == 0] = 0
    slopes = np.linalg.lstsq(centred, change - change.mean())[0]
    return Process(
        intercept=change.mean() - regressors.mean(axis=0) @ slopes,
        persistence=1 + slopes[0],
        term=slopes[1],
        sd=float(np.std(change - centred @ slopes)),
    )


class IncomeChain(NamedTuple):
    """Unobserved income as a Markov chain, whose start depends on the quintile of the payment."""

    levels: Floats
    moves: Floats
    by_quintile: Floats


NO_INCOME = IncomeChain(np.zeros(1), np.ones((1, 1)), np.ones((QUINTILES, 1)))


def income_chain(survey: pd.DataFrame, points: int) -> IncomeChain:
    """Cut a survey's incomes into equal groups. Without `previous_income`, they are permanent."""
    if not isinstance(survey, pd.DataFrame) or not {"income", "payment"} <= set(survey.columns):
        raise ValueError("income must be a DataFrame with the columns income and payment")
    income = numbers("the survey's income", survey["income"], above=0)
    edges = np.quantile(income, np.arange(1, points) / points)
    group = np.searchsorted(edges, income)
    counts = np.zeros((QUINTILES, points))
    np.add.at(counts, (quintile(numbers("the survey's payment", survey["payment"])), group), 1)
    if not (counts.sum(axis=0).all() and counts.sum(axis=1).all()):
        raise ValueError(
            f"the survey must vary enough to fill {points} groups of income and 5 of payment; "
            f"got {len(survey)} rows"
        )
    levels, moves = np.bincount(group, income) / np.bincount(group), np.eye(points)
    if "previous_income" in survey:
        before = np.log(numbers("the survey's previous_income", survey["previous_income"], above=0))
        law = _regress(before, np.log(income), np.zeros(income.size))
        distance = np.log([1e-300, *edges, 1e300]) - law.intercept
        below = ndtr((distance - law.persistence * np.log(income)[:, None]) / max(law.sd, 1e-9))
        moves = np.array([np.diff(below[group == at]).mean(axis=0) for at in range(points)])
    return IncomeChain(levels, moves, counts / counts.sum(axis=1, keepdims=True))


def quintile(values: Floats) -> np.ndarray:
    """Number each value's quintile from 0. Equal values share one."""
    return np.searchsorted(np.quantile(values, np.arange(1, QUINTILES) / QUINTILES), values)
