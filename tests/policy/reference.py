"""The COPPs toolkit's cases as suffstat's inputs."""

import json
from functools import cache
from typing import NamedTuple

import pandas as pd

import suffstat as ss


class Case(NamedTuple):
    baseline: ss.Baseline
    responses: ss.Responses
    loss: ss.Loss
    bounds: list
    regime: dict
    optimal: pd.DataFrame
    settings: dict

    def solve(self, **changes):
        options = {"constraints": self.bounds, **self.regime, **changes}
        return ss.optimize(self.baseline, options.pop("responses", self.responses), self.loss, **options)


def read_responses(path):
    return ss.Responses(
        pd.read_csv(path).rename(columns={"instrument": "shock", "h": "lead", "t": "horizon"})
    )


@cache
def load(shared, name):
    folder = shared / "reference" / "copps" / name
    settings = json.loads((folder / "settings.json").read_text())
    bounds = []
    if settings["constrained"]:
        table = pd.read_csv(folder / "bounds.csv")
        bounds = [
            ss.Bound(v, lower=table[f"{v}_min"], upper=table[f"{v}_max"]) for v in settings["instruments"]
        ]
    committed = settings["policy"] == "commitment"
    return Case(
        ss.Baseline(pd.read_csv(folder / "baseline.csv", index_col="t")),
        read_responses(folder / "irf.csv.gz"),
        ss.Loss(
            dict(zip(settings["targets"], settings["weights"], strict=True)), discount=settings["discount"]
        ),
        bounds,
        {} if committed else {"regime": "discretion", "term": settings["term_length"]},
        pd.read_csv(
            max(folder.glob("optimal*.csv"), key=lambda p: ("converged" in p.name, -len(p.name))),
            index_col="t",
        ),
        settings,
    )
