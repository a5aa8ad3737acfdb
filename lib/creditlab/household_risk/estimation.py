"""Regressions on a survey: the lenders' probit, the consumption function, and access to credit."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import pandas as pd

from creditlab._validate import one_of, whole_number
from creditlab.household_risk._columns import REQUIRED, Rules, checked, weighted_quantiles
from creditlab.household_risk.credit import Probit
from creditlab.household_risk.risk import MEASURES

_POSITIVE, _AMOUNT = {"above": 0.0}, {"at_least": 0.0}
_SHARE = {"at_least": 0.0, "at_most": 1.0}


def _regress(outcome: Any, design: pd.DataFrame, weights: Any, *, probit: bool) -> Any:
    import statsmodels.api as sm  # slow to import

    design = pd.get_dummies(design, drop_first=True, dtype=float).assign(constant=1.0)
    if design.isna().any(axis=None) or np.linalg.matrix_rank(design) < design.shape[1]:
        raise ValueError(f"the regressors {list(design)} must be complete, vary, and not repeat")
    family = sm.families.Binomial(sm.families.links.Probit()) if probit else sm.families.Gaussian()
    model = sm.GLM(
        np.asarray(outcome, float), design, family, var_weights=weights / np.mean(weights)
    )
    return model.fit(cov_type="HC0")


def fit_probit(survey: pd.DataFrame, controls: Sequence[str] = ()) -> tuple[Probit, pd.Series]:
    """Estimate a lender's probit, and each household's `risk_shift` from the `controls`.

    `survey` has `delinquent` (0 or 1), monthly `income`, `permanent_income` and `debt_service`,
    the `debt` owed to this lender, `unemployment_risk`, and optionally `weight`.
    """
    fit = _probit(survey, controls)
    shared = [entry.name for entry in fields(Probit)]
    shift = fit.model.data.orig_exog.drop(columns=shared) @ fit.params.drop(shared)
    return Probit(**fit.params[shared]), pd.Series(
        shift.to_numpy(float), survey.index, name="risk_shift"
    )


def probit_table(survey: pd.DataFrame, controls: Sequence[str] = ()) -> pd.DataFrame:
    """Tabulate each `estimate` of `fit_probit` with its robust `std_error`."""
    fit = _probit(survey, controls)
    return pd.DataFrame({"estimate": fit.params, "std_error": fit.bse})


def _probit(survey: pd.DataFrame, controls: Sequence[str]) -> Any:
    rules: Rules = {
        "delinquent": (REQUIRED, _SHARE),
        "income": (REQUIRED, _POSITIVE),
        "permanent_income": (REQUIRED, _POSITIVE),
        "debt": (REQUIRED, _AMOUNT),
        "debt_service": (REQUIRED, _AMOUNT),
        "unemployment_risk": (REQUIRED, _SHARE),
        "weight": (1.0, _POSITIVE),
    }
    table = checked("survey", survey, list(controls), rules)
    median = weighted_quantiles(table["permanent_income"], table["weight"], 0.5)
    factors = {
        "log_income": np.log(table["income"] / median),
        "debt_to_income": table["debt"] / (12 * table["permanent_income"]),
        "service_to_income": table["debt_service"] / table["income"],
        "unemployment": table["unemployment_risk"],
    }
    design = pd.DataFrame(factors).join(table[list(controls)])
    return _regress(table["delinquent"], design, table["weight"], probit=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class ConsumptionFunction:
    """Log consumption, linear in log permanent income and `controls`, plus a taste."""

    coefficients: pd.Series
    taste_sd: float
    controls: tuple[str, ...] = ()

    def draw(self, households: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
        """Draw `consumption`, with its lower quartile by `group` as `minimum_consumption`."""
        rules: Rules = {"permanent_income": (REQUIRED, _POSITIVE), "weight": (1.0, _POSITIVE)}
        table = checked("households", households, ["group", *self.controls], rules)
        design = table[list(self.controls)].assign(
            constant=1, log_income=np.log(table["permanent_income"])
        )
        design = pd.get_dummies(design, dtype=float).reindex(
            columns=self.coefficients.index, fill_value=0
        )
        taste = np.random.default_rng(whole_number("seed", seed, at_least=0)).standard_normal(
            len(table)
        )
        table["consumption"] = np.exp(design @ self.coefficients + self.taste_sd * taste)
        quartiles = {
            group: weighted_quantiles(rows["consumption"], rows["weight"], 0.25)
            for group, rows in table.groupby("group")
        }
        table["minimum_consumption"] = table["group"].map(quartiles).astype(float)
        return table[["consumption", "minimum_consumption"]].set_axis(households.index)


def fit_consumption(survey: pd.DataFrame, controls: Sequence[str] = ()) -> ConsumptionFunction:
    """Estimate it from `consumption` and `permanent_income`. Income volatility may be a control."""
    rules: Rules = {"consumption": (REQUIRED, _POSITIVE), "permanent_income": (REQUIRED, _POSITIVE)}
    table = checked("survey", survey, list(controls), {**rules, "weight": (1.0, _POSITIVE)})
    design = table[list(controls)].assign(log_income=np.log(table["permanent_income"]))
    fit = _regress(np.log(table["consumption"]), design, table["weight"], probit=False)
    spread = np.sqrt(np.average(fit.resid_response**2, weights=table["weight"]))
    return ConsumptionFunction(
        coefficients=fit.params, taste_sd=float(spread), controls=tuple(controls)
    )


def credit_regressions(
    households: pd.DataFrame,
    outcome: Literal["amount", "has_loan", "constrained"],
    *,
    controls: Sequence[str] = ("log_income",),
    cohorts: str | None = None,
    weighted: bool = False,
    measures: Sequence[str] = MEASURES,
) -> pd.DataFrame:
    """Regress access to credit on each default beta, without and with controls (Tables 11 to 14).

    Parameters
    ----------
    households
        From `Risk.by_household`. For "constrained" it needs a column of that name, 0 or 1.
    outcome
        The log of consumer debt among debtors, by least squares; or a probit.
    controls
        Columns, or "log_income". Mean default risk is always held fixed.
    cohorts
        A column such as age, over which to average first.
    weighted
        Whether to use the survey's `weight`. Cohorts cannot be weighted.
    measures
        Those whose betas are tried.
    """
    if weighted and cohorts:
        raise ValueError("cohorts count equally, so give weighted or cohorts but not both")
    one_of("outcome", outcome, ("amount", "has_loan", "constrained"))
    debt = households["bank_debt"] + households["store_debt"]
    table = households.assign(
        amount=np.log(debt.where(debt > 0)),
        has_loan=1.0 * (debt > 0),
        log_income=np.log(households["permanent_income"]),
    )
    if missing := [name for name in (outcome, *controls, cohorts) if name and name not in table]:
        raise ValueError(f"households lacks the columns {missing}")
    table = table.dropna(subset=outcome)
    held = (
        pd.get_dummies(table[list(controls)], drop_first=True, dtype=float)
        if controls
        else table[[]]
    )
    data = (
        table.filter(regex="^(beta|mean)_").join(held).assign(outcome=table[outcome].astype(float))
    )
    if cohorts:
        data = data.groupby(table[cohorts]).mean()
    weights = table["weight"].to_numpy() if weighted else np.ones(len(data))
    rows = {}
    for measure in measures:
        one_of("measure", measure, MEASURES)
        risks = [f"beta_{measure}", f"mean_{measure.removesuffix('_change')}"]
        for name, others in (("none", []), ("all", list(held))):
            design = data[risks + others]
            fit = _regress(data["outcome"], design, weights, probit=outcome != "amount")
            rows[measure, name] = [
                fit.params.iloc[0],
                fit.bse.iloc[0],
                fit.params.iloc[1],
                len(data),
            ]
    result = pd.DataFrame(rows, ["beta", "std_error", "mean_risk", "observations"]).T
    return result.astype({"observations": int}).rename_axis(["measure", "controls"])
