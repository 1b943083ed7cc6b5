"""Baselines: from published points, or from a model estimated on the data known at a date."""

from suffstat.forecast.autoregression import var
from suffstat.forecast.extension import extend
from suffstat.forecast.points import from_points

__all__ = ["extend", "from_points", "var"]
