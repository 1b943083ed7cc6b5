import numpy as np
import pytest

import suffstat as ss
from pipelines.replications import barnichon_mesters_fed as fed
from pipelines.replications import barnichon_mesters_theory as theory
from pipelines.replications.barnichon_mesters_theory import BETA, KAPPA, SIGMA
from pipelines.replications.scorecard import replicate

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")


def tally(replication):
    assert all(score.note for score in replication.scores if score.status in ("differs", "skipped"))
    statuses = [score.status for score in replication.scores]
    return [statuses.count(status) for status in ("match", "close", "differs", "skipped")]


def test_with_no_data_what_needs_only_a_model_is_computed(tmp_path):
    replication = replicate("barnichon_mesters", tmp_path / "absent", offline=True)
    assert tally(replication) == [11, 0, 6, 21]
    assert "files are missing" in replication.outcomes["figure_s4"].scores[0].note


def test_with_the_data_only_the_plotted_values_are_skipped(shared):
    replication = replicate("barnichon_mesters", shared, offline=True)
    assert tally(replication) == [25, 0, 12, 1]
    assert sum(len(outcome.charts) for outcome in replication.outcomes.values()) == 9


def test_the_specification_gives_a_separate_implementations_numbers(shared):
    store = ss.data.Store(shared, offline=True)
    baselines, losses = fed.decisions(store)
    single = ss.evaluate(baselines[fed.CASES], fed.responses(store), losses, statistics=["single"])
    assert list(fed.opp(single, "single")["mean"]) == pytest.approx([-0.28, -1.26, 0.15, 0.46], abs=0.05)
    advice = fed.advice(store, "2010-04-28", fed.FLOOR)
    assert list(advice.perturbation) == pytest.approx([-0.65, -0.63], abs=0.05)


def test_the_rule_of_section_s1_is_determinate_only_past_a_threshold():
    threshold = KAPPA * (2 * SIGMA + KAPPA / (1 + BETA))
    assert [theory.is_determinate(threshold + step) for step in (-0.002, 0.002)] == [False, True]


def test_the_printed_responses_agree_once_their_misprints_are_mended():
    x = 1 / (SIGMA * (1 - 1 / (KAPPA * SIGMA)))
    ahead = (KAPPA + SIGMA) * x**2
    mended = [[[KAPPA * x, KAPPA * (ahead + BETA * x)], [x, ahead]], [[0, KAPPA * x], [0, x]]]
    ours = theory.optimal_rule()[1].select(theory.GOALS).values[:2, :, :2]
    np.testing.assert_allclose(ours, -np.array(mended), atol=1e-12)
