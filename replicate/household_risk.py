"""The long computations of the chapter on household risk, all on synthetic households."""

from typing import Any

import pandas as pd

from creditlab._progress import progress
from creditlab._shipped import ship_table
from creditlab.household_risk import Rules, stress_test, stylised_chile, synthetic_population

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
    rows = {reading: stresses(reading) for reading in progress(READINGS, "Readings")}
    table = pd.DataFrame(rows).T.rename_axis("reading")
    ship_table("household_risk", "readings", table, "Mean NPL of synthetic households.")


if __name__ == "__main__":
    main()
