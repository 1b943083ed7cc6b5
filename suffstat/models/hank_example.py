"""A one-asset model with heterogeneous households, and its twin with a representative household."""

import warnings
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from suffstat.core.errors import InputError, SolverError
from suffstat.core.names import locate
from suffstat.models.hank import Jacobians

_PARAMETERS = {
    "discount": 0.9951,  # one over the gross real rate in the steady state
    "eis": 1.0,
    "kappa": 0.02,
    "rho_rate": 0.8,
    "phi_pi": 1.5,
    "phi_gap": 0.125,
    "debt": 2.0,  # in quarters of output
    "rho_e": 0.966,  # persistence of a household's log productivity
    "sd_e": 0.5,  # its standard deviation across households
}
_GRIDS = {"n_e": 7, "n_a": 200, "min_a": 0.0, "max_a": 200.0}
_VARIABLES = ["inflation", "gap", "rate"]


def one_asset_hank(
    *, representative: bool = False, parameters: Mapping[str, float] | None = None
) -> Jacobians:
    """The Jacobians of a small sticky-wage HANK model over 300 quarters. Needs the extra ``hank``.

    Households face uninsured productivity risk, cannot borrow, and save in one-quarter nominal bonds. All
    work the same hours. The government keeps its real debt constant with a proportional tax on wages::

        inflation = discount * inflation(+1) + kappa * gap + cost_push
        rate = rho_rate * rate(-1) + (1 - rho_rate) * (phi_pi * inflation + phi_gap * gap) + e_rate

    The variables ``inflation``, ``gap`` and ``rate`` are quarterly percent deviations from the steady state.
    The inputs are the policy shock ``e_rate`` and ``cost_push``. The calibration is illustrative.

    Parameters
    ----------
    representative
        Replace the households by one, whose Euler equation is the textbook demand curve.
    parameters
        Other values for those above, or for ``eis``, ``debt``, ``rho_e`` and ``sd_e``.
    """
    values = dict(_PARAMETERS)
    for name, value in (parameters or {}).items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not np.isfinite(value):
            raise InputError(f"Parameter '{name}' must be a finite number, not {value!r}.")
        values[list(values)[locate(name, list(values), "the one-asset model's parameters")]] = value
    if values["phi_pi"] <= 1:
        raise InputError(f"phi_pi is {values['phi_pi']}. It must exceed 1 for there to be one solution.")
    model, steady_state = _economy(values, representative)
    return Jacobians.from_model(
        model,
        steady_state,
        unknowns=_VARIABLES,
        targets=["phillips", "rule", "demand"],
        inputs=["e_rate", "cost_push"],
        outputs=_VARIABLES,
    )


def _economy(values: Mapping[str, float], representative: bool) -> tuple[Any, Any]:
    """The sequence-jacobian model and its steady state."""
    package = _sequence_jacobian()
    calibration = {**values, **_GRIDS, **dict.fromkeys([*_VARIABLES, "e_rate", "cost_push"], 0.0)}
    blocks = [package.simple(block) for block in (_wages, _central_bank, _government)]
    if representative:
        model = package.create_model([*blocks, package.simple(_euler)])
        return model, model.steady_state(calibration)
    households = package.hetblocks.hh_sim.hh_extended
    model = package.create_model([*blocks, households, package.simple(_bond_market)])
    patience = {"beta": (0.9 * values["discount"], 0.9995 * values["discount"])}
    try:
        return model, model.solve_steady_state(calibration, patience, ["demand"], solver="brentq")
    except ValueError as error:
        raise SolverError(
            f"No discount factor makes households hold a debt of {values['debt']:g}: {error}"
        ) from error


def _sequence_jacobian() -> ModuleType:
    """The package, without the change that importing it makes to the look of every warning."""
    original = warnings.formatwarning
    try:
        import sequence_jacobian
    except ImportError as error:
        raise InputError("HANK models need the extra 'hank'. In a clone: pip install '.[hank]'.") from error
    finally:
        warnings.formatwarning = original
    return sequence_jacobian


# sequence-jacobian reads the names of a block's outputs from its `return` line, so each is named first.
# ruff: noqa: RET504


def _wages(inflation: Any, gap: Any, cost_push: Any, discount: Any, kappa: Any) -> Any:
    phillips = discount * inflation(+1) + kappa * gap + cost_push - inflation
    return phillips


def _central_bank(
    rate: Any, inflation: Any, gap: Any, e_rate: Any, rho_rate: Any, phi_pi: Any, phi_gap: Any
) -> Any:
    rule = rho_rate * rate(-1) + (1 - rho_rate) * (phi_pi * inflation + phi_gap * gap) + e_rate - rate
    return rule


def _government(rate: Any, inflation: Any, gap: Any, discount: Any, debt: Any) -> Any:
    """The real return on bonds and the income left after tax, under the names that the households use."""
    r = (1 + rate(-1) / 100) / (1 + inflation / 100) / discount - 1
    w = 1 + gap / 100 - r * debt
    return r, w


def _bond_market(A: Any, debt: Any) -> Any:
    demand = A - debt
    return demand


def _euler(gap: Any, r: Any, discount: Any, eis: Any) -> Any:
    demand = discount * (1 + r(+1)) * ((100 + gap) / (100 + gap(+1))) ** (1 / eis) - 1
    return demand
