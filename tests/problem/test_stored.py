"""Files of format 1, kept as they were written. They are never to be made again."""

from pathlib import Path

import numpy as np
import pandas as pd

from suffstat.problem.solve import solve

STORED = Path(__file__).parents[1] / "stored" / "problem"


def test_a_stored_problem_gives_its_stored_result_and_nothing_has_changed_since(tmp_path):
    solve(STORED / "problem.toml", tmp_path, previous=STORED / "result")
    ours, stored = (pd.read_csv(folder / "paths.csv") for folder in (tmp_path, STORED / "result"))
    pd.testing.assert_frame_equal(ours, stored, atol=1e-9, rtol=0)
    changes = pd.read_csv(tmp_path / "changes.csv")
    assert set(changes["variable"]) == {"inflation", "gap", "rate"}
    np.testing.assert_allclose(changes["value"], 0, atol=1e-9)
