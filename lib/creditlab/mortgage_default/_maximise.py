"""Maximise the likelihood, over all parameters at once or with the shocks concentrated out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from creditlab._progress import progress
from creditlab._validate import Floats
from creditlab.errors import ConvergenceError
from creditlab.mortgage_default._parameters import Model

Objective = Callable[[Floats], tuple[float, Floats]]

GAIN_TOLERANCE = 1e-3  # in log likelihood: a distance of 0.04 standard errors from the optimum
_ROUNDS, _STEPS_A_ROUND = 8, 40


class Optimum(NamedTuple):
    free: Floats
    loglik: float
    gain_left: float  # what the curvature says that further steps could add


def forward_slopes(
    function: Callable[[Floats], Any], at: Floats, step: float = 1e-6, here: Floats | None = None
) -> Floats:
    """Return forward differences of `function`, with the input on the last axis.

    Pass its value `here` if that is already known.
    """
    here = np.asarray(function(at)) if here is None else here
    return np.stack([(function(at + move) - here) / step for move in step * np.eye(at.size)], -1)


def information(model: Model, free: Floats) -> Floats:
    """Return minus the Hessian, from differences of the analytic gradient."""
    with progress(None, "Standard errors", free.size + 1) as bar:

        def gradient(point: Floats) -> Floats:
            bar.update()
            return model.loglik_and_gradient(point)[1]

        hessian = forward_slopes(gradient, free, 1e-7)
    return np.asarray(-(hessian + hessian.T) / 2)


def _guess_covariance(model: Model, free: Floats) -> Floats:
    """Invert the outer product of the loans' scores, with a ridge for directions that it misses."""
    scores = forward_slopes(lambda point: model.evaluate(point).by_loan, free)
    return np.asarray(np.linalg.inv(scores.T @ scores + np.eye(free.size)), float)


def _climb(objective: Objective, start: Floats, covariance: Callable[[Floats], Floats]) -> Optimum:
    """Run BFGS in coordinates of about one standard error, renewing them now and then."""
    free, last = start, -np.inf
    with progress(None, "Likelihoods") as bar:
        for _ in range(_ROUNDS):
            guess = covariance(free)
            scale = np.linalg.cholesky((guess + guess.T) / 2)

            def downhill(move: Floats, free: Floats = free, scale: Any = scale) -> Any:
                bar.update()
                loglik, gradient = objective(free + scale @ move)
                return (-loglik, -gradient @ scale) if np.isfinite(loglik) else (np.inf, move)

            options = {"maxiter": _STEPS_A_ROUND, "gtol": 3e-3}
            run = minimize(downhill, np.zeros(free.size), jac=True, options=options)
            free, gain = free + scale @ run.x, float(run.jac @ run.jac) / 2
            if run.success or -run.fun - last < 10 * GAIN_TOLERANCE:
                break
            last = -run.fun
    return Optimum(free, -float(run.fun), gain)


def jointly(model: Model, start: Floats) -> Optimum:
    return _climb(model.loglik_and_gradient, start, lambda free: _guess_covariance(model, free))


def polish(model: Model, optimum: Optimum, covariance: Floats) -> Optimum:
    """Take Newton steps for as long as they help."""
    free, (loglik, gradient) = optimum.free, model.loglik_and_gradient(optimum.free)
    for _ in range(6):
        trial = free + covariance @ gradient
        value, slope = model.loglik_and_gradient(trial)
        if not (
            value > loglik - 1e-9 and slope @ covariance @ slope < gradient @ covariance @ gradient
        ):
            break
        free, loglik, gradient = trial, value, slope
    return Optimum(free, loglik, float(gradient @ covariance @ gradient) / 2)


def by_shares(model: Model, start: Floats) -> Optimum:
    """Maximise over the other parameters, with the shocks that match each period's share paying."""
    count, shocks = len(model.names), start[len(model.names) :]

    def errors(free: Floats) -> Floats:
        return model.likelihood.share_errors(model.evaluate(free))

    on_shocks = forward_slopes(lambda s: errors(np.append(start[:count], s)), shocks)

    def invert(others: Floats) -> Floats:
        """Solve (15) by Newton's method, renewing the Jacobian only when progress slows."""
        nonlocal on_shocks
        trial, size = shocks, np.inf
        for _ in range(60):
            gap = errors(np.append(others, trial))
            if np.abs(gap).max() < 1e-8:
                return np.append(others, trial)
            if np.abs(gap).max() > size / 2:
                on_shocks = forward_slopes(lambda s: errors(np.append(others, s)), trial)
            step, size = np.linalg.lstsq(on_shocks, gap)[0], np.abs(gap).max()
            trial = trial - step / max(np.abs(step).max(), 1)
        raise ConvergenceError(
            f"no shocks match the shares paying (off by {size:.1g} loans); use shocks='joint'"
        )

    def concentrated(others: Floats) -> tuple[float, Floats]:
        nonlocal shocks, on_shocks
        try:
            free = invert(others)
        except ConvergenceError:
            return -np.inf, others
        shocks, (loglik, gradient) = free[count:], model.loglik_and_gradient(free)
        if model.dynamic:  # then (15) is not quite the first-order condition in the shocks
            on_others, on_shocks = np.split(forward_slopes(errors, free), [count], axis=1)
            gradient[:count] -= gradient[count:] @ np.linalg.solve(on_shocks, on_others)
        return loglik, gradient[:count]

    best = _climb(
        concentrated,
        start[:count],
        lambda others: _guess_covariance(model, invert(others))[:count, :count],
    )
    return best._replace(free=invert(best.free))
