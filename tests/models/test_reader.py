import numpy as np
import pandas as pd
import pytest

from suffstat import InputError
from suffstat.models import load
from tests.models.examples import AR1, CAPITAL, GROWTH


def path(model, shock="e", variable="y", horizon=4):
    return model.solve().baseline({shock: 1}, horizon=horizon).paths[variable].tolist()


def test_declarations_take_tex_names_attributes_and_any_case_of_keyword(read):
    model = read(r"""
        VAR y ${y\%;}$ (long_name='output; 100% (real)', unit='x'), z $z$; // a comment; with a semicolon
        Varexo e; parameters rho, sigma;  % another
        rho = 1/2; /* sigma = 5;
        */ sigma = rho^2
                   * 2;
        MODEL(linear); [name='law, of motion', source='none'] y = rho*y(-1) + e; z - 2*y; END;
        shocks; var e; stderr sigma; end;
    """)
    assert (model.variables, model.shocks) == (("y", "z"), ("e",))
    assert model.labels == {"y": "output; 100% (real)"}
    assert model.solve().irf(horizon=1).to_numpy().tolist() == [[0.5, 1], [0.25, 0.5]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "shift_jis", "gb18030"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_comments_may_be_in_any_encoding(read, encoding, newline):
    text = AR1.format("rho = 0.5; // Galí… rho = 0.9; 金融政策 rho = 0.8;").replace("\n", newline)
    assert read(text.encode(encoding, errors="replace")).parameters["rho"] == 0.5


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("y = 0.5*y(-3) + e;", [1, 0, 0, 0.5, 0]),
        ("y = e(-2) + e(+1);", [0, 0, 1, 0, 0]),
        ("y = x(+3);", [1 / 8, 1 / 16, 1 / 32, 1 / 64, 1 / 128]),
        ("# half = 1/2; # z = half*x(1); y = 4*z;", [1, 1 / 2, 1 / 4, 1 / 8, 1 / 16]),
        ("y = diff(x);", [1, -1 / 2, -1 / 4, -1 / 8, -1 / 16]),
        ("y = EXPECTATION(-2)(x(+1)) + EXPECTATION(0)(e);", [1, 0, 1 / 8, 1 / 16, 1 / 32]),
        ("y = 2 + steady_state(y)*e;", [2, 0, 0, 0, 0]),
        ("[static] y = 3; [dynamic] y = y(-1) + y*e;", [3, 3, 3, 3, 3]),
    ],
)
def test_timing_and_operators(read, equations, expected):
    model = read(f"var y x; varexo e; model; x = 0.5*x(-1) + e; {equations} end;")
    assert path(model) == pytest.approx(expected)


def test_predetermined_variables_are_dated_when_chosen(read):
    stock = GROWTH.replace("k^(alpha", "k(+1)^(alpha").replace("+ k =", "+ k(+1) =").replace("k(-1)", "k")
    model = read(stock.replace("model;", "predetermined_variables k; model;"))
    pd.testing.assert_frame_equal(model.solve().irf(), read(GROWTH).solve().irf())


def test_steady_state_model_may_use_helpers_and_set_parameters(read):
    block = "steady_state_model; k = 0.25; y = k^alpha; beta = k/y/alpha; c = y - k; end;"
    model = read(GROWTH.replace("beta = 0.95;", "") + block + "steady; shocks; var e; stderr beta; end;")
    solution = model.solve()
    assert solution.parameters["beta"] == pytest.approx(0.25**0.7 / 0.3)
    assert solution.irf().loc[("e", 0), "a"] == pytest.approx(solution.parameters["beta"])
    with pytest.raises(InputError, match="'beta' is set by steady_state_model"):
        model.with_parameters({"beta": 0.9})
    with pytest.raises(InputError, match=r"does not solve the model: the equation at m.mod, line 6 is off"):
        read(GROWTH + block.replace("y - k", "y")).solve()


def test_a_shock_may_have_a_steady_state(read):
    model = read(AR1.format("rho = 0.5;") + "initval; e = 2; y = e; end;")
    assert model.solve().steady_state["y"] == pytest.approx(4)


def test_rounded_starting_values_are_kept_as_dynare_keeps_them(read):
    text = "var y; varexo e; model; y^2 = 2 + e; end; initval; y = 1.414214; end;"
    solution = read(text).solve()
    assert solution.steady_state["y"] == 1.414214
    assert "steady(tolf=1e-12)" in solution.notes[-1]
    assert read(text + "steady(tolf=1e-12);").solve().steady_state["y"] == pytest.approx(2**0.5, abs=1e-14)
    tiny = text.replace("y^2 = 2", "1e-7*y^2 = 4e-7")  # small errors, but far from the answer
    assert read(tiny).solve().steady_state["y"] == pytest.approx(2)


