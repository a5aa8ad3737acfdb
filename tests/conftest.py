import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no deadline, since a first call may compile a kernel.
settings.register_profile(
    "creditlab",
    derandomize=True,
    max_examples=40,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("creditlab")


@pytest.fixture
def displayed(monkeypatch):
    """The MIME bundles that the code under test sends to the notebook."""
    bundles = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: bundles.append(bundle))
    return bundles
