"""Phillips and Raffard (2011), checked number by number and claim by claim."""

from dataclasses import replace

import numpy as np
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

from creditlab._shipped import shipped_table
from creditlab.adverse_selection.differential import default_rate_from_differential
from creditlab.adverse_selection.examples import (
    paper_segment,
    personal_loans,
    scored_personal_loans,
)
from creditlab.adverse_selection.scores import indirect_share_floor, most_revealing_mix
from creditlab.adverse_selection.segment import Segment
from creditlab.adverse_selection.underwriting import underwrite
from creditlab.replication import Check, ReplicationTable

_DIGIT = 1e-6  # Table 2 prints six decimals
_STEP = 1e-6
_SCAN = "Our copy is machine-read, so the slip may be the scan's."


def replication_table() -> ReplicationTable:
    """Check the paper's numbers, formulas and propositions against the library."""
    return ReplicationTable((*_selection(), *_formulas(), *_pricing(), *_scores(), *_table_2()))


def _formula(
    where: str, what: str, paper: float, ours: float, direct: float | None = None, note: str = ""
) -> Check:
    return Check.number(
        where,
        what,
        paper=paper,
        ours=ours,
        independent=direct,
        tolerance=_DIGIT,
        format=".6f",
        note=note,
    )


def _selection() -> list[Check]:
    loans, price = personal_loans(), 0.15
    slope = np.diff(loans.default_rate([price - _STEP, price + _STEP]))[0] / (2 * _STEP)
    integrated = default_rate_from_differential(
        price, loans.hazard_differential, known_rate=loans.default_rate(0), known_price=0
    )
    prices = np.linspace(0, 10, 10_001)
    peak = Segment().default_rate(prices[Segment().adverse_selection(prices).argmax()])
    return [
        _formula(
            "(3), Proposition 1",
            "slope of the default rate, personal loans at 15%, against a numerical derivative",
            loans.adverse_selection(price),
            slope,
        ),
        _formula(
            "Lemma 1", "default rate from the integral of z", integrated, loans.default_rate(price)
        ),
        Check.number(
            "Figure 1",
            "default rate at which selection is strongest",
            paper=0.5,
            ours=peak,
            tolerance=0.001,
            format=".3f",
        ),
        Check.claim(
            "Proposition 2",
            "the default rate rises to 1",
            holds=bool(np.all(np.diff(Segment().default_rate(prices)) > 0))
            and Segment().default_rate(50) > 1 - _DIGIT,
            ours=f"{Segment().default_rate(50):.6f} at p = 50",
        ),
    ]


def _formulas() -> list[Check]:
    """Evaluate the misprinted formulas at the optimum of Figure 2's segment with k = 0.5."""
    segment, margin = Segment(), 0.05
    p, target = segment.optimal_price(), segment.constant_margin_price(margin)
    assert p is not None
    assert target is not None
    c, lgd, rate, z = (
        segment.cost,
        segment.lgd,
        segment.default_rate(p),
        segment.hazard_differential(p),
    )
    r_g, r_b, around = segment.hazard(p, "goods"), segment.hazard(p, "bads"), [p - _STEP, p + _STEP]

    def margin_slope(sign: int) -> float:
        return float(1 - rate - segment.adverse_selection(p) * (p - c + sign * lgd))

    def margin_price(factor: float) -> float:
        markup = margin * factor / (1 - segment.default_rate(target))
        return float(c + lgd * segment.default_odds(target) + markup)

    return [
        _formula(
            "Below (9)",
            "hazard rate of total demand",
            r_g - z * r_b,
            r_g - z * rate,
            -np.diff(np.log(segment.demand(around)))[0] / (2 * _STEP),
            "Printed: r = r_g − z r_b. Right: r = r_g − z DR.",
        ),
        _formula(
            "(13)",
            "slope of the margin",
            margin_slope(-1),
            margin_slope(+1),
            np.diff(segment.margin(around))[0] / (2 * _STEP),
            "Printed: DR′ (p − c − ℓ). Right: DR′ (p − c + ℓ).",
        ),
        _formula(
            "Section 4.5, Table 1",
            "margin at the optimal price",
            (1 - rate + lgd * z * rate) / r_g,
            (1 - rate - lgd * z * rate) / r_g,
            segment.margin(p),
            "Printed: + ℓ z DR, and likewise in the last profit. Right: − ℓ z DR.",
        ),
        _formula(
            "Table 1",
            "price for a constant margin of 0.05",
            margin_price(segment.demand(target)),
            margin_price(1.0),
            target,
            "Printed: μ d / (1 − DR). Right: μ / (1 − DR), as in the paper's (10).",
        ),
    ]


