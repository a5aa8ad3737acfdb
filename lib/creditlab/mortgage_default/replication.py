"""Carranza and Navarro, checked as far as is possible without their loans."""

from typing import Literal

import numpy as np
import pandas as pd

from creditlab._shipped import shipped_table
from creditlab._validate import one_of
from creditlab.mortgage_default.debtor import Debtor
from creditlab.mortgage_default.processes import Process
from creditlab.replication import Check, ReplicationTable

_INDEX_COLUMNS = {"table1": 0, "published": 2, "estimates": 2, "counterfactual": 1, "recovery": 4}
_SYNTHETIC = "Ours is from synthetic loans, made with the paper's model VIII."


def stored_table(
    name: Literal["table1", "published", "estimates", "counterfactual", "recovery"],
) -> pd.DataFrame:
    """Return the paper's Table 1, its Tables 2 and 3, or one of our results on synthetic loans."""
    one_of("name", name, _INDEX_COLUMNS)
    return shipped_table("mortgage_default", name, index_col=[*range(_INDEX_COLUMNS[name])] or None)


def replication_table() -> ReplicationTable:
    """Check the paper's tables against each other, and its claims against our synthetic loans."""
    return ReplicationTable((*_table_1(), *_theory(), *_estimates()))


def _table_1() -> list[Check]:
    table = stored_table("table1")
    survivors, entered = table["outstanding"].to_numpy(), table["loans"].to_numpy()
    defaults = np.diff(entered - survivors, prepend=0)
    rounded = np.abs(100 * defaults / survivors - table["default_rate_pct"]) < 0.0051
    return [
        Check.claim(
            "Table 1",
            "the default rate is defaults over the loans that survive the quarter",
            holds=rounded.all(),
            ours=f"in {rounded.sum()} of {len(table)} quarters",
            note=f"So it is the odds. The peak hazard is {table['hazard'].max():.2%}, not 7.26%.",
        ),
        Check.number(
            "Footnote 4",
            "number of observations",
            paper=14_250,
            ours=np.sum(survivors + defaults),
            tolerance=0,
            format=",.0f",
            note=f"Table 1 gives this many loans at risk, or {survivors.sum():,} outstanding.",
        ),
        Check.number(
            "Figure 1",
            "share defaulted in the baseline simulation, against Table 1's",
            paper=0.70,
            ours=defaults.sum() / entered.max(),
            tolerance=0.05,
            format=".1%",
            note="The paper's baseline is far above its own data.",
        ),
    ]


def _theory() -> list[Check]:
    debtor = Debtor(beliefs=Process(intercept=2, persistence=0.8))
    low, high = debtor.paying_index(price=8, balance=4, term=60, shock=[9.9, 10.1])
    slope = ((high - low) / 0.2 - 1) / debtor.discount
    large = stored_table("recovery").xs(10_000, level="loans")
    slopes = large.query("parameter in ['price', 'balance', 'term']")
    misses = (slopes["estimate"] - slopes["truth"]).abs() / slopes["std_error"]
    beliefs = large.xs("belief_persistence", level="parameter")["estimate"]
    return [
        Check.claim(
            "Proof of Lemma 2",
            "the option value's slope in the shock is below 1",
            holds=slope < 1,
            counterexample=True,
            ours=f"{slope:.2f} at a persistence of 0.8",
            note="The bound is ρ / (1 − βρ) for a positive persistence ρ. The lemma still holds.",
        ),
        Check.claim(
            "Section 2.3",
            "with 10,000 synthetic loans and free beliefs, every slope is within 3 standard errors",
            holds=misses.max() < 3,
            ours=f"{np.sum(misses < 3)} of {misses.size}; the worst misses by {misses.max():.1f}",
            note="Errors from the curvature at the peak are too small when beliefs are so weakly "
            "identified, since the likelihood is then far from quadratic.",
        ),
        Check.claim(
            "Proposition 1",
            "the same samples recover the believed persistence, −0.506, to within 0.25",
            holds=(beliefs + 0.506).abs().max() < 0.25,
            ours=", ".join(f"{value:.2f}" for value in beliefs),
            note="It is identified in theory, but the likelihood is almost flat in it.",
        ),
    ]


def _estimates() -> list[Check]:
    paper, ours = stored_table("published"), stored_table("estimates")
    policy = stored_table("counterfactual")

    def slopes(table: pd.DataFrame, model: str) -> str:
        return ", ".join(f"{value:.3f}" for value in table.xs(model)["estimate"].iloc[:3])

    return [
        *(
            Check.needs_data(
                f"Table {2 + place // 4}",
                f"model {model}: price, balance, term",
                paper=slopes(paper, model),
                ours=slopes(ours, model),
                note=_SYNTHETIC,
            )
            for place, model in enumerate(paper.index.unique("model"))
        ),
        Check.needs_data(
            "Table 2",
            "model I: effect of one more quarter of term",
            paper="−0.002",
            ours=f"{ours['lasting']['I', 'term']:.4f}",
            note="The printed slope of −0.016 allows about −0.0004. A change of 10% would fit.",
        ),
        Check.needs_data(
            "Figure 1",
            "share defaulted, without and with the policy",
            paper="70%, 50%",
            ours=", ".join(f"{share:.0%}" for share in policy.iloc[-1, -2:]),
            note=_SYNTHETIC,
        ),
        Check.needs_data(
            "Figure 2",
            "mean effect of the announcement on the hazard",
            paper="almost 2 points",
            ours=f"{100 * (policy['baseline'] - policy['announced']).mean():.2f} points",
            note="With the printed beliefs debtors expect to default soon, so the future matters "
            "little to them.",
        ),
    ]
