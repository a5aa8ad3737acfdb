"""The long computations of the chapter on mortgage default, all on synthetic loans."""

from typing import Any

import pandas as pd
from joblib import Parallel, delayed

from creditlab._progress import progress
from creditlab._shipped import ship_table
from creditlab.mortgage_default import Debtor, fit, synthetic_cohort, synthetic_survey

SLOPES = ["price", "balance", "term"]
NAMES = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII"]
# Each study fits the model that made the data. Those data come from a finer grid than the fit's.
STUDIES: dict[str, tuple[Debtor, dict[str, Any]]] = {
    "III": (Debtor(discount=0), {"discount": 0, "heterogeneity": True}),
    "V": (Debtor(type_sd=0), {}),
    "VII": (Debtor(), {"heterogeneity": True}),
}
SAMPLES = {
    ("III", 925): 100,
    ("V", 925): 40,
    ("VII", 925): 12,
    ("V", 10_000): 2,
    ("VII", 10_000): 2,
}


def specification(name: str) -> dict[str, Any]:
    """Return the arguments of `fit` for one of the paper's eight models."""
    place = NAMES.index(name)
    return {
        "discount": 0.97 if place >= 4 else 0,
        "heterogeneity": place % 4 >= 2,
        "income": synthetic_survey() if place % 2 else None,
        "components": 3,
    }


def estimates(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit one model to the default cohort. Returns its table and its counterfactual."""
    result = fit(synthetic_cohort(), **specification(name))
    table = result.summary().join(result.marginal_effects())
    extra = {
        "loglik": result.loglik,
        "converged": result.converged,
        "grid_error": result.grid_error,
    }
    table = table.assign(**extra).rename_axis("parameter")
    return table, result.counterfactual()


def recovery(name: str, loans: int, seed: int) -> pd.DataFrame:
    """Fit a fresh cohort from a cold start, and set the estimates beside the truth."""
    debtor, arguments = STUDIES[name]
    result = fit(synthetic_cohort(loans, seed, debtor=debtor), **arguments)
    truth = {slope: getattr(debtor, slope) for slope in SLOPES}
    truth |= {"type_variance": debtor.type_sd**2, "belief_persistence": debtor.beliefs.persistence}
    table = result.summary().join(pd.Series(truth, name="truth"), how="inner")
    return table.assign(converged=result.converged).rename_axis("parameter")


def main() -> None:
    """Write the tables."""
    with Parallel(n_jobs=-1, return_as="generator") as parallel:
        fits = list(progress(parallel(map(delayed(estimates), NAMES)), "Models", len(NAMES)))
        tables = pd.concat([table for table, _ in fits], keys=NAMES, names=["model"])
        ship_table("mortgage_default", "estimates", tables, "Eight models on a synthetic cohort.")
        ship_table("mortgage_default", "counterfactual", fits[-1][1], "From our model VIII.")

        runs = [(*study, seed + 1) for study, count in SAMPLES.items() for seed in range(count)]
        found = progress(parallel(delayed(recovery)(*run) for run in runs), "Samples", len(runs))
        tables = pd.concat(list(found), keys=runs, names=["model", "loans", "seed"])
        ship_table(
            "mortgage_default", "recovery", tables, "Cold starts on fresh synthetic cohorts."
        )


if __name__ == "__main__":
    main()
