"""Projections under discretion against the COPPs toolkit (de Groot et al., 2021).

Set SUFFSTAT_SHARED to the folder that holds ``reference/copps``. The toolkit's times are recorded ones, from
Octave on a machine like this one. The paper's iteration is written out below and timed in this run.
"""

import json
import os
import warnings
from collections.abc import Callable
from pathlib import Path

import daqp
import numpy as np

import suffstat as ss
from benchmarks.timing import best_time, peak_megabytes, show
from suffstat.core.arrays import Array
from tests.policy.economies import DUAL, FLOOR, slump
from tests.policy.reference import Case, load


def papers_iteration(case: Case, tolerance: float) -> Array:
    """Sections 2.4.3 and 2.4.4: add a tenth of each policymaker's best surprise until none is left."""
    settings, names = case.settings, list(case.baseline.variables)
    effects, (bound,) = case.responses.select(names).values, case.bounds
    targets, rate = [names.index(name) for name in settings["targets"]], names.index(bound.variable)
    lower, upper, periods = np.array(bound.lower), np.array(bound.upper), settings["T"]
    weights = np.outer(settings["discount"] ** np.arange(periods), settings["weights"])
    surprise = effects[:, targets, 0]
    sizes = np.zeros(settings["H"])
    while True:
        paths = case.baseline.values + effects @ sizes
        best = np.zeros(len(sizes))
        for start in range(len(sizes)):
            left = periods - start
            weighted = weights[:left] * surprise[:left]
            curvature, slope = np.sum(weighted * surprise[:left]), np.sum(weighted * paths[start:, targets])
            # A later bound that is broken need only get no worse. The policymaker's own must hold.
            low, high = (lower - paths[:, rate])[start:], (upper - paths[:, rate])[start:]
            low[1:] = np.minimum(low[1:], 0)
            rows = np.array(effects[:left, rate, :1])
            found, _, flag, _ = daqp.solve(
                np.array([[curvature]]), np.array([slope]), rows, high, low, primal_tol=1e-10
            )
            best[start] = found[0] if flag > 0 else low[0] / rows[0, 0]
        if np.abs(best).max() < tolerance:
            return paths
        sizes += 0.1 * best


def against_the_toolkit(shared: Path) -> None:
    rows = []
    for name in ("fig04_discretion", "fig13_rate_only"):
        case = load(shared, name)
        recorded = json.loads((shared / "reference/copps" / name / "result.json").read_text())
        recorded = recorded["seconds"]["optimisation"]
        ours, paths = best_time(lambda case=case: case.solve().paths.to_numpy(), 30)
        theirs, rough = best_time(lambda case=case: papers_iteration(case, 1e-3), 2)
        np.testing.assert_allclose(paths, case.optimal, atol=1e-6)
        np.testing.assert_allclose(paths, papers_iteration(case, 1e-8), atol=1e-6)
        rows.append(
            [name, 1e3 * ours, recorded, recorded / ours, theirs, theirs / ours, np.abs(rough - paths).max()]
        )
    toolkit = ["toolkit, recorded, s", "times", "paper's iteration, s", "times", "its error"]
    show(["Discretion", "optimize, ms", *toolkit], rows)


def larger_problems() -> None:
    """A made-up New Keynesian slump the size of Figure 4, then longer, then with draws."""
    baseline, responses = slump(periods=60)
    generator = np.random.default_rng(0)
    drawn = baseline.replace(draws=baseline.values * generator.uniform(0.8, 1.2, (1000, 1, 1)))
    scaled = responses.values * generator.uniform(0.95, 1.05, (1000, 1, 3, 1)) ** [[1], [1], [0]]
    uncertain = ss.Responses.from_arrays(
        None, draws=scaled, variables=responses.variables, shocks=responses.shocks
    )
    problems = {
        "60 periods and leads": (baseline, responses),
        "600 periods and leads": slump(periods=600),
        "1,000 draws of the baseline": (drawn, responses),
        "1,000 draws of both": (drawn, uncertain),
    }
    rows = []
    for name, problem in problems.items():
        for regime in ("commitment", "discretion", "markov"):
            call = _call(problem, regime)
            seconds, result = best_time(call, 1 if regime == "markov" else 2)
            memory = (
                "" if (regime, problem[1]) == ("markov", uncertain) else peak_megabytes(call)
            )  # slow to trace
            rows.append([name, regime, seconds, memory, result.feasible_share, result.residual])
    show(["Problem", "regime", "seconds", "MB", "draws solved", "residual"], rows)


def _call(problem: tuple[ss.Baseline, ss.Responses], regime: str) -> Callable[[], ss.Result]:
    return lambda: ss.optimize(*problem, DUAL, constraints=FLOOR, regime=regime)


def main() -> None:
    warnings.simplefilter("ignore", ss.SuffstatWarning)
    if shared := os.environ.get("SUFFSTAT_SHARED"):
        against_the_toolkit(Path(shared))
    else:
        print("SUFFSTAT_SHARED is not set, so the toolkit's cases are absent and are not timed.\n")
    larger_problems()


if __name__ == "__main__":
    main()
