"""Lenders competing through risk-based pricing, after Kochański (2021).

Each bank scores an applicant with its own imperfect scorecard, and she takes the cheapest offer.
A bank therefore wins the applicants whom it has rated too kindly.

The chapter's plots are in `creditlab.lending_market.figures`.
"""

from creditlab.lending_market.experiments import (
    deviate,
    gini_slope,
    margin_war,
    search_costs,
    sweep,
)
from creditlab.lending_market.history import History
from creditlab.lending_market.market import Market
from creditlab.lending_market.replication import replication_table
from creditlab.lending_market.samples import read_scores
from creditlab.lending_market.scorecards import gini, power_from_gini, sample_gini

__all__ = [
    "History",
    "Market",
    "deviate",
    "gini",
    "gini_slope",
    "margin_war",
    "power_from_gini",
    "read_scores",
    "replication_table",
    "sample_gini",
    "search_costs",
    "sweep",
]
