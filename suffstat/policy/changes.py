"""Why today's optimal path differs from the last round's."""

import html
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import SolverError
from suffstat.core.names import listed
from suffstat.policy.changes_problems import STAGES, Problems, Round

_MOST_AVERAGED = 6  # revised variables for which every order is tried: 64 problems
_METHOD = (
    "The parts are changed one after another, in this order: {}. What two of them do only together goes to "
    "the later one."
)


def what_changed(
    earlier: Mapping[str, Any], today: Mapping[str, Any], *, elapsed: int | None = None
) -> "Changes":
    """Split the change in the optimal path between two rounds into its causes.

    The earlier problem is turned into today's one step at a time, and solved after each: time passing, the
    revisions of the forecast, the responses, the loss, the constraints, the regime. A part is the difference
    that its step makes, so the parts add up, and what two do only together goes to the later one. The
    forecast's step is shared among the variables by their Shapley values: the average over every order of
    revising them. A step that leaves a problem without a solution is put off, or joined to another.

    Time passing is the earlier problem solved again from today's first period: the periods since went as
    its baseline forecast them, earlier promises are dropped, and the horizon ends where today's does.

    Parameters
    ----------
    earlier, today
        Each round's arguments of `optimize` by name: ``baseline``, ``responses``, ``loss`` and any others.
    elapsed
        For forecasts with integer periods, the number of periods between their starts. The default is 0.
    """
    problems = Problems(Round.of(earlier, "The earlier round"), Round.of(today, "Today's round"), elapsed)
    parts: dict[str, Array] = {}
    done, path, order, notes = frozenset[str](), problems.start, [], []
    while len(done) < len(STAGES):
        step, after = _next_step(problems, done)
        order.append(" and ".join(step))
        shares, remarks = _by_variable(problems, done) if step == ("forecast",) else (None, [])
        parts |= {order[-1]: after - path} if shares is None else shares
        done, path = done.union(step), after
        notes += remarks
    if order != list(STAGES):
        notes.append("The usual order passes through a problem with no solution, so it was changed.")
    notes = [_METHOD.format(", ".join(order)), *notes, *problems.notes]
    return Changes(parts, path - problems.start, problems.periods, problems.variables, notes)


class Changes:
    """The change in the optimal path and its parts. `what_changed` makes it. Immutable."""

    def __init__(
        self,
        parts: Mapping[str, Array],
        total: Array,
        periods: pd.Index,
        variables: Sequence[str],
        notes: Iterable[str],
    ) -> None:
        self._parts, self._total, self._periods, self._variables = parts, total, periods, list(variables)
        self._notes = tuple(notes)

    @property
    def table(self) -> pd.DataFrame:
        """``period``, ``variable``, ``part`` and ``value``, for the periods and variables of both rounds.

        The parts are ``time``, ``revision of`` each variable that was revised, ``responses``, ``loss``,
        ``constraints`` and ``regime``, which includes the term. Steps that were joined are named together,
        such as ``forecast and constraints``.
        """
        labels = [self._periods, self._variables, list(self._parts)]
        index = pd.MultiIndex.from_product(labels, names=["period", "variable", "part"])
        return index.to_frame(index=False).assign(value=np.stack(list(self._parts.values()), -1).ravel())

    @property
    def total(self) -> pd.DataFrame:
        """Today's optimal path less the earlier one, period by variable."""
        return pd.DataFrame(self._total, index=self._periods, columns=self._variables, copy=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that a reader should see. The first says how the parts' interaction is treated."""
        return self._notes

    def __repr__(self) -> str:
        return f"<Changes from {self._periods[0]} to {self._periods[-1]}, in the parts {listed(self._parts)}>"

    def _repr_html_(self) -> str:
        wide = self.table.pivot_table("value", ["variable", "period"], "part", sort=False)
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self._notes)
        return f"{wide.to_html(max_rows=30, float_format='{:.3f}'.format)}<ul>{notes}</ul>"


def _next_step(problems: Problems, done: frozenset[str]) -> tuple[tuple[str, ...], Array]:
    """The first stage left, or else the fewest together, after which the problem has a solution."""
    left = [stage for stage in STAGES if stage not in done]
    for size in range(1, len(left) + 1):
        for step in itertools.combinations(left, size):
            stages = done.union(step)
            revised = problems.forecasts.revised if "forecast" in stages else ()
            if "time" in stages and (path := problems.path(stages, frozenset(revised))) is not None:
                return step, path
    raise SolverError("Today's problem has no solution.")


def _by_variable(problems: Problems, done: frozenset[str]) -> tuple[dict[str, Array] | None, list[str]]:
    """Each revision's share of the forecast's step; None if no order of them can be solved."""
    revised = problems.forecasts.revised
    acting = sorted(name for name in revised if name in problems.read(done))
    linear, costly = problems.is_linear(done), problems.is_costly(done)
    every = not linear and not costly and len(acting) <= _MOST_AVERAGED
    orders = [acting] if linear else itertools.permutations(acting) if every else [acting, acting[::-1]]
    steps, failed = [], 0
    for order in orders:
        paths = [problems.path(done, frozenset(order[:i])) for i in range(len(order) + 1)]
        if any(path is None for path in paths):
            failed += 1
        else:
            steps.append(dict(zip(order, np.diff(np.array(paths), axis=0), strict=True)))
    if not steps:
        return None, ["The variables cannot be revised one at a time, so the forecast is a single part."]
    shares = {}
    for name in revised:
        if name in acting:
            share = np.mean([step[name] for step in steps], axis=0)
        else:  # policy does not look at this variable, so its revision moves nothing else
            share = np.zeros_like(problems.start)
            share[:, problems.variables.index(name)] = problems.forecasts.revision(name)
        shares[f"revision of {name}"] = share
    if linear or len(acting) < 2:
        return shares, []
    how = "every order (their Shapley values)" if every else "alphabetical order and its reverse"
    left_out = f", without the {failed} in which some step has no solution" if failed else ""
    return shares, [f"The revisions' parts are averages over {how}{left_out}."]
