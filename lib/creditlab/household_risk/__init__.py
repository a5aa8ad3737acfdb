"""Households' default over the cycle, default betas and stress tests, after Madeira (2019).

Simulated households lose jobs, cut spending, borrow, and default when their budgets break. What a
bank cannot diversify away is how far their defaults move together.

The chapter's plots are in `creditlab.household_risk.figures`.
"""

from creditlab.household_risk.credit import Probit, Rules, annuity_payment, break_even_rate
from creditlab.household_risk.estimation import (
    ConsumptionFunction,
    credit_regressions,
    fit_consumption,
    fit_probit,
)
from creditlab.household_risk.macro import stylised_chile
from creditlab.household_risk.population import Population
from creditlab.household_risk.reading import read_macro, read_survey
from creditlab.household_risk.replication import replication_table, stored_table
from creditlab.household_risk.risk import Risk
from creditlab.household_risk.simulation import household_path, simulate, stress_test
from creditlab.household_risk.synthetic import assumptions, population_fit, synthetic_population

__all__ = [
    "ConsumptionFunction",
    "Population",
    "Probit",
    "Risk",
    "Rules",
    "annuity_payment",
    "assumptions",
    "break_even_rate",
    "credit_regressions",
    "fit_consumption",
    "fit_probit",
    "household_path",
    "population_fit",
    "read_macro",
    "read_survey",
    "replication_table",
    "simulate",
    "stored_table",
    "stress_test",
    "stylised_chile",
    "synthetic_population",
]
