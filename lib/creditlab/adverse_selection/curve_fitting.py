"""Estimate both response curves from a table of offers, by maximum likelihood.

An offer ends in a good loan, a bad loan or a refusal. Nobody sees whether a refusal came from a
good or a bad, but the first two chances are each group's demand, and those trace the two curves.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import minimize

from creditlab._validate import Floats, number, numbers, one_of
from creditlab.adverse_selection._curves import Distribution
from creditlab.adverse_selection._goodness import Clusters, goodness_of_fit
from creditlab.adverse_selection.estimation import cluster_codes
from creditlab.adverse_selection.offers import checked_offers
from creditlab.adverse_selection.segment import Segment
from creditlab.errors import ConvergenceError

Family = Literal["expon", "logistic", "norm", "weibull_min", "lognorm"]
_PARAMETERS = {
    "expon": ("scale",),
    "logistic": ("loc", "scale"),
    "norm": ("loc", "scale"),
    "weibull_min": ("c", "scale"),
    "lognorm": ("s", "scale"),
}


@dataclass(frozen=True)
class _Model:
    """Maps free numbers near 1 in size to parameters, and those to the chance of each outcome."""

    family: str
    unit: float  # a typical price, so that the optimiser's steps suit prices of any scale
    market_size: float | None

    @property
    def names(self) -> list[str]:
        curves = [
            f"{group}_{key}" for group in ("goods", "bads") for key in _PARAMETERS[self.family]
        ]
        return [*curves, "odds", *(["market_size"] if self.market_size is None else [])]

    def params(self, free: Floats) -> Floats:
        signed = np.array([name.endswith("_loc") for name in self.names])
        in_prices = np.array([name.endswith(("_loc", "_scale")) for name in self.names])
        return np.where(signed, free, np.exp(free)) * np.where(in_prices, self.unit, 1.0)

    def arguments(self, free: Floats, group: str) -> dict[str, float]:
        params = dict(zip(self.names, self.params(free), strict=True))
        return {key: float(params[f"{group}_{key}"]) for key in _PARAMETERS[self.family]}

    def distribution(self, free: Floats, group: str) -> Distribution:
        return getattr(stats, self.family)(**self.arguments(free, group))

    def responses(self, free: Floats, price: Floats) -> Floats:
        """Return the share of goods and of bads who accept, and the hazard differential."""
        family, shares, hazards = getattr(stats, self.family), [], []
        for group in ("goods", "bads"):
            arguments = self.arguments(free, group)
            log_survival = family.logsf(price, **arguments)
            shares.append(np.exp(log_survival - family.logsf(0.0, **arguments)))
            hazards.append(np.exp(family.logpdf(price, **arguments) - log_survival))
        return np.array([*shares, hazards[0] - hazards[1]])

    def chances(self, free: Floats, price: Floats) -> Floats:
        """Return the chances of a good loan, a bad loan and a refusal."""
        params = dict(zip(self.names, self.params(free), strict=True))
        goods, bads, _ = self.responses(free, price)
        good_applicants = params.get("market_size", self.market_size) / (1 + params["odds"])
        goods, bads = good_applicants * goods, good_applicants * params["odds"] * bads
        return np.array([goods, bads, 1 - goods - bads])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ResponseFit:
    """Fitted response curves.

    Attributes
    ----------
    params, std_errors
        Each curve's scipy parameters, the `odds` at a price of zero and, if it was estimated,
        the `market_size`.
    loglik
        The maximised log likelihood.
    fit_p_value
        Pearson's test of the outcomes in up to ten ranges of price, allowing for any `cluster`.
        A tiny value means that the family is wrong. It is None if no data are left to test with.
    """

    params: pd.Series
    std_errors: pd.Series
    loglik: float
    fit_p_value: float | None
    _model: _Model = field(repr=False)
    _free: Floats = field(repr=False)
    _covariance: Floats = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """Tabulate the estimates beside their standard errors."""
        return pd.DataFrame({"estimate": self.params, "std_error": self.std_errors})

    def curves(self, prices: ArrayLike) -> pd.DataFrame:
        """Tabulate the `goods` and `bads` curves and their `differential`, with standard errors."""
        price = numbers("prices", prices, above=0).ravel()
        responses = partial(self._model.responses, price=price)
        errors = _delta_method(responses, self._free, self._covariance)
        table = pd.DataFrame(index=pd.Index(price, name="price"))
        names = ("goods", "bads", "differential")
        for name, value, error in zip(names, responses(self._free), errors, strict=True):
            table[name], table[f"{name}_std_error"] = value, error
        return table

    def segment(self, *, cost: float, lgd: float) -> Segment:
        """Return the fitted segment, ready to be priced."""
        goods, bads = (self._model.distribution(self._free, group) for group in ("goods", "bads"))
        return Segment(goods=goods, bads=bads, odds=self.params["odds"], cost=cost, lgd=lgd)

    def __repr__(self) -> str:
        estimates = self.summary().to_string(float_format="{:.4g}".format)
        return f"{self._model.family} curves, log likelihood {self.loglik:.1f}\n{estimates}"


def fit_response_curves(
    offers: pd.DataFrame,
    *,
    family: Family = "logistic",
    market_size: float | None = None,
    cluster: str | None = None,
) -> ResponseFit:
    """Fit the goods' and the bads' willingness to pay to offers whose prices were set at random.

    Parameters
    ----------
    offers
        Columns `price`, `accepted` and `default`, as from `synthetic_offers`.
    family
        The scipy family of both distributions.
    market_size
        Loans per offer at a price of zero. Give 1 if everybody offered had applied. By default it
        is estimated, as a mailing needs; being an extrapolation, it may then exceed 1.
    cluster
        A column whose groups, such as branches, may have correlated errors.
    """
    one_of("family", family, _PARAMETERS)
    if market_size is not None:
        market_size = number("market_size", market_size, above=0, at_most=1)
    table = checked_offers(offers, also=[cluster] if cluster else [])
    price, cell = np.unique(table["price"].to_numpy(), return_inverse=True)
    outcome = np.where(table["accepted"], table["default"], 2)
    counts = np.zeros((3, price.size))
    np.add.at(counts, (outcome, cell), 1)
    if not counts[2].any():
        raise ValueError(
            "offers must include some that were turned down; got only loans. "
            "estimate_differential works with loans alone"
        )
    model = _Model(family, float(table["price"].mean()), market_size)
    if 2 * price.size < len(model.names):
        raise ValueError(
            f"offers must have at least 3 distinct prices for {family} curves; got {price.size}. "
            "Two are enough for family='expon'"
        )

    free, loglik, scores, information = _maximise(model, price, counts)
    covariance = np.linalg.inv(information).astype(float)
    clusters = None
    if cluster:
        codes = cluster_codes(table[cluster])
        sums = pd.DataFrame(scores[outcome, cell]).groupby(codes).sum().to_numpy()
        clusters = Clusters(codes=codes, outcome=outcome, cell=cell, pulls=sums @ covariance)
        covariance = clusters.pulls.T @ clusters.pulls * len(sums) / (len(sums) - 1)
    p_value = goodness_of_fit(counts, model.chances(free, price), scores, clusters)
    if p_value is not None and p_value < 1e-4:
        warnings.warn(
            f"{family} curves fit these offers badly (p = {p_value:.1g}), so a price set from "
            "them may be far off. Try another family",
            stacklevel=2,
        )
    return ResponseFit(
        fit_p_value=p_value,
        params=pd.Series(model.params(free), model.names),
        std_errors=pd.Series(_delta_method(model.params, free, covariance), model.names),
        loglik=loglik,
        _model=model,
        _free=free,
        _covariance=covariance,
    )


def _maximise(model: _Model, price: Floats, counts: Floats) -> tuple[Floats, float, Floats, Floats]:
    """Fisher scoring in a trust region. Returns the optimum, its value, scores and information."""
    chances = partial(model.chances, price=price)
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def loss(free: Floats) -> float:
        value = -np.sum(counts[counts > 0] * np.log(chances(free)[counts > 0]))
        return float(value) if np.isfinite(value) and chances(free).min() > -1e-12 else np.inf

    def derivatives(free: Floats) -> tuple[Floats, Floats]:
        if free.tobytes() not in latest:
            chance = chances(free).clip(min=1e-12)
            scores = np.nan_to_num(_jacobian(chances, free) / chance[..., None])
            weights = np.nan_to_num(chance) * counts.sum(axis=0)
            latest.clear()
            latest[free.tobytes()] = scores, np.einsum("op,opi,opj->ij", weights, scores, scores)
        return latest[free.tobytes()]

    def gradient(free: Floats) -> Floats:
        return np.asarray(-np.einsum("op,opi->i", counts, derivatives(free)[0]))

    start = np.array([1.0 if name.endswith("_loc") else 0.0 for name in model.names])
    start[model.names.index("odds")] = np.log(counts[1].sum() / counts[0].sum())
    if model.market_size is None:
        start[-1] = np.log(counts[:2].sum() / counts.sum())
    with np.errstate(all="ignore"):
        best = minimize(
            loss,
            start,
            jac=gradient,
            hess=lambda free: derivatives(free)[1],
            method="trust-exact",
            options={"maxiter": 300, "max_trust_radius": 2.0},
        )
        scores, information = derivatives(best.x)
    # The squared distance to the optimum, in standard errors.
    residual = best.jac @ np.linalg.lstsq(information, best.jac)[0]
    if not (np.isfinite(best.fun) and residual < 1e-4 and np.linalg.cond(information) < 1e12):
        raise ConvergenceError(
            f"the offers do not pin down {model.family} curves (residual {residual:.1g}, condition "
            f"number {np.linalg.cond(information):.1g}). Take-up may not fall with price, or the "
            "prices may span too little. Try a wider range of prices or another family"
            + (", or give market_size" if model.market_size is None else "")
        )
    return best.x, -float(best.fun), scores, information


def _jacobian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    steps = 1e-6 * np.eye(at.size)
    return np.stack([function(at + step) - function(at - step) for step in steps], axis=-1) / 2e-6


def _delta_method(function: Callable[[Floats], Floats], at: Floats, covariance: Floats) -> Floats:
    jacobian = _jacobian(function, at)
    return np.sqrt(np.einsum("...i,ij,...j->...", jacobian, covariance, jacobian))
