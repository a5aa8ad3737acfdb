from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, logit

from creditlab.adverse_selection import (
    Segment,
    default_rate_from_differential,
    default_rate_from_elasticities,
    personal_loans,
)
from creditlab.errors import ConvergenceError

CURVES = [
    stats.expon(scale=0.1),
    stats.logistic(0.1, 0.05),
    stats.norm(0.15, 0.08),
    stats.gamma(3, scale=0.05),
    stats.lognorm(0.5, scale=0.15),
    stats.uniform(0, 0.5),
    stats.Normal(mu=0.2, sigma=0.1),
]


def slope(function, price):
    return (function(price + 1e-6) - function(price - 1e-6)) / 2e-6


def test_definitions_written_out_plainly():
    segment, price = personal_loans(), np.array([[0.0, 0.1], [0.2, 0.3]])
    goods = segment.goods.sf(price) / segment.goods.sf(0) / 1.05
    bads = segment.bads.sf(price) / segment.bads.sf(0) * 0.05 / 1.05
    profit = (price - 0.05) * goods - 0.7 * bads
    np.testing.assert_allclose(segment.demand(price), goods + bads)
    np.testing.assert_allclose(segment.default_rate(price), bads / (goods + bads))
    np.testing.assert_allclose(segment.default_odds(price), bads / goods)
    np.testing.assert_allclose(segment.profit(price), profit)
    np.testing.assert_allclose(segment.margin(price), profit / (goods + bads))


@pytest.mark.parametrize(
    "method", ["demand", "default_rate", "default_odds", "hazard", "elasticity", "margin", "profit"]
)
def test_one_price_gives_one_float(method):
    assert isinstance(getattr(Segment(), method)(1), float)


@given(
    goods=st.sampled_from(CURVES),
    bads=st.sampled_from(CURVES),
    capacity=st.sampled_from([None, *CURVES]),
    respond_as=st.sampled_from(["goods", "bads"]),
    odds=st.floats(0.01, 3),
    price=st.floats(0.01, 0.4),
)
def test_hazards_and_selection_are_the_derivatives_they_claim_to_be(
    goods, bads, capacity, respond_as, odds, price
):
    s = Segment(
        goods=goods, bads=bads, odds=odds, capacity=capacity, strained_respond_as=respond_as
    )
    assert s.adverse_selection(price) == pytest.approx(slope(s.default_rate, price), abs=1e-6)
    for group in ("all", "goods", "bads"):
        expected = -slope(lambda p, group=group: np.log(s.demand(p, group)), price)
        assert s.hazard(price, group) == pytest.approx(expected, abs=1e-5)
    gap = s.elasticity(price, "goods") - s.elasticity(price, "bads")
    assert s.elasticity_differential(price) == pytest.approx(gap, abs=1e-9)
    assert np.sign(s.adverse_selection(price)) == np.sign(s.hazard_differential(price))


def test_a_positive_differential_need_not_take_the_default_rate_to_one():
    fading = replace(personal_loans(), bads=stats.logistic(0.18, 0.03))
    assert np.all(fading.hazard_differential(np.linspace(0, 0.6)) > 0)
    assert fading.default_rate(50) < 0.2
    assert personal_loans().default_rate(50) == pytest.approx(1)


def test_odds_survive_where_scipys_survival_function_underflows():
    segment, price = Segment(goods=stats.gamma(2), bads=stats.gamma(3)), np.array([720, 2000, 1e5])
    exact = 0.25 * (1 + price + price**2 / 2) / (1 + price)
    np.testing.assert_allclose(segment.default_odds(price), exact, rtol=1e-7)


def test_beyond_everybodys_willingness_to_pay():
    segment = Segment(goods=stats.uniform(0, 2), bads=stats.uniform(0, 3))
    assert segment.default_rate([2.5, 4]).tolist() == [1, 1]
    assert (segment.demand(4), segment.profit(4), segment.adverse_selection(4)) == (0, 0, 0)


@pytest.mark.parametrize("respond_as", ["goods", "bads"])
def test_affordability_moves_goods_to_the_bads(respond_as):
    plain, price, strained_share = Segment(), 1.5, 1.5 / 20
    segment = replace(plain, capacity=stats.uniform(0, 20), strained_respond_as=respond_as)
    response = getattr(plain, respond_as).sf(price)
    bads = plain.demand(price, "bads") + 0.8 * strained_share * response
    assert segment.demand(price, "bads") == pytest.approx(bads)
    goods = (1 - strained_share) * plain.demand(price, "goods")
    assert segment.demand(price, "goods") == pytest.approx(goods)


def test_lemma_1_for_any_differential():
    segment, price = personal_loans(), np.array([0.02, 0.15, 0.4])
    rates = default_rate_from_differential(
        price, segment.hazard_differential, known_rate=segment.default_rate(0.1), known_price=0.1
    )
    np.testing.assert_allclose(rates, segment.default_rate(price))


def test_lemma_1_for_constant_differentials():
    price = np.array([1.5, 2.0, 7.0])
    np.testing.assert_allclose(
        default_rate_from_differential(price, 0.5, known_rate=0.2, known_price=0),
        Segment().default_rate(price),
    )
    power_laws = Segment(goods=stats.pareto(3), bads=stats.pareto(2.2))
    rates = default_rate_from_elasticities(price, 0.8, known_rate=0.2, known_price=1)
    np.testing.assert_allclose(rates, power_laws.default_rate(price))
    np.testing.assert_allclose(rates, expit(logit(0.2) + 0.8 * np.log(price)))


def test_a_differential_that_cannot_be_integrated_is_reported():
    with pytest.raises(ConvergenceError, match="known_price"):
        default_rate_from_differential(1.0, lambda p: 1 / p, known_rate=0.1, known_price=0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("odds", -1),
        ("odds", float("nan")),
        ("odds", [0.1, 0.2]),
        ("cost", "5%"),
        ("cost", None),
        ("lgd", 70),
        ("lgd", 0),
        ("goods", 3),
        ("goods", stats.poisson(3)),
        ("goods", stats.gamma),
        ("goods", stats.norm(0, -1)),
        ("bads", stats.uniform(-2, 1)),
        ("bads", stats.expon(scale=[1, 2])),
        ("capacity", np.tanh),
        ("strained_respond_as", "both"),
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        Segment(**{name: value})


def test_bad_prices_are_named():
    with pytest.raises(ValueError, match=r"price must be .* got -1 at position 1"):
        Segment().profit([1, -1])


def test_segments_are_frozen_and_print_their_curves():
    assert "goods=logistic(loc=0.14, scale=0.03)" in repr(personal_loans())
    with pytest.raises(FrozenInstanceError):
        Segment().odds = 1
