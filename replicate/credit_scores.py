"""The long computations of the chapter on credit scores: other readings, and a recalibration."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import parallel_config

from creditlab._shipped import ship_table, shipped_table
from creditlab.credit_scores import (
    Earnings,
    Economy,
    asset_grid,
    calibrate,
    reputation_value,
    welfare_gain,
)
from creditlab.sweeps import sweep

PARAMETERS = ["beta_low", "low_to_high", "high_to_low", "default_cost", "choice_precision"]
READINGS: dict[str, dict[str, Any]] = {
    "as printed, even grid": {},
    "no default cost": {"default_cost": 0},
    "grid crowded at zero (squares)": {"asset_grid": asset_grid(curvature=2)},
    "grid crowded at zero (cubes)": {"asset_grid": asset_grid(curvature=3)},
    "half the saving points": {"asset_grid": asset_grid(savings=50)},
    "type transitions swapped": {"low_to_high": 0.11, "high_to_low": 0.05},
    "transitory shock of 0.251": {"earnings": Earnings(shocks=[-0.251, 0, 0.251])},
    "8 scores": {"score_grid": 8},
}


def summary(economy: Economy) -> dict[str, float]:
    """Return the moments, the value of reputation, and the welfare gain measured four ways."""
    hidden, known = economy.solve(), economy.solve(full_information=True)
    mass, power = hidden.distribution, 1 / (1 - economy.risk_aversion)
    # Euler's constant in (6) would add this to the values of each type.
    carried = economy._betas[:, None] * economy._type_transition
    euler = np.linalg.solve(np.eye(2) - carried, np.full(2, np.euler_gamma))
    euler = euler.reshape(2, 1, 1, 1, 1) / economy.choice_precision

    def printed(shift: Any) -> float:
        """Apply (16) even where values have crossed zero, which `welfare_gain` refuses to do."""
        ratio = (known.values[..., :1] + shift) / (hidden.values + shift)
        return float(np.sum(mass * (np.abs(ratio) ** power - 1)))

    steady = np.sum(known.distribution * known.values) / np.sum(mass * hidden.values)
    return {str(name): value for name, value in hidden.moments().iloc[0].items()} | {
        "reputation": np.sum(mass * reputation_value(hidden)),
        "positive_values": np.sum(mass * (hidden.values + euler > 0)),
        "welfare": printed(0.0),
        "welfare_with_euler": printed(euler),
        "welfare_shocks_fixed": np.sum(mass * welfare_gain(hidden, known, taste_shocks="fixed")),
        "welfare_of_steady_states": steady**power - 1,
    }


def under(reading: str) -> dict[str, float]:
    """Return the summary of one of the readings."""
    return summary(Economy(**READINGS[reading]))


def main() -> None:
    """Write the tables."""
    with parallel_config(n_jobs=2):  # and no more, since each takes most of a gigabyte
        readings = sweep(under, reading=READINGS)
    ship_table("credit_scores", "readings", readings, "The full grid under other readings.")

    data = shipped_table("credit_scores", "published", index_col=[0, 1]).iloc[0].to_dict()
    targets = {str(name): value for name, value in data.items()}
    rough = calibrate(Economy(score_grid=8), targets)  # a cheap start for the full grid
    fit = calibrate(replace(rough.economy, score_grid=None), targets)
    row = fit.summary()["fitted"].to_dict()
    fitted = pd.DataFrame(row | {"distance": fit.distance}, pd.Index(["fitted"], name="economy"))
    ship_table(
        "credit_scores", "calibration", fitted, "Fitted to the paper's data, on the full grid."
    )


if __name__ == "__main__":
    main()
