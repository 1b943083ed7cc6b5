"""A run of decisions, each judged against its own forecast."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.baseline import Baseline, Date, as_date
from suffstat.core.constraints import Constraint
from suffstat.core.errors import InputError
from suffstat.core.loss import Loss, is_quadratic
from suffstat.core.names import choose
from suffstat.core.responses import Responses
from suffstat.policy import commitment, decomposition, outcome, tables
from suffstat.policy.caveats import caveats, redundancy
from suffstat.policy.decision import decide
from suffstat.policy.decisions import Decision, at, in_date_order, stacks
from suffstat.policy.effects import weighting_of
from suffstat.policy.result import Result
from suffstat.policy.stacking import Stack
from suffstat.policy.statistics import STATISTICS, draws_of

_PARTS = ["opp", "lagged", "information", "preference_shift"]


def evaluate(
    baselines: Iterable[Baseline],
    responses: Responses | Mapping[Any, Responses],
    loss: Loss | Mapping[Any, Loss],
    *,
    constraints: Constraint | Iterable[Constraint] | Mapping[Any, Iterable[Constraint]] = (),
    statistics: Sequence[str] | None = None,
    paired: bool = False,
    seed: int = 0,
    progress: Callable[[], object] | None = None,
) -> "Evaluation":
    """The optimal policy perturbation (OPP) of Barnichon and Mesters (2023) at each of a run of decisions.

    Parameters
    ----------
    baselines
        One dated `Baseline` per decision, in any order.
    responses, loss, constraints
        As for `optimize`: one for all decisions, or a mapping from each decision's date.
    statistics
        Any of ``"unconstrained"`` (all shocks together), ``"single"`` (one shock at a time),
        ``"constrained"`` and ``"time_consistent"`` (the unconstrained OPP less the latest preference shift).
        The default is all four, without the last if the loss is not quadratic.
    paired, seed
        As for `optimize`.
    progress
        Called with no arguments after each decision.
    """
    decisions = in_date_order(baselines, responses, loss, constraints)
    chosen = _chosen(statistics, all(is_quadratic(decision.loss) for decision in decisions))
    options = {"paired": paired, "seed": seed}
    shocks = [str(shock) for shock in decisions[0].responses.shocks]
    blocks, counts, missing, previous = [], Counter[str](), {}, None
    for decision, stack in stacks(decisions, **options):
        with at(decision.date):
            found = caveats(stack) + (redundancy(stack) if chosen != ["single"] else [])
            draws = draws_of(stack, previous, chosen)
        counts.update(caveat.text for caveat in found)
        for name, sizes in draws.items():
            labels = {"date": decision.date, "forecast": decision.baseline.source, "statistic": name}
            blocks.append(labels | {"shock": shocks} | tables.size_columns(sizes, tables.LEVELS))
            if len(sizes) < stack.count:
                missing[decision.date] = stack.count - len(sizes), stack.count
        previous = decision
        if progress is not None:
            progress()
    notes = [
        text
        if n == len(decisions) == 1
        else f"At {n} of {len(decisions)} decisions: {text[0].lower()}{text[1:]}"
        for text, n in counts.items()
    ]
    return Evaluation(decisions, options, _table(blocks), notes + _infeasible_notes(missing, len(decisions)))


class Evaluation:
    """The tables of a run of decisions. `evaluate` makes it. All but `opp` are worked out when first read."""

    def __init__(
        self, decisions: list[Decision], options: dict[str, Any], opp: pd.DataFrame, notes: Iterable[str]
    ) -> None:
        self._decisions, self._options, self._opp, self._notes = decisions, options, opp, tuple(notes)

    @property
    def opp(self) -> pd.DataFrame:
        """One row per ``date``, ``statistic`` and ``shock``: the distribution of the draws' own optima.

        The other columns are ``forecast`` (the baseline's source), ``mean``, ``median``, the bands
        ``lower_60`` to ``upper_90``, and ``prob_positive``.
        """
        return self._opp.copy()

    @property
    def decomposition(self) -> pd.DataFrame:
        """One row per ``shock`` and ``date`` but the first: ``opp``, and the parts that add up to it.

        They are ``lagged``, ``information``, ``preference_shift`` and, if the responses or the weights differ
        by date, ``reestimation``. The OPP is the unconstrained one of the central forecast, averaged over the
        responses' draws. A change of targets counts as information.
        """
        return self._decomposition.copy()

    @property
    def recommendation(self) -> pd.DataFrame:
        """One row per ``date`` and ``shock``: ``value``, ``loss_saved``, ``prob_worse``, ``prob_breach``."""
        return self._advice[0].copy()

    @property
    def paths(self) -> pd.DataFrame:
        """One row per ``date``, ``variable`` and ``horizon``: as in `Result.bands`."""
        return self._advice[1].copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats, each once, with the number of decisions it applies to. The inputs keep their own."""
        return self._notes

    def result(self, date: Date) -> Result:
        """One decision in full, from the same draws as the tables."""
        day = as_date(date)
        closest = min(self._decisions, key=lambda decision: abs(decision.date - day))
        if closest.date != day:
            raise InputError(f"No decision is dated {day:%Y-%m-%d}. The closest is {closest.date:%Y-%m-%d}.")
        with at(day):
            return decide(closest.stack(**self._options))[0]

    def __repr__(self) -> str:
        first, last = self._decisions[0].date, self._decisions[-1].date
        return f"<Evaluation of {len(self._decisions)} decisions, {first:%Y-%m-%d} to {last:%Y-%m-%d}>"

    def _repr_html_(self) -> str:
        return self._opp.to_html(max_rows=30, float_format="{:.3f}".format)

    @cached_property
    def _decomposition(self) -> pd.DataFrame:
        if not all(is_quadratic(decision.loss) for decision in self._decisions):
            raise InputError("The OPP has a decomposition only under a quadratic loss.")
        blocks, columns = [], ["date", "shock", *_PARTS]
        for (_, earlier), (decision, stack) in itertools.pairwise(stacks(self._decisions, central=True)):
            changed = _reestimated(earlier, stack)
            if changed and "reestimation" not in columns:
                columns.append("reestimation")
            with at(decision.date):
                parts = decomposition.parts(earlier, stack, reestimated=changed)
            blocks.append({"date": decision.date, "shock": list(map(str, stack.responses.shocks))} | parts)
        return _table(blocks)[columns] if blocks else pd.DataFrame(columns=columns)

    @cached_property
    def _advice(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The recommendations and their paths, in one pass over the draws."""
        advice, paths = [], []
        for decision, stack in stacks(self._decisions, **self._options):
            with at(decision.date):
                policy = commitment.recommend(stack)
                score = outcome.score(stack, policy)
                advice.append(
                    {
                        "date": decision.date,
                        "shock": [str(shock) for shock in stack.responses.shocks],
                        "value": policy.sizes[0],
                        "loss_saved": 1 - score.ratio,
                        "prob_worse": score.prob_worse,
                        "prob_breach": outcome.prob_breach(stack, policy),
                    }
                )
                paths.append({"date": decision.date} | tables.path_columns(stack, policy, tables.LEVELS))
        return _table(advice), _table(paths)


def _chosen(statistics: Sequence[str] | None, quadratic: bool) -> list[str]:
    if statistics is None:
        return list(STATISTICS if quadratic else STATISTICS[:-1])
    names = [statistics] if isinstance(statistics, str) else statistics
    chosen = [choose(name, STATISTICS, "A statistic") for name in dict.fromkeys(names)]
    if not chosen:
        raise InputError("statistics is empty. Leave it out to get them all.")
    if "time_consistent" in chosen and not quadratic:
        raise InputError("The time-consistent OPP is defined only under a quadratic loss.")
    return chosen


def _reestimated(before: Stack, after: Stack) -> bool:
    assert before.loss is not None and after.loss is not None
    old, new = before.responses, after.responses
    same = old is new or (
        old.variables == new.variables
        and np.array_equal(old.values, new.values)
        and np.array_equal(old.draws, new.draws)  # type: ignore[arg-type]
    )
    return not same or weighting_of(before.loss) != weighting_of(after.loss)


def _infeasible_notes(missing: dict[pd.Timestamp, tuple[int, int]], decisions: int) -> list[str]:
    if not missing:
        return []
    worst = max(missing, key=lambda date: missing[date][0] / missing[date][1])
    return [
        f"At {len(missing)} of {decisions} decisions: in some draws no policy meets the constraints, and the "
        f"constrained OPP leaves them out. There are {sum(n for n, _ in missing.values()):,} in all, "
        f"and most on {worst:%Y-%m-%d}: {missing[worst][0]:,} of {missing[worst][1]:,}."
    ]


def _table(blocks: list[dict[str, Any]]) -> pd.DataFrame:
    """Blocks of rows as one table. In a block, a single value stands for all of its rows."""
    sizes = [max(np.size(value) for value in block.values()) for block in blocks]
    columns = {}
    for name, first in blocks[0].items():
        cells = [block[name] for block in blocks]
        columns[name] = np.concatenate(cells) if np.ndim(first) else pd.Index(cells).repeat(sizes)
    return pd.DataFrame(columns)
