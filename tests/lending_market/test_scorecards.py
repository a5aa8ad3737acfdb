import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from creditlab.lending_market import gini, power_from_gini, sample_gini


def test_reference_values_and_extremes():
    assert gini([0.5, 0.6, 0, 1], 0.1) == pytest.approx([0.541746, 0.644860, 0, 1], abs=5e-7)


@given(power=st.floats(0, 0.95), rate=st.floats(0.005, 0.9))
def test_the_closed_form_is_the_papers_integral_and_inverts(power, rate):
    score = np.linspace(-9, 9, 20_001)
    risk = stats.norm.cdf((stats.norm.ppf(rate) - power * score) / np.sqrt(1 - power**2))
    bads, goods = (mass / mass.sum() for mass in stats.norm.pdf(score) * [risk, 1 - risk])
    integral = 2 * (np.cumsum(bads) - bads / 2) @ goods - 1
    assert gini(power, rate) == pytest.approx(integral, abs=1e-6)
    assert power_from_gini(gini(power, rate), rate) == pytest.approx(power, abs=1e-9)


def test_a_samples_gini_counts_weighted_pairs_with_ties():
    rng = np.random.default_rng(0)
    score, bad, weight = rng.integers(0, 8, 60), rng.random(60) < 0.3, rng.random(60)
    pairs = np.outer(weight[~bad], weight[bad])
    expected = np.average(np.sign(score[~bad, None] - score[bad]), weights=pairs)
    assert sample_gini(score, bad, weight) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scores", "defaults", "message"),
    [
        ([1, 2], [0, 0], "both 0 and 1"),
        ([1, 2], [0, 2], "got 2 at position 1"),
        ([1, 2], [0], "as many as scores"),
        ([1, np.nan], [0, 1], "scores must be"),
    ],
)
def test_bad_samples_are_named(scores, defaults, message):
    with pytest.raises(ValueError, match=message):
        sample_gini(scores, defaults)
