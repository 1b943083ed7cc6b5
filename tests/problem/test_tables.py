"""The baseline and the responses as people keep them."""

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.problem.rounds import FILES, FLOOR, LOSS, PERIODS, effects, forecast, save_workbook, solved

RESPONSES = 'responses = "responses.csv"\n'
TABLE = '[baseline]\nfile = "baseline.csv"\n'
STAFF = """
[baseline]
file = "book.xlsx"
sheet = "Forecast"
start = "2026Q1"
ignore = "Oil price"
rename = { "CPI, annualised" = "inflation", "Output gap" = "gap", "Bank rate" = "rate" }
scale = { inflation = 0.25, rate = 0.25 }
derive = { real = { rate = 1, inflation = [-0.5, -0.5] } }

[responses]
file = "book.xlsx"
sheet = "Model"
rename = { pi = "inflation", x = "gap", r = "rate" }
scale = { gap = 100 }
derive = { real = { rate = 1, inflation = [-0.5, -0.5] } }
"""


@pytest.fixture
def workbook(tmp_path):
    staff = forecast(history=6) * [4, 1, 4]
    names = ["CPI, annualised", "Output gap", "Bank rate"]
    rows = [["", name, *staff[column]] for name, column in zip(names, staff, strict=True)]
    sheet = [["Staff forecast"], [], ["", "", *(f"{p.year} Q{p.quarter}" for p in staff.index)], *rows]
    model = [["Responses"], ["shock", "lead", "variable", *range(PERIODS)]]
    for lead, own in effects().groupby("lead"):
        model += [
            ["rate", lead, "pi", *own["inflation"]],
            ["", "", "x", *own["gap"] / 100],
            ["", "", "r", *own["rate"]],
        ]
    save_workbook(tmp_path / "book.xlsx", {"Forecast": [*sheet, ["", "Oil price", 80, 81]], "Model": model})


def test_a_staff_workbook_gives_the_tidy_files_answer(tmp_path, workbook):
    asked = LOSS + "changes = { rate = 1.0 }\n" + FLOOR
    previous = f"[previous]\nrate = {forecast(history=1)['rate'].iloc[0]}\n"
    tidy, staff = solved(tmp_path, FILES + previous + asked), solved(tmp_path, STAFF + asked)
    paths = staff.result.paths
    pd.testing.assert_frame_equal(paths.drop(columns="real"), tidy.result.paths, atol=1e-8, rtol=0)
    assert len(staff.result.binding) > 0
    lagged = paths["inflation"].shift(fill_value=forecast(history=1)["inflation"].iloc[0])
    np.testing.assert_allclose(paths["real"], paths["rate"] - (paths["inflation"] + lagged) / 2)
    assert len(staff.case.baseline.history) == 6
    assert staff.conversions["step"].value_counts().to_dict() == {"rename": 6, "scale": 3, "derive": 2}
    assert staff.warnings == []


@pytest.mark.parametrize(
    ("right", "wrong", "meant"),
    [
        ('sheet = "Forecast"', 'sheet = "Forcast"', "Forecast"),
        ('sheet = "Forecast"', 'sheet = "Forecast"\ncells = "B3-T7"', "B3:T7"),
        ('sheet = "Forecast"', 'sheet = "Forecast"\ncells = "A50:B60"', "A1:T7"),
        ('"Bank rate" =', '"Bank rat" =', "Bank rate"),
        ("scale = { gap", "scale = { x", "gap"),
        ("real = { rate", "real = { rte", "rate"),
        ('"Oil price"', '"Oil"', "Oil price"),
    ],
)
def test_a_wrong_sheet_range_or_name_gets_a_suggestion(tmp_path, workbook, right, wrong, meant):
    with pytest.raises(ss.InputError, match=f"(Did you mean|The choices are).* '{meant}'"):
        solved(tmp_path, STAFF.replace(right, wrong) + LOSS)


def test_resaved_tables_give_the_same_answer(tmp_path):
    plain = solved(tmp_path, FILES + LOSS).result
    typed = effects().sample(frac=1, random_state=0).assign(remark="from the model").iloc[:, ::-1]
    typed.iloc[0, -1] = "RATE"
    typed.rename(columns=str.upper).to_csv(tmp_path / "r.csv.gz", sep=";", decimal=",")
    forecast().iloc[::-1].rename(columns=" {} ".format).to_csv(
        tmp_path / "B.txt", sep="\t", encoding="utf-16"
    )
    again = solved(tmp_path, "baseline = '.\\b.TXT'\nresponses = 'r.csv.gz'\n" + LOSS)
    pd.testing.assert_frame_equal(again.result.paths, plain.paths, atol=1e-12)
    assert again.case.responses.variables == ("RATE", "GAP", "INFLATION")


