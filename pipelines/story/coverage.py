"""Warnings for methods whose bands or test fell short in the simulations of `benchmarks/coverage.py`."""

from pathlib import Path

import pandas as pd

from pipelines.findings import Findings
from pipelines.study import Estimator
from suffstat.report.words import capital, series, share, spaced

LEAST_COVERAGE, MOST_REJECTIONS = 0.85, 0.13
_MEASURED = Path(__file__).parent.parent / "coverage.csv"


def method(estimator: Estimator) -> str:
    """The name of an estimator in the table of measurements."""
    if estimator.method == "local_projections":
        return "smooth_local_projections" if estimator.smooth else "local_projections"
    bayesian = estimator.prior == "minnesota"
    if estimator.identification in ("internal", "external"):
        name = f"var_{estimator.identification}"
        return f"bayesian_{name}".removesuffix("_internal") if bayesian else name
    return estimator.identification + (
        "" if bayesian or estimator.identification == "signs" else "_least_squares"
    )


def measured(estimator: Estimator) -> list[str]:
    """The rows that bear on an estimator: its method's, and those of each option that it uses."""
    name = method(estimator)
    projections = estimator.method == "local_projections"
    options: list[object] = [
        estimator.bootstrap,
        estimator.tightness,
        estimator.errors,
        estimator.identification,
    ]
    options += [key for key in ("bias_correction", "state") if getattr(estimator, key)]
    return [name, *(f"{'local_projections' if projections else name}+{option}" for option in options)]


def shortfalls(findings: Findings) -> list[str]:
    """One notice for the study's own method, and one for the others of its grid."""
    table = pd.read_csv(_MEASURED)
    estimators = [findings.study.responses, *(one.study.responses for one in findings.file.specifications)]
    failures = {
        method(estimator): _failures(table[table["method"].isin(measured(estimator))])
        for estimator in reversed(estimators)
        if estimator.method != "file"
    }
    own = failures.pop(method(estimators[0])) if estimators[0].method != "file" else ""
    notices = (
        [f"This method fell short in simulations of an economy whose true OPP is known. {own}"] if own else []
    )
    if others := [f"{capital(spaced(name))}: {said}" for name, said in failures.items() if said]:
        notices.append(" ".join(["Other methods of the grid fell short in simulations.", *others]))
    return notices


def _failures(rows: pd.DataFrame) -> str:
    strengths = rows[rows["measure"] == "median_f"].groupby("instrument")["value"].first()

    def worst(measure: pd.DataFrame, pick: str) -> str:
        return series(
            f"{share(value)} of the time"
            + (f" at a first-stage F of {strengths[name]:.0f}" if name in strengths else "")
            for name, value in measure.groupby("instrument", sort=False)["value"].agg(pick).items()
        )

    short = rows[(rows["measure"] == "coverage") & (rows["value"] < LEAST_COVERAGE)]
    sentences = [
        f"Its 90% bands held {words} {worst(own, 'min')}."
        for truth, words in (("large", "a large OPP"), ("zero", "an OPP of zero"))
        if len(own := short[short["true_opp"] == truth])
    ]
    test = rows[
        (rows["measure"] == "rejection") & (rows["true_opp"] == "zero") & (rows["value"] > MOST_REJECTIONS)
    ]
    if len(test):
        sentences.append(f"Its 10% test rejected an optimal policy {worst(test, 'max')}.")
    return " ".join(sentences)
