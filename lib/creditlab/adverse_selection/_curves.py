"""A scipy distribution of willingness to pay, read as a price-response curve."""

from typing import Any

import numpy as np
from scipy.special import roots_laguerre

from creditlab._validate import Floats

Distribution = Any  # scipy's classic and new distributions share no public base class

HUGE = 1e100  # stands in for infinity, so that sums and products stay numbers
_TAIL_NODES, _TAIL_WEIGHTS = roots_laguerre(12)


class ResponseCurve:
    """The share of a group that accepts each price, scaled so that all accept a price of zero."""

    def __init__(self, name: str, distribution: Distribution) -> None:
        classic = hasattr(distribution, "logsf")
        try:
            self._log_survival = distribution.logsf if classic else distribution.logccdf
            self._log_density = distribution.logpdf
            inverse_survival = distribution.isf if classic else distribution.iccdf
            with np.errstate(all="ignore"):
                at_zero = self._log_survival(0.0)
                median = inverse_survival(np.exp(at_zero) / 2)
                density = self._log_density(median)
        except (AttributeError, TypeError):
            raise ValueError(
                f"{name} must be a continuous scipy distribution, such as "
                f"stats.logistic(loc=0.15, scale=0.03); got {describe(distribution)}"
            ) from None
        if np.ndim(at_zero):
            raise ValueError(
                f"{name} must be one distribution; got {describe(distribution)}. "
                "price_segments takes arrays of parameters"
            )
        if not (np.isfinite(at_zero) and 0 < median < np.inf and density < np.inf):
            raise ValueError(
                f"{name} must be continuous, with valid parameters and some mass above a price "
                f"of zero; got {describe(distribution)}"
            )
        self._at_zero = float(at_zero)
        self.median = float(median)

    def __call__(self, price: Floats) -> tuple[Floats, Floats]:
        """Return the log of the share that accepts, and the hazard rate (0 if nobody is left)."""
        with np.errstate(all="ignore"):
            log_survival = np.array(self._log_survival(price), dtype=float)
            log_density = np.array(self._log_density(price))
            if (spike := log_density == np.inf).any():  # as at 0 in a Weibull with a shape below 1
                log_density[spike] = self._log_density(price[spike] + 1e-12 * self.median)
            # Many scipy families take the log of a survival function that has underflowed.
            lost = ~np.isfinite(log_survival) | (np.abs(log_survival + 725) < 25)
            lost &= np.isfinite(log_density)
            if lost.any():
                log_survival[lost] = self._log_tail(price[lost], log_density[lost])
            left = np.isfinite(log_survival)
            hazard = np.where(left, np.minimum(np.exp(log_density - log_survival), HUGE), 0.0)
        return np.where(left, log_survival - self._at_zero, -np.inf), hazard

    def _log_tail(self, price: Floats, log_density: Floats) -> Floats:
        """Integrate the density beyond `price`, where it falls almost exponentially."""
        step = 1e-6 * price
        decay = (log_density - self._log_density(price + step)) / step
        beyond = self._log_density(price[:, None] + _TAIL_NODES / decay[:, None])
        area = np.exp(beyond - log_density[:, None] + _TAIL_NODES) @ _TAIL_WEIGHTS / decay
        return np.asarray(log_density + np.log(area))


def describe(distribution: Distribution) -> str:
    """Write a frozen distribution as it would be typed, since scipy prints only its address."""
    if not hasattr(distribution, "dist"):
        return str(getattr(distribution, "name", None) or repr(distribution))

    def short(value: Any) -> str:
        return f"{value:g}" if np.ndim(value) == 0 else "[...]"

    arguments = [short(value) for value in distribution.args]
    arguments += [f"{key}={short(value)}" for key, value in distribution.kwds.items()]
    return f"{distribution.dist.name}({', '.join(arguments)})"
