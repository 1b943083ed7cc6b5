import pytest

from suffstat import InputError
from tests.models.examples import HYBRID

# With r = g*y, the variance of y is 1/(1 - (0.9 - g)^2). The best g solves a scalar Riccati equation.
CONTROL = """
var y r; varexo e; parameters g; g = 0.2;
model(linear); y = 0.9*y(-1) - r(-1) + e; r = g*y; end;
shocks; var e = 1; end;
optim_weights; y 1; r 1; end;
osr_params g;
"""
VALUE = (0.81 + (0.81**2 + 4) ** 0.5) / 2
BEST = 0.9 * VALUE / (1 + VALUE)


def test_the_best_rule_is_the_regulator(read):
    run = read(CONTROL + "osr;").run()
    assert run.objective == pytest.approx(VALUE, rel=1e-10)
    assert run.solution.parameters["g"] == run.details["coefficients"]["g"] == pytest.approx(BEST, rel=1e-4)
    assert run.irf.loc[("e", 0), "r"] == pytest.approx(BEST, rel=1e-4)
    assert "variances" in run.objective_kind


def test_bounds_from_the_file_or_the_call(read):
    model = read(CONTROL + "osr_params_bounds; g, -Inf, 0.3; end;")
    rule = model.simple_rule(starts=2)
    assert (rule.coefficients["g"], rule.objective) == (0.3, pytest.approx(1.09 / (1 - 0.36)))
    assert rule.notes == ("The bounds bind on 'g'.",)
    assert model.simple_rule(bounds={"g": (0.7, None)}, starts=2).coefficients["g"] == 0.7


def test_further_starts_escape_a_local_optimum_and_a_start_with_no_solution(read):
    model = read("""var y; varexo e; parameters g; g = 1;
        model; y = (1 + (g^2 - 1)^2 + 0.3*g)*e; end; shocks; var e = 1; end;""")
    problem = {"weights": {"y": 1}, "bounds": {"g": (-2, 2)}}
    assert model.simple_rule("g", **problem, starts=1).coefficients["g"] > 0
    rule = model.simple_rule("g", **problem)
    assert rule.coefficients["g"] < 0
    assert len(rule.starts) == 8
    assert "local optima" in rule.notes[-1]
    assert read(CONTROL, parameters={"g": -1}).simple_rule(starts=1).objective == pytest.approx(VALUE)


def test_covariance_weights_and_derived_parameters_are_treated_as_in_dynare(read):
    """Dynare 5.3 stops at 2.252203657 with g1 = 3.78302: the covariance counts once, and kappa stays."""
    rule = read("""
        var y pie r; varexo e_y e_pie; parameters g1 g2 kappa; g1 = 1.5; g2 = 0.2; kappa = 0.12*g1;
        model(linear);
        y = 0.44*y(-1) + 0.56*y(+1) - 0.06*(r - pie(+1)) + e_y;
        pie = 0.48*pie(-1) + 0.52*pie(+1) + kappa*y + e_pie;
        r = g1*pie + g2*y;
        end;
        shocks; var e_y; stderr 0.63; var e_pie; stderr 0.4; end;
        optim_weights; pie 1; y 1; r 0.1; y, pie 0.5; end;
        osr_params g1 g2;
    """).simple_rule(starts=1)
    assert (rule.objective, rule.coefficients["g1"]) == (
        pytest.approx(2.252203657),
        pytest.approx(3.78302, abs=1e-4),
    )
    assert "derives 'kappa'" in rule.notes[-1]


def test_optima_that_are_not_interior_are_noted(read):
    model = read(HYBRID)
    assert "edge of the region" in model.simple_rule("phi", weights={"x": 1}, starts=1).notes[-1]
    assert "keeps falling" in model.simple_rule("phi", weights={"pi": 1}, starts=1).notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coefficients": []}, "Name the coefficients"),
        ({"weights": {"y": -1}}, "zero or more"),
        ({"weights": {}}, "Give some variance a weight"),
        ({"weights": {"yy": 1}}, "Did you mean 'y'"),
        ({"bounds": {"g": (1, 0)}}, "not below its upper bound"),
        ({"bounds": {"g": 1}}, "a pair"),
        ({"bounds": {"g": (5, 6)}, "starts": 1}, "No coefficients were found.*no stable solution"),
    ],
)
def test_bad_arguments(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CONTROL).simple_rule(**options)
