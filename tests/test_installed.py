"""The library away from its checkout: from a wheel and from git, read-only, in an ASCII locale."""

import os
import subprocess
import sys

import pytest

from tests.sample_book import ROOT

pytestmark = pytest.mark.installed

EVERY_MODEL = """
import os, sys
for absent in ("IPython", "ipywidgets", "nbformat", "nbgrader", "distributed"):
    sys.modules[absent] = None
import creditlab
from scipy import stats
from creditlab import adverse_selection, credit_scores, household_risk, homework
from creditlab import lending_market, mortgage_default
assert creditlab.__file__.startswith(os.environ["PYTHONPATH"]), creditlab.__file__

segment = adverse_selection.Segment()
batch = adverse_selection.price_segments(
    goods=stats.expon(scale=1 / 3), bads=stats.expon(scale=0.4), odds=[0.25], cost=1, lgd=0.9
)
assert abs(batch["price"].iloc[0] - segment.optimal_price()) < 1e-6
assert abs(lending_market.Market().limit().by_round["roa"].iloc[-1] - 0.03) < 0.002
population = household_risk.synthetic_population(households=1000)
risk = household_risk.simulate(population, household_risk.stylised_chile(), replicas=1)
assert 0.01 < risk.series()["all"].mean() < 0.2
grid = credit_scores.asset_grid(debts=10, savings=20, curvature=2)
moments = credit_scores.Economy(asset_grid=grid, score_grid=4).solve().moments()
assert 0 < moments.loc["all", "default_rate"] < 0.1

panel = mortgage_default.synthetic_cohort(loans=300).astype({"loan": str})
panel["loan"] = "pr\\u00e9stamo " + panel["loan"]
panel.to_csv("panel.csv", index=False, encoding="utf-8")
read = mortgage_default.read_panel("panel.csv")
assert set(read["loan"]) == set(panel["loan"])
assert mortgage_default.fit(read, discount=0).params["balance"] < 0
assert homework.start("adverse_selection", "s1").given
assert "matplotlib" not in sys.modules
"""


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def contents(folder):
    files = (path for path in (folder / "creditlab").rglob("*") if path.is_file())
    return {str(f.relative_to(folder)): f.read_bytes() for f in files if f.suffix != ".pyc"}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    """The last commit, since that is what a git address serves."""
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
    pip("wheel", "--no-deps", "--wheel-dir", folder, folder / "clone")
    pip("install", "--no-deps", "--no-compile", "--target", folder / "site", *folder.glob("*.whl"))
    return folder


def test_the_wheel_and_git_both_give_the_whole_library(from_wheel, tmp_path):
    pip("install", "--no-deps", "--target", tmp_path, f"git+{ROOT.as_uri()}")
    assert contents(tmp_path) == contents(from_wheel / "site") == contents(from_wheel / "clone/lib")


def test_every_model_runs_where_nothing_can_be_cached(from_wheel, tmp_path):
    site = from_wheel / "site"
    # Permissions do not bind root, so a file stands wherever a cache folder would have to go.
    blocks = [package.with_name("__pycache__") for package in site.rglob("__init__.py")]
    for block in [*blocks, tmp_path / "home"]:
        block.touch()
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name} | {
        "PYTHONPATH": str(site),
        "HOME": str(tmp_path / "home"),
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    try:
        command = [sys.executable, "-c", EVERY_MODEL]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    finally:
        for block in blocks:
            block.unlink()
    assert list(from_wheel.rglob("*.nbi")) == []
