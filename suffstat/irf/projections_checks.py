"""What a reader should know about a set of local projections: the instruments' strength, and the sample."""

import dataclasses

import numpy as np

from suffstat.core.diagnostics import Check
from suffstat.irf.first_stage import first_stage
from suffstat.irf.projections_design import Design, Series


def strength(design: Design, series: Series, regime: int) -> list[Check]:
    """The first stage at horizon 0 of each shock that has an instrument, in one regime."""
    regimes, size = series.regimes.shape[1], len(design.surprises)
    checks = []
    for shock, variable in series.instruments.items():
        row = series.shocks.index(shock) * regimes + regime
        if not series.instrumented:
            together, held = [row], [i for i in range(size) if i != row]
        elif series.ordered:
            together, held = list(range(row - regime, row - regime + regimes)), list(range(row - regime))
        else:
            together, held = list(range(size)), []
        moved = design.regressors[row] if series.instrumented else design.outcomes[0, variable]
        stage = first_stage(
            np.where(design.usable, moved, np.nan),
            design.surprises[together].T,
            np.vstack([design.controls, design.surprises[held]]).T,
            others=design.regressors[[i for i in together if i != row]].T,
        )
        checks += stage.checks(shock, series.variables[variable])
    if regimes == 1:
        return checks
    return [dataclasses.replace(c, message=f"State {regime}: {c.message}") for c in checks]


def sample_notes(design: Design, series: Series, observations: np.ndarray, lags: int) -> list[str]:
    """Sentences on the periods used, and on what the weak-instrument test is about."""
    notes = [
        f"Local projections with {lags} lag{'s' * (lags != 1)}, on shocks "
        f"from {design.periods[0]} to {design.periods[-1]}: "
        f"{observations[0].min()} observations on impact and {observations[-1].min()} at the last horizon."
    ]
    skipped = int((~design.usable).sum())
    if skipped:
        notes.append(
            f"Missing values leave out {skipped} of the periods in between, the first of them "
            f"{design.periods[design.usable.argmin()]}. The others keep their dates."
        )
    if series.instrumented and not series.ordered and len(series.shocks) > 1:
        notes.append(
            "Each shock leaves the other shocks' instruments unmoved on impact. Tests and bands that allow "
            "for weak instruments are instead about the change of policy that each surprise brings."
        )
    return notes
