"""Tables as people save them, and publishers' files: finding, downloading and reading them."""

from suffstat.data.decisions import (
    Forecasts,
    sep_forecasts,
    spf_forecasts,
    spf_rate_paths,
    tealbook_forecasts,
)
from suffstat.data.fred import fred
from suffstat.data.fred_md import fred_md, fred_md_vintages
from suffstat.data.indicators import excess_bond_premium, shadow_rate
from suffstat.data.philadelphia import spf, tealbook
from suffstat.data.sep import sep
from suffstat.data.series import read_events, read_series
from suffstat.data.shocks import sum_surprises, surprises
from suffstat.data.snapshot import snapshot
from suffstat.data.store import MissingDataError, Store
from suffstat.data.table import read_table

__all__ = [
    "Forecasts",
    "MissingDataError",
    "Store",
    "excess_bond_premium",
    "fred",
    "fred_md",
    "fred_md_vintages",
    "read_events",
    "read_series",
    "read_table",
    "sep",
    "sep_forecasts",
    "shadow_rate",
    "snapshot",
    "spf",
    "spf_forecasts",
    "spf_rate_paths",
    "sum_surprises",
    "surprises",
    "tealbook",
    "tealbook_forecasts",
]