def test_shock_covariances_follow_dynare(read):
    head = "var y; varexo a b c; model; y = a + b + c; end;"
    first = "shocks; corr a, b = 0.5; var a = 4; var b; stderr 3; var c = 1; var c, a = -1; end;"
    assert read(head + first).shock_covariance.to_numpy().tolist() == [[4, 3, -1], [3, 9, 0], [-1, 0, 1]]
    later = read(head + first + "shocks; var b = 16; end;").shock_covariance
    assert (later.loc["b", "b"], later.loc["a", "b"]) == (16, 3)
    assert read(head + first + "shocks(overwrite); var b = 1; end;").shock_covariance.to_numpy().sum() == 1
    with pytest.raises(InputError, match="no shocks can have these correlations"):
        read(head + first.replace("0.5", "1.5")).run()
    with pytest.raises(InputError, match="variance of 'a'"):
        read(head + "shocks; var a = -1; end;").run()


@pytest.mark.parametrize(
    "code",
    [
        "half = 1/2\nrho = half;",
        "a = 1; b = a + ...\n 1, c = a/b;\nrho = c;",
        "rho = 0.1;\nset_param_value('rho', 5*rho)",
        "rho = 0.9;\nset_param_value('rho', 0.25)\nset_param_value('rho', 2*rho)",
        "rho = 0.5;\nx = 1; rho = 0.9;",
        "rho = cos(pi/3);",
        "verbatim;\nh = 0.5;\nM = [1 2\n3 4]';\nend;\nrho = h;",
        "close all; clc\ntitle = 'a; 50% title';\nfprintf('%d;\\n', 1);\noptions_.TeX = 1;\nrho = 0.5;",
    ],
)
def test_plain_matlab(read, code):
    assert read(AR1.format(code)).parameters["rho"] == pytest.approx(0.5)


@pytest.mark.parametrize("setting", ["\noptions_.qz_criterium = 1.02;", "stoch_simul(qz_criterium=1.02);"])
def test_the_limit_of_stable_roots_can_be_set(read, setting):
    assert path(read(AR1.format("rho = 1.01;") + setting), horizon=1) == pytest.approx([1, 1.01])


def test_loglinear_gives_logarithms(read):
    text = GROWTH.replace("exp(a(+1))", "a(+1)").replace("exp(a)", "a").replace("c = 0.5;", "c = 0.5; a = 1;")
    solution = read(
        text.replace("a = rho*a(-1)", "log(a) = rho*log(a(-1))") + "stoch_simul(loglinear);"
    ).solve()
    assert solution.steady_state["k"] == pytest.approx(np.log(CAPITAL))
    assert solution.irf(horizon=1)["k"].tolist() == pytest.approx([0.01, 0.011])


def test_what_cannot_change_the_answer_is_skipped_with_a_note(read):
    model = read(
        AR1.format("rho = 0.5;")
        + "varobs y;\nhistval; y(0) = 1; end;\nshocks; var e; periods 1:2; values 1; var y; stderr 1; end;\n"
        + "stoch_simul(order=2, irf=3, hp_filter=1600, conditional_variance_decomposition=[1, 4]) y;\n"
        + "rho = 0.9; for i = 1:2, plot(anything), end"
    )
    notes = " ".join(model.notes)
    for part in (
        "varobs (line 4)",
        "histval",
        "path of e",
        "measurement",
        "order 2",
        "hp_filter",
        "after the first",
    ):
        assert part in notes
    assert path(model, horizon=1) == [1, 0.5]


