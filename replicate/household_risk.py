"""The long computations of the chapter on household risk, all on synthetic households."""

from typing import Any

import pandas as pd
from joblib import parallel_config

from creditlab._shipped import ship_table
from creditlab.household_risk import Rules, stress_test, stylised_chile, synthetic_population
from creditlab.sweeps import sweep

READINGS: dict[str, dict[str, Any]] = {
    "as printed": {},
    "no rolling debt over": {"rules": Rules(rollover=False)},
    "debt service limited to half of income": {"rules": Rules(service_limit=0.5)},
    "loans above the usury cap refused": {"rules": Rules(reject_above_cap=True)},
    "one rolling run": {"rolling": True},
}


def stresses(reading: str) -> pd.Series:
    """Return the banking system's mean NPL in each scenario, under one reading."""
    table = stress_test(synthetic_population(), stylised_chile(), replicas=2, **READINGS[reading])
    return table.xs("all", level=1)["npl"]


def main() -> None:
    """Write the table."""
    with parallel_config(n_jobs=-1):
        table = sweep(stresses, reading=READINGS)
    ship_table("household_risk", "readings", table, "Mean NPL of synthetic households.")


if __name__ == "__main__":
    main()
