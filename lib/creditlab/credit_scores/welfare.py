"""What full information is worth to households, and what a good reputation is."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import entr

from creditlab._validate import Floats, one_of
from creditlab.credit_scores._anderson import Anderson
from creditlab.credit_scores.equilibrium import GROUPS, Equilibrium
from creditlab.errors import ConvergenceError


def welfare_gain(
    hidden: Equilibrium,
    known: Equilibrium,
    *,
    taste_shocks: Literal["scaled", "fixed", "ignored"] = "scaled",
) -> Floats:
    """Return λ by type and state: the rise in lifetime consumption that full information is worth.

    `known` is the same economy solved with full information. A value is the utility of consumption
    plus that of the taste shocks. The paper's (16) treats the second part as "scaled" with
    consumption; it can instead be held "fixed", or "ignored" on both sides.
    """
    one_of("taste_shocks", taste_shocks, ("scaled", "fixed", "ignored"))
    same = replace(hidden.economy, score_grid=None) == replace(known.economy, score_grid=None)
    if hidden.full_information or not known.full_information or not same:
        raise ValueError("hidden and known must be one economy without and with full_information")
    without, with_ = hidden.values, known.values[..., :1]
    if taste_shocks != "scaled":
        shocks = _value_of_shocks(hidden)
        others = shocks if taste_shocks == "fixed" else _value_of_shocks(known)[..., :1]
        without, with_ = without - shocks, with_ - others
    power = 1 - hidden.economy.risk_aversion
    if power == 0:  # the weights on log utility sum to one
        return np.asarray(np.expm1(with_ - without))
    if np.any(without * power <= 0) or np.any(with_ * power <= 0):
        raise ValueError(
            "taste shocks outweigh the utility of consumption in some states, so no change in "
            "consumption is equivalent. Use taste_shocks='fixed'"
        )
    return np.asarray((with_ / without) ** (1 / power) - 1)


def reputation_value(equilibrium: Equilibrium) -> Floats:
    """Return τ by type and state: the assets that would make up for a fall to the lowest score.

    Values are interpolated in assets. They barely change with debt for someone about to default, so
    several amounts may do, and the one nearest zero is taken. Where none does, τ counts as 0.
    """
    if equilibrium.full_information:
        raise ValueError("equilibrium must have hidden types; known ones have no reputation")
    assets, values = equilibrium._space.assets, equilibrium.values
    amounts = np.empty_like(values)
    for at in np.ndindex(values.shape[:3]):
        gaps = (
            values[at][:, 0] - values[at][:, :, None]
        )  # by assets, score, and assets if disgraced
        left, right = gaps[..., :-1], gaps[..., 1:]
        crosses = (left * right <= 0) & (left != right)
        part = np.divide(left, left - right, np.full_like(left, np.inf), where=crosses)
        roots = assets[:-1] + part * np.diff(assets) - assets[:, None, None]
        amounts[at] = np.take_along_axis(roots, np.abs(roots).argmin(-1, keepdims=True), -1)[..., 0]
    amounts[np.abs(values - values[..., :1]) < 1e-10] = 0  # nothing to make up for
    return np.where(np.isfinite(amounts), amounts, 0.0)


def by_group(equilibrium: Equilibrium, values: Floats) -> pd.DataFrame:
    """Average `values` (by type and state) over the groups of the paper's Figures 6 and 7.

    "Worst" and "best" are the ends of the score grid. A group with nobody in it has no mean.
    """
    space = equilibrium._space
    if np.shape(values) not in (equilibrium.values.shape, space.shape):
        raise ValueError(
            f"values must have the shape {equilibrium.values.shape}; got {np.shape(values)}"
        )
    groups: dict[str, tuple[slice, slice]] = {"everyone": (slice(None), slice(None))}
    for name, held in (("in debt", slice(space.debts)), ("saving", slice(space.debts, None))):
        groups[name] = held, slice(None)
        groups[f"{name}, worst"], groups[f"{name}, best"] = (
            (held, slice(1)),
            (held, slice(-1, None)),
        )
    mass = equilibrium.distribution.sum(axis=(1, 2))
    total = (equilibrium.distribution * values).sum(axis=(1, 2))
    with np.errstate(invalid="ignore"):
        means = {
            name: [
                total[types][:, *at].sum() / mass[types][:, *at].sum() for types in GROUPS.values()
            ]
            for name, at in groups.items()
        }
    return pd.DataFrame(means, list(GROUPS))


def _value_of_shocks(equilibrium: Equilibrium) -> Floats:
    """Discount the entropy of choice over α, which is what the shocks add to each year's value."""
    space, economy = equilibrium._space, equilibrium.economy
    flow = np.array([[entr(part).sum(axis=-1) for part in kind] for kind in equilibrium.choices])
    flow /= economy.choice_precision
    value, accelerate = flow, Anderson(flow.size, memory=20)
    for _ in range(1000):
        later = space.over_types(space.over_earnings(space.own_type(value)))[:, :, space.leads_to]
        later = later * economy._betas[:, None, None, None]
        step = flow + space.expect(later, equilibrium.choices, equilibrium.next_scores) - value
        if (residual := np.abs(step).max()) < 1e-9:
            return space.own_type(value)
        value = accelerate(value.ravel(), step.ravel()).reshape(flow.shape)
    raise ConvergenceError(
        f"the value of the taste shocks did not settle (residual {residual:.1e}); "
        "use taste_shocks='scaled'"
    )
