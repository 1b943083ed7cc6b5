"""The coverage study: its truth, its record, and the manual's copy of that record."""

from pathlib import Path

import pandas as pd
import pytest

import suffstat as ss
from benchmarks import coverage
from benchmarks import coverage_economy as economy

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")
LABELS = ["method", "instrument", "true_opp", "measure"]


@pytest.mark.parametrize("long_run", [False, True])
def test_the_forecasts_have_the_stated_opps(long_run):
    true = economy.true_responses(long_run=long_run)
    responses = ss.Responses.from_arrays(true[..., None], variables=economy.VARIABLES, shocks=["rate"])
    found = ss.evaluate(economy.baselines(true), responses, economy.LOSS, statistics=["single"]).opp
    assert list(found["mean"]) == pytest.approx(list(economy.TRUE_OPPS.values()), abs=1e-10)


def test_the_record_has_the_rows_that_the_study_makes():
    pd.testing.assert_frame_equal(coverage.study(1, 0)[LABELS], pd.read_csv(coverage.RESULTS)[LABELS])


def test_the_manual_shows_the_record(capsys):
    coverage.print_tables(pd.read_csv(coverage.RESULTS))
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    manual = (Path(__file__).parents[2] / "docs" / "inference.md").read_text(encoding="utf-8")
    assert len(rows) > 40 and set(rows) <= set(manual.splitlines())
