"""The constrained OPP over all draws and dates of a study the size of the Fed's, against loops over daqp.

The inputs are made up: 218 decisions, 5,000 draws, 21 quarters, two shocks and a floor on the rate that the
forecast sits on at about a third of the dates.
"""

import daqp
import numpy as np
import pandas as pd

import suffstat as ss
from benchmarks.timing import best_time, peak_megabytes, show
from suffstat.core.arrays import Array
from suffstat.policy import commitment
from suffstat.policy.decisions import in_date_order, stacks

DATES, DRAWS, PERIODS = 218, 5_000, 21
VARIABLES = ["inflation", "unemployment", "rate"]
LOSS = ss.Loss({"inflation": 1, "unemployment": 1})
FLOOR = ss.Bound("rate", lower=0)


def made_up_responses() -> ss.Responses:
    generator, t = np.random.default_rng(0), np.arange(PERIODS)
    hump = t / 8 * np.exp(1 - t / 8)
    centre = np.array(
        [[-0.3 * hump, 1.2 * hump, 0.8**t - 0.3 * hump], [-0.2 * 0.9**t, 0.4 * hump, -0.4 * hump]]
    )
    noise = 0.12 * generator.normal(size=(DRAWS, PERIODS, 3, 2)).cumsum(axis=1) * 0.95 ** t[:, None, None]
    return ss.Responses.from_arrays(
        None, draws=centre.transpose(2, 1, 0) + noise, variables=VARIABLES, shocks=["short", "slope"]
    )


def made_up_baselines(*, drawn: bool) -> list[ss.Baseline]:
    generator, t = np.random.default_rng(1), np.arange(PERIODS)
    baselines = []
    for number, date in enumerate(pd.date_range("1990-02-01", periods=DATES, freq="60D")):
        slump = 0.5 + 2 * np.sin(number / 12) + 0.3 * generator.normal()
        paths = np.column_stack(
            [-0.3 * slump * 0.85**t, slump * 0.88**t, np.maximum(3 - 2 * slump * 0.9**t, 0)]
        )

        def draws(paths: Array = paths, seed: int = number) -> Array:
            return paths + [0.2, 0.2, 0] * np.random.default_rng(seed).normal(size=(DRAWS, PERIODS, 3))

        table = pd.DataFrame(paths, columns=VARIABLES)
        baselines.append(ss.Baseline(table, date=date, draws=draws if drawn else None))
    return baselines


def batched(baselines: list[ss.Baseline], responses: ss.Responses) -> Array:
    """From labelled inputs to verified optima (date, draw, shock), NaN where no point is feasible."""
    decisions = in_date_order(baselines, responses, LOSS, FLOOR)
    optima = (commitment.own_optima(stack) for _, stack in stacks(decisions))
    return np.array([np.where(own.solved[:, None], own.sizes, np.nan) for own in optima])


def looped(baselines: list[ss.Baseline], responses: ss.Responses, *, screened: bool) -> Array:
    """daqp on each draw, with all its matrices made beforehand in batches and nothing verified.

    If `screened`, only the draws whose unconstrained optimum breaks the floor go to daqp.
    """
    draws = np.array(responses.draws)
    targets, rate = draws[:, :, :2].reshape(DRAWS, -1, 2), np.ascontiguousarray(draws[:, :, 2])
    hessians = targets.mT @ targets
    inverses, upper = np.linalg.inv(hessians), np.full(PERIODS, 1e30)
    optima = np.empty((len(baselines), DRAWS, 2))
    for sizes, baseline in zip(optima, baselines, strict=True):
        slopes, lower = baseline.values[:, :2].ravel() @ targets, -baseline.values[:, 2]
        pending = range(DRAWS)
        if screened:
            sizes[:] = -np.einsum("dij,dj->di", inverses, slopes)
            pending = np.flatnonzero(((rate @ sizes[..., None])[..., 0] < lower).any(axis=1)).tolist()
        for draw in pending:
            found, _, flag, _ = daqp.solve(
                hessians[draw], slopes[draw], rate[draw], upper, lower, primal_tol=1e-9
            )
            sizes[draw] = found if flag > 0 else np.nan
    return optima


def all_tables(baselines: list[ss.Baseline], responses: ss.Responses) -> tuple[pd.DataFrame, ...]:
    found = ss.evaluate(baselines, responses, LOSS, constraints=FLOOR)
    return found.opp, found.decomposition, found.recommendation, found.paths


def main() -> None:
    responses, baselines = made_up_responses(), made_up_baselines(drawn=False)
    seconds, ours = best_time(lambda: batched(baselines, responses))
    rows: list[list[object]] = [["suffstat, verified", seconds, 1.0, ""]]
    for name, screened in (("daqp on every draw", False), ("daqp where the floor binds", True)):
        theirs_seconds, theirs = best_time(lambda s=screened: looped(baselines, responses, screened=s), 2)
        np.testing.assert_allclose(ours, theirs, atol=1e-5)
        rows.append([name, theirs_seconds, theirs_seconds / seconds, np.nanmax(np.abs(ours - theirs))])
    show([f"{DATES} dates x {DRAWS:,} draws", "seconds", "times suffstat's", "largest difference"], rows)

    drawn = made_up_baselines(drawn=True)
    seconds = best_time(lambda: all_tables(drawn, responses), 1)[0]
    memory = peak_megabytes(lambda: all_tables(drawn, responses))
    show(
        ["With draws of the baselines too", "seconds", "MB"], [["evaluate, all four tables", seconds, memory]]
    )


if __name__ == "__main__":
    main()
