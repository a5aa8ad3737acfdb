"""A progress bar that appears only once the work has taken a few seconds."""

import os
from collections.abc import Iterable
from typing import Any


def progress(steps: Iterable[Any] | None, description: str, total: int | None = None) -> Any:
    """Wrap `steps` in a tqdm bar. Setting TQDM_DISABLE in the environment turns it off."""
    from tqdm import tqdm  # the text bar: the notebook one leaves an empty widget behind

    hidden = bool(os.environ.get("TQDM_DISABLE"))
    return tqdm(steps, description, total, leave=False, delay=3, disable=hidden)
