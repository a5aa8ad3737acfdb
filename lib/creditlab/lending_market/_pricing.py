"""What a round leaves on the banks' books, and how they reprice from it."""

from typing import NamedTuple

import numpy as np

from creditlab._validate import Floats
from creditlab.lending_market.parameters import Parameters


class Book(NamedTuple):
    """One round's counts by bank and band, as shares of all the market's applicants."""

    applicants: Floats
    applicant_defaults: Floats
    loans: Floats
    loan_defaults: Floats


def opening_prices(market: Parameters) -> Floats:
    """Price each band for the losses of all its applicants, as if all would accept."""
    rates = np.where(market._flat[:, None], market.default_rate, market._band_default_rates)
    return _price(market, market.lgd * rates)


def next_prices(market: Parameters, book: Book, lgd: float, prices: Floats) -> Floats:
    """Price each band for the losses just seen in it. A band without loans keeps its price."""
    loans, defaults = (
        np.where(market._flat[:, None], counts.sum(axis=1, keepdims=True), counts)
        for counts in (book.loans, book.loan_defaults)
    )
    loss_rate = lgd * np.divide(defaults, loans, np.zeros_like(loans), where=loans > 0)
    return np.where(loans > 0, _price(market, loss_rate), prices)


def _price(market: Parameters, loss_rate: Floats) -> Floats:
    """Apply (loss + margin) / (1 - loss). No finite price covers a total loss."""
    with np.errstate(divide="ignore"):
        rate = (loss_rate + market._margins[:, None]) / (1 - loss_rate)
    # The nudge sends an exact half tick up for every bank alike, whatever its rounding error.
    return market._from_ticks(np.floor(rate / market.tick + 0.5 + 1e-9))
