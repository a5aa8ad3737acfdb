"""One household's budget, quarter by quarter, and the two ways of running many.

Inside this file every flow is quarterly. Lender 0 is the bank and lender 1 the store.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditlab._compiled import njit
from creditlab._validate import Floats

Indices = NDArray[np.intp]
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy"}
TRACE = (
    "income",
    "unemployed",
    "consumption",
    "debt_service",
    "interest_earned",
    "new_loan",
    "new_rate",
    "liquid_assets",
    "debt",
    "ceiling",
    "shortfall",
)


class Households(NamedTuple):
    consumption: Floats
    minimum: Floats
    other_income: Floats
    assets: Floats
    mortgage: Floats
    last_saving: Floats
    risk_shift: Floats
    unemployment_risk: Floats
    usual_debt: Floats  # the upper quartile in the household's group
    lender: Indices
    first_worker: Indices  # with one more entry at the end
    service: Floats  # on the survey's loans, by household and quarter
    owed: Floats  # by household, lender and quarter, before that quarter's payment


class Workers(NamedTuple):
    income: Floats
    unemployed: Floats
    separation: Floats
    finding: Floats
    replacement: Floats
    permanent_sd: Floats
    transitory_sd: Floats
    expected_share: Floats  # of income in work, allowing for spells out of it
    kind: Indices


class Economy(NamedTuple):
    labour: Floats  # by quarter and kind of worker: growth factor, separation, finding, volatility
    rates: Floats  # by quarter: on savings, the lenders' cost, the usury cap, the jobless odds
    probits: Floats  # by lender
    maturities: Indices
    cut: float
    lgd: float
    ceiling_scale: float
    rollover: bool
    service_limit: float
    reject_above_cap: bool
    median_income: float


@njit(inline="always")
def _scratch(homes: Households, draws: Floats) -> tuple[Floats, Floats, Floats]:
    """Room for the workers' income and state, the payments due, and the debts outstanding."""
    length = homes.service.shape[1]
    return np.empty((2, draws.shape[2])), np.empty(length), np.empty((2, length))


@njit(inline="always")
def _spell(
    homes: Households,
    workers: Workers,
    economy: Economy,
    home: int,
    start: int,
    draws: Floats,
    first_draw: int,
    steps: int,
    until_repaid: bool,
    scratch: tuple[Floats, Floats, Floats],
    trace: Floats,
) -> tuple[int, bool]:
    """Follow a household from its state in the survey. Returns the quarters lived, and any default.

    `draws` holds, by step and worker: a uniform, two normals, and their shocks at usual volatility.
    """
    jobs, service, owed = scratch
    first, count = homes.first_worker[home], homes.first_worker[home + 1] - homes.first_worker[home]
    for k in range(count):
        jobs[0, k], jobs[1, k] = workers.income[first + k], workers.unemployed[first + k]
    for step in range(steps + 1):
        service[step] = homes.service[home, step]
        owed[0, step], owed[1, step] = homes.owed[home, 0, step], homes.owed[home, 1, step]
    spending, assets, saving = homes.consumption[home], homes.assets[home], homes.last_saving[home]

    for step in range(steps):
        quarter, at = start + step, first_draw + step
        income = permanent = homes.other_income[home]
        for k in range(count):
            worker, kind = first + k, workers.kind[first + k]
            lasting, passing = draws[at, k, 3], draws[at, k, 4]
            volatility = economy.labour[quarter, kind, 3]
            if volatility != 1 or until_repaid:
                lasting = math.exp(volatility * workers.permanent_sd[worker] * draws[at, k, 1])
                passing = math.exp(volatility * workers.transitory_sd[worker] * draws[at, k, 2])
            jobs[0, k] *= economy.labour[quarter, kind, 0] * lasting
            loses = workers.separation[worker] * economy.labour[quarter, kind, 1]
            stays_out = 1 - workers.finding[worker] * economy.labour[quarter, kind, 2]
            jobs[1, k] = draws[at, k, 0] < (stays_out if jobs[1, k] else loses)
            income += jobs[0, k] * passing * (workers.replacement[worker] if jobs[1, k] else 1.0)
            permanent += jobs[0, k] * workers.expected_share[worker]

        if saving < 0:
            spending -= economy.cut * max(spending - homes.minimum[home], 0.0)
        due, interest = homes.mortgage[home] + service[step], assets * economy.rates[quarter, 0] / 4
        saving = income - spending - due
        needed, assets = max(-assets - interest - saving, 0.0), max(assets + interest + saving, 0.0)

        ceiling, left = (4 * permanent + income) / 3, owed[0, step + 1] + owed[1, step + 1]
        if economy.rollover:
            ceiling = max(ceiling, owed[0, step] + owed[1, step], homes.usual_debt[home])
        ceiling *= economy.ceiling_scale
        refused, rate = needed > 0 and left + needed > ceiling, 0.0
        if needed > 0 and not refused:
            lender, earned = homes.lender[home], max(income, 1e-9 * permanent)
            out = homes.unemployment_risk[home] * economy.rates[quarter, 3]
            jobless = out / (1 - homes.unemployment_risk[home] + out) if out > 0 else 0.0
            index = (
                homes.risk_shift[home]
                + economy.probits[lender, 0]
                + economy.probits[lender, 1] * math.log(earned / economy.median_income)
                + economy.probits[lender, 2] * (owed[lender, step + 1] + needed) / (4 * permanent)
                + economy.probits[lender, 3] * due / earned
                + economy.probits[lender, 4] * jobless
            )
            loss = economy.lgd * math.erfc(-index / math.sqrt(2)) / 2
            fair, cap = (economy.rates[quarter, 1] + loss) / (1 - loss), economy.rates[quarter, 2]
            rate, maturity = min(fair, cap), economy.maturities[lender]
            # The value of 1 a quarter, summed term by term so that a rate of 0 is no special case.
            factor, discount = 0.0, 1 / (1 + rate / 4)
            for _ in range(maturity):
                factor = (factor + 1) * discount
            payment, balance = needed / factor, 0.0
            refused = economy.reject_above_cap and fair > cap
            refused |= service[step + 1] + payment > economy.service_limit * earned
            # From the last payment backward, since going forward would compound rounding errors.
            for later in range(step if refused else step + maturity, step, -1):
                balance = (balance + payment) * discount
                if later <= steps:
                    service[later] += payment
                    owed[lender, later] += balance

        if trace.size:
            lent = 0.0 if refused else needed
            debt = 0.0 if refused else left + needed
            row = (income, jobs[1, :count].sum(), spending, due, interest, lent, rate * (lent > 0))
            for column, value in enumerate(row + (assets, debt, ceiling, needed - lent)):  # noqa: RUF005
                trace[step, column] = value
        if refused:
            return step + 1, True
        if until_repaid and left + needed == 0:
            return step + 1, False
    return steps, False


