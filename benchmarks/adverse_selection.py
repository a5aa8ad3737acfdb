"""Price 100,000 segments with `price_segments`, and with two loops of scipy optimisations.

The ordinary loop calls scipy's distributions. The lean one writes each survival function out with
`math`. Both make one local search a segment, where the library makes a global one.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import minimize_scalar

from benchmarks._timing import best_time, heading, report
from creditlab._validate import Floats
from creditlab.adverse_selection import price_segments

SEGMENTS = 100_000
Survival = Callable[[float, float, float], float]

# For each family: its survival function, and its scipy form, both from a middle and a spread.
FAMILIES: dict[str, tuple[Survival, Callable[..., Any]]] = {
    "expon": (lambda m, _, p: math.exp(-2 * p / m), lambda m, _: stats.expon(scale=m / 2)),
    "logistic": (lambda m, s, p: 1 / (1 + math.exp((p - m) / s)), stats.logistic),
    "norm": (lambda m, s, p: math.erfc((p - m) / s / math.sqrt(2)) / 2, stats.norm),
    "weibull_min": (
        lambda m, s, p: math.exp(-((p / m) ** (0.1 / s))),
        lambda m, s: stats.weibull_min(0.1 / s, scale=m),
    ),
    "lognorm": (
        lambda m, s, p: math.erfc(math.log(p / m) / (10 * s) / math.sqrt(2)) / 2,
        lambda m, s: stats.lognorm(10 * s, scale=m),
    ),
}


def random_book(size: int, seed: int) -> Floats:
    """Draw each segment's goods' middle and spread, the bads', the odds, the cost and the lgd."""
    low, high = [0.12, 0.025, 1.1, 1.1, 0.01, 0.03, 0.5], [0.18, 0.04, 1.4, 1.4, 0.12, 0.06, 0.9]
    book = np.random.default_rng(seed).uniform(low, high, (size, 7))
    book[:, 2:4] *= book[:, :2]
    return book


def scipy_loop(family: str, book: Floats, *, lean: bool = True) -> Floats:
    """Return each segment's best profit, from one bounded scipy search apiece."""
    survival, make = FAMILIES[family]

    def curve(middle: float, spread: float) -> Callable[[float], float]:
        return partial(survival, middle, spread) if lean else make(middle, spread).sf

    def best_profit(segment: list[float]) -> float:
        goods, bads, (odds, cost, lgd) = curve(*segment[:2]), curve(*segment[2:4]), segment[4:]
        good_share, bad_share = 1 / (1 + odds) / goods(1e-300), odds / (1 + odds) / bads(1e-300)

        def loss(price: float) -> float:
            return lgd * bad_share * bads(price) - (price - cost) * good_share * goods(price)

        return max(-minimize_scalar(loss, bounds=(cost, 0.35), options={"xatol": 1e-8}).fun, 0.0)

    return np.array([best_profit(segment) for segment in book.tolist()])


def compiled(family: str, book: Floats) -> Floats:
    """Return each segment's best profit from the library."""
    make, (odds, cost, lgd) = FAMILIES[family][1], book[:, 4:].T
    goods, bads = make(book[:, 0], book[:, 1]), make(book[:, 2], book[:, 3])
    return price_segments(goods=goods, bads=bads, odds=odds, cost=cost, lgd=lgd)[
        "profit"
    ].to_numpy()


def main() -> None:
    """Time each family both ways."""
    heading(f"Adverse selection: optimal prices of {SEGMENTS:,} segments")
    book = random_book(SEGMENTS, seed=0)
    for family in FAMILIES:
        ordinary = 500 * best_time(partial(scipy_loop, family, book[::500], lean=False), 1)
        lean = 20 * best_time(partial(scipy_loop, family, book[::20]))
        fast = best_time(partial(compiled, family, book), 10)
        report(f"{family}: ordinary loop (every 500th segment, scaled up)", ordinary)
        report(f"{family}: lean loop (every 20th segment, scaled up)", lean)
        report(f"{family}: price_segments against the ordinary loop", fast, ordinary)
        report(f"{family}: price_segments against the lean loop", fast, lean)


if __name__ == "__main__":
    main()
