"""Working problems to start from. Their numbers are made up, and their files say so."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.names import listed
from suffstat.data.files import write_atomic
from suffstat.problem.folder import as_csv, require_writable

_HERE = Path(__file__).parent
_PERIODS = 40
_TITLE = "Made-up numbers, for illustration only"


def write_example(folder: Path, *, whole_round: bool = False) -> list[str]:
    """Write a problem and its inputs, and return their names. No file is ever overwritten."""
    require_writable(folder)
    files = _round() if whole_round else _plain()
    if taken := [name for name in files if (folder / name).exists() or (folder / name).is_symlink()]:
        raise InputError(f"{folder} has {listed(taken)} already. Give another folder; nothing was written.")
    for name, content in files.items():
        write_atomic(folder / name, content)
    return list(files)


def _plain() -> dict[str, bytes]:
    t, periods = np.arange(_PERIODS), pd.period_range("2026Q1", periods=_PERIODS, freq="Q", name="period")
    paths = {
        "inflation": 2 + (1.4 + 0.2 * t) * 0.8**t,
        "gap": (0.6 - 0.1 * t) * 0.8**t,
        "rate": 3 + (1.0 + 0.15 * t) * 0.8**t,
    }
    responses = _responses({"inflation": 4, "gap": 1, "rate": 4})
    return {
        "problem.toml": (_HERE / "problem.toml").read_bytes(),
        "baseline.csv": as_csv(pd.DataFrame(paths, periods).round(4).reset_index()),
        "responses.csv": as_csv(responses.assign(shock="rate")),
    }


def _round() -> dict[str, bytes]:
    names = {"inflation": "pie", "gap": "ygap", "rate": "r"}
    responses = _responses(dict.fromkeys(names, 1)).rename(columns=names).assign(shock="policy")
    return {
        "problem.toml": (_HERE / "round.toml").read_bytes(),
        "earlier.toml": (_HERE / "earlier.toml").read_bytes(),
        "forecast.xlsx": _workbook(),
        "responses.csv": as_csv(responses),
    }


def _responses(factors: dict[str, int]) -> pd.DataFrame:
    """The responses of the library's hybrid model, with a flat Phillips curve, to announced shocks."""
    from suffstat import models

    parameters = {"kappa": 0.015, "elasticity": 0.3, "persistence": 0.45, "rho_rate": 0.7}
    solution = models.load("hybrid", parameters=parameters).solve()
    responses = solution.responses({"e_rate": "rate"}, leads=_PERIODS - 1, horizon=_PERIODS - 1)
    return (responses.select(list(factors)).estimate * pd.Series(factors) / 4).reset_index()


def _workbook() -> bytes:
    """Three sheets in a staff's style: a title, periods across, history, and their own names."""
    import xlsxwriter

    periods = pd.period_range("2024Q1", "2028Q4", freq="Q")
    t = np.arange(len(periods))

    def hump(peak: float) -> np.ndarray:
        return np.exp(-(((t - peak) / np.where(t < peak, 3.5, 7)) ** 2))

    paths = {
        "CPI inflation": 2.1 - 0.8 * hump(9),
        "Output gap": 0.1 - 1.8 * hump(8),
        "Policy rate": 2.6 - 1.5 * hump(10),
    }
    december = pd.DataFrame(paths, periods)
    quarters = np.maximum(t - 7, 0)
    news = quarters * 0.7 ** (quarters - 1.0)
    march = december - np.outer(news, [0.15, 0.3, 0.15])
    adverse = march - np.outer(news, [0.3, 0.9, 0.4])
    sheets = {"December": december.iloc[:-1], "March": march, "March adverse": adverse}

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, right = book.add_format({"bold": True}), book.add_format({"bold": True, "align": "right"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 0, 16)
            sheet.write_string(0, 0, f"Staff forecast, {name}. {_TITLE}", bold)
            sheet.write_string(1, 0, "Percent; inflation and the rate are annualized")
            sheet.write_string(3, 0, "Variable", bold)
            sheet.write_row(3, 1, list(map(str, table.index)), right)
            for row, (variable, values) in enumerate(table.round(2).items(), 4):
                sheet.write_row(row, 0, [variable, *values])
    return buffer.getvalue()
