"""Madeira (2019), checked as far as is possible without the surveys."""

from typing import Any

import numpy as np
import pandas as pd

from creditlab._shipped import shipped_table
from creditlab._validate import one_of
from creditlab.household_risk.estimation import credit_regressions
from creditlab.household_risk.macro import stylised_chile
from creditlab.household_risk.risk import Risk
from creditlab.household_risk.simulation import simulate
from creditlab.household_risk.synthetic import population_fit, synthetic_population
from creditlab.replication import Check, ReplicationTable

_TABLES = [*(f"table{number}" for number in (2, 3, 4, 5, 7, 8, 9, 10)), "readings"]
_SYNTHETIC = "Our households and macro path are synthetic."


def stored_table(name: str) -> pd.DataFrame:
    """Return one of the paper's tables, such as "table7", or our stress tests under "readings"."""
    one_of("name", name, _TABLES)
    return shipped_table("household_risk", name, index_col=0)


def replication_table(risk: Risk | None = None) -> ReplicationTable:
    """Check the paper's tables. Pass the default synthetic run if you already have it."""
    risk = risk or simulate(synthetic_population(), stylised_chile())
    table_4 = stored_table("table4")
    debt = table_4["debtors"] * table_4["mean_debt_uf"]
    shares = debt / debt.sum()
    return ReplicationTable((*_inputs(risk), *_banks(risk, shares), *_households(risk)))


def _number(where: str, what: str, paper: Any, ours: Any, note: str, **options: Any) -> Check:
    settings: dict[str, Any] = {"tolerance": 0.0005, "format": ".4f"} | options
    return Check.number(where, what, paper=paper, ours=ours, note=note, **settings)


def _inputs(risk: Risk) -> list[Check]:
    fit = population_fit(risk.population).query("paper > 0")
    misses = (fit["ours"] / fit["paper"] - 1).abs().groupby("table").median()
    betas = risk.factor_betas()["beta"]
    return [
        *(
            _number(
                str(where),
                "median relative miss over its cells",
                0,
                miss,
                "The synthetic population was built to match this table.",
                fitted=True,
                tolerance=0,
                format=".0%",
            )
            for where, miss in misses.items()
        ),
        Check.needs_data(
            "Table 3",
            "beta of NPL on share prices, and on the kernel at a risk aversion of 1",
            paper="−1.804, −1.216",
            ours=f"{betas['npl', 'market_return']:.3f}, {betas['npl', 'kernel_1']:.3f}",
            note="Our factors are stylised, and we have no series for banks' return on assets.",
        ),
        Check.needs_data(
            "Table 6",
            "slopes of simulated on actual NPL, by bank",
            paper="−0.17 to 1.00",
            ours="",
            note="Risk.compare runs these regressions on any observed series.",
        ),
    ]


def _banks(risk: Risk, shares: pd.Series) -> list[Check]:
    table_7, ours = stored_table("table7").query("measure == 'NPL'").loc[shares.index], risk.betas()
    stresses = stored_table("table8").pivot(columns="scenario", values="NPL").loc[shares.index]
    found, printed = stored_table("readings").iloc[0], shares @ stresses
    agreement = table_7["beta"].rank().corr(ours["beta_npl"].rank())
    by_quantile = risk.quantile_betas()
    spread = (by_quantile.max(axis=1) / by_quantile.min(axis=1) - 1).median()
    names = {"maturity": "shorter maturities", "rate": "dearer funding", "ceiling": "lower ceiling"}
    return [
        _number(
            "Table 7",
            "mean NPL of the system",
            0.063,
            risk.series()["all"].mean(),
            "We chose households' liquid assets to match it.",
            fitted=True,
        ),
        _number(
            "Table 7",
            "mean ENPL of the system",
            0.057,
            risk.series("enpl")["all"].mean(),
            "Our defaulters borrow up to the ceiling first, so their debt grows. " + _SYNTHETIC,
        ),
        _number(
            "Tables 4 and 7",
            "debt-weighted mean of the banks' betas",
            shares @ table_7["beta"],
            ours["debt_share"] @ ours["beta_npl"],
            "With fixed weights it must be 1. The paper's weights may move over time.",
            tolerance=0.01,
            format=".2f",
        ),
        Check.claim(
            "Table 7",
            "the ranking of banks by beta (a rank correlation above 0.8)",
            holds=agreement > 0.8,
            ours=f"{agreement:.2f}",
            note="The paper's smaller banks have as few as 19 households, whom we cannot copy.",
        ),
        *(
            _number(
                "Table 8",
                f"NPL with {name}",
                printed[key],
                found[name],
                "None of the readings in the chapter gives stresses of this size.",
            )
            for key, name in names.items()
        ),
        Check.claim(
            "Table 8",
            "a lower ceiling hurts more than dearer funding, which hurts too",
            holds=found["lower ceiling"] > found["dearer funding"] > found["baseline"],
            ours=", ".join(f"{value:.3f}" for value in found.iloc[[3, 2, 0]]),
        ),
        Check.claim(
            "Table 9",
            "a bank's beta is alike at all three quartiles (within 10% for the median bank)",
            holds=spread < 0.1,
            ours=f"{spread:.0%}",
            note=_SYNTHETIC,
        ),
    ]


def _households(risk: Risk) -> list[Check]:
    by_income, by_age = (risk.betas(by)["beta_npl"] for by in ("income_quintile", "age_group"))
    printed = stored_table("table10").query("measure == 'NPL'")["mean"].to_numpy()
    cells = risk.series("npl", ["income_quintile", "age_group"]).mean().to_numpy()
    agreement = np.corrcoef(pd.Series(printed).rank(), pd.Series(cells).rank())[0, 1]
    households = risk.by_household()
    regressions: list[tuple[str, Any, str | None, str]] = [
        ("Table 11", "amount", None, "−0.476, −0.101"),
        ("Table 12", "has_loan", None, "−0.032, −0.040"),
        ("Table 13", "constrained", None, "0.069, 0.048"),
        ("Table 14", "amount", "age", "−0.935, −1.175"),
    ]
    return [
        Check.claim(
            "Table 10",
            "the poorest quintile's beta exceeds the richest's",
            holds=by_income.iloc[0] > by_income.iloc[-1],
            ours=f"{by_income.iloc[0]:.1f} against {by_income.iloc[-1]:.1f}",
        ),
        Check.claim(
            "Table 10",
            "the ranking of mean NPL by income and age (a rank correlation above 0.8)",
            holds=agreement > 0.8,
            ours=f"{agreement:.2f}",
            note="This comes from income alone.",
        ),
        Check.needs_data(
            "Table 10",
            "betas by age, youngest first",
            paper="falling",
            ours=", ".join(f"{beta:.2f}" for beta in by_age),
            note="Age affects nothing in the synthetic population.",
        ),
        *(
            Check.needs_data(
                where,
                f"effect of the NPL beta on '{outcome}', without and with controls",
                paper=paper,
                ours=", ".join(
                    f"{value:z.3f}"
                    for value in credit_regressions(households, outcome, cohorts=cohorts)["beta"][
                        :2
                    ]
                ),
                note="A placebo: no lender in our model sees a beta.",
            )
            for where, outcome, cohorts, paper in regressions
        ),
    ]