def changed(table, row, column, value):
    table = table.astype(object)
    table.iloc[row, table.columns.get_loc(column)] = value
    return table


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"baseline": changed(forecast(), 3, "gap", None)},
            r"baseline.csv, row 5 \(period 2026Q4\), column 'gap'",
        ),
        ({"baseline": changed(forecast(), 3, "gap", np.inf)}, "baseline.csv, row 5, column 'gap'"),
        ({"baseline": forecast().iloc[[0, 1, 1, 2]]}, "2026Q2 appears more than once, in rows 3 and 4"),
        ({"baseline": forecast().iloc[[0, 1, 3, 4]]}, "baseline.csv: period 2026Q3 is missing"),
        ({"baseline": forecast().set_axis(pd.RangeIndex(1, 13, name="t"))}, "say start = 1"),
        ({"responses": changed(effects(), 5, "rate", None)}, "responses.csv, row 7, column 'rate'"),
        ({"responses": changed(effects(), 5, "rate", -np.inf)}, "responses.csv, row 7, column 'rate'"),
        ({"responses": changed(effects(), 5, "shock", None)}, "responses.csv, row 7: the shock's name"),
        ({"responses": changed(effects(), 5, "shock", "rat")}, "row 7: .*Did you mean 'rate'"),
        ({"responses": changed(effects(), 5, "horizon", 4)}, "more than once, in rows 6 and 7"),
        ({"responses": effects().drop(index=5)}, "responses.csv: .*no row for shock rate, horizon 5"),
        (
            {"responses": effects().query("horizon < 9")},
            "responses.csv ends at horizon 8, .* up to horizon 11",
        ),
        ({"responses": effects().drop(columns="gap")}, "'gap' is not in responses.csv"),
    ],
)
def test_a_bad_cell_is_refused_by_row_and_column(tmp_path, tables, message):
    with pytest.raises(ss.InputError, match=message):
        solved(tmp_path, FILES + LOSS, **tables)


def test_a_missing_cell_of_a_draw_is_refused_by_row_and_column(tmp_path):
    draws = pd.concat({1: forecast(), 2: changed(forecast(), 1, "gap", None)}, names=["draw"]).swaplevel()
    with pytest.raises(ss.InputError, match=r"row 15 \(draw 2, period 2026Q2\), column 'gap'"):
        solved(tmp_path, FILES + LOSS, baseline=draws)


@pytest.mark.parametrize("digits", ["%.4f", "%.5g"])
@pytest.mark.parametrize("scale", [1, np.pi])
def test_rounded_copies_of_a_shock_give_no_false_gain(tmp_path, digits, scale):
    honest = solved(tmp_path, FILES + LOSS, responses=effects(leads=4)).result.loss
    copies = [effects(leads=4, shock=f"e{i}") for i in range(8)]
    table = pd.concat([x.assign(**x[["inflation", "gap", "rate"]] * 1.13**i) for i, x in enumerate(copies)])
    table.assign(gap=table["gap"] / scale).to_csv(tmp_path / "few.csv", index=False, float_format=digits)
    found = solved(
        tmp_path,
        f'baseline = "baseline.csv"\nresponses = {{ file = "few.csv", scale.gap = {scale} }}\n{LOSS}',
    )
    assert found.result.loss == pytest.approx(honest, rel=0.01)
    assert any("only 4 can be told apart" in warning for warning in found.warnings)
    trusting = solved(
        tmp_path, f'baseline = "baseline.csv"\nresponses = {{ file = "few.csv", exact = true }}\n{LOSS}'
    )
    assert trusting.result.loss < honest / 2


def test_a_small_typed_example_is_taken_as_exact(tmp_path):
    baseline = pd.DataFrame({"y": [1.0, 1.0, 1.0]}).rename_axis("t")
    y = [1, 0.5, 0.25, 1, 0.5, 0.3, 1, 0.6, 0.25]
    table = pd.DataFrame({"shock": np.repeat(["a", "b", "c"], 3), "horizon": [0, 1, 2] * 3, "y": y})
    found = solved(tmp_path, FILES + "[loss]\nweights = { y = 1 }", baseline=baseline, responses=table)
    np.testing.assert_allclose(found.result.perturbation, [19, -15, -5])


