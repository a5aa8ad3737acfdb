"""Backward induction with its adjoint, and the filter over unobserved income.

A table runs over (next shock, income, price, balance), flattened so that the axis being averaged
comes first or last. Entry L of `tables` is the expected value of next period's choice, given next
period's shock, for a debtor with L periods left.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditlab._compiled import njit
from creditlab._validate import Floats

Indices = NDArray[np.intp]
_OPTIONS = {"cache": True, "nogil": True, "fastmath": True, "error_model": "numpy"}


class Moves(NamedTuple):
    """One matrix an axis. Row i averages a function of next period's state, given state i."""

    shock: Floats
    income: Floats
    price: Floats
    balance: Floats  # by periods left, and transposed, since it acts on the last axis


class Stencils(NamedTuple):
    """Where states lie on the grid: the first neighbour on each axis, and the weights."""

    term: Indices
    first_price: Indices
    price_weights: Floats
    first_balance: Indices
    balance_weights: Floats


@njit(**_OPTIONS)
def _product(left: Floats, right: Floats, out: Floats) -> None:
    """Multiply matrices. They are too small for BLAS to pay, and the left is often banded."""
    for row in range(left.shape[0]):
        for column in range(right.shape[1]):
            out[row, column] = 0.0
        for inner in range(left.shape[1]):
            weight = left[row, inner]
            if weight != 0:
                for column in range(right.shape[1]):
                    out[row, column] += weight * right[inner, column]


@njit(**_OPTIONS)
def _average(
    values: Floats, income: Floats, price: Floats, balance: Floats, spare: Floats, out: Floats
) -> None:
    """Apply one matrix along each of income, price and balance. `values` is overwritten."""
    shocks, incomes, prices, balances = len(values), len(income), len(price), len(balance)
    _product(values.reshape(-1, balances), balance, spare.reshape(-1, balances))
    source = spare.reshape(-1, prices, balances)
    target = (values if incomes > 1 else out).reshape(-1, prices, balances)
    for block in range(len(source)):
        _product(price, source[block], target[block])
    if incomes > 1:
        for shock in range(shocks):
            _product(income, values[shock].reshape(incomes, -1), out[shock].reshape(incomes, -1))


@njit(**_OPTIONS)
def induct(
    payoff: Floats, term_slope: float, discount: float, moves: Moves, tables: Floats, paying: Floats
) -> None:
    """Fill `tables` and the chances of `paying`, by periods left, from the last period back.

    `payoff` is that of paying, by shock and by the other states, without the effect of the term.
    """
    value, spare = np.empty_like(payoff), np.empty_like(payoff)
    tables[:2] = 0.0
    for left in range(1, len(tables) - 1):
        _product(moves.shock, tables[left], value)
        for shock in range(payoff.shape[0]):
            for state in range(payoff.shape[1]):
                index = payoff[shock, state] + term_slope * left + discount * value[shock, state]
                small = math.exp(-abs(index)) if abs(index) < 37 else 0.0
                paying[left, shock, state] = (1.0 if index > 0 else small) / (1 + small)
                value[shock, state] = max(index, 0.0) + math.log(1 + small)
        balance = moves.balance[left + 1]
        _average(value, moves.income, moves.price, balance, spare, tables[left + 1])


