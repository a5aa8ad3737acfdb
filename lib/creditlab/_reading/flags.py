"""Columns of yes and no."""

import re

import numpy as np
import pandas as pd

from creditlab._reading.checks import require
from creditlab._reading.texts import MISSING_MARKS, distinct_texts

_ENGLISH = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}
# Excel writes TRUE and FALSE in the language of the user.
_YES = ("t", "ja", "oui", "si", "sí", "sì", "sim", "wahr", "vrai", "verdadero", "vero", "waar")
_NO = ("f", "nein", "nee", "non", "não", "falsch", "faux", "falso", "onwaar")
_WORDS = _ENGLISH | dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
_DIGIT = re.compile(r"\+?0*([01])(?:[.,]0*)?")


def to_flags(name: str, column: pd.Series) -> pd.Series:
    """Return 1, 0 or NaN for each cell."""
    codes, texts = distinct_texts(column)
    words = [text.casefold() for text in texts]
    flags = np.array([_flag(word) for word in words], dtype=float)
    known = ~np.isnan(flags) | np.array([word in MISSING_MARKS for word in words], dtype=bool)
    require(known[codes], f"{name} must be 0 or 1, yes or no, or true or false", column)
    return pd.Series(flags[codes], column.index)


def holds_flags(column: pd.Series) -> bool:
    """Whether a column that nobody has described is plainly one of yes and no."""
    words = {str(cell).strip().casefold() for cell in column.dropna().unique()} - MISSING_MARKS
    # A lone N or NO may be a region or a country.
    return words <= _ENGLISH.keys() and bool(words - {"n", "no"})


def _flag(word: str) -> float:
    return float(digit[1]) if (digit := _DIGIT.fullmatch(word)) else _WORDS.get(word, np.nan)
