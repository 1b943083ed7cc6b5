"""A problem's model, which stands in for its responses, its baseline or both."""

from typing import TYPE_CHECKING

import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.names import find, listed, locate
from suffstat.core.responses import Responses
from suffstat.problem.conversions import Converter
from suffstat.problem.inputs import Inputs
from suffstat.problem.periods import as_period
from suffstat.problem.problem_file import at
from suffstat.problem.settings import BaselineSettings, ModelSettings

if TYPE_CHECKING:
    from suffstat.models import Jacobians, Solution


class Structural:
    """A solved model or saved Jacobians. All that it returns is in the problem's names and units."""

    def __init__(self, settings: ModelSettings, inputs: Inputs, place: str) -> None:
        self.name = settings.library or str(settings.file)
        self.converter = Converter(settings, place, self.name)
        self._settings, self._place = settings, place
        self._labels: dict[str, str] = {}
        with at(place):
            self._solution = self._solved(inputs)
        self._names = self.converter.renamed(self._solution.variables)

    @property
    def variables(self) -> tuple[str, ...]:
        """The model's own names."""
        return self._solution.variables

    @property
    def labels(self) -> dict[str, str]:
        """The file's long names, of the variables whose units are unchanged."""
        changed = {name.casefold() for name in (*self._settings.scale, *self._settings.derive)}
        pairs = zip(self.variables, self._names, strict=True)
        return {
            new: self._labels[old]
            for old, new in pairs
            if old in self._labels and new.casefold() not in changed
        }

    def steady_state(self, *, converted: bool) -> pd.Series | None:
        from suffstat.models import Solution

        if not isinstance(self._solution, Solution):
            return None
        if not converted:
            return self._solution.steady_state
        lags = [
            len(c) for terms in self._settings.derive.values() for c in terms.values() if isinstance(c, list)
        ]
        flat = pd.DataFrame([self._solution.steady_state.to_numpy()] * (1 + sum(lags)), columns=self._names)
        return self.converter.derived_table(self.converter.scaled_table(flat)).iloc[-1]

    def responses(self, horizon: int) -> Responses:
        settings = self._settings
        if not settings.shocks:
            raise InputError(
                f"{self._place}: 'shocks' is missing. Give each policy shock its instrument, as in "
                'shocks = { e_rate = "rate" }.'
            )
        with at(f"{self._place} shocks"):
            own = {shock: self._own_name(name) for shock, name in settings.shocks.items()}
            leads = horizon if settings.leads is None else settings.leads
            made = self._solution.responses(own, leads=leads, horizon=horizon)
        new = dict(zip(self.variables, self._names, strict=True))
        renamed = Responses.from_arrays(
            made.values,
            variables=self._names,
            shocks=made.shocks,
            frequency=settings.frequency,
            instruments={shock: new[name] for shock, name in made.instruments.items()},
            notes=made.notes,
        )
        return self.converter.derived(self.converter.scaled(renamed))

    def shocked(self, settings: BaselineSettings, horizon: int, place: str) -> Baseline:
        """The paths after shocks that hit the steady state."""
        with at(place):
            start = None if settings.start is None else as_period(settings.start, "start")
        with at(f"{place} shocks"):
            made = self._solution.baseline(settings.shocks or {}, horizon=horizon, start=start)
        if settings.levels:
            if (level := self.steady_state(converted=False)) is None:
                raise InputError(f"{place} levels: saved Jacobians have no steady state. Use 'shift'.")
            made = made.replace(paths=made.paths + level, history=made.history + level)
        return self.converter.whole_baseline(made)

    def smoothed(
        self,
        table: pd.DataFrame,
        settings: BaselineSettings,
        start: int | pd.Period,
        horizon: int,
        place: str,
    ) -> Baseline:
        """The model's paths through a table that is in the model's own names and units."""
        from suffstat.models import Solution, smooth

        if not isinstance(self._solution, Solution):
            raise InputError(f"{place} smooth: saved Jacobians cannot fill in a forecast. Use 'extend'.")
        unknown = [name for name in table.columns if find(name, self.variables) is None]
        terms = {term.casefold() for terms in settings.derive.values() for term in terms}
        with at(f"{place} rename"):
            for name in unknown:
                if name in (*settings.rename.values(), *settings.derive) and name.casefold() not in terms:
                    locate(name, self.variables, self.name)
        if len(unknown) == table.shape[1]:
            raise InputError(f"{place}: no column has the name of a variable of {self.name}. Use 'rename'.")
        with at(f"{place} smooth"):
            made = smooth(
                self._solution,
                table.drop(columns=unknown),
                start=start,
                horizon=horizon,
                noise=settings.noise,
            )
        unused = [name for name in unknown if name.casefold() not in terms]
        notes = [f"Not used, because {self.name} has no such variables: {listed(unused)}."] * bool(unused)
        return self.converter.whole_baseline(made.replace(notes=[*made.notes, *notes]))

    def _own_name(self, name: str) -> str:
        position = find(name, self._names)
        return self.variables[locate(name, self.variables, self.name) if position is None else position]

    def _solved(self, inputs: Inputs) -> "Solution | Jacobians":
        from suffstat import models
        from suffstat.problem.library import library_path, load_model

        settings = self._settings
        if settings.library is None:
            path = inputs.path(self.name)
        else:
            path = inputs.add(library_path(settings.library), f"{settings.library} (library)")
        if path.suffix.casefold() == ".npz":
            if settings.parameters or settings.defines:
                raise InputError("saved Jacobians have no parameters or macro variables to set.")
            return models.Jacobians.read(path)
        options = settings.model_dump(include={"defines", "skip_estimation"})
        model = inputs.once((path, repr(options)), lambda: load_model(path, inputs, **options))
        self._labels = model.labels
        return model.with_parameters(settings.parameters).solve()
