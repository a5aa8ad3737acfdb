"""From the optimiser's unbounded numbers to the model's parameters, and derivatives back.

Bounded parameters pass through a sine, so that an optimum on a bound is an ordinary stationary
point. The maps here are small and accept complex numbers, so a complex step differentiates them
exactly; the heavy work is differentiated by its adjoint.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from creditlab._validate import Floats
from creditlab.mortgage_default._likelihood import Evaluation, Likelihood, Primitives
from creditlab.mortgage_default.grids import ShockAxis, shock_axis

SLOPES = ["price", "balance", "term", "income"]
# The middle and half-width of the range of each bounded parameter.
_BOUNDS = {
    "mean": (0.0, 30.0),
    "persistence": (0.0, 0.95),
    "sd": (0.0, 2.0),  # only its size matters, so zero lies inside the range
    "type_sd": (0.0, 8.0),
    "centre": (0.0, 2.5),
    "spread": (0.95, 0.55),
    "share": (0.0, 4.0),
}
_MIXTURE = ["centre_1", "centre_3", "spread_1", "spread_3", "share_1", "share_3"]
_STEP = 1e-30


def standard_types(points: int) -> Floats:
    """Evenly spaced nodes for a type with a variance near 1."""
    return np.linspace(-4, 4, points)


def bounded(name: str, free: Any) -> Any:
    middle, reach = _BOUNDS[name.rstrip("_13")]
    return middle + reach * np.sin(free)


def unbounded(name: str, value: float) -> float:
    middle, reach = _BOUNDS[name.rstrip("_13")]
    return float(np.arcsin(np.clip((value - middle) / reach, -0.999, 0.999)))


class Model:
    """One specification on one panel. The free vector has `names`, and then the shocks."""

    def __init__(
        self,
        likelihood: Likelihood,
        steps: np.ndarray,
        components: int,
        beliefs: Mapping[str, float] | None,
    ) -> None:
        """`steps` date the shocks. `beliefs` holds those that are fixed, or is None if tied."""
        self.likelihood, self.steps = likelihood, steps
        self.components, self.fixed = components, beliefs
        panel, income = likelihood.panel, likelihood.income
        self.dynamic = likelihood.problem is not None
        self.ltv = None
        if components and "ltv" in panel:
            self.ltv = panel["ltv"].to_numpy()[likelihood.starts[:-1], None]
        sizes = np.append(likelihood.regressors.mean(axis=0), income.levels.mean())
        self.units = 1 / np.where(sizes > 0, sizes, 1.0)  # makes the slopes free of money's unit
        self._slopes = SLOPES[: 4 if income.levels.size > 1 else 3]
        self._types = ["type_sd"] * bool(components) + _MIXTURE * (components == 3)
        self._types += ["ltv_mean", "ltv_loading", "ltv_log_sd"] * (self.ltv is not None)
        free_beliefs = ["mean", "persistence", "sd"] * (self.dynamic and beliefs is not None)
        self._beliefs = [name for name in free_beliefs if name not in (beliefs or {})]
        self.names = self._slopes + self._types + self._beliefs

    def _named(self, free: Any) -> dict[str, Any]:
        named = {name: free[..., place] for place, name in enumerate(self.names)}
        return {
            name: bounded(name, value) if name.rstrip("_13") in _BOUNDS else value
            for name, value in named.items()
        }

    def mixture(self, free: Any) -> tuple[Any, Any]:
        """Return the types, with mean zero and the given spread, and their probabilities."""
        named = {name: value[..., None] for name, value in self._named(free).items()}
        if not self.components:
            return np.zeros(1), np.ones(1)
        nodes = standard_types(self.likelihood.grid.types)
        weights = np.exp(-(nodes**2) / 2)
        if self.components == 3:  # the middle normal sets the place and scale of the other two
            weights = np.exp(-((nodes / 0.7) ** 2) / 2) / 0.7
            for k in "13":
                distance = (nodes - named[f"centre_{k}"]) / named[f"spread_{k}"]
                weights = (
                    weights + np.exp(named[f"share_{k}"] - distance**2 / 2) / named[f"spread_{k}"]
                )
        weights = weights / weights.sum(axis=-1, keepdims=True)
        centred = nodes - np.sum(weights * nodes, axis=-1, keepdims=True)
        spread = np.sqrt(np.sum(weights * centred**2, axis=-1, keepdims=True))
        return named["type_sd"] * centred / spread, weights

    def _prior(self, free: Any) -> tuple[Any, Any]:
        (types, weights), named = self.mixture(free), self._named(free)
        log_prior = np.log(weights)[..., None, :]
        if self.ltv is not None:
            mean, loading, log_sd = (named[name][..., None, None] for name in self._types[-3:])
            distance = (self.ltv - mean - loading * types[..., None, :]) * np.exp(-log_sd)
            log_prior = log_prior - distance**2 / 2 - log_sd - np.log(2 * np.pi) / 2
        return types, log_prior

    def beliefs(self, free: Any) -> tuple[Any, Any, Any]:
        """Return the intercept, persistence and spread of the shock, as debtors see them."""
        if self.fixed is not None:
            named = self._named(free) | dict(self.fixed)
            return named["mean"] * (1 - named["persistence"]), named["persistence"], named["sd"]
        shocks, pairs = free[..., len(self.names) :], np.flatnonzero(np.diff(self.steps) == 1)
        means = [shocks[..., at].mean(axis=-1, keepdims=True) for at in (pairs, pairs + 1)]
        now, then = shocks[..., pairs] - means[0], shocks[..., pairs + 1] - means[1]
        slope = np.sum(now * then, axis=-1, keepdims=True) / np.sum(now**2, axis=-1, keepdims=True)
        slope = np.where(np.abs(slope.real) < 0.95, slope, 0.95 * np.sign(slope.real))
        spread = np.sqrt(np.mean((then - slope * now) ** 2, axis=-1))
        return (means[1] - slope * means[0])[..., 0], slope[..., 0], spread

    def _axis(self, free: Any) -> ShockAxis:
        shocks = free[..., len(self.names) :]
        return shock_axis(shocks, *self.beliefs(free), self.likelihood.grid.shocks)

    def primitives(self, free: Floats) -> Primitives:
        slopes = np.pad(free[: len(self._slopes)], (0, 4 - len(self._slopes))) * self.units
        axis = self._axis(free) if self.dynamic else None
        return Primitives(slopes, *self._prior(free), free[len(self.names) :], axis)

    def evaluate(self, free: Floats) -> Evaluation:
        return self.likelihood(self.primitives(free))

    def loglik_and_gradient(self, free: Floats) -> tuple[float, Floats]:
        point = self.primitives(free)
        evaluation = self.likelihood(point)
        on = self.likelihood.derivatives(point, evaluation)
        slopes, types = len(self._slopes), len(self._slopes) + len(self._types)
        gradient = np.zeros(free.size)
        gradient[:slopes], gradient[len(self.names) :] = (
            (on.slopes * self.units)[:slopes],
            on.shocks,
        )
        if self.components:
            gradient[slopes:types] = _pull(self._prior, free, range(slopes, types), on[1:3])
        if on.axis is not None:
            gradient[types:] += _pull(self._axis, free, range(types, free.size), on.axis)
        return float(evaluation.by_loan.sum()), gradient

    def reported(self, free: Floats) -> dict[str, float]:
        """Return the parameters as the user sees them."""
        named = self._named(free)
        values = dict(zip(self._slopes, free * np.resize(self.units, free.size), strict=False))
        if self.components:
            values["type_variance"] = named["type_sd"] ** 2
        if self.components == 3:
            types, weights = self.mixture(free)
            values["type_skewness"] = weights @ (types / abs(named["type_sd"])) ** 3
            values["type_kurtosis"] = weights @ (types / named["type_sd"]) ** 4
        if self.ltv is not None:
            values |= {name: named[name] for name in ("ltv_mean", "ltv_loading")}
            values["ltv_variance"] = np.exp(2 * named["ltv_log_sd"])
        if self.dynamic:
            intercept, persistence, sd = self.beliefs(free)
            values["belief_intercept"], values["belief_persistence"] = intercept, persistence
            values["belief_variance"] = sd**2
        return {name: float(value) for name, value in values.items()}


def _pull(function: Callable[[Any], Any], free: Floats, places: range, pulls: Any) -> Floats:
    """Carry derivatives in the outputs of `function` back to some of its inputs."""
    total = np.zeros(len(places))
    for output, pull in zip(
        function(free + 1j * _STEP * np.eye(free.size)[places]), pulls, strict=True
    ):
        total += (np.imag(output) * pull).reshape(len(places), -1).sum(axis=1) / _STEP
    return total
