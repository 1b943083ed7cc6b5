"""How often the bands cover a known OPP, and how often the test rejects, for every estimator.

Run as ``python -m benchmarks.coverage``. It prints the tables of docs/inference.md and rewrites
pipelines/coverage.csv, from which reports say when their method falls short. With fewer ``--samples`` than
the default, or another ``--seed``, it only prints.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import suffstat as ss
from benchmarks import coverage_economy as economy
from benchmarks.timing import show
from suffstat import irf

SAMPLES, DRAWS = 400, 200
STRENGTHS = {"strong": 120.0, "moderate": 20.0, "weak": 1.0}
RESULTS = Path(__file__).parent.parent / "pipelines" / "coverage.csv"

_RATE = {"policy": "rate"}
_SIGNS = {"policy": {"rate": ("+", 0, 5), "inflation": ("-", 3, 12), "unemployment": ("+", 3, 12)}}
_Estimator = Callable[..., ss.Responses]


def methods(sample: economy.Sample) -> Iterator[tuple[str, str, _Estimator]]:
    """Each method's name, the strength of its instrument, and its estimator."""
    bayesian = partial(irf.svar, prior=irf.Minnesota())
    for name, strength in STRENGTHS.items():
        internal = irf.Instruments(sample.surprises(strength), _RATE)
        external = irf.Instruments(sample.surprises(strength), _RATE, internal=False)
        projections = partial(irf.local_projections, identify=internal)
        yield "bayesian_var", name, partial(bayesian, identify=internal)
        yield "bayesian_var_external", name, partial(bayesian, identify=external)
        yield "var_internal", name, partial(irf.svar, identify=internal)
        yield "var_external", name, partial(irf.svar, identify=external)
        yield "local_projections", name, projections
        yield "smooth_local_projections", name, partial(projections, smooth=True)
    yield "recursive", "none", partial(bayesian, identify=irf.Recursive(_RATE))
    yield "recursive_least_squares", "none", partial(irf.svar, identify=irf.Recursive(_RATE))
    yield "long_run", "none", partial(bayesian, identify=irf.LongRun(_RATE))
    yield "long_run_least_squares", "none", partial(irf.svar, identify=irf.LongRun(_RATE))
    yield "signs", "none", partial(bayesian, identify=irf.Signs(_SIGNS, instruments=_RATE))
    yield from ((name, "strong", estimator) for name, estimator in options(sample).items())


def options(sample: economy.Sample) -> dict[str, _Estimator]:
    """Methods with one option changed, named ``method+option``. Each has the strong instrument."""
    surprises = sample.surprises(STRENGTHS["strong"])
    internal = partial(irf.svar, identify=irf.Instruments(surprises, _RATE))
    external = partial(irf.svar, identify=irf.Instruments(surprises, _RATE, internal=False))
    projections = partial(irf.local_projections, identify=irf.Instruments(surprises, _RATE))
    state = pd.Series(np.arange(len(surprises)) // 36 % 2, surprises.index)  # it changes nothing in truth
    return {
        "bayesian_var+marginal_likelihood": partial(
            internal, prior=irf.Minnesota(tightness="marginal_likelihood")
        ),
        "var_internal+wild": partial(internal, bootstrap="wild"),
        "var_internal+moving_block": partial(internal, bootstrap="moving_block"),
        "var_internal+bias_correction": partial(internal, bias_correction=True),
        "var_external+residual": partial(external, bootstrap="residual"),
        "var_external+wild": partial(external, bootstrap="wild"),
        "local_projections+hac": partial(projections, errors="hac"),
        "local_projections+moving_block": partial(projections, bootstrap="moving_block"),
        "local_projections+observed": partial(
            projections, identify=irf.Observed(surprises, instruments=_RATE)
        ),
        "local_projections+state": lambda *data, **given: projections(*data, state=state, **given).at(0.5),
    }


def judge(responses: ss.Responses, baselines: list[ss.Baseline]) -> dict[str, np.ndarray]:
    """Each measure in one sample, for each true OPP."""
    truth = np.array(list(economy.TRUE_OPPS.values()))
    usual = ss.evaluate(baselines, responses, economy.LOSS, statistics=["single"]).opp
    test = {name: x.to_numpy() for name, x in ss.optimality_test(baselines, responses, economy.LOSS).items()}
    found = {
        "coverage": (usual["lower_90"].to_numpy() <= truth) & (truth <= usual["upper_90"].to_numpy()),
        "median_opp": usual["mean"].to_numpy(),
        "rejection": test["rejected"],
    }
    if responses.reduced_form is None:
        return found
    in_gap = (test["gap_lower"] < truth) & (truth < test["gap_upper"])
    return found | {
        "robust_coverage": (test["lower"] <= truth) & (truth <= test["upper"]) & ~in_gap,
        "robust_bounded": test["bounded"],
        "robust_signed": (test["lower"] > 0) | (test["upper"] < 0),
        "median_f": np.full(2, responses.diagnostics.query("statistic == 'effective F'")["value"].mean()),
    }


def one_sample(seed: int, number: int) -> list[tuple[str, str, str, str, float]]:
    """Every measure of every method in one sample."""
    baselines = {x: economy.baselines(economy.true_responses(long_run=x)) for x in (False, True)}
    shared = {"lags": economy.LAGS, "horizon": economy.HORIZON, "draws": DRAWS, "seed": number}
    sample, rows = economy.simulate(seed, number), []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=ss.SuffstatWarning):
        for method, instrument, estimate in methods(sample):
            responses = estimate(sample.data, **shared).aggregate("Q").normalize()
            for measure, values in judge(responses, baselines[method.startswith("long_run")]).items():
                for true_opp, value in zip(economy.TRUE_OPPS, values, strict=True):
                    rows.append((method, instrument, true_opp, measure, float(value)))
    return rows


