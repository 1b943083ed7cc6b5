import math

import pandas as pd
import pytest

from pipelines.replications.claim import Claim
from pipelines.replications.measures import annual, distance, first, spell, years_sooner
from pipelines.replications.scorecard import _scores


@pytest.mark.parametrize(
    ("test", "published", "ours", "status"),
    [
        ({"within": "2%"}, "0.0253", 0.02527, "match"),
        ({"within": "2%"}, "0.0253", 0.02524, "close"),
        ({"within": "2%"}, "0.0253", 0.0247, "differs"),
        ({"within": "2%"}, "0.50", 0.54, "differs"),
        ({"within": "2%"}, "0.5", 0.54, "match"),
        ({"within": "25%"}, "-4", -4.9, "close"),
        ({"within": 1}, "5", 6, "close"),
        ({"within": 0}, "2013", 2012, "differs"),
        ({"within": 1}, "5", math.nan, "differs"),
        ({"above": 0}, "longer", 1, "match"),
        ({"above": 0}, "longer", 0, "differs"),
        ({"below": 1e-6}, "equal", 1e-7, "match"),
        ({"below": 1e-6}, "equal", math.nan, "differs"),
    ],
)
def test_statuses(test, published, ours, status):
    assert Claim("A claim", published, **test).score(ours).status == status


def test_a_claim_has_one_test_and_states_it():
    assert Claim("A loss", "1", within="2%").score(1).claim == "A loss (close within 2%)"
    with pytest.raises(ValueError, match="exactly one"):
        Claim("A loss", "1", within="2%", above=0)


def test_a_script_must_record_exactly_its_claims_unless_data_is_missing():
    claims = {"a": Claim("A", "1", within=0), "b": Claim("B", "1", within=0)}
    for found in ({"a": 1}, {"a": 1, "b": 1, "c": 1}):
        with pytest.raises(LookupError):
            _scores("figure", claims, found, None)
    kept, skipped = _scores("figure", claims, {"a": 1}, "Needs a file.")
    assert (kept.status, skipped.status, skipped.note) == ("match", "skipped", "Needs a file.")


def test_measures():
    assert [spell(pd.Series(path), 0) for path in ([0, 0, 1, 0], [1, 0, 0, 1], [1, 1], [0, 0])] == [
        2,
        3,
        0,
        2,
    ]
    assert [first(pd.Series(flags)) for flags in ([False, True], [False])] == [1, math.inf]
    assert years_sooner(pd.Series([-1, 0, 1, 0]), pd.Series([-1, -1, -1, -0.01])) == 0.5
    paths = pd.DataFrame({"rate": [1.0, 5], "gap": [-2.0, 9]})
    assert distance(paths, paths[["rate"]] * 4, quarters=1) == 3
    assert annual(paths).iloc[0].tolist() == [4, -2]
