"""Kochański (2021), checked number by number and claim by claim."""

import numpy as np

from creditlab.lending_market._pricing import opening_prices
from creditlab.lending_market.experiments import deviate, gini_slope, margin_war
from creditlab.lending_market.market import Market
from creditlab.lending_market.scorecards import gini
from creditlab.replication import Check, ReplicationTable

_POWERS = np.arange(51, 61) / 100


def replication_table() -> ReplicationTable:
    """Check the paper's numbers and claims. The simulations take some seconds."""
    return ReplicationTable((*_set_up(), *_selection(), *_scorecards(), *_margins()))


def _set_up() -> list[Check]:
    footnote = Market(bands=1, default_rate=0.16, lgd=1, margin=0.05)
    printed = [
        ("Section 2.1", "Gini at a power of 0.5", 0.542, gini(0.5, 0.1)),
        ("Section 2.1", "Gini at a power of 0.6", 0.645, gini(0.6, 0.1)),
        ("Section 2.1", "top of band 1", -1.501, Market()._edges[1]),
        ("Section 2.1", "top of band 2", -1.111, Market()._edges[2]),
        ("Footnote 3", "price for a loss of 16%", 0.25, opening_prices(footnote)[0, 0]),
    ]
    prices = Market().limit().prices
    needed = int(np.argmax(np.all(prices == prices[-1], axis=(1, 2))))
    return [
        *(
            Check.number(where, what, paper=paper, ours=ours, tolerance=0.0005, format=".4f")
            for where, what, paper, ours in printed
        ),
        Check.claim(
            "Section 2.2",
            "prices need at least three rounds to settle",
            holds=needed >= 3,
            ours=f"{needed} in the base case",
            note="In the limit one repricing is enough. With a million applicants prices never "
            "quite stop moving, and markets with unlike banks do take longer.",
        ),
    ]


def _selection() -> list[Check]:
    history = Market().limit()
    curves = history.response_curves()
    take = curves["take_rate"].unstack("band")[6]
    falls = -np.diff(take.to_numpy()[::16])  # over four points of price, to see past the steps
    lending = history.by_band.query("round == 5 and loans > 0")
    ordered = len(lending.query("default_rate > applicant_default_rate > leaver_default_rate"))
    band_11 = curves.xs(10)
    return [
        Check.claim(
            "Figure 1",
            "the response curve is a reverse S (band 7)",
            holds=falls.min() >= 0 and max(falls[0], falls[-1]) < falls.max() / 2,
            ours=f"steepest from {4 * falls.argmax()}% to {4 * falls.argmax() + 4}%",
        ),
        Check.claim(
            "Figure 2",
            "borrowers default more than applicants, and leavers less",
            holds=ordered == len(lending),
            ours=f"in {ordered} of {len(lending)} open bands",
        ),
        Check.claim(
            "Figure 3",
            "the loss rate of band 11 rises with its price",
            holds=bool(band_11["loss_rate"].round(10).is_monotonic_increasing),
            ours=f"{band_11['loss_rate'].iloc[0]:.1%} to {band_11['loss_rate'].iloc[-1]:.1%}",
        ),
    ]


def _scorecards() -> list[Check]:
    sampled = [
        gini_slope(deviate(Market(), score_power=_POWERS, applicants=1_000_000, seed=seed))
        for seed in range(5)
    ]
    slopes = [gini_slope(deviate(Market(offers_checked=c), score_power=_POWERS)) for c in (2, 3, 5)]
    return [
        Check.number(
            "Figure 4",
            "slope of profit on Gini",
            paper=11.4,
            ours=float(np.mean(sampled)),
            tolerance=2 * float(np.std(sampled, ddof=1)),
            format=".1f",
            note="The mean of five experiments with a million applicants a round; the tolerance is "
            f"two standard deviations of one. The limit gives {slopes[1]:.1f}.",
        ),
        Check.number(
            "Section 4",
            "the same with two offers checked",
            paper=5,
            ours=slopes[0],
            tolerance=0.5,
            format=".1f",
        ),
        Check.claim(
            "Figure 5",
            "the slope rises with the offers checked",
            holds=slopes == sorted(slopes),
            ours=", ".join(f"{slope:.1f}" for slope in slopes) + " for 2, 3, 5",
        ),
    ]


def _margins() -> list[Check]:
    table = deviate(Market(), margin=np.arange(29) / 400).set_index("margin")
    gap, best = (table["roa"] - table.index).abs().max(), table.index[int(table["profit"].argmax())]
    rate, share = table["default_rate"].to_dict(), table["market_share"].to_dict()
    war = margin_war(Market(), np.arange(1, 17) / 400)
    return [
        Check.claim(
            "Figure 6",
            "the return on assets is the margin, to within half a tick",
            holds=gap <= Market().tick / 2,
            ours=f"largest gap {gap:.2%}",
        ),
        *(
            Check.number(
                "Figure 7",
                f"market share at a margin of {margin:.0%}",
                paper=printed,
                ours=share[margin],
                tolerance=0.005,
                format=".1%",
            )
            for margin, printed in ((0.03, 0.10), (0.06, 0.02))
        ),
        Check.claim(
            "Figure 8",
            "profit peaks a little below the rivals' margin",
            holds=0.02 <= best < 0.03,
            ours=f"at {best:.2%}",
        ),
        Check.claim(
            "Figure 9",
            "the default rate is flat at low margins and then steep",
            holds=rate[0.04] - rate[0.02] > 3 * abs(rate[0.02] - rate[0.0]),
            ours=f"{rate[0.0]:.1%}, {rate[0.02]:.1%}, {rate[0.06]:.1%} at 0, 2%, 6%",
        ),
        Check.claim(
            "Section 5",
            "margins erode if every bank undercuts",
            holds=war["margin"].min() < Market().margin,
            ours=f"from 3% to {war['margin'].min():.0%}",
            note=f"There the best response jumps back to {war['best_response'].iloc[-1]:.1%}, "
            "which the paper does not foresee.",
        ),
    ]
