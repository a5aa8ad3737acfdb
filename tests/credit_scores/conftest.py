import numpy as np
import pytest

from creditlab.credit_scores import Economy


@pytest.fixture(scope="package")
def small():
    """The paper's parameters on 31 assets and 8 scores."""
    assets = np.concatenate([-0.25 * np.linspace(1, 0.1, 10) ** 2, 8 * np.linspace(0, 1, 21) ** 2])
    return Economy(asset_grid=assets, score_grid=np.linspace(0.05, 0.89, 8))


@pytest.fixture(scope="package")
def hidden(small):
    return small.solve()


@pytest.fixture(scope="package")
def known(small):
    return small.solve(full_information=True)
