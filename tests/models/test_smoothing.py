import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from suffstat import InputError
from suffstat.models import load, smooth
from suffstat.models.smoothing_kalman import smoothed_states

NAN = np.nan


def by_statsmodels(transition, impact, observed, noise, start="stationary"):
    states, shocks = impact.shape
    smoother = KalmanSmoother(k_endog=states, k_states=states, k_posdef=shocks, tolerance=0)
    smoother.bind(np.ascontiguousarray(observed))
    smoother["design"], smoother["obs_cov"] = np.eye(states), np.diag(noise**2)
    smoother["transition"], smoother["selection"], smoother["state_cov"] = transition, impact, np.eye(shocks)
    getattr(smoother, f"initialize_{start}")()
    return smoother.smooth().smoothed_state.T


def solved(tmp_path, equations, variables="x", shocks="var e; stderr 1;"):
    text = f"var {variables}; varexo e; model(linear); {equations} end; shocks; {shocks} end;"
    (tmp_path / "model.mod").write_text(text)
    return load(tmp_path / "model.mod").solve()


@pytest.fixture(scope="module")
def smets_wouters():
    return load("smets_wouters").solve()


@given(seed=st.integers(0, 10**6), noisy=st.booleans())
def test_random_systems_with_gaps_equal_statsmodels(seed, noisy):
    rng = np.random.default_rng(seed)
    transition, impact = rng.normal(size=(5, 5)), rng.normal(size=(5, 3))
    transition *= 0.95 / np.abs(np.linalg.eigvals(transition)).max()
    observed = np.where(rng.random((30, 5)) < [0.6, 0.6, 0, 0, 0], rng.normal(size=(30, 5)), NAN)
    noise = noisy * rng.random(5)
    expected = by_statsmodels(transition, impact, observed, noise)
    np.testing.assert_allclose(smoothed_states(transition, impact, observed, noise), expected, atol=1e-7)


def test_a_trend_with_two_unit_roots_equals_the_exact_diffuse_smoother():
    rng = np.random.default_rng(0)
    transition, impact, noise = np.array([[1.0, 1], [0, 1]]), np.diag([1, 0.2]), np.array([0.5, 0])
    observed = np.c_[100 + rng.normal(size=40).cumsum(), np.full(40, NAN)]
    observed[10:15] = NAN
    expected = by_statsmodels(transition, impact, observed, noise, "diffuse")
    np.testing.assert_allclose(smoothed_states(transition, impact, observed, noise), expected, atol=1e-4)


def test_smets_wouters_equals_statsmodels(smets_wouters):
    rng, space = np.random.default_rng(0), smets_wouters.state_space
    names = ["inflation_4q", "gap", "rate", "hours"]
    gaps = np.where(rng.random((30, 4)) < 0.7, rng.normal(size=(30, 4)), NAN)
    data = pd.DataFrame(gaps, columns=names) + smets_wouters.steady_state[names]
    observed = np.full((40, len(space.names)), NAN)
    observed[:30, [list(space.names).index(name) for name in names]] = gaps
    impact = space.impact @ np.sqrt(space.covariance)
    expected = space.steady_state + by_statsmodels(space.transition, impact, observed, np.zeros(len(impact)))
    baseline = smooth(smets_wouters, data, start=20, horizon=19)
    whole = pd.concat([baseline.history, baseline.paths])
    assert list(whole.index) == list(range(-20, 20))
    np.testing.assert_allclose(whole, expected[:, : whole.shape[1]], atol=1e-7)


def test_an_autoregression_by_hand(tmp_path):
    solution = solved(tmp_path, "x = 1 + 0.5*x(-1) + e;")
    data = pd.DataFrame({"X": [6.0, 3.0]}, index=pd.PeriodIndex(["2020Q3", "2020Q1"], freq="Q"))
    baseline = smooth(solution, data, start="2020Q2", horizon=3)
    np.testing.assert_allclose(baseline.paths["x"], [2 + 0.5 / 1.25 * (1 + 4), 6, 4, 3])
    assert baseline.history["x"].to_dict() == {pd.Period("2020Q1"): 3.0}
    assert "2020Q3" in baseline.notes[0]


def test_a_random_walk_is_joined_by_straight_lines(tmp_path):
    solution = solved(tmp_path, "x = x(-1) + e;")
    baseline = smooth(solution, pd.DataFrame({"x": [NAN, 100, NAN, NAN, 103]}), start=0, horizon=6)
    np.testing.assert_allclose(baseline.paths["x"], [100, 100, 101, 102, 103, 103, 103], atol=1e-5)


