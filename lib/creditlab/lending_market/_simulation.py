"""One round of the market with a finite number of applicants, shared among threads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from creditlab._compiled import in_threads
from creditlab._validate import Floats
from creditlab.lending_market._pricing import Book
from creditlab.lending_market._simulation_kernel import CELLS, SCORE_RANGE, shop
from creditlab.lending_market.parameters import Parameters

# Applicants are split among a fixed number of random streams, however many threads there are.
_STREAMS = 16


@dataclass(frozen=True)
class Simulation:
    """One round's applicants. The same ones come back whenever they are asked for."""

    market: Parameters
    applicants: int
    seed: tuple[int, int]  # the user's seed, and the round
    last_loans: Floats | None  # each bank's, in the round before

    def book(self, prices: Floats) -> Book:
        counts, _, _ = self._run(prices, watched=-1)
        asked, lent = counts / self.applicants
        return Book(asked.sum(axis=-1), asked[..., 1], lent.sum(axis=-1), lent[..., 1])

    def response(self, prices: Floats, bank: int, menu: Floats) -> tuple[Floats, Floats]:
        """Return loans and defaults per applicant, by band and by each price it might quote."""
        _, (whole, tie_share), levels = self._run(prices, watched=bank)
        quote, to_beat = self.market._ticks(menu)[:, None], np.append(levels, np.inf)
        won = (quote < to_beat) @ whole + (quote == to_beat) @ tie_share
        won *= self.market._acceptance(menu)[:, None]
        won /= whole.sum(axis=(1, 2), keepdims=True).clip(min=1)
        return won.sum(axis=-1), won[..., 1]

    def _run(self, prices: Floats, watched: int) -> tuple[Any, Any, Floats]:
        market = self.market
        levels, rank = np.unique(market._ticks(prices), return_inverse=True)
        common, own, _ = market._loadings
        starts = np.linspace(-SCORE_RANGE, SCORE_RANGE, CELLS, endpoint=False)
        band_at = np.searchsorted(market._edges[1:], starts)
        weights = np.empty(0)
        if market.choose_by_share and self.last_loans is not None:
            weights = self.last_loans + 1e-15  # a bank with no loans is asked only as a last resort
        arguments = (
            (market.score_correlation, float(ndtri(market.default_rate)), common, own),
            (band_at.astype(np.int16), market._edges[1:]),
            (market.offers_checked, market.price_blind_share, weights),
            rank.reshape(prices.shape),
            market._acceptance(prices),
            watched,
        )

        def run(stream: int) -> tuple[Any, ...]:
            rng = np.random.Generator(np.random.SFC64([*self.seed, stream]))
            return shop(rng, (self.applicants + stream) // _STREAMS, *arguments)

        visits, loans, rivalry = map(sum, zip(*in_threads(run, range(_STREAMS)), strict=True))
        return np.reshape([visits, loans], (2, *prices.shape, 2)), rivalry, levels
