"""Responses and baselines from a model in sequence space, such as one with heterogeneous households."""

import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from suffstat.core.arrays import Array, frozen, require_finite
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError, warn
from suffstat.core.limits import MAX_CELLS, MAX_HORIZON, count
from suffstat.core.names import distinct, listed, locate
from suffstat.core.responses import Responses
from suffstat.models.experiments import Sizes, from_rest, lead_list, policy_shocks, shock_table

_PLACE = "the Jacobians' inputs"
_RELIABLE = 2 / 3  # the share of the periods in which cutting off the future is assumed to do no harm


class Jacobians:
    """How each variable's path moves with the announced path of each input, in general equilibrium.

    Entry ``[t, s]`` of a matrix is the effect in period ``t`` of a unit change in the input in period ``s``,
    known from period 0. So its columns are the responses to shocks with leads 0, 1, 2, ... Immutable.

    Parameters
    ----------
    matrices
        Square matrices of one size, as ``matrices[variable][input]``. A ``JacobianDict`` of the package
        sequence-jacobian is such a mapping. A pair that is absent is zero.
    """

    def __init__(self, matrices: Mapping[str, Mapping[str, ArrayLike]]) -> None:
        try:
            given = {(name, key): matrices[name][key] for name in matrices for key in matrices[name]}
        except (TypeError, IndexError, KeyError):
            raise InputError("Jacobians are given as matrices[variable][input].") from None
        dense = {pair: _square(m, *pair) for pair, m in given.items() if not hasattr(m, "matrix")}
        sizes = {len(matrix) for matrix in dense.values()}
        if len(sizes) != 1:
            found = f"have the sizes {listed(sorted(sizes))}" if sizes else "hold no array"
            raise InputError(f"The Jacobians must be square arrays of one size, but they {found}.")
        size = count(sizes.pop(), "The Jacobians' number of periods", least=1, most=MAX_HORIZON + 1)
        names, keys = (list(dict.fromkeys(labels)) for labels in zip(*given, strict=True))
        self._variables = distinct(names, "The Jacobians' variables")
        self._shocks = distinct(keys, "The Jacobians' inputs")
        count(len(names) * len(keys) * size**2, "The number of cells in the Jacobians", most=MAX_CELLS)
        values = np.zeros((size, len(names), len(keys), size))
        for (name, key), matrix in given.items():
            whole = dense[name, key] if (name, key) in dense else matrix.matrix(size)  # type: ignore[union-attr]
            values[:, names.index(name), keys.index(key)] = whole
        require_finite(values, "The Jacobians", lambda t, v, k, s: f"'{names[v]}/{keys[k]}', entry {t}, {s}")
        self._values = frozen(values)

    @classmethod
    def from_model(
        cls,
        model: Any,
        steady_state: Any,
        *,
        unknowns: Sequence[str],
        targets: Sequence[str],
        inputs: Sequence[str],
        outputs: Sequence[str] | None = None,
        periods: int = 300,
    ) -> "Jacobians":
        """Solve a sequence-jacobian model. The arguments are those of its ``solve_jacobian``."""
        if not hasattr(model, "solve_jacobian"):
            raise InputError(f"A model of the package sequence-jacobian is needed, not {model!r}.")
        count(periods, "periods", least=1, most=MAX_HORIZON + 1)
        if len(unknowns) != len(targets):
            raise InputError(f"There are {len(unknowns)} unknowns and {len(targets)} targets, not as many.")

        def exact(names: Sequence[str], known: Sequence[str], place: str) -> list[str]:
            return [known[locate(name, known, f"the model's {place}")] for name in names]

        free, made = list(model.inputs), list(model.outputs)
        unknowns, inputs = exact(unknowns, free, "inputs"), exact(inputs, free, "inputs")
        wanted = None if outputs is None else exact(outputs, [*made, *unknowns], "outputs or unknowns")
        targets = exact(targets, made, "outputs")
        try:
            return cls(model.solve_jacobian(steady_state, unknowns, targets, inputs, wanted, T=periods))
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"The targets {listed(targets)} do not determine the unknowns {listed(unknowns)}."
            ) from error

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Jacobians":
        """Read a NumPy ``.npz`` file of arrays named ``variable/input``. No pickle in it is ever read."""
        matrices: dict[str, dict[str, Array]] = {}
        try:
            with zipfile.ZipFile(path) as archive:
                cells = sum(member.file_size for member in archive.infolist()) // 8
                count(cells, "The number of cells in the file", most=MAX_CELLS)
                for member in archive.namelist():
                    name, _, key = member.removesuffix(".npy").rpartition("/")
                    if not name:
                        raise InputError(f"The array '{key}' must be named like 'inflation/e_rate'.")
                    with archive.open(member) as file:
                        matrices.setdefault(name, {})[key] = np.lib.format.read_array(
                            file, allow_pickle=False
                        )
            return cls(matrices)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (OSError, ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path} cannot be read as an .npz file of numeric arrays: {error}") from None

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def shocks(self) -> tuple[str, ...]:
        """The inputs."""
        return self._shocks

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that `read` takes, which then needs neither the model nor the extra ``hank``."""
        if slashed := [key for key in self._shocks if "/" in key]:
            raise InputError(f"An input's name cannot be saved with a slash in it: {listed(slashed)}.")
        arrays: dict[str, Any] = {
            f"{name}/{key}": self._values[:, v, k]
            for v, name in enumerate(self._variables)
            for k, key in enumerate(self._shocks)
        }
        unfinished = Path(f"{os.fspath(path)}.{os.getpid()}.part")
        try:
            with unfinished.open("wb") as file:
                np.savez(file, **arrays)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def responses(
        self,
        shocks: Mapping[str, str],
        *,
        leads: int | Iterable[int] = 0,
        horizon: int,
        frequency: str | None = None,
    ) -> Responses:
        """Responses to unit shocks. `shocks` gives the instrument of each policy input.

        `leads` is the last lead, so 40 means 0 to 40, or a list of the leads wanted.
        """
        instruments, dates = policy_shocks(shocks, self._shocks, _PLACE), lead_list(leads)
        columns = list(instruments)
        self._check_reach(1 + max([count(horizon, "horizon"), *dates]))
        values = self._values[: horizon + 1, :, columns][..., dates]
        return Responses.from_arrays(
            values.reshape(*values.shape[:2], len(columns) * len(dates)),
            variables=self._variables,
            shocks=[(self._shocks[k], lead) for k in columns for lead in dates],
            instruments={self._shocks[k]: name for k, name in instruments.items()},
            frequency=frequency,
        )

    def baseline(self, shocks: Sizes, *, horizon: int, start: str | pd.Period | None = None) -> Baseline:
        """Deviations from the steady state when inputs follow the given paths, and are zero after them."""
        size = len(self._values)
        self._check_reach(count(horizon, "horizon") + 1)
        table = shock_table(shocks, self._shocks, _PLACE, size)
        if len(table) > size:
            raise InputError(f"A shock's path has {len(table)} periods, and the Jacobians have {size}.")
        paths = np.tensordot(self._values[: horizon + 1], table.T)
        return from_rest(paths, pd.Series(0.0, list(self._variables)), start)

    def __repr__(self) -> str:
        names, keys = ", ".join(self._variables), ", ".join(self._shocks)
        return f"<Jacobians of {names} to {keys}, {len(self._values)} periods>"

    def _check_reach(self, periods: int) -> None:
        size = len(self._values)
        if periods > size:
            raise InputError(f"The horizon and leads need {periods} periods, and the Jacobians have {size}.")
        if periods > _RELIABLE * size:
            warn(
                f"{periods} of the Jacobians' {size} periods are in use. The last ones are distorted by the "
                "model's end date: solve it for more periods."
            )


def _square(matrix: ArrayLike, name: str, key: str) -> Array:
    try:
        array = np.asarray(matrix)
    except ValueError:  # rows of different lengths
        array = np.empty(0)
    if array.dtype.kind not in "iuf" or array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"The Jacobian of '{name}' to '{key}' must be a square array of real numbers.")
    return array
