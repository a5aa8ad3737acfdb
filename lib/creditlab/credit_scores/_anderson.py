"""Anderson's acceleration of a fixed-point iteration.

scipy's version owns the loop and may evaluate a point twice, which a map with side effects (the
sweep also moves the lenders' beliefs) cannot allow.
"""

import numpy as np

from creditlab._validate import Floats


class Anderson:
    """Propose the mix of recent iterates whose steps most nearly cancel."""

    def __init__(self, size: int, memory: int = 12) -> None:
        self._steps, self._targets = np.zeros((2, memory, size))
        self._products = np.zeros((memory, memory))
        self._count = 0

    def restart(self) -> None:
        self._count = 0

    def __call__(self, point: Floats, step: Floats) -> Floats:
        """Return the next point, given the `step` that plain iteration would take from this one."""
        slot = self._count % len(self._steps)
        self._count += 1
        used = min(self._count, len(self._steps))
        self._steps[slot], self._targets[slot] = step, point + step
        # einsum, unlike BLAS, leaves no threads spinning on the cores that the next sweep needs.
        latest = np.einsum("ij,j->i", self._steps[:used], step)
        self._products[slot, :used] = self._products[:used, slot] = latest
        sizes = np.sqrt(self._products.diagonal()[:used]) + 1e-150
        cosines = self._products[:used, :used] / sizes / sizes[:, None]
        smallness = sizes.min() / sizes
        weights = smallness * np.linalg.solve(cosines + 1e-10 * np.eye(used), smallness)
        return np.asarray(np.einsum("i,ij->j", weights / weights.sum(), self._targets[:used]))
