"""Marginal effects: how the mean chance of paying moves with each state."""

import numpy as np
from scipy.special import expit

from creditlab._validate import Floats
from creditlab.mortgage_default._parameters import Model


def mean_effects(model: Model, free: Floats) -> Floats:
    """Return the lasting effects in one row, and the transitory ones in another."""
    likelihood, point = model.likelihood, model.primitives(free)
    states, index = likelihood.states, likelihood.indices(point)
    evaluation = likelihood.of_indices(point, index)
    changed = [
        (point, states._replace(price=1.1 * states.price), 0.1 * states.price[:, None]),
        (point, states._replace(balance=1.1 * states.balance), 0.1 * states.balance[:, None]),
        (point, states._replace(term=states.term + 1), 1.0),
        (
            point._replace(slopes=point.slopes * [1, 1, 1, 1.1]),
            None,
            0.1 * likelihood.income.levels,
        ),
    ][: 4 if likelihood.income.levels.size > 1 else 3]
    effects = []
    for slope, (moved_point, moved_states, change) in zip(point.slopes, changed, strict=False):
        now = index + slope * change
        lasting = likelihood.indices(moved_point, moved_states) if model.dynamic else now
        gains = (expit(new) - evaluation.paying for new in (lasting, now))
        effects.append([np.sum(evaluation.posterior * gain) for gain in gains])
    return np.array(effects).T / states.term.size
