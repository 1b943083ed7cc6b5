"""Estimate how the economy responds to policy shocks."""

from suffstat.irf.identification import Instruments, LongRun, Recursive, Signs
from suffstat.irf.projections import local_projections
from suffstat.irf.projections_design import Observed
from suffstat.irf.projections_results import Projections, StateProjections
from suffstat.irf.sign_checks import check_signs
from suffstat.irf.structural_var import svar
from suffstat.irf.weak_bands import anderson_rubin
from suffstat.timeseries.minnesota import Minnesota

__all__ = [
    "Instruments",
    "LongRun",
    "Minnesota",
    "Observed",
    "Projections",
    "Recursive",
    "Signs",
    "StateProjections",
    "anderson_rubin",
    "check_signs",
    "local_projections",
    "svar",
]
