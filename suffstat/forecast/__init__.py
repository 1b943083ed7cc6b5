"""Baselines: from published points, or from a model estimated on the data known at a date."""

from suffstat.forecast.autoregression import var
from suffstat.forecast.evaluation import accuracy, errors, with_past_errors
from suffstat.forecast.extension import extend
from suffstat.forecast.factors import factor_model
from suffstat.forecast.points import from_points

__all__ = ["accuracy", "errors", "extend", "factor_model", "from_points", "var", "with_past_errors"]
