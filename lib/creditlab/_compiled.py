"""Compiling kernels, and running them on several cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Numba's `njit`, except that it does without a cache where no folder can hold one."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(**options)(function)
        except RuntimeError:  # neither the installation nor the user's cache folder is writable
            return numba.njit(**options | {"cache": False})(function)

    return decorate


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Apply `work` to each item, in order, on as many threads as ``NUMBA_NUM_THREADS`` allows.

    This gains only if `work` spends its time in kernels compiled with ``nogil=True``.
    """
    items = list(items)
    threads = min(len(items), numba.get_num_threads())
    if threads <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
