"""The Fed's and the professional forecasters' forecasts at each decision, as plain dated points."""

from suffstat.data.decisions.committee import sep_forecasts
from suffstat.data.decisions.forecasts import Forecasts
from suffstat.data.decisions.staff import tealbook_forecasts
from suffstat.data.decisions.survey import spf_forecasts, spf_rate_paths

__all__ = ["Forecasts", "sep_forecasts", "spf_forecasts", "spf_rate_paths", "tealbook_forecasts"]