def test_noise_shrinks_a_value_toward_the_steady_state(tmp_path):
    baseline = smooth(
        solved(tmp_path, "x = e;"), pd.DataFrame({"x": [5]}), start=0, horizon=0, noise={"x": 2}
    )
    assert baseline.values.item() == pytest.approx(1)


def test_a_correlated_shock_is_inferred_from_the_one_observed(tmp_path):
    text = "var x y; varexo e u; model(linear); x = e; y = u; end;"
    (tmp_path / "model.mod").write_text(text + "shocks; var e = 4; var u = 9; corr e, u = 0.5; end;")
    baseline = smooth(load(tmp_path / "model.mod").solve(), pd.DataFrame({"x": [2]}), start=0, horizon=0)
    assert baseline.paths["y"].item() == pytest.approx(0.5 * 3 / 2 * 2)


def test_a_sum_beside_its_parts_adds_nothing_and_must_agree(smets_wouters):
    data = pd.DataFrame({"inflation": np.random.default_rng(0).normal(size=12)})
    both = data.assign(inflation_4q=data["inflation"].rolling(4).sum())
    alone, together = (smooth(smets_wouters, table, start=8, horizon=12).paths for table in (data, both))
    np.testing.assert_allclose(together, alone, atol=1e-9)
    both.loc[9, "inflation_4q"] += 0.05
    with pytest.raises(InputError, match="cannot meet 1 of the values. The first is 'inflation_4q' in 9"):
        smooth(smets_wouters, both, start=8, horizon=12)
    rounded = smooth(smets_wouters, both, start=8, horizon=12, noise={"inflation_4q": 0.05})
    np.testing.assert_allclose(rounded.paths, alone, atol=1e-9)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pd.DataFrame({"gapp": [1.0]}), {}, "Did you mean 'gap'"),
        (pd.DataFrame({"gap": ["high"]}), {}, "period 0, column 'gap'"),
        (pd.DataFrame({"gap": [NAN]}), {}, "has no values"),
        (pd.DataFrame({"gap": [1.0], "GAP": [1.0]}), {}, "'gap' appears more than once"),
        (pd.DataFrame({"gap": [1.0, 2.0]}, index=[0, 0]), {}, "period 0 appears more than once"),
        (pd.DataFrame({"gap": [1.0]}), {"start": -1}, "before the data's first period"),
        (pd.DataFrame({"gap": [1.0]}), {"start": "2009Q1"}, "must be a whole number"),
        (pd.DataFrame({"gap": [1.0]}), {"start": 10**9}, "the limit is"),
        (pd.DataFrame({"gap": [1.0]}), {"noise": {"gap": -1}}, "standard deviation"),
        (pd.DataFrame({"gap": [1.0]}, index=[pd.Period("2009Q1")]), {"start": "soon"}, "such as '2009Q1'"),
        ({"gap": [1.0]}, {}, "is a DataFrame"),
    ],
)
def test_bad_input_is_refused(smets_wouters, data, options, message):
    with pytest.raises(InputError, match=message):
        smooth(smets_wouters, data, **({"start": 0, "horizon": 4} | options))


def test_a_model_without_variances_is_refused(tmp_path):
    with pytest.raises(InputError, match="No shock of the model has a variance"):
        smooth(
            solved(tmp_path, "x = e;", shocks="var e; stderr 0;"),
            pd.DataFrame({"x": [1]}),
            start=0,
            horizon=0,
        )


@pytest.mark.parametrize(("case", "flatter"), [("fig09_sw07_original", 0), ("fig10_inattention", 0.15)])
def test_the_march_2009_forecast_gives_the_toolkits_baseline(shared, case, flatter):
    names = {"dc": "consumption_growth", "dinve": "investment_growth", "labobs": "hours", "robs": "rate"}
    names |= {"ygap": "gap", "obs_pinf_4q": "inflation_4q", "dy_4q": "output_growth_4q"}
    sheet = pd.read_excel(shared / "data/forecasts/copps/usmodel_data.xls", engine="calamine")
    data = sheet.rename(columns=str.strip)[list(names)].rename(columns=names)
    data.index = pd.period_range("1954Q3", periods=len(data), freq="Q")  # the last rows have no dates
    toolkit = {"mean_inflation": 0.5, "rho_ga": 0.51, "rho_i": 0.7165}
    solution = load(
        "smets_wouters", parameters=toolkit | {"xi_p": 0.65 + flatter, "xi_w": 0.73 + flatter}
    ).solve()
    gaps = smooth(solution, data, start="2009Q2", horizon=39).paths - solution.steady_state
    expected = pd.read_csv(shared / "reference/copps" / case / "baseline.csv")
    np.testing.assert_allclose(
        gaps[["inflation_4q", "gap", "rate"]], expected[["obs_pinf_4q", "ygap", "r"]], atol=1e-6
    )
