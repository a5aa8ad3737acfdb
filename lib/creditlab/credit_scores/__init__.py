"""Credit scores in equilibrium, after Chatterjee, Corbae, Dempsey and Ríos-Rull (2018).

Lenders cannot see who is patient, so they learn it from how people borrow, save and default. No
rule shuts a defaulter out of credit; the loss of reputation is priced instead.

The chapter's plots are in `creditlab.credit_scores.figures`.
"""

from creditlab.credit_scores.calibration import Calibration, calibrate
from creditlab.credit_scores.earnings import Earnings
from creditlab.credit_scores.economy import Economy, asset_grid
from creditlab.credit_scores.equilibrium import Equilibrium
from creditlab.credit_scores.panel import Panel, simulate
from creditlab.credit_scores.replication import replication_table, stored_table
from creditlab.credit_scores.scoring import bracket_transitions, credit_scores, score_brackets
from creditlab.credit_scores.welfare import by_group, reputation_value, welfare_gain

__all__ = [
    "Calibration",
    "Earnings",
    "Economy",
    "Equilibrium",
    "Panel",
    "asset_grid",
    "bracket_transitions",
    "by_group",
    "calibrate",
    "credit_scores",
    "replication_table",
    "reputation_value",
    "score_brackets",
    "simulate",
    "stored_table",
    "welfare_gain",
]
