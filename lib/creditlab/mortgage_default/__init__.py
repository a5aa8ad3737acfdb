"""Dynamic mortgage default with common shocks, after Carranza and Navarro.

Paying a mortgage buys the option to default later, so what debtors expect matters as much as what
they owe. `fit` estimates the model from a panel of loans.

The chapter's plots are in `creditlab.mortgage_default.figures`.
"""

from creditlab.mortgage_default.debtor import Debtor
from creditlab.mortgage_default.estimation import fit
from creditlab.mortgage_default.grids import Grid
from creditlab.mortgage_default.panel import read_panel
from creditlab.mortgage_default.processes import Process
from creditlab.mortgage_default.replication import replication_table, stored_table
from creditlab.mortgage_default.results import Fit
from creditlab.mortgage_default.synthetic import synthetic_cohort, synthetic_survey

__all__ = [
    "Debtor",
    "Fit",
    "Grid",
    "Process",
    "fit",
    "read_panel",
    "replication_table",
    "stored_table",
    "synthetic_cohort",
    "synthetic_survey",
]
