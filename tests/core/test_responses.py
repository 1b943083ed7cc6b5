import numpy as np
import pandas as pd
import pytest

from suffstat import InputError, Responses
from suffstat.core.arrays import quantiles
from suffstat.core.diagnostics import ReducedForm

DRAWS = np.random.default_rng(0).normal(2, 1, size=(7, 6, 2, 2))


def drawn(**options):
    shocks, instruments = ["rate", "guidance"], {"guidance": "rate"}
    return Responses.from_arrays(
        None, draws=DRAWS, variables=["prices", "rate"], shocks=shocks, instruments=instruments, **options
    )


def long_table():
    return drawn().estimate.reset_index()


def test_the_long_table_gives_the_same_arrays_in_any_row_order():
    tables = {
        i: Responses.from_arrays(x, variables=["p", "r"], shocks=[("r", 0), ("r", 1)])
        for i, x in enumerate(DRAWS)
    }
    table = pd.concat({i: x.estimate for i, x in tables.items()}, names=["draw"]).sample(
        frac=1, random_state=0
    )
    responses = Responses(table)
    assert np.array_equal(responses.draws, DRAWS)
    assert np.allclose(responses.values, np.median(DRAWS, axis=0))
    assert responses.instruments == {"r": "r"}


def test_a_mapping_of_tables_is_read_by_name():
    first = pd.DataFrame({"a": [1.0, 2], "b": [3.0, 4]})
    responses = Responses({"x": first, "y": 10 * first[["b", "a"]]})
    assert responses.values[1].tolist() == [[2, 20], [4, 40]]


def test_deriving_and_averaging_act_on_each_draw_and_on_the_reduced_form():
    monthly = drawn(frequency="M", reduced_form=ReducedForm(DRAWS[0], DRAWS[1:]))
    quarterly = monthly.derive({"inflation": {"prices": [1, 0, -1]}}).aggregate("Q").select(["inflation"])
    prices = DRAWS[:, :, 0]
    expected = (prices[:, 3:6] - prices[:, 1:4]).mean(axis=1)
    assert np.allclose(quarterly.draws[:, 1, 0], expected)
    assert np.allclose(quarterly.values[1, 0], np.median(expected, axis=0))
    assert np.allclose(quarterly.reduced_form.noise[:, 1, 0], expected[1:])
    assert quarterly.frequency == "Q"


def test_one_constant_scales_all_draws_of_a_shock():
    scaled = drawn().normalize()
    assert np.allclose(scaled.draws, DRAWS / np.median(DRAWS[:, 0, 1], axis=0))


def test_rounding_error_follows_a_change_of_units():
    responses = Responses(long_table(), rounding={"prices": 0.1}).derive({"x": {"prices": [3, -4]}})
    assert responses.rounding["x"] == pytest.approx(0.5)


def test_bands_are_numpys_quantiles():
    assert np.allclose(quantiles(DRAWS, [0, 0.05, 0.5, 1]), np.quantile(DRAWS, [0, 0.05, 0.5, 1], axis=0))
    row = drawn().bands(0.68).query("shock == 'guidance' and variable == 'prices' and horizon == 4")
    assert row["upper_68"].item() == pytest.approx(np.quantile(DRAWS[:, 4, 0, 1], 0.84))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(index=3), "no row for shock rate, horizon 3"),
        (lambda t: t.drop(index=11), "no row for shock guidance, horizon 5"),
        (lambda t: pd.concat([t, t.iloc[[2]]]), "shock rate, lead 0, horizon 2 appears twice"),
        (lambda t: t.assign(prices=t["prices"].where(t.index != 7)), "horizon 1, column 'prices'"),
        (lambda t: t.assign(horizon=t["horizon"] / 2), "0.5 is not 0, 1, 2"),
        (lambda t: t.assign(horizon=t["horizon"] * 10**6), "the limit is"),
        (lambda t: t.rename(columns={"horizon": "horizn"}), "Did you mean 'horizn'"),
    ],
)
def test_bad_tables_are_refused_by_row_and_column(change, message):
    with pytest.raises(InputError, match=message):
        Responses(change(long_table()))


def test_leads_are_selected_for_all_shocks_or_by_name():
    shocks = [(name, lead) for name in ("rate", "bonds") for lead in range(3)]
    responses = Responses.from_arrays(np.ones((4, 2, 6)), variables=["rate", "bonds"], shocks=shocks)
    assert responses.select(leads=[1]).shocks == (("rate", 1), ("bonds", 1))
    assert responses.select(leads={"bonds": [0]}).shocks == (*shocks[:3], ("bonds", 0))
    assert responses.select(leads={"bonds": []}).instruments == {"rate": "rate"}
