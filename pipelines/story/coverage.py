"""Warnings for methods whose bands or test fell short in the simulations of `benchmarks/coverage.py`."""

from pathlib import Path

import pandas as pd

from pipelines.findings import Findings
from pipelines.study import Estimator
from suffstat.report.words import series, share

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


def shortfalls(findings: Findings) -> list[str]:
    """One notice for the study's own method, and one for the others of its grid."""
    if findings.study.responses.method == "file":
        return []
    table = pd.read_csv(_MEASURED)
    own = method(findings.study.responses)
    checks = findings.diagnostics
    weak = ((checks["kind"] == "strength") & checks["passed"].eq(False)).any()
    relevant = table[(table["method"] == own) & (weak | (table["instrument"] != "weak"))]
    notices = []
    if failures := _failures(relevant):
        notices.append(
            f"This method fell short in simulations of an economy whose true OPP is known. {failures}"
        )
    grid = [one.study.responses for one in findings.file.specifications]
    others = dict.fromkeys(method(estimator) for estimator in grid if estimator.method != "file")
    said = [
        f"{name}: {x}" for name in others if name != own and (x := _failures(table[table["method"] == name]))
    ]
    return notices + (
        [" ".join(["Methods in the grid that fell short in simulations.", *said])] if said else []
    )


def _failures(rows: pd.DataFrame) -> str:
    def worst(measure: pd.DataFrame, pick: str) -> str:
        by_instrument = measure.groupby("instrument", sort=False)["value"].agg(pick)
        return series(
            f"{share(value)} of the time" + ("" if strength == "none" else f" with a {strength} instrument")
            for strength, value in by_instrument.items()
        )

    bands = rows[(rows["measure"] == "coverage") & (rows["value"] < LEAST_COVERAGE)]
    test = rows[
        (rows["measure"] == "rejection") & (rows["true_opp"] == "zero") & (rows["value"] > MOST_REJECTIONS)
    ]
    sentences = [f"Its 90% bands held the truth only {worst(bands, 'min')}."] if len(bands) else []
    sentences += [f"Its 10% test rejected an optimal policy {worst(test, 'max')}."] if len(test) else []
    return " ".join(sentences)
