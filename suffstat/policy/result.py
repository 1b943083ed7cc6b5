"""The answer for one decision."""

import html
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.names import choose
from suffstat.policy import outcome, tables
from suffstat.policy.infeasibility import spans
from suffstat.policy.stacking import Solution, Stack

_MOST_ROWS = 12


class Result:
    """A policy for one decision, and what it does. `optimize` makes it. Immutable.

    Under commitment the policy is one perturbation, applied to every draw. Under the other regimes each draw
    has its own equilibrium, and paths and losses are means over those.
    """

    def __init__(
        self, stack: Stack, policy: Solution, own: Solution, *, title: str, notes: Iterable[str]
    ) -> None:
        self._stack, self._policy, self._own, self._title = stack, policy, own, title
        self._notes = tuple(notes)

    @property
    def perturbation(self) -> pd.Series:
        """The size of each shock, by shock and lead. Under commitment, the best on average over the draws."""
        sizes = self._policy.sizes[self._policy.solved].mean(axis=0)
        return pd.Series(sizes, index=self._shocks(), name="value")

    @property
    def draws(self) -> pd.DataFrame | None:
        """The own optimum of each draw that has one, draw by shock and lead. None without draws."""
        if not self._stack.drawn:
            return None
        index = pd.Index(np.flatnonzero(self._own.solved), name="draw")
        return pd.DataFrame(self._own.sizes[self._own.solved], index=index, columns=self._shocks())

    @property
    def feasible_share(self) -> float:
        """The share of draws that have an optimum, or an equilibrium, of their own."""
        return float(self._own.solved.mean())

    @property
    def baseline(self) -> Baseline:
        """The baseline that was given, with its paths and its history."""
        return self._stack.baseline

    @property
    def paths(self) -> pd.DataFrame:
        """The mean paths under the policy, period by variable."""
        values = tables.mean_paths(self._stack, self._policy)
        return pd.DataFrame(values, index=self.baseline.periods, columns=list(self.baseline.variables))

    @property
    def targets(self) -> pd.DataFrame:
        """The targets, period by variable, of the variables that have one."""
        return pd.DataFrame(tables.targets(self._stack), index=self.baseline.periods, copy=True)

    @property
    def loss(self) -> float:
        """The mean loss under the policy."""
        return self._score.loss

    @property
    def baseline_loss(self) -> float:
        """The mean loss with no change of policy."""
        return self._score.baseline_loss

    @property
    def loss_ratio(self) -> float:
        """`loss` over `baseline_loss`. Discretion or a constraint can put it over 1."""
        return self._score.ratio

    @property
    def loss_saved(self) -> float:
        """The share of the baseline's loss that the policy saves."""
        return 1 - self._score.ratio

    @property
    def prob_worse(self) -> float:
        """The share of draws in which the policy raises the loss."""
        return self._score.prob_worse

    @property
    def prob_breach(self) -> float:
        """The share of draws in which the policy breaks a constraint."""
        return outcome.prob_breach(self._stack, self._policy)

    @property
    def binding(self) -> pd.DataFrame:
        """What the mean path touches: ``constraint``, ``variable``, ``period`` and ``multiplier``.

        Under commitment the multiplier is the loss saved per unit by which the constraint is eased.
        """
        return outcome.binding(self._stack, self._policy)

    @property
    def liftoff(self) -> dict[str, Any]:
        """For each pledged variable, the period from which it is free; None if it is held throughout."""
        dates = self._stack.restrictions.cases[self._policy.case[0]].liftoff
        return {name: None if t is None else self.baseline.periods.tolist()[t] for name, t in dates.items()}

    @property
    def residual(self) -> float:
        """The largest relative failure of the optimality conditions, over the policy and every draw."""
        return float(max(self._policy.residual, self._own.residual))

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that a reader should see, the inputs' own first."""
        return self._notes

    def bands(self, *levels: float, of: Literal["paths", "perturbation"] = "paths") -> pd.DataFrame:
        """Equal-tailed bands, at 60, 75 and 90% by default, in columns ``lower_90``, ``upper_90`` and so on.

        Of ``"paths"``: one row per ``variable`` and ``period``, with ``horizon``, ``baseline``, ``target``
        and ``adjusted``, under the policy. Of ``"perturbation"``: one row per ``shock`` and ``lead``, with
        the ``mean``, ``median`` and ``prob_positive`` of the draws' own optima, which is the test of the
        decision.
        """
        choose(of, ("paths", "perturbation"), "of")
        if not self._stack.drawn:
            raise InputError("Neither the baseline nor the responses have draws, so there are no bands.")
        levels = levels or tables.LEVELS
        if of == "paths":
            table = pd.DataFrame(tables.path_columns(self._stack, self._policy, levels))
            table.insert(1, "period", self.baseline.periods[table["horizon"]])
            return table
        if not self._own.solved.any():
            raise InputError("No draw has an optimum of its own, so the perturbation has no bands.")
        columns = tables.size_columns(self._own.sizes[self._own.solved], levels)
        return pd.DataFrame(columns, index=self._shocks()).reset_index()

    def summary(self) -> str:
        """The finding in words, the perturbation, and the notes."""
        table = self._table().to_string(float_format="{:.3f}".format, max_rows=_MOST_ROWS)
        parts = [" ".join(self._sentences()), table, "\n".join(f"Note: {note}" for note in self._notes)]
        return "\n\n".join(part for part in parts if part)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._sentences()[0]}>"

    def _repr_html_(self) -> str:
        table = self._table().to_html(float_format="{:.3f}".format, max_rows=_MOST_ROWS)
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self._notes)
        return f"<p>{html.escape(' '.join(self._sentences()))}</p>{table}<ul>{notes}</ul>"

    @cached_property
    def _score(self) -> outcome.Score:
        if self._stack.loss is None:
            raise InputError("No loss was given. Pass one to see what this policy costs.")
        return outcome.score(self._stack, self._policy)

    def _shocks(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_tuples(
            [tuple(s) for s in self._stack.responses.shocks], names=["shock", "lead"]
        )

    def _table(self) -> pd.DataFrame:
        table = self.perturbation.to_frame("perturbation")
        if not self._stack.drawn or not self._own.solved.any():
            return table
        return table.join(
            self.bands(0.9, of="perturbation").set_index(["shock", "lead"]).drop(columns="median")
        )

    def _sentences(self) -> list[str]:
        if self._stack.loss is None:
            return [f"{self._title}."]
        change = f"{abs(self.loss_saved):.1%} {'less' if self.loss_saved >= 0 else 'more'} than"
        if self.loss_ratio > 2:
            change = f"{self.loss_ratio:.3g} times"
        words = [
            f"{self._title} has a loss of {self.loss:.4g}, {change} the baseline's {self.baseline_loss:.4g}."
        ]
        if self._stack.drawn:
            breach = f" and breaks a constraint in {self.prob_breach:.0%}" if self._stack.constraints else ""
            words.append(f"It raises the loss in {self.prob_worse:.0%} of draws{breach}.")
        periods = self.baseline.periods
        for name, date in self.liftoff.items():
            words.append(
                f"The pledge on {name} " + ("holds throughout." if date is None else f"ends in {date}.")
            )
        dated = self.binding.dropna(subset="period")
        for text, rows in list(dated.groupby("constraint", sort=False))[:_MOST_ROWS]:
            words.append(
                f"Binding: {text} in {spans([periods.get_loc(p) for p in rows['period']], periods)}."
            )
        return words
