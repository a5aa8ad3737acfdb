"""The reader under every `read_*` function: files as people save them, with nothing guessed."""

from creditlab._reading.cells import Source, read_cells
from creditlab._reading.checks import require, require_columns
from creditlab._reading.headers import header_key

__all__ = ["Source", "header_key", "read_cells", "require", "require_columns"]
