"""Simulated default by household and quarter, and its betas."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from creditlab._validate import Floats, numbers, one_of
from creditlab.household_risk.credit import Rules
from creditlab.household_risk.population import Population

By = str | Sequence[str] | None
MEASURES = ("npl", "enpl", "npl_change", "enpl_change")


@dataclass(frozen=True, repr=False, eq=False)
class Risk:
    """The result of `simulate`.

    The measures are `npl`, the chance of default within the horizon; `enpl`, the expected debt at
    default as a share of opening debt; and `npl_change` and `enpl_change`, their falls since the
    quarter before, which stand for returns. Portfolios weight households by their bank debt and
    survey weight. `by` names one or more columns of the households' table.
    """

    population: Population
    macro: pd.DataFrame
    rules: Rules
    rolling: bool
    _totals: Floats  # by batch of replicas; then weight, defaults or losses; household; quarter

    def series(self, measure: str = "npl", by: By = None) -> pd.DataFrame:
        """Return a row a quarter and a column a portfolio, or "all" for the system."""
        return self._series(self._totals.sum(axis=0), measure, by)

    def betas(self, by: By = "bank") -> pd.DataFrame:
        """Regress each portfolio's four measures on the system's.

        Each `beta_` column has a `_std_error`, robust to the overlap of the windows, and with two
        or more replicas a `_sim_error` from the finite number of simulated households. If the
        system never moves, betas are undefined: they are missing, and a warning says so.
        """
        totals = self._totals.sum(axis=0)
        exposure = self._sums(totals, by)[0].mean()
        table = pd.DataFrame({"debt_share": exposure / exposure.sum()})
        for measure in MEASURES[:2]:
            table[f"mean_{measure}"] = self._series(totals, measure, by).mean()
        for measure in MEASURES:
            groups, system = (self._series(totals, measure, key) for key in (by, None))
            fits = [self._ols(groups.iloc[:, at], system["all"]) for at in range(groups.shape[1])]
            table[f"beta_{measure}"], table[f"beta_{measure}_std_error"], _ = np.array(fits).T
            if len(self._totals) > 1:
                batches = [
                    _slopes(*(self._series(batch, measure, key).to_numpy() for key in (by, None)))
                    for batch in self._totals
                ]
                table[f"beta_{measure}_sim_error"] = (
                    np.std(batches, axis=0, ddof=1) / len(batches) ** 0.5
                )
        return table

    def quantile_betas(
        self, by: By = "bank", measure: str = "npl", quantiles: Sequence[float] = (0.25, 0.5, 0.75)
    ) -> pd.DataFrame:
        """Return the slopes of quantile regressions on the system, with a column a quantile."""
        from statsmodels.api import QuantReg  # slow to import

        groups, system = self.series(measure, by), self.series(measure)["all"].to_numpy()
        levels = numbers("quantiles", quantiles, above=0, below=1).ravel().tolist()
        table = pd.DataFrame(np.nan, groups.columns, levels)
        if _moves(system):
            design = np.column_stack([np.ones(system.size), system / system.std()])
            with warnings.catch_warnings(action="ignore"):  # they concern errors that we do not use
                for row, values in enumerate(groups.to_numpy().T / system.std()):
                    table.iloc[row] = [QuantReg(values, design).fit(q).params[1] for q in levels]
        return table

    def factor_betas(self, factors: pd.DataFrame | None = None) -> pd.DataFrame:
        """Regress the system's four measures on each factor, as in the paper's Table 3.

        `factors` has a row for each quarter. By default they are the path's `market_return` and,
        from its `consumption_growth`, minus the discount factor at four degrees of risk aversion.
        """
        if factors is None:
            path = self.macro.drop_duplicates("quarter").set_index("quarter")
            factors = path.filter(["market_return"])
            for aversion in (0.5, 1, 1.5, 2) if "consumption_growth" in path else ():
                growth = 1 + path["consumption_growth"].shift(-1)
                factors[f"kernel_{aversion:g}"] = -0.99 * growth**-aversion
        if factors.columns.empty:
            raise ValueError("give factors, or a macro with market_return or consumption_growth")
        rows = {
            (measure, name): self._ols(self.series(measure)["all"], factors[name])
            for measure in MEASURES
            for name in factors
        }
        table = pd.DataFrame(rows, ["beta", "std_error", "r_squared"]).T
        return table.rename_axis(["measure", "factor"])

    def compare(
        self, observed: pd.DataFrame, measure: str = "npl", by: By = "bank"
    ) -> pd.DataFrame:
        """Regress simulated series on `observed` ones, by quarter and portfolio (Table 6)."""
        simulated = self.series(measure, by)
        if unknown := [name for name in observed if name not in simulated]:
            raise ValueError(f"observed has the columns {unknown}, which are not {list(simulated)}")
        rows = {
            name: [
                *self._ols(simulated[name], observed[name]),
                simulated[name].std(),
                observed[name].std(),
            ]
            for name in observed
        }
        return pd.DataFrame(
            rows, ["slope", "std_error", "r_squared", "sd_simulated", "sd_observed"]
        ).T

    def by_household(self) -> pd.DataFrame:
        """Return the households' table, with each one's mean NPL and ENPL and its four betas."""
        if self.rolling:
            raise ValueError("a rolling run replaces its households; simulate with rolling=False")
        totals, table = self._totals.sum(axis=0), self.population.households.copy()
        for measure, amounts in zip(MEASURES, totals[1:] / totals[0], strict=False):
            table[f"mean_{measure}"] = amounts.mean(axis=1)
            for name, values in ((measure, amounts.T), (f"{measure}_change", -np.diff(amounts).T)):
                system = self._series(totals, name, None).to_numpy()
                table[f"beta_{name}"] = _slopes(values, system) if _moves(system) else np.nan
        return table

    def _sums(self, totals: Floats, by: By) -> list[pd.DataFrame]:
        """Return each portfolio's debt, defaults and losses by quarter."""
        homes = self.population.households
        keys = [by] if isinstance(by, str) else list(by or [])
        if unknown := [key for key in keys if key not in homes]:
            raise ValueError(
                f"by must name columns of the households, {list(homes)}; got {unknown}"
            )
        weight = homes["weight"].to_numpy() * (1 if self.rolling else homes["bank_debt"].to_numpy())
        held = np.flatnonzero(weight * totals[0].sum(axis=1) > 0)
        if not held.size:
            raise ValueError("no household has bank_debt, so there is no portfolio to measure")
        labels: Any = [homes[key].iloc[held].to_numpy() for key in keys] or np.full(
            held.size, "all"
        )
        quarters = pd.Index(self.macro["quarter"].unique(), name="quarter")
        tables = (
            pd.DataFrame(weight[held, None] * part[held], columns=quarters) for part in totals
        )
        return [t.groupby(labels, dropna=False).sum().rename_axis(keys or None).T for t in tables]

    def _series(self, totals: Floats, measure: str, by: By) -> pd.DataFrame:
        one_of("measure", measure, MEASURES)
        debt, defaults, losses = self._sums(totals, by)
        level = (losses if measure.startswith("e") else defaults) / debt
        return -level.diff().iloc[1:] if measure.endswith("change") else level

    def _ols(self, outcome: pd.Series, factor: pd.Series) -> list[float]:
        """Return the slope, its Newey-West error and the R², over the quarters that both have."""
        from statsmodels.api import OLS

        pairs = pd.concat([s.rename(index=str) for s in (outcome, factor)], axis=1).dropna()
        y, x = pairs.to_numpy(float).T
        if x.size < 3 and len(outcome) >= 3:
            raise ValueError(f"{factor.name} must be indexed by quarter, and share 3 with the path")
        if not _moves(x):
            return [np.nan] * 3
        with np.errstate(invalid="ignore", divide="ignore"):
            fit = OLS(y, np.column_stack([np.ones(x.size), x])).fit(
                cov_type="HAC", cov_kwds={"maxlags": min(self.rules.horizon, x.size - 1)}
            )
            return [fit.params[1], fit.bse[1], fit.rsquared]

    def __repr__(self) -> str:
        npl, enpl = (self.series(measure)["all"] for measure in MEASURES[:2])
        return f"Risk({npl.size} quarters, mean NPL {npl.mean():.2%}, mean ENPL {enpl.mean():.2%})"


def _moves(factor: Floats) -> bool:
    moves = factor.size > 2 and np.ptp(factor) > 1e-12
    if not moves:
        warnings.warn("the factor never moves, so betas on it are undefined", stacklevel=1)
    return bool(moves)


def _slopes(outcomes: Floats, factor: Floats) -> Floats:
    centred = factor[:, 0] - factor.mean()
    if factor.size < 3 or np.ptp(factor) <= 1e-12:
        return np.full(outcomes.shape[1], np.nan)
    return np.asarray(centred @ outcomes / (centred @ centred))
