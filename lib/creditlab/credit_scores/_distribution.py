"""The stationary distribution of households."""

import numpy as np
from scipy.linalg import lapack, lu_solve

from creditlab._validate import Floats
from creditlab.credit_scores._anderson import Anderson
from creditlab.credit_scores._space import Space
from creditlab.errors import ConvergenceError

_MOST_YEARS = 2000


def stationary_distribution(
    space: Space, choices: Floats, next_scores: Floats, tolerance: float
) -> tuple[Floats, float]:
    """Return the distribution, and the total mass that one more year would move.

    Wealth mixes slowly and scores quickly. So after each year, the chain without scores says
    where the remaining error in wealth will end up, and that is added at once.
    """

    def with_shocks(mass: Floats) -> Floats:
        return mass[:, :, None] * space.shock_chances[:, None, None]

    chain = np.einsum("ian,ij->jnia", space.asset_moves(choices), space.exogenous_moves)
    size = chain.shape[0] * chain.shape[1]
    # The last term pins down total mass, which the chain alone leaves free.
    *lumped, _ = lapack.dgetrf(np.eye(size) - chain.reshape(size, size) + 1 / size)
    if np.abs(lumped[0].diagonal()).min() < 1e-14:  # lu_factor would only warn, and only at 0
        raise ConvergenceError(
            "households never leave some levels of wealth, so there is no single stationary "
            "distribution. Refine asset_grid, or lower choice_precision and risk_aversion"
        )
    wealth = lu_solve(lumped, np.full(size, 1 / size)).reshape(2, space.shape[0], -1, 1)

    mass = wealth * np.full(space.scores.size, 1 / space.scores.size)
    for _ in range(2):
        mass = space.push(with_shocks(mass), choices, next_scores).clip(min=1e-300)
    by_score = mass / mass.sum(axis=-1, keepdims=True)
    accelerate = Anderson(mass.size)
    for _ in range(_MOST_YEARS):
        mass = mass.clip(min=0) / mass.clip(min=0).sum()
        change = space.push(with_shocks(mass), choices, next_scores) - mass
        if (residual := float(np.abs(change).sum())) <= tolerance:
            return with_shocks(mass), residual
        common = change.sum(axis=-1, keepdims=True)
        change += by_score * (lu_solve(lumped, common.ravel()).reshape(common.shape) - common)
        mass = accelerate(mass.ravel(), change.ravel()).reshape(mass.shape)
    raise ConvergenceError(
        f"the distribution of households still moved by {residual:.1e} after {_MOST_YEARS} years. "
        "Wealth may be stuck on a coarse asset_grid: refine it, or lower choice_precision"
    )
