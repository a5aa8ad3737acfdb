"""The chance that a bank wins an applicant, summed over the sets of rivals that she may ask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from creditlab._compiled import njit
from creditlab._validate import Floats


@njit(cache=True, fastmath=True)
def _include(before: NDArray[Any], after: NDArray[Any], unasked: Any, beaten: Any) -> None:
    """Multiply a polynomial in z by (unasked + beaten z), at every node."""
    for node in range(beaten.size):
        after[0, node] = before[0, node] * unasked[node]
    for degree in range(1, before.shape[0]):
        for node in range(beaten.size):
            after[degree, node] = (
                before[degree, node] * unasked[node] + before[degree - 1, node] * beaten[node]
            )


@njit(cache=True, fastmath=True)
def wins(
    chance: NDArray[Any],
    kind: NDArray[np.intp],
    weights: NDArray[Any],
    ticks: Floats,
    rivals: int,
    tie_rule: Floats,
    quotes: Floats,
) -> NDArray[Any]:
    """Integrate, for each quote, the chance of being in its band and beating `rivals` rivals.

    Given a node, the banks' bands are independent. The sum over sets of rivals is then the
    coefficient of z**rivals in the product of each other bank's (unasked + beaten z).

    Parameters
    ----------
    chance
        By kind of scorecard, band and node. `kind` gives each bank's.
    weights
        By integral and node. The result has a row for each integral.
    ticks
        Every bank's price in every band.
    tie_rule
        Rows of a node and a weight, for the uniform draw that settles ties.
    quotes
        Rows of bank, band and price in ticks, sorted by price.
    """
    banks, bands = ticks.shape
    nodes = chance.shape[2]
    result = np.zeros((weights.shape[0], quotes.shape[0]), chance.dtype)
    unasked = chance.sum(axis=1)
    beaten = np.zeros((banks, nodes), chance.dtype)
    # Products over the banks before and after each one let us leave out any single bank.
    before = np.zeros((banks + 1, rivals + 1, nodes), chance.dtype)
    after = np.zeros_like(before)
    before[0, 0], after[banks, 0] = 1, 1
    for draw, draw_weight in tie_rule:
        for row in range(quotes.shape[0]):
            bank, band, price = int(quotes[row, 0]), int(quotes[row, 1]), quotes[row, 2]
            if row == 0 or price != quotes[row - 1, 2]:
                beaten[:] = 0
                for rival in range(banks):
                    for its_band in range(bands):
                        if ticks[rival, its_band] >= price:
                            share = draw if ticks[rival, its_band] == price else 1.0
                            for node in range(nodes):
                                beaten[rival, node] += share * chance[kind[rival], its_band, node]
                for first in range(banks):
                    last = banks - 1 - first
                    _include(before[first], before[first + 1], unasked[kind[first]], beaten[first])
                    _include(after[last + 1], after[last], unasked[kind[last]], beaten[last])
            for node in range(nodes):
                won = before[bank, 0, node] * after[bank + 1, rivals, node]
                for degree in range(1, rivals + 1):
                    won += before[bank, degree, node] * after[bank + 1, rivals - degree, node]
                won *= draw_weight * chance[kind[bank], band, node]
                for integral in range(weights.shape[0]):
                    result[integral, row] += weights[integral, node] * won
    return result
