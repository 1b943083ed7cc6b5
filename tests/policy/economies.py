"""Made-up economies: a New Keynesian model solved by stacking its equations, and random problems."""

import numpy as np
import pandas as pd
import pytest

import suffstat as ss

BETA, KAPPA, SIGMA = 0.99, 0.3, 1.0
VARIABLES = ["inflation", "gap", "rate"]
DUAL = ss.Loss({"inflation": 1, "gap": 1}, discount=BETA)
SMOOTH = DUAL.replace(changes={"rate": 0.2})

quiet = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")


def new_keynesian(periods=30, *, leads=None, rule=(1.5, 0.5), cost=(), natural=(), intercept=(), inertia=0.0):
    """The baseline and the responses of

    inflation = (1 - inertia) BETA inflation(+1) + inertia inflation(-1) + KAPPA gap + cost
    gap = gap(+1) - (rate - inflation(+1) - natural) / SIGMA
    rate = rule[0] inflation + rule[1] gap + intercept + policy shock
    """
    n = periods + 60
    now, ahead, zero = np.eye(n), np.eye(n, k=1), np.zeros((n, n))
    system = np.block(
        [
            [now - (1 - inertia) * BETA * ahead - inertia * ahead.T, -KAPPA * now, zero],
            [-ahead / SIGMA, now - ahead, now / SIGMA],
            [-rule[0] * now, -rule[1] * now, now],
        ]
    )
    shocks = [
        np.pad(np.array(x, float), (0, n - len(x))) for x in (cost, np.divide(natural, SIGMA), intercept)
    ]
    inverse = np.linalg.inv(system)
    paths = (inverse @ np.concatenate(shocks)).reshape(3, n).T[:periods]
    leads = periods if leads is None else leads
    effects = inverse[:, 2 * n : 2 * n + leads].reshape(3, n, leads).transpose(1, 0, 2)[:periods]
    baseline = ss.Baseline(
        pd.DataFrame(paths, columns=VARIABLES), history=dict.fromkeys(VARIABLES, [0.0] * 8)
    )
    labels = [("rate", lead) for lead in range(leads)]
    return baseline, ss.Responses.from_arrays(effects, variables=VARIABLES, shocks=labels)


def cost_push(**options):
    return new_keynesian(cost=0.6 ** np.arange(25), **options)


def slump(**options):
    """The natural rate is far below the floor of -1 for six periods."""
    return new_keynesian(natural=[-2.5] * 6, **options)


FLOOR = ss.Bound("rate", lower=-1)


def two_instruments(seed):
    """The rate, and purchases that move the gap and inflation in other proportions."""
    generator = np.random.default_rng(seed)
    baseline, responses = new_keynesian(
        12, natural=generator.uniform(-2, 0, 4), cost=generator.normal(0, 0.3, 4), inertia=0.2
    )
    rate = np.pad(responses.values, ((0, 0), (0, 1), (0, 0)))
    purchases = np.concatenate([responses.values * [[0.1], [-0.4], [-0.1]], np.eye(12)[:, None]], axis=1)
    shocks = [(name, lead) for name in ("rate", "bonds") for lead in range(12)]
    variables = [*responses.variables, "bonds"]
    both = ss.Responses.from_arrays(np.concatenate([rate, purchases], -1), variables=variables, shocks=shocks)
    return (
        baseline.replace(paths=baseline.paths.assign(bonds=0.0)),
        both,
        SMOOTH.replace(weights={**DUAL.weights, "bonds": 0.5}),
    )


def random_problem(seed, *, periods=6, shocks=2, draws=None, baseline_draws=None, noise=0.3, **labels):
    generator = np.random.default_rng(seed)
    effects, paths = generator.normal(size=(periods, 3, shocks)), generator.normal(size=(periods, 3))

    def around(centre, number):
        return None if number is None else centre + noise * generator.normal(size=(number, *centre.shape))

    names = [f"s{i}" for i in range(shocks)]
    responses = ss.Responses.from_arrays(
        effects, draws=around(effects, draws), variables=VARIABLES, shocks=names
    )
    history = {name: generator.normal(size=4) for name in VARIABLES}
    table = pd.DataFrame(paths, columns=VARIABLES)
    return ss.Baseline(table, history=history, draws=around(paths, baseline_draws), **labels), responses


def with_columns(responses, values, shocks, **options):
    return ss.Responses.from_arrays(values, variables=responses.variables, shocks=shocks, **options)


def general_optimum(objective, size, inequalities=None, equalities=None):
    """scipy's SLSQP, as an independent solver."""
    from scipy.optimize import minimize

    given = [{"type": t, "fun": f} for t, f in (("ineq", inequalities), ("eq", equalities)) if f is not None]
    options = {"ftol": 1e-13, "maxiter": 500}
    return minimize(
        objective, np.zeros(size), constraints=given, method="SLSQP", jac="3-point", options=options
    )
