"""The market with infinitely many applicants, by quadrature over what all scores share."""

from dataclasses import dataclass
from functools import cache, cached_property
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri, roots_sh_legendre, wofz

from creditlab._validate import Floats
from creditlab.lending_market._limit_kernel import wins
from creditlab.lending_market._pricing import Book
from creditlab.lending_market.parameters import Parameters

_REACH = 7.5  # standard deviations beyond which a normal has under 1e-13 of its mass
_NEGLIGIBLE = 1e-11  # a smaller share of applicants is rounding error, and counts as no loans
_MOST_BYTES = 10**9


class _Rule(NamedTuple):
    """Nodes given which the banks' bands are independent; see `wins`."""

    chance: NDArray[Any]
    kind: NDArray[np.intp]
    weights: NDArray[Any]


@dataclass(frozen=True)
class Limit:
    """One round of a market, with no sampling noise."""

    market: Parameters

    def __post_init__(self) -> None:
        if self.market.choose_by_share:
            raise ValueError("choose_by_share must be False for the limit; use simulate")

    def book(self, prices: Floats) -> Book:
        market = self.market
        bank, band = np.indices(prices.shape).reshape(2, -1)
        loans, defaults = self._loans(prices, bank, band, prices.ravel()).reshape(2, *prices.shape)
        applicants = np.full(prices.shape, self._applicants_per_band)
        return Book(applicants, applicants * market._band_default_rates, loans, defaults)

    def response(self, prices: Floats, bank: int, menu: Floats) -> tuple[Floats, Floats]:
        """Return loans and defaults per applicant, by band and by each price it might quote."""
        band, quote = np.meshgrid(np.arange(self.market.bands), menu, indexing="ij")
        counts = self._loans(prices, np.full(band.size, bank), band.ravel(), quote.ravel())
        loans, defaults = counts.reshape(2, *band.shape) / self._applicants_per_band
        return loans, defaults

    @property
    def _applicants_per_band(self) -> float:
        market = self.market
        asked = market.price_blind_share + (1 - market.price_blind_share) * market.offers_checked
        return asked / (market.banks * market.bands)

    def _loans(self, prices: Floats, bank: Any, band: Any, quote: Floats) -> Floats:
        """Return the loans and the defaults that each quote books, against rivals at `prices`."""
        market, rivals = self.market, self.market.offers_checked - 1
        # Refusals become a finite price, since the kernel is compiled to assume finite numbers.
        ticks, quoted = (np.minimum(market._ticks(p), 1e300) for p in (prices, quote))
        order = np.argsort(quoted, kind="stable")
        quotes = np.column_stack([bank, band, quoted])[order]
        shopped = np.empty((2, order.size))
        won = [wins(*rule, ticks, rivals, _tie_rule(rivals), quotes).real for rule in self._rules]
        shopped[:, order] = won[0]
        if len(won) > 1:
            shopped[1, order] += won[1][0]
        blind = np.array([np.ones(order.size), market._band_default_rates[bank, band]])
        counts = market._acceptance(quote) * (
            (1 - market.price_blind_share) * shopped / float(comb(market.banks, rivals + 1))
            + market.price_blind_share * blind / (market.banks * market.bands)
        )
        loans = np.where(counts[0] > _NEGLIGIBLE, counts[0], 0.0)
        return np.array([loans, counts[1].clip(0, loans)])

    @cached_property
    def _rules(self) -> list[_Rule]:
        """A rule for loans and defaults, and one for a correction to defaults if it is needed."""
        market = self.market
        rho, threshold = market.score_correlation, ndtri(market.default_rate)
        one_kind = np.zeros(market.banks, dtype=np.intp)
        if rho == 1:  # all banks see the same band, so the bands themselves are the nodes
            weights = np.array([np.ones(market.bands), market._band_default_rates[0]])
            return [_Rule(np.eye(market.bands)[None], one_kind, weights / market.bands)]

        power = market._powers[0]
        if not np.ptp(market._powers) and power**2 < 0.98 * rho:  # default depends on F alone
            loading, spread = power / np.sqrt(rho), np.sqrt(1 - power**2 / rho)
            factor, mass, edges = self._nodes(_REACH * loading / spread)
            weights = np.array([mass, mass * ndtr((threshold - loading * factor) / spread)])
            return [_Rule(np.diff(ndtr(edges), axis=0)[None], one_kind, weights)]

        # Otherwise invert the characteristic function of latent risk Y (Gil-Pelaez): for any event
        # A, P(A, Y < τ) = P(A)/2 - ∫ Im E[exp(it(Y - τ)); A] / (πt) dt, by the midpoint rule.
        common, own, residual_variance = market._loadings
        spacing = 2 * np.pi / (abs(threshold) + _REACH + 1)
        t = np.arange(spacing / 2, _REACH / max(np.sqrt(residual_variance), 0.1), spacing)
        loadings, kind = np.unique(own, return_inverse=True)
        factor, mass, edges = self._nodes(t[-1] * common, 2 * t.size, loadings.size)
        real = _Rule(np.diff(ndtr(edges), axis=0)[None], one_kind, np.array([mass, mass / 2]))
        tilted = _tilted_normal_cdf(edges[None, :, :, None], np.outer(loadings, t)[:, None, None])
        exponent = 1j * t * (common * factor[:, None] - threshold) - residual_variance * t**2 / 2
        weights = 1j * spacing / (np.pi * t) * mass[:, None] * np.exp(exponent)
        chance = np.diff(tilted, axis=1).reshape(loadings.size, market.bands, -1)
        return [real, _Rule(chance, kind, weights.reshape(1, -1))]

    def _nodes(self, frequency: float, copies: int = 1, kinds: int = 1) -> tuple[Floats, ...]:
        """Return trapezoid nodes for the common factor, their mass, and the bands' edges in e."""
        market, rho = self.market, self.market.score_correlation
        # The rule is exact to rounding once its step resolves the integrand's fastest wiggle.
        fastest = _REACH * np.sqrt(1 + market.offers_checked * rho / (1 - rho)) + frequency
        count = int(_REACH * fastest / np.pi) + 2
        rows = 4 * kinds * market.bands + 2 * market.banks * market.offers_checked
        if (size := 8 * count * copies * rows) > _MOST_BYTES:
            raise ValueError(
                f"this market's limit would need {size / 1e9:.1f} GB. Use simulate, fewer banks or "
                "bands, or a score_correlation further from 1"
            )
        factor, step = np.linspace(-_REACH, _REACH, count, retstep=True)
        mass = step * np.exp(-(factor**2) / 2) / np.sqrt(2 * np.pi)
        edges = (market._edges.clip(-40, 40)[:, None] - np.sqrt(rho) * factor) / np.sqrt(1 - rho)
        return factor, mass, edges


@cache
def _tie_rule(rivals: int) -> Floats:
    """Gauss-Legendre nodes and weights, exact for a polynomial of degree `rivals`."""
    return np.column_stack(roots_sh_legendre(rivals // 2 + 1))


def _tilted_normal_cdf(x: Floats, s: Floats) -> NDArray[Any]:
    """Return E[exp(ise); e < x] for a standard normal e, with no overflow in either tail."""
    side = np.where(x > 0, 1.0, -1.0)
    tail = np.exp(-(x**2) / 2 + 1j * s * x) * wofz(side * (s + 1j * x) / np.sqrt(2)) / 2
    return np.where(x > 0, np.exp(-(s**2) / 2) - tail, tail)
