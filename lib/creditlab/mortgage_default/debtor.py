"""A debtor who decides, period by period, whether to go on paying."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from creditlab._validate import number, numbers
from creditlab.mortgage_default._stopping import States, Stopping
from creditlab.mortgage_default.grids import Grid, shock_axis
from creditlab.mortgage_default.processes import NO_INCOME, BalanceProcess, Process


@dataclass(frozen=True, kw_only=True)
class Debtor:
    """Preferences and expectations. A period is a quarter.

    The slopes, `type_sd` and `beliefs` default to model VIII of Carranza and Navarro, with money in
    tens of their Table 1's units. They do not print `prices` and `balances`, so those are ours.

    Parameters
    ----------
    price, balance, term, income
        The effect of each on the payoff of paying. Default pays zero, and ends the problem.
    discount
        The discount factor; 0 makes the debtor myopic.
    type_sd
        The spread of permanent types in a population of such debtors.
    beliefs
        How the common shock is expected to move.
    prices, balances
        How their logs are expected to move. With "amortise", b' = b (1 - 1/L).
    """

    price: float = 0.092
    balance: float = -0.463
    term: float = -0.021
    income: float = 0.0
    discount: float = 0.97
    type_sd: float = 3.006**0.5
    beliefs: Process = Process(intercept=-2.271, persistence=-0.506, sd=0.237**0.5)
    prices: Process = Process(intercept=0.016, persistence=0.998, sd=0.06)
    balances: BalanceProcess = Process(intercept=-0.098, persistence=1.003, term=0.002, sd=0.05)
    grid: Grid = field(default=Grid(prices=32, balances=48, shocks=9, types=41), repr=False)

    def __post_init__(self) -> None:
        for name in ("price", "balance", "term", "income"):
            number(name, getattr(self, name))
        number("discount", self.discount, at_least=0, at_most=1)
        number("type_sd", self.type_sd, at_least=0)
        for name in ("beliefs", "prices", "balances"):
            value = getattr(self, name)
            if not (isinstance(value, Process) or (name, value) == ("balances", "amortise")):
                raise ValueError(f"{name} must be a Process; got {value!r}")
        number(
            "the persistence of beliefs (1 unless given)",
            self.beliefs.persistence,
            above=-1,
            below=1,
        )

    @property
    def _slopes(self) -> np.ndarray:
        return np.array([self.price, self.balance, self.term, self.income], dtype=float)

    def paying_index(
        self,
        *,
        price: ArrayLike,
        balance: ArrayLike,
        term: ArrayLike,
        shock: ArrayLike = 0.0,
        permanent: float = 0.0,
    ) -> Any:
        """Return the value of paying, v, whose logistic function is the chance of paying.

        `permanent` is what lasts for the debtor's whole life: her type, plus any constant or
        effect of a fixed income. The other arguments may be arrays.

        Examples
        --------
        >>> float(Debtor().paying_index(price=8.5, balance=4, term=1, shock=1).round(3))
        -0.091
        """
        arrays = np.broadcast_arrays(
            numbers("price", price, at_least=0),
            numbers("balance", balance, at_least=0),
            numbers("term", term, at_least=1, at_most=1200),
            numbers("shock", shock),
        )
        prices, balances, terms, shocks = (array.ravel() for array in arrays)
        if np.any(terms % 1):
            raise ValueError(f"term must be a whole number of periods; got {term!r:.60}")
        level, states = number("permanent", permanent), States(prices, balances, terms)
        index = np.column_stack(states) @ self._slopes[:3] + shocks + level
        if self.discount and index.size:
            # States of very different sizes get grids of their own, so that none blurs another.
            sizes = np.log(np.column_stack([prices, balances]).clip(min=1e-9)) / np.log(4)
            _, group = np.unique(
                np.column_stack([sizes, shocks / 8]) // 1, axis=0, return_inverse=True
            )
            for rows in (group == label for label in range(group.max() + 1)):
                near = States(*(column[rows] for column in states))
                index[rows] += self.discount * self._option_value(near, shocks[rows], level)
        return index.reshape(arrays[0].shape)[()]

    def _option_value(self, states: States, shocks: np.ndarray, level: float) -> np.ndarray:
        transitions, beliefs = (self.prices, self.balances), self.beliefs
        problem = Stopping(states, transitions, NO_INCOME, float(self.discount), self.grid)
        distinct, which = np.unique(shocks, return_inverse=True)
        law = beliefs.intercept, beliefs.persistence, beliefs.sd
        axis, at = shock_axis(distinct, *law, self.grid.shocks), problem.locate(states)
        (values,) = problem.each_type(lambda _: problem.solve(self._slopes, level, axis, at), 1)
        return np.asarray(np.sum(values[..., 0] * axis.weights[which], axis=1))

    def default_probability(self, **state: Any) -> Any:
        """Return the chance of default in this period, with the arguments of `paying_index`."""
        return expit(-self.paying_index(**state))
