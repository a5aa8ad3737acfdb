"""The likelihood of a panel, and its derivatives in everything that the parameters determine."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from creditlab._compiled import in_threads
from creditlab._validate import Floats
from creditlab.mortgage_default import _kernels
from creditlab.mortgage_default._income import IncomeChain, quintile
from creditlab.mortgage_default._stopping import States, Stopping
from creditlab.mortgage_default.grids import Grid, ShockAxis
from creditlab.mortgage_default.processes import BalanceProcess, Process


class Primitives(NamedTuple):
    """The numbers that the likelihood depends on, or its derivatives in them."""

    slopes: Floats  # of price, balance, term and income
    types: Floats
    log_prior: Floats  # by loan and type, with the density of the loan's LTV
    shocks: Floats
    axis: ShockAxis | None  # None for myopic debtors


class Evaluation(NamedTuple):
    """The likelihood at one point. The last two are by type, row and income."""

    by_loan: Floats
    type_posterior: Floats
    posterior: Floats
    paying: Floats


class Likelihood:
    """A checked panel, ready to be evaluated. `period` numbers the shock that each row meets."""

    def __init__(
        self,
        panel: pd.DataFrame,
        period: np.ndarray,
        income: IncomeChain,
        discount: float,
        transitions: tuple[Process, BalanceProcess] | None,
        grid: Grid,
    ) -> None:
        self.panel, self.period, self.income = panel, period, income
        self.discount, self.transitions, self.grid = discount, transitions, grid
        self.states = States(*(panel[name].to_numpy(copy=True) for name in States._fields))
        self.paid = 1.0 - panel["default"].to_numpy()
        self.loan = pd.factorize(panel["loan"].astype(str))[0]
        self.starts = np.searchsorted(self.loan, np.arange(self.loan.max() + 2))
        first = self.starts[:-1]
        self.first_incomes = income.by_quintile[
            quintile(self.states.balance[first] / self.states.term[first])
        ]
        gaps = np.diff(panel["step"].to_numpy(), prepend=0)
        gaps[first] = 0
        lengths, self._gaps = np.unique(gaps, return_inverse=True)
        self._income_moves = np.array([np.linalg.matrix_power(income.moves, n) for n in lengths])
        self.regressors = np.column_stack(self.states).astype(float)
        self.problem: Stopping | None = None
        if discount and transitions:
            self.problem = Stopping(self.states, transitions, income, discount, grid)
            self.at = self.problem.locate(self.states)

    def indices(self, point: Primitives, states: States | None = None) -> Floats:
        """Return the value of paying by type, row and income, at the panel's states or others."""
        regressors = self.regressors if states is None else np.column_stack(states)
        payoff = np.einsum("rk,k->r", regressors, point.slopes[:3]) + point.shocks[self.period]
        payoff = np.add.outer(payoff, point.slopes[3] * self.income.levels)
        indices = payoff + point.types[:, None, None]
        problem, axis = self.problem, point.axis
        if problem is not None and axis is not None:
            at = self.at if states is None else problem.locate(states)
            weights = self.discount * axis.weights[self.period]

            def add_option(kind: int) -> None:
                values = problem.solve(point.slopes, point.types[kind], axis, at)
                indices[kind] += np.einsum("rx,rxy->ry", weights, values)

            problem.each_type(add_option, point.types.size)
        return np.asarray(indices)

    def __call__(self, point: Primitives) -> Evaluation:
        return self.of_indices(point, self.indices(point))

    def of_indices(self, point: Primitives, indices: Floats) -> Evaluation:
        """Evaluate the likelihood from values of paying that are already solved."""
        posterior, paying = np.empty_like(indices), np.empty_like(indices)

        def filtered(kind: int) -> Any:
            arguments = self.paid, self.starts, self.first_incomes, self._gaps, self._income_moves
            loglik, posterior[kind], paying[kind] = _kernels.filter_incomes(
                indices[kind], *arguments
            )
            return loglik

        joint = np.array(in_threads(filtered, range(point.types.size))).T + point.log_prior
        top = joint.max(axis=1, keepdims=True)
        weights = np.exp(joint - top)
        totals = weights.sum(axis=1, keepdims=True)
        posterior *= (weights / totals).T[:, self.loan, None]
        return Evaluation((top + np.log(totals))[:, 0], weights / totals, posterior, paying)

    def share_errors(self, evaluation: Evaluation) -> Floats:
        """Return, by period, the loans that paid less those expected to: the paper's (15)."""
        expected = np.einsum("kry,kry->r", evaluation.posterior, evaluation.paying)
        return np.asarray(np.bincount(self.period, self.paid - expected), float)

    def derivatives(self, point: Primitives, evaluation: Evaluation) -> Primitives:
        """Differentiate the total log likelihood by running the calculation in reverse."""
        errors = evaluation.posterior * (self.paid[:, None] - evaluation.paying)
        by_row_and_income = errors.sum(axis=0)
        by_row = by_row_and_income.sum(axis=1)
        on_income = by_row_and_income.sum(axis=0) @ self.income.levels
        on_slopes = np.append(np.einsum("r,rk->k", by_row, self.regressors), on_income)
        on_types, on_axis = errors.sum(axis=(1, 2)), None
        problem, axis = self.problem, point.axis
        if problem is not None and axis is not None:
            weights = self.discount * axis.weights[self.period]

            def through_option(kind: int) -> tuple[Floats, ...]:
                # Solving again costs less than keeping every type's tables in memory.
                values = problem.solve(point.slopes, point.types[kind], axis, self.at)
                by_node = np.einsum("ry,rxy->xr", errors[kind], values)
                on_weights = np.array([np.bincount(self.period, row) for row in by_node]).T
                pulls = weights[:, :, None] * errors[kind][:, None]
                return *problem.reverse(pulls, axis, self.at), self.discount * on_weights

            parts = zip(*problem.each_type(through_option, point.types.size), strict=True)
            slopes, nodes, moves, on_weights = map(np.array, parts)
            on_slopes, on_types = on_slopes + slopes.sum(axis=0), on_types + nodes.sum(axis=1)
            on_axis = ShockAxis(nodes.sum(axis=0), moves.sum(axis=0), on_weights.sum(axis=0))
        on_shocks = np.asarray(np.bincount(self.period, by_row), float)
        return Primitives(on_slopes, on_types, evaluation.type_posterior, on_shocks, on_axis)
