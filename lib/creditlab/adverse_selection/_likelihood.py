"""The likelihood of offers that end in a good loan, a bad loan or a refusal, and its maximum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from scipy.optimize import minimize

from creditlab._validate import Floats
from creditlab.adverse_selection._curves import Distribution
from creditlab.errors import ConvergenceError

_GROUPS = ("goods", "bads")
PARAMETERS = {
    "expon": ("scale",),
    "logistic": ("loc", "scale"),
    "norm": ("loc", "scale"),
    "weibull_min": ("c", "scale"),
    "lognorm": ("s", "scale"),
}


@dataclass(frozen=True)
class OfferModel:
    """Maps free numbers near 1 in size to parameters, and those to the chance of each outcome."""

    family: str
    unit: float  # a typical price, so that the optimiser's steps suit prices of any scale
    market_size: float | None

    @property
    def names(self) -> list[str]:
        curves = [f"{group}_{key}" for group in _GROUPS for key in PARAMETERS[self.family]]
        return [*curves, "odds", *(["market_size"] if self.market_size is None else [])]

    def params(self, free: Floats) -> Floats:
        signed = np.array([name.endswith("_loc") for name in self.names])
        in_prices = np.array([name.endswith(("_loc", "_scale")) for name in self.names])
        return np.where(signed, free, np.exp(free)) * np.where(in_prices, self.unit, 1.0)

    def arguments(self, free: Floats, group: str) -> dict[str, float]:
        params = dict(zip(self.names, self.params(free), strict=True))
        return {key: float(params[f"{group}_{key}"]) for key in PARAMETERS[self.family]}

    def distribution(self, free: Floats, group: str) -> Distribution:
        return getattr(stats, self.family)(**self.arguments(free, group))

    def accepting(self, free: Floats, group: str, price: Floats) -> Floats:
        """Return the share of a group who accept each price."""
        logs = getattr(stats, self.family).logsf(np.append(price, 0), **self.arguments(free, group))
        return np.asarray(np.exp(logs[:-1] - logs[-1]))

    def responses(self, free: Floats, price: Floats) -> Floats:
        """Return the share of goods and of bads who accept, and the hazard differential."""
        family, hazards = getattr(stats, self.family), []
        for group in _GROUPS:
            given = self.arguments(free, group)
            hazards.append(np.exp(family.logpdf(price, **given) - family.logsf(price, **given)))
        shares = [self.accepting(free, group, price) for group in _GROUPS]
        return np.array([*shares, hazards[0] - hazards[1]])

    def chances(self, free: Floats, price: Floats) -> Floats:
        """Return the chances of a good loan, a bad loan and a refusal."""
        params = dict(zip(self.names, self.params(free), strict=True))
        goods, bads = (self.accepting(free, group, price) for group in _GROUPS)
        good_applicants = params.get("market_size", self.market_size) / (1 + params["odds"])
        goods, bads = good_applicants * goods, good_applicants * params["odds"] * bads
        return np.array([goods, bads, 1 - goods - bads])


def maximise(
    model: OfferModel, price: Floats, counts: Floats
) -> tuple[Floats, float, Floats, Floats]:
    """Fisher scoring in a trust region. Returns the optimum, its value, scores and information."""
    chances = partial(model.chances, price=price)
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def loss(free: Floats) -> float:
        chance = chances(free)
        value = -np.sum(counts[counts > 0] * np.log(chance[counts > 0]))
        return float(value) if np.isfinite(value) and chance.min() > -1e-12 else np.inf

    def derivatives(free: Floats) -> tuple[Floats, Floats]:
        if free.tobytes() not in latest:
            chance = chances(free).clip(min=1e-12)
            scores = np.nan_to_num(jacobian(chances, free) / chance[..., None])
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
            _rising_curve(price, counts)
            or f"the offers do not pin down {model.family} curves (residual {residual:.1g}, "
            f"condition number {np.linalg.cond(information):.1g}). The prices may span too little. "
            "Try a wider range of prices or another family"
            + (", or give market_size" if model.market_size is None else "")
        )
    return best.x, -float(best.fun), scores, information


def _rising_curve(price: Floats, counts: Floats) -> str | None:
    """Say which kind of loan fails to fall with price, if either does."""
    # Loans per offer trend upward if the loans' mean price is above the offers'.
    goods_trend, bads_trend = counts[:2] @ (price - np.average(price, weights=counts.sum(axis=0)))
    if goods_trend >= 0:
        return (
            "repaid loans per offer do not fall with price, as a response curve must. Check that "
            "the prices were set at random, or test a wider range of them"
        )
    if bads_trend >= 0:
        return (
            "bad loans per offer rise with price, and a response curve can only fall. The price "
            "may itself cause defaults, riskier applicants may have been quoted more, or the "
            "rise may be chance. estimate_differential does not need falling curves"
        )
    return None


def jacobian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    steps = 1e-6 * np.eye(at.size)
    return np.stack([function(at + step) - function(at - step) for step in steps], axis=-1) / 2e-6
