"""The debtor's stopping problem on a grid, read off at given states."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from creditlab._compiled import in_threads
from creditlab._validate import Floats
from creditlab.mortgage_default import _kernels
from creditlab.mortgage_default._income import IncomeChain
from creditlab.mortgage_default.grids import Grid, ShockAxis, averaging_matrix, money_axis, stencil
from creditlab.mortgage_default.processes import (
    SURPRISES,
    BalanceProcess,
    Process,
    next_level,
)

_MOST_BYTES = 10**9  # for each thread


class GridTooLargeError(ValueError):
    """The tables would not fit in memory."""


class States(NamedTuple):
    """What is observed of some debtors."""

    price: Floats
    balance: Floats
    term: np.ndarray


class Stopping:
    """All of the problem that does not depend on the parameters being estimated."""

    def __init__(
        self,
        states: States,
        transitions: tuple[Process, BalanceProcess],
        income: IncomeChain,
        discount: float,
        grid: Grid,
    ) -> None:
        self.income, self.discount = income, discount
        self._width = width = 4 if grid.interpolation == "cubic" else 2
        self._prices = prices = money_axis(states.price, grid.prices)
        self._balances = balances = money_axis(states.balance, grid.balances)
        terms = int(states.term.max()) + 2  # one to spare, for the marginal effect of the term
        self._shape = (terms, grid.shocks, income.levels.size * prices.size * balances.size)
        size = 24 * np.prod(self._shape, dtype=float) + 8 * terms * balances.size**2
        if size > _MOST_BYTES:
            raise GridTooLargeError(
                f"this grid needs {size / 1e9:.1f} GB a thread; use fewer points"
            )

        def matrix(axis: Floats, process: BalanceProcess, left: int) -> Floats:
            outcomes = next_level(process, axis[:, None], max(left, 1), SURPRISES)
            return averaging_matrix(axis, outcomes, width)

        law = transitions[1]
        if isinstance(law, Process) and not law.term:
            by_term = np.tile(matrix(balances, law, 1).T, (terms, 1, 1))
        else:
            by_term = np.array([matrix(balances, law, left).T for left in range(terms)])
        self._moves = (
            income.moves,
            matrix(prices, transitions[0], 1),
            np.ascontiguousarray(by_term),
        )
        self._workspaces: list[Floats] = []
        self._held = threading.local()

    def locate(self, states: States) -> _kernels.Stencils:
        """Place states on the grid."""
        return _kernels.Stencils(
            np.array(states.term, dtype=np.intp),
            *stencil(self._prices, states.price, self._width),
            *stencil(self._balances, states.balance, self._width),
        )

    def each_type(self, work: Callable[[int], Any], count: int) -> list[Any]:
        """Call `work` for each type, on threads that each have their own tables."""

        def lend(kind: int) -> Any:
            try:
                self._held.tables = self._workspaces.pop()
            except IndexError:
                self._held.tables = np.empty((3, *self._shape))
            result = work(kind)
            self._workspaces.append(self._held.tables)
            return result

        return in_threads(lend, range(count))

    def solve(self, slopes: Floats, level: float, axis: ShockAxis, at: _kernels.Stencils) -> Floats:
        """Return the value of next period's choice by state, next shock and income.

        `slopes` are those of price, balance, term and income, and `level` is the debtor's type.
        Call this within `each_type`.
        """
        tables, paying, _ = self._held.tables
        payoff = np.add.outer(axis.nodes + level, self._regressors @ slopes[[0, 1, 3]])
        moves = _kernels.Moves(np.ascontiguousarray(axis.moves), *self._moves)
        _kernels.induct(payoff, float(slopes[2]), self.discount, moves, tables, paying)
        values = np.empty((at.term.size, axis.nodes.size, self.income.levels.size))
        _kernels.interpolate(self._layers(tables), at, values.reshape(at.term.size, -1), False)
        return values

    def reverse(
        self, pulls: Floats, axis: ShockAxis, at: _kernels.Stencils
    ) -> tuple[Floats, Floats, Floats]:
        """Carry derivatives in the last `solve`'s result back to the slopes, nodes and moves."""
        tables, paying, on_tables = self._held.tables
        on_tables[:] = 0
        _kernels.interpolate(self._layers(on_tables), at, pulls.reshape(at.term.size, -1), True)
        moves = _kernels.Moves(np.ascontiguousarray(axis.moves), *self._moves)
        on_payoff, on_term, on_moves = _kernels.induct_adjoint(
            self.discount, moves, tables, paying, on_tables
        )
        on_slopes = np.insert(on_payoff.sum(axis=0) @ self._regressors, 2, on_term)
        return on_slopes, on_payoff.sum(axis=1), on_moves

    @property
    def _regressors(self) -> Floats:
        income, price, balance = np.meshgrid(
            self.income.levels, self._prices, self._balances, indexing="ij"
        )
        return np.column_stack([price.ravel(), balance.ravel(), income.ravel()])

    def _layers(self, tables: Floats) -> Floats:
        return tables.reshape(len(tables), -1, self._prices.size, self._balances.size)
