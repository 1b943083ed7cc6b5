"""The publishers' own files, against published values and against pandas."""

import numpy as np
import pandas as pd
import pytest

from suffstat import InputError, data

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def store(shared):
    return data.Store(shared / "data")


def test_fred_files_equal_pandas_reading(shared, store):
    for path in (shared / "data/series/fred").glob("*.csv"):
        expected = pd.read_csv(path, index_col=0, parse_dates=True)[path.stem]
        series = data.fred(store, path.stem)
        days = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
        assert days.tolist() == expected.index.tolist()
        np.testing.assert_allclose(series, expected, rtol=1e-14)


def test_averages_equal_freds_own(shared, store):
    monthly = data.fred(store, "GS2")
    assert (data.fred(store, "DGS2", frequency="M")[monthly.index] - monthly).abs().max(skipna=False) < 0.0051
    quarterly = data.fred(store, "UNRATE", frequency="Q")
    published = data.read_series(shared / "data/series/fred/old-layout/UNRATE-quarterly.csv")["UNRATE"]
    np.testing.assert_allclose(quarterly[:"2015"], published[:"2015"], atol=0.05)
    assert np.isnan(quarterly["2025Q4"])


def test_the_projections_of_april_2010(store):
    table = data.sep(store)
    rows = table[(table["meeting_date"] == "2010-04-28") & (table["variable"] == "unemployment")]
    assert table["meeting_date"].nunique() == 76
    assert rows["horizon"].tolist() == ["2010", "2011", "2012", "longer_run"]
    assert rows["ct_low"].tolist() == [9.1, 8.1, 6.6, 5.0]


def test_each_tealbook_comes_just_before_its_meeting(store):
    table = data.tealbook(store).query("date >= '1990'")
    assert (table["meeting_date"] - table["date"]).dt.days.between(1, 21).all()
    last = table[(table["meeting_date"] == "2020-12-16") & (table["variable"] == "UNEMP")].set_index("period")
    assert last.loc["2020Q2", ["horizon", "value"]].tolist() == [-2, 13.0]


def test_the_surveys_horizons(store):
    last = data.spf(store, "TBILL").set_index(["survey", "period"])["value"][pd.Period("2024Q1")]
    assert last[["2023Q4", "2025Q1", "2024", "2027"]].tolist() == [5.28, 4.1717, 4.9975, 2.8184]
    assert set(data.spf(store, "UBAR")["survey"].dt.quarter) == {3}
    with pytest.raises(InputError, match="Did you mean 'TBILL'"):
        data.spf(store, "TBIL")


def test_indicators_and_vintages(store):
    premium, shadow = data.excess_bond_premium(store), data.shadow_rate(store)
    assert (str(premium.idxmax()), round(premium.max(), 2)) == ("2008-10", 3.54)
    assert (str(shadow.idxmin()), round(shadow.min(), 2)) == ("2014-05", -2.99)
    assert data.fred_md(store, vintage="2010-04").data.loc["2009-10", "UNRATE"] == 10.1
    assert data.fred_md(store).data.loc["2009-10", "UNRATE"] == 10.0


@pytest.mark.parametrize(
    ("source", "rows", "first", "last"),
    [
        ("jarocinski_karadi", 365, "1988-02-04", "2024-09-18"),
        ("jarocinski", 297, "1991-01-08", "2024-09-18"),
        ("bauer_swanson", 361, "1988-02-04", "2023-12-13"),
        ("bauer_swanson_monthly", 431, "1988-02", "2023-12"),
        ("usmpd_statements", 273, "1994-02-04", "2025-12-10"),
        ("usmpd_press_conferences", 89, "2011-04-27", "2025-12-10"),
        ("usmpd_events", 273, "1994-02-04", "2025-12-10"),
        ("usmpd_minutes", 200, "2001-02-01", "2025-11-19"),
        ("swanson", 241, "1991-07-05", "2019-06-19"),
        ("acosta_brennan_jacobson", 234, "1995-02-01", "2024-05-01"),
        ("romer_romer", 484, "1967-01-10", "2019-12-11"),
        ("aruoba_drechsel", 210, "1982-10-05", "2008-10-29"),
    ],
)
def test_each_source_of_surprises_is_whole(store, source, rows, first, last):
    index = data.surprises(store, source).index
    assert (len(index), str(index[0])[:10], str(index[-1])[:10]) == (rows, first, last)


@pytest.mark.parametrize(
    ("fine", "coarse", "column", "frequency"),
    [
        ("jarocinski_karadi_shocks", "jarocinski_karadi_monthly", "MP_median", "M"),
        ("romer_romer_monthly", "romer_romer_quarterly", "resid_full", "Q"),
    ],
)
def test_sums_equal_the_authors_own(store, fine, coarse, column, frequency):
    sums = data.sum_surprises(data.surprises(store, fine), [column], frequency=frequency)
    pd.testing.assert_frame_equal(sums, data.surprises(store, coarse)[[column]], atol=1e-6)


def test_the_staff_forecast_of_march_2009(shared):
    path = shared / "data/forecasts/copps/usmodel_data.xls"
    table = data.read_series(path, sheet="Data_2009March", cells="A1:L1,A216:L239")
    assert table.index.equals(pd.period_range("2008Q1", "2013Q4", freq="Q"))
    assert table.loc["2010Q4", "ygap"] == pytest.approx(-8.2)
    with pytest.raises(InputError, match="row 243: there are values but no date"):
        data.read_series(path, sheet="Data_2009March")