@njit(**_OPTIONS)
def induct_adjoint(
    discount: float, moves: Moves, tables: Floats, paying: Floats, pulls: Floats
) -> tuple[Floats, float, Floats]:
    """Run `induct` in reverse, from the derivatives `pulls` of some result in each table entry.

    Returns that result's derivatives in the payoff, the term's slope and the shock's matrix.
    """
    shocks, states = tables.shape[1:]
    on_payoff, on_term, on_shock = np.zeros((shocks, states)), 0.0, np.zeros((shocks, shocks))
    on_index, spare = np.empty((shocks, states)), np.empty((shocks, states))
    income, price, shock_back = moves.income.T.copy(), moves.price.T.copy(), moves.shock.T.copy()
    for left in range(len(tables) - 2, 0, -1):
        _average(pulls[left + 1], income, price, moves.balance[left + 1].T.copy(), spare, on_index)
        for shock in range(shocks):
            for state in range(states):
                on_index[shock, state] *= paying[left, shock, state]
                on_payoff[shock, state] += on_index[shock, state]
                on_term += left * on_index[shock, state]
            for then in range(shocks):
                total = 0.0
                for state in range(states):
                    total += on_index[shock, state] * tables[left, then, state]
                on_shock[shock, then] += discount * total
        _product(shock_back, on_index, spare)
        for shock in range(shocks):
            for state in range(states):
                pulls[left, shock, state] += discount * spare[shock, state]
    return on_payoff, on_term, on_shock


@njit(**_OPTIONS)
def interpolate(tables: Floats, at: Stencils, values: Floats, reverse: bool) -> None:
    """Read `values` (row, layer) from `tables` (term, layer, price, balance), or add them back."""
    width = at.price_weights.shape[1]
    for row in range(len(at.term)):
        term = np.uint64(at.term[row])  # unsigned, to spare the check for negative indices
        for layer in range(tables.shape[1]):
            total = 0.0
            for i in range(width):
                price = np.uint64(at.first_price[row] + i)
                for j in range(width):
                    balance = np.uint64(at.first_balance[row] + j)
                    weight = at.price_weights[row, i] * at.balance_weights[row, j]
                    if reverse:
                        tables[term, layer, price, balance] += weight * values[row, layer]
                    else:
                        total += weight * tables[term, layer, price, balance]
            if not reverse:
                values[row, layer] = total


@njit(**_OPTIONS)
def filter_incomes(
    index: Floats, paid: Floats, starts: Indices, first: Floats, gaps: Indices, moves: Floats
) -> tuple[Floats, Floats, Floats]:
    """Sum each loan's likelihood over the paths of its income, for one type of debtor.

    `index` is by row and income. Loan i has the rows from `starts[i]`, and its income begins with
    the chances `first[i]`. Before each later row it moves by the matrix `moves[gaps[row]]`.

    Returns each loan's log likelihood, and the posterior and chance of paying by row and income.
    """
    incomes = index.shape[1]
    loglik, posterior, paying = np.zeros(len(first)), np.empty_like(index), np.empty_like(index)
    seen, ahead, carried = np.empty_like(index), np.empty(incomes), np.empty(incomes)
    for loan in range(len(first)):
        begin, end, product = starts[loan], starts[loan + 1], 1.0
        for row in range(begin, end):
            total = 0.0
            for now in range(incomes):
                odds = math.exp(min(max(index[row, now], -100.0), 100.0))
                paying[row, now] = odds / (1 + odds)
                seen[row, now] = (odds if paid[row] else 1.0) / (1 + odds)
                prior = first[loan, now] if row == begin else 0.0
                for before in range(incomes if row > begin else 0):
                    prior += posterior[row - 1, before] * moves[gaps[row], before, now]
                posterior[row, now] = prior * seen[row, now]
                total += posterior[row, now]
            for now in range(incomes):
                posterior[row, now] /= total
                seen[row, now] /= total
            product *= total
            if product < 1e-200 or row == end - 1:  # one log serves many rows
                loglik[loan], product = loglik[loan] + math.log(product), 1.0
        ahead[:] = 1.0
        for row in range(end - 2, begin - 1 if incomes > 1 else end, -1):
            for now in range(incomes):
                carried[now] = ahead[now] * seen[row + 1, now]
            for now in range(incomes):
                ahead[now] = 0.0
                for then in range(incomes):
                    ahead[now] += moves[gaps[row + 1], now, then] * carried[then]
                posterior[row, now] *= ahead[now]
    return loglik, posterior, paying
