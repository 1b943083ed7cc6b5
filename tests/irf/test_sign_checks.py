import numpy as np
import pytest

from suffstat import InputError, Responses
from suffstat.irf import Minnesota, Signs, check_signs, svar
from tests.irf.svar_data import economy


def responses(negative, *, frequency="Q"):
    """Ten draws, some of them negative over the first 12 periods; all are far above zero afterwards."""
    draws = np.full((10, 21, 1, 1), 100.0)
    draws[:, :12] = 1.0
    draws[:negative, :12] = -1.0
    return Responses.from_arrays(
        None, draws=draws, variables=["inflation"], shocks=["policy"], frequency=frequency
    )


def checked(given, rule, **options):
    return check_signs(given, {"policy": {"inflation": rule}}, **options).diagnostics.iloc[-1]


@pytest.mark.parametrize(
    ("negative", "passed", "words"), [(9, True, "as expected"), (5, False, "in doubt"), (1, False, "wrong")]
)
def test_the_share_of_draws_over_three_years(negative, passed, words):
    check = checked(responses(negative), "-")
    assert (check.kind, check.shock, check.value, check.passed) == ("sign", "policy", negative / 10, passed)
    assert words in check.message


def test_the_window_and_the_level_can_be_set():
    assert checked(responses(9), ("-", 0, 12)).value == 0
    assert checked(responses(9, frequency=None), "-").value == 0
    assert not checked(responses(9), "-", level=0.95).passed


def test_responses_without_draws_are_judged_by_their_estimate():
    plain = Responses.from_arrays(np.ones((4, 1, 1)), variables=["inflation"], shocks=["policy"])
    assert checked(plain, "+").passed
    assert "does not lower" in checked(plain, "-").message


def test_an_assumed_sign_earns_no_pass():
    identify = Signs({"policy": {"rate": ("+", 0, 0), "prices": ("-", 0, 3)}}, instruments={"policy": "rate"})
    given = svar(economy()[0], lags=1, identify=identify, horizon=3, prior=Minnesota(), draws=50)
    check = check_signs(given, {"policy": {"prices": "-"}}).diagnostics.iloc[-1]
    assert (check.value, check.passed) == (1, None)
    assert "assumed, not found" in check.message


def test_an_assumed_sign_is_judged_where_the_draws_were_free():
    identify = Signs({"policy": {"rate": ("+", 0, 0), "prices": ("-", 0, 3)}}, instruments={"policy": "rate"})
    monthly = svar(economy()[0], lags=1, identify=identify, horizon=35, prior=Minnesota(), draws=200)
    for given, free in [(monthly, 4), (monthly.aggregate("Q"), 2)]:
        share = np.mean(given.draws[:, free:, 1, 0].mean(axis=1) < 0)
        for level, passed in [(share - 0.001, None), (share + 0.001, False)]:
            check = check_signs(given, {"policy": {"prices": "-"}}, level=level).diagnostics.iloc[-1]
            assert (check.value, check.passed) == (share, passed)
            assert f"horizons {free} to {given.horizon}" in check.message
    derived = monthly.derive({"change": {"prices": [1, -1]}})
    check = check_signs(derived, {"policy": {"change": ("-", 0, 3)}}).diagnostics.iloc[-1]
    assert "given the signs that were assumed" in check.message


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        ({"polcy": {"inflation": "-"}}, "Did you mean 'policy'"),
        ({"policy": {"inflaton": "-"}}, "Did you mean 'inflation'"),
        ({"policy": {"inflation": "down"}}, "cannot be 'down'"),
        ({"policy": {"inflation": ("-", 0, 30)}}, "end at horizon 20"),
        ({"inflation": "-"}, "are given as"),
    ],
)
def test_bad_input_is_named(expected, message):
    with pytest.raises(InputError, match=message):
        check_signs(responses(5), expected)