@njit(**_OPTIONS)
def windows(
    homes: Households,
    workers: Workers,
    economy: Economy,
    first_home: int,
    draws: Floats,
    totals: Floats,
    trace: Floats,
) -> None:
    """Restart each household from the survey in every quarter, with the same luck each time.

    `totals` accumulates, by household and quarter: 1, default, and the debt at default as a share
    of the opening debt. `trace`, unless empty, receives the last run.
    """
    scratch = _scratch(homes, draws)
    owed, horizon = scratch[2], draws.shape[1]
    for place in range(len(draws)):
        home, luck = first_home + place, draws[place]
        opening = homes.owed[home, 0, 0] + homes.owed[home, 1, 0]
        for start in range(totals.shape[2]):
            lived, default = _spell(
                homes, workers, economy, home, start, luck, 0, horizon, False, scratch, trace
            )
            totals[0, home, start] += 1
            totals[1, home, start] += default
            if default and opening > 0:
                totals[2, home, start] += (owed[0, lived - 1] + owed[1, lived - 1]) / opening


@njit(**_OPTIONS)
def rolling(
    homes: Households,
    workers: Workers,
    economy: Economy,
    first_home: int,
    draws: Floats,
    successors: Indices,
    horizon: int,
    exclusion: int,
    totals: Floats,
) -> None:
    """Run through the whole path once, replacing those who have repaid or served their exclusion.

    `totals` is as for `windows`, with each quarter weighted by the bank debt then outstanding.
    """
    scratch, no_trace = _scratch(homes, draws), np.empty((0, 0))
    owed, quarters = scratch[2], totals.shape[2]
    for place in range(len(draws)):
        slot = home = first_home + place
        start, luck = 0, draws[place]
        while start < quarters:
            steps = len(luck) - start
            lived, default = _spell(
                homes, workers, economy, home, start, luck, start, steps, True, scratch, no_trace
            )
            for step in range(min(lived, quarters - start)):
                exposure = owed[0, step]
                totals[0, slot, start + step] += exposure
                if default and lived - step <= horizon and exposure > 0:
                    growth = (owed[0, lived - 1] + owed[1, lived - 1]) / (exposure + owed[1, step])
                    totals[1, slot, start + step] += exposure
                    totals[2, slot, start + step] += exposure * growth
            start += lived + exclusion * default
            home = successors[place, min(start, quarters - 1)]
