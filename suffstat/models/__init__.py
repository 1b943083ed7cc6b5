"""Structural models: read a Dynare file, solve it, and find its optimal policy."""

from suffstat.models.hank import Jacobians
from suffstat.models.hank_example import one_asset_hank
from suffstat.models.model import Model, load
from suffstat.models.planner import PolicySolution
from suffstat.models.ramsey import RamseySolution
from suffstat.models.run import Run
from suffstat.models.simple_rules import SimpleRule
from suffstat.models.smoothing import smooth
from suffstat.models.solution import Solution, StateSpace

__all__ = [
    "Jacobians",
    "Model",
    "PolicySolution",
    "RamseySolution",
    "Run",
    "SimpleRule",
    "Solution",
    "StateSpace",
    "load",
    "one_asset_hank",
    "smooth",
]
