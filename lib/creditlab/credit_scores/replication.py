"""Chatterjee, Corbae, Dempsey and Ríos-Rull (2018), checked against our solution."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from creditlab._shipped import shipped_table
from creditlab._validate import one_of
from creditlab.credit_scores.earnings import Earnings
from creditlab.credit_scores.economy import Economy
from creditlab.credit_scores.equilibrium import Equilibrium
from creditlab.credit_scores.scoring import credit_scores, score_brackets
from creditlab.credit_scores.welfare import by_group, reputation_value, welfare_gain
from creditlab.replication import Check, ReplicationTable

_CLOSE = 0.25  # of the printed value; changing only the grid's spacing moves most moments by more
_GRID = "The spacing of the asset grid is not printed."


def stored_table(name: Literal["published", "readings", "calibration"]) -> pd.DataFrame:
    """Return the paper's Tables 2 and 3, or one of our results that take minutes to compute."""
    one_of("name", name, ("published", "readings", "calibration"))
    return shipped_table("credit_scores", name, index_col=[0, 1] if name == "published" else 0)


def replication_table(hidden: Equilibrium | None = None) -> ReplicationTable:
    """Check the paper's numbers and claims. Pass `Economy().solve()` if you already have it."""
    hidden = hidden or Economy().solve()
    if hidden.economy != Economy() or hidden.full_information:
        raise ValueError("hidden must be the equilibrium of the default Economy, with hidden types")
    known = Economy().solve(full_information=True)
    return ReplicationTable((*_inputs(), *_moments(hidden, known), *_findings(hidden, known)))


def _near(where: str, what: str, paper: Any, ours: Any, format: str, note: str = _GRID) -> Check:
    rounding = 0.5 * 10 ** -(int(format[1]) + 2 * format.endswith("%"))
    return Check.number(
        where,
        what,
        paper=paper,
        ours=ours,
        tolerance=rounding,
        close=_CLOSE * abs(paper),
        format=f".{int(format[1]) + 1}{format[2]}",
        note=note,
    )


def _inputs() -> list[Check]:
    ours = Earnings.from_ar1(persistence=0.9136, innovation_variance=0.0426)
    printed = [0.575, 1.74, 0.818, 0.004, 0.643]
    levels, moves = np.array(ours.levels), np.array(ours.transition)
    gap = np.abs(np.array([*levels[[0, 2]], *moves[0, [0, 2]], moves[1, 1]]) - printed).max()
    debtors = stored_table("published")["fraction_in_debt"].iloc[1:4].tolist()
    return [
        Check.claim(
            "Table 1b", "earnings follow from the AR(1)", holds=gap < 5e-4, ours=f"within {gap:.4f}"
        ),
        Check.number(
            "Section 4.1",
            "transitory shock with a variance of 0.0421",
            paper=0.18,
            ours=np.sqrt(1.5 * 0.0421),
            independent=np.sqrt(0.0421) / np.std([-1, 0, 1]),
            tolerance=0.005,
            format=".3f",
            note="The printed formula does not give 0.18. We solve with 0.18, as Table 1b has it.",
        ),
        Check.number(
            "(6)",
            "Euler's constant",
            paper=0.56767,
            ours=np.euler_gamma,
            independent=np.sum(1 / np.arange(1, 10**6 + 1)) - np.log(10**6),
            tolerance=1e-5,
            format=".5f",
            note="It affects no choice, and the slip may be that of our machine-read copy.",
        ),
        Check.number(
            "Tables 1 and 2",
            "share of high types, as Table 2's shares in debt imply it",
            paper=(debtors[2] - debtors[0]) / (debtors[2] - debtors[1]),
            ours=0.05 / (0.05 + 0.11),
            tolerance=0.04,
            format=".1%",
            note="The two tables disagree by more than the rounding of Table 1 allows.",
        ),
    ]


def _moments(hidden: Equilibrium, known: Equilibrium) -> list[Check]:
    published = stored_table("published").xs("all", level="group")
    ours = {
        "hidden types": hidden.moments().loc["all"],
        "full information": known.moments().loc["all"],
        "no default cost": stored_table("readings").loc["no default cost"],
    }
    checks = [
        _near(
            "Table 3" if economy == "no default cost" else "Table 2",
            f"{moment.replace('_', ' ')}, {economy}",
            published.loc[economy, moment],
            moments[moment],
            ".2f" if moment == "net_worth_to_income" else ".2%",
        )
        for economy, moments in ours.items()
        for moment in published.columns
    ]
    fitted = Check.number(
        "(15)",
        "distance from the data's moments after calibration",
        paper=float(
            np.sum(((published.iloc[1] - published.iloc[0]) * [100, 100, 1, 100, 100]) ** 2)
        ),
        ours=stored_table("calibration")["distance"].item(),
        tolerance=0,
        fitted=True,
        format=".2f",
        note="Five parameters were chosen to make this small.",
    )
    return [*checks, fitted]


def _findings(hidden: Equilibrium, known: Equilibrium) -> list[Check]:
    (_, high, low), (everyone, *_) = (e.moments().to_dict("records") for e in (hidden, known))
    rate = hidden.moments()["interest_rate"]["all"]
    worst = score_brackets(hidden, credit_scores(hidden, from_today=True)).iloc[0]
    spreads = [np.ptp(e.prices[1, 1, e.economy._debts, [0, -1], 0]) for e in (hidden, known)]
    reputation = by_group(hidden, reputation_value(hidden)).to_dict("index")["all"]
    costless = stored_table("readings")["reputation"]["no default cost"]
    gains = by_group(hidden, welfare_gain(hidden, known))["everyone"]
    flat = "Depends on the grid, and on how (17) is solved where values are flat in debt."
    tried = "None of the readings in the chapter comes near."
    return [
        Check.claim(
            "Section 5.1",
            "high types default less, yet pay higher rates",
            holds=high["default_rate"] < low["default_rate"]
            and high["interest_rate"] > low["interest_rate"],
            ours=f"rates {high['interest_rate']:.1%} and {low['interest_rate']:.1%}",
        ),
        Check.claim(
            "Section 5.2",
            "interest rates are higher under full information",
            holds=everyone["interest_rate"] > rate,
            ours=f"{everyone['interest_rate']:.2%} against {rate:.2%}",
            note="We find no such rise. The paper's average rate is not fully defined.",
        ),
        Check.number(
            "Figure 2",
            "default rate of the lowest credit scores",
            paper=0.9,
            ours=worst["default_this_year"],
            tolerance=0.05,
            fitted=True,
            format=".0%",
            note="We chose the bracket (the worst 0.2%), and a score that counts a default this "
            "year, which the paper's (23) does not.",
        ),
        Check.claim(
            "Figure 5",
            "prices differ more between known types than between scores",
            holds=spreads[1] > spreads[0],
            ours=f"{spreads[1]:.2f} against {spreads[0]:.2f}",
        ),
        _near("Figure 6", "welfare gain λ", 0.00038, gains["all"], ".3%", tried),
        Check.claim(
            "Figure 6",
            "high types gain more than low types",
            holds=bool(gains["high"] > gains["low"]),
            ours=f"{gains['high']:.4%} and {gains['low']:.4%}",
        ),
        _near("Figure 7", "value of reputation τ", 0.00015, reputation["everyone"], ".3%", flat),
        _near("Figure 7", "τ among debtors", 0.00139, reputation["in debt"], ".3%", flat),
        _near("Table 3", "τ with no default cost", 0.0021, costless, ".2%", flat),
    ]
