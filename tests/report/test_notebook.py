"""Results as a notebook shows them: a table for each, and a figure from `plot`."""

import matplotlib as mpl
import numpy as np
import pytest

import suffstat as ss
from suffstat.report.table import text
from suffstat.report.words import interval, share

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")
mpl.use("agg")


@pytest.fixture(scope="module")
def made():
    model = ss.models.load("hybrid")
    solution = model.solve()
    baseline = solution.baseline({"e_cost": 0.2}, horizon=11).replace(date="2020-01-29")
    responses = solution.responses({"e_rate": "rate"}, leads=2, horizon=11)
    loss = ss.Loss({"inflation": 1, "gap": 0.25})
    return {
        "baseline": baseline,
        "responses": responses,
        "result": ss.optimize(baseline, responses, loss),
        "evaluation": ss.evaluate([baseline], responses.select(leads=[0]), loss),
        "solution": solution,
        "run": model.run(),
        "rule": ss.models.load("juillard_osr").simple_rule(starts=1),
    }


def test_every_result_shows_as_a_table(made):
    assert [name for name, subject in made.items() if "<table" not in subject._repr_html_()] == []


def test_a_plot_draws_the_numbers_of_its_subject(made):
    for name, label_of_panel, expected in (
        ("baseline", "inflation", made["baseline"].paths["inflation"]),
        ("result", "inflation", made["result"].paths["inflation"]),
        ("responses", "Inflation to e rate", made["responses"].estimate["inflation"].iloc[:12]),
        ("evaluation", "E rate", made["evaluation"].opp["mean"].iloc[:1]),
    ):
        (axes,) = [
            axes for axes in ss.report.plot(made[name]).axes if axes.get_title("left") == label_of_panel
        ]
        assert any(np.array_equal(line.get_ydata(), expected) for line in axes.lines)
    with pytest.raises(ss.InputError, match="plot takes a Result"):
        ss.report.plot(made["solution"])


def test_rounding_never_hides_a_sign_or_a_risk():
    assert text(-0.001) == "0.00"
    assert interval(-0.004, 0.68) == "\N{MINUS SIGN}0.004 to 0.68"
    assert [share(x) for x in (0, 0.001, 0.999, 1)] == ["0%", "under 1%", "over 99%", "100%"]