def test_a_short_forecast_reaches_its_long_run_values(tmp_path):
    text = f'{TABLE}extend = {{ long_run = {{ inflation = 2, gap = 0 }}, long_run_at = "2027Q4" }}\n'
    short = forecast().iloc[:4]
    paths = solved(tmp_path, RESPONSES + text + LOSS, baseline=short).case.baseline.paths
    pd.testing.assert_frame_equal(paths.iloc[:4], short)
    np.testing.assert_allclose(
        paths["gap"].iloc[3:], short["gap"].iloc[-1] * np.maximum(1 - np.arange(9) / 4, 0)
    )
    np.testing.assert_allclose(paths["rate"].iloc[3:], short["rate"].iloc[-1])


@pytest.mark.parametrize("labels", [["2025", "2026", "2027"], ["2025Q4", "2026", "2027"]])
def test_an_annual_forecast_becomes_quarters_that_meet_it(tmp_path, labels):
    years = pd.DataFrame(
        {"inflation": [1, 1.2, 1.7], "gap": [-2, -1.5, -0.5]}, pd.Index(labels, name="period")
    )
    text = f'{TABLE}start = "2026Q1"\n[baseline.extend]\nlong_run = {{ inflation = 2, gap = 0 }}\n'
    text += 'annual = { inflation = "fourth_quarter", gap = "average" }\n'
    paths = solved(tmp_path, RESPONSES + text + LOSS, baseline=years).case.baseline.paths
    assert (str(paths.index[0]), len(paths)) == ("2026Q1", PERIODS)
    np.testing.assert_allclose(paths["inflation"].iloc[[3, 7, 11]], [1.2, 1.7, 2])
    np.testing.assert_allclose(paths["gap"].to_numpy()[:8].reshape(2, 4).mean(axis=1), [-1.5, -0.5])


def test_gaps_are_filled_only_when_asked(tmp_path):
    gapped = forecast()
    gapped.iloc[2, 1] = np.nan
    found = solved(tmp_path, f"{RESPONSES}{TABLE}extend = {{}}\n{LOSS}", baseline=gapped)
    assert found.case.baseline.paths.iloc[2, 1] == pytest.approx(gapped["gap"].iloc[[1, 3]].mean())
    assert any("interpolated" in note for note in found.notes)


def test_numbered_periods_have_history_and_can_be_dated(tmp_path):
    numbered = forecast(history=2).set_axis(pd.RangeIndex(5, 19, name="t"))
    plain = solved(tmp_path, f"{RESPONSES}{TABLE}start = 7\n{LOSS}", baseline=numbered)
    assert plain.case.baseline.history.index.tolist() == [-2, -1]
    assert plain.tables()["paths"]["t"].tolist() == list(range(PERIODS))
    text = f'{RESPONSES}{TABLE}first_period = "2025Q3"\nstart = "2026Q1"\n{LOSS}'
    pd.testing.assert_frame_equal(solved(tmp_path, text, baseline=numbered).case.baseline.paths, forecast())


def test_a_blank_row_among_undated_ones_is_a_period(tmp_path):
    text = RESPONSES + '[baseline]\nfile = "b.csv"\nfirst_period = "2026Q1"\nextend = {}\n' + LOSS
    (tmp_path / "b.csv").write_text("period,inflation,gap\n2026Q1,1,-1\n2026Q2,2,-2\n,,\n,4,-4\n")
    assert solved(tmp_path, text).case.baseline.paths["inflation"].iloc[:4].tolist() == [1, 2, 3, 4]
    (tmp_path / "b.csv").write_text("period,inflation,gap\n2026Q1,1,-1\n2026Q2,2,-2\n,,\n2026Q3,3,-3\n")
    with pytest.raises(ss.InputError, match="row 5 is dated 2026Q3, but .* makes it 2026Q4"):
        solved(tmp_path, text)


@pytest.mark.parametrize(
    ("tables", "name"),
    [
        ({"baseline": forecast() * [1, 100, 1]}, "'gap'"),
        ({"baseline": forecast() * [0.01, 1, 1]}, "'inflation'"),
        ({"baseline": forecast() / 100}, "target of 'inflation'"),
        ({"responses": effects().eval("inflation = inflation / 100")}, "'inflation'"),
        ({"responses": effects().eval("rate = rate * 100")}, "'rate'"),
        ({"responses": effects().assign(**effects()[["inflation", "gap", "rate"]] * 100)}, "responses"),
    ],
)
def test_different_units_are_warned_of(tmp_path, tables, name):
    warnings = solved(tmp_path, FILES + LOSS, **tables).warnings
    assert any(name in text and "look like different units" in text for text in warnings)
