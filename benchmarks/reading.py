"""The shared reader beside plain `pandas.read_csv`, on clean and messy loan tapes of two sizes."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks._timing import best_time, heading, report
from creditlab.mortgage_default import read_panel

QUARTERS = 20


def synthetic_tape(rows: int) -> pd.DataFrame:
    """Return a panel in which nearly every amount differs, the hardest case for the reader."""
    rng = np.random.default_rng(0)
    loan, age = np.divmod(np.arange(rows), QUARTERS)
    columns = {
        "loan": [f"L{number:07}" for number in loan],
        "period": pd.period_range("2000Q1", periods=QUARTERS, freq="Q").astype(str)[age],
        "price": rng.uniform(5e4, 5e5, rows).round(2),
        "balance": rng.uniform(1e4, 4e5, rows).round(2),
        "term": 80 - age,
        "default": ((age == QUARTERS - 1) & (loan % 10 == 0)).astype(int),
        "ltv": (50 + loan % 45) / 100,
    }
    return pd.DataFrame(columns)


def save_messy(tape: pd.DataFrame, path: Path) -> None:
    """Save in UTF-16 under a title, with semicolons, 1.234,50 €, 80 % and yes or no."""
    swap = str.maketrans(",.", ".,")
    dressed = tape.assign(
        price=[f"{amount:,.2f} €".translate(swap) for amount in tape["price"]],
        balance=[f"{amount:,.2f} €".translate(swap) for amount in tape["balance"]],
        default=np.where(tape["default"], "yes", "no"),
        ltv=[f"{100 * ratio:.0f} %" for ratio in tape["ltv"]],
    )
    text = dressed.rename(columns=str.title).to_csv(sep=";", index=False)
    path.write_text(f"Synthetic loans\n\n{text}", encoding="utf-16")


def main() -> None:
    """Time both files at each size. The baseline converts no messy cell and checks nothing."""
    heading("Reading a loan tape")
    with TemporaryDirectory() as folder:
        clean, messy = Path(folder, "clean.csv"), Path(folder, "messy.csv")
        plain = {
            clean: partial(pd.read_csv, clean),
            messy: partial(pd.read_csv, messy, sep=";", skiprows=2, encoding="utf-16"),
        }
        for rows in (250_000, 1_000_000):
            tape = synthetic_tape(rows)
            tape.to_csv(clean, index=False)
            save_messy(tape, messy)
            pd.testing.assert_frame_equal(read_panel(messy), read_panel(clean), check_exact=True)
            for path, baseline in plain.items():
                theirs, ours = best_time(baseline, 1), best_time(partial(read_panel, path), 1)
                report(f"{rows:,} {path.stem} rows: pandas.read_csv", theirs)
                report(f"  read_panel, which takes {ours / theirs:.1f} times as long", ours)


if __name__ == "__main__":
    main()
