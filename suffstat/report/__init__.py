"""Figures of baselines, responses and results."""

from suffstat.report.plots import plot

__all__ = ["plot"]
