"""Stata files."""

import io
import struct

import numpy as np
import pandas as pd

from creditlab._reading.sheet import Sheet, numbered


def read_stata(data: bytes) -> Sheet:
    """Read the observations, with labels in the columns where every value has one."""
    try:
        with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
            cells = numbered(reader.read(), 1)  # type: ignore[attr-defined]
            has_labels = bool(reader.value_labels())
    except (ValueError, struct.error, OSError, StopIteration) as error:
        raise ValueError(f"the Stata file is damaged or empty: {error}") from None
    for name, column in cells.items():
        if column.dtype == np.float32:
            # By way of its digits, so that Stata's 0.1 is 0.1 and not 0.10000000149.
            values, position = np.unique(column.to_numpy(), return_inverse=True)
            cells[name] = values.astype(str).astype(float)[position]
    labelled = _labelled_columns(data) if has_labels else {}
    codes = {name: cells[name] for name in labelled}
    return Sheet(cells.assign(**labelled), codes=codes)


def _labelled_columns(data: bytes) -> dict[str, pd.Series]:
    try:
        table = numbered(pd.read_stata(io.BytesIO(data)), 1)
    except ValueError:  # two codes share a label, so only the codes tell them apart
        return {}
    return {
        str(name): column.astype(object)
        for name, column in table.select_dtypes("category").items()
        if all(isinstance(label, str) for label in column.cat.categories)
    }