def _pricing() -> list[Check]:
    profitable = [k for k in (0, 0.5, 1, 2) if not paper_segment(k).is_rationed()]
    zero_risk, _, naive, optimal = Segment().prices(0.05)["price"]
    late = Segment(goods=stats.expon(1, 1 / 3), bads=stats.expon(1, 1 / 2))  # z is 0, then 1
    two_crowds = stats.rv_histogram(([8, 0, 2], [1, 2, 8, 9]), density=False)
    _, _, split_naive, split_optimal = Segment(goods=two_crowds, bads=two_crowds).prices(0)["price"]
    figure_3 = Segment(lgd=0.8, odds=0.2, cost=2)

    def best_margin(k: float) -> float:
        segment = replace(figure_3, bads=paper_segment(k).bads)
        return float(-minimize_scalar(lambda p: -segment.margin(p), bounds=(2, 8)).fun)

    return [
        Check.number(
            "Figure 2",
            "edge of rationing, k₀",
            paper=0.7626,
            ours=Segment().critical_differential(),
            tolerance=0.00005,
            format=".5f",
        ),
        Check.claim(
            "Figure 2",
            "of k = 0, 0.5, 1 and 2, only the first two are profitable",
            holds=profitable == [0, 0.5],
            ours=f"k in {profitable}",
        ),
        Check.number(
            "Figure 3",
            "critical differential in the caption",
            paper=6.68,
            ours=figure_3.critical_differential(0.2),
            independent=brentq(lambda k: best_margin(k) - 0.2, 0.3, 1.0, xtol=1e-5),
            tolerance=0.005,
            format=".3f",
            note=f"The paper's own (11) gives our value, as does a direct search. {_SCAN}",
        ),
        Check.claim(
            "Proposition 3, Corollary 1",
            "no profit if z exceeds k₀ at prices above cost",
            holds=late.is_rationed(),
            counterexample=True,
            ours=f"profit at p = {late.optimal_price():.2f}",
            note="With z = 0 below cost and 1 above it. The bound on z must hold from price 0.",
        ),
        Check.claim(
            "Proposition 5",
            "the naive price is the highest, in Figure 2's segment",
            holds=naive >= max(zero_risk, optimal),
            ours=f"{naive:.3f} against {optimal:.3f} and {zero_risk:.3f}",
        ),
        Check.claim(
            "Proposition 5",
            "the same for any curves",
            holds=split_naive >= split_optimal,
            counterexample=True,
            ours=f"{split_naive:.3f} against {split_optimal:.3f}",
            note="When profit has two peaks, a naive lender can stop at the lower one.",
        ),
    ]


def _scores() -> list[Check]:
    applicants, price = scored_personal_loans(), 0.15
    split = applicants.adverse_selection(price).iloc[0]
    below, at, above = (applicants.booked(price + step) for step in (-_STEP, 0, _STEP))
    slopes = (above - below) / (2 * _STEP)
    ends = replace(
        applicants,
        scores=[0, 1],
        shares=most_revealing_mix(0.01, 0.1)[::-1],
        default_rates=[0.1, 0.01],
        cost=0.05,
    )
    at_zero, at_price = ends.adverse_selection([0, price])["indirect_share"]
    floor = indirect_share_floor(0.01, 0.1)
    flexible, single = underwrite(applicants), underwrite(applicants, bands=1)
    assert flexible.cutoff is not None
    assert single.cutoff is not None
    prices = flexible.by_score["price"].loc[flexible.cutoff :]
    return [
        _formula(
            "Lemma 3",
            "default rate of all booked loans, against the sum over scores",
            applicants.pooled.default_rate(price),
            at["share"] @ at["default_rate"],
        ),
        _formula(
            "Proposition 6",
            "indirect selection, against a numerical derivative",
            split["indirect"],
            at["share"] @ slopes["default_rate"],
        ),
        _formula(
            "Proposition 6",
            "direct selection, likewise",
            split["direct"],
            at["default_rate"] @ slopes["share"],
        ),
        _formula("Proposition 7", "the floor is attained, for rates of 1% and 10%", floor, at_zero),
        Check.claim(
            "Proposition 7",
            "the floor holds with applicants' default rates",
            holds=at_price >= floor,
            counterexample=True,
            ours=f"{at_price:.3f} against {floor:.3f}",
            note="The appendix uses applicants' rates. They must be those of booked loans.",
        ),
        Check.claim(
            "Proposition 8",
            "all scores above a cutoff are approved, at falling prices",
            holds=bool(prices.notna().all() and prices.is_monotonic_decreasing),
            ours=f"{prices.iloc[0]:.1%} down to {prices.iloc[-1]:.1%}",
        ),
        Check.claim(
            "Corollary 2",
            "one price needs a cutoff at least as high",
            holds=single.cutoff >= flexible.cutoff,
            ours=f"{single.cutoff} against {flexible.cutoff}",
        ),
    ]


def _table_2() -> list[Check]:
    cells = shipped_table("adverse_selection", "table2").to_numpy()
    ours = indirect_share_floor(np.exp(cells[:, 0]), np.exp(cells[:, 1]))
    agree = np.abs(ours - cells[:, 2]) <= _DIGIT
    checks = [
        Check.claim(
            "Table 2",
            "the cells not listed below agree to six decimals",
            holds=agree.sum() >= len(cells) - 4,
            ours=f"{agree.sum()} of {len(cells)}",
        )
    ]
    for (log_low, log_high, printed), floor in zip(cells[~agree], ours[~agree], strict=True):
        rates = np.exp([log_low, log_high])
        weight = np.linspace(1e-8, 1 - 1e-8, 100_001)
        mixes = np.column_stack([weight, 1 - weight])
        searched = np.min(mixes @ (rates * (1 - rates)) / (mixes @ rates * (mixes @ (1 - rates))))
        what = f"log default rates ({log_low:g}, {log_high:g})"
        note = "A search over mixes of scores agrees with us. " + _SCAN
        checks.append(_formula("Table 2", what, printed, floor, searched, note))
    return checks