def test_a_kink_is_noted(read):
    assert "kink" in read("var y; varexo e; model; y = max(-1, e); end;").notes[-1]


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("rho = 0.5 +;", 12, "ends too soon"),
        ("rho = 2^3^2;", 10, r"Write a\^\(b\^c\)"),
        ("rho = 1 + rh0;", 11, "Did you mean 'rho'"),
        ("rho = y;", 7, "'y' is a variable"),
        ("y = 1;", 1, "not a declared parameter"),
        ("rho = fzero(1);", 7, "Nor is it a function"),
        ("rho = exp(1, 2);", 7, "takes 1 argument, not 2"),
        ("parameters y;", 12, "already declared as a variable"),
        ("var a varexo b;", 7, "semicolon missing"),
        ("var(deflator=y) z;", 4, "not supported"),
        ("  load parameters", 3, "runs no code"),
        ("calibrate;", 1, "'calibrate' is neither"),
        ("x = calibrate(1);", 1, "'calibrate' is neither"),
        ("M_.params(1) = 0.9;", 1, "could change the model"),
        ("options_.loglinear = 1;", 1, "could change the model"),
        ("if true, set_param_value('rho', 1), end", 1, "runs no code"),
        ("for i = 1:2", 1, "runs no code"),
        ("estimation(datafile=x);", 1, "use skip_estimation=True"),
        ("endval; y = 1; end;", 1, "could change the answer"),
        ("load_params_and_steady_state('x');", 1, "could change the answer"),
        ("stoch_simul(partial_information);", 13, "not supported"),
        ("stoch_simul;", 13, "after the first computing command"),
        ("model; y = y(-0.5); end;", 12, "whole number"),
        ("model; y = y(-9999); end;", 12, "limit of 500"),
        ("model; y = e end;", 8, "semicolon is missing"),
        ("model; # rho = 1; end;", 10, "already has a meaning"),
        ("model; [static] y = 1; end;", 17, "come in pairs"),
        ("model; [name='a', bind='b'] y = 1; end;", 24, "switch with a constraint"),
        ("model(linear); y = y*y(-1); end;", 16, "not linear"),
        ("steady_state_model; [y] = f(1); end;", 21, "runs no code"),
        ("shocks; var e; end;", 1, "given no stderr"),
        ("shocks; var ee = 1; end;", 13, "Did you mean 'e'"),
        ("/* open", 1, "never closed"),
    ],
)
def test_faults_are_refused_with_line_and_column(read, text, column, message):
    place = "line 3, column 1" if "after the first" in message else f"line 2, column {column}"
    with pytest.raises(InputError, match=f"^m.mod, {place}: .*{message}"):
        read(AR1.format(text))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("", "no value is given to 'rho'"),
        ("parameters a; rho = 2*a;", "no value is given to 'a'"),
        ("parameters a; a = log(-1);\nrho = a;", "line 2, column 15: 'a' comes out as nan"),
        ("x = 0.5;\nx = [1 2];\nrho = x;", "line 4, column 7: 'x' is set at line 3 by MATLAB code"),
        ("x = 0.5;\nx++;\nrho = x;", "line 3, column 1: .*runs no code"),
        ("var pi; rho = pi/4;", "'pi' is a variable"),
        ("x = 0.5;\nx(2) = 1;\nrho = x;", "'x' is set at line 3"),
        ("rho = 0.5\nparameters b;", "line 3, column 1: .*semicolon missing"),
        ("rho = 0.5; var z;", "2 variables and 1 equations. No equation depends on 'z'"),
    ],
)
def test_missing_values_are_traced_to_their_cause(read, code, message):
    with pytest.raises(InputError, match=message):
        read(AR1.format(code)).solve()


@pytest.mark.parametrize("command", ["estimation(datafile=x, optim=('MaxIter', 200)) y", "identification"])
def test_an_estimation_is_skipped_only_when_asked(read, command):
    text = AR1.format("") + f"shocks; var e = 4; end; varobs y;\n{command};\nrho = 0.1; stoch_simul;"
    with pytest.raises(InputError, match=r"line 5, column 1: .* use skip_estimation=True"):
        read(text)
    with pytest.raises(InputError, match="no value is given to 'rho'"):
        read(text, skip_estimation=True).run()
    run = read(text, skip_estimation=True, parameters={"rho": 0.5}).run(periods=2)
    assert run.irf["y"].tolist() == [2, 1]
    assert run.notes[0].startswith("Nothing is estimated")


def test_initval_does_not_mistake_a_starting_value_for_an_earlier_steady_state(read):
    text = "var y z; varexo e; model; y = 4; z = y*e; end; initval; y = 3; end; steady; initval; {} end;"
    with pytest.raises(InputError, match="'y' stands for the result of an earlier steady command"):
        read(text.format("e = y;"))
    assert read(text.format("y = 2; e = y;")).solve().steady_state["z"] == pytest.approx(8)


def test_a_steady_state_file_is_refused(read, tmp_path):
    (tmp_path / "m_steadystate.m").touch()
    with pytest.raises(InputError, match="m_steadystate.m"):
        read(GROWTH)


def test_a_perfect_foresight_file_loads_but_does_not_run(read):
    model = read(AR1.format("rho = 0.5;") + "simul(periods=10);")
    assert path(model, horizon=1) == [1, 0.5]
    with pytest.raises(InputError, match="line 4, column 1: simul is not supported"):
        model.run()


def test_changed_parameters_carry_through_and_leave_the_original_alone(read):
    model = read(AR1.format("parameters a; a = 0.2;\nh = 2*a;\nrho = h;") + "shocks; var e = a; end;")
    changed = model.with_parameters({"a": 0.25})
    assert (changed.parameters["rho"], changed.shock_covariance.iloc[0, 0]) == (0.5, 0.25)
    assert changed.with_parameters({"rho": 0.1}).parameters.tolist() == [0.1, 0.25]
    assert model.parameters["rho"] == 0.4
    with pytest.raises(InputError, match="Did you mean 'rho'"):
        model.with_parameters({"rh": 1})
    with pytest.raises(InputError, match="finite number"):
        model.with_parameters({"rho": "1"})


def test_sources_that_are_not_models(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'smets_wouters'"):
        load("smets_woters")
    with pytest.raises(InputError, match="is not a file"):
        load(tmp_path / "absent.mod")
    (tmp_path / "empty.mod").touch()
    with pytest.raises(InputError, match="no model block"):
        load(tmp_path / "empty.mod")
