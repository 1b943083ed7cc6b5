"""What a result keeps of its problem, so that a later round can ask what changed.

The file is a NumPy ``.npz`` of plain arrays. Its member ``description`` is JSON text: the format, the labels,
and the loss, constraints and policy as in a problem file.
"""

import io
import json
import zlib
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

import numpy as np
import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_CELLS, count
from suffstat.core.periods import preceding
from suffstat.core.responses import Responses
from suffstat.problem.case import Case
from suffstat.problem.objectives import Translator
from suffstat.problem.problem_file import at
from suffstat.problem.settings import Decision
from suffstat.problem.toml_file import validate

RECORD = "record.npz"
_FORMAT = 1
# zipfile raises RuntimeError when a damaged header claims a password or an unknown compression.
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, MemoryError, RuntimeError, BadZipFile, zlib.error)


class Earlier(NamedTuple):
    """An earlier round: its record's path, its `arguments` and its `origin`."""

    path: Path
    arguments: dict[str, Any]
    origin: int


def arguments(case: Case) -> dict[str, Any]:
    """The case as the arguments of `optimize`."""
    return _arguments(case.baseline, case.responses, case.problem, case.translator)


def recorded(case: Case) -> bytes:
    baseline, responses = case.baseline, case.responses
    description = {
        "format": _FORMAT,
        "decision": case.problem.model_dump(
            include=set(Decision.model_fields), by_alias=True, exclude_none=True
        ),
        "baseline": {
            "variables": baseline.variables,
            "first": str(baseline.periods[0]),
            "frequency": getattr(baseline.periods, "freqstr", None),
            "draws_kind": baseline.draws_kind,
        },
        "responses": {
            key: getattr(responses, key)
            for key in ("variables", "shocks", "frequency", "instruments", "rounding")
        },
        "start": origin(case),
    }
    arrays: dict[str, Any] = {
        "description": np.frombuffer(json.dumps(description).encode(), dtype=np.uint8),
        "baseline": baseline.values,
        "history": baseline.history.to_numpy(),
        "baseline_draws": baseline.draws,
        "responses": responses.values,
        "responses_draws": responses.draws,
    }
    buffer = io.BytesIO()
    np.savez(buffer, **{name: array for name, array in arrays.items() if array is not None})
    return buffer.getvalue()


def origin(case: Case) -> int:
    """The number that an undated table gives to the first period."""
    return 0 if case.baseline.frequency else int(case.problem.baseline.start or 0)


def read_record(folder: Path) -> Earlier:
    path = folder / RECORD
    if not path.is_file():
        fault = f"{folder} has no {RECORD}" if folder.is_dir() else f"there is no folder {folder}"
        raise InputError(f"--previous needs the --out folder of an earlier 'suffstat solve', and {fault}.")
    with at(str(path)):
        try:
            with ZipFile(path) as archive:
                count(
                    sum(member.file_size for member in archive.infolist()) // 8,
                    "Its size",
                    most=2 * MAX_CELLS,
                )
            with np.load(path, allow_pickle=False) as file:
                arrays = dict(file)
            description = json.loads(arrays["description"].tobytes())
            if description["format"] != _FORMAT:
                raise InputError(
                    f"it has format {description['format']!r}, and this version of suffstat reads {_FORMAT}."
                )
            baseline = _baseline(description["baseline"], arrays)
            responses = Responses.from_arrays(
                arrays["responses"], draws=arrays.get("responses_draws"), **description["responses"]
            )
            decision = validate(Decision, description["decision"], "its settings")
            start = int(description["start"])
        except InputError:
            raise
        except _DAMAGE:
            raise InputError("it is damaged. Solve the earlier problem again.") from None
        translator = Translator(baseline, responses, ("its baseline", "its responses"), "its settings")
        return Earlier(path, _arguments(baseline, responses, decision, translator), start)


def _arguments(
    baseline: Baseline, responses: Responses, given: Decision, translator: Translator
) -> dict[str, Any]:
    return {
        "baseline": baseline,
        "responses": responses,
        "loss": translator.loss(given.loss),
        "constraints": translator.constraints(given),
        "regime": given.policy.regime,
        "term": given.policy.term,
        "paired": given.paired,
        "seed": given.seed,
    }


def _baseline(labels: dict[str, Any], arrays: dict[str, Any]) -> Baseline:
    rows, names = len(arrays["baseline"]), labels["variables"]
    periods: pd.Index = pd.RangeIndex(rows)
    if labels["frequency"]:
        periods = pd.period_range(labels["first"], periods=rows, freq=labels["frequency"])
    return Baseline(
        pd.DataFrame(arrays["baseline"], periods, names),
        history=pd.DataFrame(arrays["history"], preceding(periods, len(arrays["history"])), names),
        draws=arrays.get("baseline_draws"),
        draws_kind=labels["draws_kind"],
    )
