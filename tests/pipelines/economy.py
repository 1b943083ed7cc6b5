"""A made-up economy shaped like the euro area, as the CSV files and the study file of a user."""

import numpy as np
import pandas as pd

STUDY = """
horizon = 12
draws = 200

[series]
hicp = { file = "macro.csv", column = "HICP" }
jobless = { file = "macro.csv" }
deposit = { file = "macro.csv" }
two_year = { file = "macro.csv" }
ten_year = { file = "macro.csv" }
slump = { file = "macro.csv" }

[responses]
method = "svar"
variables = ["hicp", "jobless", "deposit", "two_year", "ten_year"]
lags = 2

[shocks.target]
surprise = { file = "surprises.csv", column = "target" }
instrument = "deposit"
expect = { jobless = "+", hicp = ["-", 0, 3] }

[shocks.guidance]
surprise = { file = "surprises.csv", column = "guidance" }
instrument = "two_year"

[shocks.purchases]
surprise = { file = "surprises.csv", column = "purchases" }
instrument = "ten_year"

[[baselines]]
method = "file"
file = "projections.csv"
annual = { hicp = "average", jobless = "average", deposit = "average" }

[loss]
weights = { hicp = 1, jobless = 0.5 }
targets = { hicp = 2, jobless = 8 }

[[bounds]]
variable = "deposit"
lower = { dates = { 1999 = 0.0, "2014-06" = -0.1, "2016-03" = -0.4 } }

[report]
title = "A made-up currency union"
recessions = "slump"
vary_weight = "jobless"
"""
DATES = ["2013-12-05", "2014-06-05", "2014-12-04", "2015-12-03", "2016-03-10", "2016-12-08"]


def write(folder):
    """Write the files, and give the path of the study."""
    generator = np.random.default_rng(0)
    months = pd.period_range("1999-01", "2019-12", freq="M")
    surprises = generator.normal(0, 0.1, (len(months), 3))
    slopes = 0.85 * np.eye(5)
    slopes[0, 2:], slopes[1, 2:] = (-0.1, -0.02, -0.2), (0.2, 0.3, 0.02)
    path = np.zeros((len(months), 5))
    for t in range(1, len(months)):
        path[t] = slopes @ path[t - 1] + generator.normal(0, 0.05, 5) + np.r_[0, 0, surprises[t]]
    macro = pd.DataFrame(
        path + np.array([2, 8, 1, 2, 3]), months, ["HICP", "jobless", "deposit", "two_year", "ten_year"]
    )
    macro.assign(slump=months.year % 2).to_csv(folder / "macro.csv", index_label="month")
    meetings = months.to_timestamp() + pd.to_timedelta(generator.integers(1, 20, len(months)), "D")
    table = pd.DataFrame(surprises, meetings, ["target", "guidance", "purchases"])
    table.to_csv(folder / "surprises.csv", index_label="meeting")
    rows = [
        (date, int(date[:4]) + ahead, variable, value, sd)
        for date in DATES
        for ahead in (1, 2)
        for variable, value, sd in (
            ("hicp", 0.8 + 0.3 * ahead, 0.2),
            ("jobless", 10 - 0.5 * ahead, 0.3),
            ("deposit", 0.05, None),
        )
    ]
    pd.DataFrame(rows, columns=["date", "period", "variable", "value", "sd"]).to_csv(
        folder / "projections.csv", index=False
    )
    (folder / "union.toml").write_text(STUDY)
    return folder / "union.toml"
