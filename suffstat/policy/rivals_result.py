"""The joint policy for rival models, and what each model's best policy costs in the others."""

import html
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import pandas as pd

from suffstat.core.names import listed
from suffstat.policy import commitment, outcome
from suffstat.policy.caveats import caveats
from suffstat.policy.decision import notes_of
from suffstat.policy.result import Result
from suffstat.policy.rivals_joint import Rival
from suffstat.policy.stacking import Solution

JOINT = "joint"


class Rivals:
    """The joint policy for rival models, and each one's own. `optimize_across` makes it. Immutable."""

    def __init__(
        self,
        rivals: Sequence[Rival],
        perturbation: pd.Series,
        policies: Mapping[str, Solution],
        optima: Mapping[str, Solution],
        notes: Iterable[str],
    ) -> None:
        self._rivals, self._perturbation, self._policies, self._optima = (
            rivals,
            perturbation,
            policies,
            optima,
        )
        self._notes = tuple(notes)

    @property
    def perturbation(self) -> pd.Series:
        """The joint policy: each instrument less what the common rule prescribes, by shock and lead."""
        return self._perturbation.copy()

    @property
    def weights(self) -> pd.Series:
        """The models' weights, which add up to one."""
        return pd.Series({r.name: r.weight for r in self._rivals}, name="weight").rename_axis("model")

    @property
    def results(self) -> dict[str, Result]:
        """The joint policy in each model. Its perturbation there is in the model's own shocks."""
        return self._results(self._policies, "The joint policy")

    @property
    def optima(self) -> dict[str, Result]:
        """Each model's own best policy."""
        return self._results(self._optima, "The model's own best policy")

    @property
    def loss(self) -> float:
        """The weighted loss under the joint policy."""
        return float(self._losses().loc[JOINT, ("weighted", "")])

    @property
    def costs(self) -> pd.DataFrame:
        """One row per ``policy`` (each model's best, then ``"joint"``) and ``model`` in which it is followed.

        The columns are ``loss``, ``loss_ratio`` to that model's baseline, ``cost`` (the loss less that of the
        model's own best) and ``prob_breach``. One model's best policy may break a constraint in another.
        """
        return self._costs.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that a reader should see, the common rule first."""
        broken = self._costs[self._costs["prob_breach"] == 1]
        return self._notes + tuple(
            f"The best policy for '{policy}' breaks a constraint in {listed(rows['model'])}."
            for policy, rows in broken[broken["policy"] != JOINT].groupby("policy", sort=False)
        )

    def summary(self) -> str:
        """The finding in words, the loss of each policy in each model, and the notes."""
        table = self._losses().to_string(float_format="{:.4g}".format)
        return "\n\n".join([self._sentence(), table, "\n".join(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Rivals: {self._sentence()}>"

    def _repr_html_(self) -> str:
        table = self._losses().to_html(float_format="{:.4g}".format)
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        return f"<p>{html.escape(self._sentence())}</p>{table}<ul>{notes}</ul>"

    @cached_property
    def _costs(self) -> pd.DataFrame:
        records = []
        for chooser in [*self._rivals, None]:
            for rival in self._rivals:
                best, policy = self._optima[rival.name], self._policies[rival.name]
                if chooser is rival:
                    policy = best
                elif chooser is not None:
                    residual, effects, *_ = chooser.restated
                    shocks = residual + self._optima[chooser.name].sizes @ effects
                    policy = best._replace(sizes=rival.restated.own_shocks(shocks))
                score = outcome.score(rival.stack, policy)
                cost = score.loss - outcome.score(rival.stack, best).loss
                labels = JOINT if chooser is None else chooser.name, rival.name
                records.append(
                    (*labels, score.loss, score.ratio, cost, outcome.prob_breach(rival.stack, policy))
                )
        return pd.DataFrame(records, columns=["policy", "model", "loss", "loss_ratio", "cost", "prob_breach"])

    @cached_property
    def _drawn(self) -> dict[str, Solution]:
        """Each draw's own optimum, in the models that have draws."""
        return {r.name: commitment.own_optima(r.stack) for r in self._rivals if r.stack.count > 1}

    def _results(self, policies: Mapping[str, Solution], title: str) -> dict[str, Result]:
        results = {}
        for name, stack, *_ in self._rivals:
            own, notes = self._drawn.get(name, policies[name]), notes_of(stack, caveats(stack))
            results[name] = Result(stack, policies[name], own, title=title, notes=notes)
        return results

    def _losses(self) -> pd.DataFrame:
        names = list(self._optima)
        table = pd.DataFrame(
            self._costs["loss"].to_numpy().reshape(-1, len(names)),
            index=pd.Index([*names, JOINT], name="policy"),
            columns=pd.MultiIndex.from_product([["loss in"], names]),
        )
        table["weighted", ""] = table.to_numpy() @ self.weights.to_numpy()
        return table

    def _sentence(self) -> str:
        weighted = self._losses()["weighted", ""].drop(JOINT)
        best = weighted.idxmin()
        broken = (self._costs.loc[self._costs["policy"] == best, "prob_breach"] == 1).any()
        return (
            f"The joint policy has a weighted loss of {self.loss:.4g}, against {weighted.min():.4g} for the "
            f"best of the models' own, that of '{best}'{', which breaks a constraint' if broken else ''}."
        )
