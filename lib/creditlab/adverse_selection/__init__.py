"""Price-driven adverse selection in consumer lending, after Phillips and Raffard (2011).

Borrowers who will repay leave faster than those who will default when the price rises. A higher
price therefore books worse loans, and some segments lose money at every price.

The chapter's plots are in `creditlab.adverse_selection.figures`.
"""

from creditlab.adverse_selection.batch import price_segments
from creditlab.adverse_selection.curve_fitting import ResponseFit, fit_response_curves
from creditlab.adverse_selection.differential import (
    critical_differential,
    default_rate_from_differential,
    default_rate_from_elasticities,
)
from creditlab.adverse_selection.estimation import DifferentialEstimate, estimate_differential
from creditlab.adverse_selection.examples import (
    paper_segment,
    personal_loans,
    scored_personal_loans,
)
from creditlab.adverse_selection.offers import read_offers, synthetic_offers
from creditlab.adverse_selection.replication import replication_table
from creditlab.adverse_selection.scores import (
    ScoredSegment,
    indirect_share_floor,
    most_revealing_mix,
)
from creditlab.adverse_selection.segment import Segment
from creditlab.adverse_selection.underwriting import Policy, underwrite

__all__ = [
    "DifferentialEstimate",
    "Policy",
    "ResponseFit",
    "ScoredSegment",
    "Segment",
    "critical_differential",
    "default_rate_from_differential",
    "default_rate_from_elasticities",
    "estimate_differential",
    "fit_response_curves",
    "indirect_share_floor",
    "most_revealing_mix",
    "paper_segment",
    "personal_loans",
    "price_segments",
    "read_offers",
    "replication_table",
    "scored_personal_loans",
    "synthetic_offers",
    "underwrite",
]
