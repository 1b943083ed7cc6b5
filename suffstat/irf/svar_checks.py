"""The diagnostics and notes of a structural VAR."""

from collections.abc import Mapping

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.diagnostics import Check
from suffstat.core.names import locate
from suffstat.core.periods import PERIODS_PER_YEAR
from suffstat.irf.first_stage import first_stage
from suffstat.irf.identification import Signs
from suffstat.timeseries.lags import Design
from suffstat.timeseries.stability import largest_root

ASSUMPTION = "assumption"


def assumed_sign(variable: str) -> str:
    """The `statistic` of the check that records a restriction on a variable."""
    return f"years for which the sign of {variable} is assumed"


def about_model(kind: str, statistic: str, value: float, message: str, passed: bool | None = None) -> Check:
    return Check(kind=kind, shock=None, statistic=statistic, value=value, passed=passed, message=message)


def sample_checks(design: Design) -> list[Check]:
    rows, periods = len(design.y), design.periods
    message = (
        f"The VAR has {design.lags} lags and explains {rows} periods from {periods[0]} to {periods[-1]}."
    )
    return [about_model("sample", "observations", rows, message)]


def stability_checks(coefficients: Array, stable: list[bool]) -> list[Check]:
    """The estimate's largest root, and the share of the draws examined that are stable."""
    root = float(largest_root(coefficients[np.newaxis])[0])
    verdict = "its shocks die out" if root < 1 else "some of its responses never die out"
    message = f"The estimated VAR's largest root is {root:.4f}, so {verdict}."
    checks = [about_model("stability", "largest root", root, message, root < 1)]
    if stable:
        share = float(np.mean(stable))
        message = f"{share:.0%} of {len(stable):,} draws examined are stable. Explosive draws are kept."
        checks.append(about_model("stability", "share of stable draws", share, message))
    return checks


def first_stages(
    instruments: Mapping[str, str], outcomes: Array, surprises: Array, controls: Array
) -> list[Check]:
    """How strongly each surprise, net of the earlier ones, moves its instrument.

    Shapes: outcomes and surprises (row, shock); controls (row, any).
    """
    checks = []
    for j, (shock, variable) in enumerate(instruments.items()):
        stage = first_stage(outcomes[:, j], surprises[:, j], np.hstack([controls, surprises[:, :j]]))
        checks += stage.checks(shock, variable)
    return checks


def impact_checks(instruments: Mapping[str, str], impacts: Array, given: list[bool]) -> list[Check]:
    """How far a shock of one standard deviation moves its instrument, from `impacts` (draw, shock).

    It is judged by whether its 90% band excludes zero, unless `given` says that the sign was assumed.
    """
    checks = []
    for j, (shock, variable) in enumerate(instruments.items()):
        lower, median, upper = np.quantile(impacts[:, j], [0.05, 0.5, 0.95])
        message = f"One standard deviation of shock '{shock}' moves '{variable}' by {median:.3g} on impact"
        passed = None if given[j] or len(impacts) == 1 else bool(lower > 0 or upper < 0)
        if len(impacts) > 1:
            message += f" (90% band {lower:.3g} to {upper:.3g})"
        if passed is False:
            message += ": the band includes zero, so the scale of the responses is in doubt"
        checks.append(
            Check(
                kind="strength",
                shock=shock,
                statistic="impact on the instrument",
                value=float(median),
                passed=passed,
                message=f"{message}.",
            )
        )
    return checks


def per_year(frequency: str | None) -> int:
    """Periods in a year. Numbered periods count as years."""
    return PERIODS_PER_YEAR[frequency] if frequency else 1


def restriction_checks(
    signs: Signs, variables: list[str], acceptance: float, frequency: str | None
) -> list[Check]:
    """The acceptance rate, and how long each sign is assumed: in years, which survive `aggregate`."""
    message = f"The sign restrictions held in {100 * acceptance:.3g}% of the candidates."
    checks = [about_model("strength", "acceptance rate", acceptance, message)]
    for shock, rules in signs.restrictions.items():
        for name, (sign, first, last) in rules.items():
            variable = variables[locate(name, variables, "the data")]
            moves = "raises" if sign == "+" else "lowers"
            when = f"horizon {first}" if first == last else f"horizons {first} to {last}"
            checks.append(
                Check(
                    kind=ASSUMPTION,
                    shock=shock,
                    statistic=assumed_sign(variable),
                    value=(last + 1) / per_year(frequency),
                    passed=None,
                    message=f"That shock '{shock}' {moves} '{variable}' at {when} is assumed, not found.",
                )
            )
    return checks


def restriction_notes(instruments: Mapping[str, str], impacts: Array) -> list[str]:
    """What a reader must know of sign-restricted shocks whose median effects on impact were `impacts`."""
    notes = ["The signs of these responses are assumed, not found: draws that break them are dropped."]
    return notes + [
        f"As restricted, shock '{shock}' lowers '{variable}'. It is scaled to raise it by one, "
        "so its responses have the opposite signs to its restrictions."
        for (shock, variable), impact in zip(instruments.items(), impacts, strict=True)
        if impact < 0
    ]