def study(samples: int, seed: int, jobs: int = 1) -> pd.DataFrame:
    """The rows of coverage.csv. Measures named ``median_...`` are medians, and the others shares."""
    calls = (joblib.delayed(one_sample)(seed, number) for number in range(samples))
    rows = [row for own in joblib.Parallel(jobs, verbose=1)(calls) for row in own]
    labels = ["method", "instrument", "true_opp", "measure"]
    groups = pd.DataFrame(rows, columns=[*labels, "value"]).groupby(labels, sort=False)["value"]
    table = groups.agg(value="mean", median="median", samples="size").reset_index()
    table["value"] = table["value"].mask(table["measure"].str.startswith("median"), table.pop("median"))
    return table


def print_tables(table: pd.DataFrame) -> None:
    """Shares in percent, with their Monte Carlo standard errors in brackets."""
    error = np.sqrt((table["value"] * (1 - table["value"])).clip(lower=0) / table["samples"])
    text = [
        f"{value:.2f}" if measure.startswith("median") else f"{100 * value:.1f} ({100 * spread:.1f})"
        for measure, value, spread in zip(table["measure"], table["value"], error, strict=True)
    ]
    cells = (
        table.assign(text=text).set_index(["method", "instrument", "measure", "true_opp"])["text"].to_dict()
    )
    cases = table[["method", "instrument"]].drop_duplicates()
    order = {method: i for i, method in enumerate(cases["method"].unique())}
    usual = {
        "Covers 0": ("coverage", "zero"),
        "Covers -2": ("coverage", "large"),
        "Median estimate of -2": ("median_opp", "large"),
        "Rejects at 0": ("rejection", "zero"),
        "Rejects at -2": ("rejection", "large"),
    }
    robust = {
        "Median F": ("median_f", "zero"),
        "Covers 0": ("robust_coverage", "zero"),
        "Covers -2": ("robust_coverage", "large"),
        "Has one sign at -2": ("robust_signed", "large"),
        "Bounded at -2": ("robust_bounded", "large"),
    }
    for columns in (usual, robust):
        rows = [
            [*case, *(cells[*case, *column] for column in columns.values())]
            for case in sorted(cases.itertuples(index=False), key=lambda case: order[case.method])
            if all((*case, *column) in cells for column in columns.values())
        ]
        show(["Method", "Instrument", *columns], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=SAMPLES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    table = study(arguments.samples, arguments.seed, arguments.jobs)
    if arguments.samples >= SAMPLES and arguments.seed == 0:
        table.to_csv(RESULTS, index=False, float_format="%.6g")
    print_tables(table)


if __name__ == "__main__":
    main()
