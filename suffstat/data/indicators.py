"""Monthly indicators that researchers at the Federal Reserve publish outside FRED."""

from pathlib import Path

import pandas as pd

from suffstat.core.errors import InputError
from suffstat.data.series import read_series
from suffstat.data.store import Source, Store


def excess_bond_premium(store: Store) -> pd.Series:
    """Gilchrist and Zakrajsek's excess bond premium as the Board updates it, in percentage points."""
    url = "https://www.federalreserve.gov/econres/notes/feds-notes/ebp_csv.csv"
    return _read_premium(store._path(Source("ebp_csv.csv", url, _read_premium, redistributable=True)))


def shadow_rate(store: Store) -> pd.Series:
    """Wu and Xia's shadow federal funds rate on each month's last business day, in percent."""
    url = (
        "https://www.atlantafed.org/-/media/Project/Atlanta/FRBA/Documents/datafiles/cqer/research/"
        "wu-xia-shadow-federal-funds-rate/WuXiaShadowRate.xlsx"
    )
    return _read_shadow(store._path(Source("WuXiaShadowRate.xlsx", url, _read_shadow)))


def _read_premium(path: Path) -> pd.Series:
    return read_series(path, columns=["ebp"], frequency="M")["ebp"]


def _read_shadow(path: Path) -> pd.Series:
    table = read_series(path, sheet="Data", frequency="M")
    names = [name for name in table if "shadow" in name.casefold()]
    if len(names) != 1:
        raise InputError(f"{path.name}, sheet 'Data' must have one column with 'shadow' in its name.")
    rate = table[names[0]].rename("shadow_rate")
    return rate.loc[rate.first_valid_index() : rate.last_valid_index()]
