"""Who takes the loan at each price. Everything is kept in logs, because the tails underflow."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from creditlab._validate import Floats
from creditlab.adverse_selection._curves import HUGE, ResponseCurve
from creditlab.adverse_selection._search import price_grid


class Takers(NamedTuple):
    """The loans booked per applicant, and the rates at which a higher price loses them."""

    log_goods: Floats
    log_bads: Floats
    goods_hazard: Floats
    bads_hazard: Floats

    @property
    def log_odds(self) -> Floats:
        """Log odds of default. With no goods left the default rate is 1 by convention."""
        with np.errstate(invalid="ignore"):
            return np.where(self.log_goods == -np.inf, np.inf, self.log_bads - self.log_goods)

    @property
    def odds(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log_odds)

    @property
    def default_rate(self) -> Floats:
        return np.asarray(expit(self.log_odds))

    @property
    def repayment_rate(self) -> Floats:
        return np.asarray(expit(-self.log_odds))

    @property
    def log_demand(self) -> Floats:
        return np.logaddexp(self.log_goods, self.log_bads)

    @property
    def hazard(self) -> Floats:
        """Hazard rate of total demand."""
        return self.repayment_rate * self.goods_hazard + self.default_rate * self.bads_hazard

    def margin(self, price: Floats, cost: Floats | float, lgd: float) -> Floats:
        return (price - cost) * self.repayment_rate - lgd * self.default_rate

    def profit(self, price: Floats, cost: Floats | float, lgd: float) -> Floats:
        return (price - cost) * np.exp(self.log_goods) - lgd * np.exp(self.log_bads)


@dataclass(frozen=True)
class Responses:
    """The response curves of goods and bads, and how far goods can stretch to repay."""

    goods: ResponseCurve
    bads: ResponseCurve
    capacity: ResponseCurve | None = None
    strained_respond_as: str = "goods"

    def takers(self, price: Floats, odds: Floats | float) -> Takers:
        """Follow applicants whose odds of default are `odds` to the loans they take at `price`."""
        log_good_response, goods_hazard = self.goods(price)
        log_bad_response, bads_hazard = self.bads(price)
        log_good_share = -np.log1p(odds)
        with np.errstate(divide="ignore"):
            log_goods = log_good_share + log_good_response
            log_bads = log_good_share + np.log(odds) + log_bad_response
        if self.capacity is None:
            return Takers(log_goods, log_bads, goods_hazard, bads_hazard)

        # Affordability: goods whose capacity is below the price move over to the bads.
        log_coping, strain_hazard = self.capacity(price)
        as_goods = self.strained_respond_as == "goods"
        log_at_risk = log_goods if as_goods else log_good_share + log_bad_response
        with np.errstate(all="ignore"):
            log_strained = log_at_risk + np.log(-np.expm1(np.minimum(log_coping, 0.0)))
            log_all_bads = np.logaddexp(log_bads, log_strained)
            leaving = bads_hazard * np.exp(log_bads - log_all_bads) + (
                goods_hazard if as_goods else bads_hazard
            ) * np.exp(log_strained - log_all_bads)
            log_joining = np.log(strain_hazard) + log_at_risk + log_coping - log_all_bads
            joining = np.minimum(np.exp(log_joining), HUGE)
            net_hazard = np.where(np.isfinite(log_all_bads), leaving - joining, 0.0)
        return Takers(
            log_goods + log_coping, log_all_bads, goods_hazard + strain_hazard, net_hazard
        )

    @cached_property
    def grid(self) -> Floats:
        """Prices that resolve every curve."""
        capacity = [] if self.capacity is None else [self.capacity]
        return price_grid([self.goods, self.bads, *capacity])
